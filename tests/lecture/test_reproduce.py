import csv
import math
import shutil
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import mstdb
from mstdb.lecture import claims, reproduce, verdicts
from mstdb.lecture.conclusion import conclusion
from mstdb.lecture.study import Estimate, run_study
from mstdb.store.connection import Store
from tests.conftest import Shell

SAMPLES = 30
PANELS = ("3", "4", "5a", "5b", "5c", "5d", "5e")

# From NetworkX's generator and SciPy's tree, with 400 to 4,000 samples.
INDEPENDENT_ALPHA = {
    "product": {64: 0.1772, 512: 0.0985, 4096: 0.0614, 10_000: 0.0515},
    "inverse-product": {64: 0.3391, 512: 0.3181, 4096: 0.3142, 10_000: 0.3137},
    "ratio": {64: 0.2749, 512: 0.2626, 4096: 0.2603, 10_000: 0.2597},
}
INDEPENDENT_DEGREES = {
    "product": (0.314, 0.472, 0.142),
    "inverse-product": (0.779, 0.094, 0.041),
    "ratio": (0.682, 0.202, 0.039),
}
INDEPENDENT_MEAN_WEIGHT = {"product": 16.08, "inverse-product": 0.0329, "ratio": 0.2082}
MELCHERTS_TYPE = {"product": 1, "ratio": 4}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lecture")


@pytest.fixture(scope="module")
def lecture(folder):
    with mstdb.connect(folder / "store.sqlite") as db:
        yield db


@pytest.fixture(scope="module")
def judged(lecture, folder):
    return lecture.reproduce(folder / "new" / "out", samples=SAMPLES)


@pytest.fixture(scope="module")
def out(judged, folder):
    return folder / "new" / "out"


@pytest.fixture(scope="module")
def study(judged, folder):
    with Store(folder / "store.sqlite") as store:
        return run_study(store, SAMPLES, 0, None)


def table(path, **equal):
    with path.open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if equal.items() <= row.items()]


def measured_alpha(out, scheme):
    rows = table(out / "alpha.csv", scheme=scheme)
    return {int(row["n_nodes"]): (float(row["mean"]), float(row["stderr"])) for row in rows}


def measured_degrees(out, scheme):
    rows = table(out / "degrees.csv", scheme=scheme)
    return {int(row["degree"]): (float(row["probability"]), float(row["stderr"])) for row in rows}


def verdict_of(judged, scheme, claim):
    return next(one.verdict for one in judged if (one.scheme, one.claim) == (scheme, claim))


def test_every_figure_is_written_as_png_and_pdf(out):
    for panel in PANELS:
        assert (out / f"figure-{panel}.png").read_bytes().startswith(b"\x89PNG")
        assert (out / f"figure-{panel}.pdf").read_bytes().startswith(b"%PDF")


def test_figure_3_has_the_lectures_steps(out):
    steps = [
        (row["source_label"] + row["target_label"], row["taken"] == "True")
        for row in table(out / "steps.csv")
    ]
    assert steps == [(edge, edge != "46") for edge in ("56", "23", "12", "45", "46", "35")]


def test_figure_4_has_hubs_outside_for_product_and_at_the_centre_for_its_inverse(out):
    def hub_depth(scheme):
        rows = table(out / "trees.csv", scheme=scheme)
        tree = nx.Graph((row["source"], row["target"]) for row in rows)
        assert nx.is_tree(tree) and len(tree) == 500
        degree = {
            row[end]: int(row[f"{end}_degree"]) for row in rows for end in ("source", "target")
        }
        depth = nx.shortest_path_length(tree, nx.barycenter(tree)[0])
        hubs = sorted(degree, key=degree.get)[-10:]
        return np.mean([depth[hub] for hub in hubs]) / np.mean(list(depth.values()))

    assert hub_depth("product") > 1.05
    assert hub_depth("inverse-product") < 0.7


