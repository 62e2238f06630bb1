"""Worker processes on this machine, each at the far end of two pipes.

Threads would take turns at the GIL between a small graph's kernels, and gain nothing.
`multiprocessing` would either fork open database connections or run the user's script again, and
leaves its workers behind after a kill. One of these ends when its pipes close.
"""

import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import LifoQueue

from mstdb.errors import WorkerError
from mstdb.feedback import log
from mstdb.store.records import Entry
from mstdb.workflows.pools import Solved, in_order
from mstdb.workflows.samples import Batch, solve_batch


@contextmanager
def on_processes(batches: Iterable[Batch], jobs: int) -> Iterator[Iterator[Solved | None]]:
    notes: set[str] = set()
    workers = [_Worker(notes) for _ in range(jobs)]
    idle: LifoQueue[_Worker] = LifoQueue()
    for worker in workers:
        idle.put(worker)

    def solve(batch: Batch) -> list[Entry]:
        worker = idle.get()
        try:
            return worker.solve(batch)
        finally:
            idle.put(worker)

    messengers = ThreadPoolExecutor(jobs)
    try:
        yield in_order(batches, lambda batch: messengers.submit(solve, batch), lambda: jobs)
    finally:
        for worker in workers:
            worker.process.kill()
        messengers.shutdown(cancel_futures=True)
        for worker in workers:
            with suppress(OSError), worker.process:  # closes the pipes, and waits
                pass


class _Worker:
    def __init__(self, notes: set[str]) -> None:
        self._notes = notes  # shared, so that what every worker says is said once
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )

    def solve(self, batch: Batch) -> list[Entry]:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(batch, self.process.stdin, pickle.HIGHEST_PROTOCOL)
            self.process.stdin.flush()
            while isinstance(answer := pickle.load(self.process.stdout), str):
                if answer not in self._notes:
                    self._notes.add(answer)
                    log.info("%s", answer)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise WorkerError(
                f"A worker process ended while solving {batch.samples[0][0].name}, perhaps for "
                "lack of memory.\nFinished samples are stored: run it again with fewer --jobs."
            ) from None
        if isinstance(answer, Exception):
            raise answer
        return list(answer)


def serve() -> None:
    """Answer each batch on stdin with notes, and then with its entries or an error."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not garble a reply

    def reply(answer: object) -> None:
        pickle.dump(answer, replies, pickle.HIGHEST_PROTOCOL)
        replies.flush()

    class Notes(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            reply(record.getMessage())

    log.addHandler(Notes())
    log.setLevel(logging.INFO)
    with suppress(OSError, EOFError, pickle.UnpicklingError):  # the parent has gone
        while True:
            batch = pickle.load(sys.stdin.buffer)
            try:
                reply(solve_batch(batch))
            except Exception as error:
                reply(error)
    os._exit(0)
