"""Work out what a deletion takes with it, and carry it out."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Column, ColumnElement, Table, delete, func, select

from mstdb.results import Deletion, Graph
from mstdb.store import catalogue, histories, tracked_clusters
from mstdb.store import selection as chosen
from mstdb.store.connection import Transaction, among
from mstdb.store.experiments import tally
from mstdb.store.models import (
    EXPERIMENT_GRAPHS,
    EXPERIMENTS,
    GRAPH_OBSERVATIONS,
    GRAPHS,
    HISTORIES,
    NULL_TESTS,
    OBSERVATIONS,
    RUNS,
    SWEEP_RUNS,
    TRACKED_CUTS,
    TRACKED_THRESHOLDS,
    WEIGHTINGS,
    all_tables,
)
from mstdb.store.ownership import id_of, is_numbered, owners_of
from mstdb.store.records import ORIGINAL

Ids = set[int]


@dataclass(frozen=True)
class Plan:
    doomed: dict[Table, Ids]  # for each numbered table; the rows that these own go with them
    restored: dict[int, int]  # for a newest version that goes, the id of the one in its place
    summary: Deletion


def plan(
    transaction: Transaction,
    runs: Sequence[int],
    graphs: Sequence[str | Graph],
    experiments: Sequence[str],
) -> Plan:
    """Return all that goes with the named things. An experiment takes only what is its own.

    A graph's name means all its versions. NAME@3, or a `Graph`, means one.
    """
    rules = _Rules(transaction, {chosen.experiment_id(transaction, name) for name in experiments})
    named_graphs = rules.named(graphs)
    members = rules.members() - named_graphs
    standalone = rules.stored_outside_experiments(members)
    shared = rules.in_other_experiments(members) - standalone
    graph_ids = named_graphs | chosen.all_versions(transaction, members - standalone - shared)
    restored = histories.successors(transaction, graph_ids)
    orphaned = rules.members() & restored.keys()  # their older versions would be in no experiment
    orphaned -= rules.stored_outside_experiments(orphaned) | rules.in_other_experiments(orphaned)
    graph_ids |= chosen.all_versions(transaction, orphaned)
    restored = {gone: restored[gone] for gone in restored.keys() - orphaned}
    single_runs = chosen.run_ids(transaction, runs) | rules.runs_of_these_sweeps_alone(shared)
    untracked = rules.graphs_tracked_by(single_runs, graph_ids)

    doomed = rules.with_all_that_they_own(
        {
            EXPERIMENTS: rules.experiments,
            GRAPHS: graph_ids,
            OBSERVATIONS: rules.observations_left_unused(graph_ids),
            HISTORIES: rules.histories_left_unused(graph_ids),
            TRACKED_THRESHOLDS: rules.thresholds_of(untracked),
            WEIGHTINGS: rules.derived_weightings_left_unused(single_runs),
            RUNS: single_runs,
        }
    )
    summary = Deletion(
        experiments=len(doomed[EXPERIMENTS]),
        graphs=len(doomed[GRAPHS]),
        runs=len(doomed[RUNS]),
        null_tests=len(doomed[NULL_TESTS]),
        graphs_kept=len(standalone | shared),
        experiments_affected=rules.other_experiments_that_lose(
            named_graphs - restored.keys(), single_runs
        ),
        restored=rules.names(restored.values()),
        untracked=rules.names(untracked),
    )
    return Plan(doomed, restored, summary)


@dataclass(frozen=True)
class _Rules:
    """The questions that decide a deletion. `experiments` are those that go."""

    transaction: Transaction
    experiments: Ids

    def named(self, graphs: Sequence[str | Graph]) -> Ids:
        names = [graph for graph in graphs if not isinstance(graph, Graph)]
        ids = chosen.graph_ids_by_name(self.transaction, names)
        bases = self._find(GRAPHS.c.base_name, GRAPHS.c.graph_id, ids.values())
        whole = [key for name, key in ids.items() if name in bases]
        single = [graph.graph_id for graph in graphs if isinstance(graph, Graph)]
        stored = self._find(GRAPHS.c.graph_id, GRAPHS.c.graph_id, single)
        return chosen.all_versions(self.transaction, whole) | stored | set(ids.values())

    def names(self, graphs: Collection[int]) -> tuple[str, ...]:
        return tuple(sorted(self._find(GRAPHS.c.name, GRAPHS.c.graph_id, graphs)))

    def graphs_tracked_by(self, runs: Ids, leaving: Ids) -> Ids:
        """Without the tracked run of its newest version, a graph cannot carry its numbers on."""
        tracked = self._find(TRACKED_CUTS.c.run_id, TRACKED_CUTS.c.run_id, runs)
        weightings = self._find(RUNS.c.weighting_id, RUNS.c.run_id, tracked)
        graphs = self._find(WEIGHTINGS.c.graph_id, WEIGHTINGS.c.weighting_id, weightings) - leaving
        key = GRAPHS.c.graph_id
        return self._find(key, key, graphs, GRAPHS.c.name == GRAPHS.c.base_name)

    def thresholds_of(self, graphs: Ids) -> Ids:
        shared = self._find(GRAPHS.c.history_id, GRAPHS.c.graph_id, graphs)
        return self._find(
            TRACKED_THRESHOLDS.c.threshold_id, TRACKED_THRESHOLDS.c.history_id, shared
        )

    def histories_left_unused(self, graphs: Ids) -> Ids:
        return self._losing_every_user(GRAPHS.c.history_id, GRAPHS.c.graph_id, graphs)

    def members(self) -> Ids:
        link = EXPERIMENT_GRAPHS.c
        return self._find(link.graph_id, link.experiment_id, self.experiments)

    def stored_outside_experiments(self, graphs: Ids) -> Ids:
        return self._find(GRAPHS.c.graph_id, GRAPHS.c.graph_id, graphs, GRAPHS.c.standalone == 1)

    def in_other_experiments(self, graphs: Ids) -> Ids:
        link = EXPERIMENT_GRAPHS.c
        return self._find(link.graph_id, link.graph_id, graphs, self._stays(link.experiment_id))

    def runs_of_these_sweeps_alone(self, graphs: Ids) -> Ids:
        """On a graph that other sweeps share, a sweep still takes the runs that it alone counts."""
        link = SWEEP_RUNS.c
        weightings = self._find(WEIGHTINGS.c.weighting_id, WEIGHTINGS.c.graph_id, graphs)
        on_graphs = self._find(RUNS.c.run_id, RUNS.c.weighting_id, weightings)
        ours = on_graphs & self._find(link.run_id, link.experiment_id, self.experiments)
        return ours - self._find(link.run_id, link.run_id, ours, self._stays(link.experiment_id))

    def derived_weightings_left_unused(self, runs: Ids) -> Ids:
        """A scheme's weights go with their last run. The file's own are part of the graph."""
        unused = self._losing_every_user(RUNS.c.weighting_id, RUNS.c.run_id, runs)
        key = WEIGHTINGS.c.weighting_id
        return self._find(key, key, unused, WEIGHTINGS.c.scheme != ORIGINAL)

    def observations_left_unused(self, graphs: Ids) -> Ids:
        link = GRAPH_OBSERVATIONS.c
        return self._losing_every_user(link.observations_id, link.graph_id, graphs)

    def with_all_that_they_own(self, named: dict[Table, Ids]) -> dict[Table, Ids]:
        doomed = defaultdict(set, named)
        for table in filter(is_numbered, all_tables()):
            owned = (
                self._find(id_of(table), table.c[owner.key.name], doomed[owner.table])
                for owner in owners_of(table)
            )
            doomed[table] = doomed[table].union(*owned)
        return dict(doomed)

    def other_experiments_that_lose(self, graphs: Ids, runs: Ids) -> tuple[str, ...]:
        """A sweep has the runs that it counts. A set of users' graphs has all their runs."""
        link, counted = EXPERIMENT_GRAPHS.c, SWEEP_RUNS.c
        weightings = self._find(RUNS.c.weighting_id, RUNS.c.run_id, runs)
        graphs_of_runs = self._find(WEIGHTINGS.c.graph_id, WEIGHTINGS.c.weighting_id, weightings)
        sets = select(EXPERIMENTS.c.experiment_id).filter_by(model=None)
        losing = set[int]().union(
            self._find(link.experiment_id, link.graph_id, graphs),
            self._find(counted.experiment_id, counted.run_id, runs),
            self._find(
                link.experiment_id, link.graph_id, graphs_of_runs, link.experiment_id.in_(sets)
            ),
        )
        key = EXPERIMENTS.c.experiment_id
        return tuple(sorted(self._find(EXPERIMENTS.c.name, key, losing - self.experiments)))

    def _losing_every_user(self, used: Column[int], user: Column[int], leaving: Ids) -> Ids:
        touched = self._find(used, user, leaving) - {None}
        staying = self._find(user, used, touched) - leaving
        return touched - self._find(used, user, staying)

    def _stays(self, experiment_id: Column[int]) -> ColumnElement[bool]:
        return experiment_id.not_in(self.experiments)

    def _find(
        self,
        wanted: Column[Any],
        key: Column[int],
        ids: Collection[int],
        *more: ColumnElement[bool],
    ) -> set[Any]:
        """Return the values of `wanted` in the rows whose `key` is among `ids`."""
        queries = (select(wanted).where(part, *more) for part in among(key, ids))
        return {value for query in queries for value in self.transaction.connection.scalars(query)}


def carry_out(transaction: Transaction, plan: Plan) -> None:
    """Delete the doomed rows and all that they own, each before its owner."""
    for newest, successor in plan.restored.items():
        histories.pass_place(transaction, newest, successor)
    for link, owner in ((SWEEP_RUNS, RUNS), (EXPERIMENT_GRAPHS, GRAPHS)):
        experiment = link.c.experiment_id
        for part in among(link.c[id_of(owner).name], plan.doomed[owner]):
            leaving = select(experiment, func.count()).where(part).group_by(experiment)
            for experiment_id, count in transaction.connection.execute(leaving).all():
                tally(transaction, experiment_id, -count)
    for table in reversed(all_tables()):
        deciding = [table] if is_numbered(table) else [owner.table for owner in owners_of(table)]
        for numbered in deciding:
            for part in among(table.c[id_of(numbered).name], plan.doomed[numbered]):
                transaction.connection.execute(delete(table).where(part))
    for graph in catalogue.graphs_with_ids(transaction, list(plan.restored.values())):
        histories.restore(transaction, graph)
        tracked_clusters.restore(transaction, graph)
