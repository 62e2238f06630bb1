"""`near`: the nodes that are closest to some others, exactly and over all pairs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.tree.lasting_numbers import Integers
from mstdb.engine.pairs.kinds import EDGES, KINDS
from mstdb.engine.pairs.subtables import join_rows
from mstdb.engine.parameters import whole_number
from mstdb.engine.topology import Weights
from mstdb.errors import InputError
from mstdb.feedback import log, shown
from mstdb.option_names import option
from mstdb.results import Graph, Neighbours
from mstdb.store import catalogue, histories, tracked_clusters
from mstdb.store.attribute_rows import node_attributes
from mstdb.store.connection import Store
from mstdb.workflows.loading import load_graph, load_labels
from mstdb.workflows.pair_solving import PairGraph
from mstdb.workflows.poor_nodes import without_poor
from mstdb.workflows.requests import default_schemes
from mstdb.workflows.solving import LoadedGraph
from mstdb.workflows.versions.matching import no_such_node

DEFAULT_COUNT = 5

Found = list[tuple[int, int, float]]  # the query's node, the node near it, and their weight


@dataclass(frozen=True)
class Reach:
    """How many nodes to give for each query, and how far they may be. None sets no limit."""

    k: int | None
    within: float | None = None


def near(
    store: Store,
    name: str,
    labels: Sequence[str],
    source: Any,
    new: bool,
    reach: Reach,
    reading: Mapping[str, Any],
) -> Neighbours:
    """Return the nodes near stored ones, near the rows of a file, or near the newest ones."""
    reach = _checked(reach)
    if not (labels or new or source is not None):
        raise InputError(
            "There is nothing to search for.\n"
            f"Give the labels of nodes, or {option('file')}, or {option('new', True)}."
        )
    with store.reading() as transaction:
        graph = catalogue.graph(transaction, name)
        stored = load_labels(transaction, graph)
        queries = _node_ids(graph, stored, labels)
        if new and graph.graph_version == 1:
            queries += range(graph.n_nodes)
        elif new:
            queries += histories.new_nodes(transaction, graph).tolist()
    if new and not queries:
        log.info("Version %d added or replaced no node.", graph.graph_version)
    scheme = default_schemes(graph)[0]
    loaded, names = load_graph(store, graph, [scheme]), stored
    if source is not None:
        loaded, visitors = _with_visitors(store, graph, loaded, source, reading)
        queries += range(graph.n_nodes, graph.n_nodes + len(visitors))
        names = [*stored, *visitors]
    is_stored = np.arange(len(names)) < graph.n_nodes
    found = nearest(loaded, scheme, list(dict.fromkeys(queries)), is_stored, reach)
    return neighbours(store, graph, found, names, [node for _, node, _ in found])


def _checked(reach: Reach) -> Reach:
    if reach.within is not None and (
        not isinstance(reach.within, Real) or math.isnan(reach.within)
    ):
        raise InputError(f"{option('within')} is not a number.\nGive the largest weight to list.")
    if reach.k is None:
        return reach if reach.within is not None else Reach(DEFAULT_COUNT)
    return replace(reach, k=whole_number(reach.k, option("k"), least=1))


def _node_ids(graph: Graph, stored: Sequence[str], labels: Sequence[str]) -> list[int]:
    ids = {label: node for node, label in enumerate(stored)} if labels else {}
    for label in labels:
        if label not in ids:
            raise no_such_node(graph, label, stored)
    return [ids[label] for label in labels]


def _with_visitors(
    store: Store, graph: Graph, loaded: LoadedGraph, source: Any, reading: Mapping[str, Any]
) -> tuple[PairGraph, Sequence[str]]:
    """Return the table with a file's rows below it, and their labels."""
    from mstdb.workflows.versions.alleles import translated
    from mstdb.workflows.versions.later_files import precedent_of, read_later

    if not isinstance(loaded, PairGraph) or KINDS[graph.kind].row != "node":
        what = "a network" if graph.kind == EDGES else f"a table of {graph.kind}"
        raise InputError(
            f"{shown(graph.name)} is {what}, so the rows of a file are not nodes of it.\n"
            f"Give the labels of stored nodes, or {option('new', True)}."
        )
    with store.reading() as transaction:
        precedent = precedent_of(transaction, graph)
    later = read_later(source, precedent, reading)
    table = without_poor(later.table, later.options.max_missing, fewest=1)
    for note in table.notes:
        log.info("%s", note)
    with store.reading() as transaction:
        visitors = translated(transaction, graph, loaded.observations, table).table
    both = join_rows([(loaded.observations, slice(None)), (visitors, slice(None))])
    return replace(loaded, observations=both), table.labels


def nearest(
    loaded: LoadedGraph,
    scheme: str,
    queries: Sequence[int],
    is_candidate: NDArray[np.bool_],
    reach: Reach,
) -> Found:
    """Return the candidates within reach of each query, best first and then in node order."""
    found: Found = []
    for query, nodes, weight in _weights_around(loaded, scheme, np.array(queries, np.int32)):
        within = is_candidate[nodes] & (
            weight <= (np.inf if reach.within is None else reach.within)
        )
        nodes, weight = nodes[within], weight[within]
        if reach.k is not None and len(nodes) > reach.k:
            best = weight <= np.partition(weight, reach.k - 1)[reach.k - 1]
            nodes, weight = nodes[best], weight[best]
        order = np.lexsort((nodes, weight))[: reach.k]
        pairs = zip(nodes[order].tolist(), weight[order].tolist(), strict=True)
        found += [(query, *pair) for pair in pairs]
    return found


def _weights_around(
    loaded: LoadedGraph, scheme: str, queries: NDArray[np.int32]
) -> Iterator[tuple[int, Integers, Weights]]:
    """Yield each query with the nodes that it may be joined to, and their weights or NaN."""
    if not len(queries):
        return
    if isinstance(loaded, PairGraph):
        from mstdb.engine.pairs.pair_weights import weights_from

        everyone = np.arange(loaded.observations.n_nodes)
        for block, rows in weights_from(loaded.observations, scheme, queries):
            for query, row in zip(block.tolist(), rows, strict=True):
                yield query, everyone, row
        return
    whole = loaded.whole()
    ends, weight = whole.topology, np.tile(whole.weights(scheme, None), 2)
    own, other = np.append(ends.source, ends.target), np.append(ends.target, ends.source)
    touching = np.flatnonzero(np.isin(own, queries))
    touching = touching[np.argsort(own[touching], kind="stable")]
    starts, stops = (np.searchsorted(own[touching], queries, side) for side in ("left", "right"))
    for query, start, stop in zip(queries.tolist(), starts, stops, strict=True):
        yield query, other[touching[start:stop]], weight[touching[start:stop]]


def neighbours(
    store: Store, graph: Graph, found: Found, labels: Sequence[str], stored_ids: Sequence[int]
) -> Neighbours:
    """Return what was found, with the clusters and attributes of the near nodes in `graph`."""
    with store.reading() as transaction:
        attributes = node_attributes(transaction, graph, nodes=stored_ids)
        cuts = tracked_clusters.cuts(transaction, graph.graph_id)
    clusters = {cut.threshold: cut.cluster[list(stored_ids)].tolist() for cut in cuts}
    return Neighbours(
        query=[labels[query] for query, _, _ in found],
        label=[labels[node] for _, node, _ in found],
        weight=[weight for *_, weight in found],
        clusters=clusters,
        cluster_names={
            cut.threshold: list(map(cut.names.get, clusters[cut.threshold]))
            for cut in cuts
            if cut.names
        },
        attributes=attributes,
    )
