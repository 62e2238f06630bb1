"""Networks from Python objects, and trees as such objects. NetworkX and pandas are optional."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from itertools import islice
from typing import Any

import numpy as np

from mstdb.attributes import Attributes, Value
from mstdb.errors import InputError, MissingExtraError
from mstdb.formats.export import Export
from mstdb.formats.files.keyed_graphs import GraphBuilder
from mstdb.formats.files.node_values import with_position
from mstdb.formats.finishing import finished, within_memory
from mstdb.formats.items import Item, Network, check_labels
from mstdb.formats.kinds.arrays import read_array
from mstdb.formats.layout.names import named_ends
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown
from mstdb.lazy import load


def read_object(obj: object, options: ReadOptions | None = None) -> Sequence[Item]:
    """Read a NetworkX graph, a matrix, a stack or list of matrices, or a data frame."""
    options = options or ReadOptions()
    networks: Sequence[Item]
    origin = f"The {type(obj).__name__}"
    if options.format not in (None, "edgelist", "matrix"):
        raise InputError(
            f"{origin} is not a file.\nLeave the format out, or give edgelist or matrix."
        )
    with within_memory(origin):
        if options.kind is not None:
            networks = load("mstdb.formats.kinds.table_reading:tables_of_object")(obj, options)
        elif _is_instance(obj, "networkx", "Graph"):
            networks = [_from_networkx(origin, obj, options)]
        elif _is_instance(obj, "pandas", "DataFrame"):
            networks = [_from_pandas(origin, obj, options)]
        elif _is_instance(obj, "pandas", "Series"):
            networks = [_from_series(origin, obj, options)]
        elif hasattr(obj, "__arrow_c_stream__") and hasattr(obj, "columns"):
            networks = [_from_arrow(origin, obj, options)]
        else:
            networks = read_array(origin, _as_matrices(origin, obj), options, "array")
    return finished(origin, networks, options, set())


def to_networkx(tree: Export) -> Any:
    """Return a `networkx.Graph` whose nodes are the labels, isolated ones too."""
    graph = _require("networkx").Graph(name=tree.name)
    labels = list(tree.labels)
    graph.add_nodes_from(zip(labels, _rows(tree.node_values()), strict=False))
    graph.add_edges_from(
        (
            labels[source],
            labels[target],
            {"weight": weight} | ({} if mark is None else {"in_tree": mark}) | values,
        )
        for (source, target, weight, mark), values in zip(
            tree.edges(), _rows(tree.edge_values()), strict=False
        )
    )
    return graph


def _rows(columns: Attributes) -> Iterator[dict[str, Value]]:
    """Yield each row's values without its gaps, and then empty rows for ever."""
    for row in zip(*columns.values(), strict=True):
        yield {name: value for name, value in zip(columns, row, strict=True) if value is not None}
    while True:
        yield {}


def to_sparse(tree: Export) -> Any:
    """Return a symmetric `scipy.sparse.csr_array`. An edge of weight 0 is a stored zero."""
    from scipy.sparse import csr_array

    ends = np.concatenate((tree.source, tree.target)), np.concatenate((tree.target, tree.source))
    return csr_array((np.tile(tree.weight, 2), ends), shape=(len(tree.labels),) * 2)


def to_frame(tree: Export) -> Any:
    """Return a `pandas.DataFrame` with source, target, weight and the edges' other values."""
    labels = np.array(tree.labels, object)
    columns = {"source": labels[tree.source], "target": labels[tree.target], "weight": tree.weight}
    marks = {} if tree.in_tree is None else {"in_tree": tree.in_tree}
    return _require("pandas").DataFrame(columns | marks | tree.edge_values())


