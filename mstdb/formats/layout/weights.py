"""Which column or edge attribute is the weight. None that might be is passed over in silence."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any

from mstdb.errors import InputError
from mstdb.formats.cells.numerals import (
    are_time_stamps,
    as_cell,
    has_fractions,
    is_missing,
    is_number,
    typed_number,
)
from mstdb.formats.items import NO_WEIGHTS
from mstdb.formats.layout.column_options import find_name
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
from mstdb.formats.layout.rules import FirstCells
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown, shown_list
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


def find_weight(
    origin: str,
    names: Sequence[str],
    numeric: Sequence[bool],
    cells: FirstCells,
    noun: str,
    notes: list[str],
) -> int | None:
    """Return the place of the weight, or None if nothing could be one. In doubt, ask.

    `numeric` says which hold numbers by their type, and `cells` gives the first values of one as
    text, with "" for a gap. `noun` is "column" or "edge attribute".
    """
    choice = _Choice(origin, names, numeric, cells, noun)
    candidates = next(filter(None, choice.candidates()), [])
    if len(candidates) > 1:
        raise InputError(
            f"{origin}: several {noun}s could be the weight: "
            f"{shown_list(names[index] for index in candidates)}.\n"
            f"Choose one with {option('weight')}, or pass {option('unweighted', True)}."
        )
    unused = [
        name
        for index, name in enumerate(names)
        if name and index not in candidates and (numeric[index] or choice.holds_numbers(index))
    ]
    if len(unused) == 1:
        notes.append(
            f"Did not use the numeric {noun} {shown(unused[0])}. "
            f"To use it as the weight, pass {option('weight', unused[0])}."
        )
    elif unused:
        notes.append(
            f"Did not use the numeric {noun}s {shown_list(unused)}. "
            f"To use one as the weight, name it with {option('weight')}."
        )
    return candidates[0] if candidates else None


def check_keys(table: Excerpt, index: int, after: int) -> None:
    """Ask where the third column is mostly 0, as the key of a NetworkX multigraph is."""
    cells = table.cells(index)
    is_key = all(map(str.isdigit, cells)) and 2 * cells.count("0") > len(cells)
    if is_key and after in table.numbers and not are_time_stamps(table.cells(after)):
        raise InputError(
            f"{table.origin} has no header, and column {index + 1} is mostly 0, so the weights may "
            f"be in column {after + 1}.\n"
            f"Pass {option('weight', after + 1)} or {option('weight', index + 1)}."
        )


def check_time_stamps(table: Excerpt, index: int) -> None:
    """Ask before the times of a temporal network, such as SNAP's, become its weights."""
    name, cells = table.name(index), table.cells(index)
    if len(cells) < 5 or not are_time_stamps(cells):
        return
    # Without a name, only their order tells times from large weights.
    is_log = not name and list(cells) == sorted(cells, key=float)
    if is_log or joined_words(name) in ("t", "ts") or "time" in joined_words(name):
        raise InputError(
            f"{table.origin}: {table.column(index)} holds values like {cells[0]}, which look like "
            f"time stamps and not like weights.\nPass {option('unweighted', True)} to ignore them, "
            f"or {option('weight', name or index + 1)} to use them."
        )


