"""Parse a block of an edge list with Arrow, or decline.

A block is accepted only where `Layout.parse` would give the same edges row by row. Anything
doubtful is declined, so this module has no error messages and no rules of its own.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from mstdb.formats import arrow
from mstdb.formats.layout import Layout
from mstdb.formats.network import Floats
from mstdb.formats.numbering import Integers, pair_up
from mstdb.formats.options import WHITESPACE
from mstdb.formats.rows import PADDING
from mstdb.limits import MAX_LABEL_LENGTH

_FIRST_LINE = re.compile(rb"[^\r\n]+")


class Block(NamedTuple):
    ends: Integers | arrow.Array  # source, target, source, ...
    weight: Floats


def parse_block(data: bytes, layout: Layout) -> Block | None:
    dialect = layout.dialect
    if dialect.dictionaries:
        if (bare := _without_dictionaries(data, layout)) is None:
            return None
        data = bare
    separator = dialect.separator
    quoted = dialect.quote.encode() in data
    if _has_comment(data, layout) or (quoted and not _is_plainly_quoted(data, layout)):
        return None
    if not data.isascii() and (separator == WHITESPACE or data.startswith(b"\xef\xbb\xbf")):
        if any(pad.encode() in data for pad in PADDING[2:]):
            return None
    if separator != WHITESPACE:
        return _parse(data, separator, quoted, layout)
    if b"#" in data and re.search(rb"[ \t]#(?!\S)", data):
        return None
    tabs, spaces = b"\t" in data, b" " in data
    if not (tabs and spaces) and (block := _parse(data, "\t" if tabs else " ", quoted, layout)):
        return block
    return None if quoted else _parse(_single_spaced(data), " ", False, layout)


def _parse(data: bytes, separator: str, quoted: bool, layout: Layout) -> Block | None:
    columns, spaced = layout.columns, layout.dialect.separator == WHITESPACE
    if not (first := _FIRST_LINE.search(data)):
        return None
    quote = layout.dialect.quote
    line = (
        re.sub(f"{quote}[^{quote}]*{quote}", "", first[0].decode()) if quoted else first[0].decode()
    )
    width = line.count(separator) + 1
    if layout.no_weight and width == columns.weight:
        columns = replace(columns, weight=None)
    needed = max(columns.source, columns.target, columns.weight or 0) + 1
    if width < max(needed, layout.min_width) or width > (layout.max_width or width):
        return None
    names = [str(place) for place in range(width)]
    # Between spaces, an empty cell is no cell: every column must show that it has none.
    wanted = range(width) if spaced else (columns.source, columns.target)
    types = {names[place]: pa.string() for place in wanted}
    if columns.weight is not None:
        types[names[columns.weight]] = pa.float64()
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter=separator, quote_char=quote if quoted else False),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=[],
                check_utf8=False,
                decimal_point=layout.decimal or ".",
            ),
        )
    except pa.ArrowInvalid:
        return None
    cells = {int(name): arrow.whole(table[name]) for name in types}
    weight = np.ones(len(table))
    if columns.weight is not None:
        weight = arrow.to_numpy(cells.pop(columns.weight), np.float64)
    if not spaced and _may_be_padded(data, separator):
        for place, column in cells.items():
            cells[place] = pc.utf8_trim(column, PADDING)
            if quoted and not cells[place].equals(column):
                return None
    if not (len(table) and np.isfinite(weight).all() and all(map(_are_labels, cells.values()))):
        return None
    if layout.tags and not set(cells[0].unique().to_pylist()) <= set(layout.tags):
        return None
    ends = pair_up(cells[columns.source], cells[columns.target])
    if layout.nodes is not None and not (
        isinstance(ends, np.ndarray)
        and int(ends.min()) in layout.nodes
        and int(ends.max()) in layout.nodes
    ):
        return None
    if layout.header and columns.weight is None and not isinstance(ends, np.ndarray):
        name = re.sub(r"\W", ".", layout.header[columns.source])
        if pc.any(pc.match_substring_regex(cells[columns.source], f"^{name}$")).as_py():
            return None
    return Block(ends, weight)


def _may_be_padded(data: bytes, separator: str) -> bool:
    return b" " in data or (separator != "\t" and b"\t" in data) or not data.isascii()


def _are_labels(column: arrow.Array) -> bool:
    lengths = np.diff(arrow.string_buffers(column)[0])
    return bool(lengths.min() > 0 and lengths.max() <= MAX_LABEL_LENGTH)


def _matches(data: bytes, pattern: str) -> bool:
    """Search with Arrow's RE2, which takes linear time and releases the interpreter's lock."""
    return bool(pc.match_substring_regex(arrow.from_bytes([data]), pattern)[0].as_py())


def _has_comment(data: bytes, layout: Layout) -> bool:
    marks = [mark for mark in layout.dialect.comments if mark[:1].encode() in data]
    return bool(marks) and _matches(data, rf"(?:\A|[\r\n])[{PADDING}]*(?:{'|'.join(marks)})")


def _is_plainly_quoted(data: bytes, layout: Layout) -> bool:
    """Say whether quotes only ever enclose whole cells, within one line."""
    quote, mark = layout.dialect.quote, rf"\x{ord(layout.dialect.separator):02x}"
    cell = rf"(?:{quote}(?:[^{quote}\r\n]|{quote}{quote})*{quote}|[^{quote}{mark}\r\n]*)"
    return _matches(data, rf"\A(?:{cell}[{mark}\r\n])*{cell}\z")


def _single_spaced(data: bytes) -> bytes:
    """Leave one space between cells, and none around a line."""
    text = np.frombuffer(b"\n" + data.replace(b"\t", b" ") + b"\n", np.uint8)
    space = text == ord(" ")
    line_end = (text == ord("\n")) | (text == ord("\r"))
    text = text[:-1][~(space[:-1] & (space[1:] | line_end[1:]))]
    return (
        text.tobytes()
        .replace(b"\n ", b"\n")
        .replace(b"\r ", b"\r")
        .replace(b" \n", b"\n")
        .replace(b" \r", b"\r")
    )


def _without_dictionaries(data: bytes, layout: Layout) -> bytes | None:
    """Turn `a b {'weight': 1.5}` into `a b 1.5`, if every line is of that kind."""
    if not re.fullmatch(r"\w*", key := layout.attribute or "", re.ASCII):
        return None
    number = r"-?(?:0|[1-9][0-9]{0,14}|[0-9]+\.[0-9]+|[0-9](?:\.[0-9]+)?e[+-][0-9]+)"
    body = rf"'{key}': (?:{number}|np\.float64\({number}\))" if key else ""
    mark = rf"\x{ord(layout.dialect.separator):02x}"
    label = rf"[^{{}}()\"' \t\r\n{mark}]+"
    if b"-0}" in data or b"-0)" in data:  # Python's integers have no negative zero
        return None
    if not _matches(data, rf"\A(?:{label}{mark}{label}{mark}\{{{body}\}}(?:\r?\n|\z))*\z"):
        return None
    if not key:
        return data
    return (
        data.replace(f"{{'{key}': ".encode(), b"")
        .replace(b"np.float64(", b"")
        .translate(None, b")}")
    )
