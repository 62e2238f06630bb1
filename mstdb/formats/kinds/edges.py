"""Edge lists, from text, sheets and frames alike."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from mstdb.errors import InputError
from mstdb.feedback import counted
from mstdb.formats.cells.columns import Cells, FrameGrid, NumberColumn
from mstdb.formats.cells.grid import Grid, Sheet
from mstdb.formats.cells.numerals import check_exact, find_decimal, is_ambiguous, is_number
from mstdb.formats.items import Ids, Network, lookalikes
from mstdb.formats.kinds.count_line import counted_network, possible_count_line
from mstdb.formats.kinds.edge_checks import check_first_rows, check_shape, first_row_notes
from mstdb.formats.kinds.edge_fixes import in_both_directions, with_whole_ids
from mstdb.formats.kinds.edge_rows import (
    EdgeRows,
    check_count,
    read_edge_rows,
    weight_cell,
    weights_decimal,
)
from mstdb.formats.layout.edge_columns import EdgeColumns, choose_columns
from mstdb.formats.layout.edge_header import find_edge_header, numeric_columns
from mstdb.formats.layout.edge_layout import EdgeLayout, parse_dictionary
from mstdb.formats.layout.excerpt import Excerpt, no_network
from mstdb.formats.layout.header import Header, commented_names
from mstdb.formats.layout.names import is_generic, mentions_weight, named_ends
from mstdb.formats.layout.roles import is_consecutive
from mstdb.formats.layout.sample import Sample, take_sample
from mstdb.formats.layout.weights import choose_attribute
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown
from mstdb.formats.source.text import NoTableError
from mstdb.limits import check_size
from mstdb.option_names import option

_SECOND_LOOK = 2**11  # rows that show whether nodes repeat, where the first rows did not

# KONECT's first line gives the kind of network, and its second the numbers of edges and nodes.
_KONECT = re.compile(
    rb"%[ \t]*(sym|asym|bip)[ \t]+[a-z]+[ \t]*[\r\n]+(?:%[ \t]*(\d{1,18})[ \t]+\d+[ \t]+\d+\s)?"
)
_SNAP_COUNT = re.compile(rb"# Nodes: \d+\s+Edges: (\d{1,18})\s")
_CYTOSCAPE_NAME = re.compile(r"(.+?) \([^()]*\) (.+)")


def read_edges(sample: Sample, options: ReadOptions) -> Network:
    """Read the grid that `sample` is the start of as an edge list."""
    if isinstance(sample.grid, FrameGrid):
        check_size(0, sample.grid.size, sample.grid.origin)
        sample = take_sample(FrameGrid(_edge_columns(sample.grid.cells, options)), options)
    grid, header = sample.grid, find_edge_header(sample, options)
    if not header.body:
        raise NoTableError(
            f"{grid.origin} is empty below its header.\nGive a file that holds edges."
        )
    if (named := _split_cytoscape_names(grid, header, options)) is not None:
        return named
    is_open = not (header.names or options.earlier or isinstance(grid, FrameGrid))
    if is_open and options.header is None and (counts := possible_count_line(grid, header.body)):
        below = replace(header, body=header.body[1:], start=counts.row.end)
        if network := counted_network(grid, counts, _read_rows(sample, below, options)):
            return network
    return _read_rows(sample, header, options)


def _edge_columns(cells: Cells, options: ReadOptions) -> Cells:
    """Set pandas' index aside unless it holds an end, and names that only count the columns."""
    names = cells.names or []
    if cells.n_index == 1 and cells.width > 2:
        is_end = names[0] and not named_ends(names[1:])
        if not (is_end and (named_ends(names) or not is_consecutive(cells.columns[0]))):
            # In a file, a named index is the last column, and may be the weight.
            is_kept = names[0] and (cells.format == "parquet" or names[0] == options.weight)
            cells = cells.chosen([*range(1, cells.width), *([0] if is_kept else [])])
    return replace(cells, names=None) if is_generic(cells.names or []) else cells


