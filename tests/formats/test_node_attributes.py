"""Node attributes and further edge values, on their way in and out."""

import json
import shutil
import subprocess
from dataclasses import replace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mstdb.formats.export import to_frame, to_networkx
from mstdb.formats.reading import read_file, read_object
from mstdb.formats.writing import write_file
from mstdb.limits import MAX_ATTRIBUTES, MAX_VALUE_LENGTH
from tests.conftest import lacking
from tests.formats.files.test_graph_formats import graphml
from tests.formats.oracle import edges, said, saved
from tests.formats.test_writing import AWKWARD, export_of

FORMATS = ["graphml", "gexf", "gml", "json"]
ATTRIBUTES = {
    "sector": ['R&D "x" <y>', None, "007"],
    "size": [3, -4, None],
    "x": [0.1 + 0.2, 1e-7, 2.0],
    "y": [1, 2, 3],
}
TREE = replace(
    export_of(["a", "b", "c"], [(0, 1, 1.5), (1, 2, 2.0)]),
    attributes=ATTRIBUTES,
    edge_columns={"support": np.array([0.5, np.nan]), "status": np.array(["=1+1", 'a,"b"'])},
)
LOADERS = {
    "graphml": nx.read_graphml,
    "gexf": nx.read_gexf,
    "gml": nx.read_gml,
    "json": lambda path: nx.node_link_graph(json.loads(path.read_text()), edges="edges"),
}


@pytest.fixture
def written(tmp_path, caplog):
    caplog.set_level("INFO")

    def written(export, extension):
        write_file(export, tmp_path / f"t.{extension}")
        return tmp_path / f"t.{extension}"

    return written


def check_graph(graph):
    found = {name: [value for _, value in graph.nodes(data=name)] for name in ATTRIBUTES}
    assert repr(found) == repr(ATTRIBUTES)
    assert [value for *_, value in graph.edges(data="support")] == [0.5, None]
    assert [value for *_, value in graph.edges(data="status")] == ["=1+1", 'a,"b"']


@pytest.mark.parametrize("extension", FORMATS)
def test_networkx_reads_the_values_with_their_types(extension, written):
    check_graph(LOADERS[extension](written(TREE, extension)))


@pytest.mark.parametrize("extension", ["graphml", "gml"])
def test_igraph_reads_the_values(extension, written):
    graph = igraph.read(str(written(TREE, extension)))
    assert graph.vs["sector"][::2] == ATTRIBUTES["sector"][::2]
    assert (graph.vs["size"][:2], graph.vs["x"]) == ([3, -4], ATTRIBUTES["x"])


def test_objects_and_tables_carry_the_values(written, caplog):
    check_graph(to_networkx(TREE))
    frames = [to_frame(TREE), pd.read_parquet(written(TREE, "parquet"))]
    for frame in [*frames, pd.read_csv(written(TREE, "csv")).replace("'=1+1", "=1+1")]:
        assert frame["support"].fillna(-1).tolist() == [0.5, -1]
        assert frame["status"].tolist() == ["=1+1", 'a,"b"']
    assert "'=1+1" in written(TREE, "csv").read_text()
    assert 'no room for "sector"' in caplog.text


def test_pajek_holds_positions(written, caplog):
    path = written(TREE, "net")
    assert [x for _, x in nx.read_pajek(path).nodes(data="x")] == ATTRIBUTES["x"]
    assert igraph.read(str(path)).vs["y"] == ATTRIBUTES["y"]
    assert read_file(path).networks[0].attributes["x"] == ATTRIBUTES["x"]
    assert 'no room for "sector", "size", "support"' in caplog.text


TEXTS = st.sampled_from([text for text in AWKWARD if text != "1.5"])
COLUMNS = st.one_of(
    st.lists(values | st.none(), min_size=3, max_size=3).filter(any)
    for values in (TEXTS, st.integers(), st.floats(allow_nan=False, allow_infinity=False))
)
NAMES = TEXTS | st.sampled_from(["id", "label", "Label", "name", "weight", "a b", "a_b", "shape"])


