"""`sweep`: find the samples that an experiment lacks, solve them, and commit as they come."""

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from itertools import islice

from mstdb.engine.parameter_lists import combinations, merged
from mstdb.engine.parameters import whole_number
from mstdb.engine.recipes import Recipe, make_recipe
from mstdb.errors import ConflictError, InputError
from mstdb.feedback import Advance, counted, log, progress
from mstdb.limits import MAX_SAMPLES, count_jobs, free_memory
from mstdb.option_names import option
from mstdb.results import Alpha
from mstdb.store import catalogue, experiments, statistics
from mstdb.store.connection import Store
from mstdb.store.records import PreparedGraph, Request
from mstdb.store.selection import Selection, check_name, stored_graphs
from mstdb.workflows.requests import make_requests
from mstdb.workflows.sweep.batches import Batch, solve_batch
from mstdb.workflows.sweep.launching import has_started_early
from mstdb.workflows.sweep.local_workers import on_processes
from mstdb.workflows.sweep.pools import Solved
from mstdb.workflows.sweep.settings import SweepSettings

KEEP = ("edges", "summary")

_COMMIT_SECONDS = 0.5
_COMMIT_EDGES = 400_000  # whose rows take about a second to write
_SAMPLES_PER_LOOKUP = 1000
_BATCH_SAMPLES = 100
_BATCH_EDGES = 500_000
_EDGES_WORTH_A_JOB = 2_000_000  # less work is over before a process has started
_BYTES_PER_JOB = 150_000_000
_BYTES_PER_EDGE_AND_JOB = 100
_OVERHEAD_EDGES = 5000  # a sample's fixed cost, for the estimate of the time left


@dataclass(frozen=True)
class _Plan:
    name: str
    recipes: Sequence[Recipe]  # sample 0 of each size and each combination of parameters
    samples: int
    requests: Sequence[Request]
    keep_rows: bool
    measures: bool

    @property
    def definition(self) -> experiments.Definition:
        recipe = self.recipes[0]
        parameters = merged(one.parameters for one in self.recipes)
        return experiments.Definition(recipe.model, parameters, recipe.seed)


def _checked(settings: SweepSettings) -> _Plan:
    check_name("experiment", settings.name)
    if settings.keep not in KEEP:
        raise InputError(
            f"A sweep cannot keep {settings.keep!r}.\nChoose one of {', '.join(KEEP)}."
        )
    if not settings.nodes:
        raise InputError(
            f"A sweep needs at least one size.\nPass one, as in {option('nodes', 100)}."
        )
    seed, sizes = settings.seed, settings.nodes
    recipes = (
        make_recipe(settings.model, size, parameters, seed)
        for parameters in combinations(settings.parameters)
        for size in sizes
    )
    return _Plan(
        name=settings.name,
        recipes=list(dict.fromkeys(recipes)),
        samples=whole_number(settings.samples, "The number of samples", least=1, most=MAX_SAMPLES),
        requests=make_requests(
            None, settings.schemes, maximum=settings.maximum, ties=settings.ties, seed=seed
        ),
        keep_rows=settings.keep == "edges",
        measures=settings.measures,
    )


def run_sweep(store: Store, settings: SweepSettings) -> list[Alpha]:
    """Complete the experiment, and return its α."""
    plan, jobs = _checked(settings), count_jobs(settings.jobs)
    store.check_writable()

    sweep_id = _find(store, plan)
    lacking = {recipe: _count_missing(store, plan, recipe, sweep_id) for recipe in plan.recipes}
    wanted = plan.samples * len(lacking)
    if stored := wanted - sum(lacking.values()):
        log.info(
            "%s: %s of %s stored already.", plan.name, f"{stored:,}", counted(wanted, "sample")
        )
    if any(lacking.values()):
        cost = sum(n * (recipe.expected_edges + _OVERHEAD_EDGES) for recipe, n in lacking.items())
        task = f"Sweeping {counted(wanted - stored, 'sample')}"
        pool = _pool(store, plan, cost, jobs, settings.scheduler)
        with pool as results, progress(task, cost) as advance:
            _commit_as_they_come(store, plan, results, wanted - stored, sweep_id, advance)
    else:
        _commit(store, plan, [], sweep_id)

    with store.reading() as transaction:
        return statistics.alpha(transaction, Selection(experiment=plan.name))


