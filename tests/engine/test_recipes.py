import numpy as np
import pytest

from mstdb.engine.recipes import make_recipe
from mstdb.errors import InputError, LimitError


@pytest.mark.parametrize(
    ("model", "given", "parameters", "name"),
    [
        ("ba", {"m": None, "p": None}, '{"m":2}', "ba-m2"),
        ("ba", {"m": 3.0}, '{"m":3}', "ba-m3"),
        ("ba", {"m": np.int64(3)}, '{"m":3}', "ba-m3"),
        ("er", {}, '{"mean_degree":4}', "er-k4"),
        ("er", {"p": 0.25}, '{"p":0.25}', "er-p0.25"),
        ("er", {"p": -0.0}, '{"p":0}', "er-p0"),
        ("configuration", {}, '{"exponent":2.5,"min_degree":2}', "configuration-exp2.5-min2"),
        (
            "configuration",
            {"max_degree": 30, "exponent": 3.0},
            '{"exponent":3,"max_degree":30,"min_degree":2}',
            "configuration-exp3-max30-min2",
        ),
        ("complete", {}, "{}", "complete"),
    ],
)
def test_parameters_have_one_spelling(model, given, parameters, name):
    recipe = make_recipe(model, 1e3, given)
    assert (recipe.parameters, recipe.name) == (parameters, f"{name}-n1000-seed0")


def test_name_and_key_tell_samples_and_seeds_apart():
    recipe = make_recipe("ba", 1000, {}, seed=5, sample=17)
    assert (recipe.name, recipe.key) == ("ba-m2-n1000-seed5-17", 'ba/{"m":2}/1000/5/17')


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("ws", 10, {}), "ba, er, configuration, complete"),
        (("ba", 0, {}), "nodes cannot be 0"),
        (("ba", 2, {}), "at least 3 nodes"),
        (("ba", 10, {"m": 0}), "m cannot be 0"),
        (("ba", 10, {"m": 1.5}), "m cannot be 1.5"),
        (("ba", 10, {"m": True}), "m cannot be True"),
        (("ba", 10, {"m": "2"}), "m cannot be '2'"),
        (("ba", 10, {"p": 0.5}), "no parameter p"),
        (("complete", 10, {"m": 2}), "takes none"),
        (("er", 10, {"p": 0.5, "mean_degree": 2}), "only one"),
        (("er", 10, {"p": 1.01}), "from 0 to 1"),
        (("er", 10, {"p": float("nan")}), "p cannot be nan"),
        (("er", 10, {"mean_degree": -1}), "at least 0"),
        (("er", 10, {"mean_degree": 9.5}), "at least 11 nodes"),
        (("configuration", 10, {"exponent": 1}), "above 1"),
        (("configuration", 10, {"min_degree": 0}), "min_degree cannot be 0"),
        (("configuration", 10, {"min_degree": 10}), "at least 11 nodes"),
        (("configuration", 10, {"max_degree": 1}), "max_degree cannot be 1"),
        (("ba", 10, {}, -1), "seed cannot be -1"),
        (("ba", 10, {}, 2**63), "from 0 to 9223372036854775807"),
        (("ba", 10, {}, 0, -1), "sample cannot be -1"),
    ],
)
def test_impossible_recipes_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        make_recipe(*arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        ("complete", 3 * 10**6, {}),
        ("ba", 10**400, {}),
        ("er", 10**7, {"p": 0.5}),
        ("configuration", 10**9, {"exponent": 1.5}),
    ],
)
def test_a_graph_past_the_limits_is_refused(arguments):
    with pytest.raises(LimitError):
        make_recipe(*arguments)


@pytest.mark.parametrize("exponent", [1.2, 2, 2.5, 4])
def test_expected_edges_of_a_power_law_are_half_its_stubs(exponent):
    degree = np.arange(2.0, 5000)
    mean = np.average(degree, weights=degree**-exponent)
    recipe = make_recipe("configuration", 5000, {"exponent": exponent})
    assert recipe.expected_edges == pytest.approx(2500 * mean, rel=0.002)
