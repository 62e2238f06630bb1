"""The methods that study many trees at once."""

from collections.abc import Iterable
from typing import Any, Unpack

from mstdb.api.arguments import Filters, RunLike, run_id, selection, several
from mstdb.errors import InputError
from mstdb.output import StrPath
from mstdb.results.many_trees import Bootstrap, Consensus, GroupTest, MeasureTable, TrendPoint
from mstdb.results.presentation import Results
from mstdb.store.connection import Store


class Studies:
    _store: Store

    def measure_table(self, *, jobs: int | None = None, **filters: Unpack[Filters]) -> MeasureTable:
        """Return a row for each selected run: its tree's measures and its graph's attributes."""
        from mstdb.workflows.studies.measuring import measure_table

        return measure_table(self._store, selection(self._store, **filters), jobs)

    def trend(
        self,
        measure: str,
        against: str,
        *,
        by: str | None = None,
        plot: StrPath | None = None,
        jobs: int | None = None,
        experiment: str | Iterable[str] | None = None,
        **filters: Any,
    ) -> Results[TrendPoint]:
        """Return a measure's mean against "n_nodes", "theta", a model's parameter or an attribute.

        `by` is an attribute that splits the runs into series. `plot` is the path for a figure.
        The filters are the usual ones, and here `experiment` may also be a list.
        """
        from mstdb.workflows.studies.trends import trend

        if experiment is not None and not (experiment := several(experiment)):
            raise InputError(
                "The filter experiment has no values.\nGive some, or pass None for all."
            )
        selections = [
            selection(self._store, experiment=name, **filters) for name in experiment or [None]
        ]
        points = trend(self._store, selections, measure, against, by=by, plot=plot, jobs=jobs)
        return Results(points)

    def group_test(
        self,
        by: str,
        *,
        paired: str | None = None,
        measure: str | Iterable[str] | None = None,
        groups: Iterable[str | float] | None = None,
        permutations: int = 9999,
        seed: int = 0,
        plot: StrPath | None = None,
        jobs: int | None = None,
        **filters: Unpack[Filters],
    ) -> GroupTest:
        """Test whether the trees differ between the groups that the graph attribute `by` names.

        `paired` is the attribute that names a subject who is in every group. `measure` and `groups`
        choose some and set their order. `plot` is the path for a figure that shows each subject.
        """
        from mstdb.workflows.studies.group_testing import Design, group_test

        design = Design(
            by=by,
            paired=paired,
            measures=several(measure),
            groups=several(groups),
            permutations=permutations,
            seed=seed,
        )
        return group_test(
            self._store, selection(self._store, **filters), design, plot=plot, jobs=jobs
        )

    def consensus(
        self, *, name: str | None = None, jobs: int | None = None, **filters: Unpack[Filters]
    ) -> Consensus:
        """Return each edge's share of the selected trees, with nodes matched by label.

        `name` stores the shares as a graph, and its maximum tree as the result's `run`.
        """
        from mstdb.workflows.studies.consensus import consensus

        return consensus(self._store, selection(self._store, **filters), name, jobs)

    def bootstrap(
        self, run: RunLike, *, samples: int = 1000, seed: int = 0, jobs: int | None = None
    ) -> Bootstrap:
        """Say how often each tree edge returns when the table's rows or loci are drawn again.

        It works on series, prices, profiles and sequences. The result is stored.
        """
        from mstdb.workflows.studies.bootstrapping import bootstrap

        return bootstrap(self._store, run_id(self._store, run), samples, seed, jobs)
