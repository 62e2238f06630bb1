"""What the readers give: networks and tables, and stacks of them."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from mstdb.attributes import Attributes
from mstdb.engine.pairs.observations import Observations
from mstdb.errors import InputError, LimitError
from mstdb.feedback import counted
from mstdb.formats.quoting import shown
from mstdb.limits import MAX_LABEL_LENGTH, UNSTORABLE, check_memory, check_size
from mstdb.numbered import Numbered

BYTES_PER_LABEL = 130  # at the peak of an ingest, for a short one

Ids = NDArray[np.int32]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

NO_WEIGHTS = "There are no weights, so every edge has weight 1."

_MAX_TYPED = 50_000


@dataclass(frozen=True, eq=False)
class Network:
    """A graph as its file has it, self-loops and duplicates included."""

    labels: Sequence[str]
    source: Ids
    target: Ids
    weight: Floats
    format: str
    notes: tuple[str, ...] = ()
    n_skipped: int = 0
    part: str | None = None  # which graph of a stack or an archive
    attributes: Attributes = field(default_factory=dict)  # of the nodes
    columns: Sequence[str] = ()  # those read as source, target and weight, where it has columns
    roles: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the columns, by their role
    # What the reader settled, as JSON can hold it. It comes back in `EarlierFile.decided`.
    decided: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Table:
    """A checked table. The fields that a `Network` has too mean the same here."""

    labels: Sequence[str]
    observations: Observations
    # A name for each column of the values: a coordinate, a locus or a time. A matrix has none.
    columns: Sequence[str]
    format: str
    notes: tuple[str, ...] = ()
    n_skipped: int = 0
    part: str | None = None
    attributes: Attributes = field(default_factory=dict)
    decided: Mapping[str, Any] = field(default_factory=dict)
    roles: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # For each locus, the spelling of code k at [k - 1]. None if the codes are the allele numbers.
    alleles: Sequence[Sequence[str]] | None = None
    has_times: bool = False  # `columns` are times from the file, and not the numbers of its rows

    @property
    def has_labels(self) -> bool:
        """Whether the file or the user named the nodes. Else the reader has numbered them."""
        return not isinstance(self.labels, Numbered)


Item = Network | Table  # what a file or an object holds
ItemT = TypeVar("ItemT", bound=Any, covariant=True)


def changed(item: ItemT, **fields: object) -> ItemT:  # type: ignore[misc]
    """Return a copy with other values in the fields that networks and tables share."""
    return replace(item, **fields)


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


def chained(groups: Mapping[str, Sequence[ItemT]]) -> Sequence[ItemT]:
    """Join the graphs of several variables, sheets or members, with its name in each `part`."""
    if len(groups) == 1:
        return next(iter(groups.values()))
    indices = [(name, index) for name, group in groups.items() for index in range(len(group))]

    def build(key: int) -> ItemT:
        name, index = indices[key]
        network = groups[name][index]
        return changed(network, part=name if network.part is None else f"{name}-{network.part}")

    return Stack(len(indices), build)


def noted(networks: Sequence[ItemT], *notes: str) -> Sequence[ItemT]:
    """Put notes in front of those of each network."""

    def build(index: int) -> ItemT:
        network = networks[index]
        return changed(network, notes=(*notes, *network.notes))

    return Stack(len(networks), build)


def check_labels(labels: Sequence[str], origin: str = "The graph") -> None:
    """Refuse labels that are too long, or that not every database can hold."""
    if max(map(len, labels), default=0) > MAX_LABEL_LENGTH:
        raise LimitError(f"{origin}: {too_long(max(labels, key=len))}.\nShorten it.")
    joined = "".join(labels)
    if "\0" in joined or (not joined.isascii() and UNSTORABLE.search(joined)):
        label = next(filter(UNSTORABLE.search, labels))
        raise InputError(
            f"{origin}: the label {label[:40]!a} holds a NUL or half of a surrogate pair, "
            "which is not text.\nRename the node."
        )


def too_long(label: str) -> str:
    return (
        f"the label {shown(label)} has {len(label):,} characters, "
        f"past the limit of {MAX_LABEL_LENGTH:,}"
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


def as_parts(networks: list[Network]) -> list[Network]:
    """Number the graphs of a file that holds several."""
    if len(networks) == 1:
        return networks
    return [replace(network, part=str(index)) for index, network in enumerate(networks)]


def numbered(count: int, first: int) -> list[str]:
    """Return labels for nodes that have only a position."""
    check_memory(count * BYTES_PER_LABEL, f"A graph of {count:,} nodes")
    return list(map(str, range(first, first + count)))


def check_declared(origin: str, n_nodes: int, n_edges: int = 0) -> None:
    """Refuse a graph whose declared size is past the limits, before any of it is read."""
    check_size(n_nodes, n_edges, origin)
    check_memory(n_nodes * BYTES_PER_LABEL, f"{origin} ({n_nodes:,} nodes)")
