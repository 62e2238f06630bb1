"""Questions about the trees of single runs."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mstdb.errors import InputError, NotFoundError
from mstdb.option_names import command
from mstdb.output import printable
from mstdb.results import Edges, Nodes, Route, Step, Ties, TreeMeasures
from mstdb.store import catalogue
from mstdb.store.attribute_rows import node_attributes
from mstdb.store.connection import Store
from mstdb.store.measure_rows import METHOD, stored_measures
from mstdb.store.records import TreeEdges
from mstdb.workflows.loading import LoadedTree, load_graph, load_run, load_tree, load_with_graph
from mstdb.workflows.solving import LoadedGraph, measures_of


def tree(store: Store, run_id: int) -> Edges:
    loaded = load_tree(store, run_id)
    return Edges(labels=loaded.labels, **columns_of(loaded.edges))


def columns_of(edges: TreeEdges) -> dict[str, Any]:
    """Return the fields of `Edges`, but for the labels."""
    ends = {"source": edges.forest.source, "target": edges.forest.target}
    return {"edge_id": edges.edge_id, **ends, "weight": edges.weight}


def explain(store: Store, run_id: int) -> Iterator[Step]:
    from mstdb.engine.steps import kruskal_steps

    loaded = load_run(store, run_id)
    ties, ids = loaded.whole.ties(loaded.run.tie_seed), loaded.whole.pair_id
    steps = kruskal_steps(
        loaded.topology, loaded.weight, loaded.labels.__getitem__, maximum=loaded.maximum, ties=ties
    )
    return steps if ids is None else (replace(s, edge_id=int(ids[s.edge_id])) for s in steps)


def measures(store: Store, run_id: int) -> TreeMeasures:
    with store.reading() as transaction:
        stored = stored_measures(transaction, catalogue.run(transaction, run_id).run_id)
    if stored and stored.method == METHOD:
        return stored.measures
    loaded, graph = load_with_graph(store, run_id, labels=False)
    return measures_of(loaded.edges, loaded.request, graph)


def nodes(store: Store, run_id: int) -> Nodes:
    return nodes_of(store, load_tree(store, run_id))


def nodes_of(store: Store, loaded: LoadedTree, only: Collection[str] | None = None) -> Nodes:
    """Return each node's measures, with all its attributes or `only` these."""
    from mstdb.analysis.tree.measures import forest_node_measures

    graph = loaded.graph
    if graph.n_edges == graph.n_nodes * (graph.n_nodes - 1) // 2:
        degrees = np.full(graph.n_nodes, graph.n_nodes - 1, np.int32)
    else:
        degrees = load_graph(store, graph).degrees()
    with store.reading() as transaction:
        attributes = node_attributes(transaction, graph, only)
    measured = forest_node_measures(loaded.forest, degrees)
    return Nodes(labels=loaded.labels, **vars(measured), attributes=attributes)


def ties(store: Store, run_id: int) -> Ties:
    return ties_of(*load_with_graph(store, run_id))


def ties_of(loaded: LoadedTree, graph: LoadedGraph) -> Ties:
    from mstdb.analysis.tree.ties import IN_TREES

    edges, classes = graph.classify(loaded.request, loaded.edges)
    in_tree = np.zeros(len(classes), np.bool_)
    in_tree[np.searchsorted(edges.edge_id, loaded.edges.edge_id)] = True
    return Ties(
        labels=loaded.labels,
        **columns_of(edges),
        in_trees=np.array(IN_TREES)[classes],
        in_tree=in_tree,
    )


def path(store: Store, run_id: int, start: str, end: str) -> Route:
    from mstdb.analysis.tree.paths import tree_path

    loaded = load_tree(store, run_id)
    every_edge = np.arange(loaded.run.n_tree_edges, dtype=np.int32)
    found = tree_path(loaded.forest, every_edge, node_id(loaded, start), node_id(loaded, end))
    if found is None:
        raise InputError(
            f'No path joins "{printable(start)}" and "{printable(end)}": they lie in different '
            f"components.\n{command('clusters', run_id, k=loaded.run.n_components)} lists them."
        )
    weights = tuple(loaded.edges.weight[found[1]].tolist())
    return Route(
        nodes=tuple(loaded.labels[node] for node in found[0].tolist()),
        weights=weights,
        total=math.fsum(weights),
        bottleneck=(min if loaded.maximum else max)(weights, default=None),
    )


def node_id(loaded: LoadedTree, label: str) -> int:
    try:
        return loaded.labels.index(label)
    except ValueError:
        from difflib import get_close_matches

        close = get_close_matches(label, loaded.labels[:20_000], n=1)
        hint = f'Did you mean "{printable(close[0])}"? ' if close else ""
        raise NotFoundError(
            f'The graph "{printable(loaded.run.graph)}" has no node "{printable(label)}".\n'
            f"{hint}{command('nodes', loaded.run.run_id)} lists the nodes."
        ) from None
