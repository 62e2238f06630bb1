from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mstdb.engine.alignments.packing import unpack
from mstdb.engine.pairs import subtables
from mstdb.errors import DamageError
from tests.engine.alignments.plain import alignments, outbreak, table_of


def written_out(table):
    alignment, found = unpack(table), []
    for row in range(table.n_nodes):
        own, bases = alignment.sequences.take(np.array([row])), alignment.reference.copy()
        bases[own.differences.items // 4] = own.differences.items % 4
        for start, stop in own.gaps.items.reshape(-1, 2):
            bases[start:stop] = 4
        found.append("".join("ACGTN"[base] for base in bases))
    return found


@given(alignments(), st.data())
def test_pieces_join_into_the_sequences_that_went_in(sequences, data):
    cuts = sorted({0, len(sequences), *data.draw(st.sets(st.integers(0, len(sequences))))})
    groups = [sequences[start:stop] for start, stop in pairwise(cuts)]
    first, *later = map(table_of, groups)
    pieces = [subtables.as_piece(t, first) if data.draw(st.booleans()) else t for t in later]
    chosen = [data.draw(st.lists(st.integers(0, len(group) - 1), max_size=5)) for group in groups]
    joined = subtables.join_rows(list(zip([first, *pieces], chosen, strict=True)))
    expected = [group[row] for group, rows in zip(groups, chosen, strict=True) for row in rows]
    assert written_out(joined) == expected
    assert subtables.missing_shares(joined).tolist() == [s.count("N") / len(s) for s in expected]


@given(alignments(fewest=2))
def test_rows_are_equal_where_their_letters_are_whatever_the_two_references(sequences):
    a, b = sequences[::2], sequences[1::2]
    rows_a, rows_b = np.indices((len(a), len(b))).reshape(2, -1)
    equal = subtables.rows_equal(table_of(a), rows_a, table_of(b), rows_b)
    assert equal.tolist() == [x == y for x in a for y in b]


@given(alignments(), st.data())
def test_a_resample_has_the_drawn_sites(sequences, data):
    table, length = table_of(sequences), len(sequences[0])
    picks = sorted(data.draw(st.lists(st.integers(0, length - 1), min_size=1)))
    assert subtables.n_steps(table) == length
    expected = ["".join(sequence[site] for site in picks) for sequence in sequences]
    assert written_out(subtables.resampled(table, picks)) == expected


def test_the_size_follows_the_differences_even_after_an_outgroup_or_in_a_piece():
    sequences = outbreak(60, 100_000)
    outgroup = sequences[1][:50_000] + sequences[1][50_000:].translate(str.maketrans("AC", "CA"))
    first = table_of([outgroup, *sequences[:30]])
    assert first.values.nbytes < 50_000 + 4 * 26_000 + 3000  # reference, outgroup, all the others
    assert subtables.as_piece(table_of(sequences[30:]), first).values.nbytes < 3000


def test_a_piece_is_never_read_against_another_reference():
    piece = subtables.as_piece(table_of(["ACGA"]), table_of(["ACGT"]))
    for parts in ([piece], [table_of(["TCGT"]), piece]):
        with pytest.raises(DamageError):
            subtables.join_rows([(table, slice(None)) for table in parts])


def test_the_stored_layout_stays():
    header, n_differences, n_ends = [5, 3, 0], [0, 1, 0], [2, 2, 4]
    difference, ends, reference = [4 * 1 + 3], [4, 5, 4, 5, 0, 2, 4, 5], [0x43210]
    expected = header + n_differences + n_ends + difference + ends + reference
    assert table_of(["ACGTN", "ATGT-", "NNGTN"]).values.tolist() == expected
