"""`add_graph`: a graph that is given as arrays of node ids."""

from collections.abc import Mapping, Sequence, Set

import numpy as np
from numpy.typing import ArrayLike

from mstdb.errors import InputError
from mstdb.feedback import counted
from mstdb.formats.items import check_labels
from mstdb.results import Graph
from mstdb.store.connection import Store
from mstdb.workflows.ingest.ingesting import check_destination, save
from mstdb.workflows.ingest.prepared_graphs import from_edges
from mstdb.workflows.ingest.reading_notes import tell


def add_graph(
    store: Store,
    name: str,
    edges: tuple[ArrayLike, ArrayLike, ArrayLike | None],
    n_nodes: int | None,
    labels: Sequence[str] | None,
    experiment: str | None,
    duplicates: str,
) -> Graph:
    check_destination(store, name, experiment)
    source, target, weight = edges
    if labels is not None:
        if isinstance(labels, Mapping | Set | str):
            raise InputError("The labels have no order by node id.\nGive them as a list.")
        labels = [str(label) for label in labels]
        if "" in labels:
            raise InputError(f"Node {labels.index('')} has an empty label.\nGive it some text.")
        check_labels(labels)
        if len(set(labels)) < len(labels) or n_nodes not in (None, len(labels)):
            raise InputError(
                f"There are {len(set(labels)):,} distinct labels for "
                f"{counted(n_nodes or len(labels), 'node')}.\nGive each node a label of its own."
            )
        n_nodes = len(labels)
    try:
        weight = np.ones(np.size(source)) if weight is None else weight
        if n_nodes is None:
            n_nodes = max(
                (1 + int(np.max(ids)) for ids in (source, target) if np.size(ids)), default=0
            )
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            "The node ids are not all whole numbers.\nNumber the nodes from 0, and name them "
            "with `labels`; or pass a data frame to `ingest`."
        ) from None
    if n_nodes == 0:
        raise InputError("The graph has no nodes, or a negative id.\nNumber them from 0.")
    prepared = from_edges(name, n_nodes, labels, (source, target, weight), duplicates)
    tell({name: prepared.notes})
    return save(store, lambda: [[prepared]], experiment)[0][0]
