import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

import mstdb


def test_spanning_tree_needs_no_database(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    points = np.random.default_rng(5).normal(size=(40, 3))
    tree = mstdb.spanning_tree(points, "points")
    expected = nx.minimum_spanning_tree(nx.from_numpy_array(squareform(pdist(points))))
    assert set(zip(tree.source, tree.target, strict=True)) == set(expected.edges)
    assert tree.weight == pytest.approx(pdist(points)[tree.edge_id])
    assert not list(tmp_path.iterdir())
