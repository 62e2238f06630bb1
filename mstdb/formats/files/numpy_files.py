"""NumPy's `.npy` and `.npz`, and SciPy's sparse `.npz`. Nothing is ever unpickled."""

import io
import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.errors import InputError
from mstdb.formats.items import Item
from mstdb.formats.kinds.dispatch import Variable, read_array, read_variables
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.unpacking import Source, archive_members, damage_reported
from mstdb.limits import check_memory, check_size


def read_npy(source: Source, options: ReadOptions) -> Sequence[Item]:
    if (array := _array(source.origin, source.data)) is None:
        raise _pickled(source.origin)
    return read_array(source.origin, array, options, "npy")


def read_npz(source: Source, options: ReadOptions) -> Sequence[Item]:
    origin = source.origin
    arrays = {
        name.removesuffix(".npy"): array
        for name, member in archive_members(source).items()
        if (array := _array(origin, member.data)) is not None
    }
    if not arrays:
        raise _pickled(origin)
    if {"format", "shape", "data"} <= arrays.keys():
        with damage_reported(origin, "SciPy sparse"):
            matrix = _sparse(source, arrays)
        return read_array(origin, matrix, options, "npz")
    with damage_reported(origin, "NumPy"):
        variables = {name: _variable(array) for name, array in arrays.items()}
    return read_variables(origin, variables, options, "npz")


def _pickled(origin: str) -> InputError:
    return InputError(
        f"{origin} holds Python objects, which are never unpickled because that could run code.\n"
        "Save an array of numbers instead."
    )


def _array(origin: str, data: bytes) -> NDArray[Any] | None:
    """View the bytes as the array that they declare, or return None if it is a pickle."""
    stream, header = io.BytesIO(data), np.lib.format
    with damage_reported(origin, "NumPy"), warnings.catch_warnings(action="ignore"):
        old = header.read_magic(stream) == (1, 0)
        read_header = header.read_array_header_1_0 if old else header.read_array_header_2_0
        shape, fortran, dtype = read_header(stream)
        if dtype.hasobject:
            return None
        count, held = math.prod(shape), len(data) - stream.tell()
        if count * dtype.itemsize > held:
            check_memory(count * dtype.itemsize, f"{origin} (shape {shape})")
        if count * dtype.itemsize > held or min(shape, default=0) < 0:
            raise ValueError(f"it declares the shape {shape} but holds {held:,} bytes")
        values = np.frombuffer(data, dtype, count, stream.tell())
        return values.reshape(shape, order="F" if fortran else "C")


def _variable(array: NDArray[Any]) -> Variable:
    if array.dtype.kind == "S" and array.ndim == 1:
        return [item.decode(errors="replace") for item in array.tolist()]
    return array.tolist() if array.dtype.kind == "U" and array.ndim == 1 else array


def _sparse(source: Source, arrays: Mapping[str, NDArray[Any]]) -> Any:
    """Load the matrix with every index checked: SciPy's compiled code trusts them."""
    from scipy.sparse import load_npz

    check_size(int(arrays["shape"].max()), arrays["data"].size, source.origin)
    matrix = load_npz(io.BytesIO(source.data))
    if "indptr" in arrays:
        if np.any(np.diff(arrays["indptr"]) < 0):
            raise ValueError("its rows are out of order")
        matrix.check_format(full_check=True)
    return matrix if matrix.format == "bsr" else matrix.tocoo()  # BSR's zeros are padding
