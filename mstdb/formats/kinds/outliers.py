"""Cells and columns that stand so far apart from the others that they decide the tree."""

import re
from collections.abc import Sequence
from itertools import compress

import numpy as np

from mstdb.feedback import counted, shown, shown_list
from mstdb.formats.cells.columns import FEWEST_TO_TELL, TOP, Column
from mstdb.formats.items import Floats, Mask
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.option_names import option

SEEMS_A_GAP = "seems a code for a missing value"
_DECIDES = "counts far more in the distances, since columns are not scaled"
_NO_MEASUREMENT = "runs steadily or holds at most a few whole numbers, as a clock or a class does"
USUAL_CODES = (-99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999)
_NINES = (99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999)
_FILLS = (1e20, 1e30, 9.96921e36, 3.4028235e38)  # of climate models, netCDF and rasters
_CODES = np.array([-99, -32767, -32768, *(s * size for size in _NINES + _FILLS for s in (1, -1))])
_ANY_NINES = re.compile(r"-?(0\.0*)?9\.?9\.?9[9.]*")
_FAR = 9  # median absolute deviations, which are six standard ones of a normal law
_SPLIT = 0.3  # a smaller fall may well be a crash


def gap_codes(values: Floats, if_repeated: Sequence[float] = ()) -> Mask:
    """Mark the extreme values that are codes such as -999, and five times as large as all others.

    Those in `if_repeated` need only occur twice, or be twice as large as the others.
    """
    coded = np.zeros(values.shape, bool)
    for extreme in (np.fmin, np.fmax):
        # One table may have several codes, such as -999 and -99.99.
        while np.isclose(code := extreme.reduce(values, axis=None), _CODES, 1e-7, 0).any():
            found = values == code
            values = np.where(found, np.nan, values)
            nearest = extreme.reduce(values, axis=None) / code
            if np.isclose(code, if_repeated, 1e-7, 0).any():
                is_code = np.count_nonzero(found) > 1 or not nearest > 1 / 2
            else:  # among few values, one stands apart by chance
                is_code = values.size >= 3 * FEWEST_TO_TELL and abs(nearest) < 1 / 5
            if not is_code:
                break
            coded |= found
    return coded


def check_first_column(builder: TableBuilder, indices: list[int], in_order: bool = True) -> None:
    """Ask or warn if the first column of values may hold ids or times.

    Its whole numbers rise, or if they need not be `in_order`, never repeat.
    """
    cells, first = builder.cells, builder.cells.columns[indices[0]]
    if builder.options.id is not None or builder.options.earlier:
        return

    def is_suspect(column: Column) -> bool:
        values = column.numbers()[0] if in_order else np.sort(column.numbers()[0])
        return column.is_whole and bool(np.all(np.diff(values) > 0))

    if not cells.names:
        if cells.array is None and (first.is_consecutive or first.is_evenly_spaced):
            builder.doubt(
                f"Column {indices[0] + 1} counts the rows, but without a header it is read as "
                f"values. If it holds labels or times, pass {option('id', indices[0] + 1)}."
            )
    elif indices[0] == 0 and len(indices) > 2 and cells.n_rows >= FEWEST_TO_TELL:
        others = (cells.columns[index] for index in indices[1:9])
        if is_suspect(first) and not all(map(is_suspect, others)):
            raise builder.error(
                f"no number repeats in {cells.title(0)}, so it could hold labels or values",
                f"Pass {option('id', cells.name(0))}, or "
                f"{option('columns', cells.spelled(indices))}.",
            )


@np.errstate(all="ignore")
def check_columns(builder: TableBuilder, indices: list[int], values: Floats) -> None:
    """Warn of a column that makes most of the distance, or that is no measurement like the rest.

    Classes and markers hold a few whole numbers. Counters and clocks rise, or go in equal steps.
    """
    step = len(values) // (2 * TOP) + 1
    sample = values[::step][builder.kept[::step]]
    if len(sample) < 3 or len(indices) < 2:
        return
    spread, whole = sample.var(axis=0), ~(sample > np.floor(sample)).any(axis=0)
    n_values = 1 + np.count_nonzero(np.diff(np.sort(sample, axis=0), axis=0) > 0, axis=0)
    usual = np.median(steps := np.diff(values[:TOP], axis=0), axis=0)
    is_clock = (np.isclose(steps, usual, 0.03, 0).mean(axis=0) > 0.8) & (whole | (usual != 0))
    is_clock |= whole & (steps > 0).all(axis=0) & (len(steps) > 2 * FEWEST_TO_TELL)
    is_odd = is_clock | whole & (n_values <= min(12, len(sample) / 3))
    # A constant column adds no distance, but a lone series. Few rows show nothing else.
    is_odd &= np.where(n_values == 1, builder.kind.has_windows, is_long := len(sample) > 7)
    # Where most columns are like that, as in a table of counts, only a clock stands out.
    n_varied = np.sum(~is_odd & (n_values > min(24, len(sample) / 2)))
    if 3 * np.sum(whole | is_odd) > len(indices) > 2 * n_varied:
        is_odd = is_clock & (n_values > 2 * FEWEST_TO_TELL) & (3 * is_clock.sum() <= len(indices))
    least = min(20 * np.sort(spread)[-2], 0.9 * spread.sum()) if indices[2:] else 999 * spread.min()
    decides = (spread > least) & (builder.kind.has_coordinates and is_long)
    for found, cause in ((is_odd & ~decides, _NO_MEASUREMENT), (decides, _DECIDES)):
        if odd := np.compress(found, indices).tolist():
            titles = "each of " * (len(odd) > 1) + builder.cells.titles(odd)
            builder.doubt(
                f"Unlike the other columns, {titles} {cause}. To leave such columns out, pass "
                f"{builder.excluding(odd)}."
            )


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


