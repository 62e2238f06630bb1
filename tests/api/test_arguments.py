import pytest

import mstdb
from tests.conftest import SIX_NODES


def test_a_run_or_graph_of_another_database_is_not_taken_for_its_namesake(db, tmp_path):
    db.run_mst(db.generate("ba", 9, name="g"))
    with mstdb.connect(tmp_path / "other.sqlite") as other:
        run = other.run_mst(graph := other.ingest(SIX_NODES, "g"))
    for call in (lambda: db.tree(run), lambda: db.delete(run=run), lambda: db.delete(graph=graph)):
        with pytest.raises(mstdb.NotFoundError, match="came from"):
            call()
    assert len(db.runs()) == 1


def test_runs_can_be_chosen_by_objective_and_tie_rule(sqlite_cli):
    for options in ([], ["--maximum"], ["--maximum", "--ties", "random"]):
        sqlite_cli("ingest", SIX_NODES, "--run", *options)

    def chosen(*filters):
        return [run["run_id"] for run in sqlite_cli.json("runs", *filters)]

    assert chosen("--objective", "maximum") == [2, 3]
    assert chosen("--objective", "maximum", "--ties", "id") == [2]
    assert "--objective minimum" in sqlite_cli("runs", "--objective", "min", code=1).stderr
