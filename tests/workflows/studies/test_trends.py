import numpy as np
import pytest
from matplotlib.dates import ConciseDateFormatter
from scipy.stats import sem

import mstdb
from mstdb import InputError, NotFoundError
from mstdb.figures.studies.trend_figure import trend_figure

from .made import add_subjects, write_series


def test_alpha_against_size_is_what_the_database_pools(db):
    pooled = db.sweep("sizes", [20, 200], 4, jobs=1)
    points = {(p.scheme, p.x): p for p in db.trend("alpha", "n_nodes")}
    assert len(points) == len(pooled) == 4
    for group in pooled:
        point = points[group.scheme, group.n_nodes]
        assert (point.runs, point.mean, point.stderr) == pytest.approx(
            (4, group.mean, group.stderr)
        )


def test_theta_joins_the_powers_and_counts_a_tree_with_two_names_once(lite):
    schemes = ["power:0..2:1", "product", "inverse-product", "uniform"]
    lite.sweep("powers", [40], 3, weights=schemes, keep="summary", jobs=1)
    points = lite.trend("max-degree", "theta")
    assert [(p.x, p.runs, p.scheme, p.n_nodes) for p in points] == [
        (theta, 3, None, 40) for theta in (-1, 0, 1, 2)
    ]
    degrees = [lite.measures(run).max_degree for run in lite.runs(weights="inverse-product")]
    assert (points[0].mean, points[0].stderr) == pytest.approx((np.mean(degrees), sem(degrees)))


def test_a_parameter_joins_several_experiments_into_one_series(sqlite_cli, lite, tmp_path):
    for m in (3, 1, 2):
        lite.sweep(f"m{m}", [30], 2, weights="product", m=m, jobs=1)
    rows = sqlite_cli.json(
        *("trend", "alpha", "--against", "m", "--plot", "m.svg"),
        *("--experiment", "m3", "--experiment", "m1"),
    )
    assert [(row["x"], row["parameters"], row["runs"]) for row in rows] == [
        (1, "{}", 2),
        (3, "{}", 2),
    ]
    assert rows[0]["mean"] == 1  # with m = 1 the graph is a tree
    assert (tmp_path / "m.svg").stat().st_size


def test_an_attribute_splits_the_series_and_runs_without_a_value_are_counted(lite, caplog):
    rows = [{"age": age, "sex": sex} for sex in "fm" for age in (100, 9, 9)]
    runs = add_subjects(lite, rows)
    add_subjects(lite, [{"sex": "f"}], seed=1, labels=["a", "b"])
    with caplog.at_level("INFO", "mstdb"):
        points = lite.trend("tree_weight", "age", by="sex")
    assert [(p.group, p.x, p.runs) for p in points] == [
        *(("f", 9, 2), ("f", 100, 1), ("m", 9, 2), ("m", 100, 1))
    ]
    assert (points[1].mean, points[1].stderr) == (runs[0].tree_weight, None)
    assert caplog.messages == ["Left out 1 run with no value for age or sex."]
    legend = trend_figure(points, joined=False).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["f", "m"]


def test_dates_go_in_order_of_time_on_a_date_axis(lite):
    days = ["2024-03-01T01:00+05:00", "2024-02-29 22:00", "2023-12"]
    add_subjects(lite, [{"day": day} for day in days])
    points = lite.trend("alpha", "day")
    assert [p.x for p in points] == [
        *("2023-12-01T00:00:00", "2024-02-29T20:00:00", "2024-02-29T22:00:00")
    ]
    axis = trend_figure(points, joined=True).axes[0].xaxis
    assert isinstance(axis.get_major_formatter(), ConciseDateFormatter)


