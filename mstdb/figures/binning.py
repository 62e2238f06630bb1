"""Stored weight bins merged into the fewer, wider ones that a plot can show."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mstdb.results import WeightDistribution

Floats = NDArray[np.float64]

_STORED_PER_OCTAVE = 8


@dataclass(frozen=True, eq=False)
class Bins:
    """Bins that hold any weight other than zero. `density` counts zeros in its total."""

    low: Floats
    high: Floats
    density: Floats
    stderr: Floats

    @property
    def middle(self) -> Floats:
        return np.sign(self.low) * np.sqrt(np.abs(self.low)) * np.sqrt(np.abs(self.high))


def merged_bins(distribution: WeightDistribution) -> Bins:
    """Merge bins until they are few enough for the data, and no gap is an artefact of the grid."""
    wide = distribution.high > distribution.low
    low, high, count = distribution.low[wide], distribution.high[wide], distribution.count[wide]
    error = distribution.stderr[wide] * (high - low)
    mass = count / max(1, distribution.count.sum())
    sign = np.sign(low + high)
    fraction, octave = np.frexp(np.minimum(np.abs(low), np.abs(high)))
    index = _STORED_PER_OCTAVE * (octave - 1) + np.rint((2 * fraction - 1) * _STORED_PER_OCTAVE)
    most = np.clip(2 * np.sqrt(count.sum()), 8, 40)
    step = 1
    while True:
        merged = index // step
        first = np.flatnonzero(
            np.abs(np.diff(merged, prepend=np.inf)) + np.abs(np.diff(sign, prepend=0))
        )
        if len(first) <= most and (step >= _STORED_PER_OCTAVE or not _lumpy(merged, sign, mass)):
            break
        step *= 2
    ends = (
        sign[first] * _edge(merged[first] * step),
        sign[first] * _edge((merged[first] + 1) * step),
    )
    low, high = np.minimum(*ends), np.maximum(*ends)
    if not len(first):
        return Bins(low, high, low, low)
    return Bins(
        low,
        high,
        np.add.reduceat(mass, first) / (high - low),
        np.sqrt(np.add.reduceat(error**2, first)) / (high - low),
    )


def _edge(index: Floats) -> Floats:
    """Return where a stored bin starts, counting from the one that starts at 1."""
    octave, part = np.divmod(index, _STORED_PER_OCTAVE)
    with np.errstate(over="ignore"):
        edge = np.ldexp(1 + part / _STORED_PER_OCTAVE, octave.astype(np.int32))
    return np.minimum(edge, np.finfo(np.float64).max)


def _lumpy(index: Floats, sign: Floats, mass: Floats) -> bool:
    """Tell whether much of the data lies beside empty bins, as small integers do."""
    beside_gap = (np.abs(np.diff(index)) > 1) & (np.diff(sign) == 0)
    return bool(np.maximum(mass[:-1], mass[1:])[beside_gap].sum() > 0.1 * mass.sum())
