import doctest
import importlib
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mstdb.engine import ordering
from mstdb.engine.kruskal import edge_order, kruskal, spanning_forest, tie_order
from mstdb.engine.shortcuts import dense, two_threads
from mstdb.engine.streams import stream
from mstdb.engine.topology import Topology
from mstdb.errors import InputError
from tests.engine.oracles import WEIGHT_KINDS, multigraphs, plain_kruskal, six_nodes

TIES = stream("ties", "test", 1)
COUNTED = ordering._SLOTS + ordering._FEW_VALUES  # the fewest edges whose weights are counted


def assert_stable(weight):
    assert np.array_equal(edge_order(weight), np.argsort(weight, kind="stable"))
    assert np.array_equal(edge_order(weight, maximum=True), np.argsort(-weight, kind="stable"))


def assert_plain(topology, weight):
    for maximum in (False, True):
        for ties in (None, TIES):
            preferred = ties and tie_order(topology.n_edges, ties)
            forest = spanning_forest(topology, weight, maximum=maximum, ties=ties)
            assert forest.tolist() == plain_kruskal(topology, weight, maximum, preferred)


def random_topology(random, n_nodes, n_edges):
    return Topology(n_nodes, *random.integers(0, n_nodes, (2, n_edges), dtype=np.int32))


def test_the_lectures_graph_gives_its_edges_in_its_order():
    assert spanning_forest(*six_nodes()).tolist() == [8, 0, 1, 6, 5]


def test_the_docstrings_example_runs():
    result = doctest.testmod(importlib.import_module("mstdb.engine.kruskal"))
    assert result.attempted and not result.failed


@given(multigraphs())
def test_small_graphs_give_plain_kruskals_edges(graph):
    assert_plain(*graph)


@given(multigraphs(), st.booleans())
def test_the_forest_has_the_weights_of_networkx(graph, maximum):
    topology, weight = graph
    peer = nx.MultiGraph()
    peer.add_weighted_edges_from(zip(topology.source, topology.target, weight, strict=True))
    edges = (nx.maximum_spanning_edges if maximum else nx.minimum_spanning_edges)(peer)
    ids = kruskal(topology.n_nodes, topology.source, topology.target, weight, maximum)
    assert sorted(weight[ids]) == sorted(edge[-1]["weight"] for edge in edges)


@pytest.mark.parametrize("kind", WEIGHT_KINDS)
def test_edges_are_ordered_as_by_a_stable_sort_on_both_sides_of_every_threshold(kind):
    random = np.random.default_rng(0)
    borders = (1, ordering._SHORT_RUN, 2**10, COUNTED, 2**14, ordering._FITS_CACHE)
    for n in (*(border + step for border in borders for step in (-1, 0, 1)), 200_000):
        assert_stable(WEIGHT_KINDS[kind](random, n))


@pytest.mark.parametrize("step", [-100, -1, 0, 1])
def test_the_order_is_stable_where_the_distinct_weights_stop_being_few(step):
    random = np.random.default_rng(0)
    values = random.normal(size=ordering._FEW_VALUES + step)
    for n in (COUNTED, 30_000):
        assert_stable(random.permutation(np.resize(values, n)))
        assert_stable(np.concatenate([np.full(n - len(values), values[0]), values]))


@pytest.mark.parametrize("n_values", [2, 40, 400])
def test_the_order_is_stable_where_all_weights_hash_to_the_last_slot(n_values):
    random = np.random.default_rng(0)
    values = random.random(2**21)
    slots = values.view(np.uint64) * ordering._SCRAMBLE >> np.uint64(64 - ordering._SLOT_BITS)
    values = values[slots == ordering._SLOTS - 1][:n_values]
    assert len(values) == n_values
    assert_stable(random.permutation(np.concatenate([values, values, np.zeros(COUNTED)])))


@pytest.mark.parametrize("kind", WEIGHT_KINDS)
def test_sparse_and_dense_graphs_give_plain_kruskals_edges(kind):
    random = np.random.default_rng(1)
    border = [(n, dense._DENSE * n + step) for n in (1, 2, 7, 40) for step in (0, 1)]
    for n_nodes, n_edges in [(90, 96), (90, 97), (900, 500), (500, 1500), (100, 4000), *border]:
        assert_plain(random_topology(random, n_nodes, n_edges), WEIGHT_KINDS[kind](random, n_edges))


@pytest.mark.parametrize("kind", WEIGHT_KINDS)
def test_two_threads_give_plain_kruskals_edges(kind, monkeypatch):
    monkeypatch.setattr(two_threads, "FEWEST_EDGES", 1)
    random = np.random.default_rng(4)
    for n_nodes, n_edges in [(1, 1), (9, 5), (900, 500), (300, 6000), (100, 4001)]:
        topology, weight = (
            random_topology(random, n_nodes, n_edges),
            WEIGHT_KINDS[kind](random, n_edges),
        )
        for maximum in (False, True):
            forest = spanning_forest(topology, weight, maximum=maximum, jobs=2)
            assert forest.tolist() == plain_kruskal(topology, weight, maximum, None)


