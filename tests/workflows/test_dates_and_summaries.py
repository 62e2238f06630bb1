"""Dates among the attributes of nodes, and the summaries of clusters."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import mstdb
from tests import plain

DAYS = "SELECT value, date FROM node_attributes WHERE name = 'day' ORDER BY node_id"


@pytest.mark.parametrize(
    ("texts", "order", "days"),
    [
        (["2024-01-31", "Feb 1 2024", "2024-03-05T23:10"], None, ["01-31", "02-01", "03-05"]),
        (["13.02.2024", "01.02.2024", "unknown"], None, ["02-13", "02-01", None]),
        (["20240131", "20240201", "20240305"], None, ["01-31", "02-01", "03-05"]),
        (["01/02/2024", "03/04/2024", "2024-05-06"], None, [None, None, "05-06"]),
        (["01/02/2024", "03/04/2024", "2024-05-06"], "mdy", ["01-02", "03-04", "05-06"]),
        (["13/01/2024", "01/14/2024", "01/02/2024"], None, ["01-13", "01-14", None]),
        (["4.1.2", "B.1.1.7", "10.11.12"], None, [None] * 3),
    ],
)
def test_a_date_is_stored_only_where_it_has_one_reading(tmp_path, texts, order, days):
    with mstdb.connect(address := tmp_path / "g.sqlite") as db:
        db.add_graph("g", [0, 1], [1, 2], labels=[*"abc"])
        db.annotate_nodes({"day": dict(zip("abc", texts, strict=True))}, "g", date_order=order)
    expected = [day and f"2024-{day}" for day in days]
    assert plain.sql(address, DAYS) == list(zip(texts, expected, strict=True))


def test_an_ambiguous_date_gets_a_note_and_later_files_follow_the_order_once_it_is_known(
    cli, tmp_path
):
    (tmp_path / "g.csv").write_text("source,target\na,b\nb,c\n")
    (tmp_path / "one.csv").write_text("id,day\na,01/02/2024\nb,03/04/2024\n")
    (tmp_path / "two.csv").write_text("id,day\nc,05/06/2024\n")
    cli("ingest", "g.csv")
    assert "--date-order dmy" in cli("annotate", "nodes", "one.csv", "--graph", "g").stderr
    cli("annotate", "nodes", "one.csv", "--graph", "g", "--date-order", "dmy")
    cli("annotate", "nodes", "two.csv", "--graph", "g")
    query = "SELECT label, date FROM node_attributes WHERE date > '2024-03-01' ORDER BY date DESC"
    assert plain.sql(cli.address, query) == [("c", "2024-06-05"), ("b", "2024-04-03")]


def test_the_table_of_clusters_sums_up_text_dates_numbers_and_distances(sqlite_cli):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.random((150, 2)), columns=["x", "y"])
    frame["town"] = rng.choice(["Cork", "Sligo"], 150)
    frame["day"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 99, 150), "D")
    frame["age"] = rng.integers(0, 90, 150)
    frame.to_csv("p.csv", index_label="id", date_format="%d.%m.%Y")
    sqlite_cli("ingest", "p.csv", "--kind", "points", "--run")
    asked = ("clusters", "p", "--threshold", 0.085)
    groups = frame.groupby(pd.DataFrame(sqlite_cli.json(*asked)).cluster)
    by = ("--by", "town", "--by", "day", "--by", "age")
    table = pd.DataFrame(sqlite_cli.json(*asked, *by)).set_index("cluster")
    assert table["size"].max() > 32 and {1, 2, 3} <= set(table["size"])
    expected = {
        "town=Cork": groups.town.apply(lambda towns: sum(towns == "Cork")),
        f"age={frame.age[0]}": groups.age.apply(lambda ages: sum(ages == frame.age[0])),
        "day_first": groups.day.min().astype(str),
        "day_last": groups.day.max().astype(str),
        **{f"age_{key}": groups.age.agg(key) for key in ("min", "median", "max")},
    }
    for key, column in expected.items():
        assert table[key].tolist() == column.tolist(), key
    widths = [max(pdist(part[["x", "y"]]), default=np.nan) for _, part in groups]
    assert table.largest_distance.tolist() == pytest.approx(widths, nan_ok=True)
    first, shown = table.iloc[0], sqlite_cli(*asked, *by, "--cluster", 1).stdout
    assert f"{first.day_first} to {first.day_last}" in shown
    assert f"{first.age_min} to {first.age_max}, median {first.age_median:g}" in shown
