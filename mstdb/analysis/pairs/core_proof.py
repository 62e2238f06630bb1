"""Proof of the core distances behind `reachability:K`. It counts, where the engine selects."""

import numpy as np

from mstdb.analysis.pairs.pair_proof import MAX_PROOF_WORK
from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_sets import PairGrid, cut_into_grids
from mstdb.engine.pairs.scanning import Scan
from mstdb.engine.pairs.workload import scan_work
from mstdb.engine.scheme_names import core_rank
from mstdb.engine.streams import permutation, stream
from mstdb.engine.topology import NodeIds, Weights


def check_cores(observations: Observations, scheme: str, *, full: bool) -> list[str]:
    """Return what is wrong with the cores that the engine gives this scheme, in at most one line.

    A core is right if fewer than K nodes are nearer and at least K are as near, counting the node
    itself. It is NaN if there are not K in all. Past `MAX_PROOF_WORK`, unless `full` is set, only a
    seeded sample of the nodes is checked.
    """
    if (k := core_rank(scheme)) is None:
        return []
    core = Scan(observations, scheme).core
    assert core is not None
    n_nodes, work = observations.n_nodes, scan_work(observations)
    nodes = np.arange(n_nodes, dtype=np.int32)
    if work > MAX_PROOF_WORK and not full:
        n_sampled = max(1, n_nodes * MAX_PROOF_WORK // (4 * work))
        nodes = np.sort(nodes[permutation(stream("proof", "cores", 0), n_nodes)[:n_sampled]])
    plain = Scan(observations, KINDS[observations.kind].default_scheme)

    def is_right(own: float, distances: Weights) -> bool:
        if k == 1:
            return own == 0
        if np.isnan(own):
            return bool(1 + np.count_nonzero(~np.isnan(distances)) < k)
        return bool(
            1 + np.count_nonzero(distances < own) < k <= 1 + np.count_nonzero(distances <= own)
        )

    def wrong_among(grid: PairGrid) -> NodeIds:
        rows = plain.weigh_grid(grid).reshape(-1, n_nodes)
        return grid.nodes[[not right for right in map(is_right, core[grid.nodes], rows)]]

    grids = cut_into_grids(n_nodes, nodes)
    wrong = np.concatenate(list(plain.each("Checking core distances", wrong_among, grids)))
    return [f"node {node} does not have the core distance {core[node]}" for node in wrong[:1]]
