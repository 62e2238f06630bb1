import numpy as np
import pytest

import mstdb
from tests import plain
from tests.conftest import SIX_NODES

# Runs 1 and 2 are on the six-node graph, 3 is generated, and 4 is a summary.
DAMAGE = [
    (
        "UPDATE edges SET weight = 12 + 2e-15 WHERE graph_id = 1 AND edge_id = 3",
        {1, 2},
    ),
    ("UPDATE edges SET weight = NULL WHERE graph_id = 1 AND edge_id = 3", {1, 2}),
    ("UPDATE weightings SET in_edges = 1 WHERE weighting_id = 2", {2, None}),
    ("UPDATE edge_weights SET weight = weight + 1 WHERE weighting_id = 2 AND edge_id = 0", {2}),
    ("UPDATE edge_weights SET edge_id = 9 WHERE weighting_id = 2 AND edge_id = 8", {2}),
    ("DELETE FROM edge_weights WHERE weighting_id = 3 AND edge_id = 5", {3}),
    ("UPDATE mst_edges SET edge_id = 7 WHERE run_id = 1 AND edge_id = 6", {1}),
    ("UPDATE mst_edges SET edge_id = 99 WHERE run_id = 1 AND edge_id = 8", {1}),
    ("DELETE FROM mst_edges WHERE run_id = 1 AND edge_id = 0", {1}),
    ("INSERT INTO mst_edges VALUES (1, 2)", {1}),
    ("INSERT INTO mst_edges VALUES (4, 2)", {4}),
    ("INSERT INTO mst_edges VALUES (77, 2)", {77}),
    ("DELETE FROM edges WHERE graph_id = 2 AND edge_id = 3", {3}),
    ("UPDATE edges SET edge_id = 9 WHERE graph_id = 1 AND edge_id = 8", {1, 2}),
    ("UPDATE edges SET target = 5 WHERE graph_id = 1 AND edge_id = 3", {1, 2}),
    ("UPDATE nodes SET label = 'two' WHERE node_id = 0", {1, 2}),
    ("DELETE FROM nodes WHERE node_id = 5", {1, 2}),
    ("INSERT INTO edges VALUES (77, 0, 0, 1, NULL)", {None}),
    ("UPDATE runs SET tree_weight = 21 WHERE run_id = 1", {1}),
    ("UPDATE runs SET graph_weight = graph_weight + 1 WHERE run_id = 4", {4}),
    ("UPDATE runs SET alpha = NULL WHERE run_id = 3", {3}),
    ("UPDATE runs SET objective = 'maximum' WHERE run_id = 1", {1}),
    ("UPDATE runs SET tie_seed = 5 WHERE run_id = 3", {3}),
    ("UPDATE weightings SET scheme = 'min' WHERE weighting_id = 3", {3}),
    ("UPDATE weightings SET scheme = 'nonsense' WHERE weighting_id = 3", {3}),
    ("UPDATE graphs SET seed = 5 WHERE graph_id = 2", {3}),
    ("UPDATE graphs SET parameters = '{\"m\":0}' WHERE graph_id = 3", {4, None}),
    ("UPDATE graphs SET parameters = 'm' WHERE graph_id = 3", {4, None}),
    ("UPDATE graphs SET content_hash = 'other' WHERE graph_id = 1", {1, 2}),
    ("UPDATE degree_counts SET nodes = nodes + 1 WHERE run_id = 4 AND degree = 1", {4}),
    ("DELETE FROM bin_counts WHERE run_id = 2", {2}),
    ("UPDATE weight_bins SET high = 9 WHERE low = 2", {1}),
    ("UPDATE tree_measures SET diameter = 3", {1}),
    ("DELETE FROM tree_measures", {1}),
    ("DELETE FROM null_test_measures WHERE position = 3", {None}),
    ("UPDATE null_test_measures SET p_value = 0.01 WHERE position = 0", {None}),
    ("UPDATE null_tests SET verdict = 'Yes.'", {None}),
    ("DELETE FROM experiment_graphs", {None}),
    ("DELETE FROM experiment_plans", {None}),
    ("DELETE FROM sweep_runs", {None}),
    ("UPDATE sweep_runs SET run_id = 3", {None}),
    ("UPDATE experiments SET seed = 1", {None}),
    ("UPDATE last_ids SET last_id = 1 WHERE table_name = 'runs'", {None}),
]


def fill(db):
    db.run_mst(db.ingest(SIX_NODES), measures=True)
    db.run_mst("six-nodes", "inverse")
    db.null_test("six-nodes", samples=3)
    db.run_mst(db.generate("ba", 40), "unit", ties="random")
    db.sweep("s", 30, 1, weights="product", keep="summary")


def test_each_kind_of_damage_is_blamed_on_just_the_runs_that_it_touches(db, address):
    fill(db)
    assert db.verify() == mstdb.Verification(graphs=3, runs=4, problems=())
    for statement, runs in DAMAGE:
        table = statement.split()[1 if statement.startswith("UPDATE") else 2]
        rows = plain.sql(address, f"SELECT * FROM {table}")
        plain.sql(address, statement)
        assert {problem.run_id for problem in db.verify().problems} == runs, statement
        plain.restore(address, table, rows)
        assert db.verify().ok, statement


