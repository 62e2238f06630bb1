"""Which edges lie in all, some or none of a graph's optimal spanning forests."""

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.tree.forest import AHEAD, Forest, Integers, root_forest
from mstdb.engine.jit import inner, kernel, prefetch
from mstdb.engine.kruskal import edge_order, spanning_forest
from mstdb.engine.topology import EdgeIds, NodeIds, Topology, Weights

IN_TREES = ("none", "some", "all")
_NONE, _SOME, _ALL = range(3)

Classes = NDArray[np.int8]


def classify_edges(topology: Topology, weight: Weights, *, maximum: bool) -> Classes:
    """Return for each edge its index into `IN_TREES`. No tie rule affects the answer."""
    forest = root_forest(topology, spanning_forest(topology, weight, maximum=maximum))
    return _classify(topology, weight, forest, maximum, stop_at_tie=False)


def is_only_optimum(topology: Topology, weight: Weights, forest: Forest, *, maximum: bool) -> bool:
    """Return whether no other spanning forest is as good as this optimal one."""
    return _SOME not in _classify(topology, weight, forest, maximum, stop_at_tie=True)


def _classify(
    topology: Topology, weight: Weights, forest: Forest, maximum: bool, stop_at_tie: bool
) -> Classes:
    classes = np.full(topology.n_edges, _NONE, np.int8)
    classes[forest.parent_edge[forest.depth > 0]] = _ALL
    ordered = np.sort(weight)[:: -1 if maximum else 1]
    differs = ordered[1:] != ordered[:-1]
    if not differs.all():
        _mark_swaps(
            topology.source,
            topology.target,
            edge_order(weight, maximum=maximum),
            np.append(np.flatnonzero(differs) + 1, topology.n_edges),
            forest.parent,
            forest.parent_edge,
            forest.depth,
            np.arange(topology.n_nodes, dtype=np.int32),
            classes,
            stop_at_tie,
        )
    return classes


@kernel
def _mark_swaps(
    source: NodeIds,
    target: NodeIds,
    order: EdgeIds,
    ends: NDArray[np.int64],
    parent: NodeIds,
    parent_edge: EdgeIds,
    depth: Integers,
    top: NodeIds,
    classes: Classes,
    stop_at_tie: bool,
) -> None:
    """Mark the edges that a swap of equal weights can move into or out of the forest.

    `order` is best first, in groups of equal weight that stop at `ends`. With the better tree
    edges contracted, an outside edge can enter unless it is a loop, and the tree edges between
    its ends can leave. Those are contracted as they are marked, so none is walked twice.
    """
    start = 0
    for end in ends:
        for position in range(start, end):
            later = order[min(position + 2 * AHEAD, len(order) - 1)]
            soon, edge = order[min(position + AHEAD, len(order) - 1)], order[position]
            prefetch(source, later)
            prefetch(target, later)
            prefetch(top, source[soon])
            prefetch(top, target[soon])
            if classes[edge] == _NONE and top_of(top, source[edge]) != top_of(top, target[edge]):
                classes[edge] = _SOME
                if stop_at_tie:
                    return
        for edge in order[start:end]:
            u, v = source[edge], target[edge]
            if classes[edge] == _SOME:
                u, v = top_of(top, u), top_of(top, v)
                while u != v:
                    if depth[u] < depth[v]:
                        u, v = v, u
                    if parent[u] == u:  # only if the forest fails to span its graph
                        break
                    classes[parent_edge[u]] = _SOME
                    top[u] = parent[u]
                    u = top_of(top, u)
        for edge in order[start:end]:
            if classes[edge] == _ALL:
                u, v = source[edge], target[edge]
                if parent[u] == v:
                    top[u] = v
                else:
                    top[v] = u
        start = end


@inner
def top_of(top: NodeIds, node: np.int32) -> np.int32:
    """Return the highest node of the contracted subtree, halving the way there."""
    while top[node] != node:
        top[node] = top[top[node]]
        node = top[node]
    return node
