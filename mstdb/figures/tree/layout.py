"""Positions for the nodes of a forest at which no two edges cross.

Each tree hangs from its centroid, as in Felsenstein's equal-angle method: a node splits its wedge
among its children, none wider than π, and puts each child on the middle line of its part. That
part, moved to start at the child, stays inside itself, so subtrees keep to disjoint convex regions
and nothing crosses. Moves that cannot make a crossing then even the drawing out, and the trees go
into disjoint boxes. Where edges are to scale, the only moves are turns of whole branches.

Points are complex numbers, and the unit is about one short edge.
"""

import cmath
import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from mstdb.analysis.tree.forest import root_at_centroids
from mstdb.engine.topology import EdgeIds, Topology
from mstdb.figures.tree.daylight import spread
from mstdb.figures.tree.relaxation import Floats, Indices, Points, relax

_WIDEST = 0.95 * math.pi
_GOLDEN = (5**0.5 - 1) / 2
_MOST_ROUNDS = 500
_NODE_ROUNDS = 1_000_000  # bounds the time spent on relaxing to under a second
_GAP = 1.2
_ASPECT = 1.3
# Where edges are to scale: the way from the centroid to the farthest node, over the root of the
# number of nodes. It grows until the median edge is long enough, or marks get too small.
_LEAST_REACH, _MOST_REACH, _FARTHEST, _MEDIAN_EDGE = 2.4, 6.0, 120.0, 2.5
_LONGEST_SHORTEST = 3.0  # the greatest length of the shortest edge


