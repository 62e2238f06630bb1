"""`ingest --run`, which solves before it writes, or for a large file and a new one, meanwhile."""

import numpy as np
import pytest

import mstdb
from mstdb.formats.cells import grid
from mstdb.workflows.ingest import ingesting
from tests import plain


@pytest.fixture(params=["small", "large"])
def files(request, tmp_path, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(ingesting, "_BYTES_WORTH_NUMBA", 0)
        monkeypatch.setattr(grid, "BLOCK_BYTES", 500)
        monkeypatch.setattr(grid, "FEW_BYTES", 0)
    random, paths = np.random.default_rng(0), [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path in paths:
        rows = random.integers(0, 300, (900, 3))
        np.savetxt(path, rows, "%d", ",", header="source,target,weight", comments="")
    return paths


@pytest.mark.parametrize("experiment", [None, "both"])
def test_it_stores_what_two_commands_do(files, new_address, experiment):
    options = {"weights": ["original", "product"], "maximum": True, "measures": True}
    with mstdb.connect(at_once := new_address()) as db:
        runs = db.ingest_and_run(files, experiment=experiment, **options)
        assert db.verify().ok
    with mstdb.connect(in_turn := new_address()) as db:
        for graph in db.ingest_all(files, experiment=experiment):
            db.run_all(graph, **options)
    assert len(runs) == 4
    assert plain.dump(at_once, plain.CLOCKS) == plain.dump(in_turn, plain.CLOCKS)


def test_labels_that_are_numbers_are_stored_as_text(files, db, address):
    db.ingest_and_run(files[0])
    ends = [end for line in files[0].read_text().split()[1:] for end in line.split(",")[:2]]
    stored = plain.sql(address, "SELECT label FROM nodes ORDER BY node_id")
    assert stored == [(label,) for label in dict.fromkeys(ends)]


def test_a_tree_that_cannot_be_found_leaves_no_file(files, tmp_path):
    with mstdb.connect(tmp_path / "new.sqlite") as db, pytest.raises(mstdb.InputError):
        db.ingest_and_run(files, weights="inverse")  # of a weight 0
    assert sorted(tmp_path.iterdir()) == files
