"""The coordinates of a stored graph's nodes, for maps and exports."""

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.coordinates import Coordinates, named_coordinates
from mstdb.attributes import Attributes
from mstdb.engine.pairs.kinds import EDGES, KINDS, METRICS
from mstdb.errors import InputError
from mstdb.option_names import command
from mstdb.output import printable
from mstdb.results import Graph
from mstdb.results.presentation import distinct_names
from mstdb.store import observation_rows
from mstdb.store.connection import Store

Axes = dict[str, NDArray[np.float64]]  # each coordinate of a table of points, by name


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
        metric, (first, second, *_) = METRICS[graph.metric or ""], axes
        names = (first, second) if metric.surface == "plane" else (second, first)
        x, y = (axes[name] for name in names)
        if metric.in_minutes:  # 12.30 stands for 12° 30′
            x, y = (np.trunc(angle) + (angle - np.trunc(angle)) * 5 / 3 for angle in (x, y))
        return Coordinates(x, y, names, metric.surface)
    if found := named_coordinates(attributes):
        return found
    raise InputError(
        f'The nodes of "{printable(graph.name)}" have no coordinates.\n'
        "Give them the attributes x and y, longitude and latitude, or ra and dec, with "
        f"{command('annotate nodes')}."
    )
