"""Nodes at their own coordinates: on a plane, on the Earth or on the sky."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from mstdb.analysis.coordinates import Coordinates, Surface
from mstdb.engine.topology import Topology
from mstdb.errors import InputError
from mstdb.figures.literal_text import shown
from mstdb.figures.numbers import number
from mstdb.figures.tree.relaxation import Floats, Indices
from mstdb.option_names import option

Region = tuple[float, float, float, float]  # west, south, east, north
Ticks = Sequence[tuple[float, str]]


@dataclass(frozen=True)
class MapGrid:
    """The lines behind a map, each with its place and its text."""

    x: Ticks
    y: Ticks
    period: float | None = None  # the width of one turn round the globe


def project(
    coordinates: Coordinates, forest: Topology, region: Region | None = None
) -> tuple[Floats, Floats, MapGrid]:
    """Return a row (x, y) for each node, the corners of the part to show, and the grid.

    That part is about 1 wide or high. A sphere is drawn equirectangular, true to shape at the
    middle latitude. The sky is seen from inside, so right ascension grows to the left.
    """
    x, y, surface = coordinates.x, coordinates.y, coordinates.surface
    if region is None:
        x = x if surface == "plane" else _unrolled(x, forest)
        corners, latitude = np.array([(x.min(), y.min()), (x.max(), y.max())]), np.median(y)
    else:
        x, corners = _within(coordinates, region)
        latitude = corners[:, 1].mean()
    stretch = np.ones(2)
    if surface != "plane":
        stretch[0] = max(0.2, np.cos(np.radians(latitude))) * (-1 if surface == "sky" else 1)
    # Halves, and tenths below, keep the largest numbers from overflowing.
    centre, sides = (corners / 4).sum(axis=0), np.ptp(corners / 2, axis=0) * np.abs(stretch)
    extent = sides.max() or 1.0

    def ticks(axis: int) -> Ticks:
        steps = [1, 2, 5, 10] if surface == "plane" else [1, 2, 3, 6, 10]
        locator = MaxNLocator(max(3, round(8 * sides[axis] / extent)), steps=steps)
        low, high = corners[:, axis]
        at = np.asarray(locator.tick_values(low / 10, high / 10)) * 10
        at = at[(low <= at) & (at <= high)] if low < high else corners[:1, axis]
        places = (at / 2 - centre[axis]) / extent * stretch[axis]
        return list(zip(places.tolist(), [_tick_text(v, axis, surface) for v in at], strict=True))

    period = None if surface == "plane" else float(180 * abs(stretch[0]) / extent)
    points = (np.column_stack([x, y]) / 2 - centre) / extent * stretch
    return points, np.array([-sides, sides]) / 2 / extent, MapGrid(ticks(0), ticks(1), period)


def _within(coordinates: Coordinates, region: Region) -> tuple[Floats, Floats]:
    """Return the nodes' x, on a sphere within half a turn of the region, and its corners."""
    x, y, (west, south, east, north) = coordinates.x, coordinates.y, region
    if coordinates.surface != "plane":
        east += 360 * (east < west)
        middle = (west + east) / 2
        x = middle + (x - middle + 180) % 360 - 180
    inside = (west <= x) & (x <= east) & (south <= y) & (y <= north)
    if not (np.isfinite(region).all() and west < east and south < north and inside.any()):
        across, up = (shown(name, 40) for name in coordinates.names)
        raise InputError(
            "The region holds no node.\n"
            f"Give {option('region')} the least {across}, the least {up}, and then the greatest."
        )
    return x, np.array([(west, south), (east, north)], dtype=float)


def segments(ends: Floats, period: float | None) -> tuple[Floats, Indices]:
    """Return lines for edges given as [edge, end, axis], and the number of each line's edge.

    An edge that crosses the map's cut leaves on one side and returns on the other.
    """
    edge = np.arange(len(ends))
    if period is None:
        return ends, edge
    shift = np.zeros_like(ends[:, 0])
    shift[:, 0] = period * np.rint((ends[:, 1, 0] - ends[:, 0, 0]) / period)
    cut = shift[:, 0] != 0
    leaving = np.stack([ends[:, 0], ends[:, 1] - shift], axis=1)
    returning = np.stack([ends[:, 0] + shift, ends[:, 1]], axis=1)[cut]
    return np.concatenate([leaving, returning]), np.concatenate([edge, edge[cut]])


def _unrolled(longitude: Floats, forest: Topology) -> Floats:
    """Cut the globe in the widest gap between nodes, of those that the fewest edges cross."""
    turned = longitude % 360
    stops, stop = np.unique(turned, return_inverse=True)
    west, east = np.sort([stop[forest.source], stop[forest.target]], axis=0)
    around = stops[east] - stops[west] > 180  # the short way is through the 0th meridian
    sign = np.where(around, -1, 1)
    starting = np.bincount(west, sign, len(stops)) - np.bincount(east, sign, len(stops))
    crossing = np.cumsum(starting)  # less the same number everywhere
    gap = np.diff(stops, append=stops[0] + 360)
    last = stops[np.lexsort((-gap, crossing))[0]]
    return np.where(turned > last, turned - 360, turned)


def _tick_text(value: float, axis: int, surface: Surface) -> str:
    value = float(f"{value:.12g}")
    if surface == "plane":
        return number(value, 12)
    if surface == "sky":
        return f"{number(value if axis else value % 360, 9)}°"
    value = value if axis else (value + 180) % 360 - 180
    side = "" if abs(value) in (0, 180) else ("WE", "SN")[axis][value > 0]
    return f"{number(abs(value), 9)}°{side}"
