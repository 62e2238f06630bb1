"""Kruskal's algorithm."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mstdb.engine.checks import checked_arrays
from mstdb.engine.jit import kernel
from mstdb.engine.streams import Stream, permutation, stream
from mstdb.engine.topology import EdgeIds, NodeIds, Topology, Weights
from mstdb.engine.union_find import singletons, union


def kruskal(
    n_nodes: int,
    source: ArrayLike,
    target: ArrayLike,
    weight: ArrayLike,
    maximum: bool = False,
    *,
    tie_seed: int | None = None,
) -> EdgeIds:
    """Return the edge ids of the minimum spanning forest, in order of acceptance."""
    topology, weights = checked_arrays(n_nodes, source, target, weight)
    ties = None if tie_seed is None else stream("ties", "", tie_seed)
    return spanning_forest(topology, weights, maximum=maximum, ties=ties)


def spanning_forest(
    topology: Topology, weight: Weights, *, maximum: bool = False, ties: Stream | None = None
) -> EdgeIds:
    """Return the forest's edge ids in order of acceptance, for arrays that are known to be sound."""
    order = edge_order(weight, maximum=maximum, ties=ties)
    n_taken = _scan(order, topology.source, topology.target, *singletons(topology.n_nodes))
    return order[:n_taken].copy()


def tie_order(n_edges: int, ties: Stream) -> EdgeIds:
    """Return the edge ids from the most to the least preferred among equal weights."""
    return permutation(ties, n_edges)


def edge_order(weight: Weights, *, maximum: bool = False, ties: Stream | None = None) -> EdgeIds:
    """Return the edge ids in the order in which Kruskal considers them."""
    ids = np.arange(len(weight), dtype=np.int32) if ties is None else tie_order(len(weight), ties)
    return ids[np.argsort(-weight[ids] if maximum else weight[ids], kind="stable")]


@kernel
def _scan(
    order: EdgeIds, source: NodeIds, target: NodeIds, parent: NodeIds, size: NDArray[np.int32]
) -> int:
    n_taken = 0
    for edge in order:
        if union(parent, size, source[edge], target[edge]):
            order[n_taken] = edge
            n_taken += 1
    return n_taken
