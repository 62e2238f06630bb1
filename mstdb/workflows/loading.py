"""Bring stored graphs and their trees back into memory, checked by their hashes."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.pairs.kinds import EDGES
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.subtables import window
from mstdb.engine.recipes import make_recipe
from mstdb.engine.scheme_names import parse_scheme
from mstdb.engine.shortcuts import small
from mstdb.engine.topology import EdgeIds, Topology, Weights
from mstdb.errors import DamageError, LimitError
from mstdb.limits import check_size
from mstdb.output import printable
from mstdb.results import Graph, Run
from mstdb.store import catalogue, fetching, observation_rows
from mstdb.store.connection import Store, Transaction
from mstdb.store.observation_rows import StoredTable
from mstdb.store.records import FILE_MODEL, ORIGINAL, NewGraph, Request, TreeEdges
from mstdb.workflows.pair_solving import PairGraph, as_solved, table_hashes
from mstdb.workflows.solving import LoadedGraph, WholeGraph, generated, recipe_of, solve

Loaded = TypeVar("Loaded")


@dataclass(frozen=True, eq=False)
class LoadedTree:
    """A run's tree. Its edges are in ascending order of id."""

    run: Run
    graph: Graph
    edges: TreeEdges
    labels: Sequence[str]  # empty unless asked for

    @property
    def forest(self) -> Topology:
        return self.edges.forest

    @property
    def request(self) -> Request:
        return catalogue.request_of(self.run)

    @property
    def maximum(self) -> bool:
        return self.run.objective == "maximum"

    @property
    def title(self) -> str:
        kind = "tree" if self.run.n_components == 1 else "forest"
        return f"{self.run.graph}: {self.run.objective} spanning {kind}, {self.run.scheme} weights"


@dataclass(frozen=True, eq=False)
class LoadedRun(LoadedTree):
    """A run's tree, and every edge of its graph with its weight."""

    whole: WholeGraph
    weight: Weights
    tree: EdgeIds  # the tree's positions among those, ascending

    @property
    def topology(self) -> Topology:
        return self.whole.topology

    @property
    def in_tree(self) -> NDArray[np.bool_]:
        marked = np.zeros(len(self.weight), np.bool_)
        marked[self.tree] = True
        return marked


def load_tree(store: Store, run_id: int, *, labels: bool = True) -> LoadedTree:
    """Return a run's tree, without loading its graph wherever that can be done."""
    with store.reading() as transaction:
        run = catalogue.run(transaction, run_id)
        graph = catalogue.graph(transaction, run.graph)
        names = load_labels(transaction, graph) if labels else ()
        return LoadedTree(run, graph, tree_edges(transaction, run, graph), names)


def tree_edges(transaction: Transaction, run: Run, graph: Graph) -> TreeEdges:
    """Return a run's edges. A summary, or a run of release 1.0, needs its whole graph for that."""
    if alone := fetching.tree_alone(transaction, run, of_table=graph.kind != EDGES):
        return alone
    whole, weight, tree = with_all_edges(transaction, run, graph)
    return whole.edges(weight, tree)


def load_run(store: Store, run_id: int, *, labels: bool = True) -> LoadedRun:
    """Return a run with all its graph's edges. The pairs of a table are refused unless they fit."""
    with store.reading() as transaction:
        run = catalogue.run(transaction, run_id)
        graph = catalogue.graph(transaction, run.graph)
        names = load_labels(transaction, graph) if labels else ()
        if graph.kind == EDGES:
            whole, weight, tree = with_all_edges(transaction, run, graph)
            return LoadedRun(run, graph, whole.edges(weight, tree), names, whole, weight, tree)
        edges = tree_edges(transaction, run, graph)
    whole = as_solved(load_graph(store, graph), run.scheme, edges).whole(run.scheme)
    weight = whole.weights(run.scheme, run.weight_seed)
    return LoadedRun(run, graph, edges, names, whole, weight, whole.positions(edges))


def graph_of(store: Store, tree: LoadedTree) -> LoadedGraph:
    """Return a tree's graph, for the questions about its other edges."""
    return as_solved(load_graph(store, tree.graph, [tree.run.scheme]), tree.run.scheme, tree.edges)


def load_with_graph(
    store: Store, run_id: int, *, labels: bool = True
) -> tuple[LoadedTree, LoadedGraph]:
    """Return `load_tree` and `graph_of`. Picking a tree from loaded edges is faster than a join."""
    with store.reading() as transaction:
        run = catalogue.run(transaction, run_id)
        graph = catalogue.graph(transaction, run.graph)
        names = load_labels(transaction, graph) if labels else ()
        if graph.kind == EDGES and run.has_rows:
            edges, ids = None, fetching.tree(transaction, run.run_id, run.n_tree_edges)
        else:
            edges = tree_edges(transaction, run, graph)
    loaded = load_graph(store, graph, [run.scheme])
    if edges is None:
        whole = loaded.whole()
        edges = whole.edges(whole.weights(run.scheme, run.weight_seed), ids)
    return LoadedTree(run, graph, edges, names), as_solved(loaded, run.scheme, edges)


def kruskal_order(store: Store, tree: LoadedTree) -> EdgeIds:
    """Return the positions of the tree's edges, in the order in which the run took them."""
    from mstdb.engine.kruskal import edge_order, tie_order

    edges, preferred = tree.edges, np.arange(tree.run.n_tree_edges, dtype=np.int32)
    if tree.run.tie_seed is not None:
        whole = load_graph(store, tree.graph).whole(tree.run.scheme)
        ties = whole.ties(tree.run.tie_seed)
        assert ties is not None
        rank = np.empty(whole.topology.n_edges, np.int32)
        rank[tie_order(len(rank), ties)] = np.arange(len(rank), dtype=np.int32)
        preferred = preferred[np.argsort(rank[whole.positions(edges)])]
    return preferred[edge_order(edges.weight[preferred], maximum=tree.maximum)]


