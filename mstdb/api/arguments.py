"""The forms in which methods take graphs, runs and filters."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral
from os import PathLike
from typing import Any, TypedDict

from mstdb.errors import InputError, NotFoundError
from mstdb.option_names import option
from mstdb.results import Graph, Run
from mstdb.store import catalogue
from mstdb.store.connection import Store
from mstdb.store.selection import Selection

_DIGITS = re.compile(r"\s*[-+]?\d{1,100}\s*", re.ASCII)

GraphLike = Graph | str
RunLike = Run | int | Graph | str  # a graph stands for its tracked run, else for its only one


class Filters(TypedDict, total=False):
    """Choose runs. A run must pass every filter, and any one of a filter's values."""

    experiment: str | None
    graph: GraphLike | Iterable[GraphLike] | None
    run: RunLike | Iterable[RunLike] | None
    weights: str | Iterable[str] | None
    nodes: int | Iterable[int] | None
    objective: str | None  # "minimum" or "maximum"
    ties: str | None  # "id" or "random"


def several(value: Any) -> list[Any]:
    """Return None as no values, and a single value as one."""
    if value is None:
        return []
    is_single = isinstance(value, str | PathLike) or not isinstance(value, Iterable)
    return [value] if is_single else list(value)


def graph_name(store: Store, graph: GraphLike) -> str:
    return graph_names(store, [graph])[0]


def graph_names(store: Store, graphs: Sequence[GraphLike]) -> list[str]:
    """Return names. A `Graph` stays the version that it was, even if it has been renamed since."""
    names = {}
    if given := [graph for graph in graphs if isinstance(graph, Graph)]:
        with store.reading() as transaction:
            found = catalogue.graphs_with_ids(transaction, [graph.graph_id for graph in given])
            stored = {graph.graph_id: graph for graph in found}
            for graph in given:
                ours = stored.get(graph.graph_id)
                if ours is None or ours.base_name != graph.base_name:  # as in another database
                    ours = catalogue.graph(transaction, graph.name)
                _check_ours(store, "graph", ours.content_hash == graph.content_hash)
                names[graph] = ours.name
    return [names[graph] if isinstance(graph, Graph) else graph for graph in graphs]


def _check_ours(store: Store, kind: str, is_same: bool) -> None:
    if not is_same:
        raise NotFoundError(
            f"This {kind} is not the one that {store.shown} has by that name or id.\n"
            "Pass it to the database that it came from."
        )


def run_id(store: Store, run: RunLike) -> int:
    return run_ids(store, [run])[0]


def run_ids(store: Store, runs: Sequence[RunLike]) -> list[int]:
    for run in runs:
        if not isinstance(run, Run | Integral | Graph | str) or isinstance(run, bool):
            raise InputError(f"{run!r:.60} is not a run.\nPass a Run, its id, or a graph's name.")
    if given := [run for run in runs if isinstance(run, Run)]:
        with store.reading() as transaction:
            found = catalogue.runs_with_ids(transaction, [run.run_id for run in given])
        for run, stored in zip(given, found, strict=True):
            # A summary may have gained its rows since, and an update may have renamed its graph.
            is_same = stored == replace(run, has_rows=stored.has_rows, graph=stored.graph)
            _check_ours(store, "run", is_same)
    return [_run_id(store, run) for run in runs]


def _run_id(store: Store, run: RunLike) -> int:
    if isinstance(run, Graph) or (isinstance(run, str) and not _DIGITS.fullmatch(run)):
        name = graph_name(store, run)
        with store.reading() as transaction:
            return catalogue.run_of_graph(transaction, name)
    return run.run_id if isinstance(run, Run) else int(run)


def selection(
    store: Store,
    *,
    experiment: str | None = None,
    graph: GraphLike | Iterable[GraphLike] | None = None,
    run: RunLike | Iterable[RunLike] | None = None,
    weights: str | Iterable[str] | None = None,
    nodes: int | Iterable[int] | None = None,
    objective: str | None = None,
    ties: str | None = None,
) -> Selection:
    """Take the keys of `Filters` one by one: editors complete keywords that are passed on."""
    from mstdb.engine.parameters import whole_number
    from mstdb.engine.scheme_names import parse_schemes

    return Selection(
        experiment=experiment,
        graphs=tuple(graph_names(store, _values("graph", graph))),
        runs=tuple(run_ids(store, _values("run", run))),
        weights=tuple(scheme.name for scheme in parse_schemes(_values("weights", weights))),
        nodes=tuple(
            whole_number(n, "The number of nodes", least=1) for n in _values("nodes", nodes)
        ),
        objective=_choice("objective", objective, "minimum", "maximum"),
        ties=_choice("ties", ties, "id", "random"),
    )


def _values(name: str, given: Any) -> list[Any]:
    values = several(given)
    if given is not None and not values:  # a list that came out empty must not mean every run
        raise InputError(f"The filter {name} has no values.\nGive some, or pass None for all.")
    return values


def _choice(name: str, given: str | None, first: str, second: str) -> str | None:
    if given not in (None, first, second):
        raise InputError(
            f"The filter {name} cannot be {given!r}.\n"
            f"Pass {option(name, first)} or {option(name, second)}."
        )
    return given