@np.errstate(all="ignore")
def check_outliers(
    builder: TableBuilder, labels: Sequence[str], times: Sequence[str], values: Floats
) -> None:
    """Warn if jumps of a price, or one far value, make most of the variance of a series."""
    options, are_prices = builder.options, builder.kind.of_returns
    values = np.diff(np.log(values)) if are_prices else values
    if values.shape[1] < FEWEST_TO_TELL or options.max_jump is not None:
        return
    ends = np.column_stack((np.fmin.reduce(values, 1), np.fmax.reduce(values, 1)))
    for extreme in (np.fmin.reduce(ends, None), np.fmax.reduce(ends, None)):
        is_code = options.missing is None and _ANY_NINES.fullmatch(code := f"{extreme:g}")
        if is_code and not are_prices and (count := (values == extreme).sum()) > 2:
            builder.doubt(
                f"The extreme value {code} stands in {count:,} cells. If it means a gap, pass "
                f"{option('missing', code)}."
            )
            return
    sample = values[:, :: values.shape[1] // 100 + 1]
    middle = _medians(sample)
    limit = _FAR * _medians(np.abs(sample - middle))
    nodes = np.flatnonzero(((np.abs(ends - middle) > limit) & (limit > 0)).any(axis=1))
    values = values[nodes]
    squares = np.nan_to_num((values - middle[nodes]) ** 2)
    is_far = _is_jump(values, _SPLIT) if are_prices else squares == squares.max(1, keepdims=True)
    shares = (squares * (is_far & (squares > limit[nodes] ** 2))).sum(1) / squares.sum(1)
    if not (count := np.count_nonzero(shares > 0.5)):
        return
    time = int(np.argmax(squares[node := np.nanargmax(shares)]))
    value = float(values[node, time])
    where = f"{shown(labels[nodes[node]])} at {times[time + are_prices]}"
    lead = (
        f"In {count:,} series, a few {'returns' if are_prices else 'values'} make most of the "
        "variance, and so decide the correlations:"
    )
    if not are_prices and (value.is_integer() or is_far[node].sum() > 1):
        gap = option("missing", repr(value).removesuffix(".0"))
        builder.doubt(f"{lead} {where} is {value:g}. If that means a gap, pass {gap}.")
    elif options.metric != "spearman":  # to ranks, a far value is like any other
        builder.doubt(
            f"{lead} the price of {where} is {np.exp(value):.3g} times the one before. If that is "
            f"a split or a fault, use adjusted prices, or pass {option('max_jump', _SPLIT)}."
            if are_prices
            else f"{lead} {where} is {value:g}. Check that cell, or compare ranks with "
            f"{option('metric', 'spearman')}."
        )


@np.errstate(all="ignore")
def check_drift(builder: TableBuilder, labels: Sequence[str], values: Floats) -> None:
    """Warn of series that drift as prices do, and of prices that do not.

    A random walk moves far less in one step than it does in all. Noise moves more.
    """
    if values.shape[1] < 20 or np.any(values <= 0):
        return
    logs = np.log(values[:, -2 * TOP :])
    steps = _medians(np.abs(np.diff(logs))).ravel()
    ratios = steps / _medians(np.abs(logs - _medians(logs))).ravel()
    is_noisy = ratios > 0.7 + 10 / logs.shape[1]
    if not (are_most := is_noisy.mean() > 0.5):  # of many short walks, a few seem noise by chance
        is_noisy &= steps > 5 * _medians(steps[None])[0]
    if not builder.kind.of_returns and np.mean(ratios < 0.5) > 0.5:
        builder.doubt(
            "Most of these series are positive and drift, which inflates their correlations. If "
            f"they are prices, pass {option('kind', 'prices')} to correlate their returns."
        )
    if builder.kind.of_returns and (noisy := list(compress(labels, is_noisy))):
        hint = f"leave their columns out with {option('exclude')}"
        hint = f"pass {option('kind', 'series')}" if are_most else hint
        builder.doubt(
            f"Prices drift, but the values of {shown_list(noisy)} jump back and forth, as returns "
            f"and volumes do. If they are no prices, {hint}."
        )


def _medians(values: Floats) -> Floats:
    """Return the middle value of each row, as a column. Sorting puts the gaps last."""
    middle = np.count_nonzero(~np.isnan(values), axis=1, keepdims=True) // 2
    return np.take_along_axis(np.sort(values), middle, axis=1)