def forest_layout(forest: Topology, slack: Floats | None = None) -> Points:
    """Return each node's position, with the largest tree first and the others beside it.

    `slack` makes each edge longer by about that much.
    """
    rounds = min(_MOST_ROUNDS, _NODE_ROUNDS // max(1, forest.n_nodes))

    def place(parent: Indices, slack: Floats, _: Floats) -> Points:
        size = _sizes(parent)
        n_siblings = np.bincount(parent[1:], minlength=len(parent))[parent]
        points = _wedges(parent, size, n_siblings**0.5 * np.array(size) ** 0.12 + slack)
        if size[0] > 3:
            relax(points, parent, min(rounds, 10 * size[0]), size[0] / forest.n_nodes, slack)
        return points

    slack = np.zeros(forest.n_edges) if slack is None else slack
    return _place_trees(forest, slack, np.zeros(forest.n_nodes), place)


def scaled_layout(forest: Topology, length: Floats, radius: Floats) -> tuple[Points, float]:
    """Return positions at which edges are to scale, and the factor of that scale.

    Nodes are discs of this `radius`. From rim to rim, an edge is the factor times its `length`.
    """
    _, parent, parent_edge, _ = _hang(forest)
    depth = np.append(length, 0)[parent_edge].tolist()
    for node, above in enumerate(parent.tolist()):
        depth[node] += depth[above]
    factor = _scale_factor(forest.n_nodes, max(depth, default=0), length[length > 0])

    def place(parent: Indices, length: Floats, radius: Floats) -> Points:
        points = _wedges(parent, _sizes(parent), length + radius + radius[parent])
        if len(points) > 2:
            spread(points, parent, radius, len(points) / forest.n_nodes)
        return points

    return _place_trees(forest, factor * length, radius, place), factor


def _scale_factor(n_nodes: int, depth: float, lengths: Floats) -> float:
    if not len(lengths):
        return 1.0
    wanted = _MEDIAN_EDGE * depth / max(1e-9, float(np.median(lengths)))
    root = math.sqrt(n_nodes)
    reach = max(_LEAST_REACH * root, min(wanted, _MOST_REACH * root, _FARTHEST))
    return min(reach / depth, _LONGEST_SHORTEST / max(1e-9, float(lengths.min())))


def _place_trees(
    forest: Topology,
    by_edge: Floats,
    radius: Floats,
    place: Callable[[Indices, Floats, Floats], Points],
) -> Points:
    """Lay out each tree by itself, and put the trees side by side.

    `place` gets, for each node of a tree: its parent, the value of the edge to it, and its radius.
    """
    order, parent, parent_edge, starts = _hang(forest)
    # A root's parent edge is −1, which picks the zero at the end.
    by_node, radius = np.append(by_edge, 0)[parent_edge], radius[order]
    boxes: list[tuple[Points, complex]] = []
    by_shape: dict[bytes, tuple[Points, complex]] = {}  # small trees repeat, often by the thousand
    for start, end in pairwise(starts.tolist()):
        tree = parent[start:end] - start, by_node[start:end], radius[start:end]
        if (shape := b"".join(part.tobytes() for part in tree)) not in by_shape:
            by_shape[shape] = _lying_flat(place(*tree), tree[2])
        boxes.append(by_shape[shape])
    position = np.zeros(forest.n_nodes, dtype=complex)
    if boxes:
        position[order] = np.concatenate(_shelve(boxes))
    return position


def _hang(forest: Topology) -> tuple[Indices, Indices, EdgeIds, Indices]:
    """Hang each tree from its centroid.

    Return the nodes tree by tree, parents first; for each, the place of its parent in that order
    (a root is its own parent) and the edge to it; and the places at which trees start and end.
    """
    rooted = root_at_centroids(forest)
    size = np.bincount(rooted.root, minlength=forest.n_nodes)[rooted.root]
    order = np.lexsort((rooted.depth, rooted.root, -size))
    starts = np.append(np.flatnonzero(rooted.depth[order] == 0), len(order))
    return order, np.argsort(order)[rooted.parent[order]], rooted.parent_edge[order], starts


def _sizes(parent: Indices) -> list[int]:
    """Return the number of nodes below each node, itself included."""
    size, above = [1] * len(parent), parent.tolist()
    for node in range(len(parent) - 1, 0, -1):
        size[above[node]] += size[node]
    return size


def _wedges(parent: Indices, size: list[int], length: Floats) -> Points:
    """Lay out one tree, whose root is node 0 and whose parents precede their children."""
    n, above, long = len(parent), parent.tolist(), length.tolist()
    children: list[list[int]] = [[] for _ in range(n)]
    for node in range(n - 1, 0, -1):
        children[above[node]].append(node)
    position, opening, wedge = [0j] * n, [0.0] * n, [2 * math.pi] * n
    for node, below in enumerate(children):
        if not below:
            continue
        below.sort(key=size.__getitem__, reverse=True)
        angle = opening[node]
        for rank in sorted(range(len(below)), key=lambda rank: (0.5 + _GOLDEN * rank) % 1):
            child = below[rank]
            share = wedge[node] * size[child] / (size[node] - 1)
            wedge[child] = min(share, _WIDEST)
            opening[child] = angle + (share - wedge[child]) / 2
            position[child] = position[node] + cmath.rect(long[child], angle + share / 2)
            angle += share
    return np.array(position)


def _lying_flat(points: Points, radius: Floats) -> tuple[Points, complex]:
    """Turn a tree so that its long axis is level, and move its top left corner to 0.

    Return it with its width and height.
    """
    if len(points) > 1:
        points = points * np.exp(-0.5j * np.angle(((points - points.mean()) ** 2).sum()))
    points = points - complex((points.real - radius).min(), (points.imag + radius).max())
    return points, complex((points.real + radius).max(), (radius - points.imag).max())


def _shelve(boxes: list[tuple[Points, complex]]) -> list[Points]:
    """Put the trees' bounding boxes in rows, and stack low boxes beside tall ones."""
    trees, sides = [tree for tree, _ in boxes], np.array([sides for _, sides in boxes])
    widths, heights = sides.real + _GAP, sides.imag + _GAP
    page = max(widths.max(), np.sqrt(_ASPECT * (widths * heights).sum()))
    placed = list(trees)
    left = top = row_height = column_width = filled = 0.0
    for index in np.argsort(-heights, kind="stable").tolist():
        width, height = widths[index], heights[index]
        if filled + height > row_height or left + width > page:
            left, column_width, filled = left + column_width, 0.0, 0.0
            if left + width > page or not row_height:
                left, top, row_height = 0.0, top + row_height, height
        placed[index] = trees[index] + complex(left, -top - filled)
        column_width, filled = max(column_width, width), filled + height
    return placed
