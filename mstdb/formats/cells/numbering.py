"""Give each label an id, in order of first appearance: row by row, source before target."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from mstdb.formats.cells import arrow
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
    are_integers = all(isinstance(block, np.ndarray) for block in waiting)
    arrays = pa.chunked_array(list(map(arrow.from_numpy if are_integers else _as_text, waiting)))
    waiting.clear()
    chunks = arrays.dictionary_encode().chunks  # which share one dictionary
    ids.append(np.concatenate([arrow.to_numpy(c.indices, np.int32) for c in chunks])[len(known) :])
    labels = chunks[0].dictionary
    return Numbered(arrow.to_numpy(labels, np.int64)) if are_integers else labels.to_pylist(), ids


def _as_text(block: Integers | arrow.Array) -> arrow.Array:
    array = arrow.from_numpy(block) if isinstance(block, np.ndarray) else block
    return array.cast(pa.large_string())
