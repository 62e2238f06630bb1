"""GeoJSON (RFC 7946). Its points are read as a table, and a tree is written as lines and points."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from mstdb.analysis.coordinates import Coordinates
from mstdb.attributes import Value, beside, number_in
from mstdb.engine.pairs.kinds import KINDS
from mstdb.errors import InputError
from mstdb.feedback import counted, log, shown
from mstdb.formats.cells.frames import object_cells
from mstdb.formats.cells.numerals import typed_number
from mstdb.formats.export import Export
from mstdb.formats.files.node_link import MARKS, dumped, members, parsed
from mstdb.formats.files.node_values import as_attribute
from mstdb.formats.items import Floats, Item
from mstdb.formats.kinds.dispatch import read_content
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.limits import check_memory
from mstdb.option_names import command, option

_LABELS = ("label", "name", "id")  # the first that tells all points apart names them
_WGS_84 = re.compile(r"CRS84|\b4326\b")
_NOUNS = {"LineString": "line", "Polygon": "polygon"}  # also with "Multi" in front
_BYTES_PER_CELL = 50

_Json = dict[str, Any]
Place = tuple[float, float]

_EDGE_KEYS = ("source_label", "target_label", "weight", "in_tree")


def read(text: Text, options: ReadOptions) -> list[Item]:
    if options.kind and not KINDS[options.kind].has_coordinates:
        raise options.other_kind(text.name, "is a GeoJSON file", "points")
    with parsed(text) as document:
        numbers, points, others = _points(text.name, document)
        properties, system = _properties(text.name, points), str(document.get("crs", "CRS84"))
    x, y, z = np.array([_position(point["geometry"]) for point in points]).T
    is_plane = _is_plane(text.name, system, x, y, options)
    axes = {"x": x, "y": y} if is_plane else {"latitude": y, "longitude": x}
    if not np.isnan(z).all():
        properties.setdefault("altitude", as_attribute(z.tolist(), None))
    for name, column in axes.items():
        if properties.get(name) == column.tolist():
            del properties[name]
    named = beside(axes, properties)
    columns = {name: np.array(column, object) for name, column in named.items()} | axes
    cells = replace(
        object_cells(text.name, columns),
        format="geojson",
        row_name=lambda row: f"feature {numbers[row]}",
        notes=(f"Took the points of a GeoJSON file, and left out {others}.",) if others else (),
    )
    if options.cells_only:
        return [read_content(cells, options)]
    if options.columns is None:
        options = replace(options, columns=[len(columns) - 1, len(columns)])
    if options.id is None and options.labels is None and options.earlier is None:
        options = replace(options, id=_label_column(properties))
    return [read_content(cells, replace(options, kind=options.kind or "points"))]


def _points(origin: str, document: Any) -> tuple[list[int], list[_Json], str]:
    """Return the features that are points or lack a geometry, their numbers, and the others."""
    features = document.get("features") if isinstance(document, dict) else None
    if not (isinstance(features, list) and all(isinstance(one, dict) for one in features)):
        raise InputError(
            f'{origin} has no list of "features", so it is no GeoJSON FeatureCollection.\n'
            "Save the layer again from a GIS, or as CSV with a longitude and a latitude."
        )
    numbers, points = [], []
    others: Counter[str] = Counter()
    for number, feature in enumerate(features, 1):
        geometry = feature.get("geometry")
        geometry = geometry if isinstance(geometry, dict) else {}
        shape, place = geometry.get("type", "Point"), geometry.get("coordinates")
        if shape == "MultiPoint" and isinstance(place, list):
            if len(place) > 1:
                raise InputError(
                    f"{origin}, feature {number}: it holds {len(place):,} points, and not one.\n"
                    "Split such features in a GIS, or with `ogr2ogr -explodecollections`."
                )
            shape, place = "Point", next(iter(place), None)
        if shape == "Point":
            numbers.append(number)
            points.append(feature | {"geometry": place})
        else:
            noun = _NOUNS.get(str(shape).removeprefix("Multi"), f"{shown(shape)} feature")
            others[noun] += 1
    left_out = " and ".join(counted(count, noun) for noun, count in others.most_common(4))
    if not any(point["geometry"] for point in points):
        raise InputError(
            f"{origin} is a GeoJSON file with no points{f', only {left_out}' * bool(others)}.\n"
            "In a GIS, make a point of each feature, such as its centroid. If the lines are a "
            "network, save their table as CSV, with a column for each end."
        )
    return numbers, points, left_out


def _position(place: Any) -> list[float]:
    """Return three coordinates, with NaN for each that is missing or no number."""
    given: list[Any] = [*place[:3], None, None, None][:3] if isinstance(place, list) else [None] * 3
    # Against the standard, some programs put the numbers in quotes.
    numbers = (number_in(v) if isinstance(v, str) else v for v in given)
    return [np.nan if (number := typed_number(v)) is None else number for v in numbers]


def _is_plane(origin: str, system: str, x: Floats, y: Floats, options: ReadOptions) -> bool:
    """Say whether the coordinates are projected. `system` is the file's "crs", or "None"."""
    no_degrees = (np.abs(x) > 360) | (np.abs(y) > 90)
    if not _WGS_84.search(system):
        return system == "None" or bool(no_degrees.any())
    if no_degrees.mean() <= 0.5:  # a few are faulty rows
        return False
    if options.metric is None and options.columns is None:
        raise InputError(
            f"{origin} should hold a longitude and then a latitude, in degrees, but has the point "
            f"({x[no_degrees][0]:g}, {y[no_degrees][0]:g}).\nCheck that the two are not swapped. "
            f"If they are on a plane, such as metres, pass {option('metric', 'euclidean')}."
        )
    return True


