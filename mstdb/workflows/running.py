"""`generate` and `run-mst`."""

import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

from mstdb.engine.recipes import make_recipe
from mstdb.errors import InputError
from mstdb.feedback import counted, log, progress
from mstdb.output import printable
from mstdb.results import Graph, Run
from mstdb.store import catalogue
from mstdb.store.connection import Store
from mstdb.store.records import Entry, Request
from mstdb.store.selection import check_name
from mstdb.workflows.requests import make_requests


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
    from mstdb.store.saving import save_entries
    from mstdb.workflows.solving import generated

    recipe = make_recipe(model, n_nodes, parameters, seed)
    check_name("graph", recipe.name if name is None else name)
    store.check_writable()
    subject = generated(recipe, name)
    with store.writing() as transaction:
        save_entries(transaction, [Entry(subject.graph, subject.topology)])
        return catalogue.graph(transaction, subject.graph.name)


def run_graphs(
    store: Store,
    names: Sequence[str],
    experiment: str | None = None,
    schemes: Sequence[str] = (),
    *,
    maximum: bool = False,
    ties: str = "id",
    seed: int | None = None,
    measures: bool = False,
) -> list[Run]:
    """Run each scheme on each graph. A graph's runs are stored together, or not at all."""
    if not names and experiment is None:
        raise InputError("No graph is named.\nName a graph, or pass --experiment.")
    with store.reading() as transaction:
        graphs = [catalogue.graph(transaction, name) for name in names]
        graphs += [] if experiment is None else catalogue.graphs(transaction, experiment)
    # A generated graph's own seed is the default, so that a sweep's runs are found again.
    work = {
        graph: make_requests(
            graph.model,
            schemes,
            maximum=maximum,
            ties=ties,
            seed=(graph.seed or 0) if seed is None else seed,
        )
        for graph in graphs
    }
    runs = []
    with progress("Solving", sum(graph.n_edges for graph in work)) as advance:
        for graph, requests in work.items():
            _warn_of_merged_weights(graph, requests)
            runs += _run_graph(store, graph, requests, measures)
            advance(graph.n_edges)
    return runs


def _run_graph(
    store: Store, graph: Graph, requests: Sequence[Request], measures: bool
) -> list[Run]:
    with store.reading() as transaction:
        held = catalogue.holdings(transaction, [graph.graph_id])[graph.graph_id]
        missing = [r for r in requests if r not in held or not held[r].covers(True, measures)]
        if not missing:
            return [catalogue.run(transaction, held[request].run_id) for request in requests]

    from mstdb.store.saving import save_runs
    from mstdb.workflows.loading import load_for_schemes
    from mstdb.workflows.solving import solve

    store.check_writable()
    started = time.perf_counter()
    with ThreadPoolExecutor(1) as reader:
        reading = reader.submit(load_for_schemes, store, graph, [r.scheme for r in missing])
        import_module("mstdb.engine.kruskal")  # as slow as reading two million edges
        subject = reading.result()
    loaded = time.perf_counter() - started
    solved = [
        solve(subject, request, measures=measures, load_seconds=loaded) for request in missing
    ]
    with store.writing() as transaction:
        save_runs(transaction, graph.graph_id, Entry(subject.graph, subject.topology, runs=solved))
        held = catalogue.holdings(transaction, [graph.graph_id])[graph.graph_id]
        if all(request in held for request in requests):
            return [catalogue.run(transaction, held[request].run_id) for request in requests]
    return _run_graph(store, graph, requests, measures)  # another process deleted one meanwhile


def _warn_of_merged_weights(graph: Graph, requests: Sequence[Request]) -> None:
    prefers_large = any(r.maximum or r.scheme in ("inverse", "correlation") for r in requests)
    if prefers_large and graph.duplicates == "min" and graph.n_merged_differing:
        log.warning(
            'Warning: "%s" has %s whose duplicates differed in weight, and ingest kept the '
            "smallest. This tree prefers large weights: consider ingesting it under a new name "
            "with --duplicates max.",
            printable(graph.name),
            counted(graph.n_merged_differing, "edge"),
        )
