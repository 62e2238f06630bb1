"""What the store holds: graphs, runs, experiments and the rows of a query."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

from mstdb.results.presentation import Columns, Tabular, distinct_names

if TYPE_CHECKING:
    from collections.abc import Iterator

    from mstdb.results.pooled import Group


@dataclass(frozen=True, kw_only=True)
class Graph(Tabular):
    """A stored graph. Generated graphs have a recipe; the others have the model "file"."""

    graph_id: int
    name: str
    model: str
    parameters: str  # canonical JSON, such as {"m":2}
    seed: int | None
    sample: int | None
    n_nodes: int
    n_edges: int
    content_hash: str
    source_file: str | None
    source_sha256: str | None
    source_format: str | None
    source_options: str | None  # JSON: the arguments of `ingest` that were not left to default
    duplicates: str | None
    n_self_loops: int
    n_merged: int
    n_merged_differing: int
    n_skipped: int
    has_rows: bool  # False if only a recipe or a table is stored, and no row for each edge
    created_at: str
    kind: str = "edges"  # or the kind of table whose pairs of nodes are the edges
    metric: str | None = None  # what gives a table's pairs their weights
    graph_version: int = 1
    base_name: str = ""  # the name without the @3 that an older version has


@dataclass(frozen=True, kw_only=True)
class Run(Tabular):
    """The spanning forest of one graph under one scheme: a row of `run_summary`."""

    run_id: int
    graph_id: int
    graph: str
    model: str
    parameters: str
    sample: int | None
    n_nodes: int
    n_edges: int
    weighting_id: int
    scheme: str
    weight_seed: int | None
    objective: str  # "minimum" or "maximum"
    ties: str  # "id" or "random"
    tie_seed: int | None
    n_components: int
    n_tree_edges: int
    graph_weight: float | None  # None for a table with too many pairs to add up
    tree_weight: float
    alpha: float | None
    has_rows: bool  # False if only totals and histograms are stored
    version: str
    created_at: str
    load_seconds: float
    solve_seconds: float
    store_seconds: float
    graph_version: int = 1
    base_name: str = ""  # the graph's name without the @3 that an older version has


def is_of_table(found: Run | Group) -> bool:
    """Tell whether runs are on tables. Of ingested graphs, only those have a parameter: the metric.

    α says little there, since it only shows that the tree has few of all the pairs.
    """
    return found.model == "file" and found.parameters != "{}"


@dataclass(frozen=True, kw_only=True)
class Experiment(Tabular):
    """A named set of graphs. A sweep also has a model, a seed and a number of planned runs."""

    name: str
    model: str | None
    parameters: str | None
    seed: int | None
    nodes: tuple[int, ...]
    samples: int | None
    schemes: tuple[str, ...]
    graphs: int
    runs: int
    planned: int | None
    done: int | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Rows(Tabular):
    """A query's result. Iterating fetches the rows, once; a connection is held until then."""

    columns: tuple[str, ...]
    rows: Iterator[tuple[Any, ...]]

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return self.rows

    def _columns(self, most: int | None = None) -> Columns:
        rows = list(islice(self.rows, most))
        if most is not None:  # showing the first rows must not use them up
            object.__setattr__(self, "rows", chain(rows, self.rows))
        names = distinct_names(self.columns)
        return {name: [row[place] for row in rows] for place, name in enumerate(names)}


@dataclass(frozen=True, kw_only=True)
class Preview(Tabular):
    """How `ingest` reads one graph.

    `columns` are those of its ends and weight, or of its values. `roles` gives each column of the
    file as a pair of its name and its role, such as "labels", "values" or "left out".
    """

    graph: str
    format: str
    kind: str
    metric: str | None
    columns: tuple[str, ...]
    attributes: tuple[str, ...]
    n_nodes: int
    n_edges: int
    n_self_loops: int
    n_merged: int
    n_skipped: int
    first_edges: tuple[tuple[str, str, float], ...]
    roles: tuple[tuple[str, str], ...] = ()
