"""P(k) and P(ω) of spanning trees, with their fits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mstdb.analysis.fits.fit_results import PowerLawFit
from mstdb.figures.binning import Floats, degree_bins, plottable, weight_bins
from mstdb.figures.law_words import parameters_of
from mstdb.figures.naming import group_names
from mstdb.figures.style import LegendEntry, add_legend, add_points, frame, new_plot, say_empty
from mstdb.results import DegreeDistribution, Group, WeightDistribution

Fits = Sequence[PowerLawFit | None]

_WIDE = 30  # the ratio of largest to smallest from which an axis is logarithmic
_FITS_NAMED_APART = 2
_NO_LAW = {"none": "no law fits", "undecided": "law undecided"}


def degree_figure(
    distributions: Sequence[DegreeDistribution],
    fits: Fits | None = None,
    *,
    axes: Axes | None = None,
) -> Figure:
    """Plot P(k), on axes that make a narrow exponential or a wide power law straight."""
    figure, axes = new_plot(axes)
    most = max((int(one.degree.max(initial=0)) for one in distributions), default=0)
    wide = most >= _WIDE
    points, notes, heights = [], [], []
    for index, one in enumerate(distributions):
        if wide:
            bins = degree_bins(one)
            x, y, error = np.sqrt(bins.low * (bins.high - 1)), bins.density, bins.stderr
        else:
            x, y, error = one.degree.astype(np.float64), one.probability, one.stderr
        points.append(add_points(axes, index, x, y, error))
        heights.append(y)
        isolated = one.probability[one.degree == 0].sum()
        notes.append(f"P(0) = {isolated:.3g}" if isolated and wide else "")
    if wide:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _scale_heights(axes, heights)
    reach = [float(one.degree.max(initial=0)) for one in distributions]
    title = _annotate(axes, distributions, points, notes, fits, reach, "k")
    frame(axes, "Degree in the tree, $k$", "Probability, $P(k)$", title)
    return figure


def weight_figure(
    distributions: Sequence[WeightDistribution],
    fits: Fits | None = None,
    *,
    axes: Axes | None = None,
) -> Figure:
    """Plot P(ω). The share of weights that are exactly zero, which has no density, is named."""
    figure, axes = new_plot(axes)
    _scale_weights(axes, distributions)
    linear = axes.get_xscale() == "linear"
    all_bins = [weight_bins(one, linear=linear) for one in distributions]
    points, notes = [], []
    for index, (one, bins) in enumerate(zip(distributions, all_bins, strict=True)):
        x = bins.low / 2 + bins.high / 2 if linear else bins.geometric_middle
        spans = np.abs([x - bins.low, bins.high - x]) if len(distributions) <= 4 else None
        points.append(add_points(axes, index, x, bins.density, bins.stderr, spans))
        zero = one.low == one.high
        unseen = {"at ω = 0": one.count[zero], "off the scale": one.count[~zero & ~plottable(one)]}
        shares = {where: 100 * n.sum() / one.count.sum() for where, n in unseen.items() if len(n)}
        notes.append(", ".join(f"{share:.3g}% {where}" for where, share in shares.items()))
    _scale_heights(axes, [bins.density for bins in all_bins])
    reach = [float(bins.high.max(initial=0)) for bins in all_bins]
    title = _annotate(axes, distributions, points, notes, fits, reach, "ω")
    frame(axes, r"Weight of a tree edge, $\omega$", r"Probability density, $P(\omega)$", title)
    return figure


def _scale_weights(axes: Axes, distributions: Sequence[WeightDistribution]) -> None:
    """Keep the axis linear unless that would squeeze half of some group's weights against zero."""
    medians, lowest, largest = [], 0.0, 0.0
    for one in distributions:
        size = np.maximum(-one.low, one.high) * plottable(one)
        by_size = np.argsort(size)[np.count_nonzero(size == 0) :]
        if len(by_size):
            below = np.cumsum(one.count[by_size])
            medians.append(size[by_size[np.searchsorted(below, below[-1] / 2)]])
            lowest, largest = min(lowest, one.low[size > 0][0]), max(largest, size.max())
    if not medians or largest / _WIDE < min(medians):
        return
    if lowest == 0:
        axes.set_xscale("log")
    else:
        axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(min(medians))))
        axes.xaxis.get_major_locator().set_params(numticks=5)  # type: ignore[call-arg]


def _scale_heights(axes: Axes, heights: Sequence[Floats]) -> None:
    """Fix the limits by the points, so that error bars and fitted curves cannot stretch them."""
    values = np.concatenate([[], *heights])
    if not len(values):
        say_empty(axes, "No tree edge has a weight that can be shown")
    elif values.max() / 10 > values.min():
        axes.set_yscale("log")
        margin = max(2.0, values.max() ** 0.05 / values.min() ** 0.05)
        axes.set_ylim(values.min() / margin, values.max() * margin)
    else:
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])


def _annotate(
    axes: Axes,
    groups: Sequence[Group],
    points: Sequence[Any],
    notes: Sequence[str],
    fits: Fits | None,
    reach: Sequence[float],
    symbol: str,
) -> str:
    """Draw the fits and the legend, and return the title."""
    names, title = group_names(groups)
    entries: list[LegendEntry] = []
    for name, handle, note, fit, end in zip(
        names, points, notes, fits or [None] * len(groups), reach, strict=True
    ):
        name = f"{name} ({note})" if name and note else name or note
        if fit is None:
            entries.append((handle, name))
        elif fit.choice.law is None:
            entries.append((handle, ": ".join(filter(None, (name, _NO_LAW[fit.shape])))))
        else:
            line, words = _draw_law(axes, fit, end, handle[0].get_color(), symbol)
            if len(groups) <= _FITS_NAMED_APART:
                entries += [(handle, name), (line, words)]
            else:
                entries.append(((handle[0], line), f"{name}: {words}"))
    add_legend(axes, entries)
    return title


def _draw_law(axes: Axes, fit: PowerLawFit, end: float, colour: str, symbol: str) -> LegendEntry:
    """Draw the law that holds, over the values for which it does."""
    choice = fit.choice
    x = np.geomspace(choice.xmin, max(end, choice.xmin), 400)
    (line,) = axes.plot(x, choice.density(x), color=colour, linewidth=1.1, scaley=False)
    return line, f"{choice.shape}, {parameters_of(fit)}, {symbol} ≥ {choice.xmin:.3g}"
