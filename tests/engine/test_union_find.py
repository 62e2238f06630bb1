import networkx as nx
import numpy as np
from hypothesis import given

from mstdb.engine.union_find import find, union
from tests.engine.oracles import multigraphs


def singletons(n_nodes):
    return np.arange(n_nodes, dtype=np.int32), np.ones(n_nodes, np.int32)


@given(multigraphs(max_nodes=30, max_edges=40))
def test_sets_and_sizes_are_those_of_networkx(graph):
    topology, _ = graph
    parent, size = singletons(topology.n_nodes)
    peer = nx.empty_graph(topology.n_nodes)
    for a, b in zip(topology.source.tolist(), topology.target.tolist(), strict=True):
        assert union(parent, size, a, b) == (not nx.has_path(peer, a, b))
        peer.add_edge(a, b)
    for component in nx.connected_components(peer):
        (root,) = {find(parent, node) for node in component}
        assert root in component
        assert size[root] == len(component)


def test_the_smaller_set_goes_under_the_larger():
    parent, size = singletons(3)
    union(parent, size, 1, 2)
    root = find(parent, 1)
    union(parent, size, 0, 1)
    assert parent[0] == root


def test_find_points_the_whole_path_at_the_root():
    parent = np.array([1, 2, 3, 4, 5, 5], np.int32)
    assert find(parent, 0) == 5
    assert parent.tolist() == [5] * 6
