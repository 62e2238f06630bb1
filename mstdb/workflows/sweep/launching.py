"""Start worker processes. This module is light, so that a command can call it before all else.

Loading Numba takes as long as solving 500 graphs of 10⁴ nodes. So on Linux one process, the
template, loads it, and each worker is a fork of that. The template has no threads and no database
connection, which is what makes a fork safe. Elsewhere, each worker starts afresh.
"""

import atexit
import os
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any

from mstdb.limits import count_cores

Pipes = tuple[IO[bytes], IO[bytes]]  # to a worker, and from it

_FORKS = sys.platform == "linux"
_PIPE_BYTES = 2**18  # holds a batch of summaries
_SET_PIPE_SIZE = 1031  # Linux's F_SETPIPE_SZ, which some of conda's Pythons do not name

_early: list["_Template"] = []


def start_early() -> None:
    """Load the kernels on another core, while this process still imports the rest of mstdb."""
    if _FORKS and count_cores() > 1:
        with suppress(OSError):  # the sweep tries again, and says what is wrong
            _early.append(template := _Template())
            atexit.register(template.stop)


def has_started_early() -> bool:
    return bool(_early)


@contextmanager
def launcher(tell: Callable[[str], None]) -> Iterator[Callable[[], Pipes]]:
    """Yield a function that starts a worker. All have ended when the block has."""
    with ExitStack() as stack:

        def start_afresh() -> Pipes:
            process = _python("serve", stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            stack.callback(process.wait)
            stack.callback(process.kill)
            assert process.stdin and process.stdout
            return process.stdin, process.stdout

        if _FORKS:
            template = _early.pop() if _early else _Template()
            stack.callback(template.stop)
            template.wait_until_ready(tell)
            yield template.fork
        else:
            yield start_afresh


class _Template:
    def __init__(self) -> None:
        self._socket, theirs = socket.socketpair()
        self._is_ready = False
        with theirs:
            self._process = _python("serve_forks", stdin=theirs, stdout=subprocess.DEVNULL)

    def wait_until_ready(self, tell: Callable[[str], None]) -> None:
        """It sends its notes, a line each, and then an empty line."""
        with self._socket.makefile(encoding="utf-8") as lines:
            while note := lines.readline().rstrip("\n"):
                tell(note)
        self._is_ready = True

    def fork(self) -> Pipes:
        (their_input, batches), (answers, their_output) = _large_pipe(), _large_pipe()
        with their_input, their_output:
            socket.send_fds(self._socket, [b"."], [their_input.fileno(), their_output.fileno()])
        return batches, answers

    def stop(self) -> None:
        self._socket.close()  # whereupon it ends its forks, as it does if this process is killed
        if not self._is_ready:
            self._process.kill()
        self._process.wait()


def _large_pipe() -> tuple[IO[bytes], IO[bytes]]:
    import fcntl

    read, write = os.pipe()
    with suppress(OSError):  # each user has a quota of large pipes
        fcntl.fcntl(write, _SET_PIPE_SIZE, _PIPE_BYTES)
    return os.fdopen(read, "rb"), os.fdopen(write, "wb")


def _python(function: str, **streams: Any) -> "subprocess.Popen[bytes]":
    # As in the command: nearly all objects there are those of imports, so garbage can wait.
    program = f"import gc; gc.set_threshold(200_000); from {__package__} import serving"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"{program}; serving.{function}()"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C is for the parent to handle
        **streams,
    )
