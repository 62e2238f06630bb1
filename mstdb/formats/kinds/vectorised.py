"""Parse a block of an edge list in a few array operations, or decline.

A block is accepted only where `Layout.parse` would give the same edges row by row. Anything
doubtful is declined, so this module has no error messages and no rules of its own.
"""

import codecs
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import csv

from mstdb.formats.cells import arrow
from mstdb.formats.cells.numbering import Integers, pair_up
from mstdb.formats.cells.rows import PADDING
from mstdb.formats.items import Floats
from mstdb.formats.layout.edge_layout import EdgeLayout
from mstdb.formats.options import WHITESPACE
from mstdb.lazy import load
from mstdb.limits import MAX_LABEL_LENGTH

_MAX_WIDTH = 1000  # Arrow takes long to set up each column
_FIRST_LINE = re.compile(rb"[^\r\n]+")


class Block(NamedTuple):
    ends: Integers | arrow.Array  # source, target, source, ...
    weight: Floats


def parse_block(data: bytes, layout: EdgeLayout) -> Block | None:
    dialect = layout.dialect
    if dialect.dictionaries:
        if (bare := _without_dictionaries(data, layout)) is None:
            return None
        data = bare
    separator = dialect.separator
    quoted = dialect.quote.encode() in data
    if _has_comment(data, layout) or (quoted and not _is_plainly_quoted(data, layout)):
        return None
    # Arrow would drop a byte-order mark itself, and does not know the other kinds of space.
    wary = separator == WHITESPACE or data.startswith(codecs.BOM_UTF8)
    if wary and not data.isascii() and any(pad.encode() in data for pad in PADDING[2:]):
        return None
    if separator != WHITESPACE:
        return _parse(data, separator, quoted, layout)
    if b"#" in data and re.search(rb"[ \t]#(?!\S)", data):
        return None
    tabs, spaces = b"\t" in data, b" " in data
    if not (tabs and spaces) and (block := _parse(data, "\t" if tabs else " ", quoted, layout)):
        return block
    return None if quoted else _parse(_single_spaced(data), " ", False, layout)


def _parse(data: bytes, separator: str, quoted: bool, layout: EdgeLayout) -> Block | None:
    columns, quote = layout.columns, layout.dialect.quote
    if not (first := _FIRST_LINE.search(data)):
        return None
    line = re.sub(f"{quote}[^{quote}]*{quote}", "", first[0].decode())
    top = line.split(separator)
    if layout.no_weight and len(top) == columns.weight:
        columns = replace(columns, weight=None)
    needed = max(columns.source, columns.target, columns.weight or 0) + 1
    if not max(needed, layout.min_width) <= len(top) <= (layout.max_width or _MAX_WIDTH):
        return None
    block = _read_csv(data, separator, len(top), replace(layout, columns=columns), quoted)
    return block if block and _is_sound(block, layout) else None


def _read_csv(
    data: bytes, separator: str, width: int, layout: EdgeLayout, quoted: bool
) -> Block | None:
    columns, names = layout.columns, list(map(str, range(width)))
    # Between spaces, an empty cell is no cell: every column must show that it has none.
    spaced = layout.dialect.separator == WHITESPACE
    types = dict.fromkeys(range(width) if spaced else (columns.source, columns.target), pa.string())
    if columns.weight is not None:
        types[columns.weight] = pa.float64()
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter=separator, quote_char=layout.dialect.quote),
            csv.ConvertOptions(
                column_types={names[index]: kind for index, kind in types.items()},
                include_columns=[names[index] for index in types],
                null_values=[],
                check_utf8=False,
                decimal_point=layout.decimal or ".",
            ),
        )
    except pa.ArrowInvalid:
        return None
    cells = {index: arrow.whole(table[names[index]]) for index in types}
    weight = np.ones(len(table))
    if columns.weight is not None:
        weight = arrow.to_numpy(cells.pop(columns.weight), np.float64)
    padded = not spaced and _may_be_padded(data, separator)
    for index, column in cells.items():
        cells[index] = _compute("utf8_trim", column, PADDING) if padded else column
        if not _are_labels(cells[index]) or (quoted and not cells[index].equals(column)):
            return None
    if layout.tags and not set(cells[0].unique().to_pylist()) <= set(layout.tags):
        return None
    return Block(pair_up(cells[columns.source], cells[columns.target]), weight)


def _is_sound(block: Block, layout: EdgeLayout) -> bool:
    ends, nodes = block.ends, layout.nodes
    if not np.isfinite(block.weight).all():
        return False
    # Files that were joined repeat their header, which must not pass for an edge.
    name = layout.header[layout.columns.source] if layout.header else ""
    if isinstance(ends, np.ndarray):
        return nodes is None or (int(ends.min()) in nodes and int(ends.max()) in nodes)
    if name and layout.columns.weight is None:
        pattern = "^" + re.sub(r"\W", ".", name) + "$"
        if _compute("match_substring_regex", ends, pattern).true_count:
            return False
    return nodes is None and _are_labels(ends)


def _compute(function: str, *arguments: object) -> arrow.Array:
    """Call a function of `pyarrow.compute`, which is slow to import and often not needed."""
    return load(f"pyarrow.compute:{function}")(*arguments)


def _may_be_padded(data: bytes, separator: str) -> bool:
    return b" " in data or (separator != "\t" and b"\t" in data) or not data.isascii()


def _are_labels(column: arrow.Array) -> bool:
    lengths = np.diff(arrow.string_buffers(column)[0])
    return bool(len(lengths) and lengths.min() > 0 and lengths.max() <= MAX_LABEL_LENGTH)


def _matches(data: bytes, pattern: str) -> bool:
    """Search with Arrow's RE2, which takes linear time and releases the interpreter's lock."""
    return bool(_compute("match_substring_regex", arrow.from_bytes([data]), pattern).true_count)


def _has_comment(data: bytes, layout: EdgeLayout) -> bool:
    marks = [mark for mark in layout.dialect.comments if mark[:1].encode() in data]
    return bool(marks) and _matches(data, rf"(?:\A|[\r\n])[{PADDING}]*(?:{'|'.join(marks)})")


def _is_plainly_quoted(data: bytes, layout: EdgeLayout) -> bool:
    """Say whether quotes only ever enclose whole cells, within one line."""
    quote, mark = layout.dialect.quote, rf"\x{ord(layout.dialect.separator):02x}"
    cell = rf"(?:{quote}(?:[^{quote}\r\n]|{quote}{quote})*{quote}|[^{quote}{mark}\r\n]*)"
    return _matches(data, rf"\A(?:{cell}[{mark}\r\n])*{cell}\z")


def _single_spaced(data: bytes) -> bytes:
    """Leave one space between cells, and none around a line."""
    text = np.frombuffer(b"\n" + data.replace(b"\t", b" ") + b"\n", np.uint8)
    space, gap = text == ord(" "), _is_line_end(text)
    text = text[:-1][~(space[:-1] & (space[1:] | gap[1:]))]
    return bytes(text[1:][~((text[1:] == ord(" ")) & _is_line_end(text[:-1]))].data)


def _is_line_end(text: NDArray[np.uint8]) -> NDArray[np.bool_]:
    return np.asarray((text == ord("\n")) | (text == ord("\r")))


def _without_dictionaries(data: bytes, layout: EdgeLayout) -> bytes | None:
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
