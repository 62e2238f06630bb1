"""`group-test`: do groups of graphs differ in their trees?"""

from __future__ import annotations

import statistics
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mstdb.analysis.studies import group_differences as differences
from mstdb.attributes import Value, is_numeric, number_in
from mstdb.engine.parameters import whole_number
from mstdb.engine.streams import stream
from mstdb.errors import InputError, NotFoundError
from mstdb.feedback import counted, log
from mstdb.figures.figure_files import check_figure_path, save
from mstdb.limits import MAX_SAMPLES
from mstdb.option_names import command, option
from mstdb.output import StrPath, printable
from mstdb.results.many_trees import SIGNIFICANCE, GroupMeasure, GroupTest
from mstdb.store.connection import Store
from mstdb.store.selection import Selection
from mstdb.workflows.studies.measuring import SHAPE, add_measures, measure_name
from mstdb.workflows.studies.selected import Member, Study, listed, load_study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BY_DEFAULT = ("tree_weight", "alpha", *(name for name in SHAPE if name != "is_unique"))
_FEWEST_SUBJECTS = 5  # fewer values are more likely sites or arms


@dataclass(frozen=True, kw_only=True)
class Design:
    """The question of a group test. Empty `measures` and `groups` mean the defaults."""

    by: str
    paired: str | None = None
    measures: Sequence[str] = ()
    groups: Sequence[Value] = ()
    permutations: int = 9999
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Tested:
    """A group test's rows, and the subjects behind them."""

    design: Design
    rows: GroupTest
    subjects: Study
    values: differences.Table
    groups: differences.Groups
    doubts: list[str]  # what was left out, and why the p-values may mislead

    def figure(self) -> Figure:
        from mstdb.figures.literal_text import shown
        from mstdb.figures.studies.group_figure import group_figure

        run, paired = self.subjects.runs[0], self.design.paired
        title = f"{run.objective.capitalize()} trees, {run.scheme} weights, "
        title += f"by {shown(self.design.by, 20)}"
        title += f", paired by {shown(paired, 20)}" if paired else ""
        return group_figure(self.rows, self.values, self.groups, paired=bool(paired), title=title)


def group_test(
    store: Store, selection: Selection, design: Design, *, plot: StrPath | None, jobs: int | None
) -> GroupTest:
    if plot is not None:
        check_figure_path(plot)
    tested = compare_groups(store, load_study(store, selection), design, jobs)
    for doubt in tested.doubts:
        log.warning("%s", doubt)
    if plot is not None:
        save(tested.figure(), plot)
    return tested.rows


def compare_groups(store: Store, study: Study, design: Design, jobs: int | None) -> Tested:
    permutations = whole_number(
        design.permutations, "The number of permutations", least=1, most=MAX_SAMPLES
    )
    draws = stream("groups", "", design.seed)
    notes: list[str] = []
    study = _with_value(study, design.by, study.attribute(design.by), notes)
    names = _group_names(study, design)
    number_of = {name: number for number, name in enumerate(names)}
    named = zip(study.members, study.attribute(design.by), strict=True)
    group_of = {member: number_of[name] for member, name in named if name in number_of}
    study = Study(list(group_of))
    _check_one_tree_each(study)
    study, measures = _measure(store, study, design, jobs, notes)
    subjects = Study(_arrange(study, design, names, group_of, notes))
    groups = np.array([group_of[member] for member in subjects.members], np.int32)
    sizes = np.bincount(groups, minlength=len(names)).tolist()
    _check_sizes(design, names, sizes)

    values = np.array(
        [[one.measures[name] for name in measures] for one in subjects.members], float
    )
    paired = design.paired is not None
    found = differences.group_differences(
        values, groups, paired=paired, permutations=permutations, stream=draws
    )
    rows = GroupTest()
    for measure, column, difference in zip(measures, values.T, found, strict=True):
        for group, name in enumerate(names):
            own = column[groups == group].tolist()
            rows.append(
                GroupMeasure(
                    measure=measure,
                    group=str(name),
                    n=len(own),
                    mean=statistics.mean(own),
                    std=statistics.stdev(own) if len(own) > 1 else None,
                    **vars(difference),
                    effect=differences.effect_name(len(names), paired),
                    permutations=permutations,
                    seed=int(design.seed),
                )
            )
    return Tested(
        design, rows, subjects, values, groups, [*notes, *_doubts(subjects, design, sizes)]
    )


