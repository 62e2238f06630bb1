"""The coordinates of a stored graph's nodes, for maps and exports."""

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.coordinates import Coordinates, Surface, named_coordinates
from mstdb.attributes import Attributes
from mstdb.engine.pairs.kinds import EDGES, KINDS
from mstdb.errors import InputError
from mstdb.option_names import command
from mstdb.output import printable
from mstdb.results import Graph
from mstdb.results.presentation import distinct_names
from mstdb.store import observation_rows
from mstdb.store.connection import Store

Axes = dict[str, NDArray[np.float64]]  # each coordinate of a table of points, by name

_SURFACES: dict[str | None, Surface] = {
    "great-circle": "earth",
    "tsplib-geo": "earth",
    "angle": "sky",
}


def table_axes(store: Store, graph: Graph) -> Axes:
    """Return the coordinates of a table of points. Other graphs have none."""
    if graph.kind == EDGES or not KINDS[graph.kind].has_coordinates:
        return {}
    with store.reading() as transaction:
        table = observation_rows.load(transaction, graph)
    return dict(zip(distinct_names(table.columns), table.values.T, strict=True))


def coordinates_of(graph: Graph, axes: Axes, attributes: Attributes) -> Coordinates:
    """Return a table's first two axes, or else the attributes that are named like coordinates."""
    if len(axes) > 1:
        surface, (first, second, *_) = _SURFACES.get(graph.metric, "plane"), axes
        x, y = (first, second) if surface == "plane" else (second, first)
        return Coordinates(axes[x], axes[y], (x, y), surface)
    if found := named_coordinates(attributes):
        return found
    raise InputError(
        f'The nodes of "{printable(graph.name)}" have no coordinates.\n'
        "Give them the attributes x and y, longitude and latitude, or ra and dec, with "
        f"{command('annotate nodes')}."
    )
