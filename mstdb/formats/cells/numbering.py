"""Give each label an id, in order of first appearance: row by row, source before target."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from mstdb.formats.cells import arrow
from mstdb.formats.cells.grid import N_THREADS
from mstdb.formats.cells.hash_table import KeyTable, hash_strings, scrambled
from mstdb.formats.items import Ids
from mstdb.numbered import Numbered

Integers = NDArray[np.int64]

_UNSEEN = np.iinfo(np.int32).max
_MAX_DIGITS = 18  # every such number fits in 64 bits


def as_integers(strings: Integers | arrow.Array) -> Integers | None:
    """Return the labels as integers if each is spelled the one way that its integer is."""
    if isinstance(strings, np.ndarray):
        return strings
    bounds, text = arrow.string_buffers(strings)
    if not len(strings):
        return np.empty(0, np.int64)
    if not len(text) or text.min() < ord("0") or text.max() > ord("9"):
        return None
    lengths = np.diff(bounds)
    if lengths.min() < 1 or lengths.max() > _MAX_DIGITS:
        return None
    if np.any((text[bounds[:-1]] == ord("0")) & (lengths > 1)):
        return None
    return arrow.numbers(strings, np.int64)


def pair_up(source: arrow.Array, target: arrow.Array) -> Integers | arrow.Array:
    """Interleave two columns of labels, as integers where that loses nothing."""
    if (left := as_integers(source)) is not None and (right := as_integers(target)) is not None:
        return np.column_stack((left, right)).ravel()
    order = np.arange(2 * len(source)).reshape(2, -1).T.ravel()
    return pa.concat_arrays(
        [_as_text(end).cast(pa.large_string()) for end in (source, target)]
    ).take(arrow.from_numpy(order))


class Numbering:
    """Numbers the blocks that `pair_up` made.

    Integers below `bound` are looked up directly as they come, while other threads still parse.
    From the first other label on, blocks wait to be hashed.
    """

    def __init__(self, bound: int) -> None:
        self._bound = bound
        self._table = np.empty(0, np.int32)
        self._integers = [np.empty(0, np.int64)]  # the labels so far
        self._ids = [np.empty(0, np.int32)]
        self._waiting: list[Integers | arrow.Array] = []

    def add(self, block: Integers | arrow.Array) -> None:
        direct = isinstance(block, np.ndarray) and not self._waiting
        if direct and (top := int(block.max())) < self._bound:
            self._look_up(block, top)
        else:
            self._waiting.append(block)

    def add_labels(self, sources: list[str], targets: list[str]) -> None:
        self.add(pair_up(arrow.from_strings(sources), arrow.from_strings(targets)))

    def finish(self) -> tuple[Sequence[str], Ids, Ids]:
        """Return the labels, the sources and the targets."""
        integers, ids = np.concatenate(self._integers), self._ids
        labels: Sequence[str] = Numbered(integers)
        if self._waiting:
            blocks, self._waiting = [integers, *self._waiting], []
            if all(isinstance(block, np.ndarray) for block in blocks):
                labels, hashed = _by_hashing(blocks)
            else:
                names, hashed = _by_text(list(map(_as_text, blocks)))
                del blocks
                labels = names.cast(pa.large_string()).to_pylist()
            ids = ids + hashed[1:]
        source, target = (np.concatenate([block[side::2] for block in ids]) for side in (0, 1))
        return labels, source, target

    def _look_up(self, block: Integers, top: int) -> None:
        if top >= len(self._table):
            room = np.full(top + top // 8 + 1 - len(self._table), _UNSEEN, np.int32)
            self._table = np.concatenate((self._table, room))
        table, n_nodes = self._table, sum(map(len, self._integers))
        found = table.take(block)
        indices = np.flatnonzero(found == _UNSEEN).astype(np.int32)
        values = block[indices]
        np.minimum.at(table, values, indices)  # for a moment, where each first appears
        fresh = values[table[values] == indices]
        table[fresh] = np.arange(n_nodes, n_nodes + len(fresh), dtype=np.int32)
        found[indices] = table[values]
        self._integers.append(fresh)
        self._ids.append(found)


def number_nodes(blocks: Sequence[Integers | arrow.Array]) -> tuple[Sequence[str], Ids, Ids]:
    numbering = Numbering(2 * sum(map(len, blocks)))
    for block in blocks:
        numbering.add(block)
    return numbering.finish()


def _as_text(block: Integers | arrow.Array) -> arrow.Array:
    return arrow.from_numpy(block).cast(pa.string()) if isinstance(block, np.ndarray) else block


def _by_text(blocks: list[arrow.Array]) -> tuple[arrow.Array, list[Ids]]:
    """Number the strings by their hashes, and then make sure that no two shared one."""
    table, parts, ids = KeyTable(), [], []
    with ThreadPoolExecutor(N_THREADS) as pool:
        for block, keys in zip(blocks, pool.map(hash_strings, blocks), strict=True):
            found, fresh = table.number(keys)
            parts.append(block.take(arrow.from_numpy(fresh)).cast(pa.large_string()))
            ids.append(found)
        labels = pa.concat_arrays(parts)

        def is_exact(block: arrow.Array, found: Ids) -> bool:
            return bool(labels.take(arrow.from_numpy(found)).equals(block.cast(labels.type)))

        if all(pool.map(is_exact, blocks, ids)):
            return labels, ids
    column = pa.chunked_array([block.cast(labels.type) for block in blocks])
    encoded = arrow.whole(column).dictionary_encode()
    bounds = np.cumsum([len(block) for block in blocks[:-1]])
    return encoded.dictionary, np.split(arrow.to_numpy(encoded.indices, np.int32), bounds)


def _by_hashing(blocks: Sequence[Integers]) -> tuple[Numbered, list[Ids]]:
    table, labels, ids = KeyTable(), [], []
    for block in blocks:
        found, fresh = table.number(scrambled(block.view(np.uint64)))
        labels.append(block[fresh])
        ids.append(found)
    return Numbered(np.concatenate(labels)), ids
