"""The distance of profiles: the number of loci where both have a call and the calls differ.

Each profile is compared with 32 others at once. One that has a close relative starts from that
relative's counts, and corrects them only at the loci where the two differ. That is exact, since
each locus adds to a count on its own, and a missing call is just one more difference.
"""

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import inner, kernel
from mstdb.engine.pairs.allele_changes import AlleleChanges, Codes, find_changes, no_changes
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_sets import PairBlock, PairList, Pairs, Weigher
from mstdb.engine.pairs.simd_counts import count_against
from mstdb.engine.pairs.simd_sums import WIDTH
from mstdb.engine.topology import NodeIds, Weights

# Finding the relatives takes about as long as comparing every profile with this many in full.
_COST_OF_RELATIVES = 5 * WIDTH
_TARGETS = 128  # whose counts stay in the nearest cache while they are copied out
_RUN = 64  # loci that are tested at once, with vector instructions


def hamming(observations: Observations) -> Weigher:
    """Return the function that counts differing calls. A pair that shares no locus gets NaN."""
    return _Profiles(observations.values).weigh


class _Profiles:
    """A table of profiles, and their relatives once there is enough work to pay for those."""

    def __init__(self, codes: Codes) -> None:
        largest = int(codes.max(initial=0)) if codes.itemsize > 2 else 0
        if largest >= 2**32:
            codes = np.searchsorted(np.union1d(codes, np.zeros(1, codes.dtype)), codes)
        self._codes = np.require(codes, None, ["C", "A", "W"])
        # A lane holds alleles, loci and counts. Narrow lanes are faster.
        self._lane = np.uint16 if max(largest, codes.shape[1]) < 2**16 else np.uint32
        self._changes = no_changes(len(codes), self._lane)
        self._n_asked, self._lock = 0, threading.Lock()

    def weigh(self, pairs: Pairs) -> Weights:
        """Return the distance of each pair."""
        weight = np.empty(len(pairs))
        if isinstance(pairs, PairList):
            _count_listed(self._codes, pairs.source, pairs.target, weight)
            return weight
        n_nodes, nodes, starts = len(self._codes), pairs.nodes, pairs.starts
        # A block is a sign that all pairs will follow.
        changes = self._changes_for(n_nodes // 2 if isinstance(pairs, PairBlock) else len(nodes))
        offsets = np.cumsum(n_nodes - starts, dtype=np.int64) - n_nodes
        for at in range(0, len(nodes), WIDTH):
            some = slice(at, at + WIDTH)
            counts = count_against(self._codes, changes, nodes[some], int(starts[at]))
            _copy_out(self._codes, counts, nodes[some], starts[some], offsets[some], weight)
        return weight

    def _changes_for(self, n_rows: int) -> AlleleChanges:
        """Return the changes to count by. The call that makes them worth it finds them."""
        with self._lock:
            if self._n_asked <= _COST_OF_RELATIVES < self._n_asked + n_rows:
                self._changes = find_changes(self._codes, self._lane)
            self._n_asked += n_rows
            return self._changes


@kernel
def _count_listed(codes: Codes, source: NodeIds, target: NodeIds, weight: Weights) -> None:
    """Count for each listed pair. This plain loop defines what the panels must give."""
    for pair in range(len(weight)):
        n_differing = n_shared = 0
        for locus in range(codes.shape[1]):
            a, b = codes[source[pair], locus], codes[target[pair], locus]
            n_shared += (a != 0) & (b != 0)
            n_differing += (a != 0) & (b != 0) & (a != b)
        weight[pair] = n_differing if n_shared else np.nan


@kernel
def _copy_out(
    codes: Codes,
    counts: Codes,
    nodes: NodeIds,
    starts: NodeIds,
    offsets: NDArray[np.int64],
    weight: Weights,
) -> None:
    """Copy each lane's counts to its row of pairs. A 0 becomes NaN if no locus was compared."""
    for begin in range(starts[0], len(codes), _TARGETS):
        stop = min(begin + _TARGETS, len(codes))
        for lane in range(len(nodes)):
            start, offset, any_zero = max(begin, starts[lane]), offsets[lane], False
            for j in range(start, stop):
                weight[np.uint64(offset + j)] = count = counts[np.uint64(j), lane]
                any_zero |= count == 0
            for j in range(start, stop if any_zero else start):
                if counts[j, lane] == 0 and not _share_a_locus(codes, nodes[lane], j):
                    weight[offset + j] = np.nan


@inner
def _share_a_locus(codes: Codes, i: Any, j: int) -> bool:
    for start in range(0, codes.shape[1], _RUN):
        any_shared = False
        for locus in range(start, min(start + _RUN, codes.shape[1])):
            any_shared |= (codes[i, np.uint64(locus)] != 0) & (codes[j, np.uint64(locus)] != 0)
        if any_shared:
            return True
    return False
