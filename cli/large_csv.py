"""The rows of a large CSV table, put together by Arrow. The bytes are those of the plain way."""

import math
import re
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from types import NoneType
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mstdb.formats.cells.arrow import Array, from_numpy, from_strings, to_numpy
from mstdb.limits import count_cores
from mstdb.output import may_hold_formula

if TYPE_CHECKING:
    from .printing import CsvCells

_ROWS_PER_BLOCK = 2**16
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_TEXT = pa.large_string()

Spell = Callable[[slice], Array]  # gives some rows of a column as strings


def print_large_csv(columns: Sequence[Any], cells: "CsvCells") -> None:
    spellers = [_speller(column, cells) for column in columns]
    comma, line_end, nothing = from_strings([",", "\n", ""])

    def block(start: int) -> Any:
        *texts, last = (spell(slice(start, start + _ROWS_PER_BLOCK)) for spell in spellers)
        ended = pc.binary_join_element_wise(last, line_end, nothing)
        lines = pc.binary_join_element_wise(*texts, ended, comma)
        return lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()]

    sys.stdout.flush()
    starts, cores = range(0, len(columns[0]), _ROWS_PER_BLOCK), count_cores()
    with ThreadPoolExecutor(cores) as pool:
        for first in range(0, len(starts), 2 * cores):  # a slow reader must not fill the memory
            for data in pool.map(block, starts[first : first + 2 * cores]):
                sys.stdout.buffer.write(data)


def _speller(column: Any, cells: "CsvCells") -> Spell:
    if hasattr(column, "labels"):
        return _picking(column.labels, column.nodes, cells)
    kind = column.dtype.kind if isinstance(column, np.ndarray) else None
    if kind == "f":
        return _float_speller(column)
    if kind == "b":
        return _picking(["0", "1"], column.view(np.uint8), cells)
    if kind in ("i", "u"):
        return lambda part: from_numpy(column[part]).cast(_TEXT)
    if kind == "U":
        return _picking(*_few_words(column), cells)
    texts = from_strings(_spelled(column, cells))
    return lambda part: texts[part]


def _picking(words: Sequence[str | None], places: Any, cells: "CsvCells") -> Spell:
    before, spelled = cells.protected, _spelled(words, cells)
    if cells.protected > before:  # count the cells, and not the words
        changed = np.array([new.lstrip('"').startswith("'") for new in spelled])
        changed &= np.array([not str(word).startswith("'") for word in words])
        cells.protected = before + int(changed[places].sum())
    texts = from_strings(spelled)
    return lambda part: texts.take(from_numpy(places[part]))


def _few_words(column: Any) -> tuple[list[str], Any]:
    words: list[str] = []
    places = np.full(len(column), -1, np.int32)
    while places[first := places.argmin()] < 0:
        places[column == column[first]] = len(words)
        words.append(str(column[first]))
    return words, places


def _spelled(values: Sequence[Any], cells: "CsvCells") -> Sequence[str]:
    kinds = set(map(type, values))
    if kinds <= {int, NoneType}:
        return ["" if value is None else str(value) for value in values]
    if kinds <= {str, NoneType}:
        values = [value or "" for value in values] if NoneType in kinds else values
        joined = "".join(values)
        if not _NEEDS_QUOTES.search(joined) and (cells.raw or not may_hold_formula(joined)):
            return values
    # Alone in its row, an empty cell would get quotes.
    return [line[:-1] for line in cells.lines([values, [None] * len(values)])]


def _float_speller(column: Any) -> Spell:
    """Spell each distinct value once, if they are few."""
    sample = column[:_ROWS_PER_BLOCK]
    if 2 * len(np.unique(sample)) > len(sample):
        return lambda part: _floats(column[part])
    encoded = from_numpy(column.astype(np.float64, copy=False).view(np.int64)).dictionary_encode()
    texts = _floats(to_numpy(encoded.dictionary, np.float64))
    return lambda part: texts.take(encoded.indices[part])


def _floats(values: Any) -> Array:
    """Arrow finds the same digits as `repr`, but leaves out ".0" and has other exponents."""
    texts = from_numpy(values).cast(_TEXT)
    size = np.abs(values)
    ordinary = (size == 0) | ((size >= 1e-4) & (size < 1e10))
    if (whole := ordinary & (values == np.floor(values))).any():
        point, nothing = from_strings([".0", ""])
        texts = pc.if_else(
            from_numpy(whole), pc.binary_join_element_wise(texts, point, nothing), texts
        )
    if not ordinary.all():
        distinct, places = np.unique(values[~ordinary], return_inverse=True)
        spelled = [repr(value) if math.isfinite(value) else "" for value in distinct.tolist()]
        others = from_strings(spelled).take(from_numpy(places))
        texts = pc.replace_with_mask(texts, from_numpy(~ordinary), others)
    return texts
