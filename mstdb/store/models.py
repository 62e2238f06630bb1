"""The tables, as the newest revision in `migrations/` leaves them."""

from functools import partial
from typing import Any

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Column,
    Double,
    Index,
    Integer,
    LargeBinary,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
)

from mstdb.store.ownership import Owner, declare, new_metadata

HEAD = "0003"  # revisions are numbered, so a database's age shows without loading them
VERSION_TABLE = "mstdb_version"  # where Alembic keeps the revision

# Older revisions have these too.
RETIRED_TABLES = ("node_attribute_names", "node_attribute_values")

# A unique constraint does not compare NULLs, so "no seed" needs a value. The views hide it.
NO_SEED = -1

METADATA = new_metadata()
_table = partial(declare, METADATA)

Flag = SmallInteger  # 0 or 1, which both SQL shells print alike


def _key(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, primary_key=True, autoincrement=False) for name in names]


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _method() -> Column[int]:
    """The version of the method behind a stored analysis. Release 1.0 used version 1."""
    return Column("method", Integer, nullable=False, server_default="1")


# The last id given out for each numbered table: never reused, and the same on both databases.
LAST_IDS = _table("last_ids", *_key(Text, "table_name"), *_required(Integer, "last_id"))

GRAPHS = _table(
    "graphs",
    *_key(Integer, "graph_id"),
    *_required(Text, "name", "model", "parameters"),
    *_optional(BigInteger, "seed"),
    *_optional(Integer, "sample"),
    *_required(Integer, "n_nodes"),
    *_required(BigInteger().with_variant(Integer, "sqlite"), "n_edges"),  # both have 64 bits
    *_required(Text, "content_hash"),  # of edges, labels and original weights together
    *_required(Text, "edges_hash"),  # for a table, of the observations that stand for them
    *_optional(Text, "labels_hash"),  # NULL where nodes go by their ids and `nodes` has no rows
    *_optional(Text, "source_file", "source_sha256", "source_format", "source_options"),
    *_optional(Text, "duplicates"),
    *_required(Integer, "n_self_loops", "n_merged", "n_merged_differing", "n_skipped"),
    *_required(Flag, "standalone"),  # was stored outside any experiment, and so outlives them
    *_required(Flag, "has_rows"),
    *_required(Text, "created_at"),
    Column("kind", Text, nullable=False, server_default="edges"),
    *_optional(Text, "metric"),
    *_optional(Text, "ingested_as"),  # the name with which its file alone would store it again
    # Each version is a graph. `name` is `base_name` for the newest, and NAME@3 for an older one.
    Column("graph_version", Integer, nullable=False, server_default="1"),
    Column("base_name", Text, nullable=False, server_default=""),
    *_optional(Integer, "history_id"),  # NULL until there is something for versions to share
    *_optional(Text, "reading"),  # JSON: how `update` and `near` read a later file
    *_optional(Text, "attributes_hash"),  # of its rows in `graph_attribute_values`
    UniqueConstraint("name"),
    Index(None, "history_id", "graph_version"),
    numbered=True,
)
NODES = _table(
    "nodes",
    *_key(Integer, "graph_id", "node_id"),
    *_required(Text, "label"),
    owners=[Owner(GRAPHS, GRAPHS.c.labels_hash.is_not(None))],
    bulk=True,
    clustered=True,
)
EDGES = _table(
    "edges",
    *_key(Integer, "graph_id", "edge_id"),
    *_required(Integer, "source", "target"),
    *_optional(Double, "weight"),  # the file's own, if its weighting says `in_edges`
    owners=[Owner(GRAPHS, GRAPHS.c.has_rows == 1)],
    bulk=True,
    clustered=True,
)

# A table of observations. Several graphs may share one, as its windows do; it goes with the last.
OBSERVATIONS = _table(
    "observations",
    *_key(Integer, "observations_id"),
    *_required(Integer, "n_nodes"),
    *_optional(Integer, "n_columns"),  # NULL for the pairs of a square matrix
    *_required(Text, "value_type", "column_names"),  # NumPy's code, such as <f8; a JSON list
    *_required(Text, "values_hash", "names_hash"),
    UniqueConstraint("values_hash", "names_hash"),
    numbered=True,
)
OBSERVATION_BLOCKS = _table(
    "observation_blocks",
    *_key(Integer, "observations_id", "block"),
    *_required(LargeBinary, "content"),
    owners=[OBSERVATIONS],
    bulk=True,
)
GRAPH_OBSERVATIONS = _table(
    "graph_observations",
    *_key(Integer, "graph_id"),
    *_required(Integer, "observations_id"),
    *_optional(Integer, "window_start", "window_length"),
    # A later version is made of stretches of rows, from its parent's tables and its own.
    Column("part", Integer, primary_key=True, autoincrement=False, server_default="0"),
    *_optional(Integer, "first_row", "n_rows"),  # NULL for a whole table
    Index(None, "observations_id"),
    owners=[Owner(GRAPHS, GRAPHS.c.kind != "edges"), OBSERVATIONS],
)

