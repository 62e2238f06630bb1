"""The versions of a graph: their names and numbers, and the labels that they share.

Each label that any version has had gets one id. Attributes are kept by that id, and so only once.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import func, select, update

from mstdb.errors import ConflictError, DamageError
from mstdb.option_names import command
from mstdb.results import Graph
from mstdb.store import fetching
from mstdb.store.connection import Transaction, among
from mstdb.store.models import EXPERIMENT_GRAPHS, GRAPHS, HISTORIES, HISTORY_LABELS, NODE_LABELS
from mstdb.store.selection import stored_graphs

Integers = NDArray[np.integer]


def find(transaction: Transaction, graph_id: int) -> Any:
    """Return the row of a graph's history, or None if it has needed none so far."""
    query = select(HISTORIES).join(GRAPHS, GRAPHS.c.history_id == HISTORIES.c.history_id)
    return transaction.connection.execute(query.where(GRAPHS.c.graph_id == graph_id)).first()


def ensure(transaction: Transaction, graph: Graph) -> Any:
    """Return the row of a graph's history, and begin one if there is none."""
    if history := find(transaction, graph.graph_id):
        return history
    key, every_node = graph.graph_id, np.arange(graph.n_nodes, dtype=np.int32)
    transaction.insert_rows(HISTORIES, [{"history_id": key, "name": graph.name, "last_version": 1}])
    transaction.update(GRAPHS, key, history_id=key)
    labels = fetching.labels(transaction, key, fetching.description(transaction, graph))
    transaction.insert(
        HISTORY_LABELS, history_id=key, label_id=range(len(labels)), label=labels, since=1
    )
    transaction.insert(NODE_LABELS, graph_id=key, node_id=every_node, label_id=every_node, is_new=0)
    return find(transaction, key)


def remember(transaction: Transaction, graph: Graph, reading: str) -> None:
    """Store how a graph's later files are read."""
    transaction.update(GRAPHS, graph.graph_id, reading=reading)


def label_ids(transaction: Transaction, graph: Graph) -> Integers:
    """Return the id of each node's label, for a graph that has a history."""
    (ids,) = transaction.read_numbers(NODE_LABELS, graph.graph_id, "label_id")
    if len(ids) != graph.n_nodes:
        raise DamageError(f'the nodes of "{graph.name}" have lost the ids of their labels')
    return ids


def new_nodes(transaction: Transaction, graph: Graph) -> Integers:
    """Return the nodes that an update added or replaced in this version. The first has none."""
    (is_new,) = transaction.read_numbers(NODE_LABELS, graph.graph_id, "is_new")
    return np.flatnonzero(is_new)


def seen_before(transaction: Transaction, graph: Graph, labels: Iterable[str]) -> set[str]:
    """Return those of the labels that some version has had, unless that version was undone."""
    history = find(transaction, graph.graph_id)
    known = _known(transaction, history.history_id, labels) if history else {}
    return {label for label, row in known.items() if row.since is not None}


def all_labels(transaction: Transaction, graph: Graph) -> dict[int, str]:
    """Return, by id, every label that the graph's history knows."""
    history = find(transaction, graph.graph_id)
    query = select(HISTORY_LABELS.c.label_id, HISTORY_LABELS.c.label)
    rows = transaction.connection.execute(
        query.filter_by(history_id=history and history.history_id)
    )
    return {row.label_id: row.label for row in rows}


def _known(transaction: Transaction, history_id: int, labels: Iterable[str]) -> dict[str, Any]:
    query = select(HISTORY_LABELS).filter_by(history_id=history_id)
    queries = map(query.where, among(HISTORY_LABELS.c.label, labels))
    return {row.label: row for part in queries for row in transaction.connection.execute(part)}


def next_version(transaction: Transaction, newest: Graph) -> int:
    """Return the number of the next version. Refuse if another graph has a name that it needs."""
    history = find(transaction, newest.graph_id)
    number: int = (history.last_version if history else 1) + 1
    needed = [f"{newest.name}@{version}" for version in (newest.graph_version, number)]
    for name in stored_graphs(transaction, needed):
        raise ConflictError(
            f'A version of "{newest.name}" would be called "{name}", but another graph has that '
            f"name.\nStore that one under a new name, and remove it with "
            f"{command('delete', graph=name)}."
        )
    return number


def free_name(transaction: Transaction, newest: Graph) -> None:
    """Rename the newest version to NAME@3, so that the next one can be saved."""
    ensure(transaction, newest)
    transaction.update(GRAPHS, newest.graph_id, name=f"{newest.name}@{newest.graph_version}")


