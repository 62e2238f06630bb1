"""Fits and figures for the results of `alpha`, `degree_dist`, `weight_dist` and `trend`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from mstdb.errors import InputError
from mstdb.feedback import log
from mstdb.option_names import option
from mstdb.output import StrPath
from mstdb.results import Alpha, DegreeDistribution, WeightDistribution
from mstdb.results.many_trees import TrendPoint

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Statistics = (
    Sequence[Alpha]
    | Sequence[DegreeDistribution]
    | Sequence[WeightDistribution]
    | Sequence[TrendPoint]
)


def plot(results: Statistics, path: StrPath | None = None, *, fit: bool = False) -> Figure:
    """Draw what `alpha`, `degree_dist`, `weight_dist` or `trend` returned.

    Given a path, it saves the figure as PNG, SVG or PDF. `fit` adds each law that fits.
    """
    kinds = {type(result) for result in results} if isinstance(results, Sequence) else set()
    if kinds not in ({Alpha}, {DegreeDistribution}, {WeightDistribution}, {TrendPoint}):
        raise InputError(
            "There is nothing here that can be plotted together.\n"
            "Pass the list that `alpha`, `degree_dist`, `weight_dist` or `trend` returns."
        )
    if fit and kinds == {TrendPoint}:
        raise InputError(f"A trend has no law to fit.\nLeave {option('fit')} out.")
    return plot_fitted(results, path, fit_each(results) if fit else None)


def plot_fitted(results: Sequence[Any], path: StrPath | None, fits: Sequence[Any] | None) -> Figure:
    from mstdb.figures.distributions import degree_figure, weight_figure
    from mstdb.figures.efficiency import alpha_figure
    from mstdb.figures.figure_files import save

    if isinstance(results[0], Alpha):
        figure = alpha_figure(results, fit=fits is not None)
    elif isinstance(results[0], TrendPoint):
        figure = _trend_figure(results)
    else:
        draw = degree_figure if isinstance(results[0], DegreeDistribution) else weight_figure
        figure = draw(results, fits)
    if path is not None:
        save(figure, path)
    return figure


def _trend_figure(points: Sequence[TrendPoint]) -> Figure:
    from mstdb.engine.graph_models import MODELS
    from mstdb.figures.studies.trend_figure import trend_figure

    if len({(point.measure, point.against) for point in points}) > 1:
        raise InputError("These trends have different axes.\nPlot them one at a time.")
    # A line joins sizes, parameters and windows. Subjects of different ages are no curve.
    model = MODELS.get(points[0].model)
    parameters = [parameter.name for parameter in model.parameters] if model else []
    is_curve = points[0].against in ("n_nodes", "theta", "first", "last", *parameters)
    return trend_figure(points, joined=is_curve)


def fit_each(results: Sequence[Any]) -> list[Any]:
    """Return each result's fit, for α that of its series. One with too little data gets None."""
    units: list[tuple[Sequence[Any], Any]]
    if isinstance(results[0], Alpha):
        from mstdb.analysis.fits.scaling import fit_alpha, series

        fitter: Any = fit_alpha
        units = [(points, points) for points in series(results)]
    else:
        from mstdb.analysis.fits.power_law import fit_degrees, fit_weights

        fitter = fit_degrees if isinstance(results[0], DegreeDistribution) else fit_weights
        units = [([result], result) for result in results]
    fits, failures = {}, []
    for members, data in units:
        try:
            fits.update(dict.fromkeys(members, fitter(data)))
        except InputError as error:
            failures.append((members[0], error))
    if not fits:
        raise failures[0][1]
    _warn_of_mixed_slopes([members for members, _ in units if members[0] in fits])
    for group, failure in failures:
        cause = str(failure).partition("\n")[0]
        log.warning("No fit for %s at %s nodes. %s", group.scheme, f"{group.n_nodes:,}", cause)
    return [fits.get(result) for result in results]


def _warn_of_mixed_slopes(series: Sequence[Sequence[Any]]) -> None:
    """Ingested graphs form a series whatever they are, since nothing tells which are alike."""
    ingested = [points for points in series if len(points) > 1 and points[0].model == "file"]
    if ingested:
        from mstdb.workflows.caveats import listed

        names = [point.graph or f"N = {point.n_nodes:,}" for point in ingested[0]]
        log.warning(
            "The slope runs through different networks: %s. It means something only if they are "
            "of one kind; choose those with %s or %s.",
            *(listed(names), option("graph"), option("experiment")),
        )
