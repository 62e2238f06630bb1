"""Rows in and out of SQLite with as few calls into the driver as can be."""

from __future__ import annotations

import sqlite3
import sys
import warnings
from array import array
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from sqlalchemy import BigInteger, Double, Table

from mstdb.numbered import Numbered
from mstdb.store.backends.interface import count_rows

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from mstdb.store.backends.interface import Column

_ROWS_PER_STATEMENT = 1024  # the time to prepare one grows with the square of its rows
_ROWS_PER_READ = 1 << 18
_DENSE_KEYS = 1 << 28  # up to here, even blocks of one row are few enough


def insert(connection: sqlite3.Connection, table: Table, columns: Mapping[str, Column]) -> None:
    """Insert many rows a statement, binding a constant or the start of a range only once."""
    if (3, 12) <= sys.version_info < (3, 12, 4):  # these mistake "?1" for a named parameter
        warnings.filterwarnings("ignore", r"binding \d", DeprecationWarning, __name__)
    # A text column spells out the integers that it is given.
    columns = {name: c.numbers if isinstance(c, Numbered) else c for name, c in columns.items()}
    constants = {name: column for name, column in columns.items() if isinstance(column, int)}
    ranges = {name: column for name, column in columns.items() if isinstance(column, range)}
    varying = {name: c for name, c in columns.items() if not isinstance(c, int | range)}
    layout = (tuple(constants), tuple(ranges), tuple(varying))
    n_shared, width = len(constants) + len(ranges), len(varying)
    allowed = connection.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER)  # 999 before SQLite 3.32
    most = min(_ROWS_PER_STATEMENT, (allowed - n_shared) // max(width, 1))
    done, n_rows = 0, count_rows(columns)
    types = frozenset(str(getattr(column, "dtype", None)) for column in varying.values())
    while done < n_rows:
        # Only powers of two, so that a few prepared statements serve every length.
        size = 1 << min(most, n_rows - done).bit_length() - 1
        shared = [*constants.values(), *(ids[done] for ids in ranges.values())]
        parts = [column[done : done + size] for column in varying.values()]
        connection.execute(_statement(table.name, *layout, size), _values(shared, parts, types))
        done += size


def _values(shared: list[int], parts: list[Any], types: frozenset[str]) -> Sequence[Any]:
    """Return a statement's parameters. The driver is quickest with an array of one type.

    Doubles hold a 32-bit id exactly, and an integer column makes an integer of it again.
    """
    is_whole = types <= {"int32", "int64"}
    if parts and (is_whole or types <= {"int32", "float64"}):
        packed: array[Any] = array("q" if is_whole else "d", shared)
        packed.frombytes(_by_row(parts, packed.typecode))
        return packed
    values: list[Any] = shared + [None] * sum(map(len, parts))
    for place, part in enumerate(parts, len(shared)):
        # The driver would store a NumPy integer as a BLOB.
        values[place :: len(parts)] = part.tolist() if hasattr(part, "tolist") else part
    return values


def _by_row(parts: list[NDArray[Any]], dtype: str) -> bytes:
    import numpy as np

    return np.array(parts, dtype).T.tobytes()


@lru_cache(maxsize=512)
def _statement(
    table: str,
    constants: tuple[str, ...],
    ranges: tuple[str, ...],
    varying: tuple[str, ...],
    size: int,
) -> str:
    shared = [f"?{place + 1}" for place in range(len(constants))]
    shared += [f"?{len(constants) + place + 1}+{{0}}" for place in range(len(ranges))]
    row = f"({','.join(shared + ['?'] * len(varying))})"
    # OR FAIL spares the statement its own journal: any error rolls back the whole transaction.
    return (
        f"INSERT OR FAIL INTO {table} ({', '.join(constants + ranges + varying)}) "
        f"VALUES {','.join(map(row.format, range(size)))}"
    )


def read_numbers(
    connection: sqlite3.Connection, table: Table, owner: int, names: Sequence[str]
) -> list[NDArray[Any]]:
    """Collect columns inside SQLite's own scan, which goes in key order, making no row tuples."""
    owner_key, key = table.primary_key.columns.keys()
    owned = f"FROM {table.name} WHERE {owner_key} = {owner:d}"
    floats = [name for name in names if isinstance(table.c[name].type, Double)]
    found = {name: _read_floats(connection, name, owned) for name in floats}
    integers = {
        name: "int64" if isinstance(table.c[name].type, BigInteger) else "int32"
        for name in names
        if name not in found
    }
    if integers:
        found |= _read_integers(connection, integers, owned, key)
    return [found[name] for name in names]


def _read_floats(connection: sqlite3.Connection, name: str, owned: str) -> NDArray[Any]:
    """SQLite's text for a float is not exact, so each goes to a function written in C."""
    import numpy as np

    values = array("d")
    connection.create_function("mstdb_collect", 1, values.append)
    try:
        connection.execute(f"SELECT count(mstdb_collect({name})) {owned}")
    except sqlite3.OperationalError as error:
        if "user-defined function" in str(error):
            raise ValueError("a value is not a number") from None
        raise
    finally:
        connection.create_function("mstdb_collect", 1, None)
    return np.frombuffer(values)


def _read_integers(
    connection: sqlite3.Connection, types: Mapping[str, str], owned: str, key: str
) -> dict[str, NDArray[Any]]:
    """Fetch blocks as comma-separated text. That needs no GIL, so other threads run meanwhile."""
    import numpy as np

    lists = ", ".join(f"group_concat({name})" for name in types)
    parts = {name: [np.empty(0, dtype)] for name, dtype in types.items()}
    for bounds in _key_ranges(connection, owned, key):
        query = f"SELECT count(*), {lists} {owned} AND {key} BETWEEN ? AND ?"
        ((count, *texts),) = connection.execute(query, bounds)
        for column, text in zip(parts.values(), texts, strict=True):
            if text is None or text.encode().translate(None, b"0123456789,"):
                raise ValueError("a value is not an id")
            wide = np.fromstring(text, np.int64, sep=",")
            column.append(wide.astype(column[0].dtype, copy=False))
            if len(wide) != count or not np.array_equal(wide, column[-1]):
                raise ValueError("a value is not an id")
    return {name: np.concatenate(column) for name, column in parts.items()}


def _key_ranges(connection: sqlite3.Connection, owned: str, key: str) -> Iterator[tuple[int, int]]:
    """Yield the first and last key of each block. A tree's keys may lie very far apart."""
    ahead = f"SELECT {key} {owned} AND {key} > ? ORDER BY {key} LIMIT 1 OFFSET ?"
    last = -(2**63)
    while row := connection.execute(ahead, (last, 0)).fetchone():
        (first,) = row
        if not isinstance(first, int):
            raise ValueError("a key is not an id")
        if first < _DENSE_KEYS:  # which spares a second pass over the rows
            last = first + _ROWS_PER_READ - 1
        else:
            row = connection.execute(ahead, (last, _ROWS_PER_READ - 1)).fetchone()
            last = row[0] if row else 2**63 - 1
        yield first, last
