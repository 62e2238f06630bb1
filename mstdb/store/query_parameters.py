"""Let a user's query take parameters in one spelling, whichever database runs it."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from mstdb.errors import InputError
from mstdb.limits import UNSTORABLE

Parameters = Mapping[str, Any] | Sequence[Any]

# Quoted text, comments and Postgres's casts are matched too, so that marks in them are passed over.
_PARTS = re.compile(
    r"""'[^']*'|"[^"]*"|--[^\n]*|/\*.*?\*/|::|:(?P<name>[^\W\d]\w*)|\?""", re.DOTALL
)


def numbered_parameters(sql: str, parameters: Parameters, mark: str) -> tuple[str, list[Any]]:
    """Replace each `:name` or `?` with the mark and a number. Return that and the values in order.

    >>> numbered_parameters("SELECT ':a', :a, :b", {"b": 2, "a": 1}, "$")
    ("SELECT ':a', $1, $2", [1, 2])
    """
    if isinstance(parameters, str) or not isinstance(parameters, Mapping | Sequence):
        raise InputError("The parameters are not a list or a mapping.\nPut a lone value in a list.")
    values: list[Any] = []

    def numbered(part: re.Match[str]) -> str:
        if not (part["name"] if isinstance(parameters, Mapping) else part[0] == "?"):
            return part[0]
        try:
            key: Any = part["name"] or len(values)
            values.append(_plain(parameters[key]))
        except LookupError:
            raise InputError(
                f"The query's parameter {part['name'] or len(values) + 1} has no value.\nGive one."
            ) from None
        return f"{mark}{len(values)}"

    sql = _PARTS.sub(numbered, sql)
    if not isinstance(parameters, Mapping) and len(values) < len(parameters):
        raise InputError(
            f"There are {len(parameters)} values for {len(values)} parameters.\n"
            "Write a ? in the query for each."
        )
    return sql, values


def _plain(value: Any) -> Any:
    """Return a value as the columns hold it: a date as text, a flag as 0 or 1, no NumPy type."""
    value = value.item() if hasattr(value, "item") and not getattr(value, "ndim", 0) else value
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    is_text = isinstance(value, str) and not UNSTORABLE.search(value)
    if not (is_text or isinstance(value, int | float | None)):
        raise InputError(f"{value!r:.60} cannot be a parameter.\nGive text, a number or a date.")
    return int(value) if isinstance(value, bool) else value
