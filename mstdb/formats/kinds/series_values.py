"""The values of series and prices: their columns, and the cells that are invalid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mstdb.formats.cells.columns import Cells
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
