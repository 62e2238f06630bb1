"""The scheme `reachability:K`: a pair weighs the greatest of its distance and its ends' cores.

A node's core is its distance to the K-th nearest node, counting itself. So a node in a thin region
is far from all others, and noise cannot chain clusters together.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

import numpy as np

from mstdb.engine.pairs.kinds import METRICS
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_sets import PairGrid, PairList, Pairs, cut_into_grids
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.pairs.workload import suits_kd_tree
from mstdb.engine.scheme_names import core_rank
from mstdb.engine.topology import Weights
from mstdb.errors import InputError
from mstdb.feedback import counted

if TYPE_CHECKING:
    from mstdb.engine.pairs.point_metrics import Space
    from mstdb.engine.pairs.scanning import Scan


def checked_rank(observations: Observations, scheme: str) -> int | None:
    """Return the K of a scheme of reachability, which the table must have as many nodes for."""
    k = core_rank(scheme)
    if k is not None and k > observations.n_nodes:
        raise InputError(
            f"The scheme {scheme} needs at least {k:,} nodes, and the table has "
            f"{counted(observations.n_nodes, 'node')}.\nChoose a smaller K, such as "
            f"reachability:{max(1, min(5, observations.n_nodes))}."
        )
    return k


def core_distances(observations: Observations, plain: Scan, k: int, jobs: int | None) -> Weights:
    """Return each node's core under the weights of `plain`, or NaN if it has too few pairs.

    The table keeps the answer, since a run asks for its tree, its total and its ties.
    """
    known: dict[int, Weights] = vars(observations).setdefault("_cores", {})
    if k in known:
        return known[k]

    def nearest(grid: PairGrid) -> Weights:
        rows = plain.weigh_grid(grid).reshape(-1, plain.n_nodes)
        rows[np.isnan(rows)] = np.inf  # NumPy selects much faster without NaN
        rows.partition(k - 2, axis=1)
        return np.where(rows[:, k - 2] < np.inf, rows[:, k - 2], np.nan)

    if k == 1:
        known[k] = np.zeros(plain.n_nodes)
    elif suits_kd_tree(observations, plain.scheme, maximum=False):
        from mstdb.engine.pairs.scanning import prepare
        from mstdb.engine.pairs.spatial_forest import spatial_cores

        with Threads(jobs) as threads:
            core = spatial_cores(cast("Space", prepare(observations)), k, threads)
        if not (core > METRICS[observations.metric].revised_above).any():
            known[k] = core
    if k not in known:
        grids = cut_into_grids(plain.n_nodes, np.arange(plain.n_nodes, dtype=np.int32))
        known[k] = np.concatenate(list(plain.each("Finding core distances", nearest, grids, jobs)))
    return known[k]


def raised_to_cores(pairs: Pairs, distance: Weights, core: Weights) -> Weights:
    """Return the pairs' weights. NaN, in a distance or in a core, gives NaN."""
    if isinstance(pairs, PairList):
        return np.maximum(distance, np.maximum(core[pairs.source], core[pairs.target]))
    weight, stop = np.empty(len(distance)), 0
    for node, first in zip(pairs.nodes.tolist(), pairs.starts.tolist(), strict=True):
        start, stop = stop, stop + len(core) - first
        np.maximum(core[first:], core[node], out=weight[start:stop])
    return np.maximum(weight, distance, out=weight)
