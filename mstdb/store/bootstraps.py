"""Stored results of `bootstrap`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select, update

from mstdb.engine.hashing import combined_hash, values_hash
from mstdb.errors import DamageError
from mstdb.results import Graph
from mstdb.store import fetching
from mstdb.store.connection import Transaction, now
from mstdb.store.models import BOOTSTRAP_COUNTS, BOOTSTRAPS, RUNS, WEIGHTINGS
from mstdb.version import VERSION

METHOD = 1  # a change in how resamples are drawn or solved needs the next number


@dataclass(frozen=True, eq=False)
class EdgeCounts:
    """For each edge of a run's tree, in order of id, the resampled trees that have it."""

    samples: int
    seed: int
    edge_id: NDArray[np.int64]
    trees: NDArray[np.integer]

    @property
    def support(self) -> NDArray[np.float64]:
        return np.asarray(self.trees, np.float64) / self.samples


def find(transaction: Transaction, run_id: int, samples: int, seed: int) -> EdgeCounts | None:
    asked = select(BOOTSTRAPS).filter_by(run_id=run_id, samples=samples, seed=seed, method=METHOD)
    row = transaction.connection.execute(asked).first()
    return None if row is None else _counts(transaction, row)


def best_bootstrap(transaction: Transaction, run_id: int) -> EdgeCounts | None:
    """Return the run's bootstrap with the most samples, and of several such the newest."""
    best_first = BOOTSTRAPS.c.samples.desc(), BOOTSTRAPS.c.bootstrap_id.desc()
    query = select(BOOTSTRAPS).filter_by(run_id=run_id).order_by(*best_first).limit(1)
    row = transaction.connection.execute(query).first()
    return None if row is None else _counts(transaction, row)


def check_bootstraps(transaction: Transaction, graph: Graph) -> None:
    """Raise `DamageError` unless the bootstraps of the graph's runs match their hashes."""
    query = (
        select(BOOTSTRAPS)
        .join(RUNS, RUNS.c.run_id == BOOTSTRAPS.c.run_id)
        .join(WEIGHTINGS, WEIGHTINGS.c.weighting_id == RUNS.c.weighting_id)
        .where(WEIGHTINGS.c.graph_id == graph.graph_id)
    )
    rows = transaction.connection.execute(query).all()
    for row in rows:
        _counts(transaction, row)
    made = select(RUNS.c.run_id, RUNS.c.n_bootstraps).join(WEIGHTINGS)
    for run_id, count in transaction.connection.execute(made.filter_by(graph_id=graph.graph_id)):
        if count != sum(row.run_id == run_id for row in rows):
            raise DamageError(f"run {run_id} has lost or gained a bootstrap")


def save(transaction: Transaction, run_id: int, counts: EdgeCounts) -> None:
    (new_id,) = transaction.new_ids(BOOTSTRAPS, 1)
    asked = {"run_id": run_id, "samples": counts.samples, "seed": counts.seed, "method": METHOD}
    digest = _hash(transaction, run_id, METHOD, counts)
    stamp = {"result_hash": digest, "version": VERSION, "created_at": now()}
    transaction.insert_rows(BOOTSTRAPS, [{"bootstrap_id": new_id} | asked | stamp])
    ours = update(RUNS).filter_by(run_id=run_id)
    transaction.connection.execute(ours.values(n_bootstraps=RUNS.c.n_bootstraps + 1))
    transaction.insert(
        BOOTSTRAP_COUNTS, bootstrap_id=new_id, edge_id=counts.edge_id, trees=counts.trees
    )


def _counts(transaction: Transaction, row: Any) -> EdgeCounts:
    columns = transaction.read_numbers(BOOTSTRAP_COUNTS, row.bootstrap_id, "edge_id", "trees")
    counts = EdgeCounts(row.samples, row.seed, *columns)
    if _hash(transaction, row.run_id, row.method, counts) != row.result_hash:
        raise DamageError(f"a bootstrap of run {row.run_id} does not match its hash")
    return counts


def _hash(transaction: Transaction, run_id: int, method: int, counts: EdgeCounts) -> str:
    """The tree's own hash is a part, so counts that stray to another run are noticed."""
    return combined_hash(
        fetching.run_hashes(transaction, run_id)[0],
        *map(str, (method, counts.samples, counts.seed)),
        values_hash(np.array([counts.edge_id, counts.trees], np.int64)),
    )
