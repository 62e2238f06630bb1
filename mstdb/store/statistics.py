"""Means and distributions over groups of runs, summed inside the database."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from sqlalchemy import BigInteger, ColumnElement, Double, case, cast, column, func, select, table

from mstdb.errors import DamageError, NotFoundError
from mstdb.option_names import command
from mstdb.results import Alpha, DegreeDistribution, Group, Run, WeightDistribution
from mstdb.store.connection import Transaction
from mstdb.store.models import BIN_COUNTS, DEGREE_COUNTS, WEIGHT_BINS
from mstdb.store.selection import GROUP, Selection, conditions, run_summary

if TYPE_CHECKING:
    from numpy.typing import NDArray

_VIEW = run_summary.c
_KEYS = [_VIEW[name] for name in GROUP]
_SCALE = 2**16
_BATCHES = 20  # of runs; enough to resample, however many runs there are
_TREE_EDGES = table("tree_edges", column("run_id"), column("weight"))
_NUMBER = re.compile(r"(?<=:)(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")  # in power:-0.5 and {"m":2}


def alpha(transaction: Transaction, selection: Selection) -> list[Alpha]:
    """Return mean α and its standard error for each group.

    A sum of squares loses the variance to cancellation, and SQLite has no `var_samp`. So the
    leading 16 bits of each α are summed as integers, exactly, and only the rest as floats.
    """
    scaled = _VIEW.alpha * _SCALE
    lead = cast(scaled, BigInteger)
    # Postgres raises where a product underflows.
    rest_of_square = case((scaled > 1e-150, (scaled - lead) * (scaled + lead)), else_=0.0)
    sums = [func.sum(term) for term in (lead, scaled - lead, lead * lead, rest_of_square)]
    spread = func.max(_VIEW.alpha) - func.min(_VIEW.alpha)
    found = []
    for group, row in _groups(transaction, selection, func.count(_VIEW.alpha), spread, *sums):
        n, width, *parts = row
        mean = stderr = None
        if n:
            total = (Fraction(parts[0]) + Fraction(parts[1])) / _SCALE
            squares = (Fraction(parts[2]) + Fraction(parts[3])) / _SCALE**2
            mean, group["runs"] = float(total / n), n
            if n > 1:
                stderr = math.sqrt(max(squares - total**2 / n, 0) / (n * (n - 1))) if width else 0.0
        found.append(Alpha(**group, mean=mean, stderr=stderr))
    return found


def degrees(transaction: Transaction, selection: Selection) -> list[DegreeDistribution]:
    found = []
    histograms = _histograms(transaction, selection, DEGREE_COUNTS.c.degree, DEGREE_COUNTS.c.nodes)
    for group, degree, count, share, error in histograms:
        found.append(
            DegreeDistribution(**group, degree=degree, count=count, probability=share, stderr=error)
        )
    return found


def weights(transaction: Transaction, selection: Selection) -> list[WeightDistribution]:
    import numpy as np

    grid = select(WEIGHT_BINS.c.bin, WEIGHT_BINS.c.low, WEIGHT_BINS.c.high)
    bounds = {bin_: (low, high) for bin_, low, high in transaction.connection.execute(grid)}
    found = []
    histograms = _histograms(transaction, selection, BIN_COUNTS.c.bin, BIN_COUNTS.c.edges)
    for group, bins, count, share, error in histograms:
        if not bounds.keys() >= set(bins.tolist()):
            raise DamageError("weight_bins lacks the bounds of a bin")
        low, high = np.array([bounds[bin_] for bin_ in bins.tolist()]).reshape(-1, 2).T
        width = np.where(high > low, high - low, np.nan)
        with np.errstate(over="ignore"):  # the narrowest bins are subnormal
            density, stderr = share / width, error / width
        found.append(
            WeightDistribution(
                **group, low=low, high=high, count=count, density=density, stderr=stderr
            )
        )
    return found


def graph_names(transaction: Transaction, selection: Selection, group: Group) -> list[str]:
    """Return the names of the graphs whose runs are pooled in a group, oldest first."""
    query = select(_VIEW.graph_id, _VIEW.graph).distinct().order_by(_VIEW.graph_id)
    query = query.filter_by(**{name: getattr(group, name) for name in GROUP})
    rows = transaction.connection.execute(query.where(*conditions(transaction, selection)))
    return [name for _, name in rows]


def tree_weights(transaction: Transaction, run: Run, limit: int) -> list[float]:
    """Return the weights of some of a tree's edges, and none for a run kept as a summary."""
    query = select(_TREE_EDGES.c.weight).filter_by(run_id=run.run_id).limit(limit)
    return list(transaction.connection.scalars(query))


