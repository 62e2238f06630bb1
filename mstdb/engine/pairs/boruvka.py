"""Borůvka's algorithm on a k-d tree: in each round, every component takes its best edge out.

Edges are ranked as Kruskal ranks them, by weight and then by id, so the tree is Kruskal's. An
edge weighs the greatest of its length and the cores of its ends, which are 0 for plain distances.
All three are handled as sums of terms. No weight is below the length, so cells that are too far
away can still be skipped.

Threads lower a component's `bound` with no lock. Whichever write wins, it is the sum of a real edge
out, so the best edge is never out of reach and only the time can differ.
"""

import numpy as np

from mstdb.engine.jit import Integer, inner, kernel
from mstdb.engine.pairs.kd_tree import (
    LEAF_SIZE,
    STACK_SIZE,
    Axes,
    Cells,
    KdTree,
    box_sum,
    descend,
    gap_term,
    point_sum,
    start_walk,
)
from mstdb.engine.pairs.neighbours import ORDER_ERROR
from mstdb.engine.pairs.sum_order import MARGIN, Rule, farther, is_better, reach_of
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.topology import NodeIds, Weights
from mstdb.feedback import progress

_NONE = -1


def boruvka(
    tree: KdTree, rule: Rule, neighbours: NodeIds, floor: Weights, core: Weights, threads: Threads
) -> NodeIds:
    """Return two rows with the nodes of each edge of the minimum tree, in any order.

    No edge to another component is below a point's `floor`, unless it leads to a neighbour. The
    floors rise as the searches go on.
    """
    points, node, boxes, starts, axes = tree
    n_points = len(points)
    np.maximum(floor, core, out=floor)
    component = np.arange(n_points, dtype=np.int32)
    owner = np.full(len(boxes), _NONE, np.int32)  # of each cell whose points are in one component
    # Each point's best edge out that is known. For each component, the point with the best of
    # those, and a sum that is no less than that edge's.
    partner, sums = component.copy(), np.empty(n_points)
    champion, bound = np.full(n_points, _NONE, np.int32), np.full(n_points, np.inf)
    ends, labels = np.empty((2, n_points - 1), np.int32), np.empty((2, n_points), np.int32)
    known = rule, node, component, partner, sums, bound
    spans = [(starts[first], starts[last]) for first, last in threads.shares(len(starts) - 1)]

    def search(first: int, last: int) -> None:
        room = np.empty(STACK_SIZE + 2 * LEAF_SIZE, np.int64), np.empty(2 * len(axes))
        _search(*known, core, points, boxes, starts, axes, owner, floor, first, last, *room)

    n_left = n_points
    with progress("Joining points", (n_points - 1).bit_length()) as advance:
        while n_left > 1:
            listed = *known, core, points, axes, neighbours
            threads.run(_ask_neighbours, [(*listed, *span) for span in spans])
            threads.run(search, tree.tasks)
            _elect(*known, champion)
            before, n_left = (
                n_left,
                _join(node, component, partner, champion[:n_left], labels, ends),
            )
            champion[:n_left], bound[:n_left] = _NONE, np.inf
            _find_owners(component, starts, owner)
            advance((before - 1).bit_length() - (n_left - 1).bit_length())
    return ends


@inner
def _weight_sum(rule: Rule, core: Weights, p: int, q: Integer, total: float) -> float:
    """Return the sum of the greatest of a pair's distance and its two cores."""
    own, other = core[np.uint64(p)], core[np.uint64(q)]
    if reach_of(rule, max(own, other)) < total:
        return total
    return farther(rule, farther(rule, own, other), total)


@kernel
def _ask_neighbours(
    rule: Rule,
    node: NodeIds,
    component: NodeIds,
    partner: NodeIds,
    sums: Weights,
    bound: Weights,
    core: Weights,
    points: Weights,
    axes: Axes,
    neighbours: NodeIds,
    start: int,
    stop: int,
) -> None:
    """Give each point whose partner has joined its component the best neighbour that has not."""
    for at in range(start, stop):
        p = np.uint64(at)
        own = component[p]
        if partner[p] == _NONE:
            continue
        if component[np.uint32(partner[p])] != own:
            if sums[p] < bound[np.uint32(own)]:
                bound[np.uint32(own)] = sums[p]
            continue
        best, least = np.int32(_NONE), np.inf
        for rank in range(neighbours.shape[1]):
            q = neighbours[p, rank]
            if component[np.uint32(q)] == own:
                continue
            total = point_sum(points, at, np.int64(q), axes, rule.is_square)
            if total > reach_of(rule, least) * (1 + ORDER_ERROR):
                break
            if core[np.uint32(q)] > reach_of(rule, least):
                continue
            total = _weight_sum(rule, core, at, np.int64(q), total)
            if reach_of(rule, total) < least or is_better(
                rule, total, node[p], node[q], least, node[p], node[best]
            ):
                best, least = q, total
        partner[p], sums[p] = best, least
        if least < bound[np.uint32(own)]:
            bound[np.uint32(own)] = least


