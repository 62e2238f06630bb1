"""Let a longer table add its new windows to those that an experiment has of a shorter one."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import count, groupby, pairwise
from typing import Any

import numpy as np

from mstdb.engine.pairs.kinds import KINDS
from mstdb.errors import ConflictError
from mstdb.feedback import counted, log, shown
from mstdb.formats.cells.numerals import parse_number
from mstdb.option_names import command, option
from mstdb.results import Graph
from mstdb.store import catalogue, fetching, observation_rows
from mstdb.store.connection import Store, Transaction
from mstdb.store.observation_rows import StoredTable
from mstdb.store.records import NewGraph, NewObservations, PreparedGraph
from mstdb.store.selection import stored_graphs
from mstdb.store.study_rows import WindowPlace, window_places
from mstdb.workflows.loading import load_labels


@dataclass(frozen=True, eq=False)
class _StoredWindow:
    graph: NewGraph
    table: StoredTable
    place: WindowPlace


def continued(store: Store, experiment: str, batch: list[PreparedGraph]) -> list[PreparedGraph]:
    """Return a table's windows, with the stored graph in place of each that the experiment has.

    Windows are matched by their times and values. The new ones continue the stored names.
    """
    first = batch[0]
    if not (first.observations and first.observations.window and store.has_schema()):
        return batch
    with store.reading() as transaction:
        stored = next(_windows_of_the_same_series(transaction, experiment, first), [])
        if not stored:
            return batch
        known = _by_first_row(stored, first.observations.columns)
        shift = next((window.place.start - at for at, window in known.items()), None)
        if shift is None:
            return batch
        names = _further_names(transaction, stored)
        found = []
        for prepared in batch:
            assert prepared.observations and prepared.observations.window
            if window := known.get(prepared.observations.window.start):
                table, hashes = window.table, window.table.stretches[0][:2]
                own = NewObservations(
                    table.n_nodes, table.values, table.columns, *hashes, table.window
                )
                found.append(replace(prepared, graph=window.graph, observations=own))
            else:
                reading = json.dumps({"continues": [stored[0].place.table_id, shift]})
                graph = replace(prepared.graph, name=next(names), reading=reading)
                found.append(replace(prepared, graph=graph))
    n_new = sum(new.observations is old.observations for new, old in zip(found, batch, strict=True))
    told = counted(len(batch) - n_new, "window"), counted(n_new, "new one")
    log.info(
        "The experiment %s has %s of this table already, and gains %s.", shown(experiment), *told
    )
    return found


def _windows_of_the_same_series(
    transaction: Transaction, experiment: str, new: PreparedGraph
) -> Iterator[list[_StoredWindow]]:
    """Yield the stored windows of the table that the new one continues, if there is one.

    That is one of the same name, or with mostly the same values. Other subjects may share its
    labels and times.
    """
    assert new.observations and new.observations.window
    length, places = new.observations.window.length, window_places(transaction, experiment)
    graphs = [
        graph
        for graph in catalogue.graphs_with_ids(transaction, list(places))
        if (graph.kind, graph.metric) == (new.graph.kind, new.graph.metric)
        and places[graph.graph_id].stop - places[graph.graph_id].start == length
    ]
    tables: dict[int, StoredTable] = {}
    for _, group in groupby(graphs, lambda graph: places[graph.graph_id].table_id):
        members = list(group)
        described = [fetching.description(transaction, graph) for graph in members]
        is_namesake = any(graph.ingested_as == new.graph.ingested_as for graph in described)
        if described[0].labels_hash != new.graph.labels_hash:
            if is_namesake or set(load_labels(transaction, members[0])) == set(new.labels or ()):
                _check_other_series(transaction, members[0], new, is_namesake)
            continue
        windows = [
            _StoredWindow(
                own, observation_rows.load(transaction, graph, tables), places[graph.graph_id]
            )
            for graph, own in zip(members, described, strict=True)
        ]
        if _is_continued(windows, new, is_namesake):
            yield windows


def _check_other_series(
    transaction: Transaction, stored: Graph, new: PreparedGraph, is_namesake: bool
) -> None:
    """Refuse a table whose series are others, or in another order, if it repeats stored windows."""
    assert new.observations is not None
    labels, given = load_labels(transaction, stored), list(new.labels or ())
    if not is_namesake:
        table = observation_rows.load(transaction, stored)
        order = [given.index(label) for label in labels]
        moved = replace(new.observations, values=new.observations.values[order])
        n_shared, differs = _compared(table, moved)
        if 2 * len(differs) >= n_shared:
            return
    odd = next(iter(sorted(set(labels) ^ set(given))), None)
    why = "in another order" if odd is None else f"other series: only one of them has {shown(odd)}"
    raise ConflictError(
        f"The window {shown(stored.name)} comes from a table with {'its series ' * (odd is None)}"
        f"{why}.\nGive the same series in the same order, with {option('columns')}, or pass a new "
        f"{option('name')} and {option('experiment')}."
    )


def _is_continued(windows: Sequence[_StoredWindow], new: PreparedGraph, is_namesake: bool) -> bool:
    """Say whether the new table continues these windows. Refuse one that revises their values."""
    assert new.observations is not None and new.labels is not None
    n_shared, revised = 0, []
    for table in {window.table.values_hash: window.table for window in windows}.values():
        n_cells, differs = _compared(table, new.observations)
        n_shared += n_cells
        revised += differs
    if revised and (is_namesake or 2 * len(revised) < n_shared):
        time, node, before = min(revised)
        now, kind = new.observations.values[node, time], new.graph.kind
        raise ConflictError(
            f"The table revises {kind} that the stored windows use. The first changed value is "
            f"{shown(new.labels[node])} at {shown(new.observations.columns[time])}, which was "
            f"{before:.15g} and is now {now:.15g}.\n{_start_again(windows[0])}"
        )
    return n_shared > 0 and not revised


def _compared(old: StoredTable, new: NewObservations) -> tuple[int, list[tuple[int, int, float]]]:
    """Count the cells at shared times. List the time, node and old value of each that differs."""
    index = {key: at for at, key in enumerate(_keys(old.columns))}
    shared = [(index[key], at) for at, key in enumerate(_keys(new.columns)) if key in index]
    was_at, now_at = np.array(shared, np.intp).reshape(-1, 2).T
    before, now = old.values[:, was_at], new.values[:, now_at]
    nodes, times = np.nonzero((before != now) & ~(np.isnan(before) & np.isnan(now)))
    cells = now_at[times].tolist(), nodes.tolist(), before[nodes, times].tolist()
    return before.size, list(zip(*cells, strict=True))


def _keys(times: Sequence[str]) -> Sequence[object]:
    return time_keys(times) or times


def _by_first_row(
    windows: Sequence[_StoredWindow], times: Sequence[str]
) -> dict[int, _StoredWindow]:
    """Return the stored windows that the new table has too, by their first row in it."""
    keys, found = list(_keys(times)), {}
    index = {key: at for at, key in enumerate(keys)}
    tables = {window.table.values_hash: window.table for window in windows}
    stored_keys = {digest: list(_keys(table.columns)) for digest, table in tables.items()}
    for window in windows:
        assert window.table.window is not None
        start, length = window.table.window
        length += KINDS[window.graph.kind].of_returns
        own = stored_keys[window.table.values_hash][start : start + length]
        if (at := index.get(own[0])) is None:
            continue
        if keys[at : at + length] == own:
            found[at] = window
        elif at + length <= len(keys):
            raise ConflictError(
                f"The table has gained or lost times within the window {shown(window.graph.name)}, "
                f"which begins at {shown(times[at])}.\n{_start_again(window)}"
            )
    return found


def _start_again(window: _StoredWindow) -> str:
    return (
        f"Pass a new {option('name')} and {option('experiment')}, or remove the old windows with "
        f"{command('delete', experiment=window.place.experiment)}."
    )


def _further_names(transaction: Transaction, stored: Sequence[_StoredWindow]) -> Iterator[str]:
    """Yield free names that go on counting after the stored ones, with as many digits."""
    stem, _, number = stored[-1].graph.name.rpartition("-w")
    for place in count(max(int(w.graph.name.rpartition("-w")[2]) for w in stored) + 1):
        if not stored_graphs(transaction, [name := f"{stem}-w{place:0{len(number)}}"]):
            yield name


def time_keys(texts: Sequence[str]) -> list[datetime] | list[float] | None:
    """Return what a table's stored times sort by, or None if they have no order.

    Equal times have equal keys in any two tables, as "2024-01-31" and "2024-01-31T00:00:00" do.
    """
    keys: list[Any] = [parse_number(text.replace(",", ".")) for text in texts]
    if None in keys:
        try:
            keys = list(map(datetime.fromisoformat, texts))
        except ValueError:
            return None
    return keys if all(before < after for before, after in pairwise(keys)) else None
