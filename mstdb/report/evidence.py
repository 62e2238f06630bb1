"""All that a report says, read from the database within fixed bounds of size and time."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, TypeVar

import numpy as np

from mstdb.analysis.fits.fit_results import AlphaFit, PowerLawFit
from mstdb.analysis.fits.power_law import fit_degrees, fit_weights
from mstdb.analysis.fits.scaling import fit_alpha, series
from mstdb.analysis.tree.measures import forest_measures
from mstdb.analysis.tree.overlap import LabelledEdges, shared_edges
from mstdb.analysis.tree.ties import IN_TREES
from mstdb.engine.pairs.kinds import EDGES
from mstdb.errors import InputError, LimitError
from mstdb.report.provenance import Provenance, provenance
from mstdb.results import (
    Alpha,
    DegreeDistribution,
    Group,
    Margins,
    Nodes,
    NullTest,
    Run,
    TreeMeasures,
    WeightDistribution,
)
from mstdb.store import catalogue, null_tests, overview, statistics
from mstdb.store.connection import Store, Transaction
from mstdb.store.records import FILE_MODEL
from mstdb.store.selection import GROUP, Selection
from mstdb.workflows.caveats import is_mixed, overlap_notes
from mstdb.workflows.loading import LoadedTree, graph_of, load_tree
from mstdb.workflows.margins import margins_of
from mstdb.workflows.tree_questions import nodes_of

MOST_ROWS = 60
MOST_TREES = 8
MOST_EDGES_LOADED = 10_000_000  # nodes count too

_MOST_EXAMPLES = 4
_MOST_NULL_TESTED = 12
_READABLE_SIZE = 500

Data = TypeVar("Data")
Fit = TypeVar("Fit")


@dataclass(frozen=True, eq=False)
class Tree:
    """One run looked at closely.

    `ties` counts the edges in "all", "some" and "none" of the optimal trees, unless a table has too
    many pairs for that. Such a table has no `margins` either, nor has a generated graph.
    """

    loaded: LoadedTree
    measures: TreeMeasures
    nodes: Nodes
    ties: dict[str, int] | None
    margins: Margins | None


@dataclass(frozen=True, eq=False)
class Shapes:
    """One group's distributions. A fit is None where the data are too few."""

    degrees: DegreeDistribution
    degree_fit: PowerLawFit | None
    weights: WeightDistribution
    weight_fit: PowerLawFit | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Evidence:
    selection: Selection
    totals: overview.Totals
    runs: list[Run]  # the first MOST_ROWS
    groups: list[Alpha]
    pooled: dict[tuple[Any, ...], list[str]]  # the graphs that form a group only by their size
    warnings: list[str]  # about all that is pooled
    scaling: list[tuple[list[Alpha], AlphaFit | None]]  # each series of generated graphs
    mean_measures: dict[tuple[Any, ...], dict[str, float | None]]
    shapes: list[Shapes]
    trees: list[Tree]
    overlaps: list[tuple[Run, Run, int]]
    null_tests: list[NullTest]
    provenance: Provenance

    @property
    def is_small(self) -> bool:
        """Whether each run is told on its own, rather than as one of a group."""
        return self.totals.runs <= MOST_TREES


def key_of(group: Group | Run) -> tuple[Any, ...]:
    return tuple(getattr(group, name) for name in GROUP)


def gather(store: Store, selection: Selection) -> Evidence:
    """Read one snapshot, so that a sweep that is still running cannot make the numbers disagree."""
    with store.reading() as transaction:
        groups = statistics.alpha(transaction, selection)
        totals = overview.totals(transaction, selection)
        runs = overview.first_runs(transaction, selection, MOST_ROWS)
        small = totals.runs <= MOST_TREES
        shown = runs if small else _examples(transaction, selection, groups)
        shapes = _shapes(transaction, selection, groups)
        tests = [
            test
            for name in overview.null_tested(transaction, selection, _MOST_NULL_TESTED)
            for test in null_tests.null_tests(transaction, catalogue.graph(transaction, name))
            if not selection.weights or test.scheme in selection.weights
            if selection.objective in (None, test.objective)
        ]
        tests = _newest(tests)
        kinds = {run.graph: catalogue.graph(transaction, run.graph).kind for run in shown}
        pooled = {
            key_of(group): statistics.graph_names(transaction, selection, group)
            for group in groups[:MOST_ROWS]
            if is_mixed(group, selection)
        }
        warnings = overlap_notes(transaction, selection, groups)
        means = overview.mean_measures(transaction, selection)
        origin = provenance(transaction, selection, tests)
    trees, room = [], MOST_EDGES_LOADED
    for run in shown:
        # A table's tree is stored by itself, so that only its ties need all the pairs.
        with_ties = run.n_edges + run.n_nodes <= room
        if with_ties or (kinds[run.graph] != EDGES and 2 * run.n_nodes <= room):
            room -= run.n_nodes + (run.n_edges if with_ties else run.n_tree_edges)
            trees.append(_tree(store, run, with_ties))
    generated = series([group for group in groups if group.model != FILE_MODEL])
    return Evidence(
        selection=selection,
        totals=totals,
        runs=runs,
        groups=groups,
        pooled=pooled,
        warnings=warnings,
        scaling=[(points, _fit(fit_alpha, points)) for points in generated],
        mean_measures=means,
        shapes=shapes,
        trees=trees,
        overlaps=_overlaps(trees) if small else [],
        null_tests=tests,
        provenance=origin,
    )


