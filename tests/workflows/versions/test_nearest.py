import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import mstdb
from tests.workflows.versions import plain_model as model


def rows(found):
    return list(zip(found.query, found.label, found.weight, strict=True))


def plain_near(queries, stored, weigh, within=np.inf, k=None):
    found = []
    for name, values in queries.items():
        weights = {label: weigh(values, row) for label, row in stored.items() if label != name}
        near = [(name, label, w) for label, w in weights.items() if w is not None and w <= within]
        found += sorted(near, key=lambda row: row[2])[:k]
    return found


def test_profiles_near_stored_new_and_unstored_ones(db):
    codes = np.random.default_rng(0).integers(0, 3, (44, 4))
    frame = pd.DataFrame(codes, [f"s{n}" for n in range(44)], [f"L{n}" for n in range(4)])
    db.ingest(frame[:35], "g", kind="profiles")
    frame.loc["s3"] = [2, 2, 2, 1]
    db.update("g", frame[:40], replace=True, remove="s0")
    every = {label: row.tolist() for label, row in frame.iterrows()}
    stored = {label: every[label] for label in frame.index[1:40]}
    for asked, labels in (
        ({"nodes": ["s9", "s2"]}, ["s9", "s2"]),
        ({"new": True}, ["s3", *frame.index[35:40]]),
        ({"file": frame[40:].iloc[:, ::-1]}, frame.index[40:]),
    ):
        queries = {label: every[label] for label in labels}
        assert rows(db.near("g", **asked)) == plain_near(queries, stored, model.hamming, k=5)
        for reach in ({"within": 1}, {"k": 2}, {"within": 0, "k": 3}):
            expected = plain_near(queries, stored, model.hamming, **reach)
            assert rows(db.near("g", **asked, **reach)) == expected
    assert db.graph("g").n_nodes == 39


def test_series_are_near_by_their_correlation_distance(tmp_path):
    values = np.random.default_rng(0).random((30, 8))
    with mstdb.connect(tmp_path / "s.sqlite") as db:
        found = db.near(db.ingest(values, "s", kind="series"), 0, k=7)
        distances = np.sqrt(2 * cdist(values.T[:1], values.T[1:], "correlation")[0])
        assert found.label == [str(node + 1) for node in np.argsort(distances)]
        assert found.weight == pytest.approx(np.sort(distances))
        with pytest.raises(mstdb.InputError, match="not nodes of it"):
            db.near("s", file=values)


def test_in_a_network_the_candidates_are_the_neighbours(tmp_path):
    graph = nx.les_miserables_graph()
    with mstdb.connect(tmp_path / "n.sqlite") as db:
        found = db.near(db.ingest(graph, "n"), ["Valjean", "Napoleon"], within=2)
    assert rows(found) == [
        (query, label, graph[query][label]["weight"])
        for query in ("Valjean", "Napoleon")
        for weight in (1, 2)
        for label in graph
        if graph[query].get(label, {}).get("weight") == weight
    ]


def test_the_command_gives_clusters_and_attributes(sqlite_cli, write):
    points = write("id,x,y,weight", "a,0,0,light", "b,1,0,heavy", "c,9,0,heavy")
    sqlite_cli("ingest", points, "--kind", "points", "--name", "p", "--run")
    sqlite_cli("track", "p", "--threshold", "2,9")
    assert sqlite_cli.json("near", "p", "--file", write("id,x,y", "z,9,2"), "-k", 1) == [
        {"query": "z", "label": "c", "weight": 2, "cluster_2": 2, "cluster_9": 1}
        | {"attribute_weight": "heavy"}
    ]
    assert (
        sqlite_cli("near", "p", "c", "--within", 1).stdout == "No neighbour was found within 1.\n"
    )
    assert 'no node "q"' in sqlite_cli("near", "p", "q", code=1).stderr
    assert "nothing to search for" in sqlite_cli("near", "p", code=1).stderr
