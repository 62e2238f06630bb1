"""Several real processes on one database."""

import json
from contextlib import ExitStack

import pytest

import mstdb
from mstdb.store.connection import Store
from tests import plain
from tests.conftest import SIX_NODES
from tests.processes import started, wait_until


def together(address, commands):
    with ExitStack() as stack:
        processes = [stack.enter_context(started(*c, "--json", "--db", address)) for c in commands]
        ended = [process.communicate(timeout=900) for process in processes]
        assert [process.returncode for process in processes] == [0] * len(commands), ended
    return [json.loads(out) for out, _ in ended]


def test_eight_processes_start_on_a_new_database_and_store_each_request_once(db, address):
    sweep = ["sweep", "s", "--nodes", 50, "--samples", 30]
    generate = ["generate", "ba", "--nodes", 3000, "--name", "g"]
    ingests = [["ingest", SIX_NODES, "--name", name] for name in "aabc"]
    answers = together(address, [sweep, sweep, generate, generate, *ingests])
    assert answers[0:6:2] == answers[1:6:2]
    answers = together(address, [["run-mst", "g"]] * 3)
    assert answers[0] == answers[1] == answers[2]
    assert plain.scalar(address, "SELECT count(*) FROM mstdb_version") == 1
    assert db.verify() == mstdb.Verification(graphs=34, runs=62, problems=())


@pytest.mark.timeout(1200)
@pytest.mark.long
def test_64_processes_start_on_a_new_database(db, address):
    commands = [["ingest", SIX_NODES, "--name", f"g{n % 32}"] for n in range(64)]
    answers = together(address, commands)
    assert answers[:32] == answers[32:]
    assert db.verify() == mstdb.Verification(graphs=32, runs=0, problems=())


def test_a_waiting_writer_says_so_and_a_reader_does_not_wait(db, address):
    db.run_mst(db.ingest(SIX_NODES))
    with Store(address) as holder, ExitStack() as stack:
        with holder.writing() as transaction:
            transaction.connection.exec_driver_sql("DELETE FROM mst_edges WHERE edge_id < 0")
            waiter = stack.enter_context(
                started("ingest", SIX_NODES, "--name", "late", "--db", address)
            )
            assert any("Waiting for another writer" in line for line in waiter.stderr)
            assert db.verify().ok
            assert list(db.sql("SELECT count(*) FROM graphs")) == [(1,)]
        assert waiter.wait(60) == 0
    assert len(db.graphs()) == 2


def test_readers_and_another_writer_work_during_a_long_sweep(db, address):
    db.upgrade()
    with started(
        "sweep", "long", "--nodes", 3000, "--samples", 10**5, "--keep", "summary", "--db", address
    ) as sweep:
        wait_until(lambda: db.status().runs)
        first = db.alpha()[0].runs
        assert db.verify(run=1).ok
        assert db.run_mst(db.ingest(SIX_NODES)).tree_weight == 22
        wait_until(lambda: db.alpha(experiment="long")[0].runs > first)
        assert sweep.poll() is None
