"""A later file, however small, is read as a graph's first file was."""

import json

import numpy as np
import pandas as pd
import pytest

from mstdb.engine.pairs.kinds import KINDS
from mstdb.errors import InputError
from mstdb.formats.options import EarlierFile, ReadOptions
from mstdb.formats.reading import read_object
from mstdb.workflows.ingest.further_windows import time_keys
from mstdb.workflows.versions.later_files import inherited
from tests.formats.oracle import edges

PROFILES = "#Name\tST\tadk\tfum\tgyr\na\t7\t1\t2\t3\nb\t8\t1\t2\t4\n"
PRICES = "Date,T,DAY\n29/01/2024,1,2e-1\n30/01/2024,2,3\n31/01/2024,3,5\n01/02/2024,4,4\n"
LONG = "symbol,date,open,close\n" + "".join(
    f"{name},2024-01-0{day},1,{day}\n" for name in "AB" for day in range(1, 5)
)


def earlier(first, **changes):
    """Return what the store would keep of a table."""
    columns = first.labels if KINDS[first.observations.kind].has_windows else first.columns
    decided = json.loads(json.dumps(first.decided))
    known = {"has_labels": first.has_labels, "attributes": [*first.attributes], "decided": decided}
    return EarlierFile(list(columns), **known | changes)


@pytest.mark.parametrize("changes", [{}, {"decided": {}}], ids=["decided", "stored by 1.1"])
@pytest.mark.parametrize(
    ("kind", "first", "later", "labels", "values"),
    [
        ("profiles", PROFILES, "#Name\tgyr\tadk\tfum\tward\nc\t1\t0\t1\teast\n", "c", [[0, 1, 1]]),
        ("profiles", "a,1,2\nb,1,3\n", "7,4,5\n", "7", [[4, 5]]),
        ("points", "site,u,v\na,1,2\nb,3,4\n", "site,v,u\n12,6,5\n", ["12"], [[5, 6]]),
        ("points", "x,y\n1,2\n3,4\n", "y,x,mass\n6,5,9\n", "0", [[5, 6]]),
        ("points", "1,2\n3,4\n", "2001,2002\n", "0", [[2001, 2002]]),
        ("prices", PRICES, "Date,DAY,T\n13/02/2024,7,6\n", ["T", "DAY"], [[6], [7]]),
        ("prices", LONG, "symbol,date,open,close\nB,2024-01-09,1,6\n", "AB", [[np.nan], [6]]),
        ("series", "1,2\n3,5\n4,4\n", "7,8\n", "01", [[7], [8]]),
    ],
)
def test_one_row_is_enough(table, kind, first, later, labels, values, changes):
    found = table(kind, later, earlier=earlier(table(kind, first), **changes))
    assert list(found.labels) == list(labels)
    np.testing.assert_array_equal(found.observations.values, values)


def test_the_order_of_dates_and_the_decimal_mark_carry_over(table):
    first = table("prices", PRICES.replace(",", ";").replace(";4\n", ";4,5\n"))
    found = table("prices", "Date;T;DAY\n02/03/2024;1,250;2\n", earlier=earlier(first))
    assert (found.columns, found.has_times) == (["2024-03-02"], True)
    assert found.observations.values.tolist() == [[1.25], [2]]


@pytest.mark.parametrize(
    ("kind", "first", "later", "mention"),
    [
        ("profiles", PROFILES, "#Name\tadk\tgyr\nc\t1\t1\n", 'lacks 1 locus of the graph: "fum"'),
        ("profiles", PROFILES, "#Name\tadk\tfum\tgyr\tmdh\nc\t1\t1\t2\t2\n", 'values in "mdh"'),
        ("points", "x,y\n1,2\n3,4\n", "x,y,z\n5,6,7\n", 'values in "z"'),
        ("points", "1,2\n3,4\n", "5,6,7\n", "3 columns where the graph's first file had 2"),
        ("prices", PRICES, "Date,T\n13/02/2024,7\n", 'lacks 1 .* of the graph: "DAY"'),
        ("prices", PRICES, "Date,T,DAY,NEW\n13/02/2024,7,6,5\n", 'values in "NEW"'),
    ],
)
def test_a_missing_or_a_new_column_of_values_is_named(table, kind, first, later, mention):
    with pytest.raises(InputError, match=mention):
        table(kind, later, earlier=earlier(table(kind, first)))


def test_a_dropped_series_comes_back_last(table):
    before = earlier(table("prices", PRICES), dropped=["OLD"])
    found = table("prices", "Date,OLD,T,DAY\n13/02/2024,7,6,5\n", earlier=before)
    assert found.labels == ["T", "DAY", "OLD"]
    assert found.observations.values.tolist() == [[6], [5], [7]]


def test_a_later_file_may_be_a_frame(table):
    frame = pd.DataFrame({"gyr": [9], "#Name": ["c"], "fum": [8], "adk": [7]})
    options = ReadOptions(kind="profiles", earlier=earlier(table("profiles", PROFILES)))
    (found,) = read_object(frame, options)
    assert (found.labels, found.observations.values.tolist()) == (["c"], [[7, 8, 9]])


def test_a_later_edge_list_keeps_its_ends_and_its_weight(read):
    first = read("p,q,km,year\na,b,1.5,2001\nb,c,2,2002\n", weight="km")
    before = EarlierFile(decided=first.decided)
    assert edges(read("year,km,q,p\n2003,4,d,c\n", earlier=before)) == [("c", "d", 4)]
    with pytest.raises(InputError, match='no column "km"'):
        read("p,q\nc,d\n", earlier=before)


def test_ranked_alleles_come_with_their_spellings(table):
    found = table("profiles", "s,l1,l2\na,70000,5\nb,3,0\nc,70000,9\n")
    assert found.observations.values.tolist() == [[2, 1], [1, 0], [2, 2]]
    assert list(map(list, found.alleles)) == [["3", "70000"], ["5", "9"]]
    assert list(map(list, table("profiles", "s,l1,l2\na,T,c\nb,A,-\n").alleles)) == [
        ["A", "T"],
        ["C"],
    ]
    assert table("profiles", PROFILES).alleles is None


def test_equal_times_have_equal_keys_whatever_their_spelling():
    assert time_keys(["2024-01-31"]) == time_keys(["2024-01-31T00:00:00"])
    assert time_keys(["9", "10,0"]) == [9, 10]
    assert time_keys(["spring", "summer"]) is None


def test_options_about_one_file_are_not_inherited():
    stored = {"kind": "points", "sheet": "2", "id": "1", "window": 5, "decimal": ","}
    assert inherited(stored, {"id": "name"}) == {"kind": "points", "decimal": ","}


@pytest.mark.parametrize("share", [5, -0.1, "many", float("nan")])
def test_max_missing_is_a_share(share):
    with pytest.raises(InputError, match="from 0 to 1"):
        ReadOptions(kind="profiles", max_missing=share)


def test_a_repeated_label_in_a_first_file_points_to_update(table):
    text = "id,x,y\na,1,2\nb,3,4\na,5,6\n"
    with pytest.raises(InputError, match="update --replace"):
        table("points", text)
    with pytest.raises(InputError, match=r"line 2\.\nFix the row"):
        table("points", text, earlier=EarlierFile(["x", "y"]))
