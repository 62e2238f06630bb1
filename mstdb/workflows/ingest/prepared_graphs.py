"""Networks and tables as the readers give them, made ready for the store."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mstdb.attributes import Value, number_in
from mstdb.engine.hashing import combined_hash, edges_hash, labels_hash, values_hash, weights_hash
from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_weights import count_edges
from mstdb.engine.pairs.subtables import n_steps, window
from mstdb.errors import InputError
from mstdb.feedback import counted
from mstdb.formats.items import Network, Table
from mstdb.limits import check_size
from mstdb.option_names import option
from mstdb.results.presentation import distinct_names
from mstdb.store.records import (
    ORIGINAL,
    PLAIN_ALLELES,
    Alleles,
    NewGraph,
    NewObservations,
    NewWeighting,
    PreparedGraph,
    Window,
)
from mstdb.store.selection import check_name
from mstdb.workflows.pair_solving import PairGraph, table_hashes
from mstdb.workflows.solving import WholeGraph

_LARGE_MATRIX = 200  # nodes


def in_memory(prepared: PreparedGraph) -> WholeGraph | PairGraph:
    """Return the graph as the solvers take it."""
    graph, topology, table = prepared.graph, prepared.topology, prepared.observations

    def name_pair(a: int, b: int) -> str:
        labels = prepared.labels
        return f"{a} – {b}" if labels is None else f"{labels[a]} – {labels[b]}"

    if table is not None:
        whole = Observations(graph.kind, graph.metric or "", graph.n_nodes, table.values)
        return PairGraph(graph, window(whole, *table.window) if table.window else whole, name_pair)
    assert topology is not None and prepared.original is not None
    return WholeGraph(
        graph,
        topology,
        prepared.original.weight,
        lambda edge: name_pair(topology.source[edge], topology.target[edge]),
    )


def from_network(name: str, network: Network, duplicates: str, **origin: Any) -> PreparedGraph:
    """Return the cleaned graph of a network, with its attributes and the reader's notes."""
    edges = network.source, network.target, network.weight
    prepared = from_edges(name, len(network.labels), network.labels, edges, duplicates, **origin)
    notes, graph = [*network.notes, *prepared.notes], prepared.graph
    nearly_complete = graph.n_edges > 0.45 * graph.n_nodes * (graph.n_nodes - 1)
    if graph.n_nodes >= _LARGE_MATRIX and nearly_complete and not network.columns:
        notes.append(
            f"This stores {graph.n_edges:,} pairs of nodes as rows. For a full matrix, "
            f"{option('kind', 'distances')} or {option('kind', 'correlations')} is far faster and "
            "takes less space."
        )
    return replace(
        prepared,
        notes=notes,
        node_attributes=network.attributes,
        columns=network.columns,
        roles=network.roles,
    )


def from_edges(
    name: str,
    n_nodes: int,
    labels: Sequence[str] | None,
    edges: tuple[ArrayLike, ArrayLike, ArrayLike],
    duplicates: str,
    **origin: Any,
) -> PreparedGraph:
    """Drop self-loops and merge duplicates. `origin` holds further fields of `NewGraph`."""
    from mstdb.engine.cleaning import clean

    check_name("graph", name)
    cleaned = clean(n_nodes, *edges, duplicates, labels)
    check_size(cleaned.topology.n_nodes, cleaned.topology.n_edges)
    notes = []
    if cleaned.n_self_loops:
        notes.append(f"Dropped {counted(cleaned.n_self_loops, 'self-loop')}.")
    if cleaned.n_merged:
        notes.append(
            f"Merged {counted(cleaned.n_merged, 'parallel or reverse edge')} by {duplicates} "
            f"({option('duplicates')}); weights differed in "
            f"{counted(cleaned.n_merged_differing, 'pair')}."
        )
    if n_negative := int(np.count_nonzero(cleaned.weight < 0)):
        notes.append(
            f"Found {counted(n_negative, 'negative weight')}, down to {cleaned.weight.min():.6g}. "
            "A minimum tree takes such edges first."
        )
    structure, weights = edges_hash(cleaned.topology), weights_hash(cleaned.weight)
    naming = None if labels is None else labels_hash(labels)
    graph = NewGraph(
        name=name,
        n_nodes=cleaned.topology.n_nodes,
        n_edges=cleaned.topology.n_edges,
        content_hash=combined_hash(structure, naming, weights),
        edges_hash=structure,
        labels_hash=naming,
        duplicates=duplicates,
        n_self_loops=cleaned.n_self_loops,
        n_merged=cleaned.n_merged,
        n_merged_differing=cleaned.n_merged_differing,
        **origin,
    )
    original = NewWeighting(ORIGINAL, None, weights, cleaned.weight)
    return PreparedGraph(graph, cleaned.topology, labels, original, notes=notes)


