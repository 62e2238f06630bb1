"""Kills, full disks and lost connections. `make test-long` kills each command 50 times."""

import glob
import os
import random
import signal
import time
from functools import partial

import numpy as np
import psutil
import pytest

import mstdb
from tests import plain
from tests.conftest import SIX_NODES
from tests.processes import finished, started, under_limit, wait_until

SWEEP = ["sweep", "s", "--nodes", "2000,1000", "--samples", 14]  # a commit for each size
ENDLESS = "WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n FROM c) SELECT count(*) FROM c"


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    path = tmp_path_factory.mktemp("faults") / "large.csv"
    rows = np.random.default_rng(0).integers(0, 30_000, (80_000, 3))
    np.savetxt(path, rows, "%d", ",", header="source,target,weight", comments="")
    return path


@pytest.fixture
def scenario(request, network):
    """A command, and a function that prepares a database for it."""

    def prepare(address):
        with mstdb.connect(address) as db:
            db.run_mst(db.ingest(SIX_NODES))
            if request.param == "run-mst":
                db.ingest(network)
            if request.param == "update":
                db.track(1, 4)
        return address

    commands = {
        "ingest": ["ingest", network],
        "run-mst": ["run-mst", "large", "--weights", "original,product"],
        "sweep": SWEEP,
        "update": ["update", "six-nodes", network, "--replace"],
        "table": ["ingest", network, "--kind", "points", "--columns", "source,target", "--run"],
    }
    return commands[request.param], prepare


every_scenario = pytest.mark.parametrize(
    "scenario", ["ingest", "run-mst", "sweep", "update"], indirect=True
)


def is_writing(address):
    if plain.is_postgres(address):
        ours = "database = (SELECT oid FROM pg_database WHERE datname = current_database())"
        return plain.scalar(
            address, f"SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND {ours}"
        )
    with plain.client(address) as connection:
        connection.execute("PRAGMA busy_timeout = 0")
        try:
            connection.execute("BEGIN IMMEDIATE")
        except connection.OperationalError:
            return True
    return False


def await_writing(process, address):
    wait_until(lambda: process.poll() is not None or is_writing(address))


def assert_sound(address):
    with mstdb.connect(address) as db:
        assert db.verify().problems == ()


@pytest.mark.timeout(3600)
@pytest.mark.parametrize(
    "scenario",
    [
        "ingest",
        "run-mst",
        *(
            pytest.param(name, marks=pytest.mark.slow_on_postgres)
            for name in ("sweep", "table", "update")
        ),
    ],
    indirect=True,
)
def test_a_kill_leaves_only_whole_results_and_the_same_command_finishes(
    scenario, new_address, is_long
):
    command, prepare = scenario
    with started(*command, "--db", whole := prepare(new_address())) as process:
        await_writing(process, whole)
        start = time.monotonic()
        assert process.wait(120) == 0
        writing_seconds = time.monotonic() - start
    expected = plain.results(whole)

    moments, cut_short = random.Random(command[0]), 0
    for kill in range(50 if is_long else 2):
        address = prepare(new_address())
        with started(*command, "--db", address) as process:
            if kill % 10 == 9:  # before the first write
                time.sleep(moments.random())
            else:
                await_writing(process, address)
                time.sleep(moments.random() * writing_seconds * bool(kill))
            cut_short += process.poll() is None
        assert_sound(address)
        finished(*command, "--db", address)
        assert plain.results(address) == expected
    assert cut_short


def test_a_kill_during_the_first_write_leaves_a_sound_store_or_none(address, network, tmp_path):
    def has_begun():
        if plain.is_postgres(address):
            return is_writing(address)
        return glob.glob(f"{address}.partial-*/*.sqlite")

    with started("ingest", network, "--db", address) as process:
        wait_until(lambda: process.poll() is not None or has_begun())
    if os.path.exists(address):
        assert_sound(address)
    finished("ingest", network, "--db", address)
    assert plain.sql(address, "SELECT graph_id, name FROM graphs") == [(1, "large")]
    assert not list(tmp_path.glob("*.partial-*"))
    assert_sound(address)


def test_a_first_write_on_a_full_disk_leaves_no_file_and_an_empty_one_fails_verify(tmp_path):
    path = tmp_path / "new.sqlite"
    _, err = finished("db", "upgrade", "--db", path, prefix=under_limit("-f", 40), code=1)
    assert "is full" in err
    assert not list(tmp_path.iterdir())
    path.touch()
    assert "no mstdb data" in "".join(finished("verify", "--db", path, code=1))


def test_a_killed_copy_leaves_nothing_hidden_and_the_next_one_tidies_up(tmp_path, network):
    with mstdb.connect(source := tmp_path / "source.sqlite") as db:
        db.ingest(network)
    (backups := tmp_path / "backups").mkdir()
    copy = ["db", "copy", backups / "copy.sqlite", "--db", source]
    with started(*copy) as process:
        wait_until(lambda: list(backups.iterdir()))
        process.send_signal(signal.SIGSTOP)
        mstdb.connect(backups / "other.sqlite").upgrade()  # spares the work of a living process
    assert [path.name[:19] for path in backups.glob("[!o]*")] == ["copy.sqlite.partial"]
    finished(*copy)
    assert [path.name for path in backups.glob("[!o]*")] == ["copy.sqlite"]


