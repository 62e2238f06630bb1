"""Read a table of observations of any kind, or one of attributes, from a file or an object."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from mstdb.engine.pairs.kinds import KINDS
from mstdb.errors import InputError
from mstdb.formats.network import Floats, chained, listed, noted, shown
from mstdb.formats.options import ReadOptions
from mstdb.formats.parsing.numerals import is_value
from mstdb.formats.parsing.text import NoTableError, Text, decode
from mstdb.formats.parsing.unpacking import Allowance
from mstdb.formats.tables.cells import Cells
from mstdb.formats.tables.draft import Draft
from mstdb.formats.tables.header_row import without_subheads
from mstdb.formats.tables.object_cells import arrow_cells, object_cells
from mstdb.formats.tables.roles import MATRIX_KINDS, SERIES_KINDS
from mstdb.formats.tables.square import matrix_table
from mstdb.formats.tables.stacks import chosen_variables, tables_of_stack, tables_of_variables
from mstdb.formats.tables.table import Table
from mstdb.lazy import load
from mstdb.option_names import option

_VARIABLES = {
    "npz": "mstdb.formats.files.numpy_files:npz_variables",
    "mat": "mstdb.formats.files.matlab:variables",
}
_NPY = "mstdb.formats.files.numpy_files:npy_array"
_PARQUET = "mstdb.formats.files.parquet:read_table"
_TEXT = "mstdb.formats.tables.text_cells:text_cells"


def read_tables(
    what: str, data: bytes, format: str | None, options: ReadOptions, allowance: Allowance
) -> Sequence[Table]:
    """Read the tables of `options.kind` in a file's bytes. `format` is None for text."""
    if format is None:
        return [_from_text(decode(what, data, options.encoding), options, "text")]
    if format == "xlsx":
        return chained(
            {
                title: noted([_from_text(*sheet, format)], f"Read the Excel sheet {shown(title)}.")
                for title, sheet in _sheets(what, data, options, allowance).items()
            }
        )
    if format == "parquet":
        return [_read(arrow_cells(what, load(_PARQUET)(what, data, allowance), format), options)]
    if format == "npy":
        return tables_of_stack(what, load(_NPY)(what, data), options, format, _read)
    variables = load(_VARIABLES[format])(what, data, allowance)
    return tables_of_variables(what, variables, options, format, _read)


def tables_of_object(obj: object, options: ReadOptions) -> Sequence[Table]:
    """Read the tables of `options.kind` in an array, a frame, a stack or a list of them."""
    return tables_of_stack(f"The {type(obj).__name__}", obj, options, None, _read)


def table_of_matrix(
    what: str, matrix: Floats, labels: Sequence[str] | None, options: ReadOptions, format: str
) -> Table:
    """Check a square matrix of `options.kind` that another reader has parsed."""
    return matrix_table(Draft(Cells(what, format, None, (), 0), options), matrix, labels)


def read_cells(source: object, options: ReadOptions) -> Cells:
    """Read one table as it stands, from a path or an object. Its first row is its header."""
    if not isinstance(source, str | os.PathLike):
        return object_cells(f"The {type(source).__name__}", source)
    from mstdb.formats.guessing.detection import check_readable
    from mstdb.formats.reading import unpacked_file

    what, data, format, allowance = unpacked_file(source, options)
    if format is None:
        check_readable(what, data)
        found = [load(_TEXT)(decode(what, data, options.encoding), options)]
    elif format == "xlsx":
        found = [load(_TEXT)(*sheet) for sheet in _sheets(what, data, options, allowance).values()]
    elif format == "parquet":
        found = [arrow_cells(what, load(_PARQUET)(what, data, allowance), format)]
    elif format == "npy":
        found = [object_cells(what, load(_NPY)(what, data))]
    else:
        variables = load(_VARIABLES[format])(what, data, allowance)
        if options.variable is None and len(variables) > 1:  # each is a column
            return object_cells(what, {name: np.ravel(v) for name, v in variables.items()})
        names = chosen_variables(what, variables, options)
        found = [object_cells(what, variables[name]) for name in names]
    if len(found) > 1:
        raise InputError(f"{what} holds several tables.\nChoose one.")
    cells: Cells = found[0]
    return cells


def _read(cells: Cells, options: ReadOptions) -> Table:
    unused = [] if cells.separator else ["separator", "encoding", "header", "decimal"]
    unused += [] if options.kind in SERIES_KINDS else ["date_order"]
    for name in unused:
        if getattr(options, name) is not None:
            note = f"Ignored {option(name)}, which does not apply to this table."
            cells = replace(cells, notes=(*cells.notes, note))
    if options.kind in SERIES_KINDS and not options.transpose:
        cells = without_subheads(cells, units_only=False)
    elif options.kind == "points" and (bare := without_subheads(cells, units_only=True)).subheads:
        cells = replace(bare, notes=(*bare.notes, "Skipped the units below the header."))
    table: Table = load(KINDS[str(options.kind)].read)(Draft(cells, options))
    return table


def _from_text(text: Text, options: ReadOptions, format: str) -> Table:
    if options.kind not in MATRIX_KINDS or options.id is not None or options.columns is not None:
        return _read(load(_TEXT)(text, options, format), options)
    from mstdb.formats.files.matrix_text import read_matrix
    from mstdb.formats.guessing.grid import find_grid
    from mstdb.formats.guessing.sample import take_sample

    options = replace(options, format="matrix")
    sample = take_sample(text, options)
    last = sample.rows[-1].cells
    if 2 < len(last) < min(len(sample.rows), 8) and not any(map(is_value, last[:2])):
        raise InputError(
            f"{text.name} lists pairs, and is not a square matrix.\n"
            f"Leave {option('kind')} out, to read it as an edge list."
        )
    grid = find_grid(text, sample, options)
    assert grid
    matrix, labels, notes, n_skipped = read_matrix(text, sample, grid, options)
    table = table_of_matrix(text.name, matrix, labels, options, format)
    return replace(
        table, notes=(*text.notes, *notes, *table.notes), n_skipped=n_skipped + table.n_skipped
    )


def _sheets(
    what: str, data: bytes, options: ReadOptions, allowance: Allowance
) -> dict[str, tuple[Text, ReadOptions]]:
    """Return the sheets that `options.sheet` chooses, or else the only one that is not empty."""
    from mstdb.formats.files.excel import Workbook

    book = Workbook(what, data, allowance)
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
            f"{what} has the sheets {listed(book.titles)}, and it is unclear which holds the "
            f"table.\nChoose one with {option('sheet')}."
        )
    return filled
