"""The next version of a network. Its edges are matched by the labels of their two ends."""

from dataclasses import replace

import numpy as np

from mstdb.analysis.tree.lasting_numbers import Integers
from mstdb.engine.topology import Topology
from mstdb.errors import NotFoundError
from mstdb.feedback import shown
from mstdb.formats.items import Network
from mstdb.results import Graph
from mstdb.store.connection import Transaction
from mstdb.workflows.ingest.prepared_graphs import from_edges, from_network, in_memory
from mstdb.workflows.loading import load_edges, load_labels, load_original
from mstdb.workflows.versions.matching import (
    Difference,
    NodeMatch,
    UpdateRequest,
    changed_rows,
    match_nodes,
)

_NO_ENDS = np.empty(0, np.int32)


def edge_difference(
    transaction: Transaction, graph: Graph, network: Network | None, request: UpdateRequest
) -> Difference:
    """Return what a file's edges, and the removals, make of a network."""
    duplicates = request.duplicates or graph.duplicates or "min"
    old, weight = load_edges(transaction, graph).topology, load_original(transaction, graph)
    given, given_weight, labels, cleaned = Topology(0, _NO_ENDS, _NO_ENDS), np.empty(0), [], None
    if network is not None:
        cleaned = from_network(graph.name, network, duplicates)
        assert cleaned.topology is not None and cleaned.original is not None
        assert cleaned.original.weight is not None
        given, given_weight, labels = (
            cleaned.topology,
            cleaned.original.weight,
            list(network.labels),
        )
    nodes = _without_strays(match_nodes(transaction, graph, labels, request), given)
    n_nodes = len(nodes.labels)
    old_ends, given_ends = _renumbered(old, nodes.origin), _renumbered(given, nodes.in_file)
    old_key, given_key = _keys(old_ends, n_nodes), _keys(given_ends, n_nodes)
    cut = _edges_named(transaction, graph, old, request)
    is_taken = (given_key >= 0) & ~np.isin(given_key, old_key[cut])
    stays = old_key >= 0
    stays[cut] = False
    taken = np.flatnonzero(is_taken)
    _, matched, at = np.intersect1d(old_key, given_key[taken], return_indices=True)
    matching = taken[at]
    if request.whole:
        stays &= np.isin(np.arange(old.n_edges), matched)
    differs = weight[matched] != given_weight[matching]
    if differs.any() and not request.overwrites:
        first = np.flatnonzero(differs)[np.argmin(matching[differs])]
        ends = " – ".join(shown(nodes.labels[end]) for end in old_ends[:, matched[first]])
        weights = float(weight[matched[first]]), float(given_weight[matching[first]])
        fault = "The edge {} is stored with the weight {:.15g}, and now has {:.15g}"
        raise changed_rows(fault.format(ends, *weights), int(differs.sum()) - 1, "edge")
    added = np.setdiff1d(taken, matching)
    found = Difference(
        nodes=nodes,
        is_new=nodes.origin < 0,
        added=len(added),
        replaced=int(differs.sum()),
        removed=old.n_edges - int(stays.sum()),
        unchanged=int((~differs).sum()),
        skipped=given.n_edges - len(taken),
        notes=cleaned.notes if cleaned else (),
    )
    if not (found.added or found.replaced or found.removed or nodes.n_added or nodes.n_removed):
        return found
    weight = weight.copy()
    weight[matched] = given_weight[matching]
    source, target = np.hstack([old_ends[:, stays], given_ends[:, added]])
    edges = source, target, np.concatenate([weight[stays], given_weight[added]])
    prepared = from_edges(graph.name, n_nodes, nodes.labels, edges, duplicates)
    if cleaned:
        names = ("n_self_loops", "n_merged", "n_merged_differing")
        counts = {name: getattr(cleaned.graph, name) for name in names}
        prepared = replace(prepared, graph=replace(prepared.graph, **counts))
    return replace(found, prepared=prepared, loaded=in_memory(prepared))


def _without_strays(nodes: NodeMatch, given: Topology) -> NodeMatch:
    """Leave out each new node whose only edges lead to skipped ones."""
    if not nodes.skipped:
        return nodes
    ends = _renumbered(given, nodes.in_file)
    n_nodes = len(nodes.labels)
    had_edge, has_edge = (
        np.bincount(part[part >= 0], minlength=n_nodes) > 0
        for part in (ends, ends[:, (ends >= 0).all(axis=0)])
    )
    kept = (nodes.origin >= 0) | has_edge | ~had_edge
    labels = [nodes.labels[node] for node in np.flatnonzero(kept).tolist()]
    return replace(nodes, labels=labels, origin=nodes.origin[kept], in_file=nodes.in_file[kept])


def _renumbered(topology: Topology, own_ids: Integers) -> Integers:
    """Return the ends of each edge by their ids in the next version, or −1 if it lacks them."""
    new_id = np.full(topology.n_nodes + 1, -1, np.int32)  # the last takes those without an own id
    new_id[own_ids] = np.arange(len(own_ids))
    return np.array([new_id[topology.source], new_id[topology.target]])


def _keys(ends: Integers, n_nodes: int) -> Integers:
    """Return a number for each pair of nodes, which is negative if one of them is missing."""
    low, high = ends.min(axis=0).astype(np.int64), ends.max(axis=0)
    return np.where(low < 0, -1, low * n_nodes + high)


def _edges_named(
    transaction: Transaction, graph: Graph, stored: Topology, request: UpdateRequest
) -> Integers:
    """Return the ids of the edges to remove."""
    if not request.remove_edges:
        return _NO_ENDS
    ids = {label: node for node, label in enumerate(load_labels(transaction, graph))}
    ends = np.array([[ids.get(end, -1) for end in edge] for edge in request.remove_edges]).T
    wanted, keys = (
        _keys(e, graph.n_nodes) for e in (ends, np.array([stored.source, stored.target]))
    )
    for at in np.flatnonzero(~np.isin(wanted, keys)).tolist():
        a, b = map(shown, request.remove_edges[at])
        raise NotFoundError(
            f"The graph {shown(graph.name)} has no edge {a} – {b}.\nGive the labels of its ends."
        )
    return np.flatnonzero(np.isin(keys, wanted))
