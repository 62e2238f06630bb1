"""Proof that a set of edges is the one optimal spanning forest under a tie rule.

It shares no ordering and no union-find with the engine, so that one fault cannot hide in both.
"""

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import kernel
from mstdb.engine.topology import EdgeIds, NodeIds, Topology, Weights
from mstdb.feedback import counted

_NEVER = np.iinfo(np.int32).max


def check_forest(
    topology: Topology,
    weight: Weights,
    tree: EdgeIds,
    *,
    maximum: bool,
    tie_order: EdgeIds | None,
) -> list[str]:
    """Return what is wrong with `tree`, one line for each kind of fault; nothing if it is proven.

    A spanning forest is the optimum if every other edge loses to each tree edge on the cycle that
    it closes. Of equal weights the lower id wins, or the edge that comes first in `tie_order`.
    The arrays may come from damaged rows: nothing about them is trusted.
    """
    tree = np.asarray(tree, dtype=np.int64)
    if problems := _graph_faults(topology, weight) or _id_faults(tree, topology.n_edges):
        return problems
    cost = -weight if maximum else weight
    priority = np.arange(topology.n_edges, dtype=np.int32)
    if tie_order is not None:
        priority[tie_order] = priority.copy()

    tree = tree[np.argsort(priority[tree])]
    tree = tree[np.argsort(cost[tree], kind="stable")]
    links = np.empty((topology.n_nodes, 2), np.int32)
    links[:, 0], links[:, 1] = 1, _NEVER
    closes_cycle = np.zeros(len(tree), np.bool_)
    _link(topology.source[tree], topology.target[tree], links, closes_cycle)
    problems = _first_of(tree[closes_cycle], "tree edge {} closes a cycle")

    is_outside = np.ones(topology.n_edges, np.bool_)
    is_outside[tree] = False
    outside = np.flatnonzero(is_outside)
    joined = np.empty(len(outside), np.int32)
    _joining_steps(topology.source[outside], topology.target[outside], links, joined)
    problems += _first_of(
        outside[joined == _NEVER],
        "the forest does not span a component: edge {} joins two of its trees",
    )
    if problems:
        return problems

    rival = tree[joined]
    better = cost[outside] < cost[rival]
    earlier = (cost[outside] == cost[rival]) & (priority[outside] < priority[rival])
    for wins, fault in (
        (better, f"is {'heavier' if maximum else 'lighter'} than"),
        (earlier, "wins by the tie rule against"),
    ):
        if wins.any():
            edge, beaten = outside[wins.argmax()], rival[wins.argmax()]
            problems += _first_of(
                outside[wins],
                f"edge {{}} (weight {weight[edge]}) is left out, but {fault} "
                f"tree edge {beaten} (weight {weight[beaten]}) on its cycle",
            )
    return problems


def _graph_faults(topology: Topology, weight: Weights) -> list[str]:
    if len(weight) != topology.n_edges:
        return [f"there are {len(weight):,} weights for {counted(topology.n_edges, 'edge')}"]
    low = np.minimum(topology.source, topology.target)
    high = np.maximum(topology.source, topology.target)
    astray = (low < 0) | (high >= topology.n_nodes)
    return [
        *_first_of(np.flatnonzero(astray), "edge {} ends at a node that the graph lacks"),
        *_first_of(np.flatnonzero(low == high), "edge {} joins a node to itself"),
        *_first_of(np.flatnonzero(~np.isfinite(weight)), "edge {} has no finite weight"),
    ]


def _id_faults(tree: NDArray[np.integer], n_edges: int) -> list[str]:
    ids = np.sort(tree)
    return [
        *_first_of(ids[(ids < 0) | (ids >= n_edges)], "tree edge {} is not an edge of the graph"),
        *_first_of(ids[1:][ids[1:] == ids[:-1]], "tree edge {} is listed more than once"),
    ]


def _first_of(edges: NDArray[np.integer], fault: str) -> list[str]:
    if len(edges) == 0:
        return []
    return [fault.format(edges[0]) + (f" (and {len(edges) - 1:,} more)" if len(edges) > 1 else "")]


@kernel
def _link(
    source: NodeIds, target: NodeIds, links: NDArray[np.int32], closes_cycle: NDArray[np.bool_]
) -> None:
    """Record how the tree edges, best first, join the nodes into groups.

    A node's row is (the head that it was hung under, the step at which), or (its group's size,
    `_NEVER`) while it is a head. The smaller group hangs under the larger and no link is ever
    shortened, so a chain has at most log₂ N links and its steps ascend.
    """
    for step in range(len(source)):
        u, v = source[step], target[step]
        while links[u, 1] != _NEVER:
            u = links[u, 0]
        while links[v, 1] != _NEVER:
            v = links[v, 0]
        if u == v:
            closes_cycle[step] = True
            continue
        if links[u, 0] > links[v, 0]:
            u, v = v, u
        links[v, 0] += links[u, 0]
        links[u, 0], links[u, 1] = v, step


@kernel
def _joining_steps(
    source: NodeIds, target: NodeIds, links: NDArray[np.int32], joined: NDArray[np.int32]
) -> None:
    """Find the step that joined each pair: that of the worst tree edge on the path between them."""
    for pair in range(len(source)):
        u, v = source[pair], target[pair]
        while u != v:
            if links[u, 1] > links[v, 1]:
                u, v = v, u
            joined[pair] = links[u, 1]
            if joined[pair] == _NEVER:
                break
            u = links[u, 0]


def are_true_clusters(
    forest: Topology, weight: Weights, maximum: bool, threshold: float, cluster: NDArray[np.integer]
) -> bool:
    """Say whether these numbers give the single-linkage clusters of a forest at a threshold.

    Each edge within the threshold must join equal numbers. Those edges leave as many components as
    there are nodes less edges, so no number is used twice if there are that many numbers.
    """
    within = weight >= threshold if maximum else weight <= threshold
    return (
        len(cluster) == forest.n_nodes
        and np.array_equal(cluster[forest.source[within]], cluster[forest.target[within]])
        and len(np.unique(cluster)) == forest.n_nodes - np.count_nonzero(within)
    )
