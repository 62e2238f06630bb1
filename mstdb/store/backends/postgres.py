"""Postgres through psycopg 3. An advisory lock admits one writer at a time, as SQLite does.

Nothing here outlives a transaction: no setting, lock or prepared statement. Behind a pooler such as
PgBouncer, the next transaction on the same session may be another client's.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, cast

from sqlalchemy import Connection, Table, create_engine

from mstdb.errors import StoreError, missing_extra
from mstdb.feedback import log
from mstdb.store.backends.interface import (
    SILENT_WAIT_SECONDS,
    Backend,
    count_rows,
    query_error,
    read_only_error,
)
from mstdb.store.models import VERSION_TABLE

try:
    import psycopg
except ImportError:
    raise missing_extra("Postgres", "postgres") from None

from mstdb.store.backends import postgres_bulk, postgres_errors, postgres_urls

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from mstdb.store.backends.interface import Column

# "mstd" and the schema, since stores in different schemas need not wait for each other.
_ROWS_WORTH_ANALYSING = 300
_KNOWN_SIZES = "SELECT t, reltuples FROM unnest(%s::text[]) t JOIN pg_class ON oid = to_regclass(t)"
_TYPE_IDS: dict[type, int] = {int: 20, float: 701}  # bigint, double precision
_LOCK = "1836282980, hashtext(COALESCE(current_schema(), ''))"
# Without these, a host that never answers, or goes silent, would hang the command for hours.
_DEFAULTS = {
    "connect_timeout": "10",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "fallback_application_name": "mstdb",
}
# Floats must come back to the last bit whatever the server's default, and compiling a plan takes
# longer than any of these queries gains by it.
_SETTINGS = "SET LOCAL extra_float_digits = 3; SET LOCAL jit = off"
# Or the server would work on, locks and all, for a client that was killed.
_WATCH_CLIENT = "SET LOCAL client_connection_check_interval = 1000"
# The store is the first on the search path. Its schema goes in front, where the lock and the list
# of relations look, and where no other project's table can stand in for one of ours.
_STORE_FIRST = (
    "SELECT set_config('search_path', relnamespace::regnamespace || ', ' || "
    "current_setting('search_path'), true) FROM pg_class "
    f"WHERE oid = to_regclass('{VERSION_TABLE}')"
)
# Postgres leaves a schema that the role may not use out of the search path, and does not say so.
_FORBIDDEN_STORES = f"""
    SELECT relnamespace::regnamespace::text, quote_ident(current_user)
    FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace,
        unnest(string_to_array(current_setting('search_path'), ',')) AS entry
    WHERE relname = '{VERSION_TABLE}' AND NOT has_schema_privilege(n.oid, 'USAGE')
        AND nspname = replace(btrim(entry, ' "'), '$user', current_user)
