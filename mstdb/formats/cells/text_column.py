"""A column of text cells, held by Arrow so that millions of them convert at once."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mstdb.attributes import Value, typed
from mstdb.formats.cells import arrow
from mstdb.formats.cells.columns import TOP, Column, Indices
from mstdb.formats.cells.numerals import find_decimal, is_missing, is_value, parse_number
from mstdb.formats.items import Floats
from mstdb.formats.layout.roles import is_amount, without_currency

_GAPS = arrow.from_strings(["", "NA", "N/A", "#N/A", "null", "NULL", "-", "."])
_NAN = arrow.from_strings(["nan"])[0]


class TextColumn(Column):
    """`strings` are large strings without nulls."""

    def __init__(self, strings: arrow.Array) -> None:
        self.strings = strings

    @cached_property
    def is_numeric(self) -> bool:
        if self._plain is not None:
            return not np.isnan(self._plain).all()
        filled = self.strings.filter(pc.invert(pc.is_in(self.strings, _GAPS)))
        spread = np.arange(0, len(filled), len(filled) // TOP + 1)
        cells = [c for c in filled.take(arrow.from_numpy(spread)).to_pylist() if not is_missing(c)]
        amounts = list(filter(is_amount, cells))
        # One word in most of the cells, beside many numbers, stands for a gap.
        has_gap_word = len(set(cells) - set(amounts)) == 1 and len(set(amounts)) > 2
        return bool(cells) and (2 * len(amounts) >= len(cells) or has_gap_word)

    def texts(self, count: int | None = None) -> list[str]:
        texts: list[str] = self.strings[:count].to_pylist()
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

    def below(self, row: int) -> Self:
        return type(self)(self.strings[row:])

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
    strings = pc.if_else(pc.is_in(strings, _GAPS), _NAN, strings)
    with suppress(pa.ArrowInvalid):
        strings[:TOP].cast(pa.float64())  # Arrow fails slowly, so a column of words stops here
        return arrow.to_numpy(strings.cast(pa.float64()), np.float64)
    return None


def text_column(cells: list[str]) -> TextColumn:
    return TextColumn(arrow.from_bytes([cell.encode(errors="replace") for cell in cells]))


def stacked(columns: list[Column]) -> TextColumn:
    """Return the cells of several columns as one, column after column."""
    texts = (c if isinstance(c, TextColumn) else text_column(c.texts()) for c in columns)
    return TextColumn(pa.concat_arrays([column.strings for column in texts]))
