import io
import re
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mstdb.errors import InputError
from mstdb.formats.options import ReadOptions
from mstdb.formats.reading import read_file
from tests.formats.oracle import edges, pairs, said, saved

ABC = [("a", "b", 1.5), ("b", "c", 2.0), ("a", "c", 30.0)]
ROWS = "a,b,1.5\nb,c,2\na,c,30\n"

SAME_GRAPH = {
    "no header": ROWS,
    "unknown names": "gene,partner,pearson r\n" + ROWS,
    "any order and case": "WEIGHT,Target,source\n1.5,b,a\n2,c,b\n30,c,a\n",
    "pandas index": ",source,target,weight\n0,a,b,1.5\n1,b,c,2\n2,a,c,30\n",
    "pandas without names": ",0,1,2\n0,a,b,1.5\n1,b,c,2\n2,a,c,30\n",
    "pandas without names or index": "0,1,2\n" + ROWS,
    "pandas saved twice": ",Unnamed: 0,x,y,n\n0,0,a,b,1.5\n1,1,b,c,2\n2,2,a,c,30\n",
    "write.csv": '"","V1","V2","V3"\n"1","a","b",1.5\n"2","b","c",2\n"3","a","c",30\n',
    "write.csv2": '"";"from";"to";"km"\n"1";"a";"b";1,5\n"2";"b";"c";2\n"3";"a";"c";30\n',
    "write.table": '"from" "to" "n"\n"1" "a" "b" 1.5\n"2" "b" "c" 2\n"3" "a" "c" 30\n',
    "write.table of a subset": "V1\tV2\tV3\n7\ta\tb\t1.5\n2\tb\tc\t2\n9\ta\tc\t30\n",
    "write.table with named rows": "from to weight\ne1 a b 1.5\ne2 b c 2\ne3 a c 30\n",
    "Gephi": "Source,Target,Type,Id,Label,timeset,Weight\n"
    "a,b,Undirected,0,,,1.5\nb,c,Undirected,1,,,2.0\na,c,Undirected,2,,,30.0\n",
    "Cytoscape": '"SUID","interaction","name","selected","score"\n'
    '"71","pp","a (pp) b","false","1.5"\n'
    '"72","pp","b (interacts with) c","false","2"\n"73","pp","a (pp) c","true","30"\n',
    "STRING download": "protein1 protein2 fusion combined_score\na b 0 1.5\nb c 0 2\na c 7 30\n",
    "STRING API": "stringId_A\tstringId_B\tncbiTaxonId\tscore\tnscore\n"
    "a\tb\t9606\t1.5\t0\nb\tc\t9606\t2\t0\na\tc\t9606\t30\t0\n",
    "KONECT time stamps": "% asym posweighted\n% 3 3 3\na b 1.5 99 \nb c 2 98 \na c  30 97 \n",
    "commented header": "# made today\n# source,target,id,cost\na,b,7,1.5\nb,c,8,2\na,c,9,30\n",
    "Excel's hint": "sep=;\r\na;b;1,5\r\nb;c;2\r\na;c;30\r\n",
    "decimal commas everywhere": "a;b;1,5\nb;c;2,0\na;c;30,0\n",
    "decimal commas after tabs": "a\tb\t1,5\nb\tc\t2,0\na\tc\t30,0\n",
    "decimal commas after spaces": "a b 1,5\nb c 2,0\na c 30,0\n",
    "quoted decimal commas": 'a,b,"1,5"\nb,c,2\na,c,30\n',
    "bars": ROWS.replace(",", " | "),
    "aligned": "   a    b   1.5\n   b \t c     2  \n\n   a    c    30",
    "single quotes": "'a','b',1.5\n'b','c',2\n'a','c',30\n",
    "stray spaces": ' from , to , km\na ,\u00a0b, 1.5\n"b" , "c",2 \n a,c,30\n',
    "trailing separators": "from,to,km,,\n" + ROWS.replace("\n", ",,\n") + ",,,,\n",
    "empty first column": ",from,to,km\n,a,b,1.5\n,b,c,2\n,a,c,30\n",
    "empty first column, no header": ",a,b,1.5\n,b,c,2\n,a,c,30\n",
    "titles": "Links, as of May\nSource: the survey\n\nfrom,to,km\n" + ROWS,
    "title above spaces": "The links of 2024\nfrom to km\n" + ROWS.replace(",", " "),
    "title above unknown names": "Links,,\nMade by:,me,\ncity,neighbour,km\n" + ROWS,
    "title that ends in a number": "Fibre links 2024\nfrom to km\n" + ROWS.replace(",", " "),
    "sentence without header": "Links of the network\n" + ROWS.replace(",", " "),
    "title without header": "Links\n" + ROWS,
    "comments": "a b 1.5 # first\n# it's \"odd\n% more\nb c 2\n// and more\na c 30\n",
    "joined files": "from,to,km\na,b,1.5\n\ufefffrom,to,km\nb,c,2\na,c,30\n",
    "doubled returns": ROWS.replace("\n", "\r\r\n") + "\x1a",
    "other spellings": "a b 15D-1\nb c +2.\na c 3E+01\n",
    "dictionaries": "a b {'weight': 1.5, 'x': 'p q'}\nb c {'weight': 2}\n"
    "a c {'weight': np.float64(30.0)}\n",
}


