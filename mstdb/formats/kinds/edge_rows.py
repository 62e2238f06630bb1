"""Read the rows of an edge list block by block: vectorised where a block is clean, else by row."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import TYPE_CHECKING

import numpy as np

from mstdb.errors import InputError, LimitError
from mstdb.feedback import counted, progress
from mstdb.formats.cells.numerals import find_decimal, is_ambiguous, is_number
from mstdb.formats.cells.rows import Row, read_rows
from mstdb.formats.items import Floats, Ids
from mstdb.formats.layout.edge_layout import EdgeLayout
from mstdb.formats.quoting import shown
from mstdb.formats.source.text import Text
from mstdb.limits import check_size
from mstdb.option_names import option

if TYPE_CHECKING:
    from mstdb.formats.cells.numbering import Numbering
    from mstdb.formats.kinds.vectorised import Block

BLOCK_BYTES = 2**22
FEW_LINES = 5000  # which Python parses in less time than it takes to import Arrow

_LINE_END = re.compile(rb"\r\n?|\n")


@dataclass
class EdgeRows:
    """The edges of a stretch of text, and what was left out."""

    declared: bool  # the ends are declared ids, not labels
    numbering: "Numbering | None"  # for the labels of a long text
    decimal: str | None
    n_skipped: int = 0
    first_skipped: str = ""
    n_marked: int = 0  # rows that could be comments or edges
    first_marked: str = ""
    _ids: dict[str, int] = field(default_factory=dict)  # for the labels of a short text
    _ends: list[Ids] = field(default_factory=list)
    _weights: list[Floats] = field(default_factory=list)

    def __len__(self) -> int:
        return sum(map(len, self._weights))

    def add(self, block: "Block") -> None:
        self._weights.append(block.weight)
        if self.numbering:
            self.numbering.add(block.ends)
        else:
            self._ends.append(block.ends.astype(np.int32))

    def add_rows(self, sources: list[str], targets: list[str], weights: list[float]) -> None:
        self._weights.append(np.array(weights))
        if self.numbering:
            self.numbering.add_labels(sources, targets)
            return
        ids, labels = (
            self._ids,
            (end for pair in zip(sources, targets, strict=True) for end in pair),
        )
        ends = (
            map(int, labels) if self.declared else (ids.setdefault(end, len(ids)) for end in labels)
        )
        self._ends.append(np.fromiter(ends, np.int32))

    def weights(self) -> Floats:
        return np.concatenate([np.empty(0), *self._weights])

    def labelled_ends(self) -> tuple[Sequence[str], Ids, Ids]:
        """Return the labels, the sources and the targets, where the ends are labels."""
        return (
            self.numbering.finish() if self.numbering else (list(self._ids), *self.declared_ends(0))
        )

    def declared_ends(self, first: int) -> tuple[Ids, Ids]:
        """Return sources and targets from 0, where the file counts its nodes from `first`."""
        ends = np.concatenate([np.empty(0, np.int32), *self._ends])
        return ends[0::2] - np.int32(first), ends[1::2] - np.int32(first)

    def notes(self) -> list[str]:
        notes = ["Read commas in numbers as decimal marks."] if self.decimal == "," else []
        if self.n_skipped:
            notes.append(
                f"Skipped {counted(self.n_skipped, 'invalid row')}, first {self.first_skipped}."
            )
        return notes


class _CommaFound(Exception):
    """A weight has a comma, and the rows so far have not shown what that means."""


def read_edge_rows(
    text: Text,
    layout: EdgeLayout,
    start: int,
    stop: int | None = None,
    *,
    skip_invalid: bool = False,
) -> EdgeRows:
    stop = len(text.data) if stop is None else stop
    try:
        return _read(text, layout, start, stop, skip_invalid)
    except _CommaFound:
        layout = replace(layout, decimal=_settle_decimal(text, layout, start, stop))
        return _read(text, layout, start, stop, skip_invalid)


def check_count(text: Text, declared: int, found: int, noun: str) -> None:
    """Refuse a file that holds fewer entries than it declares, or more."""
    if found != declared:
        hint = (
            "It seems cut short: fetch it again, or" if found < declared else "Remove the rest, or"
        )
        raise InputError(
            f"{text.name} declares {declared:,} {noun} but holds {found:,}.\n"
            f"{hint} correct the count."
        )


def ambiguous_number(text: Text, offset: int, cell: str) -> InputError:
    return text.error(
        offset,
        f"the mark in {shown(cell)} could be a decimal mark or separate thousands",
        f"Name the decimal mark with {option('decimal', ',')} or {option('decimal', '.')}",
    )


def check_thousands(text: Text, separator: str, cells: list[tuple[int, str]]) -> None:
    """Where semicolons separate, 950 and 1.200 side by side may well be whole numbers."""
    undecided = separator == ";" and find_decimal(cell for _, cell in cells) is None
    if undecided and any(cell.isdigit() and cell not in "01" for _, cell in cells):
        for offset, cell in cells:
            if is_ambiguous(cell):
                raise ambiguous_number(text, offset, cell)


def _read(text: Text, layout: EdgeLayout, start: int, stop: int, skip_invalid: bool) -> EdgeRows:
    parts = list(spans(text.data, start, stop))
    if len(parts) > 8:
        rows_per_block = max(text.data.count(end, *parts[len(parts) // 2]) for end in b"\n\r")
        check_size(0, rows_per_block * len(parts), text.name)
    entries, position = EdgeRows(layout.nodes is not None, None, layout.decimal), start
    blocks: Iterator[Block | None] = repeat(None, len(parts))
    if len(parts) > 1 or max(text.data.count(end, start, stop) for end in b"\n\r") > FEW_LINES:
        from mstdb.formats.cells.numbering import Numbering

        entries.numbering = None if entries.declared else Numbering(bound=(stop - start) // 2)
        blocks = _parse_ahead(text, layout, parts)
    with progress(f"Reading {text.name}", stop - start) as advance:
        for (begin, end), block in zip(parts, blocks, strict=True):
            # After a quoted line break, a block may begin in the middle of a row.
            if block is not None and position == begin:
                entries.add(block)
            else:
                rows = read_rows(text, layout.dialect, position, end)
                position = max(position, _add_rows(text, rows, layout, entries, skip_invalid))
            position = max(position, end)
            advance(end - begin)
    return entries


def _parse_ahead(
    text: Text, layout: EdgeLayout, parts: list[tuple[int, int]]
) -> Iterator["Block | None"]:
    """Parse blocks in threads, but only a few ahead: that bounds memory, and the wait on Ctrl-C."""
    from mstdb.formats.cells.numbering import N_THREADS
    from mstdb.formats.kinds.vectorised import parse_block

    pending: deque[Future[Block | None]] = deque()

    def parse(begin: int, end: int) -> "Block | None":
        return parse_block(text.data[begin:end], layout)

    with ThreadPoolExecutor(N_THREADS) as pool:
        for part in parts:
            pending.append(pool.submit(parse, *part))
            if len(pending) > 2 * N_THREADS:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def spans(data: bytes, start: int, stop: int) -> Iterator[tuple[int, int]]:
    """Cut a stretch of text into blocks of whole lines."""
    while start < stop:
        match = _LINE_END.search(data, min(start + BLOCK_BYTES, stop), stop)
        end = match.end() if match else stop
        yield start, end
        start = end


def _add_rows(
    text: Text, rows: Iterator[Row], layout: EdgeLayout, entries: EdgeRows, skip_invalid: bool
) -> int:
    """Add the rows' edges as one block, and return where the last row ends."""
    sources, targets, end = [], [], 0
    weights: list[float] = []
    header = list(layout.header)
    for row in rows:
        end = row.end
        if row.marked:
            if not layout.resembles_edge(row):
                continue
            entries.n_marked += 1
            entries.first_marked = entries.first_marked or text.line(row.start)
            if not layout.marked_labels:
                continue
        if not any(row.cells) or (row.cells == header and not header[0].isdigit()):
            continue
        try:
            source, target, weight = layout.parse(row)
        except OverflowError as error:
            raise LimitError(f"{text.where(row.start)}: {error}.\nShorten it.") from None
        except ValueError as error:
            if layout.decimal is None and "," in (cell := _weight(layout, row)) and is_number(cell):
                raise _CommaFound from None
            if not skip_invalid:
                hint = (
                    f"Fix the line, or pass {option('skip_invalid', True)} to leave such rows out."
                )
                raise text.error(row.start, str(error), hint) from None
            entries.n_skipped += 1
            entries.first_skipped = entries.first_skipped or f"{text.line(row.start)}: {error}"
            continue
        sources.append(source)
        targets.append(target)
        weights.append(weight)
    if weights:
        entries.add_rows(sources, targets, weights)
    return end


def _weight(layout: EdgeLayout, row: Row) -> str:
    try:
        return "" if row.marked else layout.weight_cell(row)
    except ValueError:
        return ""


def _settle_decimal(text: Text, layout: EdgeLayout, start: int, stop: int) -> str:
    rows = read_rows(text, layout.dialect, start, stop)
    if decimal := find_decimal(_weight(layout, row) for row in rows):
        return decimal
    for row in read_rows(text, layout.dialect, start, stop):
        if "," in (cell := _weight(layout, row)) and is_ambiguous(cell):
            raise ambiguous_number(text, row.start, cell)
    return "."
