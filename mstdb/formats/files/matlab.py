"""MATLAB's `.mat` files: matrices, stacks, sparse matrices, and those inside cells and structs.

Versions 5 to 7 are parsed here, because SciPy's compiled reader inflates without bound and
trusts the type codes and sizes of a damaged file.
"""

import io
import math
import struct
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.formats.items import Item
from mstdb.formats.kinds.dispatch import Variable, read_variables
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.unpacking import Source, UnpackLimit, damage_reported, inflate, too_deep
from mstdb.lazy import require
from mstdb.limits import MAX_NESTING, check_size

_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHAR, _SPARSE, _DOUBLE, _UINT64 = 1, 2, 4, 5, 6, 15
_COMPLEX, _LOGICAL = 0x800, 0x200
_DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_DTYPES |= {12: "i8", 13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_SAVE_ALONE = "Save the matrix by itself."

_Element = tuple[int, memoryview]


def read(source: Source, options: ReadOptions) -> Sequence[Item]:
    found = variables(source.origin, source.data, source.limit)
    return read_variables(source.origin, found, options, "mat")


def variables(origin: str, data: bytes, limit: UnpackLimit) -> dict[str, Variable]:
    """Return the file's arrays, sparse matrices, and lists of these or of text, by name."""
    with damage_reported(origin, "MATLAB"):
        if data[512:516] == b"\x89HDF":
            values = _read_hdf5(origin, data, limit)
        elif data[126:128] in (b"IM", b"MI"):
            values = _Parser(origin, "<" if data[126:128] == b"IM" else ">", limit).read(data)
        else:
            values = _read_version_4(data)
    return dict(_flattened("", values))


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Variable]]:
    """Name fields as "struct.field". A field of an array of structs becomes a list."""
    if isinstance(value, list) and len(value) == 1 and not isinstance(value[0], str):
        value = value[0]
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        value = {field: [item.get(field) for item in value] for field in value[0]}
    if isinstance(value, dict):
        for field, item in value.items():
            yield from _flattened(f"{name}.{field}" if name else field, item)
    elif value is not None and not isinstance(value, str):
        yield name, value


def _sparse(origin: str, n_rows: int, rows: Any, starts: Any, values: Any) -> Any:
    """Build a matrix from compressed columns, by way of a constructor that checks each index."""
    from scipy.sparse import coo_array

    count, lengths = int(starts[-1]), np.diff(starts.astype(np.int64))
    check_size(max(n_rows, len(lengths)), count, origin)
    if starts[0] or np.any(lengths < 0) or count > min(len(rows), len(values)):
        raise ValueError("a sparse matrix holds less than it declares")
    ends = rows[:count].astype(np.int64), np.repeat(np.arange(len(lengths)), lengths)
    values = values[:count].astype(values.dtype.newbyteorder("="))
    return coo_array((values, ends), shape=(n_rows, len(lengths)))


def _text(codes: NDArray[Any]) -> str | list[str]:
    """Return the rows of a matrix of characters."""
    rows = ["".join(map(chr, row)).rstrip(" \0") for row in codes.tolist()] if codes.size else [""]
    return rows[0] if len(rows) == 1 else rows


