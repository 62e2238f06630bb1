"""The distance of profiles: the number of loci where both have a call and the calls differ.

Up to 32 profiles form a panel, and each has one lane of a vector. The other profiles are compared
with the whole panel at once, from the last to the first. One that has a close relative starts from
that relative's counts, and corrects them only at the loci where the two differ.
"""

import threading
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.typing import NDArray

from mstdb.engine.jit import inner, kernel, prefetch
from mstdb.engine.pairs.allele_changes import AlleleChanges, Codes, find_changes, no_changes
from mstdb.engine.pairs.observations import Observations
from mstdb.engine.pairs.pair_sets import PairList, Pairs, Weigher
from mstdb.engine.pairs.simd_sums import WIDTH, aligned_empty
from mstdb.engine.topology import NodeIds, Weights

# Finding the relatives takes about as long as comparing every profile with this many in full.
_COST_OF_RELATIVES = 2 * WIDTH
_TARGETS = 128  # whose counts stay in the nearest cache while they are copied out
_RUN = 64  # loci that are tested at once, with vector instructions


def hamming(observations: Observations) -> Weigher:
    """Return the function that counts differing calls. A pair that shares no locus gets NaN."""
    return _Profiles(observations.values).weigh


class _Profiles:
    """A table of profiles, and their relatives once there is enough work to pay for those."""

    def __init__(self, codes: Codes) -> None:
        largest = int(codes.max(initial=0)) if codes.itemsize > 2 else 0
        if largest >= 2**32:
            codes = np.searchsorted(np.union1d(codes, np.zeros(1, codes.dtype)), codes)
        self._codes = np.require(codes, None, ["C", "A", "W"])
        # A lane holds alleles, loci and counts. Narrow lanes are faster.
        self._lane = np.uint16 if max(largest, codes.shape[1]) < 2**16 else np.uint32
        self._changes = no_changes(len(codes), self._lane)
        self._n_asked, self._lock = 0, threading.Lock()

    def weigh(self, pairs: Pairs) -> Weights:
        """Return the distance of each pair."""
        weight = np.empty(len(pairs))
        if isinstance(pairs, PairList):
            _count_listed(self._codes, pairs.source, pairs.target, weight)
            return weight
        n_nodes, n_loci = self._codes.shape
        nodes, starts = pairs.nodes, pairs.starts
        changes, offsets = self._changes_for(len(nodes)), np.cumsum(n_nodes - starts) - n_nodes
        panel = aligned_empty((n_loci + 1, WIDTH), self._lane)
        counts = aligned_empty((n_nodes, WIDTH), self._lane)
        for at in range(0, len(nodes), WIDTH):
            some, first = slice(at, at + WIDTH), int(starts[at])
            panel[:] = 0
            panel[:n_loci, : len(nodes[some])] = self._codes[nodes[some]].T
            _count_against_panel(self._codes, *changes, panel, first, counts)
            _copy_out(self._codes, counts, nodes[some], starts[some], offsets[some], weight)
        return weight

    def _changes_for(self, n_rows: int) -> AlleleChanges:
        """Return the changes to count by. The call that makes them worth it finds them."""
        with self._lock:
            if self._n_asked <= _COST_OF_RELATIVES < self._n_asked + n_rows:
                self._changes = find_changes(self._codes, self._lane)
            self._n_asked += n_rows
            return self._changes


@kernel
def _count_listed(codes: Codes, source: NodeIds, target: NodeIds, weight: Weights) -> None:
    """Count for each listed pair. This plain loop defines what the panels must give."""
    for pair in range(len(weight)):
        n_differing = n_shared = 0
        for locus in range(codes.shape[1]):
            a, b = codes[source[pair], locus], codes[target[pair], locus]
            n_shared += (a != 0) & (b != 0)
            n_differing += (a != 0) & (b != 0) & (a != b)
        weight[pair] = n_differing if n_shared else np.nan


@kernel
def _count_against_panel(
    codes: Codes,
    relative: NodeIds,
    bounds: NDArray[np.int64],
    loci: Codes,
    alleles: Codes,
    panel: Codes,
    first: int,
    counts: Codes,
) -> None:
    """Fill the row of `counts` of each node from `first` on. A relative's row is always ready."""
    n_nodes, n_loci = codes.shape
    for node in range(n_nodes - 1, first - 1, -1):
        prefetch(counts, relative[max(node - 4, 0)] * WIDTH)
        if relative[node] < 0:
            _add_calls(counts, node, -1, 1, panel, None, codes, node * n_loci, n_loci)
            continue
        lost, gained, end = bounds[2 * node], bounds[2 * node + 1], bounds[2 * node + 2]
        _add_calls(counts, node, relative[node], -1, panel, loci, alleles, lost, gained - lost)
        _add_calls(counts, node, node, 1, panel, loci, alleles, gained, end - gained)


