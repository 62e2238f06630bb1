"""The commands that study many trees at once."""

import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from .. import options
from ..command import Command
from ..options import Jobs, Plot, RunId, Seed, split, text
from ..printing import Picked, Printer
from ..screen import width_of

if TYPE_CHECKING:
    from mstdb import Bootstrap, Consensus, Database
    from mstdb.results.many_trees import MeasureTable

_MAIN_MEASURES = ("tree_weight", "leaf_fraction", "diameter")
_WINDOW_MEASURES = ("mean_weight", "survival", "occupation_layer")
_TREE_KEYS = ("scheme", "objective", "ties")
_SERIES = ("experiment", "group", "model", "parameters", *_TREE_KEYS, "n_nodes")
_EFFECTS = {
    "hedges_g": "Hedges' g",
    "cohens_dz": "Cohen's dz",
    "eta_squared": "η²",
    "partial_eta_squared": "partial η²",
}


def measures(db: "Database", out: Printer, filters: dict[str, Any], jobs: Jobs = None) -> None:
    """List each run's tree measures and its graph's attributes.

    The table shows the main measures. --csv and --json give all, ready for R or pandas.

    Example: mstdb measures --experiment study --csv
    """
    table = db.measure_table(jobs=jobs, **filters)
    shown = list(table.columns)
    if out.for_people:
        differing = [name for name in _TREE_KEYS if len(set(table[name])) > 1]
        main = _WINDOW_MEASURES if "survival" in shown else _MAIN_MEASURES
        shown = list(
            _fitting(
                table, ["run_id", "graph", *differing, main[0]], [*main[1:], *table.attributes]
            )
        )
    out.rows(shown, zip(*(table[name] for name in shown), strict=True))
    if out.for_people:
        out.remark(f"Add --csv or --json for all {len(table.columns)} columns.")


def _fitting(table: "MeasureTable", needed: list[str], wanted: Sequence[str]) -> Iterator[str]:
    """Yield the needed columns, and as many of the wanted ones as fit in one line."""
    room = (width_of(sys.stdout) or 80) + 2
    for name in (*needed, *wanted):
        cells = (f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in table[name])
        room -= max(len(name), *map(len, cells)) + 2
        if room < 0 and name not in needed:
            return
        yield name


def trend(
    db: "Database",
    out: Printer,
    measure: Annotated[
        str, Argument(metavar="MEASURE", help="A measure, such as alpha, max_degree or survival.")
    ],
    against: Annotated[
        str, text("n_nodes, theta, a model's parameter, or an attribute of the graphs.", "X")
    ],
    by: Annotated[
        str | None, text("Make a series for each value of this attribute.", "ATTRIBUTE")
    ] = None,
    plot: Plot = None,
    jobs: Jobs = None,
    experiment: Annotated[
        list[str] | None, text("Only runs of this experiment; repeatable.", "NAME")
    ] = None,
    graph: options.GraphFilter = None,
    run: options.RunFilter = None,
    weights: options.SchemeFilter = None,
    nodes: options.SizeFilter = None,
    objective: options.ObjectiveFilter = None,
    ties: options.TieFilter = None,
) -> None:
    """Print a measure against size, θ, a parameter or an attribute.

    Runs that differ in model, scheme, tie rule or objective form separate series.

    Example: mstdb trend max_degree --against theta --experiment powers --plot degree.pdf
    """
    filters = options.filters(None, graph, run, weights, nodes, objective, ties)
    filters["experiment"] = experiment or None
    points = db.trend(measure, against, by=by, plot=plot, jobs=jobs, **filters)
    if not out.for_people:
        out.records(map(vars, points))
        return
    differing = [name for name in _SERIES if len({getattr(point, name) for point in points}) > 1]
    keys, titles = (
        [*differing, "x", "runs", "mean", "stderr"],
        {"x": points[0].against, "group": by},
    )
    rows = ([getattr(point, key) for key in keys] for point in points)
    out.rows([titles.get(key) or key for key in keys], rows)


