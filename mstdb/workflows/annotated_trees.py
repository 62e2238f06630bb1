"""Load a run's tree with all that a picture of it needs, and no more."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.coordinates import Coordinates
from mstdb.attributes import Attributes, Value, beside, check_attribute_name
from mstdb.engine.pairs.kinds import KINDS, METRICS
from mstdb.errors import InputError, LimitError, NotFoundError
from mstdb.feedback import counted, log
from mstdb.figures.tree.annotated import AnnotatedTree, Numbering
from mstdb.figures.tree.scene import CLUSTER, MEASURES, DrawOptions
from mstdb.option_names import command, option
from mstdb.output import printable
from mstdb.results import Graph
from mstdb.store.attribute_rows import (
    first_values,
    node_attribute_names,
    node_attributes,
    node_dates,
)
from mstdb.store.bootstraps import best_bootstrap
from mstdb.store.connection import Store
from mstdb.store.histories import new_nodes
from mstdb.workflows.coordinates import coordinates_of, table_axes
from mstdb.workflows.loading import LoadedTree, graph_of, kruskal_order
from mstdb.workflows.tree_questions import nodes_of, ties_of
from mstdb.workflows.versions.tracking import tracked_cuts


def annotated_tree(
    store: Store, loaded: LoadedTree, options: DrawOptions, *, whole: bool, with_ties: bool
) -> AnnotatedTree:
    """Return the tree without its attributes. `whole` says that all of it is to be drawn."""
    columns: dict[str, Sequence[Value]] = {}
    graph_degree = None
    # Measures may take all pairs of a large table, and say little about one cluster.
    if whole or not MEASURES.keys().isdisjoint([options.color, options.size]):
        nodes = nodes_of(store, loaded, only=())
        columns = {name: getattr(nodes, name).tolist() for name in MEASURES}
        graph_degree = nodes.graph_degree
    is_new = np.zeros(loaded.run.n_nodes, bool)
    with store.reading() as transaction:
        is_new[new_nodes(transaction, loaded.graph)] = True
    order = kruskal_order(store, loaded)
    support = _support(store, loaded, options)
    margin = _margins(store, loaded) if options.edge_labels == "margin" else None
    tied = _tied(store, loaded) if with_ties else None
    # Any other scheme changes the weights, and with them their meaning.
    is_plain = loaded.run.scheme == "original"
    kind, metric = KINDS.get(loaded.graph.kind), METRICS.get(loaded.graph.metric or "")
    return AnnotatedTree(
        title=loaded.title,
        forest=loaded.forest.keep(order),
        weight=loaded.edges.weight[order],
        unit=metric.unit if metric and is_plain else None,
        counts_calls=bool(kind and kind.has_calls and is_plain),
        maximum=loaded.maximum,
        tied=None if tied is None else tied[order],
        support=None if support is None else support[order],
        margin=None if margin is None else margin[order],
        labels=loaded.labels,
        graph_degree=graph_degree,
        columns=columns,
        is_new=is_new,
        version=loaded.graph.graph_version,
        numberings=_numberings(store, loaded, options),
    )


def attributes_needed(
    store: Store, loaded: LoadedTree, options: DrawOptions, *, for_page: bool
) -> dict[str, str]:
    """Return the stored names of the attributes to load, by the names that `draw` gives them."""
    with store.reading() as transaction:
        names = node_attribute_names(transaction, loaded.graph.graph_id)
    keys = dict(zip(beside([*MEASURES, CLUSTER], dict.fromkeys(names, ())), names, strict=True))
    named = [name for name in (options.color, options.size) if name is not None]
    for name in named:
        check_attribute_name(loaded.graph.name, name, [*MEASURES, *keys, CLUSTER])
    if for_page or options.layout != "tree":
        return keys
    return {key: name for key, name in keys.items() if key in named}


def with_attributes(
    store: Store,
    loaded: LoadedTree,
    tree: AnnotatedTree,
    options: DrawOptions,
    names: Mapping[str, str],
    nodes: list[int] | None = None,
) -> AnnotatedTree:
    """Add these attributes, and a map's coordinates. If `tree` is a part, `nodes` are its nodes."""
    graph = loaded.graph
    with store.reading() as transaction:
        attributes = node_attributes(transaction, graph, names.values(), nodes)
        names = {
            key: name
            for key, name in names.items()
            if key in (options.color, options.size) or any(v is not None for v in attributes[name])
        }
        days = {key: node_dates(transaction, graph, name, nodes) for key, name in names.items()}
        order = {key: first_values(transaction, graph, name) for key, name in names.items()}
    coordinates = None
    if options.layout != "tree":
        coordinates = _coordinates(store, graph, attributes, tree.labels or (), nodes)
    return replace(
        tree,
        columns={**tree.columns, **{key: attributes[name] for key, name in names.items()}},
        dates={key: np.array(texts, "datetime64[D]") for key, texts in days.items() if texts},
        value_order=order,
        coordinates=coordinates,
    )


def _numberings(
    store: Store, loaded: LoadedTree, options: DrawOptions
) -> dict[float | None, Numbering]:
    found: dict[float | None, Numbering] = {
        threshold: Numbering(cut.cluster.astype(np.intp), "tracked", cut.names)
        for threshold, cut in tracked_cuts(store, loaded).items()
    }
    if options.stable:
        from mstdb.workflows.stable_clustering import stable_clusters_of

        found[None] = Numbering(stable_clusters_of(loaded, options.min_size).cluster, "stable")
    return found


def _margins(store: Store, loaded: LoadedTree) -> NDArray[np.float64]:
    from mstdb.workflows.margins import margins_of

    return margins_of(loaded, graph_of(store, loaded)).margin


def _support(store: Store, loaded: LoadedTree, options: DrawOptions) -> NDArray[np.float64] | None:
    with store.reading() as transaction:
        counts = best_bootstrap(transaction, loaded.run.run_id)
    if counts is None and (options.support or options.edge_labels == "support"):
        raise NotFoundError(
            f"Run {loaded.run.run_id} has no bootstrap support to show.\n"
            f"Compute it first, with {command('bootstrap', loaded.run.run_id)}."
        )
    return None if counts is None else counts.support


def _tied(store: Store, loaded: LoadedTree) -> NDArray[np.bool_] | None:
    with suppress(LimitError):
        ties = ties_of(loaded, graph_of(store, loaded))
        return np.asarray(ties.in_trees[ties.in_tree] == "some")
    log.info(
        "The graph is too large to find the edges that depend on ties, so the page lacks them."
    )
    return None


def _coordinates(
    store: Store,
    graph: Graph,
    attributes: Attributes,
    labels: Sequence[str],
    nodes: list[int] | None,
) -> Coordinates:
    axes = table_axes(store, graph)
    if nodes is not None:
        axes = {name: axis[nodes] for name, axis in axes.items()}
    found = coordinates_of(graph, axes, attributes)
    if len(unplaced := np.flatnonzero(found.unplaced)):
        x_name, y_name = found.names
        raise InputError(
            f'"{x_name}" or "{y_name}" is missing for {counted(len(unplaced), "node")}, '
            f'such as "{printable(labels[unplaced[0]])}".\n'
            f"Add them with {command('annotate nodes')}, or draw with {option('layout', 'tree')}."
        )
    if len(axes) > 2:
        log.info("Drew the first two of the %d coordinates.", len(axes))
    return found
