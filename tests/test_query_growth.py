"""The work of each documented query grows with the graph, and no faster. Nothing here is timed."""

import numpy as np
import pandas as pd
import pytest

import mstdb
from tests import plain
from tests.test_docs import PAGES, blocks

QUERIES = [query for page in PAGES for sql in blocks(page, "sql") for query in sql.split("\n\n")]


def fill(address, n_nodes):
    """Store graphs of this size under the names that the docs use."""
    rng = np.random.default_rng(0)
    labels = ["Paris", *(f"iso{node:03}" for node in range(1, n_nodes))]
    with mstdb.connect(address) as db:
        source, target = np.arange(2 * n_nodes) % n_nodes, rng.integers(n_nodes, size=2 * n_nodes)
        db.add_graph("cities", source, target, rng.random(2 * n_nodes), labels=labels)
        db.run_all("cities", ["original", "product"], measures=True)
        sectors = dict(zip(labels, rng.choice([*"abc"], n_nodes).tolist(), strict=True))
        db.annotate_nodes({"sector": sectors, "county": sectors}, "cities")
        points = pd.DataFrame(rng.random((n_nodes, 2)) * 10 * n_nodes**0.5, labels, ["x", "y"])
        db.track(db.ingest_and_run([points[: n_nodes // 2]], "lab", kind="points")[0], [4, 7])
        db.update("lab", points[: 3 * n_nodes // 4])
        db.update("lab", points)
        db.annotate_nodes({"county": sectors}, "lab")


def work(address, query):
    """Count SQLite's steps, or the rows that Postgres handles."""
    with plain.client(address) as connection:
        if not plain.is_postgres(address):
            steps = []
            connection.set_progress_handler(lambda: steps.append(1), 10)
            connection.execute(query).fetchall()
            return 10 * len(steps)
        plans = [
            connection.execute(f"EXPLAIN (ANALYZE, FORMAT JSON) {query}").fetchone()[0][0]["Plan"]
        ]
    for plan in plans:
        plans += plan.get("Plans", [])
    counts = ("Actual Rows", "Rows Removed by Filter", "Rows Removed by Join Filter")
    return sum(
        plan["Actual Loops"] * (1 + sum(plan.get(key, 0) for key in counts)) for plan in plans
    )


@pytest.mark.timeout(3600)
def test_no_documented_query_is_quadratic(new_address, is_long):
    n_nodes = 100_000 if is_long else 2000
    fill(address := new_address(), n_nodes)
    assert len(QUERIES) > 14
    # A quadratic query takes at least as many steps for each node as there are nodes.
    per_node = {query: work(address, query) / n_nodes for query in QUERIES}
    assert {query: steps for query, steps in per_node.items() if steps > 400} == {}
    if not is_long:
        quadratic = "SELECT count(*) FROM nodes a, nodes b WHERE a.graph_id = 1 AND b.graph_id = 1"
        assert work(address, f"{quadratic} AND a.label < b.label") / n_nodes > 400