def _properties(origin: str, points: list[_Json]) -> dict[str, list[Value]]:
    """Return a column for each property, and for the features' ids unless they count rows."""
    given = (point.get("properties") for point in points)
    rows: list[_Json] = [row if isinstance(row, dict) else {} for row in given]
    names = dict.fromkeys(name for row in rows for name in row)
    check_memory(_BYTES_PER_CELL * len(names) * len(rows), origin)
    columns = {name: as_attribute([row.get(name) for row in rows], None) for name in names}
    if any(str(point.get("id", row)) != str(row) for row, point in enumerate(points)):
        columns.setdefault("id", as_attribute([point.get("id") for point in points], None))
    return columns


def _label_column(properties: dict[str, list[Value]]) -> int | None:
    """Return the number, from 1, of the property that names the points, if there is a plain one."""
    for wanted in _LABELS:
        for number, (name, column) in enumerate(properties.items(), 1):
            if name.lower() == wanted and len(set(column) - {None}) == len(column):
                return number
    return None


def write(export: Export) -> Iterator[str]:
    found = _checked_coordinates(export)
    is_globe, x = found.surface != "plane", found.x
    if is_globe:
        x = np.where(np.abs(x) > 180, x - np.copysign(360, x), x)
    places: list[Place] = list(zip(x.tolist(), found.y.tolist(), strict=True))
    labels, lacks_place = list(map(dumped, export.labels)), found.unplaced.tolist()

    def edges() -> Iterator[tuple[str, str]]:
        for a, b, weight, more in export.edges(members(export.edge_values(*_EDGE_KEYS)), MARKS):
            ends = f'"source_label": {labels[a]}, "target_label": {labels[b]}'
            is_lost = lacks_place[a] or lacks_place[b]
            line = "null" if is_lost else _line(places[a], places[b], is_globe)
            yield line, f'{ends}, "weight": {weight!r}{more}'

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
        feature = f'{{"type": "Feature", "properties": {{{properties}}}, "geometry": {geometry}}}'
        yield f"{',' if index else ''}\n{feature}"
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
