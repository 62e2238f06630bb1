"""The commands that write files for other people and tools."""

import shutil
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from mstdb.formats.registry import writable
from mstdb.option_names import one_of

from ..command import Command
from ..options import RunId, text
from ..process import tell

if TYPE_CHECKING:
    from mstdb import Database


def _extensions() -> str:
    return f"{one_of(f'.{format.extensions[0]}' for format in writable())}."


_EXTENSIONS: Any = _extensions


def export(
    db: "Database",
    run: RunId,
    file: Annotated[
        str,
        Argument(metavar="FILE", help=_EXTENSIONS),
    ],
    whole_graph: Annotated[
        bool, Option("--whole-graph", help="Write every edge, marked with in_tree.")
    ] = False,
    all_optimal: Annotated[
        bool, Option("--all-optimal", help="Write every edge that some optimal tree has.")
    ] = False,
    raw: Annotated[
        bool, Option("--raw", help="Put no apostrophe before labels like =1+1.")
    ] = False,
    format: Annotated[str | None, text("The format, whatever the extension.", "NAME")] = None,
) -> None:
    """Write a tree with its labels, attributes and exact weights.

    FILE may be - for stdout, in CSV or the --format.

    Example: mstdb export 1 tree.graphml
    """
    if file != "-":
        db.export(
            run, file, whole_graph=whole_graph, all_optimal=all_optimal, raw=raw, format=format
        )
        tell(f"Wrote {file}.")
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tree.csv")
        db.export(
            run, path, whole_graph=whole_graph, all_optimal=all_optimal, raw=raw, format=format
        )
        with path.open("rb") as written:
            shutil.copyfileobj(written, sys.stdout.buffer)


def report(
    db: "Database",
    filters: dict[str, Any],
    file: Annotated[
        str, Option("--out", metavar="FILE", help="The page to write.")
    ] = "report.html",
) -> None:
    """Write one self-contained HTML page on the selected runs.

    Example: mstdb report --graph flights --out flights.html
    """
    db.report(file, **filters)
    tell(f"Wrote {file}.")


COMMANDS = [Command("export", export), Command("report", report)]
