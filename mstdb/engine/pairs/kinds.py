"""The kinds of table, and their metrics. Importing this loads neither NumPy nor Numba."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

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
    # Takes the observations, and returns how many pairs have a weight. Without this function, or
    # where it returns None, all pairs are weighed to count them.
    count_edges: Lazy | None = None
    # Takes the observations, and returns how many columns a pair costs. By default, its own.
    work_per_pair: Lazy | None = None
    # Whether a pair's weight depends on its two rows alone. If not, each update weighs all pairs.
    is_pairwise: bool = False
    # Whether `prepare` returns a `point_metrics.Space`, which a k-d tree can search.
    is_spatial: bool = False
    # How many nodes' pairs it weighs at once, at least. A multiple of 4.
    block_rows: int = 4
    # Where a map puts the points, and whether their angles are written DDD.MM, with minutes.
    surface: Literal["plane", "earth", "sky"] = "plane"
    in_minutes: bool = False
    # Whether only a point's direction counts, so that a point of zeros has no weights.
    of_directions: bool = False
    # Whether only the order of each series' values counts, so that logarithms would change nothing.
    uses_ranks: bool = False
    # What its weights count, in the plural, for the key of a picture.
    unit: str | None = None
    # The metric that stands for this one as release 1.1 computed it. The two differ only above
    # `revised_above`. There neither a k-d tree nor an older tree can tell which pair is better.
    former: str | None = None
    revised_above: float = math.inf


_PAIRS = "mstdb.engine.pairs"
_ALIGNMENTS = "mstdb.engine.alignments"


def _of_points(name: str, count_edges: str = "every_pair", **fields: Any) -> Metric:
    return Metric(
        name,
        ("points",),
        f"{_PAIRS}.point_metrics:{name.replace('-', '_')}",
        count_edges=f"{_PAIRS}.edge_counts:{count_edges}",
        is_pairwise=True,
        **fields,
    )


def _on_sphere(
    name: str, half_turn: float, unit: str, surface: Literal["earth", "sky"]
) -> list[Metric]:
    """Return an arc's metric, and its former self, which no table can choose."""
    metric = _of_points(name, is_spatial=True, surface=surface, unit=unit)
    former = replace(metric, name=f"former {name}", kinds=(), prepare=f"{metric.prepare}_of_1_1")
    return [replace(metric, former=former.name, revised_above=0.994 * half_turn), former]


def _of_series(name: str, *, uses_ranks: bool = False) -> Metric:
    """Return a correlation. It is not pairwise: a gap in any series changes how all are rounded."""
    return Metric(
        name,
        ("series", "prices"),
        f"{_PAIRS}.series_metrics:{name}",
        count_edges=f"{_PAIRS}.edge_counts:correlated_pairs",
        work_per_pair=f"{_PAIRS}.workload:{name}_work",
        uses_ranks=uses_ranks,
    )


# The first metric of a kind is its default.
METRICS = {
    metric.name: metric
    for metric in (
        _of_points("euclidean", is_spatial=True),
        _of_points("manhattan", is_spatial=True),
        _of_points("cosine", "pairs_of_directions", is_spatial=True, of_directions=True),
        *_on_sphere("great-circle", 20_015, "km", "earth"),
        *_on_sphere("angle", 180, "degrees", "sky"),
        _of_points("tsplib-euc"),
        _of_points("tsplib-ceil"),
        _of_points("tsplib-att"),
        _of_points("tsplib-geo", surface="earth", in_minutes=True),
        Metric(
            "hamming",
            ("profiles",),
            f"{_PAIRS}.hamming:hamming",
            unit="alleles",
            count_edges=f"{_PAIRS}.edge_counts:pairs_sharing_a_locus",
            block_rows=32,
            is_pairwise=True,
        ),
        Metric(
            "snps",
            ("sequences",),
            f"{_ALIGNMENTS}.snps:snps",
            unit="SNPs",
            count_edges=f"{_ALIGNMENTS}.workload:count_edges",
            work_per_pair=f"{_ALIGNMENTS}.workload:work_per_pair",
            is_pairwise=True,
        ),
        _of_series("pearson"),
        _of_series("spearman", uses_ranks=True),
        Metric(
            "given",
            ("distances", "correlations"),
            f"{_PAIRS}.pair_sets:given",
            count_edges=f"{_PAIRS}.edge_counts:given_values",
        ),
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
    has_alleles: bool = False  # its codes stand for alleles, whose names the graph has to keep
    # A kind that has no row of values for each node brings its own form of these. See `subtables`.
    join_rows: Lazy = f"{_PAIRS}.subtables:join_dense_rows"
    rows_equal: Lazy = f"{_PAIRS}.subtables:dense_rows_equal"
    missing_shares: Lazy = f"{_PAIRS}.subtables:dense_missing_shares"
    resampled: Lazy = f"{_PAIRS}.subtables:dense_resampled"
    as_piece: Lazy | None = None
    count_columns: Lazy | None = None  # for `Observations.n_columns`

    @property
    def metrics(self) -> tuple[str, ...]:
        """The names of its metrics. The first is the default."""
        return tuple(name for name, metric in METRICS.items() if self.name in metric.kinds)

    @property
    def has_windows(self) -> bool:
        return self.row == "time"

    @property
    def of_correlations(self) -> bool:
        """Whether its pairs' original weights are correlations."""
        return self.default_scheme == "correlation"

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
            has_alleles=True,
        ),
        Kind(
            "sequences",
            "original",
            "mstdb.formats.files.fasta:refuse_table",
            node="sequence",
            column="site",
            why_no_weight="no site with a base in both",
            can_resample=True,
            has_calls=True,
            join_rows=f"{_ALIGNMENTS}.subtables:join_rows",
            rows_equal=f"{_ALIGNMENTS}.subtables:rows_equal",
            missing_shares=f"{_ALIGNMENTS}.subtables:missing_shares",
            resampled=f"{_ALIGNMENTS}.subtables:resampled",
            as_piece=f"{_ALIGNMENTS}.subtables:as_piece",
            count_columns=f"{_ALIGNMENTS}.packing:n_sites",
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
