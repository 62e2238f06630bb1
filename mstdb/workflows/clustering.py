"""`clusters` and `linkage`: single linkage, read from a run's tree."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.tree import single_linkage
from mstdb.attributes import Value
from mstdb.engine.parameters import whole_number
from mstdb.engine.topology import Topology, Weights
from mstdb.errors import InputError, NotFoundError
from mstdb.option_names import command, option
from mstdb.output import StrPath, printable
from mstdb.results.groupings import Clusters, ClusterTable
from mstdb.store.attribute_rows import node_attribute_names, node_attributes
from mstdb.store.connection import Store
from mstdb.workflows.loading import LoadedTree, kruskal_order, load_tree
from mstdb.workflows.stable_clustering import stable_clusters_of

_MOST_NAMES_LISTED = 40


@dataclass(frozen=True)
class Cuts:
    """Where to cut a tree, which clusters to count, and where to draw the dendrogram."""

    k: int | None
    thresholds: Sequence[float]
    min_size: int
    plot: StrPath | None
    stable: bool = False


def clusters(store: Store, run_id: int, cuts: Cuts) -> Clusters:
    loaded = load_tree(store, run_id)
    found, _ = _cut(store, loaded, cuts)
    with store.reading() as transaction:
        attributes = node_attributes(transaction, loaded.graph)
    return Clusters(
        labels=loaded.labels,
        cluster=next(iter(found.values())),
        by_threshold={weight: cut for weight, cut in found.items() if weight is not None},
        attributes=attributes,
    )


def cluster_table(store: Store, run_id: int, cuts: Cuts, by: str | None) -> ClusterTable:
    loaded = load_tree(store, run_id)
    column: Sequence[Value] = ()
    if by is not None:
        with store.reading() as transaction:
            check_attribute(loaded, by, node_attribute_names(transaction, loaded.graph.graph_id))
            column = node_attributes(transaction, loaded.graph, [by])[by]
    rows: list[tuple[float | None, int, int, str, dict[Value, int]]] = []
    found, stability = _cut(store, loaded, cuts)
    for threshold, cluster in found.items():
        numbers, first, sizes = (
            part.tolist() for part in np.unique(cluster, return_index=True, return_counts=True)
        )
        make_up: dict[int, dict[Value, int]] = {number: {} for number in numbers}
        pairs = Counter(zip(cluster.tolist(), column, strict=False))
        for (number, value), count in pairs.most_common():
            make_up[number][value] = count
        rows += [
            (threshold, number, size, loaded.labels[node], make_up[number])
            for number, node, size in zip(numbers, first, sizes, strict=True)
            if number
        ]
    names = ("threshold", "cluster", "size", "first_node", "make_up")
    table: dict[str, Any] = {name: [row[at] for row in rows] for at, name in enumerate(names)}
    return ClusterTable(by=by, stability=stability, **table)


def linkage(store: Store, run_id: int) -> NDArray[np.float64]:
    loaded = load_tree(store, run_id, labels=False)
    return single_linkage.linkage(*_in_order_taken(store, loaded), maximum=loaded.maximum)


def check_attribute(loaded: LoadedTree, name: str, known: Sequence[str]) -> None:
    """Refuse a name that is not among those `known` for the tree's nodes."""
    if name in known:
        return
    lowered = {other.lower(): other for other in known}
    close = get_close_matches(str(name).lower(), lowered, n=1, cutoff=0.75)
    listed = ", ".join(known[:_MOST_NAMES_LISTED]) + (", …" if known[_MOST_NAMES_LISTED:] else "")
    adding = f"{command('annotate nodes')} adds attributes from a table."
    cure = f"Choose from {listed}. {adding}" if known else adding
    raise NotFoundError(
        printable(f'The nodes of "{loaded.graph.name}" have no attribute "{name}".')
        + "\n"
        + printable(f'Did you mean "{lowered[close[0]]}"?' if close else cure)
    )


def _cut(
    store: Store, loaded: LoadedTree, cuts: Cuts
) -> tuple[dict[float | None, NDArray[np.int64]], list[float] | None]:
    """Return each node's cluster by threshold, and the clusters' stabilities if they have any.

    A cut without a threshold has the key None.
    """
    if cuts.stable:
        if cuts.k is not None or cuts.thresholds:
            raise InputError(
                "Stable clusters are chosen without a number or a threshold.\n"
                f"Leave out {option('k')} and {option('threshold')}."
            )
        stable = stable_clusters_of(loaded, cuts.min_size, cuts.plot)
        return {None: stable.cluster}, stable.stability.tolist()
    min_size = whole_number(cuts.min_size, option("min_size"), least=1)
    if cuts.plot is not None and len(cuts.thresholds) > 1:
        raise InputError(
            f"A dendrogram shows one cut.\nGive one threshold, or leave out {option('plot')}."
        )
    forest, weight = _in_order_taken(store, loaded)
    thresholds: list[float | None] = [*cuts.thresholds] or [None]
    found = {}
    for threshold in thresholds:
        kept = single_linkage.edges_kept(
            forest, weight, maximum=loaded.maximum, k=cuts.k, threshold=threshold
        )
        cluster = single_linkage.clusters(forest, kept)
        if cuts.plot is not None:
            from mstdb.figures.figure_files import save
            from mstdb.figures.tree.dendrogram import dendrogram_figure

            figure = dendrogram_figure(
                forest.n_nodes,
                single_linkage.merges(forest, weight),
                loaded.labels,
                cluster,
                maximum=loaded.maximum,
                threshold=threshold,
                title=loaded.title,
            )
            save(figure, cuts.plot)
        is_counted = np.bincount(cluster)[cluster] >= min_size
        found[None if threshold is None else float(threshold)] = np.where(is_counted, cluster, 0)
    return found, None


def _in_order_taken(store: Store, loaded: LoadedTree) -> tuple[Topology, Weights]:
    order = kruskal_order(store, loaded)
    return loaded.forest.keep(order), loaded.edges.weight[order]
