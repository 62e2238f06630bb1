import hashlib
import math
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from mstdb.engine.pairs.allele_changes import find_changes
from mstdb.engine.pairs.kinds import METRICS
from mstdb.engine.pairs.pair_edges import pair_ends, pair_ids
from mstdb.engine.pairs.pair_forest import pair_forest
from mstdb.engine.pairs.pair_weights import (
    all_pairs,
    count_edges,
    graph_total,
    pair_weights,
    weights_from,
)
from mstdb.engine.pairs.subtables import n_steps, resampled, window
from mstdb.engine.streams import stream, uniforms
from mstdb.errors import InputError, LimitError
from tests.engine.pairs.tables import (
    TABLES,
    assert_same,
    clonal,
    every_edge,
    make,
    table,
    with_gaps,
)


def condensed(observations):
    edges, values = all_pairs(observations), np.full(observations.n_pairs, np.nan)
    values[edges.edge_id] = edges.weight
    return values


def by_pandas(values, metric):
    r = pd.DataFrame(values.T).corr(metric, min_periods=3).to_numpy()
    return r[np.triu_indices(len(r), 1)]


def test_ids_are_in_condensed_order():
    source, target = np.triu_indices(9, 1)
    assert pair_ids(9, target, source).tolist() == list(range(36))
    np.testing.assert_array_equal(pair_ends(9, np.arange(36)), (source, target))


@given(st.integers(2, 2 * 10**9), st.floats(0, 1), st.booleans())
def test_ids_are_exact_at_the_ends_of_any_row(n_nodes, share, is_last):
    i = int(share * (n_nodes - 2))
    j = n_nodes - 1 if is_last else i + 1
    edge_id = math.comb(n_nodes, 2) - math.comb(n_nodes - i, 2) + j - i - 1
    assert pair_ids(n_nodes, np.int32([i]), np.int32([j])).tolist() == [edge_id]
    assert [ends.item() for ends in pair_ends(n_nodes, [edge_id])] == [i, j]


@pytest.mark.parametrize("name", TABLES)
def test_blocks_have_the_bits_of_the_plain_loop(name, small_blocks):
    for n_nodes in (1, 5, 70, 101):
        observations = make(name, n_nodes)
        expected = every_edge(observations)
        assert_same(all_pairs(observations), expected)
        assert count_edges(observations) == len(expected)
        total, any_negative = graph_total(observations, "original")
        assert total == pytest.approx(math.fsum(expected.weight), rel=1e-13, abs=1e-12)
        assert any_negative == (expected.weight < 0).any()


@pytest.mark.parametrize(
    ("metric", "theirs"),
    [("euclidean", "euclidean"), ("manhattan", "cityblock"), ("cosine", "cosine")],
)
@pytest.mark.parametrize("offset", [0, 1e9])
def test_distances_are_scipys(metric, theirs, offset):
    points = np.random.default_rng(0).normal(size=(40, 9)) + offset
    found = condensed(table("points", metric, points))
    np.testing.assert_allclose(found, pdist(points, theirs), rtol=1e-14, atol=1e-15)


@pytest.mark.parametrize("unit", [2.0**-1060, 2.0**-600, 2.0**600])
def test_squares_neither_overflow_nor_underflow(unit):
    assert condensed(table("points", "euclidean", [[0, 0], [3 * unit, 4 * unit]])) == 5 * unit


def test_coordinates_whose_distances_overflow_are_refused():
    with pytest.raises(InputError, match="too large"):
        all_pairs(table("points", "euclidean", [[1e308], [-1e308]]))


def test_arcs_are_those_of_the_haversine_formula():
    places = np.random.default_rng(0).uniform([-90, -360], [90, 360], (60, 2))
    (lat, lon), (i, j) = np.radians(places).T, np.triu_indices(60, 1)
    h = np.sin((lat[i] - lat[j]) / 2) ** 2
    h += np.cos(lat[i]) * np.cos(lat[j]) * np.sin((lon[i] - lon[j]) / 2) ** 2
    arcs = 2 * np.arcsin(np.sqrt(h))
    for metric, expected in (("great-circle", 6371.0088 * arcs), ("angle", np.degrees(arcs))):
        np.testing.assert_allclose(condensed(table("points", metric, places)), expected, rtol=1e-12)


