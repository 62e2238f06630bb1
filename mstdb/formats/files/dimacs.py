"""DIMACS graphs: `p sp` and `p max` with `a` lines, `p edge` with `e` lines, and their kin."""

from dataclasses import replace
from itertools import chain

from mstdb.formats.cells.rows import Dialect
from mstdb.formats.files.declared import content_rows, counts, layout_like, read_declared
from mstdb.formats.items import Network, check_declared
from mstdb.formats.kinds.edge_rows import check_count
from mstdb.formats.layout.edge_columns import EdgeColumns
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text

# Besides comments, the lines that describe nodes and their geometry.
_DIALECT = Dialect(comments=("c", "n ", "n\t", "v ", "d ", "x ", "#", "%"))


def read(text: Text, options: ReadOptions) -> list[Network]:
    rows = content_rows(text, _DIALECT)
    problem = next(rows, None)
    n_nodes, n_edges = counts(text, problem, slice(2, 4), 'a line such as "p sp NODES EDGES"')
    assert problem
    check_declared(text.name, n_nodes, n_edges)
    first = next(rows, None)
    tags = () if first and first.cells[0].isdigit() else ("a", "e")  # PACE's graphs have none
    rows = chain([first] if first else [], rows)
    layout = layout_like(rows, _DIALECT, range(1, n_nodes + 1), options, tags)
    start = first.start if first else problem.end
    notes = []
    if problem.cells[1] == "min" and not options.unweighted:
        layout = replace(layout, columns=EdgeColumns(1, 2, 5))
        notes.append("Took the arcs' costs as weights, and ignored their capacities.")
    network = read_declared(text, layout, start, None, "dimacs", options)
    found = len(network.source) + network.n_skipped
    # Published colouring instances count each edge once and list it twice, or the reverse.
    if (
        problem.cells[1] in ("edge", "edges", "col")
        and found
        and (n_edges in (2 * found, found / 2))
    ):
        notes.append(
            f"The file declares {n_edges:,} edges and lists {found:,}: one counts both directions."
        )
    else:
        check_count(text.name, n_edges, found, "edges")
    return [replace(network, notes=(*notes, *network.notes))]
