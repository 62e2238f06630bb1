"""Read GraphML and GEXF, which differ only in how they declare and give their attributes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Self
from xml.parsers import expat

from mstdb.errors import InputError
from mstdb.feedback import progress, shown
from mstdb.formats.files.keyed_graphs import GraphBuilder, Values
from mstdb.formats.files.node_values import AXES
from mstdb.formats.items import Item, Network, as_parts
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.formats.source.unpacking import FIX_OR_FETCH, too_deep
from mstdb.limits import MAX_NESTING
from mstdb.option_names import option

_NUMERIC_TYPES = {"int", "integer", "long", "float", "double", "short", "byte"}
_NUMERIC_TYPES |= {"bigdecimal", "biginteger"}
_CHUNK = 2**22

_LABEL_NAMES = ("label", "name")


@dataclass(slots=True)
class _Element:
    """An open <node> or <edge>."""

    tag: str
    line: int
    attributes: dict[str, str]
    values: dict[str, str] = field(default_factory=dict)  # from the elements inside it
    position: dict[str, str] | None = None


class _XmlReader(ABC):
    """Streams a file, without expanding entities. A subclass says what its other tags mean."""

    title: str  # of the format. In lower case it is the tag of the root.

    def __init__(self, name: str) -> None:
        self.new_graph = partial(GraphBuilder, name, "line {}".format)
        self.graph = self.new_graph()
        self.path: list[str] = []  # the open tags, without their namespace prefixes
        self.elements: list[_Element] = []
        self._nodes: list[_Element] = []  # a node waits for those around it, to keep their order

    @abstractmethod
    def opened(self, tag: str, attributes: dict[str, str], line: int) -> None: ...

    @abstractmethod
    def closed(self, tag: str, content: str) -> None:
        """End an element, whose `content` is the text before its first child."""

    @abstractmethod
    def label(self, node: _Element) -> str | None: ...

    def open_element(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.elements.append(element := _Element(tag, line, attributes))
        if tag == "node":
            self._nodes.append(element)

    def close_element(self) -> None:
        given, values = (element := self.elements.pop()).attributes, element.values
        if element.tag == "edge":  # GraphML has no such weight, but some programs write it
            values = {"weight": given["weight"], **values} if "weight" in given else values
            self.graph.add_edge(element.line, given.get("source"), given.get("target"), values)
        elif element is self._nodes[0]:
            for node in self._nodes:
                label = self.label(node)
                self.graph.add_node(node.line, node.attributes.get("id"), label, node.values)
            self._nodes.clear()

    def declare(self, of_edges: bool, name: str, kind: str) -> Values:
        """Record an attribute's type, and return the values that it is among."""
        values = self.graph.of_edges if of_edges else self.graph.of_nodes
        values.declare(name, kind.lower() in _NUMERIC_TYPES)
        values.booleans |= {name} if kind.lower() == "boolean" else set()
        return values

    def parse(self, text: Text) -> Self:
        parser, path, data = expat.ParserCreate("utf-8"), self.path, text.data.lstrip()
        content: list[str] = []  # the text since the last tag
        texts: list[str | None] = [None]  # for each open element, once a child has ended its text
        blank_lines = text.data.count(b"\n", 0, len(text.data) - len(data))

        def start(tag: str, attributes: dict[str, str]) -> None:
            path.append(tag := tag.rpartition(":")[2])
            if texts[-1] is None:
                texts[-1] = "".join(content)
            texts.append(None)
            content.clear()
            line = parser.CurrentLineNumber + blank_lines
            if len(path) > MAX_NESTING:
                raise too_deep(f"{text.name}, line {line}", "elements")
            if len(path) == 1 and tag != self.title.lower():
                hint = f"Save it as GraphML or GEXF, or pass the right {option('format')}."
                raise self.graph.error(line, f"the XML is {shown(tag)}, not {self.title}", hint)
            self.opened(tag, attributes, line)

        def end(_: str) -> None:
            own = texts.pop()
            self.closed(path[-1], "".join(content) if own is None else own)
            content.clear()
            path.pop()

        def refuse_entity(*_: object) -> None:
            cause = "the file has XML entities of its own, which are never expanded"
            line = parser.CurrentLineNumber + blank_lines
            raise self.graph.error(line, cause, "Write their text in their place.")

        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.buffer_text, parser.CharacterDataHandler = True, content.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
        try:
            with progress(f"Reading {text.name}", len(data)) as advance:
                for offset in range(0, len(data), _CHUNK):
                    parser.Parse(chunk := data[offset : offset + _CHUNK], False)
                    advance(len(chunk))
                parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = f"the XML is faulty: {expat.ErrorString(error.code)}"
            raise self.graph.error(error.lineno + blank_lines, cause, FIX_OR_FETCH) from None
        return self


@dataclass
class _Key:
    name: str
    domain: str
    type: str = "string"
    default: str = ""


class _GraphmlReader(_XmlReader):
    """Reads yEd's labels and positions too, and flattens nested graphs."""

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

    def label(self, node: _Element) -> str | None:
        lower = {name.lower(): value for name, value in node.values.items()}
        return lower.get("label") or lower.get("name")


def read_graphml(text: Text, options: ReadOptions) -> Sequence[Item]:
    if not (graphs := _GraphmlReader(text.name).parse(text).graphs):
        raise InputError(f"{text.name} holds no <graph>.\nCheck that this is the right file.")
    return as_parts([graph.build("graphml", options) for graph in graphs])


class _GexfReader(_XmlReader):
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

    def label(self, node: _Element) -> str | None:
        return node.attributes.get("label")


def read_gexf(text: Text, options: ReadOptions) -> list[Network]:
    """Read any version. An edge without a weight has weight 1, as the specification says."""
    return [_GexfReader(text.name).parse(text).graph.build("gexf", options, fallback=1.0)]
