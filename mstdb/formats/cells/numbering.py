"""Give each label an id, in order of first appearance: row by row, source before target.

The hash table works on whole arrays. With many distinct labels a table outgrows the caches, and
one lookup after another waits on memory each time. NumPy's gathers keep many lookups in flight.
"""

import os
import re
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from mstdb.formats.cells import arrow
from mstdb.formats.cells.grid import N_THREADS
from mstdb.formats.items import Ids
from mstdb.numbered import Numbered

Integers = NDArray[np.int64]

_INTEGER = re.compile("0|[1-9][0-9]{0,17}")  # which has one spelling, and fits in 64 bits
_UNSEEN = np.iinfo(np.int32).max
Keys = NDArray[np.uint64]

# No result depends on it, and no file can be made to collide with it.
_SALT = np.uint64(int.from_bytes(os.urandom(8)) | 1)
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_BYTE_MASKS = np.array([2 ** (8 * count) - 1 for count in range(9)], np.uint64)
_SLOTS_PER_KEY = 4


def pair_up(
    source: Integers | arrow.Array, target: Integers | arrow.Array
) -> Integers | arrow.Array:
    """Interleave two columns of labels, which are integers or text."""
    if isinstance(source, np.ndarray) and isinstance(target, np.ndarray):
        return np.column_stack((source, target)).ravel()
    order = np.arange(2 * len(source)).reshape(2, -1).T.ravel()
    ends = [_as_text(end).cast(pa.large_string()) for end in (source, target)]
    return pa.concat_arrays(ends).take(arrow.from_numpy(order))


def number_nodes(blocks: Iterable[Any], bound: int) -> tuple[Sequence[str], list[Ids]]:
    """Return the labels in blocks of integers, of Arrow's text or of strings, and all their ids.

    Integers below `bound` are looked up directly as they come, while other threads still parse.
    From the first other label on, blocks wait to be hashed.
    """
    table, n_nodes = np.empty(0, np.int32), 0  # the id of each integer
    integers, ids, waiting = [np.empty(0, np.int64)], [], list[arrow.Array]()
    for block in blocks:
        if isinstance(block, list):
            are_integers = all(map(_INTEGER.fullmatch, block))
            block = np.array(block, np.int64) if are_integers else arrow.from_strings(block)
        if waiting or not isinstance(block, np.ndarray) or (top := int(block.max())) >= bound:
            waiting.append(block)
            continue
        if top >= len(table):
            table = np.append(table, np.full(top + top // 8 + 1 - len(table), _UNSEEN, np.int32))
        found = table.take(block)
        indices = np.flatnonzero(found == _UNSEEN).astype(np.int32)
        values = block[indices]
        np.minimum.at(table, values, indices)  # for a moment, where each first appears
        integers.append(fresh := values[table[values] == indices])
        table[fresh] = np.arange(n_nodes, n_nodes := n_nodes + len(fresh), dtype=np.int32)
        found[indices] = table[values]
        ids.append(found)
    if not waiting:
        return Numbered(np.concatenate(integers)), ids
    waiting.insert(0, np.concatenate(integers))
    labels, hashed = _hashed(waiting)
    return labels, ids + hashed[1:]


def _hashed(blocks: list[Any]) -> tuple[Sequence[str], list[Ids]]:
    """Number labels by their hashes. Of text, then make sure that no two labels shared one."""
    table, parts, ids = KeyTable(), [], []
    if all(isinstance(block, np.ndarray) for block in blocks):
        for block in blocks:
            found, fresh = table.number(scrambled(block.view(np.uint64)))
            parts.append(block[fresh])
            ids.append(found)
        return Numbered(np.concatenate(parts)), ids
    blocks[:] = map(_as_text, blocks)
    with ThreadPoolExecutor(N_THREADS) as pool:
        for block, keys in zip(blocks, pool.map(hash_strings, blocks), strict=True):
            found, fresh = table.number(keys)
            parts.append(block.take(arrow.from_numpy(fresh)).cast(pa.large_string()))
            ids.append(found)
        labels = pa.concat_arrays(parts)

        def is_exact(block: arrow.Array, found: Ids) -> bool:
            return bool(labels.take(arrow.from_numpy(found)).equals(block.cast(labels.type)))

        if not all(pool.map(is_exact, blocks, ids)):
            encoded = pa.concat_arrays([b.cast(labels.type) for b in blocks]).dictionary_encode()
            labels, found = encoded.dictionary, arrow.to_numpy(encoded.indices, np.int32)
            ids = np.split(found, [len(blocks[0])])
    blocks.clear()
    return labels.to_pylist(), ids


def _as_text(block: Integers | arrow.Array) -> arrow.Array:
    return arrow.from_numpy(block).cast(pa.string()) if isinstance(block, np.ndarray) else block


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
