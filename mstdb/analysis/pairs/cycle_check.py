"""Find the pairs that are at least as good as the worst tree edge on the cycle that they close.

This shares the metrics with the solvers, and nothing else, so that one fault cannot hide in both.
The nodes are put in a line, as the leaves of the tree's dendrogram are. The worst edge between two
nodes is then the worst of those that part neighbours between them on the line.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import kernel
from mstdb.engine.pairs.pair_edges import PairEdges, edges_with_ids
from mstdb.engine.pairs.pair_sets import PairBlock
from mstdb.engine.topology import NodeIds, Weights

Ranks = NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class CyclePairs:
    """Pairs outside the forest, each with the rank of the worst edge on its cycle."""

    edges: PairEdges
    against: Ranks  # the number of tree edges, if the pair joins two trees


class RankedForest:
    """A forest whose edges are ranked from the best to the worst."""

    def __init__(self, n_nodes: int, forest: PairEdges, maximum: bool) -> None:
        self.sign = -1.0 if maximum else 1.0
        self.edges = forest.keep(np.lexsort((forest.edge_id, self.sign * forest.weight)))
        self.cost = np.append(self.sign * self.edges.weight, np.inf)
        self.closes_cycle = np.zeros(len(forest), np.bool_)
        self._place, parting = np.empty((2, n_nodes), np.int32)
        chains = np.empty((5, n_nodes), np.int32)
        _line_up(
            self.edges.source, self.edges.target, chains, self._place, parting, self.closes_cycle
        )
        # Row k holds the worst rank in the 2^k gaps that follow each place.
        self._worst = np.tile(parting, (max(n_nodes, 1).bit_length(), 1))
        for k in range(1, len(self._worst)):
            half, shorter = 1 << (k - 1), self._worst[k - 1]
            np.maximum(shorter[:-half], shorter[half:], out=self._worst[k, :-half])
        # No cycle is worse than the paths from both its ends to the middle of the line.
        middle, to_middle = n_nodes // 2, np.zeros(n_nodes, np.int32)
        to_middle[:middle] = np.maximum.accumulate(parting[:middle][::-1])[::-1]
        to_middle[middle + 1 :] = np.maximum.accumulate(parting[middle:-1])
        self._bound = self.cost[to_middle[self._place]]

    def tree_numbers(self) -> NDArray[np.int64]:
        """Return for each node the number of its tree."""
        is_last = self._worst[0] == len(self.edges)
        numbers: NDArray[np.int64] = np.cumsum(is_last) - is_last
        return numbers[self._place]

    def tying_or_better(self, block: PairBlock, weight: Weights) -> CyclePairs:
        """Return the block's pairs that tie with or beat a tree edge on their cycle."""
        found, against = np.empty(len(weight), np.int64), np.empty(len(weight), np.int32)
        arrays = self._bound, self._place, self._worst, self.cost, found, against
        n_found = _find_tying_or_better(weight, self.sign, block.first, block.last, *arrays)
        found, against = found[:n_found], against[:n_found]
        is_outside = against == len(self.edges)
        inside = ~is_outside
        is_outside[inside] = self.edges.edge_id[against[inside]] != block.first_id + found[inside]
        found = found[is_outside]
        edges = edges_with_ids(block.n_nodes, block.first_id + found, weight[found])
        return CyclePairs(edges, against[is_outside])


@kernel
def _line_up(
    source: NodeIds,
    target: NodeIds,
    chains: NDArray[np.int32],
    place: Ranks,
    parting: Ranks,
    closes_cycle: NDArray[np.bool_],
) -> None:
    """Give each node its place, and each place the rank of the edge that parts it from the next.

    Each edge appends the shorter of two chains to the longer.
    """
    head, tail, length, following, gap = chains[0], chains[1], chains[2], chains[3], chains[4]
    for node in range(len(place)):
        head[node], tail[node], length[node] = node, node, 1
        following[node], gap[node] = -1, len(source)
    for rank in range(len(source)):
        longer, shorter = head[source[rank]], head[target[rank]]
        if longer == shorter:
            closes_cycle[rank] = True
            continue
        if length[longer] < length[shorter]:
            longer, shorter = shorter, longer
        following[tail[longer]], gap[tail[longer]] = shorter, rank
        tail[longer] = tail[shorter]
        length[longer] += length[shorter]
        while shorter >= 0:
            head[shorter], shorter = longer, following[shorter]
    n_placed = 0
    for first in range(len(place)):
        node = first if head[first] == first else -1
        while node >= 0:
            place[node], parting[n_placed] = n_placed, gap[node]
            node, n_placed = following[node], n_placed + 1


@kernel
def _find_tying_or_better(
    weight: Weights,
    sign: float,
    first: int,
    last: int,
    bound: Weights,
    place: Ranks,
    worst: Ranks,
    cost: Weights,
    found: NDArray[np.int64],
    against: Ranks,
) -> int:
    """List the pairs that tie with or beat their cycle's worst edge, and return their number."""
    n_found = position = 0
    for i in range(first, last):
        own_bound, own_place = bound[i], place[i]
        for j in range(i + 1, len(place)):
            own = sign * weight[np.uint64(position)]
            if own <= max(own_bound, bound[np.uint64(j)]):
                low, high = min(own_place, place[j]), max(own_place, place[j])
                k = (np.float64(high - low).view(np.int64) >> 52) - 1023  # ⌊log₂⌋
                rank = max(worst[k, low], worst[k, high - (1 << k)])
                if own <= cost[rank]:
                    found[n_found], against[n_found] = position, rank
                    n_found += 1
            position += 1
    return n_found
