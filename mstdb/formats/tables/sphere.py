"""Positions on the globe or in the sky, as degrees, however they are written."""

import re

import numpy as np

from mstdb.formats.guessing.names import joined_words
from mstdb.formats.network import Floats
from mstdb.formats.parsing.numerals import is_missing, is_number
from mstdb.formats.tables.cells import Cells, Mask
from mstdb.formats.tables.draft import Draft
from mstdb.formats.tables.roles import holds_dates
from mstdb.option_names import option

SPHERES = {"great-circle": ("latitude", "longitude"), "angle": ("declination", "right ascension")}
_ANGLE = re.compile(
    r"([-+−]?)(\d{1,3}(?:\.\d+)?)(?:[:°hd ] ?(\d\d?(?:\.\d+)?)(?:[:'′m ] ?(\d\d?(?:\.\d*)?))?)?"
    r"[°'′m\"″s]? ?([NSEW]?)"
)


def on_sphere(draft: Draft, places: list[int], metric: str) -> Floats:
    """Return degrees north and east."""
    cells, (north, east) = draft.cells, SPHERES[metric]
    if len(places) != 2 or draft.options.transpose:
        raise draft.error(
            f"the metric {metric} needs two columns, a {north} and a {east}",
            f"Name them in that order with {option('columns')}.",
        )
    draft.notes.append(
        f"Took {cells.title(places[0])} as {north} and {cells.title(places[1])} as {east}."
    )
    values = draft.finite(places, *_degrees(draft, places, metric))
    for column, sides in enumerate(("NS", "EW")):
        values[:, column] *= _signs(draft, places[column], sides, values[:, column])
    for column, name, most in ((0, north, 90), (1, east, 360)):
        _check_range(draft, places[column], values[:, column], name, most)
    return values


def _signs(draft: Draft, place: int, sides: str, degrees: Floats) -> Floats | float:
    """Return -1 for south or west, where another column gives the side of unsigned degrees."""
    cells = draft.cells
    for other, column in enumerate(() if np.any(degrees < 0) else cells.columns):
        is_named = re.search("^ns$|^ew$|hemi|lat|lon", joined_words(cells.name(other)))
        if (is_named or other == place + 1) and not column.is_numeric:
            letters = [text.upper() for text in column.texts()]
            if sides[1] in letters and set(letters) <= {"", *sides}:
                draft.notes.append(
                    f"Took the sign of {cells.title(place)} from {cells.title(other)}."
                )
                return np.where(np.array(letters) == sides[1], -1.0, 1.0)
    return 1.0


def _check_range(draft: Draft, place: int, degrees: Floats, name: str, most: int) -> None:
    draft.refuse_rows(
        np.abs(degrees) > most,
        lambda row: f"{draft.quote(row, place)} is not a {name} from -{most} to {most} degrees",
        "Fix the row, check that the two columns are not swapped",
    )


def _degrees(draft: Draft, places: list[int], metric: str) -> tuple[Floats, Mask]:
    cells = draft.cells
    values, invalid = draft.numbers(places)
    values = values.copy()
    for column, place in enumerate(places):
        name, hours = joined_words(cells.name(place)), False
        is_ra = metric == "angle" and column == 1 and name != "glon"
        if holds_angles(cells, place):
            texts = cells.columns[place].texts()
            values[:, column] = list(map(_angle, texts))
            invalid[:, column] = np.isnan(values[:, column]) & [not is_missing(t) for t in texts]
            hours = is_ra and not any("°" in text or "d" in text for text in texts)
            hours &= not np.any(values[:, column] > 24)
        elif re.search("rad(ians?)?$", name) and not name.endswith("grad"):
            values[:, column] *= 180 / np.pi
            draft.notes.append(f"Read {cells.title(place)} as radians.")
        elif is_ra:
            hours = bool(re.search("(h|hours?)$", name))
            if not hours and "deg" not in name and not draft.options.metric:
                _check_not_hours(draft, place, values)
        if hours:
            values[:, column] *= 15
            draft.notes.append(f"Read {cells.title(place)} as hours, of 15 degrees each.")
    return values, invalid


def _check_not_hours(draft: Draft, place: int, values: Floats) -> None:
    """A catalogue that ends at 24 but reaches far to the north and south counts hours."""
    north, east = values[np.isfinite(values).all(axis=1)].T
    if len(east) and east.min() >= 0 and east.max() <= 24 and np.ptp(north) > 2 * np.ptp(east):
        raise draft.error(
            f"all of {draft.cells.title(place)} lies between 0 and 24, so it may be in hours",
            f'If so, name the column "ra_hours". For degrees, pass {option("metric", "angle")}.',
        )


def holds_angles(cells: Cells, place: int) -> bool:
    """Say whether a column is written with minutes and seconds, or with the side of the globe."""
    texts = [text for text in cells.columns[place].texts(20) if not is_missing(text)]
    angles = sum(bool(_ANGLE.fullmatch(text)) and not is_number(text) for text in texts)
    return 2 * angles > len(texts) and not holds_dates(cells.columns[place])


def _angle(text: str) -> float:
    """Read 12:30:36, -05 20 10 or 51°30'26"N."""
    if not (match := _ANGLE.fullmatch(text)):
        return np.nan
    sign, whole, minutes, seconds, side = match.groups()
    if float(minutes or 0) > 60 or float(seconds or 0) > 60:
        return np.nan
    size = float(whole) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if sign in ("-", "−") or side in ("S", "W") else size
