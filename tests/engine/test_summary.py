import math
import sys
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from mstdb.engine.bins import bin_bounds, bin_of
from mstdb.engine.kruskal import spanning_forest
from mstdb.engine.summary import summarise, total
from tests.engine.oracles import arrays, multigraphs, six_nodes

LARGEST = sys.float_info.max


def solved(topology, weight):
    return summarise(topology, weight, spanning_forest(topology, weight))


def test_the_lectures_graph_has_the_lectures_totals():
    summary = solved(*six_nodes())
    assert (summary.tree_weight, summary.graph_weight, summary.alpha) == (22, 60, 11 / 30)


@given(multigraphs(max_nodes=40, max_edges=140))
def test_histograms_count_what_the_forest_holds(graph):
    topology, weight = graph
    tree = spanning_forest(topology, weight)
    summary = summarise(topology, weight, tree)
    peer = nx.empty_graph(topology.n_nodes)
    peer.add_edges_from(zip(topology.source[tree], topology.target[tree], strict=True))
    degrees = Counter(degree for _, degree in peer.degree)
    assert summary.edges.tolist() == sorted(tree)
    assert list(zip(summary.degrees, summary.degree_counts, strict=True)) == sorted(degrees.items())
    bins = Counter(bin_of(weight[tree]))
    assert list(zip(summary.bins, summary.bin_counts, strict=True)) == sorted(bins.items())
    assert summary.graph_weight == total(weight)
    assert summary.tree_weight == total(weight[np.sort(tree)])


def test_a_forest_may_have_as_many_different_degrees_as_its_edges_allow():
    spine = [(hub, hub + 1, 1) for hub in range(59)]
    hubs = [hub for hub in range(60) for _ in range(hub)]
    edges = spine + [(hub, 60 + leaf, 1) for leaf, hub in enumerate(hubs)]
    assert solved(*arrays(len(edges) + 2, edges)).degrees.tolist() == [0, 1, *range(3, 61)]


@pytest.mark.parametrize(
    ("weights", "alpha"), [([], None), ([0, 0, 0], None), ([3, 2, -1], None), ([0, 0, 1], 0)]
)
def test_alpha_is_absent_where_a_share_means_nothing(weights, alpha):
    edges = [(i, (i + 1) % 3, weight) for i, weight in enumerate(weights)]
    assert solved(*arrays(3, edges)).alpha == alpha


@pytest.mark.parametrize("n", [0, 1, 127, 128, 129, 1000, 100_000])
def test_totals_are_correctly_rounded_where_plain_sums_are_not(n):
    random = np.random.default_rng(n)
    for weight in (np.full(n, 0.1), random.normal(size=n), random.lognormal(0, 10, n)):
        assert total(weight) == math.fsum(weight)


def test_totals_survive_cancellation_and_the_edge_of_the_range():
    assert total(np.array([1e100, 1, -1e100])) == 1
    ulp = math.ulp(LARGEST)
    assert total(np.array([LARGEST - 2 * ulp, 0.6 * ulp, 0.6 * ulp, 0.6 * ulp])) == LARGEST


@given(st.floats(allow_nan=False, allow_infinity=False))
@example(LARGEST)
@example(-LARGEST)
@example(-5e-324)
@example(-0.0)
def test_a_weight_lies_in_its_bin(weight):
    low, high = bin_bounds(bin_of([weight])[0])
    assert math.isfinite(low) and math.isfinite(high)
    assert low <= weight <= high
    assert abs(weight) < max(-low, high) or abs(weight) in (0, LARGEST)
    summary = solved(*arrays(2, [(0, 1, weight)]))
    assert bin_bounds(summary.bins[0]) == (low, high)


def test_an_octave_has_eight_equal_bins():
    assert [bin_bounds(bin) for bin in bin_of(np.arange(8, 16))] == [
        (k, k + 1) for k in range(8, 16)
    ]
    assert bin_bounds(bin_of([-1.0])[0]) == (-1.125, -1)
    assert (bin_of([0.0, -0.0]).tolist(), bin_bounds(0)) == ([0, 0], (0, 0))


def test_bins_tile_the_whole_range():
    last = int(bin_of([LARGEST])[0])
    bounds = [bin_bounds(bin) for bin in range(-last, last + 1)]
    assert [low for low, _ in bounds] + [LARGEST] == [-LARGEST] + [high for _, high in bounds]
