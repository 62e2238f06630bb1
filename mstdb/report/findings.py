"""A report's findings: sentences computed from the evidence, under the name of their subject."""

from collections.abc import Iterator, Sequence

import numpy as np

from mstdb.analysis.fits.fit_results import AlphaFit, PowerLawFit
from mstdb.feedback import counted
from mstdb.figures.efficiency import NO_ALPHA
from mstdb.figures.law_words import parameters_of
from mstdb.figures.literal_text import shown
from mstdb.figures.naming import model_name
from mstdb.figures.numbers import number, percent, with_error
from mstdb.report.evidence import Evidence, Shapes, Tree, key_of
from mstdb.results import Alpha, Group, NullTest, Run
from mstdb.results.stored import is_of_table
from mstdb.store.records import FILE_MODEL
from mstdb.workflows.caveats import listed, why_no_alpha

_MOST_SUBJECTS = 16
_MOST_OVERLAPS = 6
_MUCH_TIED = 0.25  # of a tree's edges
_THIN_TAIL = 50
_NEARLY_ALL = 0.95

Findings = list[tuple[str, list[str]]]


def findings(evidence: Evidence) -> Findings:
    found: dict[str, list[str]] = {}
    for subject, sentence in (_of_runs if evidence.is_small else _of_groups)(evidence):
        found.setdefault(subject, []).append(sentence)
    for group in evidence.groups:
        if names := evidence.pooled.get(key_of(group)):
            warning = (
                f"This group pools {listed(list(map(name, names)))} only because they have the "
                "same size. If they are unrelated, report on one graph at a time."
            )
            found.setdefault(subject_of(group), []).insert(0, warning)
    told = list(found.items())[:_MOST_SUBJECTS]
    if rest := len(found) - len(told):
        told.append(("Other groups", [f"The tables below have {rest:,} more."]))
    if evidence.warnings:
        told.insert(0, ("Before you quote these numbers", evidence.warnings))
    closest = sorted(evidence.overlaps, key=lambda pair: -pair[2])[:_MOST_OVERLAPS]
    if overlaps := [_overlap(*pair) for pair in closest if pair[2]]:
        told.append(("Edges in common, by node label", overlaps))
    if evidence.null_tests:
        told.append(("Do the weights shape the tree?", list(map(_null_test, evidence.null_tests))))
    return told


def name(text: str) -> str:
    """Return a user's name or label, short enough for a sentence."""
    return shown(text, 60)


def subject_of(found: Group | Run, *, with_size: bool = True) -> str:
    """Return, for instance, "flights: minimum tree, original weights"."""
    if isinstance(found, Run) or (found.graph is not None and found.model == FILE_MODEL):
        graphs = name(found.graph or "")
    else:
        graphs = "Networks" if found.model == FILE_MODEL else model_name(found)
        graphs += f", N = {found.n_nodes:,}" if with_size else ""
    ties = ", random ties" if found.ties == "random" else ""
    return f"{graphs}: {found.objective} tree, {found.scheme} weights{ties}"


def _of_runs(evidence: Evidence) -> Iterator[tuple[str, str]]:
    trees = {tree.loaded.run.run_id: tree for tree in evidence.trees}
    shapes = {key_of(one.degrees): one for one in evidence.shapes}
    for run in evidence.runs:
        sentences = [_totals(run)]
        if run.n_tree_edges and (tree := trees.get(run.run_id)):
            sentences += [_uniqueness(tree), *_form(tree), *_weak_points(tree)]
        if run.n_tree_edges and (one := shapes.get(key_of(run))) and one.degrees.runs == 1:
            sentences += _laws(one, "")
        subject = subject_of(run) + (f" (run {run.run_id})" if len(evidence.runs) > 1 else "")
        yield from ((subject, sentence) for sentence in sentences)
    for points, fit in evidence.scaling:
        if len(points) > 1 or points[0].runs > 1:
            yield subject_of(points[0], with_size=False), _scaling(points, fit)
    for one in shapes.values():
        if one.degrees.runs > 1:
            yield from ((subject_of(one.degrees), law) for law in _laws(one, " in all these runs"))


