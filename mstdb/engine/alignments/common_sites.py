"""The part of `snps` that comes from sites at which many sequences differ.

Such sites, as between the lineages of a species, are compared 64 at a time. Each sequence has
three rows of bits for them: two for its base, and one that says whether it has a base.
"""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from mstdb.engine.alignments.alignment import Alignment, Bases
from mstdb.engine.alignments.row_lists import RowLists, Words
from mstdb.engine.jit import inner, kernel
from mstdb.engine.topology import NodeIds, Weights

Planes = NDArray[np.uint64]  # by sequence, row of bits, and word
Offsets = NDArray[np.int64]


def bit_planes(alignment: Alignment, sites: NDArray[Any], calls: RowLists) -> Planes:
    """Return the bits at these rising sites. `calls` has the differences there, by their rank."""
    gaps = alignment.sequences.gaps
    planes = np.zeros((len(alignment.sequences), 3, -(-len(sites) // 64)), np.uint64)
    planes[:, 2] = ~np.uint64(0)
    ends = np.searchsorted(sites, gaps.items)
    _set_bits(alignment.reference[sites], calls.offsets, calls.items, gaps.offsets, ends, planes)
    return planes


@kernel
def _set_bits(
    reference: Bases,
    call_offsets: Offsets,
    calls: Words,
    gap_offsets: Offsets,
    ends: NDArray[np.intp],
    planes: Planes,
) -> None:
    """A base is written as its exclusive or with the reference, so most bits stay 0."""
    for row in range(len(planes)):
        for call in calls[call_offsets[row] : call_offsets[row + 1]]:
            site = call >> 2
            base = (call & 3) ^ reference[site]
            planes[row, 0, site // 64] |= np.uint64(base & 1) << np.uint64(site % 64)
            planes[row, 1, site // 64] |= np.uint64(base >> 1) << np.uint64(site % 64)
        for k in range(gap_offsets[row], gap_offsets[row + 1], 2):
            for site in range(ends[k], ends[k + 1]):
                planes[row, 2, site // 64] &= ~(np.uint64(1) << np.uint64(site % 64))


@kernel
def add_rows(
    planes: Planes, nodes: NodeIds, starts: NodeIds, firsts: Offsets, counts: Weights
) -> None:
    """Add each node's distances to all from its start on. Its counts begin at `firsts[row]`.

    The few nodes stay in the processor's cache while all others pass by once.
    """
    for other in range(starts.min(), len(planes)):
        for row in range(len(nodes)):
            if other >= starts[row]:
                counts[firsts[row] + other - starts[row]] += _differing(
                    planes, nodes[row], np.int32(other)
                )


@kernel
def add_listed(planes: Planes, source: NodeIds, target: NodeIds, counts: Weights) -> None:
    """Add the distances of any pairs."""
    for pair in range(len(source)):
        counts[pair] += _differing(planes, source[pair], target[pair])


@inner
def _differing(planes: Planes, i: Any, j: Any) -> Any:
    count = np.uint64(0)
    for k in range(planes.shape[2]):
        unlike = (planes[i, 0, k] ^ planes[j, 0, k]) | (planes[i, 1, k] ^ planes[j, 1, k])
        count += _count_ones(unlike & planes[i, 2, k] & planes[j, 2, k])
    return count


def _type_count_ones(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return word(word), emit


_count_ones: Any = numba.extending.intrinsic(_type_count_ones)
