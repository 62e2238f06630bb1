"""A shortcut for dense graphs, where nearly every edge would be sorted only to be rejected.

Kruskal runs on the few best edges, which usually span the graph. Trees that they leave apart are
joined by the cut property alone (Borůvka): each takes the best edge that leaves it. That needs one
pass over the edges and no sort, and at least halves the number of trees.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import kernel, prefetch, trailing_zeros
from mstdb.engine.ordering import stable_order
from mstdb.engine.topology import EdgeIds, NodeIds, Topology, Weights
from mstdb.engine.union_find import find, union

_WORD = 64  # bits
_AHEAD = 512  # edges
_DENSE = 32  # edges per node
_LIKELY = 8  # edges per node: under random weights they leave about n·e⁻¹⁶ nodes alone
_PIVOT_RANK = 32  # in the sample, which sets the number of likely edges to within about a fifth


def is_dense(topology: Topology) -> bool:
    return topology.n_edges > _DENSE * topology.n_nodes >= _WORD


class Likely(NamedTuple):
    """The edges that Kruskal considers first, a few for each node, in order of id."""

    edge_id: EdgeIds
    topology: Topology
    weight: Weights


def likely_edges(topology: Topology, weight: Weights, maximum: bool, check: bool) -> Likely | None:
    """With `check`, return None if a weight is not finite or an id is no node's.

    Reading the arrays is most of the work on a dense graph, so this one pass checks them too.
    """
    n_nodes, sign = topology.n_nodes, -1.0 if maximum else 1.0
    stride = (_LIKELY * n_nodes // _PIVOT_RANK) | 1
    pivot = stride * int(stable_order(weight[::stride].copy(), maximum)[_PIVOT_RANK])
    given = topology.source, topology.target, weight, n_nodes if check else 0, pivot, sign
    blocks, start, room = [], 0, 2 * _LIKELY * n_nodes + _WORD
    while start < len(weight):
        ids, weights = np.empty((3, room), np.int32), np.empty(room)
        start, n_found = _up_to(*given, start, ids, weights)
        if start < 0:
            return None
        blocks.append((ids[:, :n_found], weights[:n_found]))
        room *= 2  # the sample has misled
    ids, weights = blocks[0]
    if len(blocks) > 1:
        ids, weights = (np.concatenate(column, axis=-1) for column in zip(*blocks, strict=True))
    return Likely(ids[0], Topology(n_nodes, ids[1], ids[2]), weights)


@kernel
def _up_to(
    source: NodeIds,
    target: NodeIds,
    weight: Weights,
    id_limit: int,
    pivot: int,
    sign: float,
    start: int,
    ids: NDArray[np.int32],
    weights: Weights,
) -> tuple[int, int]:
    """Collect the pivot and all that come before it: an equal weight does only if its id is lower.

    Few edges do, so 64 at a time are compared into the bits of a word, which vectorises. Return
    where it stopped for lack of room, or -1 at a fault, and how many it found.
    """
    bound, n_found, top = sign * weight[pivot], 0, np.uint32(0)
    past_bound = np.nextafter(bound, np.inf)
    while start < len(weight) and n_found + _WORD <= len(weights):
        # Loops of a fixed length are unrolled, so the last word overlaps the one before.
        first = min(start, len(weight) - _WORD)
        for i in range(0, _WORD, 8):
            prefetch(weight, first + _AHEAD + i)
        if id_limit:
            for i in range(0, _WORD, 16):
                prefetch(source, first + _AHEAD + i)
                prefetch(target, first + _AHEAD + i)
            for i in range(_WORD):  # without its sign, a negative id is huge
                a, b = source[np.uint64(first + i)], target[np.uint64(first + i)]
                top = np.uint32(max(top, np.uint32(max(np.uint32(a), np.uint32(b)))))
        bits, least_out = np.int64(0), bound if start > pivot else past_bound
        for i in range(_WORD):
            cost = sign * weight[np.uint64(first + i)]
            bits |= np.int64(not ((cost >= least_out) & (cost < np.inf))) << i
        bits &= -1 << (start - first)
        while bits:
            edge, at = np.uint32(first + trailing_zeros(bits)), np.uint32(n_found)
            bits &= bits - 1
            if id_limit and not math.isfinite(weight[edge]):
                return -1, 0
            ids[0, at], ids[1, at], ids[2, at] = edge, source[edge], target[edge]
            weights[at] = weight[edge]
            cost = sign * weight[edge]
            n_found += (cost < bound) | ((cost == bound) & (edge <= pivot))
        start += _WORD
    return -1 if id_limit and top >= id_limit else start, n_found


def complete_forest(
    forest: EdgeIds, sets: NDArray[np.int32], topology: Topology, weight: Weights, maximum: bool
) -> EdgeIds:
    """Return the whole forest in order of acceptance, given its beginning and that one's sets."""
    n_nodes = topology.n_nodes
    if len(forest) == n_nodes - 1:
        return forest
    added = np.empty(n_nodes - 1 - len(forest), np.int32)
    n_added = _join_trees(
        topology.source,
        topology.target,
        weight,
        -1.0 if maximum else 1.0,
        sets[0],
        sets[1],
        np.empty(n_nodes, np.int32),
        np.empty(n_nodes),
        added,
    )
    added = np.sort(added[:n_added])
    return np.concatenate([forest, added[stable_order(weight[added], maximum)]])


@kernel
def _join_trees(
    source: NodeIds,
    target: NodeIds,
    weight: Weights,
    sign: float,
    parent: NodeIds,
    size: NDArray[np.int32],
    best_edge: EdgeIds,
    best_cost: Weights,
    added: EdgeIds,
) -> int:
    n_added, n_before = 0, -1
    while n_before < n_added < len(added):
        n_before = n_added
        for node in range(len(parent)):
            find(parent, node)  # from here on, a parent is a root
            best_edge[node], best_cost[node] = -1, np.inf
        for edge in range(len(weight)):
            prefetch(weight, edge + _AHEAD)
            a = np.uint32(parent[np.uint32(source[edge])])
            b = np.uint32(parent[np.uint32(target[edge])])
            if a != b:
                cost = sign * weight[edge]
                if cost < best_cost[a]:
                    best_edge[a], best_cost[a] = edge, cost
                if cost < best_cost[b]:
                    best_edge[b], best_cost[b] = edge, cost
        for node in range(len(parent)):
            best = best_edge[node]
            if best >= 0 and union(parent, size, np.int64(source[best]), np.int64(target[best])):
                added[n_added] = best
                n_added += 1
    return n_added
