"""The queries behind `verify`, which take no stored row on trust."""

from collections.abc import Iterator

from sqlalchemy import FromClause, func, or_, select

from mstdb.engine.parameter_lists import expanded
from mstdb.results import Problem
from mstdb.store import schema
from mstdb.store.connection import Transaction
from mstdb.store.models import (
    EXPERIMENT_GRAPHS,
    EXPERIMENT_PLANS,
    EXPERIMENTS,
    GRAPH_OBSERVATIONS,
    GRAPHS,
    HISTORIES,
    LAST_IDS,
    METADATA,
    OBSERVATIONS,
    RUNS,
    SWEEP_RUNS,
    WEIGHT_BINS,
    WEIGHTINGS,
    all_tables,
)
from mstdb.store.ownership import id_of, is_bulk, is_numbered, owners_of

# By table, the graphs whose own records say that they have rows in it.
_SHOULD_OWN = {
    "bootstraps": select(WEIGHTINGS.c.graph_id).join(RUNS).where(RUNS.c.n_bootstraps > 0),
    "graph_attribute_values": select(GRAPHS.c.graph_id).where(
        GRAPHS.c.attributes_hash.is_not(None)
    ),
    "node_labels": select(GRAPHS.c.graph_id).where(
        GRAPHS.c.history_id.is_not(None)
        | (GRAPHS.c.name != GRAPHS.c.base_name)
        | (GRAPHS.c.graph_version != 1)
    ),
}


def orphans(transaction: Transaction) -> Iterator[Problem]:
    """Describe the rows whose owner is not there. A plain SQLite client enforces no foreign key."""
    connection = transaction.connection
    for table in all_tables():
        for owner in owners_of(table):
            key = owner.key.name
            named = select(table.c[key].label("owner")).distinct().subquery()
            is_there = select(owner.key).where(owner.key == named.c.owner, owner.only_if).exists()
            for lost in connection.scalars(select(named.c.owner).where(~is_there)).all():
                problem = f"{table.name} has orphan rows with {key} {lost}"
                yield Problem(run_id=lost if key == "run_id" else None, graph=None, problem=problem)
    is_member = select(EXPERIMENT_GRAPHS).filter_by(graph_id=GRAPHS.c.graph_id).exists()
    strays = select(GRAPHS.c.name).where(
        GRAPHS.c.standalone == 0, ~is_member, GRAPHS.c.name == GRAPHS.c.base_name
    )
    for name in connection.scalars(strays).all():
        yield Problem(run_id=None, graph=name, problem="the graph has lost its experiment")
    for shared, user in ((OBSERVATIONS, GRAPH_OBSERVATIONS), (HISTORIES, GRAPHS)):
        shared_id = id_of(shared)
        is_used = select(user).where(user.c[shared_id.name] == shared_id).exists()
        for unused in connection.scalars(select(shared_id).where(~is_used)).all():
            problem = f"{shared.name} {unused} belong to no graph"
            yield Problem(run_id=None, graph=None, problem=problem)


def unreadable(transaction: Transaction) -> Iterator[Problem]:
    """Describe lost tables and views, and values of a wrong type where no hash would show them."""
    backend, connection = transaction.backend, transaction.connection
    lost = {*METADATA.tables, *schema.VIEWS} - backend.relations(connection)
    problems = [f"the table or view {name} is missing" for name in sorted(lost)]
    for table in all_tables():
        if not is_bulk(table) and table.name not in lost:
            names = backend.mistyped(connection, table)
            problems += [f"{table.name}.{name} holds a value of the wrong type" for name in names]
    return (Problem(run_id=None, graph=None, problem=problem) for problem in problems)


