"""The graph of a table, through every command. Its twin, stored as rows, gives the answers."""

import csv
import io
import logging
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

import mstdb
from mstdb.analysis.pairs import pair_proof
from mstdb.engine.pairs import pair_weights
from mstdb.store import observation_rows
from mstdb.workflows.ingest import spooling
from tests import plain

RANDOM = np.random.default_rng(5)
GRID = RANDOM.integers(0, 4, (14, 2)).astype(float)  # with ties, and points that coincide
SERIES = RANDOM.normal(size=(30, 6))


@pytest.fixture
def twins(db):
    """The same complete graph as a table and as rows."""
    table = db.ingest(GRID, "table", kind="points", metric="manhattan")
    return table, db.add_graph("rows", *np.triu_indices(14, 1), pdist(GRID, "cityblock"))


def arrays(result):
    return {name: list(value) for name, value in vars(result).items()}


@pytest.mark.parametrize("maximum", [False, True])
def test_every_question_has_the_answer_of_the_graph_stored_as_rows(db, address, twins, maximum):
    ours, theirs = db.run_all(twins, maximum=maximum, measures=True)
    for key in ("n_edges", "tree_weight", "graph_weight", "alpha"):
        assert getattr(ours, key) == getattr(theirs, key)
    assert db.measures(ours) == db.measures(theirs)
    assert list(db.explain(ours)) == list(db.explain(theirs))
    assert db.path(ours, 0, 9) == db.path(theirs, 0, 9)
    for ask in (db.tree, db.nodes, lambda run: db.clusters(run, 3)):
        assert arrays(ask(ours)) == arrays(ask(theirs))
    for whole_graph in (False, True):
        frames = (db.to_frame(run, whole_graph=whole_graph) for run in (ours, theirs))
        assert next(frames).equals(next(frames))
    every_edge = db.ties(theirs).to_frame()
    optimal = every_edge[every_edge.in_trees != "none"]
    assert len(every_edge) > len(optimal) > 13
    assert db.ties(ours).to_frame().values.tolist() == optimal.values.tolist()
    query = "SELECT edge_id, source_label, target_label, weight FROM tree_edges WHERE run_id = "
    assert sorted(plain.sql(address, f"{query} 1")) == sorted(plain.sql(address, f"{query} 2"))
    assert plain.scalar(address, "SELECT count(*) FROM edges") == 91
    assert db.verify().ok


def test_random_ties_and_schemes_list_the_pairs(db, twins):
    weight = db.run_mst("table").tree_weight
    runs = [db.run_mst("table", ties="random", seed=seed) for seed in range(3)]
    assert {run.tree_weight for run in runs} == {weight}
    assert len({tuple(db.tree(run).edge_id) for run in runs}) == 3
    shuffled = db.run_mst("table", "shuffled", measures=True)
    assert shuffled.graph_weight == pdist(GRID, "cityblock").sum()
    assert db.ties(shuffled).in_tree.sum() == 13
    assert db.null_test("table", samples=9).samples == 9
    assert db.verify().ok


def test_a_scheme_of_degrees_says_why_it_has_no_meaning(db, twins):
    with pytest.raises(mstdb.InputError, match="joins every pair"):
        db.run_mst("table", "product")


def test_edge_ids_need_64_bits_and_what_needs_all_pairs_refuses(db, address, caplog):
    n = 70_000
    line = np.column_stack([np.arange(n, dtype=float), np.zeros(n)])
    (run,) = db.ingest_and_run(line, "line", kind="points")
    assert (run.n_edges, run.tree_weight) == (n * (n - 1) // 2, n - 1)
    assert run.graph_weight is None and run.alpha is None and "α" not in caplog.text
    assert db.alpha()[0].mean is None and "too many pairs" in caplog.text
    assert plain.scalar(address, "SELECT max(edge_id) FROM tree_edges") == run.n_edges - 1 > 2**31
    assert db.tree(run).edge_id[-1] == run.n_edges - 1
    for ask in (
        lambda: db.explain(run),
        lambda: db.null_test("line"),
        lambda: db.run_mst("line", ties="random"),
        lambda: db.to_frame(run, whole_graph=True),
    ):
        with pytest.raises(mstdb.LimitError, match="all pairs"):
            ask()


def test_a_pair_without_a_value_is_no_edge(db, caplog):
    distances = squareform([1.0, np.nan, 0.0, 2.0, np.nan, 7.0])
    with caplog.at_level(logging.INFO, "mstdb"):
        (run,) = db.ingest_and_run(distances, "gaps", kind="distances", ties="random")
    assert "Left out 2 pairs" in caplog.text
    assert (run.n_edges, run.tree_weight, run.graph_weight) == (4, 3, 10)
    assert db.tree(run).edge_id.tolist() == [0, 2, 3]
    assert [step.edge_id for step in db.explain(run)] == [2, 0, 3]
    assert db.nodes(run).graph_degree.tolist() == [2, 2, 2, 2]
    assert db.verify().ok


def test_windows_share_one_table_until_the_last_is_deleted(db, address, new_address, monkeypatch):
    monkeypatch.setattr(observation_rows, "BLOCK_BYTES", 500)
    runs = db.ingest_and_run(SERIES, "s", kind="series", window=10, step=7)
    assert [run.graph for run in runs] == ["s-w0", "s-w1", "s-w2"]
    for start, run in zip((0, 7, 14), runs, strict=True):
        distances = np.sqrt(2 * (1 - np.corrcoef(SERIES[start : start + 10].T)).clip(0))
        assert run.tree_weight == pytest.approx(minimum_spanning_tree(np.triu(distances, 1)).sum())
    query = "SELECT name, number FROM graph_attributes WHERE graph = 's-w2' ORDER BY name"
    assert plain.sql(address, query) == [("first", 14), ("last", 23)]
    assert plain.scalar(address, "SELECT count(*) FROM observation_blocks") == 3
    db.copy(copy := new_address())
    assert plain.dump(copy) == plain.dump(address)
    db.delete(graph=["s-w0", "s-w1"])
    assert db.verify() == mstdb.Verification(graphs=1, runs=1, problems=())
    db.delete(experiment="s")
    left = {name for name, rows in plain.dump(address).items() if rows}
    assert left == {"last_ids", "mstdb_version", "weight_bins"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kind": "series", "window": 31}, "30 time points"),
        ({"kind": "points", "window": 5}, "Only series and prices"),
        ({"kind": "series", "step": 5}, "window"),
        ({"kind": "series", "window": 2}, "at least 3"),
    ],
)
def test_windows_that_cannot_be_cut_store_nothing(tmp_path, options, cause):
    with pytest.raises(mstdb.InputError, match=cause):
        mstdb.connect(tmp_path / "s.sqlite").ingest_all(SERIES, "s", **options)
    assert not list(tmp_path.iterdir())


