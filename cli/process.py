"""How the process starts and ends: with a message, not a traceback, and promptly on Ctrl-C."""

import errno
import logging
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TextIO

import typer

from mstdb.errors import MstdbError
from mstdb.output import discard_unfinished, printable

from .screen import wrapped

_INTERRUPTED = "Stopped. Nothing is half-written. To carry on, run the same command again."
_GRACE_SECONDS = 1.0
_NO_MEMORY = re.compile("can't start new thread|failed to map segment")
_SYSTEM_CURES = {
    errno.ENOSPC: "Make room on the disk, then run the command again.",
    errno.EDQUOT: "Make room within your disk quota, then run the command again.",
    errno.EFBIG: "Raise the limit on the size of files (`ulimit -f`), or use another disk.",
    errno.EACCES: "Check the permissions.",
    errno.EROFS: "Write to another disk.",
    errno.EMFILE: "Raise the limit on open files (`ulimit -n`).",
    errno.ENOMEM: "Allow more memory, or use a smaller input.",
}
_PASSWORD = re.compile(r"(://[^\s:/@]*:)\S+(?=@)|(password\s*=\s*|pwd=)[^\s&]+", re.IGNORECASE)


def tell(message: str) -> None:
    """Write to stderr, with whatever users' text is in the message made harmless."""
    with suppress(OSError):  # a closed stderr must not stop the work
        harmless = "\n".join(map(printable, message.split("\n")))
        print(wrapped(harmless, sys.stderr), file=sys.stderr, flush=True)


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
        cure = _SYSTEM_CURES.get(error.errno or 0, "Nothing is half-written.")
        tell(f"Error: {error}.\n{cure}")
        raise typer.Exit(1) from None
    except (MemoryError, ImportError, RuntimeError) as error:
        if not (isinstance(error, MemoryError) or _NO_MEMORY.search(str(error))):
            raise
        tell("Error: Out of memory.\nNothing is half-written. Free some memory, or use less data.")
        raise typer.Exit(1) from None


def tell_unexpected(error: Exception) -> None:
    """Pass on an error that mstdb has no words of its own for, and name the library behind it."""
    import traceback

    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    library = frame.f_globals.get("__name__", "Python").partition(".")[0]
    words = str(error).strip().partition("\n")[0].rstrip(".") or "no reason given"
    tell(
        f"Error: Unexpected {type(error).__name__} in {library}: {words}.\n"
        "Nothing is half-written. For the details that a bug report needs, set MSTDB_TRACEBACK=1."
    )


def expanded(app: typer.Typer, arguments: Sequence[str]) -> list[str]:
    """Expand `~`, and wildcards in the files of `ingest`, which the shells of Windows do not.

    Typer would expand every argument, and so turn `--sheet *` into the names of files.
    """
    from glob import glob

    group: Any = typer.main.get_command(app)
    known = [*group.params, *getattr(group.commands.get("ingest"), "params", ())]
    options = [each for each in known if each.param_type_name == "option" and not each.is_flag]
    with_value = {flag for option in options for flag in option.opts}
    words, name = [], None
    for before, word in zip(["", *arguments], arguments, strict=False):
        word = os.path.expanduser(word) if word.startswith(("~/", "~\\")) else word
        is_positional = before not in with_value and not word.startswith("-")
        if is_positional and name == "ingest" and not os.path.exists(word):
            words += sorted(glob(word, recursive=True)) or [word]
        else:
            words.append(word)
            name = name or (word if is_positional else None)
    return words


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
            # Windows would write a file or a pipe in its code page, which lacks most letters.
            encoding = None if stream.isatty() or "PYTHONIOENCODING" in os.environ else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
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
    discard_unfinished()
    os._exit(130)


class _Censor:
    """Hides a password that landed in the wrong argument, which an error would then repeat."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return self._stream.write(_PASSWORD.sub(r"\1\2***", text))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
