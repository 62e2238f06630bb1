"""What a table's pairs will cost, and which solver suits it. Importing this does not load Numba."""

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.pairs.kinds import METRICS, POINTWISE_SCHEMES
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.scheme_names import core_rank
from mstdb.errors import LimitError
from mstdb.lazy import load

# Work is counted in pairs × columns. One core does about 2 × 10¹⁰ of them in a second, and some
# twenty times as many on clonal profiles.
MAX_WORK = 10**16  # 2.5 million profiles of 3,000 loci
_FEWEST_COLUMNS = 64  # a pair costs this much however short its rows are
_BYTES_PER_PAIR = 24  # of a block: its weight, and what is derived from it
_COST_OF_GAPS = 6
_COST_OF_RANKING = 200
_FEWEST_POINTS = 5000  # for a k-d tree. Below that, a scan is as fast and needs less compiling
_POINTS_PER_ORTHANT = 64  # each further axis doubles the points that it takes to pay
_MANY_POINTS = 500_000  # from here on a scan takes minutes, and real data rarely fill all axes
_MOST_AXES = 16
_ROWS_PER_KD_TREE = 32  # a k-d tree takes about as long as the pairs of this many nodes, per axis
_MOST_UPDATED_SHARE = 0.3  # of the nodes. Their pairs take about as long as a whole scan


def work_per_pair(observations: Observations) -> int:
    """Return the columns of a pair, counted more than once where they are slow."""
    own = METRICS[observations.metric].work_per_pair
    return max(observations.n_columns if own is None else load(own)(observations), _FEWEST_COLUMNS)


def pearson_work(observations: Observations) -> int:
    """Return the work of a pair of series. One gap makes all pairs slow."""
    return observations.n_columns * (1 if _are_whole(observations).all() else _COST_OF_GAPS)


def spearman_work(observations: Observations) -> int:
    """Return the mean work of a pair of series. Only the pairs with a gap are slow."""
    columns, n_pairs = observations.n_columns, max(observations.n_nodes, 1) ** 2
    n_slow_pairs = n_pairs - int(_are_whole(observations).sum()) ** 2
    return columns + columns * _COST_OF_RANKING * n_slow_pairs // n_pairs


def _are_whole(observations: Observations) -> NDArray[np.bool_]:
    """Return which series have no gap, apart from the steps that no series has."""
    gaps = np.isnan(observations.values)
    has_gap = gaps[:, ~gaps.all(axis=0)].any(axis=1) if gaps.any() else np.zeros(len(gaps), bool)
    return np.asarray(~has_gap)


def scan_work(observations: Observations) -> int:
    """Return the work of weighing every pair once."""
    return observations.n_pairs * work_per_pair(observations)


def bytes_per_job(observations: Observations) -> int:
    """Return about how much memory each thread of a scan needs for its block."""
    return _BYTES_PER_PAIR * METRICS[observations.metric].block_rows * observations.n_nodes


def check_scan(observations: Observations, task: str, n_pairs: int | None = None) -> None:
    """Refuse a task that weighs so many pairs, by default all, if that is past the limit."""
    all_, n_pairs = ("all ", observations.n_pairs) if n_pairs is None else ("", n_pairs)
    if (work := n_pairs * work_per_pair(observations)) > MAX_WORK:
        raise LimitError(
            f"{task} must compare {all_}{n_pairs:,} pairs of {observations.n_nodes:,} nodes. "
            f"That counts as {work:.2g} pairs × columns, past the limit of {MAX_WORK:.0g}.\n"
            "Use fewer nodes or fewer columns."
        )


def can_scan(scheme: str) -> bool:
    """Return whether the scheme can weigh pairs a block at a time, with no list of them all."""
    return scheme in POINTWISE_SCHEMES or core_rank(scheme) is not None


def suits_kd_tree(observations: Observations, scheme: str, maximum: bool) -> bool:
    """Return whether a k-d tree finds this tree, and sooner than a scan of all pairs."""
    is_by_distance = scheme in ("original", "abs") or core_rank(scheme) is not None
    if maximum or not is_by_distance or not METRICS[observations.metric].is_spatial:
        return False
    n_axes = observations.n_columns
    fewest = min(max(_FEWEST_POINTS, _POINTS_PER_ORTHANT << min(n_axes, _MOST_AXES)), _MANY_POINTS)
    return bool(0 < n_axes <= _MOST_AXES and observations.n_nodes >= fewest)


def is_update_cheaper(observations: Observations, scheme: str, maximum: bool, n_rows: int) -> bool:
    """Return whether the pairs of this many nodes take less time than the whole tree."""
    if suits_kd_tree(observations, scheme, maximum):
        return n_rows <= _ROWS_PER_KD_TREE * observations.n_columns
    return n_rows <= _MOST_UPDATED_SHARE * observations.n_nodes
