"""Read the rows of an edge list block by block: at once where a block is clean, else by row."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from mstdb.errors import InputError, LimitError
from mstdb.feedback import counted
from mstdb.formats.cells.grid import Delimited, Grid, read_blocks
from mstdb.formats.cells.numerals import decimal_mark, is_number
from mstdb.formats.cells.rows import Row
from mstdb.formats.items import Floats, Ids
from mstdb.formats.layout.edge_layout import EdgeLayout
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.limits import check_size
from mstdb.option_names import option

if TYPE_CHECKING:
    from mstdb.formats.cells.blocks import Block
    from mstdb.formats.cells.numbering import Numbering

_PROBE_BYTES = 2**22  # whose lines show whether a long text has too many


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

    def add(self, ends: Any, weights: Floats) -> None:
        """Add a block whose ends are source, target, source and so on. NaN marks a skipped row."""
        if (skipped := np.isnan(weights)).any():
            kept = np.flatnonzero(np.repeat(~skipped, 2))
            ends, weights = ends.take(kept), weights[~skipped]
            self.n_skipped += int(skipped.sum())
        self._weights.append(weights)
        if not self.numbering:
            self._ends.append(ends.astype(np.int32))
        elif len(weights):
            self.numbering.add(ends)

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
    content: Text | Grid,
    layout: EdgeLayout,
    options: ReadOptions,
    start: int,
    stop: int | None = None,
) -> EdgeRows:
    """Read the edges between two offsets."""
    grid = Delimited(content, layout.dialect) if isinstance(content, Text) else content
    stop = grid.size if stop is None else stop
    if grid.data and stop - start > 8 * _PROBE_BYTES:
        n_lines = max(grid.data.count(end, stop // 2, stop // 2 + _PROBE_BYTES) for end in b"\n\r")
        check_size(0, n_lines * (stop - start) // _PROBE_BYTES, grid.origin)
    try:
        return _read(grid, layout, start, stop, options.skip_invalid)
    except _CommaFound:
        decimal = weights_decimal(grid, layout, options, start, stop) or "."
        return _read(grid, replace(layout, decimal=decimal), start, stop, options.skip_invalid)


def weights_decimal(
    grid: Grid, layout: EdgeLayout, options: ReadOptions, start: int, stop: int | None = None
) -> str | None:
    """Return the decimal mark that all the weights show, or ask."""

    def weights() -> list[Iterator[str]]:
        return [(weight_cell(layout, row) for row in grid.rows(start, stop))]

    return decimal_mark(grid.origin, weights, grid.separator, options)


def _read(grid: Grid, layout: EdgeLayout, start: int, stop: int, skip_invalid: bool) -> EdgeRows:
    edges = EdgeRows(layout.nodes is not None, None, layout.decimal)
    if not (grid.is_small or edges.declared):
        from mstdb.formats.cells.numbering import Numbering

        edges.numbering = Numbering(bound=(stop - start) // 2 if grid.data else 4 * stop)

    def at_once(block: "Block") -> tuple[Any, Floats] | None:
        return _edges_of(block, layout, skip_invalid)

    def by_row(part: Grid, _: int, rows: Iterator[Row]) -> None:
        _add_rows(part, rows, layout, edges, skip_invalid)

    for part, begin, (ends, weights) in read_blocks(grid, start, stop, at_once, by_row):
        if skip_invalid and not edges.first_skipped and (gaps := np.isnan(weights)).any():
            named = EdgeRows(False, None, None)  # the plain parser words the note
            _add_rows(part, islice(part.rows(begin), int(np.argmax(gaps)) + 1), layout, named, True)
            edges.first_skipped = named.first_skipped
        edges.add(ends, weights)
    return edges


def _edges_of(block: "Block", layout: EdgeLayout, skips_blanks: bool) -> tuple[Any, Floats] | None:
    """Return a block's ends and weights, if `EdgeLayout.parse` would accept each of its rows."""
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
    if nodes is None:
        return ends, weights
    are_declared = (
        isinstance(ends, np.ndarray) and nodes.start <= ends.min() <= ends.max() < nodes.stop
    )
    return (ends, weights) if are_declared else None


def check_count(origin: str, declared: int, found: int, noun: str) -> None:
    """Refuse a file that holds fewer entries than it declares, or more."""
    if found != declared:
        hint = (
            "It seems cut short: fetch it again, or" if found < declared else "Remove the rest, or"
        )
        raise InputError(
            f"{origin} declares {declared:,} {noun} but holds {found:,}.\n{hint} correct the count."
        )


def _add_rows(
    grid: Grid, rows: Iterator[Row], layout: EdgeLayout, entries: EdgeRows, skip_invalid: bool
) -> None:
    """Add the rows' edges as one block."""
    sources, targets = [], []
    weights: list[float] = []
    header = list(layout.header)
    for row in rows:
        if row.marked:
            if not layout.resembles_edge(row):
                continue
            entries.n_marked += 1
            entries.first_marked = entries.first_marked or grid.line(row.start)
            if not layout.marked_labels:
                continue
        if not any(row.cells) or (row.cells == header and not header[0].isdigit()):
            continue
        try:
            source, target, weight = layout.parse(row)
        except OverflowError as error:
            raise LimitError(
                f"{grid.origin}, {grid.line(row.start)}: {error}.\nShorten it."
            ) from None
        except ValueError as error:
            if (
                layout.decimal is None
                and "," in (cell := weight_cell(layout, row))
                and is_number(cell)
            ):
                raise _CommaFound from None
            if not skip_invalid:
                skip = option("skip_invalid", True)
                hint = f"Fix the {grid.unit}, or pass {skip} to leave such rows out."
                raise grid.error(row.start, str(error), hint) from None
            entries.n_skipped += 1
            entries.first_skipped = entries.first_skipped or f"{grid.line(row.start)}: {error}"
            continue
        sources.append(source)
        targets.append(target)
        weights.append(weight)
    if weights:
        entries.add_rows(sources, targets, weights)


def weight_cell(layout: EdgeLayout, row: Row) -> str:
    try:
        return "" if row.marked else layout.weight_cell(row)
    except ValueError:
        return ""
