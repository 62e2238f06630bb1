"""Dates as people and programs write them. The order of day and month is never guessed."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import UTC, datetime, time, timedelta, timezone
from itertools import islice

from mstdb.feedback import counted, log
from mstdb.option_names import option
from mstdb.output import printable

ORDERS = ("dmy", "mdy", "ymd")

_TEXTS_SAMPLED = 50
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro jänner jän ene gen janv",
    "february februar feber février febrero febbraio fevereiro fev févr",
    "march märz mars marzo março mär mrz",
    "april avril abril aprile abr avr",
    "may mai mayo maggio maio mag",
    "june juni juin junio giugno junho giu",
    "july juli juillet julio luglio julho lug juil",
    "august août agosto ago",
    "september septembre septiembre settembre setembro sept set",
    "october oktober octobre octubre ottobre outubro okt ott out",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro dez déc dic",
)
_MONTHS = {
    name: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in (names[:3], *names.split())
}
_FIELD = r"(\d{1,4}|[^\W\d_]{3,10})(?:(?<=\d)(?:st|nd|rd|th))?"
_GAP = r"(?:[-/.年月]|[.,]? )"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAY = re.compile(rf"{_WEEKDAY}{_FIELD}{_GAP}{_FIELD}{_GAP}{_FIELD}日?")
_COMPACT = re.compile(r"((?:1[89]|2[01])\d\d)(\d\d)(\d\d)|(\d\d?)([a-z]{3})(\d{4})")
_MONTH = r"(\d\d?|[^\W\d_]{3,10})"
_PERIOD = re.compile(rf"(\d{{4}})(?:[-/m]|[- ]?(q)| (?=\D)){_MONTH}|{_MONTH}[-/ ](\d{{4}})")
_CLOCK = re.compile(
    r"(?:t|,? )(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?([ap]m)? ?"
    r"(?:z|utc|gmt|([+-])(\d\d):?(\d\d)?)?$"
)
FIRST_YEAR = 1950  # years with two digits run from here to 2049


def is_date(cell: str) -> bool:
    """Say whether a cell is a date in some order of day and month. A plain number is none.

    >>> is_date("Jan 1 2000"), is_date("31.12.99"), is_date("20200131"), is_date("1.5")
    (True, True, False, False)
    """
    return not cell.isdigit() and any(parse_date(cell, order) for order in ORDERS)


def parse_date(cell: str, order: str) -> datetime | None:
    """Read a date and perhaps a time. `order` counts only where the spelling leaves a doubt.

    A month or a quarter stands for its first day. A time zone is kept, if there is one.
    """
    if len(cell) > 60:
        return None
    if cell[4:5] == cell[7:8] == "-":
        with suppress(ValueError):
            return datetime.fromisoformat(cell)
    try:
        cell = " ".join(cell.lower().split())
        clock = _CLOCK.search(cell)
        day = _day(cell[: clock.start()] if clock else cell, order)
        return _at(day, clock) if day and clock else day
    except (ValueError, KeyError):
        return None


def readings(cells: Iterable[str], order: str | None) -> dict[str, dict[str, datetime]]:
    """Return the cells' dates under each order that reads the most. Equal readings come once."""
    distinct = set(cells)
    found: dict[str, dict[str, datetime]] = {}
    if all(cell[:4].isdecimal() for cell in distinct):
        order = "ymd"
    for candidate in [order] if order else ORDERS:
        dates = {cell: date for cell in distinct if (date := parse_date(cell, candidate))}
        if dates not in found.values():
            found[candidate] = dates
    most = max(map(len, found.values()))
    return {name: dates for name, dates in found.items() if len(dates) == most}


def iso_texts(dates: list[datetime]) -> list[str]:
    """Spell dates so that their texts sort as they do: without a time if all are at midnight."""
    if all(date.time() == time() for date in dates):
        return [date.date().isoformat() for date in dates]
    precision = "microseconds" if any(date.microsecond for date in dates) else "seconds"
    dates = [date.astimezone(UTC).replace(tzinfo=None) if date.tzinfo else date for date in dates]
    return [date.isoformat(timespec=precision) for date in dates]


def _day(text: str, order: str) -> datetime | None:
    if compact := _COMPACT.fullmatch(text):
        fields = [field for field in compact.groups() if field]
    elif period := _PERIOD.fullmatch(text):
        year, month = period[1] or period[5], period[3] or period[4]
        fields = [year, str(3 * int(month) - 2) if period[2] else month, "1"]
    elif day := _DAY.fullmatch(text):
        fields = list(day.groups())
    else:
        return None
    first, second, third = fields
    if not first.isdigit():
        order = "mdy"
    elif len(first) == 4:
        order = "ymd"
    elif not second.isdigit():
        order = "dmy"  # as Excel writes 5-Jan-21
    elif len(third) == 4 and order == "ymd":
        return None
    year, month, number = (fields[order.index(part)] for part in "ymd")
    if len(year) not in (2, 4) or len(number) > 2 or (month.isdigit() and len(month) > 2):
        return None
    return datetime(
        int(year) if len(year) == 4 else FIRST_YEAR + (int(year) - FIRST_YEAR) % 100,
        int(month) if month.isdigit() else _MONTHS[month],
        int(number),
    )


def _at(day: datetime, clock: re.Match[str]) -> datetime:
    hour, minute, second, fraction, half, sign, zone_hours, zone_minutes = clock.groups()
    offset = timedelta(hours=int(zone_hours or 0), minutes=int(zone_minutes or 0))
    return day.replace(
        hour=int(hour) % 12 + 12 * (half == "pm") if half else int(hour),
        minute=int(minute),
        second=int(second or 0),
        microsecond=int((fraction or "").ljust(6, "0")[:6]),
        tzinfo=timezone(-offset if sign == "-" else offset) if sign else None,
    )


def attribute_dates(
    name: str,
    texts: Collection[str],
    order: str | None = None,
    usual_order: str | None = None,
    holds_dates: bool = False,
) -> tuple[dict[str, str], str | None]:
    """Return the day of each text that is a date, as YYYY-MM-DD, and the order that they show.

    Unless the attribute is known to hold dates, most of its values must be dates. `order` is the
    user's word. `usual_order` settles only what the texts leave open. A date that is still
    ambiguous is left out, with a note.
    """
    top = list(islice(texts, _TEXTS_SAMPLED))
    n_dates = sum(any(parse_date(text, each) for each in ORDERS) for text in top)
    if not holds_dates and 2 * n_dates <= sum(any(map(str.isdigit, text)) for text in top):
        return {}, usual_order
    days = {
        each: {text: date.date().isoformat() for text in texts if (date := parse_date(text, each))}
        for each in ([order] if order else ORDERS)
    }
    readable = {text: None for found in days.values() for text in found}
    fitting = [each for each, found in days.items() if len(found) == len(readable)] or list(days)
    fitting = [usual_order] if usual_order in fitting else fitting
    meanings = {text: {days[e][text] for e in fitting if text in days[e]} for text in readable}
    if unclear := [text for text, found in meanings.items() if len(found) > 1]:
        log.warning(
            'Note: In "%s", the order of day, month and year in %s is unclear, such as "%s". They '
            "are kept as text, with no date. To settle it, annotate with %s or %s.",
            *(printable(name), counted(len(unclear), "value"), printable(unclear[0])),
            *(option("date_order", each) for each in fitting[:2]),
        )
    dates = {text: min(found) for text, found in meanings.items() if len(found) == 1}
    return dates, fitting[0] if len(fitting) == 1 else usual_order
