"""Kruskal's algorithm: take the edges in order, and keep each one that joins two trees.

Weight and tie rule put the edges in one strict order, so there is one right forest, and every
shortcut here must give just that one.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mstdb.engine.checks import checked_arrays
from mstdb.engine.jit import kernel, prefetch
from mstdb.engine.ordering import Keys, SortBuffers, sort_buffers, sort_edges, stable_order
from mstdb.engine.shortcuts.dense import Likely, complete_forest, is_dense, likely_edges
from mstdb.engine.shortcuts.pipelined import pipelined_forest
from mstdb.engine.shortcuts.quick_checks import are_plain, quickly_checked
from mstdb.engine.shortcuts.two_threads import is_worth_two_threads
from mstdb.engine.streams import Stream, permutation, stream
from mstdb.engine.topology import EdgeIds, NodeIds, Topology, Weights
from mstdb.engine.union_find import find, link
from mstdb.errors import InputError

_AHEAD = 24  # edges between one stage of prefetching and the next
_FITS_CACHE = 2**15  # edges
_ALL = np.empty(0, np.int32)

# Once glibc has seen a block of this size freed, it keeps freed memory for reuse. Until then it
# hands a small graph's arrays back to the system, and a sweep spends a third of its time on faults.
np.empty(16 * 2**20, np.uint8)


def kruskal(
    n_nodes: int,
    source: ArrayLike,
    target: ArrayLike,
    weight: ArrayLike,
    maximum: bool = False,
    *,
    tie_seed: int | None = None,
) -> EdgeIds:
    """Return the edge ids of the minimum (or maximum) spanning forest, in order of acceptance.

    Edge `e` joins the nodes `source[e]` and `target[e]`, counted from 0, and weighs `weight[e]`.
    Zero and negative weights are ordinary, self-loops and parallel edges are harmless, and a graph
    in pieces gets a tree for each. Among equal weights the lowest edge id wins, or with `tie_seed`
    a random one, the same on every machine. It releases the GIL, and a large sparse graph
    takes two cores.

    >>> source, target = [0, 1, 0, 2], [1, 2, 2, 3]
    >>> weight = [4.0, 1.0, 2.0, 0.0]
    >>> kruskal(4, source, target, weight).tolist()
    [3, 1, 2]
    >>> kruskal(4, source, target, weight, maximum=True).tolist()
    [0, 2, 3]

    Raises `InputError` for a node id out of range, a weight that is not finite, an integer weight
    that float64 would round, or arrays of unequal length.
    """
    if maximum not in (False, True):
        raise InputError(f"`maximum` cannot be {maximum!r}.\nPass True or False.")
    maximum = bool(maximum)
    ties = None if tie_seed is None else stream("ties", "", tie_seed)
    given = n_nodes, source, target, weight
    is_plain = are_plain(*given)
    if is_plain and ties is None and (forest := _if_dense(*given, maximum)) is not None:
        return forest
    topology, weights = quickly_checked(*given) if is_plain else checked_arrays(*given)
    return spanning_forest(topology, weights, maximum=maximum, ties=ties, jobs=None)


def spanning_forest(
    topology: Topology,
    weight: Weights,
    *,
    maximum: bool = False,
    ties: Stream | None = None,
    jobs: int | None = 1,
) -> EdgeIds:
    """Return the forest's edge ids in order of acceptance, for arrays known to be sound."""
    maximum = bool(maximum)
    preferred = None if ties is None else tie_order(topology.n_edges, ties)
    if not is_dense(topology):
        if preferred is None and is_worth_two_threads(topology.n_edges, jobs):
            return pipelined_forest(topology, weight, maximum)
        return _forest_among(preferred, topology, weight, maximum)[0]
    if preferred is not None:
        shuffled = topology.keep(preferred)
        return preferred[spanning_forest(shuffled, weight[preferred], maximum=maximum, jobs=jobs)]
    likely = likely_edges(topology, weight, maximum, check=False)
    assert likely, "the weights were checked"
    return _dense_forest(likely, topology, weight, maximum)


