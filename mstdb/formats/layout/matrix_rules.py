"""Whether the first rows of a delimited file are those of a matrix or of an edge list."""

from functools import partial
from itertools import pairwise
from typing import Literal

import numpy as np

from mstdb.formats.cells.numerals import is_fraction, is_missing, mostly_words, value_or_zero
from mstdb.formats.layout.excerpt import Rules
from mstdb.formats.layout.header import CORNER, Header
from mstdb.formats.layout.names import is_generic, named_ends, plain_name
from mstdb.formats.layout.sample import Sample

_WIDEST_EDGE_LIST = 8  # without a header


class Candidate:
    """The first rows of a table, taken as a matrix whose columns have these `names`."""

    def __init__(
        self, sample: Sample, header: Header, names: list[str] | None, labelled: bool, is_told: bool
    ) -> None:
        self.names, self.body, self.complete = names, header.body, sample.complete
        self.labelled = labelled  # each row starts with its label
        self.has_matrix_options = is_told
        self.count_lines = partial(sample.grid.count_rows, header.start)
        self.rows = [row.cells[labelled : row.width] for row in self.body]
        self.labels = [row.cells[0] for row in self.body]
        self.n = len(names) if names else max(map(len, self.rows))
        self.named = bool(names) and not is_generic(names or [])  # they do more than count
        self.bare = not (names or labelled)

        size = min(len(self.rows), self.n, CORNER)
        self.corner = corner = np.zeros((size, size))
        for index, row in enumerate(self.rows[:size]):
            corner[index, : len(row)] = list(map(value_or_zero, row[:size]))
        self.diagonal = set(corner.diagonal().tolist())
        self.hollow = self.diagonal == {0}
        self.symmetric = np.array_equal(corner, corner.T)
        self.triangular = not (np.triu(corner, 1).any() and np.tril(corner, -1).any())
        extra_rows = (0, 1) if self.triangular and self.hollow else (0,)
        # It is square, or the rows that have not been seen may make it so.
        self.square = not self.complete or len(self.body) - self.n in extra_rows
        # The first two columns hold what no edge could have for its ends.
        ends = (cell for row in self.rows[:CORNER] for cell in row[:2])
        self.lacks_ids = any(is_fraction(cell) or is_missing(cell) for cell in ends)


MATRIX_RULES: Rules[Candidate, Literal["matrix", "edgelist"]] = Rules()
_rule = MATRIX_RULES.add


@_rule("edgelist", "a,b,1 / b,c,2 / a,c,3")
def words_among_the_values(table: Candidate) -> bool:
    """A matrix has words only above and before its numbers."""
    top = table.rows[:CORNER]
    return any(mostly_words([row[index] for row in top if index < len(row)]) for index in (0, 1))


@_rule("matrix", ",a,b,c / a,5,1,2 / b,3,6,4 / c,7,8,9")
def same_labels_on_both_sides(table: Candidate) -> bool:
    """Only a matrix names its columns after its rows; but a short list repeats its sources."""
    if not (table.names and table.named and table.labelled):
        return False
    n_rows = len(table.body)
    shared = set(map(plain_name, table.names)) & set(map(plain_name, table.labels))
    repeats = len(set(table.labels)) < n_rows and table.n < 4
    return 2 * len(shared) > min(table.n, n_rows) and n_rows <= 2 * table.n and not repeats


@_rule("edgelist", "source,target,weight / 0,1,2 / 1,0,3 / 2,3,0")
def header_names_the_ends(table: Candidate) -> bool:
    """No two nodes of a matrix are called "source" and "target"."""
    return named_ends(table.names or [], weak=False) is not None


@_rule("edgelist", "1 2 5 / 2 3 6 / 1 3 7 / 3 4 8 / 2 4 9")
def more_rows_than_columns(table: Candidate) -> bool:
    """A few rows too many are a faulty matrix, which the reader of matrices explains."""
    return len(table.body) > table.n + 1 + table.n // 8


@_rule("edgelist", "1 2 3 4 / 2 3 4 / 3 4 / 4")
def neighbours_in_a_triangle(table: Candidate) -> bool:
    """The adjacency list of a complete graph names only nodes that have a row, and each once."""
    firsts = {row[0] for row in table.rows if row}
    if not table.bare or len(firsts) != len(table.rows) or len({*map(len, table.rows)}) < 4:
        return False
    known = firsts if table.complete else {*firsts, *table.rows[0]}
    return all(len({*row}) == len(row) and {*row} <= known for row in table.rows)


@_rule("matrix", "5 / 6 7 / 8 9 4")
def ragged_triangle(table: Candidate) -> bool:
    """Each row is one cell longer than the one before it, or each is one shorter."""
    lengths = [len(row) for row in table.rows]
    steps = {after - before for before, after in pairwise(lengths)}
    if steps == {1}:
        return len(lengths) > 2 and lengths[0] <= 1
    return steps == {-1} and len(lengths) > 2 and (lengths[-1] <= 1 or len(lengths) >= CORNER)


