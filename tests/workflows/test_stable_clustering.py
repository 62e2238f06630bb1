"""`clusters --stable` and the scheme `reachability:K`, as users call them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import HDBSCAN

import mstdb
from mstdb.engine.pairs import reachability
from tests.analysis.tree.test_stable_clusters import groups
from tests.conftest import SIX_NODES

# On a line: a, b and c lie 1 apart, d to g lie 2 apart, the groups 8 apart, and z far away.
PLACES = {"z": 100, "a": 0, "b": 1, "c": 2, "d": 10, "e": 12, "f": 14, "g": 16}


@pytest.fixture
def line(tmp_path):
    frame = pd.DataFrame({"name": list(PLACES), "x": PLACES.values(), "y": 0})
    frame.to_csv(tmp_path / "line.csv", index=False)


def test_noise_has_an_empty_cell_and_the_table_has_the_stabilities(cli, line, tmp_path):
    cli("ingest", "line.csv", "--kind", "points", "--run")
    asked = ("clusters", 1, "--stable", "--min-size", 3)
    assert [row["cluster"] for row in cli.json(*asked)] == [None, 2, 2, 2, 1, 1, 1, 1]
    table = cli.json(*asked, "--table", "--plot", "condensed.svg")
    assert [(row["cluster"], row["size"], row["stability"]) for row in table] == [
        (1, 4, 4 * (1 / 2 - 1 / 8)),
        (2, 3, 3 * (1 / 1 - 1 / 8)),
    ]
    assert "2 stable clusters of 3 or more" in (tmp_path / "condensed.svg").read_text()
    with mstdb.connect(cli.address) as db:
        assert db.clusters(1, stable=True, min_size=3).cluster[:2].tolist() == [0, 2]
        assert db.cluster_table(1, stable=True, min_size=3).to_frame().to_dict("records") == table


@pytest.mark.parametrize(
    "graph", [nx.path_graph(9), nx.empty_graph(3), nx.empty_graph(1)], ids=["path", "apart", "one"]
)
def test_a_tree_with_no_cluster_is_all_noise_and_says_so(graph, tmp_path, caplog):
    with mstdb.connect(tmp_path / "store.sqlite") as db:
        run = db.run_mst(db.ingest(graph, "plain"), "unit")
        found = db.clusters(run, stable=True, min_size=2, plot=tmp_path / "condensed.svg")
    assert found.cluster.tolist() == [0] * len(graph)
    assert "every node is noise" in caplog.text


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        ("1", 1, "--min-size 10"),
        ("1 --min-size 2 -k 2", 2, "exactly one"),
        ("2 --min-size 2", 1, "negative weights"),
        ("3 --min-size 2", 1, "is a maximum tree"),
    ],
)
def test_an_impossible_request_says_why(sqlite_cli, line, tmp_path, options, code, message):
    (tmp_path / "signed.csv").write_text("from,to,weight\na,b,-1\nb,c,2\n")
    sqlite_cli("ingest", "line.csv", "--kind", "points", "--run")
    sqlite_cli("ingest", "signed.csv", "--run")
    sqlite_cli("run-mst", "line", "--maximum")
    assert message in sqlite_cli("clusters", "--stable", *options.split(), code=code).stderr


@pytest.fixture
def store(tmp_path):
    with mstdb.connect(tmp_path / "store.sqlite") as db:
        yield db


def test_galaxies_get_scikit_learns_labels_but_at_ties_and_in_any_order(store, shared):
    points = pd.read_csv(shared / "tables" / "shapley.csv")[["ra", "dec"]].to_numpy()
    shuffled = np.random.default_rng(0).permutation(len(points))
    runs = [
        store.run_mst(store.ingest(rows, name, kind="points"), "reachability:10")
        for name, rows in (("galaxies", points), ("shuffled", points[shuffled]))
    ]
    ours, again = (store.clusters(run, stable=True, min_size=40).cluster for run in runs)
    assert groups(again) == groups(ours[shuffled])
    tables = [store.cluster_table(run, stable=True, min_size=40) for run in runs]
    assert sorted(tables[0].stability) == sorted(tables[1].stability)

    theirs = HDBSCAN(min_cluster_size=40, min_samples=10, copy=True).fit_predict(points) + 1
    assert ours.max() == theirs.max() > 5
    same_number = pd.crosstab(theirs, ours).idxmax(axis=1).to_numpy()[theirs]
    differing = np.flatnonzero(same_number != ours)
    # Such a node hangs on its cluster by an edge that ties with the one where the cluster starts.
    tree = store.tree(runs[0])
    for node in differing:
        members = np.flatnonzero(ours == same_number[node])
        leaving = np.isin(tree.source, members) != np.isin(tree.target, members)
        start = tree.weight[leaving].min()
        at_start = store.clusters(runs[0], threshold=start).cluster
        assert ours[node] == 0 and at_start[node] == at_start[members[0]]
        assert np.count_nonzero(tree.weight == start) > 1
    assert len(differing) < 0.005 * len(points)


def test_spanning_tree_weighs_series_on_their_correlation_distance():
    series = np.random.default_rng(0).normal(size=(30, 12))
    distance = np.sqrt(2 * squareform(pdist(series.T, "correlation")))
    core = np.sort(distance, axis=1)[:, 3]
    expected = nx.minimum_spanning_tree(
        nx.Graph(np.maximum(distance, np.maximum.outer(core, core)))
    )
    found = mstdb.spanning_tree(series, "series", weights="Reachability:4")
    assert found.weight.sum() == pytest.approx(expected.size("weight"))


@pytest.mark.parametrize("ties", ["id", "random"])
def test_a_node_with_too_few_pairs_has_no_edges_in_any_answer(db, ties):
    """The nodes 0 to 3 lie at 0, 1, 3 and 7. Node 4 has only one distance."""
    distances = squareform([1, 3, 7, 1, 2, 6, np.nan, 4, np.nan, np.nan])
    run = db.run_mst(db.ingest(distances, "gaps", kind="distances"), "reachability:3", ties=ties)
    assert (run.n_components, run.tree_weight) == (2, 2 + 3 + 6)
    listed = db.to_frame(run, whole_graph=True)
    assert listed.weight.tolist() == [2, 3, 7, 3, 6, 6]
    assert listed.original_weight.tolist() == [1, 3, 7, 2, 6, 4]
    assert db.ties(run).in_trees.tolist() == ["all", "some", "some", "some", "some"]
    assert db.margins(run).margin.tolist() == [1, 0, 0]
    assert sum(step.weight for step in db.explain(run) if step.taken) == run.tree_weight
    assert db.clusters(run, 2).cluster.tolist() == [1, 1, 1, 1, 2]
    assert not db.verify().problems


def test_verify_does_not_trust_the_engines_cores(store, monkeypatch):
    monkeypatch.setattr(
        "mstdb.engine.pairs.scanning.cores_of_rows",
        lambda rows, k: reachability.cores_of_rows(rows, k + 1),
    )
    points = np.random.default_rng(0).random((20, 2))
    store.run_mst(store.ingest(points, "points", kind="points"), "reachability:3")
    (problem,) = store.verify().problems
    assert "does not have the core distance" in problem.problem


@pytest.mark.parametrize(
    ("graph", "scheme", "message"),
    [
        ("line", "reachability:9", "needs at least 9 nodes, and the table has 8"),
        ("line", "reachability:0", "whole number of nodes"),
        ("line", "reachability:2.5", "whole number of nodes"),
        ("line", "reachability", "like reachability:5"),
        ("six-nodes", "reachability:2", "needs a table of distances"),
    ],
)
def test_an_impossible_reachability_says_why(sqlite_cli, line, graph, scheme, message):
    sqlite_cli("ingest", "line.csv", "--kind", "points")
    sqlite_cli("ingest", SIX_NODES)
    assert message in sqlite_cli("run-mst", graph, "--weights", scheme, code=1).stderr
