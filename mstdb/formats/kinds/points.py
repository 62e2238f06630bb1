"""Tables of points: which columns are coordinates, and whether they lie on a sphere."""

import re
from dataclasses import dataclass

import numpy as np

from mstdb.engine.pairs.kinds import METRICS
from mstdb.formats.cells.columns import TOP, Cells
from mstdb.formats.items import Floats, Table
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.kinds.earlier import earlier_columns, in_earlier_order, new_columns, refuse_new
from mstdb.formats.kinds.outliers import SEEMS_A_GAP, check_columns, check_first_column, gap_codes
from mstdb.formats.kinds.sphere import holds_angles, is_on_sphere, on_sphere
from mstdb.formats.layout.names import is_id_name, is_time_name, joined_words, words
from mstdb.option_names import option


@dataclass(frozen=True)
class _Axes:
    """Names that go together. Each pattern matches the words of a name, joined by spaces."""

    metric: str
    first: str
    second: str
    third: str | None = None


_PLACE = "(coord|coordinate|pos|position|point|utm|centroid|center|centre|mni|tal)"
_PLANE = f"({_PLACE} ?)?{{}}( ?{_PLACE})?( ([kcmuµμn] ?)?m| ft| px)?"
_AXES = (
    _Axes(
        "great-circle",
        r"(.* )?(intpt|rec|geo)?(lat|latitude?|latitudine|breite|breitengrad)( .*)?",
        r"(.* )?(intpt|rec|geo)?(lon|long|lng|longitude?|longitudine|l ?änge|l ?ängengrad)( .*)?",
    ),
    _Axes(
        "angle",
        r"(dec?|decl|declination)(j|deg|rad|icrs)?( (j|b|\d+|icrs|deg|degrees|rad|d|dms))*",
        r"(ra|right ascension)(j|deg|rad|icrs)?( (j|b|\d+|icrs|deg|degrees|rad|h|hours?|hms))*",
    ),
    _Axes("angle", "glat", "glon"),
    _Axes("euclidean", _PLANE.format("x"), _PLANE.format("y"), _PLANE.format("z")),
    _Axes("euclidean", _PLANE.format("eastings?"), _PLANE.format("northings?")),
)
# In a header's names, joined by commas: the hours or degrees of an angle, and later its minutes.
_PARTS = re.compile(
    r"\b((ra|dec?|lat|latitude|lon|long|longitude)(?:h|hours|d|deg|degrees)(\d*))\b"
    r".*\b(\2(?:m|min|minutes?)\3)\b"
)
# How the names of a longitude and a latitude differ, where they are not known as a whole.
_TWINS = {"ra": "dec", "(long?|lng)": "lat", "x": "y"}
_CHOOSE = "All {:,} columns of numbers count. If only some should, pass {}. Else fix the row"
_COMPASS = frozenset(("n", "s", "e", "w", "north", "south", "east", "west", "x", "y"))
_CATEGORIES = frozenset(("class", "cluster", "target", "label", "group", "species", "category"))
_POSITION = re.compile(
    r"(MULTI)?(POINT|POLYGON|LINESTRING) ?Z? ?\(.*|[(\[]?-?\d+\.\d+[,; ] ?-?\d+\.\d+[)\]]?"
)


def read_points(builder: TableBuilder) -> Table:
    cells, options = builder.cells, builder.options
    indices = builder.chosen
    metric = options.metric or options.decided("metric") or "euclidean"
    if stored := earlier_columns(builder):
        indices = stored
    elif not options.transpose and (named := _named_coordinates(builder, indices)):
        indices, metric = named
    builder.decided["metric"] = metric
    label = builder.label_column(indices or ())
    if stored:
        _refuse_new_axes(builder, stored, label)
    is_guess = not (indices or options.transpose)
    indices = indices or _measurements(builder, label)
    if is_on_sphere(metric):
        values = on_sphere(builder, indices, metric)
    else:
        _check_no_angles(builder, indices)
        hint = _CHOOSE.format(len(indices), option("columns")) if is_guess and indices[3:] else ""
        values = builder.finite(indices, *builder.numbers(indices), hint)
        if options.angles:
            builder.notes.append(f"Ignored {option('angles')}, since the metric is {metric}.")
        if cells.names and options.missing is None and (coded := gap_codes(values)).any():
            builder.refuse_rows(
                np.asarray(coded.any(axis=1)),
                lambda row: f"{builder.quote(row, indices[np.argmax(coded[row])])} {SEEMS_A_GAP}",
            )
        if is_guess and not METRICS[metric].of_directions:
            check_columns(builder, indices, values)
        if cells.names or len(indices) < len(cells.columns):
            role = "points" if options.transpose else "coordinates"
            builder.notes.append(f"Took {cells.titles(indices)} as {role}.")
        if not (options.metric or options.transpose or options.earlier):
            _check_degrees(builder, indices, values)
    if METRICS[metric].of_directions and not options.transpose:
        zeros = np.asarray(~values.any(axis=1))
        builder.refuse_rows(zeros, lambda row: "a point of zeros has no direction")
    labels = builder.describe_rows(label, indices)
    return in_earlier_order(builder, builder.table_of_rows(labels, indices, values, metric))


