"""A database that any release wrote opens whole in this one."""

import gzip
import json

import pytest
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from sqlalchemy import MetaData

import mstdb
from mstdb.store import schema
from mstdb.store.connection import Store
from tests import plain
from tests.conftest import SIX_NODES
from tests.store.freeze import FROZEN, public_values

REVISIONS = [script.revision for script in ScriptDirectory(str(schema.scripts())).walk_revisions()]


COUNTS = {"0001": (8, 12), "0002": (12, 16), "0003": (15, 19)}


def thaw(revision, address, folder):
    """Postgres gets the same rows, in the schema that the revision's migrations make."""
    file = folder / "frozen.sqlite"
    file.write_bytes(gzip.decompress((FROZEN / f"{revision}.sqlite.gz").read_bytes()))
    if not plain.is_postgres(address):
        file.replace(address)
        return
    with Store(address) as store, store.migrating() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(schema.scripts()))
        command.upgrade(config, revision)
        (tables := MetaData()).reflect(connection)
        rows = plain.dump(file)
        for table in tables.sorted_tables:
            if table.name != schema.VERSION_TABLE and rows[table.name]:
                connection.execute(table.insert(), rows[table.name])


@pytest.mark.parametrize("revision", REVISIONS)
def test_a_frozen_database_keeps_every_value_and_takes_new_work(revision, db, address, tmp_path):
    thaw(revision, address, tmp_path)
    assert db.upgrade().before == revision

    found = public_values(address)
    for relation, rows in json.loads((FROZEN / f"{revision}.json").read_text()).items():
        same_columns = [{key: row[key] for key in rows[0]} for row in found[relation]]
        assert sorted(same_columns, key=repr) == rows
    graphs, runs = COUNTS[revision]
    assert db.verify() == mstdb.Verification(graphs=graphs, runs=runs, problems=())

    assert db.run_mst("six-nodes").run_id == 1
    added = db.run_mst("six-nodes", maximum=True)
    assert (added.run_id, added.tree_weight) == (runs + 2, 45)
    assert [point.runs for point in db.sweep("summary", [6, 8], 3, seed=1)] == [3] * 4
    assert db.verify().ok


@pytest.fixture
def released(address, tmp_path):
    thaw("0001", address, tmp_path)
    return address


def test_before_the_upgrade_only_sql_status_and_copy_work(released, cli, new_address):
    before = plain.dump(released)
    assert cli.json("sql", "SELECT count(*) AS n FROM run_summary") == [{"n": 12}]
    assert cli.json("db", "status")[0]["state"] == "older"
    assert cli.json("db", "copy", copy := new_address())[0]["revision"] == "0001"
    for line in (
        "runs",
        "verify",
        "show 1",
        "run-mst six-nodes",
        f"ingest {SIX_NODES}",
        "measures",
    ):
        assert "mstdb db upgrade" in cli(*line.split(), code=1).stderr
    assert plain.dump(copy) == plain.dump(released) == before


def test_the_upgrade_leaves_the_large_tables_where_they_are(released, db):
    names = "('nodes', 'edges', 'edge_weights', 'mst_edges')"
    query = f"SELECT name, rootpage FROM sqlite_master WHERE name IN {names} ORDER BY name"
    if plain.is_postgres(released):
        query = f"SELECT relname, relfilenode FROM pg_class WHERE relname IN {names} ORDER BY 1"
    before = plain.sql(released, query)
    db.upgrade()
    assert len(before) == 4 and plain.sql(released, query) == before


def test_the_upgrade_keeps_users_views_and_the_rights_that_they_granted(released, db):
    for statement in (
        "CREATE VIEW heavy AS SELECT * FROM tree_edges WHERE source_label NOT LIKE 'x%'",
        "CREATE VIEW counted AS SELECT count(*) AS n FROM heavy JOIN run_summary USING (run_id)",
        "CREATE VIEW sizes AS SELECT n_edges FROM graphs",
    ):
        plain.sql(released, statement)
    if plain.is_postgres(released):
        plain.sql(released, "GRANT SELECT ON tree_edges, counted TO PUBLIC")
    before = plain.dump(released, only=("heavy", "counted", "sizes"))
    db.upgrade()
    assert plain.dump(released, only=("heavy", "counted", "sizes")) == before
    if plain.is_postgres(released):
        query = "SELECT has_table_privilege('public', '{}', 'SELECT')".format
        rights = [
            plain.scalar(released, query(view)) for view in ("tree_edges", "counted", "heavy")
        ]
        assert rights == [True, True, False]


def test_results_of_the_releases_methods_stay_beside_those_of_todays(released, db):
    db.upgrade()
    old = plain.dump(released, only=("tree_measures", "null_tests"))
    assert db.measures(1).mean_eccentricity == 20 / 6
    assert (
        db.null_test("six-nodes", samples=40).joint_p_value == old["null_tests"][0]["joint_p_value"]
    )
    new = plain.dump(released, only=("tree_measures", "null_tests"))
    assert new["tree_measures"] == old["tree_measures"]
    assert [row["method"] for row in new["null_tests"]] == [1, 2]
    assert new["null_tests"][0] == old["null_tests"][0]
    assert db.path(1, 1, 6).total == 17
    assert db.verify().ok
