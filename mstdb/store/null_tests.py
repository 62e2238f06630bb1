"""Stored results of `null-test`."""

from dataclasses import fields

from sqlalchemy import select

from mstdb.results import Graph, NullMeasure, NullTest
from mstdb.store.connection import Transaction, now, table_of
from mstdb.store.models import NullMeasureRow, NullTestRow
from mstdb.version import VERSION

_COLUMNS = [field.name for field in fields(NullTest) if field.name not in ("graph", "measures")]


def null_tests(transaction: Transaction, graph: Graph) -> list[NullTest]:
    """Return a graph's null tests, oldest first."""
    tests, measures = table_of(NullTestRow), table_of(NullMeasureRow)
    of_graph = select(tests).filter_by(graph_id=graph.graph_id).order_by(tests.c.null_test_id)
    query = select(*(measures.c[field.name] for field in fields(NullMeasure)))
    found = []
    for row in transaction.connection.execute(of_graph).mappings().all():
        of_test = query.filter_by(null_test_id=row["null_test_id"]).order_by(measures.c.position)
        values = transaction.connection.execute(of_test).mappings()
        found.append(
            NullTest(
                graph=graph.name,
                measures=tuple(NullMeasure(**value) for value in values),
                **{name: row[name] for name in _COLUMNS},
            )
        )
    return found


def save(transaction: Transaction, graph: Graph, test: NullTest) -> None:
    (test_id,) = transaction.new_ids(NullTestRow, 1)
    key = {"null_test_id": test_id}
    stamp = {"graph_id": graph.graph_id, "version": VERSION, "created_at": now()}
    transaction.insert_rows(
        NullTestRow, [key | stamp | {name: getattr(test, name) for name in _COLUMNS}]
    )
    transaction.insert_rows(
        NullMeasureRow,
        [key | {"position": place} | vars(measure) for place, measure in enumerate(test.measures)],
    )
