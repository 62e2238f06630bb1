"""The next version of a table: of rows that are nodes, of rows that are times, or of a matrix."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mstdb.analysis.tree.lasting_numbers import Integers
from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_edges import pair_ids
from mstdb.engine.pairs.subtables import as_piece, join_rows, missing_shares, rows_equal, take_rows
from mstdb.errors import ConflictError, InputError
from mstdb.feedback import shown
from mstdb.formats.items import Table
from mstdb.option_names import option
from mstdb.results import Graph
from mstdb.store import fetching, histories, observation_rows
from mstdb.store.connection import Transaction
from mstdb.store.observation_rows import StoredTable, stretches_hash
from mstdb.store.records import NewObservations, PreparedGraph, Stretch
from mstdb.workflows.ingest.further_windows import time_keys
from mstdb.workflows.ingest.prepared_graphs import as_stored, table_graph
from mstdb.workflows.loading import checked_pairs, load_labels
from mstdb.workflows.pair_solving import PairGraph
from mstdb.workflows.poor_nodes import left_out_note
from mstdb.workflows.versions.alleles import Translation, translated
from mstdb.workflows.versions.matching import (
    Difference,
    UpdateRequest,
    changed_rows,
    match_nodes,
)


def table_difference(
    transaction: Transaction,
    graph: Graph,
    table: Table | None,
    request: UpdateRequest,
    max_missing: float | None,
) -> Difference:
    """Return what a file's rows, and the removals, make of a table."""
    stored = observation_rows.load(transaction, graph)
    old = checked_pairs(fetching.description(transaction, graph), stored).observations
    compare = {"node": _of_nodes, "time": _of_times, None: _of_matrix}[KINDS[graph.kind].row]
    return compare(transaction, graph, stored, old, table, request, max_missing)


def _of_nodes(
    transaction: Transaction,
    graph: Graph,
    stored: StoredTable,
    old: Observations,
    table: Table | None,
    request: UpdateRequest,
    max_missing: float | None,
) -> Difference:
    labels = [] if table is None else _labels_of(transaction, graph, table, request)
    # The limit holds for a file's rows. Without a file, it can only mean the stored ones.
    judged = (table.observations, labels) if table else (old, load_labels(transaction, graph))
    poor, notes = _poor(*judged, max_missing)
    rows = [row for row, label in enumerate(labels) if label not in poor]
    nodes = match_nodes(
        transaction, graph, [labels[r] for r in rows], request, () if table else poor
    )
    nodes = replace(nodes, in_file=np.array([*rows, -1])[nodes.in_file])
    both, is_new = nodes.in_both, nodes.origin < 0
    new, columns, is_alike, n_resent = Translation(old), stored.columns, True, 0
    if table is not None:
        table, is_alike = _in_stored_order(table, stored.columns, old, request.whole)
        pairs = (nodes.origin[both], nodes.in_file[both]) if is_alike else None
        new = translated(transaction, graph, old, table, request.whole, pairs)
        columns = list(table.columns)
        is_new[both] = ~rows_equal(old, pairs[0], new.table, pairs[1]) if pairs else True
        if not (table.has_labels or request.whole) and (n := min(old.n_nodes, len(rows))):
            last = np.arange(old.n_nodes - n, old.n_nodes)
            n_resent = n if rows_equal(old, last, new.table, np.array(rows[:n])).all() else 0
    replaced = both[is_new[both]]
    if len(replaced) and not request.overwrites:
        node = replaced[np.argmin(nodes.in_file[replaced])]
        fault = f"{shown(nodes.labels[node])} is stored with other values"
        if old.values.ndim == 2:
            differing = old.values[nodes.origin[node]] != new.table.values[nodes.in_file[node]]
            fault += f", first in {shown(columns[np.argmax(differing)])}"
        raise changed_rows(fault, len(replaced) - 1, "row")
    found = Difference(
        nodes=nodes,
        is_new=is_new,
        added=nodes.n_added,
        replaced=len(replaced),
        removed=nodes.n_removed,
        unchanged=len(both) - len(replaced),
        skipped=len(labels) - len(rows) + len(nodes.skipped),
        notes=notes,
        n_resent=n_resent,
        keeps_weights=True,
        first_alleles=new.first,
    )
    if not (is_new.any() or nodes.n_removed):
        return found
    found = replace(found, further_alleles=new.further)
    piece = take_rows(new.table, nodes.in_file[is_new]) if is_new.any() else None
    if piece is not None and is_new.all():
        return _with_table(found, graph, piece, as_stored(piece, columns))
    row = np.where(is_new, np.cumsum(is_new) - 1, nodes.origin)
    whole = join_rows([(piece if own and piece else old, rows) for own, rows in _runs(is_new, row)])
    if piece is not None and KINDS[graph.kind].as_piece:
        piece = as_piece(piece, observation_rows.first_table(transaction, graph))
    own = None if piece is None else as_stored(piece, columns)
    return _with_table(found, graph, whole, own, _stretches(stored, own, is_new, row))


