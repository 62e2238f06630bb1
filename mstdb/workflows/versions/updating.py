"""`update`: make a graph's next version, with its trees and its clusters, in one transaction.

Reading and solving happen outside the writer's lock. If the graph has changed by the time the lock
is taken, the work is done again under it. So two updates at once follow one another.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mstdb.engine.cleaning import check_duplicates_rule
from mstdb.engine.pairs.kinds import EDGES, KINDS
from mstdb.engine.pairs.pair_edges import edges_with_ids, pair_ids
from mstdb.engine.pairs.subtables import missing_shares, take_rows
from mstdb.errors import ConflictError, InputError
from mstdb.feedback import counted, log, shown
from mstdb.formats.items import Network, Table
from mstdb.option_names import command, option
from mstdb.results import ClusterChange, Graph, Neighbours, Run, Update
from mstdb.results.presentation import Results
from mstdb.store import (
    allele_rows,
    catalogue,
    histories,
    observation_rows,
    tracked_clusters,
    version_saving,
)
from mstdb.store.attribute_rows import save_node_attributes
from mstdb.store.connection import Store, Transaction
from mstdb.store.records import FILE_MODEL, NewRun, Request, TreeEdges
from mstdb.store.selection import Selection
from mstdb.workflows.ingest.intake import given_options
from mstdb.workflows.loading import tree_edges
from mstdb.workflows.pair_solving import KnownForest, PairGraph
from mstdb.workflows.poor_nodes import poor_node_warnings
from mstdb.workflows.requests import RunOptions, default_schemes
from mstdb.workflows.versions.edge_updates import edge_difference
from mstdb.workflows.versions.later_files import (
    LaterFile,
    Precedent,
    own_options,
    precedent_of,
    read_later,
)
from mstdb.workflows.versions.matching import Difference, UpdateRequest
from mstdb.workflows.versions.nearest import Reach, nearest, neighbours
from mstdb.workflows.versions.table_updates import table_difference
from mstdb.workflows.versions.tracking import Lineage, NextCut, largest_first, next_cut


@dataclass(frozen=True, eq=False)
class _Parent:
    """The version that is updated. `state` is all that another process could change in it."""

    graph: Graph
    runs: Sequence[Run]
    measured: set[int]  # the runs that have stored measures
    state: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class _Plan:
    parent: _Parent
    difference: Difference
    number: int  # of the version that results
    reading: str
    trees: Mapping[int, TreeEdges]  # the parent's by run id, if they can shorten the work
    runs: Sequence[NewRun] = ()  # for each of the parent's


def update(store: Store, request: UpdateRequest) -> Update:
    """Add, replace and remove rows. If that changes no node, edge or value, make no version."""
    with store.reading() as transaction:
        graph = _parent(transaction, request.graph).graph
        _check_request(graph, request)
        precedent = precedent_of(transaction, graph)
    if not request.dry_run:
        store.check_writable()
    later = None if request.source is None else _read(precedent, request)
    with store.reading() as transaction:
        plan = _compare(transaction, request, later, graph.kind)
    plan = _solved(plan)
    if request.dry_run:
        result = _foretell(store, plan)
    else:
        with store.writing() as transaction:
            if _parent(transaction, request.graph).state != plan.parent.state:
                del plan  # which may hold a large table
                plan = _solved(_compare(transaction, request, later, graph.kind))
            result = _save(transaction, plan, later)
    _tell(plan, later)
    return result


def _parent(transaction: Transaction, name: str) -> _Parent:
    graph = catalogue.graph(transaction, name)
    if graph.name != graph.base_name:
        raise InputError(
            f"{shown(graph.name)} is an older version, and only the newest can be updated.\n"
            f"Name {shown(graph.base_name)}. To go back, delete the later versions."
        )
    if graph.model != FILE_MODEL:
        raise InputError(
            f"{shown(graph.name)} is generated: its recipe decides all its edges, so it cannot be "
            "updated.\nWrite its edges to a file with "
            f"{command('export', 'RUN', 'FILE', whole_graph=True)}, and ingest that."
        )
    if observation_rows.is_window(transaction, graph):
        raise InputError(
            f"{shown(graph.name)} is a window: a fixed stretch of its table, so it cannot be "
            "updated.\nTo add the windows of a longer table, ingest it with the same options."
        )
    runs = list(catalogue.runs(transaction, Selection(graphs=(graph.name,))))
    parts = catalogue.stored_requests(transaction, [graph.graph_id])[graph.graph_id].values()
    measured = {part.run_id for part in parts if part.has_measures}
    history = histories.find(transaction, graph.graph_id)
    shared = (history.last_version, history.alleles_hash) if history else (1, None)
    return _Parent(graph, runs, measured, (graph, runs, measured, shared))


def _check_request(graph: Graph, request: UpdateRequest) -> None:
    """Refuse options that have no meaning together, or none for this graph."""
    kind, has_file = KINDS.get(graph.kind), request.source is not None
    given = own_options(graph.kind, request.reading).given()
    for_files = given.keys() - {"kind", "max_missing"}
    for_files |= {name for name in ("whole", "replace", "duplicates") if getattr(request, name)}
    if kind and kind.row is None and (not request.whole or request.remove):
        raise InputError(
            f"{shown(graph.name)} is a matrix of {graph.kind}, so its rows cannot be updated one "
            f"by one.\nGive the whole new matrix, with {option('whole', True)}."
        )
    if kind and (request.remove_edges or request.duplicates):
        name = "remove_edge" if request.remove_edges else "duplicates"
        raise InputError(
            f"{option(name)} is for networks. {shown(graph.name)} is a table of {graph.kind}, "
            f"which joins every pair of nodes.\nLeave it out. {option('remove')} takes out a node."
        )
    if for_files and not has_file:
        raise InputError(f"{option(min(for_files))} applies to a file.\nGive one, or leave it out.")
    if not (has_file or request.remove or request.remove_edges or "max_missing" in given):
        raise InputError(f"There is nothing to update.\nGive a file, or {option('remove')}.")
    if request.duplicates is not None:
        check_duplicates_rule(request.duplicates)


def _read(precedent: Precedent, request: UpdateRequest) -> LaterFile:
    earlier, kind = precedent.earlier, KINDS.get(precedent.graph.kind)
    if kind and kind.row == "time":  # a series that is being removed need not be in the file
        staying = [label for label in earlier.columns if label not in request.remove]
        earlier = replace(earlier, columns=staying, dropped=[*earlier.dropped, *request.remove])
    precedent = replace(precedent, earlier=earlier)
    later = read_later(request.source, precedent, request.reading, whole=request.whole)
    if isinstance(later.item, Network) != (kind is None):
        raise InputError(
            f"{shown(precedent.graph.name)} is a network, and the file holds a table.\n"
            "Give a file of edges, or ingest this one under a new name."
        )
    return later


def _compare(
    transaction: Transaction, request: UpdateRequest, later: LaterFile | None, kind: str
) -> _Plan:
    """Return the next version without its runs. This loads all that solving it needs."""
    parent = _parent(transaction, request.graph)
    graph, item = parent.graph, later.item if later else None
    if graph.kind != kind:
        raise ConflictError(f"{shown(graph.name)} was deleted while the file was read.\nTry again.")
    precedent = precedent_of(transaction, graph)
    options = dict(precedent.options)
    if (limit := request.reading.get("max_missing")) is not None:
        options["max_missing"] = float(limit)
    if graph.kind == EDGES:
        assert not isinstance(item, Table)
        difference = edge_difference(transaction, graph, item, request)
    else:
        assert not isinstance(item, Network)
        limit = options.get("max_missing") if later or limit is not None else None
        difference = table_difference(transaction, graph, item, request, limit)
    number, trees = graph.graph_version, {}
    if difference.prepared:
        number = histories.next_version(transaction, graph)
        described = replace(difference.prepared.graph, **_origin(request, later, kind))
        difference = replace(difference, prepared=replace(difference.prepared, graph=described))
        if difference.keeps_weights:
            trees = {run.run_id: tree_edges(transaction, run, graph) for run in parent.runs}
    reading = _remembered(replace(precedent, options=options), request, later, difference)
    return _Plan(parent, difference, number, reading, trees)


def _origin(request: UpdateRequest, later: LaterFile | None, kind: str) -> dict[str, Any]:
    """Return the columns of `graphs` that say how a version came about."""
    asked = {name: getattr(request, name) for name in ("replace", "whole", "remove", "duplicates")}
    asked["remove_edge"] = request.remove_edges
    given = {name: value for name, value in asked.items() if value}
    given |= given_options(own_options(kind, request.reading).given())
    given.pop("kind", None)
    found: dict[str, Any] = {"source_options": json.dumps(given, default=str)}
    if later:
        found |= {"source_file": later.source.file, "source_sha256": later.source.sha256}
        found |= {"source_format": later.item.format, "n_skipped": later.item.n_skipped}
    return found


def _remembered(
    precedent: Precedent, request: UpdateRequest, later: LaterFile | None, difference: Difference
) -> str:
    """Return how the files after this one are read. Only a whole file sets a new precedent."""
    changes: dict[str, Any] = {}
    if later and request.whole:
        changes = {"options": given_options(later.options.given()), "decided": later.item.decided}
    if later and isinstance(later.item, Table) and (request.whole or precedent.may_lack_labels):
        changes["has_labels"] = later.item.has_labels
    if precedent.graph.kind != EDGES and KINDS[precedent.graph.kind].row == "time":
        known = [*precedent.earlier.dropped, *precedent.earlier.columns, *difference.nodes.skipped]
        changes["dropped"] = sorted(set(known) - set(difference.nodes.labels))
    return precedent.remembered(**changes)


def _solved(plan: _Plan) -> _Plan:
    """Make each run of the parent again."""
    runs = []
    for run in plan.parent.runs if plan.difference.loaded else ():
        request, measures = catalogue.request_of(run), run.run_id in plan.parent.measured
        runs.append(_solve(plan.difference, request, measures, plan.trees.get(run.run_id)))
    return replace(plan, runs=runs)


def _solve(
    difference: Difference, request: Request, measures: bool, tree: TreeEdges | None
) -> NewRun:
    loaded, nodes = difference.loaded, difference.nodes
    assert loaded is not None
    if tree is None or not isinstance(loaded, PairGraph):
        return loaded.solve(request, measures=measures, jobs=None)
    unchanged = np.flatnonzero(~difference.is_new)
    new_id = np.full(tree.forest.n_nodes, -1)
    new_id[nodes.origin[unchanged]] = unchanged
    source, target = new_id[tree.forest.source], new_id[tree.forest.target]
    stays, n_nodes = (source >= 0) & (target >= 0), len(nodes.labels)
    kept = edges_with_ids(
        n_nodes, pair_ids(n_nodes, source[stays], target[stays]), tree.weight[stays]
    )
    known = KnownForest(kept, difference.is_new, lost_nodes=len(unchanged) < len(new_id))
    return loaded.solve(request, measures=measures, known=known)


def _next_cuts(transaction: Transaction, plan: _Plan) -> tuple[int, list[NextCut]]:
    """Return the index of the tracked run, else 0, and its clusters in the next version."""
    graph, difference = plan.parent.graph, plan.difference
    cuts = tracked_clusters.cuts(transaction, graph.graph_id)
    index = next(
        (at for at, run in enumerate(plan.parent.runs) if cuts and run.run_id == cuts[0].run_id), 0
    )
    if not (cuts and plan.runs):
        return index, []
    missing, new = {}, np.flatnonzero(difference.is_new)
    if isinstance(difference.loaded, PairGraph) and KINDS[graph.kind].has_calls and len(new):
        shares = missing_shares(take_rows(difference.loaded.observations, new))
        missing = dict(zip(new.tolist(), shares.tolist(), strict=True))
    lineage = Lineage(difference.nodes.labels, difference.nodes.origin, difference.is_new, missing)
    run = plan.runs[index]
    assert run.tree is not None
    return index, [
        next_cut(cut, graph.name, plan.number, run.tree, run.request.maximum, lineage)
        for cut in cuts
    ]


def _save(transaction: Transaction, plan: _Plan, later: LaterFile | None) -> Update:
    graph, difference, nodes = plan.parent.graph, plan.difference, plan.difference.nodes
    index, cuts = _next_cuts(transaction, plan)
    run_ids = [run.run_id for run in plan.parent.runs]
    if difference.prepared:
        prepared = replace(difference.prepared, runs=plan.runs)
        graph, run_ids = version_saving.save_version(
            transaction, graph, prepared, plan.number, nodes.origin, difference.is_new
        )
    histories.remember(transaction, graph, plan.reading)
    if difference.first_alleles:
        allele_rows.begin(transaction, graph, difference.first_alleles)
    if difference.further_alleles:
        allele_rows.extend(transaction, graph, difference.further_alleles)
    if later and len(given := np.flatnonzero(nodes.in_file >= 0)):
        rows = nodes.in_file[given].tolist()
        columns = {name: [cells[r] for r in rows] for name, cells in later.item.attributes.items()}
        save_node_attributes(transaction, graph, columns, given.tolist(), later.options.date_order)
    for cut in cuts:
        cut.save(transaction, graph, run_ids[index])
    changes = [change for cut in cuts for change in cut.changes]
    return _result(plan, index, changes, graph.graph_id, run_ids[index] if run_ids else None)


def _foretell(store: Store, plan: _Plan) -> Update:
    """Return what saving would, and each new node's nearest older one."""
    graph, difference = plan.parent.graph, plan.difference
    with store.reading() as transaction:
        index, cuts = _next_cuts(transaction, plan)
    changes = [change for cut in cuts for change in cut.changes]
    if difference.loaded is None:
        run_id = plan.parent.runs[index].run_id if plan.parent.runs else None
        result = _result(plan, index, changes, graph.graph_id, run_id)
        return replace(result, nearest=Neighbours(query=[], label=[], weight=[]))
    if not plan.runs:  # the graph has no tree yet, so this shows the one that `run-mst` would find
        plan = replace(
            plan, runs=[_solve(difference, RunOptions().requests(graph)[0], False, None)]
        )
    queries, is_older = np.flatnonzero(difference.is_new).tolist(), ~difference.is_new
    found = nearest(difference.loaded, default_schemes(graph)[0], queries, is_older, Reach(1))
    stored_ids = [int(difference.nodes.origin[node]) for _, node, _ in found]
    closest = neighbours(store, graph, found, difference.nodes.labels, stored_ids)
    return replace(_result(plan, index, changes, None, None), nearest=closest)


