"""Trees as Python objects. NetworkX and pandas are optional."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np

from mstdb.attributes import Attributes, Value
from mstdb.errors import MissingExtraError
from mstdb.formats.export import Export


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
