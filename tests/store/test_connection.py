"""How a store comes to be, and how threads share one."""

import errno
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import inspect

import mstdb
from mstdb.store import schema
from mstdb.store.connection import Store
from mstdb.store.models import GRAPHS
from tests import plain
from tests.conftest import SIX_NODES


def everything_declared(address):
    with Store(address) as store, store.reading() as transaction:
        found = inspect(transaction.connection)
        declared = {
            view: found.get_view_definition(view).split() for view in found.get_view_names()
        }
        for table in found.get_table_names():
            declared[table] = [
                [column | {"type": str(column["type"])} for column in found.get_columns(table)],
                found.get_pk_constraint(table),
                found.get_check_constraints(table),
                *(
                    sorted(listed(table), key=repr)
                    for listed in (
                        found.get_unique_constraints,
                        found.get_foreign_keys,
                        found.get_indexes,
                    )
                ),
            ]
    if not plain.is_postgres(address):  # which older versions of SQLAlchemy do not reflect
        without_rowid = "SELECT name FROM sqlite_master WHERE sql LIKE '%WITHOUT ROWID%' ORDER BY 1"
        declared["without rowid"] = plain.sql(address, without_rowid)
        assert declared["without rowid"]
    return declared, plain.dump(address)


def test_a_new_store_is_what_the_migrations_make(new_address):
    created, migrated = new_address(), new_address()
    with Store(created) as store:
        store.upgrade()
    with Store(migrated) as store, store.migrating() as connection:
        schema.migrate(connection)
    assert everything_declared(created) == everything_declared(migrated)


def test_a_first_ingest_imports_neither_alembic_nor_the_orm(tmp_path):
    program = (
        "import sys, mstdb; mstdb.connect(sys.argv[1]).ingest(sys.argv[2]); "
        "print({'alembic', 'sqlalchemy.orm'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", program, tmp_path / "new.sqlite", SIX_NODES]
    assert subprocess.check_output(command, text=True) == "set()\n"


def test_a_store_can_be_made_at_an_older_revision_but_never_turned_back(new_address):
    with Store(new_address()) as old, Store(new_address()) as current:
        with old.writing("0001"):
            current.upgrade()
        assert old.revision() == "0001"
        with pytest.raises(mstdb.ConflictError, match="0001"), current.writing("0001"):
            pass


def test_the_log_of_a_deleted_file_does_not_reach_a_new_store_of_its_name(tmp_path):
    with mstdb.connect(path := tmp_path / "store.sqlite") as old:
        old.generate("ba", 50)
        log = path.with_suffix(".sqlite-wal").read_bytes()
    path.unlink()
    path.with_suffix(".sqlite-wal").write_bytes(log)
    with mstdb.connect(path) as new:
        new.ingest(SIX_NODES)
        assert new.verify() == mstdb.Verification(graphs=1, runs=0, problems=())


def test_a_new_file_that_the_disk_fails_to_take_does_not_get_its_name(tmp_path, monkeypatch):
    failed = threading.Event()

    def fail(handle):
        failed.set()
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(os, "fsync", fail)
    with Store(tmp_path / "new") as store, pytest.raises(mstdb.StoreError, match="Input/output"):
        store.write(lambda transaction: failed.wait(60))
    assert not list(tmp_path.iterdir())


def test_a_first_write_is_done_again_if_another_process_makes_the_file_meanwhile(tmp_path):
    path = tmp_path / "new.sqlite"

    def work(transaction):
        if not path.exists():
            with mstdb.connect(path) as other:
                other.ingest(SIX_NODES)
        return transaction.new_ids(GRAPHS, 1)

    with Store(path) as store:
        assert store.write(work) == range(2, 3)
    assert plain.sql(path, "SELECT name FROM graphs") == [("six-nodes",)]
    assert [each.name for each in tmp_path.iterdir()] == ["new.sqlite"]


def test_a_file_that_was_filled_without_a_log_has_one_from_then_on(tmp_path):
    with mstdb.connect(path := tmp_path / "new.sqlite") as db:
        db.ingest(SIX_NODES)
    assert plain.scalar(path, "PRAGMA journal_mode") == "wal"


def test_a_transaction_inside_another_fails_any_test(tmp_path):
    with Store(tmp_path / "store.sqlite") as store, store.writing():
        with pytest.raises(ResourceWarning, match="inside another"):
            store.revision()
        with ThreadPoolExecutor(1) as other_thread:
            assert other_thread.submit(store.revision).result() == schema.HEAD


def test_one_database_serves_64_threads_from_its_first_write_on(db):
    together = threading.Barrier(64, timeout=120)

    def work(thread):
        try:
            together.wait()
            graph = db.add_graph(f"g{thread % 8}", [0, 1, 0], [1, 2, 2], [1, 2, 3 + thread % 8])
            run = db.run_mst(graph)
            together.wait()
            assert db.run(run) == run
            assert db.graph(graph) == graph
            assert db.runs(run=run, graph=graph) == [run]
            assert list(db.sql("SELECT count(*) FROM runs")) == [(8,)]
            return run.tree_weight
        except BaseException:
            together.abort()
            raise

    with ThreadPoolExecutor(64) as threads:
        ended = [threads.submit(work, thread) for thread in range(64)]
    errors = [each.exception() for each in ended]
    assert not [e for e in errors if e and not isinstance(e, threading.BrokenBarrierError)]
    assert [each.result() for each in ended] == [3] * 64
    assert db.verify() == mstdb.Verification(graphs=8, runs=8, problems=())
