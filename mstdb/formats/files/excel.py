"""Excel workbooks. A sheet is a grid of cells, and is read by the rules for any grid."""

import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, time, timedelta
from itertools import takewhile
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string, get_column_letter

from mstdb.errors import InputError, LimitError
from mstdb.feedback import progress, shown, shown_list
from mstdb.formats.cells.grid import Sheet
from mstdb.formats.cells.numerals import parse_count
from mstdb.formats.cells.rows import PADDING
from mstdb.formats.items import Item, Network, chained, noted
from mstdb.formats.kinds.dispatch import matching, read_content
from mstdb.formats.layout.names import mentions_weight
from mstdb.formats.options import ReadOptions, not_among
from mstdb.formats.source.text import NoNetworkError, NoTableError
from mstdb.formats.source.unpacking import Source, UnpackLimit, archive_members, damage_reported
from mstdb.limits import check_memory
from mstdb.option_names import option

_MAX_ROWS = 2**20  # Excel's own limit
_HEADING_ROWS = 20
_MOST_EMPTY_COLUMNS = 200
_EDGE_SHEET = re.compile(r"edges?|links?|edge[ _]?list|connections|ties", re.IGNORECASE)
_STALE = re.compile(rb'fullCalcOnLoad="(1|true)"')
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]{1,3})([1-9]\d{0,6}):\1(\d{1,7})"')
_FORMULA = re.compile(rb'<c r="([A-Z]{1,3})\d+"[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)<v>([^<]*)</v>')
_STRING_FORMULA = re.compile(rb'<c [^>]*t="str"[^>]*>')


