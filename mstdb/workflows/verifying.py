"""`verify`: check the store as a whole, and prove each selected graph and run from its rows."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from mstdb.analysis.tree.proof import are_true_clusters
from mstdb.errors import DamageError, NotFoundError
from mstdb.feedback import log, progress
from mstdb.option_names import command, option
from mstdb.results import Graph, Problem, Verification
from mstdb.store import (
    allele_rows,
    attribute_rows,
    audit,
    bootstraps,
    catalogue,
    histories,
    null_tests,
    tracked_clusters,
)
from mstdb.store.connection import Store, Transaction
from mstdb.store.graph_attribute_rows import graph_attributes
from mstdb.store.selection import Selection
from mstdb.workflows.graph_proof import Prover
from mstdb.workflows.loading import tree_edges


def _check_history(transaction: Transaction, graph: Graph) -> None:
    """Check a version and its clusters. With the newest, also check what all versions share."""
    histories.check(transaction, graph)
    for cut in tracked_clusters.cuts(transaction, graph.graph_id):
        run = catalogue.run(transaction, cut.run_id)
        tree = tree_edges(transaction, run, graph)
        is_maximum = run.objective == "maximum"
        if not are_true_clusters(tree.forest, tree.weight, is_maximum, cut.threshold, cut.cluster):
            raise DamageError(
                f"the clusters at {cut.threshold:g} are not those of run {cut.run_id}"
            )
    if graph.name == graph.base_name:
        attribute_rows.check_node_attributes(transaction, graph)
        allele_rows.load(transaction, graph)
        tracked_clusters.check_numbers(transaction, graph)


def _check_graph_attributes(transaction: Transaction, graph: Graph) -> None:
    graph_attributes(transaction, [graph.graph_id])


# What else a graph may own, by a table that shows it. Reading such rows checks their hashes.
_OF_GRAPHS: dict[str, Callable[[Transaction, Graph], object]] = {
    "null_tests": null_tests.null_tests,
    "node_labels": _check_history,
    "graph_attribute_values": _check_graph_attributes,
    "bootstraps": bootstraps.check_bootstraps,
}


def verify(store: Store, selection: Selection, full: bool = False) -> Verification:
    """Check the selected runs and their graphs; with no filter, all that the store holds."""
    everything = selection == Selection()
    if not (selection.graphs or selection.experiment):
        selection = replace(selection, all_versions=True)
    with store.reading() as transaction:
        if everything and (basic := tuple(audit.unreadable(transaction))):
            return Verification(graphs=0, runs=0, problems=basic)  # the other checks rest on these
        by_graph = selection.takes_whole_graphs
        ids = catalogue.selected_graph_ids(transaction, selection, also_without_runs=by_graph)
        if not ids and not everything:
            raise NotFoundError(f"No stored run matches.\n{command('runs')} lists the runs.")
        prover, n_runs = Prover(transaction, full), 0
        prover.problems += _check_store(transaction) if everything else ()
        owners = {
            check: audit.graphs_owning(transaction, table)
            for table, check in _OF_GRAPHS.items()
            if by_graph
        }
        with progress("Verifying", len(ids)) as advance:
            for graph, runs in catalogue.graphs_with_runs(transaction, ids, selection):
                prover.prove(graph, runs, all_weightings=by_graph)
                for check in (check for check in owners if graph.graph_id in owners[check]):
                    with prover.blaming(graph):
                        check(transaction, graph)
                n_runs += len(runs)
                advance(1)
    for run_id, share in prover.sampled.items():
        log.warning(
            "Run %d was checked against a seeded sample of %.2g%% of its pairs. That is not a "
            "proof. To check them all, which takes much longer, pass %s.",
            *(run_id, 100 * share, option("full", True)),
        )
    return Verification(
        graphs=len(ids), runs=n_runs, problems=tuple(prover.problems), sampled=tuple(prover.sampled)
    )


def _check_store(transaction: Transaction) -> Iterator[Problem]:
    for problem in transaction.backend.check_storage(transaction.connection):
        yield Problem(run_id=None, graph=None, problem=problem)
    yield from audit.orphans(transaction)
    yield from audit.changed_experiments(transaction)
    yield from audit.reusable_ids(transaction)
