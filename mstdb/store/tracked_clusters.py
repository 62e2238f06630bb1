"""Tracked clusters: each version's numbers, the changes between versions, and users' names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import bindparam, column, delete, select, table, update

from mstdb.engine.hashing import combined_hash, rows_sum, values_hash
from mstdb.errors import DamageError
from mstdb.results import ClusterChange, Graph
from mstdb.store import histories
from mstdb.store.connection import Transaction
from mstdb.store.models import RUNS, WEIGHTINGS
from mstdb.store.models import TRACKED_CHANGES as CHANGES
from mstdb.store.models import TRACKED_CUTS as CUTS
from mstdb.store.models import TRACKED_NODES as NODES
from mstdb.store.models import TRACKED_NUMBERS as NUMBERS
from mstdb.store.models import TRACKED_THRESHOLDS as THRESHOLDS

_VIEW = table("cluster_changes", *(column(field.name) for field in fields(ClusterChange)))
_CHANGE = [name for name in CHANGES.c.keys() if name != "threshold_id"]  # noqa: SIM118


@dataclass(frozen=True, eq=False)
class TrackedCut:
    """One version's clusters at one threshold."""

    threshold_id: int
    threshold: float
    run_id: int
    cluster: NDArray[np.integer]  # each node's number
    names: Mapping[int, str]  # by number, retired ones too
    highest: int  # of the numbers ever given


def tracked_run(transaction: Transaction, graph_id: int) -> int | None:
    """Return the id of the run whose clusters a version tracks, if there is one."""
    return next((row.run_id for row in _cut_rows(transaction, graph_id)), None)


def thresholds(transaction: Transaction, graph_id: int) -> list[float]:
    """Return the thresholds that a version tracks, in rising order."""
    return [row.threshold for row in _cut_rows(transaction, graph_id)]


def all_thresholds(transaction: Transaction, graph: Graph) -> list[float]:
    """Return the thresholds that any version of a graph has tracked, in rising order."""
    return sorted(row.threshold for row in _threshold_rows(transaction, graph))


def cuts(transaction: Transaction, graph_id: int) -> list[TrackedCut]:
    """Return a version's clusters at each tracked threshold, checked by their hashes."""
    found = []
    for row in _cut_rows(transaction, graph_id):
        (cluster,) = transaction.read_numbers(NODES, row.cut_id, "cluster")
        if _hash(row.run_id, row.threshold, cluster) != row.clusters_hash:
            raise DamageError(f"the clusters of run {row.run_id} do not match their hash")
        named = select(NUMBERS.c.cluster, NUMBERS.c.name).filter_by(threshold_id=row.threshold_id)
        rows = transaction.connection.execute(named.where(NUMBERS.c.name.is_not(None)))
        names = {one.cluster: one.name for one in rows}
        found.append(
            TrackedCut(row.threshold_id, row.threshold, row.run_id, cluster, names, row.highest)
        )
    return found


def _cut_rows(transaction: Transaction, graph_id: int) -> Sequence[Any]:
    query = select(CUTS, THRESHOLDS.c.threshold, THRESHOLDS.c.highest).select_from(
        CUTS.join(THRESHOLDS).join(RUNS).join(WEIGHTINGS)
    )
    query = query.where(WEIGHTINGS.c.graph_id == graph_id).order_by(THRESHOLDS.c.threshold)
    return transaction.connection.execute(query).all()


def _hash(run_id: int, threshold: float, cluster: NDArray[np.integer]) -> str:
    return combined_hash(str(run_id), repr(threshold), values_hash(cluster.astype(np.int32)))


def threshold_row(transaction: Transaction, graph: Graph, threshold: float) -> Any:
    """Return the row of a threshold in a graph's history, and add it if it is new."""
    key = {"history_id": histories.ensure(transaction, graph).history_id, "threshold": threshold}
    query = select(THRESHOLDS).filter_by(**key)
    if transaction.connection.execute(query).first() is None:
        (new_id,) = transaction.new_ids(THRESHOLDS, 1)
        empty = {"threshold_id": new_id, "highest": 0, "changes_hash": "0"}
        transaction.insert_rows(THRESHOLDS, [key | empty])
    return transaction.connection.execute(query).one()


def save_cut(
    transaction: Transaction,
    graph: Graph,
    run_id: int,
    threshold: float,
    cluster: NDArray[np.integer],
    changes: Sequence[ClusterChange],
) -> int:
    """Store the newest version's numbers and changes at a threshold. Return the threshold's id."""
    tracked = threshold_row(transaction, graph, threshold)
    key = {"threshold_id": tracked.threshold_id}
    (cut_id,) = transaction.new_ids(CUTS, 1)
    cut = {"cut_id": cut_id, "run_id": run_id, "clusters_hash": _hash(run_id, threshold, cluster)}
    transaction.insert_rows(CUTS, [cut | key])
    transaction.insert(NODES, cut_id=cut_id, node_id=range(len(cluster)), cluster=cluster)
    highest = max(tracked.highest, int(cluster.max()))
    fresh = np.arange(tracked.highest + 1, highest + 1)
    transaction.insert(NUMBERS, **key, cluster=fresh, current_cluster=fresh)
    rows = [{name: getattr(change, name) for name in _CHANGE} for change in changes]
    transaction.insert_rows(CHANGES, [key | row for row in rows])
    digest = rows_sum((tuple(row.values()) for row in rows), tracked.changes_hash)
    transaction.update(THRESHOLDS, tracked.threshold_id, highest=highest, changes_hash=digest)
    _point_to_current(transaction, tracked.threshold_id, cluster)
    return int(tracked.threshold_id)


