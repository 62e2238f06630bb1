"""Weigh the pairs of a table under a scheme, a block at a time."""

from collections.abc import Callable, Generator, Sequence
from typing import TypeVar, cast

import numpy as np

from mstdb.engine.pairs.kinds import KINDS, METRICS, POINTWISE_SCHEMES
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_edges import PairEdges, pair_ids
from mstdb.engine.pairs.pair_sets import (
    PairBlock,
    PairGrid,
    PairList,
    Pairs,
    Weigher,
    cut_into_blocks,
    cut_into_grids,
)
from mstdb.engine.pairs.reachability import checked_rank, cores_of_rows, raised_to_cores
from mstdb.engine.pairs.threads import Threads
from mstdb.engine.pairs.workload import bytes_per_job, can_scan, suits_kd_tree, work_per_pair
from mstdb.engine.scheme_names import parse_scheme
from mstdb.engine.schemes import weigh
from mstdb.engine.topology import NodeIds, Topology, Weights
from mstdb.errors import InputError
from mstdb.feedback import progress
from mstdb.lazy import load

Answer = TypeVar("Answer")
Rows = TypeVar("Rows", PairBlock, PairGrid)
NameEdge = Callable[[int], str]  # takes the id of a pair


def prepare(observations: Observations) -> Weigher:
    """Return the function that gives pairs of this table their original weights."""
    weigher: Weigher = load(METRICS[observations.metric].prepare)(observations)
    return weigher


def blocks_of(observations: Observations) -> list[PairBlock]:
    """Return the blocks in which all pairs of this table are weighed."""
    fewest_rows = METRICS[observations.metric].block_rows
    return cut_into_blocks(observations.n_nodes, work_per_pair(observations), fewest_rows)


def _remembered(observations: Observations, blocks: list[PairBlock]) -> Weigher:
    """Return the table's weigher. A single block is weighed once, for tree, total and ties."""
    if len(blocks) != 1:
        return prepare(observations)
    if "_weights" not in vars(observations):
        vars(observations)["_weights"] = prepare(observations)(blocks[0])
    return lambda pairs: pairs.pick(vars(observations)["_weights"])


class Scan:
    """The pairs of one table under one scheme. NaN stands for a pair that is no edge."""

    def __init__(
        self,
        observations: Observations,
        scheme: str,
        name_edge: NameEdge | None = None,
        jobs: int | None = None,
    ) -> None:
        self.scheme = parse_scheme(scheme).name
        if not can_scan(self.scheme):
            raise InputError(
                f"The scheme {self.scheme} does not apply to the pairs of a table.\n"
                f"Choose one of {', '.join(POINTWISE_SCHEMES)} or reachability:K."
            )
        self.n_nodes = observations.n_nodes
        self.blocks = blocks_of(observations)
        self._original = _remembered(observations, self.blocks)
        self._name_edge, self._bytes_per_job = name_edge, bytes_per_job(observations)
        # Reachability raises the kind's own distances to cores, which come from those distances.
        self.core: Weights | None = None
        if k := checked_rank(observations, self.scheme):
            self.scheme = KINDS[observations.kind].default_scheme
            self.core = self._cores(observations, k, jobs)

    def weigh_listed(self, source: NodeIds, target: NodeIds) -> Weights:
        """Return the weights of these pairs, which have source < target."""
        return self._weigh(PairList(self.n_nodes, source, target))

    def weigh_block(self, block: PairBlock) -> Weights:
        """Return the weights of a block. Do not change them."""
        try:
            return self._weigh(block)
        except InputError:
            # Name the first pair that stops the scheme, in whatever order the blocks were taken.
            for earlier in self.blocks[: self.blocks.index(block)]:
                self._weigh(earlier)
            raise

    def weigh_grid(self, grid: PairGrid) -> Weights:
        """Return the weights of a grid, row by row."""
        return self._weigh(grid)

    def edges(self, block: PairBlock) -> PairEdges:
        """Return the pairs of a block that are edges."""
        return block.edges(self.weigh_block(block))

    def each(
        self,
        task: str,
        work: Callable[[Rows], Answer],
        blocks: Sequence[Rows] | None = None,
        jobs: int | None = None,
    ) -> Generator[Answer, None, None]:
        """Yield the answer for each block in order, by default on all cores, and show progress."""
        blocks = cast("Sequence[Rows]", self.blocks) if blocks is None else blocks
        threads = Threads(jobs, self._bytes_per_job)
        with threads, progress(task, sum(map(len, blocks))) as advance:
            for block, answer in zip(blocks, threads.map(work, blocks), strict=True):
                advance(len(block))
                yield answer

    def _cores(self, observations: Observations, k: int, jobs: int | None) -> Weights:
        """Return each node's core. The table keeps them, as a run scans it more than once."""
        known: dict[int, Weights] = vars(observations).setdefault("_cores", {})
        if k in known:
            return known[k]

        def cores(grid: PairGrid) -> Weights:
            return cores_of_rows(self.weigh_grid(grid).reshape(-1, self.n_nodes), k)

        if k == 1:
            known[k] = np.zeros(self.n_nodes)
        elif suits_kd_tree(observations, self.scheme, maximum=False):
            from mstdb.engine.pairs.point_metrics import Space
            from mstdb.engine.pairs.spatial_forest import spatial_cores

            with Threads(jobs) as threads:
                core = spatial_cores(cast(Space, prepare(observations)), k, threads)
            if not (core > METRICS[observations.metric].revised_above).any():
                known[k] = core
        if k not in known:
            grids = cut_into_grids(self.n_nodes, np.arange(self.n_nodes, dtype=np.int32))
            known[k] = np.concatenate(list(self.each("Finding core distances", cores, grids, jobs)))
        return known[k]

    def _weigh(self, pairs: Pairs) -> Weights:
        weight = self._weigh_each(pairs)
        return weight if self.core is None else raised_to_cores(pairs, weight, self.core)

    def _weigh_each(self, pairs: Pairs) -> Weights:
        original = self._original(pairs)
        if isinstance(pairs, PairGrid):
            pairs.blank_unwanted(original)
        if self.scheme == "original":
            return original

        def name(position: int) -> str:
            source, target = pairs.ends(np.array([position]))
            if self._name_edge is None:
                return f"{source[0]} – {target[0]}"
            return self._name_edge(int(pair_ids(self.n_nodes, source, target)[0]))

        # These schemes ask a graph only for its number of edges.
        nowhere = np.broadcast_to(np.int32(0), len(original))
        graph = Topology(self.n_nodes, nowhere, nowhere)
        lacking = np.isnan(original)
        if not lacking.any():
            return weigh(self.scheme, graph, original, None, name)
        weight = weigh(self.scheme, graph, np.where(lacking, 1.0, original), None, name)
        weight[lacking] = np.nan
        return weight
