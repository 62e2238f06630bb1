"""The columns of an array, a data frame or an Arrow table. Arrow is imported only for text."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.errors import InputError
from mstdb.formats.cells.columns import Cells, Column, NumberColumn


def object_cells(origin: str, obj: Any) -> Cells:
    """Take a frame, an Arrow table, a mapping of columns, an array, or a list of rows."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(obj, pandas.Series) and obj.index.nlevels > 1:  # the long form
        obj = obj.to_frame(obj.name or "value")
    if pandas and isinstance(obj, pandas.DataFrame):
        return _pandas_cells(origin, obj)
    if hasattr(obj, "__arrow_c_stream__") and hasattr(obj, "columns"):
        import pyarrow as pa

        return arrow_cells(origin, pa.table(obj), "table")
    if isinstance(obj, list | tuple) and obj and all(isinstance(row, Mapping) for row in obj):
        names = dict.fromkeys(name for row in obj for name in row)
        obj = {name: [row.get(name) for row in obj] for name in names}
    if isinstance(obj, Mapping):
        return named_cells(origin, "table", list(map(str, obj)), list(obj.values()))
    return array_cells(origin, as_array(origin, obj), "array")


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


def array_cells(origin: str, array: NDArray[Any], format: str) -> Cells:
    if array.dtype.names and array.ndim == 1:
        names = list(array.dtype.names)
        return named_cells(origin, format, names, [array[name] for name in names])
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(
            f"{origin} has the shape {array.shape}, so it is not a table.\n"
            "Give an array with rows and columns."
        )
    array = array.reshape(len(array), -1)
    array = array.view(np.uint8) if array.dtype.kind == "b" else array
    if array.dtype.kind in "iuf":
        return Cells(origin, format, None, _ArrayColumns(array), len(array), array=array)
    return Cells(origin, format, None, [_column(origin, values) for values in array.T], len(array))


class _ArrayColumns(Sequence[Column]):
    """Makes a column only when it is asked for: a stack of matrices has very many."""

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array

    def __len__(self) -> int:
        return int(self.array.shape[1])

    def __getitem__(self, index: Any) -> Any:
        part = self.array[:, index]
        return _ArrayColumns(part) if isinstance(index, slice) else NumberColumn(part)


def named_cells(origin: str, format: str, names: list[str], columns: list[Any]) -> Cells:
    arrays = [as_array(f"{origin}'s column", column) for column in columns]
    if len({array.shape for array in arrays}) != 1 or arrays[0].ndim != 1 or not len(arrays[0]):
        raise InputError(
            f"{origin} is empty, or its columns differ in length.\nGive columns of one length."
        )
    return Cells(
        origin, format, names, [_column(origin, array) for array in arrays], len(arrays[0])
    )


def arrow_cells(origin: str, table: Any, format: str) -> Cells:
    return named_cells(origin, format, table.column_names, list(map(_from_arrow, table.columns)))


def _from_arrow(column: Any) -> NDArray[Any]:
    import pyarrow as pa

    from mstdb.formats.cells import arrow

    if pa.types.is_integer(column.type) and not column.null_count:
        signed = pa.types.is_signed_integer(column.type)
        values = arrow.whole(column.cast(pa.int64() if signed else pa.uint64()))
        return arrow.to_numpy(values, np.int64 if signed else np.uint64)
    if pa.types.is_floating(column.type):
        values = arrow.whole(column.cast(pa.float64()))
        null = arrow.to_numpy(values.is_null().cast(pa.uint8()), np.bool_)
        return np.where(null, np.nan, arrow.to_numpy(values, np.float64))
    with suppress(pa.ArrowException):
        column = column.cast(pa.large_string())
    return np.fromiter(column.to_pylist(), object, len(column))


def _pandas_cells(origin: str, frame: Any) -> Cells:
    if frame.empty:
        raise InputError(f"{origin} is empty.\nGive a table with rows and columns.")
    index, header = frame.index, frame.columns
    counted = index.names == [None] and index.equals(sys.modules["pandas"].RangeIndex(len(index)))
    levels = [] if counted else [index.get_level_values(level) for level in range(index.nlevels)]
    corner = ["" if level.name is None else str(level.name) for level in levels]
    names, *subheads = (
        [*corner, *_column(origin, _from_pandas(header.get_level_values(level))).texts()]
        for level in range(header.nlevels)
    )
    for level, subhead in zip(header.names[1:], subheads, strict=True):
        subhead[: len(corner)] = [str(level or "")] * len(corner)
    if len(set(frame.dtypes)) == 1 and isinstance(frame.dtypes.iloc[0], np.dtype):
        values = frame.to_numpy()
        if counted and values.dtype.kind in "iuf" and not subheads:
            unnamed = names == list(map(str, range(len(names))))
            return replace(array_cells(origin, values, "table"), names=None if unnamed else names)
        columns = list(values.T) if values.dtype.kind in "iuf" else None
    else:
        columns = None
    columns = columns or [_from_pandas(column) for _, column in frame.items()]
    cells = named_cells(origin, "table", names, [*map(_from_pandas, levels), *columns])
    return replace(cells, subheads=subheads)


def _from_pandas(values: Any) -> NDArray[Any]:
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "iuf":
        return np.asarray(values)
    return np.asarray(np.where(values.isna(), None, values.astype(object)))


def _column(origin: str, values: NDArray[Any]) -> Column:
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
