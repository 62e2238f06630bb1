"""What the writers take: a tree or a graph, with its labels and attributes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.coordinates import Coordinates
from mstdb.attributes import Attributes, Value, beside, is_numeric, uniform
from mstdb.formats.items import Floats, Ids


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

    def edges(self) -> Iterator[tuple[int, int, float, bool | None]]:
        """Yield source, target, weight and membership of the tree as Python values."""
        step = 2**16
        for start in range(0, len(self.source), step):
            part = slice(start, start + step)
            source = self.source[part].tolist()
            marks = [None] * len(source) if self.in_tree is None else self.in_tree[part].tolist()
            yield from zip(
                source, self.target[part].tolist(), self.weight[part].tolist(), marks, strict=True
            )


def joined(columns: Iterable[Iterable[str]]) -> Iterator[str]:
    """Yield each row's pieces of text as one, and "" for ever if there is no column."""
    columns = list(columns)
    return map("".join, zip(*columns, strict=True)) if columns else repeat("")
