"""Correlations of series, each pair over the steps where both have a value."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.engine import portable
from mstdb.engine.jit import inner, kernel
from mstdb.engine.pairs.edge_counts import FEWEST_STEPS
from mstdb.engine.pairs.kinds import KINDS, METRICS
from mstdb.engine.pairs.observations import Observations, as_floats
from mstdb.engine.pairs.pair_sets import Pairs, Weigher
from mstdb.engine.pairs.simd_sums import PRODUCT, WIDTH, Panels, pack
from mstdb.engine.topology import NodeIds, Weights

# A variance that is the difference of two sums is trusted if it keeps this share of the larger.
_LEAST_SHARE = 2.0**-6


def pearson(observations: Observations) -> Weigher:
    """Return the function that gives Pearson's r of pairs of series."""
    values, has_gaps = _without_empty_steps(compared_values(observations))
    return _pearson_with_gaps(values) if has_gaps else _pearson(values)


def spearman(observations: Observations) -> Weigher:
    """Return the function that gives Spearman's ρ of pairs of series.

    Equal values share their mean rank. A pair with gaps is ranked again on its shared steps.
    """
    values, has_gaps = _without_empty_steps(compared_values(observations))
    order = np.argsort(values, axis=1)  # gaps come last
    ranks = np.empty_like(values)
    _rank_all(values, order, ranks)
    complete = _pearson(ranks)
    if not has_gaps:
        return complete

    def weigh(pairs: Pairs) -> Weights:
        r = complete(pairs)
        buffer = np.empty((2, values.shape[1]))
        return _redo(pairs, r, np.isnan(r), _rank_pairs, values, order, buffer)

    return weigh


def compared_values(observations: Observations) -> Weights:
    """Return what the metric correlates: series as they are, and of prices their returns."""
    values = as_floats(observations.values)
    if not KINDS[observations.kind].of_returns:
        return values
    # Kept with the table, since a run and each sample of a bootstrap ask for them again.
    returns: Weights | None = vars(observations).get("_returns")
    if returns is None:
        with np.errstate(over="ignore", under="ignore"):
            returns = values[:, 1:] / values[:, :-1]
        if not METRICS[observations.metric].uses_ranks:
            _take_logs(values, returns)
        vars(observations)["_returns"] = returns
    return returns


def _without_empty_steps(values: Weights) -> tuple[Weights, bool]:
    """Drop the steps that no series has, such as holidays, and tell whether gaps remain."""
    gaps = np.isnan(values)
    if not gaps.any():
        return values, False
    used = ~gaps.all(axis=0)
    return values.compress(used, axis=1), bool(gaps[:, used].any())


def _pearson(values: Weights) -> Weigher:
    """Return the function that gives r. A series with a gap gets no value here."""
    centred = pack(values)
    squares = _centre(centred)

    def weigh(pairs: Pairs) -> Weights:
        r = pairs.sums(PRODUCT, centred, centred)
        _divide(r, pairs.sums(PRODUCT, squares, squares))
        return r

    return weigh


def _pearson_with_gaps(values: Weights) -> Weigher:
    """Return the function that gives r from six sums. Pairs whose sums cancel go one by one."""
    centred = pack(values)
    present = (~np.isnan(centred)).astype(np.float64)
    _centre(centred)
    with np.errstate(under="ignore"):
        squared = centred * centred

    def weigh(pairs: Pairs) -> Weights:
        n = pairs.sums(PRODUCT, present, present)
        x, y = pairs.sums(PRODUCT, centred, present), pairs.sums(PRODUCT, present, centred)
        xx, yy = pairs.sums(PRODUCT, squared, present), pairs.sums(PRODUCT, present, squared)
        n[n < FEWEST_STEPS] = np.nan
        with np.errstate(all="ignore"):
            spread_x, spread_y = xx - x * x / n, yy - y * y / n
            spreads = spread_x * spread_y
            r = pairs.sums(PRODUCT, centred, centred) - x * y / n
            unsure = (spread_x <= _LEAST_SHARE * xx) | (spread_y <= _LEAST_SHARE * yy)
        _divide(r, spreads)
        unsure |= spreads < 1e-200
        return _redo(pairs, r, unsure, _correlate_pairs, values, np.empty((2, values.shape[1])))

    return weigh


def _centre(panels: Panels) -> Panels:
    """Scale and centre each series in place, with 0 for a gap, and return its sum of squares.

    That is NaN for a series that has a gap, is constant or is too short.
    """
    squares = np.empty((len(panels), 1, WIDTH))
    _centre_panels(panels, squares, np.empty((5, WIDTH)))
    return squares


@kernel
def _divide(products: Weights, squares: Weights) -> None:
    """Turn the products into r. One root of both sums of squares gives equal series exactly 1."""
    for pair in range(len(products)):
        r = np.divide(products[pair], np.sqrt(squares[pair]))
        products[pair] = 1.0 if r > 1.0 else -1.0 if r < -1.0 else r


def _redo(
    pairs: Pairs, r: Weights, chosen: NDArray[np.bool_], slow: Callable[..., None], *arrays: Any
) -> Weights:
    """Return `r`, with the chosen pairs computed again by the slow kernel."""
    at = np.flatnonzero(chosen)
    if len(at):
        again = np.empty(len(at))
        slow(*arrays, *pairs.ends(at), again)
        r[at] = again
    return r


