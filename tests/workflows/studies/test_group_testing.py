import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mstdb import InputError, NotFoundError
from mstdb.store.graph_attribute_rows import save_graph_attributes
from mstdb.store.selection import Selection
from mstdb.workflows.studies.group_testing import Design, compare_groups
from mstdb.workflows.studies.selected import load_study

from .made import LABELS, add_subjects, write_series

TWO_GROUPS = [{"group": group, "id": number} for number in range(6) for group in "ab"]


def test_the_published_subjects_differ_only_in_the_trees_weight(sqlite_cli, shared, tmp_path):
    folder = shared / "tables/subjects"
    expected = json.loads((folder / "expected.json").read_text())
    files = sorted(folder.glob("sub-*/*.csv"))
    sqlite_cli("ingest", *files, *expected["ingest"], "--experiment", "adhd")
    sqlite_cli("annotate", "graphs", folder / "groups.csv", "--experiment", "adhd")
    sqlite_cli("run-mst", "--experiment", "adhd", *expected["run"])
    rows = sqlite_cli.json("group-test", "--by", "DX", "--plot", "groups.pdf")

    assert (tmp_path / "groups.pdf").stat().st_size
    assert {row["measure"] for row in rows if row["p_adjusted"] <= 0.05} == {"tree_weight"}
    by_key = {(row["measure"], row["group"]): row for row in rows}
    for measure, published in expected["group_test"].items():
        p = published.pop("p")
        for group, mean in published.items():
            assert by_key[measure, group]["mean"] == pytest.approx(mean, rel=1e-12)
            error = 4 * np.sqrt(p * (1 - p) / 10_000) + 0.0005
            assert by_key[measure, group]["p_value"] == pytest.approx(p, abs=error)
    measures = pd.read_csv(folder / "expected-measures.csv").drop(columns="Subj")
    found = pd.DataFrame(sqlite_cli.json("measures"))[measures.columns]
    pd.testing.assert_frame_equal(found, measures, rtol=1e-12)


def test_a_planted_difference_is_found_and_the_seed_alone_decides(db):
    runs = add_subjects(db, TWO_GROUPS, scale=lambda row: 2 if row["group"] == "b" else 1)
    rows = db.group_test("group", jobs=1)
    weights = np.array([run.tree_weight for run in runs]).reshape(6, 2).T
    for row, own in zip(rows, weights, strict=False):
        assert (row.measure, row.n) == ("tree_weight", 6)
        assert (row.mean, row.std) == pytest.approx((own.mean(), own.std(ddof=1)))
        assert row.p_value == pytest.approx(2 / 924, abs=0.002)  # of all splits into two halves
        assert row.p_adjusted < 0.05 and row.effect_size < -2
    assert rows == db.group_test("group", jobs=2) != db.group_test("group", seed=1)
    swapped = db.group_test("group", groups=["b", "a"], measure="tree-weight")
    assert [row.group for row in swapped] == ["b", "a"]
    assert swapped[0].effect_size == pytest.approx(-rows[0].effect_size)


def test_pairing_finds_a_change_that_the_subjects_spread_hides(lite, caplog):
    rows = [*TWO_GROUPS[::-1], {"group": "a", "id": 99}]
    runs = add_subjects(lite, rows, scale=lambda row: 3 + row["id"] % 9 + (row["group"] == "b"))
    with caplog.at_level("INFO", "mstdb"):
        paired = lite.group_test("group", paired="id", measure="tree_weight")[0]
    assert "Left out 1 graph" in caplog.text
    after, before = np.array([run.tree_weight for run in runs[:12]]).reshape(6, 2).T
    assert (paired.n, paired.effect) == (6, "cohens_dz")
    assert paired.effect_size == pytest.approx(stats.ttest_rel(before, after).statistic / 6**0.5)
    assert paired.p_value == pytest.approx(2 / 2**6, abs=0.007)
    assert lite.group_test("group", measure="tree_weight")[0].p_value > 0.1


def test_the_figure_shows_each_subject_and_joins_the_pairs(lite):
    runs = add_subjects(lite, TWO_GROUPS)
    design = Design(by="group", paired="id", measures=["alpha", "diameter"], permutations=9)
    tested = compare_groups(lite._store, load_study(lite._store, Selection()), design, 1)
    panel, _ = tested.figure().axes
    lines, points = panel.collections[:2]
    assert points.get_offsets()[:, 1].tolist() == [run.alpha for run in runs]
    assert np.round(points.get_offsets()[:, 0]).tolist() == [0, 1] * 6
    assert len(lines.get_segments()) == 6


