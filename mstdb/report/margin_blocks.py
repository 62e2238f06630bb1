"""The report's part on margins: the bridges, and the edges that would cost most to lose."""

from collections.abc import Iterator

import numpy as np

from mstdb.analysis.tree.forest import Integers, root_forest, subtree_sizes
from mstdb.figures.numbers import number
from mstdb.report.evidence import Tree
from mstdb.report.findings import name
from mstdb.report.page import Html, paragraph, table

_MOST_EDGES = 10


def margin_blocks(tree: Tree) -> Iterator[Html]:
    found, run_id = tree.margins, tree.loaded.run.run_id
    if found is None:
        yield paragraph(
            f"The table has too many pairs to find the margins of run {run_id} here. "
            "“mstdb margins” does that."
        )
        return

    def edge(source: int, target: int) -> str:
        return f"{name(found.labels[source])} – {name(found.labels[target])}"

    def first_of(count: int) -> str:
        rest = f" These are the first {_MOST_EDGES} of {count:,}; “mstdb margins” gives all."
        return rest if count > _MOST_EDGES else ""

    if len(bridges := np.flatnonzero(np.isnan(found.margin))):
        cut_off = _nodes_cut_off(tree)
        yield table(
            f"The bridges of run {run_id}",
            ["Edge", "Weight", "Nodes cut off"],
            [
                [
                    edge(found.source[at], found.target[at]),
                    number(found.weight[at], 6),
                    f"{cut_off[at]:,}",
                ]
                for at in bridges[np.argsort(-cut_off[bridges], kind="stable")[:_MOST_EDGES]]
            ],
            note="No other edge can replace a bridge. Without it, the smaller side is cut off."
            + first_of(len(bridges)),
        )
    if n_costly := int(np.count_nonzero(found.margin > 0)):
        yield table(
            f"The edges of run {run_id} that would cost most to lose",
            ["Edge", "Replacement", "Weight", "Margin"],
            [
                [
                    edge(found.source[at], found.target[at]),
                    edge(found.replacement_source[at], found.replacement_target[at]),
                    number(found.weight[at], 6),
                    number(found.margin[at], 6),
                ]
                for at in np.argsort(-found.margin, kind="stable")[: min(n_costly, _MOST_EDGES)]
            ],
            names=2,
            note="The margin is how much worse the tree's total gets without the edge."
            + first_of(n_costly),
        )


def _nodes_cut_off(tree: Tree) -> Integers:
    """Return for each edge of the tree the number of nodes on its smaller side."""
    rooted = root_forest(tree.loaded.forest)
    size, below = subtree_sizes(rooted), rooted.upward
    smaller = np.empty(len(below), np.int32)
    smaller[rooted.parent_edge[below]] = np.minimum(size, size[rooted.root] - size)[below]
    return smaller
