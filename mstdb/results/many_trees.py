"""Answers about many trees: their measures, trends, groups, consensus and bootstrap."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mstdb.feedback import counted
from mstdb.results.presentation import Columns, Results, Tabular
from mstdb.results.single_tree import Edges

if TYPE_CHECKING:
    from collections.abc import Iterator, Mapping, Sequence

    import numpy as np
    from numpy.typing import NDArray

    from mstdb.results.stored import Run

SIGNIFICANCE = 0.05


@dataclass(frozen=True, kw_only=True, eq=False)
class MeasureTable(Tabular):
    """A row for each run. `table["diameter"]` is a column, and iterating gives rows as dicts."""

    columns: Mapping[str, Sequence[Any]]
    attributes: tuple[str, ...]  # the columns that are attributes of the graphs

    def __len__(self) -> int:
        return len(self.columns["run_id"])

    def __getitem__(self, column: str) -> Sequence[Any]:
        return self.columns[column]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for row in zip(*self.columns.values(), strict=True):
            yield dict(zip(self.columns, row, strict=True))

    def _columns(self, most: int | None = None) -> Columns:
        return {name: column[:most] for name, column in self.columns.items()}


@dataclass(frozen=True, kw_only=True)
class TrendPoint(Tabular):
    """The mean of a measure over the runs of one series that have one value of x.

    The fields from `model` on set the series apart. Each is None where it plays no part.
    """

    measure: str
    against: str
    x: int | float | str  # a date is ISO text
    runs: int
    mean: float
    stderr: float | None  # None for one run
    model: str
    parameters: str  # JSON, without the parameter that is x
    scheme: str | None
    objective: str
    ties: str
    n_nodes: int | None
    experiment: str | None
    group: str | None  # the value of the attribute `by`


@dataclass(frozen=True, kw_only=True)
class GroupMeasure(Tabular):
    """One measure in one group. The fields from `effect_size` on are the same for all groups."""

    measure: str
    group: str
    n: int
    mean: float
    std: float | None
    effect_size: float | None  # for two groups, the first minus the second
    p_value: float
    p_adjusted: float  # for testing all the measures, by max-T
    effect: str  # what the effect size is: "hedges_g", "cohens_dz", "eta_squared", …
    permutations: int
    seed: int


class GroupTest(Results[GroupMeasure]):
    """A list with a row for each measure and group."""

    def summary(self) -> str:
        tests = {row.measure: row.p_adjusted for row in self}
        note = f" The p-values are adjusted over {len(tests)} measures." if len(tests) > 1 else ""
        found = [f"{name} (p = {p:.2g})" for name, p in tests.items() if p <= SIGNIFICANCE]
        if found:
            return f"At the 5% level, the groups differ in {', '.join(found)}.{note}"
        nearest = min(tests, key=tests.__getitem__)
        digits = 2 if tests[nearest] > 0.051 else 4  # 0.0503 must not read as 0.05
        return (
            "At the 5% level, the test finds no difference between the groups. "
            f"The smallest {'adjusted p' if note else 'p'} is {tests[nearest]:.{digits}g}, "
            f"for {nearest}.{note}"
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Consensus(Tabular):
    """Every edge of any of the trees, by falling share. `source` and `target` index `labels`."""

    labels: Sequence[str]
    source: NDArray[np.int32]
    target: NDArray[np.int32]
    share: NDArray[np.float64]  # trees / out_of
    trees: NDArray[np.int64]  # that have the edge
    out_of: NDArray[np.int64]  # the trees that have both of its ends
    in_consensus: NDArray[np.bool_]  # in the maximum tree of the shares
    n_trees: int
    run: Run | None  # of the consensus tree, if it was stored

    def _columns(self, most: int | None = None) -> Columns:
        return {name: cells for name, cells in super()._columns(most).items() if name != "run"}

    def summary(self) -> str:
        shares = self.share[self.in_consensus]
        stored = f" It is stored as run {self.run.run_id}." if self.run else ""
        which = "" if (self.out_of == self.n_trees).all() else " that have both ends"
        return (
            f"The consensus of {self.n_trees:,} trees has {counted(len(shares), 'edge')}.{stored} "
            f"More than half of the trees{which} agree on {(shares > 0.5).sum():,} of them."
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Bootstrap(Edges):
    """A tree's edges, each with the share of the resampled tables whose tree has it too."""

    support: NDArray[np.float64]
    run_id: int
    samples: int
    seed: int

    def summary(self) -> str:
        return (
            f"Of {counted(len(self.support), 'edge')}, {(self.support > 0.5).sum():,} returned in "
            f"more than half of {counted(self.samples, 'resampled tree')}, and "
            f"{(self.support >= 0.95).sum():,} in 95% or more."
        )