def group_test(
    db: "Database",
    out: Printer,
    filters: dict[str, Any],
    by: Annotated[str, text("The attribute of the graphs that names their groups.", "ATTRIBUTE")],
    paired: Annotated[
        str | None, text("The attribute that names a subject who is in every group.", "ATTRIBUTE")
    ] = None,
    measure: Annotated[
        list[str] | None, text("Test only these measures. [default: all]", "NAME,...")
    ] = None,
    groups: Annotated[
        list[str] | None, text("Test only these groups, in this order.", "VALUE,...")
    ] = None,
    permutations: Annotated[int, Option(metavar="K", help="Number of permutations.")] = 9999,
    seed: Seed = 0,
    plot: Plot = None,
    jobs: Jobs = None,
) -> None:
    """Test whether the trees differ between groups of graphs.

    Each measure gets a permutation test and an effect size. p_adjusted allows for testing them all.

    Example: mstdb group-test --by diagnosis --experiment study --plot groups.pdf
    """
    rows = db.group_test(
        by,
        paired=paired,
        measure=split(measure),
        groups=split(groups),
        permutations=permutations,
        seed=seed,
        plot=plot,
        jobs=jobs,
        **filters,
    )
    out.answer(rows.summary())
    if not out.for_people:
        out.records(map(vars, rows))
        return
    first, lines = rows[0], []
    for row in rows:  # a measure's test stands once, beside its first group
        size = None if row.effect_size is None else round(row.effect_size, 2) + 0.0
        line = [row.measure, row.group, row.n, row.mean, row.std, size, row.p_value, row.p_adjusted]
        lines.append(line if row.group == first.group else ["", *line[1:5], "", "", ""])
    header = ["measure", "group", "n", "mean", "std", "effect", "p_value", "p_adjusted"]
    out.rows(header, lines, digits=4)
    sign = "" if "eta" in first.effect else f", of {first.group} minus {rows[1].group}"
    out.remark(f"The effect is {_EFFECTS[first.effect]}{sign}.")


def consensus(
    db: "Database",
    out: Printer,
    filters: dict[str, Any],
    name: Annotated[
        str | None, text("Store the shares as a graph of this name, with its tree.", "NAME")
    ] = None,
    jobs: Jobs = None,
) -> None:
    """List each edge's share of the selected trees.

    Nodes are matched by label. in_consensus marks the maximum spanning tree of the shares.

    Example: mstdb consensus --experiment study --name typical
    """
    found = db.consensus(name=name, jobs=jobs, **filters)
    values = {key: getattr(found, key) for key in ("share", "trees", "out_of", "in_consensus")}
    out.answer(found.summary())
    out.arrays(_ends(found) | values)


def bootstrap(
    db: "Database",
    out: Printer,
    run: RunId,
    samples: Annotated[int, Option(metavar="K", help="Number of resampled tables.")] = 1000,
    seed: Seed = 0,
    jobs: Jobs = None,
) -> None:
    """Say how often each tree edge returns in resampled data.

    Resamples the rows of series, the returns of prices, the loci of profiles or the sites of
    sequences. The result is stored.

    Example: mstdb bootstrap 1 --samples 1000
    """
    found = db.bootstrap(run, samples=samples, seed=seed, jobs=jobs)
    values = {"weight": found.weight, "support": found.support}
    out.answer(found.summary())
    out.arrays({"edge_id": found.edge_id} | _ends(found) | values)


def _ends(edges: "Bootstrap | Consensus") -> dict[str, Any]:
    return {
        "source_label": Picked(edges.labels, edges.source),
        "target_label": Picked(edges.labels, edges.target),
    }


COMMANDS = [
    Command("measures", measures),
    Command("trend", trend),
    Command("group-test", group_test),
    Command("consensus", consensus),
    Command("bootstrap", bootstrap),
]