def _labels_of(
    transaction: Transaction, graph: Graph, table: Table, request: UpdateRequest
) -> Sequence[str]:
    """Return the file's labels. Rows without any are appended, under numbers never used before."""
    if table.has_labels or request.whole:
        return table.labels
    used = [*load_labels(transaction, graph), *histories.all_labels(transaction, graph).values()]
    if not all(label.isdecimal() for label in used):
        raise InputError(
            f"The nodes of {shown(graph.name)} have labels, and the new rows have none.\n"
            f"Name their column with {option('id')}, or give a list with {option('labels')}."
        )
    first = max(map(int, used)) + 1
    return list(map(str, range(first, first + len(table.labels))))


def _poor(
    table: Observations, labels: Sequence[str], max_missing: float | None
) -> tuple[set[str], list[str]]:
    """Return the labels of the nodes that lack too many values, and a note that names them."""
    if max_missing is None:
        return set(), []
    poor = [labels[node] for node in np.flatnonzero(missing_shares(table) > max_missing).tolist()]
    return set(poor), [left_out_note(table.kind, poor, max_missing)] if poor else []


def _in_stored_order(
    table: Table, columns: Sequence[str], old: Observations, whole: bool
) -> tuple[Table, bool]:
    """Return the table with its columns as they are stored, and whether they are the same ones."""
    new = table.observations
    is_alike = (new.metric, new.n_columns) == (old.metric, old.n_columns)
    if is_alike and list(table.columns) == list(columns):
        return table, True
    index = {name: at for at, name in enumerate(table.columns)}
    if is_alike and len(index) == len(columns) and index.keys() == set(columns):
        order = [index[name] for name in columns]
        ordered = replace(new, values=new.values.take(order, axis=1))
        alleles = table.alleles and [table.alleles[at] for at in order]
        return replace(table, observations=ordered, columns=columns, alleles=alleles), True
    if not whole:
        noun = KINDS[old.kind].column or "column"
        raise ConflictError(
            f"The new rows do not have the graph's columns: each has {new.n_columns:,} values, and "
            f"the graph has {old.n_columns:,}.\nGive the same {noun} in each column, or the whole "
            f"table with {option('whole', True)}."
        )
    return table, False


