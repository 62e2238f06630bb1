"""Values that stand so far apart that they decide the correlations of their series."""

import re

import numpy as np

from mstdb.feedback import counted
from mstdb.formats.items import Floats, Mask
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.kinds.series_values import Series
from mstdb.formats.quoting import shown
from mstdb.option_names import option

_FEWEST_VALUES = 10
_ENOUGH_VALUES = 100  # of a series, to tell its middle and its spread
_FAR = 9  # median absolute deviations, which are six standard ones of a normal law
_SPLIT = 0.3  # a smaller fall may well be a crash
_NINES = re.compile(r"-?(0\.0*)?9\.?9\.?9[9.]*")


def without_jumps(builder: TableBuilder, prices: Floats) -> Floats:
    """Make a gap of each price that `max_jump` rules out. That blanks the return after it too."""
    if (share := builder.options.max_jump) is None or not builder.kind.of_returns:
        return prices
    prices, count = prices.copy(), 0
    while (jumps := _is_jump(np.diff(np.log(prices)), share)).any():
        jumps[:, 1:] &= ~jumps[:, :-1]  # the return back from a spike goes with the same price
        prices[:, 1:][jumps] = np.nan
        count += int(jumps.sum())
    builder.notes.append(
        f"Made gaps of {counted(count, 'price')} past {option('max_jump', share)}."
    )
    return prices


def _is_jump(returns: Floats, share: float) -> Mask:
    return np.asarray(np.exp(-np.abs(returns)) < 1 - share)


def check_outliers(builder: TableBuilder, series: Series) -> None:
    """Warn if a few values or returns make most of the variance of a series."""
    are_prices = builder.kind.of_returns
    values = np.diff(np.log(series.values)) if are_prices else series.values
    if values.shape[1] < _FEWEST_VALUES or builder.options.max_jump is not None:
        return
    if not are_prices and builder.options.missing is None:
        for extreme in (np.fmin.reduce(values, None), np.fmax.reduce(values, None)):
            if _NINES.fullmatch(code := f"{extreme:g}") and (values == extreme).sum() > 2:
                builder.doubt(
                    f"The extreme value {code} stands in {(values == extreme).sum():,} cells. "
                    f"If it means a gap, pass {option('missing', code)}."
                )
                return
    with np.errstate(all="ignore"):
        sample = values[:, :: values.shape[1] // _ENOUGH_VALUES + 1]
        middle = _medians(sample)
        limit = _FAR * _medians(np.abs(sample - middle))
        ends = np.column_stack((np.fmin.reduce(values, 1), np.fmax.reduce(values, 1)))
        nodes = np.flatnonzero((np.abs(ends - middle) > np.where(limit > 0, limit, np.inf)).any(1))
        values = values[nodes]
        far = (apart := np.abs(values - middle[nodes])) > limit[nodes]
        far &= _is_jump(values, _SPLIT) if are_prices else True
        # Many far values that differ are a trend, or a second level.
        n_farthest = (apart == np.fmax.reduce(apart, 1)[:, None]).sum(axis=1)
        far[far.sum(axis=1) > np.maximum(3 * n_farthest, values.shape[1] / 20)] = False
        squares = np.nan_to_num(apart**2)
        shares = np.nan_to_num((squares * far).sum(axis=1) / squares.sum(axis=1))
    if not (count := int(np.count_nonzero(shares > 0.5))):
        return
    node = int(np.argmax(shares))
    time = int(np.argmax(squares[node]))
    value, where = (
        values[node, time],
        f"{shown(series.labels[nodes[node]])} at {series.times[time + are_prices]}",
    )
    cause = (
        f"In {count:,} series, a few {'returns' if are_prices else 'values'} make most of the "
        "variance, and so decide the correlations"
    )
    builder.doubt(
        f"{cause}: the price of {where} is {np.exp(value):.3g} times the one before. If such jumps "
        f"are splits or faults, use adjusted prices, or pass {option('max_jump', _SPLIT)}."
        if are_prices
        else f"{cause}: {where} is {value:g}. If that means a gap, pass "
        f"{option('missing', repr(float(value)).removesuffix('.0'))}."
    )


def _medians(values: Floats) -> Floats:
    """Return the middle value of each row, as a column. Sorting puts the gaps last."""
    middle = np.count_nonzero(~np.isnan(values), axis=1, keepdims=True) // 2
    return np.take_along_axis(np.sort(values), middle, axis=1)
