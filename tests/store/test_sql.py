import itertools
from pathlib import Path

import numpy as np
import pytest

import mstdb
from tests import plain
from tests.conftest import SIX_NODES

WRITES = [
    "DELETE FROM edges",
    "DELETE FROM edges RETURNING edge_id",
    "WITH one AS (SELECT 1) UPDATE edges SET weight = 0 RETURNING weight",
    "WITH gone AS (DELETE FROM edges RETURNING 1) SELECT * FROM gone",
    "SELECT 1; DELETE FROM edges",
    "COMMIT; DELETE FROM edges",
    "DROP VIEW tree_edges",
    "CREATE TABLE extra AS SELECT 1 AS one",
    "SELECT 1 AS one INTO extra",
    "PRAGMA user_version = 7",
    "PRAGMA journal_mode = DELETE",
    "ATTACH 'made.sqlite' AS made",
    "VACUUM INTO 'made.sqlite'",
    "EXPLAIN ANALYZE DELETE FROM edges",
    "SELECT set_config('transaction_read_only', 'off', true)",
    "DO 'BEGIN DELETE FROM edges; END'",
]


def test_no_statement_writes(cli, address):
    cli("ingest", SIX_NODES)
    before = plain.dump(address), plain.relations(address, "view")
    for statement in WRITES:
        assert cli("sql", statement, code=1).stderr.startswith("Error: "), statement
    assert (plain.dump(address), plain.relations(address, "view")) == before
    assert not Path("made.sqlite").exists()


def test_a_function_cannot_write_for_a_select(new_postgres):
    with mstdb.connect(url := new_postgres()) as db:
        db.ingest(SIX_NODES)
        plain.sql(
            url, "CREATE FUNCTION f() RETURNS int AS 'DELETE FROM edges RETURNING 1' LANGUAGE sql"
        )
        with pytest.raises(mstdb.InputError, match="read-only"):
            db.sql("SELECT f()")
    assert plain.scalar(url, "SELECT count(*) FROM edges") == 9


def test_the_text_of_a_query_is_not_inspected(cli):
    cli("ingest", SIX_NODES)
    query = "/* DROP */ SELECT 'DELETE; :name 100% ?' AS update_, count(*) AS n FROM edges;"
    assert cli.json("sql", query) == [{"update_": "DELETE; :name 100% ?", "n": 9}]


def test_an_endless_result_streams(db):
    db.ingest(SIX_NODES)
    rows = db.sql("WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c) SELECT n FROM c")
    assert list(itertools.islice(rows, 3)) == [(1,), (2,), (3,)]
    assert db.run_mst("six-nodes").tree_weight == 22


def test_an_empty_result_keeps_its_columns(cli):
    cli("ingest", SIX_NODES)
    assert cli("sql", "SELECT run_id, alpha FROM runs", "--csv").stdout == "run_id,alpha\n"
    assert cli.json("sql", "SELECT run_id FROM runs") == []


def test_numbers_stay_numbers_and_repeated_columns_stay_apart(cli):
    cli("ingest", SIX_NODES)
    query = "SELECT avg(edge_id) AS x, sum(CAST(edge_id AS BIGINT)) AS x FROM edges"
    assert cli.json("sql", query) == [{"x": 4.0, "x:1": 36}]


def test_a_mistake_in_a_query_is_named(cli):
    cli("ingest", SIX_NODES)
    assert "nowhere" in cli("sql", "SELECT * FROM nowhere", code=1).stderr


def test_a_query_takes_named_or_listed_parameters(db):
    db.add_graph("it's ?", [0], [1])
    query = "SELECT name, ':n ?', {} + {} FROM graphs WHERE name = {} AND name LIKE '%' -- :n ?"
    values = {"a": np.int64(1), "b": 0.5, "name": "it's ?"}
    for marks, given in (([":a", ":b", ":name"], values), ("???", list(values.values()))):
        assert list(db.sql(query.format(*marks), given)) == [("it's ?", ":n ?", 1.5)]
    for given, cause in (({}, "no value"), ({"a": [1]}, "cannot be"), ([1], "1 values for 0")):
        with pytest.raises(mstdb.InputError, match=cause):
            db.sql("SELECT :a", given)
