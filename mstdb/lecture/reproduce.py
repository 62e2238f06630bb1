"""`reproduce`: the lecture's study as figures, data and a table of verdicts."""

import csv
import io
import os
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from mstdb.analysis.fits.law_choice import CLEARLY_NEARER, CLOSE_FIT, MOST_TESTED
from mstdb.analysis.fits.scaling import FLAT_SLOPE
from mstdb.engine.parameters import check_seed, whole_number
from mstdb.errors import InputError
from mstdb.feedback import log
from mstdb.figures.distributions import degree_figure, weight_figure
from mstdb.figures.figure_files import save
from mstdb.figures.numbers import number, with_error
from mstdb.figures.style import panels
from mstdb.lecture import verdicts
from mstdb.lecture.claims import Claim, margin
from mstdb.lecture.conclusion import conclusion
from mstdb.lecture.plots import efficiency_figure, steps_figure, trees_figure
from mstdb.lecture.study import EXAMPLE_EDGES, HUBS, Study, run_study
from mstdb.limits import MAX_SAMPLES, count_jobs
from mstdb.option_names import command, for_the_shell, option
from mstdb.output import StrPath, printable, replacing
from mstdb.results.presentation import Results
from mstdb.store.connection import Store
from mstdb.version import VERSION

Row = Mapping[str, Any]

_PANELS = ("3", "4", "5a", "5c", "5b", "5d", "5e")
_FIGURE_KINDS = ("png", "pdf")


def reproduce(
    store: Store, out: StrPath, *, samples: int = 100, seed: int = 0, jobs: int | None = None
) -> list[Claim]:
    """Run the study, or what the database lacks of it, and write its results into `out`."""
    samples = whole_number(samples, "The number of samples", least=2, most=MAX_SAMPLES)
    seed, jobs = check_seed(seed), count_jobs(jobs)
    folder = _make_folder(out)
    study = run_study(store, samples, seed, jobs)
    claims, differences = verdicts.judge(study), verdicts.differences(study)

    texts = {f"{name}.csv": _csv(rows) for name, rows in _tables(study, claims).items()}
    markdown = _markdown(study, claims, differences)
    # The figures show only what these files hold. claims.md comes last, so it vouches for them.
    figures = [folder / f"figure-{name}.{kind}" for name in _PANELS for kind in _FIGURE_KINDS]
    if _holds(folder, texts | {"claims.md": markdown}) and all(map(Path.is_file, figures)):
        log.info("The figures and data in %s are up to date.", printable(str(folder)))
        return Results(claims)
    _write(folder / "claims.md", "The study's files were not all written. Run it again.\n")
    for name, text in texts.items():
        _write(folder / name, text)
    for name, figure in zip(_PANELS, _figures(study), strict=True):
        for kind in _FIGURE_KINDS:
            save(figure, folder / f"figure-{name}.{kind}")
    _write(folder / "claims.md", markdown)
    return Results(claims)


def _holds(folder: Path, texts: Mapping[str, str]) -> bool:
    """Return whether the folder has these files already, with this content."""
    try:
        return all((folder / name).read_bytes() == text.encode() for name, text in texts.items())
    except OSError:
        return False


def _write(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode())


def _make_folder(out: StrPath) -> Path:
    folder = Path(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {out}: {error.strerror}.\nGive another {option('out')}."
        ) from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"The folder {out} is read-only.\nGive another {option('out')}.")
    return folder


def _figures(study: Study) -> Iterator[Figure]:
    """Yield the figure for each of `_PANELS`."""
    product, inverse, ratio = study.outcomes.values()
    yield steps_figure(EXAMPLE_EDGES, study.steps)
    trees = {
        "(a) product weights, kᵢ·kⱼ": product.drawn.tree,
        "(b) inverse-product weights, 1/(kᵢ·kⱼ)": inverse.drawn.tree,
    }
    yield trees_figure(product.drawn.topology, trees)
    for shown in ([product], [inverse, ratio]):
        for one, axes in zip(shown, panels(len(shown)), strict=True):
            figure = degree_figure([one.degrees], [one.degree_fit], axes=axes)
        yield figure
        for one, axes in zip(shown, panels(len(shown)), strict=True):
            figure = weight_figure([one.weights], [one.weight_fit], axes=axes)
        yield figure
    points = [point for one in study.outcomes.values() for point in one.alpha.values()]
    published = [
        (size, value)
        for series in verdicts.PUBLISHED_ALPHA.values()
        for size, (value, _) in series.items()
    ]
    yield efficiency_figure(points, published)


