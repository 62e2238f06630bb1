"""`margins`: what would replace each edge of a run's tree, and at what cost.

The best edge across any cut lies in the optimal forest. So every replacement lies in the optimal
forest of the edges that the tree leaves out, and one more solve finds them all.
"""

import numpy as np

from mstdb.analysis.tree.replacements import first_across
from mstdb.engine.kruskal import edge_order, spanning_forest
from mstdb.engine.pairs.workload import can_scan
from mstdb.engine.topology import Topology, Weights
from mstdb.results import Margins
from mstdb.store.connection import Store
from mstdb.workflows.loading import LoadedTree, load_with_graph
from mstdb.workflows.pair_solving import PairGraph, as_pairs
from mstdb.workflows.solving import LoadedGraph
from mstdb.workflows.tree_questions import columns_of


def margins(store: Store, run_id: int) -> Margins:
    return margins_of(*load_with_graph(store, run_id))


def margins_of(loaded: LoadedTree, graph: LoadedGraph) -> Margins:
    """Return the margins in the order of `loaded.edges`."""
    others, weight = _second_forest(loaded, graph)
    at = first_across(loaded.forest, others)  # −1, for a bridge, picks what is appended below
    replacement_weight = np.append(weight, np.nan)[at]
    return Margins(
        labels=loaded.labels,
        **columns_of(loaded.edges),
        replacement_source=np.append(others.source, np.int32(-1))[at],
        replacement_target=np.append(others.target, np.int32(-1))[at],
        replacement_weight=replacement_weight,
        margin=np.abs(replacement_weight - loaded.edges.weight),
    )


def _second_forest(loaded: LoadedTree, graph: LoadedGraph) -> tuple[Topology, Weights]:
    """Return the optimal forest of the edges outside the tree: best first, and equals by id."""
    run, maximum = loaded.run, loaded.maximum
    if isinstance(graph, PairGraph) and can_scan(run.scheme):
        from mstdb.analysis.pairs.second_forest import second_forest

        taken = as_pairs(loaded.edges).edge_id
        pairs = second_forest(graph.observations, run.scheme, taken, maximum=maximum)
        pairs = pairs.keep(edge_order(pairs.weight, maximum=maximum))
        return pairs.topology(run.n_nodes), pairs.weight
    whole = graph.whole()
    is_outside = np.ones(whole.topology.n_edges, np.bool_)
    is_outside[whole.positions(loaded.edges)] = False
    outside = np.flatnonzero(is_outside).astype(np.int32)
    others = whole.topology.keep(outside)
    weight = whole.weights(run.scheme, run.weight_seed)[outside]
    best_first = spanning_forest(others, weight, maximum=maximum, jobs=None)
    return others.keep(best_first), weight[best_first]
