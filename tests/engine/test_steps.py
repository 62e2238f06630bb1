import itertools
import re

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mstdb.engine.kruskal import tie_order
from mstdb.engine.steps import kruskal_steps
from mstdb.engine.streams import stream
from mstdb.engine.topology import Topology
from tests.engine.oracles import arrays, multigraphs, plain_kruskal, six_nodes


def test_the_lectures_graph_gives_the_lectures_steps():
    steps = list(kruskal_steps(*six_nodes(), lambda node: str(node + 1)))
    assert [(s.step, s.source_label + s.target_label, s.weight, s.taken) for s in steps] == [
        (1, "56", 2, True),
        (2, "23", 4, True),
        (3, "12", 4, True),
        (4, "45", 5, True),
        (5, "46", 6, False),
        (6, "35", 7, True),
    ]
    assert steps[4].reason == "would close the cycle 4 – 5 – 6 – 4, on which no edge is heavier"
    assert steps[5].reason == "joins {1, 2, 3} and {4, 5, 6}: no lighter edge leaves either tree"


def assert_reasons_hold(topology, steps):
    grown = nx.empty_graph(topology.n_nodes)
    for step in steps:
        a, b = int(step.source_label), int(step.target_label)
        if step.taken:
            for node, text in zip((a, b), re.findall(r"\{(.*?)\}", step.reason), strict=True):
                tree = nx.node_connected_component(grown, node)
                named = {int(name) for name in text.split(", ") if name.isdigit()}
                assert node in named
                assert named == tree or (named < tree and text.endswith(f"… {len(tree)} nodes"))
            grown.add_edge(a, b)
        else:
            path = [str(node) for node in nx.shortest_path(grown, a, b)]
            if len(path) > 8:
                cycle = " – ".join([*path[:4], "…", *path[-4:], f"{a} of {len(path)} edges"])
            else:
                cycle = " – ".join([*path, str(a)])
            assert f"cycle {cycle}," in step.reason


@settings(max_examples=50)
@given(multigraphs(), st.booleans(), st.sampled_from([None, stream("ties", "", 0)]))
def test_steps_take_plain_kruskals_edges_and_end_with_the_last(graph, maximum, ties):
    topology, weight = graph
    steps = list(kruskal_steps(topology, weight, str, maximum=maximum, ties=ties))
    expected = plain_kruskal(topology, weight, maximum, ties and tie_order(len(weight), ties))
    assert [step.edge_id for step in steps if step.taken] == expected
    assert all(step.taken for step in steps[-1:])
    assert_reasons_hold(topology, steps)


@pytest.mark.parametrize("seed", range(3))
def test_long_cycles_and_large_trees_are_shortened_truthfully(seed):
    random = np.random.default_rng(seed)
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(16, 16))
    node = random.permutation(260)
    topology, weight = arrays(260, [(node[a], node[b], random.random()) for a, b in grid.edges])
    steps = list(kruskal_steps(topology, weight, str))
    assert sum("… –" in step.reason for step in steps) > 10
    assert_reasons_hold(topology, steps)


def test_reasons_turn_round_for_a_maximum_tree():
    steps = list(kruskal_steps(*six_nodes(), str, maximum=True))
    assert "no heavier edge leaves" in steps[0].reason
    triangle = arrays(4, [(0, 1, 4), (1, 2, 3), (0, 2, 2), (2, 3, 1)])
    assert "no edge is lighter" in list(kruskal_steps(*triangle, str, maximum=True))[2].reason


def test_only_the_steps_that_are_asked_for_are_described():
    node = np.arange(100_000, dtype=np.int32)
    asked = set()
    steps = kruskal_steps(
        Topology(100_001, node, node + 1), node.astype(float), lambda n: str(asked.add(n))
    )
    assert len(list(itertools.islice(steps, 3))) == 3
    assert asked == {0, 1, 2, 3}
