"""Run whole commands, and make the files that they read."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

MSTDB = str(Path(sys.executable).with_name("mstdb"))
PEERS = Path(__file__).resolve().parent / "peers"


@dataclass(frozen=True)
class Finished:
    seconds: float
    peak_bytes: int
    stdout: str
    stderr: str

    @property
    def rows(self) -> Any:
        return json.loads(self.stdout)


def run(*command: object, **options: Any) -> Finished:
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=err, **options)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if process.returncode:
            raise RuntimeError(f"{command} failed:\n{err.read()}")
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Finished(seconds, peak, out.read(), err.read())


def mstdb(command: str, **options: Any) -> Finished:
    return run(MSTDB, *command.split(), **options)


def python(code: str) -> Finished:
    return run(sys.executable, "-c", code)


def peer(script: str, *arguments: object) -> Finished:
    return run(sys.executable, PEERS / script, *arguments)


@contextmanager
def scratch() -> Iterator[None]:
    """Work in an empty folder, whose mstdb.sqlite is the default database."""
    os.environ.pop("MSTDB_URL", None)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        yield


def remove_databases() -> None:
    for file in Path().glob("*.sqlite*"):
        file.unlink()


def write_network(path: str, n_edges: int) -> None:
    """Write a `ba` graph with uniform weights as CSV. A child does it, as peaks are inherited."""
    python(f"""
import numpy as np, pyarrow as pa, pyarrow.csv
from mstdb.engine.generators import generate
from mstdb.engine.recipes import make_recipe
graph = generate(make_recipe("ba", {n_edges // 2}, {{}}))
weight = np.random.default_rng(0).random(graph.n_edges)
table = pa.table({{"source": graph.source, "target": graph.target, "weight": weight}})
pa.csv.write_csv(table, {path!r})
""")
