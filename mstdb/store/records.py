"""What is handed to the store for saving. Plain values, so that they travel between machines."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    import numpy as np
    from numpy.typing import NDArray

    from mstdb.attributes import Attributes, Value
    from mstdb.engine.topology import Topology, Weights
    from mstdb.results import TreeMeasures

FILE_MODEL = "file"
ORIGINAL = "original"
PLAIN_ALLELES = 2**16 - 1  # the highest allele number that a reader keeps as it is


@dataclass(frozen=True)
class Request:
    """Everything that decides a graph's run. A seed is None where nothing is drawn from it."""

    scheme: str
    weight_seed: int | None
    maximum: bool
    tie_seed: int | None

    @property
    def objective(self) -> str:
        return "maximum" if self.maximum else "minimum"

    @property
    def ties(self) -> str:
        return "id" if self.tie_seed is None else "random"

    def draws_only_from(self, seed: int | None) -> bool:
        return {self.weight_seed, self.tie_seed} <= {None, seed}


@dataclass(frozen=True, kw_only=True)
class NewGraph:
    """The columns of `graphs` that the caller knows."""

    name: str
    model: str = FILE_MODEL
    parameters: str = "{}"
    seed: int | None = None
    sample: int | None = None
    n_nodes: int
    n_edges: int
    content_hash: str
    edges_hash: str
    labels_hash: str | None = None
    source_file: str | None = None
    source_sha256: str | None = None
    source_format: str | None = None
    source_options: str | None = None
    duplicates: str | None = None
    n_self_loops: int = 0
    n_merged: int = 0
    n_merged_differing: int = 0
    n_skipped: int = 0
    kind: str = "edges"
    metric: str | None = None
    ingested_as: str | None = None
    reading: str | None = None


class Window(NamedTuple):
    """A stretch of a table's rows in time, or of its returns."""

    start: int
    length: int


class Stretch(NamedTuple):
    """Rows that follow one another in a stored table, which is known by its two hashes."""

    values_hash: str
    names_hash: str
    first: int
    length: int


@dataclass(frozen=True, eq=False)
class Alleles:
    """What the codes of profiles stand for.

    Codes up to `plain` are the alleles' own numbers. Code `plain + k` at a locus is its k-th name.
    """

    plain: int
    names: Mapping[str, Sequence[str]]


@dataclass(frozen=True, eq=False)
class NewObservations:
    """A whole table, and the window of it that a graph uses."""

    n_nodes: int
    values: NDArray[Any]
    columns: Sequence[str]
    values_hash: str
    names_hash: str
    window: Window | None = None


@dataclass(frozen=True, eq=False)
class TreeEdges:
    """A forest apart from its graph. Its edges are in ascending order of id."""

    edge_id: NDArray[np.int32] | NDArray[np.int64]  # 64 bits for the pairs of a table
    forest: Topology
    weight: Weights


@dataclass(frozen=True, eq=False)
class NewWeighting:
    scheme: str
    seed: int | None
    weights_hash: str
    weight: Weights | None  # None keeps no rows


@dataclass(frozen=True, eq=False, kw_only=True)
class NewRun:
    request: Request
    weighting: NewWeighting
    tree: TreeEdges | None  # None keeps no rows
    tree_hash: str
    n_tree_edges: int
    graph_weight: float | None
    tree_weight: float
    alpha: float | None
    degrees: NDArray[np.int64]
    degree_counts: NDArray[np.int64]
    bins: NDArray[np.int64]
    bin_counts: NDArray[np.int64]
    measures: TreeMeasures | None
    load_seconds: float
    solve_seconds: float


@dataclass(frozen=True, eq=False)
class PreparedGraph:
    """A graph with its attributes and runs, ready to save. What is stored already stays."""

    graph: NewGraph
    topology: Topology | None  # None keeps no rows
    labels: Sequence[str] | None = None
    original: NewWeighting | None = None
    observations: NewObservations | None = None
    runs: Sequence[NewRun] = ()
    stretches: Sequence[Stretch] = ()  # what a version is made of. `observations` has its new rows
    alleles: Alleles | None = None
    node_attributes: Attributes = field(default_factory=dict)
    graph_attributes: Mapping[str, Value] = field(default_factory=dict)
    date_order: str | None = None  # of the dates among the node attributes
    # For the user, and not saved: what the reader noted, and the columns that it took.
    notes: Sequence[str] = ()
    columns: Sequence[str] = ()
    roles: Mapping[str, Sequence[str]] = field(default_factory=dict)
