"""The store and its transactions. Every read and write of mstdb goes through one of them."""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

from sqlalchemy import ColumnElement, Connection, Table, insert, select, update
from sqlalchemy.exc import DBAPIError

from mstdb.errors import ConflictError, DamageError, InputError, NotFoundError, StoreError
from mstdb.limits import UNSTORABLE
from mstdb.option_names import command
from mstdb.store import schema
from mstdb.store.backends.addresses import open_backend
from mstdb.store.backends.interface import Backend
from mstdb.store.models import LAST_IDS
from mstdb.store.ownership import id_of
from mstdb.store.query_parameters import Parameters, numbered_parameters

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from mstdb.store.backends.interface import Column

Item = TypeVar("Item")

_READERS = 14  # at once, and one writer: more threads must not use up a server's connections


@dataclass(frozen=True)
class Transaction:
    """An open transaction: SQLAlchemy Core on `connection`, and rows in bulk."""

    connection: Connection
    backend: Backend

    def insert(self, table: Table, /, **columns: Column) -> None:
        self.backend.insert(self.connection, table, columns)

    def insert_rows(self, table: Table, rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            self.insert(table, **{name: [row[name] for row in rows] for name in rows[0]})

    def update(self, table: Table, row_id: int, /, **values: Any) -> None:
        """Change one row of a numbered table."""
        self.connection.execute(update(table).where(id_of(table) == row_id).values(values))

    def read_numbers(self, table: Table, owner: int, *names: str) -> list[NDArray[Any]]:
        """Read numeric columns of one graph, weighting or run, in the order of their key."""
        try:
            return self.backend.read_numbers(self.connection, table, owner, names)
        except ValueError:
            raise DamageError(f"a value in {table.name} is not a number") from None

    def new_ids(self, table: Table, count: int) -> range:
        """Reserve ids. The writer's lock makes that safe, and a rollback gives them back."""
        if not count:
            return range(0)
        ours = LAST_IDS.c.table_name == table.name
        last = self.connection.scalar(select(LAST_IDS.c.last_id).where(ours))
        if last is None:
            last = 0
            change: Any = insert(LAST_IDS).values(table_name=table.name)
        else:
            change = update(LAST_IDS).where(ours)
        self.connection.execute(change.values(last_id=last + count))
        return range(last + 1, last + count + 1)


class Store:
    """A database that may not exist yet. It connects on first use, and the first write makes it."""

    def __init__(self, target: str | os.PathLike[str] | None = None) -> None:
        self.backend = open_backend(target)
        self.shown = self.backend.shown
        self._readers, self._writer = threading.Semaphore(_READERS), threading.Lock()
        self._threads_inside: list[int] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.backend.engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Transaction]:
        """Yield one consistent snapshot. Never creates a database."""
        with self.inspecting() as (transaction, found):
            if found is None:
                raise NotFoundError(f"{self.shown} holds no mstdb data.\n{_how_to_begin()}")
            schema.check_current(self.backend, found)
            yield transaction

    @contextmanager
    def inspecting(self) -> Iterator[tuple[Transaction, str | None]]:
        """Yield a snapshot and its revision, whatever that is."""
        if not self.backend.exists():
            raise NotFoundError(f"There is no database at {self.shown}.\n{_how_to_begin()}")
        with self._connected(self._readers) as connection:
            self.backend.begin_read(connection)
            yield Transaction(connection, self.backend), schema.revision(self.backend, connection)

    def revision(self) -> str | None:
        """Return the revision of an existing database, or None if it has no mstdb schema."""
        with self.inspecting() as (_, found):
            return found

    def has_schema(self) -> bool:
        return self.backend.exists() and self.revision() is not None

    def check_writable(self, revision: str | None = None) -> None:
        """Fail before long work rather than after it. Creates nothing."""
        self.backend.check_writable()
        if self.backend.exists():
            with self.inspecting() as (transaction, found):
                self._check_schema(transaction.connection, found, revision)

    def _check_schema(self, connection: Connection, found: str | None, wanted: str | None) -> None:
        if found is None:
            schema.check_names_free(self.backend, connection)
        elif wanted in (None, schema.HEAD):
            schema.check_current(self.backend, found)
        elif found != wanted:
            raise ConflictError(
                f"{self.shown} already holds mstdb's tables, of revision {found}, and this needs "
                f"revision {wanted}.\nUse a new database."
            )

    @contextmanager
    def writing(self, revision: str | None = None) -> Iterator[Transaction]:
        """Yield the only writing transaction, committed whole if the block succeeds.

        Only a copy of an older store names a `revision`.
        """
        self._make_file(revision)
        self.check_writable(revision)
        with self._locked() as connection:
            # Another process may have made or changed the schema while this one waited.
            found = schema.revision(self.backend, connection)
            self._check_schema(connection, found, revision)
            if found is None:
                schema.create(connection, revision)
            yield Transaction(connection, self.backend)

    def write(self, work: Callable[[Transaction], Item]) -> Item:
        """Do `work` in one writing transaction. A new file is filled before it gets its name.

        That spares writing each row twice, to the log and to the file. If another process makes
        the file meanwhile, `work` is done again, in that one.
        """
        if not self.backend.exists():
            try:
                with self.staged() as stand_in, stand_in.writing() as transaction:
                    return work(transaction)
            except ConflictError:
                if not self.backend.exists():
                    raise
        with self.writing() as transaction:
            return work(transaction)

    def _make_file(self, revision: str | None = None) -> None:
        if not self.backend.exists():
            with suppress(ConflictError), self.staged(revision):  # another process was first
                pass

    @contextmanager
    def staged(self, revision: str | None = None) -> Iterator[Store]:
        """Yield the store to fill: for a file that is not there, a stand-in with an empty schema.

        The stand-in gets the file's name once the block succeeds, so no kill leaves an empty file.
        """
        with self.backend.staged() as scratch:
            if scratch is None:
                yield self
                return
            with Store(scratch) as stand_in:
                stand_in.shown = stand_in.backend.shown = self.shown
                stand_in.backend.is_stand_in = True
                with stand_in._locked() as connection:
                    schema.create(connection, revision)
                yield stand_in
                with stand_in.explained():
                    stand_in.backend.settle()

    def migrating(self) -> AbstractContextManager[Connection]:
        """Yield a locked transaction in which tables may be rebuilt."""
        self.backend.check_writable()
        return self._locked(foreign_keys=False)

    def upgrade(self) -> tuple[str | None, Path | None]:
        """Bring the schema up to date; return the revision before, and the backup if one is due."""
        before = self.revision() if self.backend.exists() else None
        if before is None:
            with self.writing():
                return None, None
        if not schema.is_older(before):
            schema.check_current(self.backend, before)
            return before, None
        with self.migrating() as connection:
            if (found := schema.revision(self.backend, connection)) != before:
                return found, None  # another process has upgraded it meanwhile
            backup = self.backend.back_up(before)
            schema.migrate(connection)
        return before, backup

    def query(self, sql: str, parameters: Parameters | None = None) -> Iterator[tuple[Any, ...]]:
        """Yield the column names of a user's read-only query, then its rows."""
        if not isinstance(sql, str) or UNSTORABLE.search(sql):
            raise InputError("The query is not valid text.\nCheck its encoding.")
        values: list[Any] = []
        if parameters is not None:
            sql, values = numbered_parameters(sql, parameters, self.backend.parameter_mark)
        self.revision()
        with self.explained():
            yield from self.backend.query(sql, values)

    @contextmanager
    def _locked(self, foreign_keys: bool = True) -> Iterator[Connection]:
        with self._connected(self._writer) as connection:
            with nullcontext() if foreign_keys else self.backend.without_foreign_keys(connection):
                connection.begin()
                self.backend.begin_write(connection)
                yield connection
                connection.commit()
            self.backend.after_commit(connection)

    @contextmanager
    def _connected(self, turn: AbstractContextManager[object]) -> Iterator[Connection]:
        thread = threading.get_ident()
        if thread in self._threads_inside:
            # Users do not see this class of warning, and the tests make it an error.
            warnings.warn(
                "A transaction was opened inside another. That mixes two snapshots, and hangs when "
                "connections are scarce: pass the open one on, or do this before it begins.",
                ResourceWarning,
                stacklevel=1,
            )
            turn = nullcontext() if turn is self._readers else turn
        with turn:
            self._threads_inside.append(thread)
            try:
                with self.explained(), self.backend.engine.connect() as connection:
                    yield connection
            finally:
                self._threads_inside.remove(thread)

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn the driver's errors into ours, without a chain that might show a password."""
        try:
            yield
        except (DBAPIError, self.backend.driver_error) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            raise StoreError(self.backend.explain(cast(Exception, cause))) from None


def _how_to_begin() -> str:
    return f"Store a graph with {command('ingest')}, or name another database."


def in_chunks(items: Sequence[Item], size: int = 500) -> Iterator[Sequence[Item]]:
    """Split the values of an IN list, since an old SQLite takes only 999 parameters."""
    return (items[start : start + size] for start in range(0, len(items), size))


def among(key: Any, values: Iterable[Any]) -> Iterator[ColumnElement[bool]]:
    """Yield conditions that between them match `values`: one range for ids given out together."""
    ordered = sorted(set(values))
    if ordered and isinstance(ordered[0], int) and ordered[-1] - ordered[0] < len(ordered):
        yield key.between(ordered[0], ordered[-1])
    else:
        yield from map(key.in_, in_chunks(ordered))


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
