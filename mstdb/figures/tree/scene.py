"""What a picture of a tree shows, and where. A figure and the page are two views of one scene."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mstdb.analysis.tree import single_linkage
from mstdb.analysis.tree.paths import tree_path
from mstdb.attributes import Value
from mstdb.engine.topology import EdgeIds, NodeIds, Topology
from mstdb.errors import InputError, LimitError
from mstdb.figures.literal_text import shown
from mstdb.figures.tree import colouring, sizing
from mstdb.figures.tree.annotated import AnnotatedTree, Mask, Numbering
from mstdb.figures.tree.chosen_colours import chosen_colours
from mstdb.figures.tree.layout import forest_layout, scaled_layout
from mstdb.figures.tree.lengths import ScaleBars, edge_lengths
from mstdb.figures.tree.maps import MapGrid, Region, project
from mstdb.figures.tree.relaxation import Floats, Indices, Points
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
WIDEST_TO_SCALE = 1.3  # of any other mark, where edges are to scale
_MOST_NUMBERED_UNASKED = 500  # among more edges, it is unclear which one a number belongs to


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
    cluster: int | str | None = None
    lengths: str | None = None
    colors: Mapping[Any, str] | None = None
    stable: bool = False
    min_size: int = 1
    mark_new: bool = True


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
    scale_bars: ScaleBars | None  # where edges are to scale, from rim to rim of their marks
    kept: int | None  # the number of edges within the threshold, if the picture shows a cut
    numbering: Numbering | None
    colours: colouring.Colouring
    sizes: sizing.Sizing
    route: tuple[NodeIds, EdgeIds] | None

    @property
    def title(self) -> str:
        return self.tree.title if self.options.title is None else self.options.title

    @property
    def ends(self) -> Indices:
        """The two marks of each edge."""
        return self.mark[np.column_stack([self.tree.forest.source, self.tree.forest.target])]

    @property
    def is_drawn(self) -> Mask:
        """Whether each edge shows, as it does unless it lies within a pie."""
        return np.asarray(np.ptp(self.ends, axis=1) > 0)

    @property
    def new_nodes(self) -> Mask:
        """Whether each node is to be marked as new."""
        if self.tree.is_new is None or not self.options.mark_new:
            return np.zeros(len(self.mark), bool)
        return self.tree.is_new

    @property
    def pies_are_clusters(self) -> bool:
        return self.options.merge and self.kept is not None


def check_drawable(n_nodes: int, subject: str = "tree") -> None:
    """Refuse a tree of which a drawing would show nothing but ink."""
    if n_nodes > MAX_DRAWN_NODES:
        raise LimitError(
            f"The {subject} has {n_nodes:,} nodes, and a drawing can show {MAX_DRAWN_NODES:,}.\n"
            f"Draw a smaller part with {option('threshold')} and {option('cluster')}, plot its "
            f"clusters with {command('clusters')}, or {command('export')} it."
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
    """Place, size and colour the nodes. `route_ends` are the nodes of `options.route`.

    With `options.cluster`, the tree is that cluster alone, and so is not cut again.
    """
    forest = tree.forest
    check_drawable(forest.n_nodes)
    if options.cluster is None:
        kept, numbering = cut(tree, options)
    else:
        kept, numbering = None, tree.numberings[options.threshold]
    n_merged = _edges_merged(tree, kept) if options.merge else 0
    mark = single_linkage.clusters(forest, n_merged) - 1 if n_merged else np.arange(forest.n_nodes)
    options = _with_defaults(tree, options, forest.n_edges - n_merged)
    sizes = _sizes(tree, options, numbering, mark)
    if options.color is None:
        colours = colouring.by_size(sizes.share[mark] * (not options.merge))
    elif options.color == CLUSTER:
        colours = cluster_colours(_needed(tree, numbering), options.colors)
    else:
        colours = colours_of(tree, options.color, options.colors)

    source, target = (
        mark[end[n_merged:]].astype(np.int32) for end in (forest.source, forest.target)
    )
    between = Topology(len(sizes.share), source, target)
    spacing, grid, scale_bars = 1.0, None, None
    if tree.coordinates is not None:
        of_nodes, frame, grid = project(tree.coordinates, forest, options.region)
        points = _centres(of_nodes, mark, grid.period)
        lengths = np.hypot(*(points[source] - points[target]).T)
        spacing = float(np.quantile(lengths[lengths > 0], 0.35)) if lengths.any() else 1.0
    else:
        if options.lengths is None:
            position = forest_layout(between, _slack(tree, options, kept, between, sizes))
        else:
            position, scale_bars = _to_scale(tree, options.lengths, between, sizes)
        points = np.column_stack([position.real, position.imag])
        frame = np.sort(points, axis=0)[[0, -1]] if len(points) else np.zeros((2, 2))
    all_edges = np.arange(forest.n_edges, dtype=np.int32)
    return Scene(
        tree=tree,
        options=options,
        mark=mark,
        points=points,
        frame=frame,
        spacing=spacing,
        grid=grid,
        scale_bars=scale_bars,
        kept=kept,
        numbering=numbering,
        colours=colours,
        sizes=sizes,
        route=None if route_ends is None else tree_path(forest, all_edges, *route_ends),
    )


def _with_defaults(tree: AnnotatedTree, options: DrawOptions, n_edges: int) -> DrawOptions:
    """Print distances that count calls, and colour stable clusters, unless told otherwise."""
    edge_labels = options.edge_labels
    if edge_labels is None and tree.counts_calls and n_edges <= _MOST_NUMBERED_UNASKED:
        edge_labels = "weight"
    return replace(
        options,
        edge_labels=None if edge_labels == "none" else edge_labels,
        color=options.color or (CLUSTER if options.stable else None),
    )


def cut(tree: AnnotatedTree, options: DrawOptions) -> tuple[int | None, Numbering | None]:
    """Return the number of edges within the clusters that the options ask for, and the clusters."""
    if options.k is None and options.threshold is None:
        return None, tree.numberings.get(None)
    kept = single_linkage.edges_kept(
        tree.forest, tree.weight, maximum=tree.maximum, k=options.k, threshold=options.threshold
    )
    if options.k is None and options.threshold in tree.numberings:
        return kept, tree.numberings[options.threshold]
    return kept, Numbering(single_linkage.clusters(tree.forest, kept))


def colours_of(
    tree: AnnotatedTree, name: str, wishes: Mapping[Any, str] | None = None
) -> colouring.Colouring:
    """Colour by a column. `wishes` are the user's colours for some of its values."""
    title, column = heading(name), tree.columns[name]
    if name not in tree.dates and name not in MEASURES:
        order = tree.value_order.get(name, ())
        values = {*order, *column} - {None}
        if colouring.has_categories(values):
            chosen = chosen_colours(wishes, {str(value): [value] for value in values}, title)
            return colouring.by_category(title, column, order, chosen)
    if wishes:
        raise InputError(
            f'"{title}" is shown on a scale, so its values have no colours of their own.\n'
            f"Leave out {option('colors')}."
        )
    if name in tree.dates:
        return colouring.by_date(title, tree.dates[name])
    return colouring.by_number(title, column)


