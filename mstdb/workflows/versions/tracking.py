"""`track` and `changes`: clusters whose numbers last from one version to the next."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.tree import lasting_numbers, single_linkage
from mstdb.analysis.tree.lasting_numbers import Integers
from mstdb.engine.parameters import whole_number
from mstdb.errors import ConflictError, InputError, NotFoundError
from mstdb.feedback import log
from mstdb.option_names import command, option
from mstdb.output import printable
from mstdb.results import ClusterChange, Graph, Tracking
from mstdb.store import catalogue, tracked_clusters
from mstdb.store.connection import Store, Transaction
from mstdb.store.records import TreeEdges
from mstdb.store.tracked_clusters import TrackedCut
from mstdb.workflows.loading import LoadedTree, load_tree
from mstdb.workflows.versions import cluster_names


@dataclass(frozen=True, eq=False)
class Lineage:
    """How the nodes of a version relate to those of the version before."""

    labels: Sequence[str]
    origin: Integers  # each node's id there, or −1
    is_new: NDArray[np.bool_]  # added or replaced
    missing: Mapping[int, float]  # the share of calls that each new node lacks, if it has calls


@dataclass(frozen=True, eq=False)
class NextCut:
    """A version's clusters at one threshold, ready to save."""

    threshold: float
    cluster: Integers
    changes: list[ClusterChange]
    inherited: Mapping[int, str]  # the names that merges pass on

    def save(self, transaction: Transaction, graph: Graph, run_id: int) -> None:
        threshold_id = tracked_clusters.save_cut(
            transaction, graph, run_id, self.threshold, self.cluster, self.changes
        )
        tracked_clusters.save_names(transaction, threshold_id, self.inherited, graph.graph_version)


def next_cut(
    before: TrackedCut, name: str, version: int, tree: TreeEdges, maximum: bool, lineage: Lineage
) -> NextCut:
    """Return the numbers and changes that follow from the cut of the version before."""
    threshold = before.threshold
    within = tree.weight >= threshold if maximum else tree.weight <= threshold
    inner = tree.forest.keep(np.flatnonzero(within).astype(np.int32))
    old = np.append(before.cluster, 0)[lineage.origin]
    true_clusters = single_linkage.clusters(inner, inner.n_edges)
    new = lasting_numbers.carry_numbers(old, true_clusters, before.highest)
    found = list(lasting_numbers.number_changes(before.cluster, old, new))
    successors = {c.cluster: c.other for c in found if c.change == "merged" and c.other}
    causes = lasting_numbers.merge_causes(inner, old, new, lineage.is_new, successors)
    inherited = lasting_numbers.inherited_names(found, before.names)
    changes = []
    for change in found:
        cause = causes.get(change.cluster)
        changes.append(
            ClusterChange(
                graph=name,
                graph_version=version,
                base_name=name,
                threshold=threshold,
                cluster_name=before.names.get(change.cluster) or inherited.get(change.cluster),
                **change._asdict(),
                cause=None if cause is None else lineage.labels[cause],
                cause_missing=None if cause is None else lineage.missing.get(cause),
            )
        )
    return NextCut(threshold, new, changes, inherited)


def track(
    store: Store,
    run_id: int,
    thresholds: Sequence[float],
    attribute: str | None,
    names: Mapping[int, str | None],
) -> list[Tracking]:
    """Track a run's clusters at these thresholds too, and name some. Describe all its cuts."""
    wanted = sorted(set(map(_checked_threshold, thresholds)))
    loaded = load_tree(store, run_id)
    with store.writing() as transaction:
        graph = catalogue.graph(transaction, catalogue.run(transaction, run_id).graph)
        _check_trackable(transaction, graph, run_id)
        tracked = tracked_clusters.thresholds(transaction, graph.graph_id)
        if not (wanted := wanted or tracked):
            raise InputError(
                f'"{printable(graph.name)}" tracks no clusters yet.\n'
                f"Give the weights at which to cut its tree, as in {option('threshold', 7)}."
            )
        for threshold in wanted:
            if threshold not in tracked:
                _first_cut(transaction, graph, loaded, threshold).save(transaction, graph, run_id)
        if attribute is not None:
            cluster_names.import_names(transaction, loaded, wanted, attribute)
        if names:
            cluster_names.set_names(transaction, graph, wanted, names)
        cuts = tracked_clusters.cuts(transaction, graph.graph_id)
    return [_described(graph, cut) for cut in cuts]


def tracking(store: Store, run_id: int) -> list[Tracking]:
    """Describe the clusters that a run tracks, if any."""
    with store.reading() as transaction:
        graph = catalogue.graph(transaction, catalogue.run(transaction, run_id).graph)
        cuts = tracked_clusters.cuts(transaction, graph.graph_id)
    return [_described(graph, cut) for cut in cuts if cut.run_id == run_id]


