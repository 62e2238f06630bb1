"""What shows a row to be the header of a table, and the rows of words below that header."""

import re
from dataclasses import replace
from itertools import pairwise, takewhile

from mstdb.dates import is_date
from mstdb.engine.pairs.kinds import KINDS
from mstdb.formats.cells.alleles import is_allele
from mstdb.formats.cells.columns import Cells, NumberColumn
from mstdb.formats.cells.grid import Grid
from mstdb.formats.cells.numerals import (
    is_amount,
    is_fraction,
    is_missing,
    is_number,
    is_value,
    mostly,
)
from mstdb.formats.cells.rows import Row
from mstdb.formats.layout.header import Header, Shape, commented_names, find_header, header_question
from mstdb.formats.layout.names import is_generic
from mstdb.formats.layout.roles import is_id_name, is_time_name
from mstdb.formats.layout.sample import Sample
from mstdb.formats.options import ReadOptions
from mstdb.option_names import option

_MAX_SUBHEADS = 8
_CORNER = 40  # this many rows and columns are enough to judge by
_UNIT = re.compile(r"-+|[(\[].*[)\]]|deg(rees?)?(_\w+)?|°|[kcm]?m|mag|mas|km/s|[kM]?pc|\D*[:/]\D*")


def find_table_header(sample: Sample, options: ReadOptions) -> Header:
    """Return the header of a table of observations or attributes, with its names cleaned."""
    if options.earlier and options.header is None:
        options = replace(options, header=options.earlier.has_header)
    has_tickers = options.kind is not None and KINDS[options.kind].of_returns
    shape = replace(_TABLE, is_title=_is_no_upper_header) if has_tickers else _TABLE
    header = find_header(sample, options, shape)
    if options.kind and options.header is None and not options.lines:
        _check_no_later_header(sample, header, options.kind)
    if (names := header.names) is None:
        last = header.titles[-1] if header.titles else None
        if last and options.header is None and not sample.is_spaced and last.width > 1:
            n_cells = len(header.body[0].cells)
            cause = f"this row has {last.width} names, but the next has {n_cells} cells"
            hint = f"Fix the header, or see {option('separator')} and {option('header', False)}."
            raise sample.grid.error(last.start, cause, hint)
        return header
    if all(name.startswith("#") for name in names):  # as AFNI writes them
        names = [name[1:] for name in names]
    if all(len(name) > 2 and name[0] == name[-1] == "'" for name in names):
        names = [name[1:-1] for name in names]
    if not any(row.width > len(names) for row in header.body):
        names = names + [""] * (sample.length - len(names))  # each line ends in a separator
    return replace(header, names=names)


def _check_no_later_header(sample: Sample, header: Header, kind: str) -> None:
    """Refuse a table that starts with numbers, if a row of names stands a few lines below."""
    if header.names and not mostly(is_number, header.names):
        return
    is_datum = is_allele if KINDS[kind].has_calls else _is_measured
    for row, below in pairwise(header.body[header.names is None : _MAX_SUBHEADS]):
        above = (other for other in sample.rows if other.start < row.start)
        is_fuller = not is_value(row.cells[0]) and all(other.width < row.width for other in above)
        names = list(filter(None, row.cells))
        is_names = is_row_of_names(row) or (is_fuller and len(set(names)) == len(names) > 5)
        if is_names and below.width > 2 and mostly(is_datum, below.cells[1:]):
            lines = option("lines", f"{sample.grid.line_number(row.start)}-")
            cause = "this row seems to be the header, but numbers stand above it"
            raise sample.grid.error(row.start, cause, f"To start the table here, pass {lines}.")


def is_row_of_names(row: Row) -> bool:
    """Say whether a row is three or more different words, and no values."""
    names = row.cells[1 : min(row.width, _CORNER)]
    are_words = not any(is_value(name) or is_allele(name) or is_date(name) for name in names)
    return len(set(names)) == len(names) > 1 and are_words


def fewest_cells(sample: Sample, header: Header) -> int:
    """Return how many cells a row needs. Editors drop blank ones at its end, but not numbers."""
    if not (names := header.names) or sample.is_spaced:
        return len(names) if names else sample.length
    measured = (
        index + 1
        for index in reversed(range(len(names))[-_CORNER:])
        if names[index] and mostly(_is_measured, _cells_in(header.body, index))
    )
    return next(measured, 1)


def _is_no_upper_header(sample: Sample, index: int) -> bool | None:
    # Merged cells above repeated tickers are the upper of two headers, and not a title.
    row, below = sample.rows[index : index + 2]
    is_merged = sum(map(bool, row.cells)) > 2 and len(set(below.cells)) < below.width
    return False if is_merged else None


