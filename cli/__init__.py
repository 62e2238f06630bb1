"""The `mstdb` command. Each subcommand parses, calls one method of `Database`, and prints."""

import sys


def main() -> None:
    from .app import build
    from .process import guard

    guard()
    build(sys.argv[1:])(prog_name="mstdb")
