"""The one grid of cells: rows from delimited text, from a sheet, or from typed columns."""

import re
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING, TypeVar

from mstdb.errors import InputError
from mstdb.feedback import progress
from mstdb.formats.cells.rows import Dialect, Row, read_rows
from mstdb.formats.source.text import Text
from mstdb.limits import count_cores

if TYPE_CHECKING:
    from mstdb.formats.cells.blocks import Block

Packed = TypeVar("Packed")
Span = tuple["Grid", int, int]  # a block of rows, between two offsets of this grid
N_THREADS = min(count_cores(), 8)
BLOCK_BYTES = 2**21
BLOCK_ROWS = 2**17
FEW_BYTES = 2**17  # which Python parses in less time than it takes to import Arrow
_LINE_END = re.compile(rb"\r\n?|\n")


class Grid(ABC):
    """Rows of cells, before anything is known of a header. An offset tells where a row starts."""

    origin: str  # the file or object, for messages
    format: str
    size: int  # the offset past the last row
    dialect = Dialect(",")
    separator: str | None = None  # of delimited text only
    decimal: str | None = None  # the mark of numbers that had no spelling of their own
    data = b""  # of delimited text, whose comments may say more
    is_small = True  # so that it is best read row by row
    is_streamed = False  # so that `size` is only that of its first piece
    unit = "row"

    @abstractmethod
    def rows(self, start: int = 0, stop: int | None = None) -> Iterator[Row]:
        """Yield each row that starts between two offsets."""

    def spans(self, start: int, stop: int | None) -> Iterator[Span]:
        """Cut the rows into blocks."""
        stop = self.size if stop is None else stop
        for begin in range(start, stop, BLOCK_ROWS):
            yield self, begin, min(begin + BLOCK_ROWS, stop)

    def block(self, start: int, stop: int) -> "Block | None":
        """Return the cells of a span at once, or None if its rows must be read one by one."""
        return None

    def count_rows(self, start: int) -> int:
        """Count the rows from an offset on, with the blank ones and the comments."""
        return self.size - start

    def line_number(self, offset: int) -> int:
        return offset + 1

    def line(self, offset: int) -> str:
        return f"{self.unit} {self.line_number(offset)}"

    def error(self, offset: int, cause: str, hint: str = "") -> InputError:
        hint = hint or f"Fix the {self.unit}."
        return InputError(f"{self.origin}, {self.line(offset)}: {cause}.\n{hint}")


class Delimited(Grid):
    """Text, cut at a separator. Offsets count bytes."""

    format, unit = "text", "line"

    def __init__(self, text: Text, dialect: Dialect) -> None:
        self.text, self.dialect, self.separator = text, dialect, dialect.separator
        self.origin, self.data, self.size = text.name, text.data, len(text.data)
        self.is_streamed = bool(text.stream)
        self.is_small = self.size <= FEW_BYTES and not text.stream
        self._counted = 0, text.first_line  # an offset and its line, from which to count on

    def rows(self, start: int = 0, stop: int | None = None) -> Iterator[Row]:
        return read_rows(self.text, self.dialect, start, stop)

    def spans(self, start: int, stop: int | None) -> Iterator[Span]:
        for piece in self.text.pieces():
            grid = self if piece is self.text else Delimited(piece, self.dialect)
            for begin, end in line_spans(piece.data, start, grid.size if stop is None else stop):
                yield grid, begin, end
            start = 0

    def block(self, start: int, stop: int) -> "Block | None":
        from mstdb.formats.cells.blocks import split_block

        return split_block(self.data[start:stop], self.dialect)

    def count_rows(self, start: int) -> int:
        return self.text.count_lines(start)

    def line_number(self, offset: int) -> int:
        start, line = self._counted if self._counted[0] <= offset else (0, self.text.first_line)
        self._counted = offset, line + self.text.count_lines(start, offset)
        return self._counted[1]


class Sheet(Grid):
    """Rows that are cut already. Offsets count rows, and `numbers` gives each one's line."""

    format = "xlsx"

    def __init__(self, origin: str, cells: list[list[str]], numbers: Sequence[int]) -> None:
        self.origin, self.cells, self.numbers, self.size = origin, cells, numbers, len(cells)

    def rows(self, start: int = 0, stop: int | None = None) -> Iterator[Row]:
        for offset, cells in enumerate(self.cells[start:stop], start):
            # A cell with a comma is one that a CSV file would quote, and so never a comment.
            marked = cells[0].startswith(self.dialect.comments) and "," not in cells[0]
            yield Row(offset, offset + 1, cells, marked)

    def line_number(self, offset: int) -> int:
        return self.numbers[min(offset, self.size - 1)]


def line_spans(data: bytes, start: int, stop: int) -> Iterator[tuple[int, int]]:
    """Cut a stretch of text into blocks of whole lines."""
    while start < stop:
        match = _LINE_END.search(data, min(start + BLOCK_BYTES, stop), stop)
        end = match.end() if match else stop
        yield start, end
        start = end


def read_blocks(
    grid: Grid,
    start: int,
    stop: int | None,
    at_once: Callable[["Block"], Packed | None],
    by_row: Callable[[Grid, int, Iterator[Row]], Packed | None],
) -> Iterator[tuple[Grid, int, Packed]]:
    """Yield what becomes of each block of rows, after its grid and its offset.

    `at_once` runs in threads, and may decline. `by_row` then takes the block, and names any fault.
    """
    overrun = 0

    def attempt(part: Grid, begin: int, end: int) -> Packed | None:
        block = None if grid.is_small else part.block(begin, end)
        return None if block is None else at_once(block)

    def rows(part: Grid, begin: int, end: int) -> Iterator[Row]:
        nonlocal overrun
        for row in part.rows(begin, end):
            overrun = max(0, row.end - end)  # a quoted line break reaches into the next block
            yield row

    total = None if grid.is_streamed else (stop or grid.size) - start
    with progress(f"Reading {grid.origin}", total) as advance:
        for (part, begin, end), packed in _ahead(attempt, grid.spans(start, stop)):
            if packed is None or overrun:
                first, overrun = begin + overrun, max(0, begin + overrun - end)
                packed = by_row(part, begin, rows(part, first, end))
            if packed is not None:
                yield part, begin, packed
            advance(end - begin)


def _ahead(work: Callable[..., Packed], spans: Iterator[Span]) -> Iterator[tuple[Span, Packed]]:
    """Work in threads, but only a few spans ahead: that bounds memory, and the wait on Ctrl-C."""
    pending: deque[tuple[Span, Future[Packed]]] = deque()
    with ThreadPoolExecutor(N_THREADS) as pool:
        for span in spans:
            pending.append((span, pool.submit(work, *span)))
            if len(pending) > 2 * N_THREADS:
                yield pending[0][0], pending.popleft()[1].result()
        yield from ((span, future.result()) for span, future in pending)
