"""A real Dask cluster on loopback, started the way the docs say."""

import json
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress

import distributed
import numpy as np
import pandas as pd
import pytest

import mstdb
from mstdb.workflows import dask_pool, spread_forest
from mstdb.workflows.sweep import plan
from tests import plain
from tests.engine.pairs.tables import clonal
from tests.processes import wait_until

STUDY = {"nodes": [20, 200], "samples": 12, "weights": ["product", "uniform"], "measures": True}


@contextmanager
def dask(*arguments):
    options = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    command = [sys.executable, "-m", "dask", *arguments, *options]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def scheduler(tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "_BATCH_SAMPLES", 1)
    file = tmp_path / "scheduler.json"
    with dask("scheduler", "--port", "0", "--scheduler-file", str(file)) as process:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        process.address = json.loads(file.read_text())["address"]
        yield process


@pytest.fixture
def add_workers(scheduler):
    with ExitStack() as stack:
        client = stack.enter_context(distributed.Client(scheduler.address, set_as_default=False))

        def add(count, *options):
            wanted = len(client.nthreads()) + count
            worker = ("worker", scheduler.address, "--no-nanny", "--nthreads", "1", *options)
            started = [stack.enter_context(dask(*worker)) for _ in range(count)]
            client.wait_for_workers(wanted, timeout=120)
            return started

        yield add


def after_first_commit(monkeypatch, action):
    commit, pending = plan._commit, [action]
    monkeypatch.setattr(plan, "_COMMIT_SECONDS", 0)
    monkeypatch.setattr("mstdb.workflows.sweep.pools._BATCHES_PER_WORKER", 2)

    def watched(*arguments):
        commit(*arguments)
        while pending:
            pending.pop()()

    monkeypatch.setattr(plan, "_commit", watched)
    return pending


def test_dask_with_postgres_stores_what_one_job_does_though_a_worker_is_lost(
    scheduler, add_workers, new_postgres, tmp_path, monkeypatch
):
    with mstdb.connect(alone := tmp_path / "alone.sqlite") as db:
        db.sweep("s", jobs=1, **STUDY)
    doomed, _ = add_workers(2)
    pending = after_first_commit(monkeypatch, doomed.kill)
    with mstdb.connect(url := new_postgres()) as db:
        db.sweep("s", scheduler=scheduler.address, **STUDY)
    assert not pending
    assert plain.dump(url, plain.CLOCKS) == plain.dump(alone, plain.CLOCKS)


def test_a_tables_tree_is_that_of_one_machine_though_all_workers_are_lost(
    scheduler, add_workers, tmp_path, monkeypatch, caplog
):
    codes = clonal(np.random.default_rng(0), 3000)
    asked = [("original", False), ("original", True), ("reachability:3", False)]
    doomed, answers, wait_for = add_workers(2), [], spread_forest._wait_for

    def replace_the_workers(pool, task):
        answers.append(wait_for(pool, task))
        if len(answers) == 1:
            for worker in doomed:
                worker.kill()
            wait_until(lambda: not pool.client.nthreads())
            add_workers(1, "--nthreads", "2")
        return answers[-1]

    monkeypatch.setattr(spread_forest, "_wait_for", replace_the_workers)
    alone, spread = tmp_path / "alone.sqlite", tmp_path / "spread.sqlite"
    for file, address in ((alone, None), (spread, scheduler.address)):
        with mstdb.connect(file) as db:
            db.ingest(codes, name="isolates", kind="profiles")
            for scheme, maximum in asked:
                db.run_mst("isolates", scheme, maximum=maximum, scheduler=address)
    assert len(answers) == 16 * len(asked)
    assert plain.dump(spread, plain.CLOCKS) == plain.dump(alone, plain.CLOCKS)

    with mstdb.connect(spread) as db, caplog.at_level("INFO", "mstdb"):
        db.ingest(pd.DataFrame({"x": [0, 1, 1]}, ["a", "b", "c"]), name="line", kind="points")
        with pytest.raises(mstdb.InputError, match=r"b.* – .*c.*: its weight is 0"):
            db.run_mst("line", "inverse", scheduler=scheduler.address)
        db.run_mst("line", ties="random", scheduler=scheduler.address)
    assert "not on the cluster: random weights and random ties" in caplog.text


@contextmanager
def slow_link(address, bytes_per_second):
    """Yield the address of a relay on loopback, which slows down what `address` sends."""

    def pump(source, target, rate):
        with suppress(OSError), source:
            while data := source.recv(2**14):
                target.sendall(data)
                time.sleep(len(data) / rate)
            target.shutdown(socket.SHUT_RDWR)

    def relay():
        with suppress(OSError):
            while True:
                near, _ = listener.accept()
                far = socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2])))
                for way in ((near, far, 1e12), (far, near, bytes_per_second)):
                    threading.Thread(target=pump, args=way, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=relay, daemon=True).start()
        yield f"tcp://127.0.0.1:{listener.getsockname()[1]}"
        listener.shutdown(socket.SHUT_RDWR)


@pytest.mark.timeout(120)
def test_a_result_arrives_though_its_download_outlasts_many_polls(scheduler, add_workers, tmp_path):
    add_workers(1)
    study = {"nodes": 20_000, "samples": 1}  # 1.1 MB
    far, near = tmp_path / "far.sqlite", tmp_path / "near.sqlite"
    with slow_link(scheduler.address, 10**6) as address, mstdb.connect(far) as db:
        db.sweep("s", scheduler=address, **study)
    with mstdb.connect(near) as db:
        db.sweep("s", **study)
    assert plain.results(far) == plain.results(near)


def test_a_worker_with_another_version_is_refused(scheduler, add_workers, tmp_path, monkeypatch):
    preload = tmp_path / "old_release.py"
    preload.write_text("import mstdb.version\nmstdb.version.VERSION = '0.0.1'\n")
    add_workers(1, "--preload", str(preload))
    db = mstdb.connect(tmp_path / "none.sqlite")
    with pytest.raises(mstdb.WorkerError, match=r"The worker tcp.* version 0\.0\.1"):
        db.sweep("s", scheduler=scheduler.address, **STUDY)
    # One that joins after the client has looked refuses the work itself.
    monkeypatch.setattr(dask_pool.DaskPool, "_check", lambda self, workers: None)
    with pytest.raises(mstdb.WorkerError, match=r"A worker has mstdb version 0\.0\.1"):
        db.sweep("s", scheduler=scheduler.address, **STUDY)
    assert not (tmp_path / "none.sqlite").exists()


def test_a_lost_scheduler_keeps_what_was_finished(scheduler, add_workers, tmp_path, monkeypatch):
    add_workers(1)
    monkeypatch.setattr(dask_pool, "_CONNECT_SECONDS", 3)
    after_first_commit(monkeypatch, scheduler.kill)
    with mstdb.connect(tmp_path / "part.sqlite") as db:
        with pytest.raises(mstdb.WorkerError, match="Lost the Dask scheduler"):
            db.sweep("s", scheduler=scheduler.address, **STUDY)
        assert 0 < db.experiments()[0].done < 48
        assert db.verify().ok


@pytest.mark.parametrize(
    ("protocol", "cure"),
    [("tcp", "dask scheduler"), ("tls", "certificates"), ("http", "dask scheduler")],
)
def test_a_scheduler_out_of_reach_is_named(tmp_path, monkeypatch, protocol, cure):
    monkeypatch.setattr(dask_pool, "_CONNECT_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"{protocol}://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(mstdb.WorkerError, match=f"{address}.*\n.*{cure}"):
            mstdb.connect(tmp_path / "none.sqlite").sweep("s", 10, 1, scheduler=address)