def read(source: Source, options: ReadOptions) -> Sequence[Item]:
    """Read the sheets that `options.sheet` chooses, or else the only one that can be read."""
    origin = source.origin
    with damage_reported(origin, "Excel"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(vetted := _vetted(source), read_only=True, data_only=True)
        # A spreadsheet program calculates the formulas, and then saves without this flag.
        is_stale = bool(_STALE.search(zipfile.ZipFile(vetted).read("xl/workbook.xml")))
    sheets = [sheet.title for sheet in book.worksheets]
    if titles := _chosen(origin, sheets, options):
        return chained({t: _read_sheet(source, book[t], is_stale, options) for t in titles})
    readable, errors, others = list[Sequence[Item]](), list[InputError](), list[InputError]()
    for sheet in takewhile(lambda _: len(readable) < 2, book.worksheets):
        try:
            readable.append(_read_sheet(source, sheet, is_stale, options))
        except LimitError:
            raise
        except NoTableError as error:  # which is passed over, unless it is the only table
            others += [error] if isinstance(error, NoNetworkError) else []
        except InputError as error:
            errors.append(error)
    if len(readable) == 1 and not errors:
        return readable[0]
    if len(errors or others) == 1 and not readable:
        raise (errors or others)[0]
    raise InputError(
        f"{origin} has the sheets {shown_list(sheets)}, and it is unclear which holds the data.\n"
        f"Choose one with {option('sheet')}, or take them all with {option('sheet', '*')}."
    )


def _chosen(origin: str, titles: list[str], options: ReadOptions) -> list[str]:
    """Return the sheets that are asked for, or the only one, or the only one named like edges."""
    if options.sheet is None:
        named = [title for title in titles if options.is_network and _EDGE_SHEET.fullmatch(title)]
        return next((found for found in (titles, named) if len(found) == 1), [])
    if isinstance(options.sheet, str) and (found := matching(titles, options.sheet)):
        return found
    if 1 <= (number := parse_count(str(options.sheet)) or 0) <= len(titles):
        return [titles[number - 1]]
    raise not_among(origin, "sheet", options.sheet, "sheet", titles)


def _read_sheet(source: Source, sheet: Any, is_stale: bool, options: ReadOptions) -> Sequence[Item]:
    """Read a sheet, unless the result may rest on formulas that have no values."""
    name = f"{source.origin}, sheet {shown(sheet.title)}"
    with damage_reported(source.origin, "Excel"), warnings.catch_warnings(action="ignore"):
        rows = _cells(name, sheet, source.limit)
        with sheet._get_source() as stream:  # a read-only sheet lists no merged cells
            _fill_merged(xml := stream.read(), rows, source.limit)
        # XlsxWriter gives a formula the value 0, unless it is told another.
        formulas = set(_FORMULA.findall(xml)) if is_stale else set()
        zeros = {letters for letters, _ in formulas} - {c for c, value in formulas if value != b"0"}
        uncalculated = {column_index_from_string(letters.decode()) - 1 for letters in zeros}
    notes = [f"Read the Excel sheet {shown(sheet.title)}."]
    notes += ["Read the durations as seconds."] if _durations_to_seconds(rows) else []
    grid = _grid(name, rows, options)
    if not uncalculated:
        return noted([read_content(grid, options)], *notes)
    # An edge list is sound if none of its three columns has such formulas.
    top = (cell for row in rows[:_HEADING_ROWS] for cell in enumerate(row))
    headings = {_spelled(value, None) for index, value in top if index not in uncalculated}
    with suppress(InputError):
        item = read_content(grid, options)
        if isinstance(item, Network) and item.columns and headings.issuperset(item.columns):
            return noted([item], *notes)
    raise _never_calculated(name)


def _never_calculated(origin: str) -> InputError:
    return InputError(
        f"{origin} has formulas whose values were never calculated.\n"
        "Open it in a spreadsheet program, recalculate it, and save it again."
    )


def _durations_to_seconds(rows: list[list[object]]) -> bool:
    """Convert the durations, and say whether there were any.

    A cell such as 1:30 is a time of day, unless its column is named like a weight.
    """
    found, amounts = False, set()
    for number, row in enumerate(rows):
        for index, value in enumerate(row):
            if number < _HEADING_ROWS and isinstance(value, str) and mentions_weight(value):
                amounts.add(index)
            if isinstance(value, time) and index in amounts:
                value = datetime.combine(datetime.min, value) - datetime.min
            if isinstance(value, timedelta):
                row[index], found = value.total_seconds(), True
    return found


def _vetted(source: Source) -> io.BytesIO:
    """Unpack the workbook within bounds, and hand on only XML that declares no entities."""
    origin, stream = source.origin, io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, member in archive_members(source).items():
            part = member.data
            if b"<!ENTITY" in part.replace(b"\0", b""):
                raise InputError(
                    f"{origin} has XML entities of its own, which are never expanded.\n"
                    "Save it again from a spreadsheet program."
                )
            for formula in _UNCALCULATED.finditer(part):
                if not _STRING_FORMULA.match(part, part.rfind(b"<c ", 0, formula.start())):
                    raise _never_calculated(origin)
            archive.writestr(name, part)
    return stream


def _cells(name: str, sheet: Any, limit: UnpackLimit) -> list[list[object]]:
    sheet.reset_dimensions()  # many programs declare them wrongly
    rows: list[list[object]] = []
    with progress(f"Reading {name}", None) as advance:
        for row in sheet.iter_rows(values_only=True):
            if len(rows) == _MAX_ROWS:
                raise LimitError(f"{name} has more than {_MAX_ROWS:,} rows.\nSave it as CSV.")
            row = list(row)
            # One shared string can stand in any number of cells.
            limit.spend(8 * len(row) + sum(len(value) for value in row if isinstance(value, str)))
            while row and row[-1] is None:
                row.pop()
            rows.append(row)
            advance(1)
    return rows


def _fill_merged(xml: bytes, rows: list[list[object]], limit: UnpackLimit) -> None:
    """Repeat the value of cells that are merged down a column, as pandas merges its index."""
    for letters, first, last in _MERGED_DOWN.findall(xml):
        index = column_index_from_string(letters.decode()) - 1
        top, *below = rows[int(first) - 1 : int(last)] or [[]]
        value = top[index] if index < len(top) else None
        limit.spend(len(below) * (8 + len(str(value))))
        for row in below:
            if index < len(row) and row[index] is None:
                row[index] = value


def _grid(name: str, rows: list[list[object]], options: ReadOptions) -> Sheet:
    """Spell the cells of the chosen rows, and leave out the empty columns on the left."""
    first, decimal = options.line_range.start, options.decimal
    if not any(rows := rows[first - 1 : options.line_range.stop - 1]):
        raise NoTableError(f"{name} is empty.\nChoose another with {option('sheet')}.")
    filled = {index for row in rows for index, value in enumerate(row) if value is not None}
    margin, width = min(filled), max(filled) + 1
    if width > max(filled - {width - 1}, default=width) + _MOST_EMPTY_COLUMNS:
        number = next(number for number, row in enumerate(rows, first) if len(row) == width)
        raise InputError(
            f"{name}: the cell {get_column_letter(width)}{number} stands far to the right of the "
            "table.\nDelete it, or move it to the table."
        )
    check_memory(12 * width * len(rows), name)
    spelled = [[_spelled(value, decimal) for value in row[margin:]] for row in rows]
    cells = [row + [""] * (width - margin - len(row)) for row in spelled]
    grid = Sheet(name, cells, range(first, first + len(rows)))
    # A number in a cell has no spelling, so its decimal mark is whichever is expected.
    if any(isinstance(value, float) and value % 1 for row in rows for value in row):
        grid.decimal = decimal or "."
    return grid


def _spelled(value: object, decimal: str | None) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal or ".")
    text = "" if value is None else str(value)
    return text.strip(PADDING).replace("\r\n", "\n").replace("\0", "")
