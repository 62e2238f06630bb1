import tracemalloc

import psutil
import pytest

import mstdb
from mstdb.workflows import solving
from mstdb.workflows.sweep import launching, plan
from tests import plain
from tests.conftest import SIX_NODES

STUDY = {"weights": ["product", "uniform"], "ties": "random", "seed": 9, "measures": True}


@pytest.fixture
def small_batches(monkeypatch):
    """Spread even a tiny sweep over worker processes."""
    monkeypatch.setattr(plan, "_BATCH_SAMPLES", 2)
    monkeypatch.setattr(plan, "_EDGES_WORTH_A_JOB", 1)


@pytest.fixture
def solved(monkeypatch):
    """The (graph, scheme) pairs that get solved."""
    seen, solve = [], solving.solve

    def watched(subject, request, **options):
        seen.append((subject.graph.name, request.scheme))
        return solve(subject, request, **options)

    monkeypatch.setattr(solving, "solve", watched)
    return seen


def test_jobs_change_nothing_not_even_ids(new_address, small_batches):
    dumps = []
    for jobs in (1, 2, 3):
        with mstdb.connect(address := new_address()) as db:
            db.sweep("s", [300, 20], 9, jobs=jobs, **STUDY)
        dumps.append(plain.dump(address, plain.CLOCKS))
    assert len(dumps[0]["runs"]) == 36
    assert dumps[0] == dumps[1] == dumps[2]


def test_workers_that_start_afresh_store_what_forked_ones_do(tmp_path, small_batches, monkeypatch):
    """Only Linux forks them."""
    for name in ("default", "afresh"):
        with mstdb.connect(tmp_path / name) as db:
            db.sweep("s", 20, 5, jobs=2, **STUDY)
        monkeypatch.setattr(launching, "_FORKS", False)
        assert not [p for p in psutil.Process().children(True) if "serving" in str(p.cmdline())]
    assert plain.results(tmp_path / "afresh") == plain.results(tmp_path / "default")


def test_workers_start_on_a_python_built_for_an_old_linux(tmp_path, small_batches, monkeypatch):
    monkeypatch.delattr(pytest.importorskip("fcntl"), "F_SETPIPE_SZ", raising=False)
    with mstdb.connect(tmp_path / "store") as db:
        db.sweep("s", 20, 5, jobs=2)
        assert len(db.runs()) == 10


def test_an_extended_summary_sweep_stores_what_one_full_sweep_does(db, address, tmp_path):
    with mstdb.connect(whole := tmp_path / "whole.sqlite") as reference:
        expected = reference.sweep("s", [20, 50], 6, **STUDY)
    db.sweep("s", 50, 2, keep="summary", **STUDY | {"weights": "uniform", "measures": False})
    db.sweep("s", [50, 20], 4, keep="summary", **STUDY)
    found = db.sweep("s", [20, 50], 6, keep="summary", **STUDY)
    assert plain.results(address) == plain.results(whole)
    assert [point.mean for point in found] == pytest.approx([p.mean for p in expected], rel=1e-15)
    for table in ("edges", "edge_weights", "mst_edges"):
        assert plain.scalar(address, f"SELECT count(*) FROM {table}") == 0


def test_only_what_is_missing_is_solved(db, solved):
    db.sweep("s", 10, 2, weights="max")
    db.delete(run=1)
    solved.clear()
    db.sweep("s", 10, 3, weights=["max", "min"])
    first, second, third = (graph.name for graph in db.graphs())
    assert solved == [
        (first, "max"),
        (first, "min"),
        (second, "min"),
        (third, "max"),
        (third, "min"),
    ]
    solved.clear()
    db.sweep("s", 10, 3, weights="min")
    db.sweep("same graphs", 10, 3, weights="min")
    assert solved == []
    assert len(db.graphs()) == len(db.runs(experiment="same graphs")) == 3


