"""The forms in which methods take graphs, runs and filters."""

from collections.abc import Iterable
from numbers import Integral
from os import PathLike
from typing import Any, TypedDict

from mstdb.errors import InputError
from mstdb.results import Graph, Run
from mstdb.store.selection import Selection

GraphLike = Graph | str
RunLike = Run | int


class Filters(TypedDict, total=False):
    """Choose runs. A run must pass every filter, and any one of a filter's values."""

    experiment: str | None
    graph: GraphLike | Iterable[GraphLike] | None
    run: RunLike | Iterable[RunLike] | None
    weights: str | Iterable[str] | None
    nodes: int | Iterable[int] | None


def several(value: Any) -> list[Any]:
    """Return None as no values, and a single value as one."""
    if value is None:
        return []
    is_single = isinstance(value, str | PathLike) or not isinstance(value, Iterable)
    return [value] if is_single else list(value)


def graph_name(graph: GraphLike) -> str:
    return graph.name if isinstance(graph, Graph) else graph


def run_id(run: RunLike) -> int:
    if isinstance(run, Run):
        return run.run_id
    if not isinstance(run, Integral) or isinstance(run, bool):
        raise InputError(f"{run!r:.60} is no run.\nPass a Run, or its id.")
    return int(run)


def selection(filters: Filters) -> Selection:
    from mstdb.engine.recipes import whole_number
    from mstdb.engine.scheme_names import parse_scheme

    if unknown := filters.keys() - Filters.__optional_keys__:
        raise TypeError(
            f"no filter {min(unknown)!r}; choose from {', '.join(Filters.__annotations__)}"
        )
    values = {name: several(value) for name, value in filters.items() if value is not None}
    for name, given in values.items():
        if not given:  # a list that came out empty must not come to mean every run
            raise InputError(f"The filter {name} has no values.\nGive some, or pass None for all.")
    return Selection(
        experiment=filters.get("experiment"),
        graphs=tuple(map(graph_name, values.get("graph", ()))),
        runs=tuple(map(run_id, values.get("run", ()))),
        weights=tuple(parse_scheme(scheme).name for scheme in values.get("weights", ())),
        nodes=tuple(
            whole_number(n, "The number of nodes", least=1) for n in values.get("nodes", ())
        ),
    )
