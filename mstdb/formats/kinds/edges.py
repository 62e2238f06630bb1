"""Edge lists, from text, sheets and frames alike."""

import re
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cache, partial

import numpy as np

from mstdb.errors import InputError
from mstdb.feedback import counted, shown
from mstdb.formats.cells.columns import Cells, FrameGrid, NumberColumn
from mstdb.formats.cells.grid import Grid, Sheet
from mstdb.formats.cells.numerals import check_exact, find_decimal, is_ambiguous
from mstdb.formats.items import Network, check_count, lookalikes
from mstdb.formats.kinds import edge_checks
from mstdb.formats.kinds.edge_rows import (
    RowLayout,
    parse_dictionary,
    read_edge_rows,
    weights_decimal,
)
from mstdb.formats.layout.edge_layout import (
    EdgeColumns,
    choose_columns,
    find_edge_header,
    numeric_columns,
)
from mstdb.formats.layout.excerpt import Excerpt
from mstdb.formats.layout.header import Header, commented_names
from mstdb.formats.layout.names import is_generic, mentions_weight, named_ends
from mstdb.formats.layout.no_network import no_network
from mstdb.formats.layout.sample import Sample, take_sample
from mstdb.formats.layout.weights import choose_attribute, use_or_ignore
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import NoTableError
from mstdb.limits import check_size
from mstdb.numbered import Numbered
from mstdb.option_names import option

_SECOND_LOOK = 2**11  # rows that show whether nodes repeat, where the first rows did not

# KONECT's first line gives the kind of network, and its second the numbers of edges and nodes.
_KONECT = re.compile(
    rb"%[ \t]*(sym|asym|bip)[ \t]+[a-z]+[ \t]*[\r\n]+(?:%[ \t]*(\d{1,18})[ \t]+\d+[ \t]+\d+\s)?"
)
_SNAP_COUNT = re.compile(rb"# Nodes: \d+\s+Edges: (\d{1,18})\s")
_CYTOSCAPE_NAME = re.compile(r"(.+?) \([^()]*\) (.+)")
_WHOLE = re.compile(r"-?(?:0|[1-9]\d*)(?:\.0+|,00?)?|\d(?:\.\d+)?e\+\d\d", re.ASCII)


def read_edges(sample: Sample, options: ReadOptions) -> Network:
    """Read the grid that `sample` is the start of as an edge list."""
    if sample.frame:
        check_size(0, sample.grid.size, sample.grid.origin)
        sample = take_sample(FrameGrid(_edge_columns(sample.frame, options)), options)
    grid, header = sample.grid, find_edge_header(sample, options)
    if not header.body:
        cause = f"{grid.origin} is empty below its header"
        raise NoTableError(f"{cause}.\nGive a file that holds edges.")
    if (named := _split_cytoscape_names(grid, header, options)) is not None:
        return named
    is_open = not (header.names or options.earlier or sample.frame)
    if is_open and options.header is None and edge_checks.may_count(grid, header.body):
        below = replace(header, body=header.body[1:], start=header.body[0].end)
        without_first = _read_rows(sample, below, options)
        if network := edge_checks.counted_network(grid, header.body, without_first):
            return network
    return _read_rows(sample, header, options)


def _edge_columns(cells: Cells, options: ReadOptions) -> Cells:
    """Set pandas' index aside unless it holds an end, and names that only count the columns."""
    names = cells.names or []
    if cells.n_index == 1 and cells.width > 2:
        is_end = names[0] and not named_ends(names[1:])
        if not (is_end and (named_ends(names) or not cells.columns[0].is_consecutive)):
            # In a file, a named index is the last column, and may be the weight.
            is_kept = names[0] and (cells.format == "parquet" or names[0] == options.weight)
            cells = cells.chosen([*range(1, cells.width), *([0] if is_kept else [])])
    return replace(cells, names=None) if is_generic(cells.names or []) else cells