def test_nearly_opposite_points_keep_their_digits(always_kd_tree):
    observations = table("points", "angle", [[0, 0], [0, 179.9999999], [0, 179.9999995]])
    expected = [179.9999999, 179.9999995, 179.9999999 - 179.9999995]
    np.testing.assert_allclose(condensed(observations), expected, rtol=0, atol=6e-14)
    assert pair_forest(observations, "original").edge_id.tolist() == [1, 2]
    longitudes = np.linspace(170, 180, 999)
    equator = table("points", "angle", np.c_[np.zeros(1000), np.r_[0, longitudes]])
    np.testing.assert_allclose(condensed(equator)[:999], longitudes, rtol=2e-14)


def test_one_place_with_two_spellings_is_at_distance_zero():
    for pair in ([[90, 0], [90, 77]], [[12, 180], [12, -180]], [[5, 315], [5, -45]]):
        assert condensed(table("points", "great-circle", pair)) == 0


@pytest.mark.parametrize(
    ("name", "metric", "weight"),
    [("berlin52", "euc", 6078), ("att48", "att", 8767), ("gr666", "geo", 255251)],
)
def test_tsplib_trees_have_the_published_weights(shared, name, metric, weight):
    lines = (shared / "files" / f"{name}.tsp").read_text().split("NODE_COORD_SECTION")[1]
    points = np.array(lines.replace("EOF", "").split(), float).reshape(-1, 3)[:, 1:]
    observations = table("points", f"tsplib-{metric}", points)
    assert pair_forest(observations, "original").weight.sum() == weight


def test_tsplib_rounds_halves_and_ceilings_up():
    points = [[0, 0], [0, 2.5], [3, 4]]
    assert condensed(table("points", "tsplib-euc", points)).tolist() == [3, 5, 3]
    assert condensed(table("points", "tsplib-ceil", points)).tolist() == [3, 5, 4]


@pytest.mark.parametrize("unit", [1, 2**16, 2**32])
def test_hamming_counts_the_loci_that_both_have(unit):
    codes = np.random.default_rng(0).integers(0, 3, (40, 4), np.uint64) * unit
    a, b = (codes[ends] for ends in np.triu_indices(40, 1))
    shared = (a > 0) & (b > 0)
    expected = np.where(shared.any(axis=1), (shared & (a != b)).sum(axis=1), np.nan)
    np.testing.assert_array_equal(condensed(table("profiles", "hamming", codes)), expected)


@pytest.mark.parametrize(("dtype", "unit"), [(np.uint8, 1), (np.uint16, 300), (np.uint32, 2**16)])
def test_counts_from_relatives_are_numpys(dtype, unit, is_long):
    for seed in range(30 if is_long else 1):
        codes = clonal(np.random.default_rng(seed), 403, dtype=dtype) * dtype(unit)
        assert (find_changes(codes, np.uint32).relative >= 0).mean() > 0.5
        a, b = (codes[ends] for ends in np.triu_indices(403, 1))
        shared = (a > 0) & (b > 0)
        expected = np.where(shared.any(axis=1), (shared & (a != b)).sum(axis=1), np.nan)
        observations = table("profiles", "hamming", codes)
        np.testing.assert_array_equal(condensed(observations), expected)
        assert count_edges(observations) == shared.any(axis=1).sum() < len(expected)
        rows = np.concatenate([w for _, w in weights_from(observations, "original", range(403))])
        np.testing.assert_array_equal(rows.T[np.triu_indices(403, 1)], expected)


def test_hamming_counts_past_sixteen_bits():
    codes = np.repeat(np.uint8([[1], [2]]), 70_000, axis=1)
    assert condensed(table("profiles", "hamming", codes)) == 70_000


@pytest.mark.parametrize("metric", ["pearson", "spearman"])
@pytest.mark.parametrize("share", [0, 0.05, 0.6])
def test_correlations_are_those_of_pandas(metric, share):
    rng = np.random.default_rng(0)
    values = with_gaps(rng, rng.integers(1, 5, (40, 16)), share)
    values[3], values[:, 5] = 2, np.nan
    found = condensed(table("series", metric, values))
    np.testing.assert_allclose(found, by_pandas(values, metric), atol=1e-13)
    ratios = values[:, 1:] / values[:, :-1]
    expected = by_pandas(np.log(ratios) if metric == "pearson" else ratios, metric)
    np.testing.assert_allclose(condensed(table("prices", metric, values)), expected, atol=1e-13)


@pytest.mark.parametrize("share", [0, 0.2])
@pytest.mark.parametrize(("scale", "shift"), [(1, 2.0**50), (2.0**1000, 0), (2.0**-1060, 0)])
def test_pearson_ignores_the_unit_and_the_origin(scale, shift, share):
    rng = np.random.default_rng(0)
    values = with_gaps(rng, rng.integers(-99, 99, (9, 30)), share)
    found = condensed(table("series", "pearson", values * scale + shift))
    np.testing.assert_allclose(found, by_pandas(values, "pearson"), atol=1e-14)


