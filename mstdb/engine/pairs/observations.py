"""A table of observations, in the one form that is stored and that the solvers take."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.pairs.kinds import KINDS
from mstdb.lazy import load


@dataclass(frozen=True, eq=False)
class Observations:
    """`values` is C-contiguous, with a row for each node.

    points: finite float64. On a sphere, latitude (or Dec) and then longitude (or RA), in degrees.
    profiles: unsigned codes, equal where the alleles are, and 0 where a locus has no call.
    sequences: one axis only, as `alignments/packing.py` lays it out.
    series and prices: float64 in order of time, with NaN for a gap. Prices are positive.
    distances and correlations: one axis only, the float64 of each pair in SciPy's condensed order,
    with NaN where a pair has no value.
    """

    kind: str
    metric: str
    n_nodes: int
    values: NDArray[Any]

    @property
    def n_pairs(self) -> int:
        return self.n_nodes * (self.n_nodes - 1) // 2

    @property
    def n_columns(self) -> int:
        if (count_columns := KINDS[self.kind].count_columns) is not None:
            return int(load(count_columns)(self))
        return self.values.shape[1] if self.values.ndim == 2 else 1


def as_floats(values: NDArray[Any]) -> NDArray[np.float64]:
    """Copy values only if Numba would compile a kernel again for them, as for read-only ones."""
    return np.require(values, np.float64, ["C", "A", "W"])
