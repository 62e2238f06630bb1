"""The clusters of HDBSCAN* (Campello, Moulavi and Sander 2013), read from a minimum forest.

Cut the edges from the heaviest down, and those of equal weight together. A part with too few nodes
falls off its branch. Where two or more large parts remain, each starts a new branch. A branch's
stability is the sum over its nodes of how long they stay in it, measured in 1 / weight. The
clusters are the branches, none inside another, with the greatest total stability.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.tree.single_linkage import Wide, linkage
from mstdb.engine.jit import kernel
from mstdb.engine.topology import Topology, Weights


@dataclass(frozen=True, eq=False)
class CondensedTree:
    """The branches, each after its parent. Branch 0 holds every node, and is its own parent."""

    parent: Wide
    size: Wide  # at its start
    start: Weights  # where it splits off; infinite for branch 0 and the components of a forest
    last_branch: Wide  # by node: the branch that it falls off
    # At the weight `loss_weight[i]`, the branch `loss_branch[i]` loses `loss_count[i]` nodes.
    # Weights fall. A branch that splits loses all its nodes.
    loss_branch: Wide
    loss_weight: Weights
    loss_count: Wide


@dataclass(frozen=True, eq=False)
class StableClusters:
    """Clusters are numbered from 1 by falling size, and then by first node. Noise is 0."""

    cluster: Wide  # by node
    stability: Weights  # of cluster 1, 2, …; infinite if enough of its nodes coincide
    condensed: CondensedTree
    branch_cluster: Wide  # by branch: the cluster that it is or lies in


def stable_clusters(forest: Topology, weight: Weights, min_size: int) -> StableClusters:
    """Return the most stable clusters. The weights rise from 0 or more; `min_size` is 2 or more."""
    tree = _condense(forest, weight, min(min_size, forest.n_nodes + 1))
    stability = _stabilities(tree)
    owner = _most_stable(tree.parent.tolist(), stability.tolist())
    chosen, first_node = np.unique(owner[tree.last_branch], return_index=True)
    chosen, first_node = chosen[chosen > 0], first_node[chosen > 0]
    chosen = chosen[np.lexsort((first_node, -tree.size[chosen]))]
    number = np.zeros(len(owner), np.int64)
    number[chosen] = np.arange(1, len(chosen) + 1)
    return StableClusters(number[owner][tree.last_branch], stability[chosen], tree, number[owner])


def _condense(forest: Topology, weight: Weights, min_size: int) -> CondensedTree:
    n = forest.n_nodes
    merges = linkage(forest, weight, maximum=False) if n > 1 else np.empty((0, 4))
    # A part is a node or a merge. The last part is the whole forest.
    size = np.append(np.ones(n, np.int64), merges[:, 3].astype(np.int64))
    height = np.append(np.full(n, -1.0), np.abs(merges[:, 2]))  # abs: 1 / −0 is −∞
    above = np.arange(len(size))
    above[merges[:, :2].astype(np.int64)] = above[n:, None].copy()
    branch, kept = np.zeros(len(size), np.int64), np.zeros(len(size), np.int64)
    starts = np.empty(len(size), np.int64)
    n_starts = _follow_branches(above, size, height, min_size, branch, kept, starts)
    starts = starts[:n_starts]
    losing = np.flatnonzero((size >= min_size) & (height != height[above]))
    losing = np.append(losing, np.arange(n, len(size))[-1:])[::-1]
    return CondensedTree(
        parent=np.append(0, branch[above[starts]]),
        size=np.append(n, size[starts]),
        start=np.append(np.inf, height[above[starts]]),
        last_branch=branch[:n],
        loss_branch=branch[losing],
        loss_weight=height[losing],
        loss_count=size[losing] - kept[losing],
    )


@kernel
def _follow_branches(
    above: Wide,
    size: Wide,
    height: Weights,
    min_size: int,
    branch: Wide,
    kept: Wide,
    starts: Wide,
) -> int:
    """Fill in each part's branch, and how many nodes that branch keeps when the part is cut.

    `starts` gets the parts that start branch 1, 2, …, and their count is returned. Merges of equal
    height act as one, so `above` is changed to point at the highest of them.
    """
    n_large = np.zeros(len(size), np.int32)
    for part in range(len(size) - 2, -1, -1):
        if height[above[part]] == height[above[above[part]]]:
            above[part] = above[above[part]]
        if size[part] >= min_size and height[part] != height[above[part]]:
            n_large[above[part]] += 1
    n_starts = 0
    for part in range(len(size) - 2, -1, -1):
        whole = above[part]
        branch[part] = branch[whole]
        if size[part] < min_size or height[part] == height[whole]:
            continue
        if n_large[whole] == 1:
            kept[whole] = size[part]
        else:
            starts[n_starts] = part
            n_starts += 1
            branch[part] = n_starts
    return n_starts


def _stabilities(tree: CondensedTree) -> NDArray[np.float64]:
    """Return each branch's stability. Its terms are added by falling weight, in any row order."""
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        end, start = 1 / tree.loss_weight, 1 / tree.start[tree.loss_branch]
        terms = np.where(end > start, (end - start) * tree.loss_count, 0)
    return np.bincount(tree.loss_branch, terms, len(tree.parent)).astype(np.float64)


def _most_stable(parent: list[int], stability: list[float]) -> Wide:
    """Return for each branch the chosen branch that it is or lies in, or else 0.

    A branch is chosen unless the best choice among its descendants is more stable.
    """
    below: list[list[float]] = [[] for _ in parent]
    owner = [0] * len(parent)
    for branch in range(len(parent) - 1, 0, -1):
        rivals = sum(sorted(below[branch]))  # sorted, so that the order of the rows plays no part
        if stability[branch] >= rivals:
            owner[branch] = branch
        below[parent[branch]].append(max(stability[branch], rivals))
    for branch in range(1, len(parent)):
        owner[branch] = owner[parent[branch]] or owner[branch]
    return np.array(owner, np.int64)