@pytest.mark.parametrize("extension", FORMATS)
@settings(max_examples=40)
@given(attributes=st.dictionaries(NAMES, COLUMNS, max_size=4))
def test_any_attributes_survive_a_round_trip(extension, attributes, written):
    path = written(replace(TREE, attributes=attributes), extension)
    (network,) = read_file(path).networks
    assert edges(network) == edges(TREE)
    found = {name: column for name, column in network.attributes.items() if name != "id"}
    assert sorted(map(repr, found.values())) == sorted(map(repr, attributes.values()))
    if extension != "gml":
        assert {name.removeprefix("attribute_") for name in found} == attributes.keys()
    assert list(LOADERS[extension](path)) == TREE.labels


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gexf, nx.write_gml, nx.write_pajek])
def test_what_networkx_writes_keeps_its_attributes(write, read):
    graph = nx.karate_club_graph()
    nx.set_node_attributes(graph, {node: node / 8 for node in graph}, "x")
    network = read(saved(lambda file: write(graph, file)))
    for name in ("club", "x"):
        assert network.attributes[name] == [value for _, value in graph.nodes(data=name)]


@pytest.mark.parametrize(
    "text",
    [
        'graph [ node [ id 1 label "a" graphics [ x 0.5 y 2 w 9 ] ] node [ id 2 label "b" ] ]',
        '<gexf xmlns:viz="v"><graph><nodes><node id="1" label="a"><viz:position x="0.5" y="2"/>'
        '</node><node id="2" label="b"/></nodes></graph></gexf>',
        '<graphml xmlns:y="y"><graph><node id="1"><data key="d"><y:ShapeNode><y:Geometry x="0.5" '
        'y="2"/><y:NodeLabel>a</y:NodeLabel></y:ShapeNode></data></node><node id="2">'
        '<data key="name">b</data></node></graph></graphml>',
        '*Vertices 2\n1 "a" 0.5 2\n2 "b"\n',
    ],
)
def test_ids_and_positions_become_attributes(text, read):
    network = read(text)
    assert network.labels == ["a", "b"]
    assert network.attributes == {"id": [1, 2], "x": [0.5, None], "y": [2, None]}


def test_a_pajek_project_gives_its_partitions(read):
    network = read("*Vertices 2\n*Edges\n1 2\n*Partition party.clu\n*Vertices 2\n4\n7\n")
    assert network.attributes == {"party": [4, 7]}


def test_a_networkx_graph_gives_any_values_as_numbers_or_text():
    graph = nx.Graph()
    graph.add_node(1, pos=np.array([1.5, 2]), tags=["p", "q"], big=np.int64(7), ok=True)
    graph.add_node(2, pos=(0, 1), big=float("nan"))
    assert read_object(graph)[0].attributes == {
        "x": [1.5, 0],
        "y": [2, 1],
        "tags": ['["p", "q"]', None],
        "big": [7, None],
        "ok": ["true", None],
    }


def test_a_default_fills_the_gaps(read):
    key = '<key id="k" for="node" attr.name="rank" attr.type="int"><default>5</default></key>'
    network = read(graphml('<node id="c"><data key="k">1</data></node>', key))
    assert network.attributes == {"rank": [5, 5, 1]}


def test_attributes_past_the_limits_are_left_out_and_the_graph_reads(read):
    many = " ".join(f"k{place} 1" for place in range(MAX_ATTRIBUTES + 5))
    network = read(f'graph [ node [ id 1 shape "{"x" * (MAX_VALUE_LENGTH + 1)}" {many} ] ]')
    assert MAX_ATTRIBUTES - 1 <= len(network.attributes) <= MAX_ATTRIBUTES
    assert '"shape" has a value of more than 10,000 characters, so it was left' in said(network)
    assert "after the first 1,000" in said(network)


@pytest.mark.parametrize("weight", [0.001, 1000, 0, -3, 1e12])
def test_graphviz_lays_out_any_weights_and_takes_attributes_as_text(weight, written):
    if not shutil.which("dot"):
        lacking("Graphviz")
    attributes = {"image": ["/nowhere.png"] * 3, 'a"]; b': ["<b>", '"', None]}
    tree = replace(TREE, weight=np.array([weight, 1.0]), attributes=attributes)
    done = subprocess.run(["dot", "-Tjson", written(tree, "dot")], capture_output=True, check=True)
    drawing = json.loads(done.stdout)
    assert not done.stderr
    assert [float(edge["exact_weight"]) for edge in drawing["edges"]] == [weight, 1]
    assert [node.get('a"]; b') for node in drawing["objects"]] == ["<b>", '"', None]
