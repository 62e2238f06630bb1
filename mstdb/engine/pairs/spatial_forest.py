"""The minimum tree of points in few dimensions, without a look at most pairs."""

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import kernel, prefetch
from mstdb.engine.pairs.boruvka import boruvka
from mstdb.engine.pairs.kd_tree import build_tree
from mstdb.engine.pairs.observations import as_floats
from mstdb.engine.pairs.pair_edges import PairEdges, merge_edges, pair_ids
from mstdb.engine.pairs.pair_sets import PairList
from mstdb.engine.pairs.point_metrics import Space
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.topology import NodeIds, Weights
from mstdb.limits import check_memory

_BYTES_PER_POINT = 140  # and twice its coordinates
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def spatial_forest(space: Space, threads: Threads) -> PairEdges:
    """Return Kruskal's minimum tree of all pairs, with their distances.

    Points in one place would all tie in every search, so only the first of them takes part.
    """
    points, n_nodes = as_floats(space.points), len(space.points)
    check_memory(n_nodes * _BYTES_PER_POINT + 2 * points.nbytes, f"The tree of {n_nodes:,} points")
    first = np.empty(n_nodes, np.int32)
    _find_firsts(points, np.full(2 << n_nodes.bit_length(), -1), first)
    is_first = first == np.arange(n_nodes, dtype=np.int32)
    node = np.flatnonzero(is_first).astype(np.int32)
    if not len(node):
        return merge_edges([])
    ends = boruvka(build_tree(points.take(node, axis=0), node, threads), space, threads)
    edges = _weighed(space, ends[0], ends[1], threads)
    repeats = np.flatnonzero(~is_first & (first >= 0)).astype(np.int32)
    if not len(repeats):
        return edges
    # A repeat hangs on the first node at distance 0, which rounding can put in another place.
    anchor, at_zero = np.arange(n_nodes, dtype=np.int32), edges.keep(edges.weight == 0)
    np.minimum.at(anchor, at_zero.target, at_zero.source)
    return merge_edges([edges, _weighed(space, anchor[first[repeats]], repeats, threads)])


def _weighed(space: Space, a: NodeIds, b: NodeIds, threads: Threads) -> PairEdges:
    """Return the edges between these nodes, in the order of their ids."""
    n_nodes = len(space.points)
    keys = np.minimum(a, b).astype(np.int64) << 32 | np.maximum(a, b)
    keys.sort()
    source, target = (keys >> 32).astype(np.int32), keys.astype(np.int32)
    parts = [PairList(n_nodes, source[i:j], target[i:j]) for i, j in threads.shares(len(keys))]
    weight = np.concatenate(list(threads.map(space, parts)))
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
