import statistics
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import mstdb
from tests import plain
from tests.conftest import SIX_NODES


def test_alpha_is_the_mean_and_standard_error_of_the_runs(db):
    db.sweep("s", [20, 50], 12)
    points = db.alpha()
    assert len(points) == 4
    for point in points:
        values = [run.alpha for run in db.runs(weights=point.scheme, nodes=point.n_nodes)]
        assert point.runs == 12
        assert point.mean == pytest.approx(statistics.mean(values), rel=1e-15)
        assert point.stderr == pytest.approx(statistics.stdev(values) / 12**0.5, rel=1e-12)


def test_a_tiny_spread_of_alpha_is_not_lost_to_rounding(db):
    graphs = [db.add_graph(f"g{i}", [0, 1, 2], [1, 2, 0], [1, 1, 5 + i * 1e-6]) for i in range(9)]
    values = [run.alpha for run in db.run_all(graphs)]
    assert db.alpha()[0].stderr == pytest.approx(statistics.stdev(values) / 3, rel=1e-5)


def test_equal_alphas_have_no_error_and_a_tiny_one_is_kept(db):
    db.sweep("s", 31, 7, weights="unit")
    db.run_mst(db.add_graph("tiny", [0, 1, 2], [1, 2, 0], [1e-200, 1e-200, 1]))
    assert [(p.mean, p.stderr) for p in db.alpha()] == [(30 / 59, 0.0), (2e-200, None)]


def test_runs_without_alpha_have_no_mean(db):
    db.run_mst(db.add_graph("signed", [0, 1], [1, 2], [-1, 3]))
    (point,) = db.alpha()
    assert (point.mean, point.stderr) == (None, None)


def test_degree_distribution_agrees_with_networkx(db):
    db.sweep("s", 60, 8, model="er", mean_degree=2, weights="uniform")
    counts = [Counter(dict(db.to_networkx(run).degree).values()) for run in db.runs()]
    (found,) = db.degree_dist()
    shares = np.array([[count[k] / 60 for k in found.degree] for count in counts])
    assert dict(zip(found.degree, found.count, strict=True)) == sum(counts, Counter())
    assert found.degree[0] == 0
    assert found.probability == pytest.approx(shares.mean(axis=0))
    assert found.stderr == pytest.approx(shares.std(axis=0, ddof=1) / 8**0.5)


def test_weight_bins_hold_their_edges_zero_and_negative_ones_too(db):
    weight = np.concatenate([np.random.default_rng(0).normal(size=200), [0, 0, 1, -1]])
    star = nx.star_graph(len(weight))
    db.run_mst(db.add_graph("star", *np.array(star.edges).T, weight))
    (found,) = db.weight_dist()
    for low, high, count in zip(found.low, found.high, found.count, strict=True):
        inside = (low < weight) & (weight <= high) if low < 0 else (low <= weight) & (weight < high)
        assert count == (2 if low == high == 0 else inside.sum())
    assert np.nansum(found.density * (found.high - found.low)) == pytest.approx(202 / 204)


def test_a_forest_without_edges_has_an_empty_weight_distribution(db):
    db.run_mst(db.add_graph("bare", [], [], n_nodes=3))
    assert db.weight_dist()[0].count.tolist() == []
    assert db.degree_dist()[0].count.tolist() == [3]


def test_different_groups_are_never_pooled(db):
    common = {"nodes": 20, "samples": 2, "weights": "product"}
    db.sweep("base", **common)
    changes = {
        "m": 3,
        "model": "er",
        "nodes": 21,
        "weights": "max",
        "ties": "random",
        "maximum": True,
    }
    for name, value in changes.items():
        db.sweep(name, **common | {name: value})
    db.sweep("another seed", **common, seed=1)
    for groups in (db.alpha(), db.degree_dist(), db.weight_dist()):
        assert sorted(group.runs for group in groups) == [2] * 6 + [4]
    assert all(found.count.sum() == found.runs * found.n_nodes for found in db.degree_dist())


def test_a_filter_may_name_more_runs_than_a_statement_has_parameters(db, address):
    run = db.run_mst(db.ingest(SIX_NODES))
    columns = "weighting_id, objective, n_tree_edges, graph_weight, tree_weight, alpha, tree_hash, "
    columns += (
        "has_rows, has_measures, version, created_at, load_seconds, solve_seconds, store_seconds"
    )
    plain.sql(
        address,
        "WITH RECURSIVE c(n) AS (SELECT 3 UNION ALL SELECT n + 2 FROM c WHERE n < 140000) "
        f"INSERT INTO runs (run_id, tie_seed, {columns}) SELECT n, n, {columns} FROM c, runs",
    )
    (found,) = db.alpha(run=range(3, 140_000, 2))
    assert (found.runs, found.mean) == (69_999, pytest.approx(run.alpha))


def test_filters_combine_and_unknown_names_are_errors(db, address):
    db.sweep("s", [10, 20], 2, weights=["power:1.0", "unit"])
    run = db.run_mst(db.ingest(SIX_NODES))
    assert (
        len(db.runs(experiment="s"))
        == plain.scalar(address, "SELECT count(*) FROM experiment_runs")
        == 8
    )
    assert len(db.runs(experiment="s", nodes=10, weights="power:1")) == 2
    assert db.runs(graph="six-nodes") == db.runs(run=run) == db.runs(nodes=[6, 10**12]) == [run]
    for filters in ({"graph": "six-node"}, {"experiment": "t"}, {"run": 10**30}, {"nodes": 7}):
        with pytest.raises(mstdb.NotFoundError):
            db.alpha(**filters)
    with pytest.raises(mstdb.InputError, match="no values"):
        db.alpha(run=[])
    with pytest.raises(TypeError, match="scheme"):
        db.alpha(scheme="unit")
