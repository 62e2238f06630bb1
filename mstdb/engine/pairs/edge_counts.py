"""Count the pairs that have a value, without weighing them. Importing this does not load Numba.

Each function is the `count_edges` of a metric. It returns None if only weighing can tell.
"""

import math

import numpy as np

from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.observations import Observations

FEWEST_STEPS = 3  # that two series must share to have a correlation

_MOST_POOR_PROFILES = 2000  # with more, weighing all pairs is faster
_LOCI_AT_ONCE = 8


def every_pair(observations: Observations) -> int:
    """Return the number of all pairs."""
    return observations.n_pairs


def given_values(observations: Observations) -> int:
    """Return the number of a matrix's pairs that are no gap."""
    return observations.n_pairs - int(np.count_nonzero(np.isnan(observations.values)))


def pairs_of_directions(observations: Observations) -> int:
    """Return the number of pairs of points that are not at the origin."""
    return math.comb(int(observations.values.any(axis=1).sum()), 2)


def pairs_sharing_a_locus(observations: Observations) -> int | None:
    """Return the number of pairs of profiles that both have a call at some locus.

    Two profiles that have more calls together than there are loci must share one. So a pair can
    share none only if its poorer profile has half of the calls at most.
    """
    codes, n_loci = observations.values, observations.n_columns
    calls = np.fromiter(map(np.count_nonzero, codes), np.int64, len(codes))
    order = np.argsort(calls, kind="stable")[np.count_nonzero(calls == 0) :]
    calls, count = calls[order], math.comb(len(order), 2)
    n_poor = int(np.count_nonzero(calls[:-1] + calls[1:] <= n_loci))
    if n_poor > _MOST_POOR_PROFILES:
        return count if codes.all(axis=0).any() else None
    for rank in range(n_poor):
        apart = order[rank + 1 : np.searchsorted(calls, n_loci - calls[rank], "right")]
        loci = np.flatnonzero(codes[order[rank]])
        while len(apart) and len(loci):
            apart = apart[~codes[np.ix_(apart, loci[:_LOCI_AT_ONCE])].any(axis=1)]
            loci = loci[_LOCI_AT_ONCE:]
        count -= len(apart)
    return count


def correlated_pairs(observations: Observations) -> int | None:
    """Return the number of pairs of series that have a correlation.

    Every pair has one if all series vary within the steps that all of them have.
    """
    values, of_returns = observations.values, KINDS[observations.kind].of_returns
    with np.errstate(all="ignore"):
        values = values[:, 1:] / values[:, :-1] if of_returns else values
        shared = ~np.isnan(values).any(axis=0)
        if shared.sum() < FEWEST_STEPS:
            return 0 if shared.all() else None
        values = values if shared.all() else values[:, shared]
        low, high = values.min(axis=1), values.max(axis=1)
        # Two ratios that are nearly equal can have one logarithm.
        varies = high > low * (1 + 1e-9) if of_returns else high > low
    is_constant = (low == high) & (low != 0 if of_returns else True) & np.isfinite(low)
    if not (varies | (is_constant & shared.all())).all():
        return None
    return math.comb(int(varies.sum()), 2)
