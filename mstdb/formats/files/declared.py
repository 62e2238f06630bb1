"""Graphs that declare their sizes first: algs4, DIMACS, SteinLib, TNTP and METIS."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from mstdb.attributes import Attributes, Value, number_in
from mstdb.errors import InputError
from mstdb.feedback import progress, shown, shown_list
from mstdb.formats.cells.grid import line_spans
from mstdb.formats.cells.named import find_name
from mstdb.formats.cells.numerals import parse_cells, parse_count, parse_weight
from mstdb.formats.cells.rows import Dialect, Row, read_rows
from mstdb.formats.files.node_values import AXES, storable
from mstdb.formats.items import NO_WEIGHTS, Floats, Ids, Network, check_count, check_declared
from mstdb.formats.kinds.edge_rows import RowLayout, declared_id, read_edge_rows
from mstdb.formats.layout.edge_layout import EdgeColumns
from mstdb.formats.layout.names import words
from mstdb.formats.options import ReadOptions, not_among
from mstdb.formats.source.text import NoTableError, Text
from mstdb.limits import check_memory
from mstdb.option_names import option

_PLAIN = Dialect()
# Besides comments, the lines that describe nodes and their geometry.
_DIMACS = Dialect(comments=("c", "n ", "n\t", "v ", "d ", "x ", "#", "%"))

_SECTION_END = re.compile(rb"[\r\n][ \t]*END\b", re.IGNORECASE)
_STEINER_TAGS = ("E", "A", "e", "a")

_TNTP = Dialect(comments=("~",))
_METADATA_END = re.compile(rb"<END OF METADATA>", re.IGNORECASE)
_TNTP_COUNT = re.compile(rb"<NUMBER OF (NODES|LINKS)>\s*(\d{1,18})", re.IGNORECASE)
_TNTP_NAMES = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
)

_DIGITS_ONLY = re.compile(r"[0-9 \t]*")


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


def numbered(count: int, first: int) -> list[str]:
    """Return labels for nodes that have only a position."""
    return list(map(str, range(first, first + count)))


def read_declared(
    text: Text, layout: RowLayout, options: ReadOptions, start: int, stop: int | None = None
) -> Network:
    """Read edges between `layout.nodes`, which have no names but their numbers."""
    assert layout.nodes is not None
    network = read_edge_rows(text, layout, options, start, stop)
    notes = [NO_WEIGHTS] if layout.columns.weight is None and not options.unweighted else []
    labels = numbered(len(layout.nodes), layout.nodes.start)
    return network.noted(*notes, labels=labels, format=options.format, decided={})


def layout_like(
    rows: Iterator[Row], nodes: range, options: ReadOptions, tags: tuple[str, ...] = ()
) -> RowLayout:
    """Lay out rows of two ends and, if the first rows have one, a weight."""
    first = int(bool(tags))
    weighted = any(len(row.cells) > first + 2 for row in islice(rows, 100))
    weight = first + 2 if weighted and not options.unweighted else None
    layout = RowLayout(_PLAIN, EdgeColumns(first, first + 1, weight), nodes=nodes, tags=tags)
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


def read_steinlib(text: Text, options: ReadOptions) -> list[Network]:
    """Read SteinLib's STP files, and those of PACE 2018, which lack the first line."""
    if (section := _section(text, b"Graph")) is None:
        raise InputError(
            f'{text.name} has no "SECTION Graph" with an "END".\n'
            f"Fetch the file again if it was cut short, or pass the right {option('format')}."
        )
    start, stop = section
    sizes: dict[str, int | None] = {}
    for row in content_rows(text, start):
        if row.cells[0] in _STEINER_TAGS or row.start >= stop:
            break
        sizes[row.cells[0].lower()], start = parse_count(row.cells[-1]), row.end
    n_nodes, n_edges = sizes.get("nodes"), [sizes[key] for key in {"edges", "arcs"} & sizes.keys()]
    if n_nodes is None or not n_edges or None in n_edges:
        raise text.error(section[0], 'the lines "Nodes N" and "Edges M" should stand here')
    check_declared(text.name, n_nodes, count := sum(filter(None, n_edges)))
    rows = (row for row in content_rows(text, start) if row.cells[0] in _STEINER_TAGS)
    layout = layout_like(rows, range(1, n_nodes + 1), options, _STEINER_TAGS)
    network, notes = read_declared(text, layout, options, start, max(start, stop)), []
    check_count(text.name, count, network.n_rows, "entries")
    if _section(text, b"Terminals"):
        notes.append("The tree will span all nodes, not only terminals: it is not a Steiner tree.")
    attributes = storable(_terminals_and_places(text, n_nodes), notes)
    return [network.noted(*notes, attributes=attributes)]


