"""What a picture of a tree shows, and where. A figure and the page are two views of one scene."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.tree import single_linkage
from mstdb.analysis.tree.paths import tree_path
from mstdb.attributes import Attributes, Value
from mstdb.engine.topology import EdgeIds, NodeIds, Topology, Weights
from mstdb.errors import InputError, LimitError
from mstdb.figures.literal_text import shown
from mstdb.figures.tree import colouring, sizing
from mstdb.figures.tree.layout import forest_layout
from mstdb.figures.tree.maps import Coordinates, MapGrid, Region, project
from mstdb.figures.tree.relaxation import Floats, Indices
from mstdb.option_names import command, option

MAX_DRAWN_NODES = 100_000
CLUSTER = "cluster"
MEASURES = {
    "graph_degree": "Degree in the graph",
    "tree_degree": "Degree in the tree",
    "betweenness": "Betweenness",
    "eccentricity": "Eccentricity",
}
PIE_WIDTH = 0.6  # of a single node among pies, in units of spacing


@dataclass(frozen=True, eq=False, kw_only=True)
class AnnotatedTree:
    """All that is known of a tree. Its edges are in the order in which Kruskal took them."""

    title: str
    forest: Topology
    weight: Weights
    maximum: bool = False
    labels: Sequence[str] | None = None
    graph_degree: NDArray[np.integer]
    columns: Attributes = field(default_factory=dict)  # the MEASURES and the attributes
    coordinates: Coordinates | None = None  # given only if the nodes are to be drawn there
    tied: NDArray[np.bool_] | None = None  # whether some other optimal tree lacks the edge
    support: Floats | None = None


@dataclass(frozen=True, kw_only=True)
class DrawOptions:
    """The choices of `Database.draw`."""

    labels: bool = True
    color: str | None = None
    size: str | None = None
    layout: str = "tree"
    region: Region | None = None
    k: int | None = None
    threshold: float | None = None
    merge: bool = False
    edge_labels: str | None = None
    support: bool = False
    route: tuple[str, str] | None = None
    title: str | None = None
    width: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """A mark stands for one node, or for several that are merged."""

    tree: AnnotatedTree
    options: DrawOptions
    mark: Indices  # by node
    points: Floats  # a row (x, y) for each mark
    frame: Floats  # the corners of the part to show
    spacing: float  # the length of a short edge
    grid: MapGrid | None
    kept: int | None  # the number of edges within the threshold, if there is one
    colours: colouring.Colouring
    sizes: sizing.Sizing
    route: tuple[NodeIds, EdgeIds] | None

    @property
    def title(self) -> str:
        return self.tree.title if self.options.title is None else self.options.title


def check_drawable(n_nodes: int) -> None:
    """Refuse a tree of which a drawing would show nothing but ink."""
    if n_nodes > MAX_DRAWN_NODES:
        raise LimitError(
            f"The tree has {n_nodes:,} nodes, and a drawing can show {MAX_DRAWN_NODES:,}.\n"
            f"Plot its clusters with {command('clusters')}, or {command('export')} it."
        )


def bare_scene(
    topology: Topology, tree: EdgeIds, labels: Sequence[str] | None, title: str
) -> Scene:
    """Return the scene of the edges `tree` of a graph, with nothing but their shape."""
    known = AnnotatedTree(
        title=title,
        forest=topology.keep(tree),
        weight=np.zeros(len(tree)),
        labels=labels,
        graph_degree=topology.degrees,
    )
    return compose(known, DrawOptions())


def compose(
    tree: AnnotatedTree, options: DrawOptions, route_ends: tuple[int, int] | None = None
) -> Scene:
    """Place, size and colour the nodes. `route_ends` are the nodes of `options.route`."""
    forest = tree.forest
    check_drawable(forest.n_nodes)
    kept = None
    if options.k is not None or options.threshold is not None:
        kept = single_linkage.edges_kept(
            forest, tree.weight, maximum=tree.maximum, k=options.k, threshold=options.threshold
        )
    n_merged = _edges_merged(tree, kept) if options.merge else 0
    mark = single_linkage.clusters(forest, n_merged) - 1 if n_merged else np.arange(forest.n_nodes)
    sizes = _sizes(tree, options, kept, mark)
    if options.color is None:
        colours = colouring.by_size(sizes.share[mark] * (not options.merge))
    elif options.color == CLUSTER:
        colours = colouring.by_cluster(_clusters(tree, kept))
    else:
        colours = colours_of(tree, options.color, pies=options.merge)

    source, target = (
        mark[end[n_merged:]].astype(np.int32) for end in (forest.source, forest.target)
    )
    between = Topology(len(sizes.share), source, target)
    if tree.coordinates is None:
        position = forest_layout(between, _slack(tree, options, kept, between, sizes))
        points, spacing, grid = np.column_stack([position.real, position.imag]), 1.0, None
        frame = np.sort(points, axis=0)[[0, -1]] if len(points) else np.zeros((2, 2))
    else:
        of_nodes, frame, grid = project(tree.coordinates, forest, options.region)
        points = _centres(of_nodes, mark, grid.period)
        lengths = np.hypot(*(points[source] - points[target]).T)
        spacing = float(np.quantile(lengths[lengths > 0], 0.35)) if lengths.any() else 1.0
    all_edges = np.arange(forest.n_edges, dtype=np.int32)
    return Scene(
        tree=tree,
        options=options,
        mark=mark,
        points=points,
        frame=frame,
        spacing=spacing,
        grid=grid,
        kept=kept,
        colours=colours,
        sizes=sizes,
        route=None if route_ends is None else tree_path(forest, all_edges, *route_ends),
    )


def colours_of(tree: AnnotatedTree, name: str, *, pies: bool) -> colouring.Colouring:
    is_measure = name in MEASURES
    return colouring.by_column(heading(name), tree.columns[name], is_measure=is_measure, pies=pies)


def heading(name: str) -> str:
    return MEASURES.get(name) or shown(name, 40)


def _edges_merged(tree: AnnotatedTree, kept: int | None) -> int:
    if kept is not None:
        return kept
    if tree.maximum or (tree.weight < 0).any():
        raise InputError(
            f"{option('merge', True)} joins nodes at distance 0, and the weights of this run are "
            f"not distances.\nSay which nodes to join with {option('threshold')} or {option('k')}."
        )
    return int(np.count_nonzero(tree.weight == 0))


def _clusters(tree: AnnotatedTree, kept: int | None) -> Indices:
    if kept is None:
        own = f"attribute_{CLUSTER}"
        raise InputError(
            "To show clusters, the tree must be cut.\n"
            f"Give a weight with {option('threshold')}, or a number of clusters with {option('k')}."
            + (f' Your own column of that name is "{own}".' if own in tree.columns else "")
        )
    return single_linkage.clusters(tree.forest, kept)


def _sizes(
    tree: AnnotatedTree, options: DrawOptions, kept: int | None, mark: Indices
) -> sizing.Sizing:
    if options.size == CLUSTER:
        cluster = _clusters(tree, kept)
        members: list[Value] = np.bincount(cluster)[cluster].tolist()
        return sizing.by_values("Nodes in the cluster", members, mark)
    if options.size is not None:
        return sizing.by_values(heading(options.size), tree.columns[options.size], mark)
    if options.merge:
        return sizing.by_count(np.bincount(mark))
    name, degree = "graph_degree", tree.graph_degree
    if len(np.unique(degree)) < 2:
        name, degree = "tree_degree", tree.forest.degrees
    # A map cannot make room for large marks, so there only true hubs get one.
    return sizing.by_degree(
        MEASURES[name], degree.astype(np.intp), 12 if options.layout == "tree" else 200
    )


def _slack(
    tree: AnnotatedTree,
    options: DrawOptions,
    kept: int | None,
    between: Topology,
    sizes: sizing.Sizing,
) -> Floats:
    """Lengthen edges for hubs, pies and numbers and, if weights show, by rank of weight."""
    degree = np.maximum(between.degrees[between.source], between.degrees[between.target])
    slack: Floats = np.clip((degree - 6) / 14, 0, 2)
    if options.edge_labels:
        slack = 0.8 + 1.5 * slack
    if sizes.ratio is not None:
        radius = sizes.widths(sizes.share, PIE_WIDTH, PIE_WIDTH) / 2
        slack += radius[between.source] + radius[between.target]
    if between.n_edges and (options.edge_labels or kept is not None):
        weight = tree.weight[-between.n_edges :] * (-1 if tree.maximum else 1)
        slack += 1.5 * (np.searchsorted(weight, weight) / len(weight)) ** 2
    return slack


def _centres(points: Floats, mark: Indices, period: float | None) -> Floats:
    """Return the mean place of each mark's nodes, which may lie on both sides of a map's cut."""
    first = points[np.unique(mark, return_index=True)[1]]
    away = points - first[mark]
    if period is not None:
        away[:, 0] -= period * np.rint(away[:, 0] / period)
    sums = np.column_stack([np.bincount(mark, axis) for axis in away.T])
    return np.asarray(first + sums / np.bincount(mark)[:, None])
