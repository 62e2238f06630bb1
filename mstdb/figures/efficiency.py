"""The efficiency α against the number of nodes."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mstdb.analysis.fits.scaling import fit_alpha, series
from mstdb.errors import InputError
from mstdb.figures.literal_text import literal
from mstdb.figures.naming import group_names
from mstdb.figures.numbers import number, with_error
from mstdb.figures.style import LegendEntry, add_legend, add_points, frame, new_plot, say_empty
from mstdb.results import Alpha

NO_ALPHA = "weights are negative, add up to zero, or are too many to add up"

_MOST_NAMED = 40
_ALPHA = r"Efficiency, $\alpha = \omega_T\,/\,\omega_G$"


def alpha_figure(points: Sequence[Alpha], fit: bool = False) -> Figure:
    """Plot α against N, or group by group for a single size or for a few named networks.

    `fit` adds a line to each series that has the sizes for one.
    """
    figure, axes = new_plot()
    known = [point for point in points if point.mean is not None]
    named = 0 < len(known) <= _MOST_NAMED and all(p.model == "file" and p.graph for p in known)
    if len({point.n_nodes for point in known}) == 1 or (named and not fit):
        figure.set_figheight(min(12.0, 1.3 + 0.22 * len(known)))
        _draw_by_group(axes, known)
    else:
        frame_alpha(axes, *alpha_entries(axes, known, fit))
    return figure


def alpha_entries(axes: Axes, points: Sequence[Alpha], fit: bool) -> tuple[list[LegendEntry], str]:
    """Plot points that have a mean against N, and return the legend's entries and the title."""
    groups = series(points)
    names, title = group_names([group[0] for group in groups], with_size=False)
    entries: list[LegendEntry] = []
    for index, (group, name) in enumerate(zip(groups, names, strict=True)):
        sizes = [point.n_nodes for point in group]
        handle = add_points(axes, index, sizes, *_means_and_errors(group))[0]
        entries.append((handle, name))
        with suppress(InputError):  # too few sizes: the points stand alone
            if fit:
                law = fit_alpha(group)
                if law.limit is None:
                    ends = [sizes[0], sizes[-1]]
                    x, y, words = ends, law.line(ends), f"slope {with_error(law.slope, law.stderr)}"
                else:
                    x, y = [law.tail_from, sizes[-1]], np.full(2, law.limit)
                    words = f"levels off at {number(law.limit, 3)}"
                (line,) = axes.plot(x, y, color=handle.get_color(), linewidth=1.1)
                entries[-1] = ((handle, line), f"{name}: {words}" if name else words)
    if points:
        means = _means_and_errors(points)[0]
        if max(point.n_nodes for point in points) >= 10 * min(point.n_nodes for point in points):
            axes.set_xscale("log")
            if 0 < min(means) < max(means) / 2:
                axes.set_yscale("log")
    else:
        say_empty(axes, f"No run has an α:\n{NO_ALPHA}")
    return entries, title


def frame_alpha(axes: Axes, entries: Sequence[LegendEntry], title: str) -> None:
    add_legend(axes, entries)
    frame(axes, "Number of nodes, $N$", _ALPHA, title)


def _draw_by_group(axes: Axes, points: Sequence[Alpha]) -> None:
    names, title = group_names(points)
    means, errors = _means_and_errors(points)
    rows = range(len(points))
    add_points(axes, 0, means, rows, None, errors)
    axes.set_yticks(rows, names, **literal())
    axes.set(xlim=(0, 1.05 * axes.get_xlim()[1]), ylim=(len(points) - 0.5, -0.5))
    axes.grid(axis="y", linewidth=0.4, linestyle=":")
    frame(axes, _ALPHA, "", "")
    axes.figure.suptitle(title, fontsize=9, **literal())


def _means_and_errors(points: Sequence[Alpha]) -> tuple[list[float], list[float]]:
    return [point.mean or 0.0 for point in points], [point.stderr or 0.0 for point in points]