def from_table(
    name: str, table: Table, windows: Sequence[Window], **origin: Any
) -> list[PreparedGraph]:
    """Return the graph of a table, or else one for each window. They share the table."""
    whole, labels, kind = table.observations, table.labels, KINDS[table.observations.kind]
    stored, digits = as_stored(whole, table.columns), len(str(len(windows) - 1))
    alleles = None
    if kind.has_alleles:
        names = dict(zip(distinct_names(table.columns), table.alleles or (), strict=False))
        alleles = Alleles(0 if names else PLAIN_ALLELES, names)
    graphs = []
    for place, part in enumerate(windows or [None]):
        own_name = name if part is None else f"{name}-w{place:0{digits}}"
        check_name("graph", own_name)
        graph = table_graph(own_name, whole, stored.values_hash, labels, part, **origin)
        notes = [describe(whole), *table.notes]
        if n_lacking := whole.n_pairs - graph.n_edges:
            notes.append(
                f"Left out {counted(n_lacking, 'pair')} of nodes with {kind.why_no_weight}."
            )
        graphs.append(
            PreparedGraph(
                graph,
                None,
                labels,
                observations=replace(stored, window=part),
                alleles=alleles,
                node_attributes=table.attributes,
                graph_attributes=_span(table, part) if part else {},
                notes=notes,
                columns=table.columns,
                roles=table.roles,
            )
        )
    return graphs


def as_stored(table: Observations, columns: Sequence[str]) -> NewObservations:
    """Return a table with the hashes by which the store knows it."""
    hashes = values_hash(table.values), labels_hash(columns)
    return NewObservations(table.n_nodes, table.values, columns, *hashes)


def table_graph(
    name: str,
    whole: Observations,
    values_hash: str,
    labels: Sequence[str],
    part: Window | None = None,
    **origin: Any,
) -> NewGraph:
    """Return the graph of a table or of one window. `origin` holds further fields of `NewGraph`."""
    kind, naming = KINDS[whole.kind], labels_hash(labels)
    n_edges = count_edges(whole if part is None else window(whole, *part))
    if not n_edges and whole.n_pairs and part is None:
        raise InputError(
            f"{name}: No pair of nodes has a weight. Each has {kind.why_no_weight}.\n"
            f"Check {option('kind')}, and whether the table needs {option('transpose', True)}."
        )
    return NewGraph(
        name=name,
        parameters=f'{{"metric":"{whole.kind if kind.is_matrix else whole.metric}"}}',
        n_nodes=whole.n_nodes,
        n_edges=n_edges,
        labels_hash=naming,
        kind=whole.kind,
        metric=whole.metric,
        **table_hashes(whole.kind, whole.metric, values_hash, part, naming),
        **origin,
    )


def describe(table: Observations) -> str:
    """Return a sentence that says what was read."""
    kind = KINDS[table.kind]
    if kind.column is None:
        return f"Read a matrix of the {table.kind} between {counted(table.n_nodes, 'node')}."
    of_returns = ", of the returns" if kind.of_returns else ""
    return (
        f"Read {counted(table.n_nodes, kind.node)}, each with "
        f"{counted(table.n_columns, kind.column)}. The metric is {table.metric}{of_returns}."
    )


def cut_windows(name: str, table: Observations, length: int, step: int) -> list[Window]:
    """Return every full window, from the first row on."""
    available, unit = n_steps(table), "return" if KINDS[table.kind].of_returns else "time point"
    if length > available:
        raise InputError(
            f"{name} has {counted(available, unit)}, so a window of {length:,} does not fit.\n"
            f"Pass a smaller {option('window')}."
        )
    return [Window(start, length) for start in range(0, available - length + 1, step)]


def _span(table: Table, part: Window) -> dict[str, Value]:
    """Return the times of a window's first and last rows. A return has that of its later price."""
    first = part.start + KINDS[table.observations.kind].of_returns
    times = {"first": table.columns[first], "last": table.columns[first + part.length - 1]}
    numbers = {key: number_in(time) for key, time in times.items()}
    return dict(times) if None in numbers.values() else dict(numbers)
