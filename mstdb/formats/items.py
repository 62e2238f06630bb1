"""What the readers give: networks and tables, and stacks of them."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from mstdb.attributes import Attributes
from mstdb.engine.pairs.observations import Observations
from mstdb.errors import InputError, LimitError
from mstdb.feedback import counted, shown
from mstdb.limits import MAX_LABEL_LENGTH, UNSTORABLE, check_memory, check_size
from mstdb.numbered import Numbered

BYTES_PER_LABEL = 130  # at the peak of an ingest, for a short one

Ids = NDArray[np.int32]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

NO_WEIGHTS = "There are no weights, so every edge has weight 1."
_MAX_TYPED = 50_000


@dataclass(frozen=True, eq=False, kw_only=True)
class _Read:
    """What networks and tables have in common, beside their labels and their format."""

    notes: tuple[str, ...] = ()
    n_skipped: int = 0
    part: str | None = None  # which graph of a stack or an archive
    attributes: Attributes = field(default_factory=dict)  # of the nodes
    roles: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the columns, by their role
    # What the reader settled, as JSON can hold it. It comes back in `EarlierFile.decided`.
    decided: Mapping[str, Any] = field(default_factory=dict)

    def noted(self, *notes: str, **fields: Any) -> Self:
        """Return a copy with further notes, and with other values in these fields."""
        return replace(self, notes=(*self.notes, *notes), **fields)


@dataclass(frozen=True, eq=False)
class Network(_Read):
    """A graph as its file has it, self-loops and duplicates included."""

    labels: Sequence[str]
    source: Ids
    target: Ids
    weight: Floats
    format: str
    columns: Sequence[str] = ()  # those read as source, target and weight, where it has columns

    @property
    def n_rows(self) -> int:
        """The number of edges in the file, with those that were skipped."""
        return len(self.source) + self.n_skipped

    def extended(self, others: Sequence["Network"]) -> Self:
        """Return the network with the edges of others, whose nodes have the same ids."""
        parts: list[Network] = [self, *others]
        names = "source", "target", "weight"
        edges = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return self.noted(**edges, n_skipped=sum(part.n_skipped for part in parts))


@dataclass(frozen=True, eq=False)
class Table(_Read):
    """A checked table, whose graph joins every pair of its nodes."""

    labels: Sequence[str]
    observations: Observations
    # A name for each column of the values: a coordinate, a locus or a time. A matrix has none.
    columns: Sequence[str]
    format: str
    # For each locus, the spelling of code k at [k - 1]. None if the codes are the allele numbers.
    alleles: Sequence[Sequence[str]] | None = None
    has_times: bool = False  # `columns` are times from the file, and not the numbers of its rows

    @property
    def has_labels(self) -> bool:
        """Whether the file or the user named the nodes. Else the reader has numbered them."""
        return not isinstance(self.labels, Numbered)


@dataclass(frozen=True, eq=False)
class Matrix:
    """The values of a square matrix, wherever they came from, with NaN for a gap."""

    origin: str
    values: NDArray[Any]
    format: str
    labels: Sequence[str] | None = None
    notes: tuple[str, ...] = ()
    n_skipped: int = 0
    holds_distances: bool = False  # its format says so, and then 0 is an edge


Item = Network | Table  # what a file or an object holds
ItemT = TypeVar("ItemT", covariant=True)


class Stack(Sequence[ItemT]):
    """A sequence whose items are built on demand, so that only one of many graphs is in memory."""

    def __init__(self, length: int, build: Callable[[int], ItemT]) -> None:
        self._indices = range(length)
        self._build = build

    def __len__(self) -> int:
        return len(self._indices)

    def __iter__(self) -> Iterator[ItemT]:
        return map(self._build, self._indices)

    @overload
    def __getitem__(self, key: int) -> ItemT: ...
    @overload
    def __getitem__(self, key: slice) -> Sequence[ItemT]: ...
    def __getitem__(self, key: int | slice) -> ItemT | Sequence[ItemT]:
        if isinstance(key, slice):
            chosen = self._indices[key]
            return Stack(len(chosen), lambda i: self._build(chosen[i]))
        return self._build(self._indices[key])


def chained(groups: Mapping[str, Sequence[Item]]) -> Sequence[Item]:
    """Join the graphs of several variables, sheets or members, with its name in each `part`."""
    if len(groups) == 1:
        return next(iter(groups.values()))
    indices = [(name, index) for name, group in groups.items() for index in range(len(group))]

    def build(key: int) -> Item:
        name, index = indices[key]
        item = groups[name][index]
        return replace(item, part=name if item.part is None else f"{name}-{item.part}")

    return Stack(len(indices), build)


def noted(items: Sequence[Item], *notes: str) -> Sequence[Item]:
    """Put notes in front of those of each item."""
    return Stack(len(items), lambda i: replace(item := items[i], notes=(*notes, *item.notes)))


def check_labels(labels: Sequence[str], origin: str = "The graph") -> None:
    """Refuse labels that are too long, or that not every database can hold."""
    if len(longest := max(labels, key=len, default="")) > MAX_LABEL_LENGTH:
        raise LimitError(
            f"{origin}: the label {shown(longest)} has {len(longest):,} characters, past the "
            f"limit of {MAX_LABEL_LENGTH:,}.\nShorten it."
        )
    joined = "".join(labels)
    if "\0" in joined or (not joined.isascii() and UNSTORABLE.search(joined)):
        label = next(filter(UNSTORABLE.search, labels))
        raise InputError(
            f"{origin}: the label {label[:40]!a} holds a NUL or half of a surrogate pair, "
            "which is not text.\nRename the node."
        )


def distinct_labels(labels: list[str], ids: Sequence[object], notes: list[str]) -> list[str]:
    """Append the file's id to each label that several nodes share, and say so."""
    taken = set(labels)
    if len(taken) == len(labels):
        return labels
    uses = Counter(labels)
    shared = [node for node, label in enumerate(labels) if uses[label] > 1]
    labels = labels.copy()
    for node in shared:
        while labels[node] in taken:
            labels[node] += f" ({ids[node]})"
        taken.add(labels[node])
    notes.append(
        f"{counted(len(shared), 'node')} share labels, so each has its id appended, "
        f"as in {shown(labels[shared[0]])}."
    )
    return labels


