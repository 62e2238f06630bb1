"""Tables whose roles a careless guess gets wrong: each gives the right graph, or a question."""

import io
import re
import sys

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mstdb.errors import InputError
from mstdb.formats.reading import read_file, read_object
from tests.formats.oracle import edges, pairs, said, saved

WORDS = [("a", "b", 1.5), ("a", "c", 2.0), ("b", "c", 30.0), ("c", "d", 4.0), ("b", "d", 0.25)]
IDS = [(str(ord(u) - 97), str(ord(v) - 97), weight) for u, v, weight in WORDS]
TABLE = pd.DataFrame(WORDS, columns=["source", "target", "weight"])


def table(header, row, triples):
    rows = (row.format(u=u, v=v, w=w, i=i) for i, (u, v, w) in enumerate(triples))
    return "\n".join([header, *rows]).lstrip("\n")


@pytest.mark.parametrize("triples", [WORDS, IDS], ids=["words", "ids"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("source,target,0", "{u},{v},{w}"),
        ("exporter,importer,2020", "{u},{v},{w}"),
        ("user,item,0", "{u},{v},{w}"),
        (",,0", "{u},{v},{w}"),
        ("v,w,cost", "{u},{v},{w}"),
        ("source,target,jaccard_index", "{u},{v},{w}"),
        ("source,target,papers_per_year", "{u},{v},{w}"),
        ("source,target,percent_id,year", "{u},{v},{w},2020"),
        ("source,target,km,timestamp", "{u},{v},{w},1700000000.5"),
        ("year,exporter,importer,value", "2020,{u},{v},{w}"),
        ("date,home,away,goals", "2020-01-1{i},{u},{v},{w}"),
        ("type,gene_x,gene_y,score", "pp,{u},{v},{w}"),
        ("regulator,mode,regulated,score", "{u},up,{v},{w}"),
        ("drug,effect,protein,score", "{u},up,{v},{w}"),
        ("OBJECTID,FNODE_,TNODE_,LENGTH", "{i},{u},{v},{w}"),
        ("id,friend_id,weight,year", "{u},{v},{w},200{i}"),
        ("index,neighbor,distance,rank", "{u},{v},{w},{i}"),
        ("cell_type,gene,tissue,score", "{u},{v},liver,{w}"),
        ("id,gene,partner,score", "{i},{u},{v},{w}"),
        ("gene,partner,evidence,score", "{u},{v},text,{w}"),
        ("source_name,source_id,target_name,target_id,weight", "n{u},{u},n{v},{v},{w}"),
        ("from_stop,from_zone,to_stop,to_zone,km", "{u},Z,{v},Z,{w}"),
        ("node1,node2,node1_string_id,node2_string_id,score", "{u},{v},P{u},P{v},{w}"),
        ("fromNode,toNode,weight,fromAltName,toAltName", "{u},{v},{w},NA,NA"),
    ],
)
def test_names_and_cells_show_the_roles(header, row, triples, read):
    assert edges(read(text := table(header, row, triples))) == triples
    if not header.startswith(","):
        assert edges(*read_object(pd.read_csv(io.StringIO(text)))) == triples


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("source,sink,5\nsource,a,2\n", [("source", "sink", 5), ("source", "a", 2)]),
        ("a,b,0\nc,d,2\n", [("a", "b", 0), ("c", "d", 2)]),
        ("id,friend,weight,year\n1,5,2,2001\n2,7,3,2002\n", [("1", "5", 2), ("2", "7", 3)]),
        ("user,type,n\n1,x,2\n2,y,1\n", [("1", "x", 2), ("2", "y", 1)]),
        (
            "".join(f"{i} {i + 1} {9 - i} 0.5\n" for i in range(7)),
            [(str(i), str(i + 1), 9 - i) for i in range(7)],
        ),
    ],
)
def test_what_only_resembles_a_header_or_an_index_is_data(text, expected, read):
    assert edges(read(text)) == expected


@pytest.mark.parametrize(
    ("header", "row", "triples", "cure"),
    [
        ("source,target,2019,2020", "{u},{v},{w},7", WORDS, "--weight"),
        ("country,partner,2019,2020", "{u},{v},{w},7", WORDS, "--weight"),
        ("source,target,jaccard_index,n", "{u},{v},{w},7", WORDS, "--weight"),
        ("person,dept,colleague,emails", "{u},HR,{v},{w}", WORDS, "--source"),
        ("arc,here,there,length", "{i},{u},{v},{w}", IDS, "--source"),
        ("from_state,from_port,to_state,to_port,km", "CA,{u},CA,{v},{w}", WORDS, "--source"),
        ("source_name,source_id,target_name,target_id,km", "X,{u},Y,{v},{w}", IDS, "--source"),
        ("target,weight", "{v},{i}", WORDS, "--source"),
        ("", "{i},{u},{v},{w}", IDS, "--source 2 --target 3"),
        ("", "{i},{u}.0,{v}.0,{w}", IDS, "--source 2 --target 3"),
        ("", "{i},{u},{v},7", IDS, "--source 2 --target 3"),
        ("from,to,km", "{u},{v},{w} km", WORDS, "--unweighted"),
    ],
)
def test_two_readings_lead_to_a_question(header, row, triples, cure, read):
    with pytest.raises(InputError, match=re.escape(cure)):
        read(table(header, row, triples))