# What all versions of a graph share. It has the id of the first version, and goes with the last.
HISTORIES = _table(
    "graph_histories",
    *_key(Integer, "history_id"),
    *_required(Text, "name"),
    *_required(Integer, "last_version"),  # the highest ever given
    *_optional(Text, "attributes_hash"),  # of its rows in `label_attribute_names`
    # Codes up to `plain_alleles` are the alleles' own numbers, and higher ones have names. That
    # holds from the version `alleles_since` on. Release 1.1 recorded none of it.
    *_optional(Integer, "plain_alleles", "alleles_since"),
    *_optional(Text, "alleles_hash"),
    numbered=True,
)
ALLELE_NAMES = _table(
    "allele_names",
    *_key(Integer, "history_id", "position"),
    *_required(Text, "locus", "names"),  # a JSON list, which continues the locus's earlier rows
    owners=[HISTORIES],
    bulk=True,
)
HISTORY_LABELS = _table(
    "history_labels",
    *_key(Integer, "history_id", "label_id"),
    *_required(Text, "label"),
    *_optional(Integer, "since"),  # the version that first had it; NULL if that was undone
    # Without unique indexes, SQLite joins two nodes' attributes in quadratic time. A B-tree on
    # Postgres cannot hold a long label.
    Index("ix_history_labels_unique", "label", "history_id", unique=True).ddl_if(dialect="sqlite"),
    Index(None, "label", postgresql_using="hash").ddl_if(dialect="postgresql"),
    owners=[HISTORIES],
    bulk=True,
    clustered=True,
)
NODE_LABELS = _table(
    "node_labels",
    *_key(Integer, "graph_id", "node_id"),
    *_required(Integer, "label_id", "is_new"),  # 1 if an update added or replaced the node
    Index(None, "graph_id", "label_id", unique=True),
    owners=[Owner(GRAPHS, GRAPHS.c.history_id.is_not(None))],
    bulk=True,
    clustered=True,
)
LABEL_ATTRIBUTE_NAMES = _table(
    "label_attribute_names",
    *_key(Integer, "history_id", "position"),
    *_required(Text, "name"),
    *_required(Flag, "is_numeric"),
    *_required(Integer, "n_values", "n_dates"),
    *_optional(Text, "date_order"),
    *_required(Text, "first_values"),  # JSON: in the order in which they came, for their colours
    *_required(Text, "values_hash"),  # a `rows_sum`
    UniqueConstraint("history_id", "name"),
    owners=[HISTORIES],
)
LABEL_ATTRIBUTE_VALUES = _table(
    "label_attribute_values",
    *_key(Integer, "history_id", "position", "label_id"),
    *_required(Text, "value"),
    *_optional(Double, "number"),
    *_optional(Text, "date"),  # YYYY-MM-DD
    owners=[HISTORIES],
    bulk=True,
    clustered=True,
)
GRAPH_ATTRIBUTE_VALUES = _table(
    "graph_attribute_values",
    *_key(Integer, "graph_id", "position"),
    *_required(Text, "name", "value"),
    *_optional(Double, "number"),
    *_required(Flag, "is_numeric"),
    *_required(Text, "values_hash"),  # of all the graph's attributes, so that a lost row shows
    owners=[GRAPHS],
)

