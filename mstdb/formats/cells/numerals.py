"""Numbers as programs and spreadsheets spell them, parsed to the nearest float64."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import timedelta
from decimal import Decimal
from numbers import Real

import numpy as np

from mstdb.formats.quoting import shown

_MISSING = frozenset(
    ("", "-", "–", "—", ".", "?", "na", "n/a", "#n/a", "<na>", "null", "none", "∞", "missing")
) | {"n.a.", "#n/a n/a", "#nv"}  # the last is a German Excel's
_PLAIN = re.compile(r"[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|nan|inf|infinity)", re.A | re.I)
# The exponent tells graph-tool's 0x1.8p+1 from a label such as 0x1a.
_HEXADECIMAL = re.compile(r"[+-]?0x[\da-f]+(?:\.[\da-f]*)?p[+-]?\d{1,4}", re.A | re.I)
# NumPy 2 prints its numbers so, and NetworkX writes that into GML.
_NUMPY_SCALAR = re.compile(r"np\.(?:float|u?int)\d+\(([^()]+)\)", re.A | re.I)
_UNIX_TIME = re.compile(r"(?:[89]|1\d)\d{8}(?:\d{3}|\.\d+)?")  # 1995 to 2033, in s or ms
_SPACERS = " '’\u00a0\u2009\u202f"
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
        raise ValueError(
            f"the weight {shown(cell)} is not a{'' if value is None else ' finite'} number"
        )
    return value


def typed_number(value: object) -> float | None:
    """Return the value of a number or, in seconds, of a duration. Text and booleans give None."""
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, np.timedelta64):
        return float(value / np.timedelta64(1, "s"))
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return None
    try:
        return float(value)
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
    return cell.strip().lower() in _MISSING


def is_number(cell: str) -> bool:
    """Say whether a cell is a number with either decimal mark."""
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def is_value(cell: str) -> bool:
    """Say whether a cell can stand in a column of numbers."""
    return is_number(cell) or is_missing(cell)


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
