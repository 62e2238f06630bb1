"""Which column or edge attribute is the weight. None that might be is passed over in silence."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any

from mstdb.errors import InputError
from mstdb.feedback import shown, shown_list
from mstdb.formats.cells.named import find_name
from mstdb.formats.cells.numerals import as_cell, is_missing, is_number, typed_number
from mstdb.formats.items import NO_WEIGHTS
from mstdb.formats.layout.excerpt import Excerpt
from mstdb.formats.layout.names import (
    WEIGHT_NAMES,
    is_tag_name,
    is_weight_name,
    joined_words,
    mentions_id,
    mentions_time,
    mentions_weight,
    words,
)
from mstdb.formats.options import ReadOptions, not_among
from mstdb.option_names import option

_QUANTITY = re.compile(
    r"[+-]?\d+[.,]\d+ ?[^\W\d][\w/]{0,9}"
    r"|(?:\d+ ?(?:[kcm]?m|mi|m?s|h|kg|(?:mile|sec|second|min|minute|hr|hour|day)s?) ?){1,3}"
    r"|PT[\d.HMS]+|(?:EUR|USD|GBP|CHF) ?\d[\d.,]*|\d+ (?:EUR|USD|GBP|CHF)"
    r"|\d+ days?,? [\d:.]+|\[[+-]?\d*\.\d+\]|[<>~] ?\d[\d.e-]*|-?\d{1,3}/[1-9]\d{0,2}"
)
_CLOCK = re.compile(r"\d+:\d\d(?::\d\d(?:\.\d+)?)?")
_MOMENTS = {"start", "end", "departure", "arrival", "at", "when", "hour", "clock", "timestamp"}
_CATEGORIES = {"type", "kind", "layer", "relation", "direction", "directed", "oneway", "class"}
_SAMPLE = 1000
_EDGE_IDS = ("id", "SUID")
_DIGIT = re.compile(r"\d")
_CODE = re.compile(r"0\d")  # as a postal code starts


def find_weight(table: Excerpt, free: Sequence[int], notes: list[str]) -> int | None:
    """Return the one of the `free` columns that is the weight, or None. In doubt, ask."""
    candidates = next(filter(None, _candidates(table, free)), [])
    if len(candidates) > 1:
        raise table.question(
            f"several {table.noun}s could be the weight: {shown_list(map(table.name, candidates))}",
            f"Choose one with {option('weight')}, or pass {option('unweighted', True)}.",
        )
    others = (index for index in free if table.name(index) and index not in candidates)
    unused = [table.name(i) for i in others if table.numeric[i] or table.holds_numbers(i)]
    if unused:
        advice = f"To use it as the weight, pass {option('weight', unused[0])}."
        if several := len(unused) > 1:
            advice = f"To use one as the weight, name it with {option('weight')}."
        nouns = f"{table.noun}s" if several else table.noun
        notes.append(f"Did not use the numeric {nouns} {shown_list(unused)}. {advice}")
    return candidates[0] if candidates else None


def use_or_ignore(table: Excerpt, index: int, cause: str) -> InputError:
    """Return the question whether a column is the weight."""
    use = option("weight", table.name(index) or index + 1)
    ignore = option("unweighted", True)
    return table.question(cause, f"Pass {ignore} to ignore it, or {use} to use it.")


def _candidates(table: Excerpt, free: Sequence[int]) -> Iterator[list[int]]:
    """Yield the columns that each rule finds, the surest rule first."""
    name, plain = table.name, {index: joined_words(table.name(index)) for index in free}
    yield [index for index in free if plain[index] in WEIGHT_NAMES[0]]
    eligible = [index for index in free if _may_measure(table, index)]
    named = [index for index in free if is_weight_name(name(index))]
    measures = [i for i in eligible if table.numeric[i] or (i in named and table.holds_numbers(i))]
    for tier in WEIGHT_NAMES[1:]:
        yield [index for index in measures if plain[index] in tier]
    yield [index for index in measures if "weight" in words(name(index))]
    texts = [index for index in eligible if index not in measures and name(index)]
    has_dates = any(mentions_time(name(index)) for index in free)
    # "length" as "12 km" is likelier the weight than "lanes", which is a plain number.
    _check_amounts(table, [index for index in texts if index in named], has_dates)
    if len(measures) == 1 and plain[only := measures[0]].removeprefix("edge") in _CATEGORIES:
        cause = f"the only numeric {table.noun} is {table.title(only)}"
        if not table.has_fractions(only) and {*table.cells(only)} != {"1"}:
            raise use_or_ignore(table, only, f"{cause}, which may be a code and not a weight")
    yield measures
    as_text = [index for index in texts if _holds_amounts_as_text(table, index)]
    if len(as_text) == 1 and any(map(is_missing, table.cells(only := as_text[0]))):
        raise table.question(
            f"the {table.noun} {table.title(only)} may hold the weights, but some edges lack it",
            f"Pass {option('unweighted', True)} to ignore it, or {option('weight', name(only))} "
            f"{option('skip_invalid', True)} to leave those edges out.",
        )
    yield as_text
    # Graph editors hold a weight as the edge's label. Whole numbers there may be names.
    labels = (i for i in free if plain[i] == "label" and all(map(is_number, table.cells(i))))
    yield list(filter(table.has_fractions, labels))
    _check_amounts(table, texts, has_dates)
    # A column that promises weights and holds none is a fault, which its first row will show.
    yield named if table.noun == "column" else []


def _may_measure(table: Excerpt, index: int) -> bool:
    """Say whether a column may be the weight.

    Ids, years and labels are no weights, though a "jaccard_index" of fractions is.
    """
    plain = joined_words(name := table.name(index))
    if plain in ("intree", "label") or "timestamp" in plain:  # seconds may have fractions
        return False
    return not (mentions_id(name) or mentions_time(name)) or table.has_fractions(index)


def _holds_amounts_as_text(table: Excerpt, index: int) -> bool:
    """Say whether most cells are numbers that are typed as text, and do not only name something."""
    name, cells = table.name(index), table.cells(index)
    is_name = not {"name", "ref", "code"}.isdisjoint(words(name))
    are_codes = is_name or is_tag_name(name) or any(map(_CODE.match, cells))
    is_full = table.holds_numbers(index) and 2 * len(table.filled(index)) > len(cells)
    return is_full and (table.has_fractions(index) or not are_codes)


def _check_amounts(table: Excerpt, indices: list[int], has_dates: bool) -> None:
    """Ask about values like "1.5 km", which may be weights but cannot be read."""
    for index in indices:
        name, filled = table.name(index), table.filled(index)
        is_amount = _DIGIT.search if mentions_weight(name) else _QUANTITY.fullmatch
        # "1:30:00" may be a duration, unless its name or a date makes it a time of day.
        lasts = _MOMENTS.isdisjoint(words(name)) and not has_dates
        amounts = [c for c in filled if is_amount(c) or (lasts and _CLOCK.fullmatch(c))]
        odd = [cell for cell in amounts if not is_number(cell)]
        if odd and 2 * len(amounts) > len(filled):
            raise table.question(
                f"the {table.noun} {shown(name)} may hold the weights, but values like "
                f"{shown(odd[0])} are not plain numbers",
                f"Write them as plain numbers, choose another {table.noun} with "
                f"{option('weight')}, or pass {option('unweighted', True)}.",
            )


def choose_attribute(
    origin: str,
    columns: Mapping[str, list[Any]],
    options: ReadOptions,
    notes: list[str],
    declared: Mapping[str, bool],
) -> str | None:
    """Return the edge attribute that is the weight. `declared` says which text is numbers."""
    if options.unweighted:
        return None
    names = list(columns)
    if options.weight is not None:
        if (index := next(iter(find_name(names, str(options.weight))), None)) is None:
            raise not_among(origin, "edge attribute", options.weight, "weight", names)
    elif options.decided("weight") in names:
        index = names.index(options.decided("weight"))
    else:
        names = [name for name in names if name not in _EDGE_IDS]
        numeric = [_is_numeric(name, columns[name], declared) for name in names]
        cells = cache(lambda index: list(map(as_cell, sample_of(columns[names[index]]))))
        table = Excerpt(origin, names, numeric, cells, noun="edge attribute")
        index = find_weight(table, range(len(names)), notes)
    name = None if index is None else names[index]
    took = f"Took the edge attribute {shown(name)} as weight."
    notes.append(NO_WEIGHTS if name is None else took)
    return name


def sample_of(column: list[Any]) -> list[Any]:
    """Return values from all over a column, and some that are no gap however few those are."""
    if len(column) <= 2 * _SAMPLE:
        return column
    sample = column[:_SAMPLE] + column[_SAMPLE :: len(column) // _SAMPLE | 1]
    if all(value is None for value in sample):
        sample += islice((value for value in column if value is not None), 10)
    return sample


def _is_numeric(name: str, column: list[Any], declared: Mapping[str, bool]) -> bool:
    """Say whether every edge has a value, and those are numbers by their type."""
    if name.lower() in ("label", "name") or type(None) in set(map(type, column)):
        return False
    if declared.get(name):
        return all(is_number(str(value).strip()) for value in sample_of(column))
    return all(typed_number(value) is not None for value in sample_of(column))
