"""The report on an experiment as a study: its groups, its trends and its consensus tree."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from mstdb.attributes import Value
from mstdb.engine.pairs.kinds import EDGES
from mstdb.engine.topology import Topology
from mstdb.errors import InputError
from mstdb.feedback import counted
from mstdb.figures.literal_text import shown
from mstdb.figures.numbers import number, percent, with_error
from mstdb.figures.studies.group_figure import p_value
from mstdb.figures.studies.trend_figure import trend_figure
from mstdb.figures.tree.drawing import tree_figure
from mstdb.option_names import command
from mstdb.report import page
from mstdb.report.page import Html
from mstdb.results import MEASURE_TITLES
from mstdb.results.many_trees import Consensus, TrendPoint
from mstdb.store import overview
from mstdb.store.connection import Store
from mstdb.store.selection import Selection
from mstdb.workflows.studies.consensus import consensus_of
from mstdb.workflows.studies.group_testing import Design, Tested, compare_groups
from mstdb.workflows.studies.selected import Member, Study, load_study
from mstdb.workflows.studies.trends import as_axis, is_curve, trend_points

_MOST_RUNS = 20_000
_MOST_LOADED = 50_000_000  # nodes and edges, over all runs
_MOST_KINDS_OF_TREE = 2
_MOST_ATTRIBUTES = 3  # for groups, and as many for trends
_MOST_GROUPS = 6
_FEWEST_ON_AXIS = 3
_MOST_NODES_DRAWN = 2000
_EDGES_LISTED = 10
_EFFECTS = {"hedges_g": "Hedges’ g", "eta_squared": "η²"}


def study_blocks(store: Store, selection: Selection) -> list[Html]:
    """Return nothing unless the selection is an experiment of users' graphs, or a range of θ."""
    if selection.experiment is None:
        return []
    with store.reading() as transaction:
        if not 2 <= overview.totals(transaction, selection).runs <= _MOST_RUNS:
            return []
    study = load_study(store, selection)
    powers = {run.scheme for run in study.runs if run.scheme.startswith("power:")}
    kinds: dict[str, list[Member]] = defaultdict(list)
    for member in study.members:
        if not member.is_generated:
            kinds[f"{member.run.objective} trees, {member.run.scheme} weights"].append(member)
    parts = [(kind, Study(members)) for kind, members in kinds.items() if len(members) > 1]
    if not parts and len(powers) < _FEWEST_ON_AXIS:
        return []
    sizes = (m.run.n_nodes + (m.run.n_edges if m.graph.kind == EDGES else 0) for m in study.members)
    if sum(sizes) > _MOST_LOADED:
        words = (
            f"The study is too large for a report. Use {command('group-test')}, "
            f"{command('trend')} and {command('consensus')}."
        )
        return [page.paragraph(words)]

    blocks: list[Html] = []
    if len(powers) >= _FEWEST_ON_AXIS:
        blocks += _trends(store, study, "theta", ("alpha", "max_degree"), None)
    if len(parts) > 1:
        words = f"The experiment has {len(parts)} kinds of tree, which are studied apart."
        if len(parts) > _MOST_KINDS_OF_TREE:
            words += f" Shown are the first {_MOST_KINDS_OF_TREE}."
        blocks.append(page.paragraph(words))
    for kind, part in parts[:_MOST_KINDS_OF_TREE]:
        blocks += _one_kind(store, part, f" ({kind})" if len(parts) > 1 else "")
    return blocks


def _one_kind(store: Store, study: Study, suffix: str) -> Iterator[Html]:
    columns = study.attributes
    groupings = [name for name in columns if _makes_groups(columns[name])]
    axes = [name for name in columns if _makes_axis(columns[name])]
    measures: Sequence[str] = ("mean_weight", "leaf_fraction")
    if study.has_windows:
        axes = [name for name in axes if name != "first"]
        measures = (*measures, "survival", "occupation_layer")
    for by in groupings[:_MOST_ATTRIBUTES]:
        heading = f"Groups by {shown(by, 40)}{suffix}"
        try:
            yield from _groups(heading, compare_groups(store, study, Design(by=by), None))
        except InputError as error:
            yield page.points(heading, [f"There is no test. {_cause(error)}"])
    split = groupings[0] if groupings and not study.has_windows else None
    for against in axes[:_MOST_ATTRIBUTES]:
        yield from _trends(store, study, against, measures, split, suffix)
    if max(len(groupings), len(axes)) > _MOST_ATTRIBUTES:
        yield page.paragraph(
            f"{command('group-test')} and {command('trend')} cover the other attributes."
        )
    try:
        yield from _consensus(f"Consensus tree{suffix}", *consensus_of(store, study, None))
    except InputError as error:
        yield page.points(f"Consensus tree{suffix}", [_cause(error)])


def _cause(error: InputError) -> str:
    return str(error).partition("\n")[0]


