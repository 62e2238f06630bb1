"""Experiments: their definitions, what their sweeps plan, and how much of that is stored."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import and_, func, insert, or_, select, update

from mstdb.engine.parameter_lists import expanded
from mstdb.errors import ConflictError
from mstdb.option_names import command
from mstdb.results import Experiment
from mstdb.store.connection import Transaction, among, now
from mstdb.store.models import (
    EXPERIMENT_GRAPHS,
    EXPERIMENT_PLANS,
    EXPERIMENTS,
    GRAPHS,
    SWEEP_RUNS,
)
from mstdb.store.records import Request
from mstdb.store.selection import Selection, conditions, members, run_summary
from mstdb.store.statistics import numeric_order


@dataclass(frozen=True)
class Definition:
    """What a sweep may not change, but for more values. All None for a set of users' graphs."""

    model: str | None = None
    parameters: str | None = None
    seed: int | None = None

    def covers(self, other: "Definition") -> bool:
        """Return whether this is the other definition, or that with more values of parameters."""
        is_alike = (self.model, self.seed) == (other.model, other.seed)
        return is_alike and expanded(self.parameters) >= expanded(other.parameters)


def find(transaction: Transaction, name: str, wanted: Definition) -> int | None:
    """Return the experiment's id if it exists, and refuse one with another definition."""
    query = select(EXPERIMENTS).where(EXPERIMENTS.c.name == name)
    row = transaction.connection.execute(query).first()
    if row is None:
        return None
    stored = Definition(row.model, row.parameters, row.seed)
    if not wanted.covers(stored):
        raise ConflictError(
            f'The experiment "{name}" {_difference(stored, wanted)}.\n'
            f"Use another name, or repeat its definition; {command('experiments')} shows it."
        )
    return int(row.experiment_id)


def _difference(stored: Definition, wanted: Definition) -> str:
    if stored.model is None:
        return "holds ingested graphs, so a sweep cannot add to it"
    if wanted.model is None:
        return f"is a sweep of the model {stored.model}, so ingested graphs cannot join it"
    old: dict[str, Any] = {"model": stored.model, "seed": stored.seed}
    new: dict[str, Any] = {"model": wanted.model, "seed": wanted.seed}
    if stored.model == wanted.model:
        old |= json.loads(stored.parameters or "{}")
        new |= json.loads(wanted.parameters or "{}")
    return "has " + " and ".join(
        f"{key} {old.get(key, 'unset')}, not {new.get(key, 'unset')}"
        for key in old | new
        if old.get(key) != new.get(key)
    )


def ensure(transaction: Transaction, name: str, definition: Definition) -> int:
    experiment_id = find(transaction, name, definition)
    if experiment_id is None:
        (experiment_id,) = transaction.new_ids(EXPERIMENTS, 1)
        row = {"experiment_id": experiment_id, "name": name, "n_rows": 0, "created_at": now()}
        transaction.insert_rows(EXPERIMENTS, [row | vars(definition)])
    elif definition.model is not None:
        change = update(EXPERIMENTS).filter_by(experiment_id=experiment_id)
        transaction.connection.execute(change.values(parameters=definition.parameters))
    return experiment_id


def extend_plan(
    transaction: Transaction,
    experiment_id: int,
    sizes: Iterable[int],
    requests: Sequence[Request],
    samples: int,
) -> None:
    """Record that each size is to have at least `samples` runs of each request."""
    planned = {
        (row.n_nodes, row.scheme, row.objective, row.ties): row.samples
        for row in _plan(transaction, experiment_id)
    }
    for size in sizes:
        for request in requests:
            cell = (size, request.scheme, request.objective, request.ties)
            key = dict(zip(("n_nodes", "scheme", "objective", "ties"), cell, strict=True))
            key["experiment_id"] = experiment_id
            if cell not in planned:
                transaction.connection.execute(
                    insert(EXPERIMENT_PLANS).values(**key, samples=samples)
                )
                tally(transaction, experiment_id, 1)
            elif planned[cell] < samples:
                change = update(EXPERIMENT_PLANS).filter_by(**key).values(samples=samples)
                transaction.connection.execute(change)


def add_graphs(transaction: Transaction, experiment_id: int, graph_ids: Sequence[int]) -> None:
    known = _linked(transaction, EXPERIMENT_GRAPHS.c.graph_id, experiment_id, graph_ids)
    joining = [graph_id for graph_id in graph_ids if graph_id not in known]
    transaction.insert(EXPERIMENT_GRAPHS, experiment_id=experiment_id, graph_id=joining)
    tally(transaction, experiment_id, len(joining))


