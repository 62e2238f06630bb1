"""The commands that look after the store."""

import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from mstdb.errors import InputError
from mstdb.feedback import all_of, counted

from ..command import Command
from ..options import runs, text
from ..printing import Printer
from ..process import tell
from .listing import columns_of

if TYPE_CHECKING:
    from mstdb import Database, Deletion

DB_HELP = "Inspect, upgrade or copy the database."


def verify(
    db: "Database",
    out: Printer,
    filters: dict[str, Any],
    full: Annotated[
        bool, Option("--full", help="Check all the pairs of a table, even if it takes hours.")
    ] = False,
) -> None:
    """Check that the stored trees are optimal, and that no data are damaged.

    Each tree must span its graph, have no cycle and be optimal. Totals, histograms, hashes and
    recipes must match. With no filter, it also looks for rows that belong to nothing. The exit
    code is 1 if there is any problem.

    Example: mstdb verify --experiment sizes
    """
    from mstdb import Problem

    found = db.verify(full=full, **filters)
    if found.ok and out.for_people:
        out.answer(found.summary())
        return
    with suppress(BrokenPipeError):  # the exit code still has to tell
        out.records(map(vars, found.problems), columns=columns_of(Problem))
    tell(found.summary())
    if not found.ok:
        raise typer.Exit(1)


def delete(
    db: "Database",
    out: Printer,
    run: Annotated[list[str] | None, text("Runs to delete.", "RUN,...")] = None,
    graph: Annotated[
        list[str] | None,
        text("A graph with all its versions, or NAME@3 for one; repeatable.", "NAME"),
    ] = None,
    experiment: Annotated[
        list[str] | None, text("An experiment, with the graphs that only it uses.", "NAME")
    ] = None,
    yes: Annotated[bool, Option("--yes", "-y", help="Do not ask.")] = False,
) -> None:
    """Delete runs, graphs or experiments.

    Says what will go, and asks first. Deleting a graph's newest version undoes its update.

    Example: mstdb delete --experiment trial
    """
    if not (run or graph or experiment):
        raise typer.BadParameter(
            "name what to delete.", param_hint="--run, --graph or --experiment"
        )

    def confirm(deletion: "Deletion") -> bool:
        tell(_announcement(deletion))
        print("Delete? [y/N] ", end="", file=sys.stderr, flush=True)
        return sys.stdin.readline().strip().lower() in ("y", "yes")

    deleted = db.delete(
        run=runs(run), graph=graph, experiment=experiment, confirm=None if yes else confirm
    )
    if deleted is None:
        raise InputError("Nothing was deleted.\nAnswer y, or pass --yes.")
    if yes:
        tell(_announcement(deleted))
    out.records([vars(deleted)], brief="experiments graphs runs null_tests graphs_kept")


def _announcement(deletion: "Deletion") -> str:
    counts = {
        "experiment": deletion.experiments,
        "graph": deletion.graphs,
        "run": deletion.runs,
        "null test": deletion.null_tests,
    }
    lines = [f"This deletes {all_of(counted(n, noun) for noun, n in counts.items() if n)}."]
    if deletion.graphs_kept:
        lines.append(f"It keeps {counted(deletion.graphs_kept, 'graph')} in use elsewhere.")
    if deletion.experiments_affected:
        lines.append(f"These experiments lose results: {', '.join(deletion.experiments_affected)}.")
    if deletion.restored:
        lines.append(f"This undoes an update, and goes back to {', '.join(deletion.restored)}.")
    if deletion.untracked:
        names = ", ".join(deletion.untracked)
        lines.append(f"The tracked clusters of {names} lose their numbers, names and changes.")
    return "\n".join(lines)


def status(db: "Database", out: Printer) -> None:
    """Show the schema's revision, the counts and the size.

    Example: mstdb db status
    """
    out.sideways([vars(db.status())])


def upgrade(db: "Database", out: Printer) -> None:
    """Bring the schema up to date, backing up a SQLite file first.

    Example: mstdb db upgrade --db study.sqlite
    """
    done = db.upgrade()
    if out.for_people:
        state = "was already" if done.before == done.after else "is now"
        out.answer(f"The database {state} up to date.")
    out.records([vars(done)])


def copy(
    db: "Database",
    out: Printer,
    target: Annotated[str, Argument(metavar="TARGET", help="A SQLite file or postgresql:// URL.")],
) -> None:
    """Copy all of mstdb's data to a new database, keeping the ids.

    Every row is read back and compared before the copy is committed. A target that holds mstdb
    data is refused.

    Example: mstdb db copy postgresql://localhost/study
    """
    made = db.copy(target)
    if out.for_people:
        out.answer(f"Copied the database to {made.database}, and checked every row.")
    out.sideways([vars(made)])


COMMANDS = [
    Command("verify", verify),
    Command("delete", delete),
    Command("db status", status),
    Command("db upgrade", upgrade),
    Command("db copy", copy),
]
