"""Work on one run must not grow with the number of others."""

import re

import pytest
from sqlalchemy import Engine, event

from tests import plain
from tests.conftest import SIX_NODES

SMALL = {
    "last_ids",
    "mstdb_version",
    "weight_bins",
    "experiments",
    "experiment_plans",
    "null_tests",
}
# Postgres rightly scans these while they are empty. SQLite's plans show that they have the index.
EMPTY = {
    *("observations", "observation_blocks", "graph_observations", "tree_pairs", "bootstraps"),
    *("bootstrap_counts", "graph_attribute_values", "history_labels", "node_labels"),
    *("label_attribute_names", "label_attribute_values", "tracked_cuts", "tracked_thresholds"),
    *("tracked_nodes", "tracked_numbers"),
}
VIEW_QUERIES = [
    "SELECT * FROM node_clusters WHERE graph_id = 7",
    "SELECT * FROM node_attributes WHERE graph_id = 7",
    "SELECT * FROM graph_attributes WHERE graph_id = 7",
    "SELECT * FROM edge_support WHERE run_id = 77",
    "SELECT * FROM tree_edges WHERE run_id = 77",
    "SELECT * FROM weighted_edges WHERE graph_id = 7",
    "SELECT * FROM weighted_edges WHERE weighting_id = 7",
    "SELECT * FROM run_summary WHERE run_id = 77",
    "SELECT * FROM run_summary WHERE graph_id = 7",
    "SELECT * FROM run_summary WHERE graph = 'six-nodes'",
    "SELECT * FROM degree_counts WHERE run_id = 77",
    "SELECT * FROM weight_counts WHERE run_id = 77",
    "SELECT * FROM experiment_runs WHERE run_id = 77",
    "SELECT * FROM tree_measures WHERE run_id = 77",
]


def scanned(address, statement, values=()):
    """Return the large tables that the plan reads from end to end."""
    with plain.client(address) as connection:
        if plain.is_postgres(address):
            plan = connection.execute(f"EXPLAIN {statement}", values or None).fetchall()
            return set(re.findall(r"Seq Scan on (\w+)", str(plan))) - SMALL - EMPTY
        plan = connection.execute(f"EXPLAIN QUERY PLAN {statement}", values).fetchall()
        # Older versions of SQLite also name the table behind an alias.
        words = re.sub(r"SCAN TABLE (\w+ AS )?", "SCAN ", str(plan))
        return set(re.findall(r"SCAN (?!anon|CONSTANT|SUBQUERY|\(subquery)(\w+)", words)) - SMALL


@pytest.fixture
def full(db, address):
    db.sweep("full", 8, 2000, measures=True)
    db.add_graph("long", range(5000), range(1, 5001), labels=list(map(str, range(5001))))
    if plain.is_postgres(address):
        plain.sql(address, "ANALYZE")
    return db


def test_views_and_single_runs_are_reached_through_indexes(full, address):
    assert scanned(address, "SELECT * FROM run_summary WHERE alpha > 0.9")  # a scan does show
    statements = [(query, ()) for query in VIEW_QUERIES]

    def record(connection, cursor, statement, values, context, many):
        if statement.startswith(("SELECT", "DELETE")) and not re.search("pg_|sqlite_", statement):
            statements.append((statement, values))

    event.listen(Engine, "before_cursor_execute", record)
    try:
        run = full.run_mst(full.ingest(SIX_NODES))
        full.measures(run), full.tree(run), full.alpha(run=run), full.degree_dist(graph="six-nodes")
        full.weight_dist(run=run), full.verify(run=run), full.delete(graph="six-nodes")
    finally:
        event.remove(Engine, "before_cursor_execute", record)
    assert len(statements) > 50
    assert {
        query: tables for query, values in statements if (tables := scanned(address, query, values))
    } == {}
