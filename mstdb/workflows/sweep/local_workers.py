"""Worker processes on this machine, each at the far end of two pipes.

Threads would take turns at the GIL between a small graph's kernels, and gain nothing.
`multiprocessing` would either fork open database connections or run the user's script again, and
leaves its workers behind after a kill. One of these ends when its pipes close.
"""

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

from mstdb.errors import WorkerError
from mstdb.feedback import log
from mstdb.option_names import option
from mstdb.store.records import PreparedGraph
from mstdb.workflows.sweep.batches import Batch
from mstdb.workflows.sweep.launching import Pipes, launcher
from mstdb.workflows.sweep.pools import Solved, in_order


@contextmanager
def on_processes(batches: Iterable[Batch], jobs: int) -> Iterator[Iterator[Solved | None]]:
    workers: list[_Worker] = []
    told: set[str] = set()

    def tell_once(note: str) -> None:
        if note not in told:
            told.add(note)
            log.info("%s", note)

    def submit(batch: Batch) -> Future[list[PreparedGraph]]:
        return min(workers, key=lambda worker: len(worker.unanswered)).submit(batch)

    # The processes end first, which wakes the threads that listen to them.
    with ExitStack() as listeners, ExitStack() as processes:
        try:
            start = processes.enter_context(launcher(tell_once))
            for _ in range(jobs):
                workers.append(_Worker(start(), tell_once))
                listeners.callback(workers[-1].close)
        except OSError as error:
            raise WorkerError(
                f"Cannot start worker process {len(workers) + 1} of {jobs}: {error.strerror}.\n"
                f"Pass {option('jobs', max(1, len(workers) // 2))}."
            ) from None
        yield in_order(batches, submit, lambda: jobs)


class _Worker:
    """Batches queue up in its pipe, so it never sleeps between two of them."""

    def __init__(self, pipes: Pipes, tell: Callable[[str], None]) -> None:
        self.unanswered: deque[Batch] = deque()
        self._batches, self._answers = pipes
        self._tell = tell
        self._listener = ThreadPoolExecutor(1)

    def submit(self, batch: Batch) -> Future[list[PreparedGraph]]:
        self.unanswered.append(batch)
        answer = self._listener.submit(self._receive)
        with suppress(OSError):  # if the worker has died, the listener says so
            pickle.dump(batch, self._batches, pickle.HIGHEST_PROTOCOL)
            self._batches.flush()
        return answer

    def close(self) -> None:
        with suppress(OSError):
            self._batches.close()
        self._listener.shutdown(cancel_futures=True)
        self._answers.close()

    def _receive(self) -> list[PreparedGraph]:
        # Pickle might enter NumPy by a submodule, and find it half imported by another listener.
        import numpy  # noqa: F401

        try:
            while isinstance(answer := pickle.load(self._answers), str):
                self._tell(answer)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerError(
                f"A worker process ended while solving {self.unanswered[0].samples[0][0].name}, "
                "perhaps for lack of memory.\n"
                f"Finished samples are stored: run it again with fewer {option('jobs')}."
            ) from None
        self.unanswered.popleft()
        if isinstance(answer, Exception):
            raise answer
        return list(answer)
