"""The one rule each for numbers, decimal marks and gaps, however they are spelled."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from decimal import Decimal
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.attributes import GAP_WORDS
from mstdb.dates import is_date
from mstdb.errors import InputError
from mstdb.feedback import shown
from mstdb.formats.items import Floats
from mstdb.formats.options import ReadOptions
from mstdb.option_names import option

_PLAIN = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|nan|inf|infinity)", re.A | re.I)
# The exponent tells graph-tool's 0x1.8p+1 from a label such as 0x1a.
_HEXADECIMAL = re.compile(r"[+-]?0x[\da-f]+(?:\.[\da-f]*)?p[+-]?\d{1,4}", re.A | re.I)
# NumPy 2 prints its numbers so, and NetworkX writes that into GML.
_NUMPY_SCALAR = re.compile(r"np\.(?:float|u?int)\d+\(([^()]+)\)", re.A | re.I)
_UNIX_TIME = re.compile(r"(?:[89]|1\d)\d{8}(?:\d{3}|\.\d+)?")  # 1995 to 2033, in s or ms
_SPACERS = " '’\u00a0\u2009\u202f"
_CURRENCIES = "$€£¥₹ \u00a0"
_QUANTITY = re.compile(
    r"\([\d.,]+\)|[\d.,]+-|[－０-９][０-９．]*"
    r"|(?:[A-Z]{3} |[A-Z]{1,2}\$ ?)[\d,]+\.\d+|\d+\.\d+(?:p| [A-Za-z]{4,7})"
    r"|[-+−]?\d[\d.,]*(?: ?[%°]\w?| [^\W\d_]{1,3}|(?: [-+]?\d[\d.,]*)+)"
)
_SPELLED = {
    decimal: re.compile(
        rf"([+-]?)(\d*|[1-9]\d{{0,2}}(?:[{group}{_SPACERS}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}})"
        rf"(?:[{decimal}](\d*))?(?:[eEdD]([+-]?\d+))?",
        re.ASCII,
    )
    for decimal, group in (".,", ",.")
}


def parse_number(cell: str, decimal: str | None = None) -> float | None:
    """Return a cell's value, or None. Thousands may be grouped once `decimal` is known."""
    if _PLAIN.fullmatch(cell) and (decimal != "," or "." not in cell):
        return float(cell)
    if _HEXADECIMAL.fullmatch(cell):
        try:
            return float.fromhex(cell)
        except OverflowError:
            return -math.inf if cell.startswith("-") else math.inf
    if scalar := _NUMPY_SCALAR.fullmatch(cell):
        return parse_number(scalar[1])
    if decimal is None and "," in cell:
        return None
    match = _SPELLED[decimal or "."].fullmatch(cell.strip().replace("−", "-"))
    if not match or not (match[2] or match[3]) or (decimal == "," and "," in match[2]):
        return None
    whole = re.sub(r"\D", "", match[2])
    return float(f"{match[1]}{whole}.{match[3] or 0}e{match[4] or 0}")


def parse_weight(cell: str, decimal: str | None = None) -> float:
    """Return a finite weight, or raise ValueError with the cause."""
    value = parse_number(cell, decimal)
    if value is None and not cell:
        raise ValueError("the weight is missing")
    if value is None or not math.isfinite(value):
        noun = "number" if value is None else "finite number"
        raise ValueError(f"the weight {shown(cell)} is not a {noun}")
    return value


def typed_number(value: Any) -> float | None:
    """Return the value of a number or, in seconds, of a duration. Text and booleans give None."""
    if isinstance(value, (str, bool)):
        return None
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, np.timedelta64):
        return float(value / np.timedelta64(1, "s"))
    try:
        return float(value) if isinstance(value, Real | Decimal) else None
    except OverflowError:
        return -math.inf if value < 0 else math.inf


def as_cell(value: object) -> str:
    """Spell any value as a cell of a text file would, so that the rules for cells apply to it."""
    if (number := typed_number(value)) is not None:
        return "" if math.isnan(number) else repr(number).removesuffix(".0")
    return "" if value is None else str(value).strip()


def parse_count(cell: str) -> int | None:
    """Return the value of a run of digits."""
    return int(cell) if cell.isascii() and cell.isdigit() and len(cell) < 100 else None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in GAP_WORDS


def is_number(cell: str) -> bool:
    """Say whether a cell is a number with either decimal mark."""
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def is_value(cell: str) -> bool:
    """Say whether a cell can stand in a column of numbers."""
    return is_number(cell) or is_missing(cell)


def mostly(holds: Callable[[str], object], cells: Iterable[str]) -> bool:
    """Say whether something holds for most of the cells that are no gaps."""
    filled = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(bool(holds(cell)) for cell in filled) > len(filled)


def mostly_words(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells[:200] if cell]
    return 2 * sum(not is_value(cell) for cell in filled) > len(filled)


