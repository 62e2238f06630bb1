"""Lengths that stand for the weights of edges, and the scale bar that explains them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mstdb.engine.topology import Weights
from mstdb.figures.numbers import number
from mstdb.figures.tree.relaxation import Floats

_MOST_DECADES = 9  # between the first tick and the last


@dataclass(frozen=True)
class ScaleBar:
    title: str
    ticks: Sequence[tuple[float, str]]  # round weights: each one's length and text, rising

    def stretched(self, factor: float) -> "ScaleBar":
        return ScaleBar(self.title, [(factor * length, text) for length, text in self.ticks])

    def within(self, longest: float, digit_width: float) -> list[tuple[float, str]]:
        """Return the ticks to draw: 0, the last one that fits, and powers of ten that find room."""
        fitting = [tick for tick in self.ticks if tick[0] <= longest] or [self.ticks[0]]
        chosen = [fitting.pop()]
        for length, text in reversed(fitting):
            room = digit_width * (len(text) + len(chosen[-1][1]) + 3) / 2
            if text.lstrip("0.").startswith("1") and min(chosen[-1][0] - length, length) > room:
                chosen.append((length, text))
        return [(0.0, "0"), *reversed(chosen)]


def edge_lengths(weight: Weights, scale: str, unit: str | None) -> tuple[Floats, ScaleBar]:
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

    # A linear bar may need a tick below the least weight, to fit the page.
    powers = range(first - (scale == "linear" and least != 1), max(first, last) + 1)
    rounds = [float(f"{digit}e{power}") for power in powers for digit in (1, 2, 5)]
    rounds = [value for value in rounds if value <= most] or [most]
    ticks = list(zip(length(np.array(rounds)).tolist(), map(number, rounds), strict=True))
    title = f"Edge length in {unit}" if unit else "Edge length by weight"
    title += ", log scale" if scale == "log" else ""
    return length(weight), ScaleBar(title, ticks)