def _with_value(study: Study, name: str, column: Sequence[object], notes: list[str]) -> Study:
    kept = study.only(value is not None for value in column)
    if lacking := [run.graph for run, v in zip(study.runs, column, strict=True) if v is None]:
        runs = counted(len(lacking), "run")
        notes.append(f"Left out {runs} with no value for {printable(name)}: {listed(lacking, 3)}.")
    return kept


def _group_names(study: Study, design: Design) -> list[Value]:
    column = study.attribute(design.by)
    known: list[Value] = sorted(set(column))  # type: ignore[type-var]
    names = []
    for given in design.groups:
        name = number_in(str(given)) if is_numeric(column) else str(given)
        if name not in known:
            raise NotFoundError(
                f'No selected graph has the value "{printable(str(given))}" for '
                f"{printable(design.by)}.\nChoose from {listed(known)}."
            )
        names.append(known[known.index(name)])
    names = list(dict.fromkeys(names)) or known
    if len(names) < 2:
        raise InputError(
            f"There is only one group to test: {printable(design.by)} = {listed(names)}.\n"
            "Select the graphs of two groups or more."
        )
    return names


def _check_one_tree_each(study: Study) -> None:
    for field, cure in (("scheme", "weights"), ("objective", "objective")):
        if len(found := dict.fromkeys(getattr(run, field) for run in study.runs)) > 1:
            raise InputError(
                f"The selected runs mix {field}s ({listed(found)}), so their measures cannot be "
                f"compared.\nChoose the runs of one {field} with {option(cure)}. "
                f"{command('runs')} lists them."
            )
    if twice := study.counted_twice():
        raise InputError(
            f"{twice}, and a test must count each graph once.\nChoose one run for each graph with "
            f"{option('ties')} or {option('run')}, or remove the other with {command('delete')}."
        )


def _measure(
    store: Store, study: Study, design: Design, jobs: int | None, notes: list[str]
) -> tuple[Study, list[str]]:
    """Return the runs and the measures to test, such that every run has every measure."""
    names = list(dict.fromkeys(map(measure_name, design.measures))) or list(_BY_DEFAULT)
    if not design.measures and len({run.n_tree_edges for run in study.runs}) > 1:
        names.insert(1, "mean_weight")  # in trees of one size it only repeats tree_weight
    add_measures(store, study, names, jobs)
    lacking = {name: sum(one.measures[name] is None for one in study.members) for name in names}
    if not design.measures:
        if partial := [name for name in names if 0 < lacking[name] < len(study.members)]:
            notes.append(f"Did not test {listed(partial)}, which some of the runs lack.")
        return study, [name for name in names if not lacking[name]]
    for name in names:
        study = _with_value(study, name, [member.measures[name] for member in study.members], notes)
        if not study.members:
            raise InputError(f"The selected runs have no value for {name}.\nTest other measures.")
    return study, names


