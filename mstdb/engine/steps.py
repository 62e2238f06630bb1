"""Kruskal's algorithm told step by step, with the reason for each decision."""

from collections.abc import Callable, Iterator

import numpy as np

from mstdb.engine.jit import Integer, kernel
from mstdb.engine.kruskal import edge_order, spanning_forest
from mstdb.engine.streams import Stream
from mstdb.engine.topology import NodeIds, Topology, Weights
from mstdb.results import Step

_MEMBERS_SHOWN = 6
_PATH_SHOWN = 8

Label = Callable[[int], str]


def kruskal_steps(
    topology: Topology,
    weight: Weights,
    label: Label,
    *,
    maximum: bool = False,
    ties: Stream | None = None,
) -> Iterator[Step]:
    """Yield each edge that Kruskal considers, up to the one that completes the forest."""
    forest = spanning_forest(topology, weight, maximum=maximum, ties=ties)
    if len(forest) == 0:
        return
    trees, paths = _Trees(), _Paths(topology.keep(forest))
    better, worse = ("heavier", "lighter") if maximum else ("lighter", "heavier")
    n_taken = 0
    for step, edge in enumerate(map(int, edge_order(weight, maximum=maximum, ties=ties)), 1):
        a, b = int(topology.source[edge]), int(topology.target[edge])
        taken = edge == int(forest[n_taken])
        if taken:
            reason = (
                f"joins {trees.describe(a, label)} and {trees.describe(b, label)}: "
                f"no {better} edge leaves either tree"
            )
            trees.join(a, b)
            n_taken += 1
        else:
            reason = f"would close {paths.describe_cycle(a, b, label)}, on which no edge is {worse}"
        yield Step(
            step=step,
            edge_id=edge,
            source_label=label(a),
            target_label=label(b),
            weight=float(weight[edge]),
            taken=taken,
            reason=reason,
        )
        if n_taken == len(forest):
            return


class _Trees:
    """The members of the trees grown so far. A node that no edge has touched costs nothing."""

    def __init__(self) -> None:
        self._members: dict[int, list[int]] = {}

    def _of(self, node: int) -> list[int]:
        return self._members.setdefault(node, [node])

    def join(self, a: int, b: int) -> None:
        small, large = sorted((self._of(a), self._of(b)), key=len)
        large += small
        self._members.update(dict.fromkeys(small, large))

    def describe(self, node: int, label: Label) -> str:
        members = self._of(node)
        if len(members) <= _MEMBERS_SHOWN:
            return "{" + ", ".join(map(label, sorted(members))) + "}"
        some = [node, *(member for member in members[:3] if member != node)][:3]
        return "{" + ", ".join(map(label, some)) + f", … {len(members):,} nodes}}"


class _Paths:
    """Paths in the finished forest. Once two nodes are joined, their path never changes."""

    def __init__(self, forest: Topology) -> None:
        self._parent, self._depth, self._jump, order = np.zeros((4, forest.n_nodes), np.int32)
        _hang(forest.source, forest.target, forest.degrees.copy(), self._parent, order)
        _lay_jumps(self._parent, order, self._depth, self._jump)

    def describe_cycle(self, a: int, b: int, label: Label) -> str:
        shown = np.empty(_PATH_SHOWN, np.int32)
        length = _trace(self._parent, self._depth, self._jump, a, b, shown)
        names = [label(node) for node in shown[:length].tolist()]
        if length <= _PATH_SHOWN:
            return "the cycle " + " – ".join([*names, names[0]])
        half = _PATH_SHOWN // 2
        route = " – ".join([*names[:half], "…", *names[half:], names[0]])
        return f"the cycle {route} of {length:,} edges"


@kernel
def _hang(
    source: NodeIds, target: NodeIds, degree: NodeIds, parent: NodeIds, order: NodeIds
) -> None:
    """Root a forest by plucking leaves. `order` lists every node before its parent.

    `parent` starts as the XOR of a node's neighbours, which is its parent once it is a leaf.
    """
    for edge in range(len(source)):
        parent[source[edge]] ^= target[edge]
        parent[target[edge]] ^= source[edge]
    n_plucked = 0
    for first in range(len(parent)):
        node = first
        while node <= first and 0 <= degree[node] <= 1:
            order[n_plucked] = node
            n_plucked += 1
            if degree[node] == 0:
                parent[node] = node
            else:
                parent[parent[node]] ^= node
                degree[parent[node]] -= 1
            degree[node] = -1
            node = parent[node]


@kernel
def _lay_jumps(parent: NodeIds, order: NodeIds, depth: NodeIds, jump: NodeIds) -> None:
    """Give each node one far ancestor, such that any is O(log n) hops away (Myers 1983)."""
    for i in range(len(order) - 1, -1, -1):
        node = order[i]
        above = jump[node] = parent[node]
        if above != node:
            depth[node] = depth[above] + 1
            far = jump[above]
            if depth[above] - depth[far] == depth[far] - depth[jump[far]]:
                jump[node] = jump[far]


@kernel
def _ancestor(parent: NodeIds, depth: NodeIds, jump: NodeIds, node: int, level: Integer) -> int:
    while depth[node] > level:
        node = jump[node] if depth[jump[node]] >= level else parent[node]
    return node


@kernel
def _trace(parent: NodeIds, depth: NodeIds, jump: NodeIds, a: int, b: int, shown: NodeIds) -> int:
    """Count the nodes on the path from a to b. Write them all, or the first and last few."""
    x = _ancestor(parent, depth, jump, a, np.int64(depth[b]))
    y = _ancestor(parent, depth, jump, b, np.int64(depth[a]))
    while x != y:
        x, y = (parent[x], parent[y]) if jump[x] == jump[y] else (jump[x], jump[y])
    rise = depth[a] - depth[x]
    length = rise + depth[b] - depth[x] + 1
    for i in range(min(length, len(shown))):
        place = i if i < len(shown) // 2 else i + max(length - len(shown), 0)
        end = a if place <= rise else b
        shown[i] = _ancestor(parent, depth, jump, end, depth[x] + abs(place - rise))
    return int(length)
