"""Read the rows of an edge list block by block: at once where a block is clean, else by row."""

import ast
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from mstdb.feedback import counted, shown
from mstdb.formats.cells.grid import Delimited, Grid, read_blocks
from mstdb.formats.cells.numerals import decimal_mark, is_number, parse_count, parse_weight
from mstdb.formats.cells.rows import Dialect, Row
from mstdb.formats.items import Floats, Network, check_labels
from mstdb.formats.layout.edge_layout import EdgeColumns
from mstdb.formats.options import WHITESPACE, ReadOptions, fix_or_skip
from mstdb.formats.source.text import Text
from mstdb.limits import MAX_LABEL_LENGTH, check_size
from mstdb.numbered import Numbered

if TYPE_CHECKING:
    from mstdb.formats.cells.blocks import Block

_PROBE_BYTES = 2**22  # whose lines show whether a long text has too many
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")


@dataclass(frozen=True)
class RowLayout:
    """Which cells of a row are its edge, and what else the row must be like."""

    dialect: Dialect
    columns: EdgeColumns
    min_width: int = 0
    max_width: int | None = None
    decimal: str | None = None
    header: tuple[str, ...] = ()  # files that were joined repeat it
    nodes: range | None = None  # the ends are declared ids, not labels
    tags: tuple[str, ...] = ()  # each row starts with one of these
    no_weight: re.Pattern[str] | None = None  # what may stand in place of a weight of 1
    attribute: str | None = None  # the weight's key in a dictionary
    marked_labels: bool = False  # labels may start like comments, as hashtags do

    def parse(self, row: Row) -> tuple[str, str, float]:
        """Return a row's edge, or raise ValueError with the cause."""
        cells, columns = row.cells, self.columns
        if row.broken:
            raise ValueError("a quote is never closed")
        if self.tags and cells[0] not in self.tags:
            raise ValueError(f"a line cannot start with {shown(cells[0])}")
        if self.max_width is not None and len(cells) > self.max_width < row.width:
            raise ValueError(f"there are {row.width} cells where {self.max_width} are expected")
        source = self._end(row, columns.source, "source")
        target = self._end(row, columns.target, "target")
        cell, weight = self.weight_cell(row), 1.0
        if columns.weight is not None and not (self.no_weight and self.no_weight.fullmatch(cell)):
            if self.dialect.dictionaries and cell and cell == row.cell(columns.weight):
                raise ValueError(f"{shown(cell)} is no dictionary of plain, finite values")
            weight = parse_weight(cell, self.decimal)
        if len(cells) < self.min_width:
            raise ValueError(f"there are {len(cells)} cells where {self.min_width} are expected")
        return source, target, weight

    def weight_cell(self, row: Row) -> str:
        """Return the text of a row's weight, which may stand in a dictionary."""
        cell = "" if self.columns.weight is None else row.cell(self.columns.weight)
        values = parse_dictionary(cell) if self.attribute is not None else None
        return cell if values is None else str(values.get(self.attribute or "", ""))

    def resembles_edge(self, row: Row) -> bool:
        """Say whether a row that starts like a comment could as well be an edge."""
        if self.nodes is not None or row.cell(0)[1:2] in " \t#%" or row.broken:
            return False
        if self.columns.weight is not None:
            return is_number(self.weight_cell(row))
        exact = self.dialect.separator == WHITESPACE
        return row.width == self.max_width or (not exact and len(row.cells) == self.max_width)

    def _end(self, row: Row, index: int, role: str) -> str:
        if not (label := row.cell(index)):
            raise ValueError(f"the {role} is missing")
        return label if self.nodes is None else str(declared_id(label, self.nodes))


def declared_id(cell: str, nodes: range) -> int:
    """Return a node's number, or raise ValueError with the cause."""
    if (node := parse_count(cell)) is not None and node in nodes:
        return node
    declared = f"{nodes.start} to {nodes.stop - 1}"
    raise ValueError(f"{shown(cell)} is none of the declared nodes, {declared}")


