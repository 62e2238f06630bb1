"""Load a run's tree with all that a picture of it needs, and no more."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.coordinates import Coordinates
from mstdb.attributes import Attributes, Value, beside
from mstdb.engine.pairs.kinds import KINDS, METRICS
from mstdb.errors import InputError, LimitError, NotFoundError
from mstdb.feedback import counted, log
from mstdb.figures.tree.annotated import AnnotatedTree, Numbering
from mstdb.figures.tree.colouring import value_order
from mstdb.figures.tree.scene import CLUSTER, MEASURES, DrawOptions
from mstdb.option_names import command, option
from mstdb.output import printable
from mstdb.store.attribute_rows import node_attribute_names, node_attributes
from mstdb.store.bootstraps import best_bootstrap
from mstdb.store.connection import Store
from mstdb.workflows.clustering import check_attribute
from mstdb.workflows.coordinates import coordinates_of, table_axes
from mstdb.workflows.loading import LoadedTree, graph_of, kruskal_order
from mstdb.workflows.tree_questions import nodes_of, ties_of


def annotated_tree(
    store: Store, loaded: LoadedTree, options: DrawOptions, *, for_page: bool, with_ties: bool
) -> AnnotatedTree:
    """Return the whole tree. A page can show every attribute, and a figure only those named."""
    named = [name for name in (options.color, options.size) if name is not None]
    keys = _attribute_keys(store, loaded)
    for name in named:
        check_attribute(loaded, name, [*MEASURES, *keys, CLUSTER])
    if not for_page and options.layout == "tree":
        keys = {key: name for key, name in keys.items() if key in named}

    columns: dict[str, Sequence[Value]] = {}
    graph_degree = None
    # Measures may take all pairs of a large table, and say little about one cluster.
    if options.cluster is None or not MEASURES.keys().isdisjoint(named):
        nodes = nodes_of(store, loaded)
        attributes, graph_degree = nodes.attributes, nodes.graph_degree
        columns = {name: getattr(nodes, name).tolist() for name in MEASURES}
    else:
        with store.reading() as transaction:
            attributes = node_attributes(transaction, loaded.graph, keys.values())
    columns |= {key: attributes[name] for key, name in keys.items()}

    order = kruskal_order(store, loaded)
    support = _support(store, loaded, options)
    margin = _margins(store, loaded) if options.edge_labels == "margin" else None
    coordinates = None if options.layout == "tree" else _coordinates(store, loaded, attributes)
    tied = _tied(store, loaded) if with_ties else None
    # Any other scheme changes the weights, and with them their meaning.
    is_plain = loaded.run.scheme == "original"
    kind, metric = KINDS.get(loaded.graph.kind), METRICS.get(loaded.graph.metric or "")
    return AnnotatedTree(
        title=loaded.title,
        forest=loaded.forest.keep(order),
        weight=loaded.edges.weight[order],
        unit=getattr(metric, "unit", None) if is_plain else None,
        counts_calls=bool(kind and kind.has_calls and is_plain),
        maximum=loaded.maximum,
        tied=None if tied is None else tied[order],
        support=None if support is None else support[order],
        margin=None if margin is None else margin[order],
        labels=loaded.labels,
        graph_degree=graph_degree,
        columns=columns,
        coordinates=coordinates,
        numberings=_numberings(loaded, options),
        value_order={key: value_order(columns[key]) for key in keys},
    )


def _attribute_keys(store: Store, loaded: LoadedTree) -> dict[str, str]:
    """Return the attributes' stored names, by the names that `draw` knows them by."""
    with store.reading() as transaction:
        names = node_attribute_names(transaction, loaded.graph.graph_id)
    return dict(zip(beside([*MEASURES, CLUSTER], dict.fromkeys(names, ())), names, strict=True))


def _numberings(loaded: LoadedTree, options: DrawOptions) -> dict[float | None, Numbering]:
    found: dict[float | None, Numbering] = {}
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


def _coordinates(store: Store, loaded: LoadedTree, attributes: Attributes) -> Coordinates:
    axes = table_axes(store, loaded.graph)
    found = coordinates_of(loaded.graph, axes, attributes)
    if len(unplaced := np.flatnonzero(found.unplaced)):
        x_name, y_name = found.names
        raise InputError(
            f'"{x_name}" or "{y_name}" is missing for {counted(len(unplaced), "node")}, '
            f'such as "{printable(loaded.labels[unplaced[0]])}".\n'
            f"Add them with {command('annotate nodes')}, or draw with {option('layout', 'tree')}."
        )
    if len(axes) > 2:
        log.info("Drew the first two of the %d coordinates.", len(axes))
    return found
