"""The metrics that round nothing: counts of differing alleles, and the values of a matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import kernel
from mstdb.engine.pairs.observations import Observations, as_floats
from mstdb.engine.pairs.pair_sets import Pairs, Weigher
from mstdb.engine.pairs.simd_sums import MISMATCH, pack
from mstdb.engine.pairs.workload import all_share_a_locus
from mstdb.engine.topology import NodeIds, Weights


def given(observations: Observations) -> Weigher:
    values = as_floats(observations.values)
    return lambda pairs: pairs.pick(values)


def hamming(observations: Observations) -> Weigher:
    """Count the loci where both have a call and the calls differ."""
    codes = observations.values
    largest = int(codes.max(initial=0))
    if largest >= 2**32:
        codes = np.searchsorted(np.union1d(codes, np.zeros(1, codes.dtype)), codes)
    # The counts are kept in the type of the codes, and narrow ones are faster.
    panels = pack(codes, np.uint16 if max(largest, codes.shape[1]) < 2**16 else np.uint32)
    if all_share_a_locus(codes):
        return lambda pairs: pairs.sums(MISMATCH, panels, panels)
    called = np.packbits(codes != 0, axis=1)

    def weigh(pairs: Pairs) -> Weights:
        counts = pairs.sums(MISMATCH, panels, panels)
        alike = np.flatnonzero(counts == 0)
        _blank_unshared(called, *pairs.ends(alike), alike, counts)
        return counts

    return weigh


@kernel
def _blank_unshared(
    called: NDArray[np.uint8], source: NodeIds, target: NodeIds, at: NDArray[Any], counts: Weights
) -> None:
    for pair in range(len(at)):
        for k in range(called.shape[1]):
            if called[source[pair], k] & called[target[pair], k]:
                break
        else:
            counts[at[pair]] = np.nan
