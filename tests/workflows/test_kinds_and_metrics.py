"""A metric or a kind is one function and one record, also when it comes from outside mstdb."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import pdist

import mstdb
from mstdb.engine.pairs import point_metrics
from mstdb.engine.pairs.kinds import KINDS, METRICS, Kind, Metric

COUNTS = np.random.default_rng(0).integers(1, 40, (30, 5)).astype(float)


@pytest.fixture
def db(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with mstdb.connect(tmp_path / "own.sqlite") as opened:
        yield opened


def register(monkeypatch, record):
    monkeypatch.setitem(KINDS if isinstance(record, Kind) else METRICS, record.name, record)


def assert_tree_is_scipys(db, run, distances):
    expected = linkage(distances, "single")[:, 2]
    np.testing.assert_allclose(np.sort(db.tree(run).weight), expected, rtol=1e-9)
    db.draw(run, "tree.svg")
    assert "<svg" in Path("tree.svg").read_text()
    assert db.verify().ok


def test_a_new_metric_counts_its_edges_by_weighing_them(db, monkeypatch):
    register(monkeypatch, Metric("direction", ("points",), point_metrics.cosine))
    graph = db.ingest(np.r_[COUNTS, np.zeros((1, 5))], "g", kind="points", metric="direction")
    assert (graph.n_nodes, graph.n_edges) == (31, 435)  # the origin has no direction
    assert_tree_is_scipys(db, db.run_mst(graph), pdist(COUNTS, "cosine"))


def test_verify_does_not_believe_a_metrics_own_count(db, monkeypatch):
    wrong = Metric("direction", ("points",), point_metrics.cosine, lambda table: table.n_pairs)
    register(monkeypatch, wrong)
    db.ingest(np.r_[COUNTS, np.zeros((1, 5))], "g", kind="points", metric="direction")
    assert [found.problem for found in db.verify().problems] == ["n_edges does not fit the table"]


def test_a_new_metric_may_depend_on_all_rows_and_still_be_updated(db, monkeypatch):
    def standardised(table):
        scaled = table.values / table.values.std(axis=0, ddof=1)
        return point_metrics.euclidean(replace(table, values=scaled))

    register(monkeypatch, Metric("standardised", ("points",), standardised))
    db.run_mst(db.ingest(COUNTS[:28], "g", kind="points", metric="standardised"))
    db.update("g", COUNTS[28:])
    assert_tree_is_scipys(db, "g", pdist(COUNTS, "seuclidean"))


def read_abundances(builder):
    columns = list(range(1, len(builder.cells.columns)))
    values = builder.finite(columns, *builder.numbers(columns))
    return builder.table_of_rows(builder.describe_rows(0, columns), columns, values, "bray-curtis")


def bray_curtis(table):
    def weigh(pairs):
        a, b = (table.values[ends] for ends in pairs.ends(np.arange(len(pairs))))
        return np.abs(a - b).sum(axis=1) / (a + b).sum(axis=1)

    return weigh


def test_a_new_kind_is_read_solved_searched_drawn_and_verified(db, monkeypatch):
    register(monkeypatch, Metric("bray-curtis", ("abundances",), bray_curtis))
    register(monkeypatch, Kind("abundances", "original", read_abundances, "plot", "taxon"))
    frame = pd.DataFrame(COUNTS, [f"plot{row}" for row in range(30)], list("vwxyz"))
    frame.to_csv("meadow.csv", index_label="plot")
    graph = db.ingest("meadow.csv", kind="abundances")
    assert (graph.kind, graph.metric, graph.n_edges) == ("abundances", "bray-curtis", 435)
    distances = pdist(COUNTS, "braycurtis")
    assert_tree_is_scipys(db, db.run_mst(graph), distances)
    (nearest,) = db.near(graph, "plot0", k=1).to_frame()["label"]
    assert nearest == f"plot{1 + distances[:29].argmin()}"


def test_trees_of_nearly_opposite_points_that_release_1_1_stored_still_hold(db, monkeypatch):
    places = np.array([[0, 0], [0, 179.9999999], [0, 179.9999995]])
    graph = db.ingest(places, "g", kind="points", metric="angle")
    with monkeypatch.context() as release_1_1:
        register(release_1_1, replace(METRICS["angle"], prepare=point_metrics.angle_of_1_1))
        old = db.run_mst(graph)
    assert db.tree(old).edge_id.tolist() == [0, 2]  # as release 1.1 has it
    assert db.tree(old).weight[0] == 180
    assert list(db.ties(old).in_trees) == ["some", "some", "all"]
    new = db.run_mst(graph, "abs")
    assert db.tree(new).weight.max() == pytest.approx(179.9999995, abs=1e-13)
    assert db.verify().ok
