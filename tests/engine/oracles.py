"""Plain versions of what the engine does in tuned ways, and inputs to hold it to them."""

import numpy as np
from hypothesis import strategies as st

from mstdb.engine.topology import Topology

SIX_NODES = [
    (2, 3, 4),
    (1, 2, 4),
    (1, 3, 10),
    (2, 4, 12),
    (2, 5, 10),
    (3, 5, 7),
    (4, 5, 5),
    (4, 6, 6),
    (5, 6, 2),
]


def arrays(n_nodes, edges):
    source, target, weight = (
        (list(column) for column in zip(*edges, strict=True)) if edges else ([],) * 3
    )
    topology = Topology(n_nodes, np.array(source, np.int32), np.array(target, np.int32))
    return topology, np.array(weight, np.float64)


def six_nodes():
    """The lecture's graph. Node 0 is its node 1."""
    return arrays(6, [(a - 1, b - 1, weight) for a, b, weight in SIX_NODES])


def plain_kruskal(topology, weight, maximum=False, preferred=None):
    source, target, weight = topology.source.tolist(), topology.target.tolist(), weight.tolist()
    edges = range(len(weight)) if preferred is None else preferred.tolist()
    tree_of = [[node] for node in range(topology.n_nodes)]
    taken = []
    for edge in sorted(edges, key=weight.__getitem__, reverse=maximum):
        small, large = sorted((tree_of[source[edge]], tree_of[target[edge]]), key=len)
        if small is not large:
            taken.append(edge)
            large += small
            for node in small:
                tree_of[node] = large
    return taken


WEIGHTS = st.one_of(
    st.integers(-2, 2).map(float),
    st.sampled_from([0.0, -0.0, 5e-324, -5e-324, 1e-310, 1e300, -1e300]),
    st.integers(0, 4).map(lambda ulps: 1 + ulps * 2.0**-52),
    st.floats(-1e300, 1e300),
)


@st.composite
def multigraphs(draw, max_nodes=12, max_edges=70, weights=WEIGHTS):
    n_nodes = draw(st.integers(1, max_nodes))
    node = st.integers(0, n_nodes - 1)
    n_edges = draw(st.integers(0, max_edges))
    edges = st.lists(st.tuples(node, node, weights), min_size=n_edges, max_size=n_edges)
    return arrays(n_nodes, draw(edges))


def _ulps(steps):
    return (np.float64(1).view(np.int64) + steps).view(np.float64)


def _any_bits(random, n):
    weight = random.integers(-(2**63), 2**63, n).view(np.float64)
    return np.where(np.isfinite(weight), weight, 0.0)


def _nested_crowds(random, n):
    """Crowds within crowds, so that the sort must come back to each run again and again."""
    return _ulps(sum(random.integers(0, 2, n) << shift for shift in (0, 1, 13, 26, 39, 55)))


WEIGHT_KINDS = {
    "uniform": lambda random, n: random.random(n),
    "normal": lambda random, n: random.normal(size=n),
    "few values": lambda random, n: random.integers(-3, 4, n) / 3,
    "heavy ties": lambda random, n: 1 / random.zipf(1.5, n),
    "equal": lambda random, n: np.ones(n),
    "signed zeros": lambda random, n: random.choice([0.0, -0.0, 5e-324, -5e-324], n),
    "sorted": lambda random, n: np.sort(random.random(n)),
    "reversed": lambda random, n: -np.sort(random.integers(0, n // 2 + 1, n)).astype(float),
    "ulps": lambda random, n: _ulps(random.integers(0, 100, n)),
    "outliers": lambda random, n: np.where(
        np.arange(n) % 997 == 5,
        random.choice([-1, 1], n) * np.finfo(float).max,
        _ulps(random.integers(0, 10**6, n)),
    ),
    "any bits": _any_bits,
    "nested crowds": _nested_crowds,
    "short crowds": lambda random, n: _ulps(
        (random.integers(0, n // 32 + 1, n) << 36) + random.integers(0, 9, n)
    ),
}
