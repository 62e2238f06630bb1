"""`clusters --stable`, as users call it."""

import networkx as nx
import pandas as pd
import pytest

import mstdb

# On a line: a, b and c lie 1 apart, d to g lie 2 apart, the groups 8 apart, and z far away.
PLACES = {"z": 100, "a": 0, "b": 1, "c": 2, "d": 10, "e": 12, "f": 14, "g": 16}


@pytest.fixture
def line(tmp_path):
    frame = pd.DataFrame({"name": list(PLACES), "x": PLACES.values(), "y": 0})
    frame.to_csv(tmp_path / "line.csv", index=False)


def test_noise_has_an_empty_cell_and_the_table_has_the_stabilities(cli, line, tmp_path):
    cli("ingest", "line.csv", "--kind", "points", "--run")
    asked = ("clusters", 1, "--stable", "--min-size", 3)
    assert [row["cluster"] for row in cli.json(*asked)] == [None, 2, 2, 2, 1, 1, 1, 1]
    table = cli.json(*asked, "--table", "--plot", "condensed.svg")
    assert [(row["cluster"], row["size"], row["stability"]) for row in table] == [
        (1, 4, 4 * (1 / 2 - 1 / 8)),
        (2, 3, 3 * (1 / 1 - 1 / 8)),
    ]
    assert "2 stable clusters of 3 or more" in (tmp_path / "condensed.svg").read_text()
    with mstdb.connect(cli.address) as db:
        assert db.clusters(1, stable=True, min_size=3).cluster[:2].tolist() == [0, 2]
        assert db.cluster_table(1, stable=True, min_size=3).to_frame().to_dict("records") == table


@pytest.mark.parametrize(
    "graph", [nx.path_graph(9), nx.empty_graph(3), nx.empty_graph(1)], ids=["path", "apart", "one"]
)
def test_a_tree_with_no_cluster_is_all_noise_and_says_so(graph, tmp_path, caplog):
    with mstdb.connect(tmp_path / "store.sqlite") as db:
        run = db.run_mst(db.ingest(graph, "plain"), "unit")
        found = db.clusters(run, stable=True, min_size=2, plot=tmp_path / "condensed.svg")
    assert found.cluster.tolist() == [0] * len(graph)
    assert "every node is noise" in caplog.text


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        ("1", 1, "--min-size 10"),
        ("1 --min-size 2 -k 2", 2, "exactly one"),
        ("2 --min-size 2", 1, "negative weights"),
        ("3 --min-size 2", 1, "is a maximum tree"),
    ],
)
def test_an_impossible_request_says_why(sqlite_cli, line, tmp_path, options, code, message):
    (tmp_path / "signed.csv").write_text("from,to,weight\na,b,-1\nb,c,2\n")
    sqlite_cli("ingest", "line.csv", "--kind", "points", "--run")
    sqlite_cli("ingest", "signed.csv", "--run")
    sqlite_cli("run-mst", "line", "--maximum")
    assert message in sqlite_cli("clusters", "--stable", *options.split(), code=code).stderr
