import itertools
import sqlite3

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mstdb
from mstdb.store.backends import postgres_bulk
from tests import plain
from tests.conftest import SIX_NODES

names = (f"g{number}" for number in itertools.count())
weights = st.floats(-1e300, 1e300) | st.sampled_from([5e-324, -0.0, 0.1 + 0.2, 2.0**53, 3.0])
labels = st.text(
    st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1, max_size=8
)
labels |= st.sampled_from(["007", "7", "1e3", "\\N", "\\.", "NULL", "'); DROP TABLE edges; --"])


@settings(max_examples=25)
@given(st.lists(st.tuples(labels, weights), min_size=2, max_size=9, unique_by=lambda pair: pair[0]))
def test_labels_and_weights_come_back_to_the_last_bit(db, address, nodes):
    texts, weight = [text for text, _ in nodes], [value for _, value in nodes[1:]]
    ends = range(len(weight))
    run = db.run_mst(
        db.add_graph(next(names), ends, [end + 1 for end in ends], weight, labels=texts)
    )

    expected = [(texts[end], texts[end + 1], (weight[end] + 0.0).hex()) for end in ends]
    query = "SELECT source_label, target_label, weight FROM tree_edges WHERE run_id = "
    rows = plain.sql(address, f"{query}{run.run_id} ORDER BY edge_id")
    assert [(a, b, value.hex()) for a, b, value in rows] == expected
    tree = db.tree(run)
    assert list(tree.labels) == texts
    assert [value.hex() for value in tree.weight.tolist()] == [row[2] for row in expected]


@pytest.mark.parametrize("n_edges", [0, 1, 1023, 1024, 1025, 3337])
def test_every_row_survives_the_borders_of_statements_and_blocks(db, address, n_edges, monkeypatch):
    monkeypatch.setattr(postgres_bulk, "_ROWS_PER_BLOCK", 256)
    ends, weight = np.arange(n_edges), np.random.default_rng(1).random(n_edges)
    run = db.run_mst(db.add_graph("path", ends, ends + 1, weight, n_nodes=n_edges + 1))
    stored = plain.sql(
        address, "SELECT edge_id, source, target, weight FROM weighted_edges ORDER BY 1"
    )
    assert stored == list(zip(ends, ends, ends + 1, weight, strict=True))
    assert db.tree(run).weight.tolist() == weight.tolist()


def test_rows_that_an_update_has_moved_still_load_in_order(db, address):
    graph = db.ingest(SIX_NODES)
    plain.sql(address, "UPDATE edges SET source = source WHERE edge_id < 3")
    assert db.run_mst(graph).tree_weight == 22


def test_inserts_stay_within_a_stock_builds_bound_values(tmp_path, monkeypatch):
    connect = sqlite3.connect

    def stock(*arguments, **options):
        connection = connect(*arguments, **options)
        connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 32766)
        return connection

    monkeypatch.setattr(sqlite3, "connect", stock)
    with mstdb.connect(tmp_path / "stock.sqlite") as db:
        assert [point.runs for point in db.sweep("many", 5, 2500, keep="summary")] == [2500, 2500]


def test_the_largest_seed_is_stored_and_a_larger_one_refused(db):
    assert db.generate("ba", 9, seed=2**63 - 1).seed == 2**63 - 1
    with pytest.raises(mstdb.InputError, match="seed"):
        db.generate("ba", 9, seed=2**63)


def test_floats_stay_exact_on_a_server_that_rounds_them_by_default(new_postgres):
    url = new_postgres() + "&options=-cextra_float_digits%3D0"
    with mstdb.connect(url) as db:
        assert db.run_mst(db.add_graph("g", [0], [1], [0.1 + 0.2])).tree_weight == 0.1 + 0.2


def test_both_databases_hold_the_same_values_and_ids(tmp_path, new_postgres):
    addresses = str(tmp_path / "same.sqlite"), new_postgres()
    for address in addresses:
        with mstdb.connect(address) as db:
            db.run_all(db.ingest(SIX_NODES), ["original", "shuffled"], ties="random", measures=True)
            db.sweep("s", [30, 60], 3, model="er", weights=["uniform", "power:0.5"], maximum=True)
            db.null_test("six-nodes", samples=40)
    for kind in ("table", "view"):
        on_sqlite, on_postgres = (plain.dump(address, plain.CLOCKS, kind) for address in addresses)
        assert on_sqlite == on_postgres
