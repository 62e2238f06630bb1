"""Give each label an id, in order of first appearance: row by row, source before target."""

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


def pair_up(
    source: Integers | arrow.Array, target: Integers | arrow.Array
) -> Integers | arrow.Array:
    """Interleave two columns of labels, which are integers or text."""
    if isinstance(source, np.ndarray) and isinstance(target, np.ndarray):
        return np.column_stack((source, target)).ravel()
    order = np.arange(2 * len(source)).reshape(2, -1).T.ravel()
    return pa.concat_arrays([_as_text(source), _as_text(target)]).take(arrow.from_numpy(order))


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
    waiting.insert(0, known := np.concatenate(integers))
    if all(isinstance(block, np.ndarray) for block in waiting):
        large = np.concatenate(waiting)
        labels, hashed = _hashed(arrow.from_numpy(large), large.astype(np.uint8))
        return Numbered(arrow.to_numpy(labels, np.int64)), [*ids, hashed[len(known) :]]
    texts = pa.concat_arrays(list(map(_as_text, waiting)))
    waiting.clear()
    ends, data = map(np.frombuffer, texts.buffers()[1:], (np.int64, np.uint8))
    labels, hashed = _hashed(texts, data[ends[1 : len(texts) + 1] - 1])
    return labels.to_pylist(), [*ids, hashed[len(known) :]]


def _hashed(labels: arrow.Array, last_bytes: NDArray[Any]) -> tuple[arrow.Array, Ids]:
    """Return each label once, and all ids.

    Threads hash the labels in groups, by their last bits, so each table stays in the cache.
    """
    groups, firsts = last_bytes & 15, np.empty(len(labels), np.int32)

    def find_firsts(group: int) -> None:
        rows = np.flatnonzero(groups == group).astype(np.int32)
        encoded = labels.take(arrow.from_numpy(rows)).dictionary_encode()
        codes = arrow.to_numpy(encoded.indices, np.int32)
        firsts[rows] = rows[np.diff(np.maximum.accumulate(codes), prepend=-1) > 0][codes]

    with ThreadPoolExecutor(N_THREADS) as pool:
        list(pool.map(find_firsts, range(16)))
    is_first = firsts == np.arange(len(labels), dtype=np.int32)
    return labels.filter(arrow.from_numpy(is_first)), is_first.cumsum(dtype=np.int32)[firsts] - 1


def _as_text(block: Integers | arrow.Array) -> arrow.Array:
    array = arrow.from_numpy(block) if isinstance(block, np.ndarray) else block
    return array.cast(pa.large_string())
