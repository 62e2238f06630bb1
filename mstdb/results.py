"""The frozen values that the library returns. They import nothing heavy."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True)
class Graph:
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
    has_rows: bool  # False if only the recipe is stored
    created_at: str


@dataclass(frozen=True, kw_only=True)
class Run:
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
    graph_weight: float
    tree_weight: float
    alpha: float | None
    has_rows: bool  # False if only totals and histograms are stored
    version: str
    created_at: str
    load_seconds: float
    solve_seconds: float
    store_seconds: float


@dataclass(frozen=True, kw_only=True)
class Experiment:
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
class Group:
    """Runs that statistics may pool. `graph` is set where they all belong to one graph."""

    scheme: str
    n_nodes: int
    runs: int
    model: str
    parameters: str
    objective: str
    ties: str
    graph: str | None


@dataclass(frozen=True, kw_only=True)
class Alpha(Group):
    """Mean efficiency over the `runs` that have one. One run gives no standard error."""

    mean: float | None
    stderr: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class DegreeDistribution(Group):
    """P(k) in the trees, for the degrees that occur, in ascending order.

    `stderr` comes from the spread between runs; for one run it is the counting error.
    """

    degree: NDArray[np.int64]
    count: NDArray[np.int64]
    probability: NDArray[np.float64]
    stderr: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True, eq=False)
class WeightDistribution(Group):
    """P(ω) of the tree edges, for the bins that hold any, in ascending order.

    A bin holds its end nearer to zero. Zero has a bin of no width, whose density is NaN.
    `stderr` is that of the density, estimated as for `DegreeDistribution`.
    """

    low: NDArray[np.float64]
    high: NDArray[np.float64]
    count: NDArray[np.int64]
    density: NDArray[np.float64]
    stderr: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class TreeMeasures:
    """The shape of a forest. A measure that it is too small to have is None."""

    leaf_fraction: float | None
    max_degree: int
    kappa: float | None
    diameter: int
    mean_path_length: float | None
    max_betweenness: float
    tree_hierarchy: float | None
    bottleneck: float | None
    is_unique: bool


MEASURE_TITLES = {
    "alpha": "α",
    "leaf_fraction": "Leaf fraction",
    "max_degree": "Largest degree",
    "kappa": "κ = ⟨k²⟩/⟨k⟩",
    "diameter": "Diameter",
    "mean_path_length": "Mean path length",
    "max_betweenness": "Largest betweenness",
    "tree_hierarchy": "Tree hierarchy",
    "bottleneck": "Bottleneck",
    "is_unique": "Only optimum",
}


@dataclass(frozen=True, kw_only=True)
class NullMeasure:
    """One measure of the real tree beside its values under shuffled weights."""

    measure: str
    observed: float | None
    null_mean: float | None
    null_std: float | None
    p_value: float | None  # two-sided


@dataclass(frozen=True, kw_only=True)
class NullTest:
    """Whether a graph's weights shape its tree, and θ in ⟨w⟩ ∼ (k_i·k_j)^θ."""

    graph: str
    scheme: str
    objective: str
    samples: int
    seed: int
    measures: tuple[NullMeasure, ...]
    joint_p_value: float  # for all the measures at once
    theta: float | None
    theta_stderr: float | None
    theta_p_value: float | None
    behaviour: str  # "type 1", "type 2" or "neither"
    verdict: str  # the same, as a sentence


@dataclass(frozen=True, kw_only=True)
class Step:
    """One edge that Kruskal considers, with the reason why it is taken or rejected."""

    step: int  # from 1
    edge_id: int
    source_label: str
    target_label: str
    weight: float
    taken: bool
    reason: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Edges:
    """Labelled edges of a run's graph. `source` and `target` index `labels`."""

    labels: Sequence[str]
    edge_id: NDArray[np.int32]
    source: NDArray[np.int32]
    target: NDArray[np.int32]
    weight: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True, eq=False)
class Ties(Edges):
    """Every edge, and whether it is in "all", "some" or "none" of the optimal trees."""

    in_trees: NDArray[np.str_]
    in_tree: NDArray[np.bool_]  # in the one that the run's tie rule chose


@dataclass(frozen=True, kw_only=True, eq=False)
class Nodes:
    """Each node's place in the tree, by node id."""

    labels: Sequence[str]
    graph_degree: NDArray[np.integer]
    tree_degree: NDArray[np.integer]
    betweenness: NDArray[np.float64]
    eccentricity: NDArray[np.integer]


@dataclass(frozen=True, kw_only=True, eq=False)
class Clusters:
    """Each node's single-linkage cluster, by node id."""

    labels: Sequence[str]
    cluster: NDArray[np.integer]


@dataclass(frozen=True, kw_only=True)
class Route:
    """The way through a tree: `weights[i]` lies between `nodes[i]` and `nodes[i + 1]`."""

    nodes: tuple[str, ...]
    weights: tuple[float, ...]
    total: float
    bottleneck: float | None  # the worst weight on the way


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Runs side by side.

    `shared[i][j]` counts the edges that trees `i` and `j` have in common, by node label, and
    `overlap[i][j]` is that count as a share of the edges of tree `i`.
    """

    runs: tuple[Run, ...]
    measures: tuple[TreeMeasures, ...]
    shared: tuple[tuple[int, ...], ...]
    overlap: tuple[tuple[float | None, ...], ...]


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Something that `verify` could not prove. An orphan row has no graph."""

    run_id: int | None
    graph: str | None
    problem: str


@dataclass(frozen=True, kw_only=True)
class Verification:
    """How much `verify` checked, and what it found. `ok` says that it found nothing."""

    graphs: int
    runs: int
    problems: tuple[Problem, ...]

    @property
    def ok(self) -> bool:
        return not self.problems


@dataclass(frozen=True, kw_only=True)
class Deletion:
    """What a deletion removes, and what it spares."""

    experiments: int
    graphs: int
    runs: int
    null_tests: int
    graphs_kept: int  # members of a deleted experiment that are in use elsewhere
    experiments_affected: tuple[str, ...]  # those that stay, but lose graphs or runs


@dataclass(frozen=True, kw_only=True)
class Status:
    """A database at a glance. `edges` and `tree_edges` count rows, which summaries lack."""

    database: str
    revision: str | None
    state: str  # "current", "older", "newer" or "empty"
    graphs: int | None
    runs: int | None
    experiments: int | None
    null_tests: int | None
    edges: int | None
    tree_edges: int | None
    bytes: int


@dataclass(frozen=True, kw_only=True)
class Upgrade:
    """The revisions before and after an upgrade, and the path of the backup if one was made."""

    before: str | None
    after: str
    backup: str | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Rows:
    """A query's result. Iterating fetches the rows, once; a connection is held until then."""

    columns: tuple[str, ...]
    rows: Iterator[tuple[Any, ...]]

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return self.rows
