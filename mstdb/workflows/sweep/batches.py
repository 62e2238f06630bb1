"""A sweep's unit of work, which depends on nothing but its own fields."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from mstdb.engine.recipes import Recipe
from mstdb.store.records import PreparedGraph, Request


@dataclass(frozen=True)
class Batch:
    """Samples of one size, each with the requests that it lacks."""

    samples: Sequence[tuple[Recipe, Sequence[Request]]]
    keep_rows: bool
    measures: bool
    edges: int  # expected, in all its graphs


def solve_batch(batch: Batch) -> list[PreparedGraph]:
    from mstdb.workflows.solving import generated, solve

    entries = []
    for recipe, requests in batch.samples:
        started = time.perf_counter()
        subject = generated(recipe)
        seconds = time.perf_counter() - started
        runs = [
            solve(
                subject,
                request,
                measures=batch.measures,
                keep_rows=batch.keep_rows,
                load_seconds=seconds,
            )
            for request in requests
        ]
        entries.append(
            PreparedGraph(subject.graph, subject.topology if batch.keep_rows else None, runs=runs)
        )
    return entries
