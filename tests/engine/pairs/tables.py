"""Small tables full of ties, gaps and awkward places, and their trees by plain Kruskal."""

import numpy as np

import mstdb
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_edges import PairEdges
from mstdb.engine.pairs.pair_weights import pair_weights
from mstdb.engine.schemes import weigh
from mstdb.engine.topology import Topology


def table(kind, metric, values):
    values = np.ascontiguousarray(values, None if kind == "profiles" else np.float64)
    n_nodes = len(values) if values.ndim == 2 else round((2 * len(values)) ** 0.5 + 0.6)
    return Observations(kind, metric, n_nodes, values)


def with_gaps(rng, values, share):
    return np.where(rng.random(values.shape) < share, np.nan, values)


def _globe(rng, n):
    """The poles, the date line from both sides, and longitudes beyond it."""
    latitude = rng.choice([-90, -89.999, -45, 0, 1e-7, 30, 60, 89.999, 90], n)
    return np.c_[latitude, rng.choice([-180, -179.999, -90, 0, 15, 30, 179.999, 180, 360], n)]


def _clusters(rng, n, d):
    centres = np.sort(rng.integers(0, 5, (n, 1)), axis=0) * 100.0
    return centres + rng.normal(size=(n, d)) * rng.choice([1e-3, 1], (n, 1))


def _islands(rng, n, offsets):
    """Groups so far apart that no near neighbour of a point is in another."""
    return 20 * rng.integers(0, 2 + n // 400, offsets.shape) + offsets


def clonal(rng, n, n_loci=150, missing=0.03, dtype=np.uint16):
    """Each profile is an earlier one with a few changes, or none. Some have hardly any calls."""
    codes = np.ones((n, n_loci), dtype)
    for row in range(1, n):
        codes[row] = codes[rng.integers(row)]
        changed = rng.integers(0, n_loci, rng.choice([0, 1, 2, 5, n_loci]))
        codes[row, changed] = rng.integers(1, 200, len(changed))
    shares = rng.choice([0, missing, 0.6, 0.97, 1], (n, 1), p=[0.2, 0.7, 0.04, 0.04, 0.02])
    codes[rng.random(codes.shape) < shares] = 0
    return rng.permutation(codes)


# Each takes a generator and the number of nodes.
SPATIAL = {
    "normal": lambda r, n: table("points", "euclidean", r.normal(size=(n, 2))),
    "line": lambda r, n: table("points", "euclidean", np.arange(n)[:, None] * 0.1),
    "lattice": lambda r, n: table("points", "euclidean", r.integers(0, 14, (n, 2))),
    "inexact lattice": lambda r, n: table("points", "euclidean", r.integers(0, 7, (n, 3)) * 0.1),
    "few places": lambda r, n: table("points", "euclidean", r.integers(0, 2, (n, 2))),
    "one place": lambda r, n: table("points", "euclidean", np.ones((n, 2))),
    "far away": lambda r, n: table("points", "euclidean", 1e15 + 9 * r.normal(size=(n, 2))),
    "one root": lambda r, n: table(
        "points", "euclidean", np.c_[r.integers(0, 9, n) * 1.3, r.random(n) * 1e-7]
    ),
    "clusters": lambda r, n: table("points", "euclidean", _clusters(r, n, 5)),
    "islands": lambda r, n: table("points", "euclidean", _islands(r, n, r.normal(size=(n, 3)))),
    "tied islands": lambda r, n: table(
        "points", "euclidean", _islands(r, n, r.integers(0, 6, (n, 2))) * 0.1
    ),
    "two far rows": lambda r, n: table(
        "points", "euclidean", np.c_[r.integers(0, 2, n) * 1e9, r.random(n) * 50]
    ),
    "huge": lambda r, n: table("points", "euclidean", r.normal(size=(n, 2)) * 1e200),
    "tiny": lambda r, n: table("points", "euclidean", r.integers(0, 30, (n, 2)) * 5e-324),
    "underflow": lambda r, n: table(
        "points", "euclidean", r.choice([-0.0, 0, 1e-320, 1e9], (n, 3))
    ),
    "city blocks": lambda r, n: table("points", "manhattan", r.integers(0, 9, (n, 3)) * 0.1),
    "directions": lambda r, n: table("points", "cosine", r.integers(-2, 3, (n, 3))),
    "globe": lambda r, n: table("points", "great-circle", _globe(r, n)),
    "sky": lambda r, n: table("points", "angle", r.integers(-9, 10, (n, 2)) * [10, 20]),
}
TABLES = SPATIAL | {
    "many dimensions": lambda r, n: table("points", "euclidean", _clusters(r, n, 70)),
    "rounded": lambda r, n: table("points", "tsplib-euc", r.random((n, 2)) * 9),
    "alleles": lambda r, n: table("profiles", "hamming", r.integers(1, 4, (n, 7), np.uint8)),
    "few calls": lambda r, n: table("profiles", "hamming", r.integers(0, 3, (n, 3), np.uint16)),
    "clonal": lambda r, n: table("profiles", "hamming", clonal(r, n)),
    "series": lambda r, n: table("series", "pearson", r.normal(size=(n, 20))),
    "short series": lambda r, n: table("series", "pearson", r.integers(0, 2, (n, 4))),
    "ranks": lambda r, n: table("series", "spearman", r.integers(0, 4, (n, 6))),
    "gaps": lambda r, n: table("series", "pearson", with_gaps(r, r.integers(0, 3, (n, 8)), 0.4)),
    "prices": lambda r, n: table("prices", "pearson", with_gaps(r, 1 + r.random((n, 30)), 0.1)),
    "ranked prices": lambda r, n: table(
        "prices", "spearman", with_gaps(r, r.integers(1, 4, (n, 12)), 0.2)
    ),
    "sparse matrix": lambda r, n: table(
        "distances", "given", with_gaps(r, r.integers(-2, 3, n * (n - 1) // 2), 0.99)
    ),
    "signed zeros": lambda r, n: table(
        "distances", "given", r.choice([-0.0, 0.0], n * (n - 1) // 2)
    ),
    "close correlations": lambda r, n: table(
        "correlations", "given", r.integers(-40, 40, n * (n - 1) // 2) * 1e-17
    ),
}


def make(name, n_nodes, seed=0):
    return TABLES[name](np.random.default_rng(seed), n_nodes)


def every_edge(observations, scheme="original"):
    """Weigh the pairs one by one, with none of the blocks that the solvers use."""
    n_nodes = observations.n_nodes
    source, target = (ends.astype(np.int32) for ends in np.triu_indices(n_nodes, 1))
    original = pair_weights(observations, source, target)
    ids = np.flatnonzero(~np.isnan(original))
    graph = Topology(n_nodes, source[ids], target[ids])
    return PairEdges(ids, graph.source, graph.target, weigh(scheme, graph, original[ids], None))


def kruskals_forest(observations, scheme="original", maximum=False):
    edges = every_edge(observations, scheme)
    tree = mstdb.kruskal(observations.n_nodes, edges.source, edges.target, edges.weight, maximum)
    return edges.keep(np.sort(tree))


def assert_same(found, expected):
    for name, column in vars(expected).items():
        np.testing.assert_array_equal(getattr(found, name), column, name, strict=True)
