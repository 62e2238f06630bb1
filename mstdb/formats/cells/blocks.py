"""The bulk parser: cut many rows of text into cells with a few array operations, or decline.

A block is accepted only where `read_rows` would give the same cells. Anything doubtful is declined,
so this module has no error messages and no rules of its own.
"""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from mstdb.formats.cells import arrow
from mstdb.formats.cells.rows import PADDING, Dialect
from mstdb.formats.items import Floats, Indices, Mask
from mstdb.formats.options import WHITESPACE
from mstdb.lazy import load
from mstdb.limits import MAX_LABEL_LENGTH

Offsets = NDArray[np.int32]
Bytes = NDArray[np.uint8]
_SWAP_MARKS = bytes.maketrans(b",.", b".,")
_MAX_DIGITS = 18  # every such number fits in 64 bits
_NUMBER = r"-?(?:0|[1-9][0-9]{0,14}|[0-9]+\.[0-9]+|[0-9](?:\.[0-9]+)?e[+-][0-9]+)"


@dataclass(frozen=True, eq=False)
class Block:
    """Some rows of text, and where each of their cells starts and ends in it."""

    data: bytes
    starts: Offsets
    ends: Offsets
    bounds: Indices  # the first cell of each row, and then the number of cells
    lines: Indices  # of the rows, counted from the block's first line
    key: str | None = None  # of the NetworkX dictionaries that the last column was taken from

    @cached_property
    def lengths(self) -> Indices:
        """The number of cells in each row."""
        return np.diff(self.bounds)

    @cached_property
    def width(self) -> int | None:
        """The number of cells that every row has, if they are all alike."""
        return int(self.lengths[0]) if self.lengths.min() == self.lengths.max() else None

    @cached_property
    def widths(self) -> Indices:
        """The number of cells in each row, without the empty ones at its end."""
        last = self.bounds[1:] - 1
        if (self.ends[last] > self.starts[last]).all():
            return self.lengths
        filled = np.append(0, np.flatnonzero(self.ends > self.starts) + 1)
        stops = filled[np.searchsorted(filled, self.bounds[1:], "right") - 1]
        widths: Indices = np.maximum(stops - self.bounds[:-1], 0)
        return widths

    def holds(self, index: int, word: str) -> Mask:
        """Mark the rows whose cell in a column is this word."""
        starts, ends = self._column(index)
        fits: Mask = ends - starts == len(word.encode())
        for shift, byte in enumerate(word.encode() if fits.any() else b""):
            fits &= np.frombuffer(self.data, np.uint8).take(starts + shift, mode="clip") == byte
        return fits

    def pairs(self, source: int, target: int) -> Any:
        """Return two columns of labels, row after row: as integers if that loses nothing.

        A label that is blank or too long gives None.
        """
        starts, ends = np.empty((2, 2 * len(self.lines)), np.int32)
        for side, index in enumerate(sorted((source, target))):  # Arrow wants rising offsets
            starts[side::2], ends[side::2] = self._column(index)
        sizes = ends - starts
        if sizes.min() < 1 or sizes.max() > MAX_LABEL_LENGTH:
            return None
        cells = _view(self.data, starts, ends)
        order = np.arange(0, len(cells), 2) ^ (2 if target < source else 0)
        first = np.frombuffer(self.data, np.uint8).take(starts)
        plain = (first - np.uint8(ord("1")) < 9) | ((first == ord("0")) & (sizes == 1))
        may_be_integers = plain.all() and sizes.max() <= _MAX_DIGITS
        integers = arrow.numbers(cells, np.int64) if may_be_integers else None
        return cells.take(arrow.from_numpy(order)) if integers is None else integers.take(order)

    def floats(self, index: int, decimal: str | None) -> Floats | None:
        """Return a column of plain numbers with NaN for a blank, or None if it holds more."""
        starts, ends = self._column(index)
        data = self.data.translate(_SWAP_MARKS) if decimal == "," else self.data
        values = arrow.numbers(_view(data, starts, ends, ends > starts), np.float64)
        return None if values is None else np.where(ends > starts, values[::2], np.nan)

    def strings(self, width: int) -> arrow.Array:
        """Return `width` cells of each row, row after row, with a null between any two."""
        if self.width == width:
            return _view(self.data, self.starts, self.ends)
        columns = np.arange(width)
        cells = self.bounds[:-1, None] + np.minimum(columns, self.lengths[:, None] - 1)
        starts = np.where(columns < self.lengths[:, None], self.starts[cells], self.ends[cells])
        return _view(self.data, starts.ravel(), self.ends[cells].ravel())

    def _column(self, index: int) -> tuple[Offsets, Offsets]:
        cells = slice(index, None, self.width) if self.width else self.bounds[:-1] + index
        return self.starts[cells], self.ends[cells]


def block_of_rows(rows: list[list[str]], lines: list[int]) -> Block:
    """Return the block of rows that were cut one by one."""
    data = "\0".join(chain(*rows, [""])).encode(errors="replace")  # no cell holds a NUL
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 0).astype(np.int32)
    return Block(data, _after(ends), ends, np.cumsum([0, *map(len, rows)]), np.array(lines))


