"""The values of series and prices: their columns, and what is invalid or suspect in them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from mstdb.feedback import counted
from mstdb.formats.cells.columns import TOP, Cells
from mstdb.formats.items import Floats
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.kinds.outliers import SEEMS_A_GAP, USUAL_CODES, check_first_column, gap_codes
from mstdb.formats.kinds.times import holds_times
from mstdb.formats.layout.names import is_id_name, is_time_name
from mstdb.option_names import option

# Of the columns of a quote, the first of these is the price.
_ADJUSTED = ("adjclose", "adjustedclose", "closeadj", "closeadjusted", "adjusted")
PRICES = (*_ADJUSTED, "close", "closelast", "price", "prc")
_DESIGN = frozenset(("run", "session", "trial", "block", "condition", "group"))
_FEWEST_TIMES = 3
_SMOOTHER = 1.25  # between brain regions, steps are about as large as between their times


@dataclass(frozen=True)
class Series:
    labels: Sequence[str]
    times: Sequence[str]
    values: Floats  # a row for each series
    has_times: bool = True  # else `times` only number the rows


def value_columns(builder: TableBuilder, taken: list[int]) -> list[int]:
    """Return the numeric columns, but not those that count the rows or tell the time."""
    cells = builder.cells
    if cells.array is not None and not cells.names:
        return builder.free_columns(taken)
    earlier = builder.options.earlier
    known = {*earlier.columns, *earlier.dropped} if earlier else set()
    ruled_out = set(builder.options.decided("others") or ())

    def is_series(index: int) -> bool:
        name, column = cells.name(index), cells.columns[index]
        if name in known or name in ruled_out:
            return name in known
        if not column.is_numeric:  # a blank column under a name is a series that has no values
            return bool(name) and column.is_blank
        return not (cells.names and _counts(cells, index))

    indices = list(filter(is_series, builder.free_columns(taken)))
    if not indices:
        raise builder.no_column("a series of numbers")
    others = sorted(set(range(cells.width)) - {*indices, *taken})
    builder.decided["others"] = list(filter(None, map(cells.name, others)))
    if not (taken and cells.names):
        check_first_column(builder, indices)
    return indices


def _counts(cells: Cells, index: int) -> bool:
    """Say whether a column numbers the rows or tells the time, and so is not a series."""
    name, column = cells.name(index), cells.columns[index]
    if is_time_name(name) and len(name) > 2:
        repeats = name.islower() and 2 * len(set(column.texts())) <= cells.n_rows  # as in epochs
        return repeats or holds_times(cells, index)
    may_be_ticker = name.isupper() and index > 1
    if (is_id_name(name) or name.lower() in _DESIGN) and not may_be_ticker and column.is_whole:
        return True
    return cells.n_rows > 19 and column.is_consecutive


def series_values(builder: TableBuilder, indices: list[int]) -> Floats:
    values, invalid = builder.numbers(indices)
    builder.assign(indices, "values")
    builder.gap_codes += builder.cells.spellings(np.argwhere(np.isnan(values) & ~invalid), indices)
    builder.refuse_cells(invalid, indices, "is not a finite number")
    if builder.options.missing is None and (coded := gap_codes(values, USUAL_CODES)).any():
        builder.refuse_cells(coded, indices, SEEMS_A_GAP)
        values = np.where(coded, np.nan, values)
    if builder.kind.of_returns:
        unpriced = (values <= 0) & ~invalid
        if 10 * np.count_nonzero(values < 0) > values.size and not builder.options.earlier:
            raise builder.error(
                "many of its values are negative, so they are not prices",
                f"For returns and other series, pass {option('kind', 'series')}.",
            )
        builder.refuse_cells(unpriced, indices, "is not a price above zero")
        invalid |= unpriced
    return np.where(invalid, np.nan, values) if invalid.any() else values


def check_series(builder: TableBuilder, series: Series) -> None:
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
        check_hours(builder, series)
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


def check_hours(builder: TableBuilder, series: Series) -> None:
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