class _Choice:
    def __init__(
        self,
        origin: str,
        names: Sequence[str],
        numeric: Sequence[bool],
        cells: FirstCells,
        noun: str,
    ) -> None:
        self.origin, self.noun = origin, noun
        self.names, self.numeric, self.cells = names, numeric, cells

    def candidates(self) -> Iterator[list[int]]:
        """Yield what each rule finds, the surest rule first."""
        names = self.names
        indices = range(len(names))
        plain = [joined_words(name) for name in names]
        yield [index for index in indices if plain[index] in WEIGHT_NAMES[0]]
        eligible = [index for index in indices if self.may_measure(index)]
        measures = [
            index
            for index in eligible
            if self.numeric[index] or (is_weight_name(names[index]) and self.holds_numbers(index))
        ]
        for tier in WEIGHT_NAMES[1:]:
            yield [index for index in measures if plain[index] in tier]
        yield [index for index in measures if "weight" in words(names[index])]
        texts = [index for index in eligible if index not in measures and names[index]]
        # "length" as "12 km" is likelier the weight than "lanes", which is a plain number.
        self.check_amounts([index for index in texts if is_weight_name(names[index])])
        if len(measures) == 1:
            self.check_codes(measures[0])
        yield measures
        typed_as_text = [
            index
            for index in texts
            if self.holds_numbers(index)
            and (self.has_fractions(index) or not self.holds_codes(index))
            and 2 * len(self.filled(index)) > len(self.cells(index))
        ]
        if len(typed_as_text) == 1:
            self.check_gaps(typed_as_text[0])
        yield typed_as_text
        yield [
            index for index in indices if plain[index] == "label" and self.is_drawn_weight(index)
        ]
        self.check_amounts(texts)
        # A column that promises weights and holds none is a fault, which its first row will show.
        yield [index for index in indices if self.noun == "column" and is_weight_name(names[index])]

    def may_measure(self, index: int) -> bool:
        """Say whether a column may be the weight.

        Ids, years and labels are no weights, though a "jaccard_index" of fractions is.
        """
        name = self.names[index]
        plain = joined_words(name)
        if plain in ("intree", "label") or "timestamp" in plain:  # seconds may have fractions
            return False
        return not (mentions_id(name) or mentions_time(name)) or self.has_fractions(index)

    def filled(self, index: int) -> list[str]:
        return [cell for cell in self.cells(index) if not is_missing(cell)]

    def has_fractions(self, index: int) -> bool:
        return has_fractions(self.cells(index))

    def holds_numbers(self, index: int) -> bool:
        filled = self.filled(index)
        return bool(filled) and all(map(is_number, filled))

    def holds_codes(self, index: int) -> bool:
        """Say whether digits that are typed as text only name something."""
        name = self.names[index]
        is_name = not {"name", "ref", "code"}.isdisjoint(words(name))
        return is_name or is_tag_name(name) or any(map(_CODE.match, self.cells(index)))

    def is_drawn_weight(self, index: int) -> bool:
        """Say whether the edges' labels are their weights.

        Graph editors hold a weight as the edge's label. Whole numbers there may be names.
        """
        numbers = all(map(is_number, self.cells(index)))
        return numbers and self.has_fractions(index)

    def check_codes(self, index: int) -> None:
        """Ask before the numbers of types or layers become weights."""
        name = self.names[index]
        is_code = joined_words(name).removeprefix("edge") in _CATEGORIES
        if is_code and not self.has_fractions(index) and {*self.cells(index)} != {"1"}:
            raise InputError(
                f"{self.origin}: the only numeric {self.noun} is {shown(name)}, which may be a "
                f"code and not a weight.\nPass {option('unweighted', True)} to ignore it, "
                f"or {option('weight', name)} to use it."
            )

    def check_gaps(self, index: int) -> None:
        """Ask about numbers that most edges have, but not all."""
        name = self.names[index]
        if len(self.filled(index)) < len(self.cells(index)):
            raise InputError(
                f"{self.origin}: the {self.noun} {shown(name)} may hold the weights, but some "
                f"edges lack it.\nPass {option('unweighted', True)} to ignore it, or "
                f"{option('weight', name)} {option('skip_invalid', True)} to leave those edges out."
            )

    def check_amounts(self, indices: list[int]) -> None:
        """Ask about values like "1.5 km", which may be weights but cannot be read."""
        for index in indices:
            name, filled = self.names[index], self.filled(index)
            is_amount = _DIGIT.search if mentions_weight(name) else _QUANTITY.fullmatch
            # "1:30:00" may be a duration, unless its name or a date makes it a time of day.
            lasts = _MOMENTS.isdisjoint(words(name)) and not any(map(mentions_time, self.names))
            amounts = [c for c in filled if is_amount(c) or (lasts and _CLOCK.fullmatch(c))]
            odd = [cell for cell in amounts if not is_number(cell)]
            if odd and 2 * len(amounts) > len(filled):
                raise InputError(
                    f"{self.origin}: the {self.noun} {shown(name)} may hold the weights, but "
                    f"values like {shown(odd[0])} are not plain numbers.\n"
                    f"Write them as plain numbers, choose another {self.noun} with "
                    f"{option('weight')}, or pass {option('unweighted', True)}."
                )


def choose_attribute(
    origin: str,
    columns: Mapping[str, list[Any]],
    options: ReadOptions,
    notes: list[str],
    declared: Mapping[str, bool] | None = None,
) -> str | None:
    """Return the edge attribute that is the weight. `declared` says which text is numbers."""
    if options.unweighted:
        return None
    names = list(columns)
    if options.weight is not None:
        if not (indices := find_name(names, str(options.weight))):
            hint = f"Pass {option('weight')} with one of {shown_list(names)}."
            raise InputError(
                f"{origin} has no edge attribute {shown(options.weight)}.\n"
                + (hint if names else f"Leave out {option('weight')}.")
            )
        index: int | None = indices[0]
    elif options.decided("weight") in names:
        index = names.index(options.decided("weight"))
    else:
        names = [name for name in names if name not in _EDGE_IDS]
        numeric = [_is_numeric(name, columns[name], declared or {}) for name in names]
        cells = cache(lambda index: list(map(as_cell, sample_of(columns[names[index]]))))
        index = find_weight(origin, names, numeric, cells, "edge attribute", notes)
    if index is None:
        notes.append(NO_WEIGHTS)
        return None
    notes.append(f"Took the edge attribute {shown(names[index])} as weight.")
    return names[index]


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