def _checked_threshold(threshold: float) -> float:
    if not isinstance(threshold, Real) or not math.isfinite(threshold):
        raise InputError("The threshold is not a finite number.\nGive the weight at which to cut.")
    return float(threshold) + 0.0


def _check_trackable(transaction: Transaction, graph: Graph, run_id: int) -> None:
    if graph.name != graph.base_name:
        raise InputError(
            f'Run {run_id} is on "{printable(graph.name)}", which is an older version.\n'
            f"Track a run of the newest: {command('runs', graph=graph.base_name)} lists them."
        )
    if (other := tracked_clusters.tracked_run(transaction, graph.graph_id)) not in (None, run_id):
        raise ConflictError(
            f'"{printable(graph.name)}" tracks the clusters of run {other}, and a graph has one '
            "tracked run.\nUse that run. To give up its numbers, use "
            f"{command('delete', run=other)}."
        )


def _first_cut(
    transaction: Transaction, graph: Graph, loaded: LoadedTree, threshold: float
) -> NextCut:
    """Return the clusters where tracking begins, as if every node were new."""
    row = tracked_clusters.threshold_row(transaction, graph, threshold)
    no_nodes = np.empty(0, np.int32)
    before = TrackedCut(row.threshold_id, threshold, loaded.run.run_id, no_nodes, {}, row.highest)
    lineage = Lineage(loaded.labels, np.full(graph.n_nodes, -1), np.ones(graph.n_nodes, bool), {})
    return next_cut(before, graph.name, graph.graph_version, loaded.edges, loaded.maximum, lineage)


def _described(graph: Graph, cut: TrackedCut) -> Tracking:
    numbers, sizes = np.unique(cut.cluster, return_counts=True)
    return Tracking(
        graph=graph.name,
        graph_version=graph.graph_version,
        run_id=cut.run_id,
        threshold=cut.threshold,
        clusters=len(numbers),
        single_nodes=int(np.count_nonzero(sizes == 1)),
        largest=int(sizes.max()),
        named=len(cut.names.keys() & set(numbers.tolist())),
    )


def changes(
    store: Store, name: str, since: int | None, thresholds: Sequence[float], cluster: int | None
) -> list[ClusterChange]:
    """Return a version's changes, or all after the version `since`, or all of one number."""
    with store.reading() as transaction:
        graph = catalogue.graph(transaction, name)
        tracked = tracked_clusters.all_thresholds(transaction, graph)
        if not tracked or set(thresholds) - set(tracked):
            others = f" Its thresholds are {', '.join(f'{w:g}' for w in tracked)}." * bool(tracked)
            raise NotFoundError(
                f'"{printable(graph.name)}" tracks no clusters{" there" * bool(tracked)}.{others}\n'
                f"Begin with {command('track', graph.base_name, threshold=(thresholds or [7])[0])}."
            )
        if since is None:
            since = graph.graph_version - 1 if cluster is None else 0
        since = min(whole_number(since, option("since"), least=0), graph.graph_version)
        only = (
            {} if cluster is None else {"cluster": whole_number(cluster, "A cluster", 1, 2**31 - 1)}
        )
        found = tracked_clusters.changes(transaction, graph, since, **only)
    return largest_first(c for c in found if not thresholds or c.threshold in thresholds)


def largest_first(changes: Iterable[ClusterChange]) -> list[ClusterChange]:
    """Sort by version and threshold, and then by falling size."""
    return sorted(
        changes,
        key=lambda c: (c.graph_version, c.threshold, -max(c.size, c.previous_size), c.cluster),
    )


def tracked_cuts(store: Store, loaded: LoadedTree) -> dict[float, TrackedCut]:
    """Return a run's lasting numbers and names by threshold. An untracked run has none."""
    with store.reading() as transaction:
        cuts = tracked_clusters.cuts(transaction, loaded.graph.graph_id)
    return {cut.threshold: cut for cut in cuts if cut.run_id == loaded.run.run_id}


def current_number(store: Store, graph: Graph, cut: TrackedCut, wanted: int | str) -> int | None:
    """Return the cluster that a number or a name means in this version, or None if it ended.

    For a retired number, log where it went and when.
    """
    number = cluster_names.number_of(cut, wanted)
    while number not in cut.cluster:
        with store.reading() as transaction:
            equal = {"threshold": cut.threshold, "cluster": number}
            past = tracked_clusters.changes(transaction, graph, 0, **equal)
        last = max(past, key=lambda change: change.graph_version, default=None)
        if last is None or last.size:
            why = "It was given in a later version, or in one that was undone."
            log.warning('"%s" has no cluster %d. %s', printable(graph.name), number, why)
            return None
        if last.other is None:
            ended = "Cluster %d ended in version %d, when its last nodes were removed."
            log.warning(ended, number, last.graph_version)
            return None
        merged = "Cluster %d merged into cluster %d in version %d."
        log.warning(merged, number, last.other, last.graph_version)
        number = last.other
    return number
