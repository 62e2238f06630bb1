"""Users' own names for tracked clusters."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from mstdb.analysis.tree.lasting_numbers import best_partners, shared_counts
from mstdb.attributes import check_attribute_name
from mstdb.engine.parameters import whole_number
from mstdb.errors import ConflictError, InputError, NotFoundError
from mstdb.feedback import counted, log, shown
from mstdb.option_names import command, option
from mstdb.results import Graph
from mstdb.store import tracked_clusters
from mstdb.store.attribute_rows import node_attribute_names, node_attributes
from mstdb.store.connection import Transaction
from mstdb.store.selection import check_name
from mstdb.store.tracked_clusters import TrackedCut
from mstdb.workflows.loading import LoadedTree

_MOST_DISAGREEMENTS = 10  # of each sort
_MOST_PARTS = 4


def number_of(cut: TrackedCut, wanted: int | str) -> int:
    """Return the number that digits spell, or that has this name. It may be retired."""
    if isinstance(wanted, str) and not wanted.isdecimal():
        numbers = [number for number, name in cut.names.items() if name == wanted]
        if not numbers:
            raise NotFoundError(
                f"No cluster at the threshold {cut.threshold:g} has the name {shown(wanted)}.\n"
                f"{command('clusters', cut.run_id)} lists the numbers and names."
            )
        return max(numbers, key=cut.cluster.__contains__)
    number = whole_number(int(wanted) if isinstance(wanted, str) else wanted, "A cluster", least=1)
    if number > cut.highest:
        raise NotFoundError(
            f"There is no cluster {number} at the threshold {cut.threshold:g}.\n"
            f"The highest number so far is {cut.highest}."
        )
    return number


def set_names(
    transaction: Transaction,
    graph: Graph,
    thresholds: Sequence[float],
    names: Mapping[int, str | None],
) -> None:
    """Name clusters by their numbers. An empty name takes one away."""
    if len(thresholds) != 1:
        raise InputError(
            "Each threshold has its own numbers, so it is unclear which cluster to name.\n"
            f"Give one, as in {option('threshold', f'{thresholds[0]:g}')}."
        )
    (cut,) = _cuts(transaction, graph, thresholds)
    given = {number_of(cut, number): name or None for number, name in names.items()}
    live = set(cut.cluster.tolist())
    holders = {name: n for n, name in cut.names.items() if n in live and n not in given}
    for number, name in given.items():
        if number not in live:
            raise InputError(
                f"The number {number} is retired, so it cannot be named.\n"
                f"{command('changes', graph.name, cluster=number)} says where it went."
            )
        if name is not None:
            check_name("cluster", name)
            if holders.setdefault(name, number) != number:
                raise ConflictError(
                    f"Cluster {holders[name]} has the name {shown(name)} already.\n"
                    "Choose another name, or rename that cluster too."
                )
    tracked_clusters.save_names(transaction, cut.threshold_id, given)


def import_names(
    transaction: Transaction, loaded: LoadedTree, thresholds: Sequence[float], attribute: str
) -> None:
    """Give each value of an attribute, as a name, to the cluster that has most of its nodes."""
    graph = loaded.graph
    check_attribute_name(graph.name, attribute, node_attribute_names(transaction, graph.graph_id))
    column = node_attributes(transaction, graph, [attribute])[attribute]
    nodes = [node for node, value in enumerate(column) if value is not None]
    codes: dict[str, int] = {}
    coded = np.array([codes.setdefault(str(column[n]), len(codes)) for n in nodes], np.int64)
    texts = list(codes)
    for cut in _cuts(transaction, graph, thresholds):
        cluster = cut.cluster[nodes]
        given = {number: texts[code] for number, code in best_partners(coded, cluster).items()}
        live, taken = set(cut.cluster.tolist()), set(given.values())
        freed = {n: None for n, name in cut.names.items() if n in live and name in taken}
        tracked_clusters.save_names(transaction, cut.threshold_id, {**freed, **given})
        named = counted(len(given), "cluster")
        log.info("At %g, named %s after %s.", cut.threshold, named, shown(attribute))
        shared = [(texts[code], number, n) for code, number, n in shared_counts(coded, cluster)]
        _tell_disagreements(cut.threshold, shared, given)


def _tell_disagreements(
    threshold: float, shared: Sequence[tuple[str, int, int]], given: Mapping[int, str]
) -> None:
    """Warn of each name that lies in several clusters, and each cluster with several names."""
    of_name, of_cluster = defaultdict(list), defaultdict(list)
    for name, number, count in shared:
        of_name[name].append(f"{number} ({counted(count, 'node')})")
        of_cluster[number].append(f"{shown(name)} ({counted(count, 'node')})")
    holders = {name: f"cluster {number}" for number, name in given.items()}
    split = [
        f"{shown(name)} lies in the clusters {_some(parts)}. The name goes to "
        f"{holders.get(name, 'none of them')}."
        for name, parts in of_name.items()
        if parts[1:]
    ]
    mixed = [
        f"cluster {number} joins {_some(parts)}. It is named "
        f"{shown(given[number]) if number in given else 'after none of them'}."
        for number, parts in of_cluster.items()
        if parts[1:]
    ]
    for lines, noun in ((split, "name"), (mixed, "cluster")):
        for line in lines[:_MOST_DISAGREEMENTS]:
            log.warning("Warning: At %g, %s", threshold, line)
        if rest := lines[_MOST_DISAGREEMENTS:]:
            log.warning("The same holds for %s.", counted(len(rest), f"more {noun}"))


def _some(parts: Sequence[str]) -> str:
    if len(parts) > _MOST_PARTS:
        parts = [*parts[: _MOST_PARTS - 1], f"{len(parts) - _MOST_PARTS + 1:,} others"]
    return f"{', '.join(parts[:-1])} and {parts[-1]}"


def _cuts(transaction: Transaction, graph: Graph, thresholds: Sequence[float]) -> list[TrackedCut]:
    cuts = tracked_clusters.cuts(transaction, graph.graph_id)
    return [cut for cut in cuts if cut.threshold in thresholds]