def split_block(data: bytes, dialect: Dialect) -> Block | None:
    """Cut whole lines into cells. Comments, and quotes that span lines, are declined."""
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data, key = data if data.endswith(b"\n") else data + b"\n", None
    if dialect.dictionaries:
        key, data = _without_dictionaries(data, dialect.separator)
    spaced = dialect.separator == WHITESPACE
    is_padded = not data.isascii() and any(pad.encode() in data for pad in PADDING[2:])
    if not data or is_padded or (spaced and b"#" in data and re.search(rb"[ \t]#(?!\S)", data)):
        return None
    marks = [re.escape(mark.encode()) for mark in dialect.comments if mark[0].encode() in data]
    if marks and re.search(rb"\n[ \t]*(%b)" % b"|".join(marks), b"\n" + data):
        return None
    text = np.frombuffer(data, np.uint8)
    is_cut = text == ord("\n")
    for mark in b" \t" if spaced else dialect.separator.encode():
        is_cut |= text == mark
    cuts = np.flatnonzero(is_cut)
    quotes = np.flatnonzero(text == ord(dialect.quote)) if dialect.quote.encode() in data else ()
    if len(quotes):
        inside = np.searchsorted(quotes, cuts) % 2 == 1
        if (text[cuts[inside]] == ord("\n")).any():
            return None
        cuts = cuts[~inside]
    starts = _after(ends := cuts.astype(np.int32))
    bounds = np.append(0, np.flatnonzero(text.take(cuts) == ord("\n")) + 1)
    if not spaced and (b" " in data or (dialect.separator != "\t" and b"\t" in data)):
        _trim(text, starts, ends)
    # A blank line has no cell. Between spaces, no cell is empty.
    alone = bounds[:-1][np.diff(bounds) == 1]
    void = np.flatnonzero(starts == ends) if spaced else alone[starts[alone] == ends[alone]]
    if len(void):
        starts, ends = np.delete(starts, void), np.delete(ends, void)
        bounds -= np.searchsorted(void, bounds)
    lines = np.flatnonzero(np.diff(bounds))
    block = Block(data, starts, ends, np.append(bounds[lines], len(ends)), lines, key)
    if not len(lines):
        return None
    return _unquoted(block, np.asarray(quotes)) if len(quotes) else block


def _after(ends: Offsets) -> Offsets:
    """Return where the cells start, if one byte lies between any two."""
    starts = np.zeros_like(ends)
    np.add(ends[:-1], 1, out=starts[1:])
    return starts


def _trim(text: Bytes, starts: Offsets, ends: Offsets) -> None:
    """Move the offsets past the spaces and tabs around each cell."""
    for edge, step, look in ((starts, 1, 0), (ends, -1, -1)):
        padded: Any = slice(None)
        while len(found := text[edge[padded] + look]):
            is_pad = ((found == ord(" ")) | (found == ord("\t"))) & (starts[padded] < ends[padded])
            padded = np.flatnonzero(is_pad) if isinstance(padded, slice) else padded[is_pad]
            edge[padded] += step


def _unquoted(block: Block, quotes: Indices) -> Block | None:
    """Take the quotes off, if they only enclose whole cells, or are doubled within those."""
    doubled = np.append(False, quotes[2::2] == quotes[1:-1:2] + 1)
    opening, closing = quotes[::2][~doubled], quotes[1::2][~np.roll(doubled, -1)]
    cells = np.searchsorted(block.starts, opening, "right") - 1
    if np.any(block.starts[cells] != opening) or np.any(block.ends[cells] != closing + 1):
        return None
    block.starts[cells] += 1
    block.ends[cells] -= 1
    if not len(second := quotes[::2][doubled]):
        return block
    for edge in (block.starts, block.ends):
        edge -= np.searchsorted(second, edge).astype(np.int32)
    data = np.delete(np.frombuffer(block.data, np.uint8), second).tobytes()
    return replace(block, data=data)


def _view(data: bytes, starts: Offsets, ends: Offsets, valid: Mask | bool = True) -> arrow.Array:
    """Show the cells to Arrow where they lie. What stands between two cells is a null."""
    offsets, is_cell = np.empty(2 * len(starts), np.int32), np.zeros(2 * len(starts), bool)
    offsets[::2], offsets[1::2], is_cell[::2] = starts, ends, valid
    buffers = map(pa.py_buffer, (np.packbits(is_cell, bitorder="little"), offsets, data))
    return pa.Array.from_buffers(pa.string(), len(offsets) - 1, list(buffers))


def _without_dictionaries(data: bytes, separator: str) -> tuple[str | None, bytes]:
    """Turn `a b {'weight': 1.5}` into `a b 1.5`, and return the key. Other lines give no text."""
    key = found[1].decode() if (found := re.match(rb"[^{]*\{'(\w+)'", data)) else None
    body = rf"'{key}': (?:{_NUMBER}|np\.float64\({_NUMBER}\))" if key else ""
    mark = rf"\x{ord(separator):02x}"
    label = rf"[^{{}}()\"' \t\n{mark}]+"
    pattern = rf"\A(?:{label}{mark}{label}{mark}\{{{body}\}}\n)*\z"
    # Arrow's RE2 takes linear time. Python's integers have no negative zero.
    fits = load("pyarrow.compute:match_substring_regex")(arrow.from_bytes(data, len(data)), pattern)
    if not fits.true_count or b"-0}" in data or b"-0)" in data:
        return None, b""
    bare = data.replace(f"{{'{key}': ".encode(), b"").replace(b"np.float64(", b"")
    return key, bare.translate(None, b")}") if key else data
