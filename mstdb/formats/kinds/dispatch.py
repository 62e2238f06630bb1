"""The one dispatcher of content: text, a grid, a frame or an array becomes edges or a table.

A stack of arrays, or a file's named variables, may give several.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.pairs.kinds import KINDS
from mstdb.errors import InputError
from mstdb.feedback import shown, shown_list
from mstdb.formats.cells.columns import Cells, FrameGrid
from mstdb.formats.cells.frames import as_array, is_frame, is_instance, object_cells
from mstdb.formats.cells.grid import Grid
from mstdb.formats.cells.numerals import is_number, is_value, without_codes
from mstdb.formats.items import Item, Matrix, Stack, Table, chained, noted, renamed
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.kinds.edges import read_edges
from mstdb.formats.kinds.matrix import read_matrix
from mstdb.formats.kinds.matrix_edges import from_dense, from_sparse
from mstdb.formats.layout.edge_layout import with_earlier_columns
from mstdb.formats.layout.excerpt import name_the_columns
from mstdb.formats.layout.matrix_layout import find_matrix
from mstdb.formats.layout.sample import Sample, take_sample
from mstdb.formats.layout.table_layout import table_cells, without_subheads
from mstdb.formats.options import ReadOptions, not_among
from mstdb.formats.source.text import Text
from mstdb.lazy import load
from mstdb.numbered import Numbered
from mstdb.option_names import option

# NetworkX writes nodes such as (0, 1) without quotes, though they hold its separator.
_TUPLE = rb"(\((?:[^()\r\n]|\([^()\r\n]*\))*+\))"
_TUPLE_ENDS = re.compile(rb"^%b[ ,]%b(?:[ ,]|(?=\r?$))" % (_TUPLE, _TUPLE), re.MULTILINE)
# The bracket of a printed list would make text of its first number, and of its last.
_LIST = re.compile(r"[\[(]-?[\d.]++(e[-+]\d+)?\t[-+\d.e\t]*\d[\])]")

# A NumPy array, a SciPy sparse matrix, a list of these, or a list of strings.
Variable = Any


def _wants_columns(options: ReadOptions) -> bool:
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
    if _wants_columns(options):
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
        cells = table_cells(take_sample(content, options), options, bool(kind and kind.has_calls))
    if kind is None:
        return cells
    first = (column.texts(1)[0] for column in cells.columns)
    if cells.packed and options.columns is None and _LIST.search("\t".join(first)):
        hint = "Remove the brackets, and put one separator between all cells."
        raise cells.error(0, "its numbers stand in a list", hint)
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


def read_variables(
    origin: str, variables: Mapping[str, Variable], options: ReadOptions, format: str
) -> Sequence[Item]:
    """Read the variables that `options.variable` names, or else the only one that fits."""
    if options.cells_only and options.variable is None and len(variables) > 1:  # each is a column
        return read_array(origin, {k: np.ravel(v) for k, v in variables.items()}, options, format)

    def read(name: str) -> Sequence[Item]:
        items = read_array(f"{origin}, variable {shown(name)}", variables[name], options, format)
        if options.labels is None and not options.cells_only:
            items = _labelled(items, variables)
        return noted(items, f"Took the variable {shown(name)}.")

    return chained({name: read(name) for name in _chosen(origin, variables, options)})


def _chosen(origin: str, variables: Mapping[str, Variable], options: ReadOptions) -> list[str]:
    fitting = [name for name, value in variables.items() if _fits(value, options)]
    noun, nouns = ("table", "tables") if _wants_columns(options) else ("square matrix", "matrices")
    if (wanted := options.variable) is not None:
        if names := [wanted] if wanted in variables else matching(fitting, wanted):
            return names
        raise not_among(origin, noun, wanted, "variable", fitting or variables)
    if "Problem.A" in fitting:  # the layout of the SuiteSparse collection
        return ["Problem.A"]
    if len(names := fitting or list(variables)) == 1:
        return names
    raise InputError(
        f"{origin} holds several {nouns}: {shown_list(fitting)}.\n"
        f"Choose one with {option('variable')}, or take them all with {option('variable', '*')}."
        if fitting
        else f"{origin} holds no {noun}{' among ' * bool(names)}{shown_list(names)}.\n"
        "Save an array with rows and columns."
    )


def matching(names: list[str], pattern: str) -> list[str]:
    """Return the name as it is spelled, or else all that match it as a pattern in any case."""
    if pattern in names:
        return [pattern]
    return [name for name in names if fnmatchcase(name.lower(), pattern.lower())]


def read_array(origin: str, value: Any, options: ReadOptions, format: str | None) -> Sequence[Item]:
    """Read one matrix or table, an array of three axes, or a list of arrays or frames."""
    notes = []
    if isinstance(value, np.ndarray) and value.ndim > 2:
        value = np.squeeze(value) if value.size > 1 else value.reshape(-1, 1)
        if value.ndim == 3 and _fits(value, options):
            axis = 2 if format == "mat" else 0  # where each program's users count their tables
            if _wants_columns(options):
                notes.append(
                    f"Read a table at each place along the {'last' if axis else 'first'} axis "
                    f"of the shape {value.shape}. If another axis counts the tables, move it there."
                )
            value = list(np.moveaxis(value, axis if notes else _stack_axis(value, axis), 0))
    if not _is_stack(value):
        return [_read_one(origin, value, options, format)]

    def build(index: int) -> Item:
        name = f"{origin}, {'table' if options.kind else 'matrix'} {index}"
        item: Item = _read_one(name, value[index], options, format)
        return replace(item, part=str(index) if len(value) > 1 else None)

    return noted(Stack(len(value), build), *notes)


def _read_one(origin: str, value: Any, options: ReadOptions, format: str | None) -> Any:
    is_network = options.is_network
    if is_network and hasattr(value, "tocoo"):
        return from_sparse(origin, value, options, format or "array")
    if is_network and not is_frame(value):
        if not _is_edge_rows(value := _as_matrix(origin, value), options):
            return from_dense(Matrix(origin, value, format or "array"), options)
        cells = replace(object_cells(origin, value), format="table")
        network = read_edges(take_sample(FrameGrid(cells), options), replace(options, header=None))
        return replace(network, notes=("Read each row of the array as an edge.", *network.notes))
    cells = object_cells(origin, value, trimmed=not is_network)
    if is_network and is_instance(value, "pandas", "Series") and not options.unweighted:
        options = replace(options, weight=options.weight or cells.width)
    return read_content(replace(cells, format=format) if format else cells, options)


def _as_matrix(origin: str, value: Any) -> NDArray[Any]:
    if isinstance(value, np.ndarray):
        return np.asarray(value) if isinstance(value, np.matrix) else value
    with suppress(InputError):
        if (array := as_array(origin, value)).dtype.kind in "biuf":
            return array
    raise InputError(
        f"{origin} is not a network that mstdb can read.\n"
        "Give a path, a NetworkX graph, a NumPy or SciPy matrix, or a data frame."
    )


def _is_stack(value: Any) -> bool:
    is_list = isinstance(value, list | tuple) and bool(value)
    return is_list and all(len(getattr(item, "shape", ())) == 2 for item in value)


def _fits(value: Variable, options: ReadOptions) -> bool:
    """Say whether a variable is a table or a square matrix, as asked for, or a stack of those."""
    if isinstance(value, list):
        return _is_stack(value) and all(_fits(item, options) for item in value)
    shape = [size for size in value.shape if size != 1]
    if value.dtype.names:
        return len(shape) == 1 and _wants_columns(options)
    if value.dtype.kind not in "biufc" or len(shape) not in (2, 3) or 0 in shape:
        return False
    return _wants_columns(options) or shape.count(shape[1]) > 1


def _stack_axis(stack: NDArray[Any], habit: int) -> int:
    """Return the axis that counts the matrices. In a cube, symmetry tells, or else `habit`."""
    first, middle, last = stack.shape
    if not first == middle == last:
        return 0 if middle == last else 2
    for axis in (habit, 2 - habit):
        layers = np.moveaxis(stack, axis, 0)
        if all(np.allclose(layer, layer.T, equal_nan=True, atol=0) for layer in layers):
            return axis
    return habit


def _labelled(items: Sequence[Item], variables: Mapping[str, Variable]) -> Sequence[Item]:
    """Name the nodes after the one list of text among the variables that has their number."""

    def build(index: int) -> Item:
        n = len((item := items[index]).labels)
        fitting = [
            name
            for name, value in variables.items()
            if isinstance(value, list) and len(value) == n
            if all(isinstance(label, str) for label in value) and len(set(value)) > n / 2
        ]
        if len(fitting) != 1 or item.labels != Numbered(range(n)) or item.format == "table":
            return item
        note = f"Took the labels from {shown(fitting[0])}."
        return renamed(item, variables[fitting[0]], range(n), note)

    return Stack(len(items), build)


def _is_edge_rows(value: NDArray[Any], options: ReadOptions) -> bool:
    if value.ndim != 2 or value.dtype.kind not in "iuf" or options.format == "matrix":
        return False
    if options.format == "edgelist" or options.source is not None:
        return True
    ends = value[:, :2]
    narrow = value.shape[1] in (2, 3) and value.shape[0] > 3
    return narrow and bool(np.all((ends >= 0) & (ends == np.trunc(ends))))
