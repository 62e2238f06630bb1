"""Add versions of graphs, the dictionary of alleles, tracked clusters and dates.

The attributes of nodes move from a graph to its history, where all versions share them by label.
The rows of nodes, edges, weights, trees and tables stay where they are.
"""

import json
from collections import Counter
from importlib import import_module
from typing import Any

import sqlalchemy as sa
from alembic import op

from mstdb.dates import attribute_dates
from mstdb.engine.hashing import labels_hash, rows_sum

revision = "0003"
down_revision = "0002"

# A released revision never changes, so its views and helpers are safe to build on.
_SECOND = import_module("mstdb.migrations.versions.0002_tables_attributes_and_support")
_required, _optional, _table, _refers, _is_postgres = (
    getattr(_SECOND, name)
    for name in ("_required", "_optional", "_table", "_refers", "_is_postgres")
)

_MOST_FIRST_VALUES = 500
_NEW_TABLES = (
    *("graph_histories", "allele_names", "history_labels", "node_labels"),
    *("label_attribute_names", "label_attribute_values"),
    *("tracked_thresholds", "tracked_cuts", "tracked_nodes", "tracked_numbers", "tracked_changes"),
)

# Those that are new, or gain columns at their end.
CHANGED_VIEWS = {
    "run_summary": _SECOND.VIEWS["run_summary"].replace(
        "r.store_seconds\n", "r.store_seconds,\n    g.graph_version, g.base_name\n"
    ),
    "node_attributes": """
SELECT n.graph_id, n.node_id, l.label, a.name, v.value, v.number, v.date
FROM graphs g
JOIN node_labels n ON n.graph_id = g.graph_id
JOIN history_labels l ON l.history_id = g.history_id AND l.label_id = n.label_id
JOIN label_attribute_names a ON a.history_id = g.history_id
JOIN label_attribute_values v
    ON v.history_id = a.history_id AND v.position = a.position AND v.label_id = n.label_id""",
    "node_clusters": """
SELECT g.graph_id, g.name AS graph, g.graph_version, g.base_name, t.threshold,
    n.node_id, l.label, m.cluster, c.name AS cluster_name, r.run_id
FROM graphs g
JOIN weightings w ON w.graph_id = g.graph_id
JOIN runs r ON r.weighting_id = w.weighting_id
JOIN tracked_cuts u ON u.run_id = r.run_id
JOIN tracked_thresholds t ON t.threshold_id = u.threshold_id
JOIN node_labels n ON n.graph_id = g.graph_id
JOIN history_labels l ON l.history_id = g.history_id AND l.label_id = n.label_id
JOIN tracked_nodes m ON m.cut_id = u.cut_id AND m.node_id = n.node_id
LEFT JOIN tracked_numbers c ON c.threshold_id = u.threshold_id AND c.cluster = m.cluster""",
    "cluster_changes": """
SELECT COALESCE(g.name, h.name || '@' || CAST(x.graph_version AS TEXT)) AS graph,
    x.graph_version, h.name AS base_name, t.threshold, x.cluster, c.name AS cluster_name,
    x.change, x.other, x.size, x.previous_size, x.cause, x.cause_missing
FROM graph_histories h
JOIN tracked_thresholds t ON t.history_id = h.history_id
JOIN tracked_changes x ON x.threshold_id = t.threshold_id
LEFT JOIN tracked_numbers c ON c.threshold_id = x.threshold_id AND c.cluster = x.cluster
LEFT JOIN graphs g ON g.history_id = h.history_id AND g.graph_version = x.graph_version""",
    "cluster_numbers": """
SELECT h.name AS graph, h.name AS base_name, t.threshold, c.cluster, c.name AS cluster_name,
    NULLIF(c.current_cluster, 0) AS current_cluster
FROM graph_histories h
JOIN tracked_thresholds t ON t.history_id = h.history_id
JOIN tracked_numbers c ON c.threshold_id = t.threshold_id""",
}
VIEWS = _SECOND.VIEWS | CHANGED_VIEWS


def upgrade() -> None:
    if not _is_postgres():  # else a user's view would stop a table from being rebuilt
        op.execute("PRAGMA legacy_alter_table = ON")
    _alter_tables()
    _create_histories()
    _create_attributes()
    _create_tracking()
    _move_attributes()
    for name, query in CHANGED_VIEWS.items():
        if _is_postgres():  # which keeps the views that users built on it, and their rights
            op.execute(f"CREATE OR REPLACE VIEW {name} AS {query}")
        else:
            if name in _SECOND.VIEWS:
                op.execute(f"DROP VIEW IF EXISTS {name}")
            op.execute(f"CREATE VIEW {name} AS {query}")
    op.drop_table("node_attribute_values")
    op.drop_table("node_attribute_names")
    if _is_postgres():  # whose planner would else take the new tables for empty
        op.execute("ANALYZE history_labels, node_labels, label_attribute_values")


def _with_default(name: str, kind: Any, default: str) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, server_default=default)