def _makes_groups(column: Sequence[Value]) -> bool:
    """A few words make groups, and so do two numbers, such as 0 and 1."""
    sizes = Counter(value for value in column if value is not None)
    most = 2 if as_axis(column) else _MOST_GROUPS
    return 2 <= len(sizes) <= min(most, sizes.total() // 2)


def _makes_axis(column: Sequence[Value]) -> bool:
    return len(set(as_axis(column) or ()) - {None}) >= _FEWEST_ON_AXIS


def _groups(heading: str, tested: Tested) -> Iterator[Html]:
    n_groups = len(tested.rows) // tested.values.shape[1]
    by_measure = [tested.rows[at : at + n_groups] for at in range(0, len(tested.rows), n_groups)]
    first = by_measure[0]
    yield page.points(heading, [tested.rows.summary(), *tested.doubts])
    names = [f"{shown(row.group, 20)} (n = {row.n:,})" for row in first]
    yield page.table(
        "Mean ± standard deviation",
        ["Measure", *names, _EFFECTS[first[0].effect], "p", "Adjusted p"],
        (
            [
                MEASURE_TITLES[rows[0].measure],
                *(with_error(row.mean, row.std) for row in rows),
                number(rows[0].effect_size, 2),
                p_value(rows[0].p_value),
                p_value(rows[0].p_adjusted),
            ]
            for rows in by_measure
        ),
        note=(
            f"From {first[0].permutations:,} permutations with seed {first[0].seed}, adjusted by "
            "max-T over the measures, but not over the attributes. The test takes the graphs to be "
            f"independent. If a subject has several, use {command('group-test', paired='SUBJECT')}."
        ),
    )
    yield page.picture(tested.figure(), "Each graph's measures, by group.")


def _trends(
    store: Store,
    study: Study,
    against: str,
    measures: Sequence[str],
    by: str | None,
    suffix: str = "",
) -> Iterator[Html]:
    pictures, sentences = [], []
    x = "θ" if against == "theta" else shown(against, 40)
    if against == "last" and study.has_windows:
        x = "the end of the window"
    for measure in measures:
        try:
            points, notes = trend_points(store, study, measure, against, by=by, jobs=None)
        except InputError:  # too few runs have this measure
            continue
        joined = is_curve(study, points)
        if joined and (extremes := _extremes(points)):
            sentences.append(f"{MEASURE_TITLES[measure]} is {extremes}.")
        sentences += notes
        caption = f"{MEASURE_TITLES[measure]} against {x}."
        if any(point.stderr for point in points):
            caption += " Bars are standard errors."
        pictures.append(page.picture(trend_figure(points, joined=joined, by=by), caption))
    if pictures:
        sentences.append("The figures describe the runs, and are not a test.")
        yield page.points(f"Trends against {x}{suffix}", dict.fromkeys(sentences))
        yield page.gallery(pictures)


def _extremes(points: Sequence[TrendPoint]) -> str:
    """Say where a single curve is lowest and highest, if that is in one place."""
    if len({replace(point, x=0, runs=0, mean=0, stderr=None) for point in points}) > 1:
        return ""
    ends = []
    for word, pick in (("lowest", min), ("highest", max)):
        mean = pick(point.mean for point in points)
        if len(found := [point for point in points if point.mean == mean]) == 1:
            ends.append(f"{word} at {_place(found[0])}")
    return " and ".join(ends)


def _place(point: TrendPoint) -> str:
    x = point.x if isinstance(point.x, str | int) else number(point.x)
    return f"{x} ({number(point.mean, 3)})"


def _consensus(heading: str, found: Consensus, notes: list[str]) -> Iterator[Html]:
    tree = np.flatnonzero(found.in_consensus).astype(np.int32)
    shares = found.share[tree]
    if len(tree) == 0:
        return
    summary = (
        f"The {found.n_trees:,} trees have {counted(len(found.share), 'different edge')}. The "
        f"consensus tree takes {len(tree):,} of them, with a median share of "
        f"{percent(float(np.median(shares)))}. The share is above 50% for {(shares > 0.5).sum():,}."
    )
    yield page.points(heading, [summary, *notes])
    if len(found.labels) <= _MOST_NODES_DRAWN:
        graph = Topology(len(found.labels), found.source, found.target)
        caption = "The maximum spanning tree of the edges' shares, in the graph of all their edges."
        yield page.picture(tree_figure(graph, tree, found.labels, ""), caption)
    yield page.table(
        "The steadiest edges",
        ["Node", "Node", "Trees", "Share"],
        (
            [
                *(shown(found.labels[end[edge]], 40) for end in (found.source, found.target)),
                f"{found.trees[edge]:,} of {found.out_of[edge]:,}",
                percent(float(found.share[edge])),
            ]
            for edge in tree[:_EDGES_LISTED].tolist()
        ),
        names=2,
    )