WEIGHTINGS = _table(
    "weightings",
    *_key(Integer, "weighting_id"),
    *_required(Integer, "graph_id"),
    *_required(Text, "scheme"),
    *_required(BigInteger, "seed"),
    *_required(Text, "weights_hash"),
    *_required(Flag, "has_rows"),
    # A file's weights lie in `edges`, which spares ingest a row for each. Release 1.0 put them in
    # `edge_weights`, like all others.
    Column("in_edges", Flag, nullable=False, server_default="0"),
    UniqueConstraint("graph_id", "scheme", "seed"),
    owners=[GRAPHS],
    numbered=True,
)
EDGE_WEIGHTS = _table(
    "edge_weights",
    *_key(Integer, "weighting_id", "edge_id"),
    *_required(Double, "weight"),
    owners=[Owner(WEIGHTINGS, (WEIGHTINGS.c.has_rows == 1) & (WEIGHTINGS.c.in_edges == 0))],
    bulk=True,
    clustered=True,
)

RUNS = _table(
    "runs",
    *_key(Integer, "run_id"),
    *_required(Integer, "weighting_id"),
    *_required(Text, "objective"),
    *_required(BigInteger, "tie_seed"),  # NO_SEED where ties go by edge id
    *_required(Integer, "n_tree_edges"),
    *_optional(Double, "graph_weight"),
    *_required(Double, "tree_weight"),
    *_optional(Double, "alpha"),
    *_required(Text, "tree_hash"),
    *_required(Flag, "has_rows", "has_measures"),
    *_required(Text, "version", "created_at"),
    *_required(Double, "load_seconds", "solve_seconds", "store_seconds"),
    # Of the tree's ids, ends and weights, so that it can be loaded without its graph. Summaries
    # and the runs of release 1.0 have none.
    *_optional(Text, "forest_hash"),
    Column("n_bootstraps", Integer, nullable=False, server_default="0"),  # to notice a loss
    UniqueConstraint("weighting_id", "objective", "tie_seed"),
    CheckConstraint("objective IN ('minimum', 'maximum')", name="objective"),
    owners=[WEIGHTINGS],
    numbered=True,
)
MST_EDGES = _table(
    "mst_edges",
    *_key(Integer, "run_id", "edge_id"),
    owners=[Owner(RUNS, RUNS.c.has_rows == 1)],
    bulk=True,
    clustered=True,
)
# The tree of a table, whose pairs have no rows for `mst_edges` to point to.
TREE_PAIRS = _table(
    "tree_pairs",
    *_key(Integer, "run_id"),
    *_key(BigInteger, "edge_id"),
    *_required(Integer, "source", "target"),
    *_required(Double, "weight"),
    owners=[Owner(RUNS, RUNS.c.has_rows == 1)],
    bulk=True,
    clustered=True,
)
DEGREE_COUNTS = _table(
    "degree_counts",
    *_key(Integer, "run_id", "degree"),
    *_required(Integer, "nodes"),
    owners=[RUNS],
    bulk=True,
    clustered=True,
)
BIN_COUNTS = _table(
    "bin_counts",
    *_key(Integer, "run_id", "bin"),
    *_required(Integer, "edges"),
    owners=[RUNS],
    bulk=True,
    clustered=True,
)
# The bounds of those bins of the fixed grid that some run has used.
WEIGHT_BINS = _table("weight_bins", *_key(Integer, "bin"), *_required(Double, "low", "high"))
TREE_MEASURES = _table(
    "tree_measures",
    *_key(Integer, "run_id"),
    *_optional(Double, "leaf_fraction"),
    *_required(Integer, "max_degree"),
    *_optional(Double, "kappa"),
    *_required(Integer, "diameter"),
    *_optional(Double, "mean_path_length"),
    *_required(Double, "max_betweenness"),
    *_optional(Double, "tree_hierarchy", "bottleneck"),
    *_optional(Flag, "is_unique"),
    *_optional(Double, "mean_eccentricity", "degree_correlation"),
    _method(),
    owners=[RUNS],
)
BOOTSTRAPS = _table(
    "bootstraps",
    *_key(Integer, "bootstrap_id"),
    *_required(Integer, "run_id", "samples"),
    *_required(BigInteger, "seed"),
    *_required(Integer, "method"),
    *_required(Text, "result_hash", "version", "created_at"),
    UniqueConstraint("run_id", "samples", "seed", "method"),
    owners=[RUNS],
    numbered=True,
)
BOOTSTRAP_COUNTS = _table(
    "bootstrap_counts",
    *_key(Integer, "bootstrap_id"),
    *_key(BigInteger, "edge_id"),
    *_required(Integer, "trees"),
    owners=[BOOTSTRAPS],
    bulk=True,
    clustered=True,
)

