import numpy as np
from hypothesis import given
from numpy.testing import assert_array_equal
from scipy.sparse.csgraph import minimum_spanning_tree

from mstdb.engine.pairs.pair_forest import pair_forest
from mstdb.engine.pairs.pair_sets import PairBlock, PairGrid, PairList
from mstdb.engine.pairs.pair_weights import count_edges
from mstdb.engine.pairs.scanning import prepare
from tests.engine.alignments.plain import alignments, distances, outbreak, table_of


@given(alignments(fewest=2))
def test_every_set_of_pairs_gets_the_plain_counts(sequences):
    table, square, n = table_of(sequences), distances(sequences), len(sequences)
    weigh = prepare(table)
    source, target = np.array(np.triu_indices(n, 1), np.int32)
    assert_array_equal(weigh(PairList(n, source, target)), square[source, target])
    for first in (0, n // 2):
        expected = square[source, target][source >= first]
        assert_array_equal(weigh(PairBlock(n, first, n - 1)), expected)
    nodes = np.arange(n, dtype=np.int32)[::-1].copy()
    others = nodes[:, None] != np.arange(n)
    assert_array_equal(weigh(PairGrid(n, nodes)).reshape(n, n)[others], square[nodes][others])
    assert count_edges(table) == np.isfinite(square[source, target]).sum()


def test_the_tree_of_many_blocks_and_two_lineages_weighs_what_scipys_does():
    sequences = outbreak(400, 150) + outbreak(200, 150, seed=1)
    # SciPy takes 0 for no edge, so each weight gets 1 more.
    expected = minimum_spanning_tree(distances(sequences) + 1).sum() - 599
    assert pair_forest(table_of(sequences), "original").weight.sum() == expected
