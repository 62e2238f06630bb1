"""Make a simple graph of an edge list: drop self-loops, merge parallel and reverse edges."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mstdb.engine.checks import checked_arrays, sum_overflows
from mstdb.engine.topology import EdgeIds, Topology, Weights
from mstdb.errors import InputError
from mstdb.option_names import option
from mstdb.output import printable

DUPLICATE_RULES = ("min", "max", "sum", "mean", "error")

Indices = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Cleaned:
    """A simple graph, and what had to go to make it one."""

    topology: Topology
    weight: Weights
    n_self_loops: int
    n_merged: int  # entries that vanished into an earlier one
    n_merged_differing: int  # pairs of nodes whose entries differed in weight


def clean(
    n_nodes: int,
    source: ArrayLike,
    target: ArrayLike,
    weight: ArrayLike,
    duplicates: str = "min",
    labels: Sequence[str] | None = None,
) -> Cleaned:
    """Check the arrays and clean them. Edges keep the order and the ends of their first entry."""
    check_duplicates_rule(duplicates)
    topology, weights = checked_arrays(n_nodes, source, target, weight)
    n_entries = topology.n_edges
    proper = topology.source != topology.target
    if not proper.all():
        topology, weights = _only(topology, proper), weights[proper]
    n_proper = topology.n_edges
    weights = weights + 0.0  # a copy of our own, in which −0.0 is 0.0

    def name_edge(edge: int) -> str:
        ends = int(topology.source[edge]), int(topology.target[edge])
        return " – ".join(printable(str(end if labels is None else labels[end])) for end in ends)

    n_differing = 0
    if len(suspects := _suspects(topology)):
        later, first = (suspects[entries] for entries in _repeats(topology.keep(suspects)))
        n_differing = _merge(weights, later, first, duplicates, name_edge)
        kept = np.ones(n_proper, np.bool_)
        kept[later] = False
        topology, weights = _only(topology, kept), weights[kept]
    if sum_overflows(weights):
        raise InputError(
            "The weights add up to more than a 64-bit float can hold (1.8e308).\nRescale them."
        )
    return Cleaned(topology, weights, n_entries - n_proper, n_proper - len(weights), n_differing)


def check_duplicates_rule(duplicates: str) -> None:
    if duplicates not in DUPLICATE_RULES:
        raise InputError(
            f"There is no rule {duplicates!r} for duplicates.\n"
            f"Choose one of {', '.join(DUPLICATE_RULES)}."
        )


def _only(topology: Topology, kept: NDArray[np.bool_]) -> Topology:
    return Topology(topology.n_nodes, topology.source[kept], topology.target[kept])


def _pair_keys(topology: Topology) -> Indices:
    """Return for each edge a number that it shares with just the edges between the same nodes."""
    keys: Indices = np.minimum(topology.source, topology.target).astype(np.int64)
    keys *= topology.n_nodes
    keys += np.maximum(topology.source, topology.target)
    return keys


def _suspects(topology: Topology) -> EdgeIds:
    """Return entries among which are all those of repeated pairs: as a rule few or none.

    Sorting bare keys is several times as fast as finding out where they came from.
    """
    keys = _pair_keys(topology)
    keys.sort()
    repeated = keys[1:][keys[1:] == keys[:-1]]
    if len(repeated) == 0:
        return np.empty(0, np.int32)
    if len(repeated) > topology.n_nodes // 2:  # as where each edge is given in both directions
        return np.arange(topology.n_edges, dtype=np.int32)
    involved = np.zeros(topology.n_nodes, np.bool_)
    for ends in np.divmod(repeated, topology.n_nodes):
        involved[ends] = True
    return np.flatnonzero(involved[topology.source] & involved[topology.target]).astype(np.int32)


def _repeats(topology: Topology) -> tuple[Indices, Indices]:
    """Return the entries that repeat a pair, and for each the pair's first entry.

    The entries of one pair stand together, in ascending order.
    """
    keys = _pair_keys(topology)
    if topology.n_nodes**2 << topology.n_edges.bit_length() <= 2**64:
        order = _sort_stably(keys)
    else:  # too wide to share 64 bits with an id, so sort on one half and then on the other
        order = _sort_stably(keys & 0xFFFFFFFF)
        order = order[_sort_stably(keys[order] >> 32)]
        keys.sort()
    before = np.flatnonzero(keys[1:] == keys[:-1])
    opens_pair = np.diff(before, prepend=-2) > 1
    return order[before + 1], order[np.maximum.accumulate(before * opens_pair)]


def _sort_stably(keys: Indices) -> Indices:
    """Sort in place and return where each key was. Packing the two is far faster than `argsort`."""
    id_bits = len(keys).bit_length()
    packed = keys.view(np.uint64)
    packed <<= np.uint64(id_bits)
    packed |= np.arange(len(keys), dtype=np.uint64)
    packed.sort()
    order: Indices = keys & (2**id_bits - 1)
    packed >>= np.uint64(id_bits)
    return order


def _merge(
    weight: Weights, later: EdgeIds, first: EdgeIds, rule: str, name_edge: Callable[[int], str]
) -> int:
    """Fold the `later` weights into the `first` in place, and count the pairs that differed."""
    if rule == "error":
        raise InputError(
            f"The edge {name_edge(int(first[later.argmin()]))} is given more than once.\n"
            f"Remove the repeats, or pass {option('duplicates')} with min, max, sum or mean."
        )
    opens_pair = np.diff(first, prepend=-1) != 0
    pair, edges = np.cumsum(opens_pair) - 1, first[opens_pair]
    merged, repeated = weight[edges], weight[later]
    low, high = merged.copy(), merged.copy()
    np.minimum.at(low, pair, repeated)
    np.maximum.at(high, pair, repeated)
    if rule in ("min", "max"):
        merged = low if rule == "min" else high
    else:
        with np.errstate(over="ignore", under="ignore"):
            np.add.at(merged, pair, repeated)  # one by one in the order given, on any machine
            if not np.isfinite(merged).all():
                raise InputError(
                    f"The weights of the edge {name_edge(int(edges[np.isfinite(merged).argmin()]))}"
                    " add up to more than a 64-bit float can hold (1.8e308).\nRescale them."
                )
            if rule == "mean":  # clipped, so that rounding cannot move the mean of equal weights
                merged = np.clip(merged / (np.bincount(pair) + 1), low, high)
    weight[edges] = merged + 0.0
    return int(np.count_nonzero(low != high))
