"""A list of numbers for each row of a table, held in two arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Words = NDArray[np.uint32]


@dataclass(frozen=True, eq=False)
class RowLists:
    """`items` holds the rows' lists one after the other, and `lengths` says how long each is."""

    lengths: Words
    items: Words

    @cached_property
    def offsets(self) -> NDArray[np.int64]:
        """Where each row's list starts, and then where the last one ends."""
        return np.concatenate([[0], np.cumsum(self.lengths, dtype=np.int64)])

    @property
    def rows(self) -> NDArray[np.int32]:
        """The row of each item."""
        return np.repeat(np.arange(len(self.lengths), dtype=np.int32), self.lengths)

    def take(self, rows: NDArray[Any]) -> "RowLists":
        """Return the lists of these rows, in this order."""
        lengths = self.lengths[rows]
        if len(rows) and (np.diff(rows) == 1).all():
            return RowLists(lengths, self.items[self.offsets[rows[0]] : self.offsets[rows[-1] + 1]])
        return RowLists(lengths, self.items[ranges(self.offsets[rows], lengths)])

    def keep(self, wanted: NDArray[np.bool_]) -> "RowLists":
        """Return the lists with only the wanted items."""
        return in_rows(len(self.lengths), self.rows[wanted], self.items[wanted])

    def equals(self, other: "RowLists") -> NDArray[np.bool_]:
        """Return whether each row's list is the same as that of the same row in `other`."""
        equal: NDArray[np.bool_] = self.lengths == other.lengths
        rows = np.flatnonzero(equal)
        mine, theirs = self.take(rows), other.take(rows)
        equal[rows[mine.rows[mine.items != theirs.items]]] = False
        return equal


def in_rows(n_rows: int, rows: NDArray[Any], items: NDArray[Any]) -> RowLists:
    """Return the lists of these items, whose `rows` ascend."""
    return RowLists(np.bincount(rows, minlength=n_rows).astype(np.uint32), items.astype(np.uint32))


def stacked(parts: Sequence[RowLists]) -> RowLists:
    """Return the rows of all parts, one part after the other."""
    lengths, items = [part.lengths for part in parts], [part.items for part in parts]
    return RowLists(np.concatenate(lengths), np.concatenate(items))


def ranges(starts: NDArray[Any], lengths: NDArray[Any]) -> NDArray[np.int64]:
    """Return `lengths[i]` numbers counted from `starts[i]`, for each i in turn."""
    numbers: NDArray[np.int64] = np.repeat(
        starts + lengths - np.cumsum(lengths, dtype=np.int64), lengths
    )
    numbers += np.arange(len(numbers))
    return numbers


def tally(numbers: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the numbers that occur, rising, and how often each does."""
    if numbers.max(initial=0) > 4 * len(numbers):  # too few to be worth a counter for each
        return np.unique(numbers, return_counts=True)
    counts = np.bincount(numbers)
    return np.flatnonzero(counts), counts[counts > 0]
