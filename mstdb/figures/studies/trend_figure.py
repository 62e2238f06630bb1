"""A measure against size, θ, a model's parameter or an attribute."""

import json
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mstdb.figures.literal_text import literal, shown
from mstdb.figures.style import LegendEntry, add_legend, add_points, frame, new_plot
from mstdb.results.many_trees import TrendPoint
from mstdb.results.shape import MEASURE_TITLES

_MOST_MARKERS = 60  # a longer series of windows reads better as a line alone
_X_TITLES = {
    "n_nodes": "Number of nodes, $N$",
    "theta": r"Exponent $\theta$ of the weights $(k_i\,k_j)^\theta$",
}
_WINDOW_TITLES = {"first": "Start of the window", "last": "End of the window"}


def trend_figure(points: Sequence[TrendPoint], *, joined: bool, by: str | None = None) -> Figure:
    """Plot each series with its standard errors. `joined` draws a line through its points.

    `by` is the attribute whose values the points' groups are.
    """
    figure, axes = new_plot()
    series: dict[tuple[str, ...], list[TrendPoint]] = defaultdict(list)
    for point in points:
        series[_traits(point, by)].append(point)
    differs = [len(set(words)) > 1 for words in zip(*series, strict=True)]
    entries: list[LegendEntry] = []
    for index, (traits, members) in enumerate(series.items()):
        x = np.array([_position(point) for point in members])
        means = np.array([point.mean for point in members])
        errors = np.array([point.stderr or np.nan for point in members])
        line = add_points(axes, index, x, means, errors if np.any(errors > 0) else None)[0]
        if joined:
            line.set(linestyle="-", linewidth=0.9)
            if len(members) > _MOST_MARKERS:
                line.set_marker("none")
        name = [words for words, told in zip(traits, differs, strict=True) if told and words]
        entries.append((line, ", ".join(name)))
    _set_scales(axes, points)
    add_legend(axes, entries)
    shared = [
        words for words, told in zip(_traits(points[0], by), differs, strict=True) if not told
    ]
    title = textwrap.fill(", ".join(w for w in shared if w not in ("", "ties by id")), 70)
    against = points[0].against
    x_titles = _X_TITLES | _WINDOW_TITLES if joined else {}  # scattered points have an attribute
    frame(axes, x_titles.get(against, ""), MEASURE_TITLES[points[0].measure], title)
    if against not in x_titles:
        axes.set_xlabel(shown(against, 60), **literal())
    return figure


def _traits(point: TrendPoint, by: str | None) -> tuple[str, ...]:
    parameters = (f"{key} = {value}" for key, value in json.loads(point.parameters).items())
    return (
        shown(point.experiment or "", 30),
        (f"{shown(by, 20)} = " if by else "") + shown(point.group or "", 30),
        ", ".join(parameters if point.model == "file" else [point.model, *parameters]),
        f"{shown(point.scheme, 30)} weights" if point.scheme else "",
        "" if point.n_nodes is None else f"N = {point.n_nodes:,}",
        f"{point.objective} tree",
        "ties by id" if point.ties == "id" else "random ties",
    )


def _position(point: TrendPoint) -> float | datetime:
    return datetime.fromisoformat(point.x) if isinstance(point.x, str) else float(point.x)


def _set_scales(axes: Axes, points: Sequence[TrendPoint]) -> None:
    x = [point.x for point in points if not isinstance(point.x, str)]
    means = [point.mean for point in points]
    is_log_x = points[0].against == "n_nodes" and max(x) >= 10 * min(x)
    if not x:
        # If it had to give more than 3 ticks, some spans would have no step that gives at most 8.
        locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    elif is_log_x:
        axes.set_xscale("log")
    elif all(isinstance(value, int) for value in x):
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    if 0 < min(means) < max(means) / (2 if is_log_x else 30):
        axes.set_yscale("log")
