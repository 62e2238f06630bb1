"""How the process ends: with a message instead of a traceback, and promptly on Ctrl-C."""

import logging
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

import typer

from mstdb.errors import MstdbError
from mstdb.output import printable

_INTERRUPTED = "Stopped. Only whole graphs and runs are stored: the same command carries on."
_GRACE_SECONDS = 1.0
_NO_MEMORY = re.compile("can't start new thread|failed to map segment")
_PASSWORD = re.compile(r"(://[^\s:/@]*:)\S+(?=@)|(password\s*=\s*|pwd=)[^\s&]+", re.IGNORECASE)


def tell(message: str) -> None:
    """Write to stderr, with whatever users' text is in the message made harmless."""
    with suppress(OSError):  # a closed stderr must not stop the work
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


@contextmanager
def handling_errors() -> Iterator[None]:
    try:
        yield
        sys.stdout.flush()
    except BrokenPipeError:
        _discard_stdout()
    except KeyboardInterrupt:
        tell(_INTERRUPTED)
        raise typer.Exit(130) from None
    except MstdbError as error:
        tell(f"Error: {error}")
        raise typer.Exit(1) from None
    except OSError as error:
        _discard_stdout()
        tell(f"Error: {error}.\nCheck the disk and the permissions, then try again.")
        raise typer.Exit(1) from None
    except (MemoryError, ImportError, RuntimeError) as error:
        if not (isinstance(error, MemoryError) or _NO_MEMORY.search(str(error))):
            raise
        tell("Error: Out of memory.\nNothing is half-written: allow more, or use a smaller input.")
        raise typer.Exit(1) from None


def _discard_stdout() -> None:
    """Keep Python from failing again when it flushes stdout at exit."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def guard() -> None:
    """Prepare a process that does nothing but run one command."""
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the shell
            setattr(sys, name, open(os.devnull, "r+"))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    for library in ("psycopg", "sqlalchemy"):  # they log what fails as a broken connection closes
        logging.getLogger(library).addHandler(logging.NullHandler())
    if any(_PASSWORD.search(argument) for argument in sys.argv):
        sys.stderr = _Censor(sys.stderr)
    if os.name == "posix":
        listen, wake = os.pipe()
        os.set_blocking(wake, False)
        signal.set_wakeup_fd(wake, warn_on_full_buffer=False)
        threading.Thread(target=_exit_after_interrupt, args=[listen], daemon=True).start()


def _exit_after_interrupt(signals: int) -> None:
    """Python cannot interrupt a kernel or a query. Leaving at once is safe: it is like a kill."""
    while signal.SIGINT not in os.read(signals, 64):
        pass
    time.sleep(_GRACE_SECONDS)
    with suppress(OSError):
        if os.isatty(2):
            os.write(2, b"\x1b[?25h")  # a progress bar hides the cursor
    os._exit(130)


class _Censor:
    """Hides a password that landed in the wrong argument, which an error would then repeat."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return self._stream.write(_PASSWORD.sub(r"\1\2***", text))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