def _check_no_angles(builder: TableBuilder, indices: list[int]) -> None:
    """Refuse two columns like 48.86°, where the metric is one of the plane."""
    if len(angles := [index for index in indices if holds_angles(builder.cells, index)]) == 2:
        raise builder.error(
            f"{builder.cells.titles(angles)} hold angles",
            "If these are a latitude and a longitude, pass "
            f"{option('columns', builder.cells.spelled(angles))} and "
            f"{option('metric', 'great-circle')}.",
        )


def _check_degrees(builder: TableBuilder, indices: list[int], values: Floats) -> None:
    """Point to a sphere, if two coordinates of a plane are in range of degrees and may be some."""
    cells, names = builder.cells, [builder.cells.name(index).lower() for index in indices[:TOP]]
    pairs = [
        (names.index(twin), column, north)
        for east, north in _TWINS.items()
        for column, name in enumerate(names)
        if (twin := re.sub(f"(?<![a-z]){east}", north, name)) != name and twin in names
    ]
    for *pair, axis in pairs or [(0, 1, "")] * (len(indices) == 2 and cells.array is None):
        north, east = values[:, pair].T
        if np.any(np.abs(north) > 90) or np.any(np.abs(east - 180 * (axis == "dec")) > 180):
            continue
        metric = "angle" if axis == "dec" else "great-circle"
        columns = option("columns", cells.spelled([indices[column] for column in pair]))
        note = f"If these are degrees on a sphere, pass {columns} and {option('metric', metric)}."
        note += "" if cells.names else f" For stars, see {option('metric', 'angle')}."
        # Points of a plane lie around its origin. Places lie far from it, or all over the globe.
        is_far = np.abs(north).min() > max(np.ptp(north), 10) or east.min() < -90
        is_fine = np.mean(north != north.round(1 if axis or not cells.names else 3)) > 0.5
        if axis in ("dec", "lat") or (is_far and is_fine and "z" not in names):
            builder.doubt(f"The coordinates were read as on a plane. {note}")
            return
        has_text = builder.decided["id"] or not all(column.is_numeric for column in cells.columns)
        if has_text and len(indices) == 2 and (axis or not cells.names):
            builder.notes.append(note)


def _refuse_new_axes(builder: TableBuilder, stored: list[int], label: int | None) -> None:
    """Refuse a later file's new coordinates.

    Beside named coordinates only a new "z" is an axis. Beside others, any measurement is.
    """
    cells = builder.cells
    new = [i for i in new_columns(builder, [label, *stored]) if cells.columns[i].is_numeric]
    if new and _named_coordinates(builder, stored):
        new = [index for index in new if _named_coordinates(builder, [*stored, index])]
    new = [i for i in new if not (cells.columns[i].is_whole and _holds_codes(cells, i))]
    refuse_new(builder, list(map(cells.name, new)))


def _named_coordinates(
    builder: TableBuilder, chosen: list[int] | None
) -> tuple[list[int], str] | None:
    """Return the columns named like coordinates, and their metric."""
    cells, wanted = builder.cells, builder.options.metric
    if not cells.names:
        return None
    spelled = {p: " ".join(words(cells.names[p])) for p in chosen or builder.free_columns(())}
    joined = {joined_words(cells.names[index]): index for index in spelled}
    if not chosen and (parts := _PARTS.search(",".join(joined))):
        raise builder.error(
            f"one angle is spread over {cells.titles([joined[parts[1]], joined[parts[4]]])}",
            "Join its parts in one column, as in 03:23:05.6 or -00:21:29.",
        )
    is_round = not wanted or is_on_sphere(wanted)
    found = {
        axes: [_matching(cells, spelled, name) for name in (axes.first, axes.second, axes.third)]
        for axes in sorted(_AXES, key=lambda axes: is_on_sphere(axes.metric) != is_round)
    }
    for axes, (first, second, third) in found.items():
        if not (first and second):
            continue
        is_beside_stars = axes is _AXES[0] and all(found[_AXES[1]][:2])
        if is_beside_stars and " " in spelled[first[0]] and wanted != axes.metric:
            continue  # such as ecl_lat and ecl_lon, which a catalogue gives beside ra and dec
        if (plain := _plainest(spelled, first)) and (other := _plainest(spelled, second)):
            first, second, third = plain, other, _plainest(spelled, third) or third
        indices = [*first, *second, *third]
        if chosen and (len(indices) != len(chosen) or max(len(first), len(second)) > 1):
            return None
        is_unclear = not chosen and _are_other_words(spelled[first[0]], spelled[second[0]])
        if is_unclear or max(len(first), len(second), len(third)) > 1:
            example = f"{cells.name(first[0])},{cells.name(second[0])}"
            raise builder.error(
                f"it is unclear which of {cells.titles(sorted(indices))} give a position",
                f"Name the coordinates, as in {option('columns', example)}.",
            )
        metric = wanted or axes.metric
        # On a sphere the latitude comes first. In the plane it is y, and comes second.
        is_swapped = is_on_sphere(axes.metric) != is_on_sphere(metric)
        return indices[::-1] if is_swapped else indices, metric
    return None


