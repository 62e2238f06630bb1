"""The one adapter of frames: the columns of an array, a pandas frame or an Arrow table.

Arrow is imported only for text, and a frame's columns are converted only when they are needed.
"""

import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.errors import InputError
from mstdb.formats.cells.columns import Cells, Column, NumberColumn
from mstdb.formats.items import Stack, check_labels
from mstdb.lazy import load
from mstdb.limits import check_memory

TOP_ROWS = 256  # which are converted at once, for the guesses
_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


def is_instance(obj: object, module: str, name: str) -> bool:
    """Say whether an object is of a library's class, without importing that library."""
    return isinstance(obj, getattr(sys.modules.get(module), name, ()))


def is_frame(obj: object) -> bool:
    is_arrow = hasattr(obj, "__arrow_c_stream__") and hasattr(obj, "columns")
    return is_arrow or any(is_instance(obj, "pandas", name) for name in ("DataFrame", "Series"))


def object_cells(origin: str, obj: Any, trimmed: bool = True) -> Cells:
    """Take a frame, an Arrow table, a mapping of columns, an array, or a list of rows.

    With `trimmed`, text loses the spaces around it. The labels of a network keep theirs.
    """
    if is_instance(obj, "pandas", "Series") and obj.index.nlevels < 2 and not trimmed:
        raise InputError(
            f"{origin} has an index of one level, so its values have no two ends.\n"
            "Index it by source and target, as stack and groupby do, or give a data frame."
        )
    if is_instance(obj, "pandas", "Series") and obj.index.nlevels > 1:  # edges, or the long form
        obj = obj.to_frame("value" if obj.name is None or obj.name in obj.index.names else obj.name)
    if is_instance(obj, "pandas", "DataFrame"):
        return _pandas_cells(origin, obj, trimmed)
    if is_frame(obj) and hasattr(obj, "columns"):
        table = load("pyarrow:table")(obj)
        cells = Cells(origin, "table", table.column_names, (), len(table))
        return on_demand(cells, lambda index, count: table.column(index)[:count], trimmed)
    if isinstance(obj, list | tuple) and obj and all(isinstance(row, Mapping) for row in obj):
        names = dict.fromkeys(name for row in obj for name in row)
        obj = {name: [row.get(name) for row in obj] for name in names}
    if not isinstance(obj, Mapping):
        if not ((array := as_array(origin, obj)).dtype.names and array.ndim == 1):
            return _array_cells(origin, array)
        obj = {name: array[name] for name in array.dtype.names}
    arrays = [as_array(f"{origin}'s column", column) for column in obj.values()]
    if len({array.shape for array in arrays}) != 1 or arrays[0].ndim != 1 or not len(arrays[0]):
        raise InputError(
            f"{origin} is empty, or its columns differ in length.\nGive columns of one length."
        )
    columns = [_from_numpy(origin, array) for array in arrays]
    return Cells(origin, "table", list(map(str, obj)), columns, len(arrays[0]))


def as_array(origin: str, obj: Any) -> NDArray[Any]:
    if hasattr(obj, "tocoo"):
        raise InputError(f"{origin} is sparse, so its zeros are unclear.\nGive it as `.toarray()`.")
    if isinstance(obj, np.ma.MaskedArray) and obj.dtype.kind in "biuf":
        return np.where(np.ma.getmaskarray(obj), np.nan, np.asarray(obj, np.float64))
    if isinstance(obj, list | tuple) or hasattr(obj, "__array__"):
        with suppress(TypeError, ValueError):
            array = np.asarray(obj)
            # Among text, NumPy would spell out a NaN.
            return np.asarray(obj, object) if array.dtype.kind == "U" else array
    raise InputError(
        f"{origin} is not a table.\nGive a path, a data frame, an array, or rows of equal length."
    )


def on_demand(cells: Cells, column: Callable[[int, int | None], Any], trimmed: bool) -> Cells:
    """Give a table its columns. `column` fetches one from pandas or Arrow: so many rows, or all."""
    if not (cells.n_rows and cells.names):
        raise InputError(f"{cells.origin} is empty.\nGive a table with rows and columns.")
    lock = Lock()  # blocks are read in threads, and each would convert the column

    @cache
    def converted(index: int, count: int | None) -> Column:
        values = column(index, count)
        convert = _from_arrow if hasattr(values, "null_count") else _from_pandas
        return convert(cells.origin, values, trimmed)

    def whole(index: int) -> Column:
        with lock:
            return converted(index, None)

    width, n_top = len(cells.names), min(cells.n_rows, TOP_ROWS)
    top = replace(cells, columns=Stack(width, lambda i: converted(i, TOP_ROWS)), n_rows=n_top)
    return replace(cells, columns=Stack(width, whole), top=top)


