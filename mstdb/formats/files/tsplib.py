"""TSPLIB: a matrix of distances, or coordinates from which it rounds distances in its own way."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mstdb.attributes import Attributes
from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.observations import Observations
from mstdb.errors import InputError
from mstdb.feedback import shown
from mstdb.formats import items
from mstdb.formats.cells.numerals import as_cell, parse_count
from mstdb.formats.files.declared import numbered, read_values, unfolded
from mstdb.formats.files.node_values import AXES
from mstdb.formats.kinds.dispatch import from_matrix
from mstdb.formats.kinds.sphere import is_on_sphere
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.option_names import option

_KEYWORD = re.compile(
    rb"(?:\A|[\r\n])[ \t]*+(?:(EOF|[A-Z_]+_SECTION)\b[ \t]*:?|([A-Z_]++)[ \t]*:([^\r\n]*))",
    re.IGNORECASE,
)
_METRICS = {
    "EUC_2D": "tsplib-euc",
    "EUC_3D": "tsplib-euc",
    "CEIL_2D": "tsplib-ceil",
    "ATT": "tsplib-att",
    "GEO": "tsplib-geo",
}
# Whether the values, row by row, fill the upper triangle. Columns of one are rows of the other.
_IS_UPPER = {"UPPER_ROW": True, "LOWER_COL": True, "LOWER_ROW": False, "UPPER_COL": False}
_LARGEST = 1e150  # whose square is still finite


class _File:
    """The fields of a file, and where each of its sections starts and stops."""

    def __init__(self, text: Text) -> None:
        self.text, self.fields, self.sections = text, dict[str, str](), dict[str, tuple[int, int]]()
        found = list(_KEYWORD.finditer(text.data))
        stops = [match.start() for match in found[1:]] + [len(text.data)]
        for match, stop in zip(found, stops, strict=False):
            if match[2]:
                self.fields[match[2].decode().upper()] = match[3].decode().strip().upper()
            elif match[1].upper() == b"EOF":
                break
            else:
                self.sections[match[1].decode().upper()] = match.end(), stop
        self.n = parse_count(self.fields.get("DIMENSION", "")) or 0
        if not self.n:
            hint = f"Add it, or pass the right {option('format')}."
            raise InputError(f'{text.name} has no line such as "DIMENSION: 52".\n{hint}')
        items.check_declared(text.name, self.n)

    def values(self, section: str) -> items.Floats:
        if section not in self.sections:
            raise InputError(
                f"{self.text.name} has no {section}.\nFetch the file again if it was cut short."
            )
        return read_values(self.text, *self.sections[section])


def read(text: Text, options: ReadOptions) -> list[items.Item]:
    file = _File(text)
    if file.fields.get("TYPE", "").startswith("TOUR") or "EDGE_DATA_SECTION" in file.sections:
        raise InputError(
            f"{text.name} is a TSPLIB file that lists a tour or edges, and not distances.\n"
            "Give the .tsp file of the problem, or save the edges as an edge list."
        )
    if "EDGE_WEIGHT_SECTION" in file.sections or file.fields.get("EDGE_WEIGHT_TYPE") == "EXPLICIT":
        return [_read_matrix(file, options)]
    return [_read_points(file, options)]


def _read_matrix(file: _File, options: ReadOptions) -> items.Item:
    text, n = file.text, file.n
    values = file.values("EDGE_WEIGHT_SECTION")
    layout = file.fields.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    is_upper = _IS_UPPER.get(layout.replace("_DIAG", ""))
    if is_upper is None and layout != "FULL_MATRIX":
        raise InputError(
            f"{text.name} has the EDGE_WEIGHT_FORMAT {shown(layout)}, which is unknown.\n"
            "Write the distances as a FULL_MATRIX."
        )
    matrix = unfolded(text.name, values, "distances", n, is_upper, gap="_DIAG" not in layout)
    np.fill_diagonal(matrix, 0)  # some put a large number there
    found = items.Matrix(text.name, matrix, "tsplib", numbered(n, 1), holds_distances=True)
    item = from_matrix(found, options)
    return replace(item, attributes=_attributes(file, item.labels))


def _read_points(file: _File, options: ReadOptions) -> items.Table:
    text, n = file.text, file.n
    if options.kind and not KINDS[options.kind].has_coordinates:
        raise options.other_kind(text.name, "holds coordinates", "points")
    rule = file.fields.get("EDGE_WEIGHT_TYPE", "")
    if (metric := options.metric or _METRICS.get(rule)) is None:
        raise InputError(
            f"{text.name} has the EDGE_WEIGHT_TYPE {shown(rule)}, which mstdb does not compute.\n"
            f"To measure its points in another way, pass {option('kind', 'points')} and "
            f"{option('metric')}."
        )
    rows = _numbered_points(file, 3 if rule.endswith("3D") else 2)
    if not (usable := np.abs(rows) < _LARGEST).all():
        raise InputError(
            f"{text.name}: node {np.argmin(usable.all(axis=1)) + 1} lacks a coordinate, or has "
            "one that is too large.\nFix its line."
        )
    notes = [f"Took the coordinates, with TSPLIB's own distances for {rule}."]
    notes = notes if metric == _METRICS.get(rule) else []
    labels = items.distinct_labels(list(map(as_cell, rows[:, 0].tolist())), range(1, n + 1), notes)
    points = np.ascontiguousarray(rows[:, 1:])
    if is_on_sphere(metric):
        points = _in_degrees(text, points, rule)
    return items.Table(
        labels,
        Observations("points", metric, n, points),
        ("latitude", "longitude") if rule == "GEO" else AXES[: points.shape[1]],
        "tsplib",
        notes=tuple(notes),
        attributes=_attributes(file, labels),
    )


def _numbered_points(file: _File, n_axes: int) -> items.Floats:
    """Return each node's number and coordinates. Some files leave the numbers out."""
    values = file.values("NODE_COORD_SECTION")
    lines = file.text.lines(*file.sections["NODE_COORD_SECTION"])
    is_numbered = len(next((line for _, line, _ in lines if line), "").split()) != n_axes
    width = n_axes + is_numbered
    items.check_count(file.text.name, file.n, len(values) // width, "nodes")
    items.check_count(file.text.name, file.n * width, len(values), "numbers for its nodes")
    rows = values.reshape(file.n, width)
    return rows if is_numbered else np.column_stack((np.arange(1.0, file.n + 1), rows))


def _in_degrees(text: Text, points: items.Floats, rule: str) -> items.Floats:
    """Convert GEO's degrees and minutes, in which 12.30 stands for 12.5 degrees."""
    degrees = np.trunc(points)
    converted: items.Floats = degrees + (points - degrees) * 5 / 3
    if rule != "GEO" or np.abs(converted[:, 0]).max() > 90:
        raise InputError(
            f"{text.name} does not hold latitudes and longitudes.\n"
            f"Choose another {option('metric')}."
        )
    return converted


def _attributes(file: _File, labels: Sequence[str]) -> Attributes:
    """Return the places at which to draw the nodes, and a routing problem's demands."""
    attributes: dict[str, list[float]] = {}
    for section, names in (("DISPLAY_DATA_SECTION", ("x", "y")), ("DEMAND_SECTION", ("demand",))):
        values = file.values(section) if section in file.sections else np.empty(0)
        if len(values) == file.n * (1 + len(names)) and np.isfinite(values).all():
            nodes, *columns = values.reshape(file.n, -1).T.tolist()
            if list(map(as_cell, nodes)) == list(labels):
                attributes |= zip(names, columns, strict=True)
    return attributes
