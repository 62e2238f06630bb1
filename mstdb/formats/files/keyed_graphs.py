"""Graphs whose nodes have ids and whose edges have attributes: GML, GraphML, GEXF, JSON."""

import math
from array import array
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from datetime import timedelta
from itertools import islice
from typing import Any

import numpy as np

from mstdb.attributes import Attributes, Value, beside
from mstdb.errors import InputError, LimitError
from mstdb.feedback import counted, shown
from mstdb.formats.cells.numerals import parse_weight, typed_number
from mstdb.formats.files.node_values import as_attribute, as_ids, storable, with_position
from mstdb.formats.items import Floats, Ids, Network, distinct_labels
from mstdb.formats.layout.weights import choose_attribute, sample_of
from mstdb.formats.options import ReadOptions, fix_or_skip
from mstdb.limits import MAX_ATTRIBUTES
from mstdb.option_names import option

_MAX_EDGE_ATTRIBUTES = 500  # each takes memory for every edge
_LABEL_NAMES = ("label", "name", "text", "shared_name")


class Values:
    """The attributes of the nodes or of the edges, by name, with None for a gap."""

    def __init__(self, limit: int) -> None:
        self.defaults: dict[str, object] = {}
        self.numeric: dict[str, bool] = {}  # whether the file types the text as numbers
        self.booleans: set[str] = set()  # whose 0 and 1 are no amounts
        self.overflowed = False  # there were more names than the limit
        self._limit = limit
        self._columns: dict[str, list[Any]] = {}

    def declare(self, name: str, numeric: bool) -> None:
        self.numeric[name] = numeric and self.numeric.get(name, True)

    def add(self, row: int, values: Mapping[str, object]) -> None:
        """Set the values of a row, which lies below all that have been set."""
        for name, value in values.items():
            if (column := self._columns.get(name)) is None:
                if len(self._columns) >= self._limit:
                    self.overflowed = True
                    continue
                column = self._columns[name] = []
            if len(column) < row:
                column += [None] * (row - len(column))
            column.append(value)

    def columns(self, n_rows: int) -> dict[str, list[Any]]:
        """Return every attribute at full length, without its default."""
        self.add(0, dict.fromkeys(name for name in self.defaults if name not in self._columns))
        for column in self._columns.values():
            column[n_rows:] = [None] * (n_rows - len(column))
        return self._columns

    def filled(self, name: str) -> list[Any]:
        """Return one of the `columns`, with its default in the gaps."""
        column, default = self._columns[name], self.defaults.get(name)
        return column if default is None else [default if v is None else v for v in column]