def test_sweeps_that_share_their_graphs_keep_their_own_runs(db, address):
    def schemes(experiment):
        query = (
            "SELECT scheme FROM experiment_runs JOIN run_summary USING (run_id) WHERE experiment = "
        )
        listed = sorted(run.scheme for run in db.runs(experiment=experiment))
        assert listed == sorted(
            scheme for (scheme,) in plain.sql(address, f"{query}'{experiment}'")
        )
        return listed

    (before,) = db.sweep("one", 20, 1, weights="uniform")
    db.sweep("two", 20, 1, weights=["product", "max"])
    db.run_all(experiment="two", weights="uniform", seed=9)
    apart = db.run_mst("ba-m2-n20-seed0", "uniform", seed=8)
    assert db.sweep("one", 20, 1, weights="uniform") == [before]
    db.run_all(experiment="one", weights="max")
    db.run_all("ba-m2-n20-seed0", ["product", "min"])
    assert schemes("one") == ["max", "min", "uniform"]
    assert schemes("two") == ["max", "min", "product", "uniform"]

    gone = db.delete(experiment="two")
    assert (gone.runs, gone.graphs, gone.experiments_affected) == (2, 0, ())
    db.delete(run=apart)
    assert schemes("one") == sorted(run.scheme for run in db.runs()) == ["max", "min", "uniform"]
    assert db.verify().ok


def test_a_sweep_that_is_deleted_midway_says_so_and_stays_deleted(db, small_batches, monkeypatch):
    solve_batch = plan.solve_batch

    def interfering(batch):
        if batch.samples[0][0].sample == 2:
            db.delete(experiment="s")
        return solve_batch(batch)

    monkeypatch.setattr(plan, "solve_batch", interfering)
    with pytest.raises(mstdb.ConflictError, match="deleted during"):
        db.sweep("s", 10, 4, jobs=1)
    assert db.experiments() == db.graphs() == []


def test_samples_with_equal_edges_still_draw_their_own_weights(db):
    db.sweep("s", 6, 5, model="complete", weights="uniform")
    assert len({run.tree_weight for run in db.runs()}) == 5


def test_generate_gives_a_sweeps_first_sample(db):
    db.sweep("s", 30, 2, m=3, seed=5, keep="summary")
    assert db.generate("ba", 30, m=3.0, seed=5).graph_id == db.graphs()[0].graph_id


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed 0, not 1"),
        ({"m": 3}, "m 2, not 3"),
        ({"model": "er"}, "model ba, not er"),
    ],
)
def test_a_changed_definition_is_refused_and_named(db, address, change, message):
    db.sweep("s", 10, 1)
    before = plain.dump(address)
    with pytest.raises(mstdb.ConflictError, match=message):
        db.sweep("s", 10, 2, **change)
    assert plain.dump(address) == before


def test_sweeps_and_ingested_graphs_do_not_share_an_experiment(db):
    db.sweep("swept", 10, 1)
    db.ingest(SIX_NODES, experiment="read")
    with pytest.raises(mstdb.ConflictError, match="is a sweep"):
        db.ingest(SIX_NODES, experiment="swept")
    with pytest.raises(mstdb.ConflictError, match="ingested"):
        db.sweep("read", 10, 1)


def test_a_sweep_that_fails_at_once_leaves_nothing(tmp_path, small_batches):
    with pytest.raises(mstdb.InputError, match="power:900"):
        mstdb.connect(tmp_path / "none.sqlite").sweep("s", 50, 4, weights="power:900", jobs=2)
    assert not list(tmp_path.iterdir())


def test_experiments_count_planned_runs_only(db):
    db.sweep("s", [10, 20], 3)
    db.sweep("s", 10, 4, weights="uniform")
    db.run_all(experiment="s", weights="uniform", seed=8)
    db.delete(run=1)
    (found,) = db.experiments()
    assert (found.nodes, found.samples, found.graphs) == ((10, 20), 4, 7)
    assert (found.planned, found.done, found.runs) == (16, 15, 22)


