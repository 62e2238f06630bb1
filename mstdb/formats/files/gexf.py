"""GEXF of any version. An edge without a weight has weight 1, as the specification says."""

from collections.abc import Iterator
from itertools import count, repeat

from mstdb.formats.export import Export, joined
from mstdb.formats.files.node_values import AXES
from mstdb.formats.files.xml_events import (
    Element,
    XmlReader,
    declarations,
    escaped,
    escaped_labels,
    node_values,
)
from mstdb.formats.items import Network
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text

_ATTRIBUTE = '      <attribute id="%s" title="%s" type="%s"/>\n'
_VALUE = '<attvalue for="%s" value="%s"/>'


class _Reader(XmlReader):
    title = "GEXF"

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.names: dict[tuple[str, str | None], str] = {}  # of the attributes, by class and id
        self.of_class, self.name = "node", ""  # of the open declaration
        self.among = self.graph.of_nodes  # the values that it belongs to

    def opened(self, tag: str, attributes: dict[str, str], line: int) -> None:
        if tag in ("node", "edge"):
            self.open_element(tag, attributes, line)
        elif tag == "attvalue" and self.elements:
            element, key = self.elements[-1], attributes.get("for", attributes.get("id"))
            name, value = self.names.get((element.tag, key), key or ""), attributes.get("value", "")
            if element.values.get(name, value) != value:  # it changes with time, so is no weight
                value = f"{element.values[name][:40]}, then {value}"
            element.values[name] = value
        elif tag == "position" and self.elements:
            self.elements[-1].position = {a: attributes[a] for a in AXES if a in attributes}
        elif tag == "attributes":
            self.of_class = attributes.get("class", "node")
        elif tag == "attribute":
            name = attributes.get("title") or attributes.get("id", "")
            of_edges = self.of_class == "edge"
            self.name = "weight" if of_edges and name.lower() == "weight" else name
            self.names[self.of_class, attributes.get("id")] = self.name
            self.among = self.declare(of_edges, self.name, attributes.get("type", ""))

    def closed(self, tag: str, content: str) -> None:
        if tag == "node" and (node := self.elements[-1]).position:
            node.values = node.position | node.values
            for axis in node.position:
                self.graph.of_nodes.numeric.setdefault(axis, True)
        if tag in ("node", "edge"):
            self.close_element()
        elif tag == "default" and self.path[-2] == "attribute":
            self.among.defaults[self.name] = content.strip()

    def label(self, node: Element) -> str | None:
        return node.attributes.get("label")


def read(text: Text, options: ReadOptions) -> list[Network]:
    return [_Reader(text.name).parse(text).graph.build("gexf", options, fallback=1.0)]


def write(export: Export) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    # Version 1.2 is the newest that both Gephi and NetworkX open.
    namespace, name = "http://www.gexf.net/1.2draft", escaped(export.name)
    yield f'<gexf xmlns="{namespace}" xmlns:viz="{namespace}/viz" version="1.2">\n'
    yield f"  <meta><creator>mstdb</creator><description>{name}</description></meta>\n"
    yield '  <graph defaultedgetype="undirected" mode="static">\n'
    of_nodes = node_values(export, "viz", "pid", "parents", "spells", "node_for_adding")
    of_edges = export.edge_values("id", "label")
    in_tree = [] if export.in_tree is None else [("in_tree", "in_tree", "boolean")]
    for of_class, first, columns in (("node", [], of_nodes), ("edge", in_tree, of_edges)):
        if lines := "".join(_ATTRIBUTE % key for key in (*first, *declarations(columns))):
            yield f'    <attributes class="{of_class}" mode="static">\n{lines}    </attributes>\n'
    yield "    <nodes>\n"
    labels, values = escaped_labels(export.labels), joined(of_nodes, _VALUE, escaped, count())
    spots = [f'<viz:position x="{x}" y="{y}" z="0"/>' for x, y in export.position()] or repeat("")
    for label, more, spot in zip(labels, values, spots, strict=False):
        yield f'      <node id="{label}" label="{label}"{_ending("node", more, spot)}\n'
    yield "    </nodes>\n    <edges>\n"
    marks = [_VALUE % ("in_tree", word) for word in ("false", "true")]
    edges = export.edges(joined(of_edges, _VALUE, escaped, count()), marks)
    for edge, (source, target, weight, more) in enumerate(edges):
        ends = f'source="{labels[source]}" target="{labels[target]}"'
        yield f'      <edge id="{edge}" {ends} weight="{weight!r}"{_ending("edge", more)}\n'
    yield "    </edges>\n  </graph>\n</gexf>\n"


def _ending(tag: str, values: str, position: str = "") -> str:
    inside = (f"<attvalues>{values}</attvalues>" if values else "") + position
    return f">{inside}</{tag}>" if inside else "/>"
