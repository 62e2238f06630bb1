"""The two sets of pairs that a metric weighs: a block of whole rows, and a list of any pairs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.pairs.pair_edges import PairEdges, pair_ends, pair_ids
from mstdb.engine.pairs.simd_sums import ROWS, WIDTH, Panels, sum_listed, sum_rows
from mstdb.engine.topology import NodeIds, Weights

# Stored totals depend on these, in their last bit.
_BLOCK_PAIRS = 2**17  # a block's weights stay in the processor's cache
_BLOCK_TERMS = 2**28  # and take a moment only
_LONG_ROW = 2**15


@dataclass(frozen=True)
class PairBlock:
    """The pairs i < j with first ≤ i < last. Their ids follow one another."""

    n_nodes: int
    first: int
    last: int

    @property
    def first_id(self) -> int:
        return self.first * (2 * self.n_nodes - 1 - self.first) // 2

    def __len__(self) -> int:
        return (self.last - self.first) * (2 * self.n_nodes - 1 - self.first - self.last) // 2

    def sums(self, term: int, left: Panels, right: Panels) -> Weights:
        """Return each pair's sum of terms, with its source from `left` and target from `right`."""
        sums, square = np.empty(len(self)), np.empty(WIDTH * WIDTH, left.dtype)
        sum_rows(term, left, right, self.n_nodes, self.first, self.last, square, sums)
        return sums

    def pick(self, condensed: Weights) -> Weights:
        """Return these pairs' values among those of all pairs. Do not change them."""
        return condensed[self.first_id : self.first_id + len(self)]

    def ends(self, positions: NDArray[Any]) -> tuple[NodeIds, NodeIds]:
        """Return the sources and the targets of the pairs at these positions."""
        return pair_ends(self.n_nodes, self.first_id + positions)

    def edges(self, weight: Weights) -> PairEdges:
        """Return the pairs whose weight is not NaN."""
        rows = np.arange(self.first, self.last, dtype=np.int32)
        lengths = self.n_nodes - 1 - rows
        target = np.arange(len(self), dtype=np.int32)
        target += np.repeat(self.n_nodes - np.cumsum(lengths, dtype=np.int32), lengths)
        ids = np.arange(self.first_id, self.first_id + len(self), dtype=np.int64)
        edges = PairEdges(ids, np.repeat(rows, lengths), target, weight)
        return edges.keep(~lacking) if (lacking := np.isnan(weight)).any() else edges


@dataclass(frozen=True, eq=False)
class PairList:
    """Any pairs, with source < target. The methods are those of `PairBlock`."""

    n_nodes: int
    source: NodeIds
    target: NodeIds

    def sums(self, term: int, left: Panels, right: Panels) -> Weights:
        sums = np.empty(len(self.source))
        sum_listed(term, left, right, self.source, self.target, sums)
        return sums

    def pick(self, condensed: Weights) -> Weights:
        return condensed[pair_ids(self.n_nodes, self.source, self.target)]

    def ends(self, positions: NDArray[Any]) -> tuple[NodeIds, NodeIds]:
        return self.source[positions], self.target[positions]


Pairs = PairBlock | PairList
# Returns the original weight of each pair, and NaN where it has none. Threads may share it.
Weigher = Callable[[Pairs], Weights]


def cut_into_blocks(n_nodes: int, terms_per_pair: int) -> list[PairBlock]:
    """Return blocks that hold all pairs, in order. The cut is the same on every machine."""
    n_pairs = min(_BLOCK_PAIRS, _BLOCK_TERMS // terms_per_pair)
    if n_nodes * (n_nodes - 1) <= 2 * n_pairs:
        height = max(n_nodes, 1)
    elif n_nodes > _LONG_ROW or n_nodes * terms_per_pair > _BLOCK_TERMS:
        height = ROWS
    else:
        height = WIDTH * max(1, n_pairs // (n_nodes * WIDTH))
    last = n_nodes - 1
    return [
        PairBlock(n_nodes, first, min(first + height, last)) for first in range(0, last, height)
    ]
