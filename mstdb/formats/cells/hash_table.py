"""A hash table that works on whole arrays.

With many distinct labels a table outgrows the caches, and one lookup after another waits on
memory each time. NumPy's gathers keep many lookups in flight, which is several times as fast.
"""

import os

import numpy as np
from numpy.typing import NDArray

from mstdb.formats.cells import arrow
from mstdb.formats.items import Ids

Keys = NDArray[np.uint64]

# No result depends on it, and no file can be made to collide with it.
_SALT = np.uint64(int.from_bytes(os.urandom(8)) | 1)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_BYTE_MASKS = np.array([2 ** (8 * count) - 1 for count in range(9)], np.uint64)
_SLOTS_PER_KEY = 4


def scrambled(values: Keys) -> Keys:
    """Map integers one to one, so that every bit of the result depends on all of theirs."""
    values = values * _GOLDEN
    values ^= values >> np.uint64(32)
    values *= _SALT
    return values


def hash_strings(strings: arrow.Array) -> Keys:
    """Hash eight bytes of every string at a time. Different strings may collide."""
    bounds, text = arrow.string_buffers(strings)
    padded = np.concatenate((text, np.zeros(8, np.uint8)))
    words: Keys = np.ndarray(len(text) + 1, "<u8", padded, strides=(1,))
    starts, left = bounds[:-1], np.diff(bounds)
    keys = scrambled(words[starts] & _BYTE_MASKS.take(left, mode="clip"))
    indices = np.arange(len(keys))
    while (longer := left > 8).any():
        if not longer.all():
            indices, starts, left = indices[longer], starts[longer], left[longer]
        starts, left = starts + 8, left - 8
        word = words[starts] & _BYTE_MASKS.take(left, mode="clip")
        keys[indices] = scrambled(keys[indices] ^ word)
    return keys


class KeyTable:
    """Numbers scrambled keys in order of first appearance, by open addressing."""

    def __init__(self) -> None:
        self._count = 0
        self._keys = np.zeros(0, np.uint64)  # by id
        self._grow(2**10)

    def number(self, keys: Keys) -> tuple[Ids, NDArray[np.intp]]:
        """Return each key's id, and the places where keys appear for the first time."""
        ids = self._find(keys)
        absent = np.flatnonzero(ids < 0)
        _, first, inverse = np.unique(keys[absent], return_index=True, return_inverse=True)
        is_first = np.zeros(len(absent), np.bool_)
        is_first[first] = True
        ids[absent] = (np.cumsum(is_first) + (self._count - 1))[first][inverse]
        fresh = absent[is_first]
        start, stop = self._count, self._count + len(fresh)
        if stop > len(self._keys):
            self._grow(2 << stop.bit_length())
        self._keys[start:stop], self._count = keys[fresh], stop
        self._insert(start, stop)
        return ids, fresh

    def _grow(self, capacity: int) -> None:
        self._keys = np.concatenate((self._keys, np.zeros(capacity - len(self._keys), np.uint64)))
        self._slots = np.full(_SLOTS_PER_KEY * capacity, -1, np.int32)
        self._insert(0, self._count)

    def _home(self, keys: Keys) -> NDArray[np.int64]:
        return (keys >> np.uint64(65 - len(self._slots).bit_length())).view(np.int64)

    def _find(self, keys: Keys) -> Ids:
        slots = self._home(keys)
        ids = self._slots.take(slots)
        pending = np.flatnonzero((ids >= 0) & (self._keys.take(ids) != keys))
        while len(pending):
            slots[pending] += 1
            ids[pending] = found = self._slots.take(slots[pending], mode="wrap")
            pending = pending[(found >= 0) & (self._keys.take(found) != keys[pending])]
        return ids

    def _insert(self, start: int, stop: int) -> None:
        ids, slots = np.arange(start, stop, dtype=np.int32), self._home(self._keys[start:stop])
        while len(ids):
            free = self._slots[slots] < 0
            self._slots[slots[free]] = ids[free]  # of several that claim a slot, one stays
            lost = self._slots[slots] != ids
            ids, slots = ids[lost], (slots[lost] + 1) % len(self._slots)
