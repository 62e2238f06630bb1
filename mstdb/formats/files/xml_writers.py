"""Write GraphML and GEXF, which spell their labels and values alike."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, repeat

from mstdb.attributes import Value, is_numeric
from mstdb.feedback import log
from mstdb.formats.export import Export, joined, without_controls
from mstdb.formats.files.node_values import escape

_KEY = '  <key id="%s" for="%s" attr.name="%s" attr.type="%s"/>\n'
_ATTRIBUTE = '      <attribute id="%s" title="%s" type="%s"/>\n'
_VALUE = '<attvalue for="%s" value="%s"/>'
_MARKUP = re.compile('[&<>"\t\n\r\x85\u2028]')
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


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
