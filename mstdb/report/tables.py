"""The tables of a report."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.fits.law_choice import CLOSE_FIT, MOST_TESTED
from mstdb.engine.pairs.kinds import EDGES
from mstdb.figures.law_words import parameters_of
from mstdb.figures.numbers import number, with_error
from mstdb.report.evidence import MOST_ROWS, Evidence, Tree, key_of
from mstdb.report.findings import name, null_subject, subject_of
from mstdb.report.page import Html, table
from mstdb.results import MEASURE_TITLES, NullTest
from mstdb.results.stored import is_of_table

_CENTRAL_NODES = 10


def tables(evidence: Evidence) -> Iterator[Html]:
    if len(evidence.groups) < evidence.totals.runs and not all(map(is_of_table, evidence.groups)):
        yield _groups(evidence)
    if evidence.totals.runs <= MOST_ROWS or evidence.provenance.graphs:
        yield _runs(evidence)
    if evidence.mean_measures and not evidence.is_small:
        yield _mean_measures(evidence)
    if evidence.trees:
        yield _measures(evidence.trees)
    if any(one.degree_fit or one.weight_fit for one in evidence.shapes):
        yield _fits(evidence)
    yield from map(_null_test, evidence.null_tests)


def central_nodes(tree: Tree) -> Html:
    nodes, loaded = tree.nodes, tree.loaded
    central = np.lexsort((-nodes.tree_degree, -nodes.betweenness))[:_CENTRAL_NODES]
    columns: dict[str, NDArray[Any]] = {
        "Betweenness": nodes.betweenness,
        "Tree degree": nodes.tree_degree,
    }
    if loaded.graph.kind == EDGES:
        columns["Graph degree"] = nodes.graph_degree
    return table(
        f"The most central nodes of run {loaded.run.run_id}",
        ["Node", *columns],
        [
            [name(loaded.labels[node]), *(number(c[node], 3) for c in columns.values())]
            for node in central
        ],
    )


def _groups(evidence: Evidence) -> Html:
    rows = [
        [
            subject_of(group, with_size=False),
            f"{group.n_nodes:,}",
            f"{group.runs:,}",
            number(None) if group.mean is None else with_error(group.mean, group.stderr),
        ]
        for group in evidence.groups[:MOST_ROWS]
    ]
    note = "Mean ± standard error. " + _cut(len(rows), len(evidence.groups), "alpha")
    return table("α by group", ["Group", "Nodes", "Runs", "α"], rows, note=note)


def _runs(evidence: Evidence) -> Html:
    rows = [
        [
            subject_of(run),
            str(run.run_id),
            *(f"{count:,}" for count in (run.n_nodes, run.n_edges, run.n_components)),
            *(number(run.tree_weight, 6), number(run.graph_weight, 6), number(run.alpha)),
        ]
        for run in evidence.runs
    ]
    columns = [
        "Graph and tree",
        "Run",
        "Nodes",
        "Edges",
        "Components",
        "Tree weight",
        "Graph weight",
        "α",
    ]
    if all(map(is_of_table, evidence.runs)):
        columns, rows = columns[:-2], [row[:-2] for row in rows]
    return table("Runs", columns, rows, note=_cut(len(rows), evidence.totals.runs, "runs"))


def _mean_measures(evidence: Evidence) -> Html:
    keys = ("leaf_fraction", "max_degree", "kappa", "diameter", "mean_path_length", "is_unique")
    rows = [
        [subject_of(group), *(number(means[key], 3) for key in ("runs", *keys))]
        for group in evidence.groups
        if (means := evidence.mean_measures.get(key_of(group)))
    ]
    columns = ["Group", "Runs", *(MEASURE_TITLES[key] for key in keys)]
    note = _cut(min(len(rows), MOST_ROWS), len(rows), "sql")
    return table("Means of the stored tree measures", columns, rows[:MOST_ROWS], note=note)


def _measures(trees: Sequence[Tree]) -> Html:
    def cell(tree: Tree, key: str) -> str:
        value = getattr(tree.measures, key)
        return ("no", "yes")[value] if isinstance(value, bool) else number(value)

    rows = [
        [title, *(cell(tree, key) for tree in trees)]
        for key, title in MEASURE_TITLES.items()
        if hasattr(trees[0].measures, key)
    ]
    rows += [
        [
            f"Edges in {kind} of the optimal trees",
            *(number(tree.ties[kind] if tree.ties else None) for tree in trees),
        ]
        for kind in ("all", "some", "none")
    ]
    columns = ["Measure", *(f"Run {tree.loaded.run.run_id}" for tree in trees)]
    note = "Lengths count hops. " + " ".join(
        f"Run {tree.loaded.run.run_id} is {subject_of(tree.loaded.run)}." for tree in trees
    )
    return table("Tree measures", columns, rows, note=note)


def _fits(evidence: Evidence) -> Html:
    rows = [
        [
            f"{what} of {subject_of(one.degrees)}",
            *(fit.shape, parameters_of(fit) or number(None), fit.choice.judged_by),
            *(number(fit.choice.xmin, 3), f"{fit.choice.n_tail:,}", number(fit.choice.distance, 2)),
        ]
        for one in evidence.shapes
        for what, fit in (("Degrees", one.degree_fit), ("Weights", one.weight_fit))
        if fit
    ]
    columns = ["Data", "Shape", "Parameters", "Judged by", "From", "Values", "D"]
    note = (
        "Maximum likelihood after Clauset, Shalizi and Newman (2009). D is the Kolmogorov–Smirnov "
        "distance of the named law, or else of the nearest. A law must pass a goodness-of-fit test "
        f"at 1%, or for more than {MOST_TESTED:,} values have D ≤ {CLOSE_FIT}. An exponent's error "
        "comes from resampling."
    )
    return table("Fits", columns, rows, names=4, note=note)


def _null_test(test: NullTest) -> Html:
    rows = [
        [
            MEASURE_TITLES.get(one.measure, one.measure),
            *(number(one.observed), number(one.null_mean), number(one.null_std, 2)),
            _p(one.p_value),
        ]
        for one in test.measures
    ]
    columns = ["Measure", "Observed", "Shuffled mean", "Shuffled spread", "p"]
    note = (
        "Two-sided permutation tests, not corrected for their number. Ties are broken at random "
        "in all trees, so observed values may differ from those of a stored run."
    )
    return table(f"Null test of {null_subject(test)}", columns, rows, note=note)


def _p(value: float | None) -> str:
    return "< 0.001" if value is not None and value < 0.001 else number(value, 2)


def _cut(shown: int, total: int, command: str) -> str:
    return f"The first {shown} of {total:,}; “mstdb {command}” gives all." if shown < total else ""