def _are_other_words(latitude: str, longitude: str) -> bool:
    """Say whether "lat" and "long" begin names that go on differently, as in "long jump"."""
    first, second = (set(name.split()[1:]) - _COMPASS for name in (latitude, longitude))
    return longitude.startswith("long ") and first != second


def _matching(cells: Cells, spelled: dict[int, str], pattern: str | None) -> list[int]:
    """Return the columns of numbers that match, or else those of angles."""
    indices = [
        index
        for index, name in spelled.items()
        if pattern and (re.fullmatch(pattern, name) or re.fullmatch(pattern, name.replace(" ", "")))
        if cells.columns[index].is_numeric or holds_angles(cells, index)
    ]
    is_lone_x = indices[:1] == [0] and cells.name(0) == "X" and "Y" not in (cells.names or ())
    if is_lone_x and len(spelled) > 2 and cells.columns[0].is_consecutive:
        del indices[0]  # R gives its row numbers that name
    return [index for index in indices if not holds_angles(cells, index)] or indices


def _plainest(spelled: dict[int, str], indices: list[int]) -> list[int]:
    """Return "lat" of "lat" and "lat error", but none of "lat" and "lat 2"."""
    names = [spelled[index] for index in indices]
    shortest = min(names, key=len, default="")
    if " " in shortest or any(name[-1].isdigit() for name in names):
        return []
    return [index for index in indices if spelled[index] == shortest]


def _measurements(builder: TableBuilder, label: int | None) -> list[int]:
    """Return the numeric columns, but no ids. Ask about those that seem to describe a point."""
    cells = builder.cells
    indices = [p for p in builder.free_columns([label]) if cells.columns[p].is_numeric]
    if cells.names and not builder.options.transpose:
        _check_no_positions(builder)
        whole = {index for index in indices if cells.columns[index].is_whole}
        indices = [p for p in indices if not (p in whole and _holds_codes(cells, p))]
        if doubtful := [p for p in indices if _is_doubtful(cells, p, p in whole)]:
            raise builder.question(doubtful, "coordinates", indices)
    if not indices:
        raise builder.no_column("numbers")
    has_holes = indices[-1] - indices[0] >= len(indices) + len(builder.excluded)
    if has_holes and not cells.names and cells.array is None:
        raise builder.error(
            "there is no header to tell which columns of numbers are the coordinates",
            f"Count them from 1, as in {option('columns', '5,6')}. For a latitude and a "
            f"longitude, add {option('metric', 'great-circle')}.",
        )
    check_first_column(builder, indices)
    return indices


def _check_no_positions(builder: TableBuilder) -> None:
    """Refuse a column that holds whole positions.

    Beside a column such as POINT (2.35 48.86), the numbers are seldom the coordinates.
    """
    for index in range(len(builder.cells.columns)):
        if _POSITION.fullmatch(builder.cells.cell(0, index)):
            raise builder.error(
                f"{builder.quote(0, index)} is a whole position or shape in one cell",
                'Split it into the columns "lat" and "lon", or "x" and "y". Or name other '
                f"coordinates with {option('columns')}.",
            )


def _holds_codes(cells: Cells, index: int) -> bool:
    """Say whether whole numbers are named like ids, or have leading zeros as 06001 does."""
    padded = (re.match(r"0\d", cell) for cell in cells.columns[index].texts(20))
    return is_id_name(cells.name(index)) or any(padded)


def _is_doubtful(cells: Cells, index: int, whole: bool) -> bool:
    """Say whether a column seems a year, a class, a count of rows, or half of a position."""
    name = cells.name(index)
    if re.fullmatch(f"{_AXES[0].first}|{_AXES[0].second}", " ".join(words(name))):
        return len(words(name)) == 1
    return whole and (
        not _CATEGORIES.isdisjoint(words(name)[-1:])
        or (is_time_name(name) and len(name) > 2)
        or (cells.n_rows > 9 and cells.columns[index].is_consecutive)
    )
