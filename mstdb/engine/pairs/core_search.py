"""The core distances of the points in a k-d tree: how far each is from its K-th nearest."""

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import inner, kernel
from mstdb.engine.pairs.kd_tree import (
    STACK_SIZE,
    Axes,
    Cells,
    KdTree,
    box_sum,
    descend,
    point_sum,
    start_walk,
)
from mstdb.engine.pairs.neighbours import ORDER_ERROR
from mstdb.engine.pairs.sum_order import Rule, distance_of, reach_of
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.topology import NodeIds, Weights

Counts = NDArray[np.int32]


def find_cores(
    tree: KdTree, rule: Rule, neighbours: NodeIds, copies: Counts, k: int, threads: Threads
) -> tuple[Weights, Weights]:
    """Return each point's core distance as a sum of terms, and as a distance.

    A point stands for `copies` nodes in one place. There must be at least `k` nodes in all.
    """
    points, _, boxes, starts, axes = tree
    sums, distances = np.zeros(len(points)), np.zeros(len(points))

    def find(first: int, last: int) -> None:
        room = np.empty(STACK_SIZE, np.int64), np.empty(2 * len(axes)), np.empty((k, 2))
        search = rule, points, boxes, starts, axes, neighbours, copies
        _find(*search, first, last, *room, sums, distances)

    tree.search("Finding core distances", find, threads)
    return sums, distances


@kernel
def _find(
    rule: Rule,
    points: Weights,
    boxes: Weights,
    starts: Cells,
    axes: Axes,
    neighbours: NodeIds,
    copies: Counts,
    first: int,
    last: int,
    stack: Cells,
    box: Weights,
    heap: Weights,
    sums: Weights,
    distances: Weights,
) -> None:
    """Read each core from the list of neighbours. Search only if that is too short, or has a tie.

    `heap` has K rows of a distance and its sum. It keeps the nearest nodes, the farthest on top.
    """
    n_leaves, n_axes, is_square = len(starts) - 1, len(axes), rule.is_square
    for leaf in range(first, last):
        for p in range(starts[leaf], starts[leaf + 1]):
            n_wanted = len(heap) - copies[p]
            if n_wanted <= 0:
                continue
            sums[p] = _listed_core(rule, points, axes, neighbours, copies, p, n_wanted)
            if sums[p] < 0:
                for k in range(n_axes):
                    box[k] = box[n_axes + k] = points[p, k]
                for row in range(n_wanted):
                    heap[row, 0] = heap[row, 1] = np.inf
                height, reach = start_walk(stack, n_leaves + leaf), np.inf
                while height:
                    height -= 1
                    cell = stack[np.uint64(height)]
                    if box_sum(boxes, cell, box, axes, is_square) > reach:
                        continue
                    if cell < n_leaves:
                        height = descend(boxes, stack, height, cell, box, axes, is_square)
                        continue
                    for q in range(starts[cell - n_leaves], starts[cell - n_leaves + 1]):
                        total = point_sum(points, p, q, axes, is_square)
                        if total <= reach and q != p:
                            _offer(heap, n_wanted, distance_of(rule, total), total, copies[q])
                            reach = reach_of(rule, heap[0, 1])
                sums[p] = heap[0, 1]
            distances[p] = distance_of(rule, sums[p])


@inner
def _listed_core(
    rule: Rule,
    points: Weights,
    axes: Axes,
    neighbours: NodeIds,
    copies: Counts,
    p: int,
    n_wanted: int,
) -> float:
    """Return the sum of the neighbour that completes the count, or −1 if the list cannot tell."""
    for rank in range(neighbours.shape[1] - 1):
        n_wanted -= copies[np.uint32(neighbours[p, rank])]
        if n_wanted <= 0:
            # The list is only nearly in order, so this neighbour must stand clear of both sides.
            nearer = np.int64(neighbours[p, rank - 1]) if rank else p
            before = point_sum(points, p, nearer, axes, rule.is_square)
            total = point_sum(points, p, np.int64(neighbours[p, rank]), axes, rule.is_square)
            after = point_sum(points, p, np.int64(neighbours[p, rank + 1]), axes, rule.is_square)
            if (
                reach_of(rule, before) * (1 + ORDER_ERROR) < total
                and reach_of(rule, total) * (1 + ORDER_ERROR) < after
            ):
                return total
            break
    return -1.0


@inner
def _offer(heap: Weights, size: int, distance: float, total: float, copies: int) -> None:
    """Put copies of a node in place of the farthest in the heap, for as long as it is nearer."""
    while copies and distance < heap[0, 0]:
        at, below, copies = 0, 1, copies - 1
        while below < size:
            below += below + 1 < size and heap[below + 1, 0] > heap[below, 0]
            if heap[below, 0] <= distance:
                break
            heap[at, 0], heap[at, 1] = heap[below, 0], heap[below, 1]
            at, below = below, 2 * below + 1
        heap[at, 0], heap[at, 1] = distance, total
