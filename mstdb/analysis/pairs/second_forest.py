"""The optimal forest of the pairs that a table's tree leaves out."""

import numpy as np

from mstdb.engine.pairs.filtering import filtered_forest
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_edges import PairEdges, PairIds
from mstdb.engine.pairs.pair_sets import PairBlock
from mstdb.engine.pairs.scanning import Scan
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.pairs.workload import check_scan
from mstdb.engine.topology import Weights


def second_forest(
    observations: Observations, scheme: str, taken: PairIds, *, maximum: bool
) -> PairEdges:
    """Return Kruskal's forest of all pairs but those with these ascending ids."""
    check_scan(observations, "Finding the margins")
    with Threads() as threads:
        return filtered_forest(_ScanWithout(observations, scheme, taken), maximum, threads)


class _ScanWithout(Scan):
    def __init__(self, observations: Observations, scheme: str, taken: PairIds) -> None:
        super().__init__(observations, scheme)
        self._taken = taken

    def weigh_block(self, block: PairBlock) -> Weights:
        weight = super().weigh_block(block).copy()
        start, stop = np.searchsorted(self._taken, [block.first_id, block.first_id + len(block)])
        weight[self._taken[start:stop] - block.first_id] = np.nan
        return weight
