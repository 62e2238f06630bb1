from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mstdb.dates import is_date, parse_date
from mstdb.errors import InputError

DAYS = [datetime(2019, 12, 30), *(datetime(2020, 1, day) for day in (2, 9, 10, 14))]
ISO = [f"{day:%Y-%m-%d}" for day in DAYS]
PRICES = [[10, 11, 12.5, 11, 13], [20, 19, 22, 21, 25]]
ROWS = list(zip(DAYS, *PRICES, strict=True))


def wide(header="Date,A,B", line="{0:%Y-%m-%d},{1},{2}", order=range(5)):
    return "\n".join([header, *(line.format(*ROWS[row]) for row in order)]) + "\n"


def long(header, line):
    """Write the rows with the days out of order."""
    lines = (line.format("AB"[k], DAYS[t], PRICES[k][t]) for t in (3, 0, 4, 1, 2) for k in (0, 1))
    return "\n".join([header, *lines]) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        wide(),
        wide(order=(4, 3, 2, 1, 0)),
        wide(",A,B", "{0:%d.%m.%Y},{1},{2}", (2, 0, 1, 4, 3)),
        wide("when,A,B", "{0:%Y%m%d},{1},{2}", (2, 0, 1, 4, 3)),
        wide("Date,time,A,B", "{0:%Y-%m-%d},{0:%y.%j},{1},{2}"),
        wide("A,B,Date", '${1},${2},"{0:%b %d, %Y}"', (1, 0, 2, 3, 4)),
        wide("Date,A,B", "{0:%Y-%m-%d} 00:00:00-05:00,{1},{2}"),
        wide("year,month,day,A,B", "{0.year},{0.month},{0.day},{1},{2}", (1, 0, 2, 3, 4)),
        wide("Closing prices\nid,Date,A,B,note", "7,{0:%m/%d/%y},{1},{2},ok"),
        wide(
            "Price,Adj Close,Adj Close,Close,Close\nTicker,A,B,A,B\nDate,,,,",
            "{0:%Y-%m-%d},{1},{2},1,1",
        ),
        wide("Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,", "{0:%Y-%m-%d},1,{1},1,{2}"),
        long("symbol,date,price", "{0},{1:%b %d %Y},{2}"),
        long("date,open,high,low,close,Name", "{1:%Y-%m-%d},1,2,1,{2},{0}"),
        long("<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>", "{0},D,{1:%Y%m%d},000000,1,{2}"),
        long("", "{0},{1:%Y-%m-%d},{2}"),
    ],
)
def test_the_same_prices_come_from_many_layouts(table, text):
    found = table("prices", text)
    assert (list(found.labels), list(found.columns)) == (["A", "B"], ISO)
    assert found.observations.values.tolist() == PRICES


def test_rows_are_series_when_transposed(table):
    text = f"ticker,sector,{','.join(ISO[::-1])}\nA,Oil,13,11,12.5,11,10\nB,Gas,25,21,22,19,20\n"
    found = table("prices", text, transpose=True)
    assert (found.observations.values.tolist(), found.columns) == (PRICES, ISO)
    assert (found.labels, found.attributes) == (["A", "B"], {"sector": ["Oil", "Gas"]})
    with pytest.raises(InputError, match="--transpose"):
        table("prices", text)


@pytest.mark.parametrize(
    "text",
    [
        wide("Date,A,B\nsector,in A,in B"),
        long("symbol,sector,date,price", "{0},in {0},{1:%Y-%m-%d},{2}"),
    ],
)
def test_words_that_describe_a_series_are_attributes(table, text):
    assert table("prices", text).attributes == {"sector": ["in A", "in B"]}


@pytest.mark.parametrize(
    ("header", "times", "expected"),
    [
        ("time", ["10", "2", "1.5"], ["1.5", "2", "10"]),
        ("", ["9", "2", "5"], ["9", "2", "5"]),
        ("visit", ["pre", "mid", "end"], ["pre", "mid", "end"]),
        ("period", ["2020Q1", "2019Q4", "2020Q2"], ["2019-10-01", "2020-01-01", "2020-04-01"]),
        (
            "stamp",
            ["2020-03-01 1:00 PM", "2020-03-01 12:30 AM", "2020-03-01T09:00+02:00"],
            ["2020-03-01T00:30:00", "2020-03-01T07:00:00", "2020-03-01T13:00:00"],
        ),
    ],
)
def test_only_times_are_put_in_order(table, header, times, expected):
    text = f"{header},a,b\n" + "".join(f"{time},{k * k},-{k}.5\n" for k, time in enumerate(times))
    assert list(table("series", text).columns) == expected


