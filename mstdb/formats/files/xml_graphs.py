"""GraphML and GEXF, which differ only in how they declare and give their attributes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, product, repeat
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from mstdb.attributes import Value, is_numeric
from mstdb.errors import InputError
from mstdb.feedback import log, progress, shown
from mstdb.formats.export import Export, joined, without_controls
from mstdb.formats.files.keyed_graphs import GraphBuilder, Values
from mstdb.formats.files.node_values import AXES, escape
from mstdb.formats.items import Item, Network, as_parts
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.formats.source.unpacking import FIX_OR_FETCH, too_deep
from mstdb.limits import MAX_NESTING
from mstdb.option_names import option

_NUMERIC_TYPES = {"int", "integer", "long", "float", "double", "short", "byte"}
_NUMERIC_TYPES |= {"bigdecimal", "biginteger"}
_CHUNK = 2**16  # whose elements are let go before the garbage collector has seen them twice
_PARTS = frozenset(("node", "edge", "key", "data", "attributes", "hyperedge", "locator"))
_LINE = "<line>"  # the key of an element's line among its attributes, and no name in XML

_KEY = '  <key id="%s" for="%s" attr.name="%s" attr.type="%s"/>\n'
_ATTRIBUTE = '      <attribute id="%s" title="%s" type="%s"/>\n'
_VALUE = '<attvalue for="%s" value="%s"/>'
_MARKUP = re.compile('[&<>"\t\n\r\x85\u2028]')
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _parts(text: Text, title: str) -> Iterator[Element]:
    """Yield each outermost element of `_PARTS` whole, and each graph, emptied, as it ends.

    Tags lose their namespace prefixes. Entities are never expanded.
    """
    parser, builder, data = expat.ParserCreate("utf-8"), TreeBuilder(), text.data.lstrip()
    blank_lines = text.data.count(b"\n", 0, len(text.data) - len(data))
    path, ended, depth = list[Element](), list[Element](), 0  # `depth` is that of the open part

    def where() -> str:
        return f"{text.name}, line {parser.CurrentLineNumber + blank_lines}"

    def start(tag: str, attributes: dict[str, Any]) -> None:
        nonlocal depth
        attributes[_LINE], tag = parser.CurrentLineNumber + blank_lines, tag.rpartition(":")[2]
        if not path and tag != title.lower():
            hint = f"Save it as GraphML or GEXF, or pass the right {option('format')}."
            raise InputError(f"{where()}: the XML is {shown(tag)}, not {title}.\n{hint}")
        path.append(builder.start(tag, attributes))
        if len(path) > MAX_NESTING:
            raise too_deep(where(), "elements")
        depth = depth or (len(path) if tag in _PARTS else 0)

    def end(tag: str) -> None:
        nonlocal depth
        element = builder.end(tag)
        if len(path) == depth or (len(path) == 2 and element.tag == "graph"):
            ended.append(element)
            depth = 0
            del path[-2][-1]
        path.pop()

    def refuse_entity(*_: object) -> None:
        cause = "the file has XML entities of its own, which are never expanded"
        raise InputError(f"{where()}: {cause}.\nWrite their text in their place.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.buffer_text, parser.CharacterDataHandler = True, builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    with progress(f"Reading {text.name}", len(data)) as advance:
        for offset in range(0, len(data), _CHUNK):
            try:
                parser.Parse(chunk := data[offset : offset + _CHUNK], offset + _CHUNK >= len(data))
            except expat.ExpatError as error:
                cause = f"the XML is faulty: {expat.ErrorString(error.code)}"
                raise InputError(f"{where()}: {cause}.\n{FIX_OR_FETCH}") from None
            yield from ended
            ended.clear()
            advance(len(chunk))


def _add_edge(graph: GraphBuilder, edge: Element, values: dict[str, str]) -> None:
    if "weight" in (given := edge.attrib):  # GraphML has no such weight, but some programs write it
        values = {"weight": given["weight"], **values}
    graph.add_edge(int(given[_LINE]), given.get("source"), given.get("target"), values)


def _declare(values: Values, name: str, kind: str, default: str | None) -> None:
    values.declare(name, kind.lower() in _NUMERIC_TYPES)
    values.booleans |= {name} if kind.lower() == "boolean" else set()
    values.defaults |= {} if default is None else {name: default}


def read_graphml(text: Text, options: ReadOptions) -> Sequence[Item]:
    """Read each graph, with yEd's labels and positions. Nested graphs are flattened."""
    graphs, graph = [], GraphBuilder(text.name, "line {}".format)
    keys, names = dict[str, Element](), dict[str, str]()  # by id
    for part in _parts(text, "GraphML"):
        if part.tag == "key":
            id = part.get("id", "")
            keys[id], names[id] = part, part.get("attr.name") or id
        elif part.tag != "graph":
            _add_graphml(graph, part, names)
        else:
            domains = ("node", graph.of_nodes), ("edge", graph.of_edges)
            for (domain, values), (id, key) in product(domains, keys.items()):
                if key.get("for", "all") in (domain, "all"):
                    default = key.findtext("default", "").strip() or None
                    _declare(values, names[id], key.get("attr.type", ""), default)
            graphs.append(graph)
            graph = GraphBuilder(text.name, "line {}".format)
    if not graphs:
        raise InputError(f"{text.name} holds no <graph>.\nCheck that this is the right file.")
    return as_parts([graph.build("graphml", options) for graph in graphs])


