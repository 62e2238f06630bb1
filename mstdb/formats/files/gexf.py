"""GEXF of any version. An edge without a weight has weight 1, as the specification says."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import repeat

from mstdb.attributes import Value
from mstdb.formats.export import Export, joined
from mstdb.formats.files import xml_events
from mstdb.formats.files.keyed_graphs import GraphBuilder
from mstdb.formats.files.node_values import AXES
from mstdb.formats.items import Network
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown
from mstdb.formats.source.text import Text
from mstdb.option_names import option

_NUMERIC_TYPES = ("integer", "long", "float", "double", "short", "byte", "bigdecimal", "biginteger")


@dataclass(slots=True)
class _Element:
    tag: str
    line: int
    attributes: dict[str, str]
    values: dict[str, str] = field(default_factory=dict)  # from each <attvalue>
    position: dict[str, str] = field(default_factory=dict)


class _Reader:
    def __init__(self, graph: GraphBuilder) -> None:
        self.graph = graph
        self.titles: dict[tuple[str, str | None], str] = {}  # by class and id
        self.of_class, self.title = "node", ""  # of the open declaration
        self.elements: list[_Element] = []  # the open nodes and edges
        self.nodes: list[_Element] = []  # a node waits for those around it, to keep their order

    def opened(self, path: list[str], attributes: dict[str, str], line: int) -> None:
        tag = path[-1]
        if len(path) == 1 and tag != "gexf":
            hint = f"Pass the right {option('format')}."
            raise self.graph.error(line, f"the XML is {shown(tag)}, not GEXF", hint)
        if tag in ("node", "edge"):
            self.elements.append(_Element(tag, line, attributes))
            if tag == "node":
                self.nodes.append(self.elements[-1])
        elif tag == "attvalue" and self.elements:
            self.add_value(attributes.get("for", attributes.get("id")), attributes.get("value", ""))
        elif tag == "position" and self.elements:
            self.elements[-1].position = {a: attributes[a] for a in AXES if a in attributes}
        elif tag == "attributes":
            self.of_class = attributes.get("class", "node")
        elif tag == "attribute":
            self.declare(attributes)

    def declare(self, attributes: dict[str, str]) -> None:
        title = attributes.get("title") or attributes.get("id", "")
        if self.of_class == "edge" and title.lower() == "weight":
            title = "weight"
        self.title = self.titles[self.of_class, attributes.get("id")] = title
        kind = attributes.get("type", "").lower()
        values = self.graph.of_edges if self.of_class == "edge" else self.graph.of_nodes
        values.declare(title, kind in _NUMERIC_TYPES)
        if kind == "boolean":
            values.booleans.add(title)

    def add_value(self, key: str | None, value: str) -> None:
        element = self.elements[-1]
        title = self.titles.get((element.tag, key), key or "")
        if element.values.get(title, value) != value:  # it changes with time, so is no weight
            value = f"{element.values[title][:40]}, then {value}"
        element.values[title] = value

    def closed(self, path: list[str], content: str) -> None:
        tag = path[-1]
        if tag == "edge":
            edge = self.elements.pop()
            given = edge.attributes
            values = (
                {"weight": given["weight"], **edge.values} if "weight" in given else edge.values
            )
            self.graph.add_edge(edge.line, given.get("source"), given.get("target"), values)
        elif tag == "node" and self.elements.pop() is self.nodes[0]:
            for node in self.nodes:
                for axis in node.position:
                    self.graph.of_nodes.numeric.setdefault(axis, True)
                given = node.attributes
                values = node.position | node.values
                self.graph.add_node(node.line, given.get("id"), given.get("label"), values)
            self.nodes.clear()
        elif tag == "default" and path[-2] == "attribute":
            kept = self.graph.of_edges if self.of_class == "edge" else self.graph.of_nodes
            kept.defaults[self.title] = content.strip()


def read(text: Text, options: ReadOptions) -> list[Network]:
    reader = _Reader(GraphBuilder(text.name, xml_events.line_of(text.name)))
    xml_events.parse(text, reader.opened, reader.closed)
    return [reader.graph.build("gexf", options, fallback=1.0)]


def write(export: Export) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    # Version 1.2 is the newest that both Gephi and NetworkX open.
    namespace = "http://www.gexf.net/1.2draft"
    yield f'<gexf xmlns="{namespace}" xmlns:viz="{namespace}/viz" version="1.2">\n'
    description = xml_events.as_attribute(export.name)
    yield f"  <meta><creator>mstdb</creator><description>{description}</description></meta>\n"
    yield '  <graph defaultedgetype="undirected" mode="static">\n'
    of_nodes = xml_events.node_values(export, "viz", "pid", "parents", "spells", "node_for_adding")
    of_edges = export.edge_values("id", "label")
    yield from _declarations("node", of_nodes, False)
    yield from _declarations("edge", of_edges, export.in_tree is not None)
    yield "    <nodes>\n"
    labels = xml_events.as_attributes(export.labels)
    position = export.position()
    spots = (f'<viz:position x="{x}" y="{y}" z="0"/>' for x, y in position or ())
    rows = zip(labels, _values(of_nodes), spots if position else repeat(""), strict=False)
    for label, values, spot in rows:
        yield f'      <node id="{label}" label="{label}"{_ending("node", values, spot)}\n'
    yield "    </nodes>\n    <edges>\n"
    marked = '<attvalue for="in_tree" value="{}"/>'
    marks = {None: "", True: marked.format("true"), False: marked.format("false")}
    edges = enumerate(zip(export.edges(), _values(of_edges), strict=False))
    for edge, ((source, target, weight, in_tree), values) in edges:
        yield (
            f'      <edge id="{edge}" source="{labels[source]}" target="{labels[target]}" '
            f'weight="{weight!r}"{_ending("edge", marks[in_tree] + values)}\n'
        )
    yield "    </edges>\n  </graph>\n</gexf>\n"


def _declarations(
    of_class: str, columns: Mapping[str, Sequence[Value]], in_tree: bool
) -> Iterator[str]:
    if not columns and not in_tree:
        return
    yield f'    <attributes class="{of_class}" mode="static">\n'
    if in_tree:
        yield '      <attribute id="in_tree" title="in_tree" type="boolean"/>\n'
    titles = xml_events.as_attributes(list(columns))
    for index, (title, column) in enumerate(zip(titles, columns.values(), strict=True)):
        kind = xml_events.type_of(column)
        yield f'      <attribute id="{index}" title="{title}" type="{kind}"/>\n'
    yield "    </attributes>\n"


def _values(columns: Mapping[str, Sequence[Value]]) -> Iterator[str]:
    return joined(
        [
            "" if value is None else f'<attvalue for="{index}" value="{value}"/>'
            for value in xml_events.as_values(column)
        ]
        for index, column in enumerate(columns.values())
    )


def _ending(tag: str, values: str, position: str = "") -> str:
    inside = (f"<attvalues>{values}</attvalues>" if values else "") + position
    return f">{inside}</{tag}>" if inside else "/>"