@kernel
def _take_logs(prices: Weights, ratios: Weights) -> None:
    for node in range(ratios.shape[0]):
        for step in range(ratios.shape[1]):
            ratio = ratios[node, step]
            if 1e-300 < ratio < 1e300:
                ratios[node, step] = portable.log(ratio)
            elif not math.isnan(ratio):
                before, after = prices[node, step], prices[node, step + 1]
                ratios[node, step] = portable.log(after) - portable.log(before)


@inner
def _scale(low: float, high: float) -> float:
    """Return a power of 2 that brings these values near 1, where no square overflows."""
    return math.ldexp(1.0, min(-math.frexp(max(-low, high))[1], 1000))


@kernel
def _centre_panels(panels: Panels, squares: Panels, buffer: Weights) -> None:
    low, high, count, scale, mean = buffer[0], buffer[1], buffer[2], buffer[3], buffer[4]
    for number in range(len(panels)):
        panel, total = panels[number], squares[number, 0]
        for i in range(len(low)):
            low[i], high[i], count[i], mean[i], total[i] = np.inf, -np.inf, 0.0, 0.0, 0.0
        for k in range(len(panel)):
            for i in range(len(low)):
                x = panel[k, i]
                low[i], high[i] = x if x < low[i] else low[i], x if x > high[i] else high[i]
                count[i] += x == x
        for i in range(len(low)):
            scale[i] = _scale(low[i], high[i]) if low[i] < high[i] else 0.0
            low[i] = low[i] * scale[i] if count[i] else 0.0
        # Taking off the lowest value first keeps the mean accurate far from the origin.
        for k in range(len(panel)):
            for i in range(len(low)):
                x = panel[k, i] * scale[i] - low[i]
                mean[i] += x if x == x else 0.0
        for i in range(len(low)):
            mean[i] /= max(count[i], 1.0)
        for k in range(len(panel)):
            for i in range(len(low)):
                x = (panel[k, i] * scale[i] - low[i]) - mean[i]
                panel[k, i] = x = x if x == x else 0.0
                total[i] += x * x
        for i in range(len(low)):
            if total[i] == 0 or count[i] < max(FEWEST_STEPS, len(panel)):
                total[i] = np.nan


@inner
def _correlate(buffer: Weights, n: int) -> float:
    """Return r of the first `n` values of the two rows, which it overwrites."""
    if n < FEWEST_STEPS:
        return np.nan
    for side in range(2):
        low, high, mean = np.inf, -np.inf, 0.0
        for k in range(n):
            low, high = min(low, buffer[side, k]), max(high, buffer[side, k])
        if low == high:
            return np.nan
        scale = _scale(low, high)
        for k in range(n):
            buffer[side, k] = buffer[side, k] * scale - low * scale
            mean += buffer[side, k]
        mean /= n
        for k in range(n):
            buffer[side, k] -= mean
    xx = yy = xy = 0.0
    for k in range(n):
        x, y = buffer[0, k], buffer[1, k]
        xx, yy, xy = xx + x * x, yy + y * y, xy + x * y
    return max(-1.0, min(xy / math.sqrt(xx * yy), 1.0))


@kernel
def _correlate_pairs(
    values: Weights, buffer: Weights, source: NodeIds, target: NodeIds, r: Weights
) -> None:
    for pair in range(len(r)):
        n = 0
        for k in range(values.shape[1]):
            x, y = values[source[pair], k], values[target[pair], k]
            buffer[0, n], buffer[1, n] = x, y
            n += (x == x) & (y == y)
        r[pair] = _correlate(buffer, n)


@inner
def _rank(values: Weights, order: NDArray[Any], other: Weights, ranks: Weights) -> int:
    """Rank the values at the steps that `other` has too, from 0, and return how many they are."""
    n_ranked = start = 0
    while start < len(order):
        value = values[np.uint64(order[start])]
        if value != value:
            break
        stop, n_equal = start, 0
        while stop < len(order) and values[np.uint64(order[stop])] == value:
            n_equal += not math.isnan(other[np.uint64(order[stop])])
            stop += 1
        for at in range(start, stop):
            ranks[np.uint64(order[at])] = n_ranked + 0.5 * (n_equal - 1)
        n_ranked, start = n_ranked + n_equal, stop
    return n_ranked


@kernel
def _rank_all(values: Weights, order: NDArray[Any], ranks: Weights) -> None:
    for node in range(len(values)):
        for k in range(values.shape[1]):
            ranks[node, k] = np.nan
        _rank(values[node], order[node], values[node], ranks[node])


@kernel
def _rank_pairs(
    values: Weights,
    order: NDArray[Any],
    buffer: Weights,
    source: NodeIds,
    target: NodeIds,
    r: Weights,
) -> None:
    for pair in range(len(r)):
        a, b = values[source[pair]], values[target[pair]]
        n = _rank(a, order[source[pair]], b, buffer[0])
        _rank(b, order[target[pair]], a, buffer[1])
        middle = 0.5 * (n - 1)
        xx = yy = xy = 0.0
        for k in range(len(a)):
            if a[k] == a[k] and b[k] == b[k]:
                x, y = buffer[0, k] - middle, buffer[1, k] - middle
                xx, yy, xy = xx + x * x, yy + y * y, xy + x * y
        has_r = n >= FEWEST_STEPS and xx * yy > 0
        r[pair] = max(-1.0, min(xy / math.sqrt(xx * yy), 1.0)) if has_r else np.nan
