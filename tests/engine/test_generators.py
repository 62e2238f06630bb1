import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from mstdb.engine.generators import generate
from mstdb.engine.hashing import edges_hash
from mstdb.engine.recipes import make_recipe


def graph(model, n_nodes, sample=0, **parameters):
    return generate(make_recipe(model, n_nodes, parameters, sample=sample))


def pairs(topology):
    return list(zip(topology.source.tolist(), topology.target.tolist(), strict=True))


def fits(counts, probabilities):
    return stats.chisquare(counts, np.multiply(probabilities, sum(counts))).pvalue > 0.001


@pytest.mark.parametrize(
    ("model", "parameters", "pinned"),
    [
        ("ba", {}, "a69a124fbcbdc8ce"),
        ("ba", {"m": 5}, "7cc2d57a9ee9ce66"),
        ("er", {}, "0d71db8113a7d3e1"),
        ("er", {"p": 0.3}, "e1d6761bdb820e12"),
        ("configuration", {}, "137cc3d3361d4b9b"),
        ("configuration", {"exponent": 2.1, "min_degree": 1, "max_degree": 40}, "aa4f7a5b2459e98e"),
        ("complete", {}, "64d102e54816920f"),
    ],
)
def test_a_recipe_gives_the_same_graph_in_every_release(model, parameters, pinned):
    assert edges_hash(generate(make_recipe(model, 500, parameters, 7, 3)))[:16] == pinned


@pytest.mark.parametrize(
    ("model", "n_nodes", "parameters"),
    [
        ("ba", 2, {"m": 1}),
        ("ba", 300, {"m": 3}),
        ("ba", 40, {"m": 37}),
        ("er", 1, {"mean_degree": 0}),
        ("er", 1, {"p": 0.5}),
        ("er", 60, {"p": 0.9}),
        ("er", 1000, {"p": 5e-324}),
        ("configuration", 2, {"min_degree": 1}),
        ("configuration", 201, {"exponent": 1.1}),
        ("configuration", 50, {"exponent": 100, "min_degree": 49, "max_degree": 1000}),
        ("complete", 1, {}),
    ],
)
def test_graphs_are_simple_and_their_degrees_are_counted(model, n_nodes, parameters):
    for sample in range(5):
        topology = graph(model, n_nodes, sample, **parameters)
        edges = pairs(topology)
        assert len(set(edges)) == len(edges)
        assert all(0 <= a < b < n_nodes for a, b in edges)
        ends = Counter(itertools.chain(*edges))
        assert topology.degrees.tolist() == [ends[node] for node in range(n_nodes)]


def test_each_sample_and_each_seed_is_another_graph():
    recipes = [make_recipe("ba", 50, {}, seed, sample) for seed in range(5) for sample in range(5)]
    assert len({edges_hash(generate(recipe)) for recipe in recipes}) == 25


def test_ba_starts_complete_and_adds_m_edges_for_each_node():
    edges = pairs(graph("ba", 100, m=3))
    assert edges[:6] == list(itertools.combinations(range(4), 2))
    assert [new for _, new in edges[6:]] == [node for node in range(4, 100) for _ in range(3)]


def test_ba_attaches_in_proportion_to_degree():
    # From the edge 0 – 1, node 2 picks either end, which then holds 2 of the 4 ends.
    counts = Counter(tuple(graph("ba", 4, sample, m=1).source[1:]) for sample in range(2000))
    cases = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 0), (1, 2)]
    assert fits([counts[case] for case in cases], np.array([2, 1, 1, 2, 1, 1]) / 8)


@pytest.mark.parametrize("m", [1, 2, 4])
def test_ba_has_the_exact_limiting_degree_distribution(m):
    counts = np.bincount(graph("ba", 200_000, m=m).degrees)[m : m + 20]
    k = np.arange(m, m + 20)
    exact = 2 * m * (m + 1) / (k * (k + 1) * (k + 2))
    assert fits([*counts, 200_000 - counts.sum()], [*exact, 1 - exact.sum()])


def test_er_makes_each_graph_on_three_nodes_as_often_as_it_should():
    counts = Counter(tuple(pairs(graph("er", 3, sample, p=0.2))) for sample in range(3000))
    assert len(counts) == 8
    assert fits(list(counts.values()), [0.2 ** len(g) * 0.8 ** (3 - len(g)) for g in counts])


def test_er_has_a_binomial_number_of_edges_also_in_the_far_tail():
    counts = np.array([graph("er", 100, sample).n_edges for sample in range(1500)])
    exact = stats.binom(4950, 4 / 99)
    borders = np.array([-1, 175, 190, 200, 210, 228, 4950])
    assert fits(np.histogram(counts, borders + 0.5)[0], np.diff(exact.cdf(borders)))


def test_er_with_a_tiny_p_takes_no_time_for_the_pairs_that_it_skips():
    assert abs(graph("er", 10**6, p=2e-9).n_edges - 1000) < 4 * math.sqrt(1000)


def test_er_at_the_ends_of_its_range_is_empty_or_complete():
    every_pair = list(itertools.combinations(range(30), 2))
    assert pairs(graph("er", 30, p=0)) == []
    assert sorted(pairs(graph("er", 30, p=1))) == pairs(graph("complete", 30)) == every_pair


@pytest.mark.parametrize(("exponent", "low"), [(2.5, 2), (1.7, 1), (3.3, 4)])
def test_configuration_has_power_law_degrees(exponent, low):
    topology = graph("configuration", 100_000, exponent=exponent, min_degree=low, max_degree=25)
    counts = np.bincount(topology.degrees)
    exact = np.arange(low, 26) ** -exponent
    assert fits(counts[low:], exact / exact.sum())
    assert counts[:low].sum() < 50  # erased loops and repeats are few


def test_configuration_pairs_stubs_evenly():
    counts = Counter(
        frozenset(pairs(graph("configuration", 6, sample, min_degree=1, max_degree=1)))
        for sample in range(1500)
    )
    assert fits(list(counts.values()), [1 / 15] * 15)  # the perfect matchings of six nodes
