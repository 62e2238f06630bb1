"""The edge that would replace each edge of an optimal forest."""

import numpy as np

from mstdb.analysis.tree.forest import Integers, root_forest
from mstdb.analysis.tree.ties import top_of
from mstdb.engine.jit import kernel
from mstdb.engine.topology import EdgeIds, NodeIds, Topology


def first_across(forest: Topology, others: Topology) -> EdgeIds:
    """Return for each edge of the forest the first of `others` that crosses its cut, or else −1.

    An edge crosses the cuts of the forest's edges on the path between its ends. Each edge of the
    forest is contracted when it has its answer, so that none is walked twice.

    >>> path = Topology(4, np.array([0, 1, 2], np.int32), np.array([1, 2, 3], np.int32))
    >>> first_across(path, Topology(4, np.array([0], np.int32), np.array([2], np.int32))).tolist()
    [0, 0, -1]
    """
    rooted, found = root_forest(forest), np.full(forest.n_edges, -1, np.int32)
    top = np.arange(forest.n_nodes, dtype=np.int32)
    _walk(others.source, others.target, rooted.parent, rooted.parent_edge, rooted.depth, top, found)
    return found


@kernel
def _walk(
    source: NodeIds,
    target: NodeIds,
    parent: NodeIds,
    parent_edge: EdgeIds,
    depth: Integers,
    top: NodeIds,
    found: EdgeIds,
) -> None:
    for edge in range(len(source)):
        u, v = top_of(top, source[edge]), top_of(top, target[edge])
        while u != v:
            if depth[u] < depth[v]:
                u, v = v, u
            if parent[u] == u:  # only if the forest fails to span its graph
                break
            found[parent_edge[u]], top[u] = edge, parent[u]
            u = top_of(top, u)
