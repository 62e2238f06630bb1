"""`verify`: prove what is stored from its rows. Trees are judged by the cycle property alone."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from mstdb.analysis.proof import check_forest
from mstdb.engine.bins import bin_bounds, bin_of
from mstdb.engine.hashing import combined_hash, tree_hash, weights_hash
from mstdb.engine.kruskal import tie_order
from mstdb.engine.recipes import make_recipe
from mstdb.engine.summary import total
from mstdb.engine.topology import EdgeIds, Weights
from mstdb.errors import DamageError, InputError, LimitError
from mstdb.feedback import progress
from mstdb.results import Graph, Problem, Run, Verification
from mstdb.store import audit, catalogue, loading
from mstdb.store.connection import Store, Transaction
from mstdb.store.loading import StoredWeighting
from mstdb.store.models import BinCountRow, DegreeCountRow, EdgeRow, EdgeWeightRow, NodeRow
from mstdb.store.records import ORIGINAL
from mstdb.store.selection import Selection
from mstdb.workflows.loading import load_graph
from mstdb.workflows.solving import Subject, generated, recipe_of, solve


def verify(store: Store, selection: Selection) -> Verification:
    """Check the selected runs and their graphs; with no filter, all that the store holds."""
    everything = selection == Selection()
    if everything and store.revision() is None:
        return Verification(graphs=0, runs=0, problems=())
    with store.reading() as transaction:
        runs = defaultdict(list)
        for run in catalogue.runs(transaction, selection):
            runs[run.graph_id].append(run)
        by_graph = not (selection.runs or selection.weights or selection.nodes)
        graphs = [
            graph
            for graph in catalogue.graphs(transaction, selection.experiment)
            if graph.graph_id in runs
            or (by_graph and graph.name in (selection.graphs or [graph.name]))
        ]
        if not graphs and not everything:
            raise InputError("No stored run matches.\n`mstdb runs` lists the runs.")
        problems = list(_check_store(transaction)) if everything else []
        grid = audit.bin_bounds(transaction)
        with progress("Verifying", sum(graph.n_edges + 1000 for graph in graphs)) as advance:
            for graph in graphs:
                check = _GraphCheck(transaction, graph, runs[graph.graph_id], grid)
                problems += check.run(all_weightings=by_graph)
                advance(graph.n_edges + 1000)
    n_runs = sum(map(len, runs.values()))
    return Verification(graphs=len(graphs), runs=n_runs, problems=tuple(problems))


def _check_store(transaction: Transaction) -> Iterator[Problem]:
    for problem in transaction.backend.check_storage(transaction.connection):
        yield Problem(run_id=None, graph=None, problem=problem)
    yield from audit.orphans(transaction)
    yield from audit.reusable_ids(transaction)


class _GraphCheck:
    """Collects the problems of one graph. A fault in a graph or weighting taints each run on it."""

    def __init__(
        self,
        transaction: Transaction,
        graph: Graph,
        runs: Sequence[Run],
        grid: dict[int, tuple[float, float]],
    ) -> None:
        self.transaction, self.graph, self.runs, self.grid = transaction, graph, runs, grid
        self.problems: list[Problem] = []

    def run(self, all_weightings: bool) -> list[Problem]:
        with self._blaming(self.runs):
            weightings = loading.weightings(self.transaction, self.graph.graph_id)
            subject = self._subject(weightings)
            for weighting in weightings:
                runs = [run for run in self.runs if run.weighting_id == weighting.weighting_id]
                if not runs and not all_weightings:
                    continue
                with self._blaming(runs):
                    weight = self._weights(subject, weighting)
                    for run in runs:
                        with self._blaming([run]):
                            self._check_run(subject, weighting, weight, run)
        return self.problems

    @contextmanager
    def _blaming(self, runs: Sequence[Run]) -> Iterator[None]:
        try:
            yield
        except LimitError:
            raise
        except (DamageError, InputError) as error:  # the second where a recipe or scheme is spoilt
            problem = error.args[0].partition("\n")[0]
            for run_id in [run.run_id for run in runs] or [None]:
                self.problems.append(Problem(run_id=run_id, graph=self.graph.name, problem=problem))

    def _subject(self, weightings: Sequence[StoredWeighting]) -> Subject:
        graph, recipe = self.graph, recipe_of(self.graph)
        if recipe:
            make_recipe(recipe.model, recipe.n_nodes, recipe.arguments, recipe.seed, recipe.sample)
        subject = load_graph(self.transaction, graph, original=recipe is None)
        if not graph.has_rows:
            return subject
        described = subject.graph
        if described.labels_hash:
            loading.labels(self.transaction, graph.graph_id, described)
        for model, count in ((EdgeRow, graph.n_edges), (NodeRow, graph.n_nodes)):
            intact = not audit.misnumbered(self.transaction, model, graph.graph_id, count)
            _require(intact, f"the ids in {model.__tablename__} do not count from 0")
        if recipe:
            intact = generated(recipe, graph.name).graph == described
            _require(intact, "the graph is not what its recipe gives")
        else:
            (original,) = (w.weights_hash for w in weightings if w.scheme == ORIGINAL)
            content = combined_hash(described.edges_hash, described.labels_hash, original)
            _require(content == graph.content_hash, "the graph does not match its content hash")
        return subject

    def _weights(self, subject: Subject, weighting: StoredWeighting) -> Weights:
        weight = subject.weights(weighting.scheme, weighting.seed)
        name = f"weighting {weighting.weighting_id}"
        _require(weights_hash(weight) == weighting.weights_hash, f"{name} does not fit its scheme")
        if weighting.has_rows:
            _require(self.graph.has_rows, f"{name} has rows, and its graph has none")
            if weighting.scheme != ORIGINAL:  # those were loaded, and so checked, with the graph
                loading.weights(self.transaction, weighting, self.graph.n_edges)
            stray = audit.misnumbered(
                self.transaction, EdgeWeightRow, weighting.weighting_id, self.graph.n_edges
            )
            _require(not stray, f"the edge ids of {name} do not count from 0")
        return weight

    def _check_run(
        self, subject: Subject, weighting: StoredWeighting, weight: Weights, run: Run
    ) -> None:
        request = catalogue.request_of(run)
        if run.has_rows:
            _require(weighting.has_rows, "the run has rows, and its weighting has none")
            tree = loading.unchecked_tree(self.transaction, run.run_id)
        else:  # the kernel only proposes the tree that a summary stands for
            _, tree = solve(subject, request).rows
        ties = subject.ties(request.tie_seed)
        order = None if ties is None else tie_order(run.n_edges, ties)
        flaws = check_forest(
            subject.topology, weight, tree, maximum=request.maximum, tie_order=order
        )
        _require(not flaws, "; ".join(flaws))
        stored_hash = loading.stored_tree_hash(self.transaction, run.run_id)
        _require(tree_hash(tree) == stored_hash, "the tree does not match its hash")
        _check_totals(run, weight, tree)
        self._check_summaries(subject, weight, tree, run)

    def _check_summaries(self, subject: Subject, weight: Weights, tree: EdgeIds, run: Run) -> None:
        forest = subject.topology.keep(tree)
        degrees = np.bincount(np.concatenate([forest.source, forest.target]), minlength=run.n_nodes)
        stored = audit.histogram(self.transaction, DegreeCountRow, run.run_id)
        _require(stored == _counts(degrees), "the degree histogram does not match the tree")
        bins = _counts(bin_of(weight[tree]))
        stored = audit.histogram(self.transaction, BinCountRow, run.run_id)
        _require(stored == bins, "the weight histogram does not match the tree")
        on_grid = all(self.grid.get(bin_) == bin_bounds(bin_) for bin_ in bins)
        _require(on_grid, "a bin of the weight histogram has wrong bounds, or none")
        if measures := catalogue.measures(self.transaction, run.run_id):
            from mstdb.analysis.measures import tree_measures

            maximum = run.objective == "maximum"
            again = tree_measures(subject.topology, weight, tree, maximum=maximum)
            _require(measures == again, "the stored measures do not match the tree")


def _check_totals(run: Run, weight: Weights, tree: EdgeIds) -> None:
    graph_weight, tree_weight = total(weight), total(weight[tree])
    has_alpha = graph_weight != 0 and not np.any(weight < 0)
    expected = {
        "n_tree_edges": len(tree),
        "graph_weight": graph_weight,
        "tree_weight": tree_weight,
        "alpha": tree_weight / graph_weight if has_alpha else None,
    }
    for name, value in expected.items():
        stored = getattr(run, name)
        _require(stored == value, f"{name} is stored as {stored}, and the rows give {value}")


def _counts(values: NDArray[np.integer]) -> dict[int, int]:
    distinct, counts = np.unique(values, return_counts=True)
    return dict(zip(distinct.tolist(), counts.tolist(), strict=True))


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise DamageError(problem)