def test_every_command_answers_the_same_on_a_summary(cli, new_address, tmp_path):
    sweep = "sweep s --nodes 30 --samples 1 --weights max,uniform --ties random"
    cli(*sweep.split(), "--keep", "summary")
    cli(*sweep.split(), "--db", with_rows := new_address())
    questions = "explain 1,nodes 2,ties 1,clusters 2 -k 3,path 1 0 29,compare 1 2,verify"
    for question in [*questions.split(","), "null-test ba-m2-n30-seed0 --samples 40"]:
        assert cli.json(*question.split()) == cli.json(*question.split(), "--db", with_rows)
    cli("export", 2, "summary.csv", "--whole-graph")
    cli("export", 2, "rows.csv", "--whole-graph", "--db", with_rows)
    assert (tmp_path / "summary.csv").read_text() == (tmp_path / "rows.csv").read_text()
    cli("draw", 1, "tree.svg")
    assert cli.json("show", 1)[0]["has_rows"] is False


def test_run_mst_gives_a_summary_its_rows(db, address):
    db.sweep("s", 30, 2, weights="uniform", seed=3, keep="summary")
    summary = db.run(2)
    run = db.run_mst(summary.graph, "uniform")
    assert (run.run_id, run.has_rows, run.tree_weight) == (2, True, summary.tree_weight)
    assert plain.sql(address, "SELECT run_id, count(*) FROM tree_edges GROUP BY 1") == [(2, 29)]
    db.sweep("s", 30, 2, weights="uniform", seed=3, keep="edges")
    assert plain.scalar(address, "SELECT count(*) FROM tree_edges") == 58
    assert db.verify().ok


@pytest.mark.parametrize("table", ["graphs SET seed = 1", "runs SET tree_hash = 'other'"])
def test_a_summary_that_its_recipe_does_not_give_is_refused(db, address, table):
    db.sweep("s", 30, 1, keep="summary")
    plain.sql(address, f"UPDATE {table}")
    with pytest.raises(mstdb.DamageError, match="recipe"):
        db.tree(1)


def test_memory_does_not_grow_with_the_samples(tmp_path, monkeypatch, small_batches):
    monkeypatch.setattr(plan, "_SAMPLES_PER_LOOKUP", 64)
    peaks = []
    with mstdb.connect(tmp_path / "many.sqlite") as db:
        for seed, samples in enumerate((300, 300, 1500)):
            tracemalloc.start()
            db.sweep(f"s{seed}", 8, samples, seed=seed, keep="summary", jobs=2)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    assert peaks[2] < 2 * peaks[1]


def test_a_parameter_takes_a_list_and_more_values_extend_the_sweep(cli, db, address):
    sweep = ("sweep", "s", "--nodes", "20,30", "--samples", 2, "--weights", "product", "--jobs", 1)
    cli(*sweep, "-m", 2)
    rows = cli.json(*sweep, "-m", "4,1,2")
    (experiment,) = db.experiments()
    assert (experiment.parameters, experiment.planned, experiment.done) == ('{"m":[1,2,4]}', 12, 12)
    alone = [db.sweep(f"m{m}", [20, 30], 2, m=m, weights="product", jobs=1) for m in (1, 2, 4)]
    assert sorted(row["mean"] for row in rows) == sorted(p.mean for points in alone for p in points)
    assert [p.x for p in db.trend("alpha", "m", experiment="s", nodes=20, jobs=1)] == [1, 2, 4]
    assert "m [1, 2, 4], not 2" in cli(*sweep, "-m", 2, code=1).stderr
    assert "sweep takes lists" in cli("generate", "ba", "--nodes", 9, "-m", "1,2", code=2).stderr
    assert db.verify().ok
    plain.sql(address, """UPDATE experiments SET parameters = '{"m":[1,2]}' WHERE name = 's'""")
    assert "another recipe" in db.verify().problems[0].problem
