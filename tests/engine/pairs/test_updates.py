"""What an update and `near` ask of the engine: rows of tables, their weights, and the next tree."""

import numpy as np
import pytest

from mstdb.engine.pairs import updated_forest as updater
from mstdb.engine.pairs import workload
from mstdb.engine.pairs.pair_edges import PairEdges, pair_ids
from mstdb.engine.pairs.pair_weights import weights_from
from mstdb.engine.pairs.scanning import Scan
from mstdb.engine.pairs.subtables import join_rows, missing_shares, rows_equal, take_rows
from mstdb.engine.pairs.updated_forest import updated_forest
from mstdb.errors import InputError
from tests.engine.pairs.tables import TABLES, assert_same, every_edge, kruskals_forest, make, table

GROWING = ["lattice", "few places", "directions", "rounded", "few calls", "clonal"]


def test_rows_are_joined_in_the_widest_type():
    narrow = table("profiles", "hamming", np.uint8([[1, 2], [3, 0], [5, 6]]))
    wide = table("profiles", "hamming", np.uint16([[300, 1], [3, 0]]))
    joined = join_rows([(narrow, [2, 0]), (wide, slice(None)), (narrow, [])])
    assert (joined.n_nodes, joined.values.dtype) == (4, np.uint16)
    assert joined.values.tolist() == [[5, 6], [1, 2], [300, 1], [3, 0]]
    assert take_rows(narrow, np.array([False, True, True])).values.tolist() == [[3, 0], [5, 6]]
    assert rows_equal(narrow, [1, 0], wide, [1, 0]).tolist() == [True, False]
    assert missing_shares(narrow).tolist() == [0, 0.5, 0]


def test_a_gap_equals_a_gap():
    series = table("series", "pearson", [[1, np.nan, 0, 2], [1, np.nan, 0, 2], [1, 0, 0, 2]])
    assert rows_equal(series, [0, 0], series, [1, 2]).tolist() == [True, False]
    assert missing_shares(series).tolist() == [0.25, 0.25, 0]


@pytest.mark.parametrize(
    ("name", "scheme"),
    [*((name, "original") for name in TABLES), ("prices", "correlation"), ("normal", "inverse")],
)
def test_weights_from_nodes_have_the_bits_of_the_plain_loop(name, scheme, small_blocks):
    for n_nodes in (1, 2, 75):
        observations = make(name, n_nodes)
        edges, expected = every_edge(observations, scheme), np.full((n_nodes, n_nodes), np.nan)
        expected[edges.source, edges.target] = expected[edges.target, edges.source] = edges.weight
        asked = np.random.default_rng(0).integers(0, n_nodes, 101)
        nodes, weights = zip(*weights_from(observations, scheme, asked, jobs=2), strict=True)
        np.testing.assert_array_equal(np.concatenate(nodes), asked)
        np.testing.assert_array_equal(np.concatenate(weights), expected[asked], strict=True)


def change(everyone, was, is_now, scheme="original", maximum=False):
    """Return the new table and the arguments of its update, given who was and who is in it."""
    old = kruskals_forest(take_rows(everyone, was), scheme, maximum)
    place = np.where(is_now, np.cumsum(is_now) - 1, -1)[was].astype(np.int32)
    old = old.keep((place[old.source] >= 0) & (place[old.target] >= 0))
    ends = place[old.source], place[old.target]
    kept = PairEdges(pair_ids(int(is_now.sum()), *ends), *ends, old.weight)
    return take_rows(everyone, is_now), kept, ~was[is_now], bool((was & ~is_now).any())


@pytest.mark.parametrize("name", GROWING)
def test_an_update_gives_kruskals_forest(name, small_blocks, monkeypatch, is_long):
    monkeypatch.setattr(workload, "_MOST_UPDATED_SHARE", 1)
    monkeypatch.delattr(updater, "pair_forest")
    rng = np.random.default_rng(0)
    for seed in range(1000 if is_long else 40):
        n_nodes, maximum = rng.choice([2, 5, 40, 130]), bool(rng.integers(2))
        scheme = rng.choice(["original", "unit"], p=[0.9, 0.1])
        was, is_now = rng.random((2, n_nodes)) >= rng.choice([0, 0.02, 0.1, 0.6], (2, 1))
        was[0] = is_now[-1] = True
        after, kept, is_new, lost = change(make(name, n_nodes, seed), was, is_now, scheme, maximum)
        found = updated_forest(
            after, scheme, kept, is_new, maximum=maximum, lost_nodes=lost, jobs=1 + seed % 3
        )
        assert_same(found, kruskals_forest(after, scheme, maximum))


def test_an_addition_weighs_only_the_pairs_of_the_new_nodes(small_blocks, monkeypatch):
    was = np.arange(200) % 50 != 7
    after, kept, is_new, _ = change(make("clonal", 200), was, np.ones(200, bool))
    weighed, weigh = [], Scan.weigh_grid
    monkeypatch.delattr(Scan, "weigh_block")
    monkeypatch.setattr(Scan, "weigh_grid", lambda s, g: weighed.extend(g.nodes) or weigh(s, g))
    updated_forest(after, "original", kept, is_new, lost_nodes=False)
    assert weighed == [7, 57, 107, 157]


@pytest.mark.parametrize("name", ["gaps", "normal"])
def test_a_forest_whose_weights_no_longer_hold_is_not_trusted(name):
    after, is_new = make(name, 60), np.arange(60) == 59
    other = table(after.kind, after.metric, make(name, 60, seed=1).values)
    kept = change(other, ~is_new, np.ones(60, bool))[1]
    found = updated_forest(after, "original", kept, is_new, lost_nodes=False)
    assert_same(found, kruskals_forest(after))


def test_a_tree_that_release_1_1_chose_among_nearly_opposite_points_is_not_trusted():
    """There the pairs 0–1 and 0–2 both weighed 180, and the first still does."""
    places = [[0, 0], [0, 180], [0, 179.9999995], [0, 180], [0, 180]]
    is_new = np.arange(5) == 4
    kept = change(table("points", "former angle", places), ~is_new, np.ones(5, bool))[1]
    assert kept.edge_id.tolist() == [0, 4, 5]
    after = table("points", "angle", places)
    found = updated_forest(after, "original", kept, is_new, lost_nodes=False)
    assert found.edge_id.tolist() == [1, 4, 5, 6]


def test_a_new_pair_that_stops_the_scheme_is_named():
    everyone = table("points", "euclidean", np.r_[np.arange(20), 4][:, None])
    after, kept, is_new, _ = change(everyone, np.arange(21) < 20, np.ones(21, bool), "inverse")
    with pytest.raises(InputError, match="at the edge 4 – 20: its weight is 0"):
        updated_forest(after, "inverse", kept, is_new, lost_nodes=False)
