"""The registry of weight schemes. It names their functions, and so does not import Numba."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from mstdb.errors import InputError, LimitError
from mstdb.lazy import Lazy

LECTURE_SCHEMES = ("product", "inverse-product")
MOST_IN_A_RANGE = 1000


@dataclass(frozen=True)
class Scheme:
    """A rule that gives each edge a weight. Equal rules have equal names."""

    name: str  # once parsed, with its argument, as in "power:2"
    rule: Lazy  # takes a `schemes.Inputs`, and the argument if there is one
    formula: str
    argument: str | None = None  # what help calls the number after the colon
    uses_degrees: bool = False
    needs_original: bool = False
    is_random: bool = False
    uses_cores: bool = False  # only the solvers of a table can weigh it. Its argument counts nodes

    @property
    def usage(self) -> str:
        return f"{self.name}:{self.argument}" if self.argument else self.name


def _ours(name: str, formula: str, argument: str | None = None, **needs: bool) -> Scheme:
    return Scheme(
        name, f"mstdb.engine.schemes:_{name.replace('-', '_')}", formula, argument, **needs
    )


SCHEMES = {
    scheme.name: scheme
    for scheme in (
        _ours("original", "w, the file's own weight", needs_original=True),
        _ours("product", "kᵢ·kⱼ", uses_degrees=True),
        _ours("inverse-product", "1 / (kᵢ·kⱼ)", uses_degrees=True),
        _ours("max", "max(kᵢ, kⱼ)", uses_degrees=True),
        _ours("min", "min(kᵢ, kⱼ)", uses_degrees=True),
        _ours("inverse-max", "1 / max(kᵢ, kⱼ)", uses_degrees=True),
        _ours("inverse-min", "1 / min(kᵢ, kⱼ)", uses_degrees=True),
        _ours("power", "(kᵢ·kⱼ)^θ", "THETA", uses_degrees=True),
        _ours("ratio", "kⱼ / kᵢ, for i < j", uses_degrees=True),
        _ours("uniform", "random, between 0 and 1", is_random=True),
        _ours("exponential", "random, with mean 1", is_random=True),
        _ours("unit", "1"),
        _ours("inverse", "1 / w", needs_original=True),
        _ours("abs", "w without its sign", needs_original=True),
        _ours("correlation", "√(2(1 − w))", needs_original=True),
        _ours("shuffled", "the w of a random other edge", needs_original=True, is_random=True),
        _ours(
            "reachability",
            "max(cᵢ, cⱼ, distance), where c is the distance to the K-th nearest node",
            "K",
            needs_original=True,
            uses_cores=True,
        ),
    )
}


def parse_scheme(text: str) -> Scheme:
    """Return the scheme that `text` names, such as "product" or "power:-0.5"."""
    family, colon, argument = str(text).strip().lower().partition(":")
    scheme = SCHEMES.get(family)
    if scheme is None or (colon and not scheme.argument):
        names = ", ".join(scheme.usage for scheme in SCHEMES.values())
        raise InputError(f"There is no weight scheme {text!r}.\nChoose one of {names}.")
    if not scheme.argument:
        return scheme
    if scheme.uses_cores and not re.fullmatch(r"0*[1-9][0-9]{0,14}(\.0*)?", argument.strip()):
        raise InputError(
            f"The scheme {text!r} needs a whole number of nodes after the colon, from 1 up.\n"
            f"Write it like {family}:5."
        )
    spelled = repr(_number(argument, family, text) + 0.0).removesuffix(".0")
    return replace(scheme, name=f"{family}:{spelled}")


def core_rank(scheme: str) -> int | None:
    """Return the K of "reachability:K", and None for any other scheme."""
    parsed = parse_scheme(scheme)
    return int(parsed.name.partition(":")[2]) if parsed.uses_cores else None


def parse_schemes(texts: Iterable[str]) -> list[Scheme]:
    """Return the distinct schemes, with each range such as "power:-2..2:0.5" written out."""
    return list(dict.fromkeys(parse_scheme(name) for text in texts for name in _expanded(text)))


def _expanded(text: str) -> Iterator[str]:
    family, _, argument = str(text).partition(":")
    if ".." not in argument:
        yield text
        return
    span, _, width = argument.partition(":")
    first, _, last = span.partition("..")
    # In decimals, three steps of 0.1 make 0.3.
    start, end, step = (
        Decimal(repr(_number(n, family, text))) for n in (first, last, width or "1")
    )
    if step <= 0 or end < start:
        raise InputError(
            f"The range {text!r} does not ascend.\n"
            f"Write it like {family}:-2..2:0.5, for -2 to 2 in steps of 0.5."
        )
    if (end - start) / step >= MOST_IN_A_RANGE:
        raise LimitError(
            f"The range {text!r} has more than {MOST_IN_A_RANGE:,} values.\nUse a larger step."
        )
    yield from (
        f"{family}:{start + place * step}" for place in range(int((end - start) / step) + 1)
    )


def _number(argument: str, family: str, text: str) -> float:
    try:
        number = float(argument.replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(
            f"The scheme {text!r} needs one finite number after the colon.\n"
            f"Write it like {family}:2 or {family}:-0.5."
        )
    return number
