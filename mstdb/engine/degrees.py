"""Counting degrees, apart from `topology` so that importing that one does not load Numba."""

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import kernel


@kernel
def count_degrees(
    source: NDArray[np.int32], target: NDArray[np.int32], degrees: NDArray[np.int32]
) -> None:
    """Overwrite `degrees` with the number of edges at each node."""
    for node in range(len(degrees)):
        degrees[node] = 0
    for edge in range(len(source)):
        degrees[np.uint32(source[edge])] += 1
        degrees[np.uint32(target[edge])] += 1
