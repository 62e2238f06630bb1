"""Weights in every spelling and type, and the files that are refused by name."""

import io
import warnings
from datetime import time, timedelta
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import xlsxwriter

from mstdb.errors import InputError
from mstdb.formats.files import matlab
from mstdb.formats.reading import read_object
from mstdb.formats.source.unpacking import UnpackLimit
from tests.formats.files.test_graph_formats import WEIGHT_KEY, graphml
from tests.formats.oracle import edges, said, saved, workbook, zipped

TYPES = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8", "?"]
TNTP = (
    "<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n"
    "~ \tInit node \tTerm node \tCapacity \tLength (ft)\tFree Flow Time (min)\t;\n"
    "\t3\t1\t900\t6\t0.5\t;\n\t1\t2\t800\t4\t0.25;\n"
)
STEINLIB = (
    "33D32945 STP File, STP Format Version 1.0\nSection Graph\nNodes 3\nArcs 1\nA 1 2 8\nEnd\n"
    "SECTION Terminals\nTerminals 1\nT 2\nEND\nSECTION Coordinates\nDD 1 5 6\nEND\nEOF\n"
)


def dense(value):
    return value.toarray() if scipy.sparse.issparse(value) else value


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csc_matrix])
@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_values_are_those_of_loadmat(dtype, form, compressed):
    matrix = np.array([[0, -1, 2], [-128, 0, 127], [0, 100, 0]]).astype(dtype)
    data = saved(scipy.io.savemat, {"A": form(matrix)}, do_compression=compressed)
    ours = matlab.variables("g", data, UnpackLimit("g", len(data)))["A"]
    assert dense(ours).tolist() == dense(scipy.io.loadmat(io.BytesIO(data))["A"]).tolist()


def test_the_files_that_matlab_wrote_for_scipy_give_the_values_of_loadmat():
    compared = 0
    for path in (Path(scipy.io.__file__).parent / "matlab/tests/data").glob("*.mat"):
        try:
            with warnings.catch_warnings(action="ignore"):
                theirs = scipy.io.loadmat(path)
        except Exception:  # some are damaged on purpose
            continue
        for name, value in theirs.items():
            if name[0] != "_" and value.dtype.kind in "biuf" and 0 not in value.shape:
                ours = matlab.variables("g", path.read_bytes(), UnpackLimit("g", 0))[name]
                assert np.array_equal(dense(ours), dense(value)), path.name
                compared += 1
    if not compared:
        pytest.skip("this SciPy has no test files")


@pytest.mark.parametrize(
    ("key", "value", "weight"),
    [
        ('attr.name="travel_time" attr.type="string"', "30.5", 30.5),
        ('attr.name="weight" attr.type="float"', "0x1.8p+1", 3),
        ('attr.name="oneway" attr.type="boolean"', "0", 1),
    ],
)
def test_graphml_weights_in_other_spellings(key, value, weight, read):
    edge = f'<edge source="a" target="b"><data key="w">{value}</data></edge>'
    assert edges(read(graphml(edge, f'<key id="w" for="edge" {key}/>'))) == [("a", "b", weight)]


def test_what_may_be_a_weight_but_cannot_be_read_is_named(read):
    edge = '<edge source="a" target="b"><data key="w">12 km</data></edge>'
    with pytest.raises(InputError, match='"length" may hold the weights'):
        read(graphml(edge, WEIGHT_KEY.replace("weight", "length").replace("double", "string")))


@pytest.mark.parametrize("value", [timedelta(minutes=2), np.timedelta64(2, "m"), "120.0"])
def test_networkx_durations_and_text_are_weights(value):
    (network,) = read_object(nx.Graph([("a", "b", {"travel": value})]))
    assert edges(network) == [("a", "b", 120)]


def test_sif_numbers_are_weights_but_signs_are_not(read):
    assert edges(read("a 4.5 b c\n", "g.sif")) == [("a", "b", 4.5), ("a", "c", 4.5)]
    signs = "a 1 b\nb -1 c\n"
    assert read(signs, "g.sif").weight.tolist() == [1, 1]
    assert read(signs, "g.sif", weight="interaction").weight.tolist() == [1, -1]
    with pytest.raises(InputError, match=r'line 3: .*"pp"'):
        read("a 2 b\nb 3 c\nc pp d\n", "g.sif")


