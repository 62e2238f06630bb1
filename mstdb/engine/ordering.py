"""A stable radix sort of edges by weight, exact to the last bit.

A weight becomes an integer key of the same order. A run of keys is sorted on only the leading bits
of its own range, enough to tell nearly all of them apart; what is then still out of order is a
shorter run with a narrower range, and is sorted in the same way. So ties cost nothing more, and
an outlier or a crowd of close weights costs one more round.

Weights made from degrees, counts or allele differences take few values. Those are counted instead.
"""

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.jit import inner, kernel, leading_zeros, prefetch
from mstdb.engine.topology import EdgeIds, Weights

Keys = NDArray[np.int64]
Counts = NDArray[np.uint32]
SortBuffers = tuple[Keys, EdgeIds, Keys, EdgeIds, Counts, Counts]

_MAGNITUDE = 2**63 - 1
_DIGIT_BITS = 11
_BUCKETS = 1 << _DIGIT_BITS
_EXTRA_BITS = 7  # beyond log2 of a run's length, so that few keys share all their leading bits
_FITS_CACHE = 2**16  # more edges than this are first dealt into buckets, which then do fit
_SHORT_RUN = 32  # is sorted by insertion
_FEW_VALUES = 2**10
_SLOT_BITS = 12  # a hash table for few values, which stays three quarters empty
_SLOTS = 1 << _SLOT_BITS
_NO_KEY = -(2**63)
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


def stable_order(weight: Weights, descending: bool) -> EdgeIds:
    """Return the ids in order of weight, and equal weights in ascending order of id."""
    buffers = sort_buffers(len(weight))
    sort_edges(weight.view(np.int64), descending, buffers)
    return buffers[1]


