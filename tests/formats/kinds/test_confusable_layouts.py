"""Layouts that are easy to read as another table. Each gives the right one, or a question."""

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import mstdb
from mstdb.errors import InputError

DAYS = pd.date_range("2013-12-20", periods=20, name="Date")
VALUES = np.random.default_rng(1).uniform(90, 110, (20, 3)).round(2)
PRICES = pd.DataFrame(VALUES, DAYS, list("ABC"))
FIELDS = pd.concat({"Open": PRICES + 1, "Close": PRICES, "Low": PRICES - 1}, axis=1)
SHUFFLED = PRICES.sample(frac=1, random_state=1)
LONG = PRICES.stack().rename("close").rename_axis(["date", "stock"]).reset_index()


def timed(name, times):
    return PRICES.set_axis(pd.Index(times, name=name)).to_csv()


def named(spelling):
    return FIELDS.set_axis([spelling(column) for column in FIELDS], axis=1).to_csv()


def with_codes(*codes):
    values = VALUES / 10 - 10
    values[range(len(codes)), 0] = codes
    return pd.DataFrame(values, columns=list("ABC")).to_csv(index=False)


READ = {
    "day first": PRICES.to_csv(date_format="%d%m%Y"),
    "from R": SHUFFLED.to_csv(date_format="X%Y.%m.%d"),
    "Excel's days": SHUFFLED.set_axis(
        pd.Index((SHUFFLED.index - DAYS[0]).days + 41640, name="t")
    ).to_csv(),
    "month.year": timed("Month", pd.date_range("2019", periods=20, freq="MS").strftime("%m.%Y")),
    "year month": timed("Month", pd.date_range("2019", periods=20, freq="MS").strftime("%Y %b")),
    "clock": PRICES.set_axis(DAYS[:10].repeat(2))
    .assign(Uhr=["09:00", "10:00"] * 10)[["Uhr", *"ABC"]]
    .to_csv(),
    "quantmod": named(lambda column: f"{column[1]}.{column[0]}"),
    "flattened": named("_".join),
    "tuples": named(str),
    "percent": PRICES.map("{}%".format).to_csv(),
    "design": PRICES.assign(File="a.nii", run=[1, 2] * 10)[["File", "run", *"ABC"]].to_csv(
        index=False
    ),
    "numbered stocks": LONG.assign(stock=[7203, 6758, 9984] * 20).to_csv(index=False),
    "late date": LONG.set_index("stock")
    .rename(columns={"date": "datadate"})
    .to_csv(date_format="%Y%m%d"),
    "adjusted": LONG.assign(closeadj=LONG.close, close=1.5).to_csv(index=False),
}


@pytest.mark.parametrize("layout", READ)
def test_prices_are_read_in_the_order_of_time(table, layout):
    assert table("prices", READ[layout]).observations.values.tolist() == VALUES.T.tolist()


def test_merged_headers_of_a_workbook_give_the_closes(table, tmp_path):
    FIELDS.to_excel(tmp_path / "a.xlsx")
    assert table("prices", tmp_path / "a.xlsx").observations.values.tolist() == VALUES.T.tolist()


def test_a_stacked_frame_is_the_long_form():
    stacked, wide = (mstdb.spanning_tree(form, "prices") for form in (PRICES.stack(), PRICES))
    assert stacked.weight.tolist() == wide.weight.tolist()


def test_times_with_fractions_can_be_a_header(table):
    text = PRICES.set_axis(np.arange(20) / 8).T.to_csv()
    assert table("series", text, transpose=True).observations.values.tolist() == VALUES.T.tolist()


REFUSED = {
    "start again": ("prices", timed("week", [*range(43, 53), *range(1, 11)])),
    "in column 3": (
        "prices",
        "Date,A,Date,B\n2020-01-02,1,2020-01-03,2\n2020-01-03,2,2020-01-06,3",
    ),
    "USD": ("prices", PRICES.assign(B=PRICES.B.map("USD {}".format)).to_csv()),
    "unlisted": ("prices", PRICES.assign(B=["unlisted"] * 15 + [1, 2, 3, 4, 5]).to_csv()),
    "thousands": ("prices", "A\tB\n950\t12\n1.020\t13\n990\t15\n1.100\t14\n"),
    "--transpose": ("series", PRICES.reset_index(drop=True).T.to_csv()),
    '"9999.0" in "A" seems a code': ("series", with_codes(9999)),
    '"-9999.0" in "A" seems a code': ("points", with_codes(-9999)),
    "x_coord,y_coord": ("points", "x_coord,y_coord,y\n1,2,3\n4,5,6\n"),
    "in one cell": ("points", "name,geometry,people\na,POINT (1 2),30\nb,POINT (3 4),70\n"),
    "sum up": ("points", "name,a,b\np,1,2\nq,3,4\nTotal,4,6\n"),
    "give a position": ("points", "lat_pull,long_jump,sprint\n50,6.1,11\n60,7.2,12\n"),
    r"\dp": ("prices", PRICES.assign(B=PRICES.B.map("{}p".format)).to_csv()),
    "Fisher": ("correlations", "inf,0.5,1.2\n0.5,inf,0.1\n1.2,0.1,inf\n"),
}


