"""Find a table's header, the titles above it, and the rows of words below it."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import takewhile

from mstdb.dates import is_date
from mstdb.formats.cells.alleles import is_allele
from mstdb.formats.cells.columns import Cells, NumberColumn
from mstdb.formats.cells.numerals import is_fraction, is_missing, is_number
from mstdb.formats.cells.rows import Row, split
from mstdb.formats.layout.names import is_generic
from mstdb.formats.layout.roles import is_amount, is_formula_error, is_id_name, is_time_name
from mstdb.formats.layout.sample import Sample
from mstdb.formats.options import WHITESPACE, ReadOptions
from mstdb.formats.source.text import Text
from mstdb.option_names import option

_MAX_TITLES = 30
_MAX_SUBHEADS = 8
_CORNER = 40  # this many rows and columns are enough to judge by
_UNIT = re.compile(r"-+|[(\[].*[)\]]|deg(rees?)?(_\w+)?|°|[kcm]?m|mag|mas|km/s|[kM]?pc|\D*[:/]\D*")


@dataclass(frozen=True)
class Head:
    names: list[str] | None
    titles: list[Row]
    start: int  # where the values start
    width: int
    needed: int  # the fewest cells that a row can have


def find_head(text: Text, sample: Sample, options: ReadOptions) -> Head:
    spaced = sample.dialect.separator == WHITESPACE
    lengths = Counter(len(row.cells) for row in sample.rows[len(sample.rows) // 4 :])
    width = max(lengths, key=lambda length: (lengths[length], length))
    top = _count_titles(sample.rows, width, spaced, options.kind)
    titles, (first, *body) = sample.rows[:top], sample.rows[top:]
    if options.header is not False:
        commented = None if top else _commented_names(sample, width)
        if _is_header(text, first, body, width, options, bool(commented)):
            return _named_head(first.cells, titles, first.end, body, width, spaced)
        if commented:
            return _named_head(commented, [], first.start, [first, *body], width, spaced)
    if titles and options.header is None and not spaced and titles[-1].width > 1:
        raise text.error(
            titles[-1].start,
            f"this row has {titles[-1].width} names, but the next has {len(first.cells)} cells",
            f"Fix the header, or see {option('separator')} and {option('header', False)}.",
        )
    starts = [row.start for row in sample.comments if is_formula_error(row.cells[0])]
    return Head(None, titles, min([first.start, *starts]), width, width)


def _named_head(
    names: list[str], titles: list[Row], start: int, body: list[Row], width: int, spaced: bool
) -> Head:
    firsts = {row.cells[0] for row in body if row.width == width}
    if len(names) == width - 1 and len(firsts) == len(body) > 0:
        names = ["", *names]  # R writes no name above its row names
    if all(name.startswith("#") for name in names):  # as AFNI writes them
        names = [name[1:] for name in names]
    if all(len(name) > 2 and name[0] == name[-1] == "'" for name in names):
        names = [name[1:-1] for name in names]
    if not any(row.width > len(names) for row in body):
        names = names + [""] * (width - len(names))  # each line ends in a separator
    # Editors drop blank cells at the end of a row. Under numbers, that is the sign of a cut row.
    measured = (
        index + 1
        for index in reversed(range(len(names)))
        if names[index] and _mostly(_is_measured, _cells_in(body, index))
    )
    return Head(names, titles, start, len(names), len(names) if spaced else next(measured, 1))


def _cells_in(rows: list[Row], index: int) -> list[str]:
    return [row.cells[index] for row in rows[:_CORNER] if index < len(row.cells)]


def _count_titles(rows: list[Row], width: int, spaced: bool, kind: str | None) -> int:
    for index, row in enumerate(rows[:-1][:_MAX_TITLES]):
        filled = [cell for cell in row.cells if cell]
        below = rows[index + 1]
        wordy = not any(map(is_amount, filled[:1])) and not is_date(filled[0])
        if spaced:
            fits = len(filled) == width or (len(filled) == width - 1 and _has_numbers(below))
            is_title = wordy and not fits and (index == 0 or not _has_numbers(row))
        else:
            short = len(row.cells) < width - 1 or (len(filled) == 1 and bool(row.cells[0]))
            sparse = 2 * len(filled) <= below.width and not _has_numbers(below)
            # Merged cells above repeated tickers are the upper of two headers.
            merged = kind == "prices" and len(filled) > 2 and len(set(below.cells)) < below.width
            is_title = wordy and width > 1 and (short or sparse) and not merged
        if not is_title:
            return index
    return min(len(rows) - 1, _MAX_TITLES)


def _has_numbers(row: Row) -> bool:
    return any(map(is_amount, row.cells[1:]))


def _commented_names(sample: Sample, width: int) -> list[str] | None:
    """Return the header that NumPy, GrapeTree and star catalogues write as a comment."""
    for row in reversed(sample.comments[-3:]):
        first = row.cells[0].lstrip("#%/ ")
        spaced = sample.dialect.separator == WHITESPACE
        names = [first, *row.cells[1:]] if first or not spaced else row.cells[1:]
        if len(names) == 1:
            names = split(first or names[0], "," if "," in names[0] else WHITESPACE)
        names = [name.rstrip(",") for name in names]
        is_data = any(map(is_fraction, names)) or all(map(is_number, names[1:] or names))
        if len(names) == width and not is_data and not all(map(_UNIT.fullmatch, names)):
            return names
    return None


def _is_header(
    text: Text, row: Row, body: list[Row], width: int, options: ReadOptions, commented: bool
) -> bool:
    """Compare the first row with the columns below it that hold numbers, dates or alleles."""
    if options.kind is None or (options.header and not commented):
        return True
    is_datum = is_allele if options.kind == "profiles" else _is_measured
    is_short = len(row.cells) == width - 1 and not is_number(row.cells[0])
    cells = ["", *row.cells] if is_short else row.cells
    below = {index: _cells_in(body, index) for index in range(min(len(cells), _CORNER))}
    tops = {index: cells[index] for index in below if _mostly(is_datum, below[index])}
    names = [index for index, top in tops.items() if not (is_datum(top) or is_missing(top))]
    numbers = [top for top in tops.values() if is_datum(top)]
    if not tops:  # letters for alleles, or columns that start blank
        return not commented and not any(is_datum(cells[p]) or cells[p] in below[p] for p in below)
    if len(names) > len(numbers) or (cells[0].startswith("#") and not is_missing(cells[0])):
        return True
    if commented:
        return False
    if not cells[0] and all(below[0]) and not (0 in tops and any(map(is_fraction, cells))):
        return len(set(cells)) == len(cells)  # pandas writes no name above its index
    if cells[0] and (is_id_name(cells[0]) or is_time_name(cells[0])):
        return True
    values = [cell for index in tops if index for cell in below[index]]
    if _mostly(is_date, numbers) and not _mostly(is_date, values) and values:
        return True
    return _numbers_are_names(text, row, cells, values, bool(names))


def _numbers_are_names(
    text: Text, row: Row, cells: list[str], values: list[str], has_words: bool
) -> bool:
    """Judge a first row that is mostly numbers: 0, 1, 2, or years, or the codes of regions."""
    numbers = cells if is_number(cells[0]) else cells[1:]
    if len(set(cells)) < len(cells) or len(numbers) < 2:
        return False
    if any(map(is_fraction, numbers)):
        doubtful = has_words and all(map(is_number, numbers))
    else:
        fractions = _mostly(lambda cell: "." in cell or "," in cell, values)
        counting = is_generic(numbers) and (numbers[0] == "0" or len(numbers) > 3)
        if fractions and (has_words or are_years(numbers) or (counting and len(numbers) > 2)):
            return True
        signs = counting + fractions + (len(numbers) > 2)
        doubtful = has_words or are_years(numbers) or signs > 1
    if doubtful:
        raise text.error(
            row.start,
            "this row could hold values or the names of the columns",
            f"Pass {option('header', True)} or {option('header', False)}.",
        )
    return False


def are_years(cells: list[str]) -> bool:
    years = [int(cell) for cell in cells if len(cell) == 4 and cell.isdecimal()]
    return (
        len(years) == len(cells) and years == sorted(years) and 1800 <= years[0] < years[-1] < 2200
    )


def _is_measured(cell: str) -> bool:
    return (is_amount(cell) and not is_missing(cell)) or is_date(cell)


def _mostly(holds: Callable[[str], object], cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(bool(holds(cell)) for cell in filled) > len(filled)


def without_subheads(cells: Cells, units_only: bool) -> Cells:
    """Move the rows of words below the header, such as sectors or units, to `subheads`."""
    if not cells.names or cells.array is not None:
        return cells
    if any(isinstance(column, NumberColumn) for column in cells.columns[1:]):
        return cells
    top = [column.texts(min(_MAX_SUBHEADS, cells.n_rows - 1)) for column in cells.columns]
    rows = list(takewhile(_has_only_words, map(list, zip(*top, strict=True))))
    if units_only and not any(row[0].startswith("--") for row in rows):  # as VizieR ends its header
        rows = list(takewhile(lambda row: all(map(_UNIT.fullmatch, filter(None, row))), rows))
    if not rows:
        return cells
    rest, names = cells.below(len(rows)), cells.names
    if not units_only and not any(column.is_numeric for column in rest.columns):
        return cells
    if not any(rows[-1][1:]):  # below two headers, pandas names its index in a row of its own
        names = [rows.pop()[0], *names[1:]]
    return replace(rest, names=names, subheads=[*cells.subheads, *rows])


def _has_only_words(row: list[str]) -> bool:
    words = [cell for cell in row if not is_missing(cell) and cell.lower() != "nan"]
    return not any(map(_is_measured, words)) if words else set(row) - {""} == {"-"}
