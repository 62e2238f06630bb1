"""A balanced k-d tree, and the walk through it that every search shares.

Cell 1 holds all points, and cell c is split into 2c and 2c + 1. The points are reordered so that
each cell's points follow one another, and a cell's number alone tells where.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import Integer, inner, kernel
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.topology import NodeIds, Weights
from mstdb.feedback import progress

LEAF_SIZE = 32  # at most, and at least half as many unless the tree is one leaf
STACK_SIZE = 64  # a walk keeps at most one cell for each level
_TASK_LEAVES = 2**9

# Kernels take the number of dimensions as the length of a tuple. It is then known when they are
# compiled, and their loops over the axes are unrolled.
Axes = tuple[int, ...]
Cells = NDArray[np.int64]


class KdTree(NamedTuple):
    points: Weights
    node: NodeIds  # each point's node of the table
    boxes: Weights  # by cell: the lowest coordinates of its points, and then the highest
    starts: NDArray[np.int64]  # each leaf's first point, and at last the number of points
    axes: Axes

    @property
    def tasks(self) -> list[tuple[int, int]]:
        """Ranges of leaves, each a moment's work."""
        n_leaves = len(self.starts) - 1
        size = min(n_leaves, max(_TASK_LEAVES >> max(len(self.axes) - 4, 0), 8))
        return [(first, first + size) for first in range(0, n_leaves, size)]

    def search(self, task: str, work: Callable[[int, int], None], threads: Threads) -> None:
        """Call `work` with each range of leaves, and show progress."""
        tasks = self.tasks
        with progress(task, len(tasks)) as advance:
            for _ in threads.map(lambda leaves: work(*leaves), tasks):
                advance(1)


def build_tree(points: Weights, node: NodeIds, threads: Threads) -> KdTree:
    """Return the tree of these points. It reorders both arrays, and keeps them."""
    n_points, n_axes = points.shape
    n_leaves = 1 << ((n_points - 1) // LEAF_SIZE).bit_length()
    starts = np.arange(n_leaves + 1) * n_points // n_leaves
    tree = KdTree(points, node, np.empty((2 * n_leaves, 2 * n_axes)), starts, (0,) * n_axes)
    # The upper levels go one by one. Below them, a task finishes all that is under its cell.
    n_cells = 1
    while n_cells <= n_leaves:
        n_levels = 1 if n_leaves > n_cells * _TASK_LEAVES else (n_leaves // n_cells).bit_length()
        threads.run(_split, [(*tree, cell, n_levels) for cell in range(n_cells, 2 * n_cells)])
        n_cells <<= n_levels
    return tree


@kernel
def _split(
    points: Weights, node: NodeIds, boxes: Weights, starts: Cells, axes: Axes, top: int, levels: int
) -> None:
    """Find the boxes of some levels from `top` down, and halve each cell along its longest side."""
    n_leaves, n_axes = len(starts) - 1, len(axes)
    width, above = n_leaves, top
    while above > 1:
        width, above = width >> 1, above >> 1
    for level in range(levels):
        for cell in range(top << level, (top + 1) << level):
            leaf = cell * width - n_leaves
            start, stop = starts[leaf], starts[leaf + width]
            longest, length = 0, -1.0
            for axis in range(n_axes):
                low, high = np.inf, -np.inf
                for at in range(start, stop):
                    x = points[np.uint64(at), axis]
                    low, high = x if x < low else low, x if x > high else high
                boxes[cell, axis], boxes[cell, n_axes + axis] = low, high
                if high - low > length:
                    longest, length = axis, high - low
            if width > 1:
                _select(points, node, axes, longest, start, starts[leaf + width // 2], stop)
        width >>= 1


@inner
def _select(
    points: Weights, node: NodeIds, axes: Axes, axis: int, start: int, middle: int, stop: int
) -> None:
    """Move the points that are lowest on an axis before `middle` (quickselect, with no branch)."""
    column, seed = np.uint64(axis), np.uint64(stop)
    while start < middle < stop:
        # Three points at random, so that no order of the table is slow.
        seed = seed * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        size, mask = stop - start, 2**20 - 1
        a = points[start + (np.int64(seed >> np.uint64(44)) * size >> 20), column]
        b = points[start + ((np.int64(seed >> np.uint64(24)) & mask) * size >> 20), column]
        c = points[start + ((np.int64(seed >> np.uint64(4)) & mask) * size >> 20), column]
        pivot = max(min(a, b), min(max(a, b), c))
        cut, with_equals = start, False
        for with_equals in (False, True):  # the second pass only if the pivot is the lowest
            for at in range(start, stop):
                here, there = np.uint64(at), np.uint64(cut)
                x = points[here, column]
                cut += (x < pivot) | (with_equals & (x == pivot))
                for k in range(len(axes)):
                    points[here, k], points[there, k] = points[there, k], points[here, k]
                node[here], node[there] = node[there], node[here]
            if cut > start:
                break
        if cut <= middle:
            start = cut
        else:
            stop = start if with_equals else cut


@inner
def term(step: float, is_square: bool) -> float:
    return step * step if is_square else abs(step)


@inner
def gap_term(x: float, low: float, high: float, is_square: bool) -> float:
    """Return the term of the step from `x` to the nearest place between `low` and `high`."""
    nearest = x if x > low else low
    return term(x - (nearest if nearest < high else high), is_square)


@inner
def point_sum(points: Weights, p: int, q: Integer, axes: Axes, is_square: bool) -> float:
    """Return the sum of terms of two points, with the bits that `simd_sums` gives."""
    total = 0.0
    for k in range(len(axes)):
        total += term(points[np.uint64(p), k] - points[np.uint64(q), k], is_square)
    return total


@inner
def box_sum(boxes: Weights, cell: int, box: Weights, axes: Axes, is_square: bool) -> float:
    """Return a sum that no two points of a cell and a box go below, rounding included."""
    total, n_axes, at = 0.0, len(axes), np.uint64(cell)
    for k in range(n_axes):
        below, above = boxes[at, k] - box[n_axes + k], box[k] - boxes[at, n_axes + k]
        gap = below if below > above else above
        total += term(gap if gap > 0.0 else 0.0, is_square)
    return total


@inner
def start_walk(stack: Cells, cell: int) -> int:
    """Stack a leaf's cell on the siblings of all cells above it, and return the stack's height."""
    height = 1
    while cell >> height:
        height += 1
    stack[height - 1] = cell
    for level in range(height - 1):
        stack[np.uint64(height - 2 - level)] = (cell >> level) ^ 1
    return height


@inner
def descend(
    boxes: Weights, stack: Cells, height: int, cell: int, box: Weights, axes: Axes, is_square: bool
) -> int:
    """Stack a cell's halves with the nearer to `box` on top, and return the stack's height."""
    left = box_sum(boxes, 2 * cell, box, axes, is_square)
    right = box_sum(boxes, 2 * cell + 1, box, axes, is_square)
    nearer = 2 * cell + (right < left)
    stack[np.uint64(height)], stack[np.uint64(height + 1)] = nearer ^ 1, nearer
    return height + 2