def test_the_advised_options_pass_over_an_index(read):
    assert edges(read(table("", "{i},{u},{v},{w}", IDS), source=2, target=3)) == IDS


def test_a_numeric_column_that_is_passed_over_is_named(read):
    assert '"h_index"' in said(read("source,target,h_index\na,b,3\n"))


def test_an_end_may_be_the_index_of_a_data_frame():
    whole = TABLE.assign(weight=[1, 2, 3, 4, 5])
    for frame in (whole, whole.set_axis(["gene", "partner", "n"], axis=1)):
        network = read_object(frame.set_index(frame.columns[0]))
        assert edges(*network) == list(whole.itertuples(index=False, name=None))


def test_durations_are_weights_in_seconds():
    frame = TABLE[["source", "target"]].assign(duration=pd.to_timedelta(TABLE.weight, "s"))
    assert edges(*read_object(frame)) == WORDS


@pytest.mark.parametrize("name", ["km", "jaccard_index"])
def test_a_lone_numeric_attribute_is_the_weight(name, read):
    graph = nx.Graph((u, v, {name: weight}) for u, v, weight in WORDS)
    assert pairs(edges(*read_object(graph))) == pairs(WORDS)
    for write in (nx.write_gexf, nx.write_gml, nx.write_graphml, nx.write_edgelist):
        stream = io.BytesIO()
        write(graph, stream)
        assert pairs(edges(read(stream.getvalue()))) == pairs(WORDS)


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("data", [True, False, ["weight"]])
def test_nodes_that_are_tuples_stay_whole(delimiter, data, read):
    graph = nx.grid_2d_graph(3, 3)
    nx.set_edge_attributes(graph, 2.5, "weight")
    content = saved(lambda file: nx.write_edgelist(graph, file, delimiter=delimiter, data=data))
    assert edges(read(content)) == [(str(u), str(v), 2.5 if data else 1) for u, v in graph.edges]


@pytest.mark.parametrize("name", ["g.lgl", "g.txt"])
def test_lgl_is_not_taken_for_an_edge_list(name, tmp_path):
    igraph.Graph.TupleList(WORDS, weights=True).write_lgl(str(tmp_path / name))
    with pytest.raises(InputError, match="LGL"):
        read_file(tmp_path / name)


def test_the_padding_of_blocks_and_diagonals_is_no_edge(read):
    matrix = np.diag([1.0, 0, 3], 1) + np.diag([1.0, 0, 3], -1)
    for padded in (sparse.bsr_array(matrix, blocksize=(2, 2)), sparse.dia_array(matrix)):
        assert edges(*read_object(padded)) == [("0", "1", 1), ("2", "3", 3)]
        assert edges(read(saved(sparse.save_npz, padded))) == [("0", "1", 1), ("2", "3", 3)]


def test_cells_that_are_merged_down_a_column_are_repeated(read):
    content = saved(TABLE.groupby(["source", "target"]).sum().to_excel)
    assert pairs(edges(read(content, "g.xlsx"))) == pairs(WORDS)


@pytest.mark.parametrize("triples", [WORDS, IDS], ids=["words", "ids"])
def test_an_index_before_the_labels_of_a_matrix_is_passed_over(triples, read):
    matrix = nx.to_pandas_adjacency(nx.Graph((u, v, {"weight": w}) for u, v, w in triples))
    assert pairs(edges(read(matrix.reset_index().to_csv()))) == pairs(triples)


def test_closed_standard_input_is_named(monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    with pytest.raises(InputError, match=r"^Standard input is closed"):
        read_file("-")


@pytest.mark.parametrize(
    ("counts", "row"),
    [
        ("4 4 5", "{u} {v} {w}"),
        ("4 5", "{u} {v} {w}"),
        ("4 5 2", "{u} {v}"),
        ("4", "{u} {v} {w}"),
        ("5", "{u} {v} {w}"),
    ],
)
@pytest.mark.parametrize("header", [None, True])
def test_a_first_line_of_counts_is_no_edge(read, counts, row, header):
    network = read(table(counts, row, IDS), header=header)
    assert [edge[:2] for edge in edges(network)] == [edge[:2] for edge in IDS]


def test_counts_that_could_be_an_edge_lead_to_a_question(read):
    text = table("4 5", "{u} {v}", IDS)
    with pytest.raises(InputError, match="--no-header if this row holds an edge, or else"):
        read(text)
    assert [len(read(text, header=header).source) for header in (True, False)] == [5, 6]


def test_a_line_of_counts_declares_nodes_without_edges(read):
    assert read(table("6 5", "{u} {v} {w}", IDS)).labels == list("012345")
