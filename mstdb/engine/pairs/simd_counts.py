"""Count, for 32 profiles at once, the calls from which they differ.

The 32 profiles form a panel, which has a row for each locus and a lane for each profile. One more
row, of ones, follows: ones that LLVM could see would become comparisons, which are slower here.
Numba keeps no array in registers, so the two innermost loops are written in LLVM's own terms.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.typing import NDArray

from mstdb.engine.jit import emit_prefetch, kernel, prefetch
from mstdb.engine.pairs.allele_changes import AlleleChanges, Codes
from mstdb.engine.pairs.simd_sums import ROWS, WIDTH, aligned_empty
from mstdb.engine.topology import NodeIds


def count_against(codes: Codes, changes: AlleleChanges, nodes: NodeIds, first: int) -> Codes:
    """Return a row for each profile from `first` on, with its count against each of these nodes."""
    (n_nodes, n_loci), lane = codes.shape, changes.alleles.dtype.type
    panel = aligned_empty((n_loci + 1, WIDTH), lane)
    panel[:n_loci, : len(nodes)], panel[:n_loci, len(nodes) :], panel[n_loci] = codes[nodes].T, 0, 1
    counts = aligned_empty((n_nodes + 1, WIDTH), lane)  # the last row takes what is not wanted
    profiles, waiting = np.zeros((ROWS, n_loci), np.uint32), np.empty(ROWS, np.int64)
    _fill_counts(codes, *changes, panel, first, profiles, waiting, counts)
    return counts


@kernel
def _fill_counts(
    codes: Codes,
    relative: NodeIds,
    bounds: NDArray[np.int64],
    loci: Codes,
    alleles: Codes,
    panel: Codes,
    first: int,
    profiles: NDArray[np.uint32],
    waiting: NDArray[np.int64],
    counts: Codes,
) -> None:
    """Count the nodes without a relative first, and then the others from the last to the first.

    That way a relative's row is always ready.
    """
    n_nodes, n_loci = codes.shape
    repeat, n_waiting = np.uint32(0x10001 if panel.itemsize == 2 else 1), 0
    for node in range(first, n_nodes):
        if relative[node] < 0:
            for locus in range(n_loci):
                profiles[n_waiting, locus] = np.uint32(codes[node, locus]) * repeat
            waiting[n_waiting], n_waiting = node, n_waiting + 1
        if n_waiting == ROWS or (n_waiting and node == n_nodes - 1):
            for row in range(n_waiting, ROWS):
                waiting[row] = n_nodes
            _count_profiles(panel, counts, profiles, waiting, codes, (node + 1) * n_loci)
            n_waiting = 0
    for node in range(n_nodes - 1, first - 1, -1):
        prefetch(counts, relative[max(node - 4, 0)] * WIDTH)
        if relative[node] >= 0:
            _count_changes(panel, counts, loci, alleles, bounds, node, relative[node])


class _Emitter:
    """Writes the code of one call, whose first two arguments are the panel and the counts."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder = builder
        self.arrays = [
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
            if isinstance(kind, numba.types.Array)
        ]
        self.numbers = [
            context.cast(builder, value, kind, numba.intp)
            for kind, value in zip(signature.args, arguments, strict=True)
            if isinstance(kind, numba.types.Integer)
        ]
        self.vector = ir.VectorType(context.get_data_type(signature.args[0].dtype), WIDTH)
        n_rows = builder.extract_value(self.arrays[0].shape, 0)
        self.n_loci = builder.sub(n_rows, n_rows.type(1))
        self.ones = self.row(self.arrays[0], self.n_loci)

    def row(self, array: Any, index: Any) -> Any:
        """Emit a row of the panel or of the counts."""
        return self.builder.load(self._address(array, index), align=1)

    def set_row(self, array: Any, index: Any, vector: Any) -> None:
        """Emit the writing of a row."""
        self.builder.store(vector, self._address(array, index), align=1)

    def _address(self, array: Any, index: Any) -> Any:
        return self.builder.gep(self.builder.bitcast(array.data, self.vector.as_pointer()), [index])

    def item(self, array: Any, index: Any) -> Any:
        """Emit an item of a flat array."""
        return self.builder.load(self.builder.gep(array.data, [index]))

    def repeated(self, value: Any) -> Any:
        """Emit the vector that is filled with the bits of this value."""
        count = WIDTH * self.vector.element.width // value.type.width
        one = self.builder.insert_element(
            ir.VectorType(value.type, count)(None), value, cgutils.int32_t(0)
        )
        everywhere = ir.VectorType(cgutils.int32_t, count)(None)
        return self.builder.bitcast(self.builder.shuffle_vector(one, one, everywhere), self.vector)

    def add_if_none_is_zero(self, total: Any, *vectors: Any) -> None:
        """Emit the addition of 1 to each lane of `total` in which none of the vectors has a 0."""
        builder, least = self.builder, self.ones
        for vector in vectors:
            least = builder.select(builder.icmp_unsigned("<", vector, least), vector, least)
        builder.store(builder.add(builder.load(total), least), total)


