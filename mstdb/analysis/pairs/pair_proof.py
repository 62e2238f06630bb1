"""Proof that a forest is the optimal one among all pairs of a table, in little memory."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.pairs.cycle_check import RankedForest
from mstdb.engine.pairs.kinds import POINTWISE_SCHEMES
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_edges import PairEdges, pair_ids
from mstdb.engine.pairs.pair_sets import PairBlock
from mstdb.engine.pairs.pair_weights import count_edges
from mstdb.engine.pairs.scanning import Scan, blocks_of
from mstdb.engine.pairs.workload import scan_work
from mstdb.engine.streams import permutation, stream
from mstdb.engine.topology import Weights

MAX_PROOF_WORK = 5 * 10**11  # pairs × columns, past which a sample of this size is checked

Faults = dict[str, tuple[str, int]]  # for each kind of fault, its first case and how many there are
BlockCounts = dict[PairBlock, int]  # how many pairs of each block were seen to have a weight


def check_pair_forest(
    observations: Observations,
    scheme: str,
    forest: PairEdges,
    *,
    maximum: bool,
    full: bool = False,
    seen: BlockCounts | None = None,
) -> tuple[list[str], float]:
    """Return what is wrong with the forest, a line for each kind, and the share of pairs checked.

    A forest is the optimum if every other pair loses to each tree edge on the cycle that it closes.
    Past `MAX_PROOF_WORK`, unless `full` is set, only a seeded sample of the pairs is held to that.
    The forest may come from damaged rows: nothing about it is trusted. `seen` is filled in for
    `fits_edge_count`, which then need not weigh the same pairs again.
    """
    n_nodes = observations.n_nodes
    if flaws := _id_flaws(n_nodes, forest):
        return flaws, 0.0
    scan = Scan(observations, scheme)
    source, target = forest.source.astype(np.int32), forest.target.astype(np.int32)
    weight = scan.weigh_listed(source, target)
    if (wrong := weight != forest.weight).any():
        stored, true = forest.weight[wrong][0], weight[wrong][0]
        found = "no value" if np.isnan(true) else f"the weight {true}"
        fault = f"tree edge {{}} has the weight {stored}, but the table gives it {found}"
        return _first_of(forest.edge_id[wrong], fault), 0.0
    ranked = RankedForest(n_nodes, PairEdges(forest.edge_id, source, target, weight), maximum)
    if flaws := _first_of(ranked.edges.edge_id[ranked.closes_cycle], "tree edge {} closes a cycle"):
        return flaws, 0.0

    blocks = scan.blocks if full else _sample(observations, scan.blocks)
    firsts: dict[str, str] = {}
    counts: Counter[str] = Counter()

    def check(block: PairBlock) -> Faults:
        weight = scan.weigh_block(block)
        if seen is not None and scheme in POINTWISE_SCHEMES:  # others can lose edges
            seen[block] = _count_edges(weight)
        return _faults(ranked, block, weight)

    for faults in scan.each("Checking pairs", check, blocks):
        for kind, (first, count) in faults.items():
            firsts.setdefault(kind, first)
            counts[kind] += count
    flaws = [first + _more(counts[kind]) for kind, first in firsts.items()]
    if len(blocks) == len(scan.blocks):
        return flaws, 1.0
    if "apart" not in firsts:
        flaws += _spanning_flaws(scan, ranked)
    return flaws, sum(map(len, blocks)) / observations.n_pairs


def fits_edge_count(
    observations: Observations, n_edges: int, seen: BlockCounts, *, full: bool = False
) -> bool:
    """Return whether this many pairs have a weight, by weighing them.

    Past `MAX_PROOF_WORK`, unless `full` is set, a sample can only bound their number. The metric's
    own count, which gave `n_edges` in the first place, must then agree as well.
    """
    all_blocks = blocks_of(observations)
    blocks = all_blocks if full else _sample(observations, all_blocks)
    n_found = sum(seen.get(block, 0) for block in blocks)
    if unseen := [block for block in blocks if block not in seen]:
        scan = Scan(observations, "original")
        n_found += sum(
            scan.each("Counting edges", lambda block: _count_edges(scan.weigh_block(block)), unseen)
        )
    n_unweighed = observations.n_pairs - sum(map(len, blocks))
    if not n_found <= n_edges <= n_found + n_unweighed:
        return False
    return n_unweighed == 0 or n_edges == count_edges(observations)


def _count_edges(weight: Weights) -> int:
    return len(weight) - int(np.count_nonzero(np.isnan(weight)))


def _id_flaws(n_nodes: int, forest: PairEdges) -> list[str]:
    ids, source, target = forest.edge_id, forest.source, forest.target
    astray = (source < 0) | (source >= target) | (target >= n_nodes)
    astray |= ids != pair_ids(n_nodes, source, target)
    ordered = np.sort(ids)
    return [
        *_first_of(ids[astray], "tree edge {} does not join the pair of nodes that has this id"),
        *_first_of(ordered[1:][np.diff(ordered) == 0], "tree edge {} is listed more than once"),
    ]


def _sample(observations: Observations, blocks: list[PairBlock]) -> list[PairBlock]:
    """Return all blocks, or past the limit a random choice that is the same each time."""
    if (work := scan_work(observations)) <= MAX_PROOF_WORK:
        return blocks
    shuffled = permutation(stream("proof", "", 0), len(blocks))
    return [blocks[at] for at in sorted(shuffled[: max(1, len(blocks) * MAX_PROOF_WORK // work)])]


def _faults(ranked: RankedForest, block: PairBlock, weight: Weights) -> Faults:
    found = ranked.tying_or_better(block, weight)
    pairs, against, tree = found.edges, found.against, ranked.edges
    faults: Faults = {}
    if (apart := against == len(tree)).any():
        faults["apart"] = _apart(pairs.edge_id[apart][0]), int(apart.sum())
        pairs, against = pairs.keep(~apart), against[~apart]
    better = pairs.weight != tree.weight[against]
    for wins, how in (
        (better, f"is {'heavier' if ranked.sign < 0 else 'lighter'} than"),
        (~better & (pairs.edge_id < tree.edge_id[against]), "wins by the tie rule against"),
    ):
        if wins.any():
            pair, beaten = wins.argmax(), against[wins.argmax()]
            first = (
                f"edge {pairs.edge_id[pair]} (weight {pairs.weight[pair]}) is left out, but {how} "
                f"tree edge {tree.edge_id[beaten]} (weight {tree.weight[beaten]}) on its cycle"
            )
            faults[how] = first, int(wins.sum())
    return faults


def _spanning_flaws(scan: Scan, ranked: RankedForest) -> list[str]:
    """Name a pair that joins two trees. A sample can miss it, so all that could are weighed."""
    tree_of = ranked.tree_numbers()
    for node in np.flatnonzero(tree_of != np.bincount(tree_of).argmax()).astype(np.int32):
        others = np.flatnonzero(tree_of != tree_of[node]).astype(np.int32)
        source, target = np.minimum(node, others), np.maximum(node, others)
        if (joins := ~np.isnan(scan.weigh_listed(source, target))).any():
            return [_apart(pair_ids(scan.n_nodes, source[joins], target[joins])[0])]
    return []


def _apart(edge_id: int) -> str:
    return f"the forest does not span a component: edge {edge_id} joins two of its trees"


def _first_of(edge_ids: NDArray[np.int64], fault: str) -> list[str]:
    return [fault.format(edge_ids[0]) + _more(len(edge_ids))] if len(edge_ids) else []


def _more(count: int) -> str:
    return f" (and {count - 1:,} more)" if count > 1 else ""