@kernel
def _elect(
    rule: Rule,
    node: NodeIds,
    component: NodeIds,
    partner: NodeIds,
    sums: Weights,
    bound: Weights,
    champion: NodeIds,
) -> None:
    """Find each component's point with the best partner."""
    for p in range(len(partner)):
        c = np.uint32(component[p])
        if sums[p] > reach_of(rule, bound[c]) or partner[p] == _NONE:
            continue
        rival = champion[c]
        if rival == _NONE or is_better(
            rule, sums[p], node[p], node[partner[p]], sums[rival], node[rival], node[partner[rival]]
        ):
            champion[c] = p


@kernel
def _search(
    rule: Rule,
    node: NodeIds,
    component: NodeIds,
    partner: NodeIds,
    sums: Weights,
    bound: Weights,
    core: Weights,
    points: Weights,
    boxes: Weights,
    starts: Cells,
    axes: Axes,
    owner: NodeIds,
    floor: Weights,
    first: int,
    last: int,
    room: Cells,
    box: Weights,
) -> None:
    """Search the tree for the points that may have a better edge than their component knows.

    Those of one leaf and one component walk together.
    """
    n_leaves, n_axes, is_square = len(starts) - 1, len(axes), rule.is_square
    stack, waiting, group = room[:STACK_SIZE], room[STACK_SIZE:], room[STACK_SIZE + LEAF_SIZE :]
    for leaf in range(first, last):
        n_waiting = 0
        for at in range(starts[leaf], starts[leaf + 1]):
            p = np.uint64(at)
            waiting[np.uint64(n_waiting)] = at
            n_waiting += floor[p] <= reach_of(rule, bound[np.uint32(component[p])])
        while n_waiting:
            own, n_group, n_others = component[waiting[0]], 0, 0
            for i in range(n_waiting):
                at = waiting[i]
                is_own = component[np.uint64(at)] == own
                group[np.uint64(n_group)] = waiting[np.uint64(n_others)] = at
                n_group, n_others = n_group + is_own, n_others + (not is_own)
            n_waiting = n_others
            for k in range(n_axes):
                low, high = np.inf, -np.inf
                for i in range(n_group):
                    x = points[np.uint64(group[i]), k]
                    low, high = min(low, x), max(high, x)
                box[k], box[n_axes + k] = low, high
            height, reach = start_walk(stack, n_leaves + leaf), reach_of(rule, bound[own])
            while height:
                height -= 1
                cell = stack[np.uint64(height)]
                if owner[cell] == own or box_sum(boxes, cell, box, axes, is_square) > reach:
                    continue
                if cell < n_leaves:
                    height = descend(boxes, stack, height, cell, box, axes, is_square)
                    continue
                for i in range(n_group):
                    at, p = group[i], np.uint64(group[i])
                    least = 0.0
                    for k in range(n_axes):
                        low, high = boxes[cell, k], boxes[cell, n_axes + k]
                        least += gap_term(points[p, k], low, high, is_square)
                    if max(floor[p], least) > reach:
                        continue
                    for q in range(starts[cell - n_leaves], starts[cell - n_leaves + 1]):
                        total = point_sum(points, at, q, axes, is_square)
                        if (total > reach) | (component[np.uint64(q)] == own):
                            continue
                        if core[np.uint64(q)] > reach:
                            continue
                        total = _weight_sum(rule, core, at, q, total)
                        if reach_of(rule, total) < sums[p] or is_better(
                            rule, total, node[p], node[q], sums[p], node[p], node[partner[p]]
                        ):
                            partner[p], sums[p] = q, total
                            reach = min(reach, reach_of(rule, total))
                            if total < bound[own]:
                                bound[own] = total
            for i in range(n_group):
                p = np.uint64(group[i])
                floor[p] = max(floor[p], min(reach, sums[p] / MARGIN - rule.slack))


@kernel
def _join(
    node: NodeIds,
    component: NodeIds,
    partner: NodeIds,
    champion: NodeIds,
    labels: NodeIds,
    ends: NodeIds,
) -> int:
    """Take each champion's edge, number the new components from 0, and return their count.

    Following the best edges from any component ends at two that chose the same edge.
    """
    chosen, label = labels[0], labels[1]
    n_taken, n_left = len(component) - len(champion), 0
    for c in range(len(champion)):
        chosen[c] = component[np.uint32(partner[np.uint32(champion[c])])]
    for c in range(len(champion)):
        other, p = chosen[c], np.uint32(champion[c])
        if c < other and chosen[np.uint32(other)] == c:
            label[c] = n_left
            n_left += 1
        else:
            label[c] = _NONE
            ends[0, n_taken], ends[1, n_taken] = node[p], node[np.uint32(partner[p])]
            n_taken += 1
    for c in range(len(champion)):
        root = at = np.uint32(c)
        while label[root] == _NONE:
            root = np.uint32(chosen[root])
        while at != root:
            label[at], at = label[root], np.uint32(chosen[at])
    for point in range(len(component)):
        component[point] = label[np.uint32(component[point])]
    return n_left


@kernel
def _find_owners(component: NodeIds, starts: Cells, owner: NodeIds) -> None:
    n_leaves = len(starts) - 1
    for leaf in range(n_leaves):
        own, differences = component[starts[leaf]], 0
        for at in range(starts[leaf], starts[leaf + 1]):
            differences |= component[np.uint64(at)] ^ own
        owner[n_leaves + leaf] = _NONE if differences else own
    for cell in range(n_leaves - 1, 0, -1):
        owner[cell] = owner[2 * cell] if owner[2 * cell] == owner[2 * cell + 1] else _NONE