def _read_rows(sample: Sample, header: Header, options: ReadOptions) -> Network:
    grid, is_frame = sample.grid, bool(sample.frame)
    notes = [] if is_frame else [sample.describe("an edge list", bool(header.names))]
    notes += header.notes()
    choose_layout = _dictionary_layout if grid.dialect.dictionaries else _column_layout
    layout = choose_layout(sample, header, options, notes)
    edge_checks.check_first_rows(sample, header, layout, options)
    network = _with_roles(read_edge_rows(grid, layout, options, header.start), layout)
    if not (n_edges := len(network.source)):
        raise InputError(
            f"{grid.origin} has no valid row. {(*network.notes, 'All are comments.')[0]}\nCheck "
            f"{option('separator')}, {option('source')}, {option('target')} and {option('weight')}."
        )
    notes += network.notes
    if not (header.names or is_frame):
        notes += edge_checks.first_row_notes(grid, header.body, network, options)
    if (snap := _SNAP_COUNT.search(grid.data, 0, header.start)) and n_edges < int(snap[1]):
        notes.append(f"A comment speaks of {int(snap[1]):,} edges, but there are {n_edges:,}.")
    network = replace(network, notes=tuple(notes), format=grid.format if is_frame else "edgelist")
    if konect := _KONECT.match(grid.data):
        network = _as_konect_says(grid.origin, network, konect, options)
    if (reverse := layout.columns.reverse) is not None:
        layout = replace(layout, columns=replace(layout.columns, weight=reverse))
        # A gap means no way back, as a negative cost does.
        backward = read_edge_rows(grid, layout, replace(options, skip_invalid=True), header.start)
        network = _in_both_directions(network, backward, layout.header[reverse])
    network = _with_whole_ids(network)
    return network.noted(*lookalikes(network.labels))


def _with_roles(network: Network, layout: RowLayout) -> Network:
    """Record what became of each column, for `--dry-run` and for a later file."""
    header, indices = layout.header, layout.columns.roles()
    table = Excerpt("", header, ())
    names = {role: table.name(i) or f"column {i + 1}" for role, i in indices.items()}
    decided: dict[str, object] = {role: table.key(i) for role, i in indices.items()}
    decided.setdefault("weight", None)
    if layout.dialect.dictionaries:
        decided = {"weight": layout.attribute}
        names |= {"weight": layout.attribute} if layout.attribute else {}
    roles = {role: [name] for role, name in names.items()}
    if others := [name for name in header if name and name not in names.values()]:
        roles["left out"] = others
    decided |= network.decided
    return replace(network, columns=[*names.values()], roles=roles, decided=decided)


def _column_layout(
    sample: Sample, header: Header, options: ReadOptions, notes: list[str]
) -> RowLayout:
    grid, frame, names, body = sample.grid, sample.frame, header.names, header.body
    width = len(names) if names else max(row.width for row in body)
    if not names and options.skip_invalid:
        width = max(sample.width, min(width, 2))
    numeric = numeric_columns(body, width) if names else [True] * width
    if frame:
        numeric = [column.is_typed_number for column in (frame.top or frame).columns]
    comment = commented_names(sample, lambda _, row, words: len(row.cells) == len(words) == width)
    table = Excerpt(
        grid.origin,
        names,
        numeric,
        cache(lambda index: [row.cell(index) for row in body]),
        partial(_more_ends, sample, header),
        bool(_KONECT.match(grid.data)),
        None if sample.is_spaced else comment,
    )
    if options.format != "edgelist" and None in (options.source, options.target) and not frame:
        edge_checks.check_shape(table, body, sample.complete)
    margin = 0 if frame or names or len(body) < 2 else min(row.margin for row in body)
    columns = choose_columns(table, options, notes, margin)
    lacks_weight = columns.weight is None and not options.unweighted
    if frame:
        _check_typed(frame, table, columns, options, notes)
    elif names and lacks_weight and not sample.complete:
        for index, name in enumerate(names):  # whose values have not been seen
            if name and (width == 3 or mentions_weight(name)) and not any(table.cells(index)):
                cause = f"the column {shown(name)} starts empty, and may hold weights"
                raise use_or_ignore(table, index, cause)
    starts_with_labels = bool(names) and not header.is_comment and not numeric[0]
    layout = RowLayout(
        grid.dialect,
        columns,
        min_width=width if names and sample.is_spaced else 0,
        # Without a header, an extra cell matters only where it would be a weight.
        max_width=width if names or lacks_weight else None,
        header=tuple(names or ()),
        marked_labels=sample.marked_labels or starts_with_labels,
    )
    weights = [layout.weight_cell(row) for row in body if not row.marked]
    decimal = grid.decimal or find_decimal(weights)
    if not decimal and any(map(is_ambiguous, weights)):
        decimal = weights_decimal(grid, layout, options, header.start)
    return replace(layout, decimal=decimal)


