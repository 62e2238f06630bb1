"""Run kernels side by side. They release the GIL, so threads are enough."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from itertools import pairwise
from typing import Any, Self, TypeVar

from mstdb.limits import count_jobs, free_memory

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_FEW_BYTES = 2**25


class Threads:
    """`jobs` threads, or one for each core. With one job, the caller's own thread does the work.

    There are fewer if the free memory does not have `bytes_per_job` for each.
    """

    def __init__(self, jobs: int | None = None, bytes_per_job: int = 0) -> None:
        self._jobs, self._bytes_per_job = jobs, bytes_per_job
        self._pool: ThreadPoolExecutor | None = None

    @cached_property
    def count(self) -> int:
        """The number of threads. It is found late, since that takes longer than a small tree."""
        if self._bytes_per_job < _FEW_BYTES:
            return count_jobs(self._jobs)
        return max(1, min(count_jobs(self._jobs), free_memory() // self._bytes_per_job))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)

    def map(self, work: Callable[[Task], Answer], tasks: Iterable[Task]) -> Iterator[Answer]:
        """Yield the answers in order. Few tasks run ahead, to save memory and to stop soon."""
        tasks = list(tasks)
        if len(tasks) <= 1 or self.count == 1:
            yield from map(work, tasks)
            return
        self._pool = self._pool or ThreadPoolExecutor(self.count)
        running: deque[Future[Answer]] = deque()
        for task in tasks:
            running.append(self._pool.submit(work, task))
            if len(running) > 2 * self.count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

    def run(self, work: Callable[..., object], calls: Iterable[tuple[Any, ...]]) -> None:
        """Call `work` with each tuple of arguments, and wait for all of them."""
        for _ in self.map(lambda arguments: work(*arguments), calls):
            pass

    def shares(self, n_items: int) -> list[tuple[int, int]]:
        """Return one range of the items for each thread."""
        return list(pairwise(n_items * share // self.count for share in range(self.count + 1)))