class GraphBuilder:
    """Collects nodes and edges in any order. `place` names an offset, such as "line 7" does."""

    def __init__(self, origin: str, place: Callable[[int], str]) -> None:
        self.origin, self.place = origin, place
        self.of_nodes, self.of_edges = Values(MAX_ATTRIBUTES), Values(_MAX_EDGE_ATTRIBUTES)
        self._ids: dict[Hashable, int] = {}
        self._labels: list[str | None] = []
        self._sources: list[Hashable] = []
        self._targets: list[Hashable] = []
        self._offsets = array("q")

    def error(self, offset: int, cause: str, hint: str = "Fix the file.") -> InputError:
        return InputError(f"{self.origin}, {self.place(offset)}: {cause}.\n{hint}")

    def add_node(
        self, offset: int, node: Hashable, label: str | None, values: Mapping[str, object]
    ) -> None:
        if node is None:
            raise self.error(offset, "a node has no id")
        if node in self._ids:
            raise self.error(offset, f"a second node has the id {shown(node)}")
        self.of_nodes.add(len(self._labels), values)
        self._ids[node] = len(self._labels)
        self._labels.append(label)

    def add_edge(
        self, offset: int, source: Hashable, target: Hashable, values: Mapping[str, object]
    ) -> None:
        if source is None or target is None:
            raise self.error(offset, "an edge lacks its source or its target")
        self.of_edges.add(len(self._offsets), values)
        self._offsets.append(offset)
        self._sources.append(source)
        self._targets.append(target)

    def build(self, format: str, options: ReadOptions, fallback: float | None = None) -> Network:
        """Return the network.

        `fallback` is the value of a missing attribute "weight", if the format defines one.
        """
        if self.of_edges.overflowed:
            raise LimitError(
                f"{self.origin}: the edges have more than {_MAX_EDGE_ATTRIBUTES} different "
                "attributes.\nRemove those that are not the weight."
            )
        notes: list[str] = []
        source, target = self._ends()
        ids = list(self._ids)
        given = [label or str(node) for label, node in zip(self._labels, ids, strict=True)]
        labels = distinct_labels(given, ids, notes)
        weight = np.ones(len(source))
        key = self._weight_name(options, notes) if len(weight) else None
        if key is not None:
            default = self.of_edges.defaults.get(key, fallback if key.lower() == "weight" else None)
            weight = self._weights(key, default, options, notes)
        valid = ~np.isnan(weight)
        attributes = self._attributes(given, labels, format != "networkx", notes)
        return Network(labels, source[valid], target[valid], weight[valid], format).noted(
            *notes,
            n_skipped=int(np.count_nonzero(~valid)),
            attributes=attributes,
            columns=() if key is None else ("source", "target", key),
            decided={"weight": key},
        )

    def _ends(self) -> tuple[Ids, Ids]:
        """Number the ends. A file that declares no node at all has those of its edges."""
        ids = self._ids
        if not ids:
            for pair in zip(self._sources, self._targets, strict=True):
                for node in pair:
                    ids.setdefault(node, len(ids))
            self._labels = [None] * len(ids)
        with suppress(KeyError):
            source, target = (
                np.fromiter(map(ids.__getitem__, ends), np.int32, len(ends))
                for ends in (self._sources, self._targets)
            )
            return source, target
        edges = zip(self._offsets, self._sources, self._targets, strict=True)
        offset, node = next((at, node) for at, *pair in edges for node in pair if node not in ids)
        raise self.error(offset, f"an edge ends at {shown(node)}, which is not a declared node")

    def _attributes(
        self, given: list[str], labels: list[str], has_ids: bool, notes: list[str]
    ) -> Attributes:
        values = self.of_nodes
        attributes: dict[str, Sequence[Value]] = {}
        for name, column in values.columns(len(labels)).items():
            is_the_label = name.lower() in _LABEL_NAMES and all(
                value is None or str(value) == label
                for value, label in zip(column, given, strict=True)
            )
            if not is_the_label:
                attributes[name] = as_attribute(values.filled(name), values.numeric.get(name))
        if has_ids and (ids := list(map(str, self._ids))) != labels:
            own = as_ids(ids)
            if attributes.get("id") == own:
                del attributes["id"]
            attributes = {"id": own, **beside(["id"], attributes)}
        return storable(attributes, notes, values.overflowed)

    def _weight_name(self, options: ReadOptions, notes: list[str]) -> str | None:
        values = self.of_edges
        columns = {
            name: values.filled(name)
            for name in values.columns(len(self._offsets))
            if name not in values.booleans or options.weight is not None
        }
        return choose_attribute(self.origin, columns, options, notes, values.numeric)

    def _weights(self, key: str, default: object, options: ReadOptions, notes: list[str]) -> Floats:
        """Return the edges' values of an attribute, with NaN where `skip_invalid` passes one."""
        values = self.of_edges.columns(len(self._offsets))[key]
        weights, faults = [], list[tuple[int, str]]()
        for offset, value in zip(self._offsets, values, strict=True):
            try:
                weights.append(_weight(default if value is None else value))
            except ValueError as error:
                faults.append((offset, str(error)))
                weights.append(math.nan)
        if any(isinstance(value, timedelta | np.timedelta64) for value in sample_of(values)):
            notes.append("Read the durations as seconds.")
        if default is not None and (count := sum(value is None for value in values)):
            notes.append(f"Gave {counted(count, 'edge')} the default weight, {shown(default)}.")
        if faults:
            hint, (offset, cause) = fix_or_skip("Fix the edge", "edges"), faults[0]
            if options.weight is None:
                other = f"{option('weight')} or {option('unweighted', True)}"
                hint += f" If {shown(key)} is not the weight, pass {other}."
            fault = f"{self.place(offset)}: {cause}"
            notes.append(options.skip(self.origin, fault, len(faults), "edge", hint))
        return np.array(weights)


def _weight(value: object) -> float:
    number = float(value) if isinstance(value, bool | float) else typed_number(value)
    if number is not None and math.isfinite(number):
        return number
    return parse_weight("" if value is None else str(value if number is None else number).strip())


def from_networkx(origin: str, graph: Any, options: ReadOptions) -> Network:
    def place(index: int) -> str:
        source, target = next(islice(graph.edges(), index, None))
        return f"edge from {shown(source)} to {shown(target)}"

    builder = GraphBuilder(origin, place)
    ids = {node: index for index, node in enumerate(graph)}
    for node, index in ids.items():
        builder.add_node(0, index, str(node), with_position(graph.nodes[node]))
    for index, (source, target, values) in enumerate(graph.edges(data=True)):
        builder.add_edge(index, ids[source], ids[target], {str(key): values[key] for key in values})
    return builder.build("networkx", options)
