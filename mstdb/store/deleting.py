"""Work out what a deletion takes with it, and carry it out."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import delete, func, select

from mstdb.results import Deletion
from mstdb.store import selection as chosen
from mstdb.store.connection import Transaction, among, table_of
from mstdb.store.experiments import tally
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
    MstEdgeRow,
    NodeRow,
    NullMeasureRow,
    NullTestRow,
    RunRow,
    SweepRunRow,
    TreeMeasuresRow,
    WeightingRow,
)
from mstdb.store.records import ORIGINAL

# By key, the tables that hold it: children before their parents.
_TABLES: dict[str, tuple[type[Base], ...]] = {
    "run_id": (MstEdgeRow, DegreeCountRow, BinCountRow, TreeMeasuresRow, SweepRunRow, RunRow),
    "weighting_id": (EdgeWeightRow, WeightingRow),
    "null_test_id": (NullMeasureRow, NullTestRow),
    "experiment_id": (SweepRunRow, ExperimentGraphRow, ExperimentPlanRow, ExperimentRow),
    "graph_id": (NodeRow, EdgeRow, ExperimentGraphRow, GraphRow),
}


@dataclass(frozen=True)
class Plan:
    ids: dict[str, set[int]]
    summary: Deletion


def plan(
    transaction: Transaction, runs: Sequence[int], graphs: Sequence[str], experiments: Sequence[str]
) -> Plan:
    """Return all that goes with the named things. An experiment takes only what is its own."""

    def lookup(wanted: Any, key: Any, ids: Collection[int], *more: Any) -> set[Any]:
        queries = (select(wanted).where(part, *more) for part in among(key, ids))
        return {value for query in queries for value in transaction.connection.scalars(query)}

    link = ExperimentGraphRow
    experiment_ids = {chosen.experiment_id(transaction, name) for name in experiments}
    others = link.experiment_id.not_in(experiment_ids)
    named_graphs = chosen.graph_ids(transaction, graphs)
    members = lookup(link.graph_id, link.experiment_id, experiment_ids) - named_graphs
    standalone = lookup(GraphRow.graph_id, GraphRow.graph_id, members, GraphRow.standalone == 1)
    kept = standalone | lookup(link.graph_id, link.graph_id, members, others)
    graph_ids = named_graphs | members - kept

    # On a graph that other sweeps share, a sweep still takes the runs that it alone counts.
    swept = SweepRunRow
    other_sweeps = swept.experiment_id.not_in(experiment_ids)
    shared = lookup(WeightingRow.weighting_id, WeightingRow.graph_id, kept - standalone)
    own = lookup(RunRow.run_id, RunRow.weighting_id, shared)
    own &= lookup(swept.run_id, swept.experiment_id, experiment_ids)
    own -= lookup(swept.run_id, swept.run_id, own, other_sweeps)
    named_runs = own | chosen.run_ids(transaction, runs)
    weighting_ids = lookup(WeightingRow.weighting_id, WeightingRow.graph_id, graph_ids)
    run_ids = named_runs | lookup(RunRow.run_id, RunRow.weighting_id, weighting_ids)
    # A derived weighting goes with its last run; the file's own weights are part of the graph.
    touched = lookup(RunRow.weighting_id, RunRow.run_id, named_runs)
    staying = lookup(RunRow.run_id, RunRow.weighting_id, touched) - run_ids
    unused = touched - lookup(RunRow.weighting_id, RunRow.run_id, staying)
    is_derived = WeightingRow.scheme != ORIGINAL
    weighting_ids |= lookup(
        WeightingRow.weighting_id, WeightingRow.weighting_id, unused, is_derived
    )

    losing = lookup(WeightingRow.graph_id, WeightingRow.weighting_id, touched)
    is_set = link.experiment_id.in_(select(ExperimentRow.experiment_id).filter_by(model=None))
    shrinking = lookup(link.experiment_id, link.graph_id, losing, others, is_set)
    shrinking |= lookup(link.experiment_id, link.graph_id, named_graphs, others)
    shrinking |= lookup(swept.experiment_id, swept.run_id, named_runs, other_sweeps)
    ids = {
        "run_id": run_ids,
        "weighting_id": weighting_ids,
        "null_test_id": lookup(NullTestRow.null_test_id, NullTestRow.graph_id, graph_ids),
        "experiment_id": experiment_ids,
        "graph_id": graph_ids,
    }
    summary = Deletion(
        experiments=len(experiment_ids),
        graphs=len(graph_ids),
        runs=len(run_ids),
        null_tests=len(ids["null_test_id"]),
        graphs_kept=len(kept),
        experiments_affected=tuple(
            sorted(lookup(ExperimentRow.name, ExperimentRow.experiment_id, shrinking))
        ),
    )
    return Plan(ids, summary)


def carry_out(transaction: Transaction, doomed: Plan) -> None:
    for link in (SweepRunRow.run_id, ExperimentGraphRow.graph_id):
        owner = link.class_.experiment_id
        for part in among(link, doomed.ids[link.key]):
            leaving = select(owner, func.count()).where(part).group_by(owner)
            for experiment_id, count in transaction.connection.execute(leaving).all():
                tally(transaction, experiment_id, -count)
    for key, models in _TABLES.items():
        for table in map(table_of, models):
            for part in among(table.c[key], doomed.ids[key]):
                transaction.connection.execute(delete(table).where(part))