def test_tntp_takes_the_length_and_keeps_nodes_without_links(read):
    network = read(TNTP)
    assert (network.labels, edges(network)) == (list("1234"), [("3", "1", 6), ("1", "2", 4)])
    assert read(TNTP, weight="free_flow_time").weight.tolist() == [0.5, 0.25]
    assert read(TNTP.replace("\t3\t", "\t75674\t")).labels == ["75674", "1", "2"]
    with pytest.raises(InputError, match="declares 3 links but holds 2"):
        read(TNTP.replace("LINKS> 2", "LINKS> 3"))


def test_steinlib_keeps_terminals_and_coordinates(read):
    network = read(STEINLIB)
    assert edges(network) == [("1", "2", 8)]
    assert network.attributes == {
        "terminal": ["false", "true", "false"],
        "x": [5, None, None],
        "y": [6, None, None],
    }
    with pytest.raises(InputError, match="cut short"):
        read(STEINLIB.partition("End")[0])


@pytest.mark.parametrize("value", [timedelta(minutes=90), time(1, 30)])
def test_a_workbooks_durations_are_seconds(value, read):
    network = read(workbook(data=[("from", "to", "duration"), ("a", "b", value)]))
    assert edges(network) == [("a", "b", 5400)]
    assert "as seconds" in said(network)


def formulas(heading, value=0):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["source", "target", "cost", heading])
        sheet.write_row(1, 0, ["a", "b", 0.75])
        sheet.write_formula(1, 3, "=1-C2", None, value)
    return stream.getvalue()


def test_formulas_without_values_stop_only_a_reading_that_needs_them(read):
    with pytest.raises(InputError, match="never calculated"):
        read(formulas("weight"))
    assert edges(read(formulas("weight", 0.25))) == [("a", "b", 0.25)]
    assert edges(read(formulas("rest"))) == [("a", "b", 0.75)]


STREETS = pd.DataFrame({"name": ["Elm", "Oak"], "a": [7, 8], "b": [8, 9], "length": [4.5, 2]})
STREETS = STREETS.astype({"a": str, "b": str})


@pytest.mark.parametrize(
    "frame",
    [
        STREETS.set_index(["a", "b"]),
        STREETS.set_index(["a", "b"]).rename_axis([None, None]),
        STREETS[["a", "b", "length"]].set_index("a"),
        STREETS.set_index("name"),
    ],
)
def test_parquet_finds_the_ends_in_or_beside_pandas_index(frame, read):
    assert edges(read(saved(frame.to_parquet))) == [("7", "8", 4.5), ("8", "9", 2)]


@pytest.mark.parametrize("name", [None, "year", 0])
def test_a_series_is_indexed_by_both_ends(name):
    series = STREETS.set_index(["a", "b"])["length"].rename(name).rename_axis([None, None])
    assert edges(read_object(series)[0]) == [("7", "8", 4.5), ("8", "9", 2)]
    with pytest.raises(InputError, match="one level"):
        read_object(STREETS["length"])


def test_an_archive_with_one_matrix_among_other_files_asks_for_it(read):
    files = {"weights.txt": "0 2 3\n2 0 4\n3 4 0\n", "areas.txt": "1.5\n2.5\n3.5\n"}
    with pytest.raises(InputError, match=r'--variable: "weights\.txt"'):
        read(zipped(files))
    assert read(zipped(files), variable="weights.txt").weight.tolist() == [2, 3, 4]


HARWELL_BOEING = io.StringIO()
scipy.io.hb_write(HARWELL_BOEING, scipy.sparse.csc_matrix(np.eye(3)))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('// a\n/* b\n*/ strict Graph "x y"\n{a -- b}', "DOT"),
        ("\ufeffdigraph{a->b}", "DOT"),
        ("DL\nN=3\nDATA:\n0 1 1\n", "UCINET"),
        ("dl nr = 2, nc = 2 format = edgelist2\n", "UCINET"),
        (HARWELL_BOEING.getvalue(), "Harwell-Boeing"),
        ("% case\nfunction mpc = case9\n", "MATPOWER"),
        (" 2 12\nTurkey    AAGCTNGGGCAT\nSalmo     AAGCCTTGGCAG\n", "alignment"),
        ("<NUMBER OF ZONES> 2\n<END OF METADATA>\nOrigin 1\n2 : 5;\n", "_net.tntp"),
    ],
)
def test_other_formats_are_refused_by_name(text, name, read):
    with pytest.raises(InputError, match=name):
        read(text, skip_invalid=True)
