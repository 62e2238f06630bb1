"""`clusters` and `compare --edges`, against SciPy, pandas and Kruskal's own steps."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.cluster import hierarchy

import mstdb


@pytest.fixture
def flowers(tmp_path):
    """Thirty points in a file, with a kind that a few of them lack."""
    random = np.random.default_rng(3)
    frame = pd.DataFrame(random.random((30, 2)) * 10, columns=["x", "y"])
    frame.insert(0, "name", [f"p{n}" for n in range(30)])
    frame["kind"] = random.choice(np.array(["rose", "=lily", "iris", None]), 30)
    frame["cluster"] = "mine"
    frame.to_csv(tmp_path / "flowers.csv", index=False)
    return frame


def scipys_clusters(frame, threshold, min_size):
    """Return each node's cluster, numbered by falling size, or None in a small one."""
    tree = hierarchy.linkage(frame[["x", "y"]], "single")
    label = pd.Series(hierarchy.fcluster(tree, threshold, "distance"))
    size = label.value_counts(sort=False).sort_values(ascending=False, kind="stable")
    number = {old: new for new, old in enumerate(size.index[size >= min_size], 1)}
    return [number.get(old) for old in label]


def test_several_thresholds_give_a_column_each_beside_the_attributes(cli, flowers):
    cli("ingest", "flowers.csv", "--kind", "points", "--run")
    rows = cli.json("clusters", 1, "--threshold", "1,1.5", "--threshold", 2, "--min-size", 3)
    names = ["cluster_1", "cluster_1.5", "cluster_2"]
    assert list(rows[0]) == ["node", *names, "kind", "cluster"]
    for name, threshold in zip(names, (1, 1.5, 2), strict=True):
        assert [row[name] for row in rows] == scipys_clusters(flowers, threshold, 3)
    assert list(cli.json("clusters", 1, "-k", 2)[0])[1:] == ["cluster", "kind", "attribute_cluster"]


def test_the_table_of_clusters_is_a_cross_table(sqlite_cli, flowers):
    sqlite_cli("ingest", "flowers.csv", "--kind", "points", "--run")
    asked = ("clusters", 1, "--threshold", "1.5,2", "--min-size", 2)
    table = pd.DataFrame(sqlite_cli.json(*asked, "--by", "kind"))
    for threshold in (1.5, 2):
        cluster = pd.Series(scipys_clusters(flowers, threshold, 2))
        expected = pd.crosstab(cluster, "kind=" + flowers.kind.fillna(""))
        found = table[table.threshold == threshold].set_index("cluster")
        assert found[expected.columns].to_numpy().tolist() == expected.to_numpy().tolist()
        assert found["size"].tolist() == expected.sum(axis=1).tolist()
        assert found.first_node.tolist() == flowers.name.groupby(cluster).first().tolist()
    plain = table[["threshold", "cluster", "size", "first_node", "largest_distance"]]
    assert pd.DataFrame(sqlite_cli.json(*asked, "--table")).equals(plain)
    assert f"rose ({table['kind=rose'][0]})" in sqlite_cli(*asked, "--by", "kind").stdout
    assert sqlite_cli.json("clusters", 1, "-k", 30, "--min-size", 2, "--by", "kind") == []
    with mstdb.connect(sqlite_cli.address) as db:
        frame = db.cluster_table(1, threshold=[1.5, 2], min_size=2, by="kind").to_frame()
        assert frame.equals(table)
        assert db.clusters(1, threshold=1.5, min_size=2).cluster.min() == 0


@pytest.mark.parametrize("maximum", [False, True])
def test_k_clusters_undo_the_last_steps_of_a_run_with_random_ties(tmp_path, maximum):
    with mstdb.connect(tmp_path / "store.sqlite") as db:
        db.ingest(nx.petersen_graph(), "petersen")
        for seed in range(3):
            run = db.run_mst("petersen", "unit", maximum=maximum, ties="random", seed=seed)
            taken = [(s.source_label, s.target_label) for s in db.explain(run) if s.taken]
            for k in (2, 5, 8):
                found = db.clusters(run, k)
                forest = nx.empty_graph(found.labels)
                forest.add_edges_from(taken[: 10 - k])
                groups = pd.Series(list(found.labels)).groupby(found.cluster).agg(frozenset)
                assert set(groups) == set(map(frozenset, nx.connected_components(forest)))


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        ("-k 2 --by Kind", 1, 'Did you mean "kind"'),
        ("-k 2 --by height", 1, "Choose from kind, cluster"),
        ("-k 2 --min-size 0", 1, "--min-size"),
        ("--threshold 1,2 --plot d.png", 1, "one cut"),
        ("--threshold 1,x", 2, "give numbers"),
    ],
)
def test_an_impossible_table_says_why(sqlite_cli, flowers, options, code, message):
    sqlite_cli("ingest", "flowers.csv", "--kind", "points", "--run")
    assert message in sqlite_cli("clusters", 1, *options.split(), code=code).stderr


def test_compare_lists_what_a_corrected_file_changed(cli, tmp_path):
    (tmp_path / "old.csv").write_text("from,to,km\na,b,1\nb,c,2\na,c,3\nc,d,4\nd,x,5\n")
    (tmp_path / "new.csv").write_text("from,to,km\nd,c,4.5\nc,a,3\nc,b,20\nb,a,1\n")
    for name in ("old", "new"):
        cli("ingest", f"{name}.csv", "--run")

    def changes(*runs):
        rows = [list(row.values()) for row in cli.json("compare", *runs, "--edges")]
        return [("".join(sorted(row[:2])), *row[2:]) for row in rows]

    assert changes(1, 2) == [
        ("bc", "removed", 2, None),
        ("dx", "removed", 5, None),
        ("ac", "added", None, 3),
        ("cd", "reweighted", 4, 4.5),
    ]
    assert cli("compare", 1, 2, "--edges").stdout.startswith(
        "From run 1 to run 2, 2 edges are removed, 1 edge is added and 1 edge is reweighted."
    )
    cli("run-mst", "old", "--weights", "inverse", "--maximum")  # the same tree, other weights
    assert changes(1, 3) == []
    assert "exactly two" in cli("compare", 1, 2, 3, "--edges", code=2).stderr
