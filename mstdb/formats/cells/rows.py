"""Split text into rows of cells, one row at a time. This defines what a cell is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from mstdb.formats.options import WHITESPACE
from mstdb.formats.source.text import Text

PADDING = " \t\u00a0\u2009\u200b\u202f\u3000\ufeff"  # stripped from cells that have no quotes

_BLANK_LINES = re.compile(rb"[ \r\n]*[\r\n]")
_RUN = re.compile("[ \t]+")


@dataclass(frozen=True)
class Dialect:
    separator: str = WHITESPACE
    quote: str = '"'
    comments: tuple[str, ...] = ("#", "%", "// ")
    dictionaries: bool = False  # rows end in NetworkX's {'weight': 1.0}, which is one cell


class Row(NamedTuple):
    start: int
    end: int
    cells: list[str]
    marked: bool  # it starts like a comment
    broken: bool = False  # a quote is never closed

    @property
    def width(self) -> int:
        """Count the cells, but not the empty ones at the end."""
        width = len(self.cells)
        while width and not self.cells[width - 1]:
            width -= 1
        return width

    @property
    def margin(self) -> int:
        """Count the empty cells at the start."""
        return next(index for index, cell in enumerate(self.cells) if cell)

    def cell(self, index: int) -> str:
        """Return a cell, or a blank if the row ends before it."""
        return self.cells[index] if index < len(self.cells) else ""


def read_rows(
    text: Text, dialect: Dialect, start: int = 0, stop: int | None = None
) -> Iterator[Row]:
    """Yield each row that starts before `stop`, unless it is a blank line."""
    stop = len(text.data) if stop is None else stop
    while start < stop:
        line, end = text.line_at(start)
        bare = line.strip(PADDING)
        if bare or dialect.separator == line[:1] == "\t":
            marked = bare.startswith(dialect.comments)
            if dialect.dictionaries and (brace := line.find(dialect.separator + "{")) > 0:
                cells = [*split(line[:brace], dialect.separator), line[brace + 1 :].strip()]
                row = Row(start, end, cells, marked)
            elif dialect.quote not in line:
                row = Row(start, end, split(line, dialect.separator), marked)
            else:
                # A stray quote in a comment must not swallow the lines below.
                limit = start + len(line.encode()) if marked else len(text.data)
                row = _quoted_row(text, dialect, start, limit, marked)
            end = row.end
            yield row
        elif blank := _BLANK_LINES.match(text.data, end, stop):
            end = blank.end()
        start = end


def split(line: str, separator: str) -> list[str]:
    """Split a line that has no quotes."""
    if separator != WHITESPACE:
        return [cell.strip(PADDING) for cell in line.split(separator)]
    if line.isascii() and line.isprintable():
        cells = line.split()
    else:
        cells = [bare for cell in _RUN.split(line) if (bare := cell.strip(PADDING))]
    return cells[: cells.index("#", 2)] if "#" in line and "#" in cells[2:] else cells


def _quoted_row(text: Text, dialect: Dialect, start: int, limit: int, marked: bool) -> Row:
    pattern, quote = _cell_pattern(dialect.separator, dialect.quote), dialect.quote
    spaced = dialect.separator == WHITESPACE
    cells: list[str] = []
    position, broken = start, False
    while True:
        match = pattern.match(text.data, position, limit)
        assert match
        doubled, escaped, plain, separator = match.groups()
        position = match.end()
        if doubled is not None:
            cells.append(doubled.decode().replace(quote * 2, quote))
        elif escaped is not None:
            cells.append(escaped.decode().replace("\\" + quote, quote))
        else:
            cell = plain.decode().strip(PADDING)
            if spaced and cell == "#" and len(cells) >= 2:
                break
            broken |= cell.startswith(quote) and cell.count(quote) == 1
            if cell or not spaced:
                cells.append(cell)
        if not separator:
            break
    return Row(start, text.line_at(position)[1], cells, marked, broken)


@cache
def _cell_pattern(separator: str, quote: str) -> re.Pattern[bytes]:
    """Match a cell with doubled quotes, with quotes escaped as R does, or without quotes."""
    marks = r" \t" if separator == WHITESPACE else re.escape(separator)
    pad = " *" if separator == "\t" else r"[ \t]*"
    close = rf"{quote}{'' if separator == WHITESPACE else pad}(?=[{marks}\r\n]|\Z)"
    doubled = rf"{quote}([^{quote}]*(?:{quote}{quote}[^{quote}]*)*){close}"
    escaped = rf"{quote}((?:[^{quote}\\\r\n]|\\[^\r\n])*){close}"
    return re.compile(rf"{pad}(?:{doubled}|{escaped}|([^{marks}\r\n]*))([{marks}]?)".encode())
