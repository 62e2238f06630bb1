"""The commands that ask about one tree."""

from itertools import islice
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from mstdb.attributes import beside

from ..command import Command
from ..options import RunId
from ..printing import Picked, Printer
from .listing import columns_of

if TYPE_CHECKING:
    from mstdb import Database


def explain(
    db: "Database",
    out: Printer,
    run: RunId,
    limit: Annotated[int | None, Option(min=0, metavar="N", help="Stop after N steps.")] = None,
) -> None:
    """List Kruskal's steps: each edge taken or rejected, and why.

    Example: mstdb explain 1 --limit 20
    """
    from mstdb import Step

    steps = map(vars, islice(db.explain(run), limit))
    out.records(steps, "step source_label target_label weight taken reason", columns_of(Step))


def nodes(db: "Database", out: Printer, run: RunId) -> None:
    """List each node's degrees, betweenness, eccentricity and attributes.

    Example: mstdb nodes 1 --csv
    """
    found = dict(vars(db.nodes(run)))
    attributes = found.pop("attributes")
    columns = {"node": found.pop("labels")} | found
    columns |= beside(columns, attributes)
    out.arrays(columns, len(attributes))


def ties(db: "Database", out: Printer, run: RunId) -> None:
    """Say if each edge is in all, some or no optimal trees.

    Of a table's pairs, it lists only those in some optimal tree.

    Example: mstdb ties 1
    """
    found = db.ties(run)
    out.answer(found.summary())
    out.arrays(
        {
            "edge_id": found.edge_id,
            "source_label": Picked(found.labels, found.source),
            "target_label": Picked(found.labels, found.target),
            "weight": found.weight,
            "in_trees": found.in_trees,
            "in_tree": found.in_tree,
        }
    )


def margins(db: "Database", out: Printer, run: RunId) -> None:
    """List what would replace each edge, and at what cost.

    The margin is how far an edge's weight alone can get worse before the tree is no longer optimal.
    A bridge has no replacement.

    Example: mstdb margins 1
    """
    from mstdb.results.single_tree import margin_columns

    found = db.margins(run)
    out.answer(found.summary())
    columns = margin_columns(found, Picked)
    if out.for_people:  # one short column for the replacement, so that a row fits on the screen
        ends = (columns.pop(f"replacement_{end}_label")[:] for end in ("source", "target"))
        columns["replacement"] = [
            "none: a bridge" if a is None else f"{a} – {b}" for a, b in zip(*ends, strict=True)
        ]
        del columns["replacement_weight"]
    out.arrays(columns)


def path(
    db: "Database",
    out: Printer,
    run: RunId,
    start: Annotated[str, Argument(metavar="A", help="A node's label.")],
    end: Annotated[str, Argument(metavar="B", help="Another node's label.")],
) -> None:
    """Show the route through the tree between two nodes.

    The bottleneck is the worst weight on the way; no route through the graph has a better one.

    Example: mstdb path 1 Lisbon Tokyo
    """
    route = db.path(run, start, end)
    out.answer(route.summary())
    legs = zip(route.nodes, route.nodes[1:], route.weights, strict=False)
    out.rows(
        ["step", "source_label", "target_label", "weight", "total", "bottleneck"],
        ((step, *leg, route.total, route.bottleneck) for step, leg in enumerate(legs, 1)),
        brief="step source_label target_label weight",
    )


COMMANDS = [
    Command("explain", explain),
    Command("nodes", nodes),
    Command("ties", ties),
    Command("margins", margins),
    Command("path", path),
]
