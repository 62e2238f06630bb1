import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mstdb.errors import InputError
from mstdb.formats.cells import grid, packing

VALUES = [[1.5, 2], [4, 8.25], [7, 3]]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("1.5,2\n4,8.25\n7,3\n", "012"),
        ("  1.5   2\r\n  4\t8.25\r\n\r\n 7 3", "012"),
        ("a,1.5,2\nb,4,8.25\nc,7,3\n", "abc"),
        ("1.5,2,u\n4,8.25,u\n7,3,v\n", "012"),
        ("# x y\n1.5 2\n4 8.25\n7 3\n", "012"),
        ("y,x,size\n2,1.5,9\n8.25,4,9\n3,7,9\n", "012"),
        ("place,p,q\na,1.5,2\nb,4,8.25\nc,7,3\n", "abc"),
        ("kind,p,q\na,1.5,2\na,4,8.25\nc,7,3\n", "012"),
        ("obs,p,q\n4,1.5,2\n5,4,8.25\n6,7,3\n", "456"),
        ("site_id,p,q\n9,1.5,2\n2,4,8.25\n6,7,3\n", "926"),
        ("id,p,q\n.1,1.5,2\n.2,4,8.25\n.4,7,3\n", [".1", ".2", ".4"]),
        ("name,p,q,zip\na,1.5,2,501\nb,4,8.25,77\nc,7,3,12\n", "abc"),
        (",0,1\n0,1.5,2\n1,4,8.25\n5,7,3\n", "015"),
        ('"p" "q"\n"1" 1.5 2\n"2" 4 8.25\n"3" 7 3\n', "123"),
        ("X,y,z\n1,1.5,2\n2,4,8.25\n3,7,3\n", "123"),
        ("Survey of 2020\n\nname;x;y\na;1,5;2\nb;4;8,25\nc;7;3\nSource: our own survey\n", "abc"),
        ("name,x,y\n,km,km\na,1.5,2\nb,4,8.25\nname,x,y\nc,7,3\n", "abc"),
        ("x,y,\n1.5,2,\n#9,9,\n4,8.25,\n7,3,\n", "012"),
        ("name,x,y,remark\na,1.5,2,new\nb,4,8.25\nc,7,3,old\n", "abc"),
    ],
)
def test_the_same_points_come_from_many_layouts(table, text, labels):
    found = table("points", text)
    assert found.observations.values.tolist() == VALUES
    assert list(found.labels) == list(labels)
    assert found.observations.metric == "euclidean"


@pytest.mark.parametrize(
    ("text", "options", "metric"),
    [
        ("lon,lat\n-70.5,10.25\n30,-45\n", {}, "great-circle"),
        ("lon,lat\n-70.5,10.25\n30,-45\n", {"columns": "lon,lat"}, "great-circle"),
        ("x,y,stop_lat,stop_lng\n1,2,10.25,-70.5\n3,4,-45,30\n", {}, "great-circle"),
        ("Breite;Länge\n10,25;-70,5\n-45;30\n", {}, "great-circle"),
        ("lat,lon\n10°15'N,70.5 W\n45°S,30°00'00\"E\n", {}, "great-circle"),
        ("a,-70.5,10.25\nb,30,-45\n", {"columns": "3,2", "metric": "great-circle"}, "great-circle"),
        ("RA_ICRS,DE_ICRS\n-70.5,10.25\n30,-45\n", {}, "angle"),
    ],
)
def test_the_latitude_comes_first(table, text, options, metric):
    found = table("points", text, **options).observations
    assert (found.metric, found.values.tolist()) == (metric, [[10.25, -70.5], [-45, 30]])


@pytest.mark.parametrize(
    "text",
    [
        "ra_hours,dec\n6.5,-0.5\n18,40\n",
        "ra,dec\n06:30:00,-00:30:00\n18:00:00,+40:00:00\n",
        '#Column\nRAJ2000;DEJ2000\n"h:m:s";"d:m:s"\n--;--\n06 30 00;-00 30 00\n18 00;+40 00\n',
        "_RAJ2000;_DEJ2000;RAJ2000;DEJ2000\n97.5;-0.5;06 30 00;-00 30 00\n270;40;18 00;+40 00\n",
    ],
)
def test_an_hour_of_right_ascension_is_15_degrees(table, text):
    assert table("points", text).observations.values.tolist() == [[-0.5, 97.5], [40, 270]]


def test_other_columns_become_attributes(table):
    found = table("points", "id;x;y;zip;mass;mass\na;1;2;00501;1,5;u\nb;3;4;12000;NA;\n")
    assert found.attributes == {
        "zip": ["00501", "12000"],
        "mass": [1.5, None],
        "mass_6": ["u", None],
    }


