"""Save a graph as the next version of another."""

import numpy as np
from numpy.typing import NDArray

from mstdb.results import Graph
from mstdb.store import catalogue, histories
from mstdb.store.connection import Transaction
from mstdb.store.graph_attribute_rows import graph_attributes, save_graph_attributes
from mstdb.store.records import PreparedGraph
from mstdb.store.saving import save_graphs


def save_version(
    transaction: Transaction,
    parent: Graph,
    prepared: PreparedGraph,
    number: int,
    origin: NDArray[np.integer],
    is_new: NDArray[np.bool_],
) -> tuple[Graph, list[int]]:
    """Return the new version and the ids of its runs. It takes its parent's name and place."""
    histories.free_name(transaction, parent)
    (graph_id,), run_ids = save_graphs(transaction, [prepared])
    histories.append(transaction, parent, graph_id, number, prepared.labels or (), origin, is_new)
    if attributes := graph_attributes(transaction, [parent.graph_id])[parent.graph_id]:
        save_graph_attributes(transaction, {graph_id: attributes})
    return catalogue.graphs_with_ids(transaction, [graph_id])[0], run_ids
