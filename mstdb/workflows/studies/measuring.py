"""`measures`: the measures of many runs. Stored ones are read, and the rest are computed."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import asdict, fields
from typing import TYPE_CHECKING, Any, TypeVar

from mstdb.attributes import beside
from mstdb.engine.pairs.kinds import EDGES
from mstdb.engine.pairs.threads import Threads
from mstdb.errors import NotFoundError
from mstdb.feedback import progress
from mstdb.limits import count_jobs, free_memory
from mstdb.output import printable
from mstdb.results import Run, TreeMeasures
from mstdb.results.many_trees import MeasureTable
from mstdb.store import catalogue
from mstdb.store.connection import Store, Transaction
from mstdb.store.measure_rows import MEASURES_OF_METHOD
from mstdb.store.selection import Selection
from mstdb.store.study_rows import measures_by_run
from mstdb.workflows.studies.selected import Member, Study, load_study

if TYPE_CHECKING:
    from mstdb.store.observation_rows import StoredTable
    from mstdb.store.records import TreeEdges

Answer = TypeVar("Answer")

SHAPE = tuple(field.name for field in fields(TreeMeasures))
_OF_RUN = ("tree_weight", "alpha", "mean_weight")
_OF_WINDOWS = ("survival", "occupation_layer")
MEASURES = (*_OF_RUN, *SHAPE, *_OF_WINDOWS)
_KEYS = (
    *("run_id", "graph", "model", "parameters", "n_nodes", "n_components"),
    *("scheme", "objective", "ties"),
)

_LARGEST_BATCH = 32
_EDGES_PER_BATCH = 2_000_000
_BYTES_PER_EDGE = 100  # of a graph that is solved again


def measure_table(store: Store, selection: Selection, jobs: int | None) -> MeasureTable:
    study = load_study(store, selection)
    names = MEASURES if study.has_windows else (*_OF_RUN, *SHAPE)
    add_measures(store, study, names, jobs)
    columns: dict[str, Sequence[Any]] = {
        key: [getattr(run, key) for run in study.runs] for key in _KEYS
    }
    columns |= {name: [member.measures[name] for member in study.members] for name in names}
    attributes = beside((*_KEYS, *MEASURES), study.attributes)
    return MeasureTable(columns=columns | attributes, attributes=tuple(attributes))


def measure_name(text: str) -> str:
    """Return the measure that the text names, with hyphens or with underscores."""
    if (name := str(text).strip().lower().replace("-", "_")) not in MEASURES:
        raise NotFoundError(
            f'There is no measure "{printable(str(text))}".\nChoose from {", ".join(MEASURES)}.'
        )
    return name


def add_measures(store: Store, study: Study, names: Collection[str], jobs: int | None) -> None:
    """Add these measures to each member, and load no more than they need."""
    jobs = count_jobs(jobs)
    for member in study.members:
        run = member.run
        mean_weight = run.tree_weight / run.n_tree_edges if run.n_tree_edges else None
        member.measures.update(
            tree_weight=run.tree_weight, alpha=run.alpha, mean_weight=mean_weight
        )

    def lacking() -> list[Member]:
        return [member for member in study.members if not member.measures.keys() >= set(names)]

    with store.reading() as transaction:
        stored = measures_by_run(transaction, (member.run.run_id for member in lacking()))
        previous = _previous_runs(transaction, lacking()) if "survival" in names else {}
    for member in lacking():
        if found := stored.get(member.run.run_id):
            known = MEASURES_OF_METHOD[found.method]
            member.measures.update({name: getattr(found.measures, name) for name in known})
        if member not in previous and "survival" in names:
            member.measures["survival"] = None

    def compute(batch: Sequence[Member]) -> list[dict[str, Any]]:
        with store.reading() as transaction:
            return list(_compute(transaction, batch, names, previous))

    members = lacking()
    for member, values in zip(
        members, in_batches("Measuring", compute, members, jobs), strict=True
    ):
        member.measures.update(values)


def in_batches(
    task: str,
    work: Callable[[Sequence[Member]], list[Answer]],
    members: Sequence[Member],
    jobs: int,
) -> Iterator[Answer]:
    """Yield an answer for each member, in order. Threads work on some members at a time."""
    if not members:
        return
    largest = max(member.run.n_nodes + member.run.n_edges for member in members)
    size = max(1, min(_LARGEST_BATCH, _EDGES_PER_BATCH // largest, len(members) // (2 * jobs)))
    if largest > _EDGES_PER_BATCH and any(member.graph.kind == EDGES for member in members):
        jobs = max(1, min(jobs, free_memory() // (_BYTES_PER_EDGE * largest)))
    batches = [members[start : start + size] for start in range(0, len(members), size)]
    with Threads(jobs) as threads, progress(task, len(members)) as advance:
        for answers in threads.map(work, batches):
            yield from answers
            advance(len(answers))


def _previous_runs(transaction: Transaction, members: Sequence[Member]) -> dict[Member, Run]:
    """Return the run of the same request on the window before, whether it is selected or not."""
    before = {
        member: member.window.previous_graph_id
        for member in members
        if member.window and member.window.previous_graph_id is not None
    }
    stored = catalogue.graphs_with_runs(transaction, sorted(set(before.values())), Selection())
    runs = {(run.graph_id, catalogue.request_of(run)): run for _, own in stored for run in own}
    keys = {member: (before[member], catalogue.request_of(member.run)) for member in before}
    return {member: runs[key] for member, key in keys.items() if key in runs}


def _compute(
    transaction: Transaction,
    batch: Sequence[Member],
    names: Collection[str],
    previous: dict[Member, Run],
) -> Iterator[dict[str, Any]]:
    import numpy as np

    from mstdb.analysis.tree.measures import occupation_layer
    from mstdb.workflows.loading import tree_edges

    tables: dict[int, StoredTable] = {}
    edge_ids = {}  # of the windows so far, by run id
    for member in batch:
        wanted = set(names) - member.measures.keys()
        tree, found = _tree_and_shape(transaction, member, wanted, tables)
        if "occupation_layer" in wanted:
            found["occupation_layer"] = occupation_layer(tree.forest)
        if before := previous.get(member):
            if before.run_id not in edge_ids:
                graph = catalogue.graph(transaction, before.graph)
                edge_ids[before.run_id] = tree_edges(transaction, before, graph).edge_id
            edge_ids[member.run.run_id] = tree.edge_id
            kept = np.intersect1d(tree.edge_id, edge_ids[before.run_id], assume_unique=True)
            found["survival"] = len(kept) / len(tree.edge_id) if len(tree.edge_id) else None
        yield found


def _tree_and_shape(
    transaction: Transaction, member: Member, wanted: set[str], tables: dict[int, StoredTable]
) -> tuple[TreeEdges, dict[str, Any]]:
    """Only `is_unique` needs the rest of the graph, so that is loaded only if it is wanted."""
    from mstdb.analysis.tree.measures import forest_measures, tree_measures
    from mstdb.workflows.loading import load_pairs, tree_edges, with_all_edges

    run, graph, request = member.run, member.graph, catalogue.request_of(member.run)
    if "is_unique" in wanted and graph.kind == EDGES:
        whole, weight, taken = with_all_edges(transaction, run, graph)
        shape = tree_measures(whole.topology, weight, taken, maximum=request.maximum)
        return whole.edges(weight, taken), asdict(shape)
    tree, found = tree_edges(transaction, run, graph), {}
    if wanted.intersection(SHAPE):
        shape = forest_measures(tree.forest, tree.weight, maximum=request.maximum, is_unique=None)
        found = {name: value for name, value in vars(shape).items() if name != "is_unique"}
    if "is_unique" in wanted:
        found["is_unique"] = load_pairs(transaction, graph, tables).is_unique(request, tree)
    return tree, found