def _if_dense(n_nodes: int, source: Any, target: Any, weight: Any, maximum: bool) -> EdgeIds | None:
    """Return the forest of a dense graph, if its plain arrays prove sound on the way."""
    topology = Topology(n_nodes, source, target)
    if source.dtype != np.int32 or not is_dense(topology):
        return None
    likely = likely_edges(topology, weight, maximum, check=True)
    return _dense_forest(likely, topology, weight, maximum) if likely else None


def _dense_forest(likely: Likely, topology: Topology, weight: Weights, maximum: bool) -> EdgeIds:
    places, sets = _forest_among(None, likely.topology, likely.weight, maximum)
    return complete_forest(likely.edge_id[places], sets, topology, weight, maximum)


def tie_order(n_edges: int, ties: Stream) -> EdgeIds:
    """Return the edge ids from the most to the least preferred among equal weights."""
    return permutation(ties, n_edges)


def edge_order(weight: Weights, *, maximum: bool = False, ties: Stream | None = None) -> EdgeIds:
    """Return the edge ids in the order in which Kruskal considers them."""
    weight = np.ascontiguousarray(weight, np.float64)
    if ties is None:
        return stable_order(weight, bool(maximum))
    preferred = tie_order(len(weight), ties)
    return preferred[stable_order(weight[preferred], bool(maximum))]


def _forest_among(
    edges: EdgeIds | None, topology: Topology, weight: Weights, maximum: bool
) -> tuple[EdgeIds, NDArray[np.int32]]:
    """Return the forest of these edges (None: all), ties going to the earlier, and its sets."""
    bits = (weight if edges is None else weight[edges]).view(np.int64)
    sets = np.empty((2, topology.n_nodes), np.int32)  # one block is sooner given huge pages
    forest = np.empty(min(topology.n_nodes, len(bits)), np.int32)
    n_taken = _sort_and_scan(
        bits,
        maximum,
        sort_buffers(len(bits)),
        _ALL if edges is None else edges,
        topology.source,
        topology.target,
        sets[0],
        sets[1],
        forest,
    )
    return forest[:n_taken], sets


@kernel
def _sort_and_scan(
    bits: Keys,
    maximum: bool,
    buffers: SortBuffers,
    edges: EdgeIds,
    source: NodeIds,
    target: NodeIds,
    parent: NodeIds,
    size: NDArray[np.int32],
    forest: EdgeIds,
) -> int:
    """One call does both, since on a small graph each call from Python counts."""
    sort_edges(bits, maximum, buffers)
    order = buffers[1]
    for i in range(len(edges)):
        order[i] = edges[np.uint32(order[i])]
    for node in range(len(parent)):
        parent[node], size[node] = node, 1
    n_taken = 0
    n_prefetching = len(order) - 4 * _AHEAD if len(source) > _FITS_CACHE else 0
    for i in range(len(order)):
        # Sorted edges lie anywhere in memory: ask early for their ends, then parents, then roots.
        if i < n_prefetching:
            edge = np.uint32(order[i + 4 * _AHEAD])
            prefetch(source, edge)
            prefetch(target, edge)
            edge = np.uint32(order[i + 2 * _AHEAD])
            prefetch(parent, source[edge])
            prefetch(parent, target[edge])
            edge = np.uint32(order[i + _AHEAD])
            a, b = parent[np.uint32(source[edge])], parent[np.uint32(target[edge])]
            prefetch(parent, a)
            prefetch(parent, b)
            prefetch(size, a)
            prefetch(size, b)
        edge = np.uint32(order[i])
        root, other = find(parent, np.int64(source[edge])), find(parent, np.int64(target[edge]))
        if root != other:
            link(parent, size, root, other)
            forest[np.uint32(n_taken)] = edge
            n_taken += 1
            if n_taken == len(parent) - 1:
                break
    return n_taken