def test_pearson_ignores_an_outlier_that_the_other_series_lacks():
    for outlier in (1e12, -1e30, 1e200):
        values = [[outlier, 1, 2, 4, 3], [np.nan, 1, 2, 3, 4]]
        assert condensed(table("series", "pearson", values)) == pytest.approx([0.8], abs=1e-15)


def test_equal_series_have_exactly_one():
    values = np.random.default_rng(0).normal(size=(20, 50)).repeat(2, axis=0)
    r = pair_weights(table("series", "pearson", values), range(0, 40, 2), range(1, 40, 2))
    assert (r == 1).all()


PINNED = {
    "angle": "e6560d96a261bcd8",
    "cosine": "82274e003bd8c2bf",
    "euclidean": "d49d39cd49b578b2",
    "given": "8934239c698ed62d",
    "great-circle": "1e12cb786e4a3609",
    "hamming": "b9ae124dad06ce17",
    "manhattan": "2336d51b46debdd6",
    "pearson": "97ed559ee2ec6721",
    "spearman": "68b03ab1d16cae40",
    "tsplib-att": "ab2da10cb1a70068",
    "tsplib-ceil": "8890f157f71eb69f",
    "tsplib-euc": "e802d6ab59bb15d2",
    "tsplib-geo": "c5b67a5031753f27",
}


@pytest.mark.parametrize("metric", PINNED)
def test_weights_have_the_same_bits_on_every_machine(metric):
    """The tests above show that these weights are right. This one shows that no bit has moved."""
    kind = METRICS[metric].kinds[-1]
    n_columns = 2 if metric in ("great-circle", "angle") or "tsplib" in metric else 37
    values = 80 * uniforms(stream("pinned", "", 0), 600 * n_columns).reshape(600, -1)
    if kind == "profiles":
        values = values.astype(np.uint8) // 20
    tables = [table(kind, metric, values.ravel()[:19900] if metric == "given" else values)]
    if kind == "prices":
        tables.append(table(kind, metric, np.where(values < 3, np.nan, values)))
    digest = hashlib.sha256()
    for observations in tables:
        digest.update(all_pairs(observations).weight.astype("<f8").tobytes())
        digest.update(graph_total(observations, "original")[0].hex().encode())
    assert digest.hexdigest()[:16] == PINNED[metric]


@pytest.mark.long  # it compiles everything again
def test_the_bits_are_the_same_without_wide_vectors_or_fused_operations():
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    command = [sys.executable, "-m", "pytest", "-q", __file__, "-k", "on_every_machine"]
    subprocess.run(command, env=plain, check=True)


def test_what_is_not_a_pair_is_refused():
    for source, target in (([0], [5]), ([-1], [2]), ([3], [3])):
        with pytest.raises(InputError, match="not a pair"):
            pair_weights(make("normal", 5), source, target)


def test_a_large_table_has_no_total_and_no_list_of_pairs():
    large = table("points", "euclidean", np.zeros((100_000, 2)))
    assert graph_total(large, "original") is None
    with pytest.raises(LimitError, match="4,999,950,000"):
        all_pairs(large)


def test_counting_the_edges_of_a_usual_table_needs_no_numba():
    code = """
import sys, numpy as np
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_weights import check_work, count_edges
values = np.random.default_rng(0).integers(1, 99, (4, 9))
gaps = np.where(np.eye(4, 9), np.nan, values)
for kind, metric, table in [
    ("points", "cosine", values * 1.0), ("prices", "pearson", gaps),
    ("profiles", "hamming", np.nan_to_num(gaps).astype("u1")), ("distances", "given", np.ones(6)),
]:
    check_work(Observations(kind, metric, 4, table), "original", False)
    assert count_edges(Observations(kind, metric, 4, table)) == 6
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("metric", ["pearson", "spearman"])
def test_the_steps_of_prices_are_their_returns(metric):
    values = 1 + np.random.default_rng(0).random((5, 12))
    prices, returns = table("prices", metric, values), np.diff(np.log(values))
    assert n_steps(prices) == 11
    part = window(prices, 3, 8)
    assert (part.kind, n_steps(part)) == ("prices", 8)
    np.testing.assert_allclose(condensed(part), by_pandas(returns[:, 3:], metric), atol=1e-13)
    picks = [10, 0, 0, 4, 7, 4]
    expected = by_pandas(returns[:, picks], metric)
    np.testing.assert_allclose(condensed(resampled(prices, picks)), expected, atol=1e-13)
    with pytest.raises(IndexError):
        window(prices, 4, 8)