@pytest.mark.parametrize("place", [0, -1])
def test_a_bad_edge_is_found_in_either_half_of_a_large_graph(place):
    source = np.zeros(two_threads.FEWEST_EDGES, np.int32)
    target = source + 1
    target[place] = 2
    with pytest.raises(InputError):
        kruskal(2, source.astype(np.int64), target.astype(np.int64), np.ones(len(source)))


@pytest.mark.parametrize("maximum", [False, True])
@pytest.mark.parametrize(
    ("column", "fault"), [(0, -1), (1, 4), (0, 2**31 - 1), (2, np.nan), (2, np.inf), (2, -np.inf)]
)
def test_a_fault_is_found_at_every_place_of_a_dense_graph(column, fault, maximum):
    random = np.random.default_rng(5)
    topology, weight = random_topology(random, 4, 200), random.normal(size=200).round(1)
    for place in range(200):
        arrays = [topology.source.copy(), topology.target.copy(), weight.copy()]
        arrays[column][place] = fault
        with pytest.raises(InputError):
            kruskal(4, *arrays, maximum)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_dense_graph_whose_sample_misleads_gives_plain_kruskals_edges(sign):
    random = np.random.default_rng(6)
    topology, weight = random_topology(random, 40, 4000), random.random(4000).round(2)
    weight[:: (dense._LIKELY * 40 // dense._PIVOT_RANK) | 1] += 1  # all that the sample sees
    arrays = topology.source, topology.target, sign * weight
    expected = plain_kruskal(topology, sign * weight, sign < 0, None)
    assert kruskal(40, *arrays, sign < 0).tolist() == expected


def test_a_graph_too_large_for_the_cache_gives_plain_kruskals_edges():
    random = np.random.default_rng(2)
    n_edges = ordering._FITS_CACHE + 1
    assert_plain(random_topology(random, 30_000, n_edges), random.normal(size=n_edges).round(3))


@pytest.mark.parametrize(
    "rule",
    [
        lambda a, b: np.maximum(a, b),  # the best edges crowd on a few nodes
        lambda a, b: a ^ b,  # trees can only merge in pairs
        lambda a, b: (a // 10 != b // 10) * 1,  # all edges between clusters tie
        lambda a, b: (a * b) % 7 + 100 * ((a == 3) | (b == 3)),  # one node lies far out
    ],
)
@pytest.mark.parametrize("n_pieces", [1, 3])
def test_dense_graphs_that_their_best_edges_do_not_span_are_completed(rule, n_pieces):
    a, b = np.triu_indices(128 * n_pieces, 1)
    inside = np.random.default_rng(3).permutation(np.flatnonzero(a // 128 == b // 128))
    a, b = a[inside].astype(np.int32), b[inside].astype(np.int32)
    topology = Topology(129 * n_pieces - 1, a, b)
    assert dense.is_dense(topology)
    assert_plain(topology, rule(a, b).astype(float))


@pytest.mark.parametrize("n_nodes", [0, 1, 5])
def test_a_graph_without_edges_has_an_empty_forest(n_nodes):
    ids = kruskal(n_nodes, [], [], [], tie_seed=3)
    assert (ids.tolist(), ids.dtype) == ([], np.int32)


@pytest.mark.parametrize("maximum", [False, True])
def test_equal_weights_go_by_ascending_id_for_either_objective(maximum):
    assert kruskal(3, [0, 1, 2], [1, 2, 0], [0.0, -0.0, 0.0], maximum).tolist() == [0, 1]


def test_seeds_break_ties_evenly_and_repeatably():
    def forests():
        triangle = (3, [0, 1, 2], [1, 2, 0], [1, 1, 1])
        return [tuple(kruskal(*triangle, tie_seed=seed)) for seed in range(600)]

    counts = Counter(forests())
    assert len(counts) == 6
    assert all(abs(count - 100) < 4 * math.sqrt(100 * 5 / 6) for count in counts.values())
    assert forests() == forests()


def test_the_order_under_random_ties_follows_the_tie_order():
    weight = np.arange(100.0) % 3
    expected = sorted(tie_order(100, TIES).tolist(), key=weight.__getitem__, reverse=True)
    assert edge_order(weight, maximum=True, ties=TIES).tolist() == expected


@pytest.mark.parametrize("options", [{"maximum": "no"}, {"tie_seed": -1}, {"tie_seed": 0.5}])
def test_a_senseless_option_is_refused(options):
    with pytest.raises(InputError, match="cannot be"):
        kruskal(2, [0], [1], [1], **options)
