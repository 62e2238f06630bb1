"""What the first rows of a list show to be no edges: neighbours, a matrix, a header or counts."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mstdb.errors import InputError
from mstdb.feedback import shown, shown_list
from mstdb.formats.cells.grid import Grid
from mstdb.formats.cells.numerals import is_number, is_value, parse_count
from mstdb.formats.cells.rows import Row
from mstdb.formats.items import Network, check_declared
from mstdb.formats.kinds.edge_rows import RowLayout
from mstdb.formats.layout.edge_layout import may_name_a_column
from mstdb.formats.layout.excerpt import Excerpt, name_the_columns
from mstdb.formats.layout.header import Header, header_question
from mstdb.formats.layout.names import named_ends, words
from mstdb.formats.layout.no_network import no_network
from mstdb.formats.layout.sample import Sample
from mstdb.formats.options import ReadOptions
from mstdb.option_names import option

_FIRST_ROWS = 10
_PACKING = re.compile(r"(?:[,;:]| ?->)[,;: ]*")
_WIDEST = 12  # cells in a row of an edge list without a header
_SLACK = 2  # lines after the edges, such as a query or "0 0 0"


def check_shape(table: Excerpt, body: list[Row], complete: bool) -> None:
    """Refuse lists of neighbours, and a matrix that is not square."""
    rows = [row.cells[: row.width] for row in body]
    names, width = table.names, table.width
    _check_marks(table, rows)
    # In "a:b,c" or in the cell "b;c", the neighbours have a separator of their own.
    packed = len(names or ()) < 3 and any(_PACKING.search(cell) for row in rows for cell in row[:2])
    packed &= not any("," in row[0] for row in rows)  # "Doe, J" is one name
    lists = [_PACKING.split(";".join(row)) for row in rows] if packed else rows
    # Under a header, as in "node,n1,n2", only names in rows of several lengths show neighbours.
    padded = len({*map(len, rows)}) > 2 and not any(is_number(cell) for r in rows for cell in r)
    padded &= not named_ends(names or [], weak=False)
    if (packed or padded or not names) and len(rows) > 2 and _lists_neighbours(lists, complete):
        raise InputError(
            f"{table.origin} looks like an adjacency list, with a node and all its neighbours in "
            "each row, which mstdb does not read.\nWrite one edge on each line, or load it with "
            "NetworkX's read_adjlist and ingest that graph. "
            f"If each row is one edge, pass {option('format', 'edgelist')}."
        )
    ragged = len(set(map(len, rows))) > 3
    is_wide = not names and (width > _WIDEST or ragged)
    if is_wide and all(map(is_value, rows[0] if ragged else rows[0][1:])):
        if not ragged and len(rows) > 2:
            raise no_network(table, f"it has rows of {width:,} numbers, but is no square matrix")
        raise InputError(
            f"{table.origin} has rows of up to {width:,} numbers, so it is neither an edge list "
            "nor a square matrix.\nCheck that it is whole, or name its format with "
            f"{option('format')}."
        )
    unnamed_corner = names and not names[0] and not named_ends(names, weak=False)
    are_named = ([*map(is_value, row.cells[:3])] == [False, True, True] for row in body)
    if unnamed_corner and all(are_named):
        raise no_network(table, "it has named rows of numbers, but is no square matrix")


def check_first_rows(
    sample: Sample, header: Header, layout: RowLayout, options: ReadOptions
) -> None:
    """Blame the guess, and not a line, if the first rows already do not fit it."""
    grid, names = sample.grid, header.names
    rows = [row for row in header.body if not row.marked and row.cells != names][:_FIRST_ROWS]
    faults = {row.start: fault for row in rows if (fault := _fault(row, layout, options))}
    most_fail, first_fails = 2 * len(faults) > len(rows), bool(faults) and rows[0].start in faults
    if options.skip_invalid:
        # That option is for faulty rows among sound ones, not for a text of another kind.
        guessed = options.source is None and options.format is None and not names
        if not (guessed and most_fail and first_fails):
            return
    elif not most_fail and (names or sample.frame or not first_fails):
        return
    start, fault = next(iter(faults.items()))
    if not most_fail:
        hint = f"If this line is a header or a title, pass {option('header', True)}."
        raise grid.error(start, fault, f"{hint} If it is an edge, complete it or remove it.")
    cut = f"is separated by {sample.separator_name} and " if grid.separator else ""
    taken = layout.columns.described(Excerpt(grid.origin, layout.header, ()))
    raise grid.error(
        start,
        f"{fault}, and most of the first rows do not fit an edge list that {cut}has {taken}",
        f"If it is an edge list, change that reading with {option('separator')}, "
        f"{option('header')}, {option('source')}, {option('target')}, {option('weight')} or "
        f"{option('unweighted')}. If it is not, see {option('format')} and {option('kind')}.",
    )


def first_row_notes(
    grid: Grid, body: list[Row], network: Network, options: ReadOptions
) -> Iterator[str]:
    """Point out first rows that were read as edges and may be something else. If likely, ask."""
    is_square = [row.width for row in body] == [3] * 3 and options.format is None
    if is_square and all(is_number(cell) for row in body for cell in row.cells):
        yield f"If these three rows are a matrix, pass {option('format', 'matrix')}."
    if options.earlier or options.header is not None:
        return
    first, skip, ends = body[0], option("header", True), body[0].cells[:2]
    if first.cells == ["0", "1", "2"]:
        others = network.weight[1:]
        if len(others) >= _FIRST_ROWS and np.all(others != np.floor(others)):
            cause = "0, 1, 2 may number the columns, as pandas does, since no other weight is whole"
            raise header_question(grid, first, cause, "an edge")
        yield f"Read the first row as an edge. If it numbers the columns, pass {skip}."
    like_names = len(network.columns) < 3 or may_name_a_column(first.cell(2))
    if not like_names or network.labels[:2] != ends or any(map(is_number, ends)):
        return
    degree = np.bincount(np.concatenate((network.source, network.target)))
    alone = (degree[network.source] == 1) & (degree[network.target] == 1)
    if len(alone) < 2 or not alone[0]:
        return
    if len(alone) >= _FIRST_ROWS and not alone[1:].any() and not re.search(r"\d", "".join(ends)):
        cause = f"{shown_list(ends)} occur in no other row, so they may be a header and not an edge"
        raise header_question(grid, first, cause, "an edge")
    yield f"Read {shown_list(ends)} as an edge. If that is a header, pass {skip}."


def _check_marks(table: Excerpt, rows: list[list[str]]) -> None:
    """Refuse a column that holds one mark, and no nodes.

    The arrow of "1 -> 2" and the "e" of "e 1 2" would be the hub of a star.
    """
    if table.names or len(rows) < 2 or min(map(len, rows)) < 3:
        return
    arrows = [row[1] for row in rows if not words(row[1]) and row[1].isascii()]
    numbers = [row[1] for row in rows if row[1].isdigit() and row[2].isdigit()]
    tags = {row[0] for row in rows}
    tagged = len(tags) == 1 and not is_value(rows[0][0]) and len({*numbers}) < len(numbers)
    if any(arrows) and 2 * len(arrows) > len(rows):
        index, mark = 2, max(arrows, key=len)
    elif tagged and len(rows[0][0]) == 1:
        index, mark = 1, rows[0][0]
    else:
        return
    raise InputError(
        f"{table.origin}: column {index} holds the mark {shown(mark)}, which seems to be no node.\n"
        f"If each row is an edge, {name_the_columns()}. Columns are numbered from 1."
    )


def _fault(row: Row, layout: RowLayout, options: ReadOptions) -> str | None:
    weight = layout.weight_cell(row)
    if options.skip_invalid and row.width > 1 and is_value(weight):
        return None  # an edge whose weight is unknown
    try:
        # Which mark is the decimal one may show only further down.
        replace(layout, decimal=layout.decimal or ("," if "," in weight else None)).parse(row)
    except ValueError as error:
        return str(error)
    return None


def _lists_neighbours(rows: list[list[str]], complete: bool) -> bool:
    firsts = {row[0] for row in rows}
    widths = Counter(map(len, rows))
    if len(firsts) < len(rows) or max(widths) < 3:
        return False
    nodes = firsts | {row[1] for row in rows if len(row) > 1}
    if len(widths) == 1:  # the nearest neighbours, or a regular graph
        distinct = all(len({*row}) == len(row) for row in rows)
        known = all(cell in firsts for row in rows for cell in row)
        wide = max(widths) > 3 or not any(map(is_value, firsts))
        return distinct and known and wide and len(rows) > 4
    plain = [cell for row in rows for cell in row[2:]]
    between_weights = [cell for row in rows for cell in row[3::2]]
    if not complete and all(map(str.isdigit, plain)):  # the neighbours may be listed later
        return len(widths) > 2
    return any(
        cells and 5 * sum(cell in nodes for cell in cells) >= 3 * len(cells)
        for cells in (plain, between_weights if all(width % 2 for width in widths) else [])
    )


def may_count(grid: Grid, body: list[Row]) -> bool:
    """Say whether the first row may be like "n m", "m n", "n m p", "n n m", "n" or "m".

    Only all the edges below can confirm that.
    """
    first, *rest = body
    is_whole = all(parse_count(cell) is not None for cell in first.cells[: first.width])
    if not is_whole or first.width > 4 or len(rest) < 2:
        return False
    if first.width != (width := _usual_width(rest)):
        return width > 1
    largest = max(parse_count(cell) or 0 for row in rest for cell in row.cells[:2])
    counts = [m for n, m in _readings(first) if n >= largest and m + _SLACK >= len(rest) > 2]
    n_lines = grid.count_rows(first.end) if counts else 0
    return any(n_lines / 3 <= m + _SLACK and m <= n_lines + 1 + _SLACK for m in counts)


def counted_network(grid: Grid, body: list[Row], below: Network) -> Network | None:
    """Return the network below the first row if that row counts it, None if not, or ask."""
    (row, *rest), n_rows, n_seen = body, below.n_rows, len(below.labels)
    ids = {node for label in below.labels if (node := parse_count(label)) is not None}

    def counts_nodes(n: int) -> bool:
        return n == n_seen or (len(ids) == n_seen and max(ids) <= n and n_seen <= n)

    spelled = shown(" ".join(row.cells[: row.width]))
    network = below.noted(f"Skipped the first line, {spelled}, which counts what follows.")
    if row.width == 1:
        return network if counts_nodes(count := int(row.cells[0])) or count == n_rows else None
    for n, m in (reading for reading in _readings(row) if counts_nodes(reading[0])):
        if row.width == _usual_width(rest):
            # As an edge, the row would be a loop, or end at a node that is far past all others.
            unlike_an_edge = _is_shape(row) or m > n + 1
            if n > 2 * n_seen or abs(m - n_rows) > (_SLACK if unlike_an_edge else 0):
                continue
            if m != n_rows or not unlike_an_edge:
                cause = f"{spelled} could count the nodes and the edges, or be an edge itself"
                raise header_question(grid, row, cause, "an edge")
        elif m not in (n_rows, 2 * n_rows, n_rows / 2):  # edges may be listed from both ends
            continue
        if n == n_seen:
            return network
        check_declared(grid.origin, n)
        first = min(min(ids), 1)
        alone = [str(node) for node in range(first, first + n) if node not in ids]
        return replace(network, labels=[*below.labels, *alone[: n - n_seen]])
    return None


def _usual_width(rows: list[Row]) -> int:
    return Counter(row.width for row in rows).most_common(1)[0][0]


def _is_shape(row: Row) -> bool:
    """Say whether a row is like Matrix Market's: rows, columns and entries."""
    return row.width == 3 and int(row.cells[0]) == int(row.cells[1])


def _readings(row: Row) -> list[tuple[int, ...]]:
    """Return the numbers of nodes and of edges that a row may give."""
    pair = tuple(map(int, row.cells[_is_shape(row) : row.width][:2]))
    return {1: [], 2: [pair, pair[::-1]]}.get(row.width, [pair])