def _result(
    plan: _Plan,
    index: int,
    changes: Sequence[ClusterChange],
    graph_id: int | None,
    run_id: int | None,
) -> Update:
    difference, before = plan.difference, plan.parent.runs
    previous = before[index].tree_weight if before else None
    counts = ("added", "replaced", "removed", "unchanged", "skipped")
    return Update(
        graph=plan.parent.graph.name,
        graph_id=graph_id,
        graph_version=plan.number,
        n_nodes=len(difference.nodes.labels),
        **{name: getattr(difference, name) for name in counts},
        nodes_added=difference.nodes.n_added,
        nodes_removed=difference.nodes.n_removed,
        is_new_version=difference.prepared is not None,
        run_id=run_id,
        tree_weight=plan.runs[index].tree_weight if plan.runs else previous,
        previous_tree_weight=previous,
        changes=Results(largest_first(changes)),
    )


def _tell(plan: _Plan, later: LaterFile | None) -> None:
    """Log the notes of the reader and of the comparison."""
    difference = plan.difference
    notes = [*(later.item.notes if later else ()), *difference.notes, *difference.nodes.notes]
    for note in dict.fromkeys(notes):
        log.info("%s", note)
    if difference.n_resent:
        version = f"{plan.parent.graph.name}@{plan.number}"
        log.warning(
            "%s",
            f"The file begins with {counted(difference.n_resent, 'row')} that the graph has "
            "already. Rows without labels or times are always added, so these count twice. "
            f"If the file is the whole table, pass {option('whole', True)}. If you have stored "
            f"them twice, first undo that with {command('delete', graph=version)}.",
        )
    if isinstance(loaded := difference.loaded, PairGraph):
        graph = replace(loaded.graph, reading=plan.reading)
        table, labels = loaded.observations, difference.nodes.labels
        for warning in poor_node_warnings(graph, table, labels.__getitem__, plan.runs):
            log.warning("%s", warning)
