"""What users know about their nodes and graphs: named columns of text or of numbers."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

from mstdb.errors import InputError, LimitError, NotFoundError
from mstdb.limits import (
    MAX_ATTRIBUTE_NAME_LENGTH,
    MAX_ATTRIBUTES,
    MAX_VALUE_LENGTH,
    UNSTORABLE,
)
from mstdb.option_names import command
from mstdb.output import printable

Value = str | int | float | None  # None where a node has no value
# By name, one value for each node. A column holds only text, or only finite numbers.
Attributes = Mapping[str, Sequence[Value]]

# With a leading zero or a plus sign it is a code, such as a postal one, and stays text.
_NUMERAL = re.compile(r"-?(?:(?:0|[1-9]\d*)(\.\d*)?|(\.\d+))([eE][-+]?\d+)?", re.ASCII)
# What stands for a missing number, in lower case. "#nv" is a German Excel's.
GAP_WORDS = frozenset(
    ("", "-", "–", "—", ".", "?", "na", "n/a", "#n/a", "<na>", "null", "none", "∞", "missing")
) | {"n.a.", "#n/a n/a", "#nv"}
_NO_NUMBER = GAP_WORDS | {"nan"}
_MOST_NAMES_LISTED = 40
_MOST_DIGITS = 400  # far past a float's range, and Python refuses to read very long integers


def number_in(text: str) -> int | float | None:
    """Return the finite number that the text plainly spells, if any."""
    found = _NUMERAL.fullmatch(text)
    if not found or len(text) > _MOST_DIGITS or not math.isfinite(float(text)):
        return None
    return float(text) if any(found.groups()) else int(text)


def typed(cells: Iterable[str | None]) -> list[Value]:
    """Read a column of cells from a table: as numbers if all of them are, else as text.

    "NA" and its like are missing among numbers. Among text they are values, such as Namibia.
    """
    texts = [(cell or "").strip() or None for cell in cells]
    numbers = {text: number_in(text) for text in set(texts) if text is not None}
    words = [text for text, number in numbers.items() if number is None]
    if len(words) == len(numbers) or any(word.lower() not in _NO_NUMBER for word in words):
        return list(texts)
    return [None if text is None else numbers[text] for text in texts]


def uniform(values: Iterable[object]) -> list[Value]:
    """Make a column of any Python values: numbers if all of them are, else text."""
    column = list(map(_value, values))
    if any(isinstance(value, str) for value in column):
        return [None if value is None else str(value) for value in column]
    return column


def _value(value: object) -> Value:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, int):
        return value if value.bit_length() < 1024 else hex(value)
    return None if value is None else str(value) or None


def is_numeric(column: Iterable[Value]) -> bool:
    """Say whether a column holds numbers, and not text."""
    return not isinstance(next((value for value in column if value is not None), ""), str)


def text_and_number(value: Value) -> tuple[str, float | None]:
    """Return the two forms in which a value is stored. SQLite does not keep −0.0 apart from 0.0."""
    number = number_in(value) if isinstance(value, str) else value
    return str(value), None if number is None else float(number) + 0.0


def beside(built_in: Iterable[str], attributes: Attributes) -> dict[str, Sequence[Value]]:
    """Return the attributes under names that differ from the built-in keys, and from each other."""
    taken, renamed = set(built_in), {}
    for name, column in attributes.items():
        key = name
        while key in taken or (key != name and key in attributes):
            key = f"attribute_{key}"
        taken.add(key)
        renamed[key] = column
    return renamed


def check_attributes(attributes: Attributes) -> None:
    """Refuse attributes that are past the limits, or that not every database can hold."""
    if len(attributes) > MAX_ATTRIBUTES:
        raise LimitError(
            f"There are {len(attributes):,} attributes, past the limit of {MAX_ATTRIBUTES:,}.\n"
            "Leave out the columns that you do not need."
        )
    for name, column in attributes.items():
        if problem := attribute_problem(name, column):
            raise InputError(f"{problem}.\nCorrect it, or leave that column out.")


def check_attribute_name(graph: str, name: str, known: Sequence[str]) -> None:
    """Refuse a name that is not among those `known` for a graph's nodes."""
    if name in known:
        return
    from difflib import get_close_matches

    lowered = {other.lower(): other for other in known}
    close = get_close_matches(str(name).lower(), lowered, n=1, cutoff=0.75)
    listed = ", ".join(known[:_MOST_NAMES_LISTED]) + (", …" if known[_MOST_NAMES_LISTED:] else "")
    adding = f"{command('annotate nodes')} adds attributes from a table."
    hint = f"Choose from {listed}. {adding}" if known else adding
    raise NotFoundError(
        printable(f'The nodes of "{graph}" have no attribute "{name}".')
        + "\n"
        + printable(f'Did you mean "{lowered[close[0]]}"?' if close else hint)
    )


def attribute_problem(name: str, column: Sequence[Value]) -> str | None:
    """Say why an attribute cannot be stored, if it cannot."""
    shown = printable(name[:60].encode(errors="backslashreplace").decode())
    texts = [value for value in column if isinstance(value, str)]
    if not 0 < len(name) <= MAX_ATTRIBUTE_NAME_LENGTH:
        return (
            f'The name of the attribute "{shown}" needs 1 to {MAX_ATTRIBUTE_NAME_LENGTH} characters'
        )
    if max(map(len, texts), default=0) > MAX_VALUE_LENGTH:
        return f'The attribute "{shown}" has a value of more than {MAX_VALUE_LENGTH:,} characters'
    if UNSTORABLE.search("".join([name, *texts])):
        return f'The attribute "{shown}" holds a NUL or half of a surrogate pair, which is not text'
    return None