@pytest.mark.parametrize("scheme", INDEPENDENT_ALPHA)
def test_results_lie_within_three_errors_of_networkx_and_scipy(out, study, scheme):
    widened = 3 * math.sqrt(1 + SAMPLES / 400)
    alpha, degrees = measured_alpha(out, scheme), measured_degrees(out, scheme)
    for size, expected in INDEPENDENT_ALPHA[scheme].items():
        assert abs(alpha[size][0] - expected) < widened * alpha[size][1] + 0.00005
    for k, expected in enumerate(INDEPENDENT_DEGREES[scheme], 1):
        assert abs(degrees[k][0] - expected) < widened * degrees[k][1] + 0.004
    mean = study.outcomes[scheme].mean_weight
    assert abs(mean.value - INDEPENDENT_MEAN_WEIGHT[scheme]) < widened * mean.stderr + 0.00005


@pytest.mark.parametrize(("scheme", "allowance"), [("product", 0.04), ("ratio", 0)])
def test_alpha_lies_within_three_errors_of_melcherts_at_all_his_sizes(
    out, shared, scheme, allowance
):
    name = f"efficiency_wgtType{MELCHERTS_TYPE[scheme]}_m2_nSamp100.dat"
    ours = measured_alpha(out, scheme)
    assert max(ours) == 100_000
    for size, his, error in np.loadtxt(shared / "reference" / name):
        mean, stderr = ours[int(size)]
        assert abs(mean - his) < 3 * math.hypot(stderr, error) + allowance * his


@pytest.mark.parametrize("scheme", MELCHERTS_TYPE)
def test_degrees_lie_within_three_errors_of_melcherts(out, shared, scheme):
    name = f"deg_wgtType{MELCHERTS_TYPE[scheme]}_N10000_m2_nSamp100.pmf"
    ours = measured_degrees(out, scheme)
    for k, _, his in np.loadtxt(shared / "reference" / name):
        probability, stderr = ours.get(int(k), (0, 0))
        assert abs(probability - his) < 3 * stderr + 0.004


@pytest.mark.parametrize("scheme", MELCHERTS_TYPE)
def test_the_published_values_are_quoted_correctly(judged, shared, scheme):
    def load(pattern):
        return np.loadtxt(shared / "reference" / pattern.format(MELCHERTS_TYPE[scheme]))

    weights = load("wgt_wgtType{}_N10000_m2_nSamp100.pmf")
    his = {f"α({n:.0f})": mean for n, mean, _ in load("efficiency_wgtType{}_m2_nSamp100.dat")}
    his |= {f"P({k:.0f})": p for k, _, p in load("deg_wgtType{}_N10000_m2_nSamp100.pmf")}
    his["mean ω"] = np.average(weights[:, 0], weights=weights[:, 1])
    quoted = {
        one.claim: one.published for one in judged if one.scheme == scheme and one.claim in his
    }
    assert len(quoted) == 7
    assert quoted == pytest.approx({claim: his[claim] for claim in quoted}, rel=0.001)


def test_the_lectures_conclusions_hold_but_for_the_known_differences(judged):
    others = {(one.scheme, one.claim): one.verdict for one in judged if one.verdict != "agrees"}
    # Whether any law is near enough to the weights of `inverse-product` is a close call.
    assert others.pop(("inverse-product", "P(ω) shape"), "differs") == "differs"
    type_2_data = ("P(1)", "P(2)", "mean ω", "α(64)", "α(512)", "α(4096)")
    assert others == {
        **{("inverse-product", claim): "differs" for claim in type_2_data},
        ("ratio", "P(ω) shape"): "differs",
        ("product", "slope drift"): "roughly",
    }


def test_verdicts_follow_the_data_when_the_schemes_are_swapped(study):
    product, inverse, ratio = study.outcomes.values()
    swapped = {"product": inverse, "inverse-product": product, "ratio": ratio}
    judged = verdicts.judge(replace(study, outcomes=swapped, steps=study.steps[::-1]))
    for scheme in ("product", "inverse-product"):
        for claim in ("hub position", "P(k) shape", "P(ω) shape", "α at large N", "α(64)", "P(1)"):
            assert verdict_of(judged, scheme, claim) == "differs"
    assert verdict_of(judged, "product", "α vs type 2") == "differs"
    assert verdict_of(judged, "original", "listed steps") == "differs"
    assert conclusion(judged)[0].startswith("The lecture's main result does not hold")