def _tables(study: Study, claims: Sequence[Claim]) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {
        "claims": [asdict(claim) for claim in claims],
        "steps": [asdict(step) for step in study.steps],
        **{name: [] for name in ("trees", "degrees", "weights", "alpha", "fits")},
    }
    for scheme, found in study.outcomes.items():
        drawn = found.drawn
        forest, degree = drawn.topology.keep(drawn.tree), drawn.topology.degrees
        tables["trees"] += _rows(
            {"scheme": scheme},
            source=forest.source,
            target=forest.target,
            source_degree=degree[forest.source],
            target_degree=degree[forest.target],
            weight=drawn.weight[drawn.tree],
        )
        for name, data, fit, columns in (
            ("degrees", found.degrees, found.degree_fit, ("degree", "count", "probability")),
            ("weights", found.weights, found.weight_fit, ("low", "high", "count", "density")),
        ):
            group = {"scheme": scheme, "n_nodes": data.n_nodes, "runs": data.runs}
            tables[name] += _rows(
                group, **{key: getattr(data, key) for key in (*columns, "stderr")}
            )
            tables["fits"].append({"scheme": scheme, "data": name, **fit.record()})
        tables["alpha"] += [
            {key: getattr(point, key) for key in ("scheme", "n_nodes", "runs", "mean", "stderr")}
            for point in found.alpha.values()
        ]
    return tables


def _rows(shared: Row, **columns: Any) -> Iterable[Row]:
    values = zip(*(column.tolist() for column in columns.values()), strict=True)
    return ({**shared, **dict(zip(columns, row, strict=True))} for row in values)


def _csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _markdown(study: Study, claims: Sequence[Claim], differences: Sequence[tuple[str, str]]) -> str:
    with for_the_shell():
        call = command("reproduce", samples=study.samples, seed=study.seed)
    table = [
        "| Figure | Scheme | Claim | Published | Measured | Allowance | Verdict |",
        "|---" * 7 + "|",
    ]
    for claim in claims:
        published, measured = claim.published, claim.measured
        cells = (
            *(claim.figure, f"`{claim.scheme}`", claim.claim),
            published if isinstance(published, str) else number(published),
            measured if isinstance(measured, str) else with_error(measured, claim.stderr),
            *(claim.allowance, claim.verdict),
        )
        table.append(f"| {' | '.join(cells)} |")
    rules = [
        f"A value agrees if it lies within {margin(study.samples):.1f} combined standard errors "
        "(a 99.7% interval) of the published one, plus the allowance: "
        f"{verdicts.DEGREE_ALLOWANCE} on P(k) since tie rules differ, "
        f"{verdicts.ALPHA_ALLOWANCE:.0%} on α for `product` since generators differ, and "
        f"{verdicts.GUIDE_ALLOWANCE} on the exponents of guide lines that were set by hand.",
        "A shape agrees if it fits and beats its rivals among the power law, the exponential and "
        f"the log-normal. More than {MOST_TESTED:,} values fail any test, so there a law fits if "
        f"its Kolmogorov–Smirnov distance D is at most {CLOSE_FIT}, and beats another if it is "
        f"likelier and nearer by {CLEARLY_NEARER}. With the shape `none`, D is the nearest law's.",
        "Hub position is the share of nodes that lie nearer to the tree's centre than one "
        f"of the graph's {HUBS} largest hubs does: 0.5 for a typical node.",
        "α saturates if the slope of ln α against ln N over the larger half of the sizes is within "
        f"±{FLAT_SLOPE}. A power law has one slope, so no drift from small to large N; it holds "
        "roughly if the slope changes by less than a factor of two.",
    ]
    blocks = [
        "# The lecture's claims, measured",
        *conclusion(claims),
        "## Every comparison",
        textwrap.fill(
            "Published values are from O. Melchert, *Minimum weight spanning trees of weighted "
            f"scale free networks* (arXiv:1209.4493) and its data. Measured by mstdb {VERSION} "
            f"with {call}, and stored as the experiment `{study.experiment}`.",
            100,
            break_on_hyphens=False,
        ),
        "\n".join(table),
        "## Where the results differ from the lecture",
        *(f"{i}. **{heading}** {text}" for i, (heading, text) in enumerate(differences, 1)),
        "## How the verdicts are reached",
        "\n".join(f"- {rule}" for rule in rules),
    ]
    return "\n\n".join(blocks) + "\n"