def _more_ends(sample: Sample, header: Header, source: int, target: int) -> Iterator[Network]:
    """Yield the network of two columns, for ever more of the rows, and at last for all of them."""
    grid, skipping = sample.grid, ReadOptions(skip_invalid=True)
    names = tuple(header.names or ())
    ends = RowLayout(grid.dialect, EdgeColumns(source, target, None), header=names)
    # A line of text takes about 16 bytes, and any other row one offset.
    step, stop = _SECOND_LOOK * (16 if grid.data else 1), grid.size if sample.complete else 0
    while stop < grid.size:
        stop, step = min(header.body[-1].end + step, grid.size), step * 16
        stop = (grid.data.find(b"\n", stop) + 1 or grid.size) if grid.data else stop
        if (network := read_edge_rows(grid, ends, skipping, header.start, stop)).labels:
            yield _with_whole_ids(network)


def _check_typed(
    frame: Cells, table: Excerpt, columns: EdgeColumns, options: ReadOptions, notes: list[str]
) -> None:
    """Check whole columns of a frame: a fraction is never a node, and no weight may be rounded."""
    are_named = named_ends(table.names or [], weak=False)
    is_guess = None in (options.source, options.target) and not are_named
    for role, index in columns.roles().items():
        if not isinstance(column := frame.columns[index], NumberColumn):
            continue
        if role == "weight":
            check_exact(frame.origin, column.array)
            notes += ["Read the durations as seconds."] if column.is_duration else []
        elif is_guess and np.any(column.array > np.floor(column.array)):
            raise no_network(table, f"{table.title(index)} holds fractions")


