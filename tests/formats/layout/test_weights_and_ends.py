"""No weight is passed over in silence, and no column becomes an end by mistake."""

import datetime
import decimal
import io
import re

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mstdb.errors import InputError
from mstdb.formats.reading import read_object
from tests.formats.oracle import edges, said

ENDS = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"]})


@pytest.fixture(params=["text", "frame"])
def read_table(request, read):
    """Read CSV as a file, or as the data frame that pandas makes of it."""
    if request.param == "text":
        return read
    return lambda text: read_object(pd.read_csv(io.StringIO(text)))[0]


@pytest.mark.parametrize(
    "columns",
    [
        {"km": ["1.5", "20"]},
        {"km": ["1,5", "20"]},
        {"km": [(1.5).hex(), (20.0).hex()]},
        {"km": [decimal.Decimal("1.5"), decimal.Decimal(20)]},
        {"took": [datetime.timedelta(seconds=1.5), datetime.timedelta(seconds=20)]},
        {"length": ["1.5", "20"], "lanes": [2, 4]},
        {"km": [1.5, 20], "voltage": ["380", "220"]},
        {"km": ["1.5", "20"], "zip": ["00501", "10001"], "ref": ["7", "9"]},
        {"label": [1.5, 20]},
    ],
    ids=str,
)
def test_a_weight_is_found_whatever_its_type(columns):
    assert read_object(ENDS.assign(**columns))[0].weight.tolist() == [1.5, 20]


@pytest.mark.parametrize(
    "columns",
    [
        {"length": ["1.5 km", "20 km"], "lanes": [2, 4]},
        {"duration": ["0:01:30", "0:20:00"]},
        {"p": ["<0.001", "<0.05"]},
        {"score": ["[0.5]", "[0.25]"]},
        {"type": [1, 2]},
        {"took": ["01:30:00", "00:20:00"]},
        {"took": ["1h 30m", "2 hours"]},
        {"took": ["PT1H", "PT20M"]},
        {"fare": ["EUR 4.5", "EUR 20"]},
    ],
    ids=str,
)
def test_what_might_be_a_weight_is_named_in_a_question(columns, read_table):
    with pytest.raises(InputError, match=rf'"{next(iter(columns))}".*\n.*--unweighted'):
        read_table(ENDS.assign(**columns).to_csv(index=False))


def test_time_stamps_are_weights_only_on_request(read):
    text = "".join(f"{i % 3} {i % 4 + 1} {1082040961 + i}\n" for i in range(9))
    with pytest.raises(InputError, match="--unweighted to ignore it, or --weight 3"):
        read(text)
    assert read(text, weight=3).weight[0] == 1082040961


def test_a_negative_cost_is_no_edge_beside_a_reverse_cost(read_table):
    rows = "source,target,cost,reverse_cost\na,b,4,4\nb,c,-1,6\nc,d,5,2\nd,e,-1,-1\na,c,7,\n"
    network = read_table(rows)
    expected = [("a", "b", 4), ("a", "c", 7), ("c", "b", 6), ("c", "d", 5), ("d", "c", 2)]
    assert (sorted(edges(network)), network.labels) == (expected, list("abcde"))
    assert "no edge in that direction" in said(network)
    assert read_table("source,target,cost\na,b,-1\n").weight.tolist() == [-1]


@pytest.mark.parametrize("spell", ["{}.0", "{}.000", "{:.18e}"])
def test_ids_written_as_floats_join_the_same_ids_written_as_integers(spell, read):
    text = "".join(f"{u},{spell.format(v)},0.5\n" for u, v in [(1, 2), (2, 30), (1, 30), (30, 4)])
    assert read(text).labels == ["1", "2", "30", "4"]


