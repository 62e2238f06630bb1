"""An alignment as the one flat array of `Observations.values`, which is what the store keeps.

It holds 32-bit numbers, in this order. Stored tables depend on the layout.

    the number of sites, and the number of sequences
    0 for a whole alignment, or for a piece a checksum of the reference that it relies on
    each sequence's number of differences, and then each one's number of ends of missing runs
    all differences, and then all those ends
    the reference, eight sites to a number; or for a piece, its calls that differ from that one
"""

import zlib
from dataclasses import dataclass

import numpy as np

from mstdb.engine.alignments.alignment import Alignment, Bases, Sequences
from mstdb.engine.alignments.row_lists import RowLists, Words
from mstdb.engine.pairs.observations import Observations
from mstdb.errors import DamageError

_HEADER = 3


@dataclass(frozen=True, eq=False)
class Packed:
    """The parts of the flat array, as views of it."""

    n_sites: int
    relies_on: int
    sequences: Sequences
    tail: Words  # the reference, or a piece's changes to another's

    def to_values(self) -> Words:
        """Return the flat array."""
        differences, gaps = self.sequences.differences, self.sequences.gaps
        header = np.array([self.n_sites, len(self.sequences), self.relies_on], np.uint32)
        lists = (differences.lengths, gaps.lengths, differences.items, gaps.items)
        return np.concatenate([header, *lists, self.tail])

    def reference(self) -> Bases:
        """Return a new array of the reference."""
        if self.relies_on:
            raise DamageError("an alignment lacks the first piece, which holds its reference")
        halves = self.tail.astype("<u4").view(np.uint8)
        reference = np.empty(2 * len(halves), np.uint8)
        reference[::2], reference[1::2] = halves & 15, halves >> 4
        return reference[: self.n_sites]

    def checksum(self) -> int:
        """Return the number by which pieces name this reference. It is never 0."""
        return zlib.crc32(self.tail.astype("<u4").data) | 1


def n_sites(observations: Observations) -> int:
    """Return the length of the alignment."""
    return int(observations.values[0])


def parts_of(observations: Observations) -> Packed:
    """Return the parts of a whole alignment or of a piece, without copying them."""
    length, n_rows, relies_on = observations.values[:_HEADER].tolist()
    if n_rows != observations.n_nodes:
        raise DamageError(f"an alignment has {n_rows} sequences, and not {observations.n_nodes}")
    n_differences, n_ends, rest = np.split(observations.values[_HEADER:], [n_rows, 2 * n_rows])
    totals = [int(counts.sum(dtype=np.int64)) for counts in (n_differences, n_ends)]
    differences, ends, tail = np.split(rest, np.cumsum(totals))
    sequences = Sequences(RowLists(n_differences, differences), RowLists(n_ends, ends))
    return Packed(length, relies_on, sequences, tail)


def unpack(observations: Observations) -> Alignment:
    """Return the alignment that a whole table holds."""
    parts = parts_of(observations)
    return Alignment(parts.reference(), parts.sequences)


def pack(alignment: Alignment) -> Words:
    """Return the flat array of a whole alignment."""
    padded = np.pad(alignment.reference, (0, -len(alignment.reference) % 8))
    tail = (padded[::2] | padded[1::2] << 4).astype(np.uint8).view("<u4")
    return Packed(len(alignment.reference), 0, alignment.sequences, tail).to_values()
