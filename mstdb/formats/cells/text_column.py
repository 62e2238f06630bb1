"""A column of text cells, held by Arrow so that millions of them convert at once."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pyarrow.compute as pc

from mstdb.attributes import GAP_WORDS, Value, typed
from mstdb.errors import InputError
from mstdb.formats.cells import arrow
from mstdb.formats.cells.columns import TOP, Cells, Column
from mstdb.formats.cells.numerals import (
    find_decimal,
    is_amount,
    is_missing,
    is_value,
    parse_number,
    without_currency,
)
from mstdb.formats.cells.packing import PackedCells
from mstdb.formats.items import Floats, Indices
from mstdb.limits import MAX_LABEL_LENGTH, UNSTORABLE

_GAPS = arrow.from_strings([form for word in GAP_WORDS for form in (word, word.upper())])
_NAN = arrow.from_strings(["nan"])[0]


class TextColumn(Column):
    """`load(count)` returns at least the first `count` cells, or all for None, without nulls."""

    def __init__(self, load: Callable[[int | None], arrow.Array]) -> None:
        self._load = load

    @property
    def strings(self) -> arrow.Array:
        return self._load(None)

    @cached_property
    def is_numeric(self) -> bool:
        if self._plain is not None:
            return not np.isnan(self._plain).all()
        strings = self.strings
        filled = strings.filter(pc.invert(pc.is_in(strings, _GAPS)))
        spread = np.arange(0, len(filled), len(filled) // TOP + 1)
        cells = [c for c in filled.take(arrow.from_numpy(spread)).to_pylist() if not is_missing(c)]
        amounts = list(filter(is_amount, cells))
        # One word in most of the cells, beside many numbers, stands for a gap.
        has_gap_word = len(set(cells) - set(amounts)) == 1 and len(set(amounts)) > 2
        return bool(cells) and (2 * len(amounts) >= len(cells) or has_gap_word)

    def texts(self, count: int | None = None) -> list[str]:
        texts: list[str] = self._load(count)[:count].to_pylist()
        return texts

    def numbers(self, decimal: str | None = None) -> tuple[Floats, list[int]]:
        if (values := self._plain if decimal != "," else self._with_commas()) is not None:
            return values, []
        cells, indices = self.distinct()
        parsed = [parse_number(cell, decimal) for cell in _without_units(cells)]
        faulty = [v is None and not is_missing(c) for c, v in zip(cells, parsed, strict=True)]
        values = np.array([math.nan if value is None else value for value in parsed])
        return values[indices], np.flatnonzero(np.array(faulty)[indices]).tolist()

    def values(self, decimal: str | None = None) -> list[Value]:
        cells = [cell.removesuffix(" 00:00:00") for cell in self.texts()]
        may_have_commas = (self._plain is None or decimal == ",") and all(map(is_value, cells))
        if may_have_commas and (find_decimal(cells) or decimal) == ",":
            cells = [cell.replace(".", "").replace(",", ".") for cell in cells]
        return typed(cells)

    def between(self, start: int, stop: int | None = None) -> Self:
        return type(self)(
            lambda count: self._load(stop if count is None else start + count)[start:stop]
        )

    def without(self, codes: list[str] | None) -> Self:
        def load(count: int | None) -> arrow.Array:
            is_code = pc.is_in(strings := self._load(count), arrow.from_strings(codes or []))
            return pc.if_else(is_code, arrow.from_strings([""])[0], strings)

        return type(self)(load) if codes else self

    def labels(self) -> Any:
        sizes = pc.min_max(pc.binary_length(strings := self.strings)).as_py()
        return strings if sizes["min"] > 0 and sizes["max"] <= MAX_LABEL_LENGTH else None

    def spellings(self) -> list[str]:
        if self._plain is not None:
            return self.texts(TOP)
        return _without_units(self.distinct()[0])

    def distinct(self) -> tuple[list[str], Indices]:
        """Return each text once, and for each row the place of its text."""
        encoded = self.strings.dictionary_encode()
        indices = arrow.to_numpy(encoded.indices, np.int32).astype(np.intp)
        return encoded.dictionary.to_pylist(), indices

    @cached_property
    def _plain(self) -> Floats | None:
        return _floats(self.strings)

    def _with_commas(self) -> Floats | None:
        if pc.any(pc.match_substring(self.strings, ".")).as_py():
            return None
        return _floats(pc.replace_substring(self.strings, ",", "."))


def _without_units(cells: list[str]) -> list[str]:
    """Drop the signs of currencies, and that of percent if every value has it."""
    if all(cell.endswith("%") or is_missing(cell) for cell in cells):
        cells = [cell.removesuffix("%") for cell in cells]
    return list(map(without_currency, cells))


def _floats(strings: arrow.Array) -> Floats | None:
    """Convert a column of plain numbers and common gaps, or return None."""
    is_gap = pc.is_in(strings, _GAPS)
    filled = pc.if_else(is_gap, _NAN, strings) if is_gap.true_count else strings
    return arrow.numbers(filled, np.float64)


def text_column(cells: list[str]) -> TextColumn:
    try:
        strings = arrow.from_strings(cells)
    except UnicodeError:
        cell = next(filter(UNSTORABLE.search, cells))
        cause = f"The cell {cell[:40]!a} holds half of a surrogate pair, which is not text"
        raise InputError(f"{cause}.\nCorrect it.") from None
    return TextColumn(lambda _: strings)


def text_cells(packed: PackedCells, names: list[str] | None, width: int) -> Cells:
    """Return packed rows as columns, each of which is gathered when it is asked for."""
    grid, lines = packed.grid, packed.lines
    columns = [TextColumn(partial(packed.column, index)) for index in range(width)]
    cells = Cells(grid.origin, grid.format, names, columns, len(lines), packed=packed)
    cells = replace(cells, row_name=lambda row: f"{grid.unit} {lines[row]}")
    return replace(cells, decimal=grid.decimal, separator=grid.separator)