@pytest.mark.parametrize(
    "statement",
    [
        "DELETE FROM runs WHERE run_id = 2",
        "DELETE FROM weightings WHERE weighting_id = 1",
        "DELETE FROM graphs WHERE graph_id = 3",
        "DELETE FROM experiments",
        "UPDATE edges SET weight = 'heavy' WHERE edge_id = 0",
        "UPDATE edges SET source = 0.5 WHERE edge_id = 0",
        "UPDATE edges SET source = source + 4294967296 WHERE edge_id = 0",
        "UPDATE nodes SET label = x'32' WHERE node_id = 0",
        "UPDATE nodes SET label = CAST(x'ff' AS TEXT) WHERE node_id = 0",
        "UPDATE graphs SET n_nodes = 'six'",
        "UPDATE last_ids SET last_id = 'many'",
    ],
)
def test_damage_that_only_sqlite_allows_is_found(tmp_path, statement):
    with mstdb.connect(path := tmp_path / "lax.sqlite") as db:
        fill(db)
        plain.sql(path, statement)
        assert not db.verify().ok


def test_a_wrong_kernel_is_caught_though_all_its_hashes_agree(db, monkeypatch):
    monkeypatch.setattr(
        "mstdb.engine.kruskal.spanning_forest", lambda *_, **__: np.int32([0, 1, 5, 7, 8])
    )
    assert db.run_mst(db.ingest(SIX_NODES)).tree_weight == 23
    assert [problem.run_id for problem in db.verify().problems] == [1]


def test_the_command_names_the_bad_run_and_filters_narrow_it(cli, db, address):
    fill(db)
    assert "4 runs" in cli("verify").stdout
    plain.sql(address, "DELETE FROM mst_edges WHERE run_id = 3")
    assert cli("verify", "--csv", code=1).stdout.splitlines()[1].startswith("3,ba-m2-n40-seed0,")
    cli("verify", "--run", 3, code=1)
    assert (
        cli.json("verify", "--graph", "six-nodes") == cli.json("verify", "--experiment", "s") == []
    )
    assert "No stored run" in cli("verify", "--nodes", 7, code=1).stderr


def test_a_graph_without_runs_is_checked_too(db, address):
    db.ingest(SIX_NODES)
    plain.sql(address, "UPDATE edges SET weight = 0 WHERE edge_id = 0")
    for found in (db.verify(), db.verify(graph="six-nodes")):
        assert [(problem.run_id, problem.graph) for problem in found.problems] == [
            (None, "six-nodes")
        ]


@pytest.mark.parametrize("weights", [[0.0], [-0.0, 5e-324, -1, 2], [1e307, 1, -1e307, 1e300]])
def test_a_null_test_of_extreme_weights_still_matches_its_hash(db, weights):
    source, target = [0, 1, 2, 2][: len(weights)], [1, 2, 0, 3][: len(weights)]
    graph = db.add_graph("g", source, target, weights, n_nodes=4)
    assert db.null_test(graph, samples=9) == db.null_test(graph, samples=9)
    assert db.verify().ok


def test_a_backup_that_was_cut_to_nothing_fails(sqlite_cli, tmp_path):
    (tmp_path / "mstdb.sqlite").touch()
    assert "holds no mstdb data" in sqlite_cli("verify", code=1).stderr


@pytest.mark.parametrize("lost", ["VIEW tree_edges", "TABLE null_test_measures"])
def test_a_dropped_relation_is_named(db, address, lost):
    db.ingest(SIX_NODES)
    plain.sql(address, f"DROP {lost}")
    (found,) = db.verify().problems
    assert lost.split()[1] in found.problem


@pytest.mark.parametrize("loss", ["DELETE FROM", "DROP TABLE"])
def test_a_store_without_its_revision_is_not_taken_for_an_empty_one(db, address, loss):
    db.ingest(SIX_NODES)
    plain.sql(address, f"{loss} mstdb_version")
    for call in (db.verify, db.status, db.upgrade):
        with pytest.raises(mstdb.StoreError, match="lost their revision"):
            call()


@pytest.mark.parametrize(
    "damage",
    [
        [
            f"UPDATE graph_attribute_values SET graph_id = {new} WHERE graph_id = {old}"
            for old, new in ((1, 9), (2, 1), (9, 2))
        ],
        [
            f"UPDATE label_attribute_{table} SET history_id = {new} WHERE history_id = {old}"
            for table in ("names", "values")
            for old, new in ((1, 9), (2, 1), (9, 2))
        ],
        ["DELETE FROM graph_attribute_values WHERE graph_id = 1"],
        [
            f"DELETE FROM label_attribute_{table} WHERE position = 1"
            for table in ("names", "values")
        ],
        ["DELETE FROM bootstrap_counts", "DELETE FROM bootstraps"],
    ],
)
def test_swapped_or_lost_attributes_and_lost_bootstraps_are_found(tmp_path, damage):
    with mstdb.connect(address := tmp_path / "study.sqlite") as db:
        for name in "ab":
            values = np.random.default_rng(ord(name)).random((9, 3))
            db.ingest_and_run([values], name, kind="series")
            db.annotate_graphs({name: {"group": name}}, graph=name)
            db.annotate_nodes({"side": {"0": name}, "lobe": {"1": name}}, name)
        db.bootstrap(1, samples=5)
        assert db.verify().ok
        for statement in damage:
            plain.sql(address, statement)
        assert db.verify().problems