@pytest.mark.parametrize("text", SAME_GRAPH.values(), ids=SAME_GRAPH)
def test_every_dialect_gives_the_same_edges(text, read):
    assert edges(read(text)) == ABC


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_usual_encodings_need_no_option(encoding, read):
    assert read("Köln\tŒuvre €\t1\r\n".encode(encoding)).labels == ["Köln", "Œuvre €"]


def test_a_guessed_code_page_is_reported_and_can_be_overridden(read):
    content = "Москва,Тверь,1\n".encode("cp1251")
    assert "--encoding" in said(read(content))
    assert read(content, encoding="cp1251").labels == ["Москва", "Тверь"]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("9 5 1\n2 9 1\n5 0 1\n0 7 1\n", ["9", "5", "2", "0", "7"]),
        ("1 01 1\n+1 1.0 1\n", ["1", "01", "+1", "1.0"]),
        ('"a,b","say ""hi""",1\n"two\nlines"," c",2\n', ["a,b", 'say "hi"', "two\nlines", " c"]),
        ('"a \\"b\\"" "c" 1\n', ['a "b"', "c"]),
        ('5" disk,3" disk,1\n', ['5" disk', '3" disk']),
        ("Paris, France\tRome, Italy\t1\n", ["Paris, France", "Rome, Italy"]),
        ("Doe, J;Roe, K;1\nRoe, K;Poe, E;2\n", ["Doe, J", "Roe, K", "Poe, E"]),
        ("New York,San Jose\nSan Jose,Los Angeles\n", ["New York", "San Jose", "Los Angeles"]),
        ("New York,Route 66,1\n", ["New York", "Route 66"]),
        ("sp|P1|A sp|P2|B 0.5\nsp|P2|B sp|P3|C 2\n", ["sp|P1|A", "sp|P2|B", "sp|P3|C"]),
        ("#ai #ml 3\n#ml #nlp 2\n", ["#ai", "#ml", "#nlp"]),
        ("tag,user,n\n#ai,ann,3\nml,bob,1\n", ["#ai", "ann", "ml", "bob"]),
        ("node1 node2\nnode3 node4\n", ["node1", "node2", "node3", "node4"]),
        ("gene1,gene2\nTP53,MDM2\n", ["TP53", "MDM2"]),
        ("Person,Friend\nAnn,Bob\n", ["Ann", "Bob"]),
        ("u,v\n1,2\n", ["1", "2"]),
        ("s a 1\na t 2\n", ["s", "a", "t"]),
        ("Alice Bob\nCarol Dan\n", ["Alice", "Bob", "Carol", "Dan"]),
        ("0,1,2\n1,2,3\n", ["0", "1", "2"]),
        ("1\t2 5\n2\t3 6\n", ["1", "2", "3"]),
        ("% bip unweighted\n1 1\n1 2\n2 1\n", ["L1", "R1", "R2", "L2"]),
    ],
)
def test_labels_stay_as_written_in_order_of_first_appearance(text, labels, read):
    assert read(text).labels == labels


