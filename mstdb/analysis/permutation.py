"""Exact Monte Carlo p-values. In every table, row 0 is observed and the other rows are shuffled."""

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.float64]

_ROUNDING = 1e-12


def without_rounding(values: Table, scale: float) -> Table:
    """Give the observed value to all that differ from it only by rounding, in sums of `scale`."""
    return np.where(np.abs(values - values[0]) <= _ROUNDING * scale, values[0], values)


def two_sided_p(values: Table) -> float:
    """Return twice the smaller tail, each as (r + 1) / (n + 1) with ties counted in."""
    tail = min(np.count_nonzero(values <= values[0]), np.count_nonzero(values >= values[0]))
    return min(1.0, 2 * int(tail) / len(values))


def joint_p(table: Table) -> float:
    """Return one p-value for all columns, from each row's largest standardised deviation.

    The observed row is standardised together with the others, which keeps the test exact.
    """
    varying = table[:, table.min(axis=0) < table.max(axis=0)]
    varying = varying / np.abs(varying).max(axis=0)  # squares stay finite
    largest = np.max(np.abs(varying - varying.mean(axis=0)) / varying.std(axis=0), 1, initial=0.0)
    return int(np.count_nonzero(largest >= largest[0] * (1 - _ROUNDING))) / len(table)
