"""What the store asks of a backend."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from sqlalchemy import Connection, Engine, Table

from mstdb.errors import InputError
from mstdb.option_names import command

if TYPE_CHECKING:
    from numpy.typing import NDArray

    # One value for all rows, or one for each.
    Column: TypeAlias = int | Sequence[Any] | NDArray[Any]

SILENT_WAIT_SECONDS = 1.0


class Backend(ABC):
    engine: Engine
    shown: str  # the database's address with no password in it
    driver_error: type[Exception]
    byte_collation: str
    parameter_mark: str  # what stands before the number of a parameter in a user's query

    is_stand_in = False  # then no one else reads it, and a crash throws it away: it needs no log

    def exists(self) -> bool:
        """Say whether there is something to connect to, without creating it."""
        return True

    def check_writable(self) -> None:  # noqa: B027
        """Raise if it is plain, before connecting, that a write must fail."""

    def without_foreign_keys(self, connection: Connection) -> AbstractContextManager[None]:
        """Wrap a migration, outside its transaction."""
        return nullcontext()

    def back_up(self, revision: str) -> Path | None:
        """Copy the database aside where that is mstdb's job, and return the copy's path."""
        return None

    def check_storage(self, connection: Connection) -> list[str]:
        """Describe damage below the level of rows, where the database can look for it."""
        return []

    def mistyped(self, connection: Connection, table: Table) -> list[str]:
        """Name the columns with a value of another type, where the database allows one."""
        return []

    def after_commit(self, connection: Connection) -> None:  # noqa: B027
        """Tidy up after a write. It is committed, so this must not fail."""

    def settle(self) -> None:  # noqa: B027
        """Make a filled stand-in ready for several processes, with nothing in a file beside it."""

    def staged(self) -> AbstractContextManager[str | None]:
        """Yield a scratch address that becomes this database, if that can be made all at once."""
        return nullcontext()

    @abstractmethod
    def begin_read(self, connection: Connection) -> None:
        """Begin a transaction that sees one snapshot and blocks no writer."""

    @abstractmethod
    def begin_write(self, connection: Connection) -> None:
        """Begin a transaction as the only writer, waiting for as long as that takes."""

    @abstractmethod
    def relations(self, connection: Connection) -> set[str]:
        """Return the names of all tables and views."""

    @abstractmethod
    def insert(self, connection: Connection, table: Table, columns: Mapping[str, Column]) -> None:
        """Insert rows in bulk, given column by column."""

    @abstractmethod
    def read_numbers(
        self, connection: Connection, table: Table, owner: int, names: Sequence[str]
    ) -> list[NDArray[Any]]:
        """Read columns of the rows whose first key is `owner`, ordered by their second key.

        Integer comes as int32, BigInteger as int64 and Double as float64. A value that does not
        fit its column raises ValueError.
        """

    @abstractmethod
    def query(self, sql: str, values: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
        """Yield the column names of a user's query, then its rows. The database forbids writes."""

    @abstractmethod
    def size(self, connection: Connection, tables: Sequence[str]) -> int:
        """Return the bytes on disk."""

    @abstractmethod
    def explain(self, error: Exception) -> str:
        """Turn an error of the driver into a cause and a cure."""


def read_only_error() -> InputError:
    return InputError(
        f"{command('sql')} is read-only, and takes one statement that returns rows.\n"
        f"To remove results, use {command('delete')}."
    )


def query_error(cause: object) -> InputError:
    return InputError(
        f"The query failed: {str(cause).rstrip('.')}.\n"
        "Correct it. The views run_summary and tree_edges hold the runs and their trees."
    )


def count_rows(columns: Mapping[str, Column]) -> int:
    """Return the common length of the columns that are no constants."""
    (length,) = {len(column) for column in columns.values() if not isinstance(column, int)}
    return length
