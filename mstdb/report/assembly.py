"""`report`: one HTML page on the selected runs, with the findings first."""

from collections.abc import Iterator

from mstdb.analysis.fits.fit_results import PowerLawFit
from mstdb.engine.pairs.kinds import EDGES
from mstdb.feedback import counted
from mstdb.figures.distributions import degree_figure, weight_figure
from mstdb.figures.efficiency import alpha_figure
from mstdb.figures.naming import model_name
from mstdb.figures.tree.drawing import scene_figure
from mstdb.figures.tree.interactive import scene_page
from mstdb.figures.tree.scene import DrawOptions
from mstdb.output import StrPath, replacing
from mstdb.report import page
from mstdb.report.change_blocks import change_blocks
from mstdb.report.evidence import MOST_EDGES_LOADED, MOST_ROWS, Evidence, Tree, gather
from mstdb.report.findings import findings, name, subject_of
from mstdb.report.margin_blocks import margin_blocks
from mstdb.report.page import Html
from mstdb.report.study_blocks import study_blocks
from mstdb.report.tables import central_nodes, tables
from mstdb.results import Graph
from mstdb.results.groupings import View
from mstdb.results.stored import is_of_table
from mstdb.store.connection import Store
from mstdb.store.records import FILE_MODEL
from mstdb.store.selection import Selection
from mstdb.version import VERSION
from mstdb.workflows.drawing import scene_of

_MOST_NODES_DRAWN = 12_000
_MOST_NODES_AS_VECTORS = 2000
_MOST_FITS_DRAWN = 2
_MOST_SOURCES = 20


def report(store: Store, out: StrPath, selection: Selection) -> None:
    """Write the page. Its size is bounded, however many runs are selected."""
    with replacing(out) as scratch:
        evidence = gather(store, selection)
        sections = [
            ("What changed", list(change_blocks(store, evidence.runs))),
            ("Findings", [page.points(*finding) for finding in findings(evidence)]),
            ("The study", study_blocks(store, selection)),
            ("Figures", [page.gallery(_figures(evidence))]),
            ("Tables", list(tables(evidence))),
            ("The tree" if evidence.totals.runs == 1 else "Trees", list(_trees(store, evidence))),
            ("Provenance", list(_provenance(evidence))),
        ]
        content = page.page(_title(evidence), _summary(evidence), sections)
        scratch.write_text(content, encoding="utf-8")


def _title(evidence: Evidence) -> str:
    if evidence.selection.experiment is not None:
        subject = name(evidence.selection.experiment)
    elif evidence.totals.graphs == 1:
        subject = name(evidence.runs[0].graph)
    else:
        subject = counted(evidence.totals.graphs, "graph")
    return f"Spanning tree{'s' * (evidence.totals.runs > 1)} of {subject}"


def _summary(evidence: Evidence) -> str:
    totals = evidence.totals
    days = " to ".join(dict.fromkeys((totals.first_stored[:10], totals.last_stored[:10])))
    return f"{counted(totals.runs, 'run')} on {counted(totals.graphs, 'graph')}, stored {days}."


def _figures(evidence: Evidence) -> Iterator[Html]:
    points = [
        group for group in evidence.groups if group.mean is not None and not is_of_table(group)
    ]
    if len(points) > 1:
        fit = all(point.model != FILE_MODEL for point in points)
        caption = "α, the tree's share of the graph's weight."
        caption += " Bars are standard errors." * any(point.stderr for point in points)
        shown = points[: 10 * MOST_ROWS]
        cut = f" Only the first {len(shown)} groups are shown." if len(shown) < len(points) else ""
        yield page.picture(alpha_figure(shown, fit), caption + cut)
    shapes = evidence.shapes
    fitted = len(shapes) <= _MOST_FITS_DRAWN
    notes = ", with standard errors."
    if len(shapes) < len(evidence.groups):
        notes += f" It shows the {len(shapes)} largest of {len(evidence.groups):,} groups."

    def described(what: str, fits: list[PowerLawFit | None]) -> str:
        drawn = any(fit and fit.choice.law for fit in fits)
        return what + notes + (" A line is a law that fits." if drawn else "")

    fits = [one.degree_fit if fitted else None for one in shapes]
    figure = degree_figure([one.degrees for one in shapes], fits)
    yield page.picture(figure, described("Degrees in the tree", fits))
    fits = [one.weight_fit if fitted else None for one in shapes]
    figure = weight_figure([one.weights for one in shapes], fits)
    yield page.picture(figure, described("Weights of the tree's edges", fits))


