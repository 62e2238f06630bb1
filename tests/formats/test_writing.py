import csv
import re
from dataclasses import replace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from mstdb.errors import InputError
from mstdb.formats.export import Export
from mstdb.formats.files import gml
from mstdb.formats.reading import read_file
from mstdb.formats.writing import write_file
from tests.formats.oracle import edges, pairs

TABLES = ["csv", "tsv", "parquet"]
AWKWARD = [
    "007",
    "7",
    "NA",
    "1.5",
    "=1+1",
    "#x",
    "% y",
    " pad ",
    "a,b",
    "a;b;c",
    "a\tb",
    'q"q',
    "'q'",
]
AWKWARD += [
    "a\nb",
    "a\r\nb",
    "\\",
    "<b>&amp;",
    "&#34;",
    "]]>",
    "*Edges",
    "{}",
    "source",
    "target",
    "名",
]
LABELS = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1, max_size=5
)
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def export_of(labels, triples, in_tree=None):
    source, target, weight = zip(*triples, strict=True)
    return Export(
        'my "graph" <1>', labels, np.int32(source), np.int32(target), np.array(weight), in_tree
    )


@st.composite
def exports(draw):
    labels = draw(st.lists(LABELS, min_size=2, max_size=7, unique=True))
    node = st.integers(0, len(labels) - 1)
    weight = st.floats(allow_nan=False, allow_infinity=False)
    triples = draw(st.lists(st.tuples(node, node, weight), min_size=1, max_size=8))
    marks = np.arange(len(triples)) % 2 == 0
    return export_of(labels, triples, marks if draw(st.booleans()) else None)


WHOLE = export_of(
    ["007", 'Zoë "Z" <&>', "a, b", "alone"],
    [(0, 1, 0.1 + 0.2), (2, 1, -1e-300), (0, 2, 1e22)],
    np.array([True, True, False]),
)


@pytest.mark.parametrize("extension", [*TABLES, "graphml", "gexf", "gml", "net", "mtx", "json"])
@settings(max_examples=60)
@given(export=exports())
def test_an_export_reads_back_as_it_was(extension, export, tmp_path):
    if extension in ("graphml", "gexf"):
        labels = [NOT_XML.sub(lambda match: f"<{ord(match[0])}>", label) for label in export.labels]
        export = replace(export, labels=labels)
    write_file(export, tmp_path / f"t.{extension}", raw=True)
    (network,) = read_file(tmp_path / f"t.{extension}").networks
    assert pairs(edges(network)) == pairs(edges(export))
    assert network.weight.tobytes() == export.weight.tobytes()
    assert extension in TABLES or network.labels == export.labels


def from_table(table):
    return nx.from_pandas_edgelist(table, edge_attr=True)


@pytest.mark.parametrize(
    ("extension", "load"),
    [
        ("graphml", nx.read_graphml),
        ("gexf", nx.read_gexf),
        ("gml", nx.read_gml),
        ("parquet", lambda path: from_table(pd.read_parquet(path))),
        ("csv", lambda path: from_table(pd.read_csv(path, converters={"weight": float}))),
        ("tsv", lambda path: from_table(pd.read_table(path, converters={"weight": float}))),
    ],
)
def test_networkx_and_pandas_open_exports(extension, load, tmp_path):
    write_file(WHOLE, tmp_path / f"t.{extension}")
    graph = load(tmp_path / f"t.{extension}")
    assert pairs(graph.edges(data="weight")) == pairs(edges(WHOLE))
    assert [bool(graph[u][v]["in_tree"]) for u, v, _ in edges(WHOLE)] == [True, True, False]


@pytest.mark.parametrize("extension", ["graphml", "gml", "net"])
@pytest.mark.filterwarnings("ignore:.*entities:RuntimeWarning")
def test_igraph_opens_exports(extension, tmp_path):
    write_file(WHOLE, tmp_path / f"t.{extension}")
    graph = igraph.read(str(tmp_path / f"t.{extension}"))
    assert (graph.vcount(), graph.get_edgelist()) == (4, [(0, 1), (1, 2), (0, 2)])
    assert graph.es["weight"] == WHOLE.weight.tolist()


def test_networkx_opens_pajek_with_any_labels(tmp_path):
    write_file(export_of(AWKWARD, [(0, 1, 1e-9)], np.array([True])), tmp_path / "t.net")
    graph = nx.read_pajek(tmp_path / "t.net")
    assert (len(graph), list(graph.edges(data="weight"))) == (len(AWKWARD), [("007", "7", 1e-9)])


def test_scipy_opens_matrix_market(tmp_path, caplog):
    write_file(WHOLE, tmp_path / "t.mtx")
    matrix = scipy.io.mmread(tmp_path / "t.mtx").toarray()
    assert matrix[WHOLE.source, WHOLE.target].tolist() == WHOLE.weight.tolist()
    assert (matrix == matrix.T).all()
    assert "no room for in_tree" in caplog.text


