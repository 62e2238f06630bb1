"""JSON with a list of nodes and a list of edges, from NetworkX, D3, Cytoscape and their kin."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from mstdb.attributes import Value
from mstdb.errors import InputError
from mstdb.feedback import shown_list
from mstdb.formats.export import Export, joined
from mstdb.formats.files.keyed_graphs import GraphBuilder
from mstdb.formats.files.node_values import with_position
from mstdb.formats.items import Item, Network, as_parts
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.formats.source.unpacking import FIX_OR_FETCH
from mstdb.limits import check_memory

MARKS = ', "in_tree": false', ', "in_tree": true'

_ENDS = (("source", "target"), ("from", "to"))
_IDS = ("id", "key")
_LABELS = ("label", "name", "shared_name")
_WRAPPERS = ("data", "attributes", "metadata", "properties")  # which hold an item's values
_BYTES_PER_CHARACTER = 12

_Item = dict[str, Any]
_Items = list[_Item]


def read(text: Text, options: ReadOptions) -> Sequence[Item]:
    with parsed(text) as document:
        graphs = document.get("graphs") if isinstance(document, dict) else None
        graphs = graphs if isinstance(graphs, list) and graphs else [document]
        return as_parts([_read_graph(text.name, graph, options) for graph in graphs])


@contextmanager
def parsed(text: Text) -> Iterator[Any]:
    """Give the document, and report faulty JSON. Deep nesting may fail only while it is read."""
    check_memory(_BYTES_PER_CHARACTER * len(text.data), text.name)
    try:
        yield json.loads(text.data)
        return
    except InputError:
        raise
    except json.JSONDecodeError as error:
        fault = f", line {error.lineno}: the JSON is faulty: {error.msg.removesuffix(' at')}"
    except (ValueError, RecursionError):
        fault = ": the JSON is nested too deeply, or holds a number with thousands of digits"
    raise InputError(f"{text.name}{fault}.\n{FIX_OR_FETCH}")


def _read_graph(origin: str, document: object, options: ReadOptions) -> Network:
    nodes, edges = _nodes_and_edges(origin, document, options)
    if options.kind:
        raise options.other_kind(origin, "is a JSON graph")
    # The place of a node is negative.
    graph = GraphBuilder(origin, lambda at: f"{'edge' if at > 0 else 'node'} {abs(at)}")
    key = next((key for key in _IDS if any(key in node for node in nodes)), None)
    names = next((pair for pair in _ENDS if edges and pair[0] in edges[0]), _ENDS[0])
    ends = [[_end(edge.pop(name, None), key) for edge in edges] for name in names]
    by_index = _counts_nodes(nodes, key, [*ends[0], *ends[1]])
    if key is None and not by_index:
        key = next((key for key in _LABELS if any(key in node for node in nodes)), None)
    ids = []
    for index, node in enumerate(nodes):
        label = next(filter(None, (_spelled(node.get(name)) for name in _LABELS)), None)
        ids.append(str(node.pop("index", index)) if key is None else _spelled(node.pop(key, None)))
        graph.add_node(-1 - index, ids[-1], label, with_position(node))
    find: Callable[[Any], str | None] = ids.__getitem__ if by_index and key else _spelled
    for index, (source, target, values) in enumerate(zip(*ends, edges, strict=True), 1):
        graph.add_edge(index, find(source), find(target), values)
    return graph.build("json", options)


def _nodes_and_edges(origin: str, document: Any, options: ReadOptions) -> tuple[_Items, _Items]:
    for wrapper in ("elements", "graph"):
        if isinstance(document, dict) and document.keys().isdisjoint(("nodes", "links", "edges")):
            document = document.get(wrapper, document)
    if isinstance(document, list) and all(isinstance(item, dict) for item in document):
        items = list(map(_flattened, document))
        if edges := list(filter(_has_ends, items)):
            return [item for item in items if not _has_ends(item)], edges
    elif isinstance(document, dict):
        nodes = document.get("nodes", [])
        if isinstance(nodes, dict) and all(isinstance(node, dict) for node in nodes.values()):
            nodes = [{**node, "id": name} for name, node in nodes.items()]
        links = document.get("links") or document.get("edges", document.get("links"))
        if isinstance(nodes, list) and isinstance(links, list):
            nodes = [node if isinstance(node, dict) else {"id": node} for node in nodes]
            if all(isinstance(edge, dict) for edge in links):
                return list(map(_flattened, nodes)), list(map(_flattened, links))
    if options.kind:
        raise InputError(f"{origin} is JSON, from which mstdb reads no table.\nSave it as CSV.")
    has_keys = isinstance(document, dict) and document
    keys = f" (its keys are {shown_list(document)})" if has_keys else ""
    raise InputError(
        f"{origin} is JSON, but has no list of edges with a source and a target{keys}.\n"
        'Save it as CSV, or as node-link JSON with the lists "nodes" and "edges" or "links".'
    )


def _has_ends(item: _Item) -> bool:
    return any(source in item and target in item for source, target in _ENDS)


def _flattened(item: _Item) -> _Item:
    for wrapper in _WRAPPERS:
        if isinstance(item.get(wrapper), dict):
            inner = item.pop(wrapper)
            if wrapper == "data" and "id" not in item and not _has_ends(item):
                # Around the data, Cytoscape keeps only how the item is shown.
                item = {"position": item["position"]} if "position" in item else {}
            item = inner | item
    return item


def _end(end: Any, key: str | None) -> Any:
    """Return the id of an edge's end.

    After a simulation, D3 has the node itself in place of its id.
    """
    return end.get(key or "index") if isinstance(end, dict) else end


def _counts_nodes(nodes: list[_Item], key: str | None, ends: list[Any]) -> bool:
    """Say whether the ends are places in the list of nodes, as in D3 before version 4."""
    if not nodes:
        return False
    are_integers = all(type(end) is int for end in ends)
    names = (node.get(name) for node in nodes for name in ((key,) if key else _LABELS))
    # Where ids are numbers too, an end that matches none is a fault and no hint.
    has_numbers = any((_spelled(name) or "").isdigit() for name in names)
    if key is None:
        are_digits = all((_spelled(end) or "").isdigit() for end in ends)
        return are_integers or (are_digits and not has_numbers)
    return are_integers and not has_numbers and all(0 <= end < len(nodes) for end in ends)


def _spelled(node: Any) -> str | None:
    """Spell an id as NetworkX would print it: JSON has turned its tuples into lists."""
    if isinstance(node, float) and node.is_integer():
        node = int(node)
    return None if node is None else str(_as_tuple(node))


def _as_tuple(value: Any) -> Any:
    return tuple(map(_as_tuple, value)) if isinstance(value, list) else value


def write(export: Export) -> Iterator[str]:
    name = dumped(export.name)
    yield f'{{"directed": false, "multigraph": false, "graph": {{"name": {name}}},\n"nodes": ['
    labels = list(map(dumped, export.labels))
    nodes = zip(labels, members(export.node_values("id", "label")), strict=False)
    for index, (label, more) in enumerate(nodes):
        yield f'{"," if index else ""}\n  {{"id": {label}, "label": {label}{more}}}'
    yield '\n],\n"edges": ['
    edges = export.edges(members(export.edge_values()), MARKS)
    for index, (source, target, weight, more) in enumerate(edges):
        ends = f'"source": {labels[source]}, "target": {labels[target]}'
        yield f'{"," if index else ""}\n  {{{ends}, "weight": {weight!r}{more}}}'
    yield "\n]}\n"


def members(columns: Mapping[str, Sequence[Value]]) -> Iterator[str]:
    """Yield each row's values as further members of a JSON object."""
    return joined(columns, ", %s: %s", dumped, map(dumped, columns))


def dumped(value: Value) -> str:
    """Escape "<" too, so that the text is safe inside a page's <script>."""
    return json.dumps(value).replace("<", "\\u003c")
