"""A tree or a graph to write, with its labels and attributes, and its forms as Python objects."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.coordinates import Coordinates
from mstdb.attributes import Attributes, Value, beside, is_numeric, uniform
from mstdb.feedback import counted, log
from mstdb.formats.items import Floats, Ids, distinct_labels
from mstdb.lazy import require

_NOTHING = repeat("")


@dataclass(frozen=True, eq=False)
class Export:
    """A tree to write, or with `in_tree` a whole graph. `labels` holds isolated nodes too."""

    name: str
    labels: Sequence[str]
    source: Ids
    target: Ids
    weight: Floats
    in_tree: NDArray[np.bool_] | None = None
    attributes: Attributes = field(default_factory=dict)  # of the nodes
    # More values for each edge, such as original_weight and support: floats, or text.
    edge_columns: Mapping[str, Floats | NDArray[np.str_]] = field(default_factory=dict)
    # The coordinates of a table of points, under names that differ from those of the attributes.
    axes: Mapping[str, Floats] = field(default_factory=dict)
    coordinates: Coordinates | None = None  # where a map puts the nodes

    def node_values(self, *built_in: str) -> dict[str, Sequence[Value]]:
        """Return the nodes' attributes and axes, under names that differ from a format's own."""
        axes = {name: column.tolist() for name, column in self.axes.items()}
        return beside(built_in, {**self.attributes, **axes})

    def edge_values(self, *built_in: str) -> dict[str, Sequence[Value]]:
        """Return `edge_columns` in the same way, with None for a gap."""
        columns = {name: uniform(column.tolist()) for name, column in self.edge_columns.items()}
        return beside(("source", "target", "weight", "in_tree", *built_in), columns)

    def position_names(self) -> tuple[str, ...]:
        """Return what places the nodes in a drawing: full attributes x and y, or else two axes."""
        given = [self.attributes.get(axis, [None]) for axis in "xy"]
        if all(is_numeric(axis) and None not in axis for axis in given):
            return "x", "y"
        names = self.coordinates.names if self.coordinates else ()
        return names if all(name in self.axes for name in names) else ()

    def position(self) -> list[tuple[Value, Value]]:
        """Return each node's values under those names, or nothing."""
        columns = (
            self.axes[name].tolist() if name in self.axes else self.attributes[name]
            for name in self.position_names()
        )
        return list(zip(*columns, strict=True))

    def edges(
        self, more: Iterable[str] = _NOTHING, marks: Sequence[str] = ("", "")
    ) -> Iterator[tuple[int, int, float, str]]:
        """Yield each edge's ends and weight as Python values, and the text that follows those.

        That is its piece of `more`. In a whole graph, one of the `marks` comes first: for an edge
        outside the tree, or inside it.
        """
        if self.in_tree is not None:
            more = map(str.__add__, map(marks.__getitem__, self.in_tree.data), more)
        # A memoryview yields Python's own numbers, without a list of them all.
        arrays: list[Any] = [self.source, self.target, self.weight]
        columns = (array.astype(array.dtype.name).data for array in arrays)
        return zip(*columns, more, strict=False)


def joined(
    columns: Mapping[str, Sequence[Value]],
    template: str,
    spell: Callable[[Any], str],
    keys: Iterable[object],
) -> Iterator[str]:
    """Yield each row's values as one text, and "" for ever if there is no column.

    `template` takes a column's key and a value that `spell` has spelled. A gap gives nothing.
    """
    pieces = [
        ["" if value is None else template % (key, spell(value)) for value in column]
        for key, column in zip(keys, columns.values(), strict=False)
    ]
    return map("".join, zip(*pieces, strict=True)) if pieces else _NOTHING


def without_controls(labels: Sequence[str], spell: Callable[[str], str], title: str) -> list[str]:
    """Spell out the control characters that a format cannot hold, and keep the labels distinct."""
    safe = distinct_labels(list(map(spell, labels)), range(len(labels)), [])
    if changed := sum(map(str.__ne__, safe, labels)):
        where = counted(changed, "label")
        log.warning(f"{title} cannot hold control characters: spelled them out in {where}.")
    return safe


def to_networkx(tree: Export) -> Any:
    """Return a `networkx.Graph` whose nodes are the labels, isolated ones too."""
    graph = require("networkx", "A NetworkX graph").Graph(name=tree.name)
    graph.add_nodes_from(zip(tree.labels, _rows(tree.node_values()), strict=False))
    columns = {name: column.tolist() for name, column in _edge_table(tree).items()}
    ends = columns.pop("source"), columns.pop("target")
    graph.add_edges_from(zip(*ends, _rows({**columns, **tree.edge_values()}), strict=False))
    return graph


def _rows(columns: Attributes) -> Iterator[dict[str, Value]]:
    """Yield each row's values without its gaps, and then empty rows for ever."""
    for row in zip(*columns.values(), strict=True):
        yield {name: value for name, value in zip(columns, row, strict=True) if value is not None}
    while True:
        yield {}


def to_sparse(tree: Export) -> Any:
    """Return a symmetric `scipy.sparse.csr_array`. An edge of weight 0 is a stored zero."""
    from scipy.sparse import csr_array

    ends = np.concatenate((tree.source, tree.target)), np.concatenate((tree.target, tree.source))
    return csr_array((np.tile(tree.weight, 2), ends), shape=(len(tree.labels),) * 2)


def to_frame(tree: Export) -> Any:
    """Return a `pandas.DataFrame` with source, target, weight and the edges' other values."""
    return require("pandas", "A data frame").DataFrame({**_edge_table(tree), **tree.edge_values()})


def _edge_table(tree: Export) -> dict[str, NDArray[Any]]:
    labels = np.array(tree.labels, object)
    columns = {"source": labels[tree.source], "target": labels[tree.target], "weight": tree.weight}
    return columns | ({} if tree.in_tree is None else {"in_tree": tree.in_tree})