@_rule("matrix", ",1.5,2 / 1.5,,3 / 2,3,")
def blank_diagonal(table: Candidate) -> bool:
    """An edge list may have empty columns, but it has no gaps in its first two filled ones."""
    body, width = table.body, len(table.body[0].cells)
    if not table.bare or width < max(3, len(body)) or any(len(row.cells) != width for row in body):
        return False
    index = 0
    for row in body:  # rows of empty cells are not in the sample, so the diagonal may run steeper
        if "" not in row.cells[index:]:
            return False
        index = row.cells.index("", index) + 1
    margin = min(row.margin for row in body)
    return any("" in row.cells[margin : margin + 2] for row in body)


@_rule("edgelist", "a 1 4 / a 2 5")
def repeated_row_labels(table: Candidate) -> bool:
    """A matrix has one row for each node."""
    repeats = len(set(table.labels)) < len(table.labels)
    return table.labelled and not table.names and repeats and table.n < _WIDEST_EDGE_LIST


@_rule("edgelist", "a 1 2 3 / b 4 5 / c 6 7")
def rows_of_many_lengths(table: Candidate) -> bool:
    """One short row is a fault in a matrix, but several that form no triangle are a list."""
    n_cells = [len(row.cells) - table.labelled for row in table.body]
    return not table.names and sum(count < table.n for count in n_cells) > 1


@_rule("matrix", "0 1 2 3 / 1 0 4 5 / 2 4 0 6")
def symmetric_but_cut_short(table: Candidate) -> bool:
    """Symmetry is no accident, so the reader of matrices says that rows are missing."""
    large = len(table.corner) > 2 and table.n > 3
    return not table.square and large and table.symmetric and len(table.diagonal) == 1


@_rule("edgelist", "1 2 4 9 / 2 3 5 9 / 1 3 7 9")
def not_square(table: Candidate) -> bool:
    """Of a long file only the lines are counted, some of which may be blank or comments."""
    if table.complete:
        return not table.square
    patterned = table.symmetric or table.triangular or table.hollow
    return not patterned and not table.n - 1 <= table.count_lines() <= 2 * table.n + CORNER


@_rule("matrix", "0 1 2 / 1 0 3 / 2 3 0")
def small_and_unlike_edges(table: Candidate) -> bool:
    """Up to three rows of three numbers may be edges, so a matrix must show two signs."""
    if table.n not in (2, 3):
        return False
    labelled = table.labelled and bool(table.names)
    if table.hollow:
        patterned = table.symmetric or (table.triangular and table.n == 3)
        return patterned or table.lacks_ids or table.named or labelled
    if table.diagonal == {1} and table.n == 3:
        return table.symmetric or labelled or (table.lacks_ids and table.triangular)
    return table.symmetric and (table.lacks_ids or labelled)


@_rule("edgelist", "0 1 4 / 1 2 5 / 0 2 7")
def small(table: Candidate) -> bool:
    """Three edges are far commoner than a matrix of three nodes with no pattern."""
    return table.n <= 3


@_rule("matrix", "0 1 2 3 / 4 0 5 6 / 7 8 0 9 / 1 2 3 0")
def symmetric_or_zero_diagonal(table: Candidate) -> bool:
    """With four or more rows, an edge list is hardly ever symmetric or 0 along its diagonal."""
    return table.symmetric or table.hollow


@_rule("matrix", "1 2 3 4 / 0 5 6 7 / 0 0 8 9 / 0 0 0 1")
def triangular_or_wide(table: Candidate) -> bool:
    """An edge list of over eight columns has a header, and other names on its rows."""
    shaped = table.triangular or table.n > _WIDEST_EDGE_LIST
    return shaped and not (table.named and table.labelled)


@_rule("edgelist", "u,v,km,year / 1,2,4,2001 / 2,3,5,2002 / 1,3,7,2003 / 3,4,1,2004")
def named_columns(table: Candidate) -> bool:
    """A table with a header and no pattern is square by chance."""
    return table.named


@_rule("matrix", "1 2.5 3 4 / 5 6 7 8 / 9 1 2 3 / 4 5 6 7")
def no_ids_in_front(table: Candidate) -> bool:
    """Fractions and gaps are no nodes; labels and a matrix's options speak for a matrix too."""
    return table.lacks_ids or table.labelled or table.has_matrix_options


@_rule("edgelist", "1 2 4 1300000000 / 2 3 5 1300000001 / 1 3 7 1300000002 / 3 4 1 1300000003")
def time_stamps_behind(table: Candidate) -> bool:
    """KONECT's edge lists have the time in a fourth column."""
    return bool((np.abs(table.corner[:, 3:]) > 1e8).all(axis=0).any())
