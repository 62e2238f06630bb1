import math

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from mstdb.engine.generators import generate
from mstdb.engine.hashing import weights_hash
from mstdb.engine.recipes import make_recipe
from mstdb.engine.scheme_names import SCHEMES, parse_scheme
from mstdb.engine.schemes import weigh
from mstdb.engine.streams import stream
from mstdb.errors import InputError
from tests.engine.oracles import arrays

RANDOM = stream("weights", "test", 0)

FORMULAS = {  # of the degrees at the lower and the higher node id, and the file's weight
    "original": lambda i, j, w: w,
    "product": lambda i, j, w: i * j,
    "inverse-product": lambda i, j, w: 1 / (i * j),
    "max": lambda i, j, w: max(i, j),
    "min": lambda i, j, w: min(i, j),
    "inverse-max": lambda i, j, w: 1 / max(i, j),
    "inverse-min": lambda i, j, w: 1 / min(i, j),
    "power:1": lambda i, j, w: i * j,
    "power:-1": lambda i, j, w: 1 / (i * j),
    "power:0.5": lambda i, j, w: math.sqrt(i * j),
    "power:-1.7": lambda i, j, w: pytest.approx((i * j) ** -1.7, rel=1e-14, abs=0),
    "ratio": lambda i, j, w: j / i,
    "unit": lambda i, j, w: 1,
    "inverse": lambda i, j, w: 1 / w,
    "abs": lambda i, j, w: abs(w),
    "correlation": lambda i, j, w: math.sqrt(2 * (1 - w)),
}


def on_a_path(scheme, weights):
    topology, weight = arrays(len(weights) + 1, [(i, i + 1, w) for i, w in enumerate(weights)])
    return weigh(parse_scheme(scheme), topology, weight, None, lambda edge: f"<{edge}>")


@pytest.mark.parametrize("name", FORMULAS)
def test_a_scheme_follows_its_formula_whichever_way_an_edge_points(name):
    peer = nx.karate_club_graph()
    edges = [(*(pair if n % 2 else pair[::-1]), math.cos(n)) for n, pair in enumerate(peer.edges)]
    topology, original = arrays(34, edges)
    weight = weigh(parse_scheme(name), topology, original, None)
    degree = peer.degree
    assert weight.dtype == np.float64
    assert weight.tolist() == [
        FORMULAS[name](degree[min(a, b)], degree[max(a, b)], w) for a, b, w in edges
    ]
    assert original.tolist() == [w for *_, w in edges]


@pytest.mark.parametrize(
    "listed", [s for s in SCHEMES.values() if not s.uses_cores], ids=lambda scheme: scheme.name
)
@pytest.mark.parametrize("edges", [[], [(0, 1, 0.5)]])
def test_a_scheme_needs_just_what_its_line_in_the_table_says(listed, edges):
    scheme = parse_scheme(listed.usage.replace("THETA", "2"))
    topology, weight = arrays(2, edges)
    original, random = (
        weight if scheme.needs_original else None,
        RANDOM if scheme.is_random else None,
    )
    assert len(weigh(scheme, topology, original, random)) == len(edges)
    if scheme.needs_original:
        with pytest.raises(InputError, match="needs the weights of a file"):
            weigh(scheme, topology, None, random)
    if scheme.is_random:
        with pytest.raises(InputError, match="is random"):
            weigh(scheme, topology, original, None)


def test_a_product_of_degrees_may_pass_32_bits():
    n = 70_000
    topology, _ = arrays(2 * n + 2, [(0, 1, 0)] + [(i % 2, i + 2, 0) for i in range(2 * n)])
    assert weigh("product", topology, None, None)[0] == (n + 1) ** 2


@pytest.mark.parametrize(
    ("name", "pinned"),
    [
        ("uniform", "eda29c81ddf89267"),
        ("exponential", "31faac35cd686df1"),
        ("shuffled", "b8126b73e0ec060d"),
        ("power:0.37", "203fc2d6d662e21e"),
        ("power:-2.2", "27028c3b9f39a398"),
    ],
)
def test_weights_have_the_same_bits_in_every_release(name, pinned):
    topology = generate(make_recipe("ba", 500, {}))
    original = np.arange(float(topology.n_edges))
    assert weights_hash(weigh(name, topology, original, RANDOM))[:16] == pinned


def test_random_schemes_have_their_distributions():
    topology = generate(make_recipe("complete", 300, {}))
    original = np.arange(float(topology.n_edges))
    for name, law in (("uniform", "uniform"), ("exponential", "expon")):
        assert stats.kstest(weigh(name, topology, None, RANDOM), law).pvalue > 0.001
    shuffled = weigh("shuffled", topology, original, RANDOM)
    assert np.array_equal(np.sort(shuffled), original)
    assert stats.pearsonr(shuffled, original).pvalue > 0.001


@pytest.mark.parametrize(
    ("scheme", "weights", "message"),
    [
        ("inverse", [1, 0, 0], "<1>: its weight is 0"),
        ("inverse", [1, 5e-324], "<1>: its new weight is too large"),
        ("inverse", [1e-308, 0.9e-308], "<1>: .* makes the total too large"),
        ("correlation", [0.5, -1.00001], "<1>: its weight -1.00001 is not a correlation"),
        ("power:600", [1, 1, 1], "<1>: its new weight is too large"),
        ("power:-600", [1, 1, 1], "<1>: its new weight is too small"),
        ("power:1023", [1, 1], "<0>: .* makes the total too large"),
    ],
)
def test_a_scheme_that_cannot_apply_names_the_edge_that_stops_it(scheme, weights, message):
    with pytest.raises(InputError, match=f"{scheme} stops at the edge {message}"):
        on_a_path(scheme, weights)


def test_correlation_forgives_rounding_in_double_and_single_precision():
    weights = [1 + 2.0**-52, -1 - 2.0**-52, 1 + 2.0**-23]
    assert on_a_path("correlation", weights).tolist() == [0, 2, 0]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("power:1.0", "power:1"),
        ("power:+10e-1", "power:1"),
        ("power:-0", "power:0"),
        ("power:−.50", "power:-0.5"),
        ("power:1e22", "power:1e+22"),
        (" Product ", "product"),
    ],
)
def test_a_scheme_has_one_name(text, name):
    assert parse_scheme(text) == parse_scheme(name)
    assert parse_scheme(text).name == name


@pytest.mark.parametrize("text", ["power", "power:", "power:THETA", "power:nan", "power:1:2"])
def test_power_needs_a_finite_exponent(text):
    with pytest.raises(InputError, match="like power:2"):
        parse_scheme(text)


@pytest.mark.parametrize("text", ["prodcut", "", "product:2"])
def test_an_unknown_scheme_gets_the_list(text):
    with pytest.raises(InputError, match=r"original, product, .* shuffled"):
        parse_scheme(text)
