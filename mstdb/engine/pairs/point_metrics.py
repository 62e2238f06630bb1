"""Distances of points: in space, between directions, on a sphere, and as TSPLIB rounds them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mstdb.engine import portable
from mstdb.engine.jit import inner, kernel
from mstdb.engine.pairs.observations import Observations, as_floats
from mstdb.engine.pairs.pair_sets import PairList, Pairs, Weigher
from mstdb.engine.pairs.simd_sums import ABSOLUTE, SQUARE, Panels, pack
from mstdb.engine.topology import Weights
from mstdb.errors import InputError

EARTH_RADIUS_KM = 6371.0088
_TSPLIB_RADIUS_KM = 6378.388
_TSPLIB_PI = 3.141592
_NEARLY_OPPOSITE = 3.9997  # the squared chord of 179.0°, which is above `Metric.revised_above`
_LARGE_EXPONENT = 480  # numbers of this size can be squared and summed, and tiny steps survive

# How a pair's sum of terms becomes its distance: as it is, by its root, or as the arc of a chord.
_SUM, _ROOT, _ARC = range(3)


@dataclass(frozen=True, eq=False)
class Space:
    """Points whose distance grows with the sum of `term` over their coordinates."""

    points: Weights  # a row of NaN has no distance to any other
    term: int
    curve: int
    factor: float
    # Near 180° a chord hardly grows, and so holds only half of an arc's digits. If this is set,
    # such an arc is measured from the opposite point.
    mends_long_arcs: bool = False

    @cached_property
    def _panels(self) -> Panels:
        return pack(self.points)

    @cached_property
    def _opposites(self) -> Panels:
        return pack(-self.points)

    def __call__(self, pairs: Pairs) -> Weights:
        sums = pairs.sums(self.term, self._panels, self._panels)
        far = np.flatnonzero(sums > _NEARLY_OPPOSITE) if self.mends_long_arcs else np.empty(0, int)
        _to_distances(self.curve, self.factor, sums)
        if len(far):
            rest = PairList(pairs.n_nodes, *pairs.ends(far)).sums(
                SQUARE, self._panels, self._opposites
            )
            _to_distances(self.curve, self.factor, rest)
            sums[far] = self.factor * (math.pi / 2) - rest
        return sums


def euclidean(observations: Observations) -> Space:
    """Return straight-line distances."""
    # Scaling by a power of 2 changes no digit, and keeps the squares from overflow and underflow.
    exponent = math.frexp(_check_size(observations, 1e290))[1]
    scale = math.ldexp(1.0, min(_LARGE_EXPONENT - exponent, 1000))
    return Space(observations.values * scale, SQUARE, _ROOT, 1.0 / scale)


def manhattan(observations: Observations) -> Space:
    """Return distances along the axes."""
    _check_size(observations, 1e290)
    return Space(observations.values, ABSOLUTE, _SUM, 1.0)


def cosine(observations: Observations) -> Space:
    """Return 1 − cos, as half the squared distance of unit vectors: small angles stay accurate."""
    with np.errstate(invalid="ignore", under="ignore"):
        points = observations.values / np.abs(observations.values).max(axis=1, keepdims=True)
        squares = np.zeros(len(points))
        for column in points.T:  # NumPy does not promise the order of its own sums
            squares += column * column
        return Space(points / np.sqrt(squares)[:, None], SQUARE, _SUM, 0.5)


def great_circle(observations: Observations) -> Space:
    """Return distances on the Earth, in kilometres."""
    return replace(great_circle_of_1_1(observations), mends_long_arcs=True)


def angle(observations: Observations) -> Space:
    """Return angles between directions, in degrees."""
    return replace(angle_of_1_1(observations), mends_long_arcs=True)


def great_circle_of_1_1(observations: Observations) -> Space:
    """Return `great_circle` as release 1.1 had it, by which the trees that it stored are proven."""
    return _sphere(observations.values, EARTH_RADIUS_KM)


def angle_of_1_1(observations: Observations) -> Space:
    """Return `angle` as release 1.1 had it."""
    return _sphere(observations.values, 180.0 / math.pi)


def tsplib_euc(observations: Observations) -> Weigher:
    """Return straight-line distances, rounded to the nearest whole number."""
    space = euclidean(observations)
    return lambda pairs: np.floor(space(pairs) + 0.5)


def tsplib_ceil(observations: Observations) -> Weigher:
    """Return straight-line distances, rounded up."""
    space = euclidean(observations)
    return lambda pairs: np.ceil(space(pairs))


def tsplib_att(observations: Observations) -> Weigher:
    """Return straight-line distances over √10, rounded up."""
    _check_size(observations, 1e150)
    squares = Space(observations.values, SQUARE, _SUM, 1.0)
    return lambda pairs: np.ceil(np.sqrt(squares(pairs) / 10.0))


def tsplib_geo(observations: Observations) -> Weigher:
    """Return whole kilometres on the Earth. A coordinate is DDD.MM, in degrees and minutes."""
    whole = np.trunc(observations.values)
    degrees = whole + 5.0 * (observations.values - whole) / 3.0
    space = _sphere(degrees * (_TSPLIB_PI / math.pi), _TSPLIB_RADIUS_KM)
    return lambda pairs: np.floor(space(pairs) + 1.0)


def _check_size(observations: Observations, limit: float) -> float:
    """Return the size of the largest coordinate, or refuse it."""
    values = observations.values
    largest = float(max(values.max(initial=0.0), -values.min(initial=0.0)))
    if largest > limit:
        raise InputError(
            f"A coordinate of size {largest:.3g} is too large to compute distances with.\n"
            f"Rescale the coordinates to less than {limit:.0e}."
        )
    return largest


def _sphere(degrees: Weights, radius: float) -> Space:
    points = np.empty((len(degrees), 3))
    _unit_vectors(as_floats(degrees), points)
    return Space(points, SQUARE, _ARC, 2.0 * radius)


@kernel
def _unit_vectors(degrees: Weights, points: Weights) -> None:
    for node in range(len(points)):
        height, radius = portable.sin_cos(degrees[node, 0])
        sin, cos = portable.sin_cos(degrees[node, 1])
        points[node, 0], points[node, 1], points[node, 2] = radius * cos, radius * sin, height


@inner
def distance(curve: int, factor: float, total: float) -> float:
    """Return the distance of two points from their sum of terms."""
    value = total if curve == _SUM else math.sqrt(total)
    return factor * (portable.arcsin(min(0.5 * value, 1.0)) if curve == _ARC else value)


@kernel
def _to_distances(curve: int, factor: float, sums: Weights) -> None:
    """Do to each sum what `distance` does. A loop that called it would not be vectorised."""
    if curve == _ARC:
        for pair in range(len(sums)):
            sums[pair] = factor * portable.arcsin(min(0.5 * math.sqrt(sums[pair]), 1.0))
    else:
        for pair in range(len(sums)):
            sums[pair] = factor * (sums[pair] if curve == _SUM else math.sqrt(sums[pair]))
