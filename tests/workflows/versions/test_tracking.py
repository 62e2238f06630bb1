import json

import pytest

import mstdb
from tests import plain

HEAD = "id,outbreak,x"
# At the threshold 2, cluster 1 is a, b, c; cluster 2 is d, e; cluster 3 is f, g; h is alone.
FIRST = (HEAD, "a,,0", "b,,1", "c,,2", "d,Cork,6", "e,Cork,7", "f,Sligo,11", "g,Cork,12", "h,,30")


@pytest.fixture
def lab(cli, write):
    cli("ingest", write(*FIRST), "--kind", "points", "--name", "lab", "--run")
    cli("track", "lab", "--threshold", 2)
    return cli


def numbers(cli):
    query = "SELECT cluster, cluster_name, current_cluster FROM cluster_numbers ORDER BY 1"
    return plain.sql(cli.address, query)


def test_a_retired_number_says_where_it_went(lab, write):
    lab("update", "lab", write(HEAD, "m,,9"))
    told = lab("update", "lab", write(HEAD, "n,,4", "o,,50"), "--remove", "h").stdout
    assert "Cluster 2 grew from 5 to 9 nodes." in told
    assert 'Cluster 1 (3 nodes) merged into cluster 2, through "n".' in told
    assert "Single nodes: 1 new, 1 removed." in told
    assert [row[2] for row in numbers(lab)] == [2, 2, 2, None, 5]
    asked = lab("clusters", "lab", "--cluster", 3, "--json")
    assert "Cluster 3 merged into cluster 2 in version 2." in asked.stderr
    assert [row["node"] for row in json.loads(asked.stdout)] == [*"abcdefgmn"]
    assert "ended in version 3" in lab("clusters", "lab", "--cluster", 4).stderr
    assert "highest number so far is 5" in lab("clusters", "lab", "--cluster", 6, code=1).stderr
    assert [row["node"] for row in lab.json("clusters", "lab@1", "--cluster", 3)] == ["f", "g"]
    assert [row["change"] for row in lab.json("changes", "lab", "--cluster", 3)] == [
        "new",
        "merged",
    ]
    assert {row["graph"] for row in lab.json("changes", "lab", "--since", 1)} == {"lab@2", "lab"}


def test_a_merge_names_the_first_new_node_on_its_path_and_its_missing_calls(sqlite_cli, write):
    head = "id," + ",".join(f"L{n}" for n in range(5))
    first = write(head, "a,1,1,1,1,1", "b,1,1,1,1,1", "c,2,2,2,2,1")
    sqlite_cli("ingest", first, "--kind", "profiles", "--name", "lab", "--run")
    sqlite_cli("track", "lab", "--threshold", 0)
    week = write(head, "beside,2,2,2,2,1", "poor,0,0,0,0,1")
    told = sqlite_cli("update", "lab", week, "--dry-run").stdout
    assert 'into cluster 1, through "poor", which lacks 80.0% of its calls.' in " ".join(
        told.split()
    )
    sqlite_cli("ingest", write(*FIRST), "--kind", "points", "--name", "p", "--run")
    sqlite_cli("track", "p", "--threshold", 2)
    (done,) = sqlite_cli.json("update", "p", write(HEAD, "m,,3.5", "n,,5"))
    assert [(row["cluster"], row["cause"]) for row in done["changes"]] == [(1, None), (2, "n")]


def test_merges_with_one_cause_share_a_sentence_that_counts_single_nodes(sqlite_cli, write):
    rows = ("a,1,1,1", "b,1,1,1", "c,2,2,1", "d,2,2,1", "e,3,3,1", "f,4,4,1")
    sqlite_cli("ingest", write("id,L1,L2,L3", *rows), "--kind", "profiles", "--name", "p", "--run")
    sqlite_cli("track", "p", "--threshold", 0)
    told = " ".join(sqlite_cli("update", "p", write("id,L1,L2,L3", "poor,0,0,1")).stdout.split())
    assert 'Cluster 2 (2 nodes) and 2 single nodes merged into cluster 1, through "poor"' in told


def test_names_are_imported_survive_merges_and_go_back_with_an_undo(lab, write):
    told = " ".join(lab("track", "lab", "--names", "outbreak").stderr.split())
    assert '"Cork" lies in the clusters 2 (2 nodes) and 3 (1 node).' in told
    assert "The name goes to cluster 2." in told
    assert 'cluster 3 joins "Cork" (1 node) and "Sligo" (1 node). It is named "Sligo".' in told
    assert "has the name" in lab("track", "lab", "--name", "4=Cork", code=1).stderr
    lab("track", "lab", "--name", "4=Dublin=2024")
    before = numbers(lab)
    assert before == [(1, None, 1), (2, "Cork", 2), (3, "Sligo", 3), (4, "Dublin=2024", 4)]
    lab("update", "lab", write(HEAD, "m,,9", "n,,4", "o,,50"))
    assert numbers(lab)[:3] == [(1, "Cork", 1), (2, "Cork", 1), (3, "Sligo", 1)]
    assert {row["cluster_name"] for row in lab.json("clusters", "lab", "--cluster", "Sligo")} == {
        "Cork"
    }
    assert "is retired" in lab("track", "lab", "--name", "2=x", code=1).stderr
    lab("delete", "--graph", "lab@2", "--yes")
    assert numbers(lab) == [*before, (5, None, None)]
    lab("update", "lab", write(HEAD, "o,,50"))
    assert lab.json("clusters", "lab")[-1]["cluster"] == 6


