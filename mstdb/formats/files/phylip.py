"""PHYLIP's distance matrices: a count, then for each sample its name and its row.

The rows fill a square or a triangle, and may go on over several lines. A name is one word, or all
before a tab, or in the strict form the first ten characters.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from mstdb.feedback import shown
from mstdb.formats.cells.numerals import is_number, parse_cells, parse_count
from mstdb.formats.files.declared import unfolded
from mstdb.formats.items import Floats, Item, Matrix, as_parts
from mstdb.formats.kinds.dispatch import from_matrix
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.limits import check_memory
from mstdb.option_names import option

# Whether the rows fill the upper triangle, the lower one or both, and if it lacks the diagonal.
_Shape = tuple[bool | None, int]
_SHAPES: tuple[_Shape, ...] = (None, 0), (False, 1), (False, 0), (True, 1), (True, 0)
_NAMES = tuple(map(re.compile, (r"\s*(\S+)(.*)", r"([^\t]+)\t?(.*)", r"(.{1,10})(.*)")))
_NAME_WITH_DIAGONAL = re.compile(r".{10}0\.0+")  # a strict name that touches its first distance
_UNDEFINED = -1  # what dnadist and protdist write for a distance that they cannot compute
_TELLING_ROWS = 3


@dataclass(frozen=True)
class _Row:
    start: int
    end: int
    name: str
    values: Floats


class _Misfit(Exception):
    """The rows are not of the form that was tried. Its arguments are an offset and the cause."""


def has_rows(text: Text) -> bool:
    """Say whether a count is followed by rows of one of the shapes."""
    _, line, start = next(_lines(text, 0))
    if (n := parse_count(line.strip()) or 0) < 2:
        return False
    for shape, naming in product(_SHAPES, _NAMES):
        with suppress(_Misfit):
            rows = list(islice(_rows(text, start, n, shape, naming), _TELLING_ROWS))
            # Only the whole file tells numbers as names from the cells of some other table.
            has_numbers = any(is_number(word) for row in rows for word in row.name.split())
            if not has_numbers or _are_names(list(_rows(text, start, n, shape, naming)), shape):
                return True
    return False


def _are_names(rows: list[_Row], shape: _Shape) -> bool:
    """Say whether the numbers that start the rows are their names."""
    n = len(rows)
    if all(is_number(word) for row in rows for word in row.name.split()) and (
        any(len(row.name.split()) > 1 for row in rows) or len({row.name for row in rows}) < n
    ):
        return False
    is_upper, gap = shape
    if not gap:  # the diagonal
        places = range(n) if is_upper is None else [0 if is_upper else -1] * n
        return not any(row.values[place] for row, place in zip(rows, places, strict=True))
    # A lower triangle without names ends each row with the 0 of the diagonal.
    return any(row.values[-1:].any() for row in rows) or not is_number(rows[0].name)


def read(text: Text, options: ReadOptions) -> Sequence[Item]:
    matrices, position = list[Item](), 0
    while head := next(_lines(text, position), None):  # a bootstrap writes many, one after another
        start, line, end = head
        if not (n := parse_count(line.strip())):
            cause = "there are more rows than declared" if matrices else "a count should stand here"
            raise text.error(start, cause, f"Fix the file, or pass the right {option('format')}.")
        check_memory(24 * min(n * n, len(text.data)), f"{text.name} ({n:,} × {n:,})")
        rows, shape = _fitting_rows(text, end, n)
        matrices.append(_matrix(text, rows, shape, options))
        position = rows[-1].end
    if not matrices:
        raise text.error(0, "a count should stand here")
    return as_parts(matrices)


def _fitting_rows(text: Text, start: int, n: int) -> tuple[list[_Row], _Shape]:
    """Return the rows in the first form that fits. If none does, blame the one that came far."""
    faults = []
    for naming, shape in product(_NAMES, _SHAPES):
        rows: list[_Row] = []
        try:
            for row in _rows(text, start, n, shape, naming):
                rows.append(row)
        except _Misfit as misfit:
            faults.append((len(rows), misfit))
        else:
            if not (naming is _NAMES[0] and _NAME_WITH_DIAGONAL.fullmatch(rows[0].name)):
                return rows, shape
    offset, cause = max(faults, key=lambda fault: fault[0])[1].args
    raise text.error(offset, cause, "Fix the row, or the count above the rows.")


def _lines(text: Text, start: int) -> Iterator[tuple[int, str, int]]:
    for offset, bare, end in text.lines(start):
        if bare:
            yield offset, text.line_at(offset)[0], end


def _rows(text: Text, start: int, n: int, shape: _Shape, naming: re.Pattern[str]) -> Iterator[_Row]:
    lines = _lines(text, start)
    for i in range(n):
        if (first := next(lines, None)) is None:
            raise _Misfit(len(text.data), f"the file ends after {i:,} of its {n:,} rows")
        offset, line, end = first
        named = naming.match(line)
        if named is None or not (name := named[1].strip()):
            raise _Misfit(offset, "the row has no name")
        cells = named[2].split()
        wanted = {None: n, True: n - i, False: i + 1}[shape[0]] - shape[1]
        while len(cells) < wanted and (more := next(lines, None)):
            # Only indentation tells the rest of a row from a row whose name is a number.
            is_clear = not is_number(name.split()[0]) or (cells and more[1][0].isspace())
            if not (is_clear and is_number(more[1].split()[0])):
                break
            cells += more[1].split()
            end = more[2]
        if len(cells) != wanted:
            cause = f"the row of {shown(name)} has {len(cells):,} distances, not {wanted:,}"
            raise _Misfit(offset, cause)
        try:
            values = parse_cells(cells)
        except ValueError as error:
            raise _Misfit(offset, str(error)) from None
        yield _Row(offset, end, name, values)


def _matrix(text: Text, rows: list[_Row], shape: _Shape, options: ReadOptions) -> Item:
    values, notes = np.concatenate([row.values for row in rows]), []
    matrix = unfolded(text.name, values, "distances", len(rows), *shape)
    undefined = matrix == _UNDEFINED
    is_open = options.kind is None or options.skip_invalid  # else the kind judges such values
    if is_open and undefined.any() and not np.any(matrix[~undefined] < 0):
        if not options.skip_invalid:
            raise text.error(
                rows[int(np.argmax(undefined.any(axis=1)))].start,
                "the distance -1 means that it could not be computed",
                f"Pass {option('skip_invalid', True)} to leave such pairs out.",
            )
        matrix[undefined] = np.nan
        notes.append("Left out the pairs with the distance -1, which could not be computed.")
    labels = [row.name for row in rows]
    is_hollow = not (matrix.diagonal() > 0).any()  # else it holds similarities after all
    found = Matrix(text.name, matrix, "phylip", labels, tuple(notes), holds_distances=is_hollow)
    return from_matrix(found, options)
