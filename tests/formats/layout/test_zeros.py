"""A 0 joins identical samples in a matrix of distances, and is no edge in any other matrix."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform

from mstdb.errors import InputError
from mstdb.formats.reading import read_object
from tests.formats.oracle import said, saved, simple_graph


def distances(seed, metric="euclidean"):
    points = np.random.default_rng(seed).random((12, 3))
    return squareform(pdist(np.vstack((points, points[:3])), metric))


@pytest.mark.parametrize("shape", [np.asarray, np.triu, np.tril])
@pytest.mark.parametrize("metric", ["euclidean", "sqeuclidean", "cityblock"])
def test_identical_samples_are_joined_unless_the_user_objects(shape, metric, read):
    content = saved(np.savetxt, shape(distances(0, metric)))
    network = read(content)
    assert (len(network.weight), np.count_nonzero(network.weight == 0)) == (105, 3)
    assert "--no-keep-zeros" in said(network)
    assert len(read(content, keep_zeros=False).weight) == 102


def test_the_corner_of_snp_dists_is_enough(read):
    rows = "\ta\tb\tc\na\t0\t0\t1\nb\t0\t0\t1\nc\t1\t1\t0\n"
    assert [len(read(corner + rows).weight) for corner in ("snp-dists 0.8.2", "")] == [3, 2]


def test_a_table_of_neighbours_in_the_layout_of_phylip_leads_to_a_question(read):
    ring = nx.to_numpy_array(nx.cycle_graph(9), dtype=int)
    text = "9\n" + pd.DataFrame(ring, range(101, 110)).to_csv(sep=" ", header=False)
    with pytest.raises(InputError, match="mostly 0"):
        read(text)
    assert len(read(text, keep_zeros=False).weight) == 9


def test_a_missing_call_may_change_a_small_count_by_one(read):
    rows = "1,0,4,12,4,5\n2,4,0,16,0,1\n3,12,16,0,15,17\n4,4,0,15,0,1\n5,5,1,17,1,0\n"
    assert len(read("dist,1,2,3,4,5\n" + rows).weight) == 10


def test_rows_that_agree_only_roughly_lead_to_a_question(read):
    matrix = distances(1)
    for twin in (12, 13, 14):
        matrix[twin, 5] = matrix[5, twin] = matrix[twin, 5] + 0.1 * matrix.max()
    with pytest.raises(InputError, match="--keep-zeros for distances, or else --no-keep-zeros"):
        read(saved(np.savetxt, matrix))


@pytest.mark.parametrize("seed", range(40))
def test_the_zeros_of_a_weighted_network_stay_no_edges(seed):
    rng = np.random.default_rng(seed)
    n, density = rng.choice([6, 15, 60]), rng.choice([0.2, 0.7, 0.97])
    spread = rng.lognormal(0, rng.choice([0.5, 3]), (n, n))
    half = np.triu(spread * (rng.random((n, n)) < density), 1)
    (network,) = read_object(half + half.T)
    assert len(network.weight) == np.count_nonzero(half)


def test_published_profiles_keep_their_zeros_despite_missing_calls(shared, read):
    table = pd.read_csv(shared / "tables" / "chewbbaca_100.tab", sep="\t", index_col=0, dtype=str)
    cells = pd.Series(table.to_numpy().ravel()).str.removeprefix("INF-")
    calls = pd.to_numeric(cells, errors="coerce").fillna(0).to_numpy().reshape(table.shape)
    matrix = np.array([((row != calls) & (row > 0) & (calls > 0)).sum(axis=1) for row in calls])
    graph = simple_graph(read(pd.DataFrame(matrix, table.index, table.index).to_csv(sep="\t")))
    assert nx.minimum_spanning_tree(graph).size("weight") == 62_558  # as expected.json has it