def _cells_in(rows: list[Row], index: int) -> list[str]:
    return [row.cells[index] for row in rows[:_CORNER] if index < len(row.cells)]


def _is_header(sample: Sample, top: int, options: ReadOptions) -> bool:
    """Compare a row with the columns below it that hold numbers, dates or alleles."""
    if options.kind is None:
        return True
    row, body, width = sample.rows[top], sample.rows[top + 1 :], sample.length
    commented = not top and commented_names(sample, _names_columns)
    is_datum = is_allele if KINDS[options.kind].has_calls else _is_measured
    is_short = len(row.cells) == width - 1 and not is_number(row.cells[0])
    cells = ["", *row.cells] if is_short else row.cells
    below = {index: _cells_in(body, index) for index in range(min(len(cells), _CORNER))}
    tops = {index: cells[index] for index in below if mostly(is_datum, below[index])}
    names = [index for index, top in tops.items() if not (is_datum(top) or is_missing(top))]
    numbers = [top for top in tops.values() if is_datum(top)]
    if not tops:  # letters for alleles, or columns that start blank
        if len(set(cells)) == len(cells) and mostly(str.isdigit, cells) and len(body) > 1:
            return not commented  # the positions of sites, above their letters
        return not commented and not any(is_datum(cells[p]) or cells[p] in below[p] for p in below)
    if len(names) > len(numbers) or (cells[0].startswith("#") and not is_missing(cells[0])):
        return True
    if commented:
        return False
    if not cells[0] and all(below[0]) and not (0 in tops and any(map(is_fraction, cells))):
        return len(set(cells)) == len(cells)  # pandas writes no name above its index
    if cells[0] and (is_id_name(cells[0]) or is_time_name(cells[0])):
        return True
    values = [cell for index in tops if index for cell in below[index]]
    if mostly(is_date, numbers) and not mostly(is_date, values) and values:
        return True
    return _numbers_are_names(sample.grid, row, cells, values, bool(names))


def _names_columns(sample: Sample, comment: Row, names: list[str]) -> bool:
    return not all(map(_UNIT.fullmatch, names))


_TABLE = Shape(_is_header, _names_columns)


def _numbers_are_names(
    grid: Grid, row: Row, cells: list[str], values: list[str], has_words: bool
) -> bool:
    """Judge a first row that is mostly numbers: 0, 1, 2, or years, or the codes of regions."""
    numbers = cells if is_number(cells[0]) else cells[1:]
    if len(set(cells)) < len(cells) or len(numbers) < 2:
        return False
    if any(map(is_fraction, numbers)):
        doubtful = has_words and all(map(is_number, numbers))
    else:
        fractions = mostly(lambda cell: "." in cell or "," in cell, values)
        counting = is_generic(numbers) and (numbers[0] == "0" or len(numbers) > 3)
        if fractions and (has_words or are_years(numbers) or (counting and len(numbers) > 2)):
            return True
        signs = counting + fractions + (len(numbers) > 2)
        doubtful = has_words or are_years(numbers) or signs > 1
    if doubtful:
        cause = "this row could hold values or the names of the columns"
        raise header_question(grid, row, cause, "values")
    return False


def are_years(cells: list[str]) -> bool:
    years = [int(cell) for cell in cells if len(cell) == 4 and cell.isdecimal()]
    are_in_order = len(years) == len(cells) and years == sorted(years)
    return are_in_order and 1800 <= years[0] < years[-1] < 2200


def _is_measured(cell: str) -> bool:
    return (is_amount(cell) and not is_missing(cell)) or is_date(cell)


def without_subheads(cells: Cells, units_only: bool) -> Cells:
    """Move the rows of words below the header, such as sectors or units, to `subheads`."""
    if not cells.names or any(isinstance(column, NumberColumn) for column in cells.columns[1:]):
        return cells
    top = [column.texts(min(_MAX_SUBHEADS, cells.n_rows - 1)) for column in cells.columns]
    rows = list(takewhile(_has_only_words, map(list, zip(*top, strict=True))))
    if units_only and not any(row[0].startswith("--") for row in rows):  # as VizieR ends its header
        rows = list(takewhile(lambda row: all(map(_UNIT.fullmatch, filter(None, row))), rows))
    if not rows:
        return cells
    rest, names = cells.below(len(rows)), cells.names
    if not units_only and not any(column.is_numeric for column in rest.columns):
        return cells
    if not any(rows[-1][1:]):  # below two headers, pandas names its index in a row of its own
        names = [rows.pop()[0], *names[1:]]
    return replace(rest, names=names, subheads=[*cells.subheads, *rows])


def _has_only_words(row: list[str]) -> bool:
    words = [cell for cell in row if not is_missing(cell) and cell.lower() != "nan"]
    return not any(map(_is_measured, words)) if words else set(row) - {""} == {"-"}
