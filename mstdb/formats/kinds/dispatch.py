"""The one dispatcher of content: a grid becomes edges, a matrix, or a table of the given kind."""

import re
from dataclasses import replace
from typing import Any

from mstdb.engine.pairs.kinds import KINDS
from mstdb.errors import InputError
from mstdb.formats.cells.columns import Cells, FrameGrid
from mstdb.formats.cells.grid import Grid
from mstdb.formats.cells.numerals import is_number, is_value, without_codes
from mstdb.formats.items import Item, Matrix, Table
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.kinds.edges import read_edges
from mstdb.formats.kinds.matrix import read_matrix
from mstdb.formats.kinds.matrix_edges import from_dense
from mstdb.formats.layout.edge_columns import with_earlier_columns
from mstdb.formats.layout.excerpt import name_the_columns
from mstdb.formats.layout.matrix_layout import find_matrix
from mstdb.formats.layout.sample import Sample, take_sample
from mstdb.formats.layout.table_header import without_subheads
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.lazy import load
from mstdb.option_names import option

# NetworkX writes nodes such as (0, 1) without quotes, though they hold its separator.
_TUPLE = rb"(\((?:[^()\r\n]|\([^()\r\n]*\))*+\))"
_TUPLE_ENDS = re.compile(rb"^%b[ ,]%b(?:[ ,]|(?=\r?$))" % (_TUPLE, _TUPLE), re.MULTILINE)


def wants_columns(options: ReadOptions) -> bool:
    """Say whether the content is read as a table of columns, and not as edges or a matrix."""
    return options.cells_only or (options.kind is not None and not KINDS[options.kind].is_matrix)


def read_delimited(text: Text, options: ReadOptions) -> list[Item]:
    """Read delimited text. This is the reader in the records of those formats."""
    is_open = options.separator is None and options.is_network
    if is_open and (ends := _TUPLE_ENDS.match(text.data)) and b", " in ends[1]:
        text = replace(text, data=_TUPLE_ENDS.sub(rb"\1\t\2\t", text.data))
        options = replace(options, separator="\t")
    return [read_content(text, options)]


def read_content(content: Text | Grid | Cells, options: ReadOptions) -> Any:
    """Return the network or the table in text, a sheet or a frame; with `cells_only`, its cells."""
    if wants_columns(options):
        return _read_columns(content, options)
    if isinstance(content, Cells):
        is_bare = not (content.names or options.chooses_columns)
        if options.kind and content.array is not None and is_bare:
            return from_matrix(Matrix(content.origin, content.array, content.format), options)
        content, options = FrameGrid(content), replace(options, header=None, decimal=None)
    sample = take_sample(content, options)
    if options.kind:
        _check_no_pairs(sample)
    elif not sample.grid.dialect.dictionaries:
        options = with_earlier_columns(options)
    if layout := find_matrix(sample, options):
        return from_matrix(read_matrix(sample, layout, options), options)
    return read_edges(sample, options)


def from_matrix(matrix: Matrix, options: ReadOptions) -> Item:
    """Return the edges of a square matrix, or the table that `options.kind` asks for."""
    if options.kind is None:
        return from_dense(matrix, options)
    if not KINDS[options.kind].is_matrix:
        raise options.other_kind(matrix.origin, "is a matrix of distances", "distances")
    empty = Cells(matrix.origin, matrix.format, None, (), 0, notes=matrix.notes)
    builder = TableBuilder(empty, replace(options, columns=None, exclude=None))
    builder.n_skipped, values = matrix.n_skipped, without_codes(matrix.values, options)
    table: Table = load(KINDS[options.kind].read)(builder, replace(matrix, values=values))
    return table


def _read_columns(content: Text | Grid | Cells, options: ReadOptions) -> Any:
    kind = KINDS.get(options.kind or "")
    if isinstance(content, Cells):
        cells = content
    else:
        from mstdb.formats.layout.table_cells import table_cells

        cells = table_cells(take_sample(content, options), options, bool(kind and kind.has_calls))
    if kind is None:
        return cells
    words = [code for code in options.gap_codes or () if not is_number(code)]
    if words and cells.array is None:
        cells = replace(cells, columns=[column.without(words) for column in cells.columns])
    if kind.has_windows and not options.transpose:
        cells = without_subheads(cells, units_only=False)
    elif kind.has_coordinates and (bare := without_subheads(cells, units_only=True)).subheads:
        cells = replace(bare, notes=(*bare.notes, "Skipped the units below the header."))
    return load(kind.read)(TableBuilder(cells, options))


def _check_no_pairs(sample: Sample) -> None:
    """Refuse a list of pairs where a square matrix was announced."""
    last, firsts = sample.rows[-1].cells, [row.cells[0] for row in sample.rows]
    is_narrow = 2 < len(last) < min(len(sample.rows), 8) and not any(map(is_value, last[:2]))
    n_words = sum(not is_value(cell) for cell in last)
    repeats = 4 * len(set(firsts)) < 3 * len(firsts) and n_words > 1 and len(last) <= 20
    if is_narrow or (repeats and not is_value(last[0])) or sample.length == 3 < len(firsts) - 2:
        raise InputError(
            f"{sample.grid.origin} lists pairs, and is not a square matrix.\n"
            f"Leave {option('kind')} out, to read it as an edge list, and {name_the_columns()}."
        )
