"""What is kept of every run: its totals, α, and the histograms of degrees and weights."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.bins import BIN_SHIFT
from mstdb.engine.jit import kernel
from mstdb.engine.topology import EdgeIds, NodeIds, Topology, Weights

Counts = NDArray[np.int64]

_MAGNITUDE = 2**63 - 1


@dataclass(frozen=True, eq=False)
class TreeSummary:
    """A forest in numbers. The histograms hold only what occurs, in ascending order."""

    edges: EdgeIds  # ascending
    graph_weight: float
    tree_weight: float
    alpha: float | None  # None where the graph's weight is 0 or a weight is negative
    degrees: Counts  # in the forest; 0 for isolated nodes
    degree_counts: Counts
    bins: Counts
    bin_counts: Counts


def total(weight: Weights) -> float:
    """Return the sum, taken in the order given as if in twice the precision."""
    weight = np.ascontiguousarray(weight, np.float64)
    return _finite(_compensated_sum(weight), weight)


def summarise(topology: Topology, weight: Weights, tree: EdgeIds) -> TreeSummary:
    """Return the totals and histograms of the forest whose edge ids `tree` holds in any order."""
    edges, tree_weights = np.empty(len(tree) + 1, np.int32), np.empty(len(tree))
    graph_weight, tree_weight, any_negative, by_degree, by_bin = _summarise(
        topology.n_nodes, topology.source, topology.target, weight, tree, edges, tree_weights
    )
    graph_weight, tree_weight = _finite(graph_weight, weight), _finite(tree_weight, tree_weights)
    alpha = None if any_negative or graph_weight == 0 else tree_weight / graph_weight
    return TreeSummary(
        edges[:-1], graph_weight, tree_weight, alpha, by_degree[0], by_degree[1], *by_bin
    )


def _finite(rounded_sum: float, weight: Weights) -> float:
    """Within a few roundings of the largest float, only an exact sum does not overflow."""
    return rounded_sum if math.isfinite(rounded_sum) else math.fsum(weight)


@kernel
def _compensated_sum(weight: Weights) -> float:
    """Carry the exact error of each addition (Knuth's two-sum) in a second total."""
    rounded = lost = 0.0
    for i in range(len(weight)):
        new = rounded + weight[i]
        added = new - rounded
        lost += (rounded - (new - added)) + (weight[i] - added)
        rounded = new
    return rounded + lost


@kernel
def _histogram(values: NDArray[np.int32]) -> Counts:
    """Return the values that occur in row 0, ascending, and their counts in row 1."""
    low = high = values[0] if len(values) else 0
    for i in range(len(values)):
        low, high = min(low, values[i]), max(high, values[i])
    counts = np.zeros(high - low + 1, np.int32)
    for i in range(len(values)):
        counts[np.uint32(values[i] - low)] += 1
    n_rows = 0
    for i in range(len(counts)):
        n_rows += counts[i] > 0
    table = np.empty((2, n_rows), np.int64)
    row = 0
    for i in range(len(counts)):
        if counts[i]:
            table[0, row], table[1, row] = low + i, counts[i]
            row += 1
    return table


@kernel
def _summarise(
    n_nodes: int,
    source: NodeIds,
    target: NodeIds,
    weight: Weights,
    tree: EdgeIds,
    edges: EdgeIds,
    tree_weights: Weights,
) -> tuple[float, float, bool, Counts, Counts]:
    """Do it all in one call, so that a sweep's threads seldom wait for each other."""
    in_tree = np.zeros(len(weight), np.int32)
    for i in range(len(tree)):
        in_tree[np.uint32(tree[i])] = 1
    n_found, any_negative = 0, False
    for edge in range(len(weight)):
        edges[np.uint32(n_found)] = edge  # written always and kept sometimes: no branch to miss
        n_found += in_tree[edge]
        any_negative |= weight[edge] < 0.0
    degrees, bins = np.zeros(n_nodes, np.int32), in_tree[:n_found]
    for i in range(n_found):
        at = np.uint32(edges[i])
        degrees[np.uint32(source[at])] += 1
        degrees[np.uint32(target[at])] += 1
        value = tree_weights[i] = weight[at]
        rank = 1 + ((np.float64(value).view(np.int64) & _MAGNITUDE) >> BIN_SHIFT)
        bins[i] = rank if value > 0.0 else -rank if value < 0.0 else 0
    graph_weight, tree_weight = _compensated_sum(weight), _compensated_sum(tree_weights)
    return graph_weight, tree_weight, any_negative, _histogram(degrees), _histogram(bins)
