"""An alignment as a reference, and for each sequence its differences and its missing runs.

That loses nothing that `snps` needs, also for sequences that come later. Importing this does not
load Numba.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.alignments.row_lists import RowLists, Words, in_rows, stacked, tally

Bases = NDArray[np.uint8]  # 0 to 3 for A, C, G and T, or MISSING

MISSING = 4
MAX_SITES = 2**30 - 1  # a site and a base share 32 bits
_CELLS_AT_ONCE = 2**20


def calls(sites: NDArray[Any], bases: NDArray[Any]) -> Words:
    """Return each site with its base as one number, 4 × site + base."""
    return np.asarray(sites << 2 | bases, np.uint32)


@dataclass(frozen=True, eq=False)
class Sequences:
    """Sequences as they differ from a reference, which is kept apart."""

    differences: RowLists  # the `calls` that are not the reference's, by rising site
    gaps: RowLists  # for each run of missing sites, its first site and the site after its last

    def __len__(self) -> int:
        return len(self.differences.lengths)

    def take(self, rows: NDArray[Any]) -> "Sequences":
        """Return these sequences, in this order."""
        return Sequences(self.differences.take(rows), self.gaps.take(rows))

    def count_missing(self) -> NDArray[np.int64]:
        """Return the number of missing sites in each sequence."""
        lengths = self.gaps.items[1::2] - self.gaps.items[::2]
        return np.bincount(self.gaps.rows[::2], lengths, len(self)).astype(np.int64)

    def rebased(self, sites: NDArray[Any], old: Bases, new: Bases) -> "Sequences":
        """Return the same sequences, for a reference that has `new` for `old` at rising `sites`."""
        if not len(sites) or not len(self):
            return self
        n_cells = len(self) * len(sites) + len(self.differences.items)
        groups = np.array_split(np.arange(len(self)), min(len(self), 1 + n_cells // _CELLS_AT_ONCE))
        parts = [self.take(rows)._differences_from(sites, old, new) for rows in groups]
        return Sequences(stacked(parts), self.gaps)

    def _differences_from(self, sites: NDArray[Any], old: Bases, new: Bases) -> RowLists:
        """Write out the bases at `sites`, list those that are not `new`, and add all others."""
        rows, items = self.differences.rows, self.differences.items
        column = np.searchsorted(sites, items >> 2).clip(max=len(sites) - 1)
        inside = sites[column] == items >> 2
        bases = np.tile(old, (len(self), 1))
        bases[rows[inside], column[inside]] = items[inside] & 3
        # A site is missing if an odd number of the runs' ends lie at or before it.
        ends = np.zeros((len(self), len(sites) + 1), np.uint8)
        np.add.at(ends, (self.gaps.rows, np.searchsorted(sites, self.gaps.items)), np.uint8(1))
        is_called = np.cumsum(ends[:, :-1], axis=1, dtype=np.uint8) % 2 == 0
        row, column = np.nonzero((bases != new) & is_called)
        rows = np.concatenate([rows[~inside], row])
        items = np.concatenate([items[~inside], calls(sites[column], bases[row, column])])
        merged = np.sort(rows.astype(np.int64) << 32 | items, kind="stable")  # merges two runs
        return in_rows(len(self), merged >> 32, merged & 0xFFFFFFFF)


def joined(parts: Sequence[Sequences]) -> Sequences:
    """Return the sequences of all parts, which differ from one and the same reference."""
    return Sequences(stacked([p.differences for p in parts]), stacked([p.gaps for p in parts]))


@dataclass(frozen=True, eq=False)
class Alignment:
    """The reference may be MISSING only at sites where every sequence is."""

    reference: Bases
    sequences: Sequences

    def votes(self) -> tuple[NDArray[Any], NDArray[np.int64]]:
        """Return the sites at which some sequence differs, and the count of each base at each."""
        found, counts = tally(self.sequences.differences.items)
        sites, row = np.unique(found >> 2, return_inverse=True)
        votes = np.zeros((len(sites), 4), np.int64)
        votes[row, found & 3] = counts
        ends = np.searchsorted(sites, self.sequences.gaps.items)
        begun, ended = (np.bincount(ends[k::2], minlength=len(sites) + 1) for k in (0, 1))
        n_called = len(self.sequences) - np.cumsum(begun - ended)[:-1]
        votes[np.arange(len(sites)), self.reference[sites]] = n_called - votes.sum(axis=1)
        return sites, votes

    def centred(self) -> "Alignment":
        """Return the form with the fewest differences: each site's commonest base as reference.

        Among equally common bases the first wins, so equal alignments get equal forms.
        """
        sites, votes = self.votes()
        commonest = votes.argmax(axis=1).astype(np.uint8)
        moved = commonest != self.reference[sites]
        sites, new = sites[moved], commonest[moved]
        reference = self.reference.copy()
        reference[sites] = new
        return Alignment(reference, self.sequences.rebased(sites, self.reference[sites], new))


class AlignmentBuilder:
    """Take sequences one at a time, and keep only how each differs."""

    def __init__(self, n_sites: int) -> None:
        self._reference = np.full(n_sites, MISSING, np.uint8)
        self._is_missing = np.zeros(n_sites + 2, np.bool_)  # with a called site at either end
        self._parts: list[Sequences] = []
        self._n_sequences, self._next_centring = 0, 3
        self.n_bytes = 0

    def add(self, bases: Bases) -> None:
        """Add a sequence that has the alignment's length."""
        is_missing = np.equal(bases, MISSING, out=self._is_missing[1:-1])
        gaps = np.flatnonzero(self._is_missing[1:] != self._is_missing[:-1]).astype(np.uint32)
        sites = np.flatnonzero((bases != self._reference) & ~is_missing)
        # The first call at a site becomes the reference. The earlier sequences are missing there.
        is_first = self._reference[sites] == MISSING
        self._reference[sites[is_first]] = bases[sites[is_first]]
        differences = calls(sites[~is_first], bases[sites[~is_first]])
        self._parts.append(Sequences(_one_row(differences), _one_row(gaps)))
        self._n_sequences += 1
        self.n_bytes += differences.nbytes + gaps.nbytes
        # The first sequence is often an outgroup, from which all others differ at many sites.
        if self._n_sequences == self._next_centring:
            self.finish()
            self._next_centring *= 4

    def finish(self) -> Alignment:
        """Return the alignment so far."""
        self._parts = [joined(self._parts)]
        alignment = Alignment(self._reference, self._parts[0]).centred()
        self._reference, self._parts = alignment.reference, [alignment.sequences]
        self.n_bytes = (
            alignment.sequences.differences.items.nbytes + alignment.sequences.gaps.items.nbytes
        )
        return alignment


def _one_row(items: Words) -> RowLists:
    return RowLists(np.array([len(items)], np.uint32), items)