def _as_konect_says(
    origin: str, network: Network, top: re.Match[bytes], options: ReadOptions
) -> Network:
    """Hold a network to the count and the kind in KONECT's first lines."""
    declared, found = int(top[2] or 0), len(network.source)
    # In some of KONECT's multigraphs the count is of edges, and a row holds a multiplicity.
    if network.n_rows < declared != network.weight.sum():
        if not options.skip_invalid:
            check_count(origin, declared, found, "edges")
        network = network.noted(f"The file declares {declared:,} edges but holds {found:,}.")
    if top[1] != b"bip":
        return network
    from mstdb.formats.cells.numbering import number_nodes

    ends = np.column_stack((network.source, network.target)).astype(np.int64) * 2 + (0, 1)
    keys, (ids,) = number_nodes([ends.ravel()], 2 * len(network.labels))
    labels = ["LR"[key % 2] + network.labels[key // 2] for key in map(int, keys)]
    note = 'The network is bipartite, so its nodes are named "L1", "R1" and so on.'
    return network.noted(note, labels=labels, source=ids[::2].copy(), target=ids[1::2].copy())


def _dictionary_layout(
    sample: Sample, header: Header, options: ReadOptions, notes: list[str]
) -> RowLayout:
    grid = sample.grid
    if options.source is not None or options.target is not None:
        raise InputError(
            f"{grid.origin} is a NetworkX edge list, whose ends come first.\n"
            f"Leave out {option('source')} and {option('target')}."
        )
    values: dict[str, list[object]] = {}
    cells = [row.cells[-1] for row in header.body]
    if set(cells) == {"{}"} and (filled := re.search(rb"\{'[^\r\n]*", grid.data)):
        cells.append(filled[0].decode().strip())
    for cell in cells:
        # A faulty one is reported with its line when the rows are read.
        for key, value in (parse_dictionary(cell) or {}).items():
            values.setdefault(key, []).append(value)
    weight = choose_attribute(grid.origin, values, options, notes, {})
    layout = RowLayout(grid.dialect, EdgeColumns(0, 1, None if weight is None else 2), max_width=3)
    return replace(layout, attribute=weight, marked_labels=sample.marked_labels)


def _split_cytoscape_names(grid: Grid, header: Header, options: ReadOptions) -> Network | None:
    """Read Cytoscape's edge table, whose only ends are in names like "a (interacts with) b"."""
    names = header.names or []
    index = next((names.index(name) for name in ("name", "shared name") if name in names), None)
    if index is None or options.source is not None or named_ends(names, weak=False):
        return None
    if not all(_CYTOSCAPE_NAME.fullmatch(row.cell(index)) for row in header.body):
        return None
    rows, lines = [[*names, "source", "target"]], [0]
    for row in (row for row in grid.rows(header.start) if not row.marked):
        cells = row.cells + [""] * (len(names) - len(row.cells))
        match = _CYTOSCAPE_NAME.fullmatch(cells[index])
        rows.append([*cells, *(match.groups() if match else ())])
        lines.append(grid.line_number(row.start))
    widened = Sheet(grid.origin, rows, lines)
    widened.unit, widened.decimal, options = grid.unit, grid.decimal, replace(options, header=True)
    network = read_edges(take_sample(widened, options), options)
    note = f"Read a Cytoscape table, and split {shown(names[index])} into source and target."
    decided = {"weight": network.decided["weight"]}
    return replace(network, notes=(note, *network.notes[1:]), decided=decided)


def _with_whole_ids(network: Network) -> Network:
    """Join "2.0" with "2" if all labels are whole numbers: a gap turns pandas' ids into floats."""
    labels = network.labels
    if isinstance(labels, Numbered) or not _WHOLE.fullmatch(labels[0]):
        return network
    if not (re.search("[.,]", "".join(labels)) and all(map(_WHOLE.fullmatch, labels))):
        return network
    values = [Decimal(label.replace(",", ".")) for label in labels]
    if len(set(values)) == len(labels) or any(value != int(value) for value in values):
        return network
    ids: dict[str, int] = {}
    new = np.array([ids.setdefault(str(int(value)), len(ids)) for value in values], np.int32)
    old = next(index for index, label in enumerate(labels) if label not in ids)
    note = f"Read ids like {shown(labels[old])} as whole numbers, since others are written so."
    source, target = new[network.source], new[network.target]
    return network.noted(note, labels=list(ids), source=source, target=target)


def _in_both_directions(forward: Network, backward: Network, name: str) -> Network:
    """Join the edges of pgRouting's "cost" and "reverse_cost", where a negative one is no edge.

    Without a negative "cost", nothing shows that convention, and "cost" alone is the weight.
    """
    if (ahead := forward.weight >= 0).all():
        return forward.noted(f"Did not use {shown(name)}, since no cost is negative.")
    ids = {label: node for node, label in enumerate(forward.labels)}
    new = np.array([ids.setdefault(label, len(ids)) for label in backward.labels], np.int32)
    there = np.column_stack((forward.source, forward.target, forward.weight))
    again = np.column_stack((new[backward.source], new[backward.target], backward.weight))
    # The same cost both ways is one edge, not a duplicate.
    back = (backward.weight >= 0) & ~np.isin(again.view("V24"), there.view("V24")).ravel()
    rows = counted(int((~ahead).sum()), "row")
    notes = [f"A negative {shown(forward.columns[2])} means no edge in that direction ({rows})."]
    if back.any():
        rows = counted(int(back.sum()), "row")
        notes.append(f"Also read {shown(name)}, as the weight from target to source, in {rows}.")
    edges = np.concatenate((there[ahead], again[back][:, [1, 0, 2]])).T.copy()
    source, target = edges[:2].astype(np.int32)
    return forward.noted(*notes, labels=list(ids), source=source, target=target, weight=edges[2])
