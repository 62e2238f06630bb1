"""The commands that pool runs: α, and the distributions of degree and weight."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from ..command import Command
from ..options import Plot
from ..printing import Printer, from_arrays

if TYPE_CHECKING:
    from mstdb import Alpha, Database

Fit = Annotated[
    bool,
    Option(
        "--fit", help="Say which law fits, if any: a power law, an exponential or a log-normal."
    ),
]

_GROUP = ("scheme", "n_nodes", "runs", "model", "parameters", "objective", "ties", "graph")
_ALPHA_FIT = ("slope", "slope_stderr", "tail_slope", "tail_stderr", "levels_off", "limit")
_LEGEND = {
    "test": "Judged by test: a law fits if it passes a goodness-of-fit test at the 1% level.",
    "distance": "Judged by distance: with this many values, any test rejects every law. So a law "
    "counts as fitting if it is within 0.05 of the data.",
    "none": "Where no law fits, the distance is that of the nearest law.",
}


def print_alpha(out: Printer, points: Sequence["Alpha"], fits: Sequence[Any] | None = None) -> None:
    _print_groups(out, points, ("mean", "stderr"), fits)


def _print_groups(
    out: Printer, groups: Sequence[Any], values: Sequence[str], fits: Sequence[Any] | None
) -> None:
    """Print each group's values. Programs get its fit on every row, and people get it first."""
    is_alpha = "mean" in values
    names = _distinguishing(groups)
    records = [_fit_record(fit, is_alpha) if fit else {} for fit in fits or ()]
    fit_columns = list(dict.fromkeys(key for record in records for key in record))
    fitted = [tuple(map(record.get, fit_columns)) for record in records]

    def rows() -> Iterator[Sequence[Any]]:
        for place, group in enumerate(groups):
            head = [getattr(group, name) for name in _GROUP]
            own = [getattr(group, name) for name in values]
            for row in [own] if is_alpha else from_arrays(*own):
                yield (*head, *row, *(fitted[place] if fitted else ()))

    if fits and out.for_people:
        (_print_slopes if is_alpha else _print_shapes)(out, names, groups, fits)
    if is_alpha and out.for_people:
        out.remark("The mean of α, the tree's weight divided by the graph's:")
    out.rows([*_GROUP, *values, *fit_columns], rows(), brief=" ".join([*names, "runs", *values]))


def _fit_record(fit: Any, is_alpha: bool) -> dict[str, Any]:
    own_error = "slope_stderr" if is_alpha else "exponent_stderr"
    record = vars(fit) if is_alpha else fit.record()
    return {own_error if key == "stderr" else key: value for key, value in record.items()}


def _print_slopes(
    out: Printer, names: Sequence[str], groups: Sequence[Any], fits: Sequence[Any]
) -> None:
    keys = [name for name in names if name not in ("n_nodes", "graph")]
    pairs = zip(groups, fits, strict=True)
    out.answer(*dict.fromkeys(_slope_in_words(keys, group, fit) for group, fit in pairs))
    records = (_fit_record(fit, is_alpha=True) if fit else {} for fit in fits)
    lines = dict.fromkeys(
        (*(getattr(group, key) for key in keys), *map(record.get, _ALPHA_FIT))
        for group, record in zip(groups, records, strict=True)
    )
    out.rows([*keys, *_ALPHA_FIT], lines)


def _print_shapes(
    out: Printer, names: Sequence[str], groups: Sequence[Any], fits: Sequence[Any]
) -> None:
    from mstdb.figures.law_words import parameters_of

    out.answer(*(_shape_in_words(names, *pair) for pair in zip(groups, fits, strict=True)))
    columns = ["shape", "law", "from", "share", "distance", "judged_by"]
    lines, used = [], set()
    for group, fit in zip(groups, fits, strict=True):
        cells: list[Any] = [None] * len(columns)
        if fit:
            choice = fit.choice
            cells = [choice.shape, parameters_of(fit) or None, choice.xmin]
            cells += [choice.tail_fraction, choice.distance, choice.judged_by]
            used |= {choice.shape, choice.judged_by}
        lines.append([*(getattr(group, name) for name in names), *cells])
    out.rows([*names, *columns], lines, digits=3)
    if legend := [line for word, line in _LEGEND.items() if word in used]:
        out.remark(*legend)


