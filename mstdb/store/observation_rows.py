"""Tables of observations, packed into blocks of bytes. Graphs with equal tables share one."""

import json
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select

from mstdb.engine.hashing import labels_hash, values_hash
from mstdb.errors import DamageError
from mstdb.limits import check_memory
from mstdb.results import Graph
from mstdb.store.connection import Transaction
from mstdb.store.models import GRAPH_OBSERVATIONS, OBSERVATION_BLOCKS, OBSERVATIONS
from mstdb.store.records import NewObservations, Window

BLOCK_BYTES = 2**20
_VALUE_TYPES = ("<f8", "|u1", "<u2", "<u4", "<u8")


@dataclass(frozen=True, eq=False)
class StoredTable:
    n_nodes: int
    values: NDArray[Any]
    values_hash: str
    columns: list[str]
    window: Window | None = None  # the stretch of it that the graph uses


def save(transaction: Transaction, graph_id: int, new: NewObservations) -> None:
    """Give a new graph its table, which is stored unless it is there already."""
    hashes = {"values_hash": new.values_hash, "names_hash": new.names_hash}
    key = OBSERVATIONS.c.observations_id
    table_id = transaction.connection.scalar(select(key).filter_by(**hashes))
    if table_id is None:
        (table_id,) = transaction.new_ids(OBSERVATIONS, 1)
        values = np.ascontiguousarray(new.values, new.values.dtype.newbyteorder("<"))
        row = {
            "observations_id": table_id,
            "n_nodes": new.n_nodes,
            "n_columns": values.shape[1] if values.ndim == 2 else None,
            "value_type": values.dtype.str,
            "column_names": json.dumps(list(new.columns)),
        }
        transaction.insert_rows(OBSERVATIONS, [row | hashes])
        packed = values.reshape(-1).view(np.uint8)
        for block, start in enumerate(range(0, len(packed), BLOCK_BYTES)):
            content = packed[start : start + BLOCK_BYTES].tobytes()
            transaction.insert(
                OBSERVATION_BLOCKS, observations_id=table_id, block=block, content=[content]
            )
    window = dict(zip(("window_start", "window_length"), new.window or (), strict=False))
    use = {"observations_id": table_id} | window
    transaction.insert_rows(GRAPH_OBSERVATIONS, [{"graph_id": graph_id} | use])


def load(
    transaction: Transaction, graph: Graph, tables: dict[int, StoredTable] | None = None
) -> StoredTable:
    """Return a graph's table. `tables` keeps the last one, for the next of its windows."""
    query = select(GRAPH_OBSERVATIONS).filter_by(graph_id=graph.graph_id)
    if (use := transaction.connection.execute(query).first()) is None:
        raise DamageError(f'the graph "{graph.name}" has lost its table')
    tables = {} if tables is None else tables
    if (table := tables.get(use.observations_id)) is None:
        tables.clear()
        table = tables[use.observations_id] = _stored(transaction, use.observations_id)
    window = None if use.window_start is None else Window(use.window_start, use.window_length)
    return replace(table, window=window)


def _stored(transaction: Transaction, observations_id: int) -> StoredTable:
    """Return a table, checked by its hashes."""
    damage = DamageError(f"the observations {observations_id} do not match their hash")
    ours = {"observations_id": observations_id}
    row = transaction.connection.execute(select(OBSERVATIONS).filter_by(**ours)).first()
    if row is None or row.value_type not in _VALUE_TYPES:
        raise damage
    n_pairs = row.n_nodes * (row.n_nodes - 1) // 2
    shape = (n_pairs,) if row.n_columns is None else (row.n_nodes, row.n_columns)
    n_bytes = math.prod(shape) * np.dtype(row.value_type).itemsize
    if min(shape) < 0:
        raise damage
    check_memory(n_bytes, "The table")
    packed, filled = np.empty(n_bytes, np.uint8), 0
    blocks = (
        select(OBSERVATION_BLOCKS.c.content).filter_by(**ours).order_by(OBSERVATION_BLOCKS.c.block)
    )
    with transaction.connection.execute(blocks, execution_options={"yield_per": 16}) as rows:
        for (content,) in rows:
            if not isinstance(content, bytes) or filled + len(content) > n_bytes:
                raise damage
            packed[filled : filled + len(content)] = np.frombuffer(content, np.uint8)
            filled += len(content)
    values = packed.view(row.value_type).reshape(shape)
    if filled < n_bytes or values_hash(values) != row.values_hash:
        raise damage
    try:
        columns = json.loads(row.column_names)
        if labels_hash(columns) != row.names_hash:
            raise damage
    except (ValueError, TypeError):
        raise damage from None
    return StoredTable(row.n_nodes, values, row.values_hash, columns)
