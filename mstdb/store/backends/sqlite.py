"""SQLite: one file in WAL mode, so that readers work beside the one writer."""

from __future__ import annotations

import os
import sqlite3
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, cast
from urllib.parse import quote

from sqlalchemy import Connection, QueuePool, Table, create_engine, event
from sqlalchemy.pool import ConnectionPoolEntry

from mstdb.errors import ConflictError, StoreError
from mstdb.feedback import log
from mstdb.output import flushed_meanwhile, replacing, scratch_beside
from mstdb.store.backends import sqlite_bulk, sqlite_errors
from mstdb.store.backends.interface import (
    SILENT_WAIT_SECONDS,
    Backend,
    query_error,
    read_only_error,
)
from mstdb.store.backends.sqlite_errors import code

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from mstdb.store.backends.interface import Column

_OLDEST = (3, 26)
_LOG_BYTES = 2**24  # a longer log is moved into the database
_BUSY_MILLISECONDS = 60_000  # readers wait only while another process recovers or closes the log
_NO_LOG = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN)
_TYPES = {int: "integer", float: "real", str: "text", bytes: "blob"}


class _WithoutLog(sqlite3.Connection):
    """Reads where the disk has no room for a log, or no locks. It would miss later writes."""

    cause: sqlite3.Error


def _drop_if_makeshift(driver: sqlite3.Connection | None, entry: ConnectionPoolEntry) -> None:
    if isinstance(driver, _WithoutLog):
        entry.invalidate()


