"""Assemble the commands into one Typer application."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from mstdb.version import VERSION

from .command import Command
from .commands import (
    adding,
    annotate,
    compiling,
    inspecting,
    listing,
    maintenance,
    null_test,
    pooling,
    sharing,
    studying,
    updating,
    viewing,
)

_MODULES = (
    adding,
    annotate,
    updating,
    listing,
    inspecting,
    viewing,
    pooling,
    null_test,
    studying,
    sharing,
    maintenance,
    compiling,
)
_GROUP_HELP = {"annotate": annotate.HELP, "db": maintenance.DB_HELP}

# The headings of `--help`, with the first word of each command.
SECTIONS = {
    "Store graphs and find trees": "ingest annotate generate run-mst sweep reproduce",
    "Follow a graph as it grows": "update near track changes",
    "See what is stored": "graphs runs experiments sql",
    "Look into one tree": "show nodes path clusters explain compare",
    "Ask how far to trust it": "ties margins bootstrap null-test verify",
    "Study many trees": "alpha degree-dist weight-dist measures trend group-test consensus",
    "Share": "draw export report",
    "Look after the database": "delete db",
    "Prepare an install": "compile",
}
_ORDER = " ".join(SECTIONS.values()).split()
COMMANDS: list[Command] = sorted(
    (command for module in _MODULES for command in module.COMMANDS),
    key=lambda command: _ORDER.index(command.path[0]),
)


class _Sectioned(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, _ORDER))
        for heading, names in SECTIONS.items():
            with formatter.section(heading):
                found = (self.commands[name] for name in names.split() if name in self.commands)
                formatter.write_dl(
                    [(f"{c.name:{width}}", c.get_short_help_str(200)) for c in found]
                )


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"mstdb {VERSION}")
        raise typer.Exit


def _root(
    db: Annotated[str | None, typer.Option(hidden=True)] = None,
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Exact minimum spanning trees of networks and tables, kept in SQLite or Postgres.

    \b
    Example:
      mstdb ingest airports.csv --run
      mstdb show airports
      mstdb draw airports tree.png
    """


def build(arguments: Sequence[str] = ()) -> typer.Typer:
    """Return the application. If `arguments` name a command, the others need not be built."""
    app = _group(add_completion=True, cls=_Sectioned)
    app.callback()(_root)
    named = [command for command in COMMANDS if command.path[0] in arguments[:1]]
    groups: dict[str, typer.Typer] = {}
    for command in named or COMMANDS:
        parent = app
        if len(command.path) == 2:
            if command.path[0] not in groups:
                groups[command.path[0]] = _group(add_completion=False)
                app.add_typer(
                    groups[command.path[0]], name=command.path[0], help=_GROUP_HELP[command.path[0]]
                )
            parent = groups[command.path[0]]
        (command.mention if [*arguments] in (["--help"], ["-h"]) else command.register)(parent)
    return app


def _group(**settings: Any) -> typer.Typer:
    # Plain help and plain tracebacks: Rich's are slow to load, and would show local variables.
    return typer.Typer(
        **settings,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
