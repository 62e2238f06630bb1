import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

from mstdb.figures.tree.layout import forest_layout, scaled_layout
from mstdb.figures.tree.relaxation import relax
from tests.figures.samples import topology_of


def crossings(forest, position):
    """Count the pairs of edges with no end in common that cross or touch."""
    a, b = position[forest.source], position[forest.target]

    def side(start, end, point):
        return np.sign(((point - start) * np.conj(end - start)).imag)

    def overlap(p, q, r, s):
        return (np.maximum(p, q) >= np.minimum(r, s)) & (np.maximum(r, s) >= np.minimum(p, q))

    found = 0
    for edge in range(forest.n_edges):
        p, q = a[edge], b[edge]
        near = np.flatnonzero(overlap(p.real, q.real, a.real[:edge], b.real[:edge]))
        c, d = a[near], b[near]
        apart = (c != p) & (c != q) & (d != p) & (d != q) & overlap(p.imag, q.imag, c.imag, d.imag)
        meet = (side(p, q, c) * side(p, q, d) <= 0) & (side(c, d, p) * side(c, d, q) <= 0)
        found += np.count_nonzero(apart & meet)
    return found


def nearest(position):
    points = np.column_stack([position.real, position.imag])
    return KDTree(points).query(points, k=2)[0][:, 1]


def scale_free_tree(n, sign):
    graph = nx.barabasi_albert_graph(n, 2, seed=1)
    for a, b, data in graph.edges(data=True):
        data["weight"] = sign * graph.degree[a] * graph.degree[b]
    return nx.minimum_spanning_tree(graph)


def test_the_check_sees_a_crossing():
    two_edges = topology_of(nx.Graph([(0, 1), (2, 3)]))
    assert crossings(two_edges, np.array([0, 1 + 1j, 1, 1j])) == 1
    assert crossings(two_edges, np.array([0, 1, 1j, 1 + 1j])) == 0


@settings(max_examples=60)
@given(st.lists(st.none() | st.integers(0, 3) | st.integers(0, 99), min_size=2, max_size=50))
def test_no_edges_cross_and_no_nodes_meet_in_any_forest(choices):
    graph = nx.empty_graph(len(choices))
    graph.add_edges_from((i, c % i) for i, c in enumerate(choices) if i and c is not None)
    forest = topology_of(graph)
    position = forest_layout(forest)
    assert crossings(forest, position) == 0
    assert nearest(position).min() > 0.1


@pytest.mark.parametrize(
    "make",
    [
        lambda: nx.path_graph(2100),
        lambda: nx.star_graph(400),
        lambda: nx.balanced_tree(3, 5),
        lambda: scale_free_tree(1500, -1),
    ],
    ids=["path deeper than the stack", "star", "balanced", "hubs"],
)
def test_no_edges_cross_in_large_trees(make):
    forest = topology_of(make())
    position = forest_layout(forest)
    assert crossings(forest, position) == 0
    assert nearest(position).min() > 0


@pytest.mark.parametrize("sign", [1, -1])
def test_500_nodes_keep_apart_on_a_page(sign):
    forest = topology_of(scale_free_tree(500, sign))
    position = forest_layout(forest)
    assert crossings(forest, position) == 0
    millimetres = 180 / max(np.ptp(position.real), np.ptp(position.imag))
    assert np.quantile(nearest(position), 0.05) * millimetres > 1


def test_forces_cannot_pull_a_spiral_through_itself():
    turn = np.arange(80) * 0.7
    points = (1 + 0.05 * turn) * np.exp(1j * turn)
    path = topology_of(nx.path_graph(80))
    before = points.copy()
    assert crossings(path, points) == 0
    relax(points, np.maximum(0, np.arange(80) - 1), 100, 1.0)
    assert np.abs(points - before).max() > 0.5
    assert crossings(path, points) == 0


def test_components_lie_side_by_side_on_a_page_of_ordinary_shape():
    parts = [nx.random_labeled_tree(n, seed=n) for n in (150, 40, 9, 3, 2)]
    graph = nx.disjoint_union_all([nx.empty_graph(1400), *parts])
    position = forest_layout(topology_of(graph))
    for nodes in nx.connected_components(graph):
        own = position[list(nodes)]
        inside = (own.real.min() <= position.real) & (position.real <= own.real.max())
        inside &= (own.imag.min() <= position.imag) & (position.imag <= own.imag.max())
        assert np.count_nonzero(inside) == len(nodes)
    assert 0.7 < np.ptp(position.real) / np.ptp(position.imag) < 2


def test_slack_lengthens_edges_and_makes_no_crossing_in_a_tree_that_needs_the_mesh():
    forest = topology_of(nx.random_labeled_tree(2000, seed=1))
    slack = np.random.default_rng(1).choice([0.0, 3.0], forest.n_edges)
    position = forest_layout(forest, slack)
    assert crossings(forest, position) == 0
    length = np.abs(position[forest.source] - position[forest.target])
    assert np.median(length[slack > 0]) > np.median(length[slack == 0]) + 2


def check_to_scale(forest, length, radius):
    position, factor = scaled_layout(forest, length, radius)
    between = np.abs(position[forest.source] - position[forest.target])
    rim_to_rim = between - radius[forest.source] - radius[forest.target]
    assert factor > 0 and rim_to_rim == pytest.approx(factor * length, abs=1e-9)
    assert crossings(forest, position) == 0
    return position


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(
            st.none() | st.integers(0, 3) | st.integers(0, 99),
            st.sampled_from([0, 0.001, 0.02, 0.3, 1]),
            st.sampled_from([0.3, 0.3, 3.6]),
        ),
        min_size=1,
        max_size=60,
    )
)
def test_edges_to_scale_have_their_exact_lengths_and_do_not_cross(nodes):
    graph = nx.empty_graph(len(nodes))
    graph.add_edges_from((i, c % i) for i, (c, _, _) in enumerate(nodes) if i and c is not None)
    _, length, radius = np.array(nodes, float).T
    check_to_scale(topology_of(graph), length[: len(graph.edges)].copy(), radius.copy())


@pytest.mark.parametrize("seed", range(3))
def test_turning_branches_keeps_most_marks_of_a_large_tree_apart(seed):
    forest = topology_of(nx.random_labeled_tree(400, seed=seed))
    length = np.random.default_rng(seed).uniform(0.1, 1, forest.n_edges)
    position = check_to_scale(forest, length, np.full(400, 0.3))
    assert np.mean(nearest(position) < 0.5) < 0.1
