"""What an update changed, who is near whom, and the clusters that keep their numbers."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING

from mstdb.attributes import beside
from mstdb.results.presentation import Columns, Results, Tabular

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from mstdb.attributes import Attributes


@dataclass(frozen=True, kw_only=True)
class ClusterChange(Tabular):
    """What one version did to one tracked cluster: a row of `cluster_changes`."""

    graph: str
    graph_version: int
    base_name: str
    threshold: float
    cluster: int
    cluster_name: str | None
    change: str  # "new", "split", "merged", "ended", "grew" or "shrank"
    other: int | None  # the cluster that most of the nodes came from, or went to
    size: int  # 0 if the number is retired
    previous_size: int  # 0 if the number is fresh
    cause: str | None  # for a merge, the new node that joins the two
    cause_missing: float | None  # the share of that node's calls that are missing


@dataclass(frozen=True, kw_only=True)
class Tracking(Tabular):
    """The clusters that a graph tracks at one threshold."""

    graph: str
    graph_version: int
    run_id: int
    threshold: float
    clusters: int  # single nodes too
    single_nodes: int
    largest: int
    named: int


@dataclass(frozen=True, kw_only=True, eq=False)
class Neighbours(Tabular):
    """A row for each query and each node near it, nearest first.

    `clusters` gives that node's number at each tracked threshold, and `attributes` are its own.
    """

    query: Sequence[str]
    label: Sequence[str]
    weight: Sequence[float]
    clusters: Mapping[float, Sequence[int]] = field(default_factory=dict)
    cluster_names: Mapping[float, Sequence[str | None]] = field(default_factory=dict)
    attributes: Attributes = field(default_factory=dict)

    def _columns(self, most: int | None = None) -> Columns:
        columns: Columns = {"query": self.query, "label": self.label, "weight": self.weight}
        for key, by_threshold in (("cluster", self.clusters), ("cluster_name", self.cluster_names)):
            for threshold, cells in by_threshold.items():
                columns[cut_key(key, threshold, len(self.clusters))] = cells
        columns |= beside(columns, self.attributes)
        return {name: cells[:most] for name, cells in columns.items()}


def cut_key(key: str, threshold: float, n_thresholds: int) -> str:
    """Return the name of a column such as `cluster`, or `cluster_7` if there are several."""
    return key if n_thresholds == 1 else f"{key}_{threshold}".removesuffix(".0")


@dataclass(frozen=True, kw_only=True, eq=False)
class Update(Tabular):
    """What an update did, or in a dry run would do.

    `added`, `replaced`, `removed` and `unchanged` count rows: nodes, edges or times. If nothing
    changed, no version was made, and `graph_version` is the one that was there.
    """

    graph: str
    graph_id: int | None  # None for a version that is not stored
    graph_version: int
    n_nodes: int
    added: int
    replaced: int
    removed: int
    unchanged: int
    skipped: int  # rows of removed labels, and those past `max_missing`
    nodes_added: int
    nodes_removed: int
    is_new_version: bool
    run_id: int | None  # of the tracked run, else of the first
    tree_weight: float | None
    previous_tree_weight: float | None
    changes: Results[ClusterChange]
    nearest: Neighbours | None = None  # in a dry run, each new node's nearest older one

    def _columns(self, most: int | None = None) -> Columns:
        names = [key.name for key in fields(self) if key.name not in ("changes", "nearest")]
        return {name: [getattr(self, name)] for name in names}
