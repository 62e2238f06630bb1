"""The one grid on which all weights are binned, so that histograms of any runs add up.

Each octave is cut into 8 bins of equal width. A bin's number is read off the bits of the weight,
so no rounding can move a weight across a border. Bin 0 holds exactly zero, negative bins mirror
the positive ones, and bins ascend with their weights.
"""

from __future__ import annotations

import struct
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

BINS_PER_OCTAVE = 8
BIN_SHIFT = 49  # leaves the exponent and the leading 3 of the 52 bits of the fraction


def bin_of(weights: ArrayLike) -> NDArray[np.int64]:
    """Return the bin of each finite weight."""
    import numpy as np

    values = np.asarray(weights, np.float64)
    magnitude = np.abs(values).view(np.int64)
    bins: NDArray[np.int64] = np.sign(values).astype(np.int64) * (1 + (magnitude >> BIN_SHIFT))
    return bins


def bin_bounds(bin: int) -> tuple[float, float]:
    """Return a bin's lower and upper bound. It holds the one nearer to zero, unless that is 0."""
    if bin == 0:
        return 0.0, 0.0
    rank = abs(int(bin))
    near, far = struct.unpack("<2d", struct.pack("<2q", (rank - 1) << BIN_SHIFT, rank << BIN_SHIFT))
    far = min(far, sys.float_info.max)
    return (near, far) if bin > 0 else (-far, 0.0 - near)