def lookalikes(labels: Sequence[str]) -> list[str]:
    """Return a note if two labels of a small, perhaps typed, file may be meant as one node."""
    seen: dict[str, str] = {}
    for label in labels if len(labels) <= _MAX_TYPED else ():
        key = unicodedata.normalize("NFKC", label).casefold().strip().removesuffix(".0").rstrip(".")
        if seen.setdefault(key, label) != label:
            return [f"Labels stay as written: {shown(seen[key])} and {shown(label)} are two nodes."]
    return []


def as_parts(items: Sequence[Item]) -> Sequence[Item]:
    """Number the graphs of a file that holds several."""
    return chained({str(index): [item] for index, item in enumerate(items)})


def renamed(item: Item, labels: list[str], ids: Sequence[object], *notes: str) -> Item:
    """Return an item with other labels, made distinct by their ids, and with further notes."""
    said = list(notes)
    labels = distinct_labels(labels, ids, said)
    return item.noted(*said, labels=labels)


def check_declared(origin: str, n_nodes: int, n_edges: int = 0) -> None:
    """Refuse a graph whose declared size is past the limits, before any of it is read."""
    check_size(n_nodes, n_edges, origin)
    check_memory(n_nodes * BYTES_PER_LABEL, f"{origin} ({n_nodes:,} nodes)")


def check_count(origin: str, declared: int, found: int, noun: str) -> None:
    """Refuse a file that holds fewer entries than it declares, or more."""
    if found != declared:
        fix = "It seems cut short: fetch it again" if found < declared else "Remove the rest"
        cause = f"{origin} declares {declared:,} {noun} but holds {found:,}"
        raise InputError(f"{cause}.\n{fix}, or correct the count.")