def _read_rows(sample: Sample, header: Header, options: ReadOptions) -> Network:
    grid, is_frame = sample.grid, isinstance(sample.grid, FrameGrid)
    notes = [] if is_frame else [sample.describe("an edge list", bool(header.names))]
    notes += header.notes()
    choose_layout = _dictionary_layout if grid.dialect.dictionaries else _column_layout
    layout = choose_layout(sample, header, options, notes)
    check_first_rows(grid, header, layout, options)
    entries = read_edge_rows(grid, layout, options, header.start)
    if not len(entries):
        raise InputError(
            f"{grid.origin} has no valid row; {entries.first_skipped or 'all are comments'}.\n"
            f"Check {option('separator')}, {option('source')}, {option('target')} and "
            f"{option('weight')}."
        )
    network = _network(entries, layout)
    notes += entries.notes() + ([] if is_frame else _doubts(entries, layout, header, options))
    if not (header.names or options.earlier or is_frame) and options.header is None:
        notes += first_row_notes(grid, header.body[0], network, layout)
    if (snap := _SNAP_COUNT.search(grid.data, 0, header.start)) and len(entries) < int(snap[1]):
        notes.append(f"A comment speaks of {int(snap[1]):,} edges, but there are {len(entries):,}.")
    if konect := _KONECT.match(grid.data):
        if konect[2] and len(entries) + entries.n_skipped < int(konect[2]):
            _check_konect_count(grid, int(konect[2]), entries, options, notes)
        if konect[1] == b"bip":
            network = _two_modes(network)
            notes.append('The network is bipartite, so its nodes are named "L1", "R1" and so on.')
    network = replace(network, notes=tuple(notes), format=grid.format if is_frame else "edgelist")
    if (reverse := layout.columns.reverse) is not None:
        layout = replace(layout, columns=replace(layout.columns, weight=reverse))
        # A gap means no way back, as a negative cost does.
        entries = read_edge_rows(grid, layout, replace(options, skip_invalid=True), header.start)
        network = in_both_directions(network, _network(entries, layout))
    network = with_whole_ids(network)
    return replace(network, notes=(*network.notes, *lookalikes(network.labels)))


def _network(entries: EdgeRows, layout: EdgeLayout) -> Network:
    columns = layout.columns.names(layout.header)
    columns[2:] = [layout.attribute] if layout.attribute else columns[2:]
    decided = layout.columns.decided(layout.header)
    if layout.dialect.dictionaries:
        decided = {"weight": layout.attribute}
    roles = {
        role: [name] for role, name in zip(("source", "target", "weight"), columns, strict=False)
    }
    roles["left out"] = [name for name in layout.header if name and name not in columns]
    return Network(
        *entries.labelled_ends(),
        entries.weights(),
        "edgelist",
        n_skipped=entries.n_skipped,
        columns=columns,
        roles={role: list(names) for role, names in roles.items() if names},
        decided={**decided, "decimal": entries.decimal},
    )


def _column_layout(
    sample: Sample, header: Header, options: ReadOptions, notes: list[str]
) -> EdgeLayout:
    grid, names, body = sample.grid, header.names, header.body
    frame = grid.cells if isinstance(grid, FrameGrid) else None
    width = len(names) if names else max(row.width for row in body)
    if not names and options.skip_invalid:
        width = max(sample.width, min(width, 2))
    numeric = numeric_columns(body, width) if names else [True] * width
    margin = 0
    if frame:
        numeric = [column.is_typed_number for column in (frame.top or frame).columns]
    elif not names and len(body) > 1:
        margin = min(next(index for index, cell in enumerate(row.cells) if cell) for row in body)

    @cache
    def cells(index: int) -> list[str]:
        return ["".join(row.cells[index : index + 1]) for row in body]

    def more_ends(source: int, target: int) -> Iterator[tuple[Ids, Ids]]:
        ends = EdgeLayout(
            sample.grid.dialect, EdgeColumns(source, target, None), header=tuple(names or ())
        )
        # A line of text takes about 16 bytes, and any other row one offset.
        step, stop = _SECOND_LOOK * (16 if grid.data else 1), grid.size if sample.complete else 0
        while stop < grid.size:
            stop = body[-1].end + step
            stop = (
                (grid.data.find(b"\n", stop) + 1 or grid.size)
                if grid.data
                else min(stop, grid.size)
            )
            step *= 16
            if len(
                entries := read_edge_rows(
                    grid, ends, ReadOptions(skip_invalid=True), header.start, stop
                )
            ):
                network = with_whole_ids(_network(entries, ends))
                yield network.source, network.target

    comment = commented_names(sample, lambda _, row, words: len(row.cells) == len(words) == width)
    table = Excerpt(
        grid.origin,
        names,
        numeric,
        cells,
        more_ends,
        bool(_KONECT.match(grid.data)),
        None if sample.is_spaced else comment,
    )
    if options.format != "edgelist" and None in (options.source, options.target) and not frame:
        check_shape(table, body, sample.complete)
    columns = choose_columns(table, options, notes, margin)
    if frame:
        _check_typed(frame, table, columns, options, notes)
    elif names and columns.weight is None and not options.unweighted and not sample.complete:
        _check_empty_columns(table)
    spaced = sample.is_spaced
    # Without a header, an extra cell matters only where it would be a weight.
    bounded = bool(names) or (columns.weight is None and not options.unweighted)
    layout = EdgeLayout(
        sample.grid.dialect,
        columns,
        min_width=width if names and spaced else 0,
        max_width=width if bounded else None,
        header=tuple(names or ()),
        marked_labels=sample.marked_labels
        or (bool(names) and not header.is_comment and not numeric[0]),
    )
    weights = [weight_cell(layout, row) for row in body]
    decimal = grid.decimal or find_decimal(weights)
    if not decimal and any(map(is_ambiguous, weights)):
        decimal = weights_decimal(grid, layout, options, header.start)
    return replace(layout, decimal=decimal)


