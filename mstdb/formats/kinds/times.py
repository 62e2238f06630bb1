"""The times of series: which columns hold them, and their order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np

from mstdb.dates import FIRST_YEAR, ORDERS, iso_texts, parse_date, readings
from mstdb.feedback import shown
from mstdb.formats.cells.columns import FEWEST_TO_TELL, TOP, Cells, Column
from mstdb.formats.cells.named import find_name
from mstdb.formats.cells.numerals import is_missing, parse_number
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.layout.label_columns import label_column
from mstdb.formats.layout.names import is_index_name, is_sorted_as_text, is_time_name, joined_words
from mstdb.option_names import option

_LEADING = 8  # dates that look like numbers are sought in this many columns
_MONTH_AND_YEAR = re.compile(r"([^\W\d_]{3,9})[-/ ](\d\d)")
_CLOCK = re.compile(r"\d\d?:\d\d.*|\d{6}")
_DATE_IN_NUMBER = re.compile(r"(\d\d?)(\d\d)((?:19|20)?\d\d)|(\d\d?)\.((?:19|20)\d\d)", re.ASCII)
_MONTH = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])")
# The days that Excel counts, a year with its month, and a year with its month and day.
_SORTS_AS_NUMBER = re.compile(rf"\d{{5}}|{_MONTH.pattern}(\d\d)?")


@dataclass(frozen=True)
class Times:
    """A time for each cell: its text, and what it sorts by. None marks a cell that is no time."""

    texts: Sequence[str]
    keys: Sequence[str | float | None]
    ordered: bool  # false for times that are only names, and stay in the order of the table


def time_columns(builder: TableBuilder, taken: Sequence[int]) -> list[int]:
    """Return the column of times; or those of a date and a clock, or of year, month and day."""
    cells, options = builder.cells, builder.options
    before = options.decided("times") if options.id is None else None
    stored, names = set(options.earlier.columns if options.earlier else ()), cells.names or []
    series = [index for index, name in enumerate(names) if name in stored]

    def is_there(key: str | int) -> bool:
        """Say whether the earlier file's column of times, by name or number, is here too."""
        return bool(find_name(names, key)) if isinstance(key, str) else key - 1 not in series

    if before is not None and all(map(is_there, before)):
        indices = [cells.find(key, "id") for key in before]
    else:
        indices = _guess_time_columns(builder, [*taken, *series])
    builder.decided["times"] = [cells.key(index) for index in indices]
    return indices


def _guess_time_columns(builder: TableBuilder, taken: Sequence[int]) -> list[int]:
    cells, wanted = builder.cells, builder.options.id
    if wanted is not None:
        index = label_column(cells, wanted, ())
        return [] if index is None else [index]
    if cells.array is not None and not cells.names:
        return []
    indices = range(len(cells.columns))
    series = taken if builder.options.earlier else ()
    timed = (p for p in reversed(indices) if p not in series and holds_times(cells, p))
    named = {joined_words(cells.name(p)): p for p in timed}
    dated = [
        index
        for index, column in enumerate(cells.columns)
        if column.holds_dates or (index < _LEADING and index not in taken and _is_compact(column))
    ]
    if dated or "date" in named:
        date, clock = named["date"] if "date" in named else dated[0], named.get("time")
        if clock is None:
            clock = next((p for p in indices[date + 1 : date + 2] if ":" in cells.cell(0, p)), None)
        if clock is None or clock == date or not _CLOCK.fullmatch(cells.cell(0, clock)):
            return [date]
        return [date, clock]
    if "year" in named and ("month" in named or "quarter" in named):
        parts = (
            ("year", "month", "day", "hour", "minute") if "month" in named else ("year", "quarter")
        )
        return [named[part] for part in takewhile(named.__contains__, parts)]
    if named:
        return [min(named.values())]
    first = cells.columns[0]
    if cells.name(0) and first.is_numeric and not first.is_whole:
        index = None  # KEY and ID are tickers too
    else:
        index = label_column(cells, None, taken)
    if index is not None and len(set(first.texts())) == 1 < cells.n_rows:
        return []  # the name of the file or the subject
    if index is None and cells.names and 0 not in taken and first.is_evenly_spaced:
        return [0]
    return [] if index is None else [index]


def holds_times(cells: Cells, index: int) -> bool:
    """Say whether a column is named like a time, and holds times.

    T and TR are also tickers, and DAY and YEAR too, so their values must be like times.
    """
    name, column = cells.name(index), cells.columns[index]
    if not is_time_name(name):
        return False
    if name.lower().startswith("time") or name.lower() == "date" or not column.is_numeric:
        return True
    if len(name) > 2 and index == 0 and not name.isupper():
        return True
    is_sorted = bool(((steps := column.steps) >= 0).all() or (steps <= 0).all())
    return is_sorted or (column.is_whole and (len(name) > 2 or name == "t"))


