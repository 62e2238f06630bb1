"""The first rows of a grid, and for text the separator and the quotes that they show."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from mstdb.errors import LimitError
from mstdb.feedback import shown
from mstdb.formats.cells.columns import Cells, FrameGrid
from mstdb.formats.cells.grid import Delimited, Grid
from mstdb.formats.cells.numerals import is_number
from mstdb.formats.cells.rows import Dialect, Row
from mstdb.formats.layout.names import named_ends, words
from mstdb.formats.options import WHITESPACE, ReadOptions
from mstdb.formats.source.text import NoTableError, Text

SEPARATOR_NAMES = {
    "\t": "tabs",
    ";": "semicolons",
    ",": "commas",
    "|": "bars",
    WHITESPACE: "spaces",
}

_MAX_ROWS = 200
_MIN_ROWS = 12
_ENOUGH_BYTES = 2**17
_MAX_COMMENTS = 100_000
_MAX_LINE_BYTES = 2**23  # a row of a matrix that is far too large for any memory
_EXCEL_HINT = re.compile(rb'"?sep=([^\w"\r\n\x80-\xff])"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_DICTIONARY = re.compile(rb"[ \t,;|]\{(?:'[^\r\n]*)?\}[ \t]*(?:[\r\n]|\Z)")
_SINGLE_QUOTED = re.compile(r"(?:^|[ \t,;|])'[^']+'(?:$|[ \t,;|])")


@dataclass(frozen=True)
class Sample:
    """The rows that the guesses look at."""

    grid: Grid
    rows: list[Row]  # without comments and empty rows
    comments: list[Row]  # those above the first row
    start: int
    complete: bool
    marked_labels: bool = False

    @property
    def is_spaced(self) -> bool:
        return self.grid.dialect.separator == WHITESPACE

    @property
    def frame(self) -> Cells | None:
        """The typed columns, if the rows are theirs."""
        return self.grid.cells if isinstance(self.grid, FrameGrid) else None

    @property
    def separator_name(self) -> str:
        return SEPARATOR_NAMES.get(mark := self.grid.separator or "", shown(mark))

    def describe(self, noun: str, has_header: bool) -> str:
        """Return a note such as "Read a table separated by tabs, with a header." """
        separated = f" separated by {self.separator_name}," if self.grid.separator else ""
        return f"Read {noun}{separated} with {'a' if has_header else 'no'} header."

    @cached_property
    def length(self) -> int:
        """The commonest number of cells, empty ones too, below any titles."""
        counts = Counter(len(row.cells) for row in self.rows[len(self.rows) // 4 :])
        return max(counts, key=lambda length: (counts[length], length))

    @cached_property
    def width(self) -> int:
        """The commonest number of filled cells; of two such numbers, the larger."""
        counts = Counter(row.width for row in self.rows)
        return max(counts, key=lambda width: (width > 1, counts[width], width), default=0)


def take_sample(content: Text | Grid, options: ReadOptions) -> Sample:
    """Return the first rows. Text is cut at the separator that serves them best."""
    if isinstance(content, Text):
        start, separator = 0, options.separator
        if hint := _EXCEL_HINT.match(content.data):
            start, separator = hint.end(), separator or hint[1].decode()
        _check_line_lengths(content)
        dialect = _quoting(content, start)
        marks = [separator] if separator else SEPARATOR_NAMES
        grids = (Delimited(content, replace(dialect, separator=mark)) for mark in marks)
        sample = max((_sample(grid, start) for grid in grids), key=_merit)
    else:
        sample = _sample(content, 0)
    sample.grid.decimal = options.decimal or sample.grid.decimal
    if not sample.rows:
        raise NoTableError(
            f"{sample.grid.origin} is empty but for comments.\nCheck that this is the right file."
        )
    return sample


def _check_line_lengths(text: Text) -> None:
    """Refuse a line whose cells alone would fill the memory."""
    for start in range(0, len(text.data) - _MAX_LINE_BYTES, _MAX_LINE_BYTES):
        stop = start + _MAX_LINE_BYTES
        if all(text.data.find(end, start, stop) < 0 for end in (b"\n", b"\r")):
            raise LimitError(
                f"{text.where(start)} is longer than the limit of {_MAX_LINE_BYTES:,} bytes.\n"
                "Write one edge, or one row of a matrix, on each line."
            )


def _quoting(text: Text, start: int) -> Dialect:
    head = text.data[start : start + 2**14]
    lines = [line for line in head.splitlines() if line.strip()[:1] not in b"#%"][:20]
    if not lines:
        return Dialect()
    if sum(bool(_DICTIONARY.search(line)) for line in lines) > len(lines) / 2:
        return Dialect(dictionaries=True)
    quoted = sum(bool(_SINGLE_QUOTED.search(line.decode(errors="ignore"))) for line in lines)
    single = b'"' not in lines[0] and quoted >= max(1, len(lines) - 1) and b"\"'" not in head
    return Dialect(quote="'" if single else '"')


def _sample(grid: Grid, start: int) -> Sample:
    seen: list[Row] = []
    n_plain, complete, first = 0, True, None
    for row in grid.rows(start):
        is_enough = first is not None and n_plain >= _MIN_ROWS and _is_enough(grid, row, first)
        if n_plain >= _MAX_ROWS or is_enough:
            complete = False
            break
        if len(seen) > _MAX_COMMENTS:
            raise LimitError(
                f"{grid.origin} starts with more than {_MAX_COMMENTS:,} comments.\nRemove them."
            )
        if any(row.cells):
            seen.append(row)
            if not row.marked or (len(seen) > 10 * _MAX_ROWS and _is_tight(row.cells[0])):
                n_plain += 1
                first = row.start if first is None else first
    # Hashtags are labels if they also stand where no comment can start, or on every line.
    tight = [row for row in seen if row.marked and _is_tight(row.cells[0]) and row.width > 1]
    plain = [row for row in seen if not row.marked]
    marked_labels = (len(tight) > 1 and not plain) or any(
        row.width > 1 and _is_tight(row.cells[1]) for row in plain + tight
    )
    rows = sorted(plain + tight) if marked_labels else plain
    comments = [row for row in seen if rows and row.start < rows[0].start]
    return Sample(grid, rows, comments, start, complete and not grid.is_streamed, marked_labels)


def _is_enough(grid: Grid, row: Row, first: int) -> bool:
    """Say whether the rows from `first` up to this one take as much room as a sample should."""
    return (row.start - first) * (1 if grid.data else 4 * len(row.cells)) > _ENOUGH_BYTES


def _is_tight(cell: str) -> bool:
    return len(cell) > 1 and cell[0] in "#%" and cell[1].isalnum() and cell != "#N/A"


def _merit(sample: Sample) -> tuple[int, ...]:
    """Rank a separator by how many rows it splits, and by how cleanly it frees the numbers."""
    if not sample.rows:
        return (0,)
    separator, top = sample.grid.dialect.separator, sample.rows[0].cells
    tidy = all(len(words(cell)) < 4 and not re.search("[,;\t|]", cell) for cell in top[:50])
    if tidy and len(top) == sample.width and named_ends(top[:50], weak=False):
        return (2, 0 if separator == WHITESPACE else len(top))
    rows = [row.cells[:20] for row in sample.rows[len(sample.rows) // 4 :][:40]]  # below titles

    def mostly(holds: Callable[[list[str]], object]) -> bool:
        return 2 * sum(bool(holds(row)) for row in rows) > len(rows)

    splits = mostly(lambda row: len(row) > 1)
    if sample.grid.dialect.dictionaries:
        return (splits, mostly(lambda row: len(row) == 3))
    weighted = mostly(lambda row: any(map(is_number, row[2:])))
    missplit = mostly(lambda row: _is_missplit(row, separator, weighted))
    return (splits, not missplit, weighted and separator != WHITESPACE)


def _is_missplit(row: list[str], separator: str, weighted: bool) -> bool:
    """Say whether another separator shows through the cells."""
    parts = " ".join(row).split()
    if separator == "\t":  # spaces and tabs mixed: "1 2<tab>5"
        return len(row) == 2 < len(parts) and all(map(is_number, parts))
    if separator == ";":  # a list in the last column: "a,b,red;blue"
        if any(re.search(r",\d\.\d+,", cell) for cell in row):  # or in a label: "a;1,0.5,0.7"
            return True
        return not weighted and row[0].count(",") > 1 and ", " not in row[0]
    if separator == "|":  # bars in labels: "sp|P04637|P53 sp|Q00987|MDM2"
        return not weighted and len(row) > 2 and " " in "".join(row)
    if separator == ",":  # decimal commas: "a;b;1,5" and "a b 1,5"
        if any(re.search(r"[;\t][+-]?\d+$", cell) for cell in row[:-1]):
            return True
        if len(row) == 2 and len(parts) > 3 and is_number(",".join(parts[-2:])):
            return True
    return len(row) < 3 and any(re.search(r"[;\t]|,.*,", cell) for cell in row)
