"""Statistics over 10⁵ runs beside pandas, and work on one run in a full store and an empty one."""

import itertools
import sqlite3
from functools import partial

import numpy as np
import pandas as pd

import mstdb
from benchmarks.commands import scratch
from benchmarks.timing import race, report

THREADS = "mstdb 1 and up to 2 in SQLite's sort, pandas 1"
GROUP = ["model", "parameters", "scheme", "objective", "ties", "n_nodes"]


def main() -> None:
    with scratch(), mstdb.connect("full.sqlite") as full, mstdb.connect("empty.sqlite") as empty:
        full.sweep("many", [100, 1000], 25_000, keep="summary")
        plain = sqlite3.connect("full.sqlite")
        _alpha(full, plain)
        _degrees(full, plain)
        _one_run(full, empty)


def _runs(plain: sqlite3.Connection, column: str) -> pd.DataFrame:
    return pd.read_sql(f"SELECT {', '.join(GROUP)}, {column} FROM run_summary", plain)


def _alpha(db: mstdb.Database, plain: sqlite3.Connection) -> None:
    def by_pandas() -> pd.DataFrame:
        return _runs(plain, "alpha").groupby(GROUP).alpha.agg(["mean", "sem"])

    seconds, answers = race({"mstdb": db.alpha, "pandas": by_pandas})
    ours = [(point.mean, point.stderr) for point in answers["mstdb"]]
    assert np.allclose(ours, answers["pandas"], rtol=1e-10, atol=0)
    report("alpha over 10⁵ runs", seconds, 1, THREADS)


def _degrees(db: mstdb.Database, plain: sqlite3.Connection) -> None:
    def by_pandas() -> pd.Series:
        runs = _runs(plain, "run_id").set_index("run_id").groupby(GROUP).ngroup()
        counts = pd.read_sql("SELECT run_id, degree, nodes FROM degree_counts", plain)
        return counts.groupby([counts.run_id.map(runs), "degree"]).nodes.sum()

    seconds, answers = race({"mstdb": db.degree_dist, "pandas": by_pandas})
    ours = np.concatenate([found.count for found in answers["mstdb"]])
    assert ours.tolist() == answers["pandas"].tolist()
    report("degree-dist over 10⁵ runs", seconds, 1, THREADS)


def _one_run(full: mstdb.Database, empty: mstdb.Database) -> None:
    def add(db: mstdb.Database, seeds: itertools.count) -> mstdb.Run:
        return db.run_mst(db.generate("ba", 1000, seed=next(seeds)))

    def look(db: mstdb.Database, run: mstdb.Run) -> object:
        rows = list(db.sql(f"SELECT source, weight FROM tree_edges WHERE run_id = {run.run_id}"))
        return db.measures(run), db.degree_dist(run=run)[0].count.tolist(), rows

    stores = {"mstdb": full, "an empty store": empty}
    adding = {name: partial(add, db, itertools.count(1)) for name, db in stores.items()}
    seconds, runs = race(adding, rounds=21)
    report("adding a run beside 10⁵ others", seconds, 0.8, "1 each")
    seconds, answers = race(
        {name: partial(look, db, runs[name]) for name, db in stores.items()}, 21
    )
    assert answers["mstdb"] == answers["an empty store"]
    report("looking at a run beside 10⁵ others", seconds, 0.8, "1 each")
