"""Find the tables among the named arrays of a file, and cut a stack into its tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mstdb.errors import InputError
from mstdb.formats.cells.columns import Cells
from mstdb.formats.cells.frames import object_cells
from mstdb.formats.items import Stack, Table, chained, noted
from mstdb.formats.kinds.arrays import Variable, matching, stack_axis
from mstdb.formats.layout.roles import MATRIX_KINDS
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown, shown_list
from mstdb.numbered import Numbered
from mstdb.option_names import option

Reader = Callable[[Cells, ReadOptions], Table]


def chosen_variables(
    origin: str, variables: Mapping[str, Variable], options: ReadOptions
) -> list[str]:
    """Return the variables that `options.variable` names, or else the only table."""
    tables = [name for name, value in variables.items() if _is_table(value, options)]
    if options.variable in variables:
        return [str(options.variable)]
    if options.variable is not None:
        if names := matching(tables, options.variable):
            return names
        raise InputError(
            f"{origin} has no table {shown(options.variable)}.\n"
            f"Pass {option('variable')} with one of {shown_list(tables or variables)}."
        )
    if len(names := tables or list(variables)) == 1:
        return names
    raise InputError(
        f"{origin} holds several tables: {shown_list(tables)}.\nChoose one with "
        f"{option('variable')}, or take them all with {option('variable', '*')}."
        if tables
        else f"{origin} holds no table of {options.kind or 'attributes'}.\n"
        "Save an array with rows and columns."
    )


def tables_of_variables(
    origin: str, variables: Mapping[str, Variable], options: ReadOptions, format: str, read: Reader
) -> Sequence[Table]:
    def labelled(cells: Cells, options: ReadOptions) -> Table:
        table = read(cells, options)
        fitting = [
            name for name, value in variables.items() if _are_labels(value, len(table.labels))
        ]
        if (
            len(fitting) != 1
            or options.labels is not None
            or not isinstance(table.labels, Numbered)
        ):
            return table
        notes = (*table.notes, f"Took the labels from {shown(fitting[0])}.")
        return replace(table, labels=variables[fitting[0]], notes=notes)

    def tables(name: str) -> Sequence[Table]:
        inner = f"{origin}, variable {shown(name)}"
        stack = tables_of_stack(inner, variables[name], options, format, labelled)
        return noted(stack, f"Took the variable {shown(name)}.")

    return chained({name: tables(name) for name in chosen_variables(origin, variables, options)})


def tables_of_stack(
    origin: str, value: Any, options: ReadOptions, format: str | None, read: Reader
) -> Sequence[Table]:
    """Read one table, an array of three axes, or a list of arrays or frames."""

    def one(name: str, item: Any) -> Table:
        cells = object_cells(name, item)
        return read(replace(cells, format=format) if format else cells, options)

    notes = []
    if isinstance(value, np.ndarray) and value.ndim > 2:
        value = np.squeeze(value)
        if value.ndim == 3:
            axis = 2 if format == "mat" else 0  # where each program's users count their tables
            if options.kind in MATRIX_KINDS:
                axis = stack_axis(value, format or "array")
            else:
                notes.append(
                    f"Read a table at each place along the {'last' if axis else 'first'} axis "
                    f"of the shape {value.shape}. If another axis counts the tables, move it there."
                )
            value = list(np.moveaxis(value, axis, 0))
    if not _is_list_of_tables(value):
        return [one(origin, value)]

    def build(index: int) -> Table:
        table = one(f"{origin}, table {index}", value[index])
        return replace(table, part=str(index) if len(value) > 1 else None)

    return noted(Stack(len(value), build), *notes)


def _is_list_of_tables(value: Any) -> bool:
    return (
        isinstance(value, list | tuple)
        and bool(value)
        and all(len(getattr(item, "shape", ())) == 2 for item in value)
    )


def _is_table(value: Variable, options: ReadOptions) -> bool:
    if isinstance(value, list):
        return _is_list_of_tables(value) and all(_is_table(item, options) for item in value)
    shape = [size for size in value.shape if size != 1]
    if value.dtype.names:
        return len(shape) == 1
    square = options.kind not in MATRIX_KINDS or len(set(shape)) < len(shape)
    return value.dtype.kind in "biuf" and len(shape) in (2, 3) and 0 not in shape and square


def _are_labels(value: Variable, count: int) -> bool:
    return (
        isinstance(value, list)
        and len(value) == count
        and all(isinstance(item, str) and item for item in value)
        and len(set(value)) == count
    )