def value_or_zero(cell: str) -> float:
    """Return a rough value, which is enough to see a pattern in a matrix."""
    value = parse_number(cell, "," if "," in cell and "." not in cell else ".")
    return value if value is not None and math.isfinite(value) else 0.0


def are_time_stamps(cells: Sequence[str]) -> bool:
    return all(map(_UNIX_TIME.fullmatch, cells))


def counts_rows(cells: Sequence[str]) -> bool:
    """Say whether a column runs 0, 1, 2, … or 1, 2, 3, …"""
    return len(cells) > 2 and any(
        all(cell == str(row) for row, cell in enumerate(cells, start)) for start in (0, 1)
    )


def is_fraction(cell: str) -> bool:
    """Say whether a cell is a number that nobody would take for a node's id."""
    value = parse_number(cell, "," if "," in cell else ".")
    return value is not None and ("." in cell or "," in cell or "-" in cell) and value % 1 != 0


def has_fractions(cells: Iterable[str]) -> bool:
    """Say whether a column holds a fraction. A number like 1,234 may be a whole one."""
    return any(is_fraction(cell) and not ("," in cell and is_ambiguous(cell)) for cell in cells)


def find_decimal(cells: Iterable[str]) -> str | None:
    """Return the decimal mark shown by the first cell that can be read in only one way."""
    for cell in cells:
        if "." in cell or "," in cell:
            point, comma = parse_number(cell, "."), parse_number(cell, ",")
            if (point is None) != (comma is None):
                return "." if comma is None else ","
    return None


def is_ambiguous(cell: str) -> bool:
    """Say whether a cell is like 1,234: a little over one, or over a thousand."""
    point, comma = parse_number(cell, "."), parse_number(cell, ",")
    return point is not None and comma is not None and point != comma and not math.isnan(point)


def without_currency(cell: str) -> str:
    return cell.strip(_CURRENCIES)


def is_amount(cell: str) -> bool:
    """Say whether a cell is a number, or like "12%" or "5 km", which must not be overlooked."""
    is_quantity = bool(_QUANTITY.fullmatch(cell)) and not is_date(cell)
    return is_quantity or is_number(without_currency(cell))


def decimal_mark(
    origin: str,
    quantities: Callable[[], Iterable[Iterable[str]]],
    separator: str | None,
    options: ReadOptions,
) -> str | None:
    """Return the decimal mark, or None if no number needs one. If it is in doubt, ask.

    `quantities` yields the cells of each column, or of all columns that hold one quantity.
    """
    if mark := options.decimal or find_decimal(chain.from_iterable(quantities())):
        return mark
    if earlier := options.decided("decimal"):
        return str(earlier)
    # Where a spreadsheet may have written it, 950 beside 1.200 may well be two whole numbers.
    fewest = {";": 2, "\t": 10}.get(separator or "")
    for quantity in quantities():
        cells = dict.fromkeys(quantity)
        has_whole = fewest and any((parse_count(cell) or 0) >= fewest for cell in cells)
        for cell in cells:
            if ("," in cell or has_whole) and is_ambiguous(cell):
                raise InputError(
                    f"{origin}: the mark in {shown(cell)} could be a decimal mark or separate "
                    f"thousands.\nName the decimal mark with {option('decimal', ',')} or "
                    f"{option('decimal', '.')}"
                )
    return None


def parse_cells(cells: list[str]) -> Floats:
    """Return the values with NaN for a gap, or raise ValueError with the first that is neither."""
    if len(cells) > 50:
        from mstdb.formats.cells import arrow

        if (values := arrow.numbers(arrow.from_strings(cells), np.float64)) is not None:
            return values
    numbers = list(map(parse_number, cells))
    for cell, value in zip(cells, numbers, strict=True):
        if value is None and not is_missing(cell):
            raise ValueError(f"{shown(cell)} is not a number")
    return np.array(numbers, np.float64)


def check_exact(origin: str, values: NDArray[Any]) -> None:
    """Refuse integers that float64 would round, since two different weights could then tie."""
    if values.dtype.kind not in "iu" or values.dtype.itemsize < 8:
        return
    large = values[np.abs(values.astype(np.float64)) >= 2**53]
    for value in map(int, np.unique(large)):
        if float(value) != value:
            raise InputError(
                f"{origin} holds the integer {value:,}, which float64 would round.\n"
                "Scale the weights down, or convert them to floating point to accept the rounding."
            )


def without_codes(values: NDArray[Any], options: ReadOptions) -> NDArray[Any]:
    """Return the values with NaN for each number that the user has called a gap."""
    codes = [code for code in map(parse_number, options.gap_codes or ()) if code is not None]
    return np.where(np.isin(values, codes), np.nan, values) if codes else values


def is_formula_error(cell: str) -> bool:
    """Say whether a cell is like #DIV/0! or #N/A, which only look like comments."""
    return bool(re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", cell))
