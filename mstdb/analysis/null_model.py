"""Whether a graph's weights shape its tree, by shuffling them over the edges."""

import statistics
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from mstdb.analysis.null_verdict import SHAPE_MEASURES, on_hubs, on_shape_and_weight, on_type
from mstdb.analysis.permutation import Table, joint_p, two_sided_p, without_rounding
from mstdb.analysis.shuffled_trees import dealt_sum, dealt_tree
from mstdb.analysis.theta import centred_log_products, estimate_theta, obstacle
from mstdb.analysis.tree.measures import forest_measures
from mstdb.engine.kruskal import edge_order
from mstdb.engine.parameters import whole_number
from mstdb.engine.streams import permutation, stream
from mstdb.engine.summary import total
from mstdb.engine.topology import EdgeIds, Topology, Weights
from mstdb.errors import InputError
from mstdb.feedback import counted, progress
from mstdb.limits import check_memory
from mstdb.results import NullMeasure

# A fixed list, since one more measure would change every joint p-value.
_MEASURES = (*SHAPE_MEASURES, "bottleneck", "is_unique")
_EDGES_PER_BATCH = 20_000
_LARGEST_BATCH = 50


@dataclass(frozen=True, kw_only=True)
class NullOutcome:
    """The findings of a null test: α first, then the tree measures."""

    measures: tuple[NullMeasure, ...]
    joint_p_value: float  # for all the measures at once
    theta: float | None
    theta_stderr: float | None
    theta_p_value: float | None
    behaviour: str  # "type 1", "type 2" or "neither"
    verdict: str
    shape_p_value: float  # for the measures of shape alone


def null_test(
    topology: Topology,
    weight: Weights,
    *,
    key: str,
    seed: int,
    samples: int,
    maximum: bool,
    jobs: int,
    all_pairs: bool = False,
) -> NullOutcome:
    """Compare the tree with those of `samples` shuffles. `key` and `seed` decide the answer.

    `all_pairs` says that the graph joins every pair that has a value, so that degrees mean nothing.
    """
    samples = whole_number(samples, "The number of samples", least=1)
    jobs = whole_number(jobs, "The number of jobs", least=1)
    _check(topology, samples, jobs)
    observed = edge_order(weight, maximum=maximum, ties=stream("null ties", key, seed))
    best_first = weight[observed]
    scaled = best_first / (np.abs(best_first).max() or 1.0)  # sums stay finite
    graph_weight = total(weight) if weight.min() >= 0 else 0.0
    x = centred_log_products(topology)

    def measure(order: EdgeIds) -> list[float | None]:
        # The sorted weights go to the edges in this order, which also settles their ties.
        # So one random order is both a shuffle and a random tie rule.
        tree = dealt_tree(topology, best_first, order)
        shape = forest_measures(tree.forest, tree.weight, maximum=maximum, is_unique=tree.is_unique)
        alpha = total(tree.weight) / graph_weight if graph_weight else None
        trend, hubs = dealt_sum(scaled, order, x), float(x.take(tree.edges).sum())
        return [trend, hubs, alpha, *(getattr(shape, name) for name in _MEASURES)]

    def shuffled(sample: int) -> list[float | None]:
        return measure(permutation(stream(f"null shuffle {sample}", key, seed), len(weight)))

    table = np.empty((samples + 1, 3 + len(_MEASURES)))  # None becomes NaN
    table[0] = measure(observed)
    batch = min(1 + _EDGES_PER_BATCH // (topology.n_edges + topology.n_nodes), _LARGEST_BATCH)
    _fill(table[1:], shuffled, jobs, batch)

    trend, hubs, table = table[:, 0], table[:, 1], table[:, 2:]
    if graph_weight:  # of the measures, only α is rounded along the way
        table[:, 0] = without_rounding(table[:, 0], table[0, 0])
    measures = [_compare(*column) for column in zip(("alpha", *_MEASURES), table.T, strict=True)]
    shape_p = joint_p(table[:, 1 : 1 + len(SHAPE_MEASURES)])

    has_cycle = len(dealt_tree(topology, best_first, observed).edges) < topology.n_edges
    theta = theta_p = None
    behaviour = "neither"
    if reason := "the graph joins all pairs of nodes" if all_pairs else obstacle(x, weight):
        on_theta = [f"θ and the types 1 and 2 do not apply, since {reason}."]
    else:
        theta = estimate_theta(topology, x, weight)
        theta_p = two_sided_p(without_rounding(trend, scaled.sum() * np.abs(x).max()))
        behaviour, sentence = on_type(theta, theta_p, samples)
        on_theta = [sentence]
        if behaviour != "neither" and has_cycle:
            on_theta.append(on_hubs(without_rounding(hubs, float(np.abs(x).sum()))))
    if not has_cycle:
        on_tree = ["The graph has no cycle, so every edge is in the tree, whatever it weighs."]
    elif best_first[0] == best_first[-1]:  # a small p-value could only be chance
        on_tree = ["All weights are equal, so the tie rule alone shapes the tree."]
    else:
        on_tree = on_shape_and_weight(measures, shape_p, samples)
    return NullOutcome(
        measures=tuple(measures),
        joint_p_value=joint_p(table),
        theta=theta.value if theta else None,
        theta_stderr=theta.stderr if theta else None,
        theta_p_value=theta_p,
        behaviour=behaviour,
        verdict=" ".join([*on_tree, *on_theta]),
        shape_p_value=shape_p,
    )


def _check(topology: Topology, samples: int, jobs: int) -> None:
    if topology.n_edges == 0:
        raise InputError("The graph has no edges, so no weights to shuffle.\nUse another graph.")
    per_job = 4 * topology.n_edges + 120 * topology.n_nodes
    check_memory(
        80 * topology.n_edges + min(jobs, samples) * per_job + 500 * samples,
        f"A null test of {counted(samples, 'sample')} in {counted(jobs, 'job')}",
    )


def _fill(rows: Table, row: Callable[[int], list[float | None]], jobs: int, batch: int) -> None:
    def work(start: int) -> int:
        samples = range(start, min(start + batch, len(rows)))
        for sample in samples:
            rows[sample] = row(sample)
        return len(samples)

    running: deque[Future[int]] = deque()
    pool = ThreadPoolExecutor(jobs)
    try:
        with progress("Shuffling weights", len(rows)) as advance:
            for start in range(0, len(rows), batch):
                running.append(pool.submit(work, start))
                if len(running) == 2 * jobs:
                    advance(running.popleft().result())
            while running:
                advance(running.popleft().result())
    finally:
        pool.shutdown(cancel_futures=True)


def _compare(name: str, values: Table) -> NullMeasure:
    if np.isnan(values).any():
        return NullMeasure(measure=name, observed=None, null_mean=None, null_std=None, p_value=None)
    null = values[1:].tolist()
    return NullMeasure(
        measure=name,
        observed=float(values[0]),
        null_mean=statistics.mean(null),
        null_std=statistics.stdev(null) if len(null) > 1 else None,
        p_value=two_sided_p(values),
    )
