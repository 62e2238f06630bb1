import hashlib
import json
from pathlib import Path

import networkx as nx
import pytest

from mstdb.errors import InputError
from mstdb.formats.reading import read_file
from tests.formats.oracle import simple_graph

CASES = json.loads(Path(__file__).with_name("edge-cases.json").read_text(encoding="utf-8"))


def test_published_files_give_their_expected_values_with_no_options(shared):
    files = json.loads((shared / "networks/expected.json").read_text(encoding="utf-8"))
    assert len(files) >= 26
    for expected in files:
        content = read_file(shared / "networks" / expected["file"])
        graph = simple_graph(*content.networks)
        found = {
            "nodes": len(graph),
            "edges": graph.size(),
            "components": nx.number_connected_components(graph),
            "graph_weight": graph.size("weight"),
            "mst_weight": nx.minimum_spanning_tree(graph).size("weight"),
            "max_tree_weight": nx.maximum_spanning_tree(graph).size("weight"),
        }
        assert found == pytest.approx({key: expected[key] for key in found}, 1e-11), content.name
        assert content.sha256 == expected["sha256"]


def test_published_files_read_the_same_without_their_extensions(shared, read):
    for path in (shared / "networks").iterdir():
        if path.name != "expected.json":
            (named,), bare = read_file(path).networks, read(path.read_bytes(), "data")
            assert (bare.format, bare.labels) == (named.format, named.labels), path.name
            assert bare.weight.tolist() == named.weight.tolist(), path.name


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["why"])
def test_inputs_that_other_tools_get_wrong(case, read):
    content, flags = case["text"].encode(case.get("encoding", "utf-8")), case.get("ingest", [])
    options = {"weight": flags[1]} if "--weight" in flags else {}
    if "error_mentions" in case:
        with pytest.raises(InputError) as error:
            read(content, case["file"], **options)
        assert case["error_mentions"] in str(error.value).partition(case["file"])[2]
        return
    graph = simple_graph(read(content, case["file"]), sum if "sum" in flags else min)
    solve = nx.maximum_spanning_tree if "run" in case else nx.minimum_spanning_tree
    found = {
        "n_nodes": len(graph),
        "n_edges": graph.size(),
        "n_components": nx.number_connected_components(graph),
        "tree_weight": solve(graph).size("weight"),
    }
    assert found == pytest.approx(case["expect"], rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("flights.csv", "flights"),
        ("flights.2024.tsv.gz", "flights.2024"),
        ("out.opsahl-usairport", "opsahl-usairport"),
        ("out.csv", "out"),
        ("download.tsv.moreno_lesmis.tar.bz2", "moreno_lesmis"),
    ],
)
def test_a_file_gives_its_stem_and_its_hash(file, name, tmp_path):
    (tmp_path / file).write_bytes(b"a b 1\n")
    content = read_file(tmp_path / file)
    assert (content.name, content.sha256) == (name, hashlib.sha256(b"a b 1\n").hexdigest())
