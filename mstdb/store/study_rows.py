"""What a study needs to know about all of its runs at once."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby, pairwise
from operator import itemgetter

from sqlalchemy import select

from mstdb.store.connection import Transaction, among
from mstdb.store.measure_rows import StoredMeasures, from_row
from mstdb.store.models import (
    EXPERIMENT_GRAPHS,
    EXPERIMENTS,
    GRAPH_OBSERVATIONS,
    GRAPHS,
    TREE_MEASURES,
)


@dataclass(frozen=True)
class WindowPlace:
    """Where a window lies in its table, and among the windows of its experiment."""

    experiment: str | None
    table_id: int
    start: int
    stop: int
    previous_graph_id: int | None


def any_overlap(windows: Iterable[WindowPlace | None]) -> bool:
    """Say whether two of these windows share rows of a table."""
    spans = sorted((window.table_id, window.start, window.stop) for window in windows if window)
    return any(one[0] == later[0] and later[1] < one[2] for one, later in pairwise(spans))


def measures_by_run(transaction: Transaction, run_ids: Iterable[int]) -> dict[int, StoredMeasures]:
    """Return the measures of those runs that have stored ones."""
    queries = map(select(TREE_MEASURES).where, among(TREE_MEASURES.c.run_id, run_ids))
    rows = (row for query in queries for row in transaction.connection.execute(query))
    return {row.run_id: from_row(row) for row in rows}


def window_places(transaction: Transaction, experiment: str | None) -> dict[int, WindowPlace]:
    """Return the windows of an experiment by graph id, or all windows, each in its oldest one."""
    use, member = GRAPH_OBSERVATIONS.c, EXPERIMENT_GRAPHS.c
    query = (
        select(EXPERIMENTS.c.name, member.experiment_id, GRAPH_OBSERVATIONS)
        .add_columns(GRAPHS.c.kind, GRAPHS.c.metric, GRAPHS.c.labels_hash, GRAPHS.c.reading)
        .select_from(GRAPH_OBSERVATIONS.join(GRAPHS, GRAPHS.c.graph_id == use.graph_id))
        .outerjoin(EXPERIMENT_GRAPHS, member.graph_id == use.graph_id)
        .outerjoin(EXPERIMENTS, EXPERIMENTS.c.experiment_id == member.experiment_id)
        .where(use.window_start.is_not(None))
    )
    if experiment is not None:
        query = query.where(EXPERIMENTS.c.name == experiment)
    series = defaultdict(list)
    for row in transaction.connection.execute(query):
        # The windows of a longer table count their rows as the table that it continues does.
        table_id, shift = json.loads(row.reading or "{}").get("continues", (row.observations_id, 0))
        alike = row.window_length, row.kind, row.metric, row.labels_hash
        key = row.experiment_id or 0, row.name, table_id, *alike
        series[key].append((row.window_start + shift, row.graph_id))
    places: dict[int, WindowPlace] = {}
    for (_, name, table_id, length, *_), windows in sorted(series.items()):
        previous = None
        for start, copies in groupby(sorted(windows), itemgetter(0)):
            for _, graph_id in copies:  # one window may be stored under several names
                place = WindowPlace(name, table_id, start, start + length, previous)
                places.setdefault(graph_id, place)
            previous = graph_id
    return places