def _of_times(
    transaction: Transaction,
    graph: Graph,
    stored: StoredTable,
    old: Observations,
    table: Table | None,
    request: UpdateRequest,
    max_missing: float | None,
) -> Difference:
    times, was_at, given_at = _merged_times(stored.columns, table, request.whole)
    labels = list(table.labels) if table else []
    nodes = match_nodes(transaction, graph, labels, request)
    before = _picked(old.values, nodes.origin, was_at)
    values, is_given = before.copy(), np.outer(nodes.in_file >= 0, given_at >= 0)
    n_resent = 0
    if table is not None:
        given = _picked(table.observations.values, nodes.in_file, given_at)
        if "series" in table.decided and not request.whole:
            is_given &= ~np.isnan(given)  # the long form need not list every series at each time
        values[is_given] = given[is_given]
        if not (table.has_times or request.whole):
            end, n = old.n_columns, min(old.n_columns, len(table.columns))
            last, first = values[:, end - n : end], values[:, end : end + n]
            n_resent = n if np.array_equal(last, first, equal_nan=True) else 0
    differs = (values != before) & ~(np.isnan(values) & np.isnan(before))
    differs &= np.outer(nodes.origin >= 0, was_at >= 0)
    is_replaced = differs.any(axis=0)
    if is_replaced.any() and not request.overwrites:
        time = int(np.argmax(is_replaced))
        node = int(np.argmax(differs[:, time]))
        was, now = (
            "no value" if np.isnan(cells[node, time]) else f"{cells[node, time]:.15g}"
            for cells in (before, values)
        )
        fault = f"At {shown(times[time])}, {shown(nodes.labels[node])} is stored with {was}"
        raise changed_rows(f"{fault}, and now has {now}", int(is_replaced.sum()) - 1, "time")
    metric = table.observations.metric if table else old.metric
    new = Observations(old.kind, metric, len(values), values)
    poor, notes = _poor(new, nodes.labels, max_missing)
    if poor:
        new = take_rows(new, [label not in poor for label in nodes.labels])
        nodes = match_nodes(transaction, graph, labels, request, poor)
    is_new_time = is_replaced | (was_at < 0)
    found = Difference(
        nodes=nodes,
        is_new=nodes.origin < 0,
        added=int((was_at < 0).sum()) + nodes.n_added,
        replaced=int(is_replaced.sum()),
        removed=len(stored.columns) - int((was_at >= 0).sum()) + nodes.n_removed,
        unchanged=int(((given_at >= 0) & ~is_new_time).sum()),
        skipped=len(nodes.skipped),
        notes=notes,
        n_resent=n_resent,
    )
    if not (found.added or found.replaced or found.removed or metric != old.metric):
        return found
    if nodes.n_added or nodes.n_removed:
        return _with_table(found, graph, new, as_stored(new, times))
    own_times = [time for time, own in zip(times, is_new_time.tolist(), strict=True) if own]
    piece = replace(new, values=np.ascontiguousarray(new.values[:, is_new_time]))
    own = as_stored(piece, own_times) if own_times else None
    row = np.where(is_new_time, np.cumsum(is_new_time) - 1, was_at)
    return _with_table(found, graph, new, own, _stretches(stored, own, is_new_time, row))


def _merged_times(
    stored: Sequence[str], table: Table | None, whole: bool
) -> tuple[list[str], Integers, Integers]:
    """Return the next version's times, and each one's index in the store and the file, or −1."""
    given = list(table.columns) if table else []
    old_keys: Any = time_keys(stored)
    if table and not table.has_times and not whole:
        first = _next_number(stored, old_keys)
        given = list(map(str, range(first, first + len(given))))
    new_keys: Any = time_keys(given) if given else old_keys and []
    is_ordered = old_keys is not None and new_keys is not None
    if is_ordered and given and type(old_keys[0]) is not type(new_keys[0]):
        is_ordered = False
    if not is_ordered:
        if old_keys is not None and not whole:
            raise InputError(
                f"The new times, such as {shown(given[0])}, cannot be put in order with the stored "
                f"ones, such as {shown(stored[-1])}.\nWrite them in the same way, or name the "
                f"column of times with {option('id')}."
            )
        old_keys, new_keys = stored, given
    was_at, given_at = ({key: at for at, key in enumerate(keys)} for keys in (old_keys, new_keys))
    keys = [key for key in was_at if key in given_at or not whole]
    keys += [key for key in given_at if key not in was_at]
    keys = sorted(keys) if is_ordered else list(given_at) if whole else keys
    times = [stored[was_at[key]] if key in was_at else given[given_at[key]] for key in keys]
    old, new = (np.array([found.get(key, -1) for key in keys]) for found in (was_at, given_at))
    return times, old, new


def _next_number(times: Sequence[str], keys: Any) -> int:
    """Return a number for a new row that no stored time has, and that sorts after them all."""
    if keys and isinstance(keys[-1], float):  # numbers in rising order
        return int(max(keys[-1], len(times) - 1)) + 1
    return max([len(times) - 1, *(int(time) for time in times if time.isdecimal())]) + 1


