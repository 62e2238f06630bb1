"""Tables of observations, packed into blocks of bytes.

Graphs with equal tables share one. A later version of a graph stores only its new rows, and lists
the stretches of rows that it is made of.
"""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import func, select

from mstdb.engine.hashing import labels_hash, values_hash
from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.subtables import join_rows
from mstdb.errors import DamageError
from mstdb.limits import check_memory
from mstdb.results import Graph
from mstdb.store.connection import Transaction
from mstdb.store.models import GRAPH_OBSERVATIONS, OBSERVATION_BLOCKS, OBSERVATIONS
from mstdb.store.records import NewObservations, PreparedGraph, Stretch, Window

BLOCK_BYTES = 2**20
_VALUE_TYPES = ("<f8", "|u1", "<u2", "<u4", "<u8")


@dataclass(frozen=True, eq=False)
class StoredTable:
    n_nodes: int
    values: NDArray[Any]
    values_hash: str
    columns: list[str]
    stretches: Sequence[Stretch]
    window: Window | None = None  # the stretch of it that the graph uses


def save(transaction: Transaction, graph_id: int, prepared: PreparedGraph) -> None:
    """Give a new graph its table, or its stretches of tables. Equal tables are stored once."""
    new, ids = prepared.observations, {}
    if new is not None:
        table_id = _find(transaction, new.values_hash, new.names_hash) or _insert(transaction, new)
        if not prepared.stretches:
            window = dict(zip(("window_start", "window_length"), new.window or (), strict=False))
            use = {"graph_id": graph_id, "observations_id": table_id} | window
            transaction.insert_rows(GRAPH_OBSERVATIONS, [use])
            return
    for hashes in {stretch[:2] for stretch in prepared.stretches}:
        ids[hashes] = _find(transaction, *hashes)
    transaction.insert(
        GRAPH_OBSERVATIONS,
        graph_id=graph_id,
        part=range(len(prepared.stretches)),
        observations_id=[ids[stretch[:2]] for stretch in prepared.stretches],
        first_row=[stretch.first for stretch in prepared.stretches],
        n_rows=[stretch.length for stretch in prepared.stretches],
    )


def _find(transaction: Transaction, values_hash: str, names_hash: str) -> int | None:
    query = select(OBSERVATIONS.c.observations_id)
    query = query.filter_by(values_hash=values_hash, names_hash=names_hash)
    found: int | None = transaction.connection.scalar(query)
    return found


def _insert(transaction: Transaction, new: NewObservations) -> int:
    (table_id,) = transaction.new_ids(OBSERVATIONS, 1)
    values = np.ascontiguousarray(new.values, new.values.dtype.newbyteorder("<"))
    row = {
        "observations_id": table_id,
        "n_nodes": new.n_nodes,
        "n_columns": values.shape[1] if values.ndim == 2 else None,
        "value_type": values.dtype.str,
        "column_names": json.dumps(list(new.columns)),
        "values_hash": new.values_hash,
        "names_hash": new.names_hash,
    }
    transaction.insert_rows(OBSERVATIONS, [row])
    packed = values.reshape(-1).view(np.uint8)
    for block, start in enumerate(range(0, len(packed), BLOCK_BYTES)):
        content = packed[start : start + BLOCK_BYTES].tobytes()
        transaction.insert(
            OBSERVATION_BLOCKS, observations_id=table_id, block=block, content=[content]
        )
    return table_id


def stretches_hash(stretches: Sequence[Stretch]) -> str:
    """Return what stands for the hash of the values, in a table that is made of stretches."""
    return labels_hash([f"{part.values_hash} {part.first} {part.length}" for part in stretches])


def is_window(transaction: Transaction, graph: Graph) -> bool:
    query = select(GRAPH_OBSERVATIONS.c.window_start).filter_by(graph_id=graph.graph_id, part=0)
    return transaction.connection.scalar(query) is not None


def column_names(transaction: Transaction, graph: Graph) -> list[str]:
    """Return the names of a table's coordinates or loci, without loading its values."""
    query = select(OBSERVATIONS.c.column_names, OBSERVATIONS.c.names_hash).join(GRAPH_OBSERVATIONS)
    row = transaction.connection.execute(query.filter_by(graph_id=graph.graph_id, part=0)).first()
    with suppress(ValueError, TypeError):
        if row and labels_hash(names := json.loads(row.column_names)) == row.names_hash:
            return list(names)
    raise DamageError(f'the graph "{graph.name}" has lost the names of its columns')