def test_the_command_gives_the_answer_and_the_one_cause_but_no_table(judged, lecture, out):
    printed = Shell(str(out.parents[1] / "store.sqlite"))(
        "reproduce", "--samples", SAMPLES, "--out", out
    ).stdout
    answer, type_1, type_2, tally, _ = printed.split("\n\n")
    assert answer.startswith("The lecture's main result holds:")
    assert "is product" in type_1 and type_1.count("this holds.") == 5 and "roughly" in type_1
    assert "is inverse-product" in type_2 and type_2.count("this holds.") >= 3
    assert "Of 40 comparisons" in tally and "One cause explains 6 of the differences" in tally


def test_a_value_differs_just_past_its_errors_and_allowance(study):
    def verdict(alpha, hubs):
        product = study.outcomes["product"]
        points = product.alpha | {4096: replace(product.alpha[4096], mean=alpha, stderr=0.0008)}
        changed = replace(product, alpha=points, hub_position=Estimate(hubs, 0.01))
        outcomes = study.outcomes | {"product": changed}
        judged = verdicts.judge(replace(study, samples=10**6, outcomes=outcomes))
        return [verdict_of(judged, "product", claim) for claim in ("α(4096)", "hub position")]

    limit = 0.0601 * 1.04 + 3 * 0.001
    assert verdict(limit - 1e-5, 0.531) == ["agrees", "agrees"]
    assert verdict(limit + 1e-5, 0.529) == ["differs", "undecided"]
    assert claims.margin(2) > 200


def test_the_written_tables_hold_the_claims_the_allowances_and_the_differences(out, judged):
    assert [row["verdict"] for row in table(out / "claims.csv")] == [c.verdict for c in judged]
    text = (out / "claims.md").read_text(encoding="utf-8")
    assert text.count("\n| ") == 1 + len(judged)
    for words in ("0.004 on P(k)", "4% on α", "not for 1/(k_i·k_j)", "node 0", "only roughly"):
        assert words in text


def test_a_second_call_stores_nothing_and_ignores_other_runs_on_its_graphs(lecture, judged, out):
    sample = lecture.runs(nodes=[10_000])[0].graph
    lecture.run_mst(sample, "product", maximum=True)
    before = lecture.runs()
    assert not any(run.has_rows for run in before if run.sample)
    written = {path: path.stat().st_mtime_ns for path in out.iterdir()}
    assert lecture.reproduce(out, samples=SAMPLES) == judged
    assert lecture.runs() == before
    assert {path: path.stat().st_mtime_ns for path in out.iterdir()} == written


@pytest.mark.parametrize("changed", ["figure-4.pdf", "alpha.csv"])
def test_a_lost_figure_or_other_data_get_new_figures(study, out, tmp_path, monkeypatch, changed):
    saved = []
    monkeypatch.setattr(reproduce, "run_study", lambda *_: study)
    monkeypatch.setattr(reproduce, "_figures", lambda _: PANELS)
    monkeypatch.setattr(reproduce, "save", lambda figure, path: saved.append(path.name))
    shutil.copytree(out, copy := tmp_path / "out")
    (copy / changed).unlink() if changed.startswith("figure") else (copy / changed).write_text("x")
    reproduce.reproduce(None, copy, samples=SAMPLES)
    assert len(saved) == 2 * len(PANELS)
    assert (copy / "alpha.csv").read_bytes() == (out / "alpha.csv").read_bytes()


def test_other_seeds_and_numbers_of_samples_share_the_database(lecture, judged, folder):
    stored = len(lecture.runs())
    with Store(folder / "store.sqlite") as store:
        fewer = run_study(store, 2, 0, None)
        assert len(lecture.runs()) == stored
        other = run_study(store, 2, 1, None)
    assert fewer.outcomes["ratio"].degrees.runs == other.outcomes["ratio"].degrees.runs == 2
    assert fewer.outcomes["ratio"].mean_weight != other.outcomes["ratio"].mean_weight
    assert len(verdicts.judge(fewer)) == len(judged)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"samples": 1}, "at least 2|from 2"), ({"seed": -1}, "seed"), ({"out": "taken"}, "folder")],
)
def test_a_mistake_is_refused_before_any_work(tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").touch()
    with mstdb.connect("store.sqlite") as db, pytest.raises(mstdb.InputError, match=message):
        db.reproduce(**arguments)
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]