def _type_count_profiles(
    _: Any, panel: Any, counts: Any, profiles: Any, nodes: Any, codes: Any, ahead: Any
) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = _Emitter(context, builder, signature, arguments)
        (panel, counts, profiles, nodes, codes), (ahead,) = code.arrays, code.numbers
        rows = [cgutils.intp_t(row) for row in range(ROWS)]
        totals = [cgutils.alloca_once_value(builder, code.vector(None)) for _ in rows]
        with cgutils.for_range(builder, code.n_loci) as locus:
            calls = code.row(panel, locus.index)
            soon = builder.add(ahead, builder.mul(locus.index, ahead.type(ROWS)))
            emit_prefetch(builder, builder.gep(codes.data, [soon]))
            for row, total in zip(rows, totals, strict=True):
                at = builder.add(builder.mul(row, code.n_loci), locus.index)
                call = code.repeated(code.item(profiles, at))
                code.add_if_none_is_zero(total, calls, call, builder.xor(calls, call))
        for row, total in zip(rows, totals, strict=True):
            code.set_row(counts, code.item(nodes, row), builder.load(total))
        return context.get_dummy_value()

    return numba.void(panel, counts, profiles, nodes, codes, ahead), emit


def _type_count_changes(
    _: Any, panel: Any, counts: Any, loci: Any, alleles: Any, bounds: Any, node: Any, relative: Any
) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = _Emitter(context, builder, signature, arguments)
        (panel, counts, loci, alleles, bounds), (node, relative) = code.arrays, code.numbers
        edges = [
            code.item(bounds, builder.add(builder.add(node, node), node.type(at)))
            for at in (2, 1, 0)
        ]
        lost, gained = (cgutils.alloca_once_value(builder, code.vector(None)) for _ in range(2))
        for total, start, stop in ((lost, *edges[:2]), (gained, *edges[1:])):
            with cgutils.for_range(builder, stop, start=start) as change:
                locus = builder.zext(code.item(loci, change.index), node.type)
                calls = code.row(panel, locus)
                call = code.repeated(code.item(alleles, change.index))
                code.add_if_none_is_zero(total, calls, builder.xor(calls, call))
        step = builder.sub(builder.load(gained), builder.load(lost))
        total = builder.add(code.row(counts, relative), step)
        code.set_row(counts, node, total)
        return context.get_dummy_value()

    return numba.void(panel, counts, loci, alleles, bounds, node, relative), emit


# In a kernel, this fills the rows of `counts` of `ROWS` nodes from their whole `profiles`. There
# each call fills 32 bits, twice over if a lane has 16, since the processor spreads 32 bits over a
# vector for free. Meanwhile it starts to load as many rows of `codes`, from the item `ahead` on.
_count_profiles = numba.extending.intrinsic(_type_count_profiles)
# In a kernel, this fills a node's row of `counts` from its relative's row and its changes.
_count_changes = numba.extending.intrinsic(_type_count_changes)
