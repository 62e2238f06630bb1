"""Kruskal on two threads: one sorts the next edges and fetches their ends, the other scans."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import kernel, prefetch
from mstdb.engine.ordering import Keys, deal_edges, sort_buffers, sort_runs
from mstdb.engine.topology import EdgeIds, NodeIds, Topology, Weights
from mstdb.engine.union_find import union

_STAGES = 16
_AHEAD = 24  # edges between one stage of prefetching and the next


def pipelined_forest(topology: Topology, weight: Weights, maximum: bool) -> EdgeIds:
    """Return the forest's edge ids in order of acceptance, with ties going to the lower id."""
    buffers = sort_buffers(topology.n_edges)
    # Once a run is sorted, the ends of its edges take the place of its keys.
    ends, order = buffers[0], buffers[1]

    def prepare(start: int, stops: NDArray[np.uint32]) -> slice:
        sort_runs(buffers, np.int64(start), stops)
        part = slice(start, int(stops[-1]))
        _fetch_ends(order[part], topology.source, topology.target, ends[part])
        return part

    sorter = ThreadPoolExecutor(1)
    try:
        made = sorter.submit(_separate_nodes, topology.n_nodes)
        stops = deal_edges(weight.view(np.int64), maximum, buffers)
        cuts = np.searchsorted(stops, np.arange(1, _STAGES) * topology.n_edges // _STAGES)
        stages = [stage for stage in np.split(stops, cuts) if len(stage)]
        starts = [0, *(int(stage[-1]) for stage in stages[:-1])]
        forest, n_taken = np.empty(min(topology.n_nodes, topology.n_edges), np.int32), 0
        for part in sorter.map(prepare, starts, stages):
            n_taken = _scan(order[part], ends[part], *made.result(), forest, n_taken)
            if n_taken == topology.n_nodes - 1:
                break
    finally:
        sorter.shutdown(cancel_futures=True)
    return forest[:n_taken]


def _separate_nodes(n_nodes: int) -> tuple[NodeIds, NDArray[np.int32]]:
    sets = np.empty((2, n_nodes), np.int32)  # one block is sooner given huge pages
    sets[0], sets[1] = np.arange(n_nodes, dtype=np.int32), 1
    return sets[0], sets[1]


@kernel
def _fetch_ends(order: EdgeIds, source: NodeIds, target: NodeIds, ends: Keys) -> None:
    for i in range(len(order)):
        edge = np.uint32(order[i])
        ends[i] = (np.int64(source[edge]) << 32) | target[edge]


@kernel
def _scan(
    order: EdgeIds,
    ends: Keys,
    parent: NodeIds,
    size: NDArray[np.int32],
    forest: EdgeIds,
    n_taken: int,
) -> int:
    for i in range(len(order)):
        if i + 2 * _AHEAD < len(order):  # ask early for the parents, then for the roots
            pair = ends[i + 2 * _AHEAD]
            prefetch(parent, pair >> 32)
            prefetch(parent, np.uint32(pair))
            pair = ends[i + _AHEAD]
            a, b = parent[np.uint32(pair >> 32)], parent[np.uint32(pair)]
            prefetch(parent, a)
            prefetch(parent, b)
            prefetch(size, a)
            prefetch(size, b)
        forest[np.uint32(n_taken)] = order[i]  # stays only if the count moves on
        n_taken += union(parent, size, ends[i] >> 32, ends[i] & 0xFFFFFFFF)
    return n_taken
