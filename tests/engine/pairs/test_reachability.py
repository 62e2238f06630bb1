"""Trees of mutual reachability, against Kruskal on weights taken straight from the definition."""

import numpy as np
import pytest

import mstdb
from mstdb.analysis.pairs.core_proof import check_cores
from mstdb.engine.pairs.pair_edges import PairEdges
from mstdb.engine.pairs.pair_forest import pair_forest
from mstdb.engine.pairs.scanning import Scan
from mstdb.engine.pairs.workload import suits_kd_tree
from tests.engine.pairs.tables import SPATIAL, TABLES, assert_same, every_edge, make


def by_definition(observations, k, maximum=False):
    """Return the forest and the cores."""
    n_nodes, is_correlation = observations.n_nodes, observations.kind in CORRELATED
    pairs = every_edge(observations, "correlation" if is_correlation else "original")
    square = np.full((n_nodes, n_nodes), np.nan)
    square[pairs.source, pairs.target] = square[pairs.target, pairs.source] = pairs.weight
    core = np.c_[np.zeros(n_nodes), np.sort(square, axis=1)][:, k - 1]
    weight = np.max([pairs.weight, core[pairs.source], core[pairs.target]], axis=0)
    edges = PairEdges(pairs.edge_id, pairs.source, pairs.target, weight).keep(~np.isnan(weight))
    tree = mstdb.kruskal(n_nodes, edges.source, edges.target, edges.weight, maximum)
    return edges.keep(np.sort(tree)), core


CORRELATED = ("series", "prices", "correlations")


@pytest.mark.parametrize("name", TABLES)
def test_a_scan_gives_kruskals_forest(name, small_blocks, is_long):
    for seed in range(10 if is_long else 1):
        for n_nodes, k in ((1, 1), (3, 3), (33, 1), (33, 2), (97, 3), (130, 12)):
            observations, scheme = make(name, n_nodes, seed), f"reachability:{k}"
            found = pair_forest(observations, scheme, maximum=k == 2, jobs=2)
            assert_same(found, by_definition(observations, k, maximum=k == 2)[0])
            assert check_cores(observations, scheme, full=True) == []


@pytest.mark.parametrize("name", SPATIAL)
def test_a_kd_tree_gives_kruskals_forest(name, small_blocks, always_kd_tree, is_long):
    if not is_long and make(name, 2).n_columns not in (2, 3):
        pytest.skip("each number of dimensions is compiled anew; --long runs this one")
    assert suits_kd_tree(make(name, 2), "reachability:2", maximum=False)
    for seed in range(20 if is_long else 1):
        # Lists of one group and of several, lists too short for the core, and K near every node.
        for n_nodes, k in ((2, 2), (9, 5), (33, 33), (130, 2), (400, 7), (400, 20), (300, 70)):
            observations, scheme = make(name, n_nodes, seed), f"reachability:{k}"
            forest, core = by_definition(observations, k)
            assert_same(pair_forest(observations, scheme, jobs=1 + k % 3), forest)
            np.testing.assert_array_equal(Scan(observations, scheme).core, core)


@pytest.mark.parametrize("change", [0.999, 1.001, np.nan])
def test_the_proof_finds_a_wrong_core(change):
    observations = make("normal", 50)
    Scan(observations, "reachability:4").core[17] *= change  # the table keeps this array
    (flaw,) = check_cores(observations, "reachability:4", full=False)
    assert flaw.startswith("node 17 does not have the core distance")
