"""Positions on the globe or in the sky, as degrees, however they are written."""

import re

import numpy as np

from mstdb.engine.pairs.kinds import METRICS
from mstdb.formats.cells.columns import Cells
from mstdb.formats.cells.numerals import is_missing, is_number, mostly
from mstdb.formats.items import Floats, Mask
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.layout.names import joined_words
from mstdb.option_names import option

_AXES = {"earth": ("latitude", "longitude"), "sky": ("declination", "right ascension")}
_ANGLE = re.compile(
    r"([-+−]?)(\d{1,3}(?:\.\d+)?)(?:[:°hd ] ?(\d\d?(?:\.\d+)?)(?:[:'′m ] ?(\d\d?(?:\.\d*)?))?)?"
    r"[°'′m\"″s]? ?([NSEW]?)"
)


def is_on_sphere(metric: str | None) -> bool:
    """Say whether a metric takes degrees north and east."""
    found = METRICS.get(metric or "")
    return bool(found and found.surface != "plane" and not found.in_minutes)


def on_sphere(builder: TableBuilder, indices: list[int], metric: str) -> Floats:
    """Return degrees north and east."""
    surface = METRICS[metric].surface
    cells, (north, east) = builder.cells, _AXES[surface]
    if len(indices) != 2 or builder.options.transpose:
        raise builder.error(
            f"the metric {metric} needs two columns, a {north} and a {east}",
            f"Name them in that order with {option('columns')}.",
        )
    builder.notes.append(
        f"Took {cells.title(indices[0])} as {north} and {cells.title(indices[1])} as {east}."
    )
    values = builder.finite(indices, *_degrees(builder, indices, surface == "sky"))
    for column, sides in enumerate(("NS", "EW")):
        values[:, column] *= _signs(builder, indices[column], sides, values[:, column])
    is_beyond = np.abs(values) > (90, 360)
    ranges = (f"{north} from -90 to 90", f"{east} from -360 to 360")

    def cause(row: int) -> str:
        column = np.argmax(is_beyond[row])
        return f"{builder.quote(row, indices[column])} is not a {ranges[column]} degrees"

    hint = "Check that the two columns are in degrees, and not swapped. Fix the row"
    builder.refuse_rows(np.asarray(is_beyond.any(axis=1)), cause, hint)
    if surface == "earth" and (n_zeros := np.count_nonzero(~values.any(axis=1))) > 1:
        builder.doubt(
            f"{n_zeros:,} points lie at latitude 0 and longitude 0. If their place is unknown, "
            f"pass {option('missing', '0')} and {option('skip_invalid', True)} to leave them out."
        )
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


def _degrees(builder: TableBuilder, indices: list[int], is_sky: bool) -> tuple[Floats, Mask]:
    cells, given = builder.cells, builder.options.angles
    if given == "hours" and not is_sky:
        raise builder.error("only a right ascension is in hours", f"Leave {option('angles')} out.")
    values, invalid = builder.numbers(indices)
    values, is_open = values.copy(), given is None
    for column, index in enumerate(indices):
        name, is_ra = joined_words(cells.name(index)), is_sky and column == 1
        is_ra &= name != "glon" or given is not None
        unit = "degrees" if "deg" in name else None
        if holds_angles(cells, index):
            texts = cells.columns[index].texts()
            values[:, column] = list(map(_angle, texts))
            invalid[:, column] = np.isnan(values[:, column]) & [not is_missing(t) for t in texts]
            marked = any("°" in text or "d" in text for text in texts)
            unit = "degrees" if marked or np.any(values[:, column] > 24) else "hours"
        elif re.search("rad(ians?)?$", name) and not name.endswith("grad"):
            unit = "radians"
        elif re.search("(h|hours?)$", name) and is_ra:
            unit = "hours"
        is_open &= unit is None
        if (unit := given or unit) == "radians" or (unit == "hours" and is_ra):
            values[:, column] *= 15 if unit == "hours" else 180 / np.pi
            builder.notes.append(f"Read {cells.title(index)} as {unit}.")
    if is_open and not builder.options.earlier:
        _check_unit(builder, indices, values, is_ra)
    return values, invalid


def _check_unit(builder: TableBuilder, indices: list[int], values: Floats, is_ra: bool) -> None:
    """Warn of degrees that all lie in the range of radians or of hours, or ask."""
    north, east = values[np.isfinite(values).all(axis=1)].T
    if len(east) < 2:
        return
    if np.abs(north).max() <= np.pi / 2 and np.abs(east).max() <= 2 * np.pi and np.any(east % 1):
        builder.doubt(
            f"{builder.cells.titles(indices)} were read as degrees, but all lie in the range of "
            f"radians. If they are radians, pass {option('angles', 'radians')}."
        )
    elif is_ra and east.min() >= 0 and east.max() <= 24:
        cause = f"all of {builder.cells.title(indices[1])} lies from 0 to 24, so it may be in hours"
        hint = f"If so, pass {option('angles', 'hours')}. Else pass {option('angles', 'degrees')}."
        if np.ptp(north) > 2 * np.ptp(east) and not builder.options.metric:
            raise builder.error(cause, hint)
        builder.doubt(f"The angles were read as degrees, but {cause}. {hint}")


def holds_angles(cells: Cells, index: int) -> bool:
    """Say whether a column is written with minutes and seconds, or with the side of the globe."""
    if (column := cells.columns[index]).is_typed_number:
        return False
    texts = column.texts(20)
    are_angles = mostly(lambda text: _ANGLE.fullmatch(text) and not is_number(text), texts)
    return are_angles and not column.holds_dates


def _angle(text: str) -> float:
    """Read 12:30:36, -05 20 10 or 51°30'26"N."""
    if not (match := _ANGLE.fullmatch(text)):
        return np.nan
    sign, whole, minutes, seconds, side = match.groups()
    if float(minutes or 0) > 60 or float(seconds or 0) > 60:
        return np.nan
    size = float(whole) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if sign in ("-", "−") or side in ("S", "W") else size
