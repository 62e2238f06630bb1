"""Tables of series and of prices: a column for each series, a row for each, or the long form."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from mstdb.attributes import typed
from mstdb.dates import is_date
from mstdb.feedback import counted, shown, shown_list
from mstdb.formats.cells.columns import TOP
from mstdb.formats.cells.numerals import is_fraction, is_number
from mstdb.formats.items import Floats, Table
from mstdb.formats.kinds.builder import EMPTY, TableBuilder
from mstdb.formats.kinds.earlier import in_earlier_order
from mstdb.formats.kinds.long_form import check_no_panel, key_column, read_long
from mstdb.formats.kinds.outliers import check_columns, check_drift, check_outliers, without_jumps
from mstdb.formats.kinds.series_values import PRICES, Series, series_values, value_columns
from mstdb.formats.kinds.times import (
    Times,
    check_one_calendar,
    check_rows_are_times,
    in_order,
    read_times,
    time_columns,
    times_in,
)
from mstdb.formats.layout.names import is_generic, is_index_name, is_time_name, joined_words
from mstdb.formats.layout.table_layout import are_years
from mstdb.numbered import Numbered
from mstdb.option_names import option

_QUOTE = frozenset(("open", "high", "low"))
_FEWEST_TIMES = 3
_SMOOTHER = 1.25  # between brain regions, steps are about as large as between their times
_FIELD = r"(?P<field>adj[ ._]?close|adjusted|close|open|high|low|volume)"
# One header for both: AAPL.Close from quantmod, Close_AAPL, and ('Close', 'AAPL') from pandas.
_FIELD_AND_TICKER = (
    re.compile(rf"(?:\(')?(?P<ticker>.+?)(?:[._ ]|', '){_FIELD}(?:'\))?", re.IGNORECASE),
    re.compile(rf"(?:\(')?{_FIELD}(?:[._ ]|', ')(?P<ticker>.+?)(?:'\))?", re.IGNORECASE),
)


def read_series(builder: TableBuilder) -> Table:
    chosen = builder.chosen
    if builder.options.transpose:
        series = _in_rows(builder, chosen)
    else:
        timed = time_columns(builder, chosen or ())
        builder.assign(timed, "times")
        times = times_in(builder, timed) if timed else None
        chosen = chosen and [index for index in chosen if index not in timed]
        if times and (key := key_column(builder, timed, times, chosen)) is not None:
            series = read_long(builder, key, timed, times, chosen)
        else:
            series = _in_columns(builder, timed, times, chosen)
    _check_series(builder, series)
    series = replace(series, values=without_jumps(builder, series.values))
    check_drift(builder, series.labels, series.values)
    check_outliers(builder, series.labels, series.times, series.values)
    cells = builder.cells
    builder.leave_out(builder.excluded, f"named by {option('exclude')}")
    builder.leave_out(range(cells.width) if chosen else (), f"not among {option('columns')}")
    unnamed = (i for i in range(cells.width) if cells.array is None and not cells.name(i))
    builder.leave_out([index for index in unnamed if cells.columns[index].is_blank], EMPTY)
    builder.leave_out(range(cells.width), "text, ids or times")
    builder.decided["has_times"] = series.has_times
    table = builder.table(series.labels, series.values, series.times)
    return in_earlier_order(builder, replace(table, has_times=series.has_times))


def _in_columns(
    builder: TableBuilder, timed: list[int], times: Times | None, chosen: list[int] | None
) -> Series:
    cells = builder.cells
    indices = chosen or value_columns(builder, timed)
    _check_not_transposed(builder, timed if times and not times.ordered else [], indices)
    subheads = list(cells.subheads)
    if quoted := _closing_prices(builder, indices, subheads, bool(chosen)):
        indices, labels = quoted
    else:
        labels = builder.column_labels(indices)
    for number, subhead in enumerate(subheads, 1):
        name = subhead[timed[0]] if timed else ""
        builder.keep(name or f"header_{number + 1}", typed(subhead[index] for index in indices))
    values = series_values(builder, indices)
    if cells.array is None and not (timed or chosen) and builder.options.id is None:
        check_no_panel(builder, indices)
    if cells.array is None and not (chosen or builder.kind.of_returns):
        check_columns(builder, indices, values)
    if times is None:
        return Series(labels, Numbered(range(cells.n_rows)), values.T, has_times=False)
    builder.notes.append(f"Took the times from {cells.titles(timed)}.")
    if builder.options.id is None:
        check_one_calendar(builder, timed, indices)
    has_times = times.ordered or not is_index_name(cells.name(timed[0]))
    if has_times:
        if len(set(times.keys)) < cells.n_rows:  # as for midnights in different time zones
            _check_hours(builder, Series(labels, times.texts, values.T))
        check_rows_are_times(builder, timed, times)
    elif (has_times := builder.options.decided("has_times")) is None:
        # pandas' index may hold times such as 200101, or only count the rows.
        has_times = times.texts[0] not in ("0", "1") and len({*times.keys} - {None}) == cells.n_rows
    rows = in_order(builder, times, np.flatnonzero(builder.kept).tolist())
    return Series(labels, [times.texts[row] for row in rows], values.T[:, rows], has_times)


def _check_not_transposed(builder: TableBuilder, unordered: list[int], indices: list[int]) -> None:
    """Ask or warn if the rows seem to be the series. `unordered` holds times without an order."""
    cells, hint = builder.cells, f"If each row is a series, pass {option('transpose', True)}."
    names = [cells.name(index).strip() for index in indices[:TOP]]
    # Rows with names under columns that only count are regions, and not times.
    are_named = unordered and not cells.columns[unordered[0]].is_numeric
    is_wide = are_named and len(indices) > cells.n_rows
    counting = is_wide and (is_generic(names) or any(map(is_fraction, names)))
    # Above rows of channels, "Time" names the header's numbers, and not the column below it.
    is_timed = are_named and is_time_name(cells.name(unordered[0]))
    is_timed = is_timed and not (is_wide and all(map(is_number, names)))
    is_open = len(names) > 2 and not (builder.chosen or builder.options.earlier)
    if is_open and (counting or _like_times(names)):
        hint += f" Else name the series with {option('columns')}."
        raise builder.error("its columns are named like times", hint)
    if is_open and _like_times(names[-5:]):
        builder.doubt(f"Each column was read as a series, but some are named like times. {hint}")
    elif are_named and builder.options.id is None and not is_timed:
        title = cells.title(unordered[0])
        builder.doubt(f"Each column was read as a series, but {title} holds no times. {hint}")


def _like_times(names: list[str]) -> bool:
    return are_years(names) or all(is_date(name.removeprefix("X")) for name in names)


def _in_rows(builder: TableBuilder, chosen: list[int] | None) -> Series:
    cells = builder.cells
    label = builder.label_column(chosen or ())
    indices = chosen or value_columns(builder, [] if label is None else [label])
    values = series_values(builder, indices)
    names: Sequence[str] = Numbered(range(len(indices)))
    if cells.names:
        times = read_times(builder, builder.column_labels(indices), are_times=True)
        firsts = {key: place for place, key in reversed(list(enumerate(times.keys)))}
        if odd := [p for p, key in enumerate(times.keys) if key is None or firsts[key] != p]:
            raise builder.error(
                f"{cells.title(indices[odd[0]])} is not a time, or repeats one",
                f"Name the columns of times with {option('columns')}.",
            )
        order = in_order(builder, times, list(range(len(indices))))
        names, values = [times.texts[index] for index in order], values[:, order]
    labels = builder.only_kept(builder.row_labels(label))
    used = {label, *indices}
    builder.keep_columns([index for index in range(len(cells.columns)) if index not in used])
    return Series(
        labels, names, values if builder.kept.all() else values[builder.kept], bool(cells.names)
    )


def _closing_prices(
    builder: TableBuilder, indices: list[int], subheads: list[list[str]], chosen: bool
) -> tuple[list[int], Sequence[str]] | None:
    """Choose one column for each ticker where the header gives both fields and tickers."""
    names = builder.cells.names or []
    if subheads:
        # Excel merges equal cells of the upper header, and names only the first.
        upper = list(names)
        for index in range(1, len(upper)):
            upper[index] = upper[index] or upper[index - 1]
        repeats = len({upper[index] for index in indices}) < len(indices)
        headers = [(upper, subheads[0]), (subheads[0], upper)] if repeats else []
    else:
        headers = [] if chosen or not names else _split_names(builder, indices)
    for fields, tickers in headers:
        # The adjusted close comes first, unless it is empty.
        ranked = sorted(
            (builder.cells.columns[index].is_blank, PRICES.index(field), index)
            for index in indices
            if (field := joined_words(fields[index])) in PRICES
        )
        prices = {tickers[index]: index for *_, index in reversed(ranked)}
        closing = sorted(prices.values())
        pairs = {(fields[index], tickers[index]) for index in indices}
        if closing and all(prices) and len(pairs) == len(indices):
            _note_prices(builder, {tickers[index]: fields[index] for index in closing})
            builder.assign(closing, "values")
            builder.leave_out(
                [i for i in indices if tickers[i] in prices], "other fields of the tickers"
            )
            if lacking := dict.fromkeys(tickers[i] for i in indices if tickers[i] not in prices):
                builder.doubt(f"Left out {shown_list(lacking)}, which have no closing price.")
                builder.leave_out(indices, "of a ticker without a closing price")
            del subheads[:1]
            return closing, [tickers[index] for index in closing]
    if not chosen and names and {joined_words(names[index]) for index in indices} >= _QUOTE:
        raise builder.error(
            "its columns are the open, high and low of one security, and not several series",
            "Join the securities in one table: a column for each, or the columns symbol, date "
            "and price.",
        )
    return None


def _note_prices(builder: TableBuilder, fields: dict[str, str]) -> None:
    usual = Counter(fields.values()).most_common(1)[0][0]
    if others := [ticker for ticker, field in fields.items() if field != usual]:
        builder.doubt(
            f"Took {shown(usual)} for most tickers, but {shown(fields[others[0]])} for "
            f"{shown_list(others)}. Adjusted and plain prices have different returns."
        )
    else:
        builder.notes.append(f"Took {shown(usual)} for each ticker.")


def _split_names(builder: TableBuilder, indices: list[int]) -> list[tuple[list[str], list[str]]]:
    """Return the fields and the tickers, if the names hold both and there are several fields."""
    cells = builder.cells
    for pattern in _FIELD_AND_TICKER:
        matches = list(map(pattern.fullmatch, cells.names or ()))
        fields, tickers = ([m[part] if m else "" for m in matches] for part in ("field", "ticker"))
        others = [index for index in indices if not matches[index]]
        if len(set(filter(None, fields))) < 2 or 2 * len(others) >= len(indices):
            continue
        if not others:
            return [(fields, tickers)]
        if builder.kind.of_returns:
            raise builder.error(
                f"most names hold a ticker and a field like Close, but not {cells.titles(others)}",
                f"If these hold no prices, pass {builder.excluding(others)}. Else name all "
                f"columns of prices with {option('columns')}.",
            )
    return []


def _check_series(builder: TableBuilder, series: Series) -> None:
    """Refuse series that are too short, and note what is missing or suspect."""
    values, is_prices = series.values, builder.kind.of_returns
    n_series, n_times = values.shape
    if n_times < _FEWEST_TIMES + is_prices and not builder.options.earlier:
        raise builder.error(
            f"a correlation needs {_FEWEST_TIMES + is_prices} times, and the table has {n_times}",
            f"Give longer series, or see {option('transpose', True)}.",
        )
    builder.note_gaps(
        n_gaps := int(np.count_nonzero(np.isnan(values))), values.size, builder.gap_codes
    )
    if n_gaps and series.has_times:
        _check_hours(builder, series)
    if is_prices and (n_closed := int(np.isnan(values[:, 1:-1]).all(axis=0).sum())):
        builder.doubt(
            f"At {counted(n_closed, 'time')} no series has a price, so the returns across them are "
            "lost. If the market was closed, delete those rows from the file."
        )
    is_told = builder.options.transpose or builder.chosen or builder.cells.names
    if n_series > n_times and not (is_told or builder.options.earlier):
        # A signal changes less from one time to the next than from one series to the next.
        across, along = (_usual_step(values[:TOP, :TOP], axis) for axis in (0, 1))
        (builder.notes.append if across > _SMOOTHER * along else builder.doubt)(
            f"Each of the {n_series:,} columns is a series. "
            f"If the {n_times:,} rows are, pass {option('transpose', True)}."
        )


def _usual_step(values: Floats, axis: int) -> float:
    return float(np.median(np.nan_to_num(np.abs(np.diff(values, axis=axis)))))


def _check_hours(builder: TableBuilder, series: Series) -> None:
    """Refuse daily series that two markets stamp at different hours, so that they never meet."""
    days = [time[:10] for time in series.times if time[4:5] == time[7:8] == "-"]
    if len(days) < len(series.times) or not 2 < len(set(days)) <= 0.6 * len(days):
        return
    filled = ~np.isnan(series.values)
    if all(len({*compress(days, row)}) == row.sum() for row in filled):
        raise builder.error(
            "each series has one value a day, but they have it in different rows of that day",
            "Remove the hours and the time zones from the dates, and give each day one row.",
        )
