"""SteinLib's STP files, and those of PACE 2018, which lack the first line."""

import re
from collections import defaultdict

from mstdb.attributes import Attributes, Value, number_in
from mstdb.errors import InputError
from mstdb.formats.cells.numerals import parse_count
from mstdb.formats.files.declared import content_rows, layout_like, read_declared
from mstdb.formats.files.node_values import AXES, storable
from mstdb.formats.items import Network, check_count, check_declared
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.option_names import option

_END = re.compile(rb"[\r\n][ \t]*END\b", re.IGNORECASE)
_TAGS = ("E", "A", "e", "a")


def read(text: Text, options: ReadOptions) -> list[Network]:
    if (section := _section(text, b"Graph")) is None:
        raise InputError(
            f'{text.name} has no "SECTION Graph" with an "END".\n'
            f"Fetch the file again if it was cut short, or pass the right {option('format')}."
        )
    start, stop = section
    sizes: dict[str, int | None] = {}
    for row in content_rows(text, start):
        if row.cells[0] in _TAGS or row.start >= stop:
            break
        sizes[row.cells[0].lower()], start = parse_count(row.cells[-1]), row.end
    n_nodes, n_edges = sizes.get("nodes"), [sizes[key] for key in {"edges", "arcs"} & sizes.keys()]
    if n_nodes is None or not n_edges or None in n_edges:
        raise text.error(section[0], 'the lines "Nodes N" and "Edges M" should stand here')
    check_declared(text.name, n_nodes, count := sum(filter(None, n_edges)))
    rows = (row for row in content_rows(text, start) if row.cells[0] in _TAGS)
    layout = layout_like(rows, range(1, n_nodes + 1), options, _TAGS)
    network, notes = read_declared(text, layout, options, start, max(start, stop)), []
    check_count(text.name, count, network.n_rows, "entries")
    if _section(text, b"Terminals"):
        notes.append("The tree will span all nodes, not only terminals: it is not a Steiner tree.")
    attributes = storable(_attributes(text, n_nodes), notes)
    return [network.noted(*notes, attributes=attributes)]


def _section(text: Text, name: bytes) -> tuple[int, int] | None:
    head = re.search(rb"(?i)SECTION[ \t]+%b[ \t]*(?=[\r\n])" % name, text.data)
    end = head and _END.search(text.data, head.end())
    return (text.line_at(head.end())[1], end.start() + 1) if head and end else None


def _attributes(text: Text, n_nodes: int) -> Attributes:
    columns: dict[str, list[Value]] = defaultdict(lambda: [None] * n_nodes)
    for name in (b"Terminals", b"Coordinates"):
        for _, line, _ in text.lines(*_section(text, name) or (0, 0)):
            tag, node, *cells = [*line.upper().split(), "", ""]
            if not 0 < (number := parse_count(node) or 0) <= n_nodes:
                continue
            if tag in ("T", "TP"):
                columns["terminal"][number - 1] = "true"
            elif tag in ("DD", "DDD"):
                for axis, cell in zip(AXES, cells[: len(tag)], strict=False):
                    columns[axis][number - 1] = number_in(cell)
    if "terminal" in columns:
        columns["terminal"] = [value or "false" for value in columns["terminal"]]
    return columns
