"""Spread out a drawing of a tree by turning its branches, which changes no edge's length.

This is Felsenstein's equal-daylight method. Seen from a node, each branch below it fills an angle,
and so does the rest of the tree. The branches are turned about the node until the gaps between
those angles are equal. Since the angles then do not overlap, no edges cross. Only the part of the
rest that a branch could reach counts, which leaves small branches far more room.
"""

import math

import numpy as np

from mstdb.engine.jit import inner, kernel
from mstdb.figures.tree.relaxation import Floats, Indices, Points

_PASSES = 6
_STEPS_ALLOWED = 60_000_000  # a turn about one node takes a step for every node: about a second
_LEAST_DAYLIGHT = 0.1  # the share of the free angle that is left between branches


def spread(points: Points, parent: Indices, radius: Floats, share: float) -> None:
    """Move `points` in place, in this `share` of the time allowed. Parents precede children."""
    n = len(points)
    pivots = np.unique(parent[1:])
    n_turns = int(share * _STEPS_ALLOWED / n)
    _turn_about(np.tile(pivots, _PASSES)[:n_turns], points, parent, radius)


@inner
def _angle(vector: complex) -> float:
    return math.atan2(vector.imag, vector.real)


@inner
def _norm(vector: complex) -> float:
    return float(np.sqrt(vector.real * vector.real + vector.imag * vector.imag))


@inner
def _half_width(radius: float, distance: float) -> float:
    """Return half of the angle that a mark fills, with some air around it."""
    return math.asin(min(1.0, 1.3 * radius / distance))


@kernel
def _turn_about(pivots: Indices, points: Points, parent: Indices, radius: Floats) -> None:
    n = len(points)
    branch = np.empty(n, np.intp)  # the pivot's child above each node, or 0 in the rest
    bearing = np.empty(n)  # of a node, from the direction of its branch
    # By branch: the angles between which its edges lie, and those between which its marks lie.
    span = np.empty((n, 4))
    children, turn = np.empty(n, np.intp), np.empty(n, np.complex128)
    for pivot in pivots:
        centre, reach, count = points[pivot], 0.0, 0
        for node in range(n):
            above = parent[node]
            branch[node] = 0 if node <= pivot else node if above == pivot else branch[above]
            if branch[node] == 0:
                continue
            away, own = points[node] - centre, branch[node]
            if above == pivot:
                bearing[node] = 0.0
                for side in range(4):
                    span[own, side] = 0.0
                children[count] = node
                count += 1
            else:
                before = points[above] - centre
                bearing[node] = bearing[above] + _angle(away * before.conjugate())
            _widen(span, own, bearing[node], _half_width(radius[node], _norm(away)))
            reach = max(reach, _norm(away) + 3 * radius[node])
        # Angles now count from the direction of the first child, which is free of the rest.
        ahead = points[children[0]] - centre
        if not _measure_rest(points, parent, radius, branch, pivot, ahead, reach, span):
            continue
        start = span[0, 1] if pivot else 0.0
        for place in range(count):
            child = children[place]
            direction = _angle((points[child] - centre) * ahead.conjugate())
            bearing[child] = (direction - start) % (2 * math.pi)
        _sort_by(children, count, bearing)
        if _share_daylight(children, count, pivot > 0, span, bearing, turn):
            for node in range(pivot + 1, n):
                if branch[node]:
                    points[node] = centre + (points[node] - centre) * turn[branch[node]]


@inner
def _widen(span: Floats, branch: int, bearing: float, half_width: float) -> None:
    span[branch, 0], span[branch, 1] = min(span[branch, 0], bearing), max(span[branch, 1], bearing)
    span[branch, 2] = min(span[branch, 2], bearing - half_width)
    span[branch, 3] = max(span[branch, 3], bearing + half_width)


@inner
def _measure_rest(
    points: Points,
    parent: Indices,
    radius: Floats,
    branch: Indices,
    pivot: int,
    ahead: complex,
    reach: float,
    span: Floats,
) -> bool:
    """Put in `span[0]` the angles of the other edges within reach. Fail if one lies `ahead`."""
    centre = points[pivot]
    span[0, 0] = span[0, 2] = 2 * math.pi
    span[0, 1] = span[0, 3] = 0.0
    for node in range(1, len(points)):
        if branch[node]:
            continue
        above = parent[node]
        a, b = points[node] - centre, points[above] - centre
        edge = b - a
        along = -(a * edge.conjugate()).real / (edge.real**2 + edge.imag**2)
        nearest = _norm(a + min(1.0, max(0.0, along)) * edge)
        if nearest > reach + max(radius[node], radius[above]):
            continue
        first = -1.0
        for end in (node, above):
            if end != pivot:
                away = points[end] - centre
                bearing = _angle(away * ahead.conjugate()) % (2 * math.pi)
                if first >= 0 and abs(bearing - first) >= math.pi:
                    return False
                first = bearing
                _widen(span, 0, bearing, _half_width(radius[end], _norm(away)))
    return True


@inner
def _sort_by(items: Indices, count: int, key: Floats) -> None:
    """Sort the first items by insertion, with the halving gaps that keep a hub's many quick."""
    gap = count // 2
    while gap:
        for place in range(gap, count):
            item, at = items[place], place
            while at >= gap and key[items[at - gap]] > key[item]:
                items[at] = items[at - gap]
                at -= gap
            items[at] = item
        gap //= 2


@inner
def _share_daylight(
    children: Indices, count: int, has_rest: bool, span: Floats, bearing: Floats, turn: Points
) -> bool:
    """Find each branch's turn, if the branches fit. Marks get their room as far as it goes."""
    filled, wanted = 0.0, 0.0
    for place in range(-1 if has_rest else 0, count):
        own = children[place] if place >= 0 else 0
        filled += span[own, 1] - span[own, 0]
        wanted += span[own, 3] - span[own, 2]
    free = 2 * math.pi - filled
    if free < 1e-6:
        return False
    granted = min(1.0, (1 - _LEAST_DAYLIGHT) * free / (wanted - filled))
    gap = (free - granted * (wanted - filled)) / (count + has_rest)
    at = gap + granted * (span[0, 3] - span[0, 1]) if has_rest else 0.0
    for child in children[:count]:
        at += granted * (span[child, 0] - span[child, 2]) - span[child, 0]
        turn[child] = complex(math.cos(at - bearing[child]), math.sin(at - bearing[child]))
        at += span[child, 1] + granted * (span[child, 3] - span[child, 1]) + gap
    return True