def numeric_order(values: Iterable[Any]) -> list[Any]:
    """Return a key that sorts schemes and parameters by their numbers: power:-2 before power:-1."""

    def parts(text: str) -> list[str | float]:
        return [float(part) if at % 2 else part for at, part in enumerate(_NUMBER.split(text))]

    return [parts(value) if isinstance(value, str) else value for value in values]


def _groups(
    transaction: Transaction, selection: Selection, *aggregates: ColumnElement[Any]
) -> list[tuple[dict[str, Any], tuple[Any, ...]]]:
    """Return each group's fields and its aggregates, in an order that no collation changes."""
    one_graph = case((func.min(_VIEW.graph_id) == func.max(_VIEW.graph_id), func.min(_VIEW.graph)))
    query = select(*_KEYS, func.count(), one_graph, *aggregates)
    query = query.where(*conditions(transaction, selection)).group_by(*_KEYS)
    rows = sorted(
        transaction.connection.execute(query), key=lambda row: numeric_order(row[: len(GROUP)])
    )
    if not rows:
        raise NotFoundError(
            f"No stored run matches.\n{command('runs')} lists the runs, and {command('run-mst')} "
            "makes one."
        )
    names = (*GROUP, "runs", "graph")
    return [(dict(zip(names, row, strict=False)), row[len(names) :]) for row in rows]


def _histograms(
    transaction: Transaction, selection: Selection, value: Any, count: Any
) -> list[tuple[dict[str, Any], NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]]:
    """Return for each group its fields, values, pooled counts, shares and the shares' errors."""
    import numpy as np

    rank = func.dense_rank().over(order_by=_KEYS) - 1
    groups = _groups(transaction, selection, rank)
    # Value, group and batch make one integer, by which millions of rows are sorted soonest.
    n_slots, place = len(groups) * _BATCHES, func.coalesce(_VIEW.sample, _VIEW.graph_id)
    chosen = select(_VIEW.run_id, (rank * _BATCHES + place % _BATCHES).label("slot"))
    runs = chosen.where(*conditions(transaction, selection)).subquery()
    key = (cast(value, BigInteger) * n_slots + runs.c.slot).label("key")
    query = (
        select(key, func.sum(count), func.sum(cast(count, Double) * count))
        .join_from(runs, value.table, value.table.c.run_id == runs.c.run_id)
        .group_by("key")
    )
    rows = defaultdict(list)
    for combined, *sums in transaction.connection.execute(query).all():
        seen, slot = divmod(combined, n_slots)
        rows[slot // _BATCHES].append((slot % _BATCHES, seen, *sums))

    found = []
    for group, (ranked,) in groups:
        batch, seen, *sums = np.array(rows[ranked], float).reshape(-1, 4).T
        values, cell = np.unique(seen, return_inverse=True)
        batches, row_of = np.unique(batch, return_inverse=True)
        by_batch = np.zeros((2, len(batches), len(values)))
        by_batch[:, row_of, cell] = sums
        counts, squares = by_batch.sum(axis=1)
        group["batch_counts"] = by_batch[0].astype(np.int64)
        n, total = group["runs"], max(counts.sum(), 1)
        if n > 1:
            variance = np.maximum(squares - counts**2 / n, 0) * n / (n - 1)
        else:
            variance = counts * (1 - counts / total)
        pooled = values.astype(np.int64), counts.astype(np.int64)
        found.append((group, *pooled, counts / total, np.sqrt(variance) / total))
    return found
