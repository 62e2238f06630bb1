"""Model, scheme, kernel and summary together, against exact results and NetworkX with SciPy."""

from collections import Counter

import numpy as np
import pytest

from mstdb.engine.generators import generate
from mstdb.engine.kruskal import spanning_forest
from mstdb.engine.recipes import make_recipe
from mstdb.engine.schemes import weigh
from mstdb.engine.streams import stream
from mstdb.engine.summary import summarise

# From NetworkX's generator, started on a triangle, and SciPy's tree; 400 samples or more.
# α at N = 64, 512, 4096 and 10⁴, then P(1) to P(3) and the mean tree edge weight at 10⁴.
PEER_SAMPLES = 400
PEER_VALUES = {
    "product": ((0.1772, 0.0985, 0.0614, 0.0515), (0.314, 0.472, 0.142), 16.08),
    "inverse-product": ((0.3391, 0.3181, 0.3142, 0.3137), (0.779, 0.094, 0.041), 0.0329),
    "ratio": ((0.2749, 0.2626, 0.2603, 0.2597), (0.682, 0.202, 0.039), 0.2082),
}


def ensemble(model, n_nodes, scheme, samples):
    summaries = []
    for sample in range(samples):
        recipe = make_recipe(model, n_nodes, {}, sample=sample)
        topology = generate(recipe)
        weight = weigh(scheme, topology, None, stream("weights", recipe.key, 0))
        summaries.append(summarise(topology, weight, spanning_forest(topology, weight)))
    return summaries


def degree_shares(summaries):
    counts = Counter()
    for summary in summaries:
        counts.update(dict(zip(summary.degrees, summary.degree_counts, strict=True)))
    return [counts[degree] / counts.total() for degree in (1, 2, 3)]


def mean_is(values, expected, their_samples=np.inf, rounding=0.0):
    """Within four standard errors of the difference."""
    error = np.std(values, ddof=1) * np.sqrt(1 / len(values) + 1 / their_samples)
    return abs(np.mean(values) - expected) < 4 * error + rounding


@pytest.mark.parametrize("scheme", PEER_VALUES)
def test_the_lectures_ensembles_agree_with_networkx_and_scipy(scheme):
    alphas, shares, edge_weight = PEER_VALUES[scheme]
    for n_nodes, alpha in zip((64, 512, 4096, 10_000), alphas, strict=True):
        summaries = ensemble("ba", n_nodes, scheme, 300)
        assert mean_is([summary.alpha for summary in summaries], alpha, PEER_SAMPLES, 5e-5)
    assert degree_shares(summaries) == pytest.approx(shares, abs=0.004)  # tie rules differ
    edge_weights = [summary.tree_weight / 9999 for summary in summaries]
    assert mean_is(edge_weights, edge_weight, PEER_SAMPLES, 5e-5)


@pytest.mark.parametrize(("n_nodes", "exact"), [(4, 31 / 35), (5, 893 / 924)])
def test_small_complete_graphs_have_their_exact_mean_tree_weight(n_nodes, exact):
    assert mean_is([s.tree_weight for s in ensemble("complete", n_nodes, "uniform", 8000)], exact)


def test_large_complete_graphs_approach_the_limits_of_frieze_and_aldous():
    summaries = ensemble("complete", 500, "uniform", 200)
    assert mean_is([summary.tree_weight for summary in summaries], 1.20206)
    assert degree_shares(summaries) == pytest.approx([0.4066, 0.3243, 0.1711], abs=0.006)
