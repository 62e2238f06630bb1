"""The commands that add graphs and runs."""

from collections.abc import Sequence
from enum import StrEnum
from itertools import groupby
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Argument, Option

from .. import answers
from ..command import Command
from ..options import (
    GraphSeed,
    Jobs,
    Maximum,
    Measures,
    Schemes,
    Seed,
    TieRule,
    Ties,
    model_help,
    split,
    text,
    whole_number,
    whole_numbers,
)
from ..printing import Printer
from .listing import print_graphs, print_runs
from .pooling import print_alpha

if TYPE_CHECKING:
    from mstdb import Database, Graph, Preview, Run

_MODELS: Any = model_help


class Duplicates(StrEnum):
    MIN = "min"
    MAX = "max"
    SUM = "sum"
    MEAN = "mean"
    ERROR = "error"


class Keep(StrEnum):
    EDGES = "edges"
    SUMMARY = "summary"


def ingest(
    db: "Database",
    out: Printer,
    reading: dict[str, Any],
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Networks or tables, or - for stdin.")
    ],
    name: Annotated[
        str | None,
        text("The graph's name, or a prefix for several. [default: the file's name]", "NAME"),
    ] = None,
    experiment: Annotated[str | None, text("Add the graphs to this experiment.", "NAME")] = None,
    duplicates: Annotated[
        Duplicates, Option(help="How parallel and reverse edges merge.")
    ] = Duplicates.MIN,
    window: Annotated[
        int | None, text("Make a graph of each W rows of series, or W returns of prices.", "W")
    ] = None,
    step: Annotated[int | None, text("Rows from one window to the next. [default: W]", "S")] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show how the files are read, and store nothing.")
    ] = False,
    run: Annotated[
        bool, Option("--run", help="Also find and store the trees, as run-mst does.")
    ] = False,
    weights: Annotated[list[str] | None, text("Weight scheme, as for run-mst.", "SCHEME")] = None,
    maximum: Maximum = False,
    ties: Ties = TieRule.ID,
    seed: GraphSeed = None,
    measures: Measures = False,
) -> None:
    """Store networks or tables from files.

    Reads edge lists, matrices, FASTA and the usual graph formats, compressed or not. With --kind it
    reads points, profiles, series or prices. It says what it guessed, dropped or merged. If one of
    several files fails, none is stored.

    Example: mstdb ingest flights.csv --weight passengers --duplicates sum --run
    """
    running = {
        "weights": split(weights),
        "maximum": maximum or None,
        "ties": None if ties is TieRule.ID else ties.value,
        "seed": seed,
        "measures": measures or None,
    }
    given: dict[str, Any] = {key: value for key, value in running.items() if value is not None}
    if given and not run:
        other = " For the column that holds the weights, pass --weight." if weights else ""
        raise typer.BadParameter(f"it needs --run.{other}", param_hint=f"--{next(iter(given))}")
    reading |= {"duplicates": duplicates.value, "window": window, "step": step}
    if dry_run:
        _print_previews(out, db.preview(files, name, **reading))
    elif run:
        _tell_runs(out, db.ingest_and_run(files, name, experiment=experiment, **given, **reading))
    else:
        _tell_graphs(out, db.ingest_all(files, name, experiment=experiment, **reading))


def _tell_graphs(out: Printer, graphs: list["Graph"]) -> None:
    if out.for_people:
        out.answer(answers.on_graphs(graphs))
    print_graphs(out, graphs)


def _tell_runs(out: Printer, runs: list["Run"]) -> None:
    if out.for_people:
        out.answer(answers.on_runs(runs))
    print_runs(out, runs)


def _first_names(names: Sequence[str]) -> str | None:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:6]) + (f" and {len(names) - 6:,} more" if names[6:] else "") or None


def _print_previews(out: Printer, previews: list["Preview"]) -> None:
    if len(previews) > 1 or not out.for_people:
        out.records(map(vars, previews), "graph format kind n_nodes n_edges")
    else:
        facts = dict(vars(previews[0]))
        first_edges, roles = facts.pop("first_edges"), facts.pop("roles")
        for key in ("columns", "attributes"):
            facts[key] = _first_names(facts[key])
        out.sideways([facts])
        if roles:
            groups = groupby(roles, key=lambda pair: pair[1])
            rows = [(role, _first_names([name for name, _ in pairs])) for role, pairs in groups]
            out.rows(["role", "columns"], rows)
        out.rows(["source_label", "target_label", "weight"], first_edges, digits=15)
    out.remark("Nothing was stored.")


