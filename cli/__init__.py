"""The `mstdb` command. Each subcommand parses, calls one method of `Database`, and prints."""

import gc
import os
import sys


def main() -> None:
    # Most objects of a command are those of its imports, and live to the end. Looking for garbage
    # among them, as they arrive and again at exit, would take a fifth of a short command's time.
    gc.set_threshold(200_000)
    # No command multiplies large matrices, and idle BLAS threads spin on the other cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    try:
        from .app import build
        from .process import guard

        guard()
        build(sys.argv[1:])(prog_name="mstdb")
    except KeyboardInterrupt:  # before the command has begun
        sys.exit(130)
    except SystemExit as end:
        if not isinstance(end.__context__, BrokenPipeError):  # under --help, which Typer handles
            raise
    finally:
        gc.freeze()
