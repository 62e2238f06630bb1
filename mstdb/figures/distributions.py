"""P(k) and P(ω) of spanning trees, with their fits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mstdb.analysis.fit_results import PowerLawFit
from mstdb.figures.binning import Bins, Floats, merged_bins
from mstdb.figures.naming import group_names
from mstdb.figures.numbers import with_error
from mstdb.figures.style import add_legend, add_points, frame, new_plot, say_empty
from mstdb.results import DegreeDistribution, Group, WeightDistribution

Fits = Sequence[PowerLawFit | None]
Entry = tuple[Any, str]

_WIDE = 30  # the ratio of largest to smallest from which an axis is logarithmic
_FITS_NAMED_APART = 2


def degree_figure(distributions: Sequence[DegreeDistribution], fits: Fits | None = None) -> Figure:
    """Plot P(k), on axes that make a narrow exponential or a wide power law straight."""
    figure, axes = new_plot()
    draw_degrees(axes, distributions, fits)
    return figure


def weight_figure(distributions: Sequence[WeightDistribution], fits: Fits | None = None) -> Figure:
    """Plot P(ω). The share of weights that are exactly zero, which has no density, is named."""
    figure, axes = new_plot()
    draw_weights(axes, distributions, fits)
    return figure


def draw_degrees(
    axes: Axes, distributions: Sequence[DegreeDistribution], fits: Fits | None = None
) -> None:
    most = max((int(one.degree.max(initial=0)) for one in distributions), default=0)
    wide = most >= _WIDE
    points, notes = [], []
    for index, one in enumerate(distributions):
        seen = one.degree >= (1 if wide else 0)
        points.append(
            add_points(axes, index, one.degree[seen], one.probability[seen], one.stderr[seen])
        )
        isolated = one.probability[~seen].sum()
        notes.append(f"P(0) = {isolated:.3g}" if isolated else "")
    if wide:
        axes.set_xscale("log")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _scale_heights(axes, [one.probability for one in distributions])
    reach = [float(one.degree.max(initial=0)) for one in distributions]
    title = _annotate(axes, distributions, points, notes, fits, reach, "k")
    frame(axes, "Degree in the tree, $k$", "Probability, $P(k)$", title)


def draw_weights(
    axes: Axes,
    distributions: Sequence[WeightDistribution],
    fits: Fits | None = None,
    *,
    linear: bool = False,
) -> None:
    """Fill `axes`. `linear` keeps the weight axis linear, however wide the range."""
    all_bins = [merged_bins(one) for one in distributions]
    if not linear:
        _scale_weights(axes, all_bins)
    points, notes = [], []
    for index, (one, bins) in enumerate(zip(distributions, all_bins, strict=True)):
        x = bins.low / 2 + bins.high / 2 if axes.get_xscale() == "linear" else bins.middle
        spans = np.abs([x - bins.low, bins.high - x]) if len(distributions) <= 4 else None
        points.append(add_points(axes, index, x, bins.density, bins.stderr, spans))
        zeros = one.count[one.low == one.high].sum()
        notes.append(f"{100 * zeros / one.count.sum():.3g}% at ω = 0" if zeros else "")
    _scale_heights(axes, [bins.density for bins in all_bins])
    reach = [float(bins.high.max(initial=0)) for bins in all_bins]
    title = _annotate(axes, distributions, points, notes, fits, reach, "ω")
    frame(axes, r"Weight of a tree edge, $\omega$", r"Probability density, $P(\omega)$", title)


def _scale_weights(axes: Axes, all_bins: Sequence[Bins]) -> None:
    ends = np.concatenate([[], *(end for bins in all_bins for end in (bins.low, bins.high))])
    if not len(ends) or np.abs(ends).max() / _WIDE < np.abs(ends).min():
        return
    if ends.min() > 0:
        axes.set_xscale("log")
    else:
        decade = max(np.log10(np.abs(ends).min()), np.log10(np.abs(ends).max()) - 4)
        axes.set_xscale("symlog", linthresh=10 ** np.floor(decade))


def _scale_heights(axes: Axes, heights: Sequence[Floats]) -> None:
    """Fix the limits by the points, so that error bars and fitted curves cannot stretch them."""
    values = np.concatenate([[], *heights])
    if not len(values):
        say_empty(axes, "No tree edge has a weight other than zero")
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
    entries: list[Entry] = []
    for name, handle, note, fit, end in zip(
        names, points, notes, fits or [None] * len(groups), reach, strict=True
    ):
        name = f"{name} ({note})" if name and note else name or note
        curves = _draw_fit(axes, fit, end, handle[0].get_color(), symbol) if fit else []
        if len(groups) <= _FITS_NAMED_APART:
            entries += [(handle, name), *curves]
        elif curves:
            entries.append(((handle[0], curves[0][0]), f"{name}: {curves[0][1]}"))
            for line, _ in curves[1:]:
                line.remove()
        else:
            entries.append((handle, name))
    add_legend(axes, entries)
    return title


def _draw_fit(axes: Axes, fit: PowerLawFit, end: float, colour: str, symbol: str) -> list[Entry]:
    """Draw both laws over the tail, and return them with the better one first and solid."""
    x = np.geomspace(fit.xmin, max(end, fit.xmin), 200)
    laws = [
        (fit.power_law(x), f"power law, exponent {with_error(fit.exponent, fit.stderr)}"),
        (fit.exponential(x), f"exponential, rate {fit.rate:.3g}"),
    ]
    if fit.preferred == "exponential":
        laws.reverse()
    (better, words), (worse, other_words) = laws
    words += f", {symbol} ≥ {fit.xmin:.3g}" + " (undecided)" * (fit.preferred == "undecided")
    (solid,) = axes.plot(x, better, color=colour, linewidth=1.1, scaley=False)
    (dotted,) = axes.plot(x, worse, color=colour, linewidth=0.9, linestyle=":", scaley=False)
    return [(solid, words), (dotted, other_words)]
