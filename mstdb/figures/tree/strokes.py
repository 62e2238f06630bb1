"""The ink of a figure of a tree: lines, marks and pies, on axes whose unit is the point."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform

from mstdb.figures.tree.colouring import SHAPES
from mstdb.figures.tree.relaxation import Floats

_OUTLINE = "#333333"
_SMALLEST_OUTLINED = 3.0
_PATHS = [
    Path([*corners, corners[0]], closed=True) if corners else Path.unit_circle()
    for corners in SHAPES
]


class Stroke(NamedTuple):
    colour: str
    width: float  # as a multiple of a plain edge's
    dashed: bool = False
    layer: float = 2


PLAIN = Stroke("#808080", 1.0)
WITHIN = Stroke("#404040", 1.4)
BEYOND = Stroke("#909090", 0.9, dashed=True)
ROUTE = Stroke("#ffc933", 5.0, layer=1.5)
TIED = Stroke("#e6007e", 2.2)
GRID = Stroke("#e3e3e3", 1.0, layer=1)
BAR = Stroke("#000000", 1.0)
NEW = Stroke("#e00000", 1.0, layer=3.5)  # the ring round a node that the last update brought
SUPPORT_LEVELS = tuple(step / 20 for step in range(21))


def supported(share: float) -> Stroke:
    """Return the stroke of an edge that returns in this share of the resamples."""
    return Stroke("#" + f"{round(200 - 170 * share):02x}" * 3, 0.6 + 2.2 * share**2)


def draw_lines(axes: Axes, ends: Floats, stroke: Stroke, plain_width: float) -> PathPatch:
    """Draw the lines [line, end, axis] as one path, which is far quicker than one for each."""
    codes = np.tile([Path.MOVETO, Path.LINETO], len(ends))
    lines = PathPatch(
        Path(ends.reshape(-1, 2), codes),
        fill=False,
        edgecolor=stroke.colour,
        linewidth=stroke.width * plain_width,
        linestyle=(0, (3.5, 2.5)) if stroke.dashed else "-",
        capstyle="butt" if stroke.dashed else "round",
        zorder=stroke.layer,
        snap=False,
    )
    axes.add_artist(lines)
    return lines


def draw_marks(
    axes: Axes,
    centres: Floats,
    diameters: Floats,
    colours: Sequence[str] | Floats,
    shapes: Sequence[int | tuple[float, float]],
    outline: str = _OUTLINE,
) -> None:
    """Draw marks in order. A shape is an index into `SHAPES`, or the angles of a slice of pie."""
    paths = [_PATHS[shape] if isinstance(shape, int) else Path.wedge(*shape) for shape in shapes]
    fills = to_rgba_array(colours)
    # An outline would swamp a small mark, but a white one has nothing else to show it.
    outlined = (diameters >= _SMALLEST_OUTLINED) | (fills == 1).all(axis=1)
    marks = PathCollection(
        paths if len(set(shapes)) > 1 else paths[:1],
        sizes=(diameters / 2) ** 2,
        offsets=centres,
        offset_transform=axes.transData,
        transform=IdentityTransform(),
        facecolors=fills,
        edgecolors=outline,
        linewidths=np.where(outlined, 0.35, 0) if outline == _OUTLINE else diameters / 7,
        zorder=3,
        snap=False,
    )
    axes.add_collection(marks, autolim=False)


def ring_widths(diameters: Floats) -> Floats:
    """Return the outer widths of the rings round marks. Even a tiny mark's ring must be seen."""
    return diameters + np.clip(0.55 * diameters, 4, 6)


def draw_rings(axes: Axes, centres: Floats, diameters: Floats) -> None:
    """Draw the ring of a new node round marks of these diameters."""
    outer = ring_widths(diameters)
    line = (outer - diameters) / 4
    rings = PathCollection(
        _PATHS[:1],
        sizes=((outer - line) / 2) ** 2,
        offsets=centres,
        offset_transform=axes.transData,
        transform=IdentityTransform(),
        facecolors="none",
        edgecolors=NEW.colour,
        linewidths=line,
        zorder=NEW.layer,
        snap=False,
    )
    axes.add_collection(rings, autolim=False)


def draw_scale(axes: Axes, box: tuple[float, float, float, float], colours: Sequence[str]) -> None:
    """Fill the box (left, bottom, width, height) with the colours, from left to right."""
    left, bottom, width, height = box
    x = np.linspace(left, left + width, len(colours) + 1)
    axes.pcolormesh(x, [bottom, bottom + height], to_rgba_array(colours)[None], rasterized=True)