def load(
    transaction: Transaction, graph: Graph, tables: dict[int, StoredTable] | None = None
) -> StoredTable:
    """Return a graph's table. `tables` keeps the last one, for the next of its windows."""
    query = select(GRAPH_OBSERVATIONS).filter_by(graph_id=graph.graph_id)
    parts = transaction.connection.execute(query.order_by(GRAPH_OBSERVATIONS.c.part)).all()
    if not parts:
        raise DamageError(f'the graph "{graph.name}" has lost its table')
    use = parts[0]
    if use.n_rows is not None:
        return _joined(transaction, graph, parts)
    tables = {} if tables is None else tables
    if (table := tables.get(use.observations_id)) is None:
        tables.clear()
        table = tables[use.observations_id] = _stored(transaction, graph, use.observations_id)
    window = None if use.window_start is None else Window(use.window_start, use.window_length)
    return replace(table, window=window)


def first_table(transaction: Transaction, graph: Graph) -> Observations:
    """Return the stored table that stands in front of a graph's other stretches, all of it."""
    query = select(GRAPH_OBSERVATIONS.c.observations_id).filter_by(graph_id=graph.graph_id, part=0)
    table = _stored(transaction, graph, transaction.connection.execute(query).scalar_one())
    return Observations(graph.kind, graph.metric or "", table.n_nodes, table.values)


def _joined(transaction: Transaction, graph: Graph, parts: Sequence[Any]) -> StoredTable:
    """Return the table that these stretches make."""
    ids = {part.observations_id for part in parts}
    tables = {table_id: _stored(transaction, graph, table_id) for table_id in ids}
    stretches, pieces = [], []
    for part in parts:
        table, first, length = tables[part.observations_id], part.first_row, part.n_rows
        if None in (first, length) or not 0 <= first <= first + length <= table.stretches[0].length:
            raise DamageError(f'the graph "{graph.name}" does not match its table')
        stretches.append(table.stretches[0]._replace(first=first, length=length))
        pieces.append((table, slice(first, first + length)))
    if KINDS[graph.kind].row == "time":
        values = np.hstack([table.values[:, rows] for table, rows in pieces])
        times = [time for table, rows in pieces for time in table.columns[rows]]
        return StoredTable(len(values), values, stretches_hash(stretches), times, stretches)
    metric = graph.metric or ""
    whole = {t: Observations(graph.kind, metric, t.n_nodes, t.values) for t in tables.values()}
    joined = join_rows([(whole[table], rows) for table, rows in pieces])
    columns = pieces[0][0].columns
    return StoredTable(joined.n_nodes, joined.values, stretches_hash(stretches), columns, stretches)


def _stored(transaction: Transaction, graph: Graph, observations_id: int) -> StoredTable:
    """Return a table, checked by its hashes."""
    damage = DamageError(f"the observations {observations_id} do not match their hash")
    ours = {"observations_id": observations_id}
    row = transaction.connection.execute(select(OBSERVATIONS).filter_by(**ours)).first()
    if row is None or row.value_type not in _VALUE_TYPES:
        raise damage
    content = OBSERVATION_BLOCKS.c.content
    size = select(func.sum(func.length(content))).filter_by(**ours)
    n_bytes = int(transaction.connection.scalar(size) or 0)
    check_memory(n_bytes, "The table")
    packed, filled = np.empty(n_bytes, np.uint8), 0
    blocks = select(content).filter_by(**ours).order_by(OBSERVATION_BLOCKS.c.block)
    with transaction.connection.execute(blocks, execution_options={"yield_per": 16}) as rows:
        for (block,) in rows:
            if not isinstance(block, bytes):
                raise damage
            packed[filled : filled + len(block)] = np.frombuffer(block, np.uint8)
            filled += len(block)
    try:
        values = packed.view(row.value_type)
        if row.n_columns is not None:
            values = values.reshape(row.n_nodes, row.n_columns)
        columns = json.loads(row.column_names)
        if (values_hash(values), labels_hash(columns)) != (row.values_hash, row.names_hash):
            raise damage
    except (ValueError, TypeError):
        raise damage from None
    n_rows = len(columns) if KINDS[graph.kind].row == "time" else row.n_nodes
    whole = Stretch(row.values_hash, row.names_hash, 0, n_rows)
    return StoredTable(row.n_nodes, values, row.values_hash, columns, [whole])
