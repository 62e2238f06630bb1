"""Edge lists that declare their numbers of nodes and edges first."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from mstdb.formats.cells.grid import line_spans
from mstdb.formats.cells.numerals import parse_cells, parse_count
from mstdb.formats.cells.rows import Dialect, Row, read_rows
from mstdb.formats.items import NO_WEIGHTS, Floats, Network, check_declared, numbered
from mstdb.formats.kinds.edge_rows import check_count, read_edge_rows
from mstdb.formats.layout.edge_columns import EdgeColumns
from mstdb.formats.layout.edge_layout import EdgeLayout
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown
from mstdb.formats.source.text import Text
from mstdb.option_names import option


def content_rows(text: Text, dialect: Dialect, start: int = 0) -> Iterator[Row]:
    return (row for row in read_rows(text, dialect, start) if row.cells and not row.marked)


def counts(text: Text, row: Row | None, indices: slice, expected: str) -> list[int]:
    """Return the whole numbers in a line that declares sizes."""
    numbers = [parse_count(cell) for cell in row.cells[indices]] if row else []
    if len(numbers) < indices.stop - indices.start or None in numbers:
        raise text.error(
            row.start if row else len(text.data),
            f"{expected} should stand here",
            f"Fix the line, or pass the right {option('format')}.",
        )
    return [number or 0 for number in numbers]


def read_declared(
    text: Text,
    layout: EdgeLayout,
    start: int,
    n_edges: int | None,
    format: str,
    options: ReadOptions,
    stop: int | None = None,
) -> Network:
    """Read edges between `layout.nodes`, and hold the file to `n_edges`."""
    nodes = layout.nodes
    assert nodes is not None
    check_declared(text.name, nodes.stop - nodes.start, n_edges or 0)
    entries = read_edge_rows(text, layout, options, start, stop)
    if n_edges is not None:
        check_count(text.name, n_edges, len(entries) + entries.n_skipped, "entries")
    notes = entries.notes()
    if layout.columns.weight is None and not options.unweighted:
        notes.append(NO_WEIGHTS)
    source, target = entries.declared_ends(nodes.start)
    labels = numbered(len(nodes), nodes.start)
    return Network(
        labels, source, target, entries.weights(), format, tuple(notes), entries.n_skipped
    )


def layout_like(
    rows: Iterator[Row],
    dialect: Dialect,
    nodes: range,
    options: ReadOptions,
    tags: tuple[str, ...] = (),
) -> EdgeLayout:
    """Lay out rows of two ends and, if the first rows have one, a weight."""
    first = int(bool(tags))
    weighted = any(len(row.cells) > first + 2 for row in islice(rows, 100))
    columns = EdgeColumns(
        first, first + 1, first + 2 if weighted and not options.unweighted else None
    )
    max_width = None if weighted else first + 2
    return EdgeLayout(
        dialect, columns, max_width=max_width, decimal=options.decimal, nodes=nodes, tags=tags
    )


def read_values(text: Text, start: int, stop: int) -> Floats:
    """Return all the numbers of a stretch of text, however they are spread over its lines."""
    parts = [np.empty(0)]
    for begin, end in line_spans(text.data, start, stop):
        faults: list[str] = []
        values = parse_cells(text.data[begin:end].decode().split(), faults)
        if not faults:
            parts.append(values)
            continue
        for offset, line, _ in text.lines(begin, end):
            faults.clear()
            if not line.startswith("%"):
                parts.append(parse_cells(line.split(), faults))
            if faults:
                raise text.error(offset, f"{shown(faults[0])} is not a number")
    return np.concatenate(parts)
