"""`draw`: a run's tree as a figure, or as a page to explore."""

from contextlib import suppress
from numbers import Real
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.coordinates import Coordinates
from mstdb.attributes import Attributes, beside, is_numeric
from mstdb.errors import InputError, LimitError, NotFoundError
from mstdb.feedback import counted, log
from mstdb.figures.tree.scene import (
    CLUSTER,
    MEASURES,
    AnnotatedTree,
    DrawOptions,
    Scene,
    check_drawable,
    compose,
)
from mstdb.option_names import command, option
from mstdb.output import StrPath, printable, replacing
from mstdb.results.groupings import View
from mstdb.store import catalogue
from mstdb.store.bootstraps import best_bootstrap
from mstdb.store.connection import Store
from mstdb.workflows.clustering import check_attribute
from mstdb.workflows.coordinates import coordinates_of, table_axes
from mstdb.workflows.loading import LoadedTree, graph_of, kruskal_order, load_tree
from mstdb.workflows.tree_questions import node_id, nodes_of, path, ties_of

_ENDINGS = (".png", ".svg", ".pdf", ".html", ".htm")
_CHOICES = {"layout": ("tree", "coordinates"), "edge_labels": ("weight", "support", None)}
_NARROWEST, _WIDEST = 50, 2000  # millimetres


def draw(store: Store, run_id: int, target: StrPath | None, options: DrawOptions) -> View | None:
    ending = ".html" if target is None else Path(target).suffix.lower()
    if ending not in _ENDINGS:
        raise InputError(
            f"Cannot tell a picture's format from the name {target}.\n"
            "End it in .png, .svg, .pdf or .html."
        )
    is_page = ending.startswith(".htm")
    scene = scene_of(store, run_id, options, with_ties=is_page)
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

        save(scene_figure(scene), target)
    _tell_edges_within(scene.tree, options.color)
    return None


def _tell_edges_within(tree: AnnotatedTree, name: str | None) -> None:
    """Put a number on what the colours show."""
    column = tree.columns.get(name or "")
    if column is not None and not is_numeric(column):
        ends = zip(tree.forest.source.tolist(), tree.forest.target.tolist(), strict=True)
        alike = sum(column[a] == column[b] and column[a] is not None for a, b in ends)
        share = f"{alike:,} of {tree.forest.n_edges:,}"
        log.info('Edges whose two ends have the same "%s": %s.', printable(name or ""), share)


def scene_of(store: Store, run_id: int, options: DrawOptions, *, with_ties: bool = False) -> Scene:
    """Load what a picture needs and lay it out. Only the page shows which edges depend on ties."""
    _check_options(options)
    with store.reading() as transaction:
        check_drawable(catalogue.run(transaction, run_id).n_nodes)
    loaded = load_tree(store, run_id)
    nodes = nodes_of(store, loaded)
    columns = {name: getattr(nodes, name).tolist() for name in MEASURES}
    columns |= beside([*MEASURES, CLUSTER], nodes.attributes)
    for name in (options.color, options.size):
        if name is not None:
            check_attribute(loaded, name, [*columns, CLUSTER])
    ends = None
    if options.route is not None:
        path(store, run_id, *options.route)  # refuses nodes that no route joins
        ends = node_id(loaded, options.route[0]), node_id(loaded, options.route[1])
    order = kruskal_order(store, loaded)
    support = _support(store, loaded, options)
    coordinates = (
        None if options.layout == "tree" else _coordinates(store, loaded, nodes.attributes)
    )
    tied = _tied(store, loaded) if with_ties else None
    tree = AnnotatedTree(
        title=loaded.title,
        forest=loaded.forest.keep(order),
        weight=loaded.edges.weight[order],
        maximum=loaded.maximum,
        labels=loaded.labels,
        graph_degree=nodes.graph_degree,
        columns=columns,
        coordinates=coordinates,
        tied=None if tied is None else tied[order],
        support=None if support is None else support[order],
    )
    return compose(tree, options, ends)


def _check_options(options: DrawOptions) -> None:
    for name, choices in _CHOICES.items():
        if getattr(options, name) not in choices:
            raise InputError(
                f"{option(name, getattr(options, name))} is not a choice.\n"
                f"Give {option(name, choices[0])} or {option(name, choices[1])}."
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


def _support(store: Store, loaded: LoadedTree, options: DrawOptions) -> NDArray[np.float64] | None:
    with store.reading() as transaction:
        counts = best_bootstrap(transaction, loaded.run.run_id)
    if counts is None and (options.support or options.edge_labels == "support"):
        raise NotFoundError(
            f"Run {loaded.run.run_id} has no bootstrap support to show.\n"
            f"Compute it first, with {command('bootstrap', loaded.run.run_id)}."
        )
    return None if counts is None else counts.support


def _tied(store: Store, loaded: LoadedTree) -> NDArray[np.bool_] | None:
    with suppress(LimitError):
        ties = ties_of(loaded, graph_of(store, loaded))
        return np.asarray(ties.in_trees[ties.in_tree] == "some")
    log.info(
        "The graph is too large to find the edges that depend on ties, so the page lacks them."
    )
    return None


def _coordinates(store: Store, loaded: LoadedTree, attributes: Attributes) -> Coordinates:
    axes = table_axes(store, loaded.graph)
    found = coordinates_of(loaded.graph, axes, attributes)
    if len(unplaced := np.flatnonzero(found.unplaced)):
        x_name, y_name = found.names
        raise InputError(
            f'"{x_name}" or "{y_name}" is missing for {counted(len(unplaced), "node")}, '
            f'such as "{printable(loaded.labels[unplaced[0]])}".\n'
            f"Add them with {command('annotate nodes')}, or draw with {option('layout', 'tree')}."
        )
    if len(axes) > 2:
        log.info("Drew the first two of the %d coordinates.", len(axes))
    return found
