"""What runs in a worker process, and in the template that workers are forked from."""

import gc
import logging
import os
import pickle
import signal
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.recipes import make_recipe
from mstdb.engine.scheme_names import LECTURE_SCHEMES
from mstdb.feedback import log
from mstdb.store.records import Request
from mstdb.workflows.sweep.batches import Batch, solve_batch


class _Notes(logging.Handler):
    def __init__(self, send: Callable[[str], object]) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        self._send(record.getMessage())


def _send_notes(send: Callable[[str], object]) -> None:
    log.handlers = [_Notes(send)]
    log.setLevel(logging.INFO)


def serve(reading: int = 0, writing: int = 1) -> NoReturn:
    """Answer each batch with notes, and then with its entries or an error."""
    batches, replies = os.fdopen(reading, "rb"), os.fdopen(os.dup(writing), "wb")
    os.dup2(2, 1)  # a stray print must not garble a reply

    def reply(answer: object) -> None:
        pickler = pickle.Pickler(replies, pickle.HIGHEST_PROTOCOL)
        pickler.dispatch_table = {np.ndarray: _as_bytes}
        pickler.dump(answer)
        replies.flush()

    _send_notes(reply)
    with suppress(OSError, EOFError, pickle.UnpicklingError):  # the parent has gone
        while True:
            batch = pickle.load(batches)
            try:
                reply(solve_batch(batch))
            except Exception as error:
                reply(error)
    os._exit(0)


def _as_bytes(array: NDArray[Any]) -> Any:
    """Pickle a flat array in a third of NumPy's own time, which counts for small histograms."""
    if array.ndim != 1:
        return array.__reduce__()
    return np.frombuffer, (array.tobytes(), array.dtype)


def serve_forks() -> NoReturn:
    """Load the kernels, then fork a worker for each pair of pipes that arrives on stdin."""
    parent, workers = socket.socket(fileno=0), []
    _send_notes(lambda note: parent.sendall(" ".join(note.split()).encode() + b"\n"))
    with suppress(Exception):  # a worker meets the same error, and can report it
        _load_kernels()
    gc.freeze()  # or a collection in a worker would copy every shared page
    with suppress(OSError):
        parent.sendall(b"\n")
        while pipes := socket.recv_fds(parent, 1, 2)[1]:
            if not (worker := os.fork()):
                parent.close()
                serve(*pipes)
            workers.append(worker)
            for pipe in pipes:
                os.close(pipe)
    for worker in workers:
        os.kill(worker, signal.SIGKILL)
    for worker in workers:
        os.waitpid(worker, 0)
    os._exit(0)


def _load_kernels() -> None:
    """Solve one tiny sample of the default sweep, which loads most of what any sweep needs."""
    sample = make_recipe("ba", 10, {}), [Request(LECTURE_SCHEMES[0], None, False, None)]
    solve_batch(Batch([sample], keep_rows=False, measures=False, edges=0))
