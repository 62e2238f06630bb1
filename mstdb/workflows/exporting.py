"""A run leaves the store: as a file, or as another library's object."""

from contextlib import suppress
from typing import Any

from mstdb.analysis.coordinates import Coordinates, named_coordinates
from mstdb.attributes import Attributes
from mstdb.engine.pairs.kinds import EDGES
from mstdb.engine.pairs.pair_weights import pair_weights
from mstdb.engine.topology import Topology, Weights
from mstdb.errors import InputError
from mstdb.formats.export import Export
from mstdb.option_names import option
from mstdb.store.attribute_rows import node_attributes
from mstdb.store.bootstraps import best_bootstrap
from mstdb.store.connection import Store
from mstdb.store.records import FILE_MODEL, ORIGINAL, TreeEdges
from mstdb.workflows.coordinates import Axes, coordinates_of, table_axes
from mstdb.workflows.loading import (
    LoadedTree,
    load_original,
    load_pairs,
    load_run,
    load_tree,
    load_with_graph,
)
from mstdb.workflows.tree_questions import ties_of


def exported(store: Store, run_id: int, whole_graph: bool, all_optimal: bool = False) -> Export:
    """Return the tree; or with the tree marked, the whole graph or all optimal trees together."""
    if whole_graph and all_optimal:
        raise InputError(
            f"{option('whole_graph')} and {option('all_optimal')} ask for different edges.\n"
            "Pass only one."
        )
    columns: dict[str, Any] = {}
    if whole_graph:
        everything = load_run(store, run_id)
        loaded: LoadedTree = everything
        edges, in_tree = everything.whole.edges(everything.weight), everything.in_tree
    elif all_optimal:
        loaded, graph = load_with_graph(store, run_id)
        ties = ties_of(loaded, graph)
        optimal = ties.in_trees != "none"
        ends = Topology(loaded.run.n_nodes, ties.source[optimal], ties.target[optimal])
        edges = TreeEdges(ties.edge_id[optimal], ends, ties.weight[optimal])
        in_tree, columns["in_trees"] = ties.in_tree[optimal], ties.in_trees[optimal]
    else:
        loaded = load_tree(store, run_id)
        edges, in_tree = loaded.edges, None
    if loaded.graph.model == FILE_MODEL and loaded.run.scheme != ORIGINAL:
        columns["original_weight"] = _original_weights(store, loaded, edges)
    with store.reading() as transaction:
        attributes = node_attributes(transaction, loaded.graph)
        if in_tree is None and (resampled := best_bootstrap(transaction, run_id)):
            columns["support"] = resampled.support
    axes = table_axes(store, loaded.graph)
    return Export(
        name=loaded.run.graph,
        labels=loaded.labels,
        source=edges.forest.source,
        target=edges.forest.target,
        weight=edges.weight,
        in_tree=in_tree,
        attributes=attributes,
        edge_columns=columns,
        axes=_beside_attributes(axes, attributes),
        coordinates=_map_coordinates(loaded, axes, attributes),
    )


def _beside_attributes(axes: Axes, attributes: Attributes) -> Axes:
    """Leave out each axis that an attribute repeats, and rename one whose name it has taken."""
    kept = {}
    for name, column in axes.items():
        if name not in attributes or list(attributes[name]) != column.tolist():
            key = name
            while key in attributes or key in kept or (key != name and key in axes):
                key = f"coordinate_{key}"
            kept[key] = column
    return kept


def _map_coordinates(loaded: LoadedTree, axes: Axes, attributes: Attributes) -> Coordinates | None:
    """Prefer a longitude and a latitude, even if the tree was found from other columns."""
    with suppress(InputError):
        own = coordinates_of(loaded.graph, axes, attributes)
        if own.surface != "plane" or not axes:
            return own
        named = named_coordinates({**attributes, **axes})
        return named if named and named.surface == "earth" else own
    return None


def _original_weights(store: Store, loaded: LoadedTree, edges: TreeEdges) -> Weights:
    with store.reading() as transaction:
        if loaded.graph.kind == EDGES:
            return load_original(transaction, loaded.graph)[edges.edge_id]
        observations = load_pairs(transaction, loaded.graph).observations
    return pair_weights(observations, edges.forest.source, edges.forest.target)
