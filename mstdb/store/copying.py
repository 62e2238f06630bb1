"""Copy a whole store into another, with its ids, and prove the copy before committing it."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from itertools import zip_longest
from typing import Any

from sqlalchemy import LargeBinary, MetaData, Table, Text, func, select

from mstdb.errors import ConflictError, StoreError
from mstdb.feedback import log, progress
from mstdb.option_names import command
from mstdb.output import printable
from mstdb.store import schema
from mstdb.store.connection import Store, Transaction
from mstdb.store.models import METADATA, RETIRED_TABLES, VERSION_TABLE, all_tables

_ROWS_PER_BLOCK = 50_000
_PACKED_ROWS_PER_BLOCK = 16


def copy(source: Store, target: Store) -> None:
    """Give the target every row, or none. An older store is copied as it is, to be its backup."""
    found = source.revision()  # a source that is not there is the first thing to say
    older = found if found is not None and schema.is_older(found) else None
    with (
        _snapshot(source, older) as original,
        target.staged(older) as filled,
        filled.writing(older) as duplicate,
    ):
        _fill(source, original, filled, duplicate, _tables(duplicate, older))
        ours = {*METADATA.tables, *RETIRED_TABLES, *schema.VIEWS, VERSION_TABLE}
        with source.explained():
            others = source.backend.relations(original.connection) - ours
    if names := sorted(name for name in others if not name.startswith("sqlite_")):
        log.warning(
            "Warning: The copy lacks the tables and views that are not mstdb's: %s.",
            printable(", ".join(names)),
        )


@contextmanager
def _snapshot(source: Store, older: str | None) -> Iterator[Transaction]:
    if older is None:
        with source.reading() as transaction:
            yield transaction
        return
    with source.inspecting() as (transaction, found):
        if found != older:
            raise ConflictError(f"{source.shown} was upgraded meanwhile.\nCopy it again.")
        yield transaction


def _tables(transaction: Transaction, older: str | None) -> list[Table]:
    if older is None:
        return all_tables()
    there = transaction.backend.relations(transaction.connection)
    names = [table.name for table in all_tables()] + list(RETIRED_TABLES)
    names = [name for name in names if name in there]
    reflected = MetaData()
    reflected.reflect(transaction.connection, only=names)
    return [reflected.tables[name] for name in names]


def _fill(
    source: Store,
    original: Transaction,
    target: Store,
    duplicate: Transaction,
    tables: Sequence[Table],
) -> None:
    # Even an emptied store has given out ids, which the copy would give a second meaning.
    for table in tables:
        if duplicate.connection.execute(select(table).limit(1)).first():
            raise ConflictError(
                f"{target.shown} already holds mstdb data, and a copy never overwrites any.\n"
                "Copy to a new database."
            )
    with source.explained():
        counts = (select(func.count()).select_from(table) for table in tables)
        n_rows = sum(original.connection.execute(count).scalar_one() for count in counts)
    with progress("Copying", 2 * n_rows) as advance:
        for table in tables:
            with _blocks(source, original, table) as blocks:
                for block in blocks:
                    columns = dict(zip(table.c.keys(), zip(*block, strict=True), strict=True))
                    target.backend.insert(duplicate.connection, table, columns)
                    advance(len(block))
            with _blocks(source, original, table) as a, _blocks(target, duplicate, table) as b:
                for ours, theirs in zip_longest(a, b):
                    if ours != theirs:
                        raise StoreError(
                            f"The copy of the table {table.name} differs from the original, "
                            f"so nothing was copied.\nCheck the original with {command('verify')}."
                        )
                    advance(len(ours))


def _blocks(
    store: Store, transaction: Transaction, table: Table
) -> AbstractContextManager[Iterator[Sequence[Any]]]:
    """Stream a table's rows in an order on which both databases agree."""
    order = [
        key.collate(store.backend.byte_collation) if isinstance(key.type, Text) else key
        for key in table.primary_key
    ]
    is_packed = any(isinstance(column.type, LargeBinary) for column in table.c)
    size = _PACKED_ROWS_PER_BLOCK if is_packed else _ROWS_PER_BLOCK
    query = select(table).order_by(*order).execution_options(yield_per=size)

    def stream() -> Generator[Sequence[Any]]:
        with store.explained(), transaction.connection.execute(query) as result:
            for block in result.partitions():
                yield list(map(tuple, block))

    return closing(stream())
