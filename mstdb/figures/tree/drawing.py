"""A scene as a Matplotlib figure. Every length is in points."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Rectangle

from mstdb.engine.topology import EdgeIds, Topology
from mstdb.feedback import counted, log
from mstdb.figures.inline import Figure
from mstdb.figures.literal_text import literal, shown
from mstdb.figures.style import GREY
from mstdb.figures.tree import strokes
from mstdb.figures.tree.annotated import Mask
from mstdb.figures.tree.captions import LONGEST_LABEL, write_captions
from mstdb.figures.tree.key import Key, arrange_key, draw_key, key_font
from mstdb.figures.tree.labelling import Labeller, text_width
from mstdb.figures.tree.maps import MapGrid, segments
from mstdb.figures.tree.relaxation import Floats
from mstdb.figures.tree.scene import PIE_WIDTH, WIDEST_TO_SCALE, Scene, bare_scene
from mstdb.option_names import option

_POINTS_PER_MM = 72 / 25.4
_LONGEST_SPACING = 45.0
_TALLEST = 1.3  # times the width
_WIDEST_SINGLE = 13.0  # a single node among pies, or where edges are to scale
_MOST_TITLE_LINES = 4
_FEW_MARKS = 150
_LABEL_MARGIN, _MOST_MARGIN = 30.0, 0.24  # the latter as a share of the width


@dataclass(frozen=True, eq=False)
class _PagePlan:
    """How a scene fills a page."""

    page: Floats  # width and height
    box: Floats  # the corners of the room between the title and the key
    scale: float
    smallest: float  # the width of a mark
    largest: float
    key: Key
    title: str


def scene_figure(scene: Scene, *, with_notes: bool = False) -> Figure:
    """Draw a scene on a page that suits it. The notes say what found no room."""
    if scene.options.width is not None:
        width = scene.options.width * _POINTS_PER_MM
    else:
        roominess = 0.5 if _is_labelled(scene) or scene.options.edge_labels else 0.25
        width = 72 * float(np.clip(3.5 + roominess * np.sqrt(len(scene.points)), 4.5, 12))
        width += 2 * max(0, _overhang(scene) - _LABEL_MARGIN)
    plan = _plan(scene, width, None)
    figure = Figure(figsize=tuple(plan.page / 72))
    notes = _draw(figure.add_axes((0, 0, 1, 1)), scene, plan)
    for note in notes if with_notes else ():
        log.info("%s", note)
    return figure


def draw_scene(axes: Axes, scene: Scene) -> None:
    """Fill `axes`, whose place on the figure must be final, since labels are fitted to it."""
    width, height = np.array(axes.bbox.size) * 72 / axes.figure.dpi
    _draw(axes, scene, _plan(scene, width, height))


def tree_figure(
    topology: Topology, tree: EdgeIds, labels: Sequence[str] | None, title: str
) -> Figure:
    """Draw the edges `tree` of a graph without crossings, and the labels that find room."""
    return scene_figure(bare_scene(topology, tree, labels, title))


def _is_labelled(scene: Scene) -> bool:
    return scene.options.labels and scene.tree.labels is not None


def _font(n_marks: int) -> float:
    return 9 if n_marks <= 30 else 7.5 if n_marks <= _FEW_MARKS else 6.5


def _overhang(scene: Scene) -> float:
    """Return the room beside the tree for labels. A small figure should show them all."""
    if scene.grid or not _is_labelled(scene):
        return 0.0
    labels = scene.tree.labels if scene.tree.labels and len(scene.points) <= _FEW_MARKS else [""]
    longest = shown(max(labels, key=len), LONGEST_LABEL)
    return max(_LABEL_MARGIN, text_width(longest, _font(len(scene.points))) + 14)


def _plan(scene: Scene, width: float, height: float | None) -> _PagePlan:
    extent = np.ptp(scene.frame, axis=0)
    size = key_font(width) + 2
    letters = int((width - 8) / (0.56 * size))
    lines = textwrap.wrap(shown(scene.title, _MOST_TITLE_LINES * letters), letters)
    header = 30.0 + 1.2 * size * (len(lines) - 1) if lines else 8.0
    left, right, below = (40.0, 10.0, 20.0) if scene.grid else (0.0, 0.0, 0.0)
    margin = np.array(
        [max(16.0, min(_overhang(scene), max(_LABEL_MARGIN, _MOST_MARGIN * width))), 16.0]
    )
    margin *= scene.options.region is None
    footer, pie = 30.0, 0.0
    for _ in range(3):  # the key's height follows the marks' sizes, which follow the room left
        tallest = _TALLEST * width if height is None else height - header - footer - below
        room = np.maximum((width - left - right, tallest) - 2 * margin - pie, 1)
        scale = min(room / np.maximum(extent, 1e-9))
        if scene.grid is None or not extent.any():
            scale = min(scale, _LONGEST_SPACING / scene.spacing)
        if scene.scale_bars:
            scale = min(scale, _WIDEST_SINGLE / PIE_WIDTH)
        smallest, largest = _mark_widths(scene, scale * scene.spacing)
        pie = smallest * (scene.sizes.ratio or 0) * 0.8
        key = arrange_key(scene, width, scale, smallest, largest)
        footer = key.height + 4
    if height is None:
        height = header + max(extent[1] * scale + 2 * margin[1] + pie, 0.2 * width) + below + footer
    box = np.array([(left, footer + below), (width - right, height - header)])
    return _PagePlan(
        np.array([width, height]), box, scale, smallest, largest, key, "\n".join(lines)
    )


def _mark_widths(scene: Scene, spacing: float) -> tuple[float, float]:
    if scene.scale_bars:  # the layout has left room for exactly these
        return max(PIE_WIDTH * spacing, 1.2), max(WIDEST_TO_SCALE * spacing, 1.2)
    if scene.sizes.ratio is not None or not (scene.sizes.title or scene.grid):
        smallest = float(np.clip(PIE_WIDTH * spacing, 2.5, _WIDEST_SINGLE))
        return smallest, smallest * (scene.sizes.ratio or 1)
    # Colour needs more area than shape does.
    smallest = np.clip(
        *((0.62 * spacing, 1.8, 9) if scene.options.color else (0.4 * spacing, 1.2, 5))
    )
    largest = np.clip(1.2 * spacing, 11, 16) + smallest / 3
    return float(smallest), float(largest)


def _draw(axes: Axes, scene: Scene, plan: _PagePlan) -> list[str]:
    """Draw the scene, and return notes on what the figure fails to show."""
    width, height = plan.page
    axes.set(xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    axes.text(8, height - 8, plan.title, va="top", fontsize=plan.key.font + 2, **literal())
    if not len(scene.points):
        return []
    origin = plan.box.mean(axis=0) - scene.frame.mean(axis=0) * plan.scale
    points = origin + scene.points * plan.scale
    diameter = scene.sizes.widths(scene.sizes.share, plan.smallest, plan.largest)
    in_view = ((plan.box[0] <= points) & (points <= plan.box[1])).all(axis=1)
    lines = _draw_edges(axes, scene, plan, points)
    _draw_nodes(axes, scene, points, diameter, in_view)
    is_ringed = in_view & (np.bincount(scene.mark, scene.new_nodes) > 0)
    if is_ringed.any():
        strokes.draw_rings(axes, points[is_ringed], diameter[is_ringed])
    if scene.grid:
        _draw_grid(axes, scene, scene.grid, plan, origin)
    draw_key(axes, plan.key)

    font = _font(len(points))
    if scene.options.width is not None:  # else the page has grown to suit the labels
        for_long_labels = font * _MOST_MARGIN * width / max(1, _overhang(scene))
        font = min(font, max(5.5, min(0.2 * width / np.sqrt(len(points)), for_long_labels)))
    radius = np.where(is_ringed, strokes.ring_widths(diameter), diameter) / 2
    labeller = Labeller(axes, plan.box, points, radius, lines, font)
    notes = write_captions(labeller, scene, diameter, in_view)
    return notes + (_count_hidden(scene, points, diameter) if scene.scale_bars else [])


def _draw_edges(axes: Axes, scene: Scene, plan: _PagePlan, points: Floats) -> Floats:
    period = scene.grid and scene.grid.period
    lines, edge = segments(points[scene.ends], period * plan.scale if period else None)
    is_cut = scene.kept is not None and not scene.options.merge
    beyond = edge >= (scene.kept or 0) if is_cut else np.zeros(len(edge), bool)
    groups = [(strokes.WITHIN if is_cut else strokes.PLAIN, ~beyond), (strokes.BEYOND, beyond)]
    if scene.options.support and scene.tree.support is not None:
        level = np.rint(scene.tree.support[edge] * (len(strokes.SUPPORT_LEVELS) - 1))
        groups = [
            (strokes.supported(share)._replace(dashed=stroke.dashed), chosen & (level == step))
            for stroke, chosen in groups
            for step, share in enumerate(strokes.SUPPORT_LEVELS)
        ]
    if scene.route is not None:
        groups.append((strokes.ROUTE, np.isin(edge, scene.route[1])))
    plain = float(np.clip(0.1 * plan.scale * scene.spacing, 0.6 if scene.grid else 0.3, 1.0))
    frame = Rectangle(tuple(plan.box[0]), *np.ptp(plan.box, axis=0), transform=axes.transData)
    for stroke, chosen in groups:
        if chosen.any():
            strokes.draw_lines(axes, lines[chosen], stroke, plain).set_clip_path(frame)
    return lines


def _draw_nodes(axes: Axes, scene: Scene, points: Floats, diameter: Floats, in_view: Mask) -> None:
    """Draw a slice for each colour of each mark, from twelve o'clock round with the clock."""
    colours = scene.colours
    slices, count = np.unique(scene.mark * len(colours.colours) + colours.code, return_counts=True)
    mark, code = np.divmod(slices, len(colours.colours))
    members = np.bincount(scene.mark)
    passed = np.cumsum(count) - (np.cumsum(members) - members)[mark]
    start, end = (90 - 360 * done / members[mark] for done in (passed, passed - count))
    shapes: list[int | tuple[float, float]] = np.array(colours.shapes)[code].tolist()
    for part in np.flatnonzero(count < members[mark]).tolist():
        shapes[part] = (start[part], end[part])
    # Hubs go on top, but pies and large symbols on a map would hide what lies under them.
    large_on_top = scene.sizes.ratio is None and not (scene.grid and scene.options.size)
    order = np.argsort(diameter[mark] * (1 if large_on_top else -1), kind="stable")
    order = order[in_view[mark[order]]]
    fills = to_rgba_array(colours.colours)[code[order]]
    chosen = mark[order]
    strokes.draw_marks(axes, points[chosen], diameter[chosen], fills, [shapes[i] for i in order])
    # A slice cannot have its value's shape, so it wears a small one.
    own = np.array(colours.shapes)[code]
    worn = order[(own[order] > 0) & (count[order] < members[mark[order]])]
    if len(worn):
        middle, pie = np.radians(start[worn] + end[worn]) / 2, mark[worn]
        outward = np.column_stack([np.cos(middle), np.sin(middle)]) * diameter[pie, None]
        fills, small = to_rgba_array(colours.colours)[code[worn]], diameter[pie] / 4
        badges = points[pie] + 0.36 * outward
        strokes.draw_marks(axes, badges, np.clip(small, 1.5, 6), fills, own[worn].tolist(), "white")


