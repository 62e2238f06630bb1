"""The queries behind `verify` and `db status`, which take no stored row on trust."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from sqlalchemy import func, select, true

from mstdb.results import Problem, Status, TreeMeasures
from mstdb.store import schema
from mstdb.store.connection import Store, Transaction, table_of
from mstdb.store.models import (
    Base,
    BinCountRow,
    DegreeCountRow,
    EdgeRow,
    EdgeWeightRow,
    ExperimentGraphRow,
    ExperimentRow,
    GraphRow,
    LastIdRow,
    MstEdgeRow,
    NodeRow,
    NullMeasureRow,
    NullTestRow,
    RunRow,
    WeightBinRow,
    WeightingRow,
)

# What the bulk tables would declare as foreign keys, and what their parents must say of them.
_OWNERS: tuple[tuple[Any, Any, Any], ...] = (
    (NodeRow.graph_id, GraphRow.graph_id, GraphRow.labels_hash.is_not(None)),
    (EdgeRow.graph_id, GraphRow.graph_id, GraphRow.has_rows == 1),
    (EdgeWeightRow.weighting_id, WeightingRow.weighting_id, WeightingRow.has_rows == 1),
    (MstEdgeRow.run_id, RunRow.run_id, RunRow.has_rows == 1),
    (DegreeCountRow.run_id, RunRow.run_id, true()),
    (BinCountRow.run_id, RunRow.run_id, true()),
)


def orphans(transaction: Transaction) -> Iterator[Problem]:
    """Describe the rows whose graph, weighting, run or experiment is not there."""
    # A plain SQLite client does not enforce the declared keys either.
    declared = (
        (key.parent, key.column, true())
        for table in Base.metadata.sorted_tables
        for key in sorted(table.foreign_keys, key=lambda key: key.parent.name)
    )
    for child, parent, holds in (*_OWNERS, *declared):
        owners = select(child.label("owner")).distinct().subquery()
        has_parent = select(parent).where(parent == owners.c.owner, holds).exists()
        for owner in transaction.connection.scalars(
            select(owners.c.owner).where(~has_parent)
        ).all():
            problem = f"{child.table.name} has orphan rows with {child.name} {owner}"
            run_id = owner if child.name == "run_id" else None
            yield Problem(run_id=run_id, graph=None, problem=problem)
    is_member = select(ExperimentGraphRow).filter_by(graph_id=GraphRow.graph_id).exists()
    strays = select(GraphRow.name).where(GraphRow.standalone == 0, ~is_member)
    for name in transaction.connection.scalars(strays).all():
        yield Problem(run_id=None, graph=name, problem="the graph has lost its experiment")


def incomplete_null_tests(transaction: Transaction) -> Iterator[Problem]:
    n_measures = 1 + len(fields(TreeMeasures))  # α too
    rows = select(func.count()).where(NullMeasureRow.null_test_id == NullTestRow.null_test_id)
    query = select(NullTestRow.null_test_id, GraphRow.name).join(GraphRow)
    query = query.where(rows.scalar_subquery() != n_measures)
    for test, graph in transaction.connection.execute(query).all():
        yield Problem(run_id=None, graph=graph, problem=f"null test {test} has lost measures")


def reusable_ids(transaction: Transaction) -> Iterator[Problem]:
    """Describe the tables whose next id is already taken."""
    for table in map(table_of, (GraphRow, WeightingRow, RunRow, ExperimentRow, NullTestRow)):
        (key,) = table.primary_key
        last = select(LastIdRow.last_id).where(LastIdRow.table_name == table.name)
        highest = transaction.connection.scalar(select(func.max(key))) or 0
        if highest > (transaction.connection.scalar(last) or 0):
            problem = f"last_ids lags behind {table.name}, which has {key.name} {highest}"
            yield Problem(run_id=None, graph=None, problem=problem)


def misnumbered(transaction: Transaction, table: str, owner: int, count: int) -> bool:
    """Say whether an id lies outside 0 to `count` − 1, which hashes of the values cannot show."""
    owner_key, key = Base.metadata.tables[table].primary_key
    queries = (select(key).where(owner_key == owner, out) for out in (key < 0, key >= count))
    return any(transaction.connection.execute(query.limit(1)).first() for query in queries)


def histogram(transaction: Transaction, table: str, run_id: int) -> dict[int, int]:
    owner, value, count = Base.metadata.tables[table].c
    rows = transaction.connection.execute(select(value, count).where(owner == run_id))
    return {row[0]: row[1] for row in rows}


def bin_bounds(transaction: Transaction) -> dict[int, tuple[float, float]]:
    rows = transaction.connection.execute(select(table_of(WeightBinRow)))
    return {row.bin: (row.low, row.high) for row in rows}


def status(store: Store) -> Status:
    """Describe a database of any revision. Only the current one is counted."""
    with store.inspecting() as (transaction, found):
        counts = dict.fromkeys(
            ("graphs", "runs", "experiments", "null_tests", "edges", "tree_edges")
        )
        if found == schema.HEAD:
            queries = {
                model.__tablename__: select(func.count()).select_from(model)
                for model in (GraphRow, RunRow, ExperimentRow, NullTestRow)
            }
            queries["edges"] = select(func.sum(GraphRow.n_edges)).where(GraphRow.has_rows == 1)
            queries["tree_edges"] = select(func.sum(RunRow.n_tree_edges)).where(
                RunRow.has_rows == 1
            )
            counts = {name: transaction.connection.scalar(q) or 0 for name, q in queries.items()}
        return Status(
            database=store.shown,
            revision=found,
            state=_state(found),
            bytes=store.backend.size(transaction.connection, list(Base.metadata.tables)),
            **counts,
        )


def _state(found: str | None) -> str:
    if found is None:
        return "empty"
    if found == schema.HEAD:
        return "current"
    return "older" if schema.is_older(found) else "newer"
