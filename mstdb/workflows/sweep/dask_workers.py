"""Solve a sweep's batches on a Dask cluster."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from mstdb.workflows.dask_pool import DaskTask, dask_pool
from mstdb.workflows.sweep.batches import Batch, solve_batch
from mstdb.workflows.sweep.pools import Pending, Solved, in_order


@contextmanager
def on_cluster(batches: Iterable[Batch], address: str) -> Iterator[Iterator[Solved | None]]:
    """Yield what `in_order` does, from the workers of the scheduler at this address."""
    with dask_pool(address) as pool:

        def submit(batch: Batch) -> Pending:
            return DaskTask(pool, f"the sample {batch.samples[0][0].name}", solve_batch, batch)

        yield in_order(batches, submit, pool.threads)
