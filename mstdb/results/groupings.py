"""Clusters of one tree, its view, and what several trees have in common."""

from __future__ import annotations

from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any

from mstdb.attributes import beside
from mstdb.errors import LimitError
from mstdb.limits import MAX_ATTRIBUTES
from mstdb.option_names import command
from mstdb.results.presentation import Columns, Tabular, from_records
from mstdb.results.shape import TreeMeasures
from mstdb.results.stored import Run

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    import numpy as np
    from numpy.typing import NDArray

    from mstdb.attributes import Attributes, Value

_OF_A_RUN = (
    "run_id",
    "graph",
    "scheme",
    "objective",
    "n_nodes",
    "n_tree_edges",
    "tree_weight",
    "alpha",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Clusters(Tabular):
    """Each node's cluster, by node id.

    Clusters are numbered from 1 by falling size. 0 means that a node is noise, or that its cluster
    is below `min_size`. `by_threshold` has such an array for each threshold given, and `cluster` is
    the first of them.
    """

    labels: Sequence[str]
    cluster: NDArray[np.integer]
    by_threshold: Mapping[float, NDArray[np.integer]] = field(default_factory=dict)
    attributes: Attributes = field(default_factory=dict)

    def _columns(self, most: int | None = None) -> Columns:
        return cluster_columns(self, most)


@dataclass(frozen=True, kw_only=True, eq=False)
class ClusterTable(Tabular):
    """A row for each cluster, threshold by threshold.

    `make_up` counts a cluster's nodes by their value of the attribute `by`, most common first. The
    key None counts those with no value. In a data frame, each value has a column `by=value`.
    Only stable clusters have a `stability`.
    """

    threshold: Sequence[float | None]
    cluster: Sequence[int]
    size: Sequence[int]
    first_node: Sequence[str]
    by: str | None
    make_up: Sequence[Mapping[Value, int]]
    stability: Sequence[float] | None = None

    def _columns(self, most: int | None = None) -> Columns:
        return cluster_table_columns(self, most)


@dataclass(frozen=True, kw_only=True)
class Comparison(Tabular):
    """Runs side by side.

    `shared[i][j]` counts the edges that trees `i` and `j` have in common, by node label, and
    `overlap[i][j]` is that count as a share of the edges of tree `i`.
    """

    runs: tuple[Run, ...]
    measures: tuple[TreeMeasures, ...]
    shared: tuple[tuple[int, ...], ...]
    overlap: tuple[tuple[float | None, ...], ...]

    def _columns(self, most: int | None = None) -> Columns:
        return from_records(comparison_records(self))


@dataclass(frozen=True, kw_only=True)
class EdgeChange(Tabular):
    """An edge in which a second tree differs from a first. A tree that lacks it gives no weight."""

    source_label: str
    target_label: str
    change: str  # "removed", "added" or "reweighted"
    weight_before: float | None
    weight_after: float | None


@dataclass(frozen=True, kw_only=True)
class View:
    """A tree to explore, which a notebook shows. `html` is a whole page that works offline."""

    title: str
    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        # The frame keeps the page's script and styles apart from those around it.
        return (
            f'<iframe title="{escape(self.title)}" sandbox="allow-scripts allow-downloads" '
            'style="box-sizing: border-box; width: 100%; height: 640px; border: 1px solid #ddd" '
            f'srcdoc="{escape(self.html)}"></iframe>'
        )


def cluster_columns(found: Clusters, most: int | None = None) -> Columns:
    """Return a row for each node. One that is in no cluster of `min_size` has an empty cell."""
    cuts = {"cluster": found.cluster}
    if len(found.by_threshold) > 1:
        cuts = {f"cluster_{w}".removesuffix(".0"): cut for w, cut in found.by_threshold.items()}
    columns: Columns = {"node": list(found.labels[:most])}
    for name, cut in cuts.items():
        columns[name] = cut[:most] if cut.all() else [n or None for n in cut[:most].tolist()]
    return columns | {
        name: cells[:most] for name, cells in beside(columns, found.attributes).items()
    }


def cluster_table_columns(table: ClusterTable, most: int | None = None) -> Columns:
    names = ["threshold", "cluster", "size", "first_node"]
    if table.stability is not None:
        names = [*names[1:], "stability"]
    make_up = table.make_up[:most]
    values = dict.fromkeys(value for counts in make_up for value in counts)
    if len(values) > MAX_ATTRIBUTES and most is None:
        raise LimitError(
            f'"{table.by}" has {len(values):,} values, too many to give each a column.\n'
            f"With no table, {command('clusters')} gives each node's cluster and attributes."
        )
    return {name: getattr(table, name)[:most] for name in names} | {
        f"{table.by}={'' if value is None else value}": [counts.get(value, 0) for counts in make_up]
        for value in values
    }


def comparison_records(found: Comparison) -> list[dict[str, Any]]:
    ids = [run.run_id for run in found.runs]
    return [
        {key: getattr(run, key) for key in _OF_A_RUN}
        | vars(found.measures[place])
        | {f"shared_{other}": found.shared[place][at] for at, other in enumerate(ids)}
        | {f"overlap_{other}": found.overlap[place][at] for at, other in enumerate(ids)}
        for place, run in enumerate(found.runs)
    ]