def _examples(transaction: Transaction, selection: Selection, groups: Sequence[Alpha]) -> list[Run]:
    """Return the first run of each series, at the size that draws best."""
    found = []
    for points in series(groups)[:_MOST_EXAMPLES]:
        group = min(points, key=lambda point: abs(np.log(point.n_nodes / _READABLE_SIZE)))
        equal = dict(zip(GROUP, key_of(group), strict=True))
        found += overview.first_runs(transaction, selection, 1, **equal)
    return found


def _shapes(
    transaction: Transaction, selection: Selection, groups: Sequence[Alpha]
) -> list[Shapes]:
    """Fit each network, and each model at its largest size."""
    chosen = [
        group
        for points in series(groups)
        for group in (points[::-1] if points[0].model == FILE_MODEL else points[-1:])
    ][:MOST_TREES]
    narrower = replace(
        selection,
        nodes=tuple({group.n_nodes for group in chosen}),
        weights=tuple({group.scheme for group in chosen}),
    )
    keys = set(map(key_of, chosen))
    both = statistics.degrees(transaction, narrower), statistics.weights(transaction, narrower)
    return [
        Shapes(degrees, _fit(fit_degrees, degrees), weights, _fit(fit_weights, weights))
        for degrees, weights in zip(*both, strict=True)
        if key_of(degrees) in keys
    ]


def _fit(fit: Callable[[Data], Fit], data: Data) -> Fit | None:
    try:
        return fit(data)
    except InputError:
        return None


def _newest(tests: Sequence[NullTest]) -> list[NullTest]:
    """Keep one answer to each question, that of the newest method."""
    by_method = sorted(tests, key=lambda test: test.method)
    return list(
        {(t.graph, t.scheme, t.objective, t.samples, t.seed): t for t in by_method}.values()
    )


def _tree(store: Store, run: Run, with_ties: bool) -> Tree:
    loaded, ties, margins = load_tree(store, run.run_id), None, None
    if with_ties:
        with suppress(LimitError):
            graph = graph_of(store, loaded)
            margins = margins_of(loaded, graph) if run.model == FILE_MODEL else None
            classes = graph.classify(loaded.request, loaded.edges)[1]
            ties = {kind: int(np.sum(classes == IN_TREES.index(kind))) for kind in ("all", "some")}
            ties["none"] = run.n_edges - sum(ties.values())
    is_unique = None if ties is None else not ties["some"]
    measures = forest_measures(
        loaded.forest, loaded.edges.weight, maximum=loaded.maximum, is_unique=is_unique
    )
    return Tree(loaded, measures, nodes_of(store, loaded), ties, margins)


def _overlaps(trees: Sequence[Tree]) -> list[tuple[Run, Run, int]]:
    """Count shared edges where labels mean the same: in one graph, or in like networks."""

    def alike(a: LoadedTree, b: LoadedTree) -> bool:
        most = max(a.run.n_nodes, b.run.n_nodes)
        files = a.run.model == b.run.model == FILE_MODEL
        return files and 2 * len(set(a.labels).intersection(b.labels)) > most

    def edges(loaded: LoadedTree) -> LabelledEdges:
        forest = loaded.forest
        return LabelledEdges(loaded.labels, forest.source, forest.target)

    return [
        (a.run, b.run, shared_edges(edges(a), edges(b)))
        for a, b in combinations((tree.loaded for tree in trees), 2)
        if a.run.graph == b.run.graph or alike(a, b)
    ]