def _of_groups(evidence: Evidence) -> Iterator[tuple[str, str]]:
    def subject(group: Group) -> str:
        return subject_of(group, with_size=group.model == FILE_MODEL)

    group: Group
    for points, fit in evidence.scaling:
        yield subject(points[0]), _scaling(points, fit)
    for group in evidence.groups:
        if group.model == FILE_MODEL and not is_of_table(group):
            yield subject(group), _scaling([group], None)
    for one in evidence.shapes:
        group = one.degrees
        where = "" if group.model == FILE_MODEL else f" at N = {group.n_nodes:,}"
        yield from ((subject(group), sentence) for sentence in _laws(one, where))
        if means := evidence.mean_measures.get(key_of(group)):
            unique = ""
            if (share := means["is_unique"]) is not None:
                unique = f"; {percent(share)} of the measured trees are the only optimum"
            yield (
                subject(group),
                f"On average{where}, {percent(means['leaf_fraction'] or 0)} of the nodes are "
                f"leaves and the diameter is {number(means['diameter'], 3)} hops{unique}.",
            )
    for tree in evidence.trees:
        run = tree.loaded.run
        if run.n_tree_edges:
            group = next(group for group in evidence.groups if key_of(group) == key_of(run))
            sole = group.runs == 1 and group.model == FILE_MODEL
            example = "" if sole else f"One example is {name(run.graph)}. "
            yield subject(group), example + _uniqueness(tree)


def _totals(run: Run) -> str:
    nodes, edges = counted(run.n_nodes, "node"), counted(run.n_edges, "edge")
    joins = f"The tree joins {nodes}"
    if run.n_components > 1:
        joins = (
            f"The graph is disconnected: a forest of {run.n_components:,} trees covers its {nodes}"
        )
    weighs = f"It weighs {number(run.tree_weight, 6)}"
    if not is_of_table(run):
        weighs += f" of the graph's {number(run.graph_weight, 6)}"
        if run.alpha is None:
            weighs += f"; α is undefined, since {why_no_alpha(run)}"
        else:
            weighs += f", so α = {number(run.alpha)}"
    taken = f"{run.n_tree_edges:,} of the {edges}" if run.n_edges > 1 else edges
    return f"{joins} with {taken}. {weighs}."


def _uniqueness(tree: Tree) -> str:
    run = tree.loaded.run
    kind = f"{run.objective} spanning {'tree' if run.n_components == 1 else 'forest'}"
    if tree.ties is None:
        return f"The table has too many pairs to tell here whether this is the only {kind}."
    if not tree.ties["some"]:
        return f"This is the only {kind}: no tie rule can change it."
    chosen = run.n_tree_edges - tree.ties["all"]
    share = chosen / run.n_tree_edges
    sentence = (
        f"This is not the only {kind}: the tie rule picked {chosen:,} of its edges "
        f"({percent(share)}) from {tree.ties['some']:,} candidates."
    )
    if share >= _MUCH_TIED and run.ties == "id" and run.model == FILE_MODEL:
        return f"{sentence} So its degrees and paths depend on the order of the input."
    return sentence


def _form(tree: Tree) -> Iterator[str]:
    loaded, measures = tree.loaded, tree.measures
    hub = int(np.argmax(tree.nodes.tree_degree))
    equals = np.count_nonzero(tree.nodes.tree_degree == measures.max_degree) - 1
    others = f", shared with {counted(int(equals), 'other node')}" if equals else ""
    yield (
        f"Leaves make up {percent(measures.leaf_fraction or 0)} of the nodes, and the longest path "
        f"has {counted(measures.diameter, 'hop')}. “{name(loaded.labels[hub])}” has the highest "
        f"degree in the tree, {measures.max_degree:,}{others}."
    )
    worst = np.flatnonzero(loaded.edges.weight == measures.bottleneck)
    a, b = (
        name(loaded.labels[end[worst[0]]]) for end in (loaded.forest.source, loaded.forest.target)
    )
    which = f"between “{a}” and “{b}”" if len(worst) == 1 else f"on {len(worst):,} edges"
    yield (
        f"The bottleneck, the tree's {'lowest' if loaded.maximum else 'highest'} weight, is "
        f"{number(measures.bottleneck, 6)}, {which}."
    )


