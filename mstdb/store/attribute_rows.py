"""The attributes of nodes. They belong to a label in all versions of its graph.

They may be replaced, and no graph's hash covers them.
"""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from sqlalchemy import delete, func, select

from mstdb.attributes import (
    Attributes,
    Value,
    check_attributes,
    is_numeric,
    number_in,
    text_and_number,
    typed,
)
from mstdb.dates import attribute_dates
from mstdb.engine.hashing import rows_sum
from mstdb.errors import DamageError
from mstdb.results import Graph
from mstdb.store import histories
from mstdb.store.connection import Transaction, among
from mstdb.store.models import HISTORIES
from mstdb.store.models import LABEL_ATTRIBUTE_NAMES as NAMES
from mstdb.store.models import LABEL_ATTRIBUTE_VALUES as VALUES

MOST_FIRST_VALUES = 500  # far more than there are colours

_CELL = (VALUES.c.label_id, VALUES.c.value, VALUES.c.number, VALUES.c.date)
_FEW_LABELS = 5000  # are fetched one by one, and more by reading the whole attribute


def node_attribute_names(transaction: Transaction, graph_id: int) -> list[str]:
    return [row.name for row in _names(transaction, graph_id)]


def node_attributes(
    transaction: Transaction,
    graph: Graph,
    only: Collection[str] | None = None,
    nodes: Sequence[int] | None = None,
) -> dict[str, list[Value]]:
    """Return a value for each node, or for each of `nodes`, with None where it has none."""
    wanted = [
        row for row in _names(transaction, graph.graph_id) if only is None or row.name in only
    ]
    ids = _label_ids(transaction, graph, nodes) if wanted else []
    found = {}
    for named in wanted:
        cells = _cells(transaction, named, None if nodes is None else ids)
        values = {row[0]: number_in(row[1]) if named.is_numeric else row[1] for row in cells}
        column: list[Value] = list(map(values.get, ids))
        # An attribute may have values only for the nodes of other versions.
        if only is not None or nodes is not None or any(value is not None for value in column):
            found[named.name] = column
    return found


def node_dates(
    transaction: Transaction, graph: Graph, name: str, nodes: Sequence[int] | None = None
) -> list[str | None] | None:
    """Return the day of each node, or of `nodes`, as YYYY-MM-DD. Only dates have any."""
    for named in _names(transaction, graph.graph_id):
        if named.name == name and named.n_dates:
            ids = _label_ids(transaction, graph, nodes)
            cells = _cells(transaction, named, None if nodes is None else ids)
            return list(map({row[0]: row[3] for row in cells}.get, ids))
    return None


def first_values(transaction: Transaction, graph: Graph, name: str) -> list[Value]:
    """Return an attribute's values in the order in which they came. The list never shrinks.

    Of those that came together, the more frequent are first.
    """
    for named in _names(transaction, graph.graph_id):
        if named.name == name:
            texts: list[str] = json.loads(named.first_values)
            values = map(number_in, texts) if named.is_numeric else texts
            return [value for value in values if value is not None]
    return []


def check_node_attributes(transaction: Transaction, graph: Graph) -> None:
    """Raise `DamageError` unless all the attributes of a graph's history match their hashes."""
    names = _names(transaction, graph.graph_id)
    n_named = sum(len(_cells(transaction, named)) for named in names)
    history_id = histories.find(transaction, graph.graph_id).history_id
    count = select(func.count()).where(VALUES.c.history_id == history_id)
    if transaction.connection.scalar(count) != n_named:
        raise DamageError("a node attribute has lost its name")


def save_node_attributes(
    transaction: Transaction,
    graph: Graph,
    attributes: Attributes,
    nodes: Sequence[int] | None = None,
    date_order: str | None = None,
) -> None:
    """Give values to all nodes, or to `nodes`. A column without any value changes nothing."""
    attributes = {
        name: column
        for name, column in attributes.items()
        if any(value is not None for value in column)
    }
    if not attributes:
        return
    history_id = histories.ensure(transaction, graph).history_id
    stored = {row.name: row for row in _names(transaction, graph.graph_id)}
    names = dict.fromkeys([*stored, *attributes])
    check_attributes({name: attributes.get(name, ()) for name in names})
    ids = _label_ids(transaction, graph, nodes)
    for position, name in enumerate(names):
        if name in attributes:
            key = {"history_id": history_id, "position": position}
            given = dict(zip(ids, attributes[name], strict=True))
            _save(transaction, key, name, stored.get(name), given, date_order)
    rows = transaction.connection.execute(select(NAMES).filter_by(history_id=history_id))
    transaction.update(HISTORIES, history_id, attributes_hash=rows_sum(rows))