def sort_buffers(n_edges: int) -> SortBuffers:
    """Return keys, ids, a spare of each, counters, and a stack for the bounds of unsorted runs.

    NumPy allocates them, since it asks for huge pages. Only as much of the spares is touched, and
    so takes up memory, as the longest run needs.
    """
    return (
        np.empty(n_edges, np.int64),
        np.empty(n_edges, np.int32),
        np.empty(n_edges, np.int64),
        np.empty(n_edges, np.int32),
        np.empty(2 * _BUCKETS, np.uint32),
        np.empty(2 * (_BUCKETS + n_edges // _SHORT_RUN), np.uint32),
    )


@kernel
def sort_edges(bits: Keys, descending: bool, buffers: SortBuffers) -> None:
    """Fill the ids of `buffers` in order of the weights whose bits are given."""
    keys, ids, counts = buffers[0], buffers[1], buffers[4]
    flip = -np.int64(descending)
    if len(bits) > _FITS_CACHE:
        _deal(bits, flip, keys, ids, counts)
        n_runs = _BUCKETS
    elif len(bits) >= _SLOTS + _FEW_VALUES and _sort_by_counting(bits, flip, buffers):
        return
    else:
        for edge in range(len(bits)):
            keys[edge], ids[edge] = _key(bits[edge], flip), edge
        counts[0], n_runs = len(bits), 1
    sort_runs(buffers, np.int64(0), counts[:n_runs])


@inner
def _sort_by_counting(bits: Keys, flip: np.int64, buffers: SortBuffers) -> bool:
    """Count each distinct weight in a hash table, and sort only those. Give up if they are many.

    The spare keys hold the table, and the spare ids each edge's slot in it. The keys and ids begin
    with the distinct weights and their slots, and the slots' sizes follow those keys.
    """
    keys, ids, table, slots, counts, stack = buffers
    sizes = keys[_FEW_VALUES:]
    for i in range(_SLOTS):
        table[i], sizes[i] = _NO_KEY, 0
    n_values, n_probes = 0, 0
    for edge in range(len(bits)):
        key = _key(bits[edge], flip)
        slot = np.uint32((np.uint64(key) * _SCRAMBLE) >> np.uint64(64 - _SLOT_BITS))
        while table[slot] != key:
            n_probes += 1
            if n_values == _FEW_VALUES or n_probes > len(bits):
                return False
            if table[slot] == _NO_KEY:
                table[slot], keys[n_values], ids[n_values] = key, key, slot
                n_values += 1
            else:
                slot = np.uint32((slot + 1) % _SLOTS)
        slots[edge] = slot
        sizes[slot] += 1
    counts[0] = n_values
    sort_runs((keys, ids, table, ids[n_values:], counts, stack), np.int64(0), counts[:1])
    offset = 0
    for i in range(n_values):
        sizes[ids[i]], offset = offset, offset + sizes[ids[i]]
    for edge in range(len(bits)):
        slot = np.uint32(slots[edge])
        to = np.uint32(sizes[slot])
        ids[to], sizes[slot] = edge, to + 1
    return True


def deal_edges(bits: Keys, descending: bool, buffers: SortBuffers) -> Counts:
    """Begin a sort that `sort_runs` finishes: deal the edges into runs, and return their ends."""
    _deal(bits, -np.int64(descending), buffers[0], buffers[1], buffers[4])
    return buffers[4][:_BUCKETS].copy()


@kernel
def sort_runs(buffers: SortBuffers, start: np.int64, ends: Counts) -> None:
    """Sort each run of keys and ids. The first begins at `start`, and each where the last ends."""
    keys, ids, spare_keys, spare_ids, counts, stack = buffers
    for run in range(len(ends)):
        stack[2 * run] = ends[run - 1] if run else start
        stack[2 * run + 1] = ends[run]
    top = 2 * len(ends)
    while top:
        top -= 2
        start, stop = np.int64(stack[top]), np.int64(stack[top + 1])
        if stop - start <= _SHORT_RUN:
            _insertion_sort(keys, ids, start, stop)
            continue
        low, shift = _sort_prefixes(
            keys[start:stop], ids[start:stop], spare_keys, spare_ids, counts
        )
        at = start + 1 if shift else stop
        while at < stop:
            if keys[np.uint32(at)] < keys[np.uint32(at - 1)]:
                prefix, first = _prefix(keys[at], low, shift), at - 1
                while first > start and _prefix(keys[first - 1], low, shift) == prefix:
                    first -= 1
                while at < stop and _prefix(keys[at], low, shift) == prefix:
                    at += 1
                if at - first <= _SHORT_RUN:
                    _insertion_sort(keys, ids, first, at)
                else:
                    stack[top], stack[top + 1] = first, at
                    top += 2
            at += 1


@inner
def _key(bits: np.int64, flip: np.int64) -> np.int64:
    """Turn a float's sign and magnitude into two's complement, where −0.0 and 0.0 meet."""
    sign = (bits >> 63) ^ flip
    return ((bits & _MAGNITUDE) ^ sign) - sign


@inner
def _prefix(key: np.int64, low: np.int64, shift: int) -> np.uint32:
    return np.uint32((np.uint64(key) - np.uint64(low)) >> np.uint64(shift))


@inner
def _shift_to_keep(n_bits: int, low: np.int64, high: np.int64) -> int:
    """A range that needs all 64 bits wraps round to a negative one, which has no leading zero."""
    return max(0, 64 - int(leading_zeros(high - low)) - n_bits)


@kernel
def _deal(bits: Keys, flip: np.int64, keys: Keys, ids: EdgeIds, counts: Counts) -> None:
    """Sort on one leading digit, and leave the end of each bucket in `counts`."""
    low = high = _key(bits[0], flip)
    for edge in range(len(bits)):
        key = _key(bits[edge], flip)
        low, high = min(low, key), max(high, key)
    shift = _shift_to_keep(_DIGIT_BITS, low, high)
    for bucket in range(_BUCKETS):
        counts[bucket] = 0
    for edge in range(len(bits)):
        counts[_prefix(_key(bits[edge], flip), low, shift)] += 1
    offset = 0
    for bucket in range(_BUCKETS):
        counts[bucket], offset = offset, offset + counts[bucket]
    for edge in range(len(bits)):
        key = _key(bits[edge], flip)
        digit = _prefix(key, low, shift)
        to = counts[digit]
        keys[to], ids[to], counts[digit] = key, edge, to + 1
        prefetch(keys, to + 8)  # too many buckets for the processor to follow by itself
        prefetch(ids, to + 16)


@inner
def _sort_prefixes(
    keys: Keys, ids: EdgeIds, spare_keys: Keys, spare_ids: EdgeIds, counts: Counts
) -> tuple[np.int64, int]:
    """Sort on two leading digits, and say how to read them. A shift of 0 leaves nothing to do."""
    low = high = keys[0]
    descents = False
    for i in range(len(keys) - 1):
        low, high = min(low, keys[i + 1]), max(high, keys[i + 1])
        descents |= keys[i + 1] < keys[i]
    if not descents:
        return low, 0
    width = min(_DIGIT_BITS, (64 - leading_zeros(len(keys)) + _EXTRA_BITS) // 2)
    shift, radix = _shift_to_keep(2 * width, low, high), 1 << width
    for digit in range(2 * radix):
        counts[digit] = 0
    for i in range(len(keys)):
        prefix = _prefix(keys[i], low, shift)
        counts[np.uint32(prefix & (radix - 1))] += 1
        counts[np.uint32(radix + (prefix >> width))] += 1
    offset = 0
    for digit in range(2 * radix):
        counts[digit], offset = offset, offset + counts[digit]
    for i in range(len(keys)):
        key = keys[i]
        minor = np.uint32(_prefix(key, low, shift) & (radix - 1))
        to = counts[minor]
        spare_keys[to], spare_ids[to], counts[minor] = key, ids[i], to + 1
    for i in range(len(keys)):
        key = spare_keys[i]
        major = np.uint32(radix + _prefix(key, low, shift + width))
        to = np.uint32(counts[major] - len(keys))  # these offsets went on from the minor digit's
        counts[major] += 1
        keys[to], ids[to] = key, spare_ids[i]
    return low, shift


@inner
def _insertion_sort(keys: Keys, ids: EdgeIds, start: np.int64, stop: np.int64) -> None:
    for i in range(start + 1, stop):
        key, edge, to = keys[i], ids[i], i
        while to > start and keys[to - 1] > key:
            keys[to], ids[to] = keys[to - 1], ids[to - 1]
            to -= 1
        keys[to], ids[to] = key, edge
