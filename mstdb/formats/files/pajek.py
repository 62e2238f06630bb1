"""Pajek networks and projects: vertices, then edges, arcs, lists or a matrix."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from mstdb.attributes import Attributes, Value, beside, number_in, typed
from mstdb.errors import InputError
from mstdb.feedback import counted, log, shown
from mstdb.formats import items
from mstdb.formats.cells.numerals import is_number, parse_count
from mstdb.formats.cells.rows import Dialect, Row
from mstdb.formats.export import Export
from mstdb.formats.files.declared import counts, numbered, read_values, unfolded
from mstdb.formats.files.node_values import AXES, escape, storable, unescape
from mstdb.formats.kinds.edge_rows import RowLayout, declared_id, read_edge_rows
from mstdb.formats.kinds.matrix_edges import from_dense
from mstdb.formats.layout.edge_layout import EdgeColumns
from mstdb.formats.layout.names import mentions_id, mentions_time
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.limits import MAX_ATTRIBUTES, check_memory
from mstdb.option_names import option

_DIALECT = Dialect(comments=("%", "#"))
_KEYWORD = re.compile(rb"\*[A-Za-z]+")
_VERTEX = re.compile(r'(\S+)(?:\s+(?:"(.*?)"(?!\S)|"([^"]*)"|(\S+)))?')
# Where the weight would be: nothing, a drawing parameter such as "c Blue", or a time span.
_NO_WEIGHT = re.compile(r"|[wcpsal]|ap|l[prc]|lphi|la|fos|font|[hak][12]|\[.*", re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_UNSAFE = re.compile('["\\\\\x00-\x1f\x7f\x85\u2028\u2029]|&(?=#)')


@dataclass(frozen=True)
class _Section:
    keyword: str
    head: Row
    stop: int
    attribute: str | None = None  # the name of a partition or a vector


def read(text: Text, options: ReadOptions) -> Sequence[items.Item]:
    groups: list[list[_Section]] = []  # a network's sections, and its partitions and vectors
    other: _Section | None = None  # the open object, if it is no network
    for section in _sections(text):
        if section.keyword == "*network" or section.keyword in _OTHER_OBJECTS:
            other = None if section.keyword == "*network" else section
        elif other:
            if groups and other.keyword in ("*partition", "*vector"):
                name = " ".join(other.head.cells[1:]).strip('"') or other.keyword[1:]
                groups[-1].append(replace(section, attribute=re.sub(r"\.(clu|vec)$", "", name)))
        elif section.keyword == "*vertices":
            groups.append([section])
        elif groups:
            groups[-1].append(section)
        else:
            raise text.error(section.head.start, "*Vertices must come first")
    if not groups:
        hint = f"Pass the right {option('format')}."
        raise InputError(f"{text.name} has no *Vertices of a network.\n{hint}")
    return items.as_parts([_read_network(text, group, options) for group in groups])


def write(export: Export) -> Iterator[str]:
    labels = [escape(label, _UNSAFE) for label in export.labels]
    if changed := sum(map(str.__ne__, labels, export.labels)):
        log.info(
            f"Pajek cannot quote every character, so {counted(changed, 'label')} "
            "have references such as &#34;."
        )
    yield f"*Vertices {len(labels)}\n"
    position = export.position()
    for node, label in enumerate(labels):
        # NetworkX reads a position only before a shape.
        spot = " {} {} ellipse".format(*position[node]) if position else ""
        yield f'{node + 1} "{label}"{spot}\n'
    yield "*Edges\n"
    for source, target, weight, mark in export.edges(marks=("", " l in_tree")):
        yield f"{source + 1} {target + 1} {weight!r}{mark}\n"


def _sections(text: Text) -> list[_Section]:
    data, heads = text.data, []
    for match in _KEYWORD.finditer(data):
        before = data[max(0, match.start() - 80) : match.start()].rstrip(b" \t")
        if not before or before.endswith((b"\n", b"\r")):
            line, end = text.line_at(match.start())
            heads.append((match[0].decode().lower(), Row(match.start(), end, line.split(), False)))
    stops = [head.start for _, head in heads[1:]] + [len(data)]
    return [_Section(*head, stop) for head, stop in zip(heads, stops, strict=False)]


def _lines(text: Text, section: _Section) -> Iterator[tuple[int, str]]:
    for start, line, _ in text.lines(section.head.end, section.stop):
        if line and not line.startswith(_DIALECT.comments):
            yield start, line


def _read_network(text: Text, group: list[_Section], options: ReadOptions) -> items.Network:
    vertices, *rest = (section for section in group if section.attribute is None)
    (n,) = counts(text, vertices.head, [1], "the number of vertices")
    items.check_declared(text.name, n)
    given, described = _vertices(text, vertices, n, bool(rest))
    nodes, notes, parts = range(1, n + 1), list[str](), []
    labels = items.distinct_labels(given, nodes, notes)
    for section in rest:
        if section.keyword in ("*edges", "*arcs"):
            parts.append(_read_pairs(text, section, nodes, options))
        elif section.keyword in ("*edgeslist", "*arcslist"):
            parts.append(_read_lists(text, section, nodes))
        elif section.keyword == "*matrix":
            parts.append(_read_matrix(text, section, vertices.head, n, options))
        else:
            cause = f"{shown(section.head.cells[0])} is not a Pajek section"
            raise text.error(section.head.start, cause)
    network = _edges([], []).extended(parts)
    notes += dict.fromkeys(note for part in parts for note in part.notes if part.n_rows)
    if items.NO_WEIGHTS in notes and np.any(network.weight != 1):
        notes[notes.index(items.NO_WEIGHTS)] = "Edges without a weight have weight 1."
    relations = {cell for section in rest for cell in section.head.cells[1:2] if cell[0] == ":"}
    if len(relations) > 1:
        notes.append(f"Joined {len(relations)} relations into one graph.")
    attributes = storable(_attributes(text, group, labels, described), notes)
    return replace(network, labels=labels, notes=tuple(notes), attributes=attributes)


def _vertices(
    text: Text, section: _Section, n: int, has_edges: bool
) -> tuple[list[str], dict[str, list[str | None]]]:
    """Return the labels, and by name what else the lines say."""
    labels, seen = numbered(n, 1), set()
    described: dict[str, list[str | None]] = {}
    for start, line in _lines(text, section):
        match = _VERTEX.match(line)
        assert match
        try:
            node = declared_id(match[1], range(1, n + 1))
        except ValueError as error:
            raise text.error(start, str(error)) from None
        if node in seen:
            raise text.error(start, f"vertex {node} is declared twice")
        if match[4] and match[4].startswith('"'):
            raise text.error(start, "a quote is never closed")
        seen.add(node)
        labels[node - 1] = unescape(match[2] or match[3] or match[4] or str(node), names=False)
        for name, value in _description(line[match.end() :]):
            if name not in described and len(described) <= MAX_ATTRIBUTES:
                check_memory(8 * n * len(described), text.name)
                described[name] = [None] * n
            if name in described:
                described[name][node - 1] = value
    if seen and not has_edges:
        items.check_count(text.name, n, len(seen), "vertices")
    return labels, described


def _description(rest: str) -> Iterator[tuple[str, str]]:
    """Read what follows a label: coordinates, a shape, and names with their values."""
    cells = [quoted or bare for quoted, bare in _WORD.findall(rest.partition(" [")[0])]
    for axis in AXES:
        if cells and is_number(cells[0]):
            yield axis, cells.pop(0)
    if cells and (cells[0].lower() in _SHAPES or len(cells) % 2):
        yield "shape", cells.pop(0)
    yield from zip(cells[::2], cells[1::2], strict=False)


def _attributes(
    text: Text, group: list[_Section], labels: list[str], described: dict[str, list[str | None]]
) -> Attributes:
    n = len(labels)
    attributes = {name: typed(cells) for name, cells in described.items()}
    # Programs that have no positions or shapes write the same for every vertex.
    for names in (AXES, ("z",), ("shape",)):
        if all(len(set(attributes.get(name, [0]))) == 1 for name in names):
            attributes = {name: attributes[name] for name in attributes if name not in names}
    for section in (section for section in group if section.attribute is not None):
        numbers: list[Value] = [number_in(line) for _, line in _lines(text, section)]
        if len(numbers) == n:
            attributes.setdefault(str(section.attribute), numbers)
    if labels == numbered(n, 1):
        return attributes
    return {"id": list(range(1, n + 1)), **beside(["id"], attributes)}


def _edges(source: list[int], target: list[int]) -> items.Network:
    ends = np.array([source, target], np.int32) - np.int32(1)
    weights = np.ones(len(source))
    return items.Network([], ends[0], ends[1], weights, "pajek", notes=(items.NO_WEIGHTS,))


def _read_pairs(text: Text, section: _Section, nodes: range, options: ReadOptions) -> items.Network:
    layout = RowLayout(_DIALECT, EdgeColumns(0, 1, None if options.unweighted else 2))
    layout = replace(layout, decimal=options.decimal, nodes=nodes, no_weight=_NO_WEIGHT)
    network = read_edge_rows(text, layout, options, section.head.end, section.stop)
    if (count := parse_count(section.head.cell(1)) or 0) > network.n_rows:
        items.check_count(text.name, count, len(network.source), "edges")
    if np.any(network.weight != 1):
        return network
    if not options.unweighted:
        _check_named_values(text, section)
    return network.noted(items.NO_WEIGHTS)


def _check_named_values(text: Text, section: _Section) -> None:
    """Ask if the weights may stand under a name.

    NetworkX writes a weight of another name, such as `length`, behind a 1.
    """
    for start, line in islice(_lines(text, section), 1):
        cells = [quoted or bare for quoted, bare in _WORD.findall(line)]
        for name, value in zip(cells[3::2], cells[4::2], strict=False):
            is_other = _NO_WEIGHT.fullmatch(name) or mentions_id(name) or mentions_time(name)
            if is_number(value) and not is_other:
                raise text.error(
                    start,
                    f"every weight is 1, and {shown(name)} may hold the true ones",
                    f"Write them in the third column, or pass {option('unweighted', True)}.",
                )


def _read_lists(text: Text, section: _Section, nodes: range) -> items.Network:
    source, target = [], []
    for start, line in _lines(text, section):
        try:
            first, *others = (declared_id(cell.removeprefix("-"), nodes) for cell in line.split())
        except ValueError as error:
            raise text.error(start, str(error)) from None
        source += [first] * len(others)
        target += others
    return _edges(source, target)


def _read_matrix(
    text: Text, section: _Section, vertices: Row, n: int, options: ReadOptions
) -> items.Network:
    check_memory(24 * n * n, f"{text.name} ({n:,} × {n:,})")
    values = read_values(text, section.head.end, section.stop)
    # A two-mode matrix has a row for each vertex of the first mode, and columns for the second.
    first_mode = parse_count(vertices.cell(2)) or 0
    if 0 < first_mode < n and len(values) != n * n:
        items.check_count(text.name, first_mode * (n - first_mode), len(values), "matrix entries")
        matrix = np.full((n, n), np.nan)
        matrix[:first_mode, first_mode:] = values.reshape(first_mode, -1)
    else:
        matrix = unfolded(text.name, values, "matrix entries", n)
    return from_dense(items.Matrix(text.name, matrix, "pajek", numbered(n, 1)), options)