def _alter_tables() -> None:
    for column in (
        _with_default("graph_version", sa.Integer, "1"),
        _with_default("base_name", sa.Text, ""),
        *_optional(sa.Integer, "history_id"),
        *_optional(sa.Text, "reading", "attributes_hash"),
    ):
        op.add_column("graphs", column)
    op.create_index("ix_graphs_history_id", "graphs", ["history_id", "graph_version"])
    op.execute(
        "UPDATE graphs SET base_name = name, attributes_hash = "
        "(SELECT min(values_hash) FROM graph_attribute_values a WHERE a.graph_id = graphs.graph_id)"
    )
    op.add_column("runs", _with_default("n_bootstraps", sa.Integer, "0"))
    op.execute(
        "UPDATE runs SET n_bootstraps = (SELECT count(*) FROM bootstraps b "
        "WHERE b.run_id = runs.run_id) WHERE run_id IN (SELECT run_id FROM bootstraps)"
    )
    with op.batch_alter_table("graph_observations") as uses:
        uses.add_column(_with_default("part", sa.Integer, "0"))
        for column in _optional(sa.Integer, "first_row", "n_rows"):
            uses.add_column(column)
        uses.drop_constraint("pk_graph_observations", type_="primary")
        uses.create_primary_key("pk_graph_observations", ["graph_id", "part"])


def _create_histories() -> None:
    _table(
        "graph_histories",
        ["history_id"],
        *_required(sa.Integer, "history_id"),
        *_required(sa.Text, "name"),
        *_required(sa.Integer, "last_version"),
        *_optional(sa.Text, "attributes_hash"),
        *_optional(sa.Integer, "plain_alleles", "alleles_since"),
        *_optional(sa.Text, "alleles_hash"),
    )
    _table(
        "allele_names",
        ["history_id", "position"],
        *_required(sa.Integer, "history_id", "position"),
        *_required(sa.Text, "locus", "names"),
    )
    _table(
        "history_labels",
        ["history_id", "label_id"],
        *_required(sa.Integer, "history_id", "label_id"),
        *_required(sa.Text, "label"),
        *_optional(sa.Integer, "since"),
        clustered=True,
    )
    if _is_postgres():
        op.create_index(
            "ix_history_labels_label", "history_labels", ["label"], postgresql_using="hash"
        )
    else:
        op.create_index(
            "ix_history_labels_unique", "history_labels", ["label", "history_id"], unique=True
        )
    _table(
        "node_labels",
        ["graph_id", "node_id"],
        *_required(sa.Integer, "graph_id", "node_id", "label_id", "is_new"),
        clustered=True,
    )
    op.create_index("ix_node_labels_graph_id", "node_labels", ["graph_id", "label_id"], unique=True)


def _create_attributes() -> None:
    _table(
        "label_attribute_names",
        ["history_id", "position"],
        *_required(sa.Integer, "history_id", "position"),
        *_required(sa.Text, "name"),
        *_required(sa.SmallInteger, "is_numeric"),
        *_required(sa.Integer, "n_values", "n_dates"),
        *_optional(sa.Text, "date_order"),
        *_required(sa.Text, "first_values", "values_hash"),
        _refers("label_attribute_names", "history_id", "graph_histories"),
        sa.UniqueConstraint("history_id", "name", name="uq_label_attribute_names_history_id"),
    )
    _table(
        "label_attribute_values",
        ["history_id", "position", "label_id"],
        *_required(sa.Integer, "history_id", "position", "label_id"),
        *_required(sa.Text, "value"),
        *_optional(sa.Double, "number"),
        *_optional(sa.Text, "date"),
        clustered=True,
    )


def _create_tracking() -> None:
    _table(
        "tracked_thresholds",
        ["threshold_id"],
        *_required(sa.Integer, "threshold_id", "history_id"),
        *_required(sa.Double, "threshold"),
        *_required(sa.Integer, "highest"),
        *_required(sa.Text, "changes_hash"),
        _refers("tracked_thresholds", "history_id", "graph_histories"),
        sa.UniqueConstraint("history_id", "threshold", name="uq_tracked_thresholds_history_id"),
    )
    _table(
        "tracked_cuts",
        ["cut_id"],
        *_required(sa.Integer, "cut_id", "run_id", "threshold_id"),
        *_required(sa.Text, "clusters_hash"),
        _refers("tracked_cuts", "run_id", "runs"),
        _refers("tracked_cuts", "threshold_id", "tracked_thresholds"),
        sa.UniqueConstraint("run_id", "threshold_id", name="uq_tracked_cuts_run_id"),
    )
    op.create_index("ix_tracked_cuts_threshold_id", "tracked_cuts", ["threshold_id"])
    _table(
        "tracked_nodes",
        ["cut_id", "node_id"],
        *_required(sa.Integer, "cut_id", "node_id", "cluster"),
        clustered=True,
    )
    _table(
        "tracked_numbers",
        ["threshold_id", "cluster"],
        *_required(sa.Integer, "threshold_id", "cluster", "current_cluster"),
        *_optional(sa.Text, "name"),
        *_optional(sa.Integer, "inherited_in"),
        clustered=True,
    )
    _table(
        "tracked_changes",
        ["threshold_id", "graph_version", "cluster"],
        *_required(sa.Integer, "threshold_id", "graph_version", "cluster"),
        *_required(sa.Text, "change"),
        *_optional(sa.Integer, "other"),
        *_required(sa.Integer, "size", "previous_size"),
        *_optional(sa.Text, "cause"),
        *_optional(sa.Double, "cause_missing"),
        clustered=True,
    )