def _add_graphml(graph: GraphBuilder, element: Element, names: Mapping[str, str]) -> None:
    """Add a node or an edge, and those inside it. Within <data>, only yEd's tags have a meaning."""
    tag, line, values = element.tag, int(element.attrib[_LINE]), dict[str, str]()
    if tag in ("hyperedge", "locator"):
        raise graph.error(line, f"a {tag} cannot be read", "Write plain nodes and edges.")
    for data in element.findall("data"):
        for inner in data.iter() if len(data) else ():
            if inner.tag in ("NodeLabel", "Label.Text") and (inner.text or "").strip():
                values.setdefault("label", (inner.text or "").strip())
            elif inner.tag == "Geometry" and tag == "node":
                for axis in sorted(inner.attrib.keys() & {"x", "y"}):
                    values.setdefault(axis, inner.attrib[axis])
                    graph.of_nodes.declare(axis, True)
        name, content = names.get(key := data.get("key", ""), key), data.text or ""
        if content.strip() or (tag == "node" and content and name.lower() in ("label", "name")):
            values[name] = content
    if tag == "node":
        lower = {name.lower(): value for name, value in values.items()}
        graph.add_node(line, element.get("id"), lower.get("label") or lower.get("name"), values)
    for child in element if tag != "data" else ():
        if child.tag != "data":
            _add_graphml(graph, child, names)
    if tag == "edge":
        _add_edge(graph, element, values)


def read_gexf(text: Text, options: ReadOptions) -> list[Network]:
    """Read any version. An edge without a weight has weight 1, as the specification says."""
    graph = GraphBuilder(text.name, "line {}".format)
    names: dict[tuple[str, str | None], str] = {}  # of the attributes, by class and id
    for part in _parts(text, "GEXF"):
        of_class = part.get("class", "node")
        for attribute in part.iter("attribute"):
            name = attribute.get("title") or attribute.get("id", "")
            name = "weight" if (of_class, name.lower()) == ("edge", "weight") else name
            names[of_class, attribute.get("id")], default = name, attribute.findtext("default")
            among = graph.of_edges if of_class == "edge" else graph.of_nodes
            _declare(among, name, attribute.get("type", ""), default and default.strip())
        for node in part.iter("node"):
            values = _gexf_values(node, names)
            for position in node.findall("position")[-1:]:
                axes = {axis: position.attrib[axis] for axis in AXES if axis in position.attrib}
                graph.of_nodes.numeric = dict.fromkeys(axes, True) | graph.of_nodes.numeric
                values = axes | values
            graph.add_node(int(node.attrib[_LINE]), node.get("id"), node.get("label"), values)
        for edge in part.iter("edge"):
            _add_edge(graph, edge, _gexf_values(edge, names))
    return [graph.build("gexf", options, fallback=1.0)]