def _arrange(
    study: Study, design: Design, names: list[Value], group_of: dict[Member, int], notes: list[str]
) -> list[Member]:
    """Put the subjects in an order that does not depend on when they were stored."""
    if design.paired is None:
        return sorted(study.members, key=lambda member: member.run.graph)
    cure = f"Give {option('paired')} the attribute that names each subject"
    if design.paired == design.by:
        raise InputError(
            f'"{printable(design.by)}" cannot name both the groups and the pairs.\n{cure}.'
        )
    blocks: dict[Value, dict[int, Member]] = defaultdict(dict)
    for member, subject in zip(study.members, study.attribute(design.paired), strict=True):
        group = group_of[member]
        if subject is not None and blocks[subject].setdefault(group, member) is not member:
            twins = listed([blocks[subject][group].run.graph, member.run.graph])
            shared = printable(f"{design.paired} = {subject} and {design.by} = {names[group]}")
            raise InputError(
                f"Two graphs ({twins}) have {shared}.\n{cure}, with one graph in each group."
            )
    complete = sorted((key for key in blocks if len(blocks[key]) == len(names)), key=str)
    if len(complete) < 2:
        raise InputError(
            f'Fewer than two values of "{printable(design.paired)}" have a graph in every group.\n'
            f"{cure}, or leave it out."
        )
    members = [blocks[subject][group] for subject in complete for group in range(len(names))]
    if alone := sorted(member.run.graph for member in set(study.members) - set(members)):
        graphs = counted(len(alone), "graph")
        notes.append(f"Left out {graphs} whose subject is not in every group: {listed(alone, 3)}.")
    return members


def _check_sizes(design: Design, names: list[Value], sizes: list[int]) -> None:
    if 0 in sizes:
        raise InputError(
            f"No run of the group {listed([names[sizes.index(0)]])} has all of these measures.\n"
            f"Test other measures, or choose the groups with {option('groups')}."
        )
    if sum(sizes) < 2 * len(sizes):
        raise InputError(
            f'The attribute "{printable(design.by)}" splits {counted(sum(sizes), "graph")} into '
            f"{len(sizes):,} groups, which are too small to test.\nUse an attribute with fewer "
            f"values. For a number such as age, use {command('trend', 'alpha', against=design.by)}."
        )


def _doubts(subjects: Study, design: Design, sizes: list[int]) -> Iterator[str]:
    least = differences.smallest_p(sizes, design.paired is not None)
    if (least := max(least, 1 / (design.permutations + 1))) > SIGNIFICANCE * (1 + 1e-9):
        yield (
            f"With so few graphs or permutations, p cannot get much below {least:.2g}, however "
            "much the groups differ."
        )
    if warning := subjects.unequal_sizes():
        yield warning
    tables = [member.window.table_id for member in subjects.members if member.window]
    if subjects.windows_overlap():
        yield (
            "Some of the windows overlap, so their trees are not independent and the p-values may "
            "be far too small. Ingest the windows with a step as long as the window."
        )
    elif design.paired is None and 1 < len(set(tables)) < len(tables):
        yield (
            "Some tables give several windows, and each window counts as a subject of its own. "
            "If a table is one subject, the p-values may be far too small."
        )
    elif design.paired is None and not tables and (warning := _repeated(subjects, design.by)):
        yield warning
    if len({run.ties for run in subjects.runs}) > 1:
        yield "Some runs break ties at random and others by id, which alone can change a measure."
    if len(metrics := {member.graph.metric or "edge list" for member in subjects.members}) > 1:
        yield f"The graphs' weights come from different metrics: {listed(sorted(metrics))}."


def _repeated(study: Study, by: str) -> str | None:
    """Warn if an attribute looks like a subject's name: many values, most on equally few graphs."""
    groups = study.attribute(by)
    for name, column in sorted(study.attributes.items(), key=lambda item: is_numeric(item[1])):
        counts = Counter(value for value in column if value is not None)
        if not counts or column is groups:
            continue
        each, values = Counter(counts.values()).most_common(1)[0]
        if not (1 < each < values and values >= max(_FEWEST_SUBJECTS, 0.75 * len(counts))):
            continue
        cells = {cell for cell in zip(column, groups, strict=True) if cell[0] is not None}
        seen = f'Most values of "{printable(name)}" have {each} graphs'
        if len(cells) == counts.total() and each == len(set(groups)):
            return (
                f"{seen}, one in each group. If they name subjects, use {option('paired', name)}."
            )
        return (
            f"{seen}, and the test takes each graph for a subject of its own. If the values name "
            "subjects, the p-values may be too small."
        )
    return None