@pytest.mark.parametrize("mention", REFUSED)
def test_a_doubtful_table_is_refused(table, mention):
    with pytest.raises(InputError, match=mention):
        table(*REFUSED[mention])


def test_skipping_does_not_drop_most_rows_for_their_times(table):
    with pytest.raises(InputError, match="most times"):
        table("prices", timed("year", [2019] * 10 + [2020] * 10), skip_invalid=True)


def test_times_that_start_again_can_be_taken_as_they_stand(table):
    found = table("prices", PRICES.to_csv(date_format="%d.%m"), id=0)
    assert found.observations.values.tolist() == VALUES.T.tolist()


def test_every_code_in_a_table_becomes_a_gap(table):
    found = table("series", with_codes(-999, -99.99, 1e20), skip_invalid=True)
    assert np.argwhere(np.isnan(found.observations.values)).tolist() == [[0, 0], [0, 1], [0, 2]]


@pytest.mark.parametrize(
    "header",
    [
        "X_CENTROID,Y_CENTROID,n",
        "xcoord,ycoord,n",
        "MNI_X,MNI_Y,n",
        "x_um,y_um,n",
        "Easting (m),Northing (m),n",
        "a,b,county",
    ],
)
def test_other_numbers_are_not_coordinates(table, header):
    found = table("points", f"{header}\n1,2,06001\n4,6,06075\n")
    assert found.observations.values.tolist() == [[1, 2], [4, 6]]


def test_the_side_of_the_globe_can_have_its_own_column(table):
    found = table("points", "lat,side,lon,EW\n34,S,58,W\n52,N,13,E\n")
    signed = table("points", "lat,lon\n-34,-58\n52,13\n")
    assert found.observations.values.tolist() == signed.observations.values.tolist()


@pytest.mark.parametrize("name", ["MLST", "ST_Achtman", "outbreak", "pct_good"])
def test_numbers_beside_the_loci_are_attributes(table, name):
    assert table("profiles", f"id,adk,icd,{name}\na,1,2,7\nb,1,3,8\n").columns == ["adk", "icd"]


def test_bases_are_the_same_in_both_cases(table):
    first, second, _ = table("profiles", "id,p,q\ns1,a,G\ns2,A,g\ns3,C,T\n").observations.values
    assert first.tolist() == second.tolist()


def test_the_row_that_matlab_gives_for_distances_is_read(tmp_path):
    savemat(tmp_path / "d.mat", {"D": [[3.0, 1.0, 2.0]]})
    assert mstdb.spanning_tree(tmp_path / "d.mat", "distances").weight.sum() == 3


def test_row_numbers_do_not_outvote_the_ids_of_an_annotation(tmp_path):
    (tmp_path / "a.csv").write_text(",id,v\n0,2,c\n1,1,b\n2,7,z\n")
    with mstdb.connect(tmp_path / "a.sqlite") as db:
        db.ingest(VALUES[:3], "g", kind="points")
        with pytest.raises(InputError, match="in different ways"):
            db.annotate_nodes(tmp_path / "a.csv", "g")


def test_rows_are_not_given_to_graphs_in_the_order_of_a_shell(tmp_path):
    with mstdb.connect(tmp_path / "a.sqlite") as db:
        for name in ("sub-1", "sub-10", "sub-2"):
            db.ingest(VALUES, name, kind="series", experiment="study")
        with pytest.raises(InputError, match="in the order"):
            db.annotate_graphs({"age": [31, 32, 40]}, "study", id=0)


def test_attributes_take_the_decimal_mark_of_their_table(table):
    assert table("points", "x;y;people\n1,5;2;1.200\n3;4;950\n").attributes["people"] == [1200, 950]
