"""The commands that follow a graph as it grows."""

from itertools import groupby
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from mstdb.option_names import command

from .. import answers
from ..command import Command
from ..options import RunId, text, thresholds
from ..printing import Printer
from .adding import Duplicates
from .listing import columns_of

if TYPE_CHECKING:
    from mstdb import Database, Neighbours, Update

GraphName = Annotated[str, Argument(metavar="GRAPH", help="A graph's name, or NAME@3.")]

_MOST_CHANGES_TOLD = 20  # at each threshold


def _as_it_is(pair: Any) -> Any:
    return pair


def update(
    db: "Database",
    out: Printer,
    reading: dict[str, Any],
    graph: Annotated[str, Argument(metavar="GRAPH", help="A graph's name.")],
    file: Annotated[
        str | None, Argument(metavar="[FILE]", help="New or changed rows, or - for stdin.")
    ] = None,
    replace: Annotated[
        bool, Option("--replace", help="Accept rows that have changed, or were removed before.")
    ] = False,
    remove: Annotated[list[str] | None, text("Remove this node; repeatable.", "LABEL")] = None,
    remove_edge: Annotated[
        list[str] | None,
        Option(help="Remove this edge of a network; repeatable.", metavar="A B", parser=_as_it_is),
    ] = None,
    whole: Annotated[
        bool, Option("--whole", help="FILE has all rows. Remove those that it lacks.")
    ] = False,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show what would change, and store nothing.")
    ] = False,
    duplicates: Annotated[
        Duplicates | None, Option(help="How parallel edges merge. [default: as before]")
    ] = None,
) -> None:
    """Add, replace or remove rows, as the graph's next version.

    Rows that are stored already are skipped, so FILE may be a full export. Each run is made again,
    and tracked clusters keep their numbers. The file is read as the first one was. Older versions
    stay, as NAME@1, NAME@2 and so on.

    Example: mstdb update lab week-12.tsv --dry-run
    """
    edges: Any = remove_edge  # each item is a pair
    done = db.update(
        graph,
        file,
        replace=replace,
        remove=remove,
        remove_edge=edges,
        whole=whole,
        dry_run=dry_run,
        duplicates=duplicates and duplicates.value,
        **reading,
    )
    if out.for_people:
        _tell_update(out, done, dry_run)
        return
    row = {name: cells[0] for name, cells in done._columns().items()}
    if out.style == "json":
        row["changes"] = list(map(vars, done.changes))
        if done.nearest is not None:
            columns = done.nearest._columns()
            rows = zip(*columns.values(), strict=True)
            row["nearest"] = [dict(zip(columns, cells, strict=True)) for cells in rows]
    out.records([row])


def _tell_update(out: Printer, done: "Update", dry_run: bool) -> None:
    from mstdb.results.change_words import changes_in_words, update_in_words

    out.answer(update_in_words(done, dry_run))
    if done.nearest is not None and done.nearest.query:
        out.remark("The nearest older node of each new one:")
        _print_neighbours(out, done.nearest)
    for threshold, group in groupby(done.changes, lambda change: change.threshold):
        lines = changes_in_words(list(group), _MOST_CHANGES_TOLD, command("changes", done.graph))
        out.remark(f"Clusters at {threshold:g}:", *(f"  {line}" for line in lines))
    if dry_run:
        out.remark("Nothing was stored.")


def near(
    db: "Database",
    out: Printer,
    reading: dict[str, Any],
    graph: GraphName,
    nodes: Annotated[
        list[str] | None, Argument(metavar="[LABEL]...", help="Stored nodes to search around.")
    ] = None,
    file: Annotated[str | None, text("Search around rows that are not stored.", "FILE")] = None,
    new: Annotated[
        bool, Option("--new", help="Search around what this version added or replaced.")
    ] = False,
    within: Annotated[float | None, text("List all nodes up to this weight.", "W")] = None,
    k: Annotated[
        int | None, Option("-k", metavar="K", help="List the K nearest. [default: 5]")
    ] = None,
) -> None:
    """List the nodes that are nearest to some others.

    It compares all pairs, and not only the tree's edges. In a network, it lists neighbours.

    Example: mstdb near lab --new --within 7
    """
    found = db.near(graph, nodes, file=file, new=new, within=within, k=k, **reading)
    if out.for_people:
        out.answer(answers.on_neighbours(found, nodes or (), within))
    if found.query or not out.for_people:
        _print_neighbours(out, found)


def _print_neighbours(out: Printer, found: "Neighbours") -> None:
    out.arrays(found._columns(), len(found.attributes))


def track(
    db: "Database",
    out: Printer,
    run: RunId,
    threshold: Annotated[
        list[str] | None, text("Cut the tree at these weights. [default: as before]", "W,...")
    ] = None,
    names: Annotated[
        str | None, text("Name the clusters after this attribute.", "ATTRIBUTE")
    ] = None,
    name: Annotated[list[str] | None, text("Name one cluster; repeatable.", "N=NAME")] = None,
) -> None:
    """Give clusters numbers that last through updates.

    The clusters are always the true single-linkage ones. In a merge or a split, the larger part
    keeps the number. No number is given twice.

    Example: mstdb track lab --threshold 4,7,15
    """
    given = [item.partition("=") for item in name or ()]
    if not all(number.isdecimal() and sign for number, sign, _ in given):
        raise typer.BadParameter("give a number and a name, as in 17=Dublin.", param_hint="--name")
    by_number = {int(number): words for number, _, words in given}
    found = db.track(run, thresholds(threshold), names=names, name=by_number)
    if out.for_people:
        out.answer(*answers.on_tracking(found))
    out.records(map(vars, found), "graph run_id threshold clusters single_nodes largest named")


def changes(
    db: "Database",
    out: Printer,
    graph: GraphName,
    since: Annotated[int | None, text("List all versions after this one.", "VERSION")] = None,
    threshold: Annotated[list[str] | None, text("Only these thresholds.", "W,...")] = None,
    cluster: Annotated[int | None, text("Only this number, in all versions.", "N")] = None,
) -> None:
    """List the tracked clusters that are new, grew, shrank, merged, split or ended.

    Example: mstdb changes lab --since 10
    """
    from mstdb import ClusterChange

    found = db.changes(graph, since, threshold=thresholds(threshold), cluster=cluster)
    if out.for_people:
        out.answer(*answers.on_changes(found))
        if not found:
            return
    name = "cluster_name" if any(change.cluster_name for change in found) else ""
    brief = f"graph_version threshold cluster {name} change other size previous_size cause"
    out.records(map(vars, found), brief, columns_of(ClusterChange))


COMMANDS = [
    Command("update", update),
    Command("near", near),
    Command("track", track),
    Command("changes", changes),
]
