"""Describe each profile by the few loci at which it differs from a relative.

Isolates of one clone differ at a few loci out of thousands. The choice of a relative decides only
how fast the distances are counted, and never what they are, so a good guess is enough: two profiles
that share a rare allele are probably close.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import inner, kernel
from mstdb.engine.topology import NodeIds
from mstdb.limits import check_memory

Codes = NDArray[Any]  # unsigned, and 0 where there is no call

_SAMPLED_LOCI = 512  # at which rare alleles are looked for
_MOST_SLOTS = 4096  # for the alleles of a locus. Two alleles in one slot only spoil a guess
_GUESSES = 4


class AlleleChanges(NamedTuple):
    """A node's profile is its relative's, less the calls it lacks, plus the calls it has instead.

    In `loci` and `alleles`, the lacking calls run from `bounds[2 * node + 2]` to
    `bounds[2 * node + 1]`, and the others from there to `bounds[2 * node]`. So the last node comes
    first, and memory is read forwards when the nodes are counted from the last to the first.
    """

    relative: NodeIds  # a later node, or −1 if none is close enough to save work
    bounds: NDArray[np.int64]
    loci: Codes
    alleles: Codes


def no_changes(n_nodes: int, dtype: type[np.generic]) -> AlleleChanges:
    """Return the description in which no profile has a relative."""
    bounds, nothing = np.zeros(2 * n_nodes + 1, np.int64), np.empty(0, dtype)
    return AlleleChanges(np.full(n_nodes, -1, np.int32), bounds, nothing, nothing)


def find_changes(codes: Codes, dtype: type[np.generic]) -> AlleleChanges:
    """Return each profile's changes from a close relative. `dtype` holds any locus and allele."""
    n_nodes, n_loci = codes.shape
    relative, bounds, _, _ = no_changes(n_nodes, dtype)
    sampled = np.arange(0, n_loci, max(1, -(-n_loci // _SAMPLED_LOCI)))
    seen = np.zeros((len(sampled), min(_MOST_SLOTS, 2 << n_nodes.bit_length()), 2), np.int32)
    _choose_relatives(codes, sampled, seen, np.empty((2, _GUESSES), np.int32), relative, bounds)
    np.cumsum(bounds[::-1], out=bounds[::-1])
    check_memory(2 * int(bounds[0]) * np.dtype(dtype).itemsize, "Comparing the pairs")
    changes = AlleleChanges(relative, bounds, *np.empty((2, bounds[0]), dtype))
    _list_changes(codes, *changes)
    return changes


@kernel
def _choose_relatives(
    codes: Codes,
    sampled: NDArray[np.int64],
    seen: NDArray[np.int32],
    guesses: NDArray[np.int32],
    relative: NodeIds,
    bounds: NDArray[np.int64],
) -> None:
    """Choose each node's relative, and put the number of its changes at `bounds[2 * node]`.

    `seen` holds how many of the later nodes have each allele, and which of them came last.
    """
    n_nodes, n_loci = codes.shape
    rarity, holder, mask = guesses[0], guesses[1], seen.shape[1] - 1
    for node in range(n_nodes - 1, -1, -1):
        for guess in range(_GUESSES):
            rarity[guess], holder[guess] = n_nodes, -1
        commonest = 0
        for at in range(len(sampled)):
            allele = np.int64(codes[node, np.uint64(sampled[at])])
            slot = np.uint64((allele ^ allele >> 16) & mask)
            count, other = seen[at, slot, 0], seen[at, slot, 1]
            seen[at, slot, 0], seen[at, slot, 1] = count + 1, node
            if count < rarity[commonest] and count > 0 and allele != 0:
                for guess in range(_GUESSES):
                    if holder[guess] == other:
                        rarity[guess] = min(rarity[guess], count)
                        break
                else:
                    rarity[commonest], holder[commonest] = count, other
                for guess in range(_GUESSES):
                    commonest = guess if rarity[guess] > rarity[commonest] else commonest
        best, fewest = np.int64(-1), n_loci // 2
        for guess in range(_GUESSES):
            n_changes = _count_changes(codes, node, np.int64(holder[guess]))
            if n_changes < fewest:
                best, fewest = np.int64(holder[guess]), n_changes
        while best >= 0:
            n_changes = _count_changes(codes, node, np.int64(relative[best]))
            if n_changes >= fewest:
                break
            best, fewest = np.int64(relative[best]), n_changes
        if best >= 0:
            relative[node], bounds[2 * node] = best, fewest


@inner
def _count_changes(codes: Codes, node: int, other: np.int64) -> int:
    if other < 0:
        return int(codes.shape[1])
    count = np.uint32(0)
    for locus in range(codes.shape[1]):
        a, b = codes[node, locus], codes[other, locus]
        count = np.uint32(count + ((a != b) & (a != 0)) + ((a != b) & (b != 0)))
    return int(np.int64(count))


@kernel
def _list_changes(
    codes: Codes, relative: NodeIds, bounds: NDArray[np.int64], loci: Codes, alleles: Codes
) -> None:
    """Fill each node's range from both ends, and note where the two lists meet."""
    for node in range(len(relative)):
        if relative[node] < 0:
            continue
        own, other = codes[node], codes[relative[node]]
        lost, gained = bounds[2 * node + 2], bounds[2 * node]
        for locus in range(len(own)):
            if own[locus] != other[locus]:
                if other[locus]:
                    loci[lost], alleles[lost] = locus, other[locus]
                    lost += 1
                if own[locus]:
                    gained -= 1
                    loci[gained], alleles[gained] = locus, own[locus]
        bounds[2 * node + 1] = lost
