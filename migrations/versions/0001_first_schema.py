"""Create the tables, and the views through which plain SQL reads them.

Edges, weights and tree edges are separate tables, so that one graph serves many schemes and one
weighting many runs. The views join them again, in SQL that SQLite and Postgres read alike.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_LABELS = """
    COALESCE(s.label, CAST(e.source AS TEXT)) AS source_label,
    COALESCE(t.label, CAST(e.target AS TEXT)) AS target_label"""
_NODES = """
LEFT JOIN nodes s ON s.graph_id = w.graph_id AND s.node_id = e.source
LEFT JOIN nodes t ON t.graph_id = w.graph_id AND t.node_id = e.target"""

VIEWS = {
    "run_summary": """
SELECT r.run_id, g.graph_id, g.name AS graph, g.model, g.parameters, g.sample, g.n_nodes, g.n_edges,
    w.weighting_id, w.scheme, NULLIF(w.seed, -1) AS weight_seed, r.objective,
    CASE WHEN r.tie_seed = -1 THEN 'id' ELSE 'random' END AS ties,
    NULLIF(r.tie_seed, -1) AS tie_seed,
    g.n_nodes - r.n_tree_edges AS n_components, r.n_tree_edges,
    r.graph_weight, r.tree_weight, r.alpha,
    r.has_rows, r.version, r.created_at, r.load_seconds, r.solve_seconds, r.store_seconds
FROM runs r
JOIN weightings w ON w.weighting_id = r.weighting_id
JOIN graphs g ON g.graph_id = w.graph_id""",
    "weighted_edges": f"""
SELECT w.weighting_id, w.graph_id, w.scheme, NULLIF(w.seed, -1) AS weight_seed,
    e.edge_id, e.source, e.target,{_LABELS},
    x.weight
FROM weightings w
JOIN edge_weights x ON x.weighting_id = w.weighting_id
JOIN edges e ON e.graph_id = w.graph_id AND e.edge_id = x.edge_id{_NODES}""",
    "tree_edges": f"""
SELECT r.run_id, m.edge_id, e.source, e.target,{_LABELS},
    x.weight
FROM runs r
JOIN weightings w ON w.weighting_id = r.weighting_id
JOIN mst_edges m ON m.run_id = r.run_id
JOIN edges e ON e.graph_id = w.graph_id AND e.edge_id = m.edge_id
JOIN edge_weights x ON x.weighting_id = r.weighting_id AND x.edge_id = m.edge_id{_NODES}""",
    "weight_counts": """
SELECT c.run_id, c.bin, b.low, b.high, c.edges
FROM bin_counts c
JOIN weight_bins b ON b.bin = c.bin""",
    "experiment_runs": """
