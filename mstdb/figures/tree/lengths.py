"""Lengths that stand for the weights of edges, and the scale bars that explain them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mstdb.engine.topology import Weights
from mstdb.figures.numbers import number
from mstdb.figures.tree.relaxation import Floats

_MOST_DECADES = 9  # between the shortest bar and the longest
_MOST_LOG_BARS = 4


@dataclass(frozen=True)
class ScaleBars:
    title: str
    bars: Sequence[tuple[float, str]]  # round weights: each one's length and text, rising
    most: int  # to show. One bar explains a linear scale, but a logarithmic one needs several

    def stretched(self, factor: float) -> "ScaleBars":
        return replace(self, bars=[(factor * length, text) for length, text in self.bars])

    def within(self, longest: float) -> Sequence[tuple[float, str]]:
        """Return the longest bars that fit, or else the shortest bar."""
        return [bar for bar in self.bars if bar[0] <= longest][-self.most :] or self.bars[:1]


def edge_lengths(weight: Weights, scale: str, unit: str | None) -> tuple[Floats, ScaleBars]:
    """Return each edge's length, at most 1, on a "linear" or "log" scale. No weight is negative.

    The logarithm is of 1 + weight / step, so that a weight of 0 has no length. The step is 1 for
    whole numbers, and otherwise the power of ten below the least weight that is not 0.
    """
    most = float(weight.max(initial=0)) or 1.0
    least = float(weight.min(initial=most, where=weight > 0)) if (weight % 1).any() else 1.0
    last = math.floor(math.log10(most))
    first = max(math.floor(math.log10(least)), last - _MOST_DECADES, -307)
    step = 10.0**first

    def length(values: Floats) -> Floats:
        if scale == "linear":
            return values / most
        return np.asarray(np.log1p(values / step) / math.log1p(most / step))

    if scale == "linear":  # a bar may have to be shorter than the least weight, to fit the page
        powers, digits = range(first - (least != 1), last + 1), [1, 2, 5]
    else:
        powers, digits = range(first, last + 1), [1] if last - first > 1 else [1, 2, 5]
    rounds = [float(f"{digit}e{power}") for power in powers for digit in digits]
    rounds = [value for value in rounds if value <= most] or [most]
    bars = list(zip(length(np.array(rounds)).tolist(), map(number, rounds), strict=True))
    title = f"Edge length in {unit}" if unit else "Edge length by weight"
    if scale == "linear":
        return length(weight), ScaleBars(title, bars, 1)
    return length(weight), ScaleBars(f"{title}, log scale", bars, _MOST_LOG_BARS)