@pytest.mark.parametrize(
    ("cells", "decimal", "weights"),
    [
        (["1,234.5", "2,000"], None, [1234.5, 2000]),
        (["1.234", "2.000,5"], None, [1234, 2000.5]),
        (["1,234", "0,125"], None, [1.234, 0.125]),
        (["1 234", "1'000.5", "−3"], None, [1234, 1000.5, -3]),
        (["1,234"], ",", [1.234]),
        (["1,234"], ".", [1234]),
        (["1.234", *["7"] * 300, "2,5"], None, [1234, *[7] * 300, 2.5]),
    ],
)
def test_the_whole_column_decides_what_its_marks_mean(cells, decimal, weights, read):
    text = "".join(f"a\tb\t{cell}\n" for cell in cells)
    assert read(text, decimal=decimal).weight.tolist() == weights


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.integers(0, 25))
def test_weights_are_rounded_as_python_rounds_them(read, weights, digits):
    cells = [f"{weight / 2:.{digits}e}" for weight in weights]
    network = read("".join(f"a,b,{cell}\n" for cell in cells))
    assert network.weight.tobytes() == np.array([float(cell) for cell in cells]).tobytes()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,1\n\n# note\nb,c,n/a\n", 'line 4: the weight "n/a" is not a number'),
        ("a,b,1\rb,c,inf\r", 'line 2: the weight "inf" is not a finite'),
        ("source,target\n1,2,5\n2,3,7\n", "line 2: there are 3 cells"),
        (",U1,U2\ns1,1,1\ns2,0,0\ns3,0,1\n", "no square matrix"),
        ("a,b,1e999\n", "line 1: the weight"),
        ("a,b,1_000\n", "line 1: the weight"),
        ("a b nan\nb c 1\nc d 2\n", "line 1"),
        ("a b oops\nb c 1\nc d 2\n", "line 1"),
        ("a b\nb c 1\nc d 2\n", "line 1: the weight is missing"),
        ("a b\nc d 1\nd e 2\n", "line 1: the weight is missing"),
        ("a b\n" * 300 + "b c 5\n", "line 301: there are 3 cells"),
        ("from,to,km\na,b,1\nb,c,2,5\n", "line 3: there are 4 cells"),
        ("from,to,km\na,b,1\n,c,2\n", "line 3: the source is missing"),
        ("from,to,weight\na,b,\nb,c,\n", "line 2: the weight is missing"),
        ("from,to,price\na,b,$5\n", 'line 2: the weight "$5"'),
        ("from,to,distance\na,b,5 km\n", 'values like "5 km"'),
        ('a,b\nb,"c', "line 2: a quote is never closed"),
        ("a;b;1.5\nb;c;2,5\n", "line 2"),
        ("a\tb\t1,234\nb\tc\t5\n", "--decimal"),
        ("a;b;950\nb;c;1.200\n", "--decimal"),
        ("a b {'weight': 1}\nb c {}\n", "line 2: the weight is missing"),
        ("from to\na b {'weight': 1}\nb c {}\nc d {}\n", "line 3: the weight is missing"),
        ("from,to,cost,distance\na,b,1,2\n", '"cost", "distance"'),
        ("day,AAPL,MSFT\nMon,1.5,2.5\nTue,1.7,2.4\nWed,1.6,2.2\nThu,1.1,2.7\n", "--source"),
        ("% sym unweighted\n% 3 3 3\n1 2\n2 3\n", "declares 3 edges but holds 2"),
        ("source,target\n", "empty"),
        ("# nothing\n", "empty"),
        ("a\nb\n", "--separator"),
        ("a,b,1\nb,\0,2\n", "line 2: there is a NUL"),
        ("Köln,Zürich,1\n".encode() + b"K\xf6ln,b,2\n", "line 2: the text is UTF-8 elsewhere"),
        ('{"nodes": [], "links": []}', "no nodes"),
    ],
)
def test_a_fault_is_named_with_its_cure(text, message, read):
    with pytest.raises(InputError, match=re.escape(message)) as error:
        read(text)
    assert "g.txt" in str(error.value)
    assert len(str(error.value).splitlines()) == 2


