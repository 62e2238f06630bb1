"""The names of the weight schemes, and what each needs.

A scheme is a line in `SCHEMES`, and a function of the same name in `schemes`.
"""

import math
from dataclasses import dataclass

from mstdb.errors import InputError

LECTURE_SCHEMES = ("product", "inverse-product")


@dataclass(frozen=True)
class Scheme:
    """A rule that gives each edge a weight. Equal rules have equal names."""

    name: str
    is_random: bool = False
    needs_original: bool = False


SCHEMES = (
    Scheme("original", needs_original=True),
    Scheme("product"),
    Scheme("inverse-product"),
    Scheme("max"),
    Scheme("min"),
    Scheme("inverse-max"),
    Scheme("inverse-min"),
    Scheme("power:THETA"),
    Scheme("ratio"),
    Scheme("uniform", is_random=True),
    Scheme("exponential", is_random=True),
    Scheme("unit"),
    Scheme("inverse", needs_original=True),
    Scheme("abs", needs_original=True),
    Scheme("correlation", needs_original=True),
    Scheme("shuffled", is_random=True, needs_original=True),
)


def parse_scheme(text: str) -> Scheme:
    """Return the scheme that `text` names, such as "product" or "power:-0.5"."""
    name = str(text).strip().lower()
    family, _, argument = name.partition(":")
    if family == "power":
        return Scheme(f"power:{_theta(argument, text)}")
    for scheme in SCHEMES:
        if scheme.name == name:
            return scheme
    names = ", ".join(scheme.name for scheme in SCHEMES)
    raise InputError(f"There is no weight scheme {text!r}.\nChoose one of {names}.")


def _theta(argument: str, text: str) -> str:
    try:
        theta = float(argument.replace("−", "-"))
    except ValueError:
        theta = math.nan
    if not math.isfinite(theta):
        raise InputError(
            f"The scheme {text!r} has no finite exponent.\nWrite it like power:2 or power:-0.5."
        )
    return repr(theta + 0.0).removesuffix(".0")
