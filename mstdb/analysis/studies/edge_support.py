"""How often a tree's edges return when the steps of its table are drawn with replacement."""

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_edges import PairIds
from mstdb.engine.pairs.pair_forest import pair_forest
from mstdb.engine.pairs.subtables import n_steps, resampled
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.streams import stream, uniforms
from mstdb.feedback import counted, progress
from mstdb.limits import check_memory

_COPIES = 4  # of a table that one job holds: its resample, and the solver's forms of that


def drawn_steps(key: str, seed: int, sample: int, count: int) -> NDArray[np.intp]:
    """Return the steps of one resample, in order. They depend on no other sample."""
    draws = uniforms(stream(f"bootstrap {sample}", key, seed), count)
    times_drawn = np.bincount((draws * count).astype(np.intp), minlength=count)
    return np.repeat(np.arange(count), times_drawn)  # faster than a sort, for a genome's sites


def count_returns(
    table: Observations,
    tree: PairIds,
    scheme: str,
    *,
    maximum: bool,
    key: str,
    seed: int,
    samples: int,
    jobs: int,
) -> NDArray[np.int64]:
    """Return for each edge of `tree` how many of the resampled tables have it in their tree."""
    jobs = min(jobs, samples)
    check_memory(jobs * _COPIES * table.values.nbytes, f"A bootstrap in {counted(jobs, 'job')}")

    def returns(sample: int) -> NDArray[np.bool_]:
        drawn = resampled(table, drawn_steps(key, seed, sample, n_steps(table)))
        again = pair_forest(drawn, scheme, maximum=maximum, jobs=1)
        return np.isin(tree, again.edge_id, assume_unique=True, kind="sort")

    counts = np.zeros(len(tree), np.int64)
    with Threads(jobs) as threads, progress("Resampling", samples) as advance:
        for returned in threads.map(returns, range(samples)):
            counts += returned
            advance(1)
    return counts
