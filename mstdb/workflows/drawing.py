"""`draw`: a run's tree, or one of its clusters, as a figure or as a page to explore."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path

import numpy as np

from mstdb.attributes import is_numeric
from mstdb.errors import InputError, NotFoundError
from mstdb.feedback import counted, log
from mstdb.figures.numbers import number
from mstdb.figures.tree.annotated import AnnotatedTree, Numbering
from mstdb.figures.tree.scene import CLUSTER, DrawOptions, Scene, check_drawable, compose, cut
from mstdb.option_names import command, option
from mstdb.output import StrPath, printable, replacing
from mstdb.results.groupings import View
from mstdb.store import catalogue
from mstdb.store.connection import Store
from mstdb.workflows.annotated_trees import annotated_tree, attributes_needed, with_attributes
from mstdb.workflows.loading import LoadedTree, load_tree
from mstdb.workflows.tree_questions import node_id, path
from mstdb.workflows.versions.tracking import current_number, tracked_cuts

_ENDINGS = (".png", ".svg", ".pdf", ".html", ".htm")
_CHOICES = {
    "layout": ("tree", "coordinates"),
    "edge_labels": ("weight", "support", "margin", "none", None),
    "lengths": ("linear", "log", None),
}
_NARROWEST, _WIDEST = 50, 2000  # millimetres
# Finding ties takes the whole graph, which is too long a wait for one cluster of a larger one.
_MOST_NODES_FOR_TIES = 5000


def draw(store: Store, run_id: int, target: StrPath | None, options: DrawOptions) -> View | None:
    """Write the picture to `target`. With no target, return the page."""
    ending = ".html" if target is None else Path(target).suffix.lower()
    if ending not in _ENDINGS:
        raise InputError(
            f"Cannot tell a picture's format from the name {target}.\n"
            "End it in .png, .svg, .pdf or .html."
        )
    is_page = ending.startswith(".htm")
    scene = scene_of(store, run_id, options, for_page=is_page, with_ties=is_page)
    if target is None or is_page:
        from mstdb.figures.tree.interactive import scene_page

        view = View(title=scene.title or scene.tree.title, html=scene_page(scene))
        if target is None:
            return view
        with replacing(target) as scratch:
            scratch.write_bytes(view.html.encode())
    else:
        from mstdb.figures.figure_files import save
        from mstdb.figures.tree.drawing import scene_figure

        save(scene_figure(scene, with_notes=True), target)
    _tell_edges_within(scene.tree, options.color)
    return None


def scene_of(
    store: Store,
    run_id: int,
    options: DrawOptions,
    *,
    for_page: bool = True,
    with_ties: bool = False,
) -> Scene:
    """Load what a picture needs and lay it out. Only the page shows which edges depend on ties."""
    _check_options(options)
    if options.cluster is None:
        with store.reading() as transaction:
            check_drawable(catalogue.run(transaction, run_id).n_nodes)
    loaded = load_tree(store, run_id)
    if options.route is not None:
        path(store, run_id, *options.route)  # refuses nodes that no route joins
    if options.cluster is not None:
        with_ties &= loaded.run.n_nodes <= _MOST_NODES_FOR_TIES
        (scene,) = cluster_scenes(
            store, loaded, [options.cluster], options, for_page=for_page, with_ties=with_ties
        )
        return scene
    names = attributes_needed(store, loaded, options, for_page=for_page)
    tree = annotated_tree(store, loaded, options, whole=True, with_ties=with_ties)
    tree = with_attributes(store, loaded, tree, options, names)
    if CLUSTER in (options.color, options.size) and tree.numberings:
        options = _with_a_cut(tree, options)
    ends = options.route and (node_id(loaded, options.route[0]), node_id(loaded, options.route[1]))
    return compose(tree, options, ends)


def cluster_scenes(
    store: Store,
    loaded: LoadedTree,
    clusters: Iterable[int | str],
    options: DrawOptions,
    *,
    for_page: bool = False,
    with_ties: bool = False,
) -> Iterator[Scene]:
    """Yield a scene for each cluster, given by number or by name. The tree is loaded only once."""
    names = attributes_needed(store, loaded, options, for_page=for_page)
    tree = annotated_tree(store, loaded, options, whole=False, with_ties=with_ties)
    options = _with_a_cut(tree, options)
    _, numbering = cut(tree, options)
    assert numbering is not None
    # A cluster holds whole clusters of the stricter thresholds, but only parts of the others.
    sign = -1 if tree.maximum else 1
    numberings = {
        threshold: other
        for threshold, other in tree.numberings.items()
        if threshold is not None
        and options.threshold is not None
        and sign * threshold < sign * options.threshold
    }
    tree = replace(tree, numberings=numberings | {options.threshold: numbering})
    numbers = [_cluster_number(store, loaded, numbering, options, wanted) for wanted in clusters]
    check_drawable(int(np.bincount(numbering.cluster)[numbers].max(initial=0)), "cluster")
    inside = np.isin(numbering.cluster, numbers)
    nodes = np.flatnonzero(inside).tolist()
    tree = with_attributes(store, loaded, tree.part(inside), options, names, nodes)
    for chosen in numbers:
        part = tree.part(numbering.cluster[inside] == chosen)
        name = f" ({numbering.names[chosen]})" if chosen in numbering.names else ""
        title = (
            f"{loaded.run.graph}: {'stable ' * options.stable}cluster {chosen}{name}"
            f"{_where(options)}, {counted(part.forest.n_nodes, 'node')}"
        )
        own = replace(options, cluster=chosen)
        yield compose(replace(part, title=title), own, _route_within(part, own))


def _with_a_cut(tree: AnnotatedTree, options: DrawOptions) -> DrawOptions:
    """Take the one tracked threshold, if the options do not say where to cut."""
    if options.stable or options.k is not None or options.threshold is not None:
        return options
    tracked = [threshold for threshold in tree.numberings if threshold is not None]
    if len(tracked) == 1:
        return replace(options, threshold=tracked[0])
    listed = ", ".join(number(threshold, 12) for threshold in tracked)
    raise InputError(
        f"A cluster's number depends on where the tree is cut.\nGive {option('threshold')}"
        + (f": this run tracks {listed}." if tracked else " too.")
    )


def _where(options: DrawOptions) -> str:
    if options.threshold is not None:
        return f" at threshold {number(options.threshold, 12)}"
    return "" if options.k is None else f" of {options.k:,}"


def _cluster_number(
    store: Store, loaded: LoadedTree, numbering: Numbering, options: DrawOptions, wanted: int | str
) -> int:
    """Return the cluster that is meant. A retired number leads to the cluster that took it in."""
    text = str(wanted).strip()
    if text.removeprefix("#").isdecimal():
        text = text.removeprefix("#")
        if len(text) < 10 and int(text) > 0 and int(text) in numbering.cluster:
            return int(text)
    if numbering.origin == "tracked" and options.threshold is not None:
        tracked = tracked_cuts(store, loaded)[options.threshold]
        if found := current_number(store, loaded.graph, tracked, text):
            return found
    cuts = {"threshold": options.threshold, "k": options.k}
    cuts |= {"stable": True, "min_size": options.min_size} if options.stable else {}
    given = {name: value for name, value in cuts.items() if value is not None}
    raise NotFoundError(
        f'There is no cluster "{printable(text)}"{_where(options)}.\n'
        f"{command('clusters', loaded.run.run_id, **given)} lists the clusters."
    )


def _route_within(part: AnnotatedTree, options: DrawOptions) -> tuple[int, int] | None:
    if options.route is None:
        return None
    labels = part.labels or ()
    for label in options.route:
        if label not in labels:
            raise InputError(
                f'The node "{printable(label)}" is not in cluster {options.cluster}.\n'
                f"Give two of its nodes, or leave out {option('cluster')}."
            )
    return labels.index(options.route[0]), labels.index(options.route[1])


def _tell_edges_within(tree: AnnotatedTree, name: str | None) -> None:
    """Put a number on what the colours show."""
    column = tree.columns.get(name or "")
    if column and not is_numeric(column) and name not in tree.dates and tree.forest.n_edges:
        ends = zip(tree.forest.source.tolist(), tree.forest.target.tolist(), strict=True)
        alike = sum(column[a] == column[b] and column[a] is not None for a, b in ends)
        share = f"{alike:,} of {tree.forest.n_edges:,}"
        log.info('Edges whose two ends have the same "%s": %s.', printable(name or ""), share)


def _check_options(options: DrawOptions) -> None:
    for name, choices in _CHOICES.items():
        if getattr(options, name) not in choices:
            *others, last = (option(name, choice) for choice in choices if choice)
            raise InputError(
                f"{option(name, getattr(options, name))} is not a choice.\n"
                f"Give {', '.join(others)} or {last}."
            )
    if options.region is not None and (options.layout == "tree" or len(options.region) != 4):
        raise InputError(
            "A region is the west, south, east and north of a map.\n"
            f"Give four numbers, and {option('layout', 'coordinates')}."
        )
    width = options.width
    if width is not None and not (isinstance(width, Real) and _NARROWEST <= width <= _WIDEST):
        raise InputError(
            f"A figure cannot be {width} mm wide.\n"
            f"Give {option('width')} in millimetres, from {_NARROWEST} to {_WIDEST}."
        )
    if options.lengths is not None and options.layout != "tree":
        raise InputError(
            "On a map, the nodes' places decide the lengths of the edges.\n"
            f"Leave out {option('lengths')} or {option('layout', options.layout)}."
        )
    if not isinstance(options.colors, Mapping | None):
        raise InputError(
            f"{option('colors')} must say which value gets which colour.\n"
            'Give a dictionary, such as {"Ireland": "green"}.'
        )
    if options.colors and options.color is None and not options.stable:
        raise InputError(
            f"{option('colors')} chooses colours for the values of an attribute.\n"
            f"Name that attribute with {option('color')}."
        )
    if options.stable and (options.k is not None or options.threshold is not None):
        raise InputError(
            "Stable clusters are not cut at one weight.\n"
            f"Leave out {option('threshold')} and {option('k')}, or {option('stable', True)}."
        )
    if options.min_size != 1 and not options.stable:
        raise InputError(
            f"In a picture, {option('min_size')} is the least size of a stable cluster.\n"
            f"Add {option('stable', True)}, or leave it out."
        )
