"""The graph of a table in memory. It holds the observations, and lists pairs only if it must."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.hashing import combined_hash, forest_hash
from mstdb.engine.pairs.kinds import METRICS, POINTWISE_SCHEMES
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_edges import PairEdges, pair_ends
from mstdb.engine.pairs.pair_weights import all_pairs, graph_total
from mstdb.engine.pairs.workload import can_scan, suits_kd_tree
from mstdb.engine.scheme_names import core_rank
from mstdb.engine.topology import Topology
from mstdb.feedback import log
from mstdb.store.records import ORIGINAL, NewGraph, NewRun, NewWeighting, Request, TreeEdges
from mstdb.workflows.solving import LoadedGraph, WholeGraph, counts_of, measures_of

if TYPE_CHECKING:
    from mstdb.workflows.dask_pool import DaskPool


@dataclass(frozen=True, eq=False)
class KnownForest:
    """What is left of an earlier version's forest, in the terms of `updated_forest`."""

    kept: PairEdges
    is_new: NDArray[np.bool_]
    lost_nodes: bool


@dataclass(frozen=True, eq=False)
class PairGraph:
    """A `LoadedGraph` whose edges are the pairs of a table's nodes."""

    graph: NewGraph
    observations: Observations
    name_pair: Callable[[int, int], str] = lambda a, b: f"{a} – {b}"
    pool: DaskPool | None = None  # whose workers share the pairs, where that can help
    _listed: dict[str, WholeGraph] = field(default_factory=dict, init=False)

    def whole(self, scheme: str = ORIGINAL) -> WholeGraph:
        """Return the list of all edges. Reachability has its own: a node with no core has none."""
        scheme = scheme if core_rank(scheme) else ORIGINAL
        if scheme not in self._listed:
            pairs = all_pairs(self.observations, scheme)

            def name_edge(at: int) -> str:
                return self.name_pair(int(pairs.source[at]), int(pairs.target[at]))

            topology = pairs.topology(self.graph.n_nodes)
            self._listed[scheme] = WholeGraph(
                self.graph, topology, pairs.weight, name_edge, pairs.edge_id, scheme
            )
        return self._listed[scheme]

    def with_metric(self, metric: str) -> PairGraph:
        """Return the same table's graph under another metric."""
        return replace(self, observations=replace(self.observations, metric=metric))

    def degrees(self) -> NDArray[np.int32]:
        """Return each node's number of pairs that have a weight."""
        from mstdb.engine.pairs.scanning import Scan

        n_nodes = self.graph.n_nodes
        scan, degrees = Scan(self.observations, "original"), np.zeros(n_nodes, np.int32)
        for edges in scan.each("Counting edges", scan.edges):
            degrees += edges.topology(n_nodes).degrees
        return degrees

    def forest(
        self, request: Request, jobs: int | None = None, known: KnownForest | None = None
    ) -> TreeEdges:
        """Return the optimal forest. If the scheme allows it, `known` spares most of the pairs."""
        if can_scan(request.scheme) and request.tie_seed is None:
            from mstdb.engine.pairs.pair_forest import pair_forest
            from mstdb.engine.pairs.updated_forest import updated_forest

            def name_edge(edge_id: int) -> str:
                return self.name_pair(*map(int, pair_ends(self.graph.n_nodes, edge_id)))

            solver: Callable[..., PairEdges] = pair_forest
            if known is not None and request.scheme in POINTWISE_SCHEMES:
                solver = partial(updated_forest, **vars(known))
            elif self.pool is not None and _why_solved_here(self, request) is None:
                from mstdb.workflows.spread_forest import spread_forest

                solver = partial(spread_forest, self.pool)
            found = solver(
                self.observations,
                request.scheme,
                maximum=request.maximum,
                jobs=jobs,
                name_edge=name_edge,
            )
            return self._tree_edges(found)
        from mstdb.engine.kruskal import spanning_forest

        whole = self.whole(request.scheme)
        weight, ties = (
            whole.weights(request.scheme, request.weight_seed),
            whole.ties(request.tie_seed),
        )
        taken = spanning_forest(whole.topology, weight, maximum=request.maximum, ties=ties)
        return whole.edges(weight, np.sort(taken))

    def totals(self, request: Request, tree_weight: float) -> tuple[float | None, float | None]:
        """Return the graph's weight and α, each None where there is none."""
        if can_scan(request.scheme):
            found = graph_total(self.observations, request.scheme)
        else:
            from mstdb.engine.summary import total

            weight = self.whole().weights(request.scheme, request.weight_seed)
            found = total(weight), bool((weight < 0).any())
        graph_weight, any_negative = found or (None, False)
        return (
            graph_weight,
            tree_weight / graph_weight if graph_weight and not any_negative else None,
        )

    def weights_hash(self, scheme: str, seed: int | None) -> str:
        """Return the hash of what decides the weights, since they are not listed."""
        return combined_hash(self.graph.content_hash, scheme, None if seed is None else str(seed))

    def solve(
        self,
        request: Request,
        *,
        measures: bool = False,
        jobs: int | None = None,
        load_seconds: float = 0,
        known: KnownForest | None = None,
    ) -> NewRun:
        """Return the run of this request, ready to be stored."""
        from mstdb.engine.summary import summarise

        started = time.perf_counter()
        tree = self.forest(request, jobs, known)
        summary = summarise(tree.forest, tree.weight, np.arange(len(tree.weight), dtype=np.int32))
        graph_weight, alpha = self.totals(request, summary.tree_weight)
        scheme = request.scheme, request.weight_seed
        return NewRun(
            request=request,
            weighting=NewWeighting(*scheme, self.weights_hash(*scheme), None),
            tree=tree,
            tree_hash=forest_hash(tree.edge_id, tree.forest, tree.weight),
            graph_weight=graph_weight,
            alpha=alpha,
            measures=measures_of(tree, request, self) if measures else None,
            **counts_of(summary),
            load_seconds=load_seconds,
            solve_seconds=time.perf_counter() - started,
        )

    def is_unique(self, request: Request, tree: TreeEdges) -> bool | None:
        """Return whether no other forest is as good, or None if that takes too long to tell."""
        if not can_scan(request.scheme):
            return self.whole().is_unique(request, tree)
        from mstdb.analysis.pairs.pair_ties import is_unique

        return is_unique(self.observations, request.scheme, as_pairs(tree), maximum=request.maximum)

    def classify(self, request: Request, tree: TreeEdges) -> tuple[TreeEdges, NDArray[np.int8]]:
        """Return the pairs that are in some optimal forest, and whether each is in all."""
        from mstdb.analysis.pairs.pair_ties import optimal_pairs
        from mstdb.analysis.tree.ties import IN_TREES

        if not can_scan(request.scheme):
            edges, classes = self.whole().classify(request, tree)
            optimal = classes != IN_TREES.index("none")
            return self._tree_edges(as_pairs(edges).keep(optimal)), classes[optimal]
        pairs, in_all = optimal_pairs(
            self.observations, request.scheme, as_pairs(tree), maximum=request.maximum
        )
        classes = np.where(in_all, IN_TREES.index("all"), IN_TREES.index("some")).astype(np.int8)
        return self._tree_edges(pairs), classes

    def _tree_edges(self, pairs: PairEdges) -> TreeEdges:
        forest = Topology(self.graph.n_nodes, pairs.source, pairs.target)
        return TreeEdges(pairs.edge_id, forest, pairs.weight)


