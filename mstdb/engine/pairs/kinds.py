"""The kinds of table, and their metrics. Importing this loads neither NumPy nor Numba."""

from dataclasses import dataclass
from typing import Literal

from mstdb.lazy import Lazy

EDGES = "edges"  # the kind of every graph that is no table

# The schemes that weigh a pair by its own value alone, so that the solvers need not hold all pairs.
POINTWISE_SCHEMES = ("original", "correlation", "abs", "inverse", "unit")


@dataclass(frozen=True)
class Metric:
    """A rule that gives each pair of nodes its original weight."""

    name: str
    kinds: tuple[str, ...]
    # Takes the observations, and returns a function from a set of pairs to their weights.
    prepare: Lazy
    # Whether that function is a `point_metrics.Space`, which a k-d tree can search.
    is_spatial: bool = False


_POINTS = "mstdb.engine.pairs.point_metrics"
_SERIES = "mstdb.engine.pairs.series_metrics"
_PLAIN = "mstdb.engine.pairs.plain_metrics"

# The first metric of a kind is its default.
METRICS = {
    metric.name: metric
    for metric in (
        Metric("euclidean", ("points",), f"{_POINTS}:euclidean", is_spatial=True),
        Metric("manhattan", ("points",), f"{_POINTS}:manhattan", is_spatial=True),
        Metric("cosine", ("points",), f"{_POINTS}:cosine", is_spatial=True),
        Metric("great-circle", ("points",), f"{_POINTS}:great_circle", is_spatial=True),
        Metric("angle", ("points",), f"{_POINTS}:angle", is_spatial=True),
        Metric("tsplib-euc", ("points",), f"{_POINTS}:tsplib_euc"),
        Metric("tsplib-ceil", ("points",), f"{_POINTS}:tsplib_ceil"),
        Metric("tsplib-att", ("points",), f"{_POINTS}:tsplib_att"),
        Metric("tsplib-geo", ("points",), f"{_POINTS}:tsplib_geo"),
        Metric("hamming", ("profiles",), f"{_PLAIN}:hamming"),
        Metric("pearson", ("series", "prices"), f"{_SERIES}:pearson"),
        Metric("spearman", ("series", "prices"), f"{_SERIES}:spearman"),
        Metric("given", ("distances", "correlations"), f"{_PLAIN}:given"),
    )
}


@dataclass(frozen=True)
class Kind:
    """A kind of table whose graph joins every pair of nodes."""

    name: str
    default_scheme: str
    read: Lazy  # the reader, which makes a `Table` of a file's cells
    # What messages call a node, and a column of its values. A matrix has no such columns.
    node: str = "node"
    column: str | None = "column"
    why_no_weight: str = "a missing value"  # completes "a pair of nodes with …"
    # What a row of a file is, and so what `update` adds. With None, only the whole can be replaced.
    row: Literal["node", "time"] | None = "node"
    of_returns: bool = False  # the metric compares the changes from each time to the next
    can_resample: bool = False  # `bootstrap` may draw its columns
    has_coordinates: bool = False  # its first columns place the nodes on a map
    has_calls: bool = False  # its values are calls, some may be missing, and distances count them

    @property
    def metrics(self) -> tuple[str, ...]:
        """The names of its metrics. The first is the default."""
        return tuple(name for name, metric in METRICS.items() if self.name in metric.kinds)

    @property
    def has_windows(self) -> bool:
        return self.row == "time"

    @property
    def is_matrix(self) -> bool:
        return self.column is None


_READERS = "mstdb.formats.kinds"

KINDS = {
    kind.name: kind
    for kind in (
        Kind(
            "points",
            "original",
            f"{_READERS}.points:read_points",
            node="point",
            column="coordinate",
            why_no_weight="a point whose coordinates are all 0",
            has_coordinates=True,
        ),
        Kind(
            "profiles",
            "original",
            f"{_READERS}.profiles:read_profiles",
            node="profile",
            column="locus",
            why_no_weight="no locus with a call in both",
            can_resample=True,
            has_calls=True,
        ),
        Kind(
            "series",
            "correlation",
            f"{_READERS}.series:read_series",
            node="series",
            column="time point",
            why_no_weight="fewer than 3 shared time points, or a constant series",
            row="time",
            can_resample=True,
        ),
        Kind(
            "prices",
            "correlation",
            f"{_READERS}.series:read_series",
            node="series of prices",
            column="time point",
            why_no_weight="fewer than 3 shared returns, or no change",
            row="time",
            of_returns=True,
            can_resample=True,
        ),
        Kind("distances", "original", f"{_READERS}.square:read_square", column=None, row=None),
        Kind(
            "correlations", "correlation", f"{_READERS}.square:read_square", column=None, row=None
        ),
    )
}
