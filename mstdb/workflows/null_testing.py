"""`null-test`: do a graph's weights shape its tree?"""

from mstdb.engine.pairs.kinds import EDGES
from mstdb.engine.parameters import whole_number
from mstdb.errors import ConflictError
from mstdb.limits import MAX_SAMPLES, count_jobs
from mstdb.results import Graph, NullTest
from mstdb.store import catalogue, null_tests
from mstdb.store.connection import Store, Transaction
from mstdb.workflows.requests import chosen_seed, make_requests, warn_of_merged_weights


def null_test(
    store: Store,
    name: str,
    scheme: str | None,
    *,
    samples: int,
    seed: int | None,
    maximum: bool,
    jobs: int | None,
) -> NullTest:
    """Return the stored test, or else make and store it. One of an older method stays beside it."""
    samples = whole_number(samples, "The number of samples", least=1, most=MAX_SAMPLES)
    jobs = count_jobs(jobs)
    with store.reading() as transaction:
        graph = catalogue.graph(transaction, name)
        seed = chosen_seed(graph, seed)
        schemes = [] if scheme is None else [scheme]
        request = make_requests(graph, schemes, maximum=maximum, ties="random", seed=seed)[0]
        warn_of_merged_weights(graph, [request])
        seed = int(seed)
        question = (request.scheme, request.objective, samples, seed)
        if stored := _find(transaction, graph, question):
            return stored

    from mstdb.analysis import null_model
    from mstdb.workflows.loading import load_graph

    store.check_writable()
    whole = load_graph(store, graph, [request.scheme]).whole(request.scheme)
    outcome = null_model.null_test(
        whole.topology,
        whole.weights(request.scheme, request.weight_seed),
        key=whole.key,
        seed=seed,
        samples=samples,
        maximum=maximum,
        jobs=jobs,
        all_pairs=graph.kind != EDGES,
    )
    test = NullTest(
        graph=name,
        scheme=request.scheme,
        objective=request.objective,
        samples=samples,
        seed=seed,
        method=null_tests.METHOD,
        **vars(outcome),
    )
    with store.writing() as transaction:
        if catalogue.graph(transaction, name).graph_id != graph.graph_id:
            raise ConflictError(f'The graph "{name}" was replaced during the test.\nRun it again.')
        if not _find(transaction, graph, question):
            null_tests.save(transaction, graph, test)
    return test


def _find(
    transaction: Transaction, graph: Graph, question: tuple[str, str, int, int]
) -> NullTest | None:
    for test in null_tests.null_tests(transaction, graph):
        asked = test.scheme, test.objective, test.samples, test.seed
        if asked == question and test.method == null_tests.METHOD:
            return test
    return None
