"""The tree of any metric, from one pass over the pairs.

A pair that loses to every edge on the path between its ends, in any forest of other pairs, is not
in the tree. So the blocks are filtered against the best forest so far, and Kruskal merges the few
pairs that pass into it. With the blocks in scattered order, about N log N pairs pass in all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import inner, kernel, trailing_zeros
from mstdb.engine.kruskal import spanning_forest
from mstdb.engine.pairs.pair_edges import PairEdges, merge_edges, pair_ids
from mstdb.engine.pairs.pair_sets import PairBlock, PairGrid, PairRows
from mstdb.engine.pairs.scanning import Scan
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.topology import NodeIds, Weights
from mstdb.feedback import progress

_GOLDEN_RATIO = 0.6180339887498949
_FEW_PAIRS = 1000  # that are not worth a merge of their own
_RUN = 64  # pairs that are tested at once, with vector instructions


def filtered_forest(scan: Scan, maximum: bool, threads: Threads) -> PairEdges:
    """Return Kruskal's forest of all pairs."""
    blocks = scan.blocks
    if len(blocks) == 1:
        return best_forest(scan.n_nodes, [scan.edges(blocks[0])], maximum).by_id()
    return improved_forest(scan, merge_edges([]), scattered(blocks), maximum, threads)


def scattered(blocks: list[PairBlock]) -> list[PairBlock]:
    """Return the blocks in an order in which any stretch of them spreads evenly over the table."""
    return [blocks[at] for at in np.argsort(np.arange(len(blocks)) * _GOLDEN_RATIO % 1.0)]


def improved_forest(
    scan: Scan, forest: PairEdges, parts: Sequence[PairRows], maximum: bool, threads: Threads
) -> PairEdges:
    """Return Kruskal's forest of the edges of this forest and the pairs of these parts."""
    with progress("Comparing pairs", sum(map(len, parts))) as advance:
        # A thread takes whichever filter is the newest. An older one only lets more pairs pass.
        newest, waiting, n_waiting = _Filter(scan.n_nodes, [forest], maximum), [], 0
        passed = threads.map(lambda part: newest.passing(scan, part), parts)
        for part, edges in zip(parts, passed, strict=True):
            advance(len(part))
            waiting.append(edges)
            n_waiting += len(edges)
            if n_waiting >= scan.n_nodes // 2:
                newest, waiting, n_waiting = newest.improved(waiting), [], 0
    return best_forest(scan.n_nodes, [newest.forest.by_id(), *waiting], maximum).by_id()


def best_forest(n_nodes: int, parts: list[PairEdges], maximum: bool) -> PairEdges:
    """Return the forest of these edges, in Kruskal's order and not in that of their ids."""
    edges = merge_edges(parts)
    return edges.keep(spanning_forest(edges.topology(n_nodes), edges.weight, maximum=maximum))


class _Joins(NamedTuple):
    """How a forest's edges, best first, hang each smaller set of nodes under a larger one."""

    cost: Weights  # of each edge
    edge_id: NDArray[np.int64]
    above: NodeIds  # the node under which each node was hung
    step: NDArray[np.int32]  # and the edge that did it
    ceiling: Weights  # the worst cost on each node's path to the root of the largest tree
    branch: NodeIds  # the last node before the root on its way up
    branch_ceiling: Weights  # the worst cost on its path to that node


class _Filter:
    """A forest, in a form that quickly tells the worst edge on the path between two nodes."""

    def __init__(self, n_nodes: int, parts: list[PairEdges], maximum: bool) -> None:
        self.forest = forest = best_forest(n_nodes, parts, maximum)
        self.sign = -1.0 if maximum else 1.0
        # One more edge, which every pair beats, stands between the trees of the forest.
        cost, edge_id = np.append(self.sign * forest.weight, np.inf), np.append(forest.edge_id, 0)
        above, step = np.arange(n_nodes, dtype=np.int32), np.full(n_nodes, len(forest), np.int32)
        ceilings, branch = np.empty((2, n_nodes)), np.empty(n_nodes, np.int32)
        self.joins = _Joins(cost, edge_id, above, step, ceilings[0], branch, ceilings[1])
        _hang(forest.source, forest.target, np.ones(n_nodes, np.int32), self.joins)

    def improved(self, parts: list[PairEdges]) -> "_Filter":
        """Return the filter of the best forest of its own edges and these."""
        return _Filter(len(self.joins.above), [self.forest.by_id(), *parts], self.sign < 0)

    def passing(self, scan: Scan, part: PairRows) -> PairEdges:
        """Return edges that include each pair of the part that can improve the forest.

        While the forest is poor most pairs pass. So that they take little memory, they are then
        merged into a forest of this call's own, which filters the remaining rows.
        """
        weight = scan.weigh_grid(part) if isinstance(part, PairGrid) else scan.weigh_block(part)
        passed = np.empty(3 * scan.n_nodes + _FEW_PAIRS, np.int64)
        latest, row, nodes, starts = self, 0, part.nodes, part.starts
        while True:
            n_passed, row = _filter(weight, self.sign, nodes, starts, row, latest.joins, passed)
            at = passed[:n_passed]
            source, target = part.ends(at)
            edges = PairEdges(pair_ids(scan.n_nodes, source, target), source, target, weight[at])
            edges = edges.by_id() if isinstance(part, PairGrid) else edges
            if row == len(part.nodes):
                return edges if latest is self else merge_edges([latest.forest.by_id(), edges])
            latest = latest.improved([edges])


