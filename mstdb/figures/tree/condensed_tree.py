"""The condensed tree of stable clusters: each branch is as wide as its number of nodes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from numpy.typing import NDArray

from mstdb.analysis.tree.stable_clusters import CondensedTree, StableClusters
from mstdb.feedback import counted
from mstdb.figures.binning import FARTHEST
from mstdb.figures.inline import Figure
from mstdb.figures.literal_text import shown
from mstdb.figures.style import frame
from mstdb.figures.tree.colouring import OTHER, PALETTE

_MOST_BRANCHES = 200
_MOST_STEPS = 300  # in the outline of one branch


def condensed_figure(found: StableClusters, min_size: int, title: str) -> Figure:
    """Draw the branches from the heaviest weight down. Clusters have the colours of `draw`."""
    tree = found.condensed
    branches = _drawn_branches(found)
    centre, width = _centres(tree, branches)
    figure = Figure(figsize=(7.2, 4.6), layout="constrained")
    axes = figure.add_subplot()
    bottom, top = _scale(axes, tree.loss_weight[np.isin(tree.loss_branch, branches)])

    outlines, colours, links, heads = [], [], [], {}
    for branch in branches:
        parent, cluster = int(tree.parent[branch]), int(found.branch_cluster[branch])
        weight, size = _outline(tree, branch)
        weight = np.clip(weight, bottom, top)
        across = centre[branch] + np.append(-size, size[::-1]) / 2
        outlines.append(np.column_stack([across, np.append(weight, weight[::-1])]))
        is_inside = found.branch_cluster[parent] > 0
        colour = PALETTE[(cluster - 1) % len(PALETTE)] if cluster else OTHER
        colours.append(to_rgba(colour, 0.45 if is_inside else 1))
        links.append([(centre[parent], weight[0]), (centre[branch], weight[0])])
        if cluster and not is_inside:
            heads[cluster] = centre[branch], weight[0]
    _number(axes, heads, width)
    joints = LineCollection(links, colors=OTHER, linewidths=1, zorder=0)
    axes.add_collection(joints, autolim=False)
    shapes = PolyCollection(outlines, facecolors=colours, edgecolors=colours, linewidths=0.4)
    axes.add_collection(shapes, autolim=False)
    axes.set(xlim=(-0.02 * width, 1.02 * width), xticks=[])

    n_noise = int(np.count_nonzero(found.cluster == 0))
    notes = [
        shown(title, 80),
        f"{counted(len(found.stability), 'stable cluster')} of {min_size:,} or more nodes, in "
        f"colour; {n_noise:,} of {counted(len(found.cluster), 'node')} in none",
    ]
    if len(branches) < len(tree.parent):
        notes.append(f"{len(branches):,} of {len(tree.parent):,} branches are drawn")
    if (tree.loss_weight == 0).any():
        notes.append("Nodes that coincide reach the lower edge")
    across_label = f"Width: the nodes still in a branch, of {len(found.cluster):,} at the top"
    frame(axes, across_label, r"Weight at which edges are cut, $\omega$", "\n".join(notes))
    axes.spines["bottom"].set_visible(False)
    return figure


def _number(axes: Axes, heads: dict[int, tuple[float, float]], width: float) -> None:
    """Write the clusters' numbers above them, the largest first, where there is room."""
    taken: list[float] = []
    for cluster, (x, y) in sorted(heads.items()):
        if all(abs(x - other) > 0.035 * width for other in taken):
            taken.append(x)
            axes.annotate(
                str(cluster), (x, y), (0, 2), textcoords="offset points", ha="center", fontsize=8
            )


def _drawn_branches(found: StableClusters) -> list[int]:
    """Return the largest branches, each after its parent. Those inside a cluster come last."""
    tree = found.condensed
    is_inside = found.branch_cluster[tree.parent] > 0
    return sorted(np.lexsort((-tree.size, is_inside))[:_MOST_BRANCHES].tolist())


def _centres(tree: CondensedTree, branches: list[int]) -> tuple[dict[int, float], float]:
    """Return the middle of each branch, and the whole width. Siblings stand side by side."""
    gap = 0.3 * max(1, int(tree.size[0])) / max(len(branches), 10)
    children: dict[int, list[int]] = {branch: [] for branch in branches}
    for branch in sorted(branches[1:], key=lambda branch: -tree.size[branch]):
        children[int(tree.parent[branch])].append(branch)
    room: dict[int, float] = {}
    for branch in reversed(branches):
        room[branch] = max(tree.size[branch] + gap, sum(room[child] for child in children[branch]))
    centre = {0: room[0] / 2}
    for branch in branches:
        left = centre[branch] - sum(room[child] for child in children[branch]) / 2
        for child in children[branch]:
            centre[child] = left + room[child] / 2
            left += room[child]
    return centre, room[0]


def _outline(tree: CondensedTree, branch: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the corners of one side of a branch, as falling weights and the sizes there."""
    own = tree.loss_branch == branch
    weight, count = tree.loss_weight[own], tree.loss_count[own]
    size = tree.size[branch] - np.cumsum(count) + count
    # Of many steps, keep some that are evenly spread over the nodes and some over the weights.
    if len(weight) > _MOST_STEPS:
        high, low = np.clip(weight[[0, -1]], 1 / FARTHEST, FARTHEST)
        by_weight = np.searchsorted(-weight, -np.geomspace(high, low, _MOST_STEPS))
        by_node = np.linspace(0, len(weight) - 1, _MOST_STEPS).astype(np.int64)
        kept = np.union1d(np.minimum(by_weight, len(weight) - 1), by_node)
        weight, size = weight[kept], size[kept]
    corners = np.repeat(np.append(tree.start[branch], weight), 2)[1:-1]
    return (corners, np.repeat(size, 2) * 1.0) if len(size) else (np.full(1, np.inf), np.zeros(1))


def _scale(axes: Axes, weights: NDArray[np.float64]) -> tuple[float, float]:
    """Set a logarithmic axis for the weights, and return its ends. 0 and infinity lie on them."""
    plain = np.clip(weights[(weights > 0) & np.isfinite(weights)], 1 / FARTHEST, FARTHEST)
    low, high = (float(plain.min()), float(plain.max())) if len(plain) else (1.0, 1.0)
    margin = max(1.2, high**0.06 / low**0.06)
    axes.set(yscale="log", ylim=(low / margin, high * margin))
    return low / margin, high * margin
