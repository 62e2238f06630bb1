import sys

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse

from mstdb.errors import InputError, MissingExtraError
from mstdb.formats.export import Export, to_frame, to_networkx, to_sparse
from mstdb.formats.options import ReadOptions
from mstdb.formats.reading import read_object
from tests.formats.oracle import edges, pairs

GRAPH = nx.karate_club_graph()
TREE = Export("t", list("abcd"), np.int32([0, 2]), np.int32([1, 1]), np.array([0.0, -2.5]))


def read(obj, **options):
    (network,) = read_object(obj, ReadOptions(**options))
    return network


@pytest.mark.parametrize(
    "convert",
    [
        nx.Graph,
        nx.MultiGraph,
        nx.to_numpy_array,
        lambda graph: nx.to_numpy_array(graph).tolist(),
        lambda graph: np.ma.masked_equal(nx.to_numpy_array(graph, nonedge=99), 99),
        nx.to_scipy_sparse_array,
        lambda graph: sparse.lil_matrix(nx.to_scipy_sparse_array(graph)),
        lambda graph: sparse.dok_array(nx.to_scipy_sparse_array(graph)),
        nx.to_pandas_adjacency,
        nx.to_pandas_edgelist,
        lambda graph: nx.to_pandas_edgelist(graph).set_index(["source", "target"]),
        lambda graph: pd.DataFrame(list(graph.edges(data="weight"))),
        lambda graph: pa.Table.from_pandas(nx.to_pandas_edgelist(graph)),
    ],
)
def test_every_kind_of_object_gives_the_same_edges(convert):
    expected = pairs((str(u), str(v), weight) for u, v, weight in GRAPH.edges(data="weight"))
    assert pairs(edges(read(convert(GRAPH)))) == expected


def test_nodes_that_print_alike_stay_distinct():
    graph = nx.Graph([(1, "1"), (1, (0, 1))])
    graph.add_node("alone")
    assert read(graph).labels == ["1 (0)", "1 (1)", "(0, 1)", "alone"]


def test_a_missing_weight_does_not_become_one():
    graph = nx.Graph([("a", "b", {"weight": 2}), ("b", "c")])
    with pytest.raises(InputError, match='edge from "b" to "c": the weight is missing'):
        read(graph)
    with pytest.raises(InputError, match='no edge attribute "wieght"'):
        read(graph, weight="wieght")


def test_stored_zeros_are_edges_and_the_callers_matrix_is_left_alone():
    matrix = sparse.coo_array(([0.0, 1.0, 2.0], ([0, 1, 1], [1, 2, 2])), shape=(3, 3))
    assert edges(read(matrix)) == [("0", "1", 0), ("1", "2", 3)]
    assert matrix.data.tolist() == [0, 1, 2]


def test_a_list_of_matrices_is_a_stack():
    networks = read_object([np.ones((2, 2)), sparse.csr_array(np.ones((3, 3)))])
    assert [(network.part, len(network.labels)) for network in networks] == [("0", 2), ("1", 3)]


@pytest.mark.parametrize(
    "obj",
    [
        {"a": "b"},
        [[1, 2], [3]],
        np.ones(6),
        np.ones((0, 0)),
        nx.Graph(),
        nx.Graph([("a", "b\0")]),
        nx.Graph([("a", "\ud800")]),
        pd.DataFrame(),
        pd.DataFrame({"source": ["a\0"], "target": ["b"]}),
        pd.DataFrame(np.random.default_rng(0).random((9, 3)), columns=list("xyz")),
    ],
)
def test_what_is_no_storable_network_is_refused(obj):
    with pytest.raises(InputError):
        read(obj)


def test_a_tree_comes_out_with_its_zero_weights_and_isolated_nodes():
    expected = [("a", "b", 0), ("b", "c", -2.5)]
    graph, matrix = to_networkx(TREE), to_sparse(TREE)
    assert (list(graph), pairs(graph.edges(data="weight"))) == (list("abcd"), expected)
    assert (matrix.shape, matrix.nnz, matrix[1, 2], matrix[2, 1]) == ((4, 4), 4, -2.5, -2.5)
    assert pairs(to_frame(TREE).itertuples(index=False)) == expected


@pytest.mark.parametrize(("module", "convert"), [("networkx", to_networkx), ("pandas", to_frame)])
def test_a_missing_library_names_its_install_command(module, convert, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match=f"pip install {module}"):
        convert(TREE)
