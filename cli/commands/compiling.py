"""The command that prepares an install, and so needs no database."""

import os

from mstdb.feedback import counted
from mstdb.output import printable

from ..command import Command


def compile_all() -> None:
    """Compile all code now, as when you build an image.

    mstdb otherwise compiles each part on its first use, and a fresh container would do that for
    every job. This takes a minute or two.

    Example: mstdb compile
    """
    from mstdb.api.compiling import compile_kernels

    if written := compile_kernels():
        folder = printable(os.path.commonpath([path.parent for path in written]))
        print(f"Compiled {counted(len(written), 'kernel')}. The code is kept under {folder}.")
    else:
        print("All code is compiled already.")


COMMANDS = [Command("compile", compile_all)]
