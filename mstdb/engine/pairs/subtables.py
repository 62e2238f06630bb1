"""Parts of a table: some of its nodes for updates, some of its steps for windows and bootstraps."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.observations import Observations
from mstdb.lazy import load
from mstdb.limits import check_memory

NodeChoice = ArrayLike | slice  # node ids, a mask or a slice
_VALUES_AT_ONCE = 2**18  # so that no step needs a second copy of a large table


def take_rows(observations: Observations, rows: NodeChoice) -> Observations:
    """Return the table of these nodes, in this order."""
    return join_rows([(observations, rows)])


def join_rows(parts: Sequence[tuple[Observations, NodeChoice]]) -> Observations:
    """Return one table of the chosen nodes of several, which have the same kind and columns."""
    chosen = [(table, _node_ids(table, rows)) for table, rows in parts]
    joined: Observations = load(KINDS[parts[0][0].kind].join_rows)(chosen)
    return joined


def rows_equal(
    a: Observations, rows_a: NodeChoice, b: Observations, rows_b: NodeChoice
) -> NDArray[np.bool_]:
    """Return whether each chosen node of `a` has the values of its counterpart in `b`, gaps too."""
    compare = load(KINDS[a.kind].rows_equal)
    return np.asarray(compare(a, _node_ids(a, rows_a), b, _node_ids(b, rows_b)), np.bool_)


def missing_shares(observations: Observations) -> NDArray[np.float64]:
    """Return the share of each node's values that are missing."""
    return np.asarray(load(KINDS[observations.kind].missing_shares)(observations), np.float64)


def as_piece(new_rows: Observations, first_piece: Observations) -> Observations:
    """Return what to store for an update's rows, without what the graph's first table holds.

    The result may serve only in a `join_rows` whose first part is `first_piece`.
    """
    shrink = KINDS[new_rows.kind].as_piece
    return new_rows if shrink is None else load(shrink)(new_rows, first_piece)


def join_dense_rows(parts: Sequence[tuple[Observations, NDArray[Any]]]) -> Observations:
    """Do `join_rows` for a row of values per node, in the widest type and with one copy."""
    first, n_nodes = parts[0][0], sum(len(rows) for _, rows in parts)
    dtype = np.result_type(*(table.values for table, _ in parts))
    check_memory(n_nodes * first.n_columns * dtype.itemsize, "The table")
    values, filled = np.empty((n_nodes, first.n_columns), dtype), 0
    for table, rows in parts:
        for piece in _pieces(first, len(rows)):
            values[filled : filled + len(rows)][piece] = table.values[rows[piece]]
        filled += len(rows)
    return replace(first, n_nodes=n_nodes, values=values)


def dense_rows_equal(
    a: Observations, rows_a: NDArray[Any], b: Observations, rows_b: NDArray[Any]
) -> NDArray[np.bool_]:
    """Do `rows_equal` for a row of values per node."""
    equal = np.empty(len(rows_a), np.bool_)
    for piece in _pieces(a, len(rows_a)):
        x, y = a.values[rows_a[piece]], b.values[rows_b[piece]]
        equal[piece] = ((x == y) | ((x != x) & (y != y))).all(axis=1)
    return equal


def dense_missing_shares(observations: Observations) -> NDArray[np.float64]:
    """Do `missing_shares` for a row of values per node. A missing call is 0, and other gaps NaN."""
    values, n_columns = observations.values, observations.n_columns
    if KINDS[observations.kind].has_calls:
        n_missing = n_columns - np.fromiter(map(np.count_nonzero, values), np.int64, len(values))
    else:
        n_missing = np.isnan(values).sum(axis=1)
    return np.true_divide(n_missing, max(n_columns, 1), dtype=np.float64)


def _node_ids(observations: Observations, rows: NodeChoice) -> NDArray[Any]:
    everyone = np.arange(observations.n_nodes)
    if isinstance(rows, slice):
        return everyone[rows]
    return everyone[chosen] if (chosen := np.asarray(rows)).size else everyone[:0]


def _pieces(observations: Observations, n_rows: int) -> list[slice]:
    step = max(1, _VALUES_AT_ONCE // max(observations.n_columns, 1))
    return [slice(start, start + step) for start in range(0, n_rows, step)]


def n_steps(observations: Observations) -> int:
    """Return the number of rows of series, of returns of prices, or of loci of profiles."""
    return observations.n_columns - KINDS[observations.kind].of_returns


def window(observations: Observations, first: int, length: int) -> Observations:
    """Return `length` steps from the step `first` on. Of prices, that takes one price more."""
    if not 0 <= first <= first + length <= n_steps(observations):
        raise IndexError(f"the steps {first} to {first + length} are not all in the table")
    stop = first + length + KINDS[observations.kind].of_returns
    return replace(observations, values=observations.values[:, first:stop].copy())


def resampled(observations: Observations, picks: ArrayLike) -> Observations:
    """Return the table of these steps, which ascend and may repeat."""
    resample = load(KINDS[observations.kind].resampled)
    drawn: Observations = resample(observations, np.asarray(picks, np.intp))
    return drawn


def dense_resampled(observations: Observations, picks: NDArray[np.intp]) -> Observations:
    """Do `resampled` for a row of values per node. Prices become the series of their returns."""
    kind, values = observations.kind, observations.values
    if KINDS[kind].of_returns:
        from mstdb.engine.pairs.series_metrics import compared_values  # loads Numba

        kind, values = "series", compared_values(observations)
    return replace(observations, kind=kind, values=values.take(picks, axis=1))
