"""The `mstdb` command. Each subcommand parses, calls one method of `Database`, and prints."""

import gc
import os
import sys

# With these, a sweep may want no worker on this machine.
_NOT_EARLY = ("--scheduler", "--jobs", "--help", "-h")


def main() -> None:
    # Most objects of a command are those of its imports, and live to the end. Looking for garbage
    # among them, as they arrive and again at exit, would take a fifth of a short command's time.
    gc.set_threshold(200_000)
    # A thread that calls SQLite or Arrow needs the GIL often and briefly. It would wait 5 ms each
    # time while another thread imports Numba.
    sys.setswitchinterval(5e-5)
    # No command multiplies large matrices, and idle BLAS threads spin on the other cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    arguments = sys.argv[1:]
    try:
        if arguments[:1] == ["sweep"] and not any(
            word.startswith(_NOT_EARLY) for word in arguments
        ):
            from mstdb.workflows.sweep.launching import start_early

            start_early()

        from .app import build
        from .process import expanded, guard

        guard()
        app = build(arguments)
        app(expanded(app, arguments) if os.name == "nt" else arguments, prog_name="mstdb")
    except KeyboardInterrupt:  # before the command has begun
        sys.exit(130)
    except SystemExit as end:
        if not isinstance(end.__context__, BrokenPipeError):  # under --help, which Typer handles
            raise
    except Exception as error:
        if os.environ.get("MSTDB_TRACEBACK"):
            raise
        from .process import tell_unexpected

        tell_unexpected(error)
        sys.exit(1)
    finally:
        gc.freeze()
