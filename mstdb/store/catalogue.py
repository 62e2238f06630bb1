"""Look up stored graphs and runs, without their rows."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

from sqlalchemy import ColumnElement, func, select

from mstdb.errors import DamageError, InputError, NotFoundError
from mstdb.option_names import command
from mstdb.results import Graph, Run
from mstdb.store import selection as chosen
from mstdb.store.connection import Transaction, among, in_chunks
from mstdb.store.models import GRAPHS, RUNS, TRACKED_CUTS
from mstdb.store.records import Request
from mstdb.store.selection import Selection, run_summary

_MOST_LISTED = 10
_STREAMED = {"yield_per": 5000}


def graphs(
    transaction: Transaction, experiment: str | None = None, all_versions: bool = False
) -> list[Graph]:
    """Return graphs in the order in which they were first stored, and their versions in order."""
    wanted = Selection(experiment, all_versions=all_versions)
    found = chosen.graph_conditions(transaction, wanted, GRAPHS.c.graph_id, GRAPHS.c.name)
    return _graphs(transaction, *found)


def versions(transaction: Transaction, graph: Graph) -> list[Graph]:
    """Return the stored versions of a graph, oldest first."""
    return graphs_with_ids(transaction, sorted(chosen.all_versions(transaction, [graph.graph_id])))


def graph(transaction: Transaction, name: str) -> Graph:
    return _graphs(transaction, GRAPHS.c.graph_id == chosen.graph_id(transaction, name))[0]


def graphs_named(transaction: Transaction, names: Sequence[str]) -> list[Graph]:
    """Return a graph for each name, in their order."""
    ids = chosen.graph_ids_by_name(transaction, names)
    return graphs_with_ids(transaction, [ids[name] for name in names])


def graphs_with_ids(transaction: Transaction, ids: Sequence[int]) -> list[Graph]:
    """Return a graph for each id that is stored, in their order."""
    chunks = among(GRAPHS.c.graph_id, ids)
    found = {graph.graph_id: graph for chunk in chunks for graph in _graphs(transaction, chunk)}
    return [found[graph_id] for graph_id in ids if graph_id in found]


def selected_graph_ids(
    transaction: Transaction, selection: Selection, also_without_runs: bool
) -> Sequence[int]:
    """Return the graphs of the selected runs, or all that pass the filters on graphs."""
    key: Any = GRAPHS.c.graph_id
    if also_without_runs:
        found = chosen.graph_conditions(transaction, selection, key, GRAPHS.c.name)
    else:
        key, found = run_summary.c.graph_id, chosen.conditions(transaction, selection)
    return transaction.connection.scalars(select(key).where(*found).distinct().order_by(key)).all()


def graphs_with_runs(
    transaction: Transaction, ids: Sequence[int], selection: Selection
) -> Iterator[tuple[Graph, list[Run]]]:
    """Yield each graph with its selected runs, holding only some of them at a time."""
    found = chosen.conditions(transaction, selection)
    for chunk in in_chunks(ids):
        by_graph = defaultdict(list)
        for run in _runs(transaction, run_summary.c.graph_id.in_(chunk), *found):
            by_graph[run.graph_id].append(run)
        for graph in _graphs(transaction, GRAPHS.c.graph_id.in_(chunk)):
            yield graph, by_graph[graph.graph_id]


def _graphs(transaction: Transaction, *conditions: ColumnElement[bool]) -> list[Graph]:
    table = GRAPHS
    query = select(*(table.c[field.name] for field in fields(Graph))).where(*conditions)
    first_stored = func.coalesce(table.c.history_id, table.c.graph_id)
    query = query.order_by(first_stored, table.c.graph_id)
    rows = transaction.connection.execute(query).mappings()
    return [Graph(**_flagged(row)) for row in rows]


def runs(transaction: Transaction, selection: Selection) -> Iterator[Run]:
    return _runs(transaction, *chosen.conditions(transaction, selection))


def _runs(transaction: Transaction, *conditions: ColumnElement[bool]) -> Iterator[Run]:
    query = select(run_summary).where(*conditions)
    rows = transaction.connection.execute(
        query.order_by(run_summary.c.run_id), execution_options=_STREAMED
    )
    return (Run(**_flagged(row)) for row in rows.mappings())


def run(transaction: Transaction, run_id: int) -> Run:
    return runs_with_ids(transaction, [run_id])[0]


def run_of_graph(transaction: Transaction, name: str) -> int:
    """Return the id of a graph's tracked run, else of its only run."""
    found = list(runs(transaction, Selection(graphs=(name,))))
    ids = [run.run_id for run in found]
    if len(ids) == 1:
        return ids[0]
    if not ids:
        raise NotFoundError(
            f'The graph "{name}" has no run yet.\nFind its tree with {command("run-mst", name)}.'
        )
    for part in among(TRACKED_CUTS.c.run_id, ids):
        if tracked := transaction.connection.scalar(select(TRACKED_CUTS.c.run_id).where(part)):
            return int(tracked)
    choices = [f"{run.run_id} ({run.objective}, {run.scheme})" for run in found[:_MOST_LISTED]]
    more = f" and {len(ids) - _MOST_LISTED:,} more" if ids[_MOST_LISTED:] else ""
    raise InputError(
        f'"{name}" is a graph with {len(ids):,} runs: {", ".join(choices)}{more}.\n'
        "Name one of them by its id."
    )


def runs_with_ids(transaction: Transaction, ids: Sequence[int]) -> list[Run]:
    """Return a run for each id, in their order."""
    found = (
        {run.run_id: run for run in runs(transaction, Selection(runs=tuple(ids)))} if ids else {}
    )
    if lost := set(ids) - found.keys():
        raise DamageError(f"the graph or the weighting of run {min(lost)} is missing")
    return [found[run_id] for run_id in ids]


def request_of(run: Any) -> Request:
    """Return what a run answers, given it or its columns of `run_summary`."""
    return Request(run.scheme, run.weight_seed, run.objective == "maximum", run.tie_seed)


@dataclass(frozen=True)
class StoredParts:
    """How much of a run is stored."""

    run_id: int
    has_rows: bool
    has_measures: bool

    def covers(self, rows: bool, measures: bool) -> bool:
        return (self.has_rows or not rows) and (self.has_measures or not measures)


StoredRequests = defaultdict[int, dict[Request, StoredParts]]


def stored_requests(transaction: Transaction, ids: Sequence[int]) -> StoredRequests:
    """Return, by graph id, the requests that have a stored run."""
    view = run_summary.c
    query = select(
        *(view.graph_id, view.scheme, view.weight_seed, view.objective, view.tie_seed),
        *(view.run_id, view.has_rows, RUNS.c.has_measures),
    ).join_from(run_summary, RUNS, RUNS.c.run_id == view.run_id)
    found: StoredRequests = defaultdict(dict)
    for condition in among(view.graph_id, ids):
        for row in transaction.connection.execute(query.where(condition)):
            found[row.graph_id][request_of(row)] = StoredParts(
                row.run_id, bool(row.has_rows), bool(row.has_measures)
            )
    return found


def _flagged(row: Any) -> dict[str, Any]:
    return {**row, "has_rows": bool(row["has_rows"])}
