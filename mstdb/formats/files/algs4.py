"""Sedgewick and Wayne's graphs: the number of nodes, the number of edges, then the edges."""

from contextlib import suppress
from dataclasses import replace

from mstdb.errors import InputError
from mstdb.formats.cells.rows import Dialect
from mstdb.formats.files.declared import content_rows, counts, layout_like, read_declared
from mstdb.formats.items import Network
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text


def read(text: Text, options: ReadOptions) -> list[Network]:
    rows = content_rows(text, Dialect())
    (n_nodes,) = counts(text, next(rows, None), slice(0, 1), "the number of nodes")
    (n_edges,) = counts(text, second := next(rows, None), slice(0, 1), "the number of edges")
    assert second
    layout = layout_like(rows, Dialect(), range(n_nodes), options)
    try:
        return [read_declared(text, layout, second.end, n_edges, "algs4", options)]
    except InputError:
        with suppress(InputError):  # exercises have the same layout, but often count from 1
            layout = replace(layout, nodes=range(1, n_nodes + 1))
            return [read_declared(text, layout, second.end, n_edges, "algs4", options)]
        raise
