"""Which runs a command is about."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, fields
from typing import Any

from sqlalchemy import ColumnElement, Integer, bindparam, column, func, select, table

from mstdb.errors import InputError, LimitError, NotFoundError
from mstdb.limits import MAX_NAME_LENGTH, UNSTORABLE
from mstdb.option_names import command
from mstdb.results import Run
from mstdb.store.connection import Transaction, among
from mstdb.store.models import EXPERIMENT_GRAPHS, EXPERIMENTS, GRAPHS, RUNS, SWEEP_RUNS

run_summary = table("run_summary", *(column(field.name) for field in fields(Run)))

# Statistics pool runs only if all of these agree.
GROUP = ("model", "parameters", "scheme", "objective", "ties", "n_nodes")

_LARGEST_ID = 2**31 - 1
_VERSION = re.compile(r"(.*\S.*)@(\d{1,9})", re.ASCII | re.DOTALL)


@dataclass(frozen=True)
class Selection:
    """Runs that pass every filter that is set. `weights` holds canonical scheme names.

    Of a graph's versions it has the newest, those that are named, or with `all_versions` all.
    """

    experiment: str | None = None
    graphs: tuple[str, ...] = ()
    runs: tuple[int, ...] = ()
    weights: tuple[str, ...] = ()
    nodes: tuple[int, ...] = ()
    objective: str | None = None
    ties: str | None = None
    all_versions: bool = False

    @property
    def takes_whole_graphs(self) -> bool:
        """Whether it has every run of the graphs that it has."""
        return self == Selection(self.experiment, self.graphs, all_versions=self.all_versions)


def conditions(transaction: Transaction, selection: Selection) -> list[ColumnElement[bool]]:
    """Return conditions on `run_summary`. A name or id that is not stored is an error."""
    view = run_summary.c
    found = graph_conditions(transaction, selection, view.graph_id, view.graph)
    if selection.experiment is not None:
        found += _own_runs(transaction, experiment_id(transaction, selection.experiment))
    if selection.runs:
        found.append(_one_of(view.run_id, run_ids(transaction, selection.runs)))
    if selection.weights:
        found.append(view.scheme.in_(selection.weights))
    if selection.nodes:
        found.append(_one_of(view.n_nodes, (n for n in selection.nodes if 0 <= n <= _LARGEST_ID)))
    equal = {"objective": selection.objective, "ties": selection.ties}
    return found + [view[name] == value for name, value in equal.items() if value is not None]


def _own_runs(transaction: Transaction, experiment: int) -> list[ColumnElement[bool]]:
    """A set of users' graphs has all their runs, and a sweep only those that it asked for."""
    model = select(EXPERIMENTS.c.model).where(EXPERIMENTS.c.experiment_id == experiment)
    if transaction.connection.scalar(model) is None:
        return []
    own = SWEEP_RUNS.c.experiment_id == experiment, SWEEP_RUNS.c.run_id == run_summary.c.run_id
    return [select(SWEEP_RUNS).where(*own).exists()]


def graph_conditions(
    transaction: Transaction, selection: Selection, key: Any, name: Any
) -> list[ColumnElement[bool]]:
    """Return those conditions that the columns of a graph's id and name are enough for."""
    found = []
    if selection.experiment is not None:
        newest = members(experiment_id(transaction, selection.experiment))
        found.append(key.in_(_versions_of(newest) if selection.all_versions else newest))
    if selection.graphs:
        ids = graph_ids(transaction, selection.graphs)
        found.append(
            _one_of(key, all_versions(transaction, ids) if selection.all_versions else ids)
        )
    if not (found or selection.runs or selection.all_versions):
        found.append(name == name.table.c.base_name)
    return found


def all_versions(transaction: Transaction, graphs: Collection[int]) -> set[int]:
    """Return the ids of these graphs and of their other versions."""
    queries = (
        _versions_of(select(GRAPHS.c.graph_id).where(part))
        for part in among(GRAPHS.c.graph_id, graphs)
    )
    return {found for query in queries for found in transaction.connection.scalars(query)}


def _versions_of(ids: Any) -> Any:
    """Return a query for the ids of all versions, given one for the ids of some."""
    one, other = GRAPHS.alias(), GRAPHS.alias()
    return (
        select(func.coalesce(other.c.graph_id, one.c.graph_id))
        .outerjoin_from(one, other, other.c.history_id == one.c.history_id)
        .where(one.c.graph_id.in_(ids))
    )


