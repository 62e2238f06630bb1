from dataclasses import replace

import numpy as np
import pytest

import mstdb
from mstdb.analysis.pairs import pair_proof
from mstdb.analysis.pairs.pair_proof import check_pair_forest, fits_edge_count
from mstdb.engine.pairs.pair_edges import merge_edges
from tests.engine.pairs.tables import TABLES, every_edge, kruskals_forest, make


def flaws(observations, forest, maximum=False, **options):
    found, _ = check_pair_forest(observations, "original", forest, maximum=maximum, **options)
    return "\n".join(found)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("maximum", [False, True])
def test_only_kruskals_forest_is_proven(name, maximum, small_blocks):
    rng = np.random.default_rng(0)
    for n_nodes in (1, 2, 70):
        observations = make(name, n_nodes)
        edges, best = every_edge(observations), kruskals_forest(observations, maximum=maximum)
        assert check_pair_forest(observations, "original", best, maximum=maximum) == ([], 1.0)
    for left_out in rng.choice(best.edge_id, 4):
        # The best forest without one edge differs by one swap, the least that can be wrong.
        rest = edges.keep(edges.edge_id != left_out)
        tree = mstdb.kruskal(n_nodes, rest.source, rest.target, rest.weight, maximum)
        assert f"edge {left_out} " in flaws(observations, rest.keep(np.sort(tree)), maximum)


def test_each_kind_of_damage_is_named():
    observations = make("lattice", 60)
    best, edges = kruskals_forest(observations), every_edge(observations)
    outside = edges.keep(~np.isin(edges.edge_id, best.edge_id))
    backwards = mstdb.kruskal(60, edges.source[::-1], edges.target[::-1], edges.weight[::-1])
    for forest, words in (
        (best.keep(np.arange(1, 59)), "does not span"),
        (best.keep(np.r_[0, :59]), "more than once"),
        (merge_edges([best, outside.keep([0])]), "closes a cycle"),
        (replace(best, weight=np.nextafter(best.weight, 99)), "but the table gives it"),
        (replace(best, target=best.target + 60), "does not join the pair"),
        (replace(best, edge_id=best.edge_id + 1), "does not join the pair"),
        (kruskals_forest(observations, maximum=True), "is lighter than"),
        (edges.keep(np.sort(len(edges) - 1 - backwards)), "wins by the tie rule"),
    ):
        assert words in flaws(observations, forest)


def test_a_sample_says_so_and_still_finds_a_forest_that_does_not_span(small_blocks, monkeypatch):
    monkeypatch.setattr(pair_proof, "MAX_PROOF_WORK", 64 * 1000)
    observations = make("sparse matrix", 200)
    best = kruskals_forest(observations)
    found, share = check_pair_forest(observations, "original", best, maximum=False)
    assert found == []
    assert 0 < share < 0.2
    assert check_pair_forest(observations, "original", best, maximum=False, full=True) == ([], 1.0)
    for edge in range(0, len(best), 20):
        assert "does not span" in flaws(observations, best.keep(np.arange(len(best)) != edge))


@pytest.mark.parametrize("name", ["few calls", "directions", "gaps"])
def test_the_number_of_edges_is_checked_by_weighing(name, small_blocks, monkeypatch):
    observations, seen = make(name, 120), {}
    n_edges, counts = len(every_edge(observations)), (-1, 0, 1)
    best = kruskals_forest(observations)
    check_pair_forest(observations, "original", best, maximum=False, seen=seen)
    for known in ({}, seen):
        fits = [fits_edge_count(observations, n_edges + off, known) for off in counts]
        assert fits == [False, True, False]
    # A sample still shows that a count is wrong which misses every gap.
    monkeypatch.setattr(pair_proof, "MAX_PROOF_WORK", 64 * 4000)
    assert fits_edge_count(observations, n_edges, {})
    monkeypatch.setattr(pair_proof, "count_edges", lambda table: table.n_pairs)
    assert not fits_edge_count(observations, observations.n_pairs, {})
