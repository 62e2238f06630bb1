"""`generate` and `run-mst`."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, TypeVar

from mstdb.engine.pairs.kinds import EDGES, KINDS
from mstdb.engine.recipes import make_recipe
from mstdb.errors import ConflictError, InputError
from mstdb.feedback import log, progress
from mstdb.limits import count_cores
from mstdb.option_names import option
from mstdb.results import Graph, Run
from mstdb.store import catalogue, experiments
from mstdb.store.connection import Store, Transaction
from mstdb.store.records import NewRun, PreparedGraph, Request
from mstdb.store.selection import check_name
from mstdb.workflows.caveats import tell_of_runs
from mstdb.workflows.requests import RunOptions, warn_of_doubtful_runs

if TYPE_CHECKING:
    from mstdb.store.observation_rows import StoredTable
    from mstdb.workflows.dask_pool import DaskPool
    from mstdb.workflows.solving import LoadedGraph

Item = TypeVar("Item")
Done = TypeVar("Done")
Work = dict[Graph, Sequence[Request]]

# Small graphs are solved and stored together, up to about a second of work.
_BATCH_GRAPHS = 200
_BATCH_ROWS = 400_000
_PAIRS_PER_ROW = 20  # that are weighed in the time that it takes to store one row


def generate(
    store: Store,
    model: str,
    n_nodes: int,
    parameters: Mapping[str, float | None],
    *,
    seed: int = 0,
    name: str | None = None,
) -> Graph:
    """Store sample 0 of a model."""
    from mstdb.store.saving import save_graphs
    from mstdb.workflows.solving import generated

    recipe = make_recipe(model, n_nodes, parameters, seed)
    check_name("graph", recipe.name if name is None else name)
    store.check_writable()
    whole = generated(recipe, name)
    with store.writing() as transaction:
        save_graphs(transaction, [PreparedGraph(whole.graph, whole.topology)])
        return catalogue.graph(transaction, whole.graph.name)


def run_graphs(
    store: Store,
    names: Sequence[str],
    experiment: str | None,
    options: RunOptions,
    scheduler: str | None = None,
) -> list[Run]:
    """Run each scheme on each graph. A graph's runs are stored together, or not at all."""
    if not names and experiment is None:
        raise InputError(f"No graph is named.\nName a graph, or pass {option('experiment')}.")
    with store.reading() as transaction:
        graphs = catalogue.graphs_named(transaction, names)
        graphs += [] if experiment is None else catalogue.graphs(transaction, experiment)
    work: Work = {graph: options.requests(graph) for graph in graphs}
    runs = []
    with _pool_at(scheduler) as pool, progress("Solving", sum(g.n_edges for g in work)) as advance:
        for batch in _batches(work):
            runs += _run_batch(store, batch, options.measures, experiment, pool)
            advance(sum(graph.n_edges for graph in batch))
    warn_of_doubtful_runs(graphs, runs)
    tell_of_runs(store, runs)
    return runs


def _pool_at(scheduler: str | None) -> AbstractContextManager[DaskPool | None]:
    if scheduler is None:
        return nullcontext()
    from mstdb.workflows.dask_pool import dask_pool

    return dask_pool(scheduler)


def _batches(work: Work) -> Iterator[Work]:
    batch: Work = {}
    n_rows = 0
    for graph, requests in work.items():
        rows = len(requests) * graph.n_edges // (1 if graph.kind == EDGES else _PAIRS_PER_ROW)
        if batch and (n_rows + rows > _BATCH_ROWS or len(batch) == _BATCH_GRAPHS):
            yield batch
            batch, n_rows = {}, 0
        batch[graph] = requests
        n_rows += rows
    if batch:
        yield batch