def _draw_grid(axes: Axes, scene: Scene, grid: MapGrid, plan: _PagePlan, origin: Floats) -> None:
    (left, bottom), (right, top) = plan.box
    size = plan.key.font - 2
    style: dict[str, Any] = {"fontsize": size, "color": "#444444"} | literal()
    lines = []
    for place, text in grid.x:
        x = origin[0] + place * plan.scale
        lines.append([(x, bottom), (x, top)])
        axes.text(x, bottom - 3, text, ha="center", va="top", **style)
    for place, text in grid.y:
        y = origin[1] + place * plan.scale
        lines.append([(left, y), (right, y)])
        turn = 90 if text_width(text, size) > left - 16 else 0
        axes.text(left - 3, y, text, ha="right", va="center", rotation=turn, **style)
    strokes.draw_lines(axes, np.array(lines), strokes.GRID, 0.5)
    axes.add_artist(
        Rectangle((left, bottom), right - left, top - bottom, fill=False, ec=GREY, lw=0.6)
    )
    known = scene.tree.coordinates
    if known is not None and known.surface != "earth":
        across, up = (shown(name, 40) for name in known.names)
        axes.text((left + right) / 2, bottom - size - 5, across, ha="center", va="top", **style)
        axes.text(4, (bottom + top) / 2, up, ha="left", va="center", rotation=90, **style)


def _count_hidden(scene: Scene, points: Floats, diameter: Floats) -> list[str]:
    """Return a sentence about the marks that lie on each other, which edges to scale can cause."""
    from scipy.spatial import KDTree

    distance, nearest = (found[:, 1] for found in KDTree(points).query(points, k=2))
    reach = np.maximum(diameter, np.append(diameter, 0)[nearest]) / 2
    if not (n_hidden := np.count_nonzero(distance < reach)):
        return []
    cures = [option("lengths", "log")] * (scene.options.lengths != "log")
    can_merge = scene.kept or (scene.tree.weight == 0).any()
    cures += [option("merge", True)] * bool(can_merge and not scene.options.merge)
    return [
        f"At this scale, {n_hidden:,} of {counted(len(points), 'mark')} overlap another. "
        f"Try {' or '.join(cures) or 'a figure without ' + option('lengths')}."
    ]