def changed_experiments(transaction: Transaction) -> Iterator[Problem]:
    """Describe experiments that have lost or gained rows, or whose rows are not theirs."""
    row, member = EXPERIMENTS.c, EXPERIMENT_GRAPHS
    parts = (EXPERIMENT_PLANS, EXPERIMENT_GRAPHS, SWEEP_RUNS)
    counts = (
        select(func.count()).where(part.c.experiment_id == row.experiment_id) for part in parts
    )
    members = select(member).join(GRAPHS).where(member.c.experiment_id == row.experiment_id)
    differs = (GRAPHS.c[name].is_distinct_from(row[name]) for name in ("model", "seed"))
    runs = select(SWEEP_RUNS).join(RUNS).join(WEIGHTINGS)
    on_member = select(member).filter_by(
        experiment_id=SWEEP_RUNS.c.experiment_id, graph_id=WEIGHTINGS.c.graph_id
    )
    faults = {
        "has lost or gained rows": row.n_rows != sum(count.scalar_subquery() for count in counts),
        "has a graph of another recipe": row.model.is_not(None)
        & members.where(or_(*differs)).exists(),
        "has a run without its graph": runs.where(
            SWEEP_RUNS.c.experiment_id == row.experiment_id, ~on_member.exists()
        ).exists(),
    }
    for fault, holds in faults.items():
        for name in transaction.connection.scalars(select(row.name).where(holds)).all():
            yield Problem(run_id=None, graph=None, problem=f'the experiment "{name}" {fault}')
    used = select(row.name, row.parameters, GRAPHS.c.parameters).select_from(
        EXPERIMENTS.join(member).join(GRAPHS)
    )
    rows = transaction.connection.execute(used.where(row.model.is_not(None)).distinct()).all()
    for name in sorted({name for name, swept, own in rows if own not in expanded(swept)}):
        problem = f'the experiment "{name}" has a graph of another recipe'
        yield Problem(run_id=None, graph=None, problem=problem)


def graphs_owning(transaction: Transaction, name: str) -> set[int]:
    """Return the ids of the graphs that own rows of a table, or that should."""
    table = METADATA.tables[name]
    joined: FromClause = table
    while "graph_id" not in table.c:
        owner = owners_of(table)[0]
        joined, table = joined.join(owner.table, table.c[owner.key.name] == owner.key), owner.table
    queries = [select(table.c.graph_id).select_from(joined).distinct()]
    if name in _SHOULD_OWN:
        queries.append(_SHOULD_OWN[name])
    return {found for query in queries for found in transaction.connection.scalars(query)}


def reusable_ids(transaction: Transaction) -> Iterator[Problem]:
    """Describe the tables whose next id is already taken."""
    for table in filter(is_numbered, all_tables()):
        key = id_of(table)
        counter = GRAPHS if table is HISTORIES else table  # a history takes its first graph's id
        last = select(LAST_IDS.c.last_id).where(LAST_IDS.c.table_name == counter.name)
        highest = transaction.connection.scalar(select(func.max(key))) or 0
        if highest > (transaction.connection.scalar(last) or 0):
            problem = f"last_ids lags behind {table.name}, which has {key.name} {highest}"
            yield Problem(run_id=None, graph=None, problem=problem)


def misnumbered(transaction: Transaction, table: str, owner: int, count: int) -> bool:
    """Say whether an id lies outside 0 to `count` − 1, which hashes of the values cannot show."""
    owner_key, key = METADATA.tables[table].primary_key
    queries = (select(key).where(owner_key == owner, out) for out in (key < 0, key >= count))
    return any(transaction.connection.execute(query.limit(1)).first() for query in queries)


def histogram(transaction: Transaction, table: str, run_id: int) -> dict[int, int]:
    owner, value, count = METADATA.tables[table].c
    rows = transaction.connection.execute(select(value, count).where(owner == run_id))
    return {row[0]: row[1] for row in rows}


def bin_bounds(transaction: Transaction) -> dict[int, tuple[float, float]]:
    rows = transaction.connection.execute(select(WEIGHT_BINS))
    return {row.bin: (row.low, row.high) for row in rows}
