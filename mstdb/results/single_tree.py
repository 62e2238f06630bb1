"""Answers about the edges and nodes of one tree."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mstdb.feedback import all_of, counted
from mstdb.results.presentation import Columns, Tabular

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    import numpy as np
    from numpy.typing import NDArray

    from mstdb.attributes import Attributes


@dataclass(frozen=True, kw_only=True)
class Step(Tabular):
    """One edge that Kruskal considers, with the reason why it is taken or rejected."""

    step: int  # from 1
    edge_id: int
    source_label: str
    target_label: str
    weight: float
    taken: bool
    reason: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Edges(Tabular):
    """Labelled edges of a run's graph. `source` and `target` index `labels`."""

    labels: Sequence[str]
    edge_id: NDArray[np.int32] | NDArray[np.int64]  # 64 bits for the pairs of a table
    source: NDArray[np.int32]
    target: NDArray[np.int32]
    weight: NDArray[np.float64]


@dataclass(frozen=True, kw_only=True, eq=False)
class Ties(Edges):
    """Every edge, and whether it is in "all", "some" or "none" of the optimal trees.

    Of a table's pairs, it has only those in "all" or "some".
    """

    in_trees: NDArray[np.str_]
    in_tree: NDArray[np.bool_]  # in the one that the run's tie rule chose

    def summary(self) -> str:
        chosen = int((self.in_tree & (self.in_trees == "some")).sum())
        if not chosen:
            return "This is the only optimal tree."
        size = counted(int(self.in_tree.sum()), "edge")
        return (
            f"Other trees are just as good. The tie rule chose {chosen:,} of the tree's {size}; "
            "the rest are in every optimal tree."
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Margins(Edges):
    """Each edge of a tree, and the best other edge across its cut, which would replace it.

    `margin` is how far the edge's weight alone can get worse before the tree is no longer optimal.
    A bridge has no replacement: the ends are then −1, and the weight and the margin are NaN.
    """

    replacement_source: NDArray[np.int32]
    replacement_target: NDArray[np.int32]
    replacement_weight: NDArray[np.float64]
    margin: NDArray[np.float64]

    def _columns(self, most: int | None = None) -> Columns:
        columns = margin_columns(self, lambda labels, nodes: [labels[n] for n in nodes[:most]])
        return {name: column[:most] for name, column in columns.items()}

    def summary(self) -> str:
        n_edges = len(self.margin)
        n_tied, n_safe = int((self.margin == 0).sum()), int((self.margin > 0).sum())
        n_bridges = n_edges - n_tied - n_safe
        if not n_edges:
            return "The tree has no edges."
        counts = {
            "a worse replacement": n_safe,
            "an equally good replacement": n_tied,
            "no replacement (bridges)": n_bridges,
        }
        parts = [f"{n:,} {'has' if n == 1 else 'have'} {what}" for what, n in counts.items() if n]
        sentence = f"Of the tree's {counted(n_edges, 'edge')}, {all_of(parts)}."
        if not n_safe:
            return sentence
        at = int((self.margin == self.margin[self.margin > 0].max()).argmax())
        a, b = (self.labels[end[at]] for end in (self.source, self.target))
        return f'{sentence} The largest margin is {self.margin[at]:,.6g}, between "{a}" and "{b}".'


def margin_columns(found: Margins, pick: Callable[[Any, Any], Any]) -> Columns:
    """Return a row for each edge. `pick(labels, nodes)` makes a column of the nodes' labels."""
    labels = [*found.labels, None]  # for the end −1

    def named(nodes: NDArray[np.int32]) -> Any:
        return pick(labels, nodes % len(labels))

    return {
        "source_label": named(found.source),
        "target_label": named(found.target),
        "weight": found.weight,
        "replacement_source_label": named(found.replacement_source),
        "replacement_target_label": named(found.replacement_target),
        "replacement_weight": found.replacement_weight,
        "margin": found.margin,
    }


@dataclass(frozen=True, kw_only=True, eq=False)
class Nodes(Tabular):
    """Each node's place in the tree, by node id."""

    labels: Sequence[str]
    graph_degree: NDArray[np.integer]
    tree_degree: NDArray[np.integer]
    betweenness: NDArray[np.float64]
    eccentricity: NDArray[np.integer]
    attributes: Attributes = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Route(Tabular):
    """The way through a tree: `weights[i]` lies between `nodes[i]` and `nodes[i + 1]`."""

    nodes: tuple[str, ...]
    weights: tuple[float, ...]
    total: float
    bottleneck: float | None  # the worst weight on the way

    def _columns(self, most: int | None = None) -> Columns:
        ends = {"source_label": self.nodes[:-1], "target_label": self.nodes[1:]}
        return {name: list(cells) for name, cells in (ends | {"weight": self.weights}).items()}

    def summary(self) -> str:
        size = f"The route has {counted(len(self.weights), 'edge')} and weighs {self.total:,.10g}."
        if self.bottleneck is None:
            return size
        return f"{size} Its worst edge, the bottleneck, weighs {self.bottleneck:,.10g}."
