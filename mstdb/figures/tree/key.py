"""The key below a figure of a tree: what colours, sizes and kinds of line stand for.

Every length is in points.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from mstdb.feedback import counted
from mstdb.figures.literal_text import literal, shown
from mstdb.figures.numbers import number
from mstdb.figures.tree import colouring, strokes
from mstdb.figures.tree.labelling import text_width
from mstdb.figures.tree.scene import Scene, edge_number_meanings
from mstdb.figures.tree.strokes import Stroke

_MARGIN = 10.0
_LONGEST_BAR = 0.3  # of the width
_LEAST_SEEN = 1.0  # difference in width


@dataclass(frozen=True)
class KeyItem:
    """A heading, or a sample and its text. The sample is a mark, a line or a scale."""

    text: str
    colours: Sequence[str] = ()
    shape: int = 0
    diameter: float | None = None
    stroke: Stroke | None = None
    is_heading: bool = False
    is_ringed: bool = False
    bar: float | None = None  # the length of a scale bar

    def sample_width(self, font: float) -> float:
        if self.bar is not None:
            return self.bar
        if self.is_ringed:
            return 1.3 * font
        if len(self.colours) > 1:
            return 11 * font
        return 2.4 * font if self.stroke else (self.diameter or font) * len(self.colours)


@dataclass(frozen=True)
class Key:
    placed: Sequence[tuple[KeyItem, float, float]]  # with its left end, and its depth below the top
    height: float
    font: float


def key_font(width: float) -> float:
    return float(np.clip(width / 80, 7, 11))


def arrange_key(scene: Scene, width: float, scale: float, smallest: float, largest: float) -> Key:
    """Set the entries in centred rows. A section shares a row only if all of it fits there."""
    font, room = key_font(width), width - 2 * _MARGIN
    rows: list[list[tuple[KeyItem, float]]] = []
    filled = room
    sections = [*_about_nodes(scene, smallest, largest), *_about_edges(scene)]
    if scene.grid is None and scene.is_drawn.any():
        sections.append(_about_lengths(scene, scale, _LONGEST_BAR * width))
    for section in sections:
        widths = [_width(entry, font) for entry in section]
        gap = 1.5 * font
        if filled + gap + sum(widths) > room:
            filled = np.inf
        for entry, own in zip(section, widths, strict=True):
            if filled + gap + own > room:
                rows.append([])
                filled = gap = 0.0
            rows[-1].append((entry, filled + gap))
            filled, gap = filled + gap + own, 0.0
        if sum(widths) > room:
            filled = np.inf
    placed, top = [], 0.0
    for row in rows:
        height = max(1.7 * font, *((entry.diameter or 0) + 4 for entry, _ in row))
        indent = (width + font - row[-1][1] - _width(row[-1][0], font)) / 2
        placed += [(entry, indent + left, top + height / 2) for entry, left in row]
        top += height
    return Key(placed, top + _MARGIN, font)


def draw_key(axes: Axes, key: Key) -> None:
    for entry, x, depth in key.placed:
        y, width = key.height - depth, entry.sample_width(key.font)
        if entry.bar is not None:
            ends = [[(at, y - key.font / 3), (at, y + key.font / 3)] for at in (x, x + width)]
            strokes.draw_lines(axes, np.array([[(x, y), (x + width, y)], *ends]), strokes.BAR, 0.8)
        elif entry.is_ringed:
            centre, diameter = np.array([(x + width / 2, y)]), np.array([width - 4])
            strokes.draw_marks(axes, centre, diameter, [colouring.OTHER], [0])
            strokes.draw_rings(axes, centre, diameter)
        elif entry.stroke:
            strokes.draw_lines(
                axes, np.array([[(x + 2, y), (x + width - 2, y)]]), entry.stroke, key.font / 9
            )
        elif len(entry.colours) > 1:
            strokes.draw_scale(axes, (x, y - key.font / 2, width, key.font), entry.colours)
        elif entry.colours:
            centre, diameter = np.array([(x + width / 2, y)]), np.array([width])
            strokes.draw_marks(axes, centre, diameter, entry.colours, [entry.shape])
        axes.text(
            x + width + (0.4 * key.font if width else 0),
            y - 0.35 * key.font,
            entry.text,
            fontsize=key.font,
            fontweight="bold" if entry.is_heading else "normal",
            **literal(),
        )


def _width(entry: KeyItem, font: float) -> float:
    sample = entry.sample_width(font)
    return sample + text_width(entry.text, font, entry.is_heading) + (1.5 if sample else 0.8) * font


def _about_nodes(scene: Scene, smallest: float, largest: float) -> Iterator[list[KeyItem]]:
    colours, sizes = scene.colours, scene.sizes
    if colours.title:
        section = [KeyItem(colours.title, is_heading=True)]
        if colours.scale:
            low, high = colours.scale
            section += [KeyItem(low), KeyItem(high, colours.colours[: colouring.STEPS])]
        section += [
            KeyItem(text, [colours.colours[code]], colours.shapes[code])
            for code, text in colours.key
        ]
        yield section
    share = np.array([share for share, _ in sizes.key])
    widths = sizes.widths(share, smallest, largest)
    if len(widths) and np.ptp(widths) > _LEAST_SEEN:
        shades = colouring.by_size(share * (not scene.options.merge))
        yield [KeyItem(sizes.title, is_heading=True)] + [
            KeyItem(text, [colouring.OTHER if colours.title else shades.colours[code]], 0, diameter)
            for (_, text), code, diameter in zip(sizes.key, shades.code, widths, strict=True)
        ]
    if n_new := np.count_nonzero(scene.new_nodes):
        verb = "Holds nodes that are new" if scene.options.merge else "New"
        text = f"{verb} in version {scene.tree.version} ({n_new:,})"
        yield [KeyItem(text, is_ringed=True)]


def _about_edges(scene: Scene) -> Iterator[list[KeyItem]]:
    tree, options = scene.tree, scene.options
    if options.support:
        yield [KeyItem("Bootstrap support", is_heading=True)] + [
            KeyItem(f"{share:.0%}", stroke=strokes.supported(share)) for share in (0, 0.5, 1)
        ]
    if options.merge or scene.kept is not None:
        yield [_cut(scene)]
    if scene.pies_are_clusters and scene.kept:
        yield [KeyItem("# is a cluster's number")]
    if options.edge_labels and scene.is_drawn.any():
        yield [KeyItem(f"Numbers on edges are {edge_number_meanings(tree)[options.edge_labels]}")]
    if scene.route is not None and options.route is not None:
        weights = tree.weight[scene.route[1]].tolist()
        worst = (min if tree.maximum else max)(weights, default=None)
        start, end = (shown(label, 20) for label in options.route)
        text = f"{start} to {end}: {counted(len(weights), 'edge')}, bottleneck {number(worst, 6)}"
        yield [KeyItem(text, stroke=strokes.ROUTE)]


def _about_lengths(scene: Scene, scale: float, longest: float) -> list[KeyItem]:
    if scene.scale_bars is None:
        return [KeyItem("Edge lengths are not to scale")]
    bars = scene.scale_bars.stretched(scale).within(longest)
    heading = KeyItem(scene.scale_bars.title, is_heading=True)
    return [heading, *(KeyItem(text, bar=length) for length, text in bars)]


def _cut(scene: Scene) -> KeyItem:
    tree, options = scene.tree, scene.options
    clusters = counted(tree.forest.n_nodes - (scene.kept or 0), "cluster")
    limit = number(options.threshold, 12)
    if scene.pies_are_clusters and options.k is not None:
        return KeyItem(f"Merged into {clusters}")
    if options.merge and scene.kept is None:
        return KeyItem("Merged at distance 0")
    if options.merge:
        return KeyItem(f"Merged where weight {'≥' if tree.maximum else '≤'} {limit}")
    beyond = "Cut" if options.k is not None else f"Weight {'<' if tree.maximum else '>'} {limit}"
    return KeyItem(f"{beyond}, between {clusters}", stroke=strokes.BEYOND)
