"""Disjoint sets of nodes, with union by size and path compression, for use inside kernels.

A root is its own parent. `size` counts a set's nodes, and means something only at a root.
"""

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import kernel
from mstdb.engine.topology import NodeIds


def singletons(n_nodes: int) -> tuple[NodeIds, NDArray[np.int32]]:
    """Return `parent` and `size` for nodes that are each alone. Call it outside a kernel."""
    return np.arange(n_nodes, dtype=np.int32), np.ones(n_nodes, np.int32)


@kernel
def find(parent: NodeIds, node: int) -> int:
    """Return the root of the node's set, and point the nodes on the way straight at it."""
    root = node
    while parent[root] != root:
        root = parent[root]
    while parent[node] != root:
        parent[node], node = root, parent[node]
    return root


@kernel
def union(parent: NodeIds, size: NDArray[np.int32], a: int, b: int) -> bool:
    """Merge the sets of two nodes, and return whether they were apart."""
    a, b = find(parent, a), find(parent, b)
    if a == b:
        return False
    if size[a] < size[b]:
        a, b = b, a
    parent[b] = a
    size[a] += size[b]
    return True
