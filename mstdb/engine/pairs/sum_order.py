"""The order of distances, told from their sums of terms.

The searches of a k-d tree compare sums, which is fast. Rounding can give two sums that nearly tie
the same distance, or the other order. Only then are the distances themselves computed.
"""

from typing import NamedTuple

from mstdb.engine.jit import inner
from mstdb.engine.pairs.point_metrics import Space, distance
from mstdb.engine.pairs.simd_sums import SQUARE

MARGIN = 1 + 2.0**-40  # sums further apart than this factor never round to one distance
_TINY = 1e-300  # unless the distances are below this, where floats lose digits


class Rule(NamedTuple):
    """How a sum becomes a distance."""

    is_square: bool
    curve: int
    factor: float
    slack: float  # the sum of a tiny distance


def rule_of(space: Space) -> Rule:
    is_square = space.term == SQUARE
    slack = max((_TINY / space.factor) ** (2 if is_square else 1), _TINY)
    return Rule(is_square, space.curve, space.factor, slack)


@inner
def reach_of(rule: Rule, total: float) -> float:
    """Return a sum above which every distance is greater than that of `total`."""
    return total * MARGIN + rule.slack


@inner
def distance_of(rule: Rule, total: float) -> float:
    return distance(rule.curve, rule.factor, total)


@inner
def farther(rule: Rule, total: float, other: float) -> float:
    """Return whichever sum has the greater distance."""
    low, high = min(total, other), max(total, other)
    if (high > reach_of(rule, low)) | (high == low):
        return high
    return low if distance_of(rule, low) > distance_of(rule, high) else high


@inner
def is_better(rule: Rule, total: float, a: int, b: int, rival: float, c: int, d: int) -> bool:
    """Return whether Kruskal takes the edge of the nodes a and b before that of c and d."""
    if total != rival:
        own, other = distance_of(rule, total), distance_of(rule, rival)
        if own != other:
            return own < other
    return min(a, b) < min(c, d) or (min(a, b) == min(c, d) and max(a, b) < max(c, d))
