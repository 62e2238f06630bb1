import pytest

import mstdb
from mstdb.store.backends.sqlite import SQLite
from tests import plain
from tests.conftest import SIX_NODES


@pytest.fixture
def filled(db):
    db.run_mst(db.generate("er", 12))
    db.run_all(db.ingest(SIX_NODES, "Ünï", experiment="b"), ["original", "inverse"], measures=True)
    db.sweep("A", [10, 20], 3, weights=["power:-1", "product", "exponential"], keep="summary")
    db.null_test("Ünï", samples=40)
    db.delete(run=[1, db.runs()[-1]])
    return db


def test_a_copy_to_postgres_and_back_keeps_every_value_and_id(
    filled, address, new_postgres, tmp_path
):
    there, back = new_postgres(), str(tmp_path / "back.sqlite")
    assert filled.copy(there).runs == filled.status().runs == 19
    with mstdb.connect(there) as copy:
        copy.copy(back)
        assert plain.dump(address) == plain.dump(there) == plain.dump(back)
        assert copy.verify().ok
        assert copy.run_mst("Ünï", "unit").run_id == 22  # not the deleted 21


def test_a_copy_never_goes_over_data_or_onto_itself(filled, address, new_address):
    with mstdb.connect(taken := new_address()) as other:
        other.ingest(SIX_NODES)
    for target in (taken, address):
        before = plain.dump(target)
        with pytest.raises(mstdb.ConflictError, match="already holds"):
            filled.copy(target)
        assert plain.dump(target) == before


def test_a_copy_that_differs_is_not_committed(filled, tmp_path, monkeypatch):
    insert = SQLite.insert

    def lossy(self, connection, table, columns):
        if table.name == "edge_weights":
            columns = {**columns, "weight": [round(weight, 6) for weight in columns["weight"]]}
        insert(self, connection, table, columns)

    monkeypatch.setattr(SQLite, "insert", lossy)
    with pytest.raises(mstdb.StoreError, match="edge_weights differs"):
        filled.copy(tmp_path / "copy.sqlite")
    assert not [*tmp_path.glob("copy*"), *tmp_path.glob(".*")]


def test_the_log_of_a_deleted_file_does_not_reach_a_copy_of_its_name(filled, address, tmp_path):
    with mstdb.connect(target := tmp_path / "copy.sqlite") as old:
        old.generate("ba", 50)
        log = target.with_suffix(".sqlite-wal").read_bytes()
    target.unlink()
    target.with_suffix(".sqlite-wal").write_bytes(log)
    filled.copy(target)
    assert plain.dump(target) == plain.dump(address)


def test_a_copy_names_the_users_own_tables_that_it_leaves_out(db, address, new_address, caplog):
    db.add_graph("g", [0], [1])
    db.copy(new_address())
    assert not caplog.text
    plain.sql(address, "CREATE TABLE my_notes AS SELECT 1 AS n")
    db.copy(new_address())
    assert "not mstdb's: my_notes." in caplog.text
