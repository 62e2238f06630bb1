from contextlib import contextmanager
from dataclasses import asdict
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.error_rates import with_dead_ends
from mstdb import feedback
from mstdb.analysis import null_model
from mstdb.analysis.null_model import null_test
from mstdb.analysis.shuffled_trees import dealt_tree
from mstdb.analysis.theta import centred_log_products, estimate_theta
from mstdb.analysis.tree.measures import tree_measures
from mstdb.errors import InputError, LimitError

from .tree.graphs import plain_tree, scale_free, topology_of, weighted_graphs

GRAPH = scale_free(300)
PRODUCT = 1.0 * GRAPH.degrees[GRAPH.source] * GRAPH.degrees[GRAPH.target]


@pytest.fixture
def random():
    return np.random.default_rng(2)


def run(topology, weight, **options):
    defaults = {"key": "graph", "seed": 0, "samples": 99, "maximum": False, "jobs": 1}
    return null_test(topology, np.asarray(weight, float), **defaults | options)


@pytest.mark.parametrize(
    ("theta", "maximum", "behaviour", "effect"),
    [
        (1, False, "type 1", "tree avoids"),
        (-1, False, "type 2", "tree favours"),
        (1, True, "type 1", "tree favours"),
        (-1, True, "type 2", "tree avoids"),
    ],
)
def test_a_planted_theta_is_found_under_noise(random, theta, maximum, behaviour, effect):
    found = run(GRAPH, PRODUCT**theta * random.exponential(size=len(PRODUCT)), maximum=maximum)
    assert found.theta == pytest.approx(theta, abs=min(0.12, 3 * found.theta_stderr))
    assert (found.behaviour, found.theta_p_value) == (behaviour, 0.02)
    assert effect in found.verdict
    assert "The weights shape the tree" in found.verdict


@pytest.mark.parametrize("theta", [1, -1, 0.5, 12])
def test_a_planted_theta_is_exact_without_noise(theta):
    found = run(GRAPH, PRODUCT**theta, samples=1)
    assert (found.theta, found.theta_stderr) == pytest.approx((theta, 0), abs=1e-9)


def test_theta_follows_the_mean_weight_where_the_typical_weight_falls(random):
    graph = scale_free(20_000)
    x = centred_log_products(graph)
    shape = np.exp(-0.7 * x)  # hubs get ever more weights near zero, and the same mean
    weight = random.gamma(shape) / shape
    assert stats.linregress(x, np.log(weight + 1e-300)).slope < -0.5
    assert estimate_theta(graph, x, weight).value == pytest.approx(0, abs=0.05)


def test_the_error_of_theta_is_its_spread_between_samples_with_many_zeros(random):
    x = centred_log_products(GRAPH)
    fits = [estimate_theta(GRAPH, x, 1.0 * random.poisson(PRODUCT / 20)) for _ in range(300)]
    values = [fit.value for fit in fits]
    assert np.mean(values) == pytest.approx(1, abs=0.015)
    # Allowing for edges that share a node costs a little where they are independent.
    assert 0.95 < np.mean([fit.stderr for fit in fits]) / np.std(values) < 1.2


def test_a_significant_but_slight_trend_is_of_neither_type():
    found = run(GRAPH, PRODUCT**0.05)
    assert (found.behaviour, found.theta_p_value) == ("neither", 0.02)
    assert "only slightly" in found.verdict


def test_heavy_dead_ends_move_alpha_and_the_bottleneck_but_not_the_shape(random):
    graph, weight = with_dead_ends(random)
    found = run(graph, weight)
    assert found.joint_p_value == 0.01 < 0.05 < found.shape_p_value
    assert "shape cannot be told" in found.verdict
    assert "total weight is higher (p = 0.02) and the bottleneck is" in found.verdict
    assert "tree avoids" not in found.verdict
    assert "tree favours" not in found.verdict


def test_a_graph_that_is_a_tree_is_not_said_to_avoid_any_edge():
    tree = GRAPH.keep(plain_tree(GRAPH, 1 / PRODUCT))
    found = run(tree, tree.degrees[tree.source] * tree.degrees[tree.target])
    assert (found.behaviour, found.shape_p_value) == ("type 1", 1)
    assert "has no cycle" in found.verdict
    assert "avoids" not in found.verdict


def test_a_table_with_some_pairs_missing_gets_no_theta(random):
    graph = topology_of(9, list(nx.complete_graph(9).edges)[3:])
    weight = random.random(graph.n_edges)
    assert run(graph, weight).theta is not None
    found = run(graph, weight, all_pairs=True)
    assert found.theta is None
    assert "joins all pairs" in found.verdict


def test_too_few_samples_decide_nothing():
    assert run(GRAPH, PRODUCT, samples=39).behaviour == "type 1"
    found = run(GRAPH, PRODUCT, samples=38)
    assert found.behaviour == "neither"
    assert "needs 39 samples" in found.verdict


@pytest.mark.parametrize("levels", [None, 2, 1], ids=["continuous", "two values", "one value"])
def test_independent_weights_are_rejected_at_most_as_often_as_the_level(random, levels):
    # Edges sorted by weight and then by node, as files often have them.
    graph, trials = scale_free(25), 250
    outcomes = []
    for seed in range(trials):
        weight = random.random(graph.n_edges)
        weight = weight if levels is None else np.ceil(weight * levels) / 10
        order = np.argsort(weight, kind="stable")
        outcomes.append(run(graph.keep(order), weight[order], seed=seed, samples=39))
    p_values = np.array(
        [
            [
                *(m.p_value for m in found.measures),
                found.joint_p_value,
                found.shape_p_value,
                found.theta_p_value or 1,
            ]
            for found in outcomes
        ]
    )
    assert np.sum(p_values <= 0.05, axis=0).max() <= stats.binom.ppf(0.999, trials, 0.05)
    if levels is None:
        counts = np.bincount(np.rint(p_values[:, 0] * 20).astype(int), minlength=21)
        assert stats.chisquare(counts[1:]).pvalue > 0.01


