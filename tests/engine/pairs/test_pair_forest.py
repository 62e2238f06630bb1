import threading
from contextlib import contextmanager

import numpy as np
import pytest

from mstdb import feedback
from mstdb.engine.pairs import pair_forest as solver
from mstdb.engine.pairs.filtering import filtered_forest
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_forest import pair_forest
from mstdb.engine.pairs.pair_weights import check_work
from mstdb.engine.pairs.scanning import Scan
from mstdb.engine.pairs.threads import Threads
from mstdb.errors import InputError, LimitError
from tests.engine.pairs.tables import SPATIAL, TABLES, assert_same, kruskals_forest, make, table


@pytest.mark.parametrize("name", TABLES)
def test_a_scan_gives_kruskals_forest(name, small_blocks, is_long):
    for seed in range(20 if is_long else 1):
        for n_nodes in (1, 2, 3, 33, 97, 150):
            observations = make(name, n_nodes, seed)
            for maximum, jobs in ((False, 3), (True, 1)):
                found = pair_forest(observations, "original", maximum=maximum, jobs=jobs)
                assert_same(found, kruskals_forest(observations, maximum=maximum))


@pytest.mark.parametrize("name", SPATIAL)
def test_a_kd_tree_gives_kruskals_forest(name, small_blocks, always_kd_tree, monkeypatch, is_long):
    if not is_long and make(name, 2).n_columns not in (2, 3):
        pytest.skip("each number of dimensions is compiled anew; --long runs this one")
    monkeypatch.delattr(solver, "filtered_forest")
    for seed in range(20 if is_long else 1):
        for n_nodes, jobs in ((1, 1), (2, 3), (9, 1), (33, 3), (130, 1), (600, 3)):
            observations = make(name, n_nodes, seed)
            found = pair_forest(observations, "original", jobs=jobs)
            assert_same(found, kruskals_forest(observations))


@pytest.mark.parametrize("name", ["islands", "tied islands", "sky"])
def test_the_two_solvers_agree_on_a_larger_table(name):
    observations = make(name, 6000)
    with Threads(2) as threads:
        scanned = filtered_forest(Scan(observations, "original"), False, threads)
    assert_same(pair_forest(observations, "original", jobs=4), scanned)


@pytest.mark.parametrize("maximum", [False, True])
@pytest.mark.parametrize(
    ("name", "scheme"),
    [
        ("close correlations", "correlation"),
        ("gaps", "correlation"),
        ("sparse matrix", "abs"),
        ("prices", "inverse"),
        ("few calls", "unit"),
    ],
)
def test_ties_are_those_of_the_scheme(name, scheme, maximum, small_blocks):
    observations = make(name, 120)
    found = pair_forest(observations, scheme, maximum=maximum)
    assert_same(found, kruskals_forest(observations, scheme, maximum))


@pytest.mark.parametrize(("scheme", "value"), [("inverse", 0.0), ("correlation", 1.5)])
def test_a_scheme_stops_at_the_same_pair_as_on_a_graph(scheme, value, small_blocks):
    values = np.full(120 * 119 // 2, 0.5)
    values[::7], values[2000::50] = np.nan, value
    observations = table("distances", "given", values)
    with pytest.raises(InputError) as expected:
        kruskals_forest(observations, scheme)
    with pytest.raises(InputError) as found:
        pair_forest(observations, scheme, jobs=2)
    assert str(found.value) == str(expected.value)
    with pytest.raises(InputError, match="at the edge pair 2000:"):
        pair_forest(observations, scheme, name_edge=lambda edge: f"pair {edge}")


def test_a_scheme_of_degrees_is_refused():
    with pytest.raises(InputError, match="product does not apply"):
        pair_forest(make("normal", 5), "product")


def test_the_limit_holds_only_where_all_pairs_are_compared():
    def blank(kind, metric, *shape):
        return Observations(kind, metric, shape[0], np.broadcast_to(0, shape))

    check_work(blank("profiles", "hamming", 2 * 10**6, 3000), "original", False)
    points = blank("points", "euclidean", 10**8, 2)
    check_work(points, "original", False)
    with pytest.raises(LimitError, match="all 4,999,999,950,000,000 pairs"):
        pair_forest(points, "original", maximum=True)


def test_there_are_only_as_many_threads_as_the_memory_can_feed(monkeypatch):
    monkeypatch.setattr("mstdb.engine.pairs.threads.free_memory", lambda: 3 * 10**9)
    assert [Threads(8, n_bytes).count for n_bytes in (10**8, 10**9, 10**10)] == [8, 3, 1]


@pytest.mark.parametrize("name", ["normal", "series"])
def test_an_interruption_leaves_no_thread(name, small_blocks, always_kd_tree):
    steps = []

    @contextmanager
    def display(task, total):
        def advance(done):
            steps.append(done)
            if len(steps) == 2:
                raise KeyboardInterrupt

        yield advance

    before, token = set(threading.enumerate()), feedback.display.set(display)
    try:
        with pytest.raises(KeyboardInterrupt):
            pair_forest(make(name, 600), "original", jobs=3)
    finally:
        feedback.display.reset(token)
    assert set(threading.enumerate()) <= before


def test_one_job_starts_no_thread(small_blocks, always_kd_tree, monkeypatch):
    monkeypatch.delattr(threading.Thread, "start")
    for name in ("normal", "series"):
        assert len(pair_forest(make(name, 300), "original", jobs=1)) == 299