def _gexf_values(element: Element, names: Mapping[tuple[str, str | None], str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for child in (child for child in element if child.tag not in ("nodes", "node", "edges")):
        for given in child.iter("attvalue"):
            key, value = given.get("for", given.get("id")), given.get("value", "")
            name = names.get((element.tag, key), key or "")
            if values.get(name, value) != value:  # it changes with time, so is no weight
                value = f"{values[name][:40]}, then {value}"
            values[name] = value
    return values


def write_graphml(export: Export) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield _KEY % ("name", "graph", "name", "string") + _KEY % ("label", "node", "label", "string")
    yield _KEY % ("weight", "edge", "weight", "double")
    if export.in_tree is not None:
        yield _KEY % ("in_tree", "edge", "in_tree", "boolean")
    data = {}
    for domain, columns in (("node", _node_values(export)), ("edge", export.edge_values("id"))):
        for index, name, kind in _declarations(columns):
            yield _KEY % (f"{domain}{index}", domain, name, kind)
        data[domain] = joined(columns, f'<data key="{domain}%d">%s</data>', _escaped, count())
    yield '  <graph edgedefault="undirected">\n'
    yield f'    <data key="name">{_escaped(export.name)}</data>\n'
    # NetworkX names nodes by id and Gephi by label, so the label serves as both.
    labels = _escaped_labels(export.labels)
    for label, more in zip(labels, data["node"], strict=False):
        yield f'    <node id="{label}"><data key="label">{label}</data>{more}</node>\n'
    marks = [f'<data key="in_tree">{word}</data>' for word in ("false", "true")]
    for source, target, weight, more in export.edges(data["edge"], marks):
        ends = f'source="{labels[source]}" target="{labels[target]}"'
        yield f'    <edge {ends}><data key="weight">{weight!r}</data>{more}</edge>\n'
    yield "  </graph>\n</graphml>\n"


def write_gexf(export: Export) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    # Version 1.2 is the newest that both Gephi and NetworkX open.
    namespace, name = "http://www.gexf.net/1.2draft", _escaped(export.name)
    yield f'<gexf xmlns="{namespace}" xmlns:viz="{namespace}/viz" version="1.2">\n'
    yield f"  <meta><creator>mstdb</creator><description>{name}</description></meta>\n"
    yield '  <graph defaultedgetype="undirected" mode="static">\n'
    of_nodes = _node_values(export, "viz", "pid", "parents", "spells", "node_for_adding")
    of_edges = export.edge_values("id", "label")
    in_tree = [] if export.in_tree is None else [("in_tree", "in_tree", "boolean")]
    for of_class, first, columns in (("node", [], of_nodes), ("edge", in_tree, of_edges)):
        if lines := "".join(_ATTRIBUTE % key for key in (*first, *_declarations(columns))):
            yield f'    <attributes class="{of_class}" mode="static">\n{lines}    </attributes>\n'
    yield "    <nodes>\n"
    labels, values = _escaped_labels(export.labels), joined(of_nodes, _VALUE, _escaped, count())
    spots = [f'<viz:position x="{x}" y="{y}" z="0"/>' for x, y in export.position()] or repeat("")
    for label, more, spot in zip(labels, values, spots, strict=False):
        yield f'      <node id="{label}" label="{label}"{_ending("node", more, spot)}\n'
    yield "    </nodes>\n    <edges>\n"
    marks = [_VALUE % ("in_tree", word) for word in ("false", "true")]
    edges = export.edges(joined(of_edges, _VALUE, _escaped, count()), marks)
    for edge, (source, target, weight, more) in enumerate(edges):
        ends = f'source="{labels[source]}" target="{labels[target]}"'
        yield f'      <edge id="{edge}" {ends} weight="{weight!r}"{_ending("edge", more)}\n'
    yield "    </edges>\n  </graph>\n</gexf>\n"


def _ending(tag: str, values: str, position: str = "") -> str:
    inside = (f"<attvalues>{values}</attvalues>" if values else "") + position
    return f">{inside}</{tag}>" if inside else "/>"


def _escaped(value: Value) -> str:
    return escape(_spelled_out(str(value)), _MARKUP)


def _declarations(columns: Mapping[str, Sequence[Value]]) -> Iterator[tuple[int, str, str]]:
    """Yield each column's number, its escaped name, and its type as GraphML and GEXF name it."""
    names = _escaped_labels(list(columns))
    for index, (name, column) in enumerate(zip(names, columns.values(), strict=True)):
        if _FORBIDDEN.search("".join(value for value in column if isinstance(value, str))):
            log.warning("XML cannot hold control characters: spelled them out in an attribute.")
        is_whole = all(isinstance(v, int) and abs(v) < 2**63 for v in column if v is not None)
        yield index, name, "string" if not is_numeric(column) else "long" if is_whole else "double"


def _node_values(export: Export, *built_in: str) -> dict[str, Sequence[Value]]:
    """Return the attributes to write. Gephi takes "Label" and "ID", in any case, for its own."""
    own = [name for name in (*export.attributes, *export.axes) if name.lower() in ("id", "label")]
    return export.node_values(*own, *built_in)


def _escaped_labels(labels: Sequence[str]) -> list[str]:
    """Escape labels, and keep them distinct where XML has no way to write a character."""
    if _FORBIDDEN.search("".join(labels)):
        labels = without_controls(labels, _spelled_out, "XML")
    return [escape(label, _MARKUP) for label in labels]


def _spelled_out(text: str) -> str:
    return _FORBIDDEN.sub(lambda match: ascii(match[0])[1:-1], text)