def parse_dictionary(cell: str) -> dict[str, object] | None:
    """Return the attributes that NetworkX's `write_edgelist` prints, or None. Nothing is run."""
    errors = ValueError, SyntaxError, TypeError, MemoryError, RecursionError
    with suppress(*errors), warnings.catch_warnings(action="ignore"):
        value = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", cell)) if len(cell) < 2**20 else None
        if isinstance(value, dict):
            return {str(key): item for key, item in value.items()}
    return None


class _CommaFound(Exception):
    """A weight has a comma, and the rows so far have not shown what that means."""


def read_edge_rows(
    content: Text | Grid,
    layout: RowLayout,
    options: ReadOptions,
    start: int,
    stop: int | None = None,
) -> Network:
    """Read the edges between two offsets. The first note, if any, names the first skipped row."""
    grid = Delimited(content, layout.dialect) if isinstance(content, Text) else content
    stop = grid.size if stop is None else stop
    if grid.data and stop - start > 8 * _PROBE_BYTES:
        n_lines = max(grid.data.count(end, stop // 2, stop // 2 + _PROBE_BYTES) for end in b"\n\r")
        check_size(0, n_lines * (stop - start) // _PROBE_BYTES, grid.origin)
    try:
        return _Collector(grid, layout, options.skip_invalid).read(start, stop)
    except _CommaFound:
        layout = replace(layout, decimal=weights_decimal(grid, layout, options, start, stop) or ".")
        return _Collector(grid, layout, options.skip_invalid).read(start, stop)


def weights_decimal(
    grid: Grid, layout: RowLayout, options: ReadOptions, start: int, stop: int | None = None
) -> str | None:
    """Return the decimal mark that all the weights show, or ask."""

    def weights() -> list[Iterator[str]]:
        return [(layout.weight_cell(row) for row in grid.rows(start, stop) if not row.marked)]

    return decimal_mark(grid.origin, weights, grid.separator, options)


class _Collector:
    """Collects the edges of a stretch of rows, and counts the rows that it leaves out."""

    def __init__(self, grid: Grid, layout: RowLayout, skip_invalid: bool) -> None:
        self.grid, self.layout, self.skip_invalid = grid, layout, skip_invalid
        self.n_skipped, self.first_skipped = 0, ""
        self.n_marked, self.first_marked = 0, ""  # rows that could be comments or edges

    def read(self, start: int, stop: int) -> Network:
        grid, nodes = self.grid, self.layout.nodes
        at_once = partial(_edges_of, layout=self.layout, skips_blanks=self.skip_invalid)
        weights = [np.empty(0)]

        def blocks() -> Iterator[Any]:
            for part, begin, (ends, values) in read_blocks(grid, start, stop, at_once, self.by_row):
                if (gaps := np.isnan(values)).any():
                    n_skipped = self.n_skipped + int(gaps.sum())
                    if not self.first_skipped:  # the plain parser words the note
                        self.by_row(part, begin, islice(part.rows(begin), int(np.argmax(gaps)) + 1))
                    ends, values = ends.take(np.flatnonzero(np.repeat(~gaps, 2))), values[~gaps]
                    self.n_skipped = n_skipped
                weights.append(values)
                yield from [ends] if len(values) else ()

        if nodes is not None:
            labels: Sequence[str] = Numbered(nodes)
            ids = [np.array(ends, np.int32) - np.int32(nodes.start) for ends in blocks()]
        elif grid.is_small:  # which need not wait for Arrow to be imported
            seen: dict[str, int] = {}
            found = [seen.setdefault(end, len(seen)) for ends in blocks() for end in ends]
            labels, ids = list(seen), [np.array(found, np.int32)]
        else:
            from mstdb.formats.cells.numbering import number_nodes

            labels, ids = number_nodes(blocks(), (stop - start) // 2 if grid.data else 4 * stop)
        ids.append(np.empty(0, np.int32))
        source, target = (np.concatenate([block[side::2] for block in ids]) for side in (0, 1))
        network = Network(labels, source, target, np.concatenate(weights), "edgelist")
        decided = {"decimal": self.layout.decimal}
        return network.noted(*self.notes(), n_skipped=self.n_skipped, decided=decided)

    def by_row(self, grid: Grid, _: int, rows: Iterator[Row]) -> tuple[Any, Floats]:
        """Return the ends and the weights of some rows, or name the fault in one of them."""
        layout, header = self.layout, list(self.layout.header)
        ends, weights = list[str](), list[float]()
        for row in rows:
            if is_doubtful := row.marked and layout.resembles_edge(row):
                self.n_marked += 1
                self.first_marked = self.first_marked or grid.line(row.start)
            is_comment = row.marked and not (is_doubtful and layout.marked_labels)
            repeats_header = header and row.cells == header and not header[0].isdigit()
            if is_comment or not any(row.cells) or repeats_header:
                continue
            try:
                source, target, weight = layout.parse(row)
            except ValueError as error:
                self.skip(grid, row, str(error))
            else:
                if len(source) + len(target) > MAX_LABEL_LENGTH:
                    check_labels((source, target), f"{grid.origin}, {grid.line(row.start)}")
                ends += source, target
                weights.append(weight)
        return ends, np.array(weights)

    def skip(self, grid: Grid, row: Row, cause: str) -> None:
        cell = "" if row.marked else self.layout.weight_cell(row)
        if self.layout.decimal is None and "," in cell and is_number(cell):
            raise _CommaFound from None
        if not self.skip_invalid:
            hint = fix_or_skip(f"Fix the {grid.unit}", "rows")
            raise grid.error(row.start, cause, hint) from None
        self.n_skipped += 1
        self.first_skipped = self.first_skipped or f"{grid.line(row.start)}: {cause}"

    def notes(self) -> Iterator[str]:
        if self.n_skipped:
            yield f"Skipped {counted(self.n_skipped, 'invalid row')}, first {self.first_skipped}."
        if self.layout.decimal == ",":
            yield "Read commas in numbers as decimal marks."
        if self.n_marked and "#" in self.layout.dialect.comments:
            rows = f"{counted(self.n_marked, 'row')} starting with # or %"
            yield (
                f"Read {rows} as edges, first {self.first_marked}. "
                "A comment needs a space after its mark."
                if self.layout.marked_labels
                else f"Skipped {rows} as comments, first {self.first_marked}. "
                "To keep such a label, quote it."
            )


def _edges_of(block: "Block", layout: RowLayout, skips_blanks: bool) -> tuple[Any, Floats] | None:
    """Return a block's ends and weights, if `RowLayout.parse` would accept each of its rows."""
    skips_blanks &= layout.no_weight is None  # else a blank is the weight 1
    columns, nodes = layout.columns, layout.nodes
    shortest, longest = int(block.lengths.min()), int(block.lengths.max())
    weight = None if layout.no_weight and longest == columns.weight else columns.weight
    needed = max(columns.source + 1, columns.target + 1, (weight or 0) + 1, layout.min_width)
    if shortest < needed or longest > (layout.max_width or longest):
        return None
    if layout.tags and not np.any([block.holds(0, tag) for tag in layout.tags], axis=0).all():
        return None
    if weight is None:  # files that were joined repeat their header, which is no edge
        if layout.header and block.holds(columns.source, layout.header[columns.source]).any():
            return None
    elif block.key != layout.attribute:
        return None
    if (ends := block.pairs(columns.source, columns.target)) is None:
        return None
    weights = np.ones(len(ends) // 2) if weight is None else block.floats(weight, layout.decimal)
    if weights is None or not (~np.isinf(weights) if skips_blanks else np.isfinite(weights)).all():
        return None
    is_whole = isinstance(ends, np.ndarray)
    if nodes is None or (is_whole and int(ends.min()) in nodes and int(ends.max()) in nodes):
        return ends, weights
    return None
