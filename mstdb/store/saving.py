"""Save graphs and runs in batches. Saving what is stored already changes nothing."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sqlalchemy import Table, select

from mstdb.engine.bins import bin_bounds
from mstdb.engine.hashing import forest_hash
from mstdb.engine.pairs import kinds
from mstdb.errors import ConflictError, DamageError
from mstdb.feedback import counted
from mstdb.option_names import command, option
from mstdb.store import allele_rows, catalogue, experiments, measure_rows, observation_rows
from mstdb.store.attribute_rows import save_node_attributes
from mstdb.store.connection import Transaction, among, now
from mstdb.store.graph_attribute_rows import save_graph_attributes
from mstdb.store.models import (
    BIN_COUNTS,
    DEGREE_COUNTS,
    EDGE_WEIGHTS,
    EDGES,
    GRAPHS,
    MST_EDGES,
    NO_SEED,
    NODES,
    RUNS,
    TREE_MEASURES,
    TREE_PAIRS,
    WEIGHT_BINS,
    WEIGHTINGS,
)
from mstdb.store.records import (
    FILE_MODEL,
    ORIGINAL,
    NewGraph,
    NewRun,
    NewWeighting,
    PreparedGraph,
    TreeEdges,
)
from mstdb.version import VERSION

_IDENTITY = ("content_hash", "model", "parameters", "seed", "sample")


def save_graphs(
    transaction: Transaction, graphs: Sequence[PreparedGraph], experiment_id: int | None = None
) -> tuple[list[int], list[int]]:
    """Store graphs with distinct names, alone or in an experiment. Return graph and run ids.

    A graph that was stored already still gains the attributes, unless it has been updated since.
    """
    started = time.perf_counter()
    graph_ids, newest = _insert_graphs(transaction, graphs, standalone=experiment_id is None)
    if experiment_id is not None:
        experiments.add_graphs(transaction, experiment_id, newest)
    run_ids = _save_results(transaction, list(zip(graph_ids, graphs, strict=True)), started)
    current = {
        key: new for key, own, new in zip(newest, graph_ids, graphs, strict=True) if key == own
    }
    known = [key for key, new in current.items() if new.node_attributes or new.alleles]
    for graph in catalogue.graphs_with_ids(transaction, known):
        prepared = current[graph.graph_id]
        save_node_attributes(
            transaction, graph, prepared.node_attributes, date_order=prepared.date_order
        )
        if prepared.alleles:
            allele_rows.begin(transaction, graph, prepared.alleles)
    save_graph_attributes(
        transaction,
        {key: new.graph_attributes for key, new in current.items() if new.graph_attributes},
    )
    return graph_ids, run_ids


def save_runs(transaction: Transaction, graphs: Mapping[int, PreparedGraph]) -> None:
    """Add runs to the graphs with these ids, and edge rows to one that has only a recipe."""
    started = time.perf_counter()
    stored = {row.graph_id: row for row in _rows(transaction, GRAPHS, "graph_id", list(graphs))}
    for graph_id, prepared in graphs.items():
        if graph_id not in stored:
            raise ConflictError(
                f'The graph "{prepared.graph.name}" was deleted while it was being solved.\n'
                "Store it again."
            )
        _complete_graph(transaction, stored[graph_id], prepared)
    _save_results(transaction, list(graphs.items()), started)


def _rows(transaction: Transaction, table: Table, key: str, values: Sequence[Any]) -> list[Any]:
    queries = (select(table).where(chosen) for chosen in among(table.c[key], values))
    return [row for query in queries for row in transaction.connection.execute(query)]


def _insert_graphs(
    transaction: Transaction, graphs: Sequence[PreparedGraph], standalone: bool
) -> tuple[list[int], list[int]]:
    """Return the id of each graph, and that of the newest version under its name."""
    names = [prepared.graph.name for prepared in graphs]
    stored = {row.name: row for row in _rows(transaction, GRAPHS, "name", names)}
    new_ids = iter(transaction.new_ids(GRAPHS, len(graphs) - len(stored)))
    shared = {"standalone": int(standalone), "created_at": now()}
    graph_ids, newest, new_rows, tables = [], [], [], {}
    for prepared in graphs:
        if row := stored.get(prepared.graph.name):
            graph_ids.append(_same_version(transaction, row, prepared.graph))
            newest.append(row.graph_id)
            _complete_graph(transaction, row, prepared)
            if standalone and not row.standalone:
                transaction.update(GRAPHS, row.graph_id, standalone=1)
        else:
            graph_ids.append(graph_id := next(new_ids))
            newest.append(graph_id)
            if (labels := prepared.labels) is not None:
                transaction.insert(
                    NODES, graph_id=graph_id, node_id=range(len(labels)), label=labels
                )
            if prepared.observations or prepared.stretches:
                tables[graph_id] = prepared
            has_rows = _insert_edges(transaction, graph_id, prepared)
            own = {"graph_id": graph_id, "has_rows": has_rows, "base_name": prepared.graph.name}
            new_rows.append(vars(prepared.graph) | shared | own)
    transaction.insert_rows(GRAPHS, new_rows)
    for graph_id, prepared in tables.items():
        observation_rows.save(transaction, graph_id, prepared)
    return graph_ids, newest


def _same_version(transaction: Transaction, stored: Any, graph: NewGraph) -> int:
    """Return the id of the first version that is this graph. Refuse the name if none is."""
    if stored.name != stored.base_name:
        raise ConflictError(
            f'"{graph.name}" names version {stored.graph_version} of the graph '
            f'"{stored.base_name}".\nPass another {option("name")}.'
        )
    versions = [stored]
    if stored.graph_version > 1:
        versions = _rows(transaction, GRAPHS, "history_id", [stored.history_id])
    for version in sorted(versions, key=lambda row: row.graph_version):
        if all(getattr(version, field) == getattr(graph, field) for field in _IDENTITY):
            return int(version.graph_id)
    cause = f'Another graph is stored under the name "{graph.name}".'
    removing = command("delete", graph=graph.name)
    cure = f"Pass a new {option('name')}, or remove that graph with {removing}."
    if graph.source_sha256 and graph.source_sha256 == stored.source_sha256:
        cause = (
            f'The graph "{graph.name}" came from the same file, {_read_otherwise(stored, graph)}.'
        )
    elif stored.model == graph.model == FILE_MODEL and stored.kind == graph.kind:
        is_matrix = graph.kind != kinds.EDGES and kinds.KINDS[graph.kind].is_matrix
        given = graph.name, graph.source_file or "FILE"
        updating = command("update", *given, whole=True) if is_matrix else command("update", *given)
        cure = f"To bring it up to date, use {updating}. Otherwise p{cure[1:]}"
    raise ConflictError(f"{cause}\n{cure}")


def _read_otherwise(stored: Any, graph: NewGraph) -> str:
    """Say how and why two readings of one file differ."""
    if any(
        getattr(stored, name) != getattr(graph, name) for name in ("source_options", "duplicates")
    ):
        why = "read with other options"
    elif stored.ingested_as is None:
        why = "as mstdb 1.0 read it; this version has corrected that reading"
    else:
        why = "but was read in another way"
    old, new = (
        f"{counted(each.n_nodes, 'node')} and {counted(each.n_edges, 'edge')}"
        for each in (stored, graph)
    )
    if old != new:
        return f"{why}. It has {old}, and the new reading has {new}"
    part = "labels" if stored.labels_hash != graph.labels_hash else "edges or weights"
    return f"{why}. Both readings have {new}, but their {part} differ"


def _complete_graph(transaction: Transaction, stored: Any, prepared: PreparedGraph) -> None:
    if not stored.has_rows and _insert_edges(transaction, stored.graph_id, prepared):
        transaction.update(GRAPHS, stored.graph_id, has_rows=1)


def _insert_edges(transaction: Transaction, graph_id: int, prepared: PreparedGraph) -> int:
    """Insert the edges that the prepared carries, and return 1 if it carries any."""
    if prepared.topology is None:
        return 0
    weight = prepared.original.weight if prepared.original else None
    transaction.insert(
        EDGES,
        graph_id=graph_id,
        edge_id=range(prepared.topology.n_edges),
        source=prepared.topology.source,
        target=prepared.topology.target,
        **({} if weight is None else {"weight": weight}),
    )
    return 1


def _seed(seed: int | None) -> int:
    return NO_SEED if seed is None else seed


def _save_results(
    transaction: Transaction, graphs: list[tuple[int, PreparedGraph]], started: float
) -> list[int]:
    originals = [
        (graph_id, prepared.original) for graph_id, prepared in graphs if prepared.original
    ]
    runs = [(graph_id, run) for graph_id, prepared in graphs for run in prepared.runs]
    weightings = [(graph_id, run.weighting) for graph_id, run in runs]
    weighting_ids = _save_weightings(transaction, originals + weightings)[len(originals) :]
    keyed = {
        (weighting_id, run.request.objective, _seed(run.request.tie_seed)): run
        for weighting_id, (_, run) in zip(weighting_ids, runs, strict=True)
    }
    of_tables = {graph_id for graph_id, prepared in graphs if prepared.graph.kind != kinds.EDGES}
    on_pairs = {
        key for key, (graph_id, _) in zip(weighting_ids, runs, strict=True) if graph_id in of_tables
    }
    return _save_runs(transaction, keyed, on_pairs, started)


def _save_weightings(
    transaction: Transaction, weightings: list[tuple[int, NewWeighting]]
) -> list[int]:
    keys = [(graph_id, new.scheme, _seed(new.seed)) for graph_id, new in weightings]
    wanted = {key: new for key, (_, new) in zip(keys, weightings, strict=True)}
    rows = _rows(transaction, WEIGHTINGS, "graph_id", [key[0] for key in keys])
    stored = {(row.graph_id, row.scheme, row.seed): row for row in rows}
    new_ids = iter(transaction.new_ids(WEIGHTINGS, len(wanted.keys() - stored.keys())))
    ids, new_rows = {}, []
    for key, new in wanted.items():
        row = stored.get(key)
        ids[key] = row.weighting_id if row else next(new_ids)
        in_edges = new.scheme == ORIGINAL and new.weight is not None  # they came with the graph
        if row is None:
            new_rows.append(
                dict(zip(("graph_id", "scheme", "seed"), key, strict=True))
                | {"weighting_id": ids[key], "weights_hash": new.weights_hash}
                | {"has_rows": int(new.weight is not None), "in_edges": int(in_edges)}
            )
        elif row.weights_hash != new.weights_hash:
            raise DamageError(f"weighting {row.weighting_id} is not what its scheme gives")
        if new.weight is not None and not in_edges and not (row and row.has_rows):
            edge_ids = range(len(new.weight))
            transaction.insert(
                EDGE_WEIGHTS, weighting_id=ids[key], edge_id=edge_ids, weight=new.weight
            )
            if row:
                transaction.update(WEIGHTINGS, ids[key], has_rows=1)
    transaction.insert_rows(WEIGHTINGS, new_rows)
    return [ids[key] for key in keys]


def _save_runs(
    transaction: Transaction,
    runs: dict[tuple[int, str, int], NewRun],
    on_pairs: set[int],
    started: float,
) -> list[int]:
    """Save runs, given by weighting, objective and tie seed. `on_pairs` are tables' weightings."""
    rows = _rows(transaction, RUNS, "weighting_id", [key[0] for key in runs])
    stored = {(row.weighting_id, row.objective, row.tie_seed): row for row in rows}
    new_ids = iter(transaction.new_ids(RUNS, len(runs.keys() - stored.keys())))
    run_ids, added, measures = [], {}, []
    for key, run in runs.items():
        row = stored.get(key)
        run_ids.append(run_id := row.run_id if row else next(new_ids))
        if row is None:
            added[run_id] = key
        elif row.tree_hash != run.tree_hash:
            raise DamageError(f"run {run_id} is not the tree that its request gives")
        if run.tree is not None and not (row and row.has_rows):
            _insert_tree(transaction, run_id, run.tree, of_table=key[0] in on_pairs)
            if row:
                transaction.update(RUNS, run_id, has_rows=1, forest_hash=_forest_hash(run))
        if run.measures and not (row and row.has_measures):
            measures.append({"run_id": run_id} | measure_rows.as_row(run.measures))
            if row:
                transaction.update(RUNS, run_id, has_measures=1)
    if added:
        _insert_histograms(transaction, {run_id: runs[key] for run_id, key in added.items()})
        shared = {"version": VERSION, "created_at": now()}
        share = {"store_seconds": (time.perf_counter() - started) / len(added)}
        new_rows = [
            _run_row(run_id, key, runs[key]) | shared | share for run_id, key in added.items()
        ]
        transaction.insert_rows(RUNS, new_rows)
    transaction.insert_rows(TREE_MEASURES, measures)
    return run_ids


