"""Read a table of observations of any kind, or one of attributes, from a file or an object."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mstdb.engine.pairs.kinds import KINDS
from mstdb.errors import InputError
from mstdb.formats.cells.columns import Cells
from mstdb.formats.cells.frames import arrow_cells, object_cells
from mstdb.formats.cells.numerals import is_value
from mstdb.formats.items import Floats, Table, chained, noted
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.kinds.square import matrix_table
from mstdb.formats.kinds.stacks import chosen_variables, tables_of_stack, tables_of_variables
from mstdb.formats.layout.header_row import without_subheads
from mstdb.formats.layout.roles import MATRIX_KINDS, SERIES_KINDS
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown, shown_list
from mstdb.formats.source.text import NoTableError, Text, decode
from mstdb.formats.source.unpacking import UnpackLimit
from mstdb.lazy import load
from mstdb.option_names import option

_VARIABLES = {
    "npz": "mstdb.formats.files.numpy_files:npz_variables",
    "mat": "mstdb.formats.files.matlab:variables",
}
_NPY = "mstdb.formats.files.numpy_files:npy_array"
_PARQUET = "mstdb.formats.files.parquet:read_table"
_TEXT = "mstdb.formats.layout.table_cells:text_cells"


def read_tables(
    origin: str, data: bytes, format: str | None, options: ReadOptions, limit: UnpackLimit
) -> Sequence[Table]:
    """Read the tables of `options.kind` in a file's bytes. `format` is None for text."""
    if format is None:
        return [_from_text(decode(origin, data, options.encoding), options, "text")]
    if format == "xlsx":
        return chained(
            {
                title: noted([_from_text(*sheet, format)], f"Read the Excel sheet {shown(title)}.")
                for title, sheet in _sheets(origin, data, options, limit).items()
            }
        )
    if format == "parquet":
        return [_read(arrow_cells(origin, load(_PARQUET)(origin, data, limit), format), options)]
    if format == "npy":
        return tables_of_stack(origin, load(_NPY)(origin, data), options, format, _read)
    variables = load(_VARIABLES[format])(origin, data, limit)
    return tables_of_variables(origin, variables, options, format, _read)


def tables_of_object(obj: object, options: ReadOptions) -> Sequence[Table]:
    """Read the tables of `options.kind` in an array, a frame, a stack or a list of them."""
    return tables_of_stack(f"The {type(obj).__name__}", obj, options, None, _read)


def table_of_matrix(
    origin: str, matrix: Floats, labels: Sequence[str] | None, options: ReadOptions, format: str
) -> Table:
    """Check a square matrix of `options.kind` that another reader has parsed."""
    return matrix_table(TableBuilder(Cells(origin, format, None, (), 0), options), matrix, labels)


def read_cells(source: object, options: ReadOptions) -> Cells:
    """Read one table as it stands, from a path or an object. Its first row is its header."""
    if not isinstance(source, str | os.PathLike):
        return object_cells(f"The {type(source).__name__}", source)
    from mstdb.formats.reading import unpacked_file
    from mstdb.formats.source.detection import check_readable

    origin, data, format, limit = unpacked_file(source, options)
    if format is None:
        check_readable(origin, data)
        found = [load(_TEXT)(decode(origin, data, options.encoding), options)]
    elif format == "xlsx":
        found = [load(_TEXT)(*sheet) for sheet in _sheets(origin, data, options, limit).values()]
    elif format == "parquet":
        found = [arrow_cells(origin, load(_PARQUET)(origin, data, limit), format)]
    elif format == "npy":
        found = [object_cells(origin, load(_NPY)(origin, data))]
    else:
        variables = load(_VARIABLES[format])(origin, data, limit)
        if options.variable is None and len(variables) > 1:  # each is a column
            return object_cells(origin, {name: np.ravel(v) for name, v in variables.items()})
        names = chosen_variables(origin, variables, options)
        found = [object_cells(origin, variables[name]) for name in names]
    if len(found) > 1:
        raise InputError(f"{origin} holds several tables.\nChoose one.")
    cells: Cells = found[0]
    return cells


def _read(cells: Cells, options: ReadOptions) -> Table:
    unused = [] if cells.separator else ["separator", "encoding", "header", "decimal"]
    for name in () if options.earlier else unused:
        if getattr(options, name) is not None:
            note = f"Ignored {option(name)}, which does not apply to this table."
            cells = replace(cells, notes=(*cells.notes, note))
    if options.kind in SERIES_KINDS and not options.transpose:
        cells = without_subheads(cells, units_only=False)
    elif options.kind == "points" and (bare := without_subheads(cells, units_only=True)).subheads:
        cells = replace(bare, notes=(*bare.notes, "Skipped the units below the header."))
    table: Table = load(KINDS[str(options.kind)].read)(TableBuilder(cells, options))
    return table


def _from_text(text: Text, options: ReadOptions, format: str) -> Table:
    if (
        options.kind not in MATRIX_KINDS
        or options.id is not None
        or options.columns
        or options.exclude
    ):
        return _read(load(_TEXT)(text, options, format), options)
    from mstdb.formats.kinds.matrix import read_matrix
    from mstdb.formats.layout.matrix_layout import find_matrix
    from mstdb.formats.layout.sample import take_sample

    options = replace(options, format="matrix")
    sample = take_sample(text, options)
    last = sample.rows[-1].cells
    if 2 < len(last) < min(len(sample.rows), 8) and not any(map(is_value, last[:2])):
        raise InputError(
            f"{text.name} lists pairs, and is not a square matrix.\n"
            f"Leave {option('kind')} out, to read it as an edge list."
        )
    grid = find_matrix(text, sample, options)
    assert grid
    matrix, labels, notes, n_skipped = read_matrix(text, sample, grid, options)
    table = table_of_matrix(text.name, matrix, labels, options, format)
    return replace(
        table, notes=(*text.notes, *notes, *table.notes), n_skipped=n_skipped + table.n_skipped
    )


def _sheets(
    origin: str, data: bytes, options: ReadOptions, limit: UnpackLimit
) -> dict[str, tuple[Text, ReadOptions]]:
    """Return the sheets that `options.sheet` chooses, or else the only one that is not empty."""
    from mstdb.formats.files.excel import Workbook

    book = Workbook(origin, data, limit)
    if titles := book.chosen(options):
        return {title: book.as_text(title, options) for title in titles}
    filled = {}
    for title in book.titles:
        with suppress(NoTableError):
            filled[title] = book.as_text(title, options)
        if len(filled) > 1:
            break
    if len(filled) != 1:
        raise InputError(
            f"{origin} has the sheets {shown_list(book.titles)}, and it is unclear which holds the "
            f"table.\nChoose one with {option('sheet')}."
        )
    return filled
