"""`trend`: a measure against size, θ, a model's parameter or an attribute."""

import json
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from mstdb.attributes import Value, is_numeric, number_in
from mstdb.errors import InputError, NotFoundError
from mstdb.feedback import counted, log
from mstdb.option_names import command, option
from mstdb.output import StrPath, printable
from mstdb.results.many_trees import TrendPoint
from mstdb.store.connection import Store
from mstdb.store.selection import Selection
from mstdb.store.statistics import numeric_order
from mstdb.workflows.studies.measuring import add_measures, measure_name
from mstdb.workflows.studies.selected import Member, Study, listed, load_study

# These schemes are powers of k_i·k_j under another name.
_NAMED_POWERS = {"product": 1.0, "inverse-product": -1.0, "unit": 0.0}


def trend(
    store: Store,
    selections: Sequence[Selection],
    measure: str,
    against: str,
    *,
    by: str | None,
    plot: StrPath | None,
    jobs: int | None,
) -> list[TrendPoint]:
    from mstdb.figures.figure_files import check_figure_path, save

    if plot is not None:
        check_figure_path(plot)
    measure = measure_name(measure)
    study = load_study(store, *selections)
    points, notes = trend_points(store, study, measure, against, by=by, jobs=jobs)
    for note in notes:
        log.warning("%s", note)
    if plot is not None:
        from mstdb.figures.studies.trend_figure import trend_figure

        save(trend_figure(points, joined=is_curve(study, points), by=by), plot)
    return points


def is_curve(study: Study, points: Sequence[TrendPoint]) -> bool:
    """Say whether a line should join the points. Subjects of different ages are no curve."""
    return study.has_windows or points[0].against in built_in_x(study)


def trend_points(
    store: Store, study: Study, measure: str, against: str, *, by: str | None, jobs: int | None
) -> tuple[list[TrendPoint], list[str]]:
    """Return the series in turn, each in order of x, and what a reader must know about them."""
    kind, against, x = _x_values(study, against)
    groups = [None] * len(x) if by is None else study.attribute(by)
    placed = {
        member: (at, group)
        for member, at, group in zip(study.members, x, groups, strict=True)
        if at is not None and (by is None or group is not None)
    }
    add_measures(store, Study(list(placed)), [measure], jobs)
    used = [member for member in placed if member.measures[measure] is not None]
    needed = printable(against if by is None else f"{against} or {by}")
    if not used:
        raise InputError(
            f"Every selected run lacks a value for {measure} or {needed}.\n"
            f"{command('measures')} shows what each run has."
        )
    lacking = {needed: len(study.members) - len(placed), measure: len(placed) - len(used)}
    notes = [
        f"Left out {counted(count, 'run')} with no value for {name}."
        for name, count in lacking.items()
        if count
    ]
    of_files = Study([member for member in used if not member.is_generated])
    if kind == "attribute" and (warning := of_files.unequal_sizes()):
        notes.append(warning)

    used.sort(key=lambda m: numeric_order([m.run.model, m.run.parameters, m.run.scheme]))
    if by is not None:
        used.sort(key=lambda member: placed[member][1])  # type: ignore[arg-type, return-value]
    series: dict[tuple[Any, ...], dict[Any, dict[Any, Member]]] = {}
    for member in used:
        run, (at, group) = member.run, placed[member]
        traits = tuple(_traits(member, kind, against, group).items())
        pooled = series.setdefault(traits, defaultdict(dict))[at]
        # Under "product" and "power:1" a graph has the same tree, which counts once.
        pooled[run.graph_id, run.weight_seed, run.tie_seed] = member
    points = []
    doubts: dict[str, str] = {}
    for traits, by_x in series.items():
        for at, pooled in sorted(by_x.items()):
            runs = Study(list(pooled.values()))
            points.append(
                TrendPoint(
                    measure=measure, against=against, x=at, **_mean(runs, measure), **dict(traits)
                )
            )
            doubts.update(_doubts(runs, kind, at))
    if len({point.x for point in points}) == 1:
        raise InputError(
            f"The selected runs all have {printable(against)} = {points[0].x}, so there is no "
            "trend.\nSelect runs that differ in it."
        )
    return points, [*notes, *doubts.values()]


def _doubts(pooled: Study, kind: str, at: Value) -> Iterator[tuple[str, str]]:
    """Yield why one point may mislead, each with a key, so that a trend gives a reason once."""
    if twice := pooled.counted_unevenly():
        yield "twice", f"{twice}, and both count in one mean. Its standard error is too small."
    elif pooled.windows_overlap():
        yield "overlap", "Windows that overlap count in one mean. Its standard error is too small."
    files = {m.run.graph: None for m in pooled.members if not (m.is_generated or m.experiment)}
    if kind != "attribute" and len(files) > 1:
        yield (
            "files",
            (
                f"One mean pools {listed(files, 3)}, only because they have the same size. "
                f"To keep them apart, use {option('graph')} or {option('experiment')}."
            ),
        )
    if kind == "theta" and at == 0 and pooled.runs[0].ties == "id":
        yield (
            "ties",
            (
                "At θ = 0 all weights are equal, so the order of the edges alone decides the tree. "
                f"For a tree that does not depend on that order, use {option('ties', 'random')}."
            ),
        )


