"""Tables of series and of prices: a column for each series, a row for each, or the long form."""

import re
from collections.abc import Sequence

import numpy as np

from mstdb.attributes import typed
from mstdb.formats.guessing.names import is_generic, joined_words
from mstdb.formats.network import shown
from mstdb.formats.parsing.numerals import is_fraction
from mstdb.formats.tables.cells import TOP
from mstdb.formats.tables.dates import is_date
from mstdb.formats.tables.draft import Draft
from mstdb.formats.tables.header_row import are_years
from mstdb.formats.tables.long_form import key_column, read_long
from mstdb.formats.tables.roles import (
    chosen_columns,
    is_index_name,
    label_column,
)
from mstdb.formats.tables.series_values import (
    PRICES,
    Series,
    check_series,
    series_values,
    value_columns,
)
from mstdb.formats.tables.table import Table
from mstdb.formats.tables.times import (
    Times,
    check_one_calendar,
    check_rows_are_times,
    in_order,
    read_times,
    refuse_untimed,
    time_columns,
    times_in,
)
from mstdb.numbered import Numbered
from mstdb.option_names import option

_QUOTE = frozenset(("open", "high", "low"))
_FIELD = r"(?P<field>adj[ ._]?close|adjusted|close|open|high|low|volume)"
# One header for both: AAPL.Close from quantmod, Close_AAPL, and ('Close', 'AAPL') from pandas.
_FIELD_AND_TICKER = (
    re.compile(rf"(?:\(')?(?P<ticker>.+?)(?:[._ ]|', '){_FIELD}(?:'\))?", re.IGNORECASE),
    re.compile(rf"(?:\(')?{_FIELD}(?:[._ ]|', ')(?P<ticker>.+?)(?:'\))?", re.IGNORECASE),
)


def read_series(draft: Draft) -> Table:
    chosen = chosen_columns(draft.cells, draft.options.columns)
    if draft.options.transpose:
        series = _in_rows(draft, chosen)
    else:
        timed = time_columns(draft, chosen or ())
        times = times_in(draft, timed) if timed else None
        chosen = chosen and [place for place in chosen if place not in timed]
        if times and (key := key_column(draft, timed, times, chosen)) is not None:
            series = read_long(draft, key, timed, times, chosen)
        else:
            series = _in_columns(draft, timed, times, chosen)
    check_series(draft, series)
    return draft.table(series.labels, series.values, series.times)


def _in_columns(
    draft: Draft, timed: list[int], times: Times | None, chosen: list[int] | None
) -> Series:
    cells = draft.cells
    places = chosen or value_columns(draft, timed)
    names = [cells.name(place) for place in places[:TOP]]
    # Rows with names under columns that only count are regions, and not times.
    are_named = times and not times.ordered and not cells.columns[timed[0]].is_numeric
    counting = are_named and len(places) > cells.n_rows
    counting = counting and (is_generic(names) or any(map(is_fraction, names)))
    dated = all(is_date(name.removeprefix("X")) for name in names)
    if not chosen and len(names) > 2 and (dated or are_years(names) or counting):
        raise draft.error(
            "its columns are named like times, so its rows seem to be the series",
            f"Pass {option('transpose', True)}, or else name the series with {option('columns')}.",
        )
    subheads = list(cells.subheads)
    if quoted := _closing_prices(draft, places, subheads, bool(chosen)):
        places, labels = quoted
    else:
        labels = draft.column_labels(places)
    for number, subhead in enumerate(subheads, 1):
        name = subhead[timed[0]] if timed else ""
        draft.keep(name or f"header_{number + 1}", typed(subhead[place] for place in places))
    values = series_values(draft, places)
    if times is None:
        return Series(labels, Numbered(range(cells.n_rows)), values.T)
    draft.notes.append(f"Took the times from {cells.titles(timed)}.")
    if draft.options.id is None:
        check_one_calendar(draft, timed, places)
    if times.ordered or not is_index_name(cells.name(timed[0])):
        check_rows_are_times(draft, timed, times)
        refuse_untimed(draft, times)
        draft.refuse_repeats(
            times.keys,
            lambda row: f"the time {shown(times.texts[row])}",
            f"Fix the row, choose other times with {option('id')} (0 for row numbers)",
        )
    rows = in_order(draft, times, np.flatnonzero(draft.kept).tolist())
    return Series(labels, [times.texts[row] for row in rows], values.T[:, rows])


def _in_rows(draft: Draft, chosen: list[int] | None) -> Series:
    cells = draft.cells
    label = label_column(cells, draft.options.id, chosen or ())
    places = chosen or value_columns(draft, [] if label is None else [label], noted=False)
    values = series_values(draft, places)
    names: Sequence[str] = Numbered(range(len(places)))
    if cells.names:
        times = read_times(draft, draft.column_labels(places), are_times=True)
        if None in times.keys or len(set(times.keys)) < len(places):
            odd = next(
                p for p, key in enumerate(times.keys) if key is None or key in times.keys[:p]
            )
            raise draft.error(
                f"{cells.title(places[odd])} is not a time, or repeats one",
                f"Name the columns of times with {option('columns')}.",
            )
        order = in_order(draft, times, list(range(len(places))))
        names, values = [times.texts[place] for place in order], values[:, order]
    labels = draft.only_kept(draft.row_labels(label))
    used = {label, *places}
    draft.keep_columns([place for place in range(len(cells.columns)) if place not in used])
    return Series(labels, names, values if draft.kept.all() else values[draft.kept])


def _closing_prices(
    draft: Draft, places: list[int], subheads: list[list[str]], chosen: bool
) -> tuple[list[int], Sequence[str]] | None:
    """Choose one column for each ticker where the header gives both fields and tickers."""
    names = draft.cells.names or []
    if subheads:
        # Excel merges equal cells of the upper header, and names only the first.
        upper = list(names)
        for place in range(1, len(upper)):
            upper[place] = upper[place] or upper[place - 1]
        repeats = len({upper[place] for place in places}) < len(places)
        headers = [(upper, subheads[0]), (subheads[0], upper)] if repeats else []
    else:
        headers = [] if chosen or not names else _split_names(names, places)
    for fields, tickers in headers:
        spelled = {place: joined_words(fields[place]) for place in places}
        price = next((name for name in PRICES if name in spelled.values()), None)
        closing = [place for place in places if spelled[place] == price]
        labels = [tickers[place] for place in closing]
        if labels and all(labels) and len(set(labels)) == len(labels):
            draft.notes.append(f"Took {shown(fields[closing[0]])} for each ticker.")
            del subheads[:1]
            return closing, labels
    if not chosen and names and {joined_words(names[place]) for place in places} >= _QUOTE:
        raise draft.error(
            "its columns are the open, high and low of one security, and not several series",
            "Join the securities in one table: a column for each, or the columns symbol, date "
            "and price.",
        )
    return None


def _split_names(names: list[str], places: list[int]) -> list[tuple[list[str], list[str]]]:
    """Return the fields and the tickers, if each name holds both and there are several fields."""
    headers = []
    for pattern in _FIELD_AND_TICKER:
        matches = list(map(pattern.fullmatch, names))
        fields, tickers = ([m[part] if m else "" for m in matches] for part in ("field", "ticker"))
        if len(set(filter(None, fields))) > 1 and all(matches[place] for place in places):
            headers.append((fields, tickers))
    return headers
