"""What `ingest` would make of its sources. It needs no database."""

from collections.abc import Iterator

import numpy as np

from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.pair_edges import pair_ends
from mstdb.engine.pairs.pair_weights import pair_weights
from mstdb.results import Preview
from mstdb.store.records import PreparedGraph
from mstdb.workflows.ingest.intake import IngestRequest, Intake
from mstdb.workflows.ingest.prepared_graphs import in_memory
from mstdb.workflows.pair_solving import PairGraph

_EDGES_SHOWN = 5


def preview(request: IngestRequest) -> list[Preview]:
    return [_preview(prepared) for batch in Intake(request) for prepared in batch]


def _preview(prepared: PreparedGraph) -> Preview:
    graph = prepared.graph
    are_series = graph.kind in KINDS and KINDS[graph.kind].has_windows
    return Preview(
        graph=graph.name,
        format=graph.source_format or "",
        kind=graph.kind,
        metric=graph.metric,
        columns=tuple((prepared.labels or ()) if are_series else prepared.columns),
        attributes=tuple(prepared.node_attributes),
        n_nodes=graph.n_nodes,
        n_edges=graph.n_edges,
        n_self_loops=graph.n_self_loops,
        n_merged=graph.n_merged,
        n_skipped=graph.n_skipped,
        first_edges=tuple(_first_edges(prepared)),
        roles=tuple((name, role) for role, names in prepared.roles.items() for name in names),
    )


def _first_edges(prepared: PreparedGraph) -> Iterator[tuple[str, str, float]]:
    loaded, labels = in_memory(prepared), prepared.labels or ()
    if isinstance(loaded, PairGraph):
        table = loaded.observations
        source, target = pair_ends(table.n_nodes, np.arange(min(_EDGES_SHOWN, table.n_pairs)))
        weight = pair_weights(table, source, target)
    else:
        assert loaded.original is not None
        source, target, weight = loaded.topology.source, loaded.topology.target, loaded.original
    for at, value in enumerate(weight[:_EDGES_SHOWN].tolist()):
        if not np.isnan(value):
            yield labels[source[at]], labels[target[at]], value
