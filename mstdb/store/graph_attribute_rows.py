"""The attributes of graphs. They may be replaced, and no graph's hash covers them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from sqlalchemy import delete, select, update

from mstdb.attributes import (
    Value,
    check_attributes,
    is_numeric,
    number_in,
    text_and_number,
)
from mstdb.errors import DamageError
from mstdb.store.connection import Transaction, among
from mstdb.store.models import (
    GRAPH_ATTRIBUTE_VALUES,
    GRAPHS,
)


def graph_attributes(
    transaction: Transaction, graph_ids: Collection[int]
) -> defaultdict[int, dict[str, Value]]:
    """Return each graph's attributes, by graph id."""
    table, by_graph = GRAPH_ATTRIBUTE_VALUES, defaultdict(list)
    for chosen in among(table.c.graph_id, graph_ids):
        query = select(table).where(chosen).order_by(table.c.graph_id, table.c.position)
        for row in transaction.connection.execute(query):
            by_graph[row.graph_id].append(row)
    hashes = select(GRAPHS.c.graph_id, GRAPHS.c.attributes_hash)
    expected = {
        graph_id: digest
        for chosen in among(GRAPHS.c.graph_id, graph_ids)
        for graph_id, digest in transaction.connection.execute(hashes.where(chosen))
        if digest is not None
    }
    found: defaultdict[int, dict[str, Value]] = defaultdict(dict)
    for graph_id, rows in by_graph.items():
        digest = _hash([(row.name, row.value, row.number, row.is_numeric) for row in rows])
        if any(row.values_hash != digest for row in rows) or expected.pop(graph_id, "") != digest:
            raise DamageError(f"the attributes of graph {graph_id} do not match their hash")
        found[graph_id] = {r.name: number_in(r.value) if r.is_numeric else r.value for r in rows}
    if expected:
        raise DamageError(f"graph {min(expected)} has lost its attributes")
    return found


def save_graph_attributes(
    transaction: Transaction, attributes: Mapping[int, Mapping[str, Value]]
) -> None:
    """Add or replace values, given by graph id. None removes one."""
    table, rows = GRAPH_ATTRIBUTE_VALUES, []
    stored = graph_attributes(transaction, attributes)
    for graph_id, given in attributes.items():
        values = {k: v for k, v in {**stored[graph_id], **given}.items() if v is not None}
        check_attributes({name: [value] for name, value in values.items()})
        cells = [
            (name, *text_and_number(value), int(is_numeric([value])))
            for name, value in values.items()
        ]
        digest = _hash(cells)
        ours = update(GRAPHS).filter_by(graph_id=graph_id)
        transaction.connection.execute(ours.values(attributes_hash=digest if cells else None))
        rows += [(graph_id, position, *cell, digest) for position, cell in enumerate(cells)]
    for chosen in among(table.c.graph_id, attributes):
        transaction.connection.execute(delete(table).where(chosen))
    transaction.insert_rows(table, [dict(zip(table.c.keys(), row, strict=True)) for row in rows])


def _hash(rows: Iterable[Sequence[object]]) -> str:
    from mstdb.engine.hashing import labels_hash  # loads NumPy

    return labels_hash([str(value) for row in rows for value in row])
