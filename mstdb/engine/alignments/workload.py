"""How many pairs of sequences have a distance, and what each costs. This does not load Numba."""

import math

import numpy as np

from mstdb.engine.alignments.packing import n_sites, parts_of
from mstdb.engine.pairs.observations import Observations

_COLUMNS_PER_ITEM = 8  # a difference or the end of a run takes as long as this many columns


def count_edges(observations: Observations) -> int | None:
    """Return the number of pairs that share a called site, or None if only weighing can tell.

    Two sequences that have more calls together than there are sites must share one.
    """
    parts = parts_of(observations)
    n_calls = parts.n_sites - parts.sequences.count_missing()
    n_calls = np.sort(n_calls[n_calls > 0])
    if len(n_calls) < 2 or n_calls[:2].sum() > parts.n_sites:
        return math.comb(len(n_calls), 2)
    return None


def work_per_pair(observations: Observations) -> int:
    """Return the cost of a pair, in columns of a dense table."""
    sequences = parts_of(observations).sequences
    n_items = len(sequences.differences.items) + len(sequences.gaps.items)
    # Where many sequences differ, sites are compared as bits, and none costs more than a column.
    return min(_COLUMNS_PER_ITEM * n_items // max(len(sequences), 1), n_sites(observations))
