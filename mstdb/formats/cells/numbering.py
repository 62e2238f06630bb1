"""Give each label an id, in order of first appearance: row by row, source before target."""

import re
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from mstdb.formats.cells import arrow
from mstdb.formats.cells.grid import N_THREADS
from mstdb.formats.items import Ids
from mstdb.numbered import Numbered

Labels: TypeAlias = NDArray[np.int64] | arrow.Array  # integers, or Arrow's text

_INTEGER = re.compile("0|[1-9][0-9]{0,17}")  # which has one spelling, and fits in 64 bits
_UNSEEN = np.iinfo(np.int32).max


def pair_up(source: Labels, target: Labels) -> Labels:
    """Interleave two columns of labels."""
    if isinstance(source, np.ndarray) and isinstance(target, np.ndarray):
        return np.column_stack((source, target)).ravel()
    order = np.arange(2 * len(source)).reshape(2, -1).T.ravel()
    return pa.concat_arrays([_as_text(source), _as_text(target)]).take(arrow.from_numpy(order))


def number_nodes(blocks: Iterable[Any], bound: int) -> tuple[Sequence[str], list[Ids]]:
    """Return the labels in blocks of integers, of Arrow's text or of strings, and all their ids.

    Integers below `bound` are looked up directly as they come, while other threads still parse.
    From the first other label on, blocks wait until Arrow has made small integers of them.
    """
    direct, waiting, ids = _FirstSeen(), list[Labels](), []
    for block in blocks:
        if isinstance(block, list):
            are_integers = all(map(_INTEGER.fullmatch, block))
            block = np.array(block, np.int64) if are_integers else arrow.from_strings(block)
        if waiting or not isinstance(block, np.ndarray) or block.max() >= bound:
            waiting.append(block)
        else:
            ids.append(direct.ids(block))
    if not waiting:
        return Numbered(np.concatenate(direct.order)), ids
    waiting.insert(0, np.concatenate(direct.order))
    distinct, codes = _encoded(*_joined(waiting))
    seen, stops = _FirstSeen(), np.cumsum(list(map(len, waiting)))
    ids += list(map(seen.ids, np.split(codes, stops[:-1])))[1:]
    labels = distinct.take(arrow.from_numpy(np.concatenate(seen.order)))
    is_text = labels.type == pa.large_string()
    return labels.to_pylist() if is_text else Numbered(arrow.to_numpy(labels, np.int64)), ids


class _FirstSeen:
    """Numbers small integers in order of first appearance, through a table with a slot for each."""

    def __init__(self) -> None:
        self.order = [np.empty(0, np.int64)]  # the integers by their id, in pieces
        self._table, self._count = np.empty(0, np.int32), 0

    def ids(self, block: NDArray[Any]) -> Ids:
        if (top := int(block.max(initial=0))) >= len(self._table):
            more = np.full(top + top // 8 + 1 - len(self._table), _UNSEEN, np.int32)
            self._table = np.append(self._table, more)
        found: Ids = (table := self._table).take(block)
        indices = np.flatnonzero(found == _UNSEEN).astype(np.int32)
        values = block[indices]
        np.minimum.at(table, values, indices)  # for a moment, where each first appears
        self.order.append(fresh := values[table[values] == indices])
        table[fresh] = np.arange(self._count, self._count + len(fresh), dtype=np.int32)
        self._count += len(fresh)
        found[indices] = table[values]
        return found


def _encoded(labels: arrow.Array, threads: NDArray[Any]) -> tuple[arrow.Array, Ids]:
    """Return each label once, and the place of every label among those.

    Arrow's hash table uses one core. So `threads` deals the labels out, equal ones to one thread.
    """
    masks = [threads == thread for thread in range(N_THREADS)]
    with ThreadPoolExecutor(N_THREADS) as pool:
        own = pool.map(
            lambda mask: labels.filter(arrow.from_numpy(mask)).dictionary_encode(), masks
        )
    codes, distinct = np.empty(len(labels), np.int32), list[arrow.Array]()
    for mask, encoded in zip(masks, own, strict=True):
        codes[mask] = arrow.to_numpy(encoded.indices, np.int32) + sum(map(len, distinct))
        distinct.append(encoded.dictionary)
    return pa.concat_arrays(distinct), codes


def _joined(blocks: list[Labels]) -> tuple[arrow.Array, NDArray[Any]]:
    """Return the labels as one array, and for each a thread, by its last digit or byte."""
    if all(isinstance(block, np.ndarray) for block in blocks):
        return arrow.from_numpy(integers := np.concatenate(blocks)), integers % N_THREADS
    bounds, data = arrow.string_buffers(text := pa.concat_arrays(list(map(_as_text, blocks))))
    return text, data[bounds[1:] - 1] % N_THREADS


def _as_text(labels: Labels) -> arrow.Array:
    array = arrow.from_numpy(labels) if isinstance(labels, np.ndarray) else labels
    return array.cast(pa.large_string())
