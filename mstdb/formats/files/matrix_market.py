"""Matrix Market files. A coordinate file is an edge list; an array is a dense matrix."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mstdb.errors import InputError
from mstdb.feedback import log
from mstdb.formats.cells.rows import Dialect, Row
from mstdb.formats.export import Export
from mstdb.formats.files.declared import (
    content_rows,
    counts,
    layout_like,
    read_declared,
    read_values,
)
from mstdb.formats.items import Network, distinct_labels, numbered
from mstdb.formats.kinds.edge_rows import check_count
from mstdb.formats.kinds.matrix import Matrix
from mstdb.formats.kinds.matrix_edges import from_dense
from mstdb.formats.layout.edge_columns import EdgeColumns
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown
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


def read(text: Text, options: ReadOptions) -> list[Network]:
    banner = _BANNER.match(text.data)
    kind = set(banner[1].decode().lower().split()) if banner else set()
    if unknown := sorted(kind - _WORDS):
        raise text.error(0, f"{shown(unknown[0])} is not a kind of Matrix Market matrix")
    if "complex" in kind and (not options.unweighted or "array" in kind):
        raise text.error(0, "complex numbers cannot be weights", "Save their absolute values.")
    comments = _COMMENTS.match(text.data)
    rows = content_rows(text, Dialect(), comments.end() if comments else 0)
    size = next(rows, None)
    n, n_columns = counts(text, size, slice(0, 2), "the numbers of rows and columns")
    assert size
    if n != n_columns:
        raise text.error(
            size.start,
            f"the matrix has {n:,} rows and {n_columns:,} columns, so it is not square",
            f"Give a square matrix. If this line is an edge, pass {option('format', 'edgelist')}.",
        )
    if "array" in kind:
        return [_read_array(text, size.end, n, kind, options)]
    network = _read_coordinates(text, size, rows, kind, options)
    labels = _labels(text, size.start, n)
    if labels is None:
        return [network]
    notes = list(network.notes)
    return [
        replace(network, labels=distinct_labels(labels, network.labels, notes), notes=tuple(notes))
    ]


def write(export: Export) -> Iterator[str]:
    if export.in_tree is not None:
        log.warning("Matrix Market has no room for in_tree, so the tree's edges are not marked.")
    yield "%%MatrixMarket matrix coordinate real symmetric\n"
    for node, label in enumerate(export.labels, 1):
        yield f"% label {node} {json.dumps(label)}\n"
    yield f"{len(export.labels)} {len(export.labels)} {len(export.source)}\n"
    for source, target, weight, _ in export.edges():
        yield f"{max(source, target) + 1} {min(source, target) + 1} {weight!r}\n"


def _read_coordinates(
    text: Text, size: Row, rows: Iterator[Row], kind: set[str], options: ReadOptions
) -> Network:
    n, _, n_entries = counts(text, size, slice(0, 3), "the numbers of rows, columns and entries")
    layout = layout_like(rows, Dialect(), range(1, n + 1), options)
    notes = []
    if "pattern" in kind and layout.columns.weight is not None:
        layout = replace(layout, columns=EdgeColumns(0, 1, None))
        notes.append('Ignored the third column, as the first line says "pattern" and not "real".')
    elif kind & {"real", "double", "integer"} and not options.unweighted:
        layout = replace(layout, columns=EdgeColumns(0, 1, 2), max_width=None)
    network = read_declared(text, layout, size.end, n_entries, "mtx", options)
    if "skew-symmetric" in kind:
        notes.append("The matrix is skew-symmetric, so each entry is read with both signs.")
        network = replace(
            network,
            source=np.concatenate((network.source, network.target)),
            target=np.concatenate((network.target, network.source)),
            weight=np.concatenate((network.weight, -network.weight)),
        )
    elif "general" in kind:
        notes.append(
            "The matrix is general: both triangles are read, "
            f"and merged as {option('duplicates')} says."
        )
    return replace(network, notes=(*notes, *network.notes))


def _read_array(text: Text, start: int, n: int, kind: set[str], options: ReadOptions) -> Network:
    check_memory(40 * n * n, f"{text.name} ({n:,} × {n:,})")
    values = read_values(text, start, len(text.data))
    skew = "skew-symmetric" in kind
    if skew or kind & {"symmetric", "hermitian"}:
        check_count(text.name, n * (n - 1 if skew else n + 1) // 2, len(values), "values")
        matrix = np.zeros((n, n))
        columns, rows = np.triu_indices(n, int(skew))  # the lower triangle, column by column
        matrix[columns, rows] = -values if skew else values
        matrix[rows, columns] = values
    else:
        check_count(text.name, n * n, len(values), "values")
        matrix = values.reshape(n, n).T
    return from_dense(Matrix(text.name, matrix, "mtx", numbered(n, 1)), options)


def _labels(text: Text, stop: int, n: int) -> list[str] | None:
    found = _LABEL.findall(text.data, 0, stop)
    if len(found) != n or any(int(node) != index for index, (node, _) in enumerate(found, 1)):
        return None
    try:
        return list(json.loads(b"[%s]" % b",".join(label for _, label in found)))
    except ValueError:
        raise InputError(
            f"{text.name}: a label in the comments is damaged.\nExport it again."
        ) from None
