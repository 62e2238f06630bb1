"""Positions on the globe or in the sky, as degrees, however they are written."""

import re

import numpy as np

from mstdb.formats.cells.columns import Cells
from mstdb.formats.cells.numerals import is_missing, is_number
from mstdb.formats.items import Floats, Mask
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.layout.names import joined_words
from mstdb.formats.layout.roles import holds_dates
from mstdb.option_names import option

SPHERES = {"great-circle": ("latitude", "longitude"), "angle": ("declination", "right ascension")}
_ANGLE = re.compile(
    r"([-+−]?)(\d{1,3}(?:\.\d+)?)(?:[:°hd ] ?(\d\d?(?:\.\d+)?)(?:[:'′m ] ?(\d\d?(?:\.\d*)?))?)?"
    r"[°'′m\"″s]? ?([NSEW]?)"
)


def on_sphere(builder: TableBuilder, indices: list[int], metric: str) -> Floats:
    """Return degrees north and east."""
    cells, (north, east) = builder.cells, SPHERES[metric]
    if len(indices) != 2 or builder.options.transpose:
        raise builder.error(
            f"the metric {metric} needs two columns, a {north} and a {east}",
            f"Name them in that order with {option('columns')}.",
        )
    builder.notes.append(
        f"Took {cells.title(indices[0])} as {north} and {cells.title(indices[1])} as {east}."
    )
    values = builder.finite(indices, *_degrees(builder, indices, metric))
    for column, sides in enumerate(("NS", "EW")):
        values[:, column] *= _signs(builder, indices[column], sides, values[:, column])
    for column, name, most in ((0, north, 90), (1, east, 360)):
        _check_range(builder, indices[column], values[:, column], name, most)
    return values


def _signs(builder: TableBuilder, index: int, sides: str, degrees: Floats) -> Floats | float:
    """Return -1 for south or west, where another column gives the side of unsigned degrees."""
    cells = builder.cells
    for other, column in enumerate(() if np.any(degrees < 0) else cells.columns):
        is_named = re.search("^ns$|^ew$|hemi|lat|lon", joined_words(cells.name(other)))
        if (is_named or other == index + 1) and not column.is_numeric:
            letters = [text.upper() for text in column.texts()]
            if sides[1] in letters and set(letters) <= {"", *sides}:
                builder.notes.append(
                    f"Took the sign of {cells.title(index)} from {cells.title(other)}."
                )
                return np.where(np.array(letters) == sides[1], -1.0, 1.0)
    return 1.0


def _check_range(builder: TableBuilder, index: int, degrees: Floats, name: str, most: int) -> None:
    builder.refuse_rows(
        np.abs(degrees) > most,
        lambda row: f"{builder.quote(row, index)} is not a {name} from -{most} to {most} degrees",
        "Fix the row, check that the two columns are not swapped",
    )


def _degrees(builder: TableBuilder, indices: list[int], metric: str) -> tuple[Floats, Mask]:
    cells = builder.cells
    values, invalid = builder.numbers(indices)
    values = values.copy()
    for column, index in enumerate(indices):
        name, hours = joined_words(cells.name(index)), False
        is_ra = metric == "angle" and column == 1 and name != "glon"
        if holds_angles(cells, index):
            texts = cells.columns[index].texts()
            values[:, column] = list(map(_angle, texts))
            invalid[:, column] = np.isnan(values[:, column]) & [not is_missing(t) for t in texts]
            hours = is_ra and not any("°" in text or "d" in text for text in texts)
            hours &= not np.any(values[:, column] > 24)
        elif re.search("rad(ians?)?$", name) and not name.endswith("grad"):
            values[:, column] *= 180 / np.pi
            builder.notes.append(f"Read {cells.title(index)} as radians.")
        elif is_ra:
            hours = bool(re.search("(h|hours?)$", name))
            if not hours and "deg" not in name and not builder.options.metric:
                _check_not_hours(builder, index, values)
        if hours:
            values[:, column] *= 15
            builder.notes.append(f"Read {cells.title(index)} as hours, of 15 degrees each.")
    return values, invalid


def _check_not_hours(builder: TableBuilder, index: int, values: Floats) -> None:
    """A catalogue that ends at 24 but reaches far to the north and south counts hours."""
    north, east = values[np.isfinite(values).all(axis=1)].T
    if len(east) and east.min() >= 0 and east.max() <= 24 and np.ptp(north) > 2 * np.ptp(east):
        raise builder.error(
            f"all of {builder.cells.title(index)} lies between 0 and 24, so it may be in hours",
            f'If so, name the column "ra_hours". For degrees, pass {option("metric", "angle")}.',
        )


def holds_angles(cells: Cells, index: int) -> bool:
    """Say whether a column is written with minutes and seconds, or with the side of the globe."""
    texts = [text for text in cells.columns[index].texts(20) if not is_missing(text)]
    angles = sum(bool(_ANGLE.fullmatch(text)) and not is_number(text) for text in texts)
    return 2 * angles > len(texts) and not holds_dates(cells.columns[index])


def _angle(text: str) -> float:
    """Read 12:30:36, -05 20 10 or 51°30'26"N."""
    if not (match := _ANGLE.fullmatch(text)):
        return np.nan
    sign, whole, minutes, seconds, side = match.groups()
    if float(minutes or 0) > 60 or float(seconds or 0) > 60:
        return np.nan
    size = float(whole) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if sign in ("-", "−") or side in ("S", "W") else size
