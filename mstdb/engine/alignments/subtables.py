"""What `pairs/subtables.py` does for other tables, for alignments. The `Kind` names these."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.alignments.alignment import MISSING, Alignment, Bases, Sequences, calls, joined
from mstdb.engine.alignments.packing import Packed, n_sites, pack, parts_of, unpack
from mstdb.engine.alignments.row_lists import RowLists, Words, in_rows, ranges
from mstdb.engine.pairs.observations import Observations
from mstdb.errors import DamageError

Chosen = tuple[Observations, NDArray[Any]]  # a table, and some of its node ids


def join_rows(parts: Sequence[Chosen]) -> Observations:
    """Return one alignment of the chosen sequences. The first part must be no piece."""
    reference, sequences = _on_one_reference(parts)
    alignment = Alignment(reference, joined(sequences))
    return replace(parts[0][0], n_nodes=len(alignment.sequences), values=pack(alignment))


def rows_equal(
    a: Observations, rows_a: NDArray[Any], b: Observations, rows_b: NDArray[Any]
) -> NDArray[np.bool_]:
    """Return whether each pair of sequences has the same bases, and lacks the same sites."""
    x, y = _on_one_reference([(a, rows_a), (b, rows_b)])[1]
    return x.differences.equals(y.differences) & x.gaps.equals(y.gaps)


def missing_shares(observations: Observations) -> NDArray[np.float64]:
    """Return the share of all sites at which each sequence has no base."""
    return parts_of(observations).sequences.count_missing() / n_sites(observations)


def as_piece(new_rows: Observations, first_piece: Observations) -> Observations:
    """Return `new_rows` without a reference of its own, for `join_rows` after `first_piece`."""
    new, first = parts_of(new_rows), parts_of(first_piece)
    piece = replace(new, relies_on=first.checksum(), tail=_changes(new, first.reference()))
    return replace(new_rows, values=piece.to_values())


def _changes(whole: Packed, reference: Bases) -> Words:
    """Return the calls of an alignment's own reference that differ from another reference."""
    own = whole.reference()
    sites = np.flatnonzero((own != reference) & (own != MISSING))
    return calls(sites, own[sites])


def _on_one_reference(parts: Sequence[Chosen]) -> tuple[Bases, list[Sequences]]:
    """Return the first part's reference, filled in from the others, and each part against it.

    A piece costs time by its own size only, and not by the length of the alignment.
    """
    first = parts_of(parts[0][0])
    reference, checksum, rebased = first.reference(), first.checksum(), {}
    for table in dict.fromkeys(table for table, _ in parts):  # one may serve many parts
        part = parts_of(table)
        if part.n_sites != first.n_sites or part.relies_on not in (0, checksum):
            raise DamageError("the pieces of an alignment do not belong together")
        changes = part.tail if part.relies_on else _changes(part, reference)
        sites, bases = changes >> 2, (changes & 3).astype(np.uint8)
        reference[sites] = np.where(reference[sites] == MISSING, bases, reference[sites])
        differs = reference[sites] != bases
        sites, bases = sites[differs], bases[differs]
        rebased[table] = part.sequences.rebased(sites, bases, reference[sites])
    return reference, [rebased[table].take(rows) for table, rows in parts]


def resampled(observations: Observations, picks: NDArray[Any]) -> Observations:
    """Return the alignment of these sites, which may repeat, in the order of the sites."""
    alignment = unpack(observations)
    old, gaps = alignment.sequences.differences, alignment.sequences.gaps
    copies = np.bincount(picks, minlength=len(alignment.reference))
    starts = np.concatenate([[0], np.cumsum(copies)])  # the first new site of each old one

    sites, bases = old.items >> 2, old.items & 3
    new = calls(ranges(starts[sites], copies[sites]), np.repeat(bases, copies[sites]))
    differences = in_rows(observations.n_nodes, np.repeat(old.rows, copies[sites]), new)
    # Runs may now be empty or touch, which only `rows_equal` would mind.
    gaps = RowLists(gaps.lengths, starts[gaps.items].astype(np.uint32))
    drawn = Alignment(np.repeat(alignment.reference, copies), Sequences(differences, gaps))
    return replace(observations, values=pack(drawn))