def _save(
    transaction: Transaction,
    key: Mapping[str, int],
    name: str,
    stored: Any,
    given: Mapping[int, Value],
    date_order: str | None,
) -> None:
    """Replace the values of some labels in one attribute, and touch only the rows that change."""
    old = {tuple(row) for row in _cells(transaction, stored, list(given))} if stored else set()
    n_others = stored.n_values - len(old) if stored else 0
    values = list(given.values())
    if n_others and stored.is_numeric and not is_numeric(values):
        # Beside the stored numbers, a few rows that say only "NA" have no value.
        beside_numbers = typed(["0", *(None if v is None else str(v) for v in values)])[1:]
        values = values if any(v is not None for v in beside_numbers) else beside_numbers
    cells = {i: text_and_number(v) for i, v in zip(given, values, strict=True) if v is not None}
    counts = Counter(text for text, _ in cells.values())
    before = stored.date_order if stored else None
    dates, order = attribute_dates(
        name, counts, date_order, before, bool(stored and stored.n_dates)
    )
    new = {(i, text, number, dates.get(text)) for i, (text, number) in cells.items()}
    leaving, coming = old - new, sorted(new - old)
    for part in among(VALUES.c.label_id, [row[0] for row in leaving]):
        transaction.connection.execute(delete(VALUES).filter_by(**key).where(part))
    if coming:
        columns = {c.name: part for c, part in zip(_CELL, zip(*coming, strict=True), strict=True)}
        transaction.insert(VALUES, **key, **columns)
    seen = json.loads(stored.first_values) if stored else []
    seen = list(dict.fromkeys([*seen, *sorted(counts, key=lambda text: (-counts[text], text))]))
    row = {
        "name": name,
        "is_numeric": int(
            (not cells or is_numeric(values)) and (not n_others or stored.is_numeric)
        ),
        "n_values": n_others + len(new),
        "n_dates": (stored.n_dates if stored else 0) - _n_dates(old) + _n_dates(new),
        "date_order": order,
        "first_values": json.dumps(seen[:MOST_FIRST_VALUES]),
        "values_hash": rows_sum(
            coming, rows_sum(leaving, stored.values_hash if stored else "0", -1)
        ),
    }
    transaction.connection.execute(delete(NAMES).filter_by(**key))
    transaction.insert_rows(NAMES, [{**key, **row}])


def _n_dates(cells: Iterable[Sequence[object]]) -> int:
    return sum(date is not None for *_, date in cells)


def _label_ids(
    transaction: Transaction, graph: Graph, nodes: Sequence[int] | None = None
) -> list[int]:
    ids = histories.label_ids(transaction, graph)
    listed: list[int] = (ids if nodes is None else ids[list(nodes)]).tolist()
    return listed


def _names(transaction: Transaction, graph_id: int) -> Sequence[Any]:
    """Return a row for each attribute, checked by the hash in the graph's history."""
    if (history := histories.find(transaction, graph_id)) is None:
        return []
    query = select(NAMES).filter_by(history_id=history.history_id).order_by(NAMES.c.position)
    rows = transaction.connection.execute(query).all()
    if rows_sum(rows) != (history.attributes_hash or "0"):
        raise DamageError(f'the node attributes of "{history.name}" do not match their hash')
    return rows


def _cells(transaction: Transaction, named: Any, ids: Sequence[int] | None = None) -> Sequence[Any]:
    """Return an attribute's rows, or those of some labels. Only all together have a hash."""
    query = select(*_CELL).filter_by(history_id=named.history_id, position=named.position)
    if ids is not None and len(ids) <= _FEW_LABELS:
        queries = map(query.where, among(VALUES.c.label_id, ids))
        return [row for part in queries for row in transaction.connection.execute(part)]
    rows = transaction.connection.execute(query).all()
    if rows_sum(rows) != named.values_hash:
        raise DamageError(f'the node attribute "{named.name}" does not match its hash')
    if ids is None:
        return rows
    wanted = set(ids)
    return [row for row in rows if row[0] in wanted]