def with_all_edges(
    transaction: Transaction, run: Run, graph: Graph
) -> tuple[WholeGraph, Weights, EdgeIds]:
    """Return the graph, the weights and the tree's ids. A summary is solved again, and checked."""
    whole = load_edges(transaction, graph)
    weightings = fetching.weightings(transaction, run.graph_id)
    (weighting,) = (found for found in weightings if found.weighting_id == run.weighting_id)
    if run.has_rows:
        weight = fetching.weights(transaction, weighting, run.n_edges)
        return whole, weight, fetching.tree(transaction, run.run_id, run.n_tree_edges)
    again = solve(whole, catalogue.request_of(run))
    stored = weighting.weights_hash, fetching.run_hashes(transaction, run.run_id)[0]
    if (again.weighting.weights_hash, again.tree_hash) != stored:
        raise DamageError(f"run {run.run_id} is not what its recipe gives")
    assert again.weighting.weight is not None and again.tree is not None
    return whole, again.weighting.weight, whole.positions(again.tree)


def load_graph(
    store: Store,
    graph: Graph,
    schemes: Iterable[str] = (),
    tables: dict[int, StoredTable] | None = None,
) -> LoadedGraph:
    """Return what these schemes need of a graph: its rows, what its recipe gives, or its table."""
    name_pair = _pair_namer(store, graph)

    def read(load: Callable[[Transaction, Graph], Loaded]) -> Loaded:
        with store.reading() as transaction:  # graphs never change, so any two snapshots agree
            return load(transaction, graph)

    if graph.kind != EDGES:
        return replace(read(partial(load_pairs, tables=tables)), name_pair=name_pair)
    needs_original = any(parse_scheme(scheme).needs_original for scheme in schemes)
    # Reading edges needs no GIL. Loading Numba and reading weights do, and take about as long.
    with ThreadPoolExecutor(1) as reader:
        edges = reader.submit(read, load_edges)
        if not small.is_quicker(graph.n_nodes, graph.n_edges):
            import_module("mstdb.engine.kruskal")
        original = read(load_original) if needs_original and graph.model == FILE_MODEL else None
        whole = edges.result()

    def name_edge(edge: int) -> str:
        return name_pair(whole.topology.source[edge], whole.topology.target[edge])

    return replace(whole, original=original, name_edge=name_edge)


def load_edges(transaction: Transaction, graph: Graph) -> WholeGraph:
    """Return the graph's edges, checked by their hash."""
    check_size(graph.n_nodes, graph.n_edges, f'The graph "{graph.name}"')
    described = fetching.description(transaction, graph)
    if not graph.has_rows:
        return regenerate(described)
    return WholeGraph(described, fetching.topology(transaction, graph.graph_id, described))


def load_original(transaction: Transaction, graph: Graph) -> Weights:
    """Return the weights of the graph's file, checked by their hash."""
    check_size(graph.n_nodes, graph.n_edges, f'The graph "{graph.name}"')
    fetching.description(transaction, graph)  # a graph that was deleted is not a damaged one
    for weighting in fetching.weightings(transaction, graph.graph_id):
        if weighting.scheme == ORIGINAL:
            return fetching.weights(transaction, weighting, graph.n_edges)
    raise DamageError(f'the graph "{graph.name}" has lost its original weights')


def regenerate(graph: NewGraph) -> WholeGraph:
    """Generate a stored graph again, taking neither its recipe nor its hash on trust."""
    whole = None
    try:
        if found := recipe_of(graph):
            recipe = make_recipe(
                found.model, found.n_nodes, found.arguments, found.seed, found.sample
            )
            whole = generated(recipe, graph.name)
    except LimitError:
        raise
    except (ValueError, TypeError):
        pass  # it is no recipe at all
    if whole is None or whole.graph != graph:
        raise DamageError(f'the graph "{graph.name}" is not what its recipe gives')
    return whole


def load_labels(transaction: Transaction, graph: Graph) -> Sequence[str]:
    """Return the label of each node."""
    return fetching.labels(transaction, graph.graph_id, fetching.description(transaction, graph))


def read_labels(store: Store, graph: Graph) -> Sequence[str]:
    """Return the labels, in a transaction of their own."""
    with store.reading() as transaction:
        return load_labels(transaction, graph)


def _pair_namer(store: Store, graph: Graph) -> Callable[[int, int], str]:
    """Return a function that names two nodes in an error, and reads the labels only then."""

    def name_pair(a: int, b: int) -> str:
        labels = read_labels(store, graph)
        return f"{printable(labels[a])} – {printable(labels[b])}"

    return name_pair


def load_pairs(
    transaction: Transaction, graph: Graph, tables: dict[int, StoredTable] | None = None
) -> PairGraph:
    """Return the graph of a table. `tables` keeps the last one, for the next of its windows."""
    described = fetching.description(transaction, graph)
    return checked_pairs(described, observation_rows.load(transaction, graph, tables))


def checked_pairs(graph: NewGraph, table: StoredTable) -> PairGraph:
    """Return the graph of a loaded table, if the two belong together."""
    metric = graph.metric or ""
    hashes = table_hashes(graph.kind, metric, table.values_hash, table.window, graph.labels_hash)
    if replace(graph, **hashes) != graph or table.n_nodes != graph.n_nodes:
        raise DamageError(f'the graph "{graph.name}" does not match its table')
    observations = Observations(graph.kind, metric, graph.n_nodes, table.values)
    return PairGraph(graph, window(observations, *table.window) if table.window else observations)