def _weak_points(tree: Tree) -> Iterator[str]:
    if (found := tree.margins) is None:
        return
    if n_bridges := int(np.isnan(found.margin).sum()):
        yield f"The tree has {counted(n_bridges, 'bridge')}, which no other edge can replace."
    if (found.margin > 0).any():
        costliest = np.flatnonzero(found.margin == np.nanmax(found.margin))
        a, b = (name(found.labels[end[costliest[0]]]) for end in (found.source, found.target))
        equals = f", as for {counted(len(costliest) - 1, 'other edge')}" * (len(costliest) > 1)
        yield (
            f"{'Apart from bridges, the' if n_bridges else 'The'} edge that would cost most to "
            f"lose joins “{a}” and “{b}”: its replacement is worse by "
            f"{number(found.margin[costliest[0]], 6)}{equals}."
        )


def _scaling(points: Sequence[Alpha], fit: AlphaFit | None) -> str:
    values = [
        f"{with_error(point.mean, point.stderr)} at N = {point.n_nodes:,} "
        f"({counted(point.runs, 'run')})"
        for point in points
        if point.mean is not None
    ]
    if not values:
        return f"α is undefined: {NO_ALPHA}."
    if len(values) == 1:
        return f"The tree's share of the graph's weight, α, is {values[0]}."
    course = f"The tree's share of the graph's weight, α, goes from {values[0]} to {values[-1]}."
    if fit is None:
        return course
    if fit.limit is not None:
        return f"{course} It levels off, at about {number(fit.limit, 3)}."
    end = "does not level off" if fit.levels_off == "no" else "may or may not level off"
    slope = with_error(fit.slope, fit.stderr)
    return f"{course} Its slope against N on log axes is {slope}, and it {end}."


def _laws(shapes: Shapes, where: str) -> list[str]:
    if not (shapes.degree_fit or shapes.weight_fit):
        return [f"Tree degrees and weights{where} take too few values for a fit."]
    return [
        _law(f"tree degrees{where}", "k", shapes.degree_fit),
        _law(f"tree weights{where}", "ω", shapes.weight_fit),
    ]


def _law(what: str, symbol: str, fit: PowerLawFit | None) -> str:
    if fit is None:
        return f"The {what} take too few values for a fit."
    choice = fit.choice
    tail = f"{symbol} ≥ {number(choice.xmin, 3)}, {percent(choice.tail_fraction)} of the data"
    tested = choice.judged_by == "test"
    distance = f"D = {number(choice.distance, 2)}"
    if choice.shape == "undecided":
        return f"The {what} do not tell which law holds, if any ({tail})."
    if choice.shape == "none":
        why = "each fails a test at 1%" if tested else f"the nearest lies at {distance}"
        return f"The {what} fit none of the laws that were tried ({tail}; {why})."
    law = (
        f"{'an' if choice.shape == 'exponential' else 'a'} {choice.shape} with {parameters_of(fit)}"
    )
    if choice.tail_fraction < _NEARLY_ALL:
        law += " in their tail"
    if not tested:
        return f"The {what} lie near {law} ({tail}; judged by the distance, {distance})."
    sentence = f"The {what} fit {law} ({tail}; {distance} passes a test at 1%)."
    if choice.n_tail < _THIN_TAIL:
        return f"{sentence} That rests on only {choice.n_tail} values."
    return sentence


def _overlap(a: Run, b: Run, shared: int) -> str:
    smaller = min(a.n_tree_edges, b.n_tree_edges)
    whole = "their edges" if a.n_tree_edges == b.n_tree_edges else "the smaller tree"
    return (
        f"Runs {a.run_id} and {b.run_id} share {counted(shared, 'edge')}, "
        f"{percent(shared / smaller)} of {whole}."
    )


def null_subject(test: NullTest) -> str:
    return (
        f"{name(test.graph)}, {test.objective} tree, {test.scheme} weights, against "
        f"{counted(test.samples, 'shuffle')}"
    )


def _null_test(test: NullTest) -> str:
    if test.shape_p_value is None:  # its stored verdict says more than it measured
        return (
            f"{null_subject(test)}: This test is from mstdb 1.0, which did not test the shape "
            "alone. Run “mstdb null-test” again for a verdict."
        )
    return f"{null_subject(test)}: {test.verdict}"
