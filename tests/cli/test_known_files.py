"""From a file to its tree through the commands, on files whose right answers are known."""

import json
from pathlib import Path

import pytest
from mstdb.cli.app import build
from typer.testing import CliRunner

from tests import plain
from tests.formats.released import ingested_hash, key, other_files, released, write_case

EDGE_CASES, MISREADS = (
    json.loads((Path(__file__).parents[1] / "formats" / name).read_text(encoding="utf-8"))
    for name in ("edge-cases.json", "misreads.json")
)


def test_a_real_network_goes_from_file_to_trees_a_figure_and_sql(cli, address, shared):
    (graph,) = cli.json("ingest", shared / "networks" / "asoiaf-all-edges.csv", "--name", "thrones")
    assert (graph["graph"], graph["n_nodes"], graph["n_edges"]) == ("thrones", 796, 2823)
    (lightest,) = cli.json("run-mst", "thrones")
    (heaviest,) = cli.json("run-mst", "thrones", "--maximum")
    assert (lightest["tree_weight"], lightest["graph_weight"]) == (2828, 32629)
    assert heaviest["tree_weight"] == 14246
    cli("degree-dist", "--graph", "thrones", "--plot", "degrees.png")
    assert Path("degrees.png").read_bytes().startswith(b"\x89PNG")
    for run in (lightest, heaviest):
        query = "SELECT source_label, target_label, weight FROM tree_edges WHERE run_id = "
        edges = plain.sql(address, f"{query}{run['run_id']}")
        assert (len(edges), sum(edge[2] for edge in edges)) == (795, run["tree_weight"])
        assert "Jon-Snow" in {label for edge in edges for label in edge[:2]}


def test_every_public_network_gives_its_expected_trees(cli, shared):
    networks = json.loads((shared / "networks" / "expected.json").read_text())
    assert len(networks) >= 26
    for expected in networks:
        name = expected["file"]
        (graph,) = cli.json("ingest", shared / "networks" / name, "--name", name)
        assert graph["content_hash"] == released()[f"networks/{name}"], name
        (low,), (high,) = cli.json("run-mst", name), cli.json("run-mst", name, "--maximum")
        found = [
            low[key]
            for key in ("n_nodes", "n_edges", "n_components", "graph_weight", "tree_weight")
        ]
        keys = ("nodes", "edges", "components", "graph_weight", "mst_weight", "max_tree_weight")
        assert [*found, high["tree_weight"]] == pytest.approx(
            [expected[key] for key in keys], rel=1e-12
        ), name
    assert cli.json("verify") == []


@pytest.mark.parametrize("case", EDGE_CASES, ids=lambda case: case["why"])
def test_edge_case(sqlite_cli, case):
    write_case(case)
    ingest = ("ingest", case["file"], "--name", "g", *case.get("ingest", []))
    if "error_mentions" in case:
        assert case["error_mentions"] in sqlite_cli(*ingest, code=1).stderr
        assert not Path(sqlite_cli.address).exists()
    else:
        assert sqlite_cli.json(*ingest)[0]["content_hash"] == released()[case["why"]]
        (run,) = sqlite_cli.json("run-mst", "g", *case.get("run", []))
        assert {key: run[key] for key in case["expect"]} == pytest.approx(
            case["expect"], rel=1e-15, abs=0
        )


def check_must(cli, path, case, released_hash):
    """Hold `ingest` with no options to a case's `must`: read, stop, or either."""
    arguments = ["ingest", str(path), "--name", path.name, "--json"]
    result = CliRunner().invoke(build(arguments), arguments, env={"MSTDB_URL": cli.address})
    assert isinstance(result.exception, SystemExit | None), result.exception
    found = None if result.exit_code else json.loads(result.stdout)[0]["content_hash"]
    assert found == released_hash, result.stderr
    if result.exit_code == 0:
        assert case["must"] != "stop", result.output
        (run,) = cli.json("run-mst", path.name)
        assert {key: run[key] for key in case["expect"]} == pytest.approx(case["expect"], rel=1e-9)
        return
    message = " ".join(result.stderr.replace(str(path), "").split())
    assert (result.exit_code, case["must"] != "read") == (1, True), message
    assert any(mention in message for mention in case.get("error_mentions", ["--", "save it"]))
    assert "Fix the" not in message
    assert "--skip-invalid" not in message


@pytest.mark.parametrize("case", MISREADS, ids=lambda case: case["file"])
def test_a_file_that_is_easy_to_misread_is_read_rightly_or_refused(sqlite_cli, case):
    check_must(sqlite_cli, write_case(case), case, released()[case["why"]])


def test_public_files_that_are_easy_to_misread_are_read_rightly_or_refused(sqlite_cli, shared):
    cases = json.loads((shared / "files" / "expected.json").read_text(encoding="utf-8"))
    assert len(cases) >= 24
    failures = {}
    for case in cases:
        try:
            file = f"files/{case['file']}"
            check_must(sqlite_cli, shared / file, case, released()[file])
        except AssertionError as error:
            failures[case["file"]] = str(error)
    assert not failures, "\n".join(f"{name}: {fault}" for name, fault in failures.items())


def test_the_other_public_files_are_read_or_refused_as_release_1_1_did(sqlite_cli, shared):
    for file, flags in other_files(shared):
        if (recorded := key(file, flags)) in released():  # the folder may have grown since
            found = ingested_hash(shared / file, [*flags, "--name", file], sqlite_cli.address)
            assert found == released()[recorded], file
