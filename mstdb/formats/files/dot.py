"""Graphviz's DOT, for writing only."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from mstdb.attributes import Value
from mstdb.feedback import log
from mstdb.formats.export import Export, joined

# Graphviz reads backslash escapes and HTML entities in the text that it draws.
_NAME = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r"})
_MARKS = ", in_tree=false, color=gray", ", in_tree=true, penwidth=2"
_KEYWORDS = ("node", "edge", "graph", "digraph", "subgraph", "strict")
# The layouts add up weights times lengths in 32 bits, and some divide by a weight.
_SAFE_WEIGHTS = 0.001, 1000
# An attribute with one of these names would change the drawing, link to a page or open a file.
_SETTINGS = (
    *("area", "class", "color", "colorscheme", "comment", "distortion", "fillcolor", "fixedsize"),
    *("fontcolor", "fontname", "fontsize", "gradientangle", "group", "height", "href", "id"),
    *("image", "imagepos", "imagescale", "label", "labelloc", "layer", "margin", "nojustify"),
    *("ordering", "orientation", "penwidth", "peripheries", "pin", "pos", "rects", "regular"),
    *("root", "samplepoints", "shape", "shapefile", "showboxes", "sides", "skew", "sortv"),
    *("style", "target", "tooltip", "URL", "vertices", "width", "xlabel", "xlp", "z"),
)


def write(export: Export) -> Iterator[str]:
    yield f"graph {_quoted(export.name)} {{\n"
    names = list(map(_quoted, export.labels))
    for name, values in zip(names, _values(export.node_values(*_SETTINGS)), strict=False):
        if "&" in name or "\\" in name or "%" in name:
            values = f", label={name.replace('&', '&amp;')}{values}"
        yield f"  {name} [{values.removeprefix(', ')}];\n" if values else f"  {name};\n"
    low, high = _SAFE_WEIGHTS
    safe = bool(np.all((low <= export.weight) & (export.weight <= high)))
    if not safe:
        log.info(
            'Wrote the weights only as "exact_weight": Graphviz takes "weight" for a layout '
            f"setting, and may fail on values outside {low} to {high:,}."
        )
    more = _values(export.edge_values("exact_weight", "len", "minlen", *_SETTINGS))
    for source, target, weight, rest in export.edges(more, _MARKS):
        setting = f'weight="{weight!r}", ' if safe else ""
        yield f'  {names[source]} -- {names[target]} [{setting}exact_weight="{weight!r}"{rest}];\n'
    yield "}\n"


def _quoted(value: Value) -> str:
    return f'"{str(value).translate(_NAME)}"'


def _key(name: str) -> str:
    """Quote only where needed, since pydot keeps the quotes as part of the name."""
    is_plain = name.isascii() and name.isidentifier() and name.lower() not in _KEYWORDS
    return name if is_plain else _quoted(name)


def _values(columns: Mapping[str, Sequence[Value]]) -> Iterator[str]:
    return joined(columns, ", %s=%s", _quoted, map(_key, columns))