def test_the_null_of_alpha_is_that_of_all_permutations():
    graph = topology_of(5, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 1)])
    weight = np.array([1.0, 2, 2, 8, 16, 5])
    shuffles = map(np.array, permutations(weight))
    exact = np.array([w[plain_tree(graph, w)].sum() / w.sum() for w in shuffles])
    alpha = run(graph, weight, samples=4000).measures[0]
    assert (alpha.measure, alpha.observed) == ("alpha", exact[0])
    assert (alpha.null_mean, alpha.null_std) == pytest.approx((exact.mean(), exact.std()), rel=0.04)
    tail = min(np.mean(exact <= exact[0]), np.mean(exact >= exact[0]))
    assert alpha.p_value == pytest.approx(2 * tail, abs=0.04)


def test_totals_that_differ_only_by_rounding_count_as_equal():
    graph = topology_of(7, [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 6), (1, 6)])
    whole = np.array([7.0, 1, 6, 8, 1, 9, 6, 7])
    exact, rounded = (run(graph, w, samples=200).measures[0] for w in (whole, whole / 10))
    assert rounded.p_value == exact.p_value


def test_observed_values_are_the_trees_measures(random):
    weight = random.random(GRAPH.n_edges)
    tree = plain_tree(GRAPH, weight, maximum=True)
    expected = {"alpha": pytest.approx(weight[tree].sum() / weight.sum())}
    expected |= asdict(tree_measures(GRAPH, weight, tree, maximum=True))
    found = run(GRAPH, weight, maximum=True, samples=2).measures
    assert [(m.measure, m.observed) for m in found] == list(expected.items())[:10]


@settings(max_examples=200)
@given(weighted_graphs().filter(lambda graph: graph[0].n_edges), st.booleans())
def test_a_dealt_tree_is_the_plain_one_and_knows_if_it_is_the_only_one(graph, maximum):
    topology, weight = graph
    order = np.argsort(-weight if maximum else weight, kind="stable").astype(np.int32)
    found, tree = dealt_tree(topology, weight[order], order), plain_tree(topology, weight, maximum)
    assert sorted(found.edges) == sorted(tree)
    assert found.is_unique == tree_measures(topology, weight, tree, maximum=maximum).is_unique


def test_the_answer_depends_on_seed_and_key_but_not_on_jobs():
    one = run(GRAPH, PRODUCT)
    assert run(GRAPH, PRODUCT, jobs=3) == one
    assert run(GRAPH, PRODUCT, seed=1) != one
    assert run(GRAPH, PRODUCT, key="other") != one


@pytest.mark.parametrize(
    ("graph", "weight", "reason"),
    [
        (topology_of(7, nx.complete_graph(7).edges), range(21), "the same k_i·k_j"),
        (GRAPH, np.ones(GRAPH.n_edges), "All weights are equal, so the tie rule alone"),
        (GRAPH, PRODUCT - 20, "negative"),
        (GRAPH, PRODUCT.max() == PRODUCT, "zero"),
    ],
)
def test_where_theta_has_no_estimate_the_verdict_says_why(graph, weight, reason):
    found = run(graph, weight, samples=5)
    assert (found.theta, found.theta_p_value, found.behaviour) == (None, None, "neither")
    assert reason in found.verdict


@settings(max_examples=60)
@pytest.mark.filterwarnings("error")
@given(weighted_graphs().filter(lambda graph: graph[0].n_edges), st.booleans(), st.booleans())
def test_any_forest_gets_finite_figures_or_none(graph, maximum, positive):
    topology, weight = graph
    weight = np.abs(weight) if positive else weight
    found = run(topology, weight, samples=5, maximum=maximum)
    assert (found.measures[0].observed is None) == (weight.min() < 0 or not weight.any())
    figures = [found.theta, found.theta_stderr, found.joint_p_value]
    figures += [figure for m in found.measures for figure in (m.null_mean, m.null_std, m.p_value)]
    assert np.isfinite([figure for figure in figures if figure is not None]).all()


def test_an_interrupt_leaves_the_remaining_samples_undone(monkeypatch):
    @contextmanager
    def display(task, total):
        def advance(done):
            raise KeyboardInterrupt

        yield advance

    drawn, permutation = [], null_model.permutation
    monkeypatch.setattr(null_model, "permutation", lambda *a: drawn.append(a) or permutation(*a))
    token = feedback.display.set(display)
    try:
        with pytest.raises(KeyboardInterrupt):
            run(GRAPH, PRODUCT, samples=50_000, jobs=2)
    finally:
        feedback.display.reset(token)
    assert 0 < len(drawn) <= 200


def test_an_impossible_test_is_refused():
    with pytest.raises(InputError, match="no edges"):
        run(topology_of(3, []), [])
    with pytest.raises(InputError, match="number of samples"):
        run(GRAPH, PRODUCT, samples=0)
    with pytest.raises(InputError, match="number of jobs"):
        run(GRAPH, PRODUCT, jobs=0)
    with pytest.raises(LimitError, match="memory"):
        run(GRAPH, PRODUCT, samples=10**13)