def append(
    transaction: Transaction,
    parent: Graph,
    graph_id: int,
    number: int,
    labels: Sequence[str],
    origin: Integers,
    is_new: NDArray[np.bool_],
) -> None:
    """Make a saved graph the version after `parent`. `origin` is each node's id there, or −1."""
    history_id = find(transaction, parent.graph_id).history_id
    transaction.update(HISTORIES, history_id, last_version=number)
    transaction.update(GRAPHS, graph_id, history_id=history_id, graph_version=number)
    pass_place(transaction, parent.graph_id, graph_id)
    ids = label_ids(transaction, parent)[origin]
    added = np.flatnonzero(origin < 0)
    ids[added] = _give_ids(transaction, history_id, number, [labels[n] for n in added.tolist()])
    transaction.insert(
        NODE_LABELS,
        graph_id=graph_id,
        node_id=range(len(ids)),
        label_id=ids,
        is_new=is_new.astype(np.int32),
    )


def _give_ids(
    transaction: Transaction, history_id: int, version: int, labels: Sequence[str]
) -> list[int]:
    """Return an id for each label. One that comes back has its old id, and so its attributes."""
    column, known = HISTORY_LABELS.c, _known(transaction, history_id, labels)
    undone = [row.label_id for row in known.values() if row.since is None]
    for part in among(column.label_id, undone):
        ours = update(HISTORY_LABELS).filter_by(history_id=history_id).where(part)
        transaction.connection.execute(ours.values(since=version))
    highest = select(func.max(column.label_id)).filter_by(history_id=history_id)
    first = (transaction.connection.scalar(highest) or 0) + 1
    fresh = [label for label in labels if label not in known]
    fresh_ids = range(first, first + len(fresh))
    transaction.insert(
        HISTORY_LABELS, history_id=history_id, label_id=fresh_ids, label=fresh, since=version
    )
    unused = iter(fresh_ids)
    return [known[label].label_id if label in known else next(unused) for label in labels]


def pass_place(transaction: Transaction, old: int, new: int) -> None:
    """Give one version the place of another, inside and outside experiments."""
    standalone = transaction.connection.scalar(select(GRAPHS.c.standalone).filter_by(graph_id=old))
    transaction.update(GRAPHS, new, standalone=standalone)
    memberships = update(EXPERIMENT_GRAPHS).filter_by(graph_id=old)
    transaction.connection.execute(memberships.values(graph_id=new))


def successors(transaction: Transaction, leaving: Collection[int]) -> dict[int, int]:
    """Return, for each newest version that leaves, the newest one that stays, if any does."""
    column, found = GRAPHS.c, {}
    newest = select(column.graph_id, column.history_id).where(
        column.name == column.base_name, column.graph_version > 1
    )
    for part in among(column.graph_id, leaving):
        for graph_id, history_id in transaction.connection.execute(newest.where(part)).all():
            versions = select(column.graph_id).filter_by(history_id=history_id)
            if staying := set(transaction.connection.scalars(versions)).difference(leaving):
                found[graph_id] = max(staying)
    return found


def restore(transaction: Transaction, graph: Graph) -> None:
    """Make an older version the newest again, once all later ones are deleted."""
    history = find(transaction, graph.graph_id)
    transaction.update(GRAPHS, graph.graph_id, name=graph.base_name)
    later = update(HISTORY_LABELS).filter_by(history_id=history.history_id)
    later = later.where(HISTORY_LABELS.c.since > graph.graph_version)
    transaction.connection.execute(later.values(since=None))


def check(transaction: Transaction, graph: Graph) -> None:
    """Raise `DamageError` unless a version's name, number and labels agree with its history."""
    if (history := find(transaction, graph.graph_id)) is None:
        raise DamageError("the graph has lost its history")
    newest = select(func.max(GRAPHS.c.graph_version)).filter_by(history_id=history.history_id)
    is_newest = graph.graph_version == transaction.connection.scalar(newest)
    name = history.name if is_newest else f"{history.name}@{graph.graph_version}"
    is_named = (graph.name, graph.base_name) == (name, history.name)
    if not is_named or not 1 <= graph.graph_version <= history.last_version:
        raise DamageError("the name or the number of this version does not fit its history")
    labels = fetching.labels(transaction, graph.graph_id, fetching.description(transaction, graph))
    known = all_labels(transaction, graph)
    if list(map(known.get, label_ids(transaction, graph).tolist())) != list(labels):
        raise DamageError("the labels differ from those in the graph's history")
