"""GraphML, with yEd's labels and positions. Nested graphs are flattened."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, product

from mstdb.errors import InputError
from mstdb.formats.export import Export, joined
from mstdb.formats.files.keyed_graphs import GraphBuilder
from mstdb.formats.files.xml_events import (
    Element,
    XmlReader,
    declarations,
    escaped,
    escaped_labels,
    node_values,
)
from mstdb.formats.items import Item, as_parts
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text

_LABEL_NAMES = ("label", "name")
_KEY = '  <key id="%s" for="%s" attr.name="%s" attr.type="%s"/>\n'


@dataclass
class _Key:
    name: str
    domain: str
    type: str = "string"
    default: str = ""


class _Reader(XmlReader):
    title = "GraphML"

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.graphs: list[GraphBuilder] = []
        self.keys: dict[str | None, _Key] = {}
        self.key = _Key("", "")  # of the open <key> or <data>
        self.depth = 0  # of the open <data>, inside which tags mean nothing to GraphML

    def opened(self, tag: str, attributes: dict[str, str], line: int) -> None:
        if self.depth:
            if tag == "Geometry" and self.elements and self.path[self.depth - 2] == "node":
                for axis in sorted(attributes.keys() & {"x", "y"}):
                    self.elements[-1].values.setdefault(axis, attributes[axis])
                    self.graph.of_nodes.declare(axis, True)
        elif tag == "data":
            key = attributes.get("key")
            self.key, self.depth = self.keys.get(key) or _Key(key or "", "all"), len(self.path)
        elif tag in ("node", "edge"):
            self.open_element(tag, attributes, line)
        elif tag == "key":
            name = attributes.get("attr.name") or attributes.get("id", "")
            self.key = _Key(name, attributes.get("for", "all"), attributes.get("attr.type", ""))
            self.keys[attributes.get("id")] = self.key
        elif tag in ("hyperedge", "locator"):
            raise self.graph.error(line, f"a {tag} cannot be read", "Write plain nodes and edges.")

    def closed(self, tag: str, content: str) -> None:
        if len(self.path) == self.depth:
            self.depth, name, owner = 0, self.key.name, self.path[-2]
            is_label = owner == "node" and content and name.lower() in _LABEL_NAMES
            if owner in ("node", "edge") and (content.strip() or is_label):
                self.elements[-1].values[name] = content
        elif self.depth:
            if tag in ("NodeLabel", "Label.Text") and self.elements and content.strip():
                self.elements[-1].values.setdefault("label", content.strip())
        elif tag in ("node", "edge"):
            self.close_element()
        elif tag == "default":
            self.key.default = content.strip()
        elif tag == "graph" and len(self.path) == 2:
            for domain, key in product(("node", "edge"), self.keys.values()):
                if key.domain in (domain, "all"):
                    values = self.declare(domain == "edge", key.name, key.type)
                    values.defaults |= {key.name: key.default} if key.default else {}
            self.graphs.append(self.graph)
            self.graph = self.new_graph()

    def label(self, node: Element) -> str | None:
        lower = {name.lower(): value for name, value in node.values.items()}
        return lower.get("label") or lower.get("name")


def read(text: Text, options: ReadOptions) -> Sequence[Item]:
    if not (graphs := _Reader(text.name).parse(text).graphs):
        raise InputError(f"{text.name} holds no <graph>.\nCheck that this is the right file.")
    return as_parts([graph.build("graphml", options) for graph in graphs])


def write(export: Export) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield _KEY % ("name", "graph", "name", "string") + _KEY % ("label", "node", "label", "string")
    yield _KEY % ("weight", "edge", "weight", "double")
    if export.in_tree is not None:
        yield _KEY % ("in_tree", "edge", "in_tree", "boolean")
    data = {}
    for domain, columns in (("node", node_values(export)), ("edge", export.edge_values("id"))):
        for index, name, kind in declarations(columns):
            yield _KEY % (f"{domain}{index}", domain, name, kind)
        data[domain] = joined(columns, f'<data key="{domain}%d">%s</data>', escaped, count())
    yield '  <graph edgedefault="undirected">\n'
    yield f'    <data key="name">{escaped(export.name)}</data>\n'
    # NetworkX names nodes by id and Gephi by label, so the label serves as both.
    labels = escaped_labels(export.labels)
    for label, more in zip(labels, data["node"], strict=False):
        yield f'    <node id="{label}"><data key="label">{label}</data>{more}</node>\n'
    marks = [f'<data key="in_tree">{word}</data>' for word in ("false", "true")]
    for source, target, weight, more in export.edges(data["edge"], marks):
        ends = f'source="{labels[source]}" target="{labels[target]}"'
        yield f'    <edge {ends}><data key="weight">{weight!r}</data>{more}</edge>\n'
    yield "  </graph>\n</graphml>\n"