def test_dot_keeps_each_label_inside_its_quotes(tmp_path):
    write_file(export_of(['a"]; x -- y', "b\\", "&lt;"], [(0, 1, 1e-9)]), tmp_path / "t.dot")
    assert (tmp_path / "t.dot").read_text().splitlines()[1:] == [
        r'  "a\"]; x -- y" [label="a\"]; x -- y"];',
        r'  "b\\" [label="b\\"];',
        r'  "&lt;" [label="&amp;lt;"];',
        r'  "a\"]; x -- y" -- "b\\" [exact_weight="1e-09"];',
        "}",
    ]


def test_xml_spells_out_what_it_cannot_hold_and_says_so(tmp_path, caplog):
    write_file(export_of(["\x1b", r"\x1b", "\x01"], [(0, 1, 1.0)]), tmp_path / "t.graphml")
    assert list(nx.read_graphml(tmp_path / "t.graphml")) == [r"\x1b (0)", r"\x1b (1)", r"\x01"]
    assert "control characters" in caplog.text


def test_formulas_are_protected_unless_raw(tmp_path, caplog):
    export = export_of(["=1+1", "-5", "@a", "'@a"], [(0, 1, -2.0), (2, 3, 1.0)])

    def rows(raw):
        write_file(export, tmp_path / "t.csv", raw=raw)
        return list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))[1:]

    assert rows(True) == [["=1+1", "-5", "-2.0"], ["@a", "'@a", "1.0"]]
    assert not caplog.text
    assert rows(False) == [["'=1+1", "-5", "-2.0"], ["''@a", "'@a", "1.0"]]
    assert "--raw" in caplog.text


@pytest.mark.parametrize("extension", ["graphml", "gexf", "gml", "net", "mtx", "json"])
def test_a_forest_without_edges_keeps_its_nodes(extension, tmp_path):
    none = np.empty(0, np.int32)
    write_file(Export("t", ["a", "b"], none, none, np.empty(0)), tmp_path / f"t.{extension}")
    assert read_file(tmp_path / f"t.{extension}").networks[0].labels == ["a", "b"]


def test_a_failed_export_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(export):
        yield "graph ["
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(gml, "write", fail)
    (tmp_path / "t.gml").write_text("old")
    with pytest.raises(InputError, match="No space left"):
        write_file(WHOLE, tmp_path / "t.gml")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_unknown_extension_lists_the_known_ones(tmp_path):
    with pytest.raises(InputError, match=r"\.graphml"):
        write_file(WHOLE, tmp_path / "t.docx")


def test_gml_has_one_key_on_each_line_and_references_that_igraph_decodes(tmp_path):
    write_file(export_of(['R&D "x"', "b"], [(0, 1, 2.0)]), tmp_path / "t.gml")
    assert igraph.read(str(tmp_path / "t.gml")).vs["label"] == ['R&D "x"', "b"]
    for line in (tmp_path / "t.gml").read_text().splitlines():
        assert re.fullmatch(r' *(\]|\w+ (\[|"[^"]*"|[\d.]+))', line)


def test_networkit_opens_gml_whatever_the_labels(tmp_path):
    networkit = pytest.importorskip("networkit")
    labels = ["a [b]", "edge [", "id 5"]
    export = replace(export_of(labels, [(0, 1, 1.0), (1, 2, 2.0)]), attributes={"k": ["]"] * 3})
    write_file(export, tmp_path / "t.gml")
    graph = networkit.readGraph(str(tmp_path / "t.gml"), networkit.Format.GML)
    assert (graph.numberOfNodes(), list(graph.iterEdges())) == (3, [(0, 1), (1, 2)])
    assert igraph.read(str(tmp_path / "t.gml")).vs["label"] == labels


def test_dot_keeps_weight_only_where_graphviz_can_bear_it(tmp_path):
    for weight, expected in ((7.5, True), (1e9, False), (-1, False)):
        write_file(export_of(["a", "b"], [(0, 1, weight)]), tmp_path / "t.dot")
        assert ("[weight=" in (tmp_path / "t.dot").read_text()) == expected


def test_zero_weights_are_mentioned_for_gephi(tmp_path, caplog):
    caplog.set_level("INFO")
    write_file(export_of(["a", "b"], [(0, 1, 0.0)]), tmp_path / "t.gexf")
    assert "1 edge of weight 0. Gephi" in caplog.text


def test_newick_makes_every_node_a_tip_and_each_tree_a_line(tmp_path):
    labels = ["a_1", "hub", "it's", "d", "e", "alone"]
    triples = [(0, 1, 0.1 + 0.2), (1, 2, 2.0), (2, 3, 3.0), (4, 0, 4.0)]
    write_file(export_of(labels, triples), tmp_path / "t.nwk")
    assert (tmp_path / "t.nwk").read_text().splitlines() == [
        "(hub:0,('a_1':0,e:4.0):0.30000000000000004,('it''s':0,d:3.0):2.0);",
        "(alone:0);",
    ]
    with pytest.raises(InputError, match="--whole-graph"):
        write_file(WHOLE, tmp_path / "t.nwk")


def test_newick_writes_a_path_too_long_for_recursion(tmp_path):
    path = export_of(list(map(str, range(5000))), [(i, i + 1, 1.0) for i in range(4999)])
    write_file(path, tmp_path / "t.nwk")
    assert (tmp_path / "t.nwk").read_text().count(":1.0") == 4999
