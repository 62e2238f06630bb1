"""GML: nested lists of keys and values."""

import re
from collections.abc import Iterator, Mapping, Sequence

from mstdb.attributes import Value, beside
from mstdb.errors import InputError
from mstdb.feedback import log, progress, shown
from mstdb.formats.export import Export, joined
from mstdb.formats.files.keyed_graphs import GraphBuilder, Values
from mstdb.formats.files.node_values import AXES, escape, unescape
from mstdb.formats.items import Item, as_parts
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.formats.source.unpacking import FIX_OR_FETCH, too_deep
from mstdb.limits import MAX_NESTING
from mstdb.option_names import option

# A comment, a closing bracket, a key with its value, or something that is out of place.
_ITEM = re.compile(rb'#[^\r\n]*|(\])|([^\s\[\]"]++)\s*+(\[|"[^"]*+"|[^\s\[\]"]++)|(\S)')
_KEY = re.compile(rb"[A-Za-z_][\w.-]*")
_UNSAFE = re.compile("[^ -~]")
_BRACKET = re.compile(r"[\[\]]")
_NOT_IN_KEY = re.compile("[^A-Za-z0-9_]+")
_NODE_KEYS = ("id", "label", "graphics", "node_for_adding")  # the last would break NetworkX

# What a node takes from the lists inside it: its position, and yEd's label.
_HANDED_UP = {b"graphics": AXES, b"labelgraphics": ("text",)}


def read(text: Text, options: ReadOptions) -> Sequence[Item]:
    graphs, graph = [], GraphBuilder(text.name, text.line)
    for path, start, raw in _lists(text):
        if path == [b"graph", b"edge"]:
            values = _strings(raw, graph.of_edges)
            graph.add_edge(start, values.pop("source", None), values.pop("target", None), values)
        elif path == [b"graph", b"node"]:
            values = _strings(raw, graph.of_nodes)
            label = next((values[key] for key in ("label", "name", "text") if raw.get(key)), None)
            graph.add_node(start, values.pop("id", label), label, values)
        elif path == [b"graph"]:
            graphs.append(graph)
            graph = GraphBuilder(text.name, text.line)
    if not graphs:
        hint = f"Pass the right {option('format')}."
        raise InputError(f'{text.name} holds no "graph [ ... ]".\n{hint}')
    return as_parts([graph.build("gml", options) for graph in graphs])


def _strings(raw: dict[str, bytes], kept: Values) -> dict[str, str]:
    """Return the values as text. An attribute holds numbers if it never has quotes."""
    for key, value in raw.items():
        kept.declare(key, not value.startswith(b'"'))
    return {key: unescape(value.decode().strip('"')) for key, value in raw.items()}


def write(export: Export) -> Iterator[str]:
    """Put one key on each line, which NetworKit needs."""
    yield f"graph [\n  directed 0\n  name {escape(_spelled(export.name), _BRACKET)}\n"
    nodes = zip(export.labels, _lines(export.node_values(), _NODE_KEYS), strict=False)
    for node, (label, lines) in enumerate(nodes):
        yield f"  node [\n    id {node}\n" + _closed(f"    label {_spelled(label)}\n{lines}")
    more = _lines(export.edge_values(), ("source", "target"))
    for source, target, weight, lines in export.edges(more, ("    in_tree 0\n", "    in_tree 1\n")):
        ends = f"    source {source}\n    target {target}\n"
        yield f"  edge [\n{ends}    weight {_spelled(weight)}\n{_closed(lines)}"
    yield "]\n"


def _closed(lines: str) -> str:
    """End a list. NetworKit stops at any bracket, so a value with one shares the last line."""
    if not _BRACKET.search(lines):
        return f"{lines}  ]\n"
    plain = [line for line in lines.splitlines(keepends=True) if not _BRACKET.search(line)]
    others = [line.strip() for line in lines.splitlines() if _BRACKET.search(line)]
    return f"{''.join(plain)}    {' '.join(others)} ]\n"


def _lines(columns: Mapping[str, Sequence[Value]], built_in: Sequence[str]) -> Iterator[str]:
    keyed: dict[str, Sequence[Value]] = {}
    for name, column in columns.items():
        key = _NOT_IN_KEY.sub("_", name)
        key = key if key[0].isalpha() else f"attribute_{key}"
        while key in keyed or (key != name and key in columns):
            key += "_"
        if key != name:
            log.info(f"Wrote {shown(name)} as {shown(key)}, since GML allows only plain names.")
        keyed[key] = column
    return joined(keyed := beside(built_in, keyed), "    %s %s\n", _spelled, keyed)


def _spelled(value: Value) -> str:
    if isinstance(value, str):  # igraph decodes references by name, but none by number
        return '"' + escape(value.replace("&", "&amp;").replace('"', "&quot;"), _UNSAFE) + '"'
    number = repr(value)
    return number if "." in number else number.replace("e", ".0e")  # a real needs its point


def _lists(text: Text) -> Iterator[tuple[list[bytes], int, dict[str, bytes]]]:
    """Yield each list as it closes: the keys that lead to it, its place, and its plain values."""
    path: list[bytes] = []
    open_lists: list[tuple[int, dict[str, bytes]]] = [(0, {})]
    names: dict[bytes, str] = {}
    with progress(f"Reading {text.name}", len(text.data)) as advance:
        shown_up_to = 0
        for match in _ITEM.finditer(text.data):
            close, key, value, stray = match.groups()
            if key and key not in names and _KEY.fullmatch(key):
                names[key] = key.decode()
            if stray or (close and not path) or (key and key not in names):
                found = shown(text.line_at(match.start())[0])
                cause = f"a key and its value should stand at {found}"
                raise text.error(match.start(), cause, FIX_OR_FETCH)
            if value == b"[":
                path.append(key.lower())
                open_lists.append((match.start(), {}))
                if len(path) > MAX_NESTING:
                    raise too_deep(text.where(match.start()), "lists")
            elif key:
                open_lists[-1][1][names[key]] = value
            elif close:
                start, values = open_lists.pop()
                yield path, start, values
                if (inner := path.pop()) in _HANDED_UP and path[-1:] == [b"node"]:
                    for name in filter(values.__contains__, _HANDED_UP[inner]):
                        open_lists[-1][1].setdefault(name, values[name])
                if start > shown_up_to + 2**20:
                    advance(start - shown_up_to)
                    shown_up_to = start
    if path:
        hint = "The file seems cut short: fetch it again."
        raise text.error(open_lists[-1][0], "the list is never closed", hint)