def _pool(
    store: Store, plan: _Plan, cost: int, jobs: int, scheduler: str | None
) -> AbstractContextManager[Iterator[Solved | None]]:
    batches = _batches(store, plan)
    if scheduler is not None:
        from mstdb.workflows.sweep.dask_workers import on_cluster

        return on_cluster(batches, scheduler)
    largest = max(recipe.expected_edges + recipe.n_nodes for recipe in plan.recipes)
    fitting = free_memory() // (_BYTES_PER_JOB + largest * _BYTES_PER_EDGE_AND_JOB)
    jobs = min(jobs, fitting, cost // _EDGES_WORTH_A_JOB, plan.samples * len(plan.recipes))
    if jobs > 1 or has_started_early():
        return on_processes(batches, max(jobs, 1))
    return nullcontext((batch, solve_batch(batch)) for batch in batches)


def _find(store: Store, plan: _Plan) -> int | None:
    if not store.has_schema():
        return None
    with store.reading() as transaction:
        return experiments.find(transaction, plan.name, plan.definition)


def _count_missing(store: Store, plan: _Plan, first: Recipe, sweep_id: int | None) -> int:
    """Samples past the experiment's last are all missing, and need no lookup."""
    if sweep_id is None:
        return plan.samples
    with store.reading() as transaction:
        reached = experiments.samples_reached(transaction, sweep_id, first.n_nodes)
    begun = replace(plan, samples=min(reached, plan.samples))
    return sum(1 for _ in _missing(store, begun, first)) + plan.samples - begun.samples


def _missing(
    store: Store, plan: _Plan, first: Recipe
) -> Iterator[tuple[Recipe, Sequence[Request]]]:
    """Yield the samples of one size that the experiment lacks, in whole or in part."""
    for start in range(0, plan.samples, _SAMPLES_PER_LOOKUP):
        indices = range(start, min(start + _SAMPLES_PER_LOOKUP, plan.samples))
        recipes = {recipe.name: recipe for recipe in map(first.with_sample, indices)}
        if not store.has_schema():
            yield from ((recipe, plan.requests) for recipe in recipes.values())
            continue
        with store.reading() as transaction:
            found = experiments.find(transaction, plan.name, plan.definition)
            ids = stored_graphs(transaction, recipes)
            held = catalogue.stored_requests(transaction, list(ids.values()))
            run_ids = [run.run_id for runs in held.values() for run in runs.values()]
            own = experiments.runs_among(transaction, found or 0, run_ids)
        for name, recipe in recipes.items():
            runs = held.get(ids.get(name, 0), {})
            lacking = [
                request
                for request in plan.requests
                if request not in runs or not runs[request].covers(plan.keep_rows, plan.measures)
            ]
            if lacking or any(runs[request].run_id not in own for request in plan.requests):
                yield recipe, lacking


def _batches(store: Store, plan: _Plan) -> Iterator[Batch]:
    batch_edges = _COMMIT_EDGES // 2 if plan.keep_rows else _BATCH_EDGES
    for first in plan.recipes:
        edges = max(first.expected_edges, first.n_nodes)
        size = max(1, min(_BATCH_SAMPLES, batch_edges // edges))
        missing = _missing(store, plan, first)
        while samples := list(islice(missing, size)):
            yield Batch(samples, plan.keep_rows, plan.measures, edges * len(samples))


def _commit_as_they_come(
    store: Store,
    plan: _Plan,
    results: Iterable[Solved | None],
    samples_left: int,
    sweep_id: int | None,
    advance: Advance,
) -> None:
    finished: list[PreparedGraph] = []
    edges, due = 0, 0.0  # the first commit may make the schema, best while workers still have work
    for result in results:
        if result:
            batch, entries = result
            finished += entries
            samples_left -= len(entries)
            edges += batch.edges * batch.keep_rows
            advance(len(entries) * (batch.samples[0][0].expected_edges + _OVERHEAD_EDGES))
        full = edges >= _COMMIT_EDGES or len(finished) >= 2 * _SAMPLES_PER_LOOKUP
        # Commits shrink towards the end, since the workers are idle during the last one.
        near_the_end = 0 < samples_left <= len(finished) and len(finished) >= _BATCH_SAMPLES
        if finished and (full or near_the_end or time.monotonic() >= due):
            sweep_id = _commit(store, plan, finished, sweep_id)
            finished, edges, due = [], 0, time.monotonic() + _COMMIT_SECONDS
    _commit(store, plan, finished, sweep_id)


def _commit(
    store: Store, plan: _Plan, entries: Sequence[PreparedGraph], sweep_id: int | None
) -> int:
    """The experiment is written with its samples, so a sweep that fails at once leaves nothing."""
    from mstdb.store.saving import save_graphs  # so the workers need not wait for NumPy

    with store.writing() as transaction:
        found = experiments.ensure(transaction, plan.name, plan.definition)
        if sweep_id not in (None, found):
            raise ConflictError(
                f'The experiment "{plan.name}" was deleted during the sweep.\n'
                "Run the command again to start it afresh."
            )
        sizes = dict.fromkeys(recipe.n_nodes for recipe in plan.recipes)
        experiments.extend_plan(transaction, found, sizes, plan.requests, plan.samples)
        _, run_ids = save_graphs(transaction, entries, found)
        # Runs that another sweep or `run-mst` has made were not solved again, but join as well.
        partial = [entry.graph.name for entry in entries if len(entry.runs) < len(plan.requests)]
        graph_ids = list(stored_graphs(transaction, partial).values())
        for held in catalogue.stored_requests(transaction, graph_ids).values():
            run_ids += [held[request].run_id for request in plan.requests if request in held]
        experiments.add_runs(transaction, found, run_ids)
    return found
