"""The optimal forest of a table that has changed, from the forest that it had before.

A pair of unchanged nodes that the old forest still connects loses to every edge on that path, as it
did before. So only the pairs of new nodes can matter, and after a loss those between the parts.
"""

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import kernel
from mstdb.engine.pairs.filtering import improved_forest
from mstdb.engine.pairs.kinds import METRICS, POINTWISE_SCHEMES
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_edges import PairEdges
from mstdb.engine.pairs.pair_forest import pair_forest
from mstdb.engine.pairs.pair_sets import cut_into_grids
from mstdb.engine.pairs.pair_weights import pair_weights
from mstdb.engine.pairs.scanning import NameEdge, Scan
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.pairs.workload import check_scan, is_update_cheaper
from mstdb.engine.topology import NodeIds
from mstdb.engine.union_find import find, union


def updated_forest(
    observations: Observations,
    scheme: str,
    kept: PairEdges,
    is_new: NDArray[np.bool_],
    *,
    maximum: bool = False,
    lost_nodes: bool,
    jobs: int | None = None,
    name_edge: NameEdge | None = None,
) -> PairEdges:
    """Return what `pair_forest` gives for this table, edge for edge, but weigh fewer pairs.

    `kept` is the earlier forest without the edges at removed or replaced nodes, with this table's
    node and edge ids. The unchanged nodes must be in their old order. `is_new` marks the added and
    the replaced nodes, and `lost_nodes` says whether any node was removed or replaced.
    """
    n_nodes = observations.n_nodes
    is_open = is_new | _outside_largest_part(n_nodes, kept) if lost_nodes else is_new
    nodes = np.flatnonzero(is_open).astype(np.int32)
    is_pairwise = METRICS[observations.metric].is_pairwise and scheme in POINTWISE_SCHEMES
    if is_pairwise and is_update_cheaper(observations, scheme, maximum, len(nodes)):
        check_scan(observations, "Updating this tree", len(nodes) * n_nodes)
        scan = Scan(observations, scheme, name_edge)
        if _still_holds(observations, scan, kept):
            with Threads(jobs) as threads:
                grids = cut_into_grids(n_nodes, nodes, is_once=True)
                return improved_forest(scan, kept, grids, bool(maximum), threads)
    return pair_forest(observations, scheme, maximum=maximum, jobs=jobs, name_edge=name_edge)


def _still_holds(observations: Observations, scan: Scan, kept: PairEdges) -> bool:
    """Return whether these edges were chosen by the weights that the table has today."""
    metric = METRICS[observations.metric]
    if metric.former is not None:
        original = pair_weights(observations, kept.source, kept.target)
        if (original > metric.revised_above).any():
            return False
    return np.array_equal(scan.weigh_listed(kept.source, kept.target), kept.weight)


def _outside_largest_part(n_nodes: int, forest: PairEdges) -> NDArray[np.bool_]:
    """Return which nodes are not in the forest's largest tree."""
    root, size = np.arange(n_nodes, dtype=np.int32), np.ones(n_nodes, np.int32)
    _find_roots(forest.source, forest.target, root, size)
    is_outside: NDArray[np.bool_] = root != np.bincount(root, minlength=1).argmax()
    return is_outside


@kernel
def _find_roots(source: NodeIds, target: NodeIds, parent: NodeIds, size: NDArray[np.int32]) -> None:
    for edge in range(len(source)):
        union(parent, size, np.int64(source[edge]), np.int64(target[edge]))
    for node in range(len(parent)):
        parent[node] = find(parent, node)
