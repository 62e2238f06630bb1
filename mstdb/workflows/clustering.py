"""`clusters` and `linkage`: single linkage, read from a run's tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.tree import single_linkage
from mstdb.analysis.tree.lasting_numbers import Integers
from mstdb.engine.parameters import whole_number
from mstdb.engine.topology import Topology, Weights
from mstdb.errors import InputError, NotFoundError
from mstdb.option_names import option
from mstdb.output import StrPath, printable
from mstdb.results.groupings import Clusters, ClusterTable
from mstdb.store.attribute_rows import node_attributes
from mstdb.store.connection import Store
from mstdb.store.tracked_clusters import TrackedCut
from mstdb.workflows.loading import LoadedTree, kruskal_order, load_tree
from mstdb.workflows.stable_clustering import stable_clusters_of
from mstdb.workflows.versions.tracking import current_number, tracked_cuts


@dataclass(frozen=True)
class Cuts:
    """Where to cut a tree, which clusters to count, and where to draw the dendrogram."""

    k: int | None
    thresholds: Sequence[float]
    min_size: int
    plot: StrPath | None
    stable: bool = False
    only: int | str | None = None  # the number or name of the one cluster that is wanted


@dataclass(frozen=True, eq=False)
class _Found:
    """Each node's cluster by threshold, or under None for a cut without one. 0 is no cluster."""

    cuts: dict[float | None, Integers]
    names: dict[float, Mapping[int, str]] = field(default_factory=dict)
    stability: list[float] | None = None


def clusters(store: Store, run_id: int, cuts: Cuts) -> Clusters:
    """Return each node's cluster and attributes, or only those of one cluster's members."""
    loaded = load_tree(store, run_id)
    found = _chosen(store, loaded, cuts)
    labels, numbers, nodes = loaded.labels, found.cuts, None
    if cuts.only is not None:
        nodes = np.flatnonzero(next(iter(numbers.values()))).tolist()
        labels = [labels[node] for node in nodes]
        numbers = {weight: cut[nodes] for weight, cut in numbers.items()}
    with store.reading() as transaction:
        attributes = node_attributes(transaction, loaded.graph, nodes=nodes)
    return Clusters(
        labels=labels,
        cluster=next(iter(numbers.values())),
        by_threshold={weight: cut for weight, cut in numbers.items() if weight is not None},
        attributes=attributes,
        names={weight: names for weight, names in found.names.items() if names},
    )


def cluster_table(store: Store, run_id: int, cuts: Cuts, by: Sequence[str]) -> ClusterTable:
    """Return a row for each cluster, with a summary of each attribute in `by`."""
    from mstdb.workflows.cluster_summaries import summarise

    loaded = load_tree(store, run_id)
    found = _chosen(store, loaded, cuts)
    return summarise(
        store, loaded, found.cuts, found.names, list(dict.fromkeys(by)), found.stability
    )


def linkage(store: Store, run_id: int) -> NDArray[np.float64]:
    """Return the tree as SciPy's linkage matrix."""
    loaded = load_tree(store, run_id, labels=False)
    return single_linkage.linkage(*_in_order_taken(store, loaded), maximum=loaded.maximum)


def _chosen(store: Store, loaded: LoadedTree, cuts: Cuts) -> _Found:
    """Cut the tree, by default where it is tracked, and keep only the cluster that is asked for."""
    tracked = tracked_cuts(store, loaded)
    if cuts.k is None and not (cuts.thresholds or cuts.stable):
        cuts = replace(cuts, thresholds=list(tracked))
    found = _cut(store, loaded, cuts, tracked)
    if cuts.only is None:
        return found
    if len(found.cuts) > 1:
        raise InputError(
            "Each threshold has its own numbers, so it is unclear which cluster is meant.\n"
            f"Give one, as in {option('threshold', f'{cuts.thresholds[0]:g}')}."
        )
    ((threshold, cut),) = found.cuts.items()
    if threshold in tracked:
        number = current_number(store, loaded.graph, tracked[threshold], cuts.only)
    elif not str(cuts.only).isdecimal() or not 0 < (number := int(cuts.only)) <= int(cut.max()):
        raise NotFoundError(
            f'There is no cluster "{printable(str(cuts.only))}" in this cut.\n'
            f"Give a number from 1 to {cut.max()}."
        )
    return replace(found, cuts={threshold: np.where(cut == number, cut, 0)})


def _cut(
    store: Store, loaded: LoadedTree, cuts: Cuts, tracked: Mapping[float, TrackedCut]
) -> _Found:
    """Return the clusters of each cut. At a tracked threshold they have their lasting numbers."""
    if cuts.stable:
        if cuts.k is not None or cuts.thresholds:
            raise InputError(
                "Stable clusters are chosen without a number or a threshold.\n"
                f"Leave out {option('k')} and {option('threshold')}."
            )
        stable = stable_clusters_of(loaded, cuts.min_size, cuts.plot)
        return _Found({None: stable.cluster}, stability=stable.stability.tolist())
    min_size = whole_number(cuts.min_size, option("min_size"), least=1)
    if cuts.plot is not None and len(cuts.thresholds) > 1:
        raise InputError(
            f"A dendrogram shows one cut.\nGive one threshold, or leave out {option('plot')}."
        )
    forest, weight = _in_order_taken(store, loaded)
    thresholds: list[float | None] = [*cuts.thresholds] or [None]
    found = _Found({})
    for threshold in thresholds:
        kept = single_linkage.edges_kept(
            forest, weight, maximum=loaded.maximum, k=cuts.k, threshold=threshold
        )
        if threshold is not None and threshold in tracked:
            cluster = tracked[threshold].cluster.astype(np.int64)
            found.names[float(threshold)] = tracked[threshold].names
        else:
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
        found.cuts[None if threshold is None else float(threshold)] = np.where(
            is_counted, cluster, 0
        )
    return found


def _in_order_taken(store: Store, loaded: LoadedTree) -> tuple[Topology, Weights]:
    order = kruskal_order(store, loaded)
    return loaded.forest.keep(order), loaded.edges.weight[order]
