"""`verify`: check the store as a whole, and prove each selected graph and run from its rows."""

from collections.abc import Callable, Iterator

from mstdb.errors import DamageError, NotFoundError
from mstdb.feedback import log, progress
from mstdb.option_names import command, option
from mstdb.results import Graph, Problem, Verification
from mstdb.store import attribute_rows, audit, bootstraps, catalogue, null_tests
from mstdb.store.connection import Store, Transaction
from mstdb.store.selection import Selection
from mstdb.workflows.graph_proof import Prover


def _check_node_attributes(transaction: Transaction, graph: Graph) -> None:
    attribute_rows.node_attributes(transaction, graph)
    if attribute_rows.has_stray_node_values(transaction, graph.graph_id):
        raise DamageError("a node attribute has lost its name")


def _check_graph_attributes(transaction: Transaction, graph: Graph) -> None:
    attribute_rows.graph_attributes(transaction, [graph.graph_id])


# What else a graph may own, by a table that shows it. Reading such rows checks their hashes.
_OF_GRAPHS: dict[tuple[str, ...], Callable[[Transaction, Graph], object]] = {
    ("null_tests",): null_tests.null_tests,
    ("node_attribute_names", "node_attribute_values"): _check_node_attributes,
    ("graph_attribute_values",): _check_graph_attributes,
    ("bootstraps",): bootstraps.check_bootstraps,
}


def verify(store: Store, selection: Selection, full: bool = False) -> Verification:
    """Check the selected runs and their graphs; with no filter, all that the store holds."""
    everything = selection == Selection()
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
            check: {found for table in tables for found in audit.graphs_owning(transaction, table)}
            for tables, check in _OF_GRAPHS.items()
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
