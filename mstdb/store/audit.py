"""The queries behind `verify`, which take no stored row on trust."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import func, or_, select, true

from mstdb.results import Problem
from mstdb.store import schema
from mstdb.store.connection import Transaction, table_of
from mstdb.store.models import (
    Base,
    BinCountRow,
    DegreeCountRow,
    EdgeRow,
    EdgeWeightRow,
    ExperimentGraphRow,
    ExperimentPlanRow,
    ExperimentRow,
    GraphRow,
    LastIdRow,
    MstEdgeRow,
    NodeRow,
    NullTestRow,
    RunRow,
    SweepRunRow,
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


def unreadable(transaction: Transaction) -> Iterator[Problem]:
    """Describe lost tables and views, and values of a wrong type where no hash would show them."""
    backend, connection = transaction.backend, transaction.connection
    lost = {*Base.metadata.tables, *schema.VIEWS} - backend.relations(connection)
    problems = [f"the table or view {name} is missing" for name in sorted(lost)]
    hashed = {child.table for child, _, _ in _OWNERS}
    for table in Base.metadata.sorted_tables:
        if table not in hashed and table.name not in lost:
            names = backend.mistyped(connection, table)
            problems += [f"{table.name}.{name} holds a value of the wrong type" for name in names]
    return (Problem(run_id=None, graph=None, problem=problem) for problem in problems)


def changed_experiments(transaction: Transaction) -> Iterator[Problem]:
    """Describe experiments that have lost or gained rows, or whose rows are not theirs."""
    row, member = ExperimentRow, ExperimentGraphRow
    parts = (ExperimentPlanRow, ExperimentGraphRow, SweepRunRow)
    counts = (select(func.count()).where(part.experiment_id == row.experiment_id) for part in parts)
    members = select(member).join(GraphRow).where(member.experiment_id == row.experiment_id)
    differs = (
        getattr(GraphRow, name).is_distinct_from(getattr(row, name))
        for name in ("model", "parameters", "seed")
    )
    runs = select(SweepRunRow).join(RunRow).join(WeightingRow)
    on_member = select(member).filter_by(
        experiment_id=SweepRunRow.experiment_id, graph_id=WeightingRow.graph_id
    )
    faults = {
        "has lost or gained rows": row.n_rows != sum(count.scalar_subquery() for count in counts),
        "has a graph of another recipe": row.model.is_not(None)
        & members.where(or_(*differs)).exists(),
        "has a run without its graph": runs.where(
            SweepRunRow.experiment_id == row.experiment_id, ~on_member.exists()
        ).exists(),
    }
    for fault, holds in faults.items():
        for name in transaction.connection.scalars(select(row.name).where(holds)).all():
            yield Problem(run_id=None, graph=None, problem=f'the experiment "{name}" {fault}')


def null_tested(transaction: Transaction) -> set[int]:
    """Return the ids of the graphs that have a null test."""
    return set(transaction.connection.scalars(select(NullTestRow.graph_id)))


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
