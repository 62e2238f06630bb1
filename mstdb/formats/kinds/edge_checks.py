"""What the first rows of a list show to be no edges: neighbours, a matrix, or a wrong guess."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from mstdb.errors import InputError
from mstdb.formats.cells.columns import FrameGrid
from mstdb.formats.cells.grid import Grid
from mstdb.formats.cells.numerals import is_number, is_value
from mstdb.formats.cells.rows import Row
from mstdb.formats.items import Network
from mstdb.formats.layout.edge_header import may_name_a_column
from mstdb.formats.layout.edge_layout import EdgeLayout
from mstdb.formats.layout.excerpt import Excerpt, name_the_columns, no_network
from mstdb.formats.layout.header import Header
from mstdb.formats.layout.names import named_ends, words
from mstdb.formats.layout.sample import SEPARATOR_NAMES
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown, shown_list
from mstdb.option_names import option

_FIRST_ROWS = 10
_PACKING = re.compile(r"(?:[,;:]| ?->)[,;: ]*")
_WIDEST = 12  # cells in a row of an edge list without a header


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
    if (
        not names
        and (width > _WIDEST or ragged)
        and all(map(is_value, rows[0] if ragged else rows[0][1:]))
    ):
        if not ragged and len(rows) > 2:
            raise no_network(table, f"it has rows of {width:,} numbers, but is no square matrix")
        raise InputError(
            f"{table.origin} has rows of up to {width:,} numbers, so it is neither an edge list "
            "nor a square matrix.\nCheck that it is whole, or name its format with "
            f"{option('format')}."
        )
    unnamed_corner = names and not names[0] and not named_ends(names, weak=False)
    if unnamed_corner and all(
        [*map(is_value, row.cells[:3])] == [False, True, True] for row in body
    ):
        raise no_network(table, "it has named rows of numbers, but is no square matrix")


def check_first_rows(grid: Grid, header: Header, layout: EdgeLayout, options: ReadOptions) -> None:
    """Blame the guess, and not a line, if the first rows already do not fit it."""
    rows = [row for row in header.body if not row.marked and row.cells != header.names][
        :_FIRST_ROWS
    ]
    faults = {row.start: fault for row in rows if (fault := _fault(row, layout, options))}
    most_fail = 2 * len(faults) > len(rows)
    if options.skip_invalid:
        # That option is for faulty rows among sound ones, not for a text of another kind.
        guessed = options.source is None and options.format is None and not header.names
        if not (guessed and most_fail and rows[0].start in faults):
            return
    elif not most_fail and (
        header.names or isinstance(grid, FrameGrid) or not rows or rows[0].start not in faults
    ):
        return
    start, fault = next(iter(faults.items()))
    if not most_fail:
        hint = f"If this line is a header or a title, pass {option('header', True)}."
        raise grid.error(start, fault, f"{hint} If it is an edge, complete it or remove it.")
    mark = grid.separator
    cut = "" if not mark else f"is separated by {SEPARATOR_NAMES.get(mark, shown(mark))} and "
    roles = zip(layout.columns.names(layout.header), ("source", "target", "weight"), strict=False)
    taken = ", ".join(f"{shown(name) if layout.header else name} as {role}" for name, role in roles)
    raise grid.error(
        start,
        f"{fault}, and most of the first rows do not fit an edge list that {cut}has {taken}",
        f"If it is an edge list, change that reading with {option('separator')}, "
        f"{option('header')}, {option('source')}, {option('target')}, {option('weight')} or "
        f"{option('unweighted')}. If it is not, see {option('format')} and {option('kind')}.",
    )


def first_row_notes(grid: Grid, first: Row, network: Network, layout: EdgeLayout) -> list[str]:
    """Point out a first row that was read as an edge and may be a header. If it is likely, ask."""
    skip, ends = option("header", True), first.cells[:2]
    hint = f"Pass {skip} for a header, or {option('header', False)} for an edge."
    if first.cells == ["0", "1", "2"]:
        others = network.weight[1:]
        if len(others) >= _FIRST_ROWS and np.all(others != np.floor(others)):
            raise grid.error(
                first.start,
                "0, 1, 2 may number the columns, as pandas does, since no other weight is whole",
                hint,
            )
        return [f"Read the first row as an edge. If it numbers the columns, pass {skip}."]
    like_names = layout.columns.weight is None or any(map(may_name_a_column, first.cells[2:3]))
    if not like_names or network.labels[:2] != ends or any(map(is_number, ends)):
        return []
    degree = np.bincount(np.concatenate((network.source, network.target)))
    alone = (degree[network.source] == 1) & (degree[network.target] == 1)
    if len(alone) < 2 or not alone[0]:
        return []
    if len(alone) >= _FIRST_ROWS and not alone[1:].any() and not re.search(r"\d", "".join(ends)):
        raise grid.error(
            first.start,
            f"{shown_list(ends)} occur in no other row, so they may be a header and not an edge",
            hint,
        )
    return [f"Read {shown_list(ends)} as an edge. If that is a header, pass {skip}."]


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


def _fault(row: Row, layout: EdgeLayout, options: ReadOptions) -> str | None:
    try:
        weight = layout.weight_cell(row)
        if options.skip_invalid and row.width > 1 and is_value(weight):
            return None  # an edge whose weight is unknown
        # Which mark is the decimal one may show only further down.
        replace(layout, decimal=layout.decimal or ("," if "," in weight else None)).parse(row)
    except ValueError as error:
        return str(error)
    except OverflowError:
        pass  # a label that is too long has an error of its own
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