TRACKED_THRESHOLDS = _table(
    "tracked_thresholds",
    *_key(Integer, "threshold_id"),
    *_required(Integer, "history_id"),
    *_required(Double, "threshold"),
    *_required(Integer, "highest"),  # of the numbers ever given
    *_required(Text, "changes_hash"),  # a `rows_sum`
    UniqueConstraint("history_id", "threshold"),
    owners=[HISTORIES],
    numbered=True,
)
# The clusters of one version's tracked run, at one threshold.
TRACKED_CUTS = _table(
    "tracked_cuts",
    *_key(Integer, "cut_id"),
    *_required(Integer, "run_id", "threshold_id"),
    *_required(Text, "clusters_hash"),
    UniqueConstraint("run_id", "threshold_id"),
    Index(None, "threshold_id"),
    owners=[RUNS, TRACKED_THRESHOLDS],
    numbered=True,
)
TRACKED_NODES = _table(
    "tracked_nodes",
    *_key(Integer, "cut_id", "node_id"),
    *_required(Integer, "cluster"),
    owners=[TRACKED_CUTS],
    bulk=True,
    clustered=True,
)
TRACKED_NUMBERS = _table(
    "tracked_numbers",
    *_key(Integer, "threshold_id", "cluster"),
    *_required(Integer, "current_cluster"),  # 0 if it ended or was undone
    *_optional(Text, "name"),
    *_optional(Integer, "inherited_in"),  # the version in which a merge passed the name on
    owners=[TRACKED_THRESHOLDS],
    bulk=True,
    clustered=True,
)
TRACKED_CHANGES = _table(
    "tracked_changes",
    *_key(Integer, "threshold_id", "graph_version", "cluster"),
    *_required(Text, "change"),
    *_optional(Integer, "other"),
    *_required(Integer, "size", "previous_size"),
    *_optional(Text, "cause"),
    *_optional(Double, "cause_missing"),
    owners=[TRACKED_THRESHOLDS],
    bulk=True,
    clustered=True,
)

EXPERIMENTS = _table(
    "experiments",
    *_key(Integer, "experiment_id"),
    *_required(Text, "name"),
    *_optional(Text, "model", "parameters"),  # with the seed, NULL for a set of users' graphs
    *_optional(BigInteger, "seed"),
    *_required(BigInteger, "n_rows"),  # in the next three tables, to notice a loss
    *_required(Text, "created_at"),
    UniqueConstraint("name"),
    numbered=True,
)
# The most samples that a sweep has asked for, in one group of runs.
EXPERIMENT_PLANS = _table(
    "experiment_plans",
    *_key(Integer, "experiment_id", "n_nodes"),
    *_key(Text, "scheme", "objective", "ties"),
    *_required(Integer, "samples"),
    owners=[EXPERIMENTS],
)
EXPERIMENT_GRAPHS = _table(
    "experiment_graphs",
    *_key(Integer, "experiment_id", "graph_id"),
    Index(None, "graph_id"),
    owners=[EXPERIMENTS, GRAPHS],
    clustered=True,
)
# The runs that a sweep counts as its own, since sweeps with one seed share their graphs.
SWEEP_RUNS = _table(
    "sweep_runs",
    *_key(Integer, "experiment_id", "run_id"),
    Index(None, "run_id"),
    owners=[EXPERIMENTS, RUNS],
    clustered=True,
)

NULL_TESTS = _table(
    "null_tests",
    *_key(Integer, "null_test_id"),
    *_required(Integer, "graph_id"),
    *_required(Text, "scheme", "objective"),
    *_required(Integer, "samples"),
    *_required(BigInteger, "seed"),
    *_required(Double, "joint_p_value"),
    *_optional(Double, "theta", "theta_stderr", "theta_p_value"),
    *_required(Text, "behaviour", "verdict"),
    *_required(Text, "result_hash"),  # of the question, the answer and the measures
    *_required(Text, "version", "created_at"),
    _method(),
    *_optional(Double, "shape_p_value"),
    UniqueConstraint("graph_id", "scheme", "objective", "samples", "seed", "method"),
    owners=[GRAPHS],
    numbered=True,
)
NULL_TEST_MEASURES = _table(
    "null_test_measures",
    *_key(Integer, "null_test_id", "position"),
    *_required(Text, "measure"),
    *_optional(Double, "observed", "null_mean", "null_std", "p_value"),
    owners=[NULL_TESTS],
)


def all_tables() -> list[Table]:
    """Return the tables, each after its owners."""
    return list(METADATA.tables.values())
