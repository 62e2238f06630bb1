import sqlite3
from contextlib import closing

import numpy as np
import pytest
from sqlalchemy import BigInteger, Column, Double, Integer, LargeBinary, MetaData, Table

from mstdb.store.backends import sqlite_bulk

TABLE = Table(
    "t",
    MetaData(),
    Column("owner", Integer, primary_key=True),
    Column("pair", BigInteger, primary_key=True),
    Column("node", Integer),
    Column("weight", Double),
    Column("packed", LargeBinary),
)


@pytest.fixture
def connection():
    with closing(sqlite3.connect(":memory:")) as opened:
        opened.execute(
            "CREATE TABLE t (owner INTEGER, pair BIGINT, node INTEGER, weight DOUBLE, packed BLOB,"
            " PRIMARY KEY (owner, pair)) WITHOUT ROWID"
        )
        yield opened


@pytest.mark.parametrize("variables", [7, 999, 32766])
def test_wide_sparse_keys_bytes_and_nulls_come_back(connection, monkeypatch, variables):
    monkeypatch.setattr(sqlite_bulk, "_ROWS_PER_READ", 100)
    connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, variables)
    rng = np.random.default_rng(0)
    pair = np.unique([*range(250), *rng.integers(0, 2**62, 800), 2**63 - 1])
    node, weight = rng.integers(0, 2**31, len(pair)), rng.random(len(pair))
    packed = [bytes(n % 3) if n % 5 else None for n in range(len(pair))]
    columns = {"pair": pair, "node": node, "weight": weight, "packed": packed}
    for owner in (1, 2):
        sqlite_bulk.insert(connection, TABLE, {"owner": owner, **columns})

    found = sqlite_bulk.read_numbers(connection, TABLE, 1, ["pair", "weight", "node"])

    assert [column.dtype for column in found] == [np.int64, np.float64, np.int32]
    assert [column.tolist() for column in found] == [c.tolist() for c in (pair, weight, node)]
    assert [b for (b,) in connection.execute("SELECT packed FROM t WHERE owner = 2")] == packed


@pytest.mark.parametrize("row", ["1, 2147483648", "1, NULL", "1, 'x'", "'x', 1", "1.5, 1"])
def test_a_value_that_does_not_fit_its_column_is_refused(connection, row):
    connection.execute(f"INSERT INTO t (owner, pair, node) VALUES (1, {row})")
    with pytest.raises(ValueError, match="not an id"):
        sqlite_bulk.read_numbers(connection, TABLE, 1, ["pair", "node"])