def _array_cells(origin: str, array: NDArray[Any]) -> Cells:
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(
            f"{origin} has the shape {array.shape}, so it is not a table.\n"
            "Give an array with rows and columns."
        )
    array = array.reshape(len(array), -1)
    array = array.view(np.uint8) if array.dtype.kind == "b" else array
    if array.dtype.kind not in "iuf":
        columns = [_from_numpy(origin, values) for values in array.T]
        return Cells(origin, "array", None, columns, len(array))
    views = Stack(array.shape[1], lambda index: NumberColumn(array[:, index]))
    return Cells(origin, "array", None, views, len(array), array=array)


def _pandas_cells(origin: str, frame: Any, trimmed: bool) -> Cells:
    index, header = frame.index, frame.columns
    counted = index.names == [None] and index.equals(sys.modules["pandas"].RangeIndex(len(index)))
    levels = [] if counted else [index.get_level_values(level) for level in range(index.nlevels)]
    corner = ["" if level.name is None else str(level.name) for level in levels]
    names, *subheads = (
        [*corner, *map(_text, header.get_level_values(level))] for level in range(header.nlevels)
    )
    for level, subhead in zip(header.names[1:], subheads, strict=True):
        subhead[: len(corner)] = [str(level or "")] * len(corner)
    types = set(frame.dtypes)
    if counted and len(types) == 1 and not subheads and _is_plain(types.pop()) and len(frame):
        unnamed = names == list(map(str, range(len(names))))
        cells = _array_cells(origin, frame.to_numpy())
        return replace(cells, format="table", names=None if unnamed else names)
    columns = [column.array for column in (*levels, *(column for _, column in frame.items()))]
    cells = Cells(origin, "table", names, (), len(frame), subheads=subheads, n_index=len(levels))
    return on_demand(cells, lambda index, count: columns[index][:count], trimmed)


def _is_plain(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind in "iuf"


def _from_pandas(origin: str, values: Any, trimmed: bool) -> Column:
    if is_instance(values, "pandas.arrays", "NumpyExtensionArray") and values.dtype.kind != "O":
        return _from_numpy(origin, np.asarray(values))
    import pyarrow as pa

    with suppress(pa.ArrowException, OverflowError, TypeError, UnicodeError):
        converted = pa.array(values, from_pandas=True)
        if not (pa.types.is_nested(converted.type) or pa.types.is_timestamp(converted.type)):
            return _from_arrow(origin, converted, trimmed)
    cells = np.array(values.astype(object))  # mixed types, or tuples
    cells[np.asarray(values.isna())] = None
    check_labels([cell for cell in cells if isinstance(cell, str) and not trimmed], origin)
    return _from_numpy(origin, cells)


def _from_arrow(origin: str, values: Any, trimmed: bool) -> Column:
    import pyarrow as pa
    import pyarrow.compute as pc

    from mstdb.formats.cells import arrow
    from mstdb.formats.cells.text_column import TextColumn

    values = values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])
    if pa.types.is_dictionary(values.type):  # one long text may stand in every row
        for chunk in values.chunks if "string" in str(values.type.value_type) else ():
            sizes = pc.binary_length(chunk.dictionary).take(chunk.indices)
            check_memory(4 * values.num_chunks * (pc.sum(sizes).as_py() or 0), origin)
        values = values.cast(values.type.value_type)
    kind = values.type
    if pa.types.is_integer(kind) and not values.null_count:
        return NumberColumn(arrow.to_numpy(values.combine_chunks(), str(kind)))
    if pa.types.is_floating(kind) or pa.types.is_duration(kind):
        ticks = values if pa.types.is_floating(kind) else values.cast(pa.int64())
        floats = ticks.cast(pa.float64(), safe=False).combine_chunks()
        null = arrow.to_numpy(floats.is_null().cast(pa.uint8()), np.bool_)
        column = NumberColumn(np.where(null, np.nan, arrow.to_numpy(floats, np.float64)))
        if pa.types.is_duration(kind):
            column.array, column.is_duration = column.array / _TICKS_PER_SECOND[kind.unit], True
        return column
    try:
        strings = values.cast(pa.large_string()).combine_chunks()
    except pa.ArrowException:
        return _from_numpy(origin, np.fromiter(values.to_pylist(), object, len(values)))
    strings = pc.coalesce(strings, arrow.from_strings([""])[0]) if strings.null_count else strings
    strings = pc.utf8_trim_whitespace(strings) if trimmed else strings
    texts = TextColumn(lambda _: strings)
    texts.is_typed_number = pa.types.is_integer(kind) or pa.types.is_decimal(kind)
    return texts


def _from_numpy(origin: str, values: NDArray[Any]) -> Column:
    if values.dtype.kind in "iuf":
        return NumberColumn(values)
    if values.dtype.kind in "cV":
        raise InputError(
            f"{origin} holds values of type {values.dtype.name}, not real numbers.\n"
            "Convert it to floating point."
        )
    from mstdb.formats.cells.text_column import text_column

    return text_column(list(map(_text, values)))


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    gap = value is None or (isinstance(value, float) and value != value)
    return "" if gap else str(value).strip().removesuffix(" 00:00:00")
