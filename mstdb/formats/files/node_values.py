"""The labels and attributes in graph files: their types, and references such as `&#34;`."""

import json
import re
import sys
from collections.abc import Mapping, Sequence
from html.entities import name2codepoint
from typing import Any

import numpy as np

from mstdb.attributes import Attributes, Value, attribute_problem, number_in, typed, uniform
from mstdb.formats.cells.numerals import parse_number, typed_number
from mstdb.limits import MAX_ATTRIBUTES

AXES = ("x", "y", "z")

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,14}")  # which a float holds exactly
_REFERENCE = re.compile(r"&(?:#([0-9]{1,7})|#[xX]([0-9a-fA-F]{1,6})|([A-Za-z][A-Za-z0-9]{1,8}));")
_NAMES = {**name2codepoint, "apos": ord("'")}


def as_attribute(column: Sequence[Any], numeric: bool | None) -> list[Value]:
    """Make a column of numbers or of text. `numeric` is the type that the file gives its text."""
    if numeric:
        return uniform(map(_number, column))
    if set(map(type, column)) <= {str, type(None)}:
        # Some programs type everything as text. Whole numbers may be codes, but fractions are not.
        first = next(filter(None, column), "")
        if number_in(first.strip()) is not None and float in map(type, numbers := typed(column)):
            return numbers
        return [text or None for text in column]
    return uniform(map(_flat, column))


def as_ids(ids: list[str]) -> list[Value]:
    """Return the ids of a file: as numbers, if that changes the spelling of none."""
    return list(map(int, ids)) if all(map(_INTEGER.fullmatch, ids)) else list(ids)


def with_position(values: Mapping[Any, Any]) -> dict[str, Any]:
    """Return a node's values from Python or JSON, with a position of any usual form as x and y."""
    flat = {str(name): value for name, value in values.items()}
    for name in ("pos", "position", "graphics", "viz"):
        position = flat.get(name)
        if isinstance(position, dict):
            position = position.get("position", position)
        elif isinstance(position, list | tuple | np.ndarray) and _is_point(position):
            position = dict(zip(AXES, position, strict=False))
        if isinstance(position, dict) and "x" in position and "y" in position and "x" not in flat:
            del flat[name]
            flat = {axis: position[axis] for axis in AXES if axis in position} | flat
    return flat


def storable(attributes: Attributes, notes: list[str], overflowed: bool = False) -> Attributes:
    """Leave out what is empty, and with a note what is past the limits: the graph still reads."""
    kept = {}
    for name, column in attributes.items():
        if problem := attribute_problem(name, column):
            notes.append(f"{problem}, so it was left out.")
        elif any(value is not None for value in column):
            kept[name] = column
    if overflowed or len(kept) > MAX_ATTRIBUTES:
        notes.append(f"Left out the node attributes after the first {MAX_ATTRIBUTES:,}.")
    return dict(list(kept.items())[:MAX_ATTRIBUTES])


def _is_point(position: Any) -> bool:
    return (
        getattr(position, "ndim", 1) == 1
        and len(position) in (2, 3)
        and all(typed_number(value) is not None for value in position)
    )


def _number(text: str | None) -> Value:
    if text is None:
        return None
    bare = text.strip()
    if (number := number_in(bare)) is not None or (number := parse_number(bare)) is not None:
        return number
    return bare


def _flat(value: object) -> object:
    """Write a list or a dictionary as JSON, and a duration or a decimal as a number."""
    if isinstance(value, list | dict):
        try:
            return json.dumps(value, ensure_ascii=False, default=str) if value else None
        except (TypeError, ValueError, RecursionError):
            return str(value)
    if isinstance(value, int | np.integer) and not isinstance(value, np.timedelta64):
        return value
    number = typed_number(value)
    return value if number is None else number


def escape(text: str, unsafe: re.Pattern[str]) -> str:
    return unsafe.sub(lambda match: f"&#{ord(match[0])};", text)


def unescape(text: str, names: bool = True) -> str:
    """Replace the character references in a text.

    Unlike `html.unescape`, give control characters back, and insist on the semicolon.
    """

    def character(match: re.Match[str]) -> str:
        if match[3]:
            code = _NAMES.get(match[3], 0) if names else 0
        else:
            code = int(match[1]) if match[1] else int(match[2], 16)
        return chr(code) if 0 < code <= sys.maxunicode else match[0]

    return _REFERENCE.sub(character, text) if "&" in text else text