SELECT x.name AS experiment, r.run_id
FROM experiments x
JOIN experiment_graphs m ON m.experiment_id = x.experiment_id
JOIN weightings w ON w.graph_id = m.graph_id
JOIN runs r ON r.weighting_id = w.weighting_id
LEFT JOIN sweep_runs s ON s.experiment_id = x.experiment_id AND s.run_id = r.run_id
WHERE x.model IS NULL OR s.run_id IS NOT NULL""",
}


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False, autoincrement=False) for name in names]


def _optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]


def _table(name: str, key: list[str], *parts: Any, clustered: bool = False) -> None:
    primary = sa.PrimaryKeyConstraint(*key, name=f"pk_{name}")
    op.create_table(name, *parts, primary, sqlite_with_rowid=not clustered)


def _refers(table: str, column: str, parent: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{parent}.{column}"], name=f"fk_{table}_{column}")


def upgrade() -> None:
    _table(
        "last_ids",
        ["table_name"],
        *_required(sa.Text, "table_name"),
        *_required(sa.Integer, "last_id"),
    )
    _create_graphs()
    _create_runs()
    _create_experiments()
    _create_null_tests()
    for name, key, values in (
        ("nodes", ["graph_id", "node_id"], _required(sa.Text, "label")),
        ("edges", ["graph_id", "edge_id"], _required(sa.Integer, "source", "target")),
        ("edge_weights", ["weighting_id", "edge_id"], _required(sa.Double, "weight")),
        ("mst_edges", ["run_id", "edge_id"], []),
        ("degree_counts", ["run_id", "degree"], _required(sa.Integer, "nodes")),
        ("bin_counts", ["run_id", "bin"], _required(sa.Integer, "edges")),
    ):
        _table(name, key, *_required(sa.Integer, *key), *values, clustered=True)
    for name, query in VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")


def _create_graphs() -> None:
    _table(
        "graphs",
        ["graph_id"],
        *_required(sa.Integer, "graph_id"),
        *_required(sa.Text, "name", "model", "parameters"),
        *_optional(sa.BigInteger, "seed"),
        *_optional(sa.Integer, "sample"),
        *_required(sa.Integer, "n_nodes", "n_edges"),
        *_required(sa.Text, "content_hash", "edges_hash"),
        *_optional(sa.Text, "labels_hash", "source_file", "source_sha256", "source_format"),
        *_optional(sa.Text, "source_options", "duplicates"),
        *_required(sa.Integer, "n_self_loops", "n_merged", "n_merged_differing", "n_skipped"),
        *_required(sa.SmallInteger, "standalone", "has_rows"),
        *_required(sa.Text, "created_at"),
        sa.UniqueConstraint("name", name="uq_graphs_name"),
    )
    _table(
        "weightings",
        ["weighting_id"],
        *_required(sa.Integer, "weighting_id", "graph_id"),
        *_required(sa.Text, "scheme"),
        *_required(sa.BigInteger, "seed"),
        *_required(sa.Text, "weights_hash"),
        *_required(sa.SmallInteger, "has_rows"),
        _refers("weightings", "graph_id", "graphs"),
        sa.UniqueConstraint("graph_id", "scheme", "seed", name="uq_weightings_graph_id"),
    )


def _create_runs() -> None:
    _table(
        "runs",
        ["run_id"],
        *_required(sa.Integer, "run_id", "weighting_id"),
        *_required(sa.Text, "objective"),
        *_required(sa.BigInteger, "tie_seed"),
        *_required(sa.Integer, "n_tree_edges"),
        *_required(sa.Double, "graph_weight", "tree_weight"),
        *_optional(sa.Double, "alpha"),
        *_required(sa.Text, "tree_hash"),
        *_required(sa.SmallInteger, "has_rows", "has_measures"),
        *_required(sa.Text, "version", "created_at"),
        *_required(sa.Double, "load_seconds", "solve_seconds", "store_seconds"),
        _refers("runs", "weighting_id", "weightings"),
        sa.UniqueConstraint("weighting_id", "objective", "tie_seed", name="uq_runs_weighting_id"),
        sa.CheckConstraint("objective IN ('minimum', 'maximum')", name=op.f("ck_runs_objective")),
    )
    _table(
        "weight_bins", ["bin"], *_required(sa.Integer, "bin"), *_required(sa.Double, "low", "high")
    )
    _table(
        "tree_measures",
        ["run_id"],
        *_required(sa.Integer, "run_id"),
        *_optional(sa.Double, "leaf_fraction"),
        *_required(sa.Integer, "max_degree"),
        *_optional(sa.Double, "kappa"),
        *_required(sa.Integer, "diameter"),
        *_optional(sa.Double, "mean_path_length"),
        *_required(sa.Double, "max_betweenness"),
        *_optional(sa.Double, "tree_hierarchy", "bottleneck"),
        *_required(sa.SmallInteger, "is_unique"),
        _refers("tree_measures", "run_id", "runs"),
    )


def _create_experiments() -> None:
    _table(
        "experiments",
        ["experiment_id"],
        *_required(sa.Integer, "experiment_id"),
        *_required(sa.Text, "name"),
        *_optional(sa.Text, "model", "parameters"),
        *_optional(sa.BigInteger, "seed"),
        *_required(sa.BigInteger, "n_rows"),
        *_required(sa.Text, "created_at"),
        sa.UniqueConstraint("name", name="uq_experiments_name"),
    )
    _table(
        "experiment_plans",
        ["experiment_id", "n_nodes", "scheme", "objective", "ties"],
        *_required(sa.Integer, "experiment_id", "n_nodes"),
        *_required(sa.Text, "scheme", "objective", "ties"),
        *_required(sa.Integer, "samples"),
        _refers("experiment_plans", "experiment_id", "experiments"),
    )
    for name, key, parent in (
        ("experiment_graphs", "graph_id", "graphs"),
        ("sweep_runs", "run_id", "runs"),
    ):
        _table(
            name,
            ["experiment_id", key],
            *_required(sa.Integer, "experiment_id", key),
            _refers(name, "experiment_id", "experiments"),
            _refers(name, key, parent),
            clustered=True,
        )
        op.create_index(f"ix_{name}_{key}", name, [key])


def _create_null_tests() -> None:
    _table(
        "null_tests",
        ["null_test_id"],
        *_required(sa.Integer, "null_test_id", "graph_id"),
        *_required(sa.Text, "scheme", "objective"),
        *_required(sa.Integer, "samples"),
        *_required(sa.BigInteger, "seed"),
        *_required(sa.Double, "joint_p_value"),
        *_optional(sa.Double, "theta", "theta_stderr", "theta_p_value"),
        *_required(sa.Text, "behaviour", "verdict", "result_hash", "version", "created_at"),
        _refers("null_tests", "graph_id", "graphs"),
        sa.UniqueConstraint(
            "graph_id", "scheme", "objective", "samples", "seed", name="uq_null_tests_graph_id"
        ),
    )
    _table(
        "null_test_measures",
        ["null_test_id", "position"],
        *_required(sa.Integer, "null_test_id", "position"),
        *_required(sa.Text, "measure"),
        *_optional(sa.Double, "observed", "null_mean", "null_std", "p_value"),
        _refers("null_test_measures", "null_test_id", "null_tests"),
    )


def downgrade() -> None:
    for name in VIEWS:
        op.execute(f"DROP VIEW {name}")
    for names in (
        ("nodes", "edges", "edge_weights", "mst_edges", "degree_counts", "bin_counts"),
        ("null_test_measures", "null_tests", "sweep_runs", "experiment_graphs", "experiment_plans"),
        ("experiments", "tree_measures", "weight_bins", "runs", "weightings", "graphs", "last_ids"),
    ):
        for name in names:
            op.drop_table(name)