def _picked(values: Any, rows: Integers, columns: Integers) -> Any:
    """Return these rows and columns, with NaN where either is −1."""
    return np.where(np.outer(rows >= 0, columns >= 0), values[np.ix_(rows, columns)], np.nan)


def _of_matrix(
    transaction: Transaction,
    graph: Graph,
    stored: StoredTable,
    old: Observations,
    table: Table | None,
    request: UpdateRequest,
    max_missing: float | None,
) -> Difference:
    assert table is not None
    nodes = match_nodes(transaction, graph, table.labels, request)
    n_nodes, n_kept = len(nodes.labels), len(nodes.labels) - nodes.n_added
    is_new, rows = nodes.origin < 0, []
    for node in range(n_nodes - 1):
        ids = pair_ids(len(table.labels), nodes.in_file[node], nodes.in_file[node + 1 :])
        rows.append(table.observations.values[ids])
        if node < n_kept:
            before = old.values[
                pair_ids(old.n_nodes, nodes.origin[node], nodes.origin[node + 1 : n_kept])
            ]
            now = rows[-1][: len(before)]
            differs = (before != now) & ~(np.isnan(before) & np.isnan(now))
            is_new[node] |= differs.any()
            is_new[node + 1 : n_kept] |= differs
    replaced = int(is_new[:n_kept].sum())
    found = Difference(
        nodes=nodes,
        is_new=is_new,
        added=nodes.n_added,
        replaced=replaced,
        removed=nodes.n_removed,
        unchanged=n_kept - replaced,
        skipped=len(nodes.skipped),
    )
    if not (is_new.any() or nodes.n_removed):
        return found
    new = replace(table.observations, n_nodes=n_nodes, values=np.concatenate(rows))
    return _with_table(found, graph, new, as_stored(new, ()))


def _runs(source: Any, row: Integers) -> Iterator[tuple[int, slice]]:
    """Yield each longest run of rows that follow one another in one source."""
    breaks = np.flatnonzero((source[1:] != source[:-1]) | (np.diff(row) != 1)) + 1
    for start, stop in zip([0, *breaks.tolist()], [*breaks.tolist(), len(row)], strict=True):
        yield int(source[start]), slice(int(row[start]), int(row[start]) + stop - start)


def _stretches(
    stored: StoredTable, own: NewObservations | None, is_own: Any, row: Integers
) -> list[Stretch]:
    """Return the stretches that give each `row`: of `own` where `is_own`, else of `stored`."""
    tables = list(dict.fromkeys(part[:2] for part in stored.stretches))
    lengths = [part.length for part in stored.stretches]
    table_of = np.repeat([tables.index(part[:2]) for part in stored.stretches], lengths)
    row_of = np.concatenate([np.arange(p.first, p.first + p.length) for p in stored.stretches])
    if own is not None:
        tables.append((own.values_hash, own.names_hash))
    old_row = np.where(is_own, 0, row)
    source = np.where(is_own, len(tables) - 1, table_of[old_row])
    runs = list(_runs(source, np.where(is_own, row, row_of[old_row])))
    if runs[0][0] != 0:  # the first table stays in front, because the others may refer to it
        runs.insert(0, (0, slice(0, 0)))
    return [Stretch(*tables[at], rows.start, rows.stop - rows.start) for at, rows in runs]


def _with_table(
    found: Difference,
    graph: Graph,
    whole: Observations,
    own: NewObservations | None,
    stretches: Sequence[Stretch] = (),
) -> Difference:
    """Add the next version: `whole` in memory, and in the store `own` alone or these stretches."""
    labels = found.nodes.labels
    digest = own.values_hash if own and not stretches else stretches_hash(stretches)
    described = table_graph(graph.name, whole, digest, labels)
    prepared = PreparedGraph(described, None, labels, observations=own, stretches=stretches)
    loaded = PairGraph(described, whole, lambda a, b: f"{labels[a]} – {labels[b]}")
    return replace(found, prepared=prepared, loaded=loaded)
