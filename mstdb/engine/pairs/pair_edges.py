"""Some pairs of a table as edges, and the ids of pairs. Importing this does not load Numba.

The pair i < j has the id of SciPy's condensed order: (0, 1), (0, 2), …, (1, 2), (1, 3), …
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mstdb.engine.topology import NodeIds, Topology, Weights

PairIds = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class PairEdges:
    """Edges in ascending order of their ids, each with source < target."""

    edge_id: PairIds
    source: NodeIds
    target: NodeIds
    weight: Weights

    def __len__(self) -> int:
        return len(self.edge_id)

    def keep(self, chosen: NDArray[Any]) -> "PairEdges":
        """Return the edges at these positions, or under this mask."""
        return PairEdges(*(column[chosen] for column in vars(self).values()))

    def by_id(self) -> "PairEdges":
        """Put the edges in the order of their ids again, after `keep` has changed it."""
        return self.keep(np.argsort(self.edge_id, kind="stable"))

    def topology(self, n_nodes: int) -> Topology:
        """Return the graph of these edges alone, in which an edge's id is its position."""
        return Topology(n_nodes, self.source, self.target)


def pair_ids(n_nodes: int, source: ArrayLike, target: ArrayLike) -> PairIds:
    """Return the id of each pair. Its two nodes must differ, and may come in either order.

    >>> pair_ids(4, [0, 3], [1, 1]).tolist()
    [0, 4]
    """
    low = np.minimum(source, target).astype(np.int64)
    ids: PairIds = (low * (2 * n_nodes - 3 - low) >> 1) + np.maximum(source, target) - 1
    return ids


def pair_ends(n_nodes: int, edge_id: ArrayLike) -> tuple[NodeIds, NodeIds]:
    """Return the source and the target of each pair.

    >>> [ends.tolist() for ends in pair_ends(4, [0, 4])]
    [[0, 1], [1, 3]]
    """
    # Counted from the end, the rows hold 1, 2, 3, … pairs. A float's root can miss by one row.
    from_end = n_nodes * (n_nodes - 1) // 2 - 1 - np.asarray(edge_id, np.int64)
    rows = (np.sqrt(2.0 * from_end + 0.25) - 0.5).astype(np.int64)
    rows -= (rows * (rows + 1) >> 1) > from_end
    rows += ((rows + 1) * (rows + 2) >> 1) <= from_end
    target = n_nodes - 1 - (from_end - (rows * (rows + 1) >> 1))
    return (n_nodes - 2 - rows).astype(np.int32), target.astype(np.int32)


def edges_with_ids(n_nodes: int, edge_id: ArrayLike, weight: ArrayLike) -> PairEdges:
    """Return the edges that have these ascending ids and these weights."""
    ids = np.asarray(edge_id, np.int64)
    return PairEdges(ids, *pair_ends(n_nodes, ids), np.asarray(weight, np.float64))


def merge_edges(parts: Sequence[PairEdges]) -> PairEdges:
    """Return the edges of all parts, in the order of their ids. One in two parts comes twice."""
    parts = [part for part in parts if len(part)] or [edges_with_ids(0, [], [])]
    if len(parts) == 1:
        return parts[0]
    merged = PairEdges(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))
    return merged if (merged.edge_id[1:] > merged.edge_id[:-1]).all() else merged.by_id()
