"""Gather the rows below a table's header into named columns."""

from dataclasses import replace
from itertools import islice

from mstdb.engine.pairs.kinds import KINDS
from mstdb.errors import InputError, LimitError
from mstdb.feedback import counted
from mstdb.formats.cells.blocks import Block
from mstdb.formats.cells.columns import Cells
from mstdb.formats.cells.grid import Grid
from mstdb.formats.cells.numerals import is_amount, is_number
from mstdb.formats.cells.packing import PackedCells
from mstdb.formats.cells.rows import Row
from mstdb.formats.layout.header import Header
from mstdb.formats.layout.roles import is_formula_error
from mstdb.formats.layout.sample import Sample
from mstdb.formats.layout.table_header import fewest_cells, find_table_header, is_row_of_names
from mstdb.formats.options import ReadOptions, fix_or_skip
from mstdb.limits import MAX_ATTRIBUTES
from mstdb.option_names import option


def table_cells(sample: Sample, options: ReadOptions, coded: bool = False) -> Cells:
    """Return the table in a grid of text. `coded` suits cells that repeat, as alleles do."""
    header = find_table_header(sample, options)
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
    return replace(packed.cells(header.names, width), notes=tuple(notes), n_skipped=n_skipped)


class _Rows:
    """Tells the rows of a table from the other lines below its header."""

    def __init__(self, sample: Sample, header: Header, options: ReadOptions) -> None:
        self.header, self.options = header, options
        self.width = len(header.names) if header.names else sample.length
        self.needed = fewest_cells(sample, header) if options.kind else 1
        top = sample.rows[len(header.titles)]
        self.first_line = 1 if header.is_comment else sample.grid.line_number(top.start)
        self.skipped: dict[str, list[str]] = {}  # lines, by what they are

    def are_plain(self, block: Block) -> bool:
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
            is_another = below.cells == self.header.names or is_row_of_names(below)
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
            numbered = all(is_amount(top.cells[0]) for top in self.header.body[:1])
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
        fits = [self._fits(other) for other in islice(grid.rows(row.end), 3) if other.width]
        if is_row_of_names(row) or fits == [False] * 3:
            return f"Choose the lines of the table with {option('lines')}, or else fix this one."
        return fix_or_skip("Fix the line", "rows")
