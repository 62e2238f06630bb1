"""Recipes: all that a generated graph depends on, checked and in one canonical form."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from mstdb.engine.graph_models import MODELS, Model
from mstdb.engine.parameter_lists import as_json
from mstdb.engine.parameters import check_seed, finite_number, whole_number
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
        family = f"{self.model}{_tags(self.model, self.parameters)}-n{self.n_nodes}-seed{self.seed}"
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
def _tags(model: str, parameters: str) -> str:
    short = {parameter.name: parameter.short for parameter in MODELS[model].parameters}
    values = json.loads(parameters)
    return "".join(f"-{short.get(name) or name}{value}" for name, value in values.items())


@lru_cache
def _expected_edges(model: str, n_nodes: int, parameters: str) -> int:
    return round(MODELS[model].expected_edges(n_nodes, **json.loads(parameters)))


def make_recipe(
    model: str, n_nodes: int, parameters: Mapping[str, float | None], seed: int = 0, sample: int = 0
) -> Recipe:
    """Check a request for a graph and fill in its defaults. A parameter of None is not given."""
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(f"There is no model {model!r}.\nChoose one of {', '.join(MODELS)}.")
    n_nodes = whole_number(n_nodes, "The number of nodes", least=1)
    if n_nodes > MAX_NODES:
        check_size(n_nodes, 0)
    values = _with_defaults(MODELS[model], parameters)
    check_size(n_nodes, round(MODELS[model].expected_edges(n_nodes, **values)))
    text = as_json(values)
    sample = whole_number(sample, "The sample", least=0, most=MAX_SEED)
    return Recipe(model, n_nodes, text, check_seed(seed), sample)


def _with_defaults(model: Model, parameters: Mapping[str, float | None]) -> dict[str, float]:
    known = {parameter.name: parameter for parameter in model.parameters}
    given = {name: value for name, value in parameters.items() if value is not None}
    values = {name: known[name].default for name in known} | given
    for name in given:
        if name not in known:
            cure = f"It takes {', '.join(known)}." if known else "It takes none."
            raise InputError(f"The model {model.name} has no parameter {name}.\n{cure}")
        if other := known[name].instead_of:
            if other in given:
                raise InputError(f"Both {name} and {other} set the same thing.\nGive only one.")
            del values[other]
    return {name: finite_number(value, name) for name, value in values.items() if value is not None}
