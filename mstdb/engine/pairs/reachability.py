"""The scheme `reachability:K`: a pair weighs the greatest of its distance and its ends' cores.

A node's core is its distance to the K-th nearest node, counting itself. So a node in a thin region
is far from all others, and noise cannot chain clusters together.
"""

import numpy as np

from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_sets import PairList, Pairs
from mstdb.engine.scheme_names import core_rank
from mstdb.engine.topology import Weights
from mstdb.errors import InputError
from mstdb.feedback import counted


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


def cores_of_rows(rows: Weights, k: int) -> Weights:
    """Return the core of each node from its row of distances, or NaN if it has too few.

    K is 2 or more, and a node's distance to itself is NaN. The rows are overwritten.
    """
    rows[np.isnan(rows)] = np.inf  # NumPy selects much faster without NaN
    rows.partition(k - 2, axis=1)
    return np.where(rows[:, k - 2] < np.inf, rows[:, k - 2], np.nan)


def raised_to_cores(pairs: Pairs, distance: Weights, core: Weights) -> Weights:
    """Return the pairs' weights. NaN, in a distance or in a core, gives NaN."""
    if isinstance(pairs, PairList):
        return np.maximum(distance, np.maximum(core[pairs.source], core[pairs.target]))
    weight, stop = np.empty(len(distance)), 0
    for node, first in zip(pairs.nodes.tolist(), pairs.starts.tolist(), strict=True):
        start, stop = stop, stop + len(core) - first
        np.maximum(core[first:], core[node], out=weight[start:stop])
    return np.maximum(weight, distance, out=weight)
