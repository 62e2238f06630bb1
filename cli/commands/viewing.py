"""The commands that draw, cut and compare trees."""

from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from mstdb.feedback import counted

from .. import answers
from ..command import Command
from ..options import Plot, RunId, text, thresholds
from ..printing import Printer
from ..process import tell

if TYPE_CHECKING:
    from mstdb import Database

ClusterCount = Annotated[int | None, Option("-k", metavar="K", help="Cut into K clusters.")]

_WITHIN = "Cut the edges above this weight (below it, in a maximum tree)."


def clusters(
    db: "Database",
    out: Printer,
    run: RunId,
    k: ClusterCount = None,
    threshold: Annotated[list[str] | None, text(f"{_WITHIN} Give one or more.", "W,...")] = None,
    stable: Annotated[
        bool, Option("--stable", help="Choose the most stable clusters, as HDBSCAN* does.")
    ] = False,
    min_size: Annotated[
        int, Option(metavar="N", help="Count only clusters of at least N nodes.")
    ] = 1,
    table: Annotated[
        bool, Option("--table", help="Print a row for each cluster, not for each node.")
    ] = False,
    by: Annotated[
        list[str] | None, text("As --table, and summarise this attribute; repeatable.", "ATTRIBUTE")
    ] = None,
    cluster: Annotated[str | None, text("Only this cluster, by number or name.", "N")] = None,
    plot: Plot = None,
) -> None:
    """Cut the tree into single-linkage clusters, or find its stable clusters.

    Clusters are numbered from 1, largest first. A tracked run is cut at its thresholds by default,
    and then its clusters have their lasting numbers. --stable needs --min-size, and no threshold.

    Example: mstdb clusters 1 --threshold 5,10 --min-size 2 --by country
    """
    from mstdb.results import groupings

    n_cuts = (k is not None) + bool(threshold) + stable
    if n_cuts > 1 or not (n_cuts or db.tracking(run)):
        choices = "-k, --threshold and --stable"
        raise typer.BadParameter("give exactly one of them.", param_hint=choices)
    cut: dict[str, Any] = {"threshold": thresholds(threshold), "min_size": min_size}
    cut |= {"stable": stable, "cluster": cluster, "plot": plot}
    if table or by:
        summary = db.cluster_table(run, k, by=by, **cut)
        sizes, n_attributes = answers.sizes_in_table(summary), 0
        in_words, in_columns = groupings.cluster_table_in_words, groupings.cluster_table_columns
        columns = in_words(summary) if out.for_people else in_columns(summary)
    else:
        found = db.clusters(run, k, **cut)
        sizes, n_attributes = answers.sizes_of_clusters(found), len(found.attributes)
        columns = groupings.cluster_columns(found)
    if out.for_people and cluster is None:
        out.answer(*answers.on_clusters(sizes, db.run(run).n_nodes, min_size, stable))
    elif out.for_people:
        out.answer(f"The cluster has {counted(sum(map(sum, sizes.values())), 'node')}.")
    out.arrays(columns, n_attributes)


def compare(
    db: "Database",
    out: Printer,
    runs: Annotated[
        list[str], Argument(metavar="RUN...", help="Two or more runs, or graphs' names.")
    ],
    edges: Annotated[
        bool, Option("--edges", help="List the edges in which the second of two trees differs.")
    ] = False,
) -> None:
    """Put runs side by side, with the edges that their trees share.

    Edges match by their nodes' labels. overlap_N is the share of a tree's edges that the tree of
    run N has too.

    Example: mstdb compare 1 2
    """
    from mstdb.results.groupings import EdgeChange, comparison_records
    from mstdb.results.stored import is_of_table

    if edges:
        if len(runs) != 2:
            raise typer.BadParameter("it compares exactly two runs.", param_hint="--edges")
        changes = db.edge_changes(*runs)
        out.answer(answers.on_edge_changes(db.run(runs[0]), db.run(runs[1]), changes))
        out.records(map(vars, changes), columns=[field.name for field in fields(EdgeChange)])
        return
    found = db.compare(runs)
    records = comparison_records(found)
    if out.for_people:
        out.answer(answers.on_comparison(found))
        if all(map(is_of_table, found.runs)):
            records = [{key: row[key] for key in row if key != "alpha"} for row in records]
    out.sideways(records)


def draw(
    db: "Database",
    run: RunId,
    file: Annotated[
        str, Argument(metavar="FILE", help=".png, .svg or .pdf, or .html for a page to explore.")
    ],
    color: Annotated[
        str | None, text("Colour by an attribute, a column of `mstdb nodes`, or cluster.", "NAME")
    ] = None,
    colors: Annotated[
        str | None, text("Choose colours, as in Ireland=green,Wales=#c33.", "VALUE=COLOUR,...")
    ] = None,
    size: Annotated[
        str | None,
        text("Size the nodes, with the same choices as --color. [default: degree]", "NAME"),
    ] = None,
    layout: Annotated[
        str, Option(metavar="tree|coordinates", help="Spread the tree out, or draw a map.")
    ] = "tree",
    lengths: Annotated[str | None, text("Draw the edges to scale.", "linear|log")] = None,
    region: Annotated[
        tuple[float, float, float, float] | None,
        text("Show only this part of the map: west, south, east, north.", "W S E N"),
    ] = None,
    threshold: Annotated[float | None, text(f"{_WITHIN} They are dashed.", "W")] = None,
    k: ClusterCount = None,
    stable: Annotated[
        bool, Option("--stable", help="Colour the stable clusters, with noise in grey.")
    ] = False,
    min_size: Annotated[
        int, Option(metavar="N", help="The fewest nodes of a stable cluster.", show_default=False)
    ] = 1,
    cluster: Annotated[
        str | None, text("Draw only the cluster with this number or name.", "N")
    ] = None,
    merge: Annotated[
        bool,
        Option(
            "--merge", help="Draw each cluster as a pie. With no cut, join nodes at distance 0."
        ),
    ] = False,
    edge_labels: Annotated[
        str | None,
        text(
            "Print weight, support, margin or none on the edges. "
            "[default: weight, for profiles and sequences]",
            "WHAT",
        ),
    ] = None,
    support: Annotated[
        bool, Option("--support", help="Draw edges thicker the more bootstrap support they have.")
    ] = False,
    route: Annotated[
        tuple[str, str] | None, text("Mark the route between two nodes.", "FROM TO")
    ] = None,
    labels: Annotated[bool, Option(help="Label the nodes where there is room.")] = True,
    mark_new: Annotated[bool, Option(help="Ring the nodes that the last update brought.")] = True,
    title: Annotated[str | None, text('Your own title, or "" for none.', "TEXT")] = None,
    width: Annotated[float | None, text("A figure's width in millimetres.", "MM")] = None,
) -> None:
    """Draw a tree or one cluster as a figure, or as a page to explore.

    Example: mstdb draw 1 tree.pdf --color country --threshold 7 --cluster 3 --lengths linear
    """
    choices = dict(locals())
    del choices["db"], choices["run"], choices["file"]
    db.draw(run, file, **choices)
    tell(f"Wrote {file}.")


COMMANDS = [Command("clusters", clusters), Command("compare", compare), Command("draw", draw)]