def add_runs(transaction: Transaction, sweep_id: int, run_ids: Sequence[int]) -> None:
    joining = sorted(set(run_ids) - runs_among(transaction, sweep_id, run_ids))
    transaction.insert(SWEEP_RUNS, experiment_id=sweep_id, run_id=joining)
    tally(transaction, sweep_id, len(joining))


def tally(transaction: Transaction, experiment_id: int, change: int) -> None:
    """Keep count of an experiment's plans, graphs and runs, since nothing else implies them."""
    if change:
        ours = update(EXPERIMENTS).filter_by(experiment_id=experiment_id)
        transaction.connection.execute(ours.values(n_rows=EXPERIMENTS.c.n_rows + change))


def runs_among(transaction: Transaction, sweep_id: int, run_ids: Sequence[int]) -> set[int]:
    """Return those of the runs that the sweep counts as its own."""
    return _linked(transaction, SWEEP_RUNS.c.run_id, sweep_id, run_ids)


def samples_reached(transaction: Transaction, sweep_id: int, n_nodes: int) -> int:
    """Return one more than the highest index among the sweep's samples of one size, or 0."""
    ours = GRAPHS.c.graph_id.in_(members(sweep_id)), GRAPHS.c.n_nodes == n_nodes
    return transaction.connection.scalar(select(func.max(GRAPHS.c.sample) + 1).where(*ours)) or 0


def sweeps_with(transaction: Transaction, graph_id: int) -> dict[str, int]:
    """Return the ids, by name, of the sweeps that have this graph as a sample."""
    query = select(EXPERIMENTS.c.name, EXPERIMENTS.c.experiment_id).join(EXPERIMENT_GRAPHS)
    query = query.where(EXPERIMENT_GRAPHS.c.graph_id == graph_id, EXPERIMENTS.c.model.is_not(None))
    return {row.name: row.experiment_id for row in transaction.connection.execute(query)}


def _linked(transaction: Transaction, key: Any, experiment_id: int, ids: Sequence[int]) -> set[int]:
    query = select(key).filter_by(experiment_id=experiment_id)
    queries = map(query.where, among(key, ids))
    return {found for chunk in queries for found in transaction.connection.scalars(chunk)}


def experiments(transaction: Transaction) -> list[Experiment]:
    query = select(EXPERIMENTS).order_by(EXPERIMENTS.c.experiment_id)
    return [_experiment(transaction, row) for row in transaction.connection.execute(query).all()]


def _plan(transaction: Transaction, experiment_id: int) -> Sequence[Any]:
    query = select(EXPERIMENT_PLANS).filter_by(experiment_id=experiment_id)
    return transaction.connection.execute(query).all()


def _experiment(transaction: Transaction, row: Any) -> Experiment:
    view, cell = run_summary.c, EXPERIMENT_PLANS.c
    fills_cell = and_(
        cell.experiment_id == row.experiment_id,
        *(view[name] == cell[name] for name in ("n_nodes", "scheme", "objective", "ties")),
        view.sample < cell.samples,
        *(or_(seed.is_(None), seed == row.seed) for seed in (view.weight_seed, view.tie_seed)),
    )
    graphs = members(row.experiment_id)
    groups = transaction.connection.execute(
        select(view.n_nodes, view.scheme, func.count(), func.count(cell.samples))
        .select_from(run_summary.outerjoin(EXPERIMENT_PLANS, fills_cell))
        .where(*conditions(transaction, Selection(experiment=row.name)))
        .group_by(view.n_nodes, view.scheme)
    ).all()
    plan = _plan(transaction, row.experiment_id)
    return Experiment(
        name=row.name,
        model=row.model,
        parameters=row.parameters,
        seed=row.seed,
        nodes=tuple(sorted({group.n_nodes for group in plan or groups})),
        samples=max((group.samples for group in plan), default=None),
        schemes=tuple(
            sorted(
                {group.scheme for group in plan or groups}, key=lambda name: numeric_order([name])
            )
        ),
        graphs=transaction.connection.scalar(select(func.count()).select_from(graphs.subquery()))
        or 0,
        runs=sum(group[2] for group in groups),
        planned=len(expanded(row.parameters)) * sum(group.samples for group in plan)
        if plan
        else None,
        done=sum(group[3] for group in groups) if plan else None,
    )