def test_labels_that_are_no_whole_numbers_are_never_joined(read):
    assert read("1,1.0\n1.0,1.1\n1.1,1.10\n").labels == ["1", "1.0", "1.1", "1.10"]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("cost,to,from\n1,a,b\n", ["from", "to", "cost"]),
        ("from,to\na,b\n", ["from", "to"]),
        ("a b 1\n", ["column 1", "column 2", "column 3"]),
        ("a b {'km': 1}\n", ["column 1", "column 2", "km"]),
    ],
)
def test_the_columns_that_were_read_are_reported(text, columns, read):
    assert list(read(text).columns) == columns


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("1 -> 2\n2 -> 3\n1 -> 3\n", 'the mark "->"'),
        ("e 1 2\ne 2 3\ne 1 3\n", 'the mark "e"'),
        ("A: B C\nB: A D\nC: A\nD: B\n", "adjacency list"),
        ("1\t2,5\t3,7\n2\t1,5\t4,1\n3\t1,7\n4\t2,1\n", "adjacency list"),
        ('node,neighbours\na,"b,c"\nb,"a,d"\nc,a\nd,b\n', "adjacency list"),
        ("u v 0 5.5\nv w 0 2.5\nu w 0 1.5\nu w 1 3.5\n", "--weight 4"),
        ("a,b,friend,3\nb,c,foe,1\na,c,friend,2\n", "--weight"),
        ("from,to,strength\na,b,high\nb,c,low\n", "--unweighted"),
        ("0 3 city.shp ID\n1 2 0.5\n2 3 1\n1 3 2\n", "--header"),
        ("ally,rival\n" + "".join(f"n{i},n{i + 1}\n" for i in range(12)), "--no-header"),
    ],
)
def test_a_wrong_guess_is_not_blamed_on_a_line(text, advice, read):
    with pytest.raises(InputError, match=re.escape(advice)) as error:
        read(text)
    assert not re.search("Fix the|--skip-invalid", str(error.value))


def test_skipping_invalid_rows_does_not_turn_other_text_into_a_graph(read):
    text = "NAME : towns\nKIND : tour\nSIZE : three\nUNIT : miles\n1 5 7\n2 9 4\n"
    with pytest.raises(InputError):
        read(text, skip_invalid=True)
    assert len(read("a b NA\nb c NA\nc d 1\n", skip_invalid=True).weight) == 1


@pytest.mark.parametrize("n_rows", [250, 6000])
def test_the_whole_table_decides_whether_it_is_a_network(n_rows, read_table):
    rows = "gene,protein,n\n" + "".join(f"g{i},P{i},{i % 7}\n" for i in range(n_rows))
    with pytest.raises(InputError, match=r"table of nodes.*\n.*--source"):
        read_table(rows)
    assert len(read_table(rows + "g0,P1,2\n").weight) == n_rows + 1


@pytest.mark.parametrize(
    ("file", "kind"),
    [
        ("airports.csv", "points"),
        ("shapley.csv", "points"),
        ("uci_statlog.data.gz", "points"),
        ("chewbbaca_100.tab", "profiles"),
        ("Grapetree_Agona.profile", "profiles"),
        ("phyloviz_spneumoST.txt", "profiles"),
        ("nitime_fmri_timeseries.csv", "series"),
        ("pypfopt_stock_prices.csv", "prices"),
        ("vega_stocks_long.csv", "prices"),
    ],
)
def test_a_published_table_is_told_its_kind(file, kind, shared, read):
    with pytest.raises(InputError, match=f"--kind {kind}"):
        read((shared / "tables" / file).read_bytes())


def test_integers_that_would_be_rounded_are_refused_in_every_container():
    matrix = np.array([[0, 2**53 + 1, 1], [2**53 + 1, 0, 2**60], [1, 2**60, 0]])
    table = ENDS.assign(weight=matrix[1, ::2])
    for container in (matrix, sparse.csr_array(matrix), pd.DataFrame(matrix), table):
        with pytest.raises(InputError, match="9,007,199,254,740,993, which float64 would round"):
            read_object(container)
    assert read_object(matrix // 2 * 2)[0].weight.tolist() == [2**53, 2**60]


def test_naming_the_weight_vouches_for_a_network_but_not_for_fractions_as_nodes(read):
    assert len(read("gene,protein,n\na,P1,5\nb,P2,3\nc,P3,4\n", weight="n").weight) == 3
    with pytest.raises(InputError, match='"mass" holds fractions'):
        read("mass,girth,n\n1.5,2,5\n2.5,3,3\n", weight="n")


@pytest.mark.parametrize(
    ("extra", "labels"),
    [
        ({"name": list("abcd")}, "abcd"),
        ({"name": list("pqrs")}, "pqrs"),
        ({"z": list("NNSS")}, "abcd"),
    ],
)
def test_the_last_column_of_a_frame_may_hold_the_labels_of_a_matrix_or_notes(extra, labels):
    matrix = pd.DataFrame(1 - np.eye(4), columns=list("abcd"))
    (network,) = read_object(matrix.assign(**extra))
    assert (network.labels, len(network.weight)) == (list(labels), 6)


@pytest.mark.parametrize("n", [9, 400])
def test_a_list_of_children_whose_parents_are_floats_is_a_network(n, read):
    assert len(read("".join(f"{i},{i // 2}.0,0.5\n" for i in range(1, n))).labels) == n