def members(experiment: int) -> Any:
    """Return a query for the ids of an experiment's graphs."""
    return select(EXPERIMENT_GRAPHS.c.graph_id).where(
        EXPERIMENT_GRAPHS.c.experiment_id == experiment
    )


def graph_id(transaction: Transaction, name: str) -> int:
    """Return the id of a graph, or of the version NAME@3. A graph of that very name comes first."""
    base, number = split_version(name)
    check_name("graph", base)
    if found := stored_graphs(transaction, [name]):
        return found[name]
    if number is None or not (found := stored_graphs(transaction, [base])):
        return _named(transaction, "graph", GRAPHS.c.graph_id, GRAPHS.c.name, name)
    ours = GRAPHS.c.graph_id.in_(_versions_of([found[base]]))
    query = select(GRAPHS.c.graph_version, GRAPHS.c.graph_id).where(ours)
    versions = {row.graph_version: row.graph_id for row in transaction.connection.execute(query)}
    if number not in versions:
        raise NotFoundError(
            f'The graph "{base}" has no version {number}. Its newest is {max(versions)}.\n'
            f"{command('graphs', all=True)} lists the versions."
        )
    return int(versions[number])


def split_version(name: str) -> tuple[str, int | None]:
    """Return the two parts of NAME@3, or else the name and None."""
    found = _VERSION.fullmatch(name) if isinstance(name, str) else None
    return (found[1], int(found[2])) if found else (name, None)


def experiment_id(transaction: Transaction, name: str) -> int:
    return _named(transaction, "experiment", EXPERIMENTS.c.experiment_id, EXPERIMENTS.c.name, name)


def graph_ids(transaction: Transaction, names: Collection[str]) -> set[int]:
    return set(graph_ids_by_name(transaction, names).values())


def graph_ids_by_name(transaction: Transaction, names: Collection[str]) -> dict[str, int]:
    for name in names:
        check_name("graph", split_version(name)[0])
    found = stored_graphs(transaction, names)
    return {name: found.get(name) or graph_id(transaction, name) for name in names}


def stored_graphs(transaction: Transaction, names: Iterable[str]) -> dict[str, int]:
    """Return the ids of those names that are stored."""
    queries = map(select(GRAPHS.c.name, GRAPHS.c.graph_id).where, among(GRAPHS.c.name, names))
    return {
        name: found for query in queries for name, found in transaction.connection.execute(query)
    }


def run_ids(transaction: Transaction, runs: Collection[int]) -> set[int]:
    possible = (run for run in runs if 0 <= run <= _LARGEST_ID)
    queries = map(select(RUNS.c.run_id).where, among(RUNS.c.run_id, possible))
    found = {run for query in queries for run in transaction.connection.scalars(query)}
    for run in runs:
        if run not in found:
            raise NotFoundError(f"There is no run {run}.\n{command('runs')} lists the stored ones.")
    return found


def _one_of(key: Any, ids: Iterable[int]) -> Any:
    """Write the ids into the statement, since both databases bound its parameters."""
    return key.in_(bindparam(None, sorted(ids), Integer, expanding=True, literal_execute=True))


def check_name(kind: str, name: str) -> None:
    """Refuse a name that either database could not hold."""
    if not isinstance(name, str) or not name.strip() or UNSTORABLE.search(name):
        raise InputError(f"{name!r} cannot be the {kind}'s name.\nGive some valid text.")
    if len(name) > MAX_NAME_LENGTH:
        raise LimitError(
            f"The {kind}'s name has {len(name):,} characters, past the limit of "
            f"{MAX_NAME_LENGTH}.\nGive a shorter one."
        )


def _named(transaction: Transaction, kind: str, key: Any, names: Any, name: str) -> int:
    check_name(kind, name)
    found = transaction.connection.scalar(select(key).where(names == name))
    if found is None:
        from difflib import get_close_matches

        recent = transaction.connection.scalars(select(names).order_by(key.desc()).limit(1000))
        close = get_close_matches(name, list(recent), n=1)
        hint = f'Did you mean "{close[0]}"? ' if close else ""
        raise NotFoundError(
            f'There is no {kind} "{name}".\n{hint}{command(f"{kind}s")} lists the stored ones.'
        )
    return int(found)