"""


class Postgres(Backend):
    driver_error = psycopg.Error
    byte_collation = "C"
    parameter_mark = "$"

    def __init__(self, address: str) -> None:
        """Take what follows `postgresql://`."""
        self._url = postgres_urls.parse(address)
        self.shown = self._url.shown
        self._settings: str | None = None
        self._inserted: Counter[str] = Counter()  # rows by table, in the writing transaction
        self.engine = create_engine(
            "postgresql+psycopg://",
            creator=self._connect,
            pool_pre_ping=True,
            max_overflow=-1,  # the store bounds its transactions itself
            use_native_hstore=False,
        )

    def _connect(self) -> psycopg.Connection[Any]:
        parameters = _DEFAULTS | self._url.parameters | {"client_encoding": "utf8"}
        driver = psycopg.connect(
            psycopg.conninfo.make_conninfo(**parameters), prepare_threshold=None
        )
        if self._settings is None:
            settings = _SETTINGS
            with suppress(psycopg.Error), driver.transaction():
                driver.execute(_WATCH_CLIENT)  # needs Postgres 14, and not on Windows
                settings += f"; {_WATCH_CLIENT}"
            self._settings = settings
        return driver

    def begin_read(self, connection: Connection) -> None:
        # A snapshot stays open while its rows are checked or copied, which is no idleness.
        connection.exec_driver_sql(
            "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY; "
            f"SET LOCAL idle_in_transaction_session_timeout = 0; {self._settings}; {_STORE_FIRST}"
        )

    def after_commit(self, connection: Connection) -> None:
        """Tell the planner of tables that grew much. Until autovacuum does, joins are quadratic."""
        if max(self._inserted.values(), default=0) < _ROWS_WORTH_ANALYSING:
            return
        driver = _driver(connection)
        with suppress(psycopg.Error), driver.transaction():
            driver.execute(_STORE_FIRST)
            known = driver.execute(_KNOWN_SIZES, [list(self._inserted)]).fetchall()
            if grown := [name for name, size in known if 10 * self._inserted[name] > size]:
                driver.execute(f"ANALYZE (SKIP_LOCKED) {', '.join(grown)}".encode())

    def begin_write(self, connection: Connection) -> None:
        self._inserted.clear()
        # A snapshot from before the lock would miss what the last writer stored.
        connection.exec_driver_sql(
            f"SET TRANSACTION ISOLATION LEVEL READ COMMITTED; {self._settings}; {_STORE_FIRST}"
        )
        tell_at = time.monotonic() + SILENT_WAIT_SECONDS
        attempt = f"SELECT pg_try_advisory_xact_lock({_LOCK})"
        while not connection.exec_driver_sql(attempt).scalar():
            if time.monotonic() > tell_at:
                log.warning("Waiting for another writer to finish with %s.", self.shown)
                _queue_for_lock(connection)
                return
            time.sleep(0.01)

    def relations(self, connection: Connection) -> set[str]:
        query = (
            "SELECT relname FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace "
            "WHERE nspname = current_schema() AND relkind IN ('r', 'p', 'v', 'm', 'f')"
        )
        found = set(connection.exec_driver_sql(query).scalars())
        if VERSION_TABLE not in found:
            for schema, role in connection.exec_driver_sql(_FORBIDDEN_STORES).all():
                raise StoreError(
                    f"The store at {self.shown} is in the schema {schema}, which the role {role} "
                    f"may not use.\nAsk its owner to run: GRANT USAGE ON SCHEMA {schema} TO {role}"
                )
        return found

    def insert(self, connection: Connection, table: Table, columns: Mapping[str, Column]) -> None:
        self._inserted[table.name] += count_rows(columns)
        postgres_bulk.insert(_driver(connection), table, columns)

    def read_numbers(
        self, connection: Connection, table: Table, owner: int, names: Sequence[str]
    ) -> list[NDArray[Any]]:
        return postgres_bulk.read_numbers(_driver(connection), table, owner, names)

    def query(self, sql: str, values: Sequence[Any]) -> Iterator[tuple[Any, ...]]:
        with self.engine.connect() as connection:
            driver = _driver(connection)
            connection.detach()  # whatever the query sets on its session ends with it
            self.begin_read(connection)  # which ends with a query, after which READ ONLY is final
            statement = sql.encode()
            try:
                names = _describe(driver, statement, values)
                if not names:  # COPY and DO could reach beyond the transaction
                    raise read_only_error()
                cursor = psycopg.RawCursor(driver)
                stream = cursor.stream(statement, values or None, size=_rows_per_message())
                with closing(stream) as rows:  # type: ignore[type-var]
                    first = list(islice(rows, 1))  # most errors come now, before any output
                    yield names
                    yield from first
                    yield from rows
            except psycopg.errors.ReadOnlySqlTransaction:
                raise read_only_error() from None
            except psycopg.Error as error:
                if driver.broken or isinstance(error, psycopg.OperationalError):
                    raise
                raise query_error(self._cause(error)) from None

    def size(self, connection: Connection, tables: Sequence[str]) -> int:
        query = "SELECT sum(pg_total_relation_size(to_regclass(t))) FROM unnest(%s::text[]) t"
        return int(_driver(connection).execute(query, [list(tables)]).fetchall()[0][0] or 0)

    def explain(self, error: Exception) -> str:
        return postgres_errors.explain(error, self.shown, self._cause(error))

    def _cause(self, error: Exception) -> str:
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        for secret in self._url.secrets:
            cause = cause.replace(secret, "***")
        return cause


def _queue_for_lock(connection: Connection) -> None:
    """The server's timeouts are meant for work, so they are lifted while a writer only waits."""
    timeouts = ["statement_timeout", "lock_timeout"]
    if _driver(connection).info.server_version >= 170_000:
        timeouts.append("transaction_timeout")
    connection.exec_driver_sql("; ".join(f"SET LOCAL {name} = 0" for name in timeouts))
    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_LOCK})")
    connection.exec_driver_sql("; ".join(f"SET LOCAL {name} TO DEFAULT" for name in timeouts))


def _driver(connection: Connection) -> psycopg.Connection[Any]:
    return cast("psycopg.Connection[Any]", connection.connection.driver_connection)


def _rows_per_message() -> int:
    return 1000 if psycopg.capabilities.has_stream_chunked() else 1


def _describe(
    driver: psycopg.Connection[Any], statement: bytes, values: Sequence[Any]
) -> tuple[str, ...]:
    """Ask for a statement's columns without running it. The server takes one statement only."""
    types = [_TYPE_IDS.get(type(value), 0) for value in values]  # 0 lets the server infer it
    prepared = driver.pgconn.prepare(b"", statement, types)
    if prepared.status == psycopg.pq.ExecStatus.FATAL_ERROR:
        raise psycopg.errors.error_from_result(prepared)
    described = driver.pgconn.describe_prepared(b"")
    return tuple((described.fname(place) or b"").decode() for place in range(described.nfields))