def _section(text: Text, name: bytes) -> tuple[int, int] | None:
    head = re.search(rb"(?i)SECTION[ \t]+%b[ \t]*(?=[\r\n])" % name, text.data)
    end = head and _SECTION_END.search(text.data, head.end())
    return (text.line_at(head.end())[1], end.start() + 1) if head and end else None


def _terminals_and_places(text: Text, n_nodes: int) -> Attributes:
    columns: dict[str, list[Value]] = defaultdict(lambda: [None] * n_nodes)
    for name in (b"Terminals", b"Coordinates"):
        for _, line, _ in text.lines(*_section(text, name) or (0, 0)):
            tag, node, *cells = [*line.upper().split(), "", ""]
            if not 0 < (number := parse_count(node) or 0) <= n_nodes:
                continue
            if tag in ("T", "TP"):
                columns["terminal"][number - 1] = "true"
            elif tag in ("DD", "DDD"):
                for axis, cell in zip(AXES, cells[: len(tag)], strict=False):
                    columns[axis][number - 1] = number_in(cell)
    if "terminal" in columns:
        columns["terminal"] = [value or "false" for value in columns["terminal"]]
    return columns


def read_tntp(text: Text, options: ReadOptions) -> list[Network]:
    """Read a TNTP road network: metadata in angle brackets, then a line for each link."""
    end = _METADATA_END.search(text.data)
    metadata = text.data[: end.start() if end else 0]
    sizes = {name.upper(): int(count) for name, count in _TNTP_COUNT.findall(metadata)}
    if end is None or b"LINKS" not in sizes:
        raise NoTableError(
            f"{text.name} is a TNTP file without <NUMBER OF LINKS>, such as a table of trips.\n"
            "Give the file of the network, whose name ends in _net.tntp."
        )
    # A semicolon ends each line, at times with no space before it.
    text = replace(text, data=text.data.replace(b";", b" "))
    start = text.line_at(end.end())[1]
    names = _column_names(text, start)
    weight = None if options.unweighted else _weight_column(text, names, options)
    layout = RowLayout(_TNTP, EdgeColumns(0, 1, weight), decimal=options.decimal)
    network = read_edge_rows(text, layout, options, start)
    check_count(text.name, sizes[b"LINKS"], network.n_rows, "links")
    if weight is not None and options.weight is None:
        others = [name for name in names[2:] if name != names[weight]]
        network = network.noted(
            f"Took {shown(names[weight])} as weight. "
            f"For another, pass {option('weight')} with one of {shown_list(others)}."
        )
    columns = [names[index] for index in layout.columns.roles().values()]
    network = replace(network, format="tntp", columns=columns, decided={})
    return [_with_every_node(text, network, sizes.get(b"NODES", 0))]


def _column_names(text: Text, start: int) -> list[str]:
    """Return the names in the comment above the links if they fit, else the standard ones."""
    first = first_row(text, start, _TNTP)
    width = len(first.cells or _TNTP_NAMES)
    for _, line, _ in reversed(list(text.lines(start, first.start if first.cells else start))):
        for cells in (line[1:].split("\t"), line[1:].split(), re.split(r"\s\s+", line[1:])):
            names = ["_".join(words(cell)) for cell in cells if cell.strip()]
            if len(names) == width > 2 and names[0].startswith(("init", "tail", "from")):
                return names
    return list(_TNTP_NAMES[: max(width, 2)])


def _weight_column(text: Text, names: list[str], options: ReadOptions) -> int:
    wanted = "length" if options.weight is None else str(options.weight)
    number = parse_count(wanted) or 0
    longer = [index for index, name in enumerate(names) if name.startswith(f"{wanted}_")]
    indices = find_name(names, wanted) or longer
    if len(indices) == 1 or 2 < number <= len(names):
        return indices[0] if indices else number - 1
    raise not_among(text.name, "column", wanted, "weight", names[2:])


