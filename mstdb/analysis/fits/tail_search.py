"""The search for the tail that lies nearest to its power law."""

import math

import numpy as np

from mstdb.analysis.fits.estimators import Binned, Cells, Counts, Estimator
from mstdb.analysis.fits.fit_results import PowerLawFit
from mstdb.analysis.fits.zeta import Floats
from mstdb.errors import InputError
from mstdb.feedback import counted
from mstdb.option_names import option

MIN_TAIL = 10
MIN_DISTINCT = 3
BROAD_SHARE = 0.25
MIN_SPAN = 2.0  # over a shorter range, one lump in the data decides the comparison
MAX_CANDIDATES = 1000
SIGNIFICANCE = 0.05

_FIRST_PROBES = 16
_MAX_PROBES = 2**20  # over all tails of one round, to bound the memory


def search(data: Estimator, n: int, xmin: float | None = None) -> PowerLawFit:
    """Fit the tail from `xmin` up, or else the best tail. `n` also counts values not above zero."""
    if xmin is not None:
        firsts = np.searchsorted(data.low, [xmin])
        cure = f"Give a lower {option('xmin')}, or use more data."
        _require_data(data, firsts[0], 2, f"from {xmin:g} up", cure)
        return _best_fit(data, n, firsts, np.array([xmin]))
    _require_data(data, 0, MIN_DISTINCT, "above zero", "Use more or larger samples.")
    firsts = _candidates(data)
    fit = _best_fit(data, n, firsts, data.low[firsts])
    # The far end of an exponential passes for a steep power law, and the distance is drawn there.
    broad = BROAD_SHARE * data.above[0]
    convincing = fit.preferred == "power law" and data.low[-1] / MIN_SPAN >= fit.xmin
    if fit.n_tail < broad and not convincing:
        firsts = firsts[data.above[firsts] >= broad]
        broader = _best_fit(data, n, firsts, data.low[firsts])
        if broader.preferred == "exponential":
            return broader
    return fit


def _best_fit(data: Estimator, n: int, firsts: Cells, xmins: Floats) -> PowerLawFit:
    exponents = data.exponents(firsts, xmins)
    best, ks = _nearest(data, firsts, xmins, exponents)
    first, xmin, exponent = int(firsts[best]), float(xmins[best]), float(exponents[best])

    tail = data.compare(first, xmin, exponent)
    ratio, z = vuong(tail.power_law - tail.exponential, data.count[first:])
    p_value = math.erfc(abs(z) / math.sqrt(2))
    better = "power law" if ratio > 0 else "exponential"
    n_tail = int(data.above[first])
    return PowerLawFit(
        exponent=exponent,
        stderr=tail.stderr,
        xmin=xmin,
        ks=ks,
        n=n,
        n_tail=n_tail,
        tail_fraction=n_tail / n,
        method=data.method,
        rate=tail.rate,
        log_likelihood_ratio=ratio,
        vuong_z=z,
        p_value=p_value,
        preferred=better if p_value <= SIGNIFICANCE else "undecided",
    )


def _require_data(data: Estimator, first: int, distinct: int, where: str, cure: str) -> None:
    count = data.count[first:]
    if count.sum() < MIN_TAIL or len(count) < distinct:
        kind = "bin" if isinstance(data, Binned) else "distinct value"
        raise InputError(
            f"Too little data to fit: {counted(int(count.sum()), 'value')} {where}, with "
            f"{counted(len(count), kind)}. A fit needs {MIN_TAIL} values, with "
            f"{counted(distinct, kind)}.\n{cure}"
        )


def _candidates(data: Estimator) -> Cells:
    """Return the cells at which a tail may start. They are always the first so many."""
    n_cells = len(data.low)
    n_allowed = min(int(np.count_nonzero(data.above >= MIN_TAIL)), n_cells - MIN_DISTINCT + 1)
    if n_allowed <= MAX_CANDIDATES:
        return np.arange(n_allowed)
    # Even steps cover the body of the data, and steps in proportion cover the far tail.
    each = MAX_CANDIDATES // 2
    even = np.linspace(0, n_allowed - 1, each)
    proportional = n_cells - np.geomspace(n_cells, n_cells - n_allowed + 1, each)
    return np.unique(np.rint(np.concatenate([even, proportional])).astype(np.intp))


def _nearest(data: Estimator, first: Cells, xmin: Floats, exponent: Floats) -> tuple[int, float]:
    """Return the tail with the least Kolmogorov–Smirnov distance, and that distance.

    The gap at a few cells is a lower bound on the distance. So each round measures the most
    promising tail in full, drops those that cannot beat the best, and probes the rest more finely.
    """

    def distance(tails: Cells, cells: Cells) -> Floats:
        start, end = data.survival(cells, xmin[tails, None], exponent[tails, None])
        size, above = data.above[first[tails], None], data.above[cells]
        at_start, at_end = above / size - start, (above - data.count[cells]) / size - end
        largest: Floats = np.maximum(np.abs(at_start), np.abs(at_end)).max(axis=1)
        return largest

    n_cells = len(data.low)
    below = data.above[0] - data.above
    tails, bound = np.arange(len(first)), np.zeros(len(first))
    best, probes = (math.inf, 0), _FIRST_PROBES
    while len(tails):
        if probes < n_cells and probes * len(tails) <= _MAX_PROBES:
            start = first[tails, None]
            quantiles = below[start] + data.above[start] * np.arange(probes) // probes
            cells = np.searchsorted(below, quantiles, side="right") - 1
            bound = np.maximum(bound, distance(tails, cells))
            probes *= 8
        tail = tails[np.argmin(bound)]
        ks = distance(np.array([tail]), np.arange(first[tail], n_cells)[None])
        best = min(best, (float(ks[0]), int(tail)))
        hopeful = (bound <= best[0]) & (tails != tail)
        tails, bound = tails[hopeful], bound[hopeful]
    return best[1], best[0]


def vuong(difference: Floats, count: Counts) -> tuple[float, float]:
    """Return the log-likelihood ratio, and the same in units of its standard deviation."""
    ratio = float(np.sum(count * difference))
    spread = math.sqrt(np.sum(count * (difference - ratio / count.sum()) ** 2))
    return ratio, ratio / spread if spread > 0 else 0.0
