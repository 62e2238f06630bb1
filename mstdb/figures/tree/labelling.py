"""Labels on a figure of a tree, put where they cover nothing. Every length is in points."""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from mstdb.figures.literal_text import literal, missing_glyphs
from mstdb.figures.tree.relaxation import Floats

_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_OUTWARD = _SIDES / np.linalg.norm(_SIDES, axis=1, keepdims=True)
_ALONG_AN_EDGE = np.array([0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8])[:, None]
_MOST_SAMPLES = 30_000
_SAMPLE_STEP = 2.5


@lru_cache(maxsize=4096)
def text_width(text: str, size: float, bold: bool = False) -> float:
    weight = "bold" if bold else "normal"
    font = FontProperties(family=literal()["fontfamily"], size=size, weight=weight)
    with missing_glyphs():
        return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


class Labeller:
    """Places labels one by one within the corners `box`, and remembers the room that is taken."""

    def __init__(
        self, axes: Axes, box: Floats, points: Floats, radius: Floats, lines: Floats, font: float
    ) -> None:
        self._axes, self._box, self._font = axes, box, font
        self._points, self._radius = points, radius
        self._by_x = np.argsort(points[:, 0])
        self._x, self._widest = points[self._by_x, 0], float(radius.max()) + 1
        self._ink = _samples(lines)
        self._taken = np.empty((0, 2, 2))  # the centre and the half-size of each label

    def on_edge(self, text: str, start: int, end: int) -> bool:
        """Label the edge between two marks, and say whether there was room."""
        size = 0.95 * self._font
        half = np.array([text_width(text, size) / 2 + 0.5, 0.5 * size])
        a, b = self._points[start], self._points[end]
        direction = (b - a) / (np.hypot(*(b - a)) or 1.0)
        a, b = a + direction * self._radius[start], b - direction * self._radius[end]
        across = np.array([-direction[1], direction[0]])
        beside = across * (np.abs(across) @ half + 1)
        places = np.vstack([a + _ALONG_AN_EDGE * (b - a), (a + b) / 2 + [beside, -beside]])
        free = self._is_free(places, half) & ~self._marks_under(places, half, 0)[1].any(axis=1)
        ink = self._ink_near(places, half + 1)
        crossed = _covered(ink[np.abs((ink - a) @ across) > 1e-6], places, half + 1)
        free[-2:] &= crossed[-2:] == 0  # or it would seem to belong to the edge that it lies on
        if free.any():
            # Best is a place on the edge, near its middle, that touches no other edge.
            cost = np.arange(len(places)) + 4 * crossed
            cost[-2:] += 10
            place = places[np.argmin(np.where(free, cost, np.inf))]
            self._write(text, place, half, 1, fontsize=size, color="#a11d1d")
        return bool(free.any())

    def in_mark(self, text: str, mark: int, radius: float) -> None:
        """Write in the middle of a mark, if it is large enough."""
        half = np.array([text_width(text, self._font) / 2, 0.5 * self._font])
        if np.hypot(*half) + 4 < radius:
            disc = {"boxstyle": "circle,pad=0.15", "facecolor": "white", "linewidth": 0}
            x, y = self._points[mark]
            style: dict[str, Any] = {
                "ha": "center",
                "va": "center_baseline",
                "fontsize": self._font,
            } | literal()
            self._axes.text(x, y, text, zorder=4, bbox=disc, **style)

    def on_mark(self, text: str, mark: int, may_cover: float, *, is_bold: bool) -> bool:
        """Label a mark, and say whether there was room. It may cover marks up to a radius."""
        half = np.array([text_width(text, self._font, is_bold) / 2 + 0.8, 0.56 * self._font])
        places = self._points[mark] + _SIDES * half + _OUTWARD * (self._radius[mark] + 0.3)
        # Other marks keep a label farther off, or it would be unclear whose it is.
        near, covers = self._marks_under(places, half, 1)
        covers &= near != mark
        firm = self._radius[near] > may_cover
        free = self._is_free(places, half) & ~(covers & firm).any(axis=1)
        if not free.any():
            return False
        nearness = 1 / (1 + ((places[:, None] - self._points[near[near != mark]]) ** 2).sum(axis=2))
        crossed = _covered(self._ink_near(places, half), places, half)
        cost = 5 * covers.sum(axis=1) + 0.3 * crossed + nearness.sum(axis=1)
        place = places[np.argmin(np.where(free, cost, np.inf))]
        weight = "bold" if is_bold else "normal"
        self._write(text, place, half, 0.7, fontsize=self._font, fontweight=weight)
        return True

    def _ink_near(self, places: Floats, half: Floats) -> Floats:
        return self._ink[slice(*np.searchsorted(self._ink[:, 0], _span(places, half[0])))]

    def _marks_under(self, places: Floats, half: Floats, gap: float) -> tuple[Any, Any]:
        """Return the marks near the places, and for each place which of them a label would hit."""
        reach = half + self._widest + self._font
        near = self._by_x[slice(*np.searchsorted(self._x, _span(places, reach[0])))]
        low, high = places[:, 1].min() - reach[1], places[:, 1].max() + reach[1]
        near = near[(low < self._points[near, 1]) & (self._points[near, 1] < high)]
        outside = np.maximum(np.abs(places[:, None] - self._points[near]) - half, 0)
        return near, np.hypot(outside[..., 0], outside[..., 1]) < self._radius[near] + gap

    def _is_free(self, places: Floats, half: Floats) -> Any:
        inside = ((places - half > self._box[0]) & (places + half < self._box[1])).all(axis=1)
        apart: Any = np.abs(places[:, None] - self._taken[:, 0]) >= half + self._taken[:, 1]
        return inside & apart.any(axis=2).all(axis=1)

    def _write(self, text: str, place: Floats, half: Floats, veil: float, **style: Any) -> None:
        self._taken = np.concatenate([self._taken, [[place, half]]])
        backing = {"facecolor": "white", "alpha": veil, "pad": 0.4 * (veil == 1), "linewidth": 0}
        x, y = place
        self._axes.text(
            x,
            y,
            text,
            ha="center",
            va="center_baseline",
            zorder=4,
            bbox=backing,
            **style | literal(),
        )


def _covered(ink: Floats, places: Floats, half: Floats) -> Any:
    """Return how many points of ink a label would cover at each place."""
    return (np.abs(places[:, None] - ink) < half).all(axis=2).sum(axis=1)


def _span(places: Floats, reach: float) -> list[float]:
    return [places[:, 0].min() - reach, places[:, 0].max() + reach]


def _samples(lines: Floats) -> Floats:
    """Return points along the lines in order of x, or none if there is too much ink to dodge."""
    counts = (np.hypot(*(lines[:, 1] - lines[:, 0]).T) / _SAMPLE_STEP).astype(np.intp)
    if counts.sum() > _MOST_SAMPLES or len(lines) > _MOST_SAMPLES / 6:
        return np.empty((0, 2))
    line = np.repeat(np.arange(len(lines)), counts)
    along = (np.arange(len(line)) - (np.cumsum(counts) - counts)[line] + 0.5) / counts[line]
    samples = lines[line, 0] + along[:, None] * (lines[line, 1] - lines[line, 0])
    return np.asarray(samples[np.argsort(samples[:, 0])])
