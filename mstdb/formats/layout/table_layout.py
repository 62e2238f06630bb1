"""Find a table in a grid: its header, the rows of words below that, and its rows of values."""

import re
from dataclasses import replace
from itertools import islice, pairwise, takewhile
from typing import TYPE_CHECKING

from mstdb.dates import is_date
from mstdb.engine.pairs.kinds import KINDS
from mstdb.errors import InputError, LimitError
from mstdb.feedback import counted
from mstdb.formats.cells.alleles import is_allele
from mstdb.formats.cells.columns import Cells, NumberColumn
from mstdb.formats.cells.grid import Grid
from mstdb.formats.cells.numerals import (
    is_amount,
    is_formula_error,
    is_fraction,
    is_missing,
    is_number,
    is_value,
    mostly,
)
from mstdb.formats.cells.rows import Row
from mstdb.formats.layout.header import Header, Shape, commented_names, find_header, header_question
from mstdb.formats.layout.names import is_generic, is_id_name, is_time_name
from mstdb.formats.layout.sample import Sample
from mstdb.formats.options import ReadOptions, fix_or_skip
from mstdb.limits import MAX_ATTRIBUTES
from mstdb.option_names import option

if TYPE_CHECKING:
    from mstdb.formats.cells.blocks import Block

_MAX_SUBHEADS = 8
_CORNER = 40  # this many rows and columns are enough to judge by
_UNIT = re.compile(r"-+|[(\[].*[)\]]|deg(rees?)?(_\w+)?|°|[kcm]?m|mag|mas|km/s|[kM]?pc|\D*[:/]\D*")


def table_cells(sample: Sample, options: ReadOptions, coded: bool = False) -> Cells:
    """Return the table in a grid of text. `coded` suits cells that repeat, as alleles do."""
    from mstdb.formats.cells.packing import PackedCells
    from mstdb.formats.cells.text_column import text_cells

    header = _find_header(sample, options)
    rows, n_names = _Rows(sample, header, options), sum(map(bool, header.names or ()))
    width = rows.width
    if options.cells_only and options.columns is None and n_names > MAX_ATTRIBUTES + 1:
        raise LimitError(
            f"{sample.grid.origin} has {width:,} columns, past the limit of {MAX_ATTRIBUTES:,} "
            f"attributes.\nChoose those that you need with {option('columns')}."
        )
    packed = PackedCells(sample.grid, header.start, width, rows.are_plain, rows.keeps, coded)
    if not packed.blocks:
        raise InputError(
            f"{sample.grid.origin} has no row of "
            f"values{' below its header' if header.names else ''}.\nCheck the file, and see "
            f"{option('header', False)} and {option('separator')}."
        )
    notes = [sample.describe("a table", bool(header.names)), *header.notes()]
    for noun, lines in rows.skipped.items():
        notes.append(f"Skipped {counted(len(lines), noun)}, first {lines[0]}.")
    n_skipped = len(rows.skipped.get("invalid row", ()))
    return replace(text_cells(packed, header.names, width), notes=tuple(notes), n_skipped=n_skipped)


def _find_header(sample: Sample, options: ReadOptions) -> Header:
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
        # Cut at the wrong separator, a header is one cell.
        has_names = last and (last.width > 1 or re.search(r"(,\S+){3}", last.cells[0]))
        if last and has_names and options.header is None and not sample.is_spaced:
            n_cells = len(header.body[0].cells)
            cause = f"this row has {counted(last.width, 'name')}, but the next has {n_cells} cells"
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
    """Refuse a table that starts with numbers or fillers, if names stand a few lines below."""
    top = list(filter(None, header.names or ()))
    are_fillers = KINDS[kind].has_calls and len(top) > 3 and len(set(top[:3])) == 1
    if header.names and not (mostly(is_number, top) or are_fillers):
        return
    is_datum = is_allele if KINDS[kind].has_calls else _is_measured
    for row, below in pairwise(header.body[header.names is None : _MAX_SUBHEADS]):
        above = (other for other in sample.rows if other.start < row.start)
        is_fuller = are_fillers or all(other.width < row.width for other in above)
        names = list(filter(None, row.cells[:_CORNER])) if not is_value(row.cells[0]) else []
        is_names = _is_row_of_names(row) or (is_fuller and len(set(names)) == len(names) > 5)
        if is_names and below.width > 2 and mostly(is_datum, below.cells[1:]):
            lines = option("lines", f"{sample.grid.line_number(row.start)}-")
            cause = "this row seems to be the header, but other rows stand above it"
            raise sample.grid.error(row.start, cause, f"To start the table here, pass {lines}.")