@kernel
def _copy_out(
    codes: Codes,
    counts: Codes,
    nodes: NodeIds,
    starts: NodeIds,
    offsets: NDArray[np.int64],
    weight: Weights,
) -> None:
    """Copy each lane's counts to its row of pairs. A 0 becomes NaN if no locus was compared."""
    for begin in range(starts[0], len(counts), _TARGETS):
        stop = min(begin + _TARGETS, len(counts))
        for lane in range(len(nodes)):
            start, offset, any_zero = max(begin, starts[lane]), offsets[lane], False
            for j in range(start, stop):
                weight[np.uint64(offset + j)] = count = counts[np.uint64(j), lane]
                any_zero |= count == 0
            for j in range(start, stop if any_zero else start):
                if counts[j, lane] == 0 and not _share_a_locus(codes, nodes[lane], j):
                    weight[offset + j] = np.nan


@inner
def _share_a_locus(codes: Codes, i: Any, j: int) -> bool:
    for start in range(0, codes.shape[1], _RUN):
        any_shared = False
        for locus in range(start, min(start + _RUN, codes.shape[1])):
            any_shared |= (codes[i, np.uint64(locus)] != 0) & (codes[j, np.uint64(locus)] != 0)
        if any_shared:
            return True
    return False


def _type_add_calls(
    _: Any,
    counts: Any,
    row: Any,
    base: Any,
    sign: Any,
    panel: Any,
    loci: Any,
    alleles: Any,
    first: Any,
    length: Any,
) -> Any:
    """Return the signature and the code of `_add_calls`.

    Numba keeps no array in registers, so this one loop is written in LLVM's own terms.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def array(at: int) -> Any:
            return context.make_array(signature.args[at])(context, builder, arguments[at])

        def number(at: int, kind: Any = numba.intp) -> Any:
            return context.cast(builder, arguments[at], signature.args[at], kind)

        def item(at: int, index: Any, kind: Any) -> Any:
            found = builder.load(builder.gep(array(at).data, [builder.add(number(7), index)]))
            return context.cast(builder, found, signature.args[at].dtype, kind)

        def line(at: int, index: Any) -> Any:
            return builder.gep(builder.bitcast(array(at).data, vector.as_pointer()), [index])

        def everywhere(value: Any) -> Any:
            one = builder.insert_element(vector(None), value, cgutils.int32_t(0))
            return builder.shuffle_vector(one, one, ir.VectorType(cgutils.int32_t, WIDTH)(None))

        vector = ir.VectorType(context.get_data_type(panel.dtype), WIDTH)
        total = cgutils.alloca_once_value(builder, vector(None))
        with cgutils.for_range(builder, number(8)) as loop:
            allele = item(6, loop.index, panel.dtype)
            if isinstance(loci, numba.types.NoneType):
                locus = builder.select(cgutils.is_null(builder, allele), number(8), loop.index)
            else:
                locus = item(5, loop.index, numba.intp)
            column = builder.load(line(4, locus), align=1)
            # The least of these three is 1 if the lane has a call that differs, and else 0.
            least = vector([1] * WIDTH)
            for code in (column, builder.xor(column, everywhere(allele))):
                least = builder.select(builder.icmp_unsigned("<", code, least), code, least)
            builder.store(builder.add(builder.load(total), least), total)
        builder.store(builder.mul(builder.load(total), everywhere(number(3, panel.dtype))), total)
        with builder.if_then(builder.not_(cgutils.is_neg_int(builder, number(2)))):
            begun = builder.load(line(0, number(2)), align=1)
            builder.store(builder.add(builder.load(total), begun), total)
        builder.store(builder.load(total), line(0, number(1)), align=1)
        return context.get_dummy_value()

    return numba.void(counts, row, base, sign, panel, loci, alleles, first, length), emit


# In a kernel, this sets `counts[row]` to `counts[base]` (or to 0 if `base` is −1), plus `sign`
# times the number of calls from which each lane of the panel differs. The calls are the `length`
# items of `loci` and `alleles` from `first` on. If `loci` is None they are a whole profile, whose
# missing calls are compared with the panel's last row, which is all 0.
_add_calls = numba.extending.intrinsic(_type_add_calls)
