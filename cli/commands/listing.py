"""The commands that list what is stored."""

from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from .. import answers
from ..command import Command
from ..options import RunId, text
from ..printing import Printer

if TYPE_CHECKING:
    from mstdb import Database, Graph, Run


AllVersions = Annotated[bool, Option("--all", help="Also list older versions.")]

_USUAL = {"weight_seed": None, "tie_seed": None, "objective": "minimum", "n_components": 1}
_TOTALS = ("tree_weight", "graph_weight", "alpha", "n_nodes", "n_tree_edges", "n_components")


def columns_of(result: Any) -> list[str]:
    return [field.name for field in fields(result)]


def print_graphs(out: Printer, graphs: list["Graph"]) -> None:
    from mstdb import Graph

    columns = ["graph" if name == "name" else name for name in columns_of(Graph)]
    rows = (tuple(vars(graph).values()) for graph in graphs)
    version = "graph_version" if any(graph.graph_version > 1 for graph in graphs) else ""
    out.rows(columns, rows, brief=f"graph_id graph {version} model kind n_nodes n_edges")


def print_runs(out: Printer, runs: list["Run"]) -> None:
    """The table leaves out the columns in which every run has the usual value."""
    from mstdb import Run
    from mstdb.results.stored import is_of_table

    unusual = [key for key, usual in _USUAL.items() if any(getattr(r, key) != usual for r in runs)]
    alpha = "" if runs and all(map(is_of_table, runs)) else "alpha"
    brief = f"run_id graph scheme {' '.join(unusual)} tree_weight {alpha}"
    out.records(map(vars, runs), brief, columns_of(Run))


def graphs(
    db: "Database",
    out: Printer,
    experiment: Annotated[str | None, text("Only graphs of this experiment.", "NAME")] = None,
    all: AllVersions = False,
) -> None:
    """List the stored graphs.

    Example: mstdb graphs --json
    """
    print_graphs(out, db.graphs(experiment=experiment, all=all))


def runs(db: "Database", out: Printer, filters: dict[str, Any], all: AllVersions = False) -> None:
    """List the stored runs.

    Example: mstdb runs --graph flights --csv
    """
    print_runs(out, db.runs(all=all, **filters))


def experiments(db: "Database", out: Printer) -> None:
    """List the experiments, and how much of each is done.

    `planned` and `done` count runs.

    Example: mstdb experiments
    """
    from mstdb import Experiment

    columns = ["experiment" if name == "name" else name for name in columns_of(Experiment)]
    brief = "experiment model nodes samples graphs runs planned done"
    out.rows(columns, (tuple(vars(found).values()) for found in db.experiments()), brief)


def show(db: "Database", out: Printer, run: RunId) -> None:
    """Describe one tree: its weight, its shape and how it was made.

    Example: mstdb show 1
    """
    from mstdb.results.stored import is_of_table
    from mstdb.workflows.caveats import alpha_notes

    found = db.run(run)
    facts, measures = dict(vars(found)), db.measures(found)
    if out.for_people:
        out.answer(f"{answers.on_runs([found])} {answers.on_shape(found, measures)}")
        totals = {key: facts.pop(key) for key in _TOTALS}
        if is_of_table(found):
            del totals["graph_weight"], totals["alpha"]
        out.sideways([totals | vars(measures)])
        out.sideways([{key: value for key, value in facts.items() if value is not None}])
    else:
        newer = {key: facts.pop(key) for key in ("graph_version", "base_name")}  # these stay last
        out.records([facts | vars(measures) | newer])
    if not is_of_table(found):
        for note in alpha_notes([found]):
            out.remark(note)


def sql(
    db: "Database",
    out: Printer,
    query: Annotated[str, Argument(metavar="QUERY", help="One statement that returns rows.")],
) -> None:
    """Run a read-only SQL query.

    The main views are run_summary, tree_edges, weighted_edges, degree_counts, weight_counts,
    tree_measures, node_attributes, graph_attributes, edge_support, experiment_runs, node_clusters,
    cluster_changes and cluster_numbers.

    Example: mstdb sql "SELECT * FROM tree_edges WHERE run_id = 1"
    """
    result = db.sql(query)
    out.rows(result.columns, result, digits=15)


COMMANDS = [
    Command("graphs", graphs),
    Command("runs", runs),
    Command("experiments", experiments),
    Command("show", show),
    Command("sql", sql),
]