def _move_attributes() -> None:
    """Give each graph with node attributes a history, in which a label has its node's id."""
    owners = _rows(
        "SELECT graph_id, name, n_nodes FROM graphs "
        "WHERE graph_id IN (SELECT graph_id FROM node_attribute_names)"
    )
    for key, name, n_nodes in owners:
        history = {"history_id": key, "name": name, "last_version": 1}
        _insert("graph_histories", list(history), [tuple(history.values())])
        op.execute(f"UPDATE graphs SET history_id = graph_id WHERE graph_id = {key:d}")
        labels = dict(_rows(f"SELECT node_id, label FROM nodes WHERE graph_id = {key:d}"))
        _insert(
            "history_labels",
            ["history_id", "label_id", "label", "since"],
            [(key, node, labels.get(node, str(node)), 1) for node in range(n_nodes)],
        )
        op.execute(
            "INSERT INTO node_labels SELECT history_id, label_id, label_id, 0 "
            f"FROM history_labels WHERE history_id = {key:d}"
        )
        attributes = _rows(f"SELECT * FROM node_attribute_names WHERE graph_id = {key:d}")
        digest = rows_sum([_move_attribute(*attribute) for attribute in attributes])
        op.execute(
            f"UPDATE graph_histories SET attributes_hash = '{digest}' WHERE history_id = {key:d}"
        )


def _move_attribute(
    key: int, position: int, name: str, is_numeric: int, old_hash: str
) -> tuple[Any, ...]:
    """Copy one attribute with its dates, and return the row that names it."""
    old = _rows(
        "SELECT node_id, value, number FROM node_attribute_values "
        f"WHERE graph_id = {key:d} AND position = {position:d} ORDER BY node_id"
    )
    counts = Counter(str(text) for _, text, _ in old)
    by_count = sorted(counts, key=lambda text: (-counts[text], text))
    dates, order = attribute_dates(name, counts)
    cells = [(node, text, number, dates.get(text)) for node, text, number in old]
    _insert(
        "label_attribute_values",
        ["history_id", "position", "label_id", "value", "number", "date"],
        [(key, position, *cell) for cell in cells],
    )
    # A new hash must not vouch for values that were damaged before.
    is_intact = old_hash == labels_hash([str(v) for row in [(name, is_numeric), *old] for v in row])
    row = {
        "history_id": key,
        "position": position,
        "name": name,
        "is_numeric": is_numeric,
        "n_values": len(cells),
        "n_dates": sum(counts[text] for text in dates),
        "date_order": order,
        "first_values": json.dumps(by_count[:_MOST_FIRST_VALUES]),
        "values_hash": rows_sum(cells) if is_intact else old_hash,
    }
    _insert("label_attribute_names", list(row), [tuple(row.values())])
    return tuple(row.values())


def _rows(query: str) -> list[Any]:
    return list(map(tuple, op.get_bind().exec_driver_sql(query)))


def _insert(table: str, names: list[str], rows: list[tuple[Any, ...]]) -> None:
    if rows:
        statement = sa.table(table, *map(sa.column, names)).insert()
        op.get_bind().execute(statement, [dict(zip(names, row, strict=True)) for row in rows])


def downgrade() -> None:
    """Go back only if no graph has a history, for which revision 0002 has no room."""
    if _rows("SELECT 1 FROM graph_histories LIMIT 1"):
        raise SystemExit(
            "Revision 0002 has no room for this database's versions, alleles or node attributes."
        )
    _SECOND._drop_views(VIEWS)
    for name in reversed(_NEW_TABLES):
        op.drop_table(name)
    with op.batch_alter_table("graph_observations") as uses:
        uses.drop_constraint("pk_graph_observations", type_="primary")
        uses.create_primary_key("pk_graph_observations", ["graph_id"])
        for name in ("part", "first_row", "n_rows"):
            uses.drop_column(name)
    with op.batch_alter_table("runs") as runs:
        runs.drop_column("n_bootstraps")
    op.drop_index("ix_graphs_history_id", "graphs")
    with op.batch_alter_table("graphs") as graphs:
        for name in ("graph_version", "base_name", "history_id", "reading", "attributes_hash"):
            graphs.drop_column(name)
    # Revision 0002 makes its three tables of attributes together, and one of them is still there.
    kept = _rows("SELECT * FROM graph_attribute_values")
    op.drop_table("graph_attribute_values")
    _SECOND._create_attributes()
    columns = ["graph_id", "position", "name", "value", "number", "is_numeric", "values_hash"]
    _insert("graph_attribute_values", columns, kept)
    _SECOND._create_views(_SECOND.VIEWS)
