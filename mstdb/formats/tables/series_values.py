"""The values of series and prices: their columns, and what is invalid or suspect in them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mstdb.formats.network import Floats
from mstdb.formats.tables.cells import Column
from mstdb.formats.tables.draft import Draft
from mstdb.formats.tables.gap_codes import SEEMS_A_GAP, USUAL_CODES, gap_codes
from mstdb.formats.tables.roles import (
    check_not_ids,
    counts_rows,
    is_blank,
    is_id_name,
    is_surely_time_name,
    is_time_name,
    is_whole,
)
from mstdb.option_names import option

# Of the columns of a quote, the first of these is the price.
_ADJUSTED = ("adjclose", "adjustedclose", "closeadj", "closeadjusted", "adjusted")
PRICES = (*_ADJUSTED, "close", "closelast", "price", "prc")
_DESIGN = frozenset(("run", "session", "trial", "block", "condition", "group"))
_FEWEST_TIMES = 3


@dataclass(frozen=True)
class Series:
    labels: Sequence[str]
    times: Sequence[str]
    values: Floats  # a row for each series


def value_columns(draft: Draft, taken: list[int], noted: bool = True) -> list[int]:
    """Return the numeric columns, but not those that count the rows or tell the time."""
    cells = draft.cells
    if cells.array is not None and not cells.names:
        return [place for place in range(len(cells.columns)) if place not in taken]
    places: list[int] = []
    others: list[int] = []
    for place, column in enumerate(cells.columns):
        name = cells.name(place)
        blank = is_blank(column)  # under a name, it is a series that has no values
        if place in taken or (blank and not name):
            continue
        counts = bool(cells.names) and _counts(name, column, cells.n_rows, place)
        is_series = blank or (column.is_numeric and not counts)
        (places if is_series else others).append(place)
    if not places:
        raise draft.error(
            "no column holds a series of numbers",
            f"Check the file, and see {option('separator')} and {option('decimal')}.",
        )
    if others and noted:
        draft.notes.append(f"Left out the text, ids or times in {cells.titles(others)}.")
    if not taken and draft.options.id is None:
        check_not_ids(cells, places)
    draft.note_counting(places)
    return places


def _counts(name: str, column: Column, n_rows: int, place: int) -> bool:
    """Say whether a column numbers the rows or tells the time, and so is not a series."""
    if is_surely_time_name(name, place):
        return True
    if is_time_name(name) and len(name) > 2 and column.is_numeric:
        return is_whole(column) or bool(np.all(np.diff(column.numbers()[0]) > 0))
    may_be_ticker = name.isupper() and place > 1
    if (is_id_name(name) or name.lower() in _DESIGN) and not may_be_ticker and is_whole(column):
        return True
    return n_rows > 19 and counts_rows(column)


def series_values(draft: Draft, places: list[int]) -> Floats:
    values, invalid = draft.numbers(places)
    draft.refuse_cells(invalid, places, "is not a finite number")
    if (coded := gap_codes(values, USUAL_CODES)).any():
        draft.refuse_cells(coded, places, SEEMS_A_GAP)
        values = np.where(coded, np.nan, values)
    if draft.options.kind == "prices":
        unpriced = (values <= 0) & ~invalid
        if 10 * np.count_nonzero(values < 0) > values.size:
            raise draft.error(
                "many of its values are negative, so they are not prices",
                f"For returns and other series, pass {option('kind', 'series')}.",
            )
        draft.refuse_cells(unpriced, places, "is not a price above zero")
        invalid |= unpriced
    return np.where(invalid, np.nan, values) if invalid.any() else values


def check_series(draft: Draft, series: Series) -> None:
    """Refuse series that are too short, and note what is missing or suspect."""
    values, is_prices = series.values, draft.options.kind == "prices"
    n_series, n_times = values.shape
    if n_times < _FEWEST_TIMES + is_prices:
        raise draft.error(
            f"a correlation needs {_FEWEST_TIMES + is_prices} times, and the table has {n_times}",
            f"Give longer series, or see {option('transpose', True)}.",
        )
    if n_gaps := int(np.count_nonzero(np.isnan(values))):
        draft.notes.append(
            f"{n_gaps:,} of {values.size:,} values ({n_gaps / values.size:.1%}) "
            f"{'is' if n_gaps == 1 else 'are'} missing. "
            "Two series are compared at the times that both have."
        )
    if n_series > n_times and not draft.options.transpose and not draft.cells.names:
        draft.notes.append(
            f"Each of the {n_series:,} columns is a series. "
            f"If the {n_times:,} rows are, pass {option('transpose', True)}."
        )
    if not is_prices and _look_like_prices(values[:: n_series // 50 + 1]):
        draft.notes.append(
            "These series look like prices: they are positive and drift, which inflates their "
            f"correlations. To correlate their returns, pass {option('kind', 'prices')}."
        )


def _look_like_prices(values: Floats) -> bool:
    """Say whether most series move far less in a step than they do in all, as random walks do."""
    if np.any(values <= 0) or values.shape[1] < 20:
        return False
    drifting = 0
    for row in values:
        if len(logs := np.log(row[~np.isnan(row)])) > 2:
            drifting += np.diff(logs).var() < 0.25 * logs.var()
    return 2 * drifting > len(values)
