"""The points of a GeoJSON file, as a table: their coordinates, and a column for each property."""

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from mstdb.attributes import Value, beside, number_in
from mstdb.errors import InputError
from mstdb.feedback import counted
from mstdb.formats.cells.frames import object_cells
from mstdb.formats.cells.numerals import typed_number
from mstdb.formats.files.node_link import parsed
from mstdb.formats.files.node_values import as_attribute
from mstdb.formats.items import Floats, Item
from mstdb.formats.kinds.dispatch import read_content
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown
from mstdb.formats.source.text import Text
from mstdb.limits import check_memory
from mstdb.option_names import option

_LABELS = ("label", "name", "id")  # the first that tells all points apart names them
_WGS_84 = re.compile(r"CRS84|\b4326\b")
_NOUNS = {
    "LineString": "line",
    "MultiLineString": "line",
    "Polygon": "polygon",
    "MultiPolygon": "polygon",
}
_BYTES_PER_CELL = 50

_Json = dict[str, Any]


def read(text: Text, options: ReadOptions) -> list[Item]:
    if options.kind not in (None, "points"):
        raise InputError(
            f"{text.name} is a GeoJSON file, and not a table of {options.kind}.\n"
            f"To read its points, pass {option('kind', 'points')}."
        )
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
    return [read_content(cells, replace(options, kind="points"))]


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
            others[_NOUNS.get(str(shape), f"{shown(str(shape))} feature")] += 1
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
    rows: list[_Json] = [
        p["properties"] if isinstance(p.get("properties"), dict) else {} for p in points
    ]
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
