"""Which texts a figure of a tree puts on its marks and edges, and in which order they try."""

import numpy as np

from mstdb.feedback import counted
from mstdb.figures.literal_text import shown
from mstdb.figures.tree.annotated import Mask, Numbering
from mstdb.figures.tree.colouring import plain_number
from mstdb.figures.tree.labelling import Labeller
from mstdb.figures.tree.relaxation import Floats, Indices
from mstdb.figures.tree.scene import Scene
from mstdb.option_names import option

_TRIED, _TRIED_IN_A_CROWD, _CROWD = 1000, 100, 5000
_PIES_TRIED = 100
_MOST_HUBS = 20
LONGEST_LABEL = 28


def write_captions(labeller: Labeller, scene: Scene, diameter: Floats, in_view: Mask) -> list[str]:
    """Write the texts that find room. Return a note that counts the others, if any."""
    members = np.bincount(scene.mark)
    marks = _by_importance(scene, diameter)
    marks = marks[in_view[marks]]
    for pie in marks[members[marks] > 1][:_TRIED].tolist():
        labeller.in_mark(f"{members[pie]:,}", pie, diameter[pie] / 2)
    is_cluster = (members > 1) & scene.pies_are_clusters
    counts = []  # what the texts are, of what, how many are wanted, and how many were written
    if scene.numbering is not None and len(pies := marks[is_cluster[marks]]):
        written = _name_clusters(labeller, scene, scene.numbering, pies, diameter)
        counts.append(("numbers", "cluster", len(pies), written))
    if scene.options.edge_labels:
        is_seen = scene.is_drawn & in_view[scene.ends].all(axis=1)
        if scene.scale_bars:  # an edge of weight 0 has no length, on a page of any width
            is_seen &= scene.tree.weight > 0
        edges = np.flatnonzero(is_seen)
        counts.append(("numbers", "edge", len(edges), _number_edges(labeller, scene, edges)))
    if scene.options.labels and scene.tree.labels is not None:
        marks = marks[~is_cluster[marks]]
        counts.append(("labels", "node", len(marks), _name_nodes(labeller, scene, marks, diameter)))
    lacking = [
        f"the {texts} of {wanted - written:,} of {counted(wanted, noun)}"
        for texts, noun, wanted, written in counts
        if written < wanted
    ]
    if not lacking:
        return []
    hint = "A page (.html) shows more as you zoom in"
    if len(members) <= _TRIED and np.count_nonzero(is_cluster) <= _PIES_TRIED:
        hint = f"A larger {option('width')} shows more"
    return [f"No room for {', nor for '.join(lacking)}. {hint}."]


def _by_importance(scene: Scene, diameter: Floats) -> Indices:
    """Return the marks with new nodes, then the largest, or on a map the loneliest."""
    importance = diameter.copy()
    if scene.grid and scene.options.size is None and not scene.options.merge:
        importance[:] = np.inf
        np.minimum.at(importance, scene.ends, _lengths(scene)[:, None])
    n_new = np.bincount(scene.mark, scene.new_nodes)
    return np.lexsort((-importance, n_new == 0))


def _lengths(scene: Scene) -> Floats:
    return np.asarray(np.hypot(*np.diff(scene.points[scene.ends], axis=1)[:, 0].T))


def _name_clusters(
    labeller: Labeller, scene: Scene, numbering: Numbering, pies: Indices, diameter: Floats
) -> int:
    """Label the pies that have names, and then the largest. Return how many found room."""
    cluster_of = np.zeros(len(diameter), np.intp)
    cluster_of[scene.mark] = numbering.cluster
    has_name = np.isin(cluster_of[pies], list(numbering.names))
    written = 0
    for rank, pie in enumerate(
        pies[np.lexsort((-diameter[pies], ~has_name))][:_PIES_TRIED].tolist()
    ):
        number = int(cluster_of[pie])
        text = f"#{number} {shown(numbering.names.get(number, ''), LONGEST_LABEL)}".strip()
        may_cover = 0.35 * diameter[pie] if rank < _MOST_HUBS else 0
        written += labeller.on_mark(text, pie, may_cover, is_bold=True)
    return written


def _number_edges(labeller: Labeller, scene: Scene, edges: Indices) -> int:
    tree, ends, choice = scene.tree, scene.ends, scene.options.edge_labels
    most = _TRIED if len(edges) < _CROWD else _TRIED_IN_A_CROWD
    tried = edges[np.argsort(-_lengths(scene)[edges], kind="stable")][:most]
    if scene.grid and scene.grid.period:  # the middle of an edge across the cut is off the map
        tried = tried[np.ptp(scene.points[ends[tried], 0], axis=1) < scene.grid.period / 2]
    if choice == "support" and tree.support is not None:
        texts = [f"{share:.0%}" for share in tree.support[tried]]
    elif choice == "margin" and tree.margin is not None:
        texts = ["∞" if np.isnan(margin) else plain_number(margin) for margin in tree.margin[tried]]
    else:
        texts = [plain_number(weight) for weight in tree.weight[tried]]
    return sum(labeller.on_edge(text, *pair) for text, pair in zip(texts, ends[tried], strict=True))


def _name_nodes(labeller: Labeller, scene: Scene, marks: Indices, diameter: Floats) -> int:
    """Label the ends of the route, and then `marks`. Return how many of `marks` found room."""
    labels = scene.tree.labels or ()
    bar = max(1.6 * np.median(diameter), np.sort(diameter)[:-_MOST_HUBS].max(initial=0))
    # A hub is ringed by its neighbours, and its name matters more than they do.
    may_cover = np.where(diameter > bar, 0.35 * diameter, 0)
    _, named, members = np.unique(scene.mark, return_index=True, return_counts=True)
    new = np.flatnonzero(scene.new_nodes)[::-1]
    named[scene.mark[new]] = new
    first = []
    if scene.route is not None:
        route_ends = scene.route[0][[0, -1]]
        first = scene.mark[route_ends].tolist()
        named[first], may_cover[first] = route_ends, np.inf
    tried = marks[: _TRIED if len(diameter) < _CROWD else _TRIED_IN_A_CROWD].tolist()
    written = np.zeros(len(diameter), bool)
    for mark in dict.fromkeys([*first, *tried]):
        others = f" +{members[mark] - 1:,}" if members[mark] > 1 else ""
        text = shown(labels[named[mark]], LONGEST_LABEL) + others
        written[mark] = labeller.on_mark(text, mark, may_cover[mark], is_bold=may_cover[mark] > 0)
    return int(written[marks].sum())
