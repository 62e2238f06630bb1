"""Find a table's forest on a Dask cluster: each task solves a share of the pairs.

An edge of the best forest of all pairs is also in the best forest of any fewer pairs that include
it. So the tasks return forests, and the best forest of those is the one that one machine finds.
"""

import threading
from collections import deque
from contextlib import suppress
from typing import Any

import numpy as np

from mstdb.engine.pairs.filtering import best_forest, improved_forest, scattered
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_edges import PairEdges, merge_edges
from mstdb.engine.pairs.pair_sets import PairBlock
from mstdb.engine.pairs.pair_weights import check_work
from mstdb.engine.pairs.scanning import NameEdge, Scan
from mstdb.engine.pairs.threads import Threads
from mstdb.errors import InputError
from mstdb.feedback import progress
from mstdb.workflows.dask_pool import DaskPool, DaskTask

_FEWEST_TASKS = 16
_ROWS_PER_TASK = 512  # whose pairs take longer to weigh than their forest takes to merge
_PATIENCE_SECONDS = 0.25


def spread_forest(
    pool: DaskPool,
    observations: Observations,
    scheme: str,
    *,
    maximum: bool,
    jobs: int | None,
    name_edge: NameEdge,
) -> PairEdges:
    """Return what `pair_forest` does, from the workers of this pool.

    The cores of `reachability` are found here, with `jobs` threads, and travel with the table.
    """
    check_work(observations, scheme, maximum)
    n_nodes, scan = observations.n_nodes, Scan(observations, scheme, name_edge, jobs)
    blocks = scattered(scan.blocks)
    n_tasks = min(len(blocks), max(_FEWEST_TASKS, n_nodes // _ROWS_PER_TASK))
    shares = [blocks[first::n_tasks] for first in range(n_tasks)]
    pool.threads()  # checks the workers before the table is sent
    solver = pool.share(_Solver(observations, scheme, maximum))
    subject = f"a table of {n_nodes:,} nodes"
    tasks = deque(DaskTask(pool, subject, _Solver.solve, solver, share) for share in shares)
    found: list[PairEdges] = []
    with progress("Comparing pairs", observations.n_pairs) as advance:
        for share in shares:
            try:
                found.append(_wait_for(pool, tasks.popleft()))
            except InputError:  # a pair stops the scheme, and only here do the nodes have labels
                for block in share:
                    scan.weigh_block(block)
                raise
            advance(sum(map(len, share)))
            if sum(map(len, found)) > 2 * n_nodes:
                found = [best_forest(n_nodes, found, maximum).by_id()]
    return best_forest(n_nodes, found, maximum).by_id()


def _wait_for(pool: DaskPool, task: DaskTask[PairEdges]) -> PairEdges:
    while True:
        pool.threads()  # checks the workers that have joined, and warns if none is left
        with suppress(TimeoutError):
            return task.result(_PATIENCE_SECONDS)


class _Solver:
    """A table on one worker, where all tasks share its scan and the best forest so far."""

    def __init__(self, observations: Observations, scheme: str, maximum: bool) -> None:
        self._observations, self._scheme, self._maximum = observations, scheme, maximum
        self._scan: Scan | None = None
        self._forest, self._lock = merge_edges([]), threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Solver, (self._observations, self._scheme, self._maximum)

    def __sizeof__(self) -> int:
        """Return the table's bytes, by which Dask decides where to run tasks."""
        return self._observations.values.nbytes

    def solve(self, share: list[PairBlock]) -> PairEdges:
        """Return those pairs of these blocks that may be in the best forest of all pairs."""
        with self._lock:
            self._scan = self._scan or Scan(self._observations, self._scheme, jobs=1)
        forest = improved_forest(self._scan, self._forest, share, self._maximum, Threads(1))
        self._forest = forest  # if another task's is lost here, that only lets more pairs pass
        return forest.keep(np.isin(forest.source, np.concatenate([b.nodes for b in share])))
