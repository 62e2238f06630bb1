"""Store all the graphs of one `ingest`, or none, and with them their trees if asked."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from importlib import import_module

from mstdb.feedback import log
from mstdb.results import Graph, Run
from mstdb.store import catalogue, experiments
from mstdb.store.connection import Store, Transaction
from mstdb.store.records import PreparedGraph
from mstdb.store.saving import save_graphs
from mstdb.store.selection import check_name
from mstdb.workflows.caveats import tell_of_runs
from mstdb.workflows.ingest.intake import IngestRequest, Intake
from mstdb.workflows.ingest.prepared_graphs import in_memory
from mstdb.workflows.ingest.spooling import Batch, spooled
from mstdb.workflows.pair_solving import PairGraph
from mstdb.workflows.poor_nodes import poor_node_warnings
from mstdb.workflows.requests import RunOptions, warn_of_doubtful_runs
from mstdb.workflows.running import each_in_parallel, solve_all

_BYTES_WORTH_NUMBA = 2**22


def ingest(
    store: Store, request: IngestRequest, run: RunOptions | None = None
) -> tuple[list[Graph], list[Run]]:
    """Read and solve everything first, so that a mistake neither creates nor locks a database.

    A new file locks no one out, so a large network's rows go into it while its trees are found.
    """
    intake = Intake(request)
    check_destination(store, request.name, request.experiment)
    is_large = intake.file_bytes() > _BYTES_WORTH_NUMBA
    meanwhile = run if is_large and not (request.options.kind or store.backend.exists()) else None
    read: Iterable[Batch] = intake
    if request.window is not None:
        from mstdb.workflows.ingest.further_windows import continued

        read = (continued(store, intake.experiment or "", batch) for batch in read)
    if run and not meanwhile:
        read = (_with_trees(batch, run) for batch in read)
    with ThreadPoolExecutor(1) as loader:  # work on large arrays leaves the GIL free for it
        load_kernel = partial(loader.submit, import_module, "mstdb.engine.kruskal")
        if meanwhile:  # parsing takes every core, and what follows it only one
            intake.after_each_file = load_kernel
        elif run and is_large:
            load_kernel()
        with spooled(_with_warnings(read)) as batches:
            graphs, runs = save(store, batches, intake.experiment, meanwhile)
    if intake.experiment != request.experiment:
        log.info('The %s graphs form the experiment "%s".', f"{len(graphs):,}", intake.experiment)
    warn_of_doubtful_runs(graphs, runs)
    tell_of_runs(store, runs)
    return graphs, runs


def check_destination(store: Store, name: str | None, experiment: str | None) -> None:
    for kind, text in (("graph", name), ("experiment", experiment)):
        if text is not None:
            check_name(kind, text)
    store.check_writable()


def _with_warnings(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Pass the batches on. After the reader's notes, warn of samples that lack many calls."""
    warnings = []
    for batch in batches:
        first = batch[0]
        if first.observations and isinstance(loaded := in_memory(first), PairGraph):
            labels = first.labels or ()
            warnings += poor_node_warnings(
                first.graph, loaded.observations, labels.__getitem__, first.runs
            )
        yield batch
    for warning in warnings:
        log.warning("%s", warning)


def _with_trees(batch: Batch, options: RunOptions) -> Batch:
    return each_in_parallel(partial(_with_runs, options), batch)


def _with_runs(options: RunOptions, prepared: PreparedGraph, jobs: int | None) -> PreparedGraph:
    requests = options.requests(prepared.graph)
    runs = solve_all(in_memory(prepared), requests, options.measures, jobs)
    return replace(prepared, runs=runs)


def save(
    store: Store,
    batches: Callable[[], Iterable[Batch]],
    experiment: str | None,
    meanwhile: RunOptions | None = None,
) -> tuple[list[Graph], list[Run]]:
    """Save all in one transaction, with the trees that `meanwhile` asks for."""
    if experiment is not None:
        check_name("experiment", experiment)

    def save_all(transaction: Transaction) -> tuple[list[Graph], list[Run]]:
        graphs, runs, experiment_id = [], [], None
        if experiment is not None:
            experiment_id = experiments.ensure(transaction, experiment, experiments.Definition())
        for batch in batches():
            if meanwhile:
                with ThreadPoolExecutor(1) as solver:
                    solving = solver.submit(copy_context().run, _with_trees, batch, meanwhile)
                    save_graphs(transaction, batch, experiment_id)
                    batch = solving.result()
            graph_ids, run_ids = save_graphs(transaction, batch, experiment_id)
            graphs += catalogue.graphs_with_ids(transaction, graph_ids)
            runs += catalogue.runs_with_ids(transaction, run_ids)
        return graphs, runs

    return store.write(save_all)
