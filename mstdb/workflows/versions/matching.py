"""What `update` is asked, what it finds, and how it matches a file's nodes to a graph's."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.tree.lasting_numbers import Integers
from mstdb.errors import ConflictError, InputError, NotFoundError
from mstdb.feedback import counted, shown, shown_list
from mstdb.option_names import command, option
from mstdb.results import Graph
from mstdb.store import histories
from mstdb.store.connection import Transaction
from mstdb.store.records import Alleles, PreparedGraph
from mstdb.workflows.loading import load_labels
from mstdb.workflows.pair_solving import PairGraph
from mstdb.workflows.solving import WholeGraph


@dataclass(frozen=True, kw_only=True)
class UpdateRequest:
    """What the user asks of `update`."""

    graph: str
    source: Any = None  # a path or an object
    reading: Mapping[str, Any] = field(default_factory=dict)
    duplicates: str | None = None
    replace: bool = False
    whole: bool = False
    remove: Sequence[str] = ()
    remove_edges: Sequence[tuple[str, str]] = ()
    dry_run: bool = False

    @property
    def overwrites(self) -> bool:
        return self.replace or self.whole


@dataclass(frozen=True, eq=False)
class NodeMatch:
    """The nodes of the next version: those that stay, in their order, and then the new ones."""

    labels: list[str]
    origin: Integers  # each one's id in the stored graph, or −1
    in_file: Integers  # and in the file, or −1
    n_removed: int
    skipped: list[str]  # the file's labels that are removed, now or earlier
    notes: list[str]

    @property
    def n_added(self) -> int:
        return int(np.count_nonzero(self.origin < 0))

    @property
    def in_both(self) -> Integers:
        return np.flatnonzero((self.origin >= 0) & (self.in_file >= 0))


@dataclass(frozen=True, kw_only=True, eq=False)
class Difference:
    """How the next version differs from the stored one. The counts are of rows."""

    nodes: NodeMatch
    is_new: NDArray[np.bool_]  # for each node, whether it is added or replaced
    added: int
    replaced: int
    removed: int
    unchanged: int
    skipped: int
    notes: Sequence[str] = ()
    n_resent: int = 0  # the file's first rows, if they have no labels and equal the last stored
    # The next version, to save and to solve. None if no node, edge or value changes.
    prepared: PreparedGraph | None = None
    loaded: WholeGraph | PairGraph | None = None
    keeps_weights: bool = False  # between all the nodes that are not new
    first_alleles: Alleles | None = None  # for a graph that had no dictionary
    further_alleles: Alleles | None = None


def match_nodes(
    transaction: Transaction,
    graph: Graph,
    given: Sequence[str],
    request: UpdateRequest,
    unwanted: Collection[str] = (),
) -> NodeMatch:
    """Match the file's labels to the graph's. The `unwanted` ones are no part of the result."""
    stored = {label: node for node, label in enumerate(load_labels(transaction, graph))}
    notes = _check_removals(transaction, graph, stored, request.remove)
    barred = {*request.remove, *unwanted}
    strangers = [label for label in given if label not in stored and label not in barred]
    gone = set() if request.overwrites else histories.seen_before(transaction, graph, strangers)
    if gone:
        names = shown_list([label for label in strangers if label in gone])
        notes.append(
            f"Skipped {counted(len(gone), 'label')} that an earlier update removed: {names}. To "
            f"bring {'them' if len(gone) > 1 else 'it'} back, pass {option('replace', True)}."
        )
    barred |= gone
    rows = {label: row for row, label in enumerate(given) if label not in barred}
    kept = [
        label for label in stored if label not in barred and (label in rows or not request.whole)
    ]
    labels = kept + [label for label in rows if label not in stored]
    if len(labels) < (fewest := 1 if graph.has_rows else 2):
        raise InputError(
            f"That would leave {counted(len(labels), 'node')}, and the graph needs {fewest}.\n"
            f"To remove it altogether, use {command('delete', graph=graph.name)}."
        )
    return NodeMatch(
        labels,
        origin=np.array([stored.get(label, -1) for label in labels]),
        in_file=np.array([rows.get(label, -1) for label in labels]),
        n_removed=len(stored) - len(kept),
        skipped=[label for label in given if label in barred],
        notes=notes,
    )


def _check_removals(
    transaction: Transaction, graph: Graph, stored: Mapping[str, int], labels: Sequence[str]
) -> list[str]:
    """Refuse a label that the graph never had. One that is gone already only gets a note."""
    absent = [label for label in dict.fromkeys(labels) if label not in stored]
    gone = histories.seen_before(transaction, graph, absent)
    for label in absent:
        if label not in gone:
            raise no_such_node(graph, label, list(stored))
    return [f"Already removed by an earlier update: {shown_list(absent)}."] if absent else []


def no_such_node(graph: Graph, label: str, labels: Sequence[str]) -> NotFoundError:
    from difflib import get_close_matches

    close = get_close_matches(label, labels[-20_000:], n=1)
    hint = f"Did you mean {shown(close[0])}?" if close else f"It has {shown_list(labels)}."
    return NotFoundError(f"The graph {shown(graph.name)} has no node {shown(label)}.\n{hint}")


def changed_rows(first: str, others: int, noun: str) -> ConflictError:
    """Return the error for rows that differ from the stored ones. `first` describes one."""
    more = f" {counted(others, f'other {noun}')} changed too." if others else ""
    return ConflictError(
        f"{first}.{more}\nTo store the new values, pass {option('replace', True)}. "
        "Nothing was changed."
    )
