"""Delimited edge lists, as data frames, spreadsheets and the public collections write them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from mstdb.errors import InputError
from mstdb.feedback import counted
from mstdb.formats.cells.numerals import find_decimal, is_number
from mstdb.formats.cells.rows import read_rows
from mstdb.formats.files.keyed_graphs import choose_attribute
from mstdb.formats.items import Ids, Network, lookalikes
from mstdb.formats.kinds.count_line import counted_network, possible_count_line
from mstdb.formats.kinds.edge_checks import check_first_rows, check_shape, first_row_notes
from mstdb.formats.kinds.edge_fixes import in_both_directions, with_whole_ids
from mstdb.formats.kinds.edge_rows import EdgeRows, check_count, check_thousands, read_edge_rows
from mstdb.formats.layout.edge_columns import EdgeColumns, choose_columns
from mstdb.formats.layout.edge_layout import EdgeLayout, parse_dictionary
from mstdb.formats.layout.excerpt import Excerpt
from mstdb.formats.layout.header import Head, find_head, numeric_columns
from mstdb.formats.layout.names import mentions_weight, named_ends
from mstdb.formats.layout.sample import SEPARATOR_NAMES, Sample, take_sample
from mstdb.formats.options import WHITESPACE, ReadOptions
from mstdb.formats.quoting import shown
from mstdb.formats.source.text import NoTableError, Text
from mstdb.option_names import option

_SECOND_LOOK = 2**15  # bytes that show whether nodes repeat, where the first rows did not

# KONECT's first line gives the kind of network, and its second the numbers of edges and nodes.
_KONECT = re.compile(
    rb"%[ \t]*(sym|asym|bip)[ \t]+[a-z]+[ \t]*[\r\n]+(?:%[ \t]*(\d{1,18})[ \t]+\d+[ \t]+\d+\s)?"
)
_SNAP_COUNT = re.compile(rb"# Nodes: \d+\s+Edges: (\d{1,18})\s")
_CYTOSCAPE_NAME = re.compile(r"(.+?) \([^()]*\) (.+)")


def read(text: Text, sample: Sample, options: ReadOptions) -> Network:
    head = find_head(sample, options)
    if not head.body:
        raise NoTableError(f"{text.name} is empty below its header.\nGive a file that holds edges.")
    if (named := _split_cytoscape_names(text, sample, head, options)) is not None:
        return named
    if (
        options.header is None
        and not options.earlier
        and not head.names
        and (counts := possible_count_line(text, head.body))
    ):
        below = replace(head, body=head.body[1:], start=counts.row.end)
        if network := counted_network(text, counts, _read_rows(text, sample, below, options)):
            return network
    return _read_rows(text, sample, head, options)


def _read_rows(text: Text, sample: Sample, head: Head, options: ReadOptions) -> Network:
    notes = [_describe(text, sample, head)]
    if head.titles:
        title = " ".join(filter(None, head.titles[0].cells))
        notes.append(f"Skipped {counted(len(head.titles), 'title row')}, from {shown(title)}.")
    choose_layout = _dictionary_layout if sample.dialect.dictionaries else _column_layout
    layout = choose_layout(text, sample, head, options, notes)
    check_first_rows(text, head, layout, options)
    entries = read_edge_rows(text, layout, head.start, skip_invalid=options.skip_invalid)
    if not len(entries):
        raise InputError(
            f"{text.name} has no valid row; {entries.first_skipped or 'all are comments'}.\n"
            f"Check {option('separator')}, {option('source')}, {option('target')} and "
            f"{option('weight')}."
        )
    network = _network(entries, layout)
    notes += entries.notes() + _doubts(entries, layout, head, options)
    if not (head.names or options.earlier) and options.header is None:
        notes += first_row_notes(text, head.body[0], network, layout)
    if (snap := _SNAP_COUNT.search(text.data, 0, head.start)) and len(entries) < int(snap[1]):
        notes.append(f"A comment speaks of {int(snap[1]):,} edges, but there are {len(entries):,}.")
    if konect := _KONECT.match(text.data):
        if konect[2] and len(entries) + entries.n_skipped < int(konect[2]):
            _check_konect_count(text, int(konect[2]), entries, options, notes)
        if konect[1] == b"bip":
            network = _two_modes(network)
            notes.append('The network is bipartite, so its nodes are named "L1", "R1" and so on.')
    network = replace(network, notes=tuple(notes))
    if (reverse := layout.columns.reverse) is not None:
        layout = replace(layout, columns=replace(layout.columns, weight=reverse))
        # A gap means no way back, as a negative cost does.
        entries = read_edge_rows(text, layout, head.start, skip_invalid=True)
        network = in_both_directions(network, _network(entries, layout))
    network = with_whole_ids(network)
    return replace(network, notes=(*network.notes, *lookalikes(network.labels)))


def _network(entries: EdgeRows, layout: EdgeLayout) -> Network:
    columns = layout.columns.names(layout.header)
    columns[2:] = [layout.attribute] if layout.attribute else columns[2:]
    decided = layout.columns.decided(layout.header)
    if layout.dialect.dictionaries:
        decided = {"weight": layout.attribute}
    return Network(
        *entries.labelled_ends(),
        entries.weights(),
        "edgelist",
        n_skipped=entries.n_skipped,
        columns=columns,
        decided={**decided, "decimal": entries.decimal},
    )


def _describe(text: Text, sample: Sample, head: Head) -> str:
    mark = sample.dialect.separator
    separated = "" if text.is_sheet else f" separated by {SEPARATOR_NAMES.get(mark, shown(mark))},"
    return f"Read an edge list{separated} with {'a' if head.names else 'no'} header."


def _column_layout(
    text: Text, sample: Sample, head: Head, options: ReadOptions, notes: list[str]
) -> EdgeLayout:
    names, body = head.names, head.body
    width = len(names) if names else max(row.width for row in body)
    if not names and options.skip_invalid:
        width = max(sample.width, min(width, 2))
    numeric = numeric_columns(body, width) if names else [True] * width
    margin = 0
    if not names and len(body) > 1:
        margin = min(next(index for index, cell in enumerate(row.cells) if cell) for row in body)

    @cache
    def cells(index: int) -> list[str]:
        return ["".join(row.cells[index : index + 1]) for row in body]

    def more_ends(source: int, target: int) -> Iterator[tuple[Ids, Ids]]:
        ends = EdgeLayout(
            sample.dialect, EdgeColumns(source, target, None), header=tuple(names or ())
        )
        size, stop = _SECOND_LOOK, len(text.data) if sample.complete else 0
        while stop < len(text.data):
            stop = text.data.find(b"\n", body[-1].end + size) + 1 or len(text.data)
            size *= 16
            if len(entries := read_edge_rows(text, ends, head.start, stop, skip_invalid=True)):
                network = with_whole_ids(_network(entries, ends))
                yield network.source, network.target

    table = Excerpt(text.name, names, numeric, cells, more_ends, bool(_KONECT.match(text.data)))
    if options.format != "edgelist" and None in (options.source, options.target):
        check_shape(table, body, sample.complete)
    columns = choose_columns(table, options, notes, margin)
    if names and columns.weight is None and not options.unweighted and not sample.complete:
        _check_empty_columns(table)
    spaced = sample.dialect.separator == WHITESPACE
    # Without a header, an extra cell matters only where it would be a weight.
    bounded = bool(names) or (columns.weight is None and not options.unweighted)
    layout = EdgeLayout(
        sample.dialect,
        columns,
        min_width=width if names and spaced else 0,
        max_width=width if bounded else None,
        header=tuple(names or ()),
        marked_labels=sample.marked_labels
        or (bool(names) and not head.commented and not numeric[0]),
    )
    return replace(layout, decimal=options.decimal or _decimal(text, layout, head, options))


def _decimal(text: Text, layout: EdgeLayout, head: Head, options: ReadOptions) -> str | None:
    cells = [(row.start, layout.weight_cell(row)) for row in head.body]
    if earlier := options.decided("decimal"):
        return find_decimal(cell for _, cell in cells) or str(earlier)
    check_thousands(text, layout.dialect.separator, cells)
    return find_decimal(cell for _, cell in cells)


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
    text: Text, sample: Sample, head: Head, options: ReadOptions, notes: list[str]
) -> EdgeLayout:
    if options.source is not None or options.target is not None:
        raise InputError(
            f"{text.name} is a NetworkX edge list, whose ends come first.\n"
            f"Leave out {option('source')} and {option('target')}."
        )
    values: dict[str, list[object]] = {}
    cells = [row.cells[-1] for row in head.body]
    if set(cells) == {"{}"} and (filled := re.search(rb"\{'[^\r\n]*", text.data)):
        cells.append(filled[0].decode().strip())
    for cell in cells:
        try:
            for key, value in parse_dictionary(cell).items():
                values.setdefault(key, []).append(value)
        except ValueError:
            continue  # reported with its line when the rows are read
    weight = choose_attribute(text.name, values, options, notes)
    columns = EdgeColumns(0, 1, None if weight is None else 2)
    return EdgeLayout(
        sample.dialect, columns, max_width=3, attribute=weight, marked_labels=sample.marked_labels
    )


def _split_cytoscape_names(
    text: Text, sample: Sample, head: Head, options: ReadOptions
) -> Network | None:
    """Read Cytoscape's edge table, whose only ends are in names like "a (interacts with) b"."""
    names = head.names or []
    index = next((names.index(name) for name in ("name", "shared name") if name in names), None)
    if index is None or options.source is not None or named_ends(names, weak=False):
        return None
    if not all(
        _CYTOSCAPE_NAME.fullmatch("".join(row.cells[index : index + 1])) for row in head.body
    ):
        return None

    def quoted(cells: list[str]) -> str:
        return ",".join('"' + cell.replace('"', '""') + '"' for cell in cells)

    # Blank lines stand in for all that is dropped, so that line numbers stay true.
    lines = [""] * (len(text.data[: head.start].splitlines()) - 1)
    lines.append(quoted([*names, "source", "target"]))
    for row in read_rows(text, sample.dialect, head.start):
        cells = row.cells + [""] * (len(names) - len(row.cells))
        match = _CYTOSCAPE_NAME.fullmatch(cells[index])
        lines.append("" if row.marked else quoted([*cells, *(match.groups() if match else ())]))
    widened = Text(text.name, "\r\n".join(lines).encode(), is_sheet=text.is_sheet)
    options = replace(options, separator=",", header=True)
    network = read(widened, take_sample(widened, options), options)
    note = f"Read a Cytoscape table, and split {shown(names[index])} into source and target."
    return replace(
        network, notes=(note, *network.notes[1:]), decided={"weight": network.decided["weight"]}
    )


def _doubts(entries: EdgeRows, layout: EdgeLayout, head: Head, options: ReadOptions) -> list[str]:
    notes = []
    square = [row.width for row in head.body] == [3] * 3 and options.format is None
    if (
        square
        and not head.names
        and all(is_number(cell) for row in head.body for cell in row.cells)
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
    text: Text, declared: int, entries: EdgeRows, options: ReadOptions, notes: list[str]
) -> None:
    # In some of KONECT's multigraphs the count is of edges, and a row holds a multiplicity.
    if entries.weights().sum() == declared:
        return
    if not options.skip_invalid:
        check_count(text, declared, len(entries), "edges")
    notes.append(f"The file declares {declared:,} edges but holds {len(entries):,}.")


def _two_modes(network: Network) -> Network:
    """Tell apart the two columns' nodes, which are numbered independently."""
    from mstdb.formats.cells.numbering import number_nodes

    ends = np.column_stack((network.source, network.target)).astype(np.int64) * 2 + (0, 1)
    keys, source, target = number_nodes([ends.ravel()])
    labels = ["LR"[key % 2] + network.labels[key // 2] for key in map(int, keys)]
    return replace(network, labels=labels, source=source, target=target)
