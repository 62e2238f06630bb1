"""Carry the numbers of clusters from one version of a graph to the next.

The clusters are always the true ones. Only their numbers have a history.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.topology import Topology

Integers = NDArray[np.integer]


class NumberChange(NamedTuple):
    cluster: int
    change: str
    other: int | None
    size: int
    previous_size: int


def shared_counts(a: Integers, b: Integers) -> list[tuple[int, int, int]]:
    """Return each pair of values that stand side by side, with its count.

    The most frequent pairs come first, and among those the lowest `a`, then the lowest `b`.
    """
    width = int(b.max(initial=0)) + 1
    pairs, counts = np.unique(a.astype(np.int64) * width + b, return_counts=True)
    order = np.argsort(-counts, kind="stable")
    columns = *np.divmod(pairs[order], width), counts[order]
    return list(zip(*(column.tolist() for column in columns), strict=True))


def best_partners(a: Integers, b: Integers) -> dict[int, int]:
    """Give values of `b` each a value of `a`: the pairs that share the most choose first."""
    partners: dict[int, int] = {}
    taken = set()
    for one, other, _ in shared_counts(a, b):
        if one not in taken and other not in partners:
            partners[other] = one
            taken.add(one)
    return partners


def carry_numbers(old: Integers, cluster: Integers, highest: int) -> Integers:
    """Return each node's lasting number.

    `old` is its number in the version before, or 0 for a new node. `cluster` numbers the new
    clusters from 1, by falling size and then by first node. No number above `highest` is in use.
    """
    first_node = np.unique(cluster, return_index=True)[1]
    stayed = old > 0
    partners = best_partners(old[stayed], first_node[cluster - 1][stayed])
    number = np.array([partners.get(node, 0) for node in first_node.tolist()], np.int32)
    fresh = number == 0
    number[fresh] = highest + 1 + np.arange(np.count_nonzero(fresh))
    return np.asarray(number[cluster - 1])


def number_changes(before: Integers, old: Integers, new: Integers) -> Iterator[NumberChange]:
    """Yield what became of each number whose nodes are not the same as before.

    `before` has the number of every node of the version before, removed ones too. `old` and `new`
    are the two numbers of each node of this version.
    """
    length = max(int(new.max()), int(before.max(initial=0))) + 1
    previous, size, kept = (
        np.bincount(numbers, minlength=length) for numbers in (before, new, new[old == new])
    )
    came_from: dict[int, int] = {}
    went_to: dict[int, int] = {}
    moved = (old > 0) & (old != new)
    for source, target, _ in shared_counts(old[moved], new[moved]):
        came_from.setdefault(target, source)
        went_to.setdefault(source, target)
    for number in np.flatnonzero((size != kept) | (previous != kept)).tolist():
        if not previous[number]:
            change, other = "split" if number in came_from else "new", came_from.get(number)
        elif not size[number]:
            change, other = "merged" if number in went_to else "ended", went_to.get(number)
        elif size[number] > kept[number]:
            change, other = "grew", came_from.get(number)
        else:
            change, other = "shrank", went_to.get(number)
        yield NumberChange(number, change, other, int(size[number]), int(previous[number]))


def merge_causes(
    forest: Topology,
    old: Integers,
    new: Integers,
    is_new: NDArray[np.bool_],
    successors: Mapping[int, int],
) -> dict[int, int]:
    """Return, by retired number, the first new node on the shortest path to its successor's nodes.

    A merge without a new node on that path is left out.
    """
    merging = np.isin(new, list(successors.values()))
    inside = merging[forest.source] & (new[forest.source] == new[forest.target])
    neighbours = defaultdict(list)
    for a, b in zip(forest.source[inside].tolist(), forest.target[inside].tolist(), strict=True):
        neighbours[a].append(b)
        neighbours[b].append(a)
    # The search spreads from the successors' own nodes, and remembers the last new node it passed.
    queue: list[int] = np.flatnonzero(merging & (old == new)).tolist()
    last_new = {node: node if is_new[node] else None for node in queue}
    causes: dict[int, int | None] = {}
    for node in queue:
        if successors.get(int(old[node])) == new[node]:
            causes.setdefault(int(old[node]), last_new[node])
        for other in neighbours[node]:
            if other not in last_new:
                last_new[other] = other if is_new[other] else last_new[node]
                queue.append(other)
    return {number: node for number, node in causes.items() if node is not None}


def inherited_names(changes: Sequence[NumberChange], names: Mapping[int, str]) -> dict[int, str]:
    """Return names for the successors without one, each from the largest that merged into it."""
    heirs: dict[int, str] = {}
    for merge in sorted(changes, key=lambda change: -change.previous_size):
        passes_on = merge.change == "merged" and merge.cluster in names
        if passes_on and merge.other is not None and merge.other not in names:
            heirs.setdefault(merge.other, names[merge.cluster])
    return heirs
