"""GraphML, with yEd's labels and positions. Nested graphs are flattened."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from mstdb.attributes import Value
from mstdb.errors import InputError
from mstdb.formats.export import Export, joined
from mstdb.formats.files import xml_events
from mstdb.formats.files.keyed_graphs import GraphBuilder
from mstdb.formats.items import Network, as_parts
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown
from mstdb.formats.source.text import Text

_NUMERIC_TYPES = ("int", "integer", "long", "float", "double")
_LABEL_NAMES = ("label", "name")


@dataclass(frozen=True)
class _Key:
    name: str
    domain: str
    type: str = "string"


@dataclass(slots=True)
class _Element:
    line: int
    attributes: dict[str, str]
    values: dict[str, str] = field(default_factory=dict)


class _Reader:
    def __init__(self, name: str) -> None:
        self.new_graph = partial(GraphBuilder, name, xml_events.line_of(name))
        self.graph = self.new_graph()
        self.graphs: list[GraphBuilder] = []
        self.keys: dict[str | None, _Key] = {}
        self.key = _Key("", "")  # of the open <key> or <data>
        self.defaults: dict[_Key, str] = {}
        self.elements: list[_Element] = []  # the open nodes and edges
        self.nodes: list[_Element] = []  # a node waits for those around it, to keep their order
        self.depth = 0  # of the open <data>, inside which tags mean nothing to GraphML

    def opened(self, path: list[str], attributes: dict[str, str], line: int) -> None:
        tag = path[-1]
        if len(path) == 1 and tag != "graphml":
            hint = "Save it as GraphML or GEXF."
            raise self.graph.error(line, f"the XML is {shown(tag)}, not GraphML", hint)
        if self.depth:
            if tag == "Geometry" and self.elements and path[self.depth - 2] == "node":
                for axis in sorted(attributes.keys() & {"x", "y"}):
                    self.elements[-1].values.setdefault(axis, attributes[axis])
                    self.graph.of_nodes.declare(axis, True)
        elif tag == "data":
            key = attributes.get("key")
            self.key, self.depth = self.keys.get(key) or _Key(key or "", "all"), len(path)
        elif tag in ("node", "edge"):
            self.elements.append(_Element(line, attributes))
            if tag == "node":
                self.nodes.append(self.elements[-1])
        elif tag == "key":
            self.key = self.keys[attributes.get("id")] = _Key(
                attributes.get("attr.name") or attributes.get("id", ""),
                attributes.get("for", "all"),
                attributes.get("attr.type", "").lower(),
            )
        elif tag in ("hyperedge", "locator"):
            raise self.graph.error(
                line, f"a {tag} cannot be read", "Write out plain nodes and edges."
            )

    def closed(self, path: list[str], content: str) -> None:
        tag = path[-1]
        if len(path) == self.depth:
            self.depth, name = 0, self.key.name
            is_label = path[-2] == "node" and content and name.lower() in _LABEL_NAMES
            if path[-2] in ("node", "edge") and (content.strip() or is_label):
                self.elements[-1].values[name] = content
        elif self.depth:
            if tag in ("NodeLabel", "Label.Text") and self.elements and content.strip():
                self.elements[-1].values.setdefault("label", content.strip())
        elif tag == "edge":
            edge = self.elements.pop()
            if "weight" in edge.attributes:  # not in the specification, but written by some
                edge.values.setdefault("weight", edge.attributes["weight"])
            source, target = edge.attributes.get("source"), edge.attributes.get("target")
            self.graph.add_edge(edge.line, source, target, edge.values)
        elif tag == "node" and self.elements.pop() is self.nodes[0]:
            for node in self.nodes:
                lower = {name.lower(): value for name, value in node.values.items()}
                label = lower.get("label") or lower.get("name")
                self.graph.add_node(node.line, node.attributes.get("id"), label, node.values)
            self.nodes.clear()
        elif tag == "default" and content.strip():
            self.defaults[self.key] = content.strip()
        elif tag == "graph" and len(path) == 2:
            self.declare_keys()
            self.graphs.append(self.graph)
            self.graph = self.new_graph()

    def declare_keys(self) -> None:
        for domain, values in (("node", self.graph.of_nodes), ("edge", self.graph.of_edges)):
            for key in self.keys.values():
                if key.domain in (domain, "all"):
                    values.declare(key.name, key.type in _NUMERIC_TYPES)
                    if key.type == "boolean":
                        values.booleans.add(key.name)
                    if key in self.defaults:
                        values.defaults[key.name] = self.defaults[key]


def read(text: Text, options: ReadOptions) -> list[Network]:
    reader = _Reader(text.name)
    xml_events.parse(text, reader.opened, reader.closed)
    if not reader.graphs:
        raise InputError(f"{text.name} holds no <graph>.\nCheck that this is the right file.")
    return as_parts([graph.build("graphml", options) for graph in reader.graphs])


def write(export: Export) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    keys = [("name", "graph", "string"), ("label", "node", "string"), ("weight", "edge", "double")]
    if export.in_tree is not None:
        keys.append(("in_tree", "edge", "boolean"))
    for name, domain, kind in keys:
        yield f'  <key id="{name}" for="{domain}" attr.name="{name}" attr.type="{kind}"/>\n'
    of_nodes, of_edges = xml_events.node_values(export), export.edge_values("id")
    for domain, columns in (("node", of_nodes), ("edge", of_edges)):
        names = xml_events.as_attributes(list(columns))
        for index, (name, column) in enumerate(zip(names, columns.values(), strict=True)):
            yield (
                f'  <key id="{domain}{index}" for="{domain}" attr.name="{name}" '
                f'attr.type="{xml_events.type_of(column)}"/>\n'
            )
    yield '  <graph edgedefault="undirected">\n'
    yield f'    <data key="name">{xml_events.as_attribute(export.name)}</data>\n'
    # NetworkX names nodes by id and Gephi by label, so the label serves as both.
    labels = xml_events.as_attributes(export.labels)
    for label, data in zip(labels, _data("node", of_nodes), strict=False):
        yield f'    <node id="{label}"><data key="label">{label}</data>{data}</node>\n'
    marks = {
        None: "",
        True: '<data key="in_tree">true</data>',
        False: '<data key="in_tree">false</data>',
    }
    rows = zip(export.edges(), _data("edge", of_edges), strict=False)
    for (source, target, weight, in_tree), data in rows:
        yield (
            f'    <edge source="{labels[source]}" target="{labels[target]}">'
            f'<data key="weight">{weight!r}</data>{marks[in_tree]}{data}</edge>\n'
        )
    yield "  </graph>\n</graphml>\n"


def _data(domain: str, columns: Mapping[str, Sequence[Value]]) -> Iterator[str]:
    return joined(
        [
            "" if value is None else f'<data key="{domain}{index}">{value}</data>'
            for value in xml_events.as_values(column)
        ]
        for index, column in enumerate(columns.values())
    )
