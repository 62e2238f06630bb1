"""Between Arrow and NumPy through their buffers.

PyArrow's own conversions (`pa.array`, `pa.scalar`, `to_numpy`) import pandas where it is
installed, which takes longer than parsing a million edges.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, DTypeLike, NDArray

Array: TypeAlias = Any


def to_numpy(array: Array, dtype: DTypeLike) -> NDArray[Any]:
    """View an Arrow array of numbers, which must have no nulls."""
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def from_numpy(values: NDArray[Any]) -> Array:
    if values.dtype == np.bool_:
        buffer = pa.py_buffer(np.packbits(values, bitorder="little"))
    else:
        buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])


def from_bytes(text: bytes, ends: ArrayLike) -> Array:
    """Return the strings that lie one behind the other in a text, and have these ends."""
    offsets = np.append(0, ends).astype(np.int64)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(text)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)


def from_strings(items: Sequence[str]) -> Array:
    text = "".join(items).encode()  # far faster than one by one
    sizes = np.fromiter(map(len, items if text.isascii() else map(str.encode, items)), np.int64)
    return from_bytes(text, np.cumsum(sizes))


def numbers(strings: Array, dtype: DTypeLike) -> NDArray[Any] | None:
    """Convert text to numbers, or return None if some is none. A null gives any value."""
    schema = pa.schema([("", pa.from_numpy_dtype(dtype))])
    try:
        for part in (strings[:200], strings):  # Arrow fails slowly, so words should stop early
            # `strings.cast` would import `pyarrow.compute`, which costs more than a million values.
            batch = pa.RecordBatch.from_arrays([part], [""])
            reader = pa.RecordBatchReader.from_batches(batch.schema, [batch])
            converted = reader.cast(schema).read_next_batch().column(0)
    except pa.ArrowInvalid:
        return None
    return to_numpy(converted, dtype)
