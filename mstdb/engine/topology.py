"""A graph's nodes and edges as flat arrays, the form in which every kernel takes them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

NodeIds = NDArray[np.int32]
EdgeIds = NDArray[np.int32]
Weights = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Topology:
    """Edge `e` joins `source[e]` and `target[e]`.

    Kernels trust it: both arrays are contiguous, writable, and hold ids below `n_nodes`.
    """

    n_nodes: int
    source: NodeIds
    target: NodeIds

    @property
    def n_edges(self) -> int:
        return len(self.source)

    @cached_property
    def degrees(self) -> NDArray[np.int32]:
        ends = np.bincount(self.source, minlength=self.n_nodes)
        return (ends + np.bincount(self.target, minlength=self.n_nodes)).astype(np.int32)

    def keep(self, edges: EdgeIds) -> "Topology":
        """Return the same nodes with only these edges, renumbered in the order given."""
        return Topology(self.n_nodes, self.source[edges], self.target[edges])
