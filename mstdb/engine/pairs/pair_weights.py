"""The weights of some or all pairs of a table, their number and their sum.

Numba is loaded only when a pair has to be weighed.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from mstdb.engine.pairs.kinds import METRICS
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_edges import PairEdges, merge_edges
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.pairs.workload import check_scan, scan_work, suits_kd_tree
from mstdb.engine.topology import NodeIds, Weights
from mstdb.errors import InputError
from mstdb.feedback import progress
from mstdb.lazy import load
from mstdb.limits import check_size

MAX_TOTAL_WORK = 10**10  # pairs × columns, past which the sum of all weights is not worth its time


def pair_weights(observations: Observations, source: ArrayLike, target: ArrayLike) -> Weights:
    """Return the original weights of these pairs, and NaN for a pair that has none."""
    from mstdb.engine.pairs.pair_sets import PairList
    from mstdb.engine.pairs.scanning import prepare

    low, high = np.minimum(source, target), np.maximum(source, target)
    if (astray := (low < 0) | (low == high) | (high >= observations.n_nodes)).any():
        raise InputError(
            f"The nodes {low[astray][0]} and {high[astray][0]} are not a pair of this table.\n"
            f"Give two different nodes from 0 to {observations.n_nodes - 1}."
        )
    pairs = PairList(observations.n_nodes, low.astype(np.int32), high.astype(np.int32))
    return prepare(observations)(pairs)


def weights_from(
    observations: Observations, scheme: str, nodes: ArrayLike, *, jobs: int | None = None
) -> Iterator[tuple[NodeIds, Weights]]:
    """Yield these nodes in order, a few at a time, with a matrix of their weights under the scheme.

    The matrix has a row for each of those nodes, and a column for every node of the table. It holds
    NaN for a pair that is no edge, and for a node with itself.
    """
    from mstdb.engine.pairs.pair_sets import cut_into_grids
    from mstdb.engine.pairs.scanning import Scan

    n_nodes, chosen = observations.n_nodes, np.array(nodes, np.int32)
    if ((chosen < 0) | (chosen >= n_nodes)).any():
        raise IndexError(f"a table of {n_nodes} nodes does not have all of these")
    check_scan(observations, "Finding the nearest nodes", len(chosen) * n_nodes)
    scan, grids = Scan(observations, scheme), cut_into_grids(n_nodes, chosen)
    with Threads(jobs) as threads, progress("Comparing pairs", len(chosen) * n_nodes) as advance:
        for grid, weight in zip(grids, threads.map(scan.weigh_grid, grids), strict=True):
            advance(len(grid))
            yield grid.nodes, weight.reshape(-1, n_nodes)


def count_edges(observations: Observations) -> int:
    """Return the number of pairs that have a value."""
    shortcut = METRICS[observations.metric].count_edges
    if shortcut is not None and (count := load(shortcut)(observations)) is not None:
        return int(count)
    from mstdb.engine.pairs.scanning import Scan

    check_scan(observations, "Counting the edges")
    scan = Scan(observations, "original")
    lacking = scan.each("Counting edges", lambda block: np.isnan(scan.weigh_block(block)).sum())
    return observations.n_pairs - int(sum(lacking))


def all_pairs(observations: Observations, scheme: str = "original") -> PairEdges:
    """Return the pairs that have a value, with their weights, if they fit in memory."""
    check_size(observations.n_nodes, observations.n_pairs, "The graph of all pairs")
    check_scan(observations, "Listing the edges")
    from mstdb.engine.pairs.scanning import Scan

    scan = Scan(observations, scheme)
    return merge_edges(list(scan.each("Weighing pairs", scan.edges)))


def graph_total(
    observations: Observations, scheme: str, *, jobs: int | None = None
) -> tuple[float, bool] | None:
    """Return the sum of all edges' weights under the scheme, and whether any of them is negative.

    Return None past `MAX_TOTAL_WORK`, or if the sum is too large for a float.
    """
    if scan_work(observations) > MAX_TOTAL_WORK:
        return None
    from mstdb.engine.pairs.pair_sets import PairBlock
    from mstdb.engine.pairs.scanning import Scan
    from mstdb.engine.summary import total

    scan = Scan(observations, scheme)

    def add_up(block: PairBlock) -> tuple[float, bool]:
        weight = scan.weigh_block(block)
        if (lacking := np.isnan(weight)).any():
            weight = weight[~lacking]
        return total(weight), bool((weight < 0).any())

    try:
        parts = list(scan.each("Adding up weights", add_up, jobs=jobs))
        return math.fsum(part[0] for part in parts), any(part[1] for part in parts)
    except OverflowError:
        return None


def check_work(observations: Observations, scheme: str, maximum: bool) -> None:
    """Refuse a tree that needs a scan of all pairs, if that is past the limit."""
    if not suits_kd_tree(observations, scheme, maximum):
        check_scan(observations, "Finding this tree")
