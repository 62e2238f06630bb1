"""A tree with all that a picture may show of it, as plain values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.coordinates import Coordinates
from mstdb.attributes import Attributes, Value
from mstdb.engine.topology import Topology, Weights
from mstdb.figures.tree.relaxation import Floats, Indices

Mask = NDArray[np.bool_]
Dates = NDArray[np.datetime64]  # in days, and NaT for a node that has none


@dataclass(frozen=True, eq=False)
class Numbering:
    """Each node's cluster. Only stable clusters leave nodes out: that noise has the number 0."""

    cluster: Indices
    origin: Literal["size", "tracked", "stable"] = "size"
    names: Mapping[int, str] = field(default_factory=dict)  # the user's own


@dataclass(frozen=True, eq=False, kw_only=True)
class AnnotatedTree:
    """A tree whose edges are in the order in which Kruskal took them."""

    title: str
    forest: Topology
    weight: Weights
    unit: str | None = None  # of the weights, in the plural
    counts_calls: bool = False  # whether weights count alleles or sites, which readers want to see
    maximum: bool = False
    # By edge:
    tied: Mask | None = None  # whether some other optimal tree lacks it
    support: Floats | None = None
    margin: Floats | None = None  # NaN for a bridge
    # By node:
    labels: Sequence[str] | None = None
    graph_degree: NDArray[np.integer] | None = None  # without it, all marks have one size
    columns: Attributes = field(default_factory=dict)  # measures and attributes
    dates: Mapping[str, Dates] = field(default_factory=dict)  # of the columns that hold dates
    coordinates: Coordinates | None = None  # given only if the nodes are to be drawn there
    is_new: Mask | None = None  # whether this version added or replaced it
    version: int = 1
    # By threshold. The key None is for clusters that no threshold gives.
    numberings: Mapping[float | None, Numbering] = field(default_factory=dict)
    # By column: the whole graph's values, in the order in which they take their colours.
    value_order: Mapping[str, Sequence[Value]] = field(default_factory=dict)

    def part(self, inside: Mask) -> "AnnotatedTree":
        """Return the nodes `inside`, and the edges between them, in the same order."""
        nodes, forest = np.flatnonzero(inside), self.forest
        edges = np.flatnonzero(inside[forest.source] & inside[forest.target])
        source, target = (
            np.searchsorted(nodes, end[edges]).astype(np.int32)
            for end in (forest.source, forest.target)
        )
        places = self.coordinates
        return replace(
            self,
            forest=Topology(len(nodes), source, target),
            weight=self.weight[edges],
            tied=_picked(self.tied, edges),
            support=_picked(self.support, edges),
            margin=_picked(self.margin, edges),
            labels=_picked(self.labels, nodes),
            graph_degree=None,
            columns={name: _picked(column, nodes) for name, column in self.columns.items()},
            dates={name: dates[nodes] for name, dates in self.dates.items()},
            coordinates=places and replace(places, x=places.x[nodes], y=places.y[nodes]),
            is_new=_picked(self.is_new, nodes),
            numberings={
                threshold: replace(numbering, cluster=numbering.cluster[nodes])
                for threshold, numbering in self.numberings.items()
            },
        )


def _picked(values: Sequence[Any] | NDArray[Any] | None, places: Indices) -> Any:
    if values is None:
        return None
    if isinstance(values, np.ndarray):
        return values[places]
    return [values[place] for place in places.tolist()]
