"""Files that declare their sizes first: what their readers share, and the two plainest formats."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from mstdb.errors import InputError
from mstdb.formats.cells.grid import line_spans
from mstdb.formats.cells.numerals import parse_cells, parse_count
from mstdb.formats.cells.rows import Dialect, Row, read_rows
from mstdb.formats.items import NO_WEIGHTS, Floats, Network, check_count, check_declared, numbered
from mstdb.formats.kinds.edge_rows import EdgeLayout, read_edge_rows
from mstdb.formats.layout.edge_columns import EdgeColumns
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.limits import check_memory
from mstdb.option_names import option

_PLAIN = Dialect()
# Besides comments, the lines that describe nodes and their geometry.
_DIMACS = Dialect(comments=("c", "n ", "n\t", "v ", "d ", "x ", "#", "%"))


def content_rows(text: Text, start: int = 0, dialect: Dialect = _PLAIN) -> Iterator[Row]:
    return (row for row in read_rows(text, dialect, start) if row.cells and not row.marked)


def first_row(text: Text, start: int = 0, dialect: Dialect = _PLAIN) -> Row:
    """Return the first row that is no comment, or an empty one at the end of the text."""
    return next(content_rows(text, start, dialect), Row(len(text.data), len(text.data), [], False))


def counts(text: Text, row: Row, indices: Iterable[int], expected: str) -> list[int]:
    """Return the whole numbers in a line that declares sizes."""
    numbers = [parse_count(row.cell(index)) for index in indices]
    if None in numbers:
        hint = f"Fix the line, or pass the right {option('format')}."
        raise text.error(row.start, f"{expected} should stand here", hint)
    return [number or 0 for number in numbers]


def read_declared(
    text: Text, layout: EdgeLayout, options: ReadOptions, start: int, stop: int | None = None
) -> Network:
    """Read edges between `layout.nodes`, which have no names but their numbers."""
    assert layout.nodes is not None
    network = read_edge_rows(text, layout, options, start, stop)
    notes = [NO_WEIGHTS] if layout.columns.weight is None and not options.unweighted else []
    labels = numbered(len(layout.nodes), layout.nodes.start)
    return network.noted(*notes, labels=labels, format=options.format, decided={})


def layout_like(
    rows: Iterator[Row], nodes: range, options: ReadOptions, tags: tuple[str, ...] = ()
) -> EdgeLayout:
    """Lay out rows of two ends and, if the first rows have one, a weight."""
    first = int(bool(tags))
    weighted = any(len(row.cells) > first + 2 for row in islice(rows, 100))
    weight = first + 2 if weighted and not options.unweighted else None
    layout = EdgeLayout(_PLAIN, EdgeColumns(first, first + 1, weight), nodes=nodes, tags=tags)
    return replace(layout, max_width=None if weighted else first + 2, decimal=options.decimal)


def unfolded(
    origin: str, values: Floats, noun: str, n: int, is_upper: bool | None = None, gap: int = 0
) -> Floats:
    """Return the square matrix whose rows, or those of one triangle, hold these values.

    A triangle is mirrored. With a `gap` of 1 it has no diagonal.
    """
    count = n * n if is_upper is None else n * (n + 1) // 2 - gap * n
    check_count(origin, count, len(values), noun)
    if is_upper is None:
        return values.reshape(n, n)
    check_memory(24 * n * n, f"{origin} ({n:,} × {n:,})")
    rows, columns = np.triu_indices(n, gap) if is_upper else np.tril_indices(n, -gap)
    matrix = np.zeros((n, n))
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def read_values(text: Text, start: int, stop: int) -> Floats:
    """Return all the numbers of a stretch of text, however they are spread over its lines."""
    parts = [np.empty(0)]
    for begin, end in line_spans(text.data, start, stop):
        with suppress(ValueError):
            parts.append(parse_cells(text.data[begin:end].decode().split()))
            continue
        for offset, line, _ in text.lines(begin, end):
            try:
                parts.append(parse_cells([] if line.startswith("%") else line.split()))
            except ValueError as error:
                raise text.error(offset, str(error)) from None
    return np.concatenate(parts)


def read_algs4(text: Text, options: ReadOptions) -> list[Network]:
    """Read Sedgewick and Wayne's graphs: the number of nodes, that of the edges, then the edges."""
    (n_nodes,) = counts(text, first := first_row(text), [0], "the number of nodes")
    (n_edges,) = counts(text, second := first_row(text, first.end), [0], "the number of edges")
    check_declared(text.name, n_nodes, n_edges)
    errors = []
    for nodes in (range(n_nodes), range(1, n_nodes + 1)):  # exercises often count from 1
        try:
            layout = layout_like(content_rows(text, second.end), nodes, options)
            network = read_declared(text, layout, options, second.end)
            check_count(text.name, n_edges, network.n_rows, "entries")
            return [network]
        except InputError as error:
            errors.append(error)
    raise errors[0]


def read_dimacs(text: Text, options: ReadOptions) -> list[Network]:
    """Read `p sp` and `p max` with `a` lines, `p edge` with `e` lines, and their kin."""
    problem = first_row(text, 0, _DIMACS)
    n_nodes, n_edges = counts(text, problem, (2, 3), 'a line such as "p sp NODES EDGES"')
    check_declared(text.name, n_nodes, n_edges)
    first, notes = first_row(text, problem.end, _DIMACS), []
    tags = () if first.cell(0).isdigit() else ("a", "e")  # PACE's graphs have none
    rows = content_rows(text, first.start, _DIMACS)
    layout = replace(layout_like(rows, range(1, n_nodes + 1), options, tags), dialect=_DIMACS)
    if problem.cells[1] == "min" and not options.unweighted:
        layout = replace(layout, columns=EdgeColumns(1, 2, 5))
        notes.append("Took the arcs' costs as weights, and ignored their capacities.")
    found = (network := read_declared(text, layout, options, first.start)).n_rows
    # Published colouring instances count each edge once and list it twice, or the reverse.
    if problem.cells[1] in ("edge", "edges", "col") and found and n_edges in (2 * found, found / 2):
        declared = f"The file declares {n_edges:,} edges and lists {found:,}"
        return [network.noted(f"{declared}: one counts both directions.")]
    check_count(text.name, n_edges, found, "edges")
    return [network.noted(*notes)]
