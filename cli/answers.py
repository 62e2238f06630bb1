"""The plain sentences that open a command's output, where its result has none of its own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from mstdb.feedback import all_of, counted
from mstdb.figures.numbers import number, percent

from .screen import without_middle

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from mstdb import (
        ClusterChange,
        Clusters,
        ClusterTable,
        Comparison,
        EdgeChange,
        Graph,
        Neighbours,
        Run,
        Tracking,
        TreeMeasures,
    )

Sizes = dict[float | None, list[int]]  # the sizes of the clusters, by threshold

_LONGEST_NAME = 50


def _quoted(name: str) -> str:
    return f'"{without_middle(name, _LONGEST_NAME)}"'


def on_graphs(graphs: Sequence[Graph]) -> str:
    if len(graphs) != 1:
        return f"{len(graphs):,} graphs are stored."
    (graph,) = graphs
    size = f"{counted(graph.n_nodes, 'node')} and {counted(graph.n_edges, 'edge')}"
    return f"The graph {_quoted(graph.name)} is stored, with {size}."


def on_runs(runs: Sequence[Run]) -> str:
    if len(runs) != 1:
        n_graphs = len({run.graph_id for run in runs})
        return f"{len(runs):,} runs are stored, on {counted(n_graphs, 'graph')}."
    (run,) = runs
    is_tree = run.n_components == 1
    scheme = "" if run.scheme == "original" else f", under the scheme {run.scheme}"
    pieces = "" if is_tree else f" in {run.n_components:,} separate trees"
    return (
        f"Run {run.run_id} is the {run.objective} spanning {'tree' if is_tree else 'forest'} of "
        f"{_quoted(run.graph)}{scheme}. It joins {counted(run.n_nodes, 'node')}{pieces}, "
        f"and weighs {number(run.tree_weight, 6)}."
    )


def on_shape(run: Run, measures: TreeMeasures) -> str:
    if not run.n_tree_edges:
        return "It has no edges."
    unique = {
        True: " No other tree is as good.",
        False: " Other trees are just as good, because some weights are equal.",
        None: "",
    }
    return (
        f"Its longest path has {counted(measures.diameter, 'edge')}, and "
        f"{percent(measures.leaf_fraction or 0)} of its nodes are leaves."
        f"{unique[measures.is_unique]}"
    )


def on_comparison(found: Comparison) -> str:
    """Say what the first tree shares with each of the others."""
    first, *others = found.runs
    shares = (
        f"{count:,} with run {run.run_id}"
        for run, count in zip(others, found.shared[0][1:], strict=True)
    )
    edges = counted(first.n_tree_edges, "edge")
    return f"Of its {edges}, the tree of run {first.run_id} shares {all_of(shares)}."


def on_edge_changes(before: Run, after: Run, changes: Sequence[EdgeChange]) -> str:
    if not changes:
        return f"The trees of runs {before.run_id} and {after.run_id} have the same edges."
    tally = Counter(change.change for change in changes)
    parts = (f"{counted(count, 'edge')} {_be(count)} {change}" for change, count in tally.items())
    return f"From run {before.run_id} to run {after.run_id}, {all_of(parts)}."


def sizes_of_clusters(found: Clusters) -> Sizes:
    import numpy as np

    def sizes(cut: NDArray[np.integer]) -> list[int]:
        return [size for size in np.bincount(cut)[1:].tolist() if size]

    if not found.by_threshold:
        return {None: sizes(found.cluster)}
    return {weight: sizes(cut) for weight, cut in found.by_threshold.items()}


def sizes_in_table(table: ClusterTable) -> Sizes:
    sizes: Sizes = {}
    for weight, size in zip(table.threshold, table.size, strict=True):
        sizes.setdefault(weight, []).append(size)
    return sizes


def on_clusters(sizes: Sizes, n_nodes: int, min_size: int, stable: bool) -> Iterator[str]:
    """Yield a line for each cut."""
    noun, rest = ("stable cluster", "noise") if stable else ("cluster", "in smaller ones")
    for weight, found in (sizes or {None: []}).items():
        if min_size == 1:
            yield _on_whole_cut(weight, len(found), found.count(1), max(found, default=0))
            continue
        line = f"{_there_are(weight, len(found), noun)} of {min_size:,} or more nodes."
        if found:
            line += f" The largest has {counted(max(found), 'node')}"
            n_left = n_nodes - sum(found)
            line += f", and {n_left:,} of all {n_nodes:,} {_be(n_left)} {rest}." if n_left else "."
        yield line


def on_tracking(found: Iterable[Tracking]) -> Iterator[str]:
    for cut in found:
        yield _on_whole_cut(cut.threshold, cut.clusters, cut.single_nodes, cut.largest)


def _on_whole_cut(weight: float | None, n_clusters: int, n_single: int, largest: int) -> str:
    single = f", including {counted(n_single, 'single node')}" if n_single else ""
    return (
        f"{_there_are(weight, n_clusters, 'cluster')}{single}. "
        f"The largest has {counted(largest, 'node')}."
    )


def _there_are(weight: float | None, count: int, noun: str) -> str:
    there = "There" if weight is None else f"At threshold {weight:g}, there"
    return f"{there} {_be(count)} {counted(count, noun) if count else f'no {noun}s'}"


def _be(count: int) -> str:
    return "is" if count == 1 else "are"


def on_neighbours(found: Neighbours, asked: Sequence[str], within: float | None) -> str:
    """`asked` are the labels that the user named. Those without a neighbour have no row."""
    reach = "" if within is None else f" within {within:g}"
    if not found.query:
        return f"No neighbour was found{reach}."
    answered = set(found.query)
    if len(answered) > 1:
        line = f"{len(answered):,} nodes have neighbours{reach}. Each one's nearest comes first."
    else:
        distance = number(found.weight[0], 6)
        line = f'The nearest node to "{found.query[0]}" is "{found.label[0]}", at {distance}.'
        if reach:
            line += f' "{found.query[0]}" has {counted(len(found.query), "neighbour")}{reach}.'
    if alone := [f'"{label}"' for label in dict.fromkeys(asked) if label not in answered]:
        line += f" No neighbour was found for {all_of(alone)}."
    return line


def on_changes(changes: Sequence[ClusterChange]) -> Iterator[str]:
    """Yield a tally for each threshold."""
    if not changes:
        yield "No cluster changed."
        return
    first, last = (pick(change.graph_version for change in changes) for pick in (min, max))
    when = f"In version {last}" if first == last else f"In versions {first} to {last}"
    tallies: dict[float, Counter[str]] = {}
    for change in changes:
        tallies.setdefault(change.threshold, Counter())[change.change] += 1
    for weight, tally in tallies.items():
        verbs = ((count, "appeared" if verb == "new" else verb) for verb, count in tally.items())
        parts = (
            f"{f'{count:,}' if at else counted(count, 'cluster')} {verb}"
            for at, (count, verb) in enumerate(verbs)
        )
        yield f"{when}, at threshold {weight:g}: {all_of(parts)}."
