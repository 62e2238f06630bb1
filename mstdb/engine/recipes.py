"""Recipes: all that a generated graph depends on, checked and in one canonical form.

A model is a line in `MODELS`, and a function of the same name in `generators`.
"""

import json
import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from mstdb.errors import InputError
from mstdb.limits import MAX_NODES, MAX_SEED, check_size


@dataclass(frozen=True)
class Recipe:
    """One graph of a model. Build it with `make_recipe`, which checks it."""

    model: str
    n_nodes: int
    parameters: str  # canonical JSON, such as {"m":2}
    seed: int
    sample: int

    @property
    def arguments(self) -> dict[str, Any]:
        """The parameters by name."""
        return dict(json.loads(self.parameters))

    @property
    def name(self) -> str:
        """A name that no other recipe has, such as `ba-m2-n1000-seed0-17` for sample 17."""
        family = f"{self.model}{_tags(self.parameters)}-n{self.n_nodes}-seed{self.seed}"
        return f"{family}-{self.sample}" if self.sample else family

    def with_sample(self, sample: int) -> "Recipe":
        return Recipe(self.model, self.n_nodes, self.parameters, self.seed, sample)

    @property
    def key(self) -> str:
        """What identifies the graph to its random streams. It is the same in every release."""
        return f"{self.model}/{self.parameters}/{self.n_nodes}/{self.seed}/{self.sample}"

    @property
    def expected_edges(self) -> int:
        """Exact for `ba` and `complete`, the mean for `er`; for `configuration`, before erasing."""
        return _expected_edges(self.model, self.n_nodes, self.parameters)


# Every sample of a sweep asks for these two.
@lru_cache
def _tags(parameters: str) -> str:
    values = json.loads(parameters)
    return "".join(f"-{_TAGS.get(name, name)}{value}" for name, value in values.items())


@lru_cache
def _expected_edges(model: str, n_nodes: int, parameters: str) -> int:
    return round(MODELS[model].edges(n_nodes, **json.loads(parameters)))


def make_recipe(
    model: str, n_nodes: int, parameters: Mapping[str, float | None], seed: int = 0, sample: int = 0
) -> Recipe:
    """Check a request for a graph and fill in its defaults. A parameter of None is not given."""
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(f"There is no model {model!r}.\nChoose one of {', '.join(MODELS)}.")
    n_nodes = whole_number(n_nodes, "The number of nodes", least=1)
    if n_nodes > MAX_NODES:
        check_size(n_nodes, 0)
    defaults = MODELS[model].defaults
    given = {name: value for name, value in parameters.items() if value is not None}
    for name in given:
        if name not in defaults:
            cure = f"It takes {', '.join(defaults)}." if defaults else "It takes none."
            raise InputError(f"The model {model} has no parameter {name}.\n{cure}")
    if "p" in given and "mean_degree" in given:
        raise InputError("Both p and mean_degree set the density.\nGive only one of them.")
    filled = given if "p" in given else {**defaults, **given}
    values = {name: _number(value, name) for name, value in filled.items() if value is not None}
    check_size(n_nodes, round(MODELS[model].edges(n_nodes, **values)))
    text = json.dumps(values, sort_keys=True, separators=(",", ":"))
    sample = whole_number(sample, "The sample", least=0, most=MAX_SEED)
    return Recipe(model, n_nodes, text, check_seed(seed), sample)


def check_seed(seed: object) -> int:
    """Return the seed as an int that both databases can store."""
    return whole_number(seed, "The seed", least=0, most=MAX_SEED)


def whole_number(value: object, what: str, least: int, most: int | None = None) -> int:
    """Return `value` as an int within the bounds. 1e6 is a whole number, and True is not."""
    number = value if type(value) is int else _number(value, what)
    if not isinstance(number, int) or number < least or (most is not None and number > most):
        bounds = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"{what} cannot be {value}.\nGive a whole number {bounds}.")
    return number


def _number(value: object, what: str) -> int | float:
    """Return a finite number in its one spelling: an int where it is whole."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{what} cannot be {value!r}.\nGive a finite number.")
    number = float(value)
    return int(number) if number.is_integer() else number


def _need_nodes(n_nodes: int, degree: float, what: str) -> None:
    if degree > n_nodes - 1:
        raise InputError(
            f"{what} = {degree} needs at least {math.ceil(degree) + 1:,} nodes, not {n_nodes:,}.\n"
            f"Use more nodes or a smaller {what}."
        )


def _ba_edges(n_nodes: int, m: int) -> float:
    _need_nodes(n_nodes, whole_number(m, "m", least=1), "m")
    return m * n_nodes - m * (m + 1) // 2


def _er_edges(n_nodes: int, mean_degree: float = 0, p: float | None = None) -> float:
    if p is not None:
        if not 0 <= p <= 1:
            raise InputError(f"p cannot be {p}.\nGive a probability from 0 to 1.")
        return p * _complete_edges(n_nodes)
    if mean_degree < 0:
        raise InputError(f"mean_degree cannot be {mean_degree}.\nGive a number of at least 0.")
    _need_nodes(n_nodes, mean_degree, "mean_degree")
    return mean_degree * n_nodes / 2


def _configuration_edges(
    n_nodes: int, exponent: float, min_degree: int, max_degree: int | None = None
) -> float:
    if not 1 < exponent <= 100:
        raise InputError(f"exponent cannot be {exponent}.\nGive a number above 1, up to 100.")
    _need_nodes(n_nodes, whole_number(min_degree, "min_degree", least=1), "min_degree")
    top = n_nodes - 1
    if max_degree is not None:
        top = min(top, whole_number(max_degree, "max_degree", least=min_degree))
    mass = moment = 0.0
    degree = min_degree
    while degree <= top:  # in blocks that widen, so that a huge graph is refused at once
        width = min(1 + degree // 16, top + 1 - degree)
        middle = degree + (width - 1) / 2
        share = width * (middle / min_degree) ** -exponent
        mass, moment, degree = mass + share, moment + share * middle, degree + width
    return n_nodes * moment / mass / 2


def _complete_edges(n_nodes: int) -> float:
    return n_nodes * (n_nodes - 1) // 2


@dataclass(frozen=True)
class Model:
    """A family of random graphs."""

    defaults: Mapping[str, float | None]  # every parameter; None where it has no default
    edges: Callable[..., float]  # refuses impossible parameters, and counts the expected edges


MODELS = {
    "ba": Model({"m": 2}, _ba_edges),
    "er": Model({"mean_degree": 4, "p": None}, _er_edges),
    "configuration": Model(
        {"exponent": 2.5, "min_degree": 2, "max_degree": None}, _configuration_edges
    ),
    "complete": Model({}, _complete_edges),
}
_TAGS = {"mean_degree": "k", "exponent": "exp", "min_degree": "min", "max_degree": "max"}
