import functools
import operator

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mstdb.engine.cleaning import clean
from mstdb.errors import InputError
from tests.engine.oracles import multigraphs

RULES = {
    "min": min,
    "max": max,
    "sum": lambda values: functools.reduce(operator.add, values),
    "mean": lambda values: min(max(RULES["sum"](values) / len(values), min(values)), max(values)),
}


def entries(topology, weight):
    return list(
        zip(topology.source.tolist(), topology.target.tolist(), weight.tolist(), strict=True)
    )


@given(multigraphs(max_nodes=8, max_edges=25), st.sampled_from(list(RULES)))
def test_cleaning_does_what_a_dictionary_of_pairs_does(graph, rule):
    topology, weight = graph
    before = entries(topology, weight)
    pairs = {}
    for a, b, value in before:
        if a != b:
            pairs.setdefault(frozenset((a, b)), (a, b, []))[2].append(value)
    cleaned = clean(topology.n_nodes, topology.source, topology.target, weight, rule)
    expected = [(a, b, RULES[rule](values)) for a, b, values in pairs.values()]
    assert entries(cleaned.topology, cleaned.weight) == expected
    assert cleaned.topology.n_nodes == topology.n_nodes
    assert cleaned.n_self_loops == sum(a == b for a, b, _ in before)
    assert cleaned.n_merged == sum(len(values) - 1 for *_, values in pairs.values())
    assert cleaned.n_merged_differing == sum(len(set(values)) > 1 for *_, values in pairs.values())
    assert not np.signbit(cleaned.weight[cleaned.weight == 0]).any()
    assert repr(entries(topology, weight)) == repr(before)


def test_pairs_too_wide_to_pack_with_their_ids_merge_in_the_same_way():
    random = np.random.default_rng(0)
    ends, weight = random.integers(0, 600, (2, 300_000)), random.random(300_000)
    spread = 2**23 // 599
    narrow, wide = clean(600, *ends, weight, "sum"), clean(2**23, *(ends * spread), weight, "sum")
    assert np.array_equal(wide.topology.source, narrow.topology.source * spread)
    assert np.array_equal(wide.topology.target, narrow.topology.target * spread)
    assert np.array_equal(wide.weight, narrow.weight)


def test_the_mean_of_equal_weights_is_that_weight():
    assert clean(2, [0, 1, 0], [1, 0, 1], [0.1] * 3, "mean").weight.tolist() == [0.1]


def test_the_rule_error_names_the_first_repeat_by_label():
    with pytest.raises(InputError, match=r"edge c\\n – b is given more than once"):
        clean(3, [0, 0, 2, 1, 1], [0, 1, 1, 2, 0], [1] * 5, "error", ["a", "b", "c\n"])


def test_the_rule_error_allows_self_loops():
    assert clean(2, [0, 0, 0], [0, 0, 1], [1, 2, 3], "error").n_self_loops == 2


@pytest.mark.parametrize(
    ("target", "rule", "message"),
    [
        ([1, 1], "sum", "edge 0 – 1 add up to more"),
        ([1, 2], "min", "weights add up to more"),
        ([1, 2], "first", "min, max, sum, mean, error"),
    ],
)
def test_overflow_and_unknown_rules_are_refused(target, rule, message):
    with pytest.raises(InputError, match=message):
        clean(3, [0, 0], target, [1e308, 1e308], rule)