def _is_compact(column: Column) -> bool:
    """Say whether a column holds dates such as 20240131."""
    return all(parse_date(cell, "ymd") for cell in column.texts(TOP))


def times_in(builder: TableBuilder, indices: list[int]) -> Times:
    """Read the times that `time_columns` found."""
    cells = builder.cells
    parts = [cells.columns[index].texts() for index in indices]
    if len(parts) == 1:
        texts = parts[0]
    elif joined_words(cells.name(indices[1])) == "quarter":
        texts = [f"{year}Q{quarter[-1:]}" for year, quarter in zip(*parts, strict=True)]
    elif joined_words(cells.name(indices[0])) == "year":
        texts = [_from_parts(*row) for row in zip(*parts, strict=True)]
    else:
        clocks = (re.sub(r"^(\d\d)(\d\d)(\d\d)$", r"\1:\2:\3", clock) for clock in parts[1])
        texts = [f"{date} {clock}" for date, clock in zip(parts[0], clocks, strict=True)]
    return read_times(builder, texts, are_times=not is_index_name(cells.name(indices[0])))


def _from_parts(year: str, month: str, day: str = "1", hour: str = "0", minute: str = "0") -> str:
    return f"{year}-{month}-{day} {hour}:{minute:0>2}"


def read_times(builder: TableBuilder, texts: Sequence[str], are_times: bool) -> Times:
    """Read dates, or else numbers. Numbers give the order only if they `are_times`."""
    distinct = [text for text in dict.fromkeys(texts) if not is_missing(text)]
    spelled = {text: text.removeprefix("X") for text in distinct}  # R puts it before a digit
    if are_times:
        order = builder.options.date_order or builder.options.decided("date_order")
        if in_numbers := _dates_in_numbers(distinct, order):
            spelled, builder.decided["date_order"] = in_numbers, order or ORDERS[0]
    spelled = (distinct and _months(distinct)) or spelled
    top = list(spelled.values())[:50]
    if 2 * sum(any(parse_date(text, order) for order in ORDERS) for text in top) > len(top):
        dates = _dates(builder, list(spelled.values()))
        keys = [dates.get(spelled.get(text, "")) for text in texts]
        return Times([key or text for key, text in zip(keys, texts, strict=True)], keys, True)
    numbers = {text: parse_number(text.replace(",", ".")) for text in distinct}
    finite = {text: n for text, n in numbers.items() if n is not None and np.isfinite(n)}
    are_months = 2 * sum(bool(_MONTH.fullmatch(text)) for text in distinct) > len(distinct)
    if are_months or (are_times and 2 * len(finite) > len(distinct)):
        if are_months:  # years below them start another table
            finite = {text: number for text, number in finite.items() if len(text) != 4}
        return Times(texts, list(map(finite.get, texts)), True)
    if are_times and top:
        note = f"Times like {shown(distinct[0])} are not dates, so they keep their order."
        # Months such as Apr21 or 21-Apr, and quarters such as Q1 2021, in alphabetical order.
        parts = ({text[:2] for text in top}, {text.strip("0123456789") for text in top})
        is_by_letter = max(map(len, parts)) > 3 and distinct == sorted(distinct)
        if builder.kind.of_returns and (is_by_letter or is_sorted_as_text(distinct)):
            builder.doubt(f"{note} They seem sorted as text. If so, write dates like 2024-01-31.")
        else:
            builder.notes.append(note)
    return Times(texts, [text or None for text in texts], False)


def _months(texts: list[str]) -> dict[str, str]:
    """Spell out months such as Jan-24, unless their order shows them to be days of one year."""
    matches = list(takewhile(bool, map(_MONTH_AND_YEAR.fullmatch, texts)))
    spelled = {match[0]: f"{match[1]} 1 {match[2]}" for match in matches if match}
    dates = [date for text in spelled.values() if (date := parse_date(text, "mdy"))]
    days = [(date.month, date.year % 100) for date in dates]
    # Days of a month stand together and in order. So do its years, if the file is sorted as text.
    together = sum(a[0] == b[0] for a, b in pairwise(days)) > len(days) / 2
    are_days = together and all(day <= 31 for _, day in days) and texts != sorted(texts)
    are_days |= len({month for month, _ in days}) == 1 < len(days)
    return spelled if len(dates) == len(texts) and not are_days else {}


