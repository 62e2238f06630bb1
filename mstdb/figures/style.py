"""What all figures share: colours, markers, the frame of a plot and its legend."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from numpy.typing import ArrayLike

from mstdb.figures import inline
from mstdb.figures.literal_text import literal

LegendEntry = tuple[Any, str]  # a handle and its text

# Okabe and Ito's palette for colour-blind readers, less its yellow, which is faint on white.
BLUE, VERMILION, GREEN = "#0072b2", "#d55e00", "#009e73"
COLOURS = (BLUE, VERMILION, GREEN, "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GREY = "#777777"
_MARKERS = "os^Dv<>pPX*h"  # 12 and 7 share no factor, so 84 series all differ
_LEGEND_INSIDE = 4
_LEGEND_MOST = 48
_WIDTH, _HEIGHT = 5.4, 3.9


def add_points(
    axes: Axes,
    index: int,
    x: ArrayLike,
    y: ArrayLike,
    error: ArrayLike | None,
    spans: ArrayLike | None = None,
) -> ErrorbarContainer:
    """Plot the series number `index`, with its own colour and marker."""
    points = axes.errorbar(
        x,
        y,
        yerr=error,
        xerr=spans,
        color=COLOURS[index % len(COLOURS)],
        marker=_MARKERS[index % len(_MARKERS)],
        markersize=4.5,
        markerfacecolor="none",
        markeredgewidth=0.9,
        elinewidth=0.7,
        linestyle="none",
    )
    for bars in points[2]:
        bars.set_alpha(0.5)
    return points


def say_empty(axes: Axes, reason: str) -> None:
    axes.text(0.5, 0.5, reason, transform=axes.transAxes, ha="center", color=GREY, fontsize=9)
    axes.set(xticks=[], yticks=[])


def new_plot(axes: Axes | None = None) -> tuple[Figure, Axes]:
    """Return a figure of one plot, or else the figure that `axes` is a panel of."""
    if axes is None:
        (axes,) = panels(1)
    assert isinstance(axes.figure, Figure)
    return axes.figure, axes


def panels(count: int) -> list[Axes]:
    """Return plots side by side on a new figure."""
    figure = inline.Figure(figsize=(_WIDTH * count, _HEIGHT), layout="constrained")
    return [figure.add_subplot(1, count, place + 1) for place in range(count)]


def frame(axes: Axes, x_label: str, y_label: str, title: str) -> None:
    """Label a plot whose data and scales are set."""
    axes.set_xlabel(x_label)
    axes.set_ylabel(y_label)
    axes.set_title(title, loc="left", fontsize=9, **literal())
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(which="both", labelsize=9)
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        if axis.get_scale() == "log" and 5 * low < high < 100 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(NullFormatter())


def add_legend(axes: Axes, entries: Sequence[LegendEntry]) -> None:
    """Name the series: inside the plot if they are few, else below it, on a taller figure."""
    named = [(handle, text) for handle, text in entries if text]
    if not named:
        return
    if len(named) > _LEGEND_MOST:
        rest = len(named) - _LEGEND_MOST + 1
        named[_LEGEND_MOST - 1 :] = [(Line2D([], [], linestyle="none"), f"and {rest:,} more")]
    handles = [h[0] if isinstance(h, ErrorbarContainer) else h for h, _ in named]
    longest = max(len(text) for _, text in named)
    # Texts are set afterwards, since Matplotlib leaves out those that start with "_".
    blanks = [" "] * len(named)
    options: dict[str, Any] = {"fontsize": 8, "frameon": False, "handlelength": 1.8}
    if len(named) <= _LEGEND_INSIDE and longest <= 52:
        legend = axes.legend(handles, blanks, **options)
    else:
        figure, _ = new_plot(axes)
        columns = max(1, min(4, 84 // (longest + 8)))
        figure.set_figheight(_HEIGHT + 0.175 * -(-len(named) // columns))
        legend = figure.legend(
            handles, blanks, loc="outside lower center", ncols=columns, **options
        )
    for text, (_, words) in zip(legend.get_texts(), named, strict=True):
        text.set(text=words, **literal())