def _with_every_node(text: Text, network: Network, n_nodes: int) -> Network:
    """Add the nodes without links, where the file numbers its nodes from 1. Not all do."""
    numbers = [parse_count(label) or 0 for label in network.labels]
    if not all(0 < number <= n_nodes for number in numbers):
        return network
    check_declared(text.name, n_nodes)
    ids = np.array(numbers, np.int32) - np.int32(1)
    source, target = ids[network.source], ids[network.target]
    return replace(network, labels=numbered(n_nodes, 1), source=source, target=target)


def read_metis(text: Text, options: ReadOptions) -> list[Network]:
    """Read a METIS graph: a header, then a line for each node that lists its neighbours."""
    header = first_row(text)
    n_nodes, n_edges = counts(text, header, (0, 1), "the numbers of nodes and edges")
    check_declared(text.name, n_nodes, n_edges)
    code = header.cell(2).zfill(3)
    if not re.fullmatch("[01]{3}", code):
        hint = f"Fix it, or pass {option('format', 'edgelist')} if this is one."
        raise text.error(header.start, f"{shown(code)} is not a METIS format code", hint)
    # The three digits say whether there are node sizes, node weights and edge weights.
    has_size, has_load, weighted = map(int, code)
    n_loads = counts(text, header, [3], "a count")[0] if len(header.cells) > 3 else 1
    skip = has_size + has_load * max(n_loads, 1)

    nodes = range(1, n_nodes + 1)
    starts, degrees, neighbours, weights = array("q"), array("q"), array("i"), array("d")
    with progress(f"Reading {text.name}", len(text.data)) as advance:
        for start, line, end in text.lines(header.end):
            advance(end - start)
            if line.startswith("%") or (not line and len(degrees) >= n_nodes):
                continue
            try:
                ends, values = _neighbours(line, skip, weighted, nodes)
            except ValueError as error:
                raise text.error(start, str(error)) from None
            starts.append(start)
            degrees.append(len(ends))
            neighbours.extend(ends)
            weights.extend(values)
    # Editors strip the blank lines of isolated nodes at the end, and the edge count vouches.
    if len(degrees) > n_nodes or len(neighbours) < 2 * n_edges or skip:
        check_count(text.name, n_nodes, len(degrees), "nodes")
    source = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    target = np.array(neighbours, np.int32) - np.int32(1)
    weight = np.array(weights) if weighted else np.ones(len(source))
    if (lonely := _first_unanswered(source, target, weight)) is not None:
        raise text.error(
            starts[source[lonely]],
            f"node {target[lonely] + 1} does not list node {source[lonely] + 1} back "
            "with the same weight",
            f"Fix the lines, or pass {option('format', 'edgelist')} if this is one.",
        )
    half = source <= target
    if len(source) != 2 * n_edges:
        check_count(text.name, n_edges, int(half.sum()), "edges")
    network = Network(numbered(n_nodes, 1), source[half], target[half], weight[half], "metis")
    return [network if weighted or options.unweighted else network.noted(NO_WEIGHTS)]


def _neighbours(line: str, skip: int, weighted: int, nodes: range) -> tuple[list[int], list[float]]:
    cells = line.split()
    if len(cells) < skip or (weighted and (len(cells) - skip) % 2):
        raise ValueError("a weight is missing")
    ends, values = cells[skip :: 1 + weighted], cells[skip + 1 :: 2] if weighted else []
    if ends and _DIGITS_ONLY.fullmatch(line) and max(map(len, cells)) < 19:
        ids = list(map(int, ends))
        if min(ids) in nodes and max(ids) in nodes:
            return ids, list(map(float, values))
    return [declared_id(cell, nodes) for cell in ends], list(map(parse_weight, values))


def _first_unanswered(source: Ids, target: Ids, weight: Floats) -> int | None:
    """Return an entry whose mirror image is absent."""
    there = source.astype(np.int64) << 32 | target
    back = target.astype(np.int64) << 32 | source
    out, home = np.lexsort((weight, there)), np.lexsort((weight, back))
    differ = (there[out] != back[home]) | (weight[out] != weight[home])
    if not differ.any():
        return None
    index = np.argmax(differ)
    return int(out[index] if there[out[index]] <= back[home[index]] else home[index])