def _trees(store: Store, evidence: Evidence) -> Iterator[Html]:
    if not evidence.is_small and evidence.trees:
        yield page.paragraph(
            f"{counted(len(evidence.trees), 'example')} of the {evidence.totals.runs:,} runs."
        )
    if len(evidence.trees) < (evidence.totals.runs if evidence.is_small else 1):
        yield page.paragraph(
            f"A report loads at most {MOST_EDGES_LOADED:,} nodes and edges. “mstdb show” and "
            "“mstdb ties” describe the runs that were not loaded."
        )
    room, examples = _MOST_NODES_DRAWN, []
    for tree in evidence.trees:
        run = tree.loaded.run
        alone = run.model == FILE_MODEL or len(evidence.trees) == 1
        if run.n_nodes <= room:
            room -= run.n_nodes
            drawing = _drawing(store, tree, explorable=alone and run.n_tree_edges > 0)
        else:
            drawing = page.paragraph(
                f"Run {run.run_id}, of {run.n_nodes:,} nodes, is too large to draw here."
            )
        if alone:
            yield drawing
        else:
            examples.append(drawing)
        if run.model == FILE_MODEL and run.n_tree_edges:
            yield central_nodes(tree)
            yield from margin_blocks(tree)
    if examples:
        yield page.gallery(examples)


def _drawing(store: Store, tree: Tree, explorable: bool) -> Html:
    run = tree.loaded.run
    look = DrawOptions(labels=run.model == FILE_MODEL, title="")
    scene = scene_of(store, run.run_id, look, with_ties=explorable and tree.ties is not None)
    caption = f"Run {run.run_id}, {subject_of(run)}."
    labels = " Labels are shown where they fit." if look.labels else ""
    kind = "svg" if run.n_nodes <= _MOST_NODES_AS_VECTORS else "png"
    still = page.picture(scene_figure(scene), caption + labels, kind)
    if not explorable:
        return still
    view = View(title=f"The tree of run {run.run_id}", html=scene_page(scene))
    return page.explorable(view, caption, still)


def _provenance(evidence: Evidence) -> Iterator[Html]:
    origin = evidence.provenance
    given = ", given the same files. They leave out any attributes that were added later."
    yield page.paragraph(
        f"Runs by mstdb {', '.join(evidence.totals.versions)}, page by mstdb {VERSION}. These "
        "commands make both again in a new database"
        + (given if any(graph.source_file for graph in origin.graphs) else ".")
        + "".join(f" {caveat}" for caveat in origin.caveats)
    )
    yield page.commands(origin.commands)
    for graph in origin.graphs[:_MOST_SOURCES]:
        yield page.facts(name(graph.name), _facts(graph))
    if len(origin.graphs) > _MOST_SOURCES:
        yield page.paragraph("“mstdb graphs” gives the same facts for the other graphs.")


def _facts(graph: Graph) -> Iterator[tuple[str, str]]:
    yield "Size", f"{counted(graph.n_nodes, 'node')}, {counted(graph.n_edges, 'edge')}"
    if graph.kind != EDGES:
        metric = f", by the metric {graph.metric}" if graph.metric else ""
        yield "Table", f"{graph.kind}; every pair with a value is an edge{metric}"
    if graph.model != FILE_MODEL:
        yield "Model", f"{model_name(graph)}, seed {graph.seed}"
    elif graph.source_format is None and graph.graph_version > 1:
        yield "Source", "an update that only removed nodes or edges"
    elif graph.source_file is None:
        yield "Source", "an object in Python"
    else:
        yield "File", f"{graph.source_file} ({graph.source_format})"
        yield "File SHA-256", graph.source_sha256 or ""
    cleaning = (
        (graph.n_self_loops, "self-loop", "dropped"),
        (graph.n_merged, "duplicate edge", f"merged by {graph.duplicates}"),
        (graph.n_skipped, "invalid row", "skipped"),
    )
    if done := [f"{counted(count, noun)} {fate}" for count, noun, fate in cleaning if count]:
        yield "Cleaning", ", ".join(done)
    yield "Graph hash", graph.content_hash
