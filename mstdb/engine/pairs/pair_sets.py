"""The sets of pairs that a metric weighs: a block of ids, some nodes against all, and a list.

A metric needs only what all three offer: `sums`, `pick`, `ends` and their length.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.pairs.observations import Observations, as_floats
from mstdb.engine.pairs.pair_edges import PairEdges, pair_ends, pair_ids
from mstdb.engine.pairs.simd_sums import WIDTH, Panels, pack, sum_listed, sum_rows
from mstdb.engine.topology import NodeIds, Weights

# Stored totals depend on these, in their last bit.
_BLOCK_PAIRS = 2**17  # a block's weights stay in the processor's cache
_BLOCK_TERMS = 2**28  # and take a moment only
_LONG_ROW = 2**15
_GRID_PAIRS = 2**23


@dataclass(frozen=True)
class PairBlock:
    """The pairs i < j with first ≤ i < last. Their ids follow one another."""

    n_nodes: int
    first: int
    last: int

    @property
    def first_id(self) -> int:
        return self.first * (2 * self.n_nodes - 1 - self.first) // 2

    @property
    def nodes(self) -> NodeIds:
        """The node of each row of pairs."""
        return np.arange(self.first, self.last, dtype=np.int32)

    @property
    def starts(self) -> NodeIds:
        """The first node that each row is paired with. All later nodes follow."""
        return self.nodes + np.int32(1)

    def __len__(self) -> int:
        return (self.last - self.first) * (2 * self.n_nodes - 1 - self.first - self.last) // 2

    def sums(self, term: int, left: Panels, right: Panels) -> Weights:
        """Return each pair's sum of terms, with its source from `left` and target from `right`."""
        sums, square = np.empty(len(self)), np.empty(WIDTH * WIDTH)
        sum_rows(term, left, right, self.n_nodes, self.first, self.last, False, square, sums)
        return sums

    def pick(self, condensed: Weights) -> Weights:
        """Return these pairs' values among those of all pairs. Do not change them."""
        return condensed[self.first_id : self.first_id + len(self)]

    def ends(self, positions: NDArray[Any]) -> tuple[NodeIds, NodeIds]:
        """Return the sources and the targets of the pairs at these positions."""
        return pair_ends(self.n_nodes, self.first_id + positions)

    def edges(self, weight: Weights) -> PairEdges:
        """Return the pairs whose weight is not NaN."""
        rows = self.nodes
        lengths = self.n_nodes - 1 - rows
        target = np.arange(len(self), dtype=np.int32)
        target += np.repeat(self.n_nodes - np.cumsum(lengths, dtype=np.int32), lengths)
        ids = np.arange(self.first_id, self.first_id + len(self), dtype=np.int64)
        edges = PairEdges(ids, np.repeat(rows, lengths), target, weight)
        return edges.keep(~lacking) if (lacking := np.isnan(weight)).any() else edges


@dataclass(frozen=True, eq=False)
class PairGrid:
    """Each of some nodes with every node of the table, row by row. The methods are `PairBlock`'s.

    A metric may give a node with itself any weight, since that is never used.
    """

    n_nodes: int
    nodes: NodeIds
    # Ascending nodes that all get a row, here or in another grid. A pair of two of them then counts
    # only in the row of the later one.
    paired_once: NodeIds | None = None

    @property
    def starts(self) -> NodeIds:
        return np.zeros_like(self.nodes)

    def __len__(self) -> int:
        return len(self.nodes) * self.n_nodes

    def sums(self, term: int, left: Panels, right: Panels) -> Weights:
        rows = pack(left[self.nodes // WIDTH, :, self.nodes % WIDTH])
        sums, square = np.empty(len(self)), np.empty(WIDTH * WIDTH)
        sum_rows(term, rows, right, self.n_nodes, 0, len(self.nodes), True, square, sums)
        return sums

    def pick(self, condensed: Weights) -> Weights:
        ids = pair_ids(self.n_nodes, self.nodes[:, None], np.arange(self.n_nodes))
        return condensed[ids.ravel()] if len(condensed) else np.zeros(len(self))

    def ends(self, positions: NDArray[Any]) -> tuple[NodeIds, NodeIds]:
        a, b = self.nodes[positions // self.n_nodes], (positions % self.n_nodes).astype(np.int32)
        return np.minimum(a, b), np.maximum(a, b)

    def blank_unwanted(self, weight: Weights) -> None:
        """Put NaN for each node with itself, and for the pairs that count in another row."""
        for node, row in zip(self.nodes, weight.reshape(-1, self.n_nodes), strict=True):
            row[node] = np.nan
            if self.paired_once is not None:
                row[self.paired_once[np.searchsorted(self.paired_once, node) :]] = np.nan


@dataclass(frozen=True, eq=False)
class PairList:
    """Any pairs, with source < target. The methods are those of `PairBlock`."""

    n_nodes: int
    source: NodeIds
    target: NodeIds

    def __len__(self) -> int:
        return len(self.source)

    def sums(self, term: int, left: Panels, right: Panels) -> Weights:
        sums = np.empty(len(self))
        sum_listed(term, left, right, self.source, self.target, sums)
        return sums

    def pick(self, condensed: Weights) -> Weights:
        return condensed[pair_ids(self.n_nodes, self.source, self.target)]

    def ends(self, positions: NDArray[Any]) -> tuple[NodeIds, NodeIds]:
        return self.source[positions], self.target[positions]


PairRows = PairBlock | PairGrid
Pairs = PairRows | PairList
# Returns the original weight of each pair, and NaN where it has none. Threads may share it.
Weigher = Callable[[Pairs], Weights]


def given(observations: Observations) -> Weigher:
    """Return the function that looks pairs up in a matrix."""
    values = as_floats(observations.values)
    return lambda pairs: pairs.pick(values)


def cut_into_grids(n_nodes: int, nodes: NodeIds, *, is_once: bool = False) -> list[PairGrid]:
    """Return grids that pair these nodes with all. With `is_once`, the nodes must ascend."""
    row = max(n_nodes, 1)
    n_rows = max(_BLOCK_PAIRS // row, min(_GRID_PAIRS // row, WIDTH), 1)
    return [
        PairGrid(n_nodes, nodes[at : at + n_rows], nodes if is_once else None)
        for at in range(0, len(nodes), n_rows)
    ]


def cut_into_blocks(n_nodes: int, terms_per_pair: int, fewest_rows: int) -> list[PairBlock]:
    """Return blocks that hold all pairs, in order. The cut is the same on every machine."""
    n_pairs = min(_BLOCK_PAIRS, _BLOCK_TERMS // terms_per_pair)
    if n_nodes * (n_nodes - 1) <= 2 * n_pairs:
        height = max(n_nodes, 1)
    elif n_nodes > _LONG_ROW or n_nodes * terms_per_pair > _BLOCK_TERMS:
        height = fewest_rows
    else:
        height = WIDTH * max(1, n_pairs // (n_nodes * WIDTH))
    last = n_nodes - 1
    return [PairBlock(n_nodes, top, min(top + height, last)) for top in range(0, last, height)]