def _traits(member: Member, kind: str, against: str, group: Value) -> dict[str, Any]:
    """Return what sets a run's series apart."""
    run = member.run
    parameters = run.parameters
    if kind == "parameter":
        others = {key: value for key, value in json.loads(parameters).items() if key != against}
        parameters = json.dumps(others, separators=(",", ":"))
    is_file = not member.is_generated
    return {
        "model": run.model,
        "parameters": parameters,
        "scheme": None if kind == "theta" else run.scheme,
        "objective": run.objective,
        "ties": run.ties,
        "n_nodes": None if kind == "n_nodes" or (is_file and kind == "attribute") else run.n_nodes,
        # A generated graph is known by its recipe, whichever experiment made it.
        "experiment": member.experiment if is_file else None,
        "group": None if group is None else str(group),
    }


def _mean(pooled: Study, measure: str) -> dict[str, Any]:
    values = [float(member.measures[measure]) for member in pooled.members]
    stderr = statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else None
    return {"runs": len(values), "mean": statistics.mean(values), "stderr": stderr}


def built_in_x(study: Study) -> dict[str, Sequence[Value]]:
    """Return the size, θ and the models' parameters for each run, of those that any run has."""
    parameters = {text: json.loads(text) for text in {run.parameters for run in study.runs}}
    found: dict[str, Sequence[Value]] = {"n_nodes": [run.n_nodes for run in study.runs]}
    thetas = [_theta(run.scheme) for run in study.runs]
    if any(theta is not None for theta in thetas):
        found["theta"] = thetas
    for name in sorted({name for given in parameters.values() for name in given}):
        column = [parameters[run.parameters].get(name) for run in study.runs]
        if is_numeric(column):  # a table's parameters name its metric
            found[name] = column
    return found


def _theta(scheme: str) -> float | None:
    family, _, theta = scheme.partition(":")
    return float(theta) if family == "power" else _NAMED_POWERS.get(scheme)


def _x_values(study: Study, against: str) -> tuple[str, str, Sequence[Value]]:
    """Return the kind of x, its name, and its value for each run."""
    built_in, column = built_in_x(study), study.find_attribute(against)
    name = {"θ": "theta", "nodes": "n_nodes"}.get(against, against.replace("-", "_"))
    if against not in built_in and column:
        if (x := as_axis(column)) is not None:
            return "attribute", against, x
        no_dates = [str(value) for value in column if value and not _instant(str(value))]
        if (word := next((text for text in no_dates if number_in(text) is None), None)) is None:
            raise InputError(
                f'The attribute "{printable(against)}" has numbers for some graphs and dates for '
                f"others.\nSelect the graphs of one kind, as with {option('experiment')}."
            )
        raise InputError(
            f'The attribute "{printable(against)}" holds text, such as "{printable(word[:40])}", '
            "and a trend needs numbers or dates like 2024-03-31.\n"
            f"To compare groups, use {command('group-test', by=against)}."
        )
    if name in built_in:
        return name if name in ("n_nodes", "theta") else "parameter", name, built_in[name]
    if name == "theta":
        raise InputError(
            "No selected run has weights of the form power:THETA.\nMake some, as with "
            f"{command('run-mst', study.runs[0].graph, weights='power:-2..2:0.5')}."
        )
    axes = (name for name, column in study.attributes.items() if as_axis(column))
    raise NotFoundError(
        f'The selected runs have no parameter or attribute "{printable(against)}".\n'
        f"Choose one of {listed([*built_in, *axes])}."
    )


def as_axis(column: Sequence[Value]) -> Sequence[Value] | None:
    """Return numbers as they are, dates as text that sorts by time, and None for other text."""
    if is_numeric(column):
        return column
    instants = {text: _instant(str(text)) for text in set(column) if text is not None}
    known = {text: instant for text, instant in instants.items() if instant}
    if len(known) < len(instants):
        return None
    whole_days = all(instant.time() == datetime.min.time() for instant in known.values())
    spelled = {
        text: (instant.date() if whole_days else instant).isoformat()
        for text, instant in known.items()
    }
    return [None if text is None else spelled[text] for text in column]


def _instant(text: str) -> datetime | None:
    """Read an ISO date, month or time. A time with a zone becomes UTC."""
    try:
        found = datetime.fromisoformat(f"{text}-01" if len(text) == len("2024-03") else text)
        return found.astimezone(UTC).replace(tzinfo=None) if found.tzinfo else found
    except (ValueError, OverflowError):
        return None
