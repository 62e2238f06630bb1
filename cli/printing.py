"""Results on stdout as a table, CSV or JSON. All three stream, and none trusts users' text."""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from types import SimpleNamespace
from typing import Any

from mstdb.feedback import counted, log
from mstdb.output import may_hold_formula, printable, spreadsheet_safe

from .screen import has_scrolled, table_lines, wrapped

Row = Sequence[Any]

_ROWS_PER_BLOCK = 2000  # a table takes its widths from the first block
_ROWS_WORTH_ARROW = 30_000
_MOST_ATTRIBUTES_SHOWN = 3


@dataclass
class Printer:
    style: str  # "table", "csv" or "json"
    raw: bool
    _answer: Sequence[str] = ()  # its lines, as they were printed
    _n_lines: int = 0  # that have been printed for people

    @property
    def for_people(self) -> bool:
        return self.style == "table"

    def rows(
        self, columns: Sequence[str], rows: Iterable[Row], brief: str = "", digits: int = 6
    ) -> None:
        """Print rows. A table shows only the columns in `brief`, if any are given."""
        if self.style == "json":
            _print_json(columns, rows)
        elif self.style == "csv":
            _print_csv(columns, rows, self.raw)
        else:
            if brief:
                places = [columns.index(name) for name in brief.split()]
                columns, rows = brief.split(), ([row[at] for at in places] for row in rows)
            self._print_part(_table_lines(columns, rows, digits))

    def arrays(self, columns: Mapping[str, Any], n_attributes: int = 0) -> None:
        """Print a table that is given column by column, as arrays, lists or `Picked` labels.

        The last `n_attributes` columns are attributes, of which people get only the first few.
        """
        if self.for_people and (hidden := n_attributes - _MOST_ATTRIBUTES_SHOWN) > 0:
            self.arrays({name: columns[name] for name in list(columns)[:-hidden]})
            self.remark(f"Add --csv or --json for all {n_attributes:,} attributes.")
        elif self.style == "csv" and len(next(iter(columns.values()))) >= _ROWS_WORTH_ARROW:
            from .large_csv import print_large_csv

            with _csv_output(list(columns), self.raw) as cells:
                print_large_csv(list(columns.values()), cells)
        else:
            self.rows(list(columns), from_arrays(*columns.values()))

    def records(
        self, records: Iterable[Mapping[str, Any]], brief: str = "", columns: Sequence[str] = ()
    ) -> None:
        """Print mappings with equal keys. Where there may be none, `columns` gives the keys."""
        records = iter(records)
        first = list(islice(records, 1))
        rows = (tuple(record.values()) for record in chain(first, records))
        self.rows(list(first[0]) if first else columns, rows, brief)

    def sideways(self, records: Sequence[Mapping[str, Any]]) -> None:
        """Print a few wide records: for people, one line for each key."""
        if not self.for_people:
            self.records(records)
            return
        lines = [[key, *(_text(record[key], 6) for record in records)] for key in records[0]]
        self._print_part(_table_lines(lines[0], lines[1:], 6, rule=False))

    def answer(self, *lines: str) -> None:
        """Print a conclusion, before its evidence. For programs it goes to stderr."""
        if self.for_people:
            self._answer = _paragraph(lines)
        self.remark(*lines)

    def remark(self, *lines: str) -> None:
        """Print a paragraph. For programs it goes to stderr."""
        if self.for_people:
            self._print_part(_paragraph(lines))
        else:
            log.info("%s", "\n".join(lines))

    def finish(self) -> None:
        """Print the answer again if its evidence has pushed it off the screen."""
        answer = self._answer
        if any(answer) and has_scrolled(self._n_lines) and not has_scrolled(2 * len(answer)):
            self._print_part(answer)

    def _print_part(self, lines: Iterable[str]) -> None:
        """Print a table or a paragraph, with an empty line after the part before it."""
        lines = chain([""] if self._n_lines else [], lines)
        while block := list(islice(lines, _ROWS_PER_BLOCK)):
            sys.stdout.write("\n".join(block) + "\n")
            self._n_lines += len(block)


@dataclass(frozen=True)
class Picked:
    """A column that holds the labels of these nodes."""

    labels: Sequence[str]
    nodes: Any

    def __len__(self) -> int:
        return len(self.nodes)

    def __getitem__(self, part: slice) -> list[str]:
        return [self.labels[node] for node in self.nodes[part].tolist()]