def _name_of(names: Sequence[str], group: Any) -> str:
    """Return, for instance, "product weights, 1,000 nodes"."""
    words = {"scheme": "{} weights", "n_nodes": "{:,} nodes", "ties": "ties: {}"}
    known = ((name, getattr(group, name)) for name in names)
    return ", ".join(words.get(name, "{}").format(value) for name, value in known if value)


def _slope_in_words(names: Sequence[str], group: Any, fit: Any) -> str:
    """Return a sentence on what α does as the graphs of one series grow."""
    from mstdb.figures.numbers import number

    where = _name_of(names, group)
    if not fit:
        return f"{where}: there are too few sizes to fit a slope."
    if fit.levels_off == "yes":
        return f"{where}: α levels off as the graphs grow, at about {number(fit.limit, 3)}."
    if fit.levels_off == "no":
        course = "falling" if fit.tail_slope < 0 else "rising"
        return f"{where}: α is still {course} at the largest sizes."
    return f"{where}: the data cannot tell whether α levels off as the graphs grow."


def _shape_in_words(names: Sequence[str], group: Any, fit: Any) -> str:
    """Return a sentence on the law that one group's degrees or weights follow."""
    from mstdb.figures.law_words import parameters_of
    from mstdb.figures.numbers import number

    where = _name_of(names, group)
    values = "degrees" if hasattr(group, "degree") else "weights"
    if not fit:
        return f"{where}: there are too few {values} to fit a law."
    choice = fit.choice
    if choice.shape == "none":
        return f"{where}: no power law, exponential or log-normal fits the tree's {values}."
    if choice.shape == "undecided":
        return f"{where}: some law fits the tree's {values}, but the data cannot tell which one."
    law = f"{'an' if choice.shape == 'exponential' else 'a'} {choice.shape}"
    return (
        f"{where}: {law} ({parameters_of(fit)}) fits the tree's {values} of "
        f"{number(choice.xmin, 3)} or more. That is {100 * choice.tail_fraction:.3g}% of "
        f"its {values}."
    )


def _distinguishing(groups: Sequence[Any]) -> list[str]:
    """Return the columns that a reader needs to tell these groups apart."""
    varying = [
        name
        for name in ("model", "parameters", "objective", "ties")
        if len({getattr(group, name) for group in groups}) > 1
    ]
    named = any(group.graph and group.model == "file" for group in groups)
    return [*(["graph"] if named else []), *varying, "scheme", "n_nodes"]


def _answer(
    ask: Callable[..., Sequence[Any]], filters: dict[str, Any], fit: bool, plot: str | None
) -> tuple[Sequence[Any], Sequence[Any] | None]:
    from mstdb.figures.figure_files import check_figure_path
    from mstdb.workflows.plotting import fit_each, plot_fitted

    if plot is not None:
        check_figure_path(plot)
    groups = ask(**filters)
    fits = fit_each(groups) if fit else None
    if plot is not None:
        plot_fitted(groups, plot, fits)
    return groups, fits


def alpha(
    db: "Database",
    out: Printer,
    filters: dict[str, Any],
    fit: Annotated[
        bool, Option("--fit", help="Say whether α levels off as the graphs grow.")
    ] = False,
    plot: Plot = None,
) -> None:
    """Print the mean of α, the tree's weight divided by the graph's.

    Runs share a mean only if their model, parameters, size, scheme, tie rule and objective agree.

    Example: mstdb alpha --experiment sizes --fit --plot alpha.pdf
    """
    print_alpha(out, *_answer(db.alpha, filters, fit, plot))


def degree_dist(
    db: "Database", out: Printer, filters: dict[str, Any], fit: Fit = False, plot: Plot = None
) -> None:
    """Print the distribution of degrees in the trees.

    Example: mstdb degree-dist --graph flights --plot degrees.png
    """
    groups, fits = _answer(db.degree_dist, filters, fit, plot)
    _print_groups(out, groups, ("degree", "count", "probability", "stderr"), fits)


def weight_dist(
    db: "Database", out: Printer, filters: dict[str, Any], fit: Fit = False, plot: Plot = None
) -> None:
    """Print the distribution of the tree edges' weights.

    Bins lie on one fixed grid, eight to each doubling.

    Example: mstdb weight-dist --experiment sizes --nodes 10000 --fit
    """
    groups, fits = _answer(db.weight_dist, filters, fit, plot)
    _print_groups(out, groups, ("low", "high", "count", "density", "stderr"), fits)


COMMANDS = [
    Command("alpha", alpha),
    Command("degree-dist", degree_dist),
    Command("weight-dist", weight_dist),
]