def _check_typed(
    frame: Cells, table: Excerpt, columns: EdgeColumns, options: ReadOptions, notes: list[str]
) -> None:
    """Check whole columns of a frame: a fraction is never a node, and no weight may be rounded."""
    is_guess = None in (options.source, options.target) and not named_ends(
        table.names or [], weak=False
    )
    for index in (columns.source, columns.target) if is_guess else ():
        if isinstance(column := frame.columns[index], NumberColumn) and np.any(
            column.array > np.floor(column.array)
        ):
            raise no_network(table, f"{table.column(index)} holds fractions")
    if columns.weight is not None and isinstance(
        column := frame.columns[columns.weight], NumberColumn
    ):
        check_exact(frame.origin, column.array)
        notes += ["Read the durations as seconds."] if column.is_duration else []


def _check_empty_columns(table: Excerpt) -> None:
    """Refuse to call a graph unweighted while a column's values have not been seen."""
    for index, name in enumerate(table.names or ()):
        may_be_weight = len(table.numeric) == 3 or mentions_weight(name)
        if name and may_be_weight and not any(table.cells(index)):
            raise InputError(
                f"{table.origin}: the column {shown(name)} starts empty, and may hold weights.\n"
                f"Pass {option('weight', name)} to use it, or else {option('unweighted', True)}."
            )


def _dictionary_layout(
    sample: Sample, header: Header, options: ReadOptions, notes: list[str]
) -> EdgeLayout:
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
        try:
            for key, value in parse_dictionary(cell).items():
                values.setdefault(key, []).append(value)
        except ValueError:
            continue  # reported with its line when the rows are read
    weight = choose_attribute(grid.origin, values, options, notes)
    columns = EdgeColumns(0, 1, None if weight is None else 2)
    return EdgeLayout(
        sample.grid.dialect,
        columns,
        max_width=3,
        attribute=weight,
        marked_labels=sample.marked_labels,
    )


def _split_cytoscape_names(grid: Grid, header: Header, options: ReadOptions) -> Network | None:
    """Read Cytoscape's edge table, whose only ends are in names like "a (interacts with) b"."""
    names = header.names or []
    index = next((names.index(name) for name in ("name", "shared name") if name in names), None)
    if index is None or options.source is not None or named_ends(names, weak=False):
        return None
    if not all(
        _CYTOSCAPE_NAME.fullmatch("".join(row.cells[index : index + 1])) for row in header.body
    ):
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
    return replace(
        network, notes=(note, *network.notes[1:]), decided={"weight": network.decided["weight"]}
    )


def _doubts(
    entries: EdgeRows, layout: EdgeLayout, header: Header, options: ReadOptions
) -> list[str]:
    notes = []
    square = [row.width for row in header.body] == [3] * 3 and options.format is None
    if (
        square
        and not header.names
        and all(is_number(cell) for row in header.body for cell in row.cells)
    ):
        notes.append(f"If these three rows are a matrix, pass {option('format', 'matrix')}.")
    if entries.n_marked:
        rows = f"{counted(entries.n_marked, 'row')} starting with # or %"
        notes.append(
            f"Read {rows} as edges, first {entries.first_marked}. "
            "A comment needs a space after its mark."
            if layout.marked_labels
            else f"Skipped {rows} as comments, first {entries.first_marked}. "
            "To keep such a label, quote it."
        )
    return notes


def _check_konect_count(
    grid: Grid, declared: int, entries: EdgeRows, options: ReadOptions, notes: list[str]
) -> None:
    # In some of KONECT's multigraphs the count is of edges, and a row holds a multiplicity.
    if entries.weights().sum() == declared:
        return
    if not options.skip_invalid:
        check_count(grid.origin, declared, len(entries), "edges")
    notes.append(f"The file declares {declared:,} edges but holds {len(entries):,}.")


def _two_modes(network: Network) -> Network:
    """Tell apart the two columns' nodes, which are numbered independently."""
    from mstdb.formats.cells.numbering import number_nodes

    ends = np.column_stack((network.source, network.target)).astype(np.int64) * 2 + (0, 1)
    keys, source, target = number_nodes([ends.ravel()])
    labels = ["LR"[key % 2] + network.labels[key // 2] for key in map(int, keys)]
    return replace(network, labels=labels, source=source, target=target)