def as_solved(loaded: LoadedGraph, scheme: str, tree: TreeEdges) -> LoadedGraph:
    """Return the graph with the weights that gave this tree, which may be those of release 1.1."""
    if not isinstance(loaded, PairGraph) or scheme not in POINTWISE_SCHEMES:
        return loaded
    if (former := METRICS[loaded.observations.metric].former) is None:
        return loaded
    from mstdb.engine.pairs.scanning import Scan

    ends = tree.forest.source, tree.forest.target
    if np.array_equal(Scan(loaded.observations, scheme).weigh_listed(*ends), tree.weight):
        return loaded
    return loaded.with_metric(former)


def with_pool(loaded: LoadedGraph, requests: Sequence[Request], pool: DaskPool) -> LoadedGraph:
    """Return the graph, set to be solved on a Dask cluster. Say why if that cannot help."""
    for request in requests:
        if (reason := _why_solved_here(loaded, request)) and reason not in pool.reasons_unused:
            pool.reasons_unused.add(reason)
            log.info("Solving on this machine, not on the cluster: %s.", reason)
    return replace(loaded, pool=pool) if isinstance(loaded, PairGraph) else loaded


def _why_solved_here(loaded: LoadedGraph, request: Request) -> str | None:
    if not isinstance(loaded, PairGraph):
        return "only the pairs of a table can be spread, and not the edges of a network"
    if not can_scan(request.scheme) or request.tie_seed is not None:
        return "random weights and random ties need all pairs in one list"
    if suits_kd_tree(loaded.observations, request.scheme, request.maximum):
        return "for points in few dimensions, a k-d tree is faster than a look at all pairs"
    return None


def as_pairs(edges: TreeEdges) -> PairEdges:
    """Return a table's stored tree in the form that the engine takes."""
    ids = np.asarray(edges.edge_id, np.int64)
    return PairEdges(ids, edges.forest.source, edges.forest.target, edges.weight)


def table_hashes(
    kind: str,
    metric: str,
    values_hash: str,
    window: tuple[int, int] | None,
    labels_hash: str | None,
) -> dict[str, Any]:
    """Return the hashes by which the graph of a table is known."""
    edges = combined_hash(kind, metric, values_hash, *map(str, window or ()))
    return {"edges_hash": edges, "content_hash": combined_hash(edges, labels_hash, None)}
