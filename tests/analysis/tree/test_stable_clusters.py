"""Stable clusters, against their definition in exact fractions, and against scikit-learn."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import HDBSCAN

from mstdb.analysis.tree.stable_clusters import stable_clusters
from mstdb.engine.topology import Topology


def found_in(n_nodes, edges, min_size):
    edges = np.array(sorted(edges, key=lambda edge: edge[2]), float).reshape(-1, 3)
    forest = Topology(n_nodes, edges[:, 0].astype(np.int32), edges[:, 1].astype(np.int32))
    return stable_clusters(forest, edges[:, 2].copy(), min_size)


def groups(labels):
    return {frozenset(np.flatnonzero(labels == n).tolist()) for n in set(labels.tolist()) - {0}}


def by_definition(graph, nodes, start, min_size, is_root=False):
    """Return the best clusters within one branch, each with its stability."""
    left, own, below = set(nodes), 0, {}
    for level in sorted({w for *_, w in graph.edges(data="weight")} | {math.inf}, reverse=True):
        lighter = nx.empty_graph(left)
        lighter.add_edges_from(
            (a, b) for a, b, w in graph.subgraph(left).edges(data="weight") if w < level
        )
        large = [part for part in nx.connected_components(lighter) if len(part) >= min_size]
        density = 0 if level == math.inf else 1 / Fraction(level) if level else math.inf
        staying = large[0] if len(large) == 1 else set()
        own += sum(density - start for _ in left - staying)
        left = staying
        if len(large) > 1:
            for part in large:
                below |= by_definition(graph, part, density, min_size)
    return below if is_root or sum(below.values()) > own else {frozenset(nodes): own}


@st.composite
def forests(draw):
    """Few weights, so that most tie. Powers of two make the stabilities exact."""
    n_nodes = draw(st.integers(0, 30))
    weights = st.sampled_from([None, 0.0, -0.0, *[0.5, 1, 2, 4, 8] * 3])
    edges = [(max(0, n - draw(st.integers(1, 3))), n, draw(weights)) for n in range(1, n_nodes)]
    return n_nodes, [edge for edge in edges if edge[2] is not None]


@settings(max_examples=200)
@given(forests(), st.integers(2, 5))
def test_the_clusters_follow_the_definition_with_ties_zeros_and_components(forest, min_size):
    graph = nx.empty_graph(forest[0])
    graph.add_weighted_edges_from(forest[1])
    expected = by_definition(graph, graph, 0, min_size, is_root=True)
    found = found_in(*forest, min_size)
    ranked = sorted(expected, key=lambda nodes: (-len(nodes), min(nodes)))
    assert found.stability.tolist() == [expected[nodes] for nodes in ranked]
    number = {node: at for at, nodes in enumerate(ranked, 1) for node in nodes}
    assert found.cluster.tolist() == [number.get(node, 0) for node in graph]


@pytest.mark.parametrize("min_size", [2, 5, 25])
def test_without_ties_the_labels_are_scikit_learns(min_size):
    random = np.random.default_rng(min_size)
    points = random.normal(size=(400, 2)) + 6 * random.integers(0, 3, (400, 2))
    tree = minimum_spanning_tree(squareform(pdist(points))).tocoo()
    found = found_in(400, zip(tree.row, tree.col, tree.data, strict=True), min_size)
    theirs = HDBSCAN(min_cluster_size=min_size, min_samples=1, copy=True).fit_predict(points)
    assert groups(found.cluster) == groups(theirs + 1)
    assert len(found.stability) > 1


def test_weights_too_small_to_invert_give_no_nan():
    edges = [(0, 1, 1e-323), (2, 3, 1e-323), (1, 2, 1e-320), (4, 5, 1), (3, 4, 2)]
    assert found_in(6, edges, 2).stability.tolist() == [math.inf, 1]
