"""Public tables through the commands, held to what pandas, SciPy and quitefastmst found."""

import csv
import json

import pytest

from tests.conftest import SHARED
from tests.formats.released import key, released

_LIST = SHARED / "tables" / "expected.json"
ENTRIES = json.loads(_LIST.read_text()) if _LIST.exists() else [{"file": "absent", "ingest": []}]


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda e: "-".join([e["file"], *e["ingest"][3:]]))
def test_each_public_table_gives_its_expected_tree(cli, shared, entry):
    folder = shared / "tables"
    (graph,) = cli.json("ingest", folder / entry["file"], "--name", "g", *entry["ingest"])
    (run,) = cli.json("run-mst", "g", *entry["run"])
    assert graph["content_hash"] == released()[key(f"tables/{entry['file']}", entry["ingest"])]
    assert graph["n_nodes"] == entry["expect"]["n_nodes"]
    assert run["tree_weight"] == pytest.approx(entry["expect"]["tree_weight"], rel=1e-11)
    for threshold, count in entry.get("clusters_at_threshold", {}).items():
        rows = cli.json("clusters", 1, "--threshold", threshold)
        assert len({row["cluster"] for row in rows}) == count
    if count := entry.get("edges_in_some_optimal_tree"):
        cli("export", 1, "optimal.csv", "--all-optimal")
        with open("optimal.csv", encoding="utf-8") as file:
            assert len(list(csv.DictReader(file))) == count
    if table := entry.get("node_table"):
        matched = cli.json("annotate", "nodes", folder / table, "--graph", "g")[0]["n_matched"]
        assert matched == graph["n_nodes"]
    if count := entry.get("tree_edges_within_a_sector"):
        within = """
            SELECT count(*) AS n FROM tree_edges e
            JOIN node_attributes a ON a.label = e.source_label AND a.name = 'sector'
            JOIN node_attributes b ON b.label = e.target_label AND b.name = 'sector'
            WHERE a.value = b.value"""
        assert cli.json("sql", within) == [{"n": count}]
    if windows := entry.get("windows"):
        check_windows(cli, folder, entry, windows)


def check_windows(cli, folder, entry, windows):
    cut = "--window", windows["window"], "--step", windows["step"]
    cli("ingest", folder / entry["file"], *entry["ingest"], *cut, "--experiment", "w")
    cli("run-mst", "--experiment", "w")
    with (folder / windows["values"]).open() as file:
        expected = list(csv.DictReader(file))
    for found, row in zip(cli.json("measures", "--experiment", "w"), expected, strict=True):
        assert (str(found["first"]), str(found["last"])) == (row["first"], row["last"])
        for name, column in (
            ("tree_weight", "tree_weight"),
            ("mean_weight", "normalised_length"),
            ("survival", "survival"),
            ("occupation_layer", "mean_occupation_layer"),
        ):
            assert found[name] == (pytest.approx(float(row[column])) if row[column] else None)


def test_subjects_get_their_groups_by_folder(cli, shared):
    folder = shared / "tables" / "subjects"
    files = sorted(folder.glob("*/*.csv"))[:4]
    cli("ingest", *files, "--kind", "series", "--transpose", "--experiment", "study")
    cli("annotate", "graphs", folder / "groups.csv", "--experiment", "study")
    with (folder / "groups.csv").open() as file:
        groups = dict(csv.reader(file))
    rows = cli.json("sql", "SELECT graph, value FROM graph_attributes WHERE name = 'DX'")
    assert {row["graph"]: row["value"] for row in rows} == {
        file.parent.name: groups[file.parent.name] for file in files
    }
