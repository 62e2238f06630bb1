"""Stored histograms merged into the fewer, wider bins that a plot can show.

A stored histogram lists only the bins that hold anything. In a thin tail those are the lucky ones,
and plotted alone they would lie above the true curve, so they are merged with the gaps between.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.bins import BINS_PER_OCTAVE, bin_bounds, bin_of
from mstdb.results import DegreeDistribution, WeightDistribution

Floats = NDArray[np.float64]

FARTHEST = 1e120  # Matplotlib's margins and ticks overflow on much wider axes

_LAST_BIN = int(bin_of(np.finfo(np.float64).max))
_THIN = 5  # values in a bin
_ENOUGH_TO_MERGE = 100  # values in all
_DEGREES_APART = 16


@dataclass(frozen=True, eq=False)
class Bins:
    """Ascending bins, with the share of all values that each holds and its error."""

    low: Floats
    high: Floats
    count: NDArray[np.int64]
    mass: Floats
    error: Floats

    @property
    def density(self) -> Floats:
        return self.mass / (self.high - self.low)

    @property
    def stderr(self) -> Floats:
        return self.error / (self.high - self.low)

    @property
    def geometric_middle(self) -> Floats:
        size: Floats = np.sqrt(np.abs(self.low)) * np.sqrt(np.abs(self.high))
        return np.where(self.low < 0, -size, size)

    def joined(self, first: NDArray[np.intp], low: Floats, high: Floats) -> "Bins":
        """Return the bins that start at the places `first` and have these bounds."""
        error = np.sqrt(np.add.reduceat(self.error**2, first))
        count, mass = np.add.reduceat(self.count, first), np.add.reduceat(self.mass, first)
        return Bins(low, high, count, mass, error)


def degree_bins(distribution: DegreeDistribution) -> Bins:
    """Give each low degree from 1 a bin, and merge high ones: k lies in the bin from k to k + 1."""
    seen = distribution.degree > 0
    degree = distribution.degree[seen].astype(np.float64)
    count, mass = distribution.count[seen], distribution.probability[seen]
    bins = Bins(degree, degree + 1, count, mass, distribution.stderr[seen])
    if not len(degree):
        return bins
    growing = np.round(_DEGREES_APART * 2 ** (np.arange(120) / 4))
    edges = np.append(np.arange(1, _DEGREES_APART), growing).astype(np.float64)
    kept, first = np.unique(np.searchsorted(edges, degree, side="right"), return_index=True)
    return _thicken(bins.joined(first, edges[kept - 1], np.minimum(edges[kept], degree[-1] + 1)))


def plottable(distribution: WeightDistribution) -> NDArray[np.bool_]:
    """Mark the stored bins that an axis can show: not zero, nor at the ends of the float range."""
    size = np.maximum(-distribution.low, distribution.high)
    return (size > 1 / FARTHEST) & (size < FARTHEST)


def weight_bins(distribution: WeightDistribution, *, linear: bool) -> Bins:
    """Merge bins until they suit the data and the axis. They hold what is `plottable`."""
    wide = plottable(distribution)
    low, high, count = distribution.low[wide], distribution.high[wide], distribution.count[wide]
    mass = count / max(1, distribution.count.sum())
    bins = Bins(low, high, count, mass, distribution.stderr[wide] * (high - low))
    if not len(count):
        return bins
    stored = bin_of(low / 2 + high / 2)
    sign = np.sign(stored)
    most = float(np.clip(2 * np.sqrt(count.sum()), 8, 40))
    narrowest = high[-1] / most - low[0] / most if linear else 0.0
    whole = not (np.minimum(np.abs(low), np.abs(high)) % 1).any()
    step = 1
    while True:
        merged = sign * ((np.abs(stored) - 1) // step + 1)
        kept, first = np.unique(merged, return_index=True)
        few = linear or len(kept) <= most
        settled = whole or step >= BINS_PER_OCTAVE
        if few and (settled or not _lumpy(merged, mass, high - low, narrowest)):
            break
        step *= 2
    near = [bin_bounds(rank * step - step + 1)[0] for rank in np.abs(kept).tolist()]
    far = [bin_bounds(min(rank * step, _LAST_BIN))[1] for rank in np.abs(kept).tolist()]
    # An integer stands for a width of 1, however narrow the bin that it falls in.
    bounds = np.ceil([near, far]) if whole else np.array([near, far])
    low, high = np.sort(sign[first] * bounds, axis=0)
    return _thicken(bins.joined(first, low, high), narrowest)


def _lumpy(bins: NDArray[np.int64], mass: Floats, width: Floats, narrowest: float) -> bool:
    """Tell whether much of the data lies beside visible gaps, as weights on a lattice do."""
    gap = (np.diff(bins) > 1) & (np.diff(np.sign(bins)) == 0) & (width[1:] >= narrowest / 4)
    return bool(np.maximum(mass[:-1], mass[1:])[gap].sum() > 0.1 * mass.sum())


def _thicken(bins: Bins, narrowest: float = 0.0) -> Bins:
    """Merge bins that are thin or narrow with the next ones on their side of zero."""
    least = _THIN if bins.count.sum() >= _ENOUGH_TO_MERGE else 1
    first: list[int] = []
    low: list[float] = []
    held = 0
    for index, start in enumerate(bins.low.tolist()):
        follows = index > 0 and (start >= 0) == (low[-1] >= 0)
        if not follows or (held >= least and bins.high[index - 1] - low[-1] >= narrowest):
            first.append(index)
            low.append(bins.high[index - 1] if follows and bins.count[index] < least else start)
            held = 0
        held += bins.count[index]
    last = np.append(first[1:], len(bins.low)).astype(np.intp) - 1
    return bins.joined(np.array(first), np.array(low), bins.high[last])