def _insert_tree(transaction: Transaction, run_id: int, tree: TreeEdges, of_table: bool) -> None:
    if of_table:
        ends = {"source": tree.forest.source, "target": tree.forest.target}
        transaction.insert(
            TREE_PAIRS, run_id=run_id, edge_id=tree.edge_id, **ends, weight=tree.weight
        )
    else:  # its ids point into `edges`
        transaction.insert(MST_EDGES, run_id=run_id, edge_id=tree.edge_id)


def _forest_hash(run: NewRun) -> str | None:
    tree = run.tree
    return None if tree is None else forest_hash(tree.edge_id, tree.forest, tree.weight)


def _run_row(run_id: int, key: tuple[int, str, int], run: NewRun) -> dict[str, Any]:
    return {
        "run_id": run_id,
        "weighting_id": key[0],
        "objective": key[1],
        "tie_seed": key[2],
        "n_tree_edges": run.n_tree_edges,
        "graph_weight": run.graph_weight,
        "tree_weight": run.tree_weight,
        "alpha": run.alpha,
        "tree_hash": run.tree_hash,
        "has_rows": int(run.tree is not None),
        "has_measures": int(run.measures is not None),
        "load_seconds": run.load_seconds,
        "solve_seconds": run.solve_seconds,
        "forest_hash": _forest_hash(run),
    }


def _insert_histograms(transaction: Transaction, added: dict[int, NewRun]) -> None:
    run_ids, runs = list(added), added.values()
    transaction.insert(
        DEGREE_COUNTS,
        run_id=np.repeat(run_ids, [len(run.degrees) for run in runs]),
        degree=np.concatenate([run.degrees for run in runs]),
        nodes=np.concatenate([run.degree_counts for run in runs]),
    )
    bins = np.concatenate([run.bins for run in runs])
    transaction.insert(
        BIN_COUNTS,
        run_id=np.repeat(run_ids, [len(run.bins) for run in runs]),
        bin=bins,
        edges=np.concatenate([run.bin_counts for run in runs]),
    )
    used = set(bins.tolist())
    known = {row.bin for row in _rows(transaction, WEIGHT_BINS, "bin", list(used))}
    bounds = {bin_: bin_bounds(bin_) for bin_ in sorted(used - known)}
    transaction.insert_rows(
        WEIGHT_BINS,
        [{"bin": bin_, "low": low, "high": high} for bin_, (low, high) in bounds.items()],
    )