def cluster_colours(
    numbering: Numbering, wishes: Mapping[Any, str] | None = None
) -> colouring.Colouring:
    """Colour by cluster. `wishes` are the user's colours for some, by number or by name."""
    meanings: dict[str, list[Value]] = {}
    if wishes:
        for number, name in numbering.names.items():
            meanings.setdefault(name, []).append(number)
        meanings |= {str(number): [number] for number in np.unique(numbering.cluster).tolist()}
    return colouring.by_cluster(numbering, chosen_colours(wishes, meanings, "Cluster"))


def heading(name: str) -> str:
    return MEASURES.get(name) or shown(name, 40)


def edge_number_meanings(tree: AnnotatedTree) -> dict[str, str]:
    """Return what the numbers on edges are, for each choice of them."""
    has_bridges = tree.margin is not None and np.isnan(tree.margin).any()
    return {
        "weight": f"distances in {tree.unit}" if tree.unit else "weights",
        "support": "bootstrap support",
        "margin": "margins" + ("; ∞ is a bridge" if has_bridges else ""),
    }


def _edges_merged(tree: AnnotatedTree, kept: int | None) -> int:
    if kept is not None:
        return kept
    if tree.maximum or (tree.weight < 0).any():
        raise InputError(
            f"{option('merge', True)} joins nodes at distance 0, and the weights of this run are "
            f"not distances.\nSay which nodes to join with {option('threshold')} or {option('k')}."
        )
    return int(np.count_nonzero(tree.weight == 0))


def _needed(tree: AnnotatedTree, numbering: Numbering | None) -> Numbering:
    if numbering is None:
        own = f"attribute_{CLUSTER}"
        raise InputError(
            "To show clusters, the tree must be cut.\n"
            f"Give a weight with {option('threshold')}, or a number of clusters with {option('k')}."
            + (f' Your own column of that name is "{own}".' if own in tree.columns else "")
        )
    return numbering


def _sizes(
    tree: AnnotatedTree, options: DrawOptions, numbering: Numbering | None, mark: Indices
) -> sizing.Sizing:
    if options.size == CLUSTER:
        cluster = _needed(tree, numbering).cluster
        members: list[Value] = np.where(cluster, np.bincount(cluster)[cluster], 1).tolist()
        return sizing.by_values("Nodes in the cluster", members, mark)
    if options.size is not None and options.size in tree.dates:
        return sizing.by_date(heading(options.size), tree.dates[options.size], mark)
    if options.size is not None:
        return sizing.by_values(heading(options.size), tree.columns[options.size], mark)
    if options.merge:
        return sizing.by_count(np.bincount(mark))
    if tree.graph_degree is None or options.lengths is not None:
        return sizing.alike(len(mark))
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


def _to_scale(
    tree: AnnotatedTree, scale: str, between: Topology, sizes: sizing.Sizing
) -> tuple[Points, ScaleBars]:
    if tree.maximum or (tree.weight < 0).any():
        fault = "is a maximum tree" if tree.maximum else "has negative weights"
        raise InputError(
            f"Only distances can be drawn to scale, and this run {fault}.\n"
            f"Leave out {option('lengths')}, and show the weights with "
            f"{option('edge_labels', 'weight')}."
        )
    weight = tree.weight[len(tree.weight) - between.n_edges :]
    length, bar = edge_lengths(weight, scale, tree.unit)
    radius = sizes.widths(sizes.share, PIE_WIDTH, WIDEST_TO_SCALE) / 2
    position, factor = scaled_layout(between, length, radius)
    return position, bar.stretched(factor)


def _centres(points: Floats, mark: Indices, period: float | None) -> Floats:
    """Return the mean place of each mark's nodes, which may lie on both sides of a map's cut."""
    first = points[np.unique(mark, return_index=True)[1]]
    away = points - first[mark]
    if period is not None:
        away[:, 0] -= period * np.rint(away[:, 0] / period)
    sums = np.column_stack([np.bincount(mark, axis) for axis in away.T])
    return np.asarray(first + sums / np.bincount(mark)[:, None])
