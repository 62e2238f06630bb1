"""TNTP road networks: metadata in angle brackets, then a line for each link."""

import re
from dataclasses import replace

import numpy as np

from mstdb.errors import InputError
from mstdb.formats.cells.numerals import parse_count
from mstdb.formats.cells.rows import Dialect
from mstdb.formats.files.declared import first_row
from mstdb.formats.items import Network, check_count, check_declared, numbered
from mstdb.formats.kinds.edge_rows import EdgeLayout, read_edge_rows
from mstdb.formats.layout.column_options import find_name
from mstdb.formats.layout.edge_columns import EdgeColumns
from mstdb.formats.layout.names import words
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown, shown_list
from mstdb.formats.source.text import NoTableError, Text
from mstdb.option_names import option

_DIALECT = Dialect(comments=("~",))
_END = re.compile(rb"<END OF METADATA>", re.IGNORECASE)
_COUNT = re.compile(rb"<NUMBER OF (NODES|LINKS)>\s*(\d{1,18})", re.IGNORECASE)
_STANDARD = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
)


def read(text: Text, options: ReadOptions) -> list[Network]:
    end = _END.search(text.data)
    metadata = text.data[: end.start() if end else 0]
    counts = {name.upper(): int(count) for name, count in _COUNT.findall(metadata)}
    if end is None or b"LINKS" not in counts:
        raise NoTableError(
            f"{text.name} is a TNTP file without <NUMBER OF LINKS>, such as a table of trips.\n"
            "Give the file of the network, whose name ends in _net.tntp."
        )
    # A semicolon ends each line, at times with no space before it.
    text = replace(text, data=text.data.replace(b";", b" "))
    start = text.line_at(end.end())[1]
    names = _column_names(text, start)
    weight = None if options.unweighted else _weight_column(text, names, options)
    layout = EdgeLayout(_DIALECT, EdgeColumns(0, 1, weight), decimal=options.decimal)
    network = read_edge_rows(text, layout, options, start)
    check_count(text.name, counts[b"LINKS"], network.n_rows, "links")
    if weight is not None and options.weight is None:
        others = [name for name in names[2:] if name != names[weight]]
        network = network.noted(
            f"Took {shown(names[weight])} as weight. "
            f"For another, pass {option('weight')} with one of {shown_list(others)}."
        )
    columns = [names[index] for index in layout.columns.roles().values()]
    network = replace(network, format="tntp", columns=columns, decided={})
    return [_with_every_node(text, network, counts.get(b"NODES", 0))]


def _column_names(text: Text, start: int) -> list[str]:
    """Return the names in the comment above the links if they fit, else the standard ones."""
    first = first_row(text, start, _DIALECT)
    width = len(first.cells or _STANDARD)
    for _, line, _ in reversed(list(text.lines(start, first.start if first.cells else start))):
        for cells in (line[1:].split("\t"), line[1:].split(), re.split(r"\s\s+", line[1:])):
            names = ["_".join(words(cell)) for cell in cells if cell.strip()]
            if len(names) == width > 2 and names[0].startswith(("init", "tail", "from")):
                return names
    return list(_STANDARD[: max(width, 2)])


def _weight_column(text: Text, names: list[str], options: ReadOptions) -> int:
    wanted = "length" if options.weight is None else str(options.weight)
    number = parse_count(wanted) or 0
    longer = [index for index, name in enumerate(names) if name.startswith(f"{wanted}_")]
    indices = find_name(names, wanted) or longer
    if len(indices) == 1 or 2 < number <= len(names):
        return indices[0] if indices else number - 1
    raise InputError(
        f"{text.name} has no column {shown(wanted)}.\n"
        f"Pass {option('weight')} with one of {shown_list(names[2:])}."
    )


def _with_every_node(text: Text, network: Network, n_nodes: int) -> Network:
    """Add the nodes without links, where the file numbers its nodes from 1. Not all do."""
    numbers = [parse_count(label) or 0 for label in network.labels]
    if not all(0 < number <= n_nodes for number in numbers):
        return network
    check_declared(text.name, n_nodes)
    ids = np.array(numbers, np.int32) - np.int32(1)
    source, target = ids[network.source], ids[network.target]
    return replace(network, labels=numbered(n_nodes, 1), source=source, target=target)