@kernel
def _hang(source: NodeIds, target: NodeIds, size: NDArray[np.int32], joins: _Joins) -> None:
    """Fill in the joins of these edges, which come best first."""
    above, step, root = joins.above, joins.step, 0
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
        at, branch, worst, worst_below = node, node, -np.inf, -np.inf
        while above[at] != at:
            at, branch, worst, worst_below = above[at], at, joins.cost[step[at]], worst
        joins.ceiling[node] = worst if at == root else np.inf
        joins.branch[node], joins.branch_ceiling[node] = branch, worst_below


@kernel
def _filter(
    weight: Weights,
    sign: float,
    nodes: NodeIds,
    starts: NodeIds,
    first_row: int,
    joins: _Joins,
    passed: NDArray[np.int64],
) -> tuple[int, int]:
    """List the positions of the pairs that pass. Return their number, and the first row not done.

    No path is worse than the ceilings of both its ends, and that alone rules out most pairs. Within
    a branch, such as a distant lineage, its own lower ceilings do. A node outside the largest tree
    is first tied to that tree by its best pair, which its paths then take.
    """
    cost, edge_id, above, step, ceiling, branch, branch_ceiling = joins
    n_nodes, n_passed, offset = len(ceiling), 0, 0
    for row in range(first_row):
        offset += n_nodes - starts[row]
    for row in range(first_row, len(nodes)):
        if n_passed + n_nodes > len(passed):
            return n_passed, row
        i, offset = int(np.int64(nodes[row])), offset - starts[row]
        via, tie = i, -np.inf
        for j in range(starts[row], n_nodes if ceiling[i] == np.inf else 0):
            mine = sign * weight[np.uint64(offset + j)]
            if (mine < tie or (via == i and mine == mine)) and ceiling[j] < np.inf:
                via, tie = j, mine
        own, own_branch = max(ceiling[via], tie), branch[via]
        own_in_branch = max(branch_ceiling[via], tie)
        for start in range(starts[row], n_nodes, _RUN):
            stop, any_below, below = min(start + _RUN, n_nodes), False, np.uint64(0)
            for j in range(start, stop):
                mine = sign * weight[np.uint64(offset + j)]
                any_below |= (mine <= own) | (mine <= ceiling[np.uint64(j)])
            for j in range(start, stop if any_below else start):
                mine, at = sign * weight[np.uint64(offset + j)], np.uint64(j)
                is_below = ((mine <= own) | (mine <= ceiling[at])) & (
                    (branch[at] != own_branch)
                    | (mine <= own_in_branch)
                    | (mine <= branch_ceiling[at])
                )
                below |= np.uint64(is_below) << np.uint64(j - start)
            while below:
                j, below = (
                    start + int(np.int64(trailing_zeros(below))),
                    below & (below - np.uint64(1)),
                )
                mine = sign * weight[np.uint64(offset + j)]
                if j != via:
                    low, worst = min(i, j), _worst_step(above, step, via, j, len(cost) - 1)
                    pair_id = (low * (2 * n_nodes - 3 - low) >> 1) + max(i, j) - 1
                    if (mine, pair_id) >= (cost[worst], edge_id[worst]):
                        continue
                passed[n_passed] = offset + j
                n_passed += 1
        offset += n_nodes
    return n_passed, len(nodes)


@inner
def _worst_step(above: NodeIds, step: NDArray[np.int32], i: int, j: int, apart: int) -> np.uint32:
    """Return the worst edge on the path between two nodes, or `apart` if there is no path."""
    a, b, worst = np.uint32(i), np.uint32(j), np.uint32(0)
    while a != b and worst != apart:
        if step[a] > step[b]:
            a, b = b, a
        a, worst = np.uint32(above[a]), np.uint32(step[a])
    return worst