def _run_batch(
    store: Store, batch: Work, measures: bool, experiment: str | None, pool: DaskPool | None
) -> list[Run]:
    ids = [graph.graph_id for graph in batch]
    with store.reading() as transaction:
        known = catalogue.stored_requests(transaction, ids)
        missing: Work = {}
        for graph, requests in batch.items():
            held = known[graph.graph_id]
            if lacking := [
                r for r in requests if r not in held or not held[r].covers(True, measures)
            ]:
                missing[graph] = lacking
        if not missing and not _joining_sweeps(transaction, batch, known, known, experiment):
            return _stored_runs(transaction, batch, known)

    from mstdb.store.saving import save_runs

    store.check_writable()
    entries = _solve(store, missing, measures, pool)
    with store.writing() as transaction:
        save_runs(transaction, entries)
        stored = catalogue.stored_requests(transaction, ids)
        runs = _stored_runs(transaction, batch, stored)
        for sweep, joining in _joining_sweeps(
            transaction, batch, known, stored, experiment
        ).items():
            experiments.add_runs(transaction, sweep, joining)
        return runs


def _stored_runs(
    transaction: Transaction, batch: Work, stored: catalogue.StoredRequests
) -> list[Run]:
    ids = []
    for graph, requests in batch.items():
        held = stored[graph.graph_id]
        if any(request not in held for request in requests):
            raise ConflictError(f'A run on "{graph.name}" was deleted meanwhile.\nTry again.')
        ids += [held[request].run_id for request in requests]
    return catalogue.runs_with_ids(transaction, ids)


def _joining_sweeps(
    transaction: Transaction,
    batch: Work,
    before: catalogue.StoredRequests,
    after: catalogue.StoredRequests,
    experiment: str | None,
) -> dict[int, list[int]]:
    """Return, by the id of a sweep, the runs that it should count and does not yet.

    A sweep that is named gets all the runs on its graphs. Otherwise each gets the new ones, but not
    those of another seed: they would count one sample many times.
    """
    joining: dict[int, list[int]] = {}
    for graph, requests in batch.items():
        if graph.seed is None:
            continue
        sweeps = experiments.sweeps_with(transaction, graph.graph_id)
        if experiment in sweeps:
            sweeps = {experiment: sweeps[experiment]}
        else:
            old = before[graph.graph_id]
            requests = [r for r in requests if r not in old and r.draws_only_from(graph.seed)]
        ids = [after[graph.graph_id][request].run_id for request in requests]
        for sweep in sweeps.values():
            if uncounted := set(ids) - experiments.runs_among(transaction, sweep, ids):
                joining.setdefault(sweep, []).extend(uncounted)
    return joining


def _solve(
    store: Store, work: Work, measures: bool, pool: DaskPool | None
) -> dict[int, PreparedGraph]:
    from mstdb.workflows.loading import load_graph, read_labels
    from mstdb.workflows.pair_solving import PairGraph, with_pool

    tables: dict[int, StoredTable] = {}  # windows share their table

    def solve_graph(graph: Graph, jobs: int | None) -> PreparedGraph:
        started = time.perf_counter()
        loaded = load_graph(store, graph, [request.scheme for request in work[graph]], tables)
        if pool is not None:
            loaded = with_pool(loaded, work[graph], pool)
        runs = solve_all(loaded, work[graph], measures, jobs, time.perf_counter() - started)
        if isinstance(loaded, PairGraph) and KINDS[graph.kind].has_calls:
            from mstdb.workflows.poor_nodes import poor_node_warnings

            labels = read_labels(store, graph).__getitem__
            for warning in poor_node_warnings(loaded.graph, loaded.observations, labels, runs):
                log.warning("%s", warning)
        return PreparedGraph(
            loaded.graph, loaded.whole().topology if graph.kind == EDGES else None, runs=runs
        )

    entries = each_in_parallel(solve_graph, list(work))
    return {graph.graph_id: entry for graph, entry in zip(work, entries, strict=True)}


def solve_all(
    loaded: LoadedGraph,
    requests: Sequence[Request],
    measures: bool,
    jobs: int | None,
    load_seconds: float = 0,
) -> list[NewRun]:
    return [
        loaded.solve(request, measures=measures, jobs=jobs, load_seconds=load_seconds)
        for request in requests
    ]


def each_in_parallel(work: Callable[[Item, int | None], Done], items: Sequence[Item]) -> list[Done]:
    """Give each item a core, or a lone one all of them. `work` is told how many it may use."""
    if len(items) < 2 or count_cores() < 2:
        return [work(item, None) for item in items]
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(count_cores())
    try:
        return list(pool.map(work, items, [1] * len(items)))
    finally:
        pool.shutdown(cancel_futures=True)
