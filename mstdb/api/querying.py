"""The methods that the database answers by itself."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from mstdb.api.arguments import Filters, GraphLike, RunLike, graph_name, run_id, selection
from mstdb.output import StrPath
from mstdb.results import (
    Alpha,
    DegreeDistribution,
    Experiment,
    Graph,
    Rows,
    Run,
    WeightDistribution,
)
from mstdb.results.presentation import Results
from mstdb.store import catalogue, experiments, statistics
from mstdb.store.connection import Store


class Querying:
    _store: Store

    def graph(self, graph: GraphLike) -> Graph:
        """Return the graph of that name. "NAME@3" is its third version."""
        chosen = graph_name(self._store, graph)
        with self._store.reading() as transaction:
            return catalogue.graph(transaction, chosen)

    def graphs(self, *, experiment: str | None = None, all: bool = False) -> Results[Graph]:
        """Return all graphs, or those of an experiment, oldest first. `all` adds older versions."""
        with self._store.reading() as transaction:
            return Results(catalogue.graphs(transaction, experiment, all))

    def run(self, run: RunLike) -> Run:
        """Return the run with that id, or the one that a graph's name stands for."""
        chosen = run_id(self._store, run)
        with self._store.reading() as transaction:
            return catalogue.run(transaction, chosen)

    def runs(self, *, all: bool = False, **filters: Unpack[Filters]) -> Results[Run]:
        """Return the selected runs, oldest first. `all` adds those on older versions."""
        chosen = replace(selection(self._store, **filters), all_versions=all)
        with self._store.reading() as transaction:
            return Results(catalogue.runs(transaction, chosen))

    def experiments(self) -> Results[Experiment]:
        """Return each experiment's definition, and how much of it is done."""
        with self._store.reading() as transaction:
            return Results(experiments.experiments(transaction))

    def alpha(self, **filters: Unpack[Filters]) -> Results[Alpha]:
        """Return the mean of α = tree weight / graph weight for each group of runs."""
        from mstdb.workflows.caveats import pooled

        return Results(pooled(self._store, selection(self._store, **filters), statistics.alpha))

    def degree_dist(self, **filters: Unpack[Filters]) -> Results[DegreeDistribution]:
        """Return the distribution of degrees in the trees for each group of runs."""
        from mstdb.workflows.caveats import pooled

        return Results(pooled(self._store, selection(self._store, **filters), statistics.degrees))

    def weight_dist(self, **filters: Unpack[Filters]) -> Results[WeightDistribution]:
        """Return the distribution of the tree edges' weights for each group of runs."""
        from mstdb.workflows.caveats import pooled

        return Results(pooled(self._store, selection(self._store, **filters), statistics.weights))

    def sql(self, query: str, parameters: Mapping[str, Any] | Sequence[Any] | None = None) -> Rows:
        """Run one query, which the database itself keeps from writing, and stream its rows.

        On both databases, `:name` takes its value from a mapping of `parameters`, and `?` takes the
        next one from a list.
        """
        rows = self._store.query(query, parameters)
        return Rows(columns=next(rows), rows=rows)

    def report(self, out: StrPath, **filters: Unpack[Filters]) -> None:
        """Write one self-contained HTML page on the selected runs."""
        from mstdb.report.assembly import report

        report(self._store, out, selection(self._store, **filters))