def test_an_attribute_past_the_limits_is_left_out_with_a_note(table):
    found = table("points", f"x,y,shape\n1,2,{'a' * 10_001}\n3,4,b\n")
    assert not found.attributes
    assert any("shape" in note and "left out" in note for note in found.notes)


def test_options_choose_the_columns(table):
    text = "a,b,c,d\n5,1,2,3\n9,4,6,8\n"
    assert table("points", text, columns="b:d", id="a").labels == ["5", "9"]
    assert table("points", text, columns="4,1-2").observations.values[0].tolist() == [3, 5, 1]
    turned = table("points", text, transpose=True)
    assert (turned.labels, turned.observations.values[0].tolist()) == (list("abcd"), [5, 9])
    assert list(table("points", "id,x,y\na,1,2\na,3,4\n", id=0).labels) == ["0", "1"]


@pytest.mark.parametrize(
    ("text", "mention"),
    [
        ("a,b,year\n1.5,2,2007\n3.5,4,2008\n", '"year" among the coordinates'),
        ("a,b,class\n1.5,2,0\n3.5,4,1\n", "--columns a,b"),
        ("hip,a,b\n" + "".join(f"{3 * i},{i % 3}.5,{i % 4}\n" for i in range(12)), "--id hip"),
        ("lat1,lon1,lat2,lon2\n1,2,3,4\n5,6,7,8\n", "--columns lat1,lon1"),
        ("lat,east\n1,2\n5,6\n", '"lat" among'),
        ("7\tTarter\t42.5\t1.6\tAD\t1052\n9\tLoria\t42.4\t1.4\tAD\t8022\n", "no header"),
        ("ra,dec\n6.75,-16.7\n18.6,38.8\n", "hours"),
        ("0,1\n0.5,1.5\n2.5,3.5\n", "--no-header"),
        ("x,y\n1,5,2,5\n3,5,4,1\n1,0,2,2\n", "2 names, but the next has 4"),
        ("x;y\n1,234;2\n3,456;5\n", "--decimal"),
        ("x,y\n1,2\n", "two nodes"),
        ("#DIV/0!,2\n1,2\n3,4\n", "line 1"),
        ("a,b\n1,(2.5)\n3,(4)\n", "line 2"),
    ],
)
def test_a_doubt_is_a_question(table, text, mention):
    with pytest.raises(InputError, match=mention):
        table("points", text)


@pytest.mark.parametrize(
    ("row", "mention"),
    [
        ("c,far,3", '"far" in "lat" is not a finite number'),
        ("c,inf,3", "not a finite number"),
        ("c,5 km,3", "not a finite number"),
        ("c,,3", 'the coordinate in "lat" is missing'),
        ("c,120,3", "not a latitude"),
        ("c,1,400", "not a longitude"),
        ("a,1,3", 'the label "a" is also in line 2'),
        (",1,3", "the label is missing"),
        ("c,1", "2 cells where 3"),
        ("c,1,2,3", "4 cells where 3"),
    ],
)
def test_a_bad_row_is_named_or_skipped(table, row, mention):
    text = f"name,lat,lon\na,1,2\n\n{row}\nb,3,4\nd,5,6\n"
    with pytest.raises(InputError, match=f"line 4: .*{mention}.*\n.*--skip-invalid"):
        table("points", text)
    found = table("points", text, skip_invalid=True)
    assert (list(found.labels), found.n_skipped) == (list("abd"), 1)
    assert found.observations.values.tolist() == [[1, 2], [3, 4], [5, 6]]


@settings(max_examples=60)
@given(
    labels=st.lists(st.text('ab ,;"\né', min_size=1, max_size=5), min_size=2, max_size=12),
    mark=st.sampled_from(",;\t"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC, csv.QUOTE_ALL]),
    block=st.sampled_from([20, 2**22]),
)
def test_what_pythons_csv_writes_comes_back(table, monkeypatch, labels, mark, quoting, block):
    monkeypatch.setattr(grid, "BLOCK_BYTES", block)
    monkeypatch.setattr(grid, "FEW_BYTES", block)
    labels = [f"n{label}{row}" for row, label in enumerate(labels)]
    values = np.random.default_rng(len(labels)).normal(size=(len(labels), 2)).tolist()
    stream = io.StringIO()
    rows = [[label, *row] for label, row in zip(labels, values, strict=True)]
    csv.writer(stream, delimiter=mark, quoting=quoting).writerows([["name", "x", "y"], *rows])
    found = table("points", stream.getvalue(), separator=mark)
    assert (found.labels, found.observations.values.tolist()) == (labels, values)


def test_plain_rows_are_not_parsed_one_by_one(table, monkeypatch):
    monkeypatch.setattr(grid, "FEW_BYTES", 0)
    monkeypatch.setattr(packing, "block_of_rows", None)
    assert table("points", '"name","x","y"\r\n"a b", 1,2\r\n"c",3,4\r\n').labels == ["a b", "c"]