def test_invalid_rows_are_skipped_and_counted_on_request(read):
    network = read("a,b,1.5\nx,y,?\nb,c,2\nz\na,c,30\n", skip_invalid=True)
    assert (edges(network), network.labels, network.n_skipped) == (ABC, ["a", "b", "c"], 2)
    assert "line 2" in said(network)


@pytest.mark.parametrize("twin", ["köln", "Ko\u0308ln", "Köln.", '"Köln "'])
def test_labels_that_look_alike_stay_distinct_and_are_pointed_out(twin, read):
    network = read(f"Köln,Bonn,1\n{twin},Bonn,2\n")
    assert len(network.labels) == 3
    assert "are two nodes" in said(network)


def test_a_commented_out_edge_is_reported(read):
    network = read("1 2 5\n#2 3 6\n3 4 7\n")
    assert network.weight.tolist() == [5, 7]
    assert "line 2" in said(network)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("k,x,y,p,q\n0,a,b,1,2\n", {"source": "X", "target": "y", "weight": "5"}, ("a", "b", 2)),
        ("9 a b 4\n", {"source": 2, "target": 3}, ("a", "b", 4)),
        ("from,to,km\na,b,4\n", {"source": "to"}, ("b", "a", 4)),
        ("a:b:4\n", {"separator": ":"}, ("a", "b", 4)),
        ("a,1 b,2 4\n", {"separator": "space"}, ("a,1", "b,2", 4)),
        ("from,to\n", {"header": False}, ("from", "to", 1)),
        ("x,y\na,b\n", {"header": True}, ("a", "b", 1)),
        ("a b friend\n", {"unweighted": True}, ("a", "b", 1)),
        ("a b {'weight': 1, 'km': 4}\n", {"weight": "km"}, ("a", "b", 4)),
        ("a b {}\n", {}, ("a", "b", 1)),
    ],
)
def test_options_override_each_guess(text, options, expected, read):
    assert edges(read(text, **options)) == [expected]


def test_an_option_that_cannot_apply_is_never_ignored_in_silence(read):
    assert "Ignored --keep-zeros" in said(read(ROWS, keep_zeros=True))
    for option in ({"sheet": "x"}, {"variable": "x"}, {"labels": ["a", "b", "c"]}):
        with pytest.raises(InputError, match=f"--{next(iter(option))} does not apply"):
            read(ROWS, **option)


@pytest.mark.parametrize(
    "options",
    [
        {"format": "yaml"},
        {"separator": "ab"},
        {"decimal": ";"},
        {"encoding": "hex"},
        {"weight": "w", "unweighted": True},
    ],
)
def test_impossible_options_are_refused(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        ReadOptions(**options)


def test_what_networkx_and_pandas_write_is_read(read):
    graph = nx.les_miserables_graph()
    table = nx.to_pandas_edgelist(graph)
    for content in (
        saved(lambda file: nx.write_edgelist(graph, file)),
        saved(lambda file: nx.write_edgelist(graph, file, delimiter=",")),
        saved(lambda file: nx.write_weighted_edgelist(graph, file)),
        table.to_csv(),
        table.to_csv(sep="\t", index=False, header=False),
        pd.DataFrame(table.to_numpy()).to_csv(),
        table.to_string(),
    ):
        assert pairs(edges(read(content))) == pairs(graph.edges(data="weight"))


def test_a_dash_reads_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(ROWS.encode())))
    content = read_file("-")
    assert (content.name, edges(*content.networks)) == ("stdin", ABC)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="Cannot read"):
            read_file(path)
