"""`bootstrap`: how far to trust each edge of a table's tree."""

import numpy as np

from mstdb.engine.pairs.kinds import EDGES, KINDS
from mstdb.engine.pairs.workload import can_scan
from mstdb.engine.parameters import check_seed, whole_number
from mstdb.errors import InputError, LimitError
from mstdb.feedback import log
from mstdb.limits import MAX_SAMPLES, count_jobs
from mstdb.option_names import command, one_of
from mstdb.output import printable
from mstdb.results.many_trees import Bootstrap
from mstdb.store import bootstraps, catalogue
from mstdb.store.bootstraps import EdgeCounts
from mstdb.store.connection import Store
from mstdb.workflows.loading import LoadedTree, load_pairs, load_tree
from mstdb.workflows.tree_questions import columns_of


def bootstrap(store: Store, run_id: int, samples: int, seed: int, jobs: int | None) -> Bootstrap:
    """Return the stored bootstrap, or else make and store it."""
    samples = whole_number(samples, "The number of samples", least=1, most=MAX_SAMPLES)
    seed, jobs = check_seed(seed), count_jobs(jobs)
    tree = load_tree(store, run_id)
    _check_can_resample(tree)
    with store.reading() as transaction:
        counts = bootstraps.find(transaction, run_id, samples, seed)
    if counts is None:
        store.check_writable()
        counts = _resample(store, tree, samples, seed, jobs)
        with store.writing() as transaction:
            catalogue.run(transaction, run_id)  # it may have been deleted meanwhile
            if bootstraps.find(transaction, run_id, samples, seed) is None:
                bootstraps.save(transaction, run_id, counts)
    if KINDS[tree.graph.kind].has_calls:
        log.info(
            "Distances between %s often tie, and every resample breaks ties as the run did, "
            "by the order of the rows. So the tied edges that the run chose get too much support. "
            "%s shows which they are.",
            tree.graph.kind,
            command("ties", run_id),
        )
    return Bootstrap(
        labels=tree.labels,
        **columns_of(tree.edges),
        support=counts.support,
        run_id=run_id,
        samples=samples,
        seed=seed,
    )


def _check_can_resample(tree: LoadedTree) -> None:
    run, kind = tree.run, tree.graph.kind
    if kind == EDGES or not KINDS[kind].can_resample:
        suited = one_of(name for name, other in KINDS.items() if other.can_resample)
        source = "a list of edges" if kind == EDGES else f"a table of {kind}"
        raise InputError(
            f'The graph "{printable(run.graph)}" is {source}, so it has nothing to resample: a '
            f"bootstrap needs {suited}.\n"
            f"To see which edges could be swapped for others, use {command('ties', run.run_id)}."
        )
    if not can_scan(run.scheme) or run.scheme == "unit" or run.tie_seed is not None:
        cause = f"the scheme {run.scheme}" if run.tie_seed is None else "random ties"
        raise InputError(
            f"Run {run.run_id} has {cause}, and a bootstrap needs a tree that the data alone "
            f"decide.\nBootstrap the run that {command('run-mst', run.graph)} gives."
        )


def _resample(store: Store, tree: LoadedTree, samples: int, seed: int, jobs: int) -> EdgeCounts:
    from mstdb.analysis.studies.edge_support import count_returns

    with store.reading() as transaction:
        table = load_pairs(transaction, tree.graph).observations
    edge_id = np.asarray(tree.edges.edge_id, np.int64)
    try:
        trees = count_returns(
            table,
            edge_id,
            tree.run.scheme,
            maximum=tree.maximum,
            key=tree.graph.content_hash,
            seed=seed,
            samples=samples,
            jobs=jobs,
        )
    except LimitError:
        raise
    except InputError as error:  # such as a distance of 0, which has no inverse
        raise InputError(f"A resampled table has no tree. {error}") from None
    return EdgeCounts(samples, seed, edge_id, trees)
