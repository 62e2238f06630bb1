"""The options that several commands take."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from .printing import Printer

if TYPE_CHECKING:
    from mstdb import Database


class TieRule(StrEnum):
    ID = "id"
    RANDOM = "random"


def text(help: str, metavar: str) -> Any:
    return Option(help=help, metavar=metavar, show_default=False)


RunId = Annotated[int, typer.Argument(metavar="RUN", help="A run's id, from `mstdb runs`.")]
Maximum = Annotated[bool, Option("--maximum", help="Find the maximum spanning tree.")]
Ties = Annotated[TieRule, Option(help="Break ties by edge id, or at random by --seed.")]
Seed = Annotated[int, Option(metavar="S", help="Seed of all that is random.")]
GraphSeed = Annotated[
    int | None, text("Seed of all that is random. [default: the graph's, else 0]", "S")
]
Jobs = Annotated[int | None, text("Cores to use. [default: all]", "J")]
Measures = Annotated[bool, Option("--measures", help="Also store the tree measures, for SQL.")]
Plot = Annotated[str | None, text("Also draw a figure: .png, .svg or .pdf.", "FILE")]
Schemes = Annotated[
    list[str] | None,
    text(
        "Weight scheme, repeatable: product, inverse-product, max, min, inverse-max, "
        "inverse-min, power:THETA, ratio, uniform, exponential, unit; and for an ingested graph "
        "original, inverse, abs, correlation, shuffled. [default: original if ingested, else "
        "product and inverse-product]",
        "SCHEME",
    ),
]


def split(values: list[str] | None) -> list[str] | None:
    """Accept `a,b` for a repeated option."""
    return [part for value in values for part in value.split(",")] if values else None


def whole_numbers(values: list[str] | None, flag: str) -> list[int] | None:
    parts = split(values)
    return [whole_number(part, flag) for part in parts] if parts else None


def whole_number(value: str, flag: str) -> int:
    """Read 1000, 1_000 or 1e3."""
    try:
        if (number := float(value)).is_integer():
            return int(number)
    except ValueError:
        pass
    raise typer.BadParameter(f"{value!r} is not a whole number.", param_hint=flag)


def database(
    context: typer.Context,
    db: Annotated[
        str | None,
        text(
            "SQLite file or postgresql:// URL. [default: $MSTDB_URL, else mstdb.sqlite]", "ADDRESS"
        ),
    ] = None,
) -> "Database":
    from mstdb import connect

    return connect(context.find_root().params.get("db") if db is None else db)


def printer(
    csv: Annotated[bool, Option("--csv", help="Print CSV, with every column.")] = False,
    json: Annotated[bool, Option("--json", help="Print a JSON list, with every column.")] = False,
    raw: Annotated[bool, Option("--raw", help="In CSV, leave formula-like text as it is.")] = False,
) -> Printer:
    if csv and json:
        raise typer.BadParameter("give only one of them.", param_hint="--csv and --json")
    return Printer("csv" if csv else "json" if json else "table", raw)


def filters(
    experiment: Annotated[str | None, text("Only runs of this experiment.", "NAME")] = None,
    graph: Annotated[list[str] | None, text("Only runs on this graph; repeatable.", "NAME")] = None,
    run: Annotated[list[str] | None, text("Only these runs.", "ID,...")] = None,
    weights: Annotated[list[str] | None, text("Only these schemes.", "SCHEME,...")] = None,
    nodes: Annotated[list[str] | None, text("Only graphs of these sizes.", "N,...")] = None,
) -> dict[str, Any]:
    return {
        "experiment": experiment,
        "graph": graph or None,
        "run": whole_numbers(run, "--run"),
        "weights": split(weights),
        "nodes": whole_numbers(nodes, "--nodes"),
    }


def parameters(
    m: Annotated[
        int | None,
        Option("-m", "--m", metavar="M", help="ba: edges of each new node. [default: 2]"),
    ] = None,
    mean_degree: Annotated[float | None, text("er: mean degree. [default: 4]", "K")] = None,
    p: Annotated[
        float | None, Option("-p", "--p", metavar="P", help="er: probability of an edge, instead.")
    ] = None,
    exponent: Annotated[
        float | None, text("configuration: of the degrees. [default: 2.5]", "G")
    ] = None,
    min_degree: Annotated[
        int | None, text("configuration: least degree. [default: 2]", "K")
    ] = None,
    max_degree: Annotated[int | None, text("configuration: largest degree.", "K")] = None,
) -> dict[str, Any]:
    return dict(locals())


def reading(
    format: Annotated[
        str | None,
        text(
            "edgelist, matrix, algs4, sif, mtx, pajek, gml, graphml, gexf, dimacs, metis, parquet, "
            "xlsx, npy, npz or mat. [default: by content]",
            "NAME",
        ),
    ] = None,
    source: Annotated[
        str | None, text("Column of one end, by name or number from 1.", "COLUMN")
    ] = None,
    target: Annotated[str | None, text("Column of the other end.", "COLUMN")] = None,
    weight: Annotated[str | None, text("Column or edge attribute of the weight.", "COLUMN")] = None,
    unweighted: Annotated[bool, Option("--unweighted", help="Give every edge weight 1.")] = False,
    separator: Annotated[str | None, text("One character, tab or space.", "MARK")] = None,
    decimal: Annotated[str | None, text("Decimal mark: . or ,", "MARK")] = None,
    encoding: Annotated[str | None, text("Such as utf-8, utf-16 or cp1250.", "NAME")] = None,
    header: Annotated[
        bool | None, Option("--header/--no-header", help="Whether a row names the columns.")
    ] = None,
    sheet: Annotated[str | None, text("Sheet of a workbook.", "NAME")] = None,
    variable: Annotated[str | None, text("Array in a .mat or .npz file.", "NAME")] = None,
    labels: Annotated[str | None, text("Names of a matrix's nodes, in order.", "FILE")] = None,
    keep_zeros: Annotated[bool, Option("--keep-zeros", help="In a matrix, 0 is an edge.")] = False,
    skip_invalid: Annotated[
        bool, Option("--skip-invalid", help="Leave bad rows out, and count them.")
    ] = False,
) -> dict[str, Any]:
    return dict(locals())
