"""The minimum tree of points in few dimensions, without a look at most pairs."""

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import kernel, prefetch
from mstdb.engine.pairs.boruvka import boruvka
from mstdb.engine.pairs.core_search import find_cores
from mstdb.engine.pairs.kd_tree import KdTree, build_tree
from mstdb.engine.pairs.neighbours import find_neighbours, list_length
from mstdb.engine.pairs.observations import as_floats
from mstdb.engine.pairs.pair_edges import PairEdges, merge_edges, pair_ids
from mstdb.engine.pairs.pair_sets import PairList
from mstdb.engine.pairs.point_metrics import Space
from mstdb.engine.pairs.sum_order import Rule, rule_of
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.topology import NodeIds, Weights
from mstdb.limits import check_memory

_BYTES_PER_POINT = 110  # and its neighbours, and three times its coordinates
_MIXER = np.uint64(0x9E3779B97F4A7C15)

_Search = tuple[KdTree, Rule, NodeIds, Weights, Weights]  # what Borůvka's algorithm starts from


def spatial_forest(space: Space, threads: Threads, k: int = 1) -> PairEdges:
    """Return Kruskal's minimum tree of all pairs under `reachability:k`, or with 1 by distance."""
    first, core, search = _prepare_search(space, k, threads)
    if search is None:
        return merge_edges([])
    ends = boruvka(*search, threads)
    del search  # it holds most of the memory
    edges = _weighed(space, core, ends[0], ends[1], threads)
    nodes = np.arange(len(first), dtype=np.int32)
    repeats = nodes[(first != nodes) & (first >= 0)]
    if not len(repeats):
        return edges
    # A repeat is a leaf. It hangs on the first node that it reaches at the weight of its own core.
    anchor, at_core = nodes, edges.keep(edges.weight == core[edges.target])
    np.minimum.at(anchor, at_core.target, at_core.source)
    return merge_edges([edges, _weighed(space, core, anchor[first[repeats]], repeats, threads)])


def spatial_cores(space: Space, k: int, threads: Threads) -> Weights:
    """Return each node's distance to the K-th nearest, counting itself, or NaN if there is none."""
    return _prepare_search(space, k, threads)[1]


def _prepare_search(
    space: Space, k: int, threads: Threads
) -> tuple[NodeIds, Weights, _Search | None]:
    """Return the first node in each node's place, each node's core, and the search if any is left.

    Points in one place would all tie in every search, so only the first of them takes part.
    """
    points, n_nodes, length = as_floats(space.points), len(space.points), list_length(k)
    n_bytes = n_nodes * (_BYTES_PER_POINT + 4 * length) + 3 * points.nbytes
    check_memory(n_bytes, f"The tree of {n_nodes:,} points")
    first = np.empty(n_nodes, np.int32)
    _find_firsts(points, np.full(2 << n_nodes.bit_length(), -1), first)
    core = np.zeros(n_nodes) if k == 1 else np.full(n_nodes, np.nan)
    if np.count_nonzero(placed := first >= 0) < k:
        return first, core, None
    node = np.flatnonzero(first == np.arange(n_nodes, dtype=np.int32)).astype(np.int32)
    tree, rule = build_tree(points.take(node, axis=0), node, threads), rule_of(space)
    neighbours, floor = find_neighbours(tree, rule.is_square, length, threads)
    sums = core[: len(node)]
    if k > 1:
        copies = np.bincount(first[placed], minlength=n_nodes).astype(np.int32)[tree.node]
        sums, core[tree.node] = find_cores(tree, rule, neighbours, copies, k, threads)
        core[placed] = core[first[placed]]
    return first, core, (tree, rule, neighbours, floor, sums)


def _weighed(space: Space, core: Weights, a: NodeIds, b: NodeIds, threads: Threads) -> PairEdges:
    """Return the edges between these nodes, in the order of their ids."""
    n_nodes = len(space.points)
    keys = np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b)
    keys.sort()
    source, target = (keys >> 32).astype(np.int32), keys.astype(np.int32)
    parts = [PairList(n_nodes, source[i:j], target[i:j]) for i, j in threads.shares(len(keys))]
    weight = np.concatenate(list(threads.map(space, parts)))
    if core.any():
        np.maximum(weight, np.maximum(core[source], core[target]), out=weight)
    return PairEdges(pair_ids(n_nodes, source, target), source, target, weight)


@kernel
def _find_firsts(points: Weights, slots: NDArray[np.int64], first: NodeIds) -> None:
    """Find the first node in each node's place, or −1 if it has no place.

    A slot of the hash table holds a hash and a node, so that few other points need to be read.
    """
    mask = len(slots) - 1
    for node in range(len(points)):
        key = np.uint64(0)
        for k in range(points.shape[1]):
            key ^= np.float64(points[node, k] + 0.0).view(np.uint64)  # −0 becomes 0
            key = (key ^ (key >> np.uint64(32))) * _MIXER
            key = (key ^ (key >> np.uint64(32))) * _MIXER
        first[node] = key >> np.uint64(33)
    for node in range(len(points)):
        prefetch(slots, first[min(node + 32, len(points) - 1)] & mask)
        code, first[node] = np.int64(first[node]), -1
        slot = code & mask
        while first[node] < 0 and points[node, 0] == points[node, 0]:
            if slots[slot] < 0:
                slots[slot] = code << 32 | node
            if slots[slot] >> 32 == code:
                other, is_same = np.uint32(slots[slot]), True
                for k in range(points.shape[1]):
                    is_same &= points[node, k] == points[other, k]
                first[node] = np.int64(other) if is_same else -1
            slot = (slot + 1) & mask
