"""Which pairs of a table lie in some or in all of its optimal forests."""

from contextlib import closing
from functools import partial
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.pairs.cycle_check import RankedForest
from mstdb.analysis.tree.ties import IN_TREES, classify_edges
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_edges import PairEdges, merge_edges
from mstdb.engine.pairs.pair_sets import PairBlock
from mstdb.engine.pairs.scanning import Scan
from mstdb.engine.pairs.workload import check_scan, work_per_pair
from mstdb.limits import check_size

MAX_UNIQUE_WORK = 6 * 10**10  # pairs × columns, past which `is_unique` cannot prove uniqueness


def optimal_pairs(
    observations: Observations, scheme: str, forest: PairEdges, *, maximum: bool
) -> tuple[PairEdges, NDArray[np.bool_]]:
    """Return the pairs in some optimal forest, and for each whether it is in all of them.

    `forest` is one optimal forest. The others differ from it only by swaps of equal weights.
    """
    check_scan(observations, "Listing the ties")
    n_nodes, scan = observations.n_nodes, Scan(observations, scheme)
    find = partial(_tied, RankedForest(n_nodes, forest, maximum), scan)
    parts, n_found, n_checked = [forest], len(forest), len(forest)
    with closing(scan.each("Looking for ties", find)) as answers:
        for tied in answers:
            parts.append(tied)
            n_found += len(tied)
            if n_found > 1.1 * n_checked:
                check_size(n_nodes, n_found, "The list of tied pairs, so far,")
                n_checked = n_found
    pairs = merge_edges(parts)
    parts.clear()
    if len(pairs) == len(forest):
        return pairs, np.ones(len(pairs), np.bool_)
    classes = classify_edges(pairs.topology(n_nodes), pairs.weight, maximum=maximum)
    return pairs, classes == IN_TREES.index("all")


def is_unique(
    observations: Observations,
    scheme: str,
    forest: PairEdges,
    *,
    maximum: bool,
    jobs: int | None = None,
) -> bool | None:
    """Return whether no other forest is as good as this optimal one.

    Past `MAX_UNIQUE_WORK` it only takes a short look for a tie, and returns None if it sees none.
    """
    scan = Scan(observations, scheme)
    n_affordable = MAX_UNIQUE_WORK // work_per_pair(observations)
    if n_affordable < observations.n_pairs:
        n_affordable //= 4
    blocks = scan.blocks[: sum(n <= n_affordable for n in accumulate(map(len, scan.blocks)))]
    find = partial(_tied, RankedForest(observations.n_nodes, forest, maximum), scan)
    with closing(scan.each("Looking for ties", find, blocks, jobs)) as answers:
        if any(map(len, answers)):
            return False
    return True if len(blocks) == len(scan.blocks) else None


def _tied(ranked: RankedForest, scan: Scan, block: PairBlock) -> PairEdges:
    """Return the block's pairs that could take the place of an edge of the optimal forest."""
    return ranked.tying_or_better(block, scan.weigh_block(block)).edges
