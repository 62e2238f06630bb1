"""Prove one stored graph and its runs. Trees are judged by the cycle property alone."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.pairs.core_proof import check_cores
from mstdb.analysis.pairs.pair_proof import BlockCounts, check_pair_forest, fits_edge_count
from mstdb.analysis.tree.proof import check_forest
from mstdb.engine.bins import bin_bounds, bin_of
from mstdb.engine.hashing import combined_hash, forest_hash, tree_hash, weights_hash
from mstdb.engine.kruskal import tie_order
from mstdb.engine.pairs.kinds import EDGES, METRICS
from mstdb.engine.pairs.workload import can_scan
from mstdb.engine.summary import total
from mstdb.engine.topology import EdgeIds, Weights
from mstdb.errors import DamageError, InputError, LimitError
from mstdb.results import Graph, Problem, Run
from mstdb.store import audit, catalogue, fetching
from mstdb.store.connection import Transaction
from mstdb.store.fetching import StoredWeighting
from mstdb.store.measure_rows import stored_measures
from mstdb.store.observation_rows import StoredTable
from mstdb.store.records import FILE_MODEL, ORIGINAL, Request, TreeEdges
from mstdb.workflows.loading import (
    load_edges,
    load_labels,
    load_original,
    load_pairs,
    regenerate,
)
from mstdb.workflows.pair_solving import PairGraph, as_pairs
from mstdb.workflows.solving import LoadedGraph, WholeGraph, measures_of


@dataclass
class Prover:
    """Collects problems. A fault in a graph or a weighting taints each run on it."""

    transaction: Transaction
    full: bool  # whether to check all the pairs of a table, however long that takes
    problems: list[Problem] = field(default_factory=list)
    sampled: dict[int, float] = field(default_factory=dict)  # the share of pairs checked, by run id
    _tables: dict[int, StoredTable] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._grid = audit.bin_bounds(self.transaction)

    def prove(self, graph: Graph, runs: Sequence[Run], all_weightings: bool) -> None:
        """Check a graph and these runs, and add what is wrong to `problems`."""
        with self.blaming(graph, runs):
            weightings = fetching.weightings(self.transaction, graph.graph_id)
            loaded = self._rows(graph, weightings) if graph.kind == EDGES else self._table(graph)
            seen: BlockCounts = {}
            for weighting in weightings:
                on_it = [run for run in runs if run.weighting_id == weighting.weighting_id]
                if on_it or all_weightings:
                    with self.blaming(graph, on_it):
                        if isinstance(loaded, PairGraph):
                            self._runs_on_pairs(graph, loaded, weighting, on_it, seen)
                        else:
                            self._runs_on_rows(graph, loaded, weighting, on_it)
            if isinstance(loaded, PairGraph):
                fits = fits_edge_count(loaded.observations, graph.n_edges, seen, full=self.full)
                _require(fits, "n_edges does not fit the table")

    @contextmanager
    def blaming(self, graph: Graph, runs: Sequence[Run] = ()) -> Iterator[None]:
        """Turn damage that is found inside into a problem of each run, or of the graph."""
        try:
            yield
        except LimitError:
            raise
        except (DamageError, InputError) as error:  # the second where a scheme is spoilt
            problem = error.args[0].partition("\n")[0]
            blamed: list[int | None] = [run.run_id for run in runs]
            for run_id in blamed or [None]:
                self.problems.append(Problem(run_id=run_id, graph=graph.name, problem=problem))

    def _rows(self, graph: Graph, weightings: Sequence[StoredWeighting]) -> WholeGraph:
        whole = load_edges(self.transaction, graph)
        described = whole.graph
        if graph.has_rows:
            self._check_numbering(graph, described.labels_hash is not None)
        if graph.model != FILE_MODEL:
            return regenerate(described) if graph.has_rows else whole
        whole = replace(whole, original=load_original(self.transaction, graph))
        (original,) = (w.weights_hash for w in weightings if w.scheme == ORIGINAL)
        content = combined_hash(described.edges_hash, described.labels_hash, original)
        _require(content == graph.content_hash, "the graph does not match its content hash")
        return whole

    def _table(self, graph: Graph) -> PairGraph:
        pairs = load_pairs(self.transaction, graph, self._tables)
        self._check_numbering(graph, has_labels=True)
        _require(not graph.has_rows, "the graph of a table is marked as having edge rows")
        return pairs

    def _check_numbering(self, graph: Graph, has_labels: bool) -> None:
        if has_labels:
            load_labels(self.transaction, graph)
        for table, count in (("edges", graph.n_edges * graph.has_rows), ("nodes", graph.n_nodes)):
            intact = not audit.misnumbered(self.transaction, table, graph.graph_id, count)
            _require(intact, f"the ids in {table} do not count from 0")

    def _runs_on_rows(
        self, graph: Graph, whole: WholeGraph, weighting: StoredWeighting, runs: Sequence[Run]
    ) -> None:
        weight = self._weights(graph, whole, weighting)
        graph_weight, any_negative = total(weight), bool(np.any(weight < 0))
        for run in runs:
            with self.blaming(graph, [run]):
                request = catalogue.request_of(run)
                if run.has_rows:
                    _require(weighting.has_rows, "the run has rows, and its weighting has none")
                    ids = fetching.unchecked_tree(self.transaction, run.run_id)
                else:  # the kernel only proposes the tree that a summary stands for
                    proposed = whole.solve(request).tree
                    assert proposed is not None
                    ids = whole.positions(proposed)
                _check_optimal(whole, weight, ids, request)
                tree = whole.edges(weight, ids)
                self._check_hashes(run, tree, tree_hash(ids))
                has_alpha = graph_weight != 0 and not any_negative
                alpha = total(tree.weight) / graph_weight if has_alpha else None
                self._check_summaries(whole, run, tree, graph_weight, alpha)

    def _weights(self, graph: Graph, whole: WholeGraph, weighting: StoredWeighting) -> Weights:
        weight = whole.weights(weighting.scheme, weighting.seed)
        name = f"weighting {weighting.weighting_id}"
        _require(weights_hash(weight) == weighting.weights_hash, f"{name} does not fit its scheme")
        if weighting.in_edges:
            _require(
                weighting.scheme == ORIGINAL and weighting.has_rows, f"{name} has lost its rows"
            )
        elif weighting.has_rows:
            _require(graph.has_rows, f"{name} has rows, and its graph has none")
            if weighting.scheme != ORIGINAL:  # those were loaded, and so checked, with the graph
                fetching.weights(self.transaction, weighting, graph.n_edges)
            stray = audit.misnumbered(
                self.transaction, "edge_weights", weighting.weighting_id, graph.n_edges
            )
            _require(not stray, f"the edge ids of {name} do not count from 0")
        return weight

    def _runs_on_pairs(
        self,
        graph: Graph,
        pairs: PairGraph,
        weighting: StoredWeighting,
        runs: Sequence[Run],
        seen: BlockCounts,
    ) -> None:
        fits = weighting.weights_hash == pairs.weights_hash(weighting.scheme, weighting.seed)
        problem = f"weighting {weighting.weighting_id} does not fit its scheme"
        _require(fits and not weighting.has_rows, problem)
        for run in runs:
            with self.blaming(graph, [run]):
                _require(run.has_rows, "the run of a table is marked as a summary")
                tree = fetching.unchecked_pairs(self.transaction, run)
                try:
                    self._check_run_on_pairs(pairs, run, tree, seen)
                except DamageError:
                    if not self._holds_as_stored_by_1_1(pairs, run, tree):
                        raise

    def _holds_as_stored_by_1_1(self, pairs: PairGraph, run: Run, tree: TreeEdges) -> bool:
        """Return whether the run is right by the weights that its metric had in release 1.1."""
        if (former := METRICS[pairs.observations.metric].former) is not None:
            with suppress(DamageError):
                self._check_run_on_pairs(pairs.with_metric(former), run, tree, {})
                return True
        return False

    def _check_run_on_pairs(
        self, pairs: PairGraph, run: Run, tree: TreeEdges, seen: BlockCounts
    ) -> None:
        self._check_optimal_pairs(pairs, run, tree, seen)
        self._check_hashes(run, tree, None)
        totals = pairs.totals(catalogue.request_of(run), total(tree.weight))
        self._check_summaries(pairs, run, tree, *totals)

    def _check_optimal_pairs(
        self, pairs: PairGraph, run: Run, tree: TreeEdges, seen: BlockCounts
    ) -> None:
        request = catalogue.request_of(run)
        flaws = check_cores(pairs.observations, run.scheme, full=self.full)
        _require(not flaws, "; ".join(flaws))
        if can_scan(run.scheme) and run.tie_seed is None:
            flaws, share = check_pair_forest(
                pairs.observations,
                run.scheme,
                as_pairs(tree),
                maximum=request.maximum,
                full=self.full,
                seen=seen,
            )
            _require(not flaws, "; ".join(flaws))
            if share < 1:
                self.sampled[run.run_id] = share
            return
        whole = pairs.whole(run.scheme)  # as when the run was made
        weight, ids = whole.weights(run.scheme, run.weight_seed), whole.positions(tree)
        _check_optimal(whole, weight, ids, request)
        _require(
            _hash(whole.edges(weight, ids)) == _hash(tree), "the tree's rows are not its table's"
        )

    def _check_hashes(self, run: Run, tree: TreeEdges, of_ids: str | None) -> None:
        stored_tree, stored_forest = fetching.run_hashes(self.transaction, run.run_id)
        of_forest = _hash(tree)
        if of_ids is None:
            intact = stored_tree == stored_forest == of_forest
        else:
            intact = stored_tree == of_ids and stored_forest in (None, of_forest)
        _require(intact, "the tree does not match its hash")

    def _check_summaries(
        self,
        loaded: LoadedGraph,
        run: Run,
        tree: TreeEdges,
        graph_weight: float | None,
        alpha: float | None,
    ) -> None:
        expected = {
            "n_tree_edges": len(tree.weight),
            "graph_weight": graph_weight,
            "tree_weight": total(tree.weight),
            "alpha": alpha,
        }
        for name, value in expected.items():
            found = getattr(run, name)
            _require(found == value, f"{name} is stored as {found}, and the rows give {value}")
        ends = np.concatenate([tree.forest.source, tree.forest.target])
        stored = audit.histogram(self.transaction, "degree_counts", run.run_id)
        degrees = _counts(np.bincount(ends, minlength=run.n_nodes))
        _require(stored == degrees, "the degree histogram does not match the tree")
        bins = _counts(bin_of(tree.weight))
        stored = audit.histogram(self.transaction, "bin_counts", run.run_id)
        _require(stored == bins, "the weight histogram does not match the tree")
        on_grid = all(self._grid.get(bin_) == bin_bounds(bin_) for bin_ in bins)
        _require(on_grid, "a bin of the weight histogram has wrong bounds, or none")
        if measures := stored_measures(self.transaction, run.run_id):
            again = measures_of(tree, catalogue.request_of(run), loaded)
            _require(measures.agrees_with(again), "the stored measures do not match the tree")


def _check_optimal(whole: WholeGraph, weight: Weights, tree: EdgeIds, request: Request) -> None:
    ties = whole.ties(request.tie_seed)
    order = None if ties is None else tie_order(len(weight), ties)
    flaws = check_forest(whole.topology, weight, tree, maximum=request.maximum, tie_order=order)
    _require(not flaws, "; ".join(flaws))


def _hash(tree: TreeEdges) -> str:
    return forest_hash(tree.edge_id, tree.forest, tree.weight)


def _counts(values: NDArray[np.integer]) -> dict[int, int]:
    distinct, counts = np.unique(values, return_counts=True)
    return dict(zip(distinct.tolist(), counts.tolist(), strict=True))


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise DamageError(problem)
