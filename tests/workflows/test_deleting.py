import pytest

import mstdb
from tests import plain
from tests.conftest import SIX_NODES


def test_deleting_everything_leaves_no_row_and_frees_no_id(db, address):
    db.run_all(db.ingest(SIX_NODES), ["original", "unit"], measures=True)
    db.null_test("six-nodes", samples=9)
    db.sweep("s", 10, 2)
    gone = db.delete(graph="six-nodes", experiment="s")
    assert (gone.experiments, gone.graphs, gone.runs, gone.null_tests) == (1, 3, 6, 1)
    left = {table for table, rows in plain.dump(address).items() if rows}
    assert left == {"last_ids", "mstdb_version", "weight_bins"}
    run = db.run_mst(db.ingest(SIX_NODES))
    assert (run.graph_id, run.run_id) == (4, 7)


def test_a_derived_weighting_goes_with_its_last_run_and_the_files_own_stays(db, address):
    graph = db.ingest(SIX_NODES)
    runs = [db.run_mst(graph), db.run_mst(graph, "max"), db.run_mst(graph, "max", maximum=True)]
    schemes = "SELECT DISTINCT scheme FROM weighted_edges ORDER BY 1"
    db.delete(run=runs[:2])
    assert plain.sql(address, schemes) == [("max",), ("original",)]
    db.delete(run=runs[2])
    assert plain.sql(address, schemes) == [("original",)]
    assert db.verify().ok


def test_an_experiment_takes_only_the_graphs_that_nothing_else_uses(db):
    db.generate("ba", 20)
    db.sweep("small", 10, 2)
    db.sweep("large", [10, 20], 3)
    gone = db.delete(experiment="large")
    assert (gone.graphs, gone.graphs_kept, gone.experiments_affected) == (3, 3, ())
    assert [graph.name for graph in db.graphs()] == [
        "ba-m2-n20-seed0",
        "ba-m2-n10-seed0",
        "ba-m2-n10-seed0-1",
    ]
    assert [(found.name, found.done, found.planned) for found in db.experiments()] == [
        ("small", 4, 4)
    ]
    assert db.verify().ok


def test_two_sets_of_graphs_share_their_runs_until_the_second_is_deleted(db):
    for experiment in ("patients", "pilot"):
        db.ingest(SIX_NODES, experiment=experiment)
    runs = db.run_all(experiment="patients", weights=["original", "product"])
    gone = db.delete(experiment="pilot")
    assert (gone.runs, gone.graphs_kept, gone.experiments_affected) == (0, 1, ())
    assert db.runs(experiment="patients") == runs
    assert db.delete(experiment="patients").runs == 2


@pytest.mark.parametrize("answer", ["", "\n", "n\n"])
def test_the_command_says_what_will_go_and_needs_a_yes(sqlite_cli, answer):
    sqlite_cli("sweep", "s", "--nodes", 10, "--samples", 2)
    delete = ("delete", "--graph", "ba-m2-n10-seed0")
    refused = sqlite_cli(*delete, input=answer, code=1).stderr
    assert "1 graph and 2 runs" in refused
    assert "lose results: s" in refused
    assert len(sqlite_cli.json("runs")) == 4
    sqlite_cli(*delete, input="y\n")
    sqlite_cli("delete", "--run", 3, "--yes")
    assert [run["run_id"] for run in sqlite_cli.json("runs")] == [4]


def test_more_than_was_confirmed_is_never_deleted(db):
    db.run_mst(db.ingest(SIX_NODES))
    with pytest.raises(mstdb.ConflictError, match="changed"):
        db.delete(graph="six-nodes", confirm=lambda _: bool(db.run_mst("six-nodes", "unit")))
    with pytest.raises(mstdb.NotFoundError):
        db.delete(run=[1, 99])
    assert len(db.runs()) == 2