def _dates_in_numbers(texts: list[str], order: str | None) -> dict[str, str]:
    """Spell out 31012024, 310124 and 1.2024, which would be put in a wrong order as numbers."""
    matches = list(takewhile(bool, map(_DATE_IN_NUMBER.fullmatch, texts)))
    if len(matches) < len(texts) or all(map(_SORTS_AS_NUMBER.fullmatch, texts)):
        return {}
    steps = np.diff(np.array(texts, float))
    if order is None and (np.all(steps > 0) or np.all(steps < 0)):
        return {}
    spelled = {m[0]: "/".join(f.zfill(2) for f in m.groups() if f) for m in matches if m}
    fits = any(all(parse_date(text, order) for text in spelled.values()) for order in ORDERS[:2])
    return spelled if fits else {}


def _dates(builder: TableBuilder, texts: list[str]) -> dict[str, str]:
    """Return each date in ISO form."""
    found = readings(texts, builder.options.date_order)
    if len(found) > 1 and (before := builder.options.decided("date_order")):
        found = readings(texts, before)
    if len(found) > 1:
        first, second, *_ = found.values()
        example = next(text for text in texts if first.get(text) != second.get(text))
        choices = [
            f"{option('date_order', order)} for {dates[example]:%d %B %Y}"
            for order, dates in found.items()
            if example in dates
        ]
        raise builder.error(
            f"the order of day, month and year in dates like {shown(example)} is unclear",
            f"Pass {', or '.join(choices)}.",
        )
    ((order, dates),) = found.items()
    if any(parse_date(text, other) != date for text, date in dates.items() for other in ORDERS[:2]):
        builder.decided["date_order"] = order
    short = {date.year for text, date in dates.items() if str(date.year) not in text}
    if short and min(short) < FIRST_YEAR + 5 and max(short) > FIRST_YEAR + 85:
        raise builder.error(
            "the century of its years with two digits is unclear", "Write them with four digits."
        )
    return dict(zip(dates, iso_texts(list(dates.values())), strict=True))


def check_one_calendar(builder: TableBuilder, timed: list[int], indices: list[int]) -> None:
    """Refuse a sheet in which each series has dates of its own, unless they all agree."""
    cells = builder.cells
    own = cells.columns[timed[0]].texts()
    for index in sorted(set(range(min(indices), max(indices))) - {*indices, *timed}):
        column = cells.columns[index]
        if column.holds_dates or joined_words(cells.name(index)).rstrip("0123456789") == "date":
            texts = column.texts()
            if row := next((r for r, t in enumerate(texts, 1) if t not in ("", own[r - 1])), 0):
                raise builder.error(
                    f"{cells.row_name(row - 1)} has the date {shown(own[row - 1])} in column "
                    f"{timed[0] + 1}, but {shown(texts[row - 1])} in column {index + 1}",
                    "Give all series one column of dates, or use the columns symbol, date and "
                    f"price. If column {timed[0] + 1} holds for all, name it with {option('id')}.",
                )


def check_rows_are_times(builder: TableBuilder, timed: list[int], times: Times) -> None:
    """Refuse missing and repeated times, and ask about numbers that start again as weeks do."""
    keys, title = [key for key in times.keys if key is not None], builder.cells.titles(timed)
    as_they_stand = f"To take the rows as they stand, pass {option('id', 0)}."
    if len(keys) >= FEWEST_TO_TELL and 2 * len(set(keys)) <= len(keys):
        raise builder.error(
            f"most times in {title} are repeated",
            f"{as_they_stand} If each row is one series at one time, name the column of the "
            f"series and that of the values with {option('columns')}.",
        )
    if len(keys) >= FEWEST_TO_TELL and isinstance(keys[0], float):
        steps = np.diff(np.array(keys))
        if 0 < min(np.sum(steps < 0), np.sum(steps > 0)) < len(steps) / 5:
            raise builder.error(
                f"the numbers in {title} are in order, but start again as weeks or hours do",
                f"{as_they_stand} Else sort the rows by time.",
            )
    refuse_untimed(builder, times)
    hint = f"Fix the row, choose other times with {option('id')} (0 for row numbers)"
    builder.refuse_repeats(times.keys, lambda row: f"the time {shown(times.texts[row])}", hint)


def refuse_untimed(builder: TableBuilder, times: Times) -> None:
    builder.refuse_rows(
        np.array([key is None for key in times.keys]),
        lambda row: (
            f"{shown(times.texts[row])} is not a time like the others"
            if times.texts[row]
            else "the time is missing"
        ),
    )


def in_order(builder: TableBuilder, times: Times, rows: list[int], noted: bool = True) -> list[int]:
    ordered = sorted(rows, key=lambda row: times.keys[row] or 0) if times.ordered else rows
    if ordered != rows and noted:
        builder.notes.append("Put the times in order, the earliest first.")
    return ordered
