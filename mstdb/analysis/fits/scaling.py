"""How the efficiency α changes with the number of nodes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mstdb.analysis.fits.fit_results import AlphaFit
from mstdb.errors import InputError
from mstdb.feedback import counted
from mstdb.option_names import option
from mstdb.results import Alpha

FLAT_SLOPE = 0.05  # α changes by about a tenth when N grows tenfold
CONFIDENCE = 0.95


@dataclass(frozen=True)
class _Line:
    slope: float
    intercept: float
    stderr: float | None
    freedom: float  # the degrees of freedom behind `stderr`


def series(points: Sequence[Alpha]) -> list[list[Alpha]]:
    """Group the points that differ only in size, and order each group by size."""
    groups: dict[tuple[str, ...], list[Alpha]] = {}
    for point in points:
        key = (point.model, point.parameters, point.scheme, point.objective, point.ties)
        groups.setdefault(key, []).append(point)
    return [sorted(group, key=lambda point: point.n_nodes) for group in groups.values()]


def fit_alpha(points: Sequence[Alpha]) -> AlphaFit:
    """Fit α ∝ N^slope to one series, and say whether α has levelled off at its larger sizes.

    That is a test of equivalence: "yes" if the 95% interval of the slope over the larger half of
    the sizes lies within ±0.05, "no" if it lies wholly outside, and "undecided" otherwise.
    """
    if len(groups := series(points)) > 1:
        raise InputError(
            f"These values of α belong to {len(groups)} series, and a fit takes one.\n"
            "Select one model, scheme, objective and tie rule."
        )
    usable = [point for group in groups for point in group if point.mean]
    sizes = sorted({point.n_nodes for point in usable})
    if len(sizes) < 2:
        raise InputError(
            f"Too little data to fit: α is above zero at {counted(len(sizes), 'size')}, and a "
            f"slope needs 2.\nSweep more sizes, with {option('nodes')}."
        )
    # Without errors of their own, the points give one only by their scatter, which takes three.
    fewest = 2 if all(point.stderr is not None for point in usable) else 3
    tail_from = sizes[-max(fewest, math.ceil(len(sizes) / 2)) :][0]
    whole = _fit_line(usable)
    tail = _fit_line([point for point in usable if point.n_nodes >= tail_from])
    levels_off = _levels_off(tail)
    return AlphaFit(
        slope=whole.slope,
        stderr=whole.stderr,
        intercept=whole.intercept,
        tail_slope=tail.slope,
        tail_stderr=tail.stderr,
        levels_off=levels_off,
        limit=usable[-1].mean if levels_off == "yes" else None,
        n_sizes=len(sizes),
        tail_from=tail_from,
    )


def _fit_line(points: Sequence[Alpha]) -> _Line:
    # Unweighted: α(N) is curved, so weights would make the slope depend on where the samples are.
    mean = np.array([point.mean for point in points], dtype=np.float64)
    x, y = np.log([point.n_nodes for point in points]), np.log(mean)
    influence = (x - x.mean()) / np.sum((x - x.mean()) ** 2)
    slope = float(np.sum(influence * (y - y.mean())))
    intercept = float(y.mean() - slope * x.mean())

    spare = len(points) - 2
    residual = np.sum((y - intercept - slope * x) ** 2)
    scatter = math.sqrt(residual / spare * np.sum(influence**2)) if spare else None
    if any(point.stderr is None for point in points):
        return _Line(slope, intercept, scatter, spare)

    parts = (influence * np.array([point.stderr for point in points]) / mean) ** 2
    each = np.array([max(point.runs - 1, 1) for point in points])
    variance = float(parts.sum())
    # Welch–Satterthwaite, since an error from a few runs is itself uncertain.
    freedom = 1 / np.sum((parts / variance) ** 2 / each) if variance else each.sum()
    return _Line(slope, intercept, max(math.sqrt(variance), scatter or 0.0), float(freedom))


def _levels_off(tail: _Line) -> str:
    from scipy.special import stdtrit

    if tail.stderr is None:
        return "undecided"
    margin = tail.stderr * stdtrit(tail.freedom, (1 + CONFIDENCE) / 2)
    if abs(tail.slope) + margin < FLAT_SLOPE:
        return "yes"
    return "no" if abs(tail.slope) - margin > FLAT_SLOPE else "undecided"