def from_arrays(*columns: Any) -> Iterator[Row]:
    """Yield rows of Python values from equally long arrays and lists."""
    for start in range(0, len(columns[0]), _ROWS_PER_BLOCK):
        parts = (column[start : start + _ROWS_PER_BLOCK] for column in columns)
        yield from zip(*(p.tolist() if hasattr(p, "tolist") else p for p in parts), strict=True)


def _blocks(rows: Iterable[Row]) -> Iterator[list[Row]]:
    rows = iter(rows)
    while block := list(islice(rows, _ROWS_PER_BLOCK)):
        yield block


def _plain(value: Any) -> Any:
    """Reduce whatever a query returns to what JSON has."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, bytes | memoryview):
        return value.hex()
    if hasattr(value, "to_integral_value"):  # Postgres sums and averages come as Decimal
        is_whole = value.is_finite() and value.as_tuple().exponent >= 0
        return int(value) if is_whole else _plain(float(value))
    return value if isinstance(value, dict) else str(value)


def _print_json(columns: Sequence[str], rows: Iterable[Row]) -> None:
    import json

    from mstdb.results.presentation import distinct_names

    keys = distinct_names(columns)
    encode, before = json.JSONEncoder().encode, "[\n"
    for block in _blocks(rows):
        objects = (dict(zip(keys, map(_plain, row), strict=True)) for row in block)
        sys.stdout.write(before + ",\n".join(map(encode, objects)))
        before = ",\n"
    print("[]" if before == "[\n" else "\n]")


class CsvCells:
    """Turns values into CSV, and counts the text that it keeps a spreadsheet from running."""

    def __init__(self, raw: bool) -> None:
        import csv

        self.raw, self.protected = raw, 0
        self._lines: list[str] = []
        # The writer quotes only the characters of its own line end, so that must hold both.
        self._writer = csv.writer(SimpleNamespace(write=self._lines.append), lineterminator="\r\n")

    def lines(self, columns: Iterable[Row]) -> list[str]:
        """Return the rows of these columns, without their line ends."""
        self._lines.clear()
        self._writer.writerows(zip(*map(self._cells, columns), strict=True))
        return [line[:-2] for line in self._lines]

    def _cells(self, column: Row) -> Iterable[Any]:
        """Most columns need no change, which shows without a call for each cell."""
        kinds = set(map(type, column))
        if kinds == {int} or (kinds == {float} and math.isfinite(sum(column))):
            return column
        if kinds == {str} and (self.raw or not may_hold_formula("".join(column))):
            return column
        return map(int if kinds == {bool} else self._cell, column)

    def _cell(self, value: Any) -> Any:
        value = _plain(value)
        if isinstance(value, bool):
            return int(value)
        if isinstance(value, list):
            value = " ".join(map(str, value))
        if self.raw or not isinstance(value, str):
            return value
        safe = spreadsheet_safe(value)
        self.protected += safe != value
        return safe


@contextmanager
def _csv_output(header: Sequence[str], raw: bool) -> Iterator[CsvCells]:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    cells = CsvCells(raw)
    sys.stdout.write("".join(f"{line}\n" for line in cells.lines([name] for name in header)))
    yield cells
    if cells.protected:
        log.warning(
            "Protected %s from being read as a formula, with a leading apostrophe. "
            "Pass --raw to write text unchanged.",
            counted(cells.protected, "cell"),
        )


def _print_csv(columns: Sequence[str], rows: Iterable[Row], raw: bool) -> None:
    with _csv_output(columns, raw) as cells:
        for block in _blocks(rows):
            sys.stdout.write("\n".join(cells.lines(zip(*block, strict=True))) + "\n")


def _text(value: Any, digits: int) -> str:
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    value = _plain(value)
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:.{digits}g}"
    return printable(",".join(map(str, value)) if isinstance(value, list) else str(value))


def _paragraph(lines: Iterable[str]) -> list[str]:
    """Return the lines as the terminal gets them: harmless, and broken at its width."""
    return wrapped("\n".join(map(printable, lines)), sys.stdout).split("\n")


def _table_lines(
    columns: Sequence[str], rows: Iterable[Row], digits: int, rule: bool = True
) -> Iterator[str]:
    """Rich's table would hold and measure every row."""
    rows = iter(rows)
    first = list(islice(rows, _ROWS_PER_BLOCK))
    numeric = [
        any(type(_plain(row[at])) in (int, float) for row in first) for at in range(len(columns))
    ]

    def texts(row: Row) -> list[str]:
        return [_text(value, digits) for value in row]

    return table_lines(texts(columns), list(map(texts, first)), map(texts, rows), numeric, rule)