def _require(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise MissingExtraError(f"This needs {module}.\nRun `pip install {module}`.") from None


def _is_instance(obj: object, module: str, name: str) -> bool:
    """An object of a library that was never imported cannot exist, so nothing is imported here."""
    return isinstance(obj, getattr(sys.modules.get(module), name, ()))


def _is_matrix(obj: object) -> bool:
    return isinstance(obj, np.ndarray) or hasattr(obj, "tocoo")


def _as_matrices(origin: str, obj: Any) -> Any:
    if _is_matrix(obj):
        return np.asarray(obj) if isinstance(obj, np.matrix) else obj
    if (
        isinstance(obj, list | tuple)
        and obj
        and all(_is_matrix(item) and item.ndim == 2 for item in obj)
    ):
        return list(obj)
    if isinstance(obj, list | tuple) or hasattr(obj, "__array__"):
        with suppress(TypeError, ValueError):
            if (array := np.asarray(obj)).dtype.kind in "biuf":
                return array
    raise InputError(
        f"{origin} is not a network that mstdb can read.\n"
        "Give a path, a NetworkX graph, a NumPy or SciPy matrix, or a data frame."
    )


def _from_networkx(origin: str, graph: Any, options: ReadOptions) -> Network:
    def where(index: int) -> str:
        source, target = next(islice(graph.edges(), index, None))
        return f"{origin}, edge from {shown(source)} to {shown(target)}"

    builder = GraphBuilder(origin, where)
    ids = {node: index for index, node in enumerate(graph)}
    for node, index in ids.items():
        builder.add_node(0, index, str(node), with_position(graph.nodes[node]))
    for index, (source, target, values) in enumerate(graph.edges(data=True)):
        builder.add_edge(index, ids[source], ids[target], {str(key): values[key] for key in values})
    return builder.build("networkx", options)


def _has_ends_in_index(table: Any) -> bool:
    """Say whether groupby, stack or set_index has moved an end out of the columns."""
    row_index, names = table.index, list(map(str, table.columns))
    if row_index.nlevels >= 2:
        return True
    if not any(row_index.names) or named_ends(names):
        return False
    if named_ends([*map(str, row_index.names), *names]):
        return True
    return len(table) != len(names) and not _is_instance(row_index, "pandas", "RangeIndex")


def _from_pandas(origin: str, table: Any, options: ReadOptions) -> Network:
    import pyarrow as pa
    from pandas.api.types import infer_dtype

    from mstdb.formats.kinds.frame_edges import Frame, read_frame

    if _has_ends_in_index(table):
        table = table.reset_index(allow_duplicates=True)

    def column(index: int) -> Any:
        series = table.iloc[:, index]
        try:
            values = pa.array(series, from_pandas=True)
        except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
            values = None
        if values is None or pa.types.is_nested(values.type):  # mixed types, or tuples
            cells = [
                None if gap else str(cell) for cell, gap in zip(series, series.isna(), strict=True)
            ]
            check_labels(list(filter(None, cells)), origin)
            values = pa.array(cells, pa.large_string())
        return values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])

    numbers = ("integer", "floating", "mixed-integer-float", "decimal", "timedelta", "timedelta64")
    numeric = [infer_dtype(series) in numbers for _, series in table.items()]
    names = list(map(str, table.columns))
    frame = Frame(names, numeric, len(table), column, lambda: list(map(str, table.index)))
    return read_frame(origin, frame, options, "table")


def _from_series(origin: str, series: Any, options: ReadOptions) -> Network:
    if series.index.nlevels < 2:
        raise InputError(
            f"{origin} has an index of one level, so its values have no two ends.\n"
            "Index it by source and target, as stack and groupby do, or give a data frame."
        )
    name = "weight" if series.name is None or series.name in series.index.names else series.name
    if options.weight is None and not options.unweighted:
        options = replace(options, weight=str(name))
    return _from_pandas(origin, series.to_frame(name), options)


def _from_arrow(origin: str, obj: Any, options: ReadOptions) -> Network:
    import pyarrow as pa

    from mstdb.formats.kinds.frame_edges import Frame, is_numeric, read_frame

    table = pa.table(obj)
    numeric = [is_numeric(field.type) for field in table.schema]
    return read_frame(
        origin, Frame(table.column_names, numeric, len(table), table.column), options, "table"
    )
