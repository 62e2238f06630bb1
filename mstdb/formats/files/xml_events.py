"""What GraphML and GEXF share: a reader of their nodes and edges, and the spelling of values."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Self
from xml.parsers import expat

from mstdb.attributes import Value, is_numeric
from mstdb.feedback import counted, log, progress
from mstdb.formats.export import Export
from mstdb.formats.files.keyed_graphs import GraphBuilder, Values
from mstdb.formats.files.node_values import escape
from mstdb.formats.items import distinct_labels
from mstdb.formats.quoting import shown
from mstdb.formats.source.text import Text
from mstdb.formats.source.unpacking import FIX_OR_FETCH, too_deep
from mstdb.limits import MAX_NESTING
from mstdb.option_names import option

_NUMERIC_TYPES = {"int", "integer", "long", "float", "double", "short", "byte"}
_NUMERIC_TYPES |= {"bigdecimal", "biginteger"}
_MARKUP = re.compile('[&<>"\t\n\r\x85\u2028]')
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CHUNK = 2**22


@dataclass(slots=True)
class Element:
    """An open <node> or <edge>."""

    tag: str
    line: int
    attributes: dict[str, str]
    values: dict[str, str] = field(default_factory=dict)  # from the elements inside it
    position: dict[str, str] | None = None


class XmlReader(ABC):
    """Streams a file, without expanding entities. A subclass says what its other tags mean."""

    title: str  # of the format. In lower case it is the tag of the root.

    def __init__(self, name: str) -> None:
        self.new_graph = partial(GraphBuilder, name, "line {}".format)
        self.graph = self.new_graph()
        self.path: list[str] = []  # the open tags, without their namespace prefixes
        self.elements: list[Element] = []
        self._nodes: list[Element] = []  # a node waits for those around it, to keep their order

    @abstractmethod
    def opened(self, tag: str, attributes: dict[str, str], line: int) -> None: ...

    @abstractmethod
    def closed(self, tag: str, content: str) -> None:
        """End an element, whose `content` is the text before its first child."""

    @abstractmethod
    def label(self, node: Element) -> str | None: ...

    def open_element(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.elements.append(element := Element(tag, line, attributes))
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


def escaped(value: Value) -> str:
    return escape(_spelled_out(str(value)), _MARKUP)


def declarations(columns: Mapping[str, Sequence[Value]]) -> Iterator[tuple[int, str, str]]:
    """Yield each column's number, its escaped name, and its type as GraphML and GEXF name it."""
    names = escaped_labels(list(columns))
    for index, (name, column) in enumerate(zip(names, columns.values(), strict=True)):
        if _FORBIDDEN.search("".join(value for value in column if isinstance(value, str))):
            log.warning("XML cannot hold control characters: spelled them out in an attribute.")
        is_whole = all(isinstance(v, int) and abs(v) < 2**63 for v in column if v is not None)
        yield index, name, "string" if not is_numeric(column) else "long" if is_whole else "double"


def node_values(export: Export, *built_in: str) -> dict[str, Sequence[Value]]:
    """Return the attributes to write. Gephi takes "Label" and "ID", in any case, for its own."""
    own = [name for name in (*export.attributes, *export.axes) if name.lower() in ("id", "label")]
    return export.node_values(*own, *built_in)


def escaped_labels(labels: Sequence[str]) -> list[str]:
    """Escape labels, and keep them distinct where XML has no way to write a character."""
    safe = list(labels)
    if _FORBIDDEN.search("".join(safe)):
        safe = distinct_labels(list(map(_spelled_out, labels)), range(len(labels)), [])
        changed = sum(map(str.__ne__, safe, labels))
        log.warning(
            f"XML cannot hold control characters: spelled them out in {counted(changed, 'label')}."
        )
    return [escape(label, _MARKUP) for label in safe]


def _spelled_out(text: str) -> str:
    return _FORBIDDEN.sub(lambda match: ascii(match[0])[1:-1], text)