def generate(
    db: "Database",
    out: Printer,
    parameters: dict[str, Any],
    model: Annotated[str, Argument(metavar="MODEL", help=_MODELS)],
    nodes: Annotated[str, text("Number of nodes.", "N")],
    seed: Seed = 0,
    name: Annotated[str | None, text("The graph's name. [default: its recipe]", "NAME")] = None,
) -> None:
    """Store a random graph.

    Example: mstdb generate ba --nodes 10000 -m 2 --seed 7 --name scale-free
    """
    if any(isinstance(value, list) for value in parameters.values()):
        raise typer.BadParameter("a graph has one value of each parameter. sweep takes lists.")
    size = whole_number(nodes, "--nodes")
    _tell_graphs(out, [db.generate(model, size, seed=seed, name=name, **parameters)])


def run_mst(
    db: "Database",
    out: Printer,
    graphs: Annotated[
        list[str] | None, Argument(metavar="[GRAPH]...", help="Graphs' names.")
    ] = None,
    experiment: Annotated[str | None, text("Run every graph of this experiment.", "NAME")] = None,
    weights: Schemes = None,
    maximum: Maximum = False,
    ties: Ties = TieRule.ID,
    seed: GraphSeed = None,
    measures: Measures = False,
    scheduler: Annotated[
        str | None, text("Spread a table's pairs over this Dask cluster.", "ADDRESS")
    ] = None,
) -> None:
    """Find and store spanning trees.

    A disconnected graph gives a forest. Asking again returns the stored run. If that run was kept
    as a summary, its edges are stored now.

    Example: mstdb run-mst flights --weights original --weights product
    """
    if not graphs and experiment is None:
        raise typer.BadParameter("name a graph, or pass --experiment.", param_hint="GRAPH")
    runs = db.run_all(
        graphs or (),
        split(weights),
        experiment=experiment,
        maximum=maximum,
        ties=ties.value,
        seed=seed,
        measures=measures,
        scheduler=scheduler,
    )
    _tell_runs(out, runs)


def sweep(
    db: "Database",
    out: Printer,
    parameters: dict[str, Any],
    name: Annotated[str, Argument(metavar="NAME", help="The experiment's name.")],
    nodes: Annotated[list[str], text("The sizes.", "N,...")],
    samples: Annotated[int, Option(metavar="K", help="Graphs of each size.")] = 100,
    model: Annotated[str, Option("--model", metavar="MODEL", help=_MODELS)] = "ba",
    weights: Schemes = None,
    maximum: Maximum = False,
    ties: Ties = TieRule.ID,
    seed: Seed = 0,
    keep: Annotated[Keep, Option(help="Store all edges, or only a summary.")] = Keep.EDGES,
    measures: Measures = False,
    jobs: Jobs = None,
    scheduler: Annotated[str | None, text("Solve on this Dask cluster.", "ADDRESS")] = None,
) -> None:
    """Find the trees of many random graphs, and print their mean α.

    After a stop, run it again to carry on. Run it with more samples, sizes or schemes to add them.
    A model's parameter may be a list, as in -m 1,2,4.

    Example: mstdb sweep sizes --nodes 100,1000,10000 --samples 100 --keep summary
    """
    points = db.sweep(
        name,
        whole_numbers(nodes, "--nodes") or (),
        samples,
        model=model,
        weights=split(weights),
        maximum=maximum,
        ties=ties.value,
        seed=seed,
        keep=keep.value,
        measures=measures,
        jobs=jobs,
        scheduler=scheduler,
        **parameters,
    )
    print_alpha(out, points)


def reproduce(
    db: "Database",
    out: Printer,
    folder: Annotated[
        str, Option("--out", metavar="DIR", help="Folder for the figures and data.")
    ] = "lecture",
    samples: Annotated[int, Option(metavar="K", help="Graphs of each size.")] = 100,
    seed: Seed = 0,
    jobs: Jobs = None,
    table: Annotated[bool, Option("--table", help="Also print every comparison.")] = False,
) -> None:
    """Repeat Melchert's study of the trees of scale-free networks.

    Says which of its findings hold, and writes its figures and their data. A second call reuses
    the stored runs and the figures.

    Example: mstdb reproduce --out lecture
    """
    from mstdb.lecture.conclusion import conclusion

    claims = db.reproduce(folder, samples=samples, seed=seed, jobs=jobs)
    where = f"The figures and data are in {folder}, with every comparison in claims.md."
    main, *details = conclusion(claims)
    out.answer(main)
    for paragraph in (*details, where):
        out.remark(*paragraph.split("\n"))
    if table or not out.for_people:
        out.records(map(vars, claims))


COMMANDS = [
    Command("ingest", ingest),
    Command("generate", generate),
    Command("run-mst", run_mst),
    Command("sweep", sweep),
    Command("reproduce", reproduce),
]
