"""GeoJSON (RFC 7946) for a GIS: a line for each edge, and a point for each node."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from mstdb.analysis.coordinates import Coordinates
from mstdb.errors import InputError
from mstdb.feedback import counted, log
from mstdb.formats.export import Export
from mstdb.formats.files.node_link import dumped, members
from mstdb.formats.quoting import shown
from mstdb.option_names import command

Place = tuple[float, float]

_EDGE_KEYS = ("source_label", "target_label", "weight", "in_tree")


def write(export: Export) -> Iterator[str]:
    found = _checked_coordinates(export)
    is_globe, x = found.surface != "plane", found.x
    if is_globe:
        x = np.where(np.abs(x) > 180, x - np.copysign(360, x), x)
    places: list[Place] = list(zip(x.tolist(), found.y.tolist(), strict=True))
    labels, lacks_place = list(map(dumped, export.labels)), found.unplaced.tolist()

    def edges() -> Iterator[tuple[str, str]]:
        marks = {None: "", True: ', "in_tree": true', False: ', "in_tree": false'}
        rows = zip(export.edges(), members(export.edge_values(*_EDGE_KEYS)), strict=False)
        for (a, b, weight, in_tree), more in rows:
            ends = f'"source_label": {labels[a]}, "target_label": {labels[b]}'
            is_lost = lacks_place[a] or lacks_place[b]
            line = "null" if is_lost else _line(places[a], places[b], is_globe)
            yield line, f'{ends}, "weight": {weight!r}{marks[in_tree]}{more}'

    def nodes() -> Iterator[tuple[str, str]]:
        # A GIS puts the values of lines and points in one table, and takes "id" for a row's number.
        values = members(export.node_values("id", "label", *_EDGE_KEYS, *export.edge_columns))
        for node, (label, more) in enumerate(zip(labels, values, strict=False)):
            point = "null" if lacks_place[node] else _geometry("Point", [*places[node]])
            yield point, f'"label": {label}{more}'

    # In the GeoJSON of 2008, a null "crs" says that the coordinates are in no known system.
    system = "" if is_globe else ' "crs": null,'
    yield f'{{"type": "FeatureCollection", "name": {dumped(export.name)},{system} "features": ['
    for index, (geometry, properties) in enumerate(chain(edges(), nodes())):
        yield (
            f"{',' if index else ''}\n"
            f'{{"type": "Feature", "properties": {{{properties}}}, "geometry": {geometry}}}'
        )
    yield "\n]}\n"


def _checked_coordinates(export: Export) -> Coordinates:
    """Return the coordinates, and say where a GIS would mistake or miss them."""
    if (found := export.coordinates) is None:
        raise InputError(
            f"GeoJSON needs coordinates, and the nodes of {shown(export.name)} have none.\n"
            "Give them the attributes longitude and latitude, or x and y, with "
            f"{command('annotate nodes')}."
        )
    x_name, y_name = map(shown, found.names)
    if found.surface != "earth":
        log.info(
            f"Wrote {x_name} and {y_name} where a GIS expects a longitude and a latitude. "
            "There, set the layer's coordinate system."
        )
    if len(unplaced := np.flatnonzero(found.unplaced)):
        log.warning(
            f"{x_name} or {y_name} is missing for {counted(len(unplaced), 'node')}, such as "
            f"{shown(export.labels[unplaced[0]])}. Those nodes and their edges have no geometry, "
            "so a map does not show them."
        )
    return found


def _line(start: Place, end: Place, is_globe: bool) -> str:
    """Return the shorter way from one place to another, in two parts if it crosses 180°."""
    (x0, y0), (x1, y1) = start, end
    if is_globe and abs(x1 - x0) > 180:
        edge = math.copysign(180, x0)
        before, after = abs(edge - x0), abs(edge + x1)
        if before and after:
            y = y0 + (y1 - y0) * before / (before + after)
            return _geometry("MultiLineString", [[[x0, y0], [edge, y]], [[-edge, y], [x1, y1]]])
        x0, x1 = (x0, edge) if before else (-edge, x1)  # one end lies on the meridian itself
    return _geometry("LineString", [[x0, y0], [x1, y1]])


def _geometry(kind: str, coordinates: object) -> str:
    return f'{{"type": "{kind}", "coordinates": {coordinates}}}'