DAMAGE = [
    "UPDATE tree_pairs SET weight = weight + 1 WHERE source = 0",
    "UPDATE tree_pairs SET target = 99",
    "DELETE FROM tree_pairs WHERE edge_id = (SELECT max(edge_id) FROM tree_pairs)",
    "DELETE FROM observation_blocks",
    "UPDATE observations SET n_nodes = 13",
    "UPDATE observations SET column_names = '[]'",
    "UPDATE graph_observations SET window_start = 0, window_length = 1",
    "DELETE FROM graph_observations",
    "UPDATE graphs SET metric = 'euclidean'",
    "UPDATE graphs SET n_edges = 90",
    "UPDATE runs SET graph_weight = NULL",
    "UPDATE label_attribute_values SET value = 'x' WHERE label_id = 3",
    "UPDATE label_attribute_values SET number = 0.5",
    "DELETE FROM label_attribute_values WHERE label_id = 3",
    "DELETE FROM label_attribute_names",
    "UPDATE graph_attribute_values SET value = 'x'",
    "DELETE FROM graph_attribute_values WHERE position = 1",
]


def test_verify_finds_each_kind_of_damage(db, address):
    db.ingest_and_run(GRID, "g", kind="points", metric="manhattan", experiment="e")
    db.annotate_nodes({"size": {str(node): node * 1.5 for node in range(14)}}, "g")
    db.annotate_graphs([{"graph": "g", "age": 3, "group": "a"}], "e")
    for statement in DAMAGE:
        table = statement.split()[1 if statement.startswith("UPDATE") else 2]
        rows = plain.sql(address, f"SELECT * FROM {table}")
        assert db.verify().ok
        plain.sql(address, statement)
        assert not db.verify().ok, statement
        plain.restore(address, table, rows)


def test_verify_says_when_it_checked_only_a_sample(sqlite_cli, monkeypatch):
    np.save("points.npy", RANDOM.normal(size=(1500, 2)))
    monkeypatch.setattr(pair_weights, "MAX_TOTAL_WORK", 0)
    monkeypatch.setattr(pair_proof, "MAX_PROOF_WORK", 10**7)
    sqlite_cli("ingest", "points.npy", "--kind", "points", "--run")
    sampled = sqlite_cli("verify")
    assert "sample" in sampled.stdout and "--full" in sampled.stderr
    assert sqlite_cli("verify", "--full").stdout.startswith("Verified 1 run")


def test_all_optimal_trees_together_and_the_original_weights_are_exported(sqlite_cli):
    np.save("r.npy", squareform([0.5, 0.5, 0.5, 0.5, 0.1, 0.1]) + np.eye(4))
    sqlite_cli("ingest", "r.npy", "--kind", "correlations", "--run")
    rows = list(csv.DictReader(io.StringIO(sqlite_cli("export", 1, "-", "--all-optimal").stdout)))
    assert [(row["source"], row["target"], row["in_trees"], row["in_tree"]) for row in rows] == [
        ("0", "1", "some", "true"),
        ("0", "2", "some", "true"),
        ("0", "3", "all", "true"),
        ("1", "2", "some", "false"),
    ]
    assert {(row["weight"], row["original_weight"]) for row in rows} == {("1.0", "0.5")}


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        (["--maximum"], "least alike"),
        (["--weights", "inverse"], "mixed signs"),
        (["--weights", "original"], "add --maximum"),
        (["--weights", "original", "--maximum"], None),
        ([], None),
    ],
)
def test_a_choice_that_is_probably_wrong_gets_a_warning(sqlite_cli, options, warning):
    np.save("s.npy", SERIES)
    said = sqlite_cli("ingest", "s.npy", "--kind", "series", "--run", *options).stderr
    assert warning in said if warning else "Warning" not in said


def test_files_of_one_name_are_named_by_folder_and_their_notes_said_once(sqlite_cli, monkeypatch):
    monkeypatch.setattr(spooling, "_BYTES_IN_MEMORY", 3000)  # so that most wait on disk
    paths = [Path("study", f"sub-{place}", "func", "bold.csv") for place in range(5)]
    for place, path in enumerate(paths):
        path.parent.mkdir(parents=True)
        np.savetxt(path, SERIES[place:], delimiter=",")
    said = sqlite_cli("ingest", *paths, "--kind", "series").stderr
    assert said.count("separated by commas") == 1 and "All 5 graphs" in said
    runs = sqlite_cli.json("run-mst", "--experiment", "study")
    assert [run["graph"] for run in runs] == [f"sub-{place}" for place in range(5)]
    assert runs[4]["tree_weight"] == pytest.approx(
        mstdb.spanning_tree(SERIES[4:], "series").weight.sum()
    )
