"""A forest with a root in each tree, in the order that lets loops replace recursion."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import kernel, prefetch
from mstdb.engine.topology import EdgeIds, NodeIds, Topology
from mstdb.errors import InputError
from mstdb.option_names import command

Integers = NDArray[np.int32]

AHEAD = 16  # steps of a loop that it takes a prefetched item to arrive


@dataclass(frozen=True, eq=False)
class Forest:
    """Arrays by node, but for `upward`."""

    degree: Integers
    parent: NodeIds  # a root is its own parent
    parent_edge: EdgeIds  # −1 at a root
    depth: Integers
    root: NodeIds
    upward: NodeIds  # every node but the roots, each before its parent


def root_forest(
    topology: Topology, tree: EdgeIds | None = None, *, roots: NodeIds | None = None
) -> Forest:
    """Root the forest that the edges `tree` form, which by default are all the edges.

    `roots` names at most one node of each tree. Every other tree is rooted at a centre: a node
    whose farthest node is as near as possible.

    >>> path = Topology(3, np.array([0, 1], np.int32), np.array([1, 2], np.int32))
    >>> root_forest(path).depth.tolist(), root_forest(path, roots=np.array([0])).depth.tolist()
    ([1, 0, 1], [0, 1, 2])
    """
    n = topology.n_nodes
    tree = np.arange(topology.n_edges, dtype=np.int32) if tree is None else np.array(tree, np.int32)
    if len(tree) and not 0 <= tree.min() <= tree.max() < topology.n_edges:
        raise _no_forest("names an edge that its graph lacks")
    forest = Forest(
        degree=np.zeros(n, np.int32),
        parent=np.arange(n, dtype=np.int32),
        parent_edge=np.full(n, -1, np.int32),
        depth=np.zeros(n, np.int32),
        root=np.arange(n, dtype=np.int32),
        upward=np.empty(len(tree), np.int32),
    )
    peeled = _peel_leaves(
        topology.source,
        topology.target,
        tree,
        np.array(() if roots is None else roots, np.int32),
        np.zeros((n, 3), np.int32),
        np.empty(n + 1, np.int32),
        forest.degree,
        forest.parent,
        forest.parent_edge,
        forest.depth,
        forest.root,
        forest.upward,
    )
    if peeled < len(tree):
        raise _no_forest("has a cycle")
    return forest


def root_at_centroids(topology: Topology) -> Forest:
    """Root each tree of a forest at a node that has at most half of the tree in any branch."""
    forest = root_forest(topology)
    size = subtree_sizes(forest)
    # The nodes with more than half of their tree below them form a path down to the centroid.
    heavy = size > size[forest.root] // 2
    is_centroid = heavy.copy()
    is_centroid[forest.parent[heavy & (forest.depth > 0)]] = False
    return root_forest(topology, roots=np.flatnonzero(is_centroid).astype(np.int32))


def subtree_sizes(forest: Forest) -> Integers:
    """Return the number of nodes below each node, itself included."""
    size = np.ones(len(forest.parent), np.int32)
    _add_to_parents(forest.parent, forest.upward, size)
    return size


def _no_forest(fault: str) -> InputError:
    return InputError(f"The tree {fault}.\nRun {command('verify')} to find the damaged rows.")


@kernel
def _add_to_parents(parent: NodeIds, upward: NodeIds, size: Integers) -> None:
    for node in upward:
        size[parent[node]] += size[node]


@kernel
def _peel_leaves(
    source: NodeIds,
    target: NodeIds,
    tree: EdgeIds,
    roots: NodeIds,
    remaining: Integers,
    queue: NodeIds,
    degree: Integers,
    parent: NodeIds,
    parent_edge: EdgeIds,
    depth: Integers,
    root: NodeIds,
    upward: NodeIds,
) -> int:
    # Each node keeps the count of its remaining edges, and the XOR of their other ends and of
    # their ids. At a leaf these are the one neighbour and the one edge: no adjacency lists.
    for position, edge in enumerate(tree):
        soon = tree[min(position + AHEAD, len(tree) - 1)]
        prefetch(remaining, 3 * source[soon])
        prefetch(remaining, 3 * target[soon])
        u, v = source[edge], target[edge]
        for node, other in ((u, v), (v, u)):
            remaining[node, 0] += 1
            remaining[node, 1] ^= other
            remaining[node, 2] ^= edge
    for node in range(len(degree)):
        degree[node] = remaining[node, 0]
    for node in roots:
        remaining[node, 0] += 2  # so it never looks like a leaf

    # The queue strips the leaves layer by layer, which leaves a centre for last. Its next slot
    # is always written and only sometimes kept, so that no branch waits for a cache miss.
    queued = 0
    for node in range(len(degree)):
        queue[queued] = node
        queued += int(remaining[node, 0] == 1)
    peeled = position = 0
    while position < queued:
        if position + 2 * AHEAD < queued:
            later = queue[position + 2 * AHEAD]
            prefetch(remaining, 3 * later)
            prefetch(parent, later)
            prefetch(parent_edge, later)
            prefetch(remaining, 3 * remaining[queue[position + AHEAD], 1])
        leaf = queue[position]
        position += 1
        if remaining[leaf, 0] == 0:
            continue
        above, edge = remaining[leaf, 1], remaining[leaf, 2]
        parent[leaf], parent_edge[leaf], upward[peeled] = above, edge, leaf
        peeled += 1
        remaining[above, 0] -= 1
        remaining[above, 1] ^= leaf
        remaining[above, 2] ^= edge
        queue[queued] = above
        queued += int(remaining[above, 0] == 1)

    for position in range(peeled - 1, -1, -1):
        soon = parent[upward[max(position - AHEAD, 0)]]
        prefetch(depth, soon)
        prefetch(root, soon)
        leaf = upward[position]
        depth[leaf], root[leaf] = depth[parent[leaf]] + 1, root[parent[leaf]]
    return peeled