def test_an_attribute_keeps_the_key_cluster_name(sqlite_cli, write):
    points = write(HEAD.replace("outbreak", "cluster_name"), *FIRST[1:])
    sqlite_cli("ingest", points, "--kind", "points", "--name", "p", "--run")
    sqlite_cli("track", "p", "--threshold", 2, "--names", "cluster_name")
    row = sqlite_cli.json("clusters", "p")[6]
    assert (row["cluster_name"], row["tracked_cluster_name"]) == ("Cork", "Sligo")


def test_a_graph_has_one_tracked_run_which_its_name_then_means(lab, write):
    lab("run-mst", "lab", "--maximum")
    assert "tracks the clusters of run 1" in lab("track", 2, "--threshold", 2, code=1).stderr
    lab("update", "lab", write(HEAD, "m,,9"))
    assert lab.json("show", "lab")[0]["run_id"] == 3
    assert "older version" in lab("track", 1, "--threshold", 3, code=1).stderr
    assert "lose their numbers" in lab("delete", "--run", "lab", "--yes").stderr
    assert numbers(lab) == [] and "tracks no clusters" in lab("changes", "lab", code=1).stderr
    lab("verify")


def test_an_undo_to_before_the_tracking_gives_no_number_twice(lab, write):
    lab("update", "lab", write(HEAD, "m,,9"))
    lab("track", "lab", "--threshold", 10)
    lab("delete", "--graph", "lab@2", "--yes")
    lab("verify")
    lab("track", "lab", "--threshold", 10)
    assert {row["cluster_10"] for row in lab.json("clusters", "lab")} == {3, 4}
    lab("verify")


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE tracked_nodes SET cluster = 1 WHERE node_id = 7",
        "DELETE FROM tracked_nodes WHERE node_id = 0",
        "UPDATE tracked_thresholds SET threshold = 5",
        "UPDATE tracked_thresholds SET highest = 2",
        "DELETE FROM tracked_changes WHERE change = 'grew'",
        "UPDATE tracked_changes SET cause = 'a'",
        "UPDATE tracked_numbers SET current_cluster = 3 WHERE cluster = 3",
        "DELETE FROM tracked_cuts",
        "UPDATE node_labels SET label_id = 99 WHERE node_id = 0",
        "UPDATE history_labels SET label = 'z' WHERE label = 'a'",
        "UPDATE graphs SET graph_version = 5 WHERE graph_id = 2",
        "UPDATE graphs SET history_id = NULL WHERE graph_id = 1",
        "UPDATE graph_observations SET first_row = 1, n_rows = 7 WHERE graph_id = 2 AND part = 0",
        "DELETE FROM graph_observations WHERE part = 1",
        "DELETE FROM label_attribute_names; DELETE FROM label_attribute_values",
        "UPDATE label_attribute_values SET date = '2024-01-01'",
    ],
)
def test_verify_finds_damage_to_versions_and_clusters(tmp_path, write, damage):
    with mstdb.connect(address := tmp_path / "lab.sqlite") as db:
        db.track(db.ingest_and_run(write(*FIRST), "lab", kind="points")[0], 2)
        db.update("lab", write(HEAD, "m,,9"))
        assert db.verify().ok
        for statement in damage.split(";"):
            plain.sql(address, statement)
        assert db.verify().problems


def test_the_report_opens_with_what_changed_and_repeats_the_updates(sqlite_cli, write, tmp_path):
    sqlite_cli("ingest", write(*FIRST), "--kind", "points", "--name", "lab", "--run")
    sqlite_cli("track", "lab", "--threshold", 2, "--name", "2=<Cork>")
    sqlite_cli("update", "lab", week := write(HEAD, "m,Cork,9.5"), "--remove", "h")
    sqlite_cli("report", "--out", "report.html")
    opening, _, rest = (tmp_path / "report.html").read_text().partition("<h2>Findings")
    assert "<td>m</td><td>f (1.5), e (2.5), g (2.5)</td>" in opening
    assert "Cluster 3 grew from 2 to 3 nodes." in opening
    assert opening.count('<img alt="Cluster 3 at 2: 3 nodes."') == 1
    assert f"mstdb update lab {week} --remove h\nmstdb run-mst lab" in rest
