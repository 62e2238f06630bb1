"""The nearest few neighbours of every point in a k-d tree, which hold most edges of its tree."""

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
    start_walk,
    term,
)
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.topology import NodeIds, Weights

_RANKS = 8  # of the lists, that are sorted in one pass
_MOST_LISTED = 64
ORDER_ERROR = 2.0**-19  # a list is in order only up to this share of a sum

# A key is the upper half of a sum's bits and then a point's number, so one comparison moves both.
# It is compared as a float, since most processors have no vector minimum of 64-bit integers.
_POINT_BITS = 2**32 - 1
_FAR = 2.0**1023  # beyond any sum
# Keys lie in groups: a row for each of its ranks, and then a row of new keys to sort into them.
_NEW = _RANKS * LEAF_SIZE
_GROUP = _NEW + LEAF_SIZE


def list_length(k: int) -> int:
    """Return how many neighbours to list, if the cores reach to the K-th node.

    A few beyond the core spare most searches. A list costs the square of its length, so for a large
    K it stays short.
    """
    length = -(-(k + 1) // _RANKS) * _RANKS
    return length if length <= _MOST_LISTED else _RANKS


def find_neighbours(
    tree: KdTree, is_square: bool, length: int, threads: Threads
) -> tuple[NodeIds, Weights]:
    """Return each point's neighbours, nearest first, and a sum that no other point goes below.

    A list that is too short is filled up with the point itself.
    """
    points, _, boxes, starts, axes = tree
    neighbours, floor = np.empty((len(points), length), np.int32), np.empty(len(points))
    columns = np.zeros((len(axes), len(points) + LEAF_SIZE))  # a vector may read past the end
    columns[:, : len(points)] = points.T

    def find(first: int, last: int) -> None:
        keys, own = np.empty((length // _RANKS + 1) * _GROUP), np.zeros(len(axes) * LEAF_SIZE)
        stack, box = np.empty(STACK_SIZE + 2 * LEAF_SIZE, np.int64), np.empty(3 * len(axes))
        search = columns, boxes, starts, axes, is_square
        _find(*search, first, last, keys, own, stack, box, LEAF_SIZE, neighbours, floor)

    tree.search("Finding neighbours", find, threads)
    return neighbours, floor


@inner
def _key(total: float, point: Integer) -> float:
    bits = np.int64(np.float64(total).view(np.int64) & ~_POINT_BITS | point)
    return float(bits.view(np.float64))


@inner
def _row(rank: int) -> int:
    return rank // _RANKS * _GROUP + rank % _RANKS * LEAF_SIZE


@inner
def _sort_in(keys: Weights, group: int, lanes: int) -> None:
    """Sort each lane's new key into the group. The key that drops out is the next group's new."""
    for lane in range(lanes):
        at = group + lane
        key, before = keys[np.uint64(at + _NEW)], 0.0
        # Each rank gets the middle of three. A plain minimum would be compiled to a store under a
        # mask, which is slow on AMD's processors.
        for rank in range(_RANKS):
            held = keys[np.uint64(at + rank * LEAF_SIZE)]
            lower = held if held < key else key
            keys[np.uint64(at + rank * LEAF_SIZE)] = lower if lower > before else before
            before = held
        keys[np.uint64(at + _GROUP + _NEW)] = key if key > before else before


@kernel
def _find(
    columns: Weights,
    boxes: Weights,
    starts: Cells,
    axes: Axes,
    is_square: bool,
    first: int,
    last: int,
    keys: Weights,
    own: Weights,
    stack: Cells,
    box: Weights,
    n_lanes: int,
    neighbours: NodeIds,
    floor: Weights,
) -> None:
    """All points of a leaf search together, each in a lane of a vector, and sort with no branch.

    `n_lanes` is `LEAF_SIZE`. As a constant, its loop would be unrolled instead of vectorised.
    """
    n_leaves, n_axes, length = len(starts) - 1, len(axes), neighbours.shape[1]
    worst = np.uint64(_row(length - 1))
    one = box[2 * n_axes :]  # the point of one lane
    # For the lanes that another leaf may help, and for its points that do: marks, and then a list.
    wanting, near = stack[STACK_SIZE:], stack[STACK_SIZE + LEAF_SIZE :]
    for leaf in range(first, last):
        start, size = starts[leaf], starts[leaf + 1] - starts[leaf]
        lanes = min(n_lanes, (size + 7) & ~7)
        for k in range(2 * n_axes):
            box[k] = boxes[n_leaves + leaf, k]
        for lane in range(lanes):
            for k in range(n_axes):
                own[k * LEAF_SIZE + lane] = columns[k, start + min(lane, size - 1)]
            for rank in range(length):
                keys[_row(rank) + lane] = _key(_FAR, start + lane) if lane < size else 0.0
        height, reach = start_walk(stack, n_leaves + leaf), np.inf
        while height:
            height -= 1
            cell = stack[np.uint64(height)]
            if box_sum(boxes, cell, box, axes, is_square) > reach:
                continue
            # One far point gives its whole leaf a long reach, so each point is asked too.
            is_wanted = False
            for lane in range(lanes):
                total = 0.0
                for k in range(n_axes):
                    x = own[k * LEAF_SIZE + lane]
                    total += gap_term(x, boxes[cell, k], boxes[cell, n_axes + k], is_square)
                wanting[lane] = total < _key(keys[worst + np.uint64(lane)], 0)
                is_wanted |= wanting[lane] != 0
            if not is_wanted:
                continue
            if cell < n_leaves:
                height = descend(boxes, stack, height, cell, box, axes, is_square)
                continue
            # In many dimensions, few lanes want a leaf and few of its points help them. So each of
            # those lanes looks at all the points first, which are then the lanes of the vector.
            begin, n_wanting, n_near = starts[cell - n_leaves], 0, 0
            for lane in range(lanes):
                wanting[np.uint64(n_wanting)], n_wanting = lane, n_wanting + wanting[lane]
            for i in range(n_lanes):
                near[i] = cell == n_leaves + leaf
            for turn in range(0 if cell == n_leaves + leaf else n_wanting):
                at = np.uint64(wanting[turn])
                limit = _key(keys[worst + at], 0)
                for k in range(n_axes):
                    one[k] = own[np.uint64(k * LEAF_SIZE) + at]
                for i in range(n_lanes):
                    total = 0.0
                    for k in range(n_axes):
                        total += term(one[k] - columns[k, np.uint64(begin + i)], is_square)
                    near[i] += total < limit
            for i in range(starts[cell - n_leaves + 1] - begin):
                near[np.uint64(n_near)], n_near = begin + i, n_near + (near[i] > 0)
            for i in range(n_near):
                other = near[i]
                for lane in range(lanes):
                    total = 0.0
                    for k in range(n_axes):
                        step = own[k * LEAF_SIZE + lane] - columns[k, np.uint64(other)]
                        total += term(step, is_square)
                    keys[_NEW + lane] = _key(total, other)
                if cell == n_leaves + leaf:  # inside a loop over lanes, this would stop the vectors
                    keys[_NEW + other - start] = np.inf
                for group in range(length // _RANKS):
                    _sort_in(keys, group * _GROUP, lanes)
            farthest = 0.0
            for lane in range(lanes):
                key = keys[worst + np.uint64(lane)]
                farthest = key if key > farthest else farthest
            reach = _key(farthest, 0)
        for lane in range(size):
            floor[start + lane] = _key(keys[worst + np.uint64(lane)], 0)
            for rank in range(length):
                bits = np.float64(keys[_row(rank) + lane]).view(np.int64)
                neighbours[start + lane, rank] = bits & _POINT_BITS
