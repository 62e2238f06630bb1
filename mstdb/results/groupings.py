"""Clusters of one tree, its view, and what several trees have in common."""

from __future__ import annotations

from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING, Any

from mstdb.attributes import beside
from mstdb.errors import LimitError
from mstdb.feedback import counted
from mstdb.limits import MAX_ATTRIBUTES
from mstdb.option_names import command
from mstdb.results.presentation import Columns, Tabular, from_records
from mstdb.results.shape import TreeMeasures
from mstdb.results.stored import Run
from mstdb.results.versions import cut_key

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    import numpy as np
    from numpy.typing import NDArray

    from mstdb.attributes import Attributes, Value

_MOST_PARTS_IN_WORDS = 2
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

    Clusters are numbered from 1 by falling size, or if they are tracked by their lasting numbers.
    0 means that a node is noise, or that its cluster is below `min_size`. `by_threshold` has such
    an array for each threshold given, and `cluster` is the first of them. `names` has users' names
    by threshold and number.
    """

    labels: Sequence[str]
    cluster: NDArray[np.integer]
    by_threshold: Mapping[float, NDArray[np.integer]] = field(default_factory=dict)
    attributes: Attributes = field(default_factory=dict)
    names: Mapping[float, Mapping[int, str]] = field(default_factory=dict)

    def _columns(self, most: int | None = None) -> Columns:
        return cluster_columns(self, most)


@dataclass(frozen=True, kw_only=True, eq=False)
class ClusterTable(Tabular):
    """A row for each cluster, threshold by threshold.

    `make_up` counts a cluster's nodes by their value of the attribute `by`, most common first. The
    key None counts those with no value. In a data frame, each value has a column `by=value`.
    `make_ups` has the same for each of several attributes. `ranges` gives their "first" and "last"
    dates, or their "min", "median" and "max". Only stable clusters have a `stability`, and only
    those of a table a `largest_distance`, or in a maximum tree a `smallest_weight`.
    """

    threshold: Sequence[float | None]
    cluster: Sequence[int]
    size: Sequence[int]
    first_node: Sequence[str]
    by: str | None
    make_up: Sequence[Mapping[Value, int]]
    stability: Sequence[float] | None = None
    cluster_name: Sequence[str | None] | None = None
    largest_distance: Sequence[float | None] | None = None
    smallest_weight: Sequence[float | None] | None = None
    make_ups: Mapping[str, Sequence[Mapping[Value, int]]] = field(default_factory=dict)
    ranges: Mapping[str, Mapping[str, Sequence[Value]]] = field(default_factory=dict)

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
    n_cuts = len(found.by_threshold)
    cuts = {cut_key("cluster", weight, n_cuts): cut for weight, cut in found.by_threshold.items()}
    columns: Columns = {"node": list(found.labels[:most])}
    for name, cut in (cuts or {"cluster": found.cluster}).items():
        columns[name] = cut[:most] if cut.all() else [n or None for n in cut[:most].tolist()]
    attributes = {name: cells[:most] for name, cells in beside(columns, found.attributes).items()}
    for weight, names in found.names.items():
        key = cut_key("cluster_name", weight, n_cuts)
        while key in attributes:  # which had its key before clusters had names
            key = f"tracked_{key}"
        columns[key] = list(map(names.get, found.by_threshold[weight][:most].tolist()))
    return columns | attributes


def cluster_table_columns(table: ClusterTable, most: int | None = None) -> Columns:
    """Return the table for programs, with a column for each value of each attribute."""
    columns = _own_columns(table, "threshold cluster size first_node")
    for name, make_up in (
        table.make_ups or ({table.by: table.make_up} if table.by else {})
    ).items():
        values = dict.fromkeys(value for counts in make_up[:most] for value in counts)
        if len(values) > MAX_ATTRIBUTES and most is None:
            if name in table.ranges:
                continue
            raise LimitError(
                f'"{name}" has {len(values):,} values, too many to give each a column.\n'
                f"With no table, {command('clusters')} gives each node's cluster and attributes."
            )
        for value in values:
            cells = [counts.get(value, 0) for counts in make_up[:most]]
            columns[f"{name}={'' if value is None else value}"] = cells
    columns |= _own_columns(table, "cluster_name largest_distance smallest_weight stability")
    for name, ranges in table.ranges.items():
        columns |= {f"{name}_{key}": cells for key, cells in ranges.items()}
    return {name: cells[:most] for name, cells in columns.items()}


def cluster_table_in_words(table: ClusterTable) -> Columns:
    """Return the table for people, with one short text for each attribute."""
    own = (
        "threshold cluster cluster_name size first_node stability largest_distance smallest_weight"
    )
    columns, texts = _own_columns(table, own), {}
    if None in table.threshold:
        columns.pop("threshold", None)
    for name, make_up in table.make_ups.items():
        if ranges := table.ranges.get(name):
            texts[name] = [_range_in_words(*row) for row in zip(*ranges.values(), strict=True)]
        else:
            texts[name] = list(map(_counts_in_words, make_up))
    return columns | beside(columns, texts)


def _own_columns(table: ClusterTable, names: str) -> Columns:
    columns = {name: getattr(table, name) for name in names.split()}
    if table.stability is not None:
        columns.pop("threshold", None)
    return {name: cells for name, cells in columns.items() if cells is not None}


def _counts_in_words(make_up: Mapping[Value, int]) -> str:
    parts = [f"{'no value' if value is None else value} ({n:,})" for value, n in make_up.items()]
    if (rest := len(parts) - _MOST_PARTS_IN_WORDS) > 1:
        parts[-rest:] = [counted(rest, "other")]
    return ", ".join(parts)


def _range_in_words(*values: Value) -> str | None:
    """Return "3 to 9, median 4", or for dates "2024-01-31 to 2024-03-02"."""
    if values[0] is None:
        return None
    low, *middle, high = (
        f"{value:.10g}" if isinstance(value, float) else value for value in values
    )
    return (
        str(low) if low == high else f"{low} to {high}" + "".join(f", median {m}" for m in middle)
    )


def comparison_records(found: Comparison) -> list[dict[str, Any]]:
    ids = [run.run_id for run in found.runs]
    return [
        {key: getattr(run, key) for key in _OF_A_RUN}
        | vars(found.measures[place])
        | {f"shared_{other}": found.shared[place][at] for at, other in enumerate(ids)}
        | {f"overlap_{other}": found.overlap[place][at] for at, other in enumerate(ids)}
        for place, run in enumerate(found.runs)
    ]
