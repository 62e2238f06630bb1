"""METIS graphs: a header, then a line for each node that lists its neighbours."""

import re
from array import array

import numpy as np

from mstdb.feedback import progress, shown
from mstdb.formats.cells.numerals import parse_weight
from mstdb.formats.files.declared import counts, first_row, numbered
from mstdb.formats.items import NO_WEIGHTS, Floats, Ids, Network, check_count, check_declared
from mstdb.formats.kinds.edge_rows import declared_id
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.option_names import option

_DIGITS_ONLY = re.compile(r"[0-9 \t]*")


def read(text: Text, options: ReadOptions) -> list[Network]:
    header = first_row(text)
    n_nodes, n_edges = counts(text, header, (0, 1), "the numbers of nodes and edges")
    check_declared(text.name, n_nodes, n_edges)
    code = header.cell(2).zfill(3)
    if not re.fullmatch("[01]{3}", code):
        hint = f"Fix it, or pass {option('format', 'edgelist')} if this is one."
        raise text.error(header.start, f"{shown(code)} is not a METIS format code", hint)
    # The three digits say whether there are node sizes, node weights and edge weights.
    has_size, has_load, weighted = map(int, code)
    n_loads = counts(text, header, [3], "a count")[0] if len(header.cells) > 3 else 1
    skip = has_size + has_load * max(n_loads, 1)

    nodes = range(1, n_nodes + 1)
    starts, degrees, neighbours, weights = array("q"), array("q"), array("i"), array("d")
    with progress(f"Reading {text.name}", len(text.data)) as advance:
        for start, line, end in text.lines(header.end):
            advance(end - start)
            if line.startswith("%") or (not line and len(degrees) >= n_nodes):
                continue
            try:
                ends, values = _parse_line(line, skip, weighted, nodes)
            except ValueError as error:
                raise text.error(start, str(error)) from None
            starts.append(start)
            degrees.append(len(ends))
            neighbours.extend(ends)
            weights.extend(values)
    # Editors strip the blank lines of isolated nodes at the end, and the edge count vouches.
    if len(degrees) > n_nodes or len(neighbours) < 2 * n_edges or skip:
        check_count(text.name, n_nodes, len(degrees), "nodes")
    source = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
    target = np.array(neighbours, np.int32) - np.int32(1)
    weight = np.array(weights) if weighted else np.ones(len(source))
    if (lonely := _first_unanswered(source, target, weight)) is not None:
        raise text.error(
            starts[source[lonely]],
            f"node {target[lonely] + 1} does not list node {source[lonely] + 1} back "
            "with the same weight",
            f"Fix the lines, or pass {option('format', 'edgelist')} if this is one.",
        )
    half = source <= target
    if len(source) != 2 * n_edges:
        check_count(text.name, n_edges, int(half.sum()), "edges")
    network = Network(numbered(n_nodes, 1), source[half], target[half], weight[half], "metis")
    return [network if weighted or options.unweighted else network.noted(NO_WEIGHTS)]


def _parse_line(line: str, skip: int, weighted: int, nodes: range) -> tuple[list[int], list[float]]:
    cells = line.split()
    if len(cells) < skip or (weighted and (len(cells) - skip) % 2):
        raise ValueError("a weight is missing")
    ends, values = cells[skip :: 1 + weighted], cells[skip + 1 :: 2] if weighted else []
    if ends and _DIGITS_ONLY.fullmatch(line) and max(map(len, cells)) < 19:
        ids = list(map(int, ends))
        if min(ids) in nodes and max(ids) in nodes:
            return ids, list(map(float, values))
    return [declared_id(cell, nodes) for cell in ends], list(map(parse_weight, values))


def _first_unanswered(source: Ids, target: Ids, weight: Floats) -> int | None:
    """Return an entry whose mirror image is absent."""
    there = source.astype(np.int64) << 32 | target
    back = target.astype(np.int64) << 32 | source
    out, home = np.lexsort((weight, there)), np.lexsort((weight, back))
    differ = (there[out] != back[home]) | (weight[out] != weight[home])
    if not differ.any():
        return None
    index = np.argmax(differ)
    return int(out[index] if there[out[index]] <= back[home[index]] else home[index])