def _is_row_of_names(row: Row) -> bool:
    """Say whether a row is three or more different words, and no values."""
    names = row.cells[1 : min(row.width, _CORNER)]
    are_words = not any(is_value(name) or is_allele(name) or is_date(name) for name in names)
    return len(set(names)) == len(names) > 1 and are_words


def _fewest_cells(sample: Sample, header: Header) -> int:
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


class _Rows:
    """Tells the rows of a table from the other lines below its header."""

    def __init__(self, sample: Sample, header: Header, options: ReadOptions) -> None:
        self.header, self.options = header, options
        self.width = len(header.names) if header.names else sample.length
        self.needed = _fewest_cells(sample, header) if options.kind else 1
        top = sample.rows[len(header.titles)]
        self.first_line = 1 if header.is_comment else sample.grid.line_number(top.start)
        self.skipped: dict[str, list[str]] = {}  # lines, by what they are

    def are_plain(self, block: "Block") -> bool:
        """Say whether `keeps` would keep every row of a block."""
        if block.lengths.min() < self.needed or block.widths.max() > self.width:
            return False
        names = self.header.names
        repeats_header = names and block.holds(0, names[0]).any()
        return not repeats_header and block.widths.min() >= min(2, self.width)

    def keeps(self, grid: Grid, row: Row) -> bool:
        if reason := any(row.cells) and self._why_skipped(grid, row):
            self.skipped.setdefault(reason, []).append(grid.line(row.start))
        return reason is None

    def _fits(self, row: Row) -> bool:
        return self.needed <= len(row.cells) and row.width <= self.width

    def _check_one_table(self, grid: Grid, row: Row) -> None:
        """Refuse a title above a second header, and a header above times of another kind."""
        below = next((other for other in grid.rows(row.end) if other.width), None)
        kind = KINDS.get(self.options.kind or "")
        if not (kind and below and (body := self.header.body)):
            return
        if self.options.skip_invalid and not kind.has_windows:
            return
        if row.width == 1:
            is_another = below.cells == self.header.names or _is_row_of_names(below)
            is_another &= row.start > body[0].start and any(map(is_number, body[0].cells))
        else:  # such as the years below the months
            times = [other.cells[0] for other in (below, body[0])]
            are_times = kind.has_windows and all(len(time) > 3 and time.isdigit() for time in times)
            is_another = are_times and (len(times[0]) != len(times[1]) or times[0] == times[1])
        if is_another:
            lines = f"{self.first_line}-{grid.line_number(row.start) - 1}"
            hint = f"Choose one table. For the first, pass {option('lines', lines)}."
            raise grid.error(row.start, "a second table starts here", hint)

    def _why_skipped(self, grid: Grid, row: Row) -> str | None:
        """Return None for a row of the table, or else what the row is."""
        names, width, first = self.header.names, self.width, row.cells[0]
        if not row.marked and (row.width == 1 < width or row.cells == names):
            self._check_one_table(grid, row)
        if row.cells == names and not first.isdigit():
            return "repeated header"
        fits = self._fits(row)
        if row.marked:
            # Where the rows start with numbers, "#1.5" is a row that was put aside.
            numbered = any(is_amount(top.cells[0]) for top in self.header.body[:1])
            is_aside = numbered and is_amount(first[1:])
            is_label = names and not (first[1:2] in " #" or is_aside)
            return None if fits and (is_formula_error(first) or is_label) else "comment"
        is_sentence = row.width == 1 < width and first.count(" ") > 2
        if is_sentence and all(other.width <= 1 for other in islice(grid.rows(row.end), 20)):
            return "footnote"
        if fits and not row.broken:
            return None
        if self.options.skip_invalid:
            return "invalid row"
        cause = f"the row has {counted(len(row.cells), 'cell')} where {width:,} are expected"
        cause = "a quote is never closed" if row.broken else cause
        raise grid.error(row.start, cause, self._hint(grid, row))

    def _hint(self, grid: Grid, row: Row) -> str:
        """Say what to do about a row that does not fit. Only a few such rows may be skipped."""
        body = self.header.body
        if len(body) > 2 and all(len(other.cells) == len(row.cells) for other in body):
            start = option("lines", f"{grid.line_number(body[0].start)}-")
            return f"The rows below are like it. If what stands above is no header, pass {start}."
        if any(sum(map(is_number, cell.split())) > 1 for cell in row.cells):
            return f"If spaces separate the cells, pass {option('separator', 'space')}."
        fits = [self._fits(other) for other in islice(grid.rows(row.end), 3) if other.width]
        if _is_row_of_names(row) or fits == [False] * 3:
            return f"Choose the lines of the table with {option('lines')}, or else fix this one."
        return fix_or_skip("Fix the line", "rows")
