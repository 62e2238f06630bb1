"""A command's output opens with its answer. The expected values are worked out by hand."""

import os
from pathlib import Path

import pytest
from mstdb.cli.printing import Printer

from tests.conftest import SIX_NODES

# Two groups on a line, and one point far away. The tree's edges weigh 1, 1, 8, 2 and 18.
POINTS = "id,x,p,q,r,s\n" + "".join(
    f"{label},{x},u,v,w,z\n" for label, x in zip("abcdef", (0, 1, 2, 10, 12, 30), strict=True)
)


@pytest.fixture
def cli(sqlite_cli, monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    Path("line.csv").write_text(POINTS)
    sqlite_cli("ingest", "line.csv", "--kind", "points", "--run")
    return sqlite_cli


ANSWERS = {
    "ingest line.csv --kind points": 'The graph "line" is stored, with 6 nodes and 15 edges.',
    "run-mst line --weights unit,abs": "2 runs are stored, on 1 graph.",
    "show line": 'Run 1 is the minimum spanning tree of "line". It joins 6 nodes, and weighs 30. '
    "Its longest path has 5 edges, and 33% of its nodes are leaves. No other tree is as good.",
    "ties line": "This is the only optimal tree.",
    "path line a d": "The route has 3 edges and weighs 10. "
    "Its worst edge, the bottleneck, weighs 8.",
    "margins line": "Of the tree's 5 edges, 5 have a worse replacement. "
    'The largest margin is 8, between "d" and "e".',
    "clusters line -k 2": "There are 2 clusters, including 1 single node. The largest has 5 nodes.",
    "clusters line --threshold 1,20 --table": "At threshold 1, there are 4 clusters, including "
    "3 single nodes. The largest has 3 nodes.\n"
    "At threshold 20, there is 1 cluster. The largest has 6 nodes.",
    "clusters line --threshold 2 --min-size 3": "At threshold 2, there is 1 cluster of 3 or more "
    "nodes. The largest has 3 nodes, and 3 of all 6 are in smaller ones.",
    "clusters line -k 3 --min-size 4 --table": "There are no clusters of 4 or more nodes.",
    "clusters line --stable --min-size 2": "There are 2 stable clusters of 2 or more nodes. "
    "The largest has 3 nodes, and 1 of all 6 is noise.",
    "clusters line --threshold 2 --cluster 2": "The cluster has 2 nodes.",
    "track line --threshold 2": "At threshold 2, there are 3 clusters, including 1 single node. "
    "The largest has 3 nodes.",
    "near line a f --within 2": 'The nearest node to "a" is "b", at 1. "a" has 2 neighbours '
    'within 2. No neighbour was found for "f".',
    "near line a d": "2 nodes have neighbours. Each one's nearest comes first.",
    "db upgrade": "The database was already up to date.",
}


@pytest.mark.parametrize("command", ANSWERS)
def test_the_answer_comes_first(cli, command):
    assert cli(*command.split()).stdout.partition("\n\n")[0] == ANSWERS[command]


def test_a_forest_is_not_called_a_tree(sqlite_cli):
    Path("g.csv").write_text("source,target,weight\na,b,1\nc,d,2\n")
    answer = sqlite_cli("ingest", "g.csv", "--run", "--maximum").stdout
    assert 'maximum spanning forest of "g". It joins 4 nodes in 2 separate trees' in answer


def test_changes_are_counted_first(cli):
    cli("track", "line", "--threshold", 2)
    Path("more.csv").write_text("id,x\ng,3\nh,50\ni,60\n")
    cli("update", "line", "more.csv")
    expected = "In version 2, at threshold 2: 1 cluster grew and 2 appeared.\n"
    assert cli("changes", "line").stdout.startswith(expected)


def test_a_tables_run_mentions_alpha_only_when_asked(cli):
    cli("run-mst", "line", "--maximum")
    for command in ("run-mst line", "runs", "show 1", "compare 1 2"):
        printed = cli(*command.split()).output
        assert "tree_weight" in printed and "alpha" not in printed and "α" not in printed
    cli("report")
    assert "α" not in Path("report.html").read_text()
    assert cli.json("show", 1)[0]["alpha"] == cli.json("alpha", "--run", 1)[0]["mean"] == 30 / 191
    assert "alpha" in cli("ingest", SIX_NODES, "--run").stdout


@pytest.mark.parametrize("command", ["clusters line -k 2", "nodes line", "near line a"])
def test_people_see_three_attributes_and_programs_all(cli, command):
    *_, table, remark = cli(*command.split()).stdout.split("\n\n")
    assert table.partition("\n")[0].split()[-3:] == ["p", "q", "r"]
    assert remark == "Add --csv or --json for all 4 attributes.\n"
    assert cli.json(*command.split())[0]["s"] == "z"


def test_reachability_gives_no_warning_of_the_ties_that_it_makes(cli):
    assert "many ties" not in cli("run-mst", "line", "--weights", "reachability:6").stderr
    assert "many ties" in cli("degree-dist", "--weights", "reachability:6").stderr


@pytest.mark.parametrize(("height", "times"), [(6, 2), (40, 1)])
def test_an_answer_that_has_left_the_screen_is_repeated(capfd, monkeypatch, height, times):
    monkeypatch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((80, height)))
    out = Printer("table", False)
    out.answer("Yes.")
    out.rows(["n"], [(n,) for n in range(10)])
    out.finish()
    assert capfd.readouterr().out.count("Yes.") == times
