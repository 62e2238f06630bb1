"""The random graph models. Each builds a simple graph, the smaller id first on every edge."""

import math

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.graph_models import MODELS
from mstdb.engine.jit import kernel
from mstdb.engine.portable import log, log1p, power
from mstdb.engine.recipes import Recipe
from mstdb.engine.streams import Stream, draw, fill, shuffle, stream
from mstdb.engine.topology import NodeIds, Topology
from mstdb.lazy import load
from mstdb.limits import check_size

_BATCH = 256  # random numbers drawn at once, which vectorises


def generate(recipe: Recipe) -> Topology:
    """Return the recipe's graph, which is the same on every machine and in every release."""
    check_size(recipe.n_nodes, recipe.expected_edges)  # it may have been made on a larger machine
    random = stream("graph", recipe.key, recipe.seed)
    build = load(MODELS[recipe.model].generate)
    topology: Topology = build(recipe.n_nodes, random, **recipe.arguments)
    return topology


def ba(n_nodes: int, random: Stream, m: int) -> Topology:
    """Barabási–Albert: a complete graph on m + 1 nodes, then m edges for each new node."""
    source, target = _room_for(m * n_nodes - m * (m + 1) // 2)
    _attach(m, source, target, np.zeros(n_nodes, np.int32), np.empty(_BATCH), *random)
    return Topology(n_nodes, source, target)


def er(n_nodes: int, random: Stream, mean_degree: float = 0, p: float | None = None) -> Topology:
    """Erdős–Rényi: each pair of nodes is an edge with probability p."""
    p = float(mean_degree / max(n_nodes - 1, 1) if p is None else p)
    if p == 0:
        return Topology(n_nodes, *_room_for(0))
    mean = p * n_nodes * (n_nodes - 1) / 2
    n_edges = int(mean + 2 * math.sqrt(mean))
    while True:  # a second time for the one graph in 40 that outgrows its room
        source, target = _room_for(n_edges)
        n_edges = _skip_pairs(n_nodes, p, source, target, *random)
        if n_edges <= len(source):
            return Topology(n_nodes, source[:n_edges], target[:n_edges])


def configuration(
    n_nodes: int, random: Stream, exponent: float, min_degree: int, max_degree: int | None = None
) -> Topology:
    """Power-law degrees, their stubs paired at random, with loops and repeated edges erased."""
    top = min(n_nodes - 1, max_degree or n_nodes)
    degrees = np.empty(n_nodes, np.int32)
    tail = np.empty(top - min_degree + 1)
    n_stubs = _draw_degrees(float(exponent), min_degree, tail, degrees, *random)
    check_size(n_nodes, n_stubs // 2)
    stubs = np.repeat(np.arange(n_nodes, dtype=np.int32), degrees)
    shuffle(stubs, random.start, random.salt, n_nodes)
    source, target = _room_for(n_stubs // 2)
    n_edges = _pair_stubs(stubs, source, target, np.full((2, n_nodes), -1, np.int32))
    return Topology(n_nodes, source[:n_edges], target[:n_edges])


def complete(n_nodes: int, random: Stream) -> Topology:
    """Every pair of nodes is an edge."""
    source, target = _room_for(n_nodes * (n_nodes - 1) // 2)
    _join_all(n_nodes, source, target)
    return Topology(n_nodes, source, target)


def _room_for(n_edges: int) -> tuple[NodeIds, NodeIds]:
    return np.empty(n_edges, np.int32), np.empty(n_edges, np.int32)


@kernel
def _join_all(n_nodes: int, source: NodeIds, target: NodeIds) -> int:
    edge = 0
    for low in range(n_nodes):
        for high in range(low + 1, n_nodes):
            source[edge], target[edge] = low, high
            edge += 1
    return edge


@kernel
def _attach(
    m: int,
    source: NodeIds,
    target: NodeIds,
    chosen_by: NodeIds,
    batch: NDArray[np.float64],
    start: int,
    salt: int,
) -> None:
    """A random end of a random edge is a node in proportion to its degree (Batagelj–Brandes)."""
    edge = _join_all(m + 1, source, target)
    new, n_ends, last, draws = m + 1, 2 * edge, edge + m, 0
    while new < len(chosen_by):
        fill(batch, start, salt, np.int64(draws))
        draws += _BATCH
        for i in range(_BATCH):
            end = np.int64(batch[i] * n_ends)
            # Both ends are read before one is chosen, since a branch here cannot be predicted.
            older, newer = source[np.uint32(end >> 1)], target[np.uint32(end >> 1)]
            old = np.uint32(older + (newer - older) * (end & 1))
            if chosen_by[old] == new:
                continue
            chosen_by[old] = new
            source[np.uint32(edge)], target[np.uint32(edge)] = old, new
            edge += 1
            if edge == last:
                new, n_ends, last = new + 1, 2 * edge, edge + m
                if new == len(chosen_by):
                    break


@kernel
def _skip_pairs(
    n_nodes: int, p: float, source: NodeIds, target: NodeIds, start: int, salt: int
) -> int:
    """Leap from edge to edge over geometric gaps. Count them all, and write those that fit."""
    log_miss = log1p(-p) if p < 1.0 else -math.inf
    edge, low, high = 0, -1, 1
    while True:
        gap = log(draw(start, salt, edge)) / log_miss
        low += 1 + int(min(gap, 2.0**62))
        while low >= high and high < n_nodes:
            low -= high
            high += 1
        if high >= n_nodes:
            return edge
        if edge < len(source):
            source[edge], target[edge] = low, high
        edge += 1


@kernel
def _draw_degrees(
    exponent: float,
    min_degree: int,
    tail: NDArray[np.float64],
    degrees: NDArray[np.int32],
    start: int,
    salt: int,
) -> int:
    """Invert the exact tail sums of k^−exponent, and return the sum of the degrees."""
    mass = 0.0
    for i in range(len(tail) - 1, -1, -1):
        mass += power((min_degree + i) / min_degree, -exponent)
        tail[i] = mass
    n_stubs = 0
    for node in range(len(degrees)):
        level = draw(start, salt, node) * mass
        i = 1
        while i < len(tail) and tail[i] > level:  # one step for each stub, so linear in all
            i += 1
        degrees[node] = min_degree + i - 1
        n_stubs += degrees[node]
    return n_stubs


@kernel
def _pair_stubs(stubs: NodeIds, source: NodeIds, target: NodeIds, scratch: NodeIds) -> int:
    """Join stubs two by two, keep the first edge of each pair of nodes, and count those kept."""
    first_edge, seen_from = scratch[0], scratch[1]
    next_edge = stubs  # a stub's place is free once it has been read
    for edge in range(len(source)):
        a, b = stubs[2 * edge], stubs[2 * edge + 1]
        source[edge], target[edge] = min(a, b), max(a, b)
    for edge in range(len(source) - 1, -1, -1):
        next_edge[edge] = first_edge[source[edge]]
        first_edge[source[edge]] = edge
    for node in range(len(first_edge)):
        edge = first_edge[node]
        while edge >= 0:
            if seen_from[target[edge]] == node:
                target[edge] = node  # a repeat becomes a loop, and goes with the loops
            seen_from[target[edge]] = node
            edge = next_edge[edge]
    n_edges = 0
    for edge in range(len(source)):
        if source[edge] != target[edge]:
            source[n_edges], target[n_edges] = source[edge], target[edge]
            n_edges += 1
    return n_edges