def test_a_series_without_values_is_still_a_node(table):
    assert table("prices", wide("Date,A,B,C,", "{0:%Y-%m-%d},{1},{2},,")).labels == ["A", "B", "C"]


def test_dates_never_become_the_nodes_of_the_long_form(table):
    with pytest.raises(InputError, match="Leave --id out"):
        table("series", long("symbol,date,value", "{0},{1:%Y-%m-%d},{2}"), id="symbol")


def test_afnis_header_names_the_regions(table):
    found = table("series", "#2001\t#2002\n1.5\t2.5\n2.5\t1\n0.1\t7\n")
    assert (found.labels, found.observations.values[1].tolist()) == (["2001", "2002"], [2.5, 1, 7])


def test_day_and_month_are_never_guessed(table):
    text = "date,a,b\n01/02/2020,1,2\n02/01/2020,3,1\n03/01/2020,2,2\n"
    with pytest.raises(InputError, match="--date-order dmy for 01 February 2020"):
        table("series", text)
    assert table("series", text, date_order="dmy").observations.values[0].tolist() == [3, 2, 1]
    assert table("series", text, date_order="mdy").observations.values[0].tolist() == [1, 3, 2]


@pytest.mark.parametrize(
    ("cell", "mention"), [("0", "above zero"), ("n.v.", "not a finite"), ("-99.99", "a code for")]
)
def test_a_bad_price_is_named_or_becomes_a_gap(table, cell, mention):
    text = wide().replace("12.5", cell)
    with pytest.raises(InputError, match=f'line 4: "{cell}" in "A" .*{mention}'):
        table("prices", text)
    found = table("prices", text, skip_invalid=True)
    np.testing.assert_array_equal(found.observations.values[0], [10, 11, np.nan, 11, 13])
    assert found.n_skipped == 1


@pytest.mark.parametrize(
    ("text", "mention"),
    [
        (wide(order=(0, 1, 2, 3, 0)), 'line 6: the time "2019-12-30" is also in line 2'),
        (wide().replace("2020-01-09", "2020-02-30"), 'line 4: "2020-02-30" is not a time'),
        (wide().replace("2020-01-09", ""), "line 4: the time is missing"),
        (wide("Date,A,A"), 'more than one column has the name "A"'),
        (wide("Date,Open,High,Low", "{0:%Y-%m-%d},{1},{2},1"), "one security"),
        (wide(line="{0:%Y-%m-%d},-{1},{2}"), "--kind series"),
        (wide(order=(0, 1, 2)), "needs 4 times"),
        (long("symbol,date,price", "{0},{1:%Y-%m-%d},{2}") + "A,2020-01-02,9", "line 12.*also"),
        (long("symbol,date,bid,ask", "{0},{1:%Y-%m-%d},{2},1"), "--columns"),
        (long("symbol,date,price", "{0},{1:%A %d},{2}"), "cannot be put in order"),
        ("date,a,b\n7/31/49,1,2\n7/31/50,3,1\n7/31/51,2,2\n7/31/52,2,2\n", "century"),
    ],
)
def test_doubtful_prices_are_refused(table, text, mention):
    with pytest.raises(InputError, match=mention):
        table("prices", text)


@pytest.mark.parametrize("is_walk", [True, False])
def test_series_that_look_like_prices_get_a_warning(table, tmp_path, is_walk):
    steps = np.random.default_rng(1).normal(0, 0.01, (200, 5))
    np.save(tmp_path / "a.npy", 100 * np.exp(steps.cumsum(axis=0) if is_walk else steps))
    notes = table("series", tmp_path / "a.npy").notes
    assert any("--kind prices" in note for note in notes) == is_walk


@given(
    day=st.dates(datetime(1950, 1, 1).date(), datetime(2049, 12, 31).date()),
    spelling=st.sampled_from(
        [
            *(("%Y/%m/%d", "dmy"), ("%Y%m%d", "mdy"), ("%d.%m.%Y", "dmy"), ("%m/%d/%y", "mdy")),
            *(
                ("%y-%m-%d", "ymd"),
                ("%d-%b-%y", "mdy"),
                ("%A, %B %d, %Y", "dmy"),
                ("%d%b%Y", "mdy"),
            ),
        ]
    ),
)
def test_what_strftime_writes_comes_back(day, spelling):
    pattern, order = spelling
    assert parse_date(day.strftime(pattern), order).date() == day


@pytest.mark.parametrize("cell", ["1.5", "2020", "1-2-3", "1.234.567", "31/31/2020", "May", "A-1"])
def test_other_cells_are_no_dates(cell):
    assert not is_date(cell)
