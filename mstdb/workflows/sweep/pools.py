"""Keep workers busy, and hand on their results in order, so that ids do not depend on them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Protocol

from mstdb.store.records import PreparedGraph
from mstdb.workflows.sweep.batches import Batch

Solved = tuple[Batch, list[PreparedGraph]]

_PATIENCE_SECONDS = 0.25
# Enough waits in line that workers stay busy while the writer commits.
_BATCHES_PER_WORKER = 32
_EDGES_IN_FLIGHT = 16_000_000


class Pending(Protocol):
    def result(self, timeout: float) -> list[PreparedGraph]:
        """Return the batch's entries, or raise TimeoutError if they are not ready by then."""


def in_order(
    batches: Iterable[Batch], submit: Callable[[Batch], Pending], workers: Callable[[], int]
) -> Iterator[Solved | None]:
    """Yield each batch's result, and None whenever the wait is long. Bounds the work in flight."""
    waiting: deque[tuple[Batch, Pending]] = deque()
    upcoming = iter(batches)
    held = 0  # edges whose rows are, or will be, in memory here
    while True:
        n_workers = workers()
        while len(waiting) <= n_workers or (
            len(waiting) < _BATCHES_PER_WORKER * n_workers and held < _EDGES_IN_FLIGHT
        ):
            if (batch := next(upcoming, None)) is None:
                break
            waiting.append((batch, submit(batch)))
            held += batch.edges * batch.keep_rows
        if not waiting:
            return
        batch, pending = waiting[0]
        solved = None
        with suppress(TimeoutError):
            solved = batch, pending.result(_PATIENCE_SECONDS)
            waiting.popleft()
            held -= batch.edges * batch.keep_rows
        yield solved
