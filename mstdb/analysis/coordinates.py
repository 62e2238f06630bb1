"""Where nodes lie: on a plane, on the Earth or on the sky."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mstdb.attributes import is_numeric

Surface = Literal["plane", "earth", "sky"]

_AXES: tuple[tuple[tuple[str, ...], tuple[str, ...], Surface], ...] = (
    (("longitude", "lon", "long", "lng"), ("latitude", "lat"), "earth"),
    (("ra",), ("dec",), "sky"),
    (("x",), ("y",), "plane"),
)


@dataclass(frozen=True, eq=False)
class Coordinates:
    """On the Earth, `x` and `y` are longitude and latitude; on the sky, RA and Dec. In degrees."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    names: tuple[str, str]
    surface: Surface = "plane"

    @property
    def unplaced(self) -> NDArray[np.bool_]:
        """Whether each node lacks a coordinate, which is then NaN."""
        return np.asarray(np.isnan(self.x) | np.isnan(self.y))


def named_coordinates(attributes: Mapping[str, Any]) -> Coordinates | None:
    """Return the columns, lists or arrays, that are named like coordinates, if there are any."""
    numeric = {name.lower(): name for name, column in attributes.items() if is_numeric(column)}
    for across, up, surface in _AXES:
        x_name, y_name = (
            next((numeric[name] for name in names if name in numeric), "") for names in (across, up)
        )
        if x_name and y_name:
            x, y = np.array([attributes[x_name], attributes[y_name]], dtype=float)
            # Some files keep projected metres under the names of angles.
            is_projected = (np.abs(x) > 360).any() or (np.abs(y) > 90).any()
            return Coordinates(x, y, (x_name, y_name), "plane" if is_projected else surface)
    return None
