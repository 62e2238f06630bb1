"""Give stored nodes and graphs the attributes in a table."""

from collections.abc import Iterator, Mapping
from itertools import accumulate
from pathlib import PurePath
from typing import Any

from mstdb.dates import ORDERS
from mstdb.errors import ConflictError, InputError, NotFoundError
from mstdb.feedback import counted, log, shown_list
from mstdb.formats.kinds.attributes import Join, Targets, as_columns, join
from mstdb.formats.options import ReadOptions
from mstdb.formats.reading import read_cells
from mstdb.option_names import command, option
from mstdb.results import Graph
from mstdb.results.annotated import Annotation
from mstdb.store import catalogue
from mstdb.store.attribute_rows import save_node_attributes
from mstdb.store.connection import Store, Transaction
from mstdb.store.graph_attribute_rows import save_graph_attributes
from mstdb.store.selection import all_versions
from mstdb.workflows.loading import load_labels


def annotate_nodes(
    store: Store,
    table: object,
    names: list[str],
    experiment: str | None,
    reading: Mapping[str, Any],
    date_order: str | None = None,
) -> Annotation:
    """Match rows to nodes by label, in each of the graphs. Other nodes keep their values."""
    if date_order not in (None, *ORDERS):
        raise InputError(
            f"There is no order of dates {date_order!r}.\n"
            f"Pass {option('date_order')} with one of {', '.join(ORDERS)}."
        )
    with store.reading() as transaction:
        graphs = _graphs(transaction, names, experiment)
        labels = dict.fromkeys(label for g in graphs for label in load_labels(transaction, g))
    targets = Targets("node", list(labels))
    joined = _join(table, targets, **reading)
    row_of = {targets.names[place]: row for place, row in joined.rows.items()}
    n_graphs = 0
    with store.writing() as transaction:
        _check_still_there(transaction, graphs)
        for graph in graphs:
            own = load_labels(transaction, graph)
            if rows := {node: row_of[label] for node, label in enumerate(own) if label in row_of}:
                columns = {
                    name: [values[row] for row in rows.values()]
                    for name, values in joined.columns.items()
                }
                save_node_attributes(transaction, graph, columns, list(rows), date_order)
                n_graphs += 1
    return _report(joined, targets, n_graphs)


def annotate_graphs(
    store: Store,
    table: object,
    names: list[str],
    experiment: str | None,
    reading: Mapping[str, Any],
) -> Annotation:
    """Match rows to graphs by name, or by the file or folder that they came from."""
    with store.reading() as transaction:
        graphs = _graphs(transaction, names, experiment)
    targets = Targets("graph", [g.name for g in graphs], lambda place: _aliases(graphs[place]))
    joined = _join(table, targets, **reading)
    with store.writing() as transaction:
        _check_still_there(transaction, graphs)
        values = {
            version: {name: column[row] for name, column in joined.columns.items()}
            for place, row in joined.rows.items()
            for version in all_versions(transaction, [graphs[place].graph_id])
        }
        save_graph_attributes(transaction, values)
    return _report(joined, targets, len(joined.rows))


def _graphs(transaction: Transaction, names: list[str], experiment: str | None) -> list[Graph]:
    if bool(names) == (experiment is not None):
        raise InputError(
            "It is unclear which graphs the table is for.\n"
            f"Pass either {option('graph')} or {option('experiment')}."
        )
    if names:
        return [catalogue.graph(transaction, name) for name in dict.fromkeys(names)]
    if not (graphs := catalogue.graphs(transaction, experiment)):
        raise NotFoundError(
            f'The experiment "{experiment}" has no graphs.\nSee {command("experiments")}.'
        )
    return graphs


def _check_still_there(transaction: Transaction, graphs: list[Graph]) -> None:
    """Refuse graphs that another process has deleted while the table was read outside the lock."""
    if len(catalogue.graphs_with_ids(transaction, [g.graph_id for g in graphs])) < len(graphs):
        raise ConflictError("A graph was deleted while the table was read.\nTry again.")


def _aliases(graph: Graph) -> Iterator[str]:
    """Yield the graph's file and folders, and the parts of names like sub-01_task-rest."""
    yield from _parts(graph.name)
    if graph.source_file:
        path = PurePath(graph.source_file)
        stem = path.name.partition(".")[0]
        yield from (path.stem, stem, *_parts(stem), *path.parts)
        yield from ("/".join(path.parts[start:]) for start in range(len(path.parts)))
        yield graph.source_file


def _parts(name: str) -> Iterator[str]:
    words = name.split("_")
    yield from words
    yield from accumulate(words, "{}_{}".format)


def _join(
    table: object, targets: Targets, id: Any = None, columns: Any = None, **reading: Any
) -> Join:
    table, keys = as_columns(table, targets)
    cells = read_cells(table, ReadOptions(columns=columns, **reading))
    joined = join(
        cells, targets, keys if id is None else id, columns, reading.get("header") is None
    )
    for note in joined.notes:
        log.info("%s", note)
    return joined


def _report(joined: Join, targets: Targets, n_graphs: int) -> Annotation:
    unmatched = [name for place, name in enumerate(targets.names) if place not in joined.rows]
    if unmatched:
        log.info(
            "Found no row for %s: %s.", counted(len(unmatched), targets.noun), shown_list(unmatched)
        )
    if unused := joined.unused_rows:
        log.info(
            "Found no %s for %s: %s.", targets.noun, counted(len(unused), "id"), shown_list(unused)
        )
    return Annotation(
        id_column=joined.id_column,
        attributes=tuple(joined.columns),
        n_graphs=n_graphs,
        n_matched=len(joined.rows),
        unmatched=tuple(unmatched),
        unused_rows=tuple(unused),
    )