def save_names(
    transaction: Transaction,
    threshold_id: int,
    names: Mapping[int, str | None],
    inherited_in: int | None = None,
) -> None:
    """Name these numbers. An undo takes back the names that a version's merges passed on."""
    rows = [{"name": name, "inherited_in": inherited_in} for name in names.values()]
    _update_numbers(transaction, threshold_id, list(names), rows)


def _update_numbers(
    transaction: Transaction, threshold_id: int, numbers: list[int], rows: list[dict[str, Any]]
) -> None:
    ours = update(NUMBERS).filter_by(threshold_id=threshold_id, cluster=bindparam("number"))
    if rows:
        keyed = [row | {"number": number} for number, row in zip(numbers, rows, strict=True)]
        transaction.connection.execute(ours, keyed)


def _point_to_current(
    transaction: Transaction, threshold_id: int, cluster: NDArray[np.integer]
) -> None:
    (stored,) = transaction.read_numbers(NUMBERS, threshold_id, "current_cluster")
    current = _current_clusters(transaction, threshold_id, len(stored), cluster)
    stale = np.flatnonzero(stored != current)
    rows = [{"current_cluster": number} for number in current[stale].tolist()]
    _update_numbers(transaction, threshold_id, (stale + 1).tolist(), rows)


def _current_clusters(
    transaction: Transaction, threshold_id: int, highest: int, cluster: NDArray[np.integer]
) -> NDArray[np.integer]:
    """Return where each number from 1 on leads through its merges, or 0 if to no cluster."""
    current = np.zeros(highest + 1, np.int32)
    current[cluster] = cluster
    merges = select(CHANGES.c.cluster, CHANGES.c.other)
    merges = merges.filter_by(threshold_id=threshold_id, change="merged")
    newest_first = merges.order_by(CHANGES.c.graph_version.desc())
    for retired, successor in transaction.connection.execute(newest_first):
        current[retired] = current[successor]
    return current[1:]


def changes(
    transaction: Transaction, graph: Graph, since: int, **equal: object
) -> list[ClusterChange]:
    """Return the changes after the version `since` and up to this one, in no special order."""
    query = select(_VIEW).filter_by(base_name=graph.base_name, **equal)
    query = query.where(_VIEW.c.graph_version > since, _VIEW.c.graph_version <= graph.graph_version)
    return [ClusterChange(**row) for row in transaction.connection.execute(query).mappings()]


def restore(transaction: Transaction, graph: Graph) -> None:
    """Go back to the clusters of a version that is the newest again. No number is freed."""
    restored = {cut.threshold_id: cut.cluster for cut in cuts(transaction, graph.graph_id)}
    for tracked in _threshold_rows(transaction, graph):
        key = {"threshold_id": tracked.threshold_id}
        later = CHANGES.c.graph_version > graph.graph_version
        undone = transaction.connection.execute(_change_rows(tracked.threshold_id).where(later))
        digest = rows_sum(undone, tracked.changes_hash, -1)
        transaction.update(THRESHOLDS, tracked.threshold_id, changes_hash=digest)
        transaction.connection.execute(delete(CHANGES).filter_by(**key).where(later))
        heirs = update(NUMBERS).filter_by(**key).where(NUMBERS.c.inherited_in > graph.graph_version)
        transaction.connection.execute(heirs.values(name=None, inherited_in=None))
        cluster = restored.get(tracked.threshold_id, np.empty(0, np.int32))
        _point_to_current(transaction, tracked.threshold_id, cluster)


def check_numbers(transaction: Transaction, newest: Graph) -> None:
    """Raise `DamageError` unless the changes and numbers fit the newest version's clusters."""
    clusters = {cut.threshold_id: cut.cluster for cut in cuts(transaction, newest.graph_id)}
    for tracked in _threshold_rows(transaction, newest):
        key, at = tracked.threshold_id, f"at the threshold {tracked.threshold:g}"
        if rows_sum(transaction.connection.execute(_change_rows(key))) != tracked.changes_hash:
            raise DamageError(f"the changes of clusters {at} do not match their hash")
        numbers, stored = transaction.read_numbers(NUMBERS, key, "cluster", "current_cluster")
        cluster = clusters.get(key, np.empty(0, np.int32))
        if not (
            np.array_equal(numbers, np.arange(1, tracked.highest + 1))
            and cluster.max(initial=0) <= tracked.highest
            and np.array_equal(stored, _current_clusters(transaction, key, len(stored), cluster))
        ):
            raise DamageError(f"the numbers of clusters {at} do not fit the clusters")


def _threshold_rows(transaction: Transaction, graph: Graph) -> Sequence[Any]:
    if (history := histories.find(transaction, graph.graph_id)) is None:
        return []
    history_id = history.history_id
    return transaction.connection.execute(select(THRESHOLDS).filter_by(history_id=history_id)).all()


def _change_rows(threshold_id: int) -> Any:
    return select(*(CHANGES.c[name] for name in _CHANGE)).filter_by(threshold_id=threshold_id)