class SQLite(Backend):
    driver_error = sqlite3.Error
    byte_collation = "BINARY"
    parameter_mark = "?"

    def __init__(self, path: str) -> None:
        if sqlite3.sqlite_version_info < _OLDEST:
            raise StoreError(
                f"This Python has SQLite {sqlite3.sqlite_version}, and mstdb needs "
                f"{_OLDEST[0]}.{_OLDEST[1]} or later.\n"
                "Use a Python that brings its own SQLite, as conda's does, or use Postgres."
            )
        self.shown = path
        self.path = Path(os.path.realpath(os.path.expanduser(path)))
        self._log = self.path.with_name(self.path.name + "-wal")
        self.engine = create_engine(
            "sqlite://", creator=self._connect, poolclass=QueuePool, max_overflow=-1
        )
        event.listen(self.engine, "checkin", _drop_if_makeshift)

    def _connect(self, mode: str = "rwc") -> sqlite3.Connection:
        if self.path.is_dir():
            raise StoreError(f"{self.shown} is a folder, not a database.\nName a file.")
        # Reading in WAL mode makes files beside the database. `immutable` does without them, but
        # would overlook what a log still holds.
        if self.exists() and not self._is_writable():
            return self._open("ro" if self._log.exists() else "ro&immutable=1")
        connection = self._open(mode)
        try:
            with _not_waiting(connection):
                connection.execute("PRAGMA schema_version")
        except sqlite3.Error as error:
            is_busy = code(error) == sqlite3.SQLITE_BUSY
            if is_busy and not sqlite_errors.lacks_locks(self.path.parent):
                return connection
            connection.close()
            if not (is_busy or code(error) in _NO_LOG) or self._log_bytes() or not self.exists():
                raise
            makeshift = cast(_WithoutLog, self._open("ro&immutable=1", _WithoutLog))
            makeshift.cause = error
            return makeshift
        return connection

    def _open(
        self, mode: str, kind: type[sqlite3.Connection] = sqlite3.Connection
    ) -> sqlite3.Connection:
        connection = sqlite3.connect(
            f"{file_uri(self.path)}?mode={mode}",
            uri=True,
            factory=kind,
            timeout=_BUSY_MILLISECONDS / 1000,
            isolation_level=None,  # the driver's own BEGIN leaves DDL outside the transaction
            check_same_thread=False,
            cached_statements=512,
        )
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA threads = 2")  # for the sort behind a large GROUP BY
        connection.execute("PRAGMA wal_autocheckpoint = 0")  # see `_checkpoint`
        return connection

    def _log_bytes(self) -> int:
        try:
            return self._log.stat().st_size
        except FileNotFoundError:
            return 0

    def exists(self) -> bool:
        return os.path.exists(self.path)

    def _is_writable(self) -> bool:
        places = [self.path.parent, self.path] if self.exists() else [self.path.parent]
        return all(os.access(place, os.W_OK) for place in places)

    def check_writable(self) -> None:
        if not os.path.isdir(self.path.parent):
            raise StoreError(
                f"Cannot create {self.shown}: its folder does not exist.\n"
                "Create the folder, or name another file."
            )
        if not self._is_writable():
            raise StoreError(sqlite_errors.read_only(self.shown))

    @contextmanager
    def without_foreign_keys(self, connection: Connection) -> Iterator[None]:
        # Alembic alters a table by copying and dropping it, and the drop would reach its children.
        driver = _driver(connection)
        driver.execute("PRAGMA foreign_keys = OFF")
        try:
            yield
        finally:
            if not connection.invalidated:
                driver.rollback()
                driver.execute("PRAGMA foreign_keys = ON")
                driver.execute("PRAGMA legacy_alter_table = OFF")  # which a revision may set

    def back_up(self, revision: str) -> Path:
        stamp = time.strftime("%Y%m%dT%H%M%S")
        copy = self.path.with_name(f"{self.path.name}.{revision}-{stamp}.bak")
        with (
            replacing(copy) as scratch,
            closing(self._connect("ro")) as source,
            closing(sqlite3.connect(scratch)) as target,
        ):
            source.backup(target)
        return copy

    def check_storage(self, connection: Connection) -> list[str]:
        found = connection.exec_driver_sql("PRAGMA quick_check(10)").scalars()
        return [f"the file is damaged: {line}" for line in found if line != "ok"]

    def mistyped(self, connection: Connection, table: Table) -> list[str]:
        sums = ", ".join(
            f"max(typeof({column.name}) NOT IN ('null', '{_TYPES[column.type.python_type]}'))"
            for column in table.c
        )
        found = connection.exec_driver_sql(f"SELECT {sums} FROM {table.name}").one()
        return [column.name for column, is_wrong in zip(table.c, found, strict=True) if is_wrong]

    def after_commit(self, connection: Connection) -> None:
        if self._log_bytes() > _LOG_BYTES:
            with suppress(sqlite3.Error):  # on a full disk, the rows are safe in the log
                self._checkpoint(_driver(connection))

    def settle(self) -> None:
        with closing(self._open("rw")) as connection:
            connection.execute("PRAGMA journal_mode = WAL")

    def _checkpoint(self, driver: sqlite3.Connection) -> None:
        """Move the log into the database while no one can commit, or leave it to the next writer.

        SQLite's own checkpoint starts once the lock is released. Up to SQLite 3.51.2, a commit at
        that very moment can lose pages: the "WAL-reset bug" of sqlite.org/wal.html.
        """
        with _not_waiting(driver):
            if not _try_lock(driver):
                return
        try:
            with closing(self._open("rw")) as other:  # a transaction cannot checkpoint
                other.execute("PRAGMA wal_checkpoint(PASSIVE)")
        finally:
            driver.rollback()

    @contextmanager
    def staged(self) -> Iterator[str | None]:
        if self.exists():
            yield None
            return
        self.check_writable()
        try:
            with scratch_beside(self.path) as scratch:
                with flushed_meanwhile(scratch):
                    yield f"sqlite:///{scratch}"
                with _folder_lock(self.path.parent):
                    if self.exists():
                        raise FileExistsError
                    # Or SQLite would apply the log of a deleted database to this one.
                    _remove_log(self.path)
                    scratch.rename(self.path)
        except FileExistsError:
            raise ConflictError(
                f"{self.shown} was created meanwhile.\nChoose another name."
            ) from None
        except OSError as error:
            raise StoreError(
                f"Cannot create {self.shown}: {error.strerror or error}.\nChoose another place."
            ) from None

    def begin_read(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN")

    def begin_write(self, connection: Connection) -> None:
        # Polling, since the switch to WAL ignores the busy timeout and Ctrl-C cannot end that wait.
        driver = _driver(connection)
        if isinstance(driver, _WithoutLog):
            raise driver.cause
        tell_at: float | None = time.monotonic() + SILENT_WAIT_SECONDS
        with _not_waiting(driver):
            while not _try_lock(driver, "MEMORY" if self.is_stand_in else "WAL"):
                if tell_at is not None and time.monotonic() > tell_at:
                    log.warning("Waiting for another writer to finish with %s.", self.shown)
                    tell_at = None
                time.sleep(0.005 if tell_at else 0.05)  # a crowd must not slow the writer down

    def relations(self, connection: Connection) -> set[str]:
        query = "SELECT lower(name) FROM sqlite_master WHERE type IN ('table', 'view')"
        return set(connection.exec_driver_sql(query).scalars())

    def insert(self, connection: Connection, table: Table, columns: Mapping[str, Column]) -> None:
        sqlite_bulk.insert(_driver(connection), table, columns)

    def read_numbers(
        self, connection: Connection, table: Table, owner: int, names: Sequence[str]
    ) -> list[NDArray[Any]]:
        return sqlite_bulk.read_numbers(_driver(connection), table, owner, names)

    def query(self, sql: str, values: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
        with closing(self._connect("ro")) as connection:
            connection.execute("PRAGMA query_only = ON")
            connection.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)  # ATTACH and VACUUM make files
            try:
                cursor = connection.execute(sql, values)
                if cursor.description is None:
                    raise read_only_error()
                yield tuple(column[0] for column in cursor.description)
                yield from cursor
            except (sqlite3.Error, sqlite3.Warning) as error:
                if code(error) == sqlite3.SQLITE_READONLY or "attached" in str(error):
                    raise read_only_error() from None
                if code(error) in (*_NO_LOG, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_BUSY):
                    raise
                raise query_error(error) from None

    def size(self, connection: Connection, tables: Sequence[str]) -> int:
        query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
        return int(connection.exec_driver_sql(query).scalar_one())

    def explain(self, error: Exception) -> str:
        return sqlite_errors.explain(error, self.shown, self.path.parent)


def file_uri(path: PurePath) -> str:
    """SQLite takes no host in a URI, so that of a Windows network path stays part of the path."""
    slashed = path.as_posix()
    return f"file://{'' if slashed.startswith('/') else '/'}{quote(os.fsencode(slashed), '/:')}"


@contextmanager
def _folder_lock(folder: Path) -> Iterator[None]:
    """Let one process at a time put a new file in place. Windows never renames over one anyway."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):  # some file systems lock no folders
                stack.callback(os.close, handle := os.open(folder, os.O_RDONLY))
                for _ in range(1000):  # a longer hold is not ours, as in `flock . mstdb ingest`
                    with suppress(BlockingIOError):
                        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(0.005)
        yield


@contextmanager
def _not_waiting(driver: sqlite3.Connection) -> Iterator[None]:
    driver.execute("PRAGMA busy_timeout = 0")
    try:
        yield
    finally:
        driver.execute(f"PRAGMA busy_timeout = {_BUSY_MILLISECONDS}")


def _remove_log(database: Path) -> None:
    for ending in ("-wal", "-shm", "-journal"):
        database.with_name(database.name + ending).unlink(missing_ok=True)


def _driver(connection: Connection) -> sqlite3.Connection:
    return cast(sqlite3.Connection, connection.connection.driver_connection)


def _try_lock(driver: sqlite3.Connection, journal: str = "WAL") -> bool:
    try:
        driver.execute("PRAGMA page_size = 16384")  # counts only in a new file
        driver.execute(f"PRAGMA journal_mode = {journal}")
        driver.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
        driver.execute("BEGIN IMMEDIATE")
    except sqlite3.OperationalError as error:
        if code(error) != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True