def test_windows_under_two_metrics_are_two_series(lite, tmp_path):
    write_series(tmp_path / "p.csv")
    for metric in ("pearson", "spearman"):
        options = {"kind": "prices", "metric": metric, "window": 20, "step": 20, "experiment": "e"}
        lite.run_all(lite.ingest_all(tmp_path / "p.csv", metric, **options))
    points = lite.trend("survival", "last")
    assert [(point.x, point.runs) for point in points] == [("2024-02-10", 1), ("2024-03-01", 1)] * 2
    legend = trend_figure(points, joined=True).axes[0].get_legend().get_texts()
    assert [text.get_text() for text in legend] == ["metric = pearson", "metric = spearman"]
    with pytest.raises(NotFoundError):
        lite.trend("survival", "metric")


@pytest.mark.parametrize(
    ("measure", "against", "error", "words"),
    [
        ("girth", "age", NotFoundError, "no measure"),
        ("alpha", "height", NotFoundError, r"n_nodes, age\.$"),
        ("alpha", "sex", InputError, "group_test"),
        ("alpha", "theta", InputError, "power:"),
        ("alpha", "n_nodes", InputError, "all have n_nodes = 8"),
        ("survival", "age", InputError, "lacks a value for survival or age"),
    ],
)
def test_a_trend_with_no_answer_says_why(lite, measure, against, error, words):
    add_subjects(lite, [{"age": 1, "sex": "f"}, {"age": 2, "sex": "m"}])
    with pytest.raises(error, match=words):
        lite.trend(measure, against)


def test_numbers_split_the_series_in_numeric_order_and_the_legend_names_them(lite):
    add_subjects(lite, [{"dose": dose, "age": age} for dose in (10, 0, 9) for age in (1, 2)])
    points = lite.trend("alpha", "age", by="dose")
    legend = trend_figure(points, joined=False, by="dose").axes[0].get_legend().get_texts()
    assert [text.get_text() for text in legend] == ["dose = 0", "dose = 9", "dose = 10"]


def test_a_mix_of_numbers_and_dates_is_not_called_text(lite):
    add_subjects(lite, [{"day": 59}, {"day": "2024-03-01"}])
    with pytest.raises(InputError, match="numbers for some graphs and dates for others"):
        lite.trend("alpha", "day")


def test_a_mean_that_counts_one_graph_twice_gets_a_warning(lite, caplog):
    add_subjects(lite, [{"age": 1}, {"age": 2}])
    lite.trend("alpha", "age")
    assert not caplog.messages
    add_subjects(lite, [{"age": 1}], experiment="again")
    lite.trend("alpha", "age")
    assert "hold the same data, and both count in one mean" in caplog.text


def test_unrelated_files_and_a_tree_of_ties_get_warnings(lite, caplog):
    for run in add_subjects(lite, [{}, {}]):
        for theta in (0, 1):
            lite.run_mst(run.graph, f"power:{theta}")
    caplog.clear()
    lite.trend("diameter", "theta", experiment="study")
    assert "At θ = 0" in caplog.text and "pools" not in caplog.text
    lite.trend("diameter", "theta")
    assert caplog.text.count("One mean pools study-0-00, study-0-01") == 1


def test_series_of_powers_come_in_numeric_order(lite):
    schemes = ["power:-2", "power:-1", "power:-0.5", "power:1"]
    lite.sweep("powers", [20, 30], 1, weights=schemes[::-1], jobs=1)
    assert [point.scheme for point in lite.trend("alpha", "n_nodes")[::2]] == schemes


def test_plot_draws_a_trend_as_it_was_returned(tmp_path):
    with mstdb.connect(tmp_path / "store.sqlite") as db:
        db.sweep("s", [20, 40], 3, weights="product", keep="summary", jobs=1)
        points = db.trend("alpha", "n_nodes", jobs=1)
    line = mstdb.plot(points).axes[0].lines[0]
    assert line.get_xydata().tolist() == [[point.x, point.mean] for point in points]
    assert line.get_linestyle() == "-"
    with pytest.raises(mstdb.InputError, match="no law"):
        mstdb.plot(points, fit=True)