class _Parser:
    def __init__(self, origin: str, order: str, limit: UnpackLimit) -> None:
        self.origin, self.order, self.limit = origin, order, limit

    def read(self, data: bytes) -> dict[str, Any]:
        variables = []
        for kind, body in self.elements(memoryview(data)[128:]):
            if kind == _COMPRESSED:
                kind, body = next(self.elements(memoryview(inflate(body, self.limit))))
            if kind != _MATRIX:
                raise ValueError("a variable is not an array")
            variables.append(self.array(body, 0))
        return {name: value for name, value in variables if name}

    def elements(self, data: memoryview) -> Iterator[_Element]:
        position = 0
        while position < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, position)
            if kind >> 16:  # up to four bytes are packed into the tag
                yield kind & 0xFFFF, data[position + 4 : position + 4 + min(kind >> 16, 4)]
                position += 8
                continue
            position += 8
            if position + size > len(data):
                raise ValueError("an array holds less than it declares")
            yield kind, data[position : position + size]
            position += size if kind == _COMPRESSED else -(-size // 8) * 8

    def numbers(self, element: _Element) -> NDArray[Any]:
        return np.frombuffer(element[1], self.order + _DTYPES[element[0]])

    def array(self, data: memoryview, depth: int) -> tuple[str, Any]:
        """Return an array's name and its value, which is None if it cannot hold a network."""
        if depth > MAX_NESTING:
            raise too_deep(self.origin, "cells or structs", _SAVE_ALONE)
        parts = self.elements(data)
        flags = int(self.numbers(next(parts))[0]) if data else 0
        if not _CELL <= (kind := flags & 0xFF) <= _UINT64:
            return "", None
        shape = self.numbers(next(parts)).tolist()
        name = bytes(next(parts)[1]).decode("latin-1")
        if min(shape) < 0:
            raise ValueError("an array has a negative size")
        if kind == _CELL:
            return name, [self.array(body, depth + 1)[1] for _, body in parts]
        if kind == _STRUCT:
            return name, self.structs(parts, depth)
        if kind == _CHAR:
            return name, self.characters(next(parts, (_UTF8, data[:0])), shape)
        if kind == _SPARSE:
            rows, starts, last = self.numbers(next(parts)), self.numbers(next(parts)), next(parts)
            # MATLAB stores a logical matrix as bytes, whatever type the tag names.
            as_bytes = flags & _LOGICAL and len(last[1]) in (starts[-1], len(rows))
            values = self.numbers((2, last[1]) if as_bytes else last)
            values = values.astype(complex) if flags & _COMPLEX else values
            return name, _sparse(self.origin, shape[0], rows, starts, values)
        if kind < _DOUBLE or not math.prod(shape):
            return name, None
        values = self.numbers(next(parts)).reshape(shape, order="F")
        return name, values.astype(complex) if flags & _COMPLEX else values

    def structs(self, parts: Iterator[_Element], depth: int) -> list[dict[str, Any]]:
        width, names = int(self.numbers(next(parts))[0]), bytes(next(parts)[1])
        fields = [
            names[start : start + width].partition(b"\0")[0].decode("latin-1")
            for start in range(0, len(names), max(width, 1))
        ]
        values = [self.array(body, depth + 1)[1] for _, body in parts]
        return [
            dict(zip(fields, values[start : start + len(fields)], strict=True))
            for start in range(0, len(values), max(len(fields), 1))
        ]

    def characters(self, element: _Element, shape: list[int]) -> str | list[str] | None:
        if element[0] == _UTF8:
            codes = np.array([*map(ord, bytes(element[1]).decode(errors="replace"))], np.uint32)
        else:
            codes = self.numbers(element)
        fits = len(shape) == 2 and codes.size == math.prod(shape)
        return _text(codes.reshape(shape, order="F")) if fits else None


def _read_version_4(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat  # in plain Python for this version

    if 0 not in data[:4]:
        raise ValueError("its header is unknown")
    with warnings.catch_warnings(action="ignore"):
        values: dict[str, Any] = loadmat(io.BytesIO(data))
    return {name: value for name, value in values.items() if hasattr(value, "shape")}


def _read_hdf5(origin: str, data: bytes, limit: UnpackLimit) -> Any:
    h5py = require("h5py", f"{origin}, a MATLAB 7.3 file,", ", or save it in MATLAB with -v7")

    def load(dataset: Any) -> Any:
        if dataset.external or dataset.is_virtual:
            raise ValueError("it refers to other files")
        limit.spend(dataset.size * dataset.dtype.itemsize)
        return np.asarray(dataset[()])

    def members(group: Any) -> dict[str, Any]:
        own = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
        return {name: group[name] for name in own if not name.startswith("#")}

    def convert(item: Any, depth: int) -> Any:
        if depth > MAX_NESTING:
            raise too_deep(origin, "cells or structs", _SAVE_ALONE)
        limit.spend(2**14)  # references can visit one item without end
        if isinstance(item, h5py.Group):
            inside = members(item)
            if "MATLAB_sparse" not in item.attrs:
                return {name: convert(member, depth + 1) for name, member in inside.items()}
            keys = "ir", "jc", "data"
            parts = (load(inside[key]) if key in inside else np.empty(0) for key in keys)
            return _sparse(origin, int(item.attrs["MATLAB_sparse"]), *parts)
        if "MATLAB_empty" in item.attrs:
            return None
        values = load(item)
        if h5py.check_ref_dtype(item.dtype):
            return [convert(item.file[reference], depth + 1) for reference in values.ravel()]
        return _text(values.T) if item.attrs.get("MATLAB_class") == b"char" else values.T

    with h5py.File(io.BytesIO(data), "r") as file:
        return convert(file, 0)
