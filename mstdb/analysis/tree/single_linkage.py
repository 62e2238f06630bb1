"""Single-linkage clustering, read from a forest whose edges are in Kruskal's order.

That order carries the run's tie rule, so nothing here sorts by weight.
"""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.tree.forest import root_forest
from mstdb.engine.jit import kernel
from mstdb.engine.parameters import whole_number
from mstdb.engine.topology import NodeIds, Topology, Weights
from mstdb.errors import InputError
from mstdb.feedback import counted, log
from mstdb.option_names import option

Wide = NDArray[np.int64]


class Merges(NamedTuple):
    """Merge i joins the clusters `left[i]` < `right[i]` into cluster N + i. Nodes are 0 to N−1."""

    left: Wide
    right: Wide
    weight: Weights
    size: Wide


def edges_kept(
    forest: Topology,
    weight: Weights,
    *,
    maximum: bool,
    k: int | None = None,
    threshold: float | None = None,
) -> int:
    """Return how many of the first edges lie within clusters.

    Give `k`, the number of clusters, or `threshold`, the worst weight that still joins two nodes.
    """
    if k is not None and threshold is None:
        return _edges_for(
            whole_number(k, "The number of clusters", least=0), forest.n_nodes, weight
        )
    if threshold is None or k is not None:
        raise InputError(
            "Clusters are set by their number or by a threshold.\n"
            f"Give exactly one of {option('k')} and {option('threshold')}."
        )
    if not isinstance(threshold, Real) or math.isnan(threshold):
        raise InputError("The threshold is not a number.\nGive the weight at which to cut.")
    return int(np.count_nonzero(weight >= threshold if maximum else weight <= threshold))


def clusters(forest: Topology, kept: int) -> Wide:
    """Return each node's cluster, numbered from 1 by falling size and then by first node."""
    root = root_forest(forest, np.arange(kept, dtype=np.int32)).root
    size, first_node = np.bincount(root, minlength=len(root)), np.full(len(root), len(root))
    np.minimum.at(first_node, root, np.arange(len(root)))
    roots = root[np.sort(first_node[size > 0])]
    number = np.empty(len(root), np.int64)
    number[roots[np.argsort(-size[roots], kind="stable")]] = np.arange(1, len(roots) + 1)
    return number[root]


def linkage(forest: Topology, weight: Weights, *, maximum: bool) -> NDArray[np.float64]:
    """Return the linkage matrix that `scipy.cluster.hierarchy` takes.

    SciPy wants heights that rise from zero. They are the weights for a minimum tree with none
    below zero, and otherwise each weight's distance from the tree's best. The components of a
    forest join last, at infinity, so that no threshold merges them.
    """
    if forest.n_nodes < 2:
        raise InputError(
            f"A linkage needs 2 nodes, and the graph has {forest.n_nodes}.\nUse a larger graph."
        )
    height = weight
    if len(weight) and (maximum or weight[0] < 0):
        height = np.abs(weight - weight[0])
    roots = np.flatnonzero(root_forest(forest).depth == 0).astype(np.int32)
    joined = Topology(
        forest.n_nodes,
        np.concatenate([forest.source, roots[:-1]]),
        np.concatenate([forest.target, roots[1:]]),
    )
    return np.column_stack(merges(joined, np.append(height, np.full(len(roots) - 1, np.inf))))


def _edges_for(k: int, n_nodes: int, accepted: Weights) -> int:
    n_components = n_nodes - len(accepted)
    if not n_components <= k <= n_nodes:
        raise InputError(
            f"A graph of {counted(n_nodes, 'node')} in {counted(n_components, 'component')} "
            f"cannot be cut into {counted(k, 'cluster')}.\n"
            f"Choose a number from {n_components} to {n_nodes}."
        )
    kept = n_nodes - k
    if 0 < kept < len(accepted) and accepted[kept - 1] == accepted[kept]:
        log.warning(
            "The cut into %d clusters falls among edges of equal weight (%g), so the tie rule "
            "decides it. A threshold gives clusters that no tie rule affects.",
            k,
            accepted[kept],
        )
    return kept


def merges(edges: Topology, weight: Weights) -> Merges:
    """Return one merge for each edge of a forest, with the edge's own weight."""
    n = edges.n_nodes
    merged_into = np.arange(n + edges.n_edges, dtype=np.int64)
    size = np.ones(len(merged_into), np.int64)
    left, right = np.empty(edges.n_edges, np.int64), np.empty(edges.n_edges, np.int64)
    _merge(edges.source, edges.target, merged_into, size, left, right)
    return Merges(left, right, weight, size[n:])


@kernel
def _merge(
    source: NodeIds, target: NodeIds, merged_into: Wide, size: Wide, left: Wide, right: Wide
) -> None:
    n_nodes = len(size) - len(source)
    for step in range(len(source)):
        cluster = n_nodes + step
        u, v = source[step], target[step]
        # Every cluster on the way up now lies in the new one, which compresses the path.
        while u != cluster:
            left[step], above = u, merged_into[u]
            merged_into[u] = cluster
            u = cluster if above == u else above
        while v != cluster:
            right[step], above = v, merged_into[v]
            merged_into[v] = cluster
            v = cluster if above == v else above
        if left[step] > right[step]:
            left[step], right[step] = right[step], left[step]
        size[cluster] = size[left[step]] + size[right[step]]
