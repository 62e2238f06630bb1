"""The options that several commands take."""

import inspect
from collections.abc import Callable, Iterator
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer
from typer import Option

from mstdb.engine.graph_models import MODELS
from mstdb.engine.scheme_names import SCHEMES
from mstdb.formats.options import FLAGS, ReadOptions
from mstdb.option_names import flag_words, one_of

from .printing import Printer

if TYPE_CHECKING:
    from mstdb import Database


class TieRule(StrEnum):
    ID = "id"
    RANDOM = "random"


def text(help: str | Callable[[], str], metavar: str) -> Any:
    """Return an option with a value. A help that lists a registry is a function, called late."""
    return Option(help=cast(str, help), metavar=metavar, show_default=False)


def _scheme_help() -> str:
    for_all, for_files = (
        ", ".join(scheme.usage for scheme in SCHEMES.values() if scheme.needs_original is needs)
        for needs in (False, True)
    )
    return (
        f"Weight scheme; repeatable. For any graph: {for_all}. For an ingested one also: "
        f"{for_files}. power:-2..2:0.5 means θ from -2 to 2 in steps of 0.5. [default: original; "
        "correlation for series, prices and correlations; product and inverse-product for a "
        "generated graph]"
    )


def model_help() -> str:
    return f"The model: {one_of(MODELS)}."


RunId = Annotated[str, typer.Argument(metavar="RUN", help="A run's id, or its graph's name.")]
Maximum = Annotated[bool, Option("--maximum", help="Find the maximum spanning tree.")]
Ties = Annotated[TieRule, Option(help="Break ties by edge id, or at random by --seed.")]
Seed = Annotated[int, Option(metavar="S", help="Seed for the random numbers.")]
GraphSeed = Annotated[
    int | None, text("Seed for the random numbers. [default: the graph's, else 0]", "S")
]
Jobs = Annotated[int | None, text("Cores to use. [default: all]", "J")]
Measures = Annotated[bool, Option("--measures", help="Also store the tree measures, for SQL.")]
Plot = Annotated[str | None, text("Also draw a figure: .png, .svg or .pdf.", "FILE")]
Schemes = Annotated[list[str] | None, text(_scheme_help, "SCHEME")]
GraphFilter = Annotated[list[str] | None, text("Only runs on this graph; repeatable.", "NAME")]
RunFilter = Annotated[
    list[str] | None, text("Only these runs, by id or by their graph's name.", "RUN,...")
]
SchemeFilter = Annotated[list[str] | None, text("Only these schemes.", "SCHEME,...")]
ObjectiveFilter = Annotated[str | None, text("Only minimum, or only maximum trees.", "WHICH")]
TieFilter = Annotated[str | None, text("Only runs with this tie rule: id or random.", "RULE")]
SizeFilter = Annotated[list[str] | None, text("Only graphs of these sizes.", "N,...")]


def split(values: list[str] | None) -> list[str] | None:
    """Accept `a,b` for a repeated option."""
    return [part for value in values for part in value.split(",")] if values else None


def runs(values: list[str] | None) -> list[int | str] | None:
    """Read runs' ids, also as 1e3, and leave graphs' names as they are."""

    def id_or_name(part: str) -> int | str:
        try:
            return whole_number(part, "--run")
        except typer.BadParameter:
            return part

    return list(map(id_or_name, split(values) or ())) or None


def thresholds(values: list[str] | None) -> list[float]:
    try:
        return [float(part) for part in split(values) or ()]
    except ValueError:
        raise typer.BadParameter("give numbers, such as 0.5,2.", param_hint="--threshold") from None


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
    raw: Annotated[bool, Option("--raw", help="In CSV, put no apostrophe before =1+1.")] = False,
) -> Printer:
    if csv and json:
        raise typer.BadParameter("give only one of them.", param_hint="--csv and --json")
    return Printer("csv" if csv else "json" if json else "table", raw)


def filters(
    experiment: Annotated[str | None, text("Only runs of this experiment.", "NAME")] = None,
    graph: GraphFilter = None,
    run: RunFilter = None,
    weights: SchemeFilter = None,
    nodes: SizeFilter = None,
    objective: ObjectiveFilter = None,
    ties: TieFilter = None,
) -> dict[str, Any]:
    return {
        "experiment": experiment,
        "graph": graph or None,
        "run": runs(run),
        "weights": split(weights),
        "nodes": whole_numbers(nodes, "--nodes"),
        "objective": objective,
        "ties": ties,
    }


def parameters(**values: str | None) -> dict[str, Any]:
    """Return each given parameter's number, or its list of numbers."""
    found = {}
    for name, given in values.items():
        try:
            numbers = [] if given is None else [float(part) for part in given.split(",")]
        except ValueError:
            flag = flag_words(name, True)[0]
            raise typer.BadParameter(f"{given!r} is not a number.", param_hint=flag) from None
        found[name] = numbers if numbers[1:] else next(iter(numbers), None)
    return found


def parameter_options() -> dict[str, inspect.Parameter]:
    """Return an option for each parameter of the registered models. Models may share one."""
    meanings: dict[str, list[str]] = {}
    for model in MODELS.values():
        for parameter in model.parameters:
            meaning = f"{model.name}: {parameter.meaning}"
            if parameter.instead_of:
                meaning += f", instead of {flag_words(parameter.instead_of, True)[0]}"
            default = "" if parameter.default is None else f" [default: {parameter.default}]"
            meanings.setdefault(parameter.name, []).append(f"{meaning}.{default}")
    found = {}
    for name, lines in meanings.items():
        flags = dict.fromkeys([*flag_words(name, True), f"--{name.replace('_', '-')}"])
        option = Option(*flags, metavar="NUMBER", help=" ".join(lines), show_default=False)
        found[name] = inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[str | None, option],
        )
    return found


def reading(**values: Any) -> dict[str, Any]:
    return values


def _reading_parameters() -> Iterator[inspect.Parameter]:
    """Yield a flag for each field of `ReadOptions`."""
    for name, flag in FLAGS.items():
        default, word = getattr(ReadOptions, name), name.replace("_", "-")
        annotation: Any = Annotated[str | None, text(flag.help, flag.metavar or "")]
        if flag.metavar is None:
            words = f"--{word}" if default is False else f"--{word}/--no-{word}"
            switch = Option(words, help=cast(str, flag.help), show_default=False)
            annotation = Annotated[bool | None, switch]
        yield inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
        )


vars(reading)["__signature__"] = inspect.Signature(list(_reading_parameters()))