@pytest.mark.parametrize(
    ("second_run", "words"),
    [
        ({"weights": "inverse"}, "mix schemes"),
        ({"maximum": True}, "mix objectives"),
        ({"ties": "random"}, "Runs 1 and 13 are both on"),
    ],
)
def test_runs_that_cannot_be_compared_are_refused(lite, second_run, words):
    runs = add_subjects(lite, TWO_GROUPS)
    lite.run_mst(runs[0].graph, **second_run)
    with pytest.raises(InputError, match=words):
        lite.group_test("group")
    assert lite.group_test("group", run=runs, permutations=99)[0].n == 6


def test_the_same_data_under_two_names_is_refused(lite):
    add_subjects(lite, TWO_GROUPS)
    add_subjects(lite, TWO_GROUPS[:1], experiment="again")
    with pytest.raises(InputError, match="hold the same data"):
        lite.group_test("group")


@pytest.mark.parametrize(
    ("question", "error", "words"),
    [
        ({"by": "age"}, NotFoundError, "Choose from group, id, site, code"),
        ({"by": "site"}, InputError, "only one group"),
        ({"by": "code"}, InputError, "12 graphs into 12 groups"),
        ({"by": "group", "groups": ["a", "c"]}, NotFoundError, 'value "c"'),
        ({"by": "group", "paired": True}, InputError, "True cannot name an attribute"),
        ({"by": ["group", "site"]}, InputError, "cannot name an attribute"),
        ({"by": "group", "paired": "site"}, InputError, "Two graphs"),
        ({"by": "group", "paired": "code"}, InputError, "Fewer than two values"),
        ({"by": "group", "paired": "group"}, InputError, "both the groups and the pairs"),
        ({"by": "group", "measure": "survival"}, InputError, "no value for survival"),
        ({"by": "group", "permutations": 0}, InputError, "permutations"),
        ({"by": "group", "plot": "groups.doc"}, InputError, "png"),
    ],
)
def test_a_test_with_no_answer_says_why(lite, question, error, words):
    add_subjects(lite, [row | {"site": "x", "code": at} for at, row in enumerate(TWO_GROUPS)])
    with pytest.raises(error, match=words):
        lite.group_test(**question)


def test_unequal_sizes_and_tiny_groups_get_warnings(lite, caplog):
    add_subjects(lite, [{"group": 0}] * 2)
    add_subjects(lite, [{"group": 1}] * 2, seed=1, labels=LABELS[:5])
    assert "mean_weight" in {row.measure for row in lite.group_test("group", groups=["1", "0"])}
    assert "from 5 to 8 nodes" in caplog.text
    assert "p cannot get much below 0.33" in caplog.text


@pytest.mark.parametrize("step", [9, 10])
def test_only_windows_that_overlap_get_a_warning(lite, tmp_path, caplog, step):
    write_series(tmp_path / "p.csv")
    graphs = lite.ingest_all(tmp_path / "p.csv", kind="prices", window=10, step=step)
    lite.run_all(graphs)
    with lite._store.writing() as transaction:
        save_graph_attributes(transaction, {g.graph_id: {"era": g.graph_id // 4} for g in graphs})
    lite.group_test("era", permutations=99)
    assert ("windows overlap" in caplog.text) == (step < 10)


def test_several_windows_of_each_subject_get_a_warning(lite, tmp_path, caplog):
    for seed in range(2):
        write_series(tmp_path / f"{seed}.csv", seed=seed)
        graphs = lite.ingest_all(tmp_path / f"{seed}.csv", kind="prices", window=15, step=15)
        lite.run_all(graphs)
        with lite._store.writing() as transaction:
            save_graph_attributes(transaction, {g.graph_id: {"arm": seed} for g in graphs})
    lite.group_test("arm", permutations=99)
    assert "each window counts as a subject" in caplog.text


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ({"by": "group"}, 'one in each group. If they name subjects, use `?paired="id"'),
        ({"by": "arm"}, "takes each graph for a subject of its own"),
        ({"by": "group", "paired": "id"}, "^$"),
    ],
)
def test_subjects_with_several_graphs_get_a_warning_unless_paired(lite, caplog, question, words):
    add_subjects(lite, [row | {"arm": row["id"] % 2} for row in TWO_GROUPS])
    lite.group_test(**question, measure="alpha", permutations=99)
    assert re.search(words, caplog.text)


def test_the_tables_fit_a_narrow_screen_and_name_the_effect(sqlite_cli, lite, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    groups = [{"group": group, "site": "a long name"} for group in ["control", "patient"] * 4]
    add_subjects(lite, groups)
    test = sqlite_cli("group-test", "--by", "group").stdout
    assert "degree_correlation" in test and "…" not in test
    assert "Hedges' g, of control minus patient" in " ".join(test.split())
    assert sqlite_cli("measures").stdout.count("run_id") == 1
