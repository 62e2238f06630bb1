"""A row for each cluster: its size, what its nodes' attributes say, and how wide it is."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import median
from typing import Any

import numpy as np

from mstdb.analysis.tree.lasting_numbers import Integers
from mstdb.attributes import Value, check_attribute_name, is_numeric
from mstdb.engine.pairs.kinds import EDGES, POINTWISE_SCHEMES
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.subtables import take_rows
from mstdb.engine.pairs.workload import work_per_pair
from mstdb.feedback import log
from mstdb.results.groupings import ClusterTable
from mstdb.store.attribute_rows import node_attribute_names, node_attributes, node_dates
from mstdb.store.connection import Store
from mstdb.workflows.loading import LoadedTree, load_pairs
from mstdb.workflows.requests import default_schemes

MAX_WIDTH_WORK = 5 * 10**11  # pairs × columns within clusters, which take about half a minute
_OWN_TABLE_FROM = 32  # nodes. The pairs of smaller clusters are listed, and weighed together
_LISTED_AT_ONCE = 2**20


def summarise(
    store: Store,
    loaded: LoadedTree,
    cuts: Mapping[float | None, Integers],
    names: Mapping[float, Mapping[int, str]],
    by: Sequence[str],
    stability: Sequence[float] | None = None,
) -> ClusterTable:
    """Return the clusters of each cut, largest first. Nodes with the number 0 are in none."""
    rows = [(at, *cluster) for at, cut in cuts.items() for cluster in _members(cut)]
    groups = [nodes.tolist() for *_, nodes in rows]
    make_ups, ranges = {}, {}
    with store.reading() as transaction:
        known = node_attribute_names(transaction, loaded.graph.graph_id)
        for name in by:
            check_attribute_name(loaded.graph.name, name, known)
            column = node_attributes(transaction, loaded.graph, [name])[name]
            make_ups[name] = [dict(Counter(column[n] for n in g).most_common()) for g in groups]
            if dates := node_dates(transaction, loaded.graph, name):
                ranges[name] = _spread(dates, groups, first=min, last=max)
            elif is_numeric(column):
                ranges[name] = _spread(column, groups, min=min, median=median, max=max)
    named = [None if at is None else names.get(at, {}).get(number) for at, number, _ in rows]
    widths = _worst_weights(store, loaded, [nodes for *_, nodes in rows])
    return ClusterTable(
        threshold=[row[0] for row in rows],
        cluster=[row[1] for row in rows],
        size=list(map(len, groups)),
        first_node=[loaded.labels[group[0]] for group in groups],
        by=by[0] if by else None,
        make_up=make_ups[by[0]] if by else [{} for _ in rows],
        stability=None if stability is None else [stability[row[1] - 1] for row in rows],
        cluster_name=named if any(named) else None,
        largest_distance=None if loaded.maximum else widths,
        smallest_weight=widths if loaded.maximum else None,
        make_ups=make_ups,
        ranges=ranges,
    )


def _members(cut: Integers) -> list[tuple[int, Integers]]:
    """Return each cluster's number and nodes, by falling size and then by number."""
    order = np.argsort(cut, kind="stable").astype(np.int32)
    numbers, starts = np.unique(cut[order], return_index=True)
    clusters = zip(numbers.tolist(), np.split(order, starts[1:]), strict=True)
    return sorted((pair for pair in clusters if pair[0]), key=lambda pair: -len(pair[1]))


def _spread(
    column: Sequence[Value], groups: Sequence[Sequence[int]], **measures: Any
) -> dict[str, list[Value]]:
    found = defaultdict(list)
    for nodes in groups:
        values = [value for node in nodes if (value := column[node]) is not None]
        for key, measure in measures.items():
            found[key].append(measure(values) if values else None)
    return {key: found[key] for key in measures}


def _worst_weights(
    store: Store, loaded: LoadedTree, groups: Sequence[Integers]
) -> list[float | None] | None:
    """Return the worst weight between any two nodes of each cluster, if the graph is a table.

    Single linkage can chain, so that may be far past the threshold. A single node has none.
    """
    if loaded.graph.kind == EDGES:
        return None
    scheme = loaded.run.scheme
    if scheme not in POINTWISE_SCHEMES:
        scheme = default_schemes(loaded.graph)[0]
    with store.reading() as transaction:
        table = load_pairs(transaction, loaded.graph).observations
    n_pairs = sum(len(nodes) * (len(nodes) - 1) // 2 for nodes in groups)
    if n_pairs * work_per_pair(table) > MAX_WIDTH_WORK:
        log.info(
            "Left out the largest distances: it would take too long to compare %s pairs.",
            f"{n_pairs:,}",
        )
        return None
    worse = np.fmin if loaded.maximum else np.fmax
    worst = np.full(len(groups), np.nan)
    for group, weight in _inner_weights(table, scheme, groups):
        if isinstance(group, int):
            worst[group] = worse.reduce(weight, initial=worst[group])
        else:
            worse.at(worst, group, weight)
    return [None if np.isnan(value) else value for value in worst.tolist()]


def _inner_weights(
    table: Observations, scheme: str, groups: Sequence[Integers]
) -> Iterator[tuple[int | Integers, Any]]:
    """Yield the weights of all pairs within the groups, with the group of all or of each."""
    from mstdb.engine.pairs.scanning import Scan

    by_size = defaultdict(list)
    for group, nodes in enumerate(groups):
        if len(nodes) >= _OWN_TABLE_FROM:
            scan = Scan(take_rows(table, nodes), scheme)
            for weight in scan.each("Measuring a cluster", scan.weigh_block):
                yield group, weight
        elif len(nodes) > 1:
            by_size[len(nodes)].append(group)
    whole = Scan(table, scheme) if by_size else None
    for size, alike in by_size.items():
        assert whole is not None
        a, b = np.triu_indices(size, 1)
        for start in range(0, len(alike), step := _LISTED_AT_ONCE // len(a)):
            part = alike[start : start + step]
            nodes = np.array([groups[group] for group in part], np.int32)
            yield (
                np.repeat(part, len(a)),
                whole.weigh_listed(nodes[:, a].ravel(), nodes[:, b].ravel()),
            )