def test_a_sweep_killed_three_times_stores_what_an_unbroken_one_does(db, address, tmp_path):
    sweep = ["sweep", "s", "--nodes", 50_000, "--weights", "uniform", "--keep", "summary"]
    db.upgrade()
    for _ in range(3):
        stored = db.status().runs
        with started(*sweep, "--samples", 20_000, "--jobs", 1, "--db", address):
            wait_until(lambda: db.status().runs > stored)  # noqa: B023
    sweep += ["--samples", db.status().runs + 9, "--db"]
    assert "stored already" in finished(*sweep, address)[1]
    finished(*sweep, unbroken := tmp_path / "unbroken.sqlite")
    ignored = {*plain.CLOCKS, "samples"}
    assert plain.dump(address, ignored) == plain.dump(unbroken, ignored)


@pytest.mark.parametrize("victim", ["parent", "worker"])
def test_no_worker_outlives_its_sweep_and_a_dead_one_is_named(tmp_path, victim):
    with mstdb.connect(path := tmp_path / "workers.sqlite") as db:
        db.upgrade()
        sweep = "sweep s --nodes 3000 --samples 100000 --keep summary --jobs 2"
        with started(*sweep.split(), "--db", path) as process:
            wait_until(db.runs)
            workers = [p for p in psutil.Process(process.pid).children(True) if not p.children()]
            assert len(workers) == 2
            (process if victim == "parent" else workers[0]).kill()
            _, err = process.communicate(timeout=60)  # until the workers too have closed stderr
        assert "Traceback" not in err
        assert victim == "parent" or "fewer --jobs" in err
        assert db.verify(run=db.runs()[-1]).ok


@pytest.mark.parametrize("work", ["sweep", "query"])
def test_ctrl_c_stops_work_that_would_never_end(db, address, work):
    db.upgrade()
    command = (
        [*SWEEP[:4], "--samples", 10**5, "--keep", "summary"]
        if work == "sweep"
        else ["sql", ENDLESS]
    )
    # A shell's background job inherits an ignored SIGINT, and would pass that on.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with started(*command, "--db", address, preexec_fn=heed) as process:
        wait_until(db.runs) if work == "sweep" else time.sleep(3)
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=30)[1]
    assert process.returncode == 130
    assert_sound(address)


def test_postgres_drops_the_query_of_a_killed_command(new_postgres):
    def is_running():
        active = "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND query LIKE "
        return plain.scalar(url, active + "'WITH RECURSIVE%' AND datname = current_database()")

    with started("sql", ENDLESS, "--db", url := new_postgres()):
        wait_until(is_running)
        time.sleep(0.5)  # past its description, which is active too
    wait_until(lambda: not is_running(), 60)


@every_scenario
def test_a_full_disk_under_sqlite_is_named_and_loses_nothing(scenario, tmp_path):
    command, prepare = scenario
    before = plain.results(address := prepare(tmp_path / "full.sqlite"))
    _, err = finished(*command, "--db", address, prefix=under_limit("-f", 500), code=1)
    assert "is full" in err
    assert plain.results(address) == before
    assert_sound(address)
    finished(*command, "--db", address)
    assert_sound(address)


@every_scenario
def test_a_dropped_postgres_connection_is_named_and_loses_nothing(scenario, new_postgres):
    command, prepare = scenario
    url = prepare(new_postgres())
    with plain.client(url) as blocker, blocker.transaction():
        # Hold the command well inside its transaction.
        blocker.execute("LOCK TABLE weightings IN SHARE MODE")
        with started(*command, "--db", url) as process:
            end_waiter = "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE "
            wait_until(lambda: plain.sql(url, end_waiter + "wait_event = 'relation'"))
            _, err = process.communicate(timeout=60)
    assert (process.returncode, "lost the connection" in err, "Traceback" in err) == (
        1,
        True,
        False,
    )
    assert plain.scalar(url, "SELECT count(*) FROM runs") == 1
    assert_sound(url)
    finished(*command, "--db", url)
    assert_sound(url)


def test_a_server_that_reports_a_full_disk_is_named_and_loses_nothing(new_postgres):
    with mstdb.connect(url := new_postgres()) as db:
        db.ingest(SIX_NODES)
        body = "BEGIN RAISE disk_full USING MESSAGE = 'No space left on device'; END"
        plain.sql(url, f"CREATE FUNCTION fail() RETURNS trigger AS $${body}$$ LANGUAGE plpgsql")
        plain.sql(url, "CREATE TRIGGER full_disk AFTER INSERT ON runs EXECUTE FUNCTION fail()")
        before = plain.dump(url)
        with pytest.raises(mstdb.StoreError, match=r"No space.*\n.*make room"):
            db.run_mst("six-nodes")
        assert plain.dump(url) == before
