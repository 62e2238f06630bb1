"""Trees of allele profiles beside release 1.1: clonal ones, a real collection, and random ones."""

import os
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

from benchmarks.commands import Finished, python, run, scratch
from benchmarks.release import NO_LOSS, RELEASE_1_1, unpack_release
from benchmarks.timing import report

COLLECTIONS = Path(__file__).resolve().parents[2] / "shared" / "collections"
SIDES = {"mstdb": {}, "1.1.0": {"PYTHONPATH": "../code"}}
ROUNDS = 3

_MAKE_TABLES = f"""
import sys, numpy as np, pandas as pd
sys.path.insert(0, {str(COLLECTIONS)!r})
from clonal_profiles import profiles
clonal = profiles(30_000, 3000).astype(np.uint16)
np.save("clonal.npy", clonal)
np.save("small.npy", clonal[:2000])
np.save("random.npy", np.random.default_rng(0).integers(1, 1000, (5000, 3000), np.uint16))
real = pd.read_csv({str(COLLECTIONS / "yersinia.profile.gz")!r}, sep="\\t", index_col=0)
real = real.apply(pd.to_numeric, errors="coerce").fillna(0).clip(lower=0)
np.save("yersinia.npy", np.ascontiguousarray(real, np.uint16))
"""

# The second call is timed, when all code is loaded.
_SOLVE_IN_MEMORY = """
import json, sys, time, numpy as np, mstdb
table = np.load(sys.argv[1])
for _ in range(2):
    start = time.perf_counter()
    tree = mstdb.spanning_tree(table, "profiles")
    seconds = time.perf_counter() - start
print(json.dumps([seconds, tree.edge_id.tolist(), tree.weight.tolist()]))
"""


def main() -> None:
    if not COLLECTIONS.is_dir():
        print("Skipped, since ../shared/collections is absent.")
        return
    with scratch():
        prepare()
        in_memory("The Yersinia tree, in memory", "yersinia", 1.5)
        in_memory("5,000 random profiles of 3,000 loci, in memory", "random", NO_LOSS)
        whole_command()


def prepare() -> None:
    """Make the tables and each side's database, and let both sides compile."""
    unpack_release(Path("code"), RELEASE_1_1)
    python(_MAKE_TABLES)
    for side in SIDES:
        os.mkdir(side)
        _python(side, "-m", "mstdb", "ingest", "../small.npy", "--kind", "profiles", "--run")
        _python(side, "-m", "mstdb", "ingest", "../clonal.npy", "--kind", "profiles")
        shutil.copy(f"{side}/mstdb.sqlite", f"{side}/unsolved.sqlite")


def in_memory(work: str, table: str, must: float) -> None:
    seconds: dict[str, list[float]] = {side: [] for side in SIDES}
    trees = {}
    for _ in range(ROUNDS):
        for side in SIDES:
            taken, *trees[side] = _python(side, "-c", _SOLVE_IN_MEMORY, f"../{table}.npy").rows
            seconds[side].append(taken)
    assert trees["mstdb"] == trees["1.1.0"]
    report(work, seconds, must, "the same")


def whole_command() -> None:
    seconds: dict[str, list[float]] = {side: [] for side in SIDES}
    peaks, trees = {}, {}
    for _ in range(ROUNDS):
        for side in SIDES:
            shutil.copy(f"{side}/unsolved.sqlite", f"{side}/mstdb.sqlite")
            os.sync()
            finished = _python(side, "-m", "mstdb", "run-mst", "clonal")
            seconds[side].append(finished.seconds)
            peaks[side] = f"{side} {finished.peak_bytes / 1e9:.2f} GB"
    for side in SIDES:
        with closing(sqlite3.connect(f"{side}/mstdb.sqlite")) as connection:
            trees[side] = connection.execute(
                "SELECT tree_hash FROM runs ORDER BY run_id"
            ).fetchall()
    assert trees["mstdb"] == trees["1.1.0"]
    report("run-mst, 30,000 clonal profiles of 3,000 loci", seconds, 3, "the same")
    print(f"    peak memory: {', '.join(peaks.values())}")


def _python(side: str, *arguments: str) -> Finished:
    return run(sys.executable, *arguments, cwd=side, env=os.environ | SIDES[side])
