"""A sweep's parameters, each of which may be a list. It then runs every combination of them."""

import json
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from mstdb.errors import InputError


def combinations(parameters: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return every way to take one value of each parameter."""
    lists = {
        name: list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        for name, value in parameters.items()
    }
    for name, values in lists.items():
        if not values:
            raise InputError(f"The parameter {name} has no values.\nGive one, or a list of them.")
    return [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]


def merged(texts: Iterable[str]) -> str:
    """Return the JSON of a sweep's parameters, such as {"m":[1,2]}, from that of its graphs."""
    sets = [json.loads(text) for text in set(texts)]
    lists = {name: sorted({one[name] for one in sets}) for name in sets[0]}
    return as_json({name: values if values[1:] else values[0] for name, values in lists.items()})


def expanded(text: str | None) -> set[str]:
    """Return the JSON of the parameters of a sweep's graphs. Damaged text gives none."""
    try:
        return set(map(as_json, combinations(json.loads(text or "{}"))))
    except (ValueError, AttributeError):
        return set()


def as_json(parameters: Mapping[str, Any]) -> str:
    """Return the one text that stands for these parameters."""
    return json.dumps(parameters, sort_keys=True, separators=(",", ":"))
