"""The one way to find the titles, the header and the first row of values.

An edge list, a matrix and a table differ only in what shows a row to be their header.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain, takewhile

from mstdb.dates import is_date
from mstdb.errors import InputError
from mstdb.feedback import counted, shown
from mstdb.formats.cells.grid import Grid
from mstdb.formats.cells.numerals import is_amount, is_formula_error, is_fraction, is_number
from mstdb.formats.cells.rows import Row, split
from mstdb.formats.layout.sample import Sample
from mstdb.formats.options import WHITESPACE, ReadOptions
from mstdb.option_names import option

CORNER = 12  # this many rows and columns are enough to judge by
_MAX_TITLES = 30


@dataclass(frozen=True)
class Header:
    """What stands above the values of a grid."""

    names: list[str] | None
    titles: list[Row]
    body: list[Row]  # the first rows of values
    start: int  # the offset at which the values start
    is_comment: bool = False

    def notes(self) -> list[str]:
        if not self.titles:
            return []
        title = " ".join(filter(None, self.titles[0].cells))
        return [f"Skipped {counted(len(self.titles), 'title row')}, from {shown(title)}."]


@dataclass(frozen=True)
class Shape:
    """What marks the header of an edge list, a matrix or a table. Rows are given by their index."""

    is_header: Callable[[Sample, int, ReadOptions], bool]
    names_columns: Callable[[Sample, Row, list[str]], bool]  # whether a comment's words do
    # Whether a row is the header beyond doubt, so that all above it are titles.
    is_surely_header: Callable[[Sample, int], bool] = lambda *_: False
    # Whether names that are a cell short of the rows below lack the name of the first column.
    has_row_names: Callable[[list[str], list[Row], str], bool] = lambda *_: True
    # Whether a row is a title, where the shape knows better than the general rule. Else None.
    is_title: Callable[[Sample, int], bool | None] = lambda *_: None
    lower_header_wins: bool = False  # of two rows of words; else the lower one gives units


def find_header(sample: Sample, options: ReadOptions, shape: Shape) -> Header:
    """Return the titles and the names of the columns, which may stand in a comment."""
    rows = sample.rows
    if sample.frame:
        start = int(bool(names := sample.frame.names))
        return Header(names, [], rows[start:], start)
    top = count_titles(sample, shape)
    titles, (first, *body) = rows[:top], rows[top:]
    if titles:  # then only the comments below them count
        between = takewhile(lambda row: row.start < first.start, sample.grid.rows(titles[-1].end))
        sample = replace(sample, comments=[row for row in between if any(row.cells)])
    # A row above may only look like a comment. The reader of the rows decides that.
    doubtful = [row for row in sample.comments if _may_be_values(row, sample)]
    if options.header is not False:
        commented = commented_names(sample, shape.names_columns)
        is_told = options.header and not commented
        if is_told or shape.is_surely_header(sample, top) or shape.is_header(sample, top, options):
            names, separator = first.cells, sample.grid.dialect.separator
            if lacks_corner(names, body) and shape.has_row_names(names, body, separator):
                names = ["", *names]
            return Header(names, titles, body, first.end)
        if commented:
            below = [row for row in doubtful if row.cells[-1] != commented[-1]]
            return Header(commented, titles, rows[top:], [*below, first][0].start, is_comment=True)
    above = titles or sample.comments
    start = doubtful[0].start if doubtful else above[-1].end if above else sample.start
    return Header(None, titles, rows[top:], start)


def header_question(grid: Grid, row: Row, cause: str, data: str) -> InputError:
    """Return the question whether a row stands above the data, or is the first of them."""
    yes, no = option("header", True), option("header", False)
    return grid.error(row.start, cause, f"Pass {no} if this row holds {data}, or else {yes}.")


def count_titles(sample: Sample, shape: Shape) -> int:
    """Return how many of the first rows stand above the header, or above the values."""
    indices = range(min(len(sample.rows) - 1, _MAX_TITLES))
    sure = (index for index in indices[:10] if shape.is_surely_header(sample, index))
    others = (index for index in indices if not _is_title(sample, index, shape))
    return next(chain(sure, others), len(indices) * _has_numbers(sample.rows[len(indices)]))


def _is_title(sample: Sample, index: int, shape: Shape) -> bool:
    """Say whether a row starts with a word, and is too short, long or empty for the table."""
    row, below = sample.rows[index : index + 2]
    filled, width = [cell for cell in row.cells if cell], sample.length
    if (verdict := shape.is_title(sample, index)) is not None:
        return verdict
    if width < 2 or is_amount(filled[0]) or is_date(filled[0]):
        return False
    if len(filled) == 1:
        return bool(row.cells[0]) or not _has_numbers(below)
    is_above_words = not (_has_numbers(row) or _has_numbers(below)) and below.width >= width - 1
    is_above_words &= any(map(_has_numbers, sample.rows[index + 2 : index + 4]))
    may_yield = shape.lower_header_wins and is_above_words
    if may_yield and shape.is_header(sample, index + 1, ReadOptions()):
        return True
    if sample.is_spaced:
        widest = max(other.width for other in sample.rows[index + 1 :])
        fits = width <= len(filled) <= widest or (len(filled) == width - 1 and _has_numbers(below))
        return not fits and (index == 0 or not _has_numbers(row))
    return len(row.cells) < width - 1 or (
        2 * len(filled) <= max(below.width, sample.width) and not _has_numbers(below)
    )


def _has_numbers(row: Row) -> bool:
    return any(map(is_amount, row.cells[1 : 4 * CORNER]))


def _may_be_values(row: Row, sample: Sample) -> bool:
    fits = len(row.cells[0]) > 1 and row.width == sample.width and is_number(row.cells[-1])
    return fits or is_formula_error(row.cells[0])


def lacks_corner(names: list[str], body: list[Row]) -> bool:
    """Say whether names are a cell short of rows that each start with a name, as R writes them."""
    return len({row.cells[0] for row in body if row.width == len(names) + 1}) == len(body) > 0


def commented_names(
    sample: Sample, names_columns: Callable[[Sample, Row, list[str]], bool]
) -> list[str] | None:
    """Return the header that NumPy, SNAP, GrapeTree and star catalogues write as a comment."""
    for row in reversed(sample.comments[-3:]):
        first = row.cells[0].lstrip("#%/ ")
        names = [first, *row.cells[1:]] if first or not sample.is_spaced else row.cells[1:]
        if len(names) == 1:
            names = split(names[0], "," if "," in names[0] else WHITESPACE)
        names = [name.rstrip(",") for name in names]
        is_data = any(map(is_fraction, names)) or all(map(is_number, names[1:] or names))
        if len(names) == sample.length and not is_data and names_columns(sample, row, names):
            return names
    return None
