"""From a graph in memory to a run that is ready to save. Workers of a sweep run this too.

The kernels are imported where they are called, so that rows can be read while Numba loads.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.hashing import combined_hash, edges_hash, tree_hash, weights_hash
from mstdb.engine.recipes import Recipe
from mstdb.engine.shortcuts import small
from mstdb.engine.topology import EdgeIds, Topology, TreeSummary, Weights
from mstdb.store.records import ORIGINAL, NewGraph, NewRun, NewWeighting, Request, TreeEdges

if TYPE_CHECKING:
    from mstdb.engine.streams import Stream
    from mstdb.results import Graph, TreeMeasures


class LoadedGraph(Protocol):
    """What can be asked of any graph in memory, whether it holds its edges or a table."""

    @property
    def graph(self) -> NewGraph: ...

    def whole(self, scheme: str = ORIGINAL) -> WholeGraph:
        """Return all the edges that the scheme weighs, or refuse at once if they do not fit."""

    def degrees(self) -> NDArray[np.int32]: ...

    def solve(
        self,
        request: Request,
        *,
        measures: bool = False,
        jobs: int | None = None,
        load_seconds: float = 0,
    ) -> NewRun: ...

    def is_unique(self, request: Request, tree: TreeEdges) -> bool | None:
        """Say whether this optimal forest is the only one, or None if that takes too long."""

    def classify(self, request: Request, tree: TreeEdges) -> tuple[TreeEdges, NDArray[np.int8]]:
        """Return at least the edges in some optimal forest, and their indices into `IN_TREES`."""


@dataclass(frozen=True, eq=False)
class WholeGraph:
    """A graph with all its edges in memory. `original` holds the file's weights, if needed."""

    graph: NewGraph
    topology: Topology
    original: Weights | None = None
    name_edge: Callable[[int], str] | None = None
    pair_id: NDArray[np.int64] | None = None  # for a table; other graphs' ids are their positions
    listed_under: str = ORIGINAL  # a table's pairs may hold another scheme's weights as `original`

    @property
    def key(self) -> str:
        """What sets this graph's random streams apart. Samples may have equal edges."""
        recipe = recipe_of(self.graph)
        return recipe.key if recipe else self.graph.content_hash

    def weights(self, scheme: str, seed: int | None) -> Weights:
        if scheme == self.listed_under and self.original is not None:
            return self.original
        from mstdb.engine.schemes import weigh
        from mstdb.engine.streams import stream

        draws = None if seed is None else stream("weights", self.key, seed)
        return weigh(scheme, self.topology, self.original, draws, self.name_edge)

    def ties(self, seed: int | None) -> Stream | None:
        if seed is None:
            return None
        from mstdb.engine.streams import stream

        return stream("ties", self.key, seed)

    def edges(self, weight: Weights, at: EdgeIds | None = None) -> TreeEdges:
        """Return the edges at these ascending positions, or all, with their ids."""
        if at is None:
            ids = np.arange(len(weight), dtype=np.int32) if self.pair_id is None else self.pair_id
            return TreeEdges(ids, self.topology, weight)
        ids = at if self.pair_id is None else self.pair_id[at]
        return TreeEdges(ids, self.topology.keep(at), weight[at])

    def positions(self, edges: TreeEdges) -> EdgeIds:
        found = edges.edge_id if self.pair_id is None else self.pair_id.searchsorted(edges.edge_id)
        return np.asarray(found, np.int32)

    def whole(self, scheme: str = ORIGINAL) -> WholeGraph:
        return self

    def degrees(self) -> NDArray[np.int32]:
        return self.topology.degrees

    def solve(
        self,
        request: Request,
        *,
        measures: bool = False,
        jobs: int | None = None,
        load_seconds: float = 0,
    ) -> NewRun:
        return solve(self, request, measures=measures, jobs=jobs, load_seconds=load_seconds)

    def is_unique(self, request: Request, tree: TreeEdges) -> bool:
        from mstdb.analysis.tree.forest import root_forest
        from mstdb.analysis.tree.ties import is_only_optimum

        weight = self.weights(request.scheme, request.weight_seed)
        forest = root_forest(self.topology, self.positions(tree))
        return bool(is_only_optimum(self.topology, weight, forest, maximum=request.maximum))

    def classify(self, request: Request, tree: TreeEdges) -> tuple[TreeEdges, NDArray[np.int8]]:
        from mstdb.analysis.tree.ties import classify_edges

        weight = self.weights(request.scheme, request.weight_seed)
        return self.edges(weight), classify_edges(self.topology, weight, maximum=request.maximum)


def recipe_of(graph: Graph | NewGraph) -> Recipe | None:
    if graph.seed is None or graph.sample is None:
        return None
    return Recipe(graph.model, graph.n_nodes, graph.parameters, graph.seed, graph.sample)


def generated(recipe: Recipe, name: str | None = None) -> WholeGraph:
    from mstdb.engine.generators import generate

    topology = generate(recipe)
    digest = edges_hash(topology)
    graph = NewGraph(
        name=recipe.name if name is None else name,
        **vars(recipe),
        n_edges=topology.n_edges,
        content_hash=combined_hash(digest, None, None),
        edges_hash=digest,
    )
    return WholeGraph(graph, topology)


def solve(
    whole: WholeGraph,
    request: Request,
    *,
    measures: bool = False,
    keep_rows: bool = True,
    jobs: int | None = 1,
    load_seconds: float = 0.0,
) -> NewRun:
    started = time.perf_counter()
    topology = whole.topology
    weight = whole.weights(request.scheme, request.weight_seed)
    ties, maximum = whole.ties(request.tie_seed), request.maximum
    # Only a graph that is solved alone has no set number of jobs.
    if ties is None and jobs is None and small.is_quicker(topology.n_nodes, topology.n_edges):
        summary = small.small_summary(
            topology, weight, small.small_forest(topology, weight, maximum)
        )
    else:
        from mstdb.engine.kruskal import spanning_forest
        from mstdb.engine.summary import summarise

        taken = spanning_forest(topology, weight, maximum=maximum, ties=ties, jobs=jobs)
        summary = summarise(topology, weight, taken)
    shape = None
    if measures:
        from mstdb.analysis.tree.measures import tree_measures

        shape = tree_measures(topology, weight, summary.edges, maximum=request.maximum)
    weighting = NewWeighting(
        request.scheme, request.weight_seed, weights_hash(weight), weight if keep_rows else None
    )
    tree = whole.edges(weight, summary.edges) if keep_rows else None
    return NewRun(
        request=request,
        weighting=weighting,
        tree=tree,
        tree_hash=tree_hash(summary.edges),
        graph_weight=summary.graph_weight,
        alpha=summary.alpha,
        measures=shape,
        **counts_of(summary),
        load_seconds=load_seconds,
        solve_seconds=time.perf_counter() - started,
    )


def counts_of(summary: TreeSummary) -> dict[str, Any]:
    """Return the fields of a new run that its tree alone decides."""
    names = ("tree_weight", "degrees", "degree_counts", "bins", "bin_counts")
    return {"n_tree_edges": len(summary.edges)} | {name: getattr(summary, name) for name in names}


def measures_of(tree: TreeEdges, request: Request, loaded: LoadedGraph) -> TreeMeasures:
    from mstdb.analysis.tree.measures import forest_measures

    is_unique = loaded.is_unique(request, tree)
    return forest_measures(tree.forest, tree.weight, maximum=request.maximum, is_unique=is_unique)
