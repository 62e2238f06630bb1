"""The trees that a graph gets when its sorted weights are dealt to its edges in some order.

The order is then Kruskal's own, ties included. So a shuffle needs no sort, and the same scan
tells whether its tree is the only optimum.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import inner, kernel, prefetch
from mstdb.engine.topology import EdgeIds, NodeIds, Topology, Weights
from mstdb.engine.union_find import find, union

_AHEAD = 16


@dataclass(frozen=True, eq=False)
class DealtTree:
    forest: Topology
    edges: EdgeIds
    weight: Weights
    is_unique: bool


def dealt_tree(topology: Topology, best_first: Weights, order: EdgeIds) -> DealtTree:
    """Return the optimal forest where the edge `order[i]` weighs `best_first[i]`."""
    n = topology.n_nodes
    taken, weight = np.empty((3, n), np.int32), np.empty(n)
    sets = np.arange(n, dtype=np.int32), np.ones(n, np.int32)
    n_taken, is_unique = _scan(
        topology.source, topology.target, best_first, order, *sets, taken, weight
    )
    edges, source, target = taken[:, :n_taken]
    return DealtTree(Topology(n, source, target), edges, weight[:n_taken], bool(is_unique))


@kernel
def dealt_sum(weight: Weights, order: EdgeIds, of_edge: Weights) -> float:
    """Return the sum of `weight * of_edge[order]`."""
    total = 0.0
    for i in range(len(order)):
        total += weight[i] * of_edge[np.uint32(order[i])]
    return total


@kernel
def _scan(
    source: NodeIds,
    target: NodeIds,
    best_first: Weights,
    order: EdgeIds,
    parent: NodeIds,
    size: NDArray[np.int32],
    taken: NDArray[np.int32],
    weight: Weights,
) -> tuple[int, bool]:
    """The forest is the only optimum if it takes every edge that better ones leave useful."""
    n_taken = start = 0
    is_unique = True
    while start < len(order) and n_taken < len(parent) - 1:
        end, n_useful = len(order), -1
        if is_unique:
            end, tied = _next_stretch(best_first, start)
            if tied:
                n_useful = n_taken
                for edge in order[start:end]:
                    a, b = np.int64(source[edge]), np.int64(target[edge])
                    n_useful += find(parent, a) != find(parent, b)
        for i in range(start, end):
            soon = np.uint32(order[min(i + _AHEAD, len(order) - 1)])
            prefetch(source, soon)
            prefetch(target, soon)
            at, slot = np.uint32(order[i]), np.uint32(n_taken)
            u, v = source[at], target[at]
            # The slot is kept only if the count moves on, so there is no branch to guess.
            taken[0, slot], taken[1, slot], taken[2, slot], weight[slot] = at, u, v, best_first[i]
            n_taken += union(parent, size, np.int64(u), np.int64(v))
            if n_taken == len(parent) - 1:
                break
        is_unique &= n_useful <= n_taken
        start = end
    return n_taken, is_unique


@inner
def _next_stretch(weight: Weights, start: int) -> tuple[int, bool]:
    """Return the end of the weights that equal this one, or else of those that tie with none."""
    end = start + 1
    if end < len(weight) and weight[end] == weight[start]:
        while end < len(weight) and weight[end] == weight[start]:
            end += 1
        return end, True
    while end + 1 < len(weight) and weight[end] != weight[end + 1]:
        end += 1
    return end, False
