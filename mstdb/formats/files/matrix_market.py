"""Matrix Market files. A coordinate file is an edge list; an array is a dense matrix."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mstdb.errors import InputError
from mstdb.feedback import log, shown
from mstdb.formats.cells.rows import Row
from mstdb.formats.export import Export
from mstdb.formats.files import declared
from mstdb.formats.items import Item, Matrix, Network, check_count, check_declared, renamed
from mstdb.formats.kinds.matrix_edges import from_dense
from mstdb.formats.layout.edge_layout import EdgeColumns
from mstdb.formats.options import ReadOptions
from mstdb.formats.source.text import Text
from mstdb.limits import check_memory
from mstdb.option_names import option

_BANNER = re.compile(rb"\s*%+[ \t]*MatrixMarket([^\r\n]*)", re.IGNORECASE)
_COMMENTS = re.compile(rb"(?:%[^\r\n]*+[\r\n]++)++")
_WORDS = {"matrix", "coordinate", "array", "real", "double", "integer", "unsigned-integer"}
_WORDS |= {"complex", "pattern", "general", "symmetric", "skew-symmetric", "hermitian"}
_WORDS |= {"asymmetric", "unsymmetric"}
# The format has no labels, so exports keep them in comments.
_LABEL = re.compile(rb'^% label (\d{1,10}) ("(?:[^"\\\r\n]++|\\.)*+")\r?$', re.MULTILINE)


def read(text: Text, options: ReadOptions) -> Sequence[Item]:
    banner = _BANNER.match(text.data)
    kind = set(banner[1].decode().lower().split()) if banner else set()
    if unknown := sorted(kind - _WORDS):
        raise text.error(0, f"{shown(unknown[0])} is not a kind of Matrix Market matrix")
    if "complex" in kind and (not options.unweighted or "array" in kind):
        raise text.error(0, "complex numbers cannot be weights", "Save their absolute values.")
    comments = _COMMENTS.match(text.data)
    size = declared.first_row(text, comments.end() if comments else 0)
    n, n_columns = declared.counts(text, size, (0, 1), "the numbers of rows and columns")
    if n != n_columns:
        raise text.error(
            size.start,
            f"the matrix has {n:,} rows and {n_columns:,} columns, so it is not square",
            f"Give a square matrix. If this line is an edge, pass {option('format', 'edgelist')}.",
        )
    if "array" in kind:
        return [_read_array(text, size.end, n, kind, options)]
    network, labels = _read_coordinates(text, size, kind, options), _labels(text, size.start, n)
    return [network if labels is None else renamed(network, labels, network.labels)]


def write(export: Export) -> Iterator[str]:
    if export.in_tree is not None:
        log.warning("Matrix Market has no room for in_tree, so the tree's edges are not marked.")
    yield "%%MatrixMarket matrix coordinate real symmetric\n"
    for node, label in enumerate(export.labels, 1):
        yield f"% label {node} {json.dumps(label)}\n"
    yield f"{len(export.labels)} {len(export.labels)} {len(export.source)}\n"
    for source, target, weight, _ in export.edges():
        yield f"{max(source, target) + 1} {min(source, target) + 1} {weight!r}\n"


def _read_coordinates(text: Text, size: Row, kind: set[str], options: ReadOptions) -> Network:
    n, n_entries = declared.counts(text, size, (0, 2), "the numbers of rows, columns and entries")
    check_declared(text.name, n, n_entries)
    rows, notes = declared.content_rows(text, size.end), []
    layout = declared.layout_like(rows, range(1, n + 1), options)
    if "pattern" in kind and layout.columns.weight is not None:
        layout = replace(layout, columns=EdgeColumns(0, 1, None))
        notes.append('Ignored the third column, as the first line says "pattern" and not "real".')
    elif kind & {"real", "double", "integer"} and not options.unweighted:
        layout = replace(layout, columns=EdgeColumns(0, 1, 2), max_width=None)
    network = declared.read_declared(text, layout, options, size.end)
    check_count(text.name, n_entries, network.n_rows, "entries")
    if "skew-symmetric" in kind:
        notes.append("The matrix is skew-symmetric, so each entry is read with both signs.")
        back = Network((), network.target, network.source, -network.weight, "mtx")
        network = network.extended([back])
    elif "general" in kind:
        merged = f"merged as {option('duplicates')} says"
        notes.append(f"The matrix is general: both triangles are read, and {merged}.")
    return replace(network, notes=(*notes, *network.notes))


def _read_array(text: Text, start: int, n: int, kind: set[str], options: ReadOptions) -> Network:
    check_memory(40 * n * n, f"{text.name} ({n:,} × {n:,})")
    values, is_skew = declared.read_values(text, start, len(text.data)), "skew-symmetric" in kind
    is_half = is_skew or bool(kind & {"symmetric", "hermitian"})
    # The file goes by columns.
    matrix = declared.unfolded(text.name, values, "values", n, is_half or None, is_skew).T
    if is_skew:
        matrix[np.triu_indices(n, 1)] *= -1
    return from_dense(Matrix(text.name, matrix, "mtx", declared.numbered(n, 1)), options)


def _labels(text: Text, stop: int, n: int) -> list[str] | None:
    found = _LABEL.findall(text.data, 0, stop)
    if len(found) != n or any(int(node) != index for index, (node, _) in enumerate(found, 1)):
        return None
    try:
        return list(json.loads(b"[%s]" % b",".join(label for _, label in found)))
    except ValueError:
        cause = "a label in the comments is damaged"
        raise InputError(f"{text.name}: {cause}.\nExport it again.") from None
