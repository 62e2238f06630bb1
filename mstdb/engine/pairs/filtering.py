"""The tree of any metric, from one pass over the pairs.

A pair that loses to every edge on the path between its ends, in any forest of other pairs, is not
in the tree. So the blocks are filtered against the best forest so far, and Kruskal merges the few
pairs that pass into it. With the blocks in scattered order, about N log N pairs pass in all.
"""

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import kernel
from mstdb.engine.kruskal import spanning_forest
from mstdb.engine.pairs.pair_edges import PairEdges, edges_with_ids, merge_edges
from mstdb.engine.pairs.pair_sets import PairBlock
from mstdb.engine.pairs.scanning import Scan
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.topology import NodeIds, Weights
from mstdb.feedback import progress

_GOLDEN_RATIO = 0.6180339887498949
_RUN = 32  # pairs that are tested at once, with vector instructions


def filtered_forest(scan: Scan, maximum: bool, threads: Threads) -> PairEdges:
    """Return Kruskal's forest of all pairs."""
    n_nodes, blocks = scan.n_nodes, scan.blocks
    if not blocks:
        return merge_edges([])
    scattered = [blocks[at] for at in np.argsort(np.arange(len(blocks)) * _GOLDEN_RATIO % 1.0)[1:]]
    with progress("Comparing pairs", sum(map(len, blocks))) as advance:
        forest = _best_first(n_nodes, [scan.edges(blocks[0])], maximum)
        advance(len(blocks[0]))
        if scattered:
            # A thread takes whichever filter is the newest. An older one only lets more pairs pass.
            newest, waiting, n_waiting = _Filter(n_nodes, forest, maximum), [], 0
            passed = threads.map(lambda block: newest.passing(scan, block), scattered)
            for block, edges in zip(scattered, passed, strict=True):
                advance(len(block))
                if len(edges):
                    waiting.append(edges)
                    n_waiting += len(edges)
                if n_waiting > 2 * n_nodes or block is scattered[-1]:
                    forest = _best_first(n_nodes, [forest.by_id(), *waiting], maximum)
                    newest, waiting, n_waiting = _Filter(n_nodes, forest, maximum), [], 0
    return forest.by_id()


def _best_first(n_nodes: int, parts: list[PairEdges], maximum: bool) -> PairEdges:
    """Return the forest of these edges, in Kruskal's order and not in that of their ids."""
    edges = merge_edges(parts)
    return edges.keep(spanning_forest(edges.topology(n_nodes), edges.weight, maximum=maximum))


class _Filter:
    """A forest, in a form that quickly tells the worst edge on the path between two nodes."""

    def __init__(self, n_nodes: int, forest: PairEdges, maximum: bool) -> None:
        self.sign = -1.0 if maximum else 1.0
        # One more edge, which every pair beats, stands between the trees of the forest.
        self.cost = np.append(self.sign * forest.weight, np.inf)
        self.edge_id = np.append(forest.edge_id, 0)
        self.above = np.arange(n_nodes, dtype=np.int32)
        self.step = np.full(n_nodes, len(forest), np.int32)
        size, self.ceiling = np.ones(n_nodes, np.int32), np.empty(n_nodes)
        _hang(forest.source, forest.target, self.cost, self.above, self.step, size, self.ceiling)

    def passing(self, scan: Scan, block: PairBlock) -> PairEdges:
        """Return the pairs of the block that beat an edge on their path."""
        weight = scan.weigh_block(block)
        passed = np.empty(len(weight), np.int64)
        n_passed = _filter(
            weight,
            self.sign,
            block.first,
            block.last,
            block.first_id,
            self.ceiling,
            self.above,
            self.step,
            self.cost,
            self.edge_id,
            passed,
        )
        at = passed[:n_passed]
        return edges_with_ids(scan.n_nodes, block.first_id + at, weight[at])


@kernel
def _hang(
    source: NodeIds,
    target: NodeIds,
    cost: Weights,
    above: NodeIds,
    step: NDArray[np.int32],
    size: NDArray[np.int32],
    ceiling: Weights,
) -> None:
    """Join the edges best first, hanging the smaller set under the larger, and note each step.

    A node's ceiling is the worst cost on its path to the root of the largest tree.
    """
    root = 0
    for edge in range(len(source)):
        a, b = source[edge], target[edge]
        while above[a] != a:
            a = above[a]
        while above[b] != b:
            b = above[b]
        if size[a] > size[b]:
            a, b = b, a
        above[a], step[a] = b, edge
        size[b] += size[a]
        if size[b] > size[root]:
            root = b
    for node in range(len(above)):
        at, worst = node, -np.inf
        while above[at] != at:
            at, worst = above[at], cost[step[at]]
        ceiling[node] = worst if at == root else np.inf


@kernel
def _filter(
    weight: Weights,
    sign: float,
    first: int,
    last: int,
    first_id: int,
    ceiling: Weights,
    above: NodeIds,
    step: NDArray[np.int32],
    cost: Weights,
    edge_id: NDArray[np.int64],
    passed: NDArray[np.int64],
) -> int:
    """No path is worse than the ceilings of both its ends, and that alone rules out most pairs."""
    n_nodes, n_passed, offset = len(ceiling), 0, -first - 1
    for i in range(first, last):
        own = ceiling[i]
        for start in range(i + 1, n_nodes, _RUN):
            stop, any_below = min(start + _RUN, n_nodes), False
            for j in range(start, stop):
                mine = sign * weight[np.uint64(offset + j)]
                any_below |= (mine <= own) | (mine <= ceiling[np.uint64(j)])
            for j in range(start, stop if any_below else start):
                mine = sign * weight[np.uint64(offset + j)]
                if not (mine <= own or mine <= ceiling[np.uint64(j)]):
                    continue
                a, b, worst = np.uint32(i), np.uint32(j), np.uint32(0)
                while a != b and worst != len(cost) - 1:
                    if step[a] > step[b]:
                        a, b = b, a
                    a, worst = np.uint32(above[a]), np.uint32(step[a])
                if (mine, first_id + offset + j) < (cost[worst], edge_id[worst]):
                    passed[n_passed] = offset + j
                    n_passed += 1
        offset += n_nodes - i - 2
    return n_passed
