"""A scene as a Matplotlib figure. Every length is in points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from mstdb.engine.topology import EdgeIds, Topology
from mstdb.feedback import counted, log
from mstdb.figures.inline import Figure
from mstdb.figures.literal_text import literal, shown
from mstdb.figures.style import GREY
from mstdb.figures.tree import strokes
from mstdb.figures.tree.colouring import plain_number
from mstdb.figures.tree.key import Key, arrange_key, draw_key
from mstdb.figures.tree.labelling import Labeller, text_width
from mstdb.figures.tree.maps import MapGrid, segments
from mstdb.figures.tree.relaxation import Floats, Indices
from mstdb.figures.tree.scene import PIE_WIDTH, Scene, bare_scene
from mstdb.option_names import option

Mask = NDArray[np.bool_]

_POINTS_PER_MM = 72 / 25.4
_LONGEST_SPACING = 45.0
_TALLEST = 1.3  # times the width
_LABELS_TRIED, _LABELS_TRIED_IN_A_CROWD, _CROWD = 1000, 100, 5000
_MOST_HUBS = 20


@dataclass(frozen=True, eq=False)
class _PagePlan:
    """How a scene fills a page."""

    page: Floats  # width and height
    box: Floats  # the corners of the room between the title and the key
    scale: float
    smallest: float  # the width of a mark
    largest: float
    key: Key


def scene_figure(scene: Scene) -> Figure:
    """Draw a scene, with the labels that find room, on a page that suits it."""
    if scene.options.width is not None:
        width = scene.options.width * _POINTS_PER_MM
    else:
        roominess = 0.5 if _is_labelled(scene) or scene.options.edge_labels else 0.25
        width = 72 * float(np.clip(3.5 + roominess * np.sqrt(len(scene.points)), 4.5, 12))
    plan = _plan(scene, width, None)
    figure = Figure(figsize=tuple(plan.page / 72))
    _draw(figure.add_axes((0, 0, 1, 1)), scene, plan)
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


def _plan(scene: Scene, width: float, height: float | None) -> _PagePlan:
    extent = np.ptp(scene.frame, axis=0)
    header = 30.0 if scene.title else 8.0
    left, right, below = (40.0, 10.0, 20.0) if scene.grid else (0.0, 0.0, 0.0)
    margin = np.array([30.0 if _is_labelled(scene) and not scene.grid else 16.0, 16.0])
    margin *= scene.options.region is None
    footer, pie = 30.0, 0.0
    for _ in range(3):  # the key's height follows the marks' sizes, which follow the room left
        tallest = _TALLEST * width if height is None else height - header - footer - below
        room = np.maximum((width - left - right, tallest) - 2 * margin - pie, 1)
        scale = min(room / np.maximum(extent, 1e-9))
        if scene.grid is None or not extent.any():
            scale = min(scale, _LONGEST_SPACING / scene.spacing)
        smallest, largest = _mark_widths(scene, scale * scene.spacing)
        pie = smallest * (scene.sizes.ratio or 0) / 2
        key = arrange_key(scene, width, smallest, largest)
        footer = key.height + 4
    if height is None:
        height = header + max(extent[1] * scale + 2 * margin[1] + pie, 0.2 * width) + below + footer
    box = np.array([(left, footer + below), (width - right, height - header)])
    return _PagePlan(np.array([width, height]), box, scale, smallest, largest, key)


def _mark_widths(scene: Scene, spacing: float) -> tuple[float, float]:
    if scene.sizes.ratio is not None:
        smallest = float(np.clip(PIE_WIDTH * spacing, 2.5, 13))
        return smallest, smallest * scene.sizes.ratio
    # Colour needs more area than shape does.
    smallest = np.clip(
        *((0.62 * spacing, 1.8, 9) if scene.options.color else (0.4 * spacing, 1.2, 5))
    )
    largest = np.clip(1.2 * spacing, 11, 16) + smallest / 3
    return float(smallest), float(largest)


def _draw(axes: Axes, scene: Scene, plan: _PagePlan) -> None:
    width, height = plan.page
    axes.set(xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    size = plan.key.font + 2
    title = shown(scene.title, int(width / (0.58 * size)))
    axes.text(8, height - 8, title, va="top", fontsize=size, **literal())
    if not len(scene.points):
        return
    origin = plan.box.mean(axis=0) - scene.frame.mean(axis=0) * plan.scale
    points = origin + scene.points * plan.scale
    diameter = scene.sizes.widths(scene.sizes.share, plan.smallest, plan.largest)
    in_view = ((plan.box[0] <= points) & (points <= plan.box[1])).all(axis=1)
    lines = _draw_edges(axes, scene, plan, points)
    _draw_nodes(axes, scene, points, diameter, in_view)
    if scene.grid:
        _draw_grid(axes, scene, scene.grid, plan, origin)
    draw_key(axes, plan.key)

    font = 9 if len(points) <= 30 else 7.5 if len(points) <= 150 else 6.5
    if scene.options.width is not None:  # else the page has grown to suit the labels
        font = min(font, max(5.5, 0.2 * width / np.sqrt(len(points))))
    labeller = Labeller(axes, plan.box, points, diameter / 2, lines, font)
    members = np.bincount(scene.mark)
    for pie in np.flatnonzero(in_view & (members > 1))[:_LABELS_TRIED].tolist():
        labeller.in_mark(f"{members[pie]:,}", pie)
    if scene.options.edge_labels:
        _label_edges(labeller, scene, points, in_view)
    if scene.options.labels and scene.tree.labels is not None:
        _label_marks(labeller, scene, scene.tree.labels, diameter, in_view)


def _ends(scene: Scene) -> Indices:
    """Return the two marks of each edge."""
    return scene.mark[np.column_stack([scene.tree.forest.source, scene.tree.forest.target])]


def _draw_edges(axes: Axes, scene: Scene, plan: _PagePlan, points: Floats) -> Floats:
    period = scene.grid and scene.grid.period
    lines, edge = segments(points[_ends(scene)], period * plan.scale if period else None)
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


def _label_edges(labeller: Labeller, scene: Scene, points: Floats, in_view: Mask) -> None:
    tree, ends = scene.tree, _ends(scene)
    length = np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T)
    drawn = np.flatnonzero((ends[:, 0] != ends[:, 1]) & in_view[ends].all(axis=1))
    tried = drawn[np.argsort(-length[drawn], kind="stable")][:_LABELS_TRIED]
    if scene.grid and scene.grid.period:  # the middle of an edge across the cut is off the map
        tried = tried[np.ptp(scene.points[ends[tried], 0], axis=1) < scene.grid.period / 2]
    if scene.options.edge_labels == "support" and tree.support is not None:
        texts = [f"{share:.0%}" for share in tree.support[tried]]
    else:
        texts = [plain_number(weight) for weight in tree.weight[tried]]
    written = sum(
        labeller.on_edge(text, *pair) for text, pair in zip(texts, ends[tried], strict=True)
    )
    if written < len(drawn):
        log.info(
            "No room for the numbers of %s of %s. To show more, give a larger %s.",
            f"{len(drawn) - written:,}",
            counted(len(drawn), "edge"),
            option("width"),
        )


def _label_marks(
    labeller: Labeller, scene: Scene, labels: Sequence[str], diameter: Floats, in_view: Mask
) -> None:
    """Label the ends of the route, then the largest marks, or on a map the loneliest."""
    importance = diameter.copy()
    if scene.grid and scene.options.size is None and not scene.options.merge:
        ends = _ends(scene)
        importance[:] = np.inf
        lengths = np.hypot(*(scene.points[ends[:, 0]] - scene.points[ends[:, 1]]).T)
        np.minimum.at(importance, ends, lengths[:, None])
    order = np.argsort(-importance, kind="stable")
    order = order[in_view[order]]
    bar = max(1.6 * np.median(diameter), np.sort(diameter)[:-_MOST_HUBS].max(initial=0))
    # A hub is ringed by its neighbours, and its name matters more than they do.
    may_cover = np.where(diameter > bar, 0.35 * diameter, 0)
    _, named, members = np.unique(scene.mark, return_index=True, return_counts=True)
    first = []
    if scene.route is not None:
        route_ends = scene.route[0][[0, -1]]
        first = scene.mark[route_ends].tolist()
        named[first], may_cover[first] = route_ends, np.inf
    tried = order[: _LABELS_TRIED if len(order) < _CROWD else _LABELS_TRIED_IN_A_CROWD].tolist()
    for mark in dict.fromkeys([*first, *tried]):
        others = f" +{members[mark] - 1:,}" if members[mark] > 1 else ""
        labeller.on_mark(shown(labels[named[mark]], 28) + others, mark, may_cover[mark])
