"""The dictionary of a graph's alleles. It only grows, so a code means the same in every version.

It belongs to the graph and not to the table: files with different hashes can have equal codes.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence

from sqlalchemy import delete, func, select

from mstdb.engine.hashing import combined_hash
from mstdb.errors import ConflictError, DamageError
from mstdb.option_names import command, option
from mstdb.results import Graph
from mstdb.store import histories
from mstdb.store.connection import Transaction
from mstdb.store.models import ALLELE_NAMES, HISTORIES
from mstdb.store.records import Alleles


def load(transaction: Transaction, graph: Graph) -> Alleles | None:
    """Return the dictionary, or None if none was kept for this version."""
    history = histories.find(transaction, graph.graph_id)
    if history is None or history.alleles_since is None:
        return None
    column = ALLELE_NAMES.c
    query = select(column.locus, column.names).filter_by(history_id=history.history_id)
    rows = transaction.connection.execute(query.order_by(column.position)).all()
    if _chained(str(history.plain_alleles), rows) != history.alleles_hash:
        raise DamageError(f'the alleles of "{graph.name}" do not match their hash')
    names: defaultdict[str, list[str]] = defaultdict(list)
    for locus, listed in rows:
        names[locus] += json.loads(listed)
    is_valid = graph.graph_version >= history.alleles_since
    return Alleles(history.plain_alleles, dict(names)) if is_valid else None


def begin(transaction: Transaction, graph: Graph, alleles: Alleles) -> None:
    """Give a graph its dictionary. One that it has already must agree with this one."""
    if (stored := load(transaction, graph)) is None:
        history_id = histories.ensure(transaction, graph).history_id
        transaction.connection.execute(delete(ALLELE_NAMES).filter_by(history_id=history_id))
        start = {"plain_alleles": alleles.plain, "alleles_hash": str(alleles.plain)}
        transaction.update(HISTORIES, history_id, alleles_since=graph.graph_version, **start)
        extend(transaction, graph, alleles)
    elif any(
        list(stored.names.get(locus, names)[: len(names)]) != list(names)
        for locus, names in alleles.names.items()
        if graph.graph_version == 1  # later versions give codes in the order of arrival
    ):
        updating = command("update", graph.name, "FILE", whole=True)
        raise ConflictError(
            f'The graph "{graph.name}" has the same distances, but other alleles.\n'
            f"Pass a new {option('name')}, or replace the graph with {updating}."
        )


def extend(transaction: Transaction, graph: Graph, further: Alleles) -> None:
    """Add names after those that the loci have."""
    history = histories.find(transaction, graph.graph_id)
    rows = [(locus, json.dumps(list(names))) for locus, names in further.names.items() if names]
    count = select(func.count()).where(ALLELE_NAMES.c.history_id == history.history_id)
    first = transaction.connection.scalar(count) or 0
    transaction.insert(
        ALLELE_NAMES,
        history_id=history.history_id,
        position=range(first, first + len(rows)),
        locus=[locus for locus, _ in rows],
        names=[names for _, names in rows],
    )
    transaction.update(
        HISTORIES, history.history_id, alleles_hash=_chained(history.alleles_hash, rows)
    )


def _chained(digest: str, rows: Iterable[Sequence[str]]) -> str:
    for row in rows:
        digest = combined_hash(digest, *row)
    return digest
