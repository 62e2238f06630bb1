"""The edges of a dense or a sparse matrix that is already in memory."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.errors import InputError
from mstdb.feedback import shown
from mstdb.formats.cells.numerals import check_exact
from mstdb.formats.items import Floats, Mask, Matrix, Network, check_declared, distinct_labels
from mstdb.formats.options import ReadOptions
from mstdb.limits import check_memory, check_size
from mstdb.numbered import Numbered
from mstdb.option_names import option

_AGREEMENT = 0.05  # of the largest entry; missing calls keep identical samples from equal rows
_MAX_PAIRS = 200  # of zeros whose rows are compared
_FEWEST_TO_ASK = 8  # nodes; the rows of a smaller matrix are often alike by chance


def from_dense(found: Matrix, options: ReadOptions) -> Network:
    """Return the edges off the diagonal. A symmetric matrix gives each only once."""
    origin, matrix, labels, notes = found.origin, found.values, found.labels, found.notes
    n = _order(origin, matrix)
    if labels and _has_totals(matrix, labels[-1]):
        notes = (*notes, f"Left out the last row and column, {shown(labels[-1])}, which are sums.")
        matrix, labels, n = matrix[:-1, :-1], labels[:-1], n - 1
    check_memory(16 * n * n, f"{origin} ({n:,} × {n:,})")
    said = [*notes, f"Read a dense matrix of {n:,} × {n:,}."]
    values = np.asarray(matrix, np.float64)
    present = np.isfinite(values)
    if isinstance(matrix, np.ma.MaskedArray):
        present &= ~np.ma.getmaskarray(matrix)
    np.fill_diagonal(present, False)
    if not options.unweighted and matrix.dtype.kind in "iu":
        check_exact(origin, np.asarray(matrix)[present])
    zero = present & (values == 0)
    # One triangle may be mere padding with zeros, which must never turn into edges.
    upper, lower = (bool(half(present & ~zero).any()) for half in (np.triu, np.tril))
    is_triangle = upper != lower and not (options.keep_zeros and n == 2 and zero.any())
    if is_triangle:
        present = np.triu(present) if upper else np.tril(present)
        said.append(f"Only the {'upper' if upper else 'lower'} triangle is filled.")
    keep_zeros = options.keep_zeros
    if keep_zeros is None and (present & zero).any():
        keep_zeros = _zeros_are_distances(found, values, present, is_triangle)
        said.append(
            "The matrix holds distances, so a 0 is an edge between identical samples. "
            f"If 0 means no edge, pass {option('keep_zeros', False)}."
            if keep_zeros
            else f"Zeros mean no edge. To make them edges, pass {option('keep_zeros', True)}."
        )
    if not keep_zeros:
        present &= ~zero
    symmetric = not is_triangle and np.array_equal(present, present.T)
    if not (symmetric or is_triangle):
        said.append(_asymmetric())
    check_size(n, int(np.count_nonzero(present)) // (1 + symmetric), origin)
    source, target = np.nonzero(np.triu(present) if symmetric else present)
    weight = values[source, target]
    if symmetric:
        if (merged := _merged(weight, values[target, source], matrix.dtype, said)) is None:
            source, target = np.nonzero(present)
        weight = values[source, target] if merged is None else merged
    names = _names(labels, n, said)
    ends = source.astype(np.int32), target.astype(np.int32)
    return Network(names, *ends, weight, found.format, notes=tuple(said), n_skipped=found.n_skipped)


def from_sparse(origin: str, matrix: Any, options: ReadOptions, format: str) -> Network:
    """Take every stored entry of a SciPy matrix, zeros too; of a symmetric matrix, one half."""
    n = _order(origin, matrix)
    check_size(n, matrix.nnz, origin)
    notes = [f"Read a sparse matrix of {n:,} × {n:,}."]
    entries = matrix.tocoo(copy=True)
    entries.sum_duplicates()  # that is what repeated entries mean to SciPy
    if matrix.format == "dia" or (matrix.format == "bsr" and matrix.blocksize != (1, 1)):
        entries.eliminate_zeros()  # they only pad the blocks or the diagonals
    order = np.argsort(entries.row.astype(np.int64) * n + entries.col, kind="stable")
    source, target = entries.row[order].astype(np.int32), entries.col[order].astype(np.int32)
    if not options.unweighted:
        check_exact(origin, entries.data[entries.row != entries.col])
    weight = np.ones(len(order)) if options.unweighted else entries.data[order].astype(np.float64)
    valid = np.isfinite(weight)
    if n_skipped := int(np.count_nonzero(~valid)):
        first = np.argmin(valid)
        fault = f"entry [{source[first]}, {target[first]}] is {weight[first]}"
        notes.append(options.skip(origin, fault, n_skipped, "value"))
        source, target, weight = source[valid], target[valid], weight[valid]
    above, below = np.flatnonzero(source < target), np.flatnonzero(source > target)
    below = below[np.argsort(target[below], kind="stable")]
    if len(above) and len(below):
        pairs = (source[above], target[below]), (target[above], source[below])
        if not all(np.array_equal(*pair) for pair in pairs):
            notes.append(_asymmetric())
        elif (merged := _merged(weight[above], weight[below], matrix.dtype, notes)) is not None:
            weight[above] = merged
            half = source <= target
            source, target, weight = source[half], target[half], weight[half]
    names = _names(None, n, notes)
    return Network(names, source, target, weight, format, notes=tuple(notes), n_skipped=n_skipped)


def _has_totals(matrix: NDArray[Any], label: str) -> bool:
    """Say whether the last row and column are the margins of a pivot table."""
    if label.casefold() not in ("total", "totals", "grand total", "all", "sum") or len(matrix) < 3:
        return False
    inner = np.nan_to_num(matrix[:-1, :-1])
    margins = np.nan_to_num([matrix[-1, :-1], matrix[:-1, -1]])
    return np.allclose(margins, [inner.sum(axis=0), inner.sum(axis=1)], rtol=1e-3)


def _asymmetric() -> str:
    return (
        "The matrix is asymmetric, so both entries of a pair are read, "
        f"and merged as {option('duplicates')} says."
    )


def _order(origin: str, matrix: Any) -> int:
    if matrix.dtype.kind not in "biuf":
        raise InputError(
            f"{origin} holds values of type {matrix.dtype.name}, not real numbers.\n"
            "Convert it to floating point."
        )
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise InputError(
            f"{origin} has the shape {tuple(matrix.shape)}, so it is no square matrix.\n"
            "Give a matrix with one row and one column for each node."
        )
    return int(matrix.shape[0])


def _merged(upper: Floats, lower: Floats, dtype: np.dtype[Any], notes: list[str]) -> Floats | None:
    """Return one weight for each pair, unless the triangles differ by more than rounding."""
    if np.array_equal(upper, lower):
        return upper
    tolerance = 0.0 if dtype.kind != "f" else 1e-6 if dtype.itemsize < 8 else 1e-12
    with np.errstate(over="ignore"):
        close = np.all(np.abs(upper - lower) <= tolerance * np.abs(upper))
    notes.append(
        "The matrix is symmetric but for rounding; each pair has the smaller of its two values."
        if close
        else _asymmetric()
    )
    return np.minimum(upper, lower) if close else None


def _names(labels: Sequence[str] | None, n: int, notes: list[str]) -> Sequence[str]:
    check_declared("The matrix", n)
    return Numbered(range(n)) if labels is None else distinct_labels(list(labels), range(n), notes)


def _zeros_are_distances(found: Matrix, values: Floats, present: Mask, is_triangle: bool) -> bool:
    """Say whether the values show a matrix of distances, or ask.

    `present` marks the finite entries off the diagonal, in a triangle without its padding.
    """
    n, origin = len(values), found.origin
    matrix = np.where(present, values, np.nan)
    if is_triangle:
        matrix = np.fmax(matrix, matrix.T)
    if found.holds_distances:  # but sparse tables of neighbours are laid out like PHYLIP's too
        if 2 * np.count_nonzero(matrix == 0) > n * (n - 1) and not _has_no_shortcut(matrix):
            raise _question(f"{origin} is laid out like a matrix of distances, but is mostly 0")
        return True
    has_gaps = np.count_nonzero(~np.isnan(matrix)) < 0.9 * n * (n - 1)
    if has_gaps or np.nan_to_num(values.diagonal()).any():
        return False
    if np.nanmin(matrix) < 0 or not _has_no_shortcut(matrix) or not _is_varied(matrix):
        return False
    if not np.allclose(matrix, matrix.T, atol=0, equal_nan=True):
        return False
    zeros = np.argwhere(np.triu(matrix == 0))
    left, right = zeros[:: 1 + len(zeros) // _MAX_PAIRS].T
    gaps = np.nan_to_num(np.abs(matrix[left] - matrix[right])).max(axis=1)
    largest = np.nanmax(matrix)
    # Counts of SNPs may all be small, and a missing call changes one by 1.
    allowed = max(_AGREEMENT * largest, 1 if largest >= 10 and n > 4 else 0)
    few = 4 * len(zeros) <= n * (n - 1)
    agree = np.mean(gaps <= allowed)
    if few and agree >= 0.9:
        return True
    nearly = few and (agree >= 0.5 or np.mean(gaps <= 3 * _AGREEMENT * largest) >= 0.9)
    if n >= _FEWEST_TO_ASK and (agree >= 0.9 or nearly):
        raise _question(
            f"{origin} looks like a matrix of distances, but its zeros fit only roughly"
        )
    return False


def _question(cause: str) -> InputError:
    return InputError(
        f"{cause}, so a 0 could join identical samples or mean no edge.\n"
        f"Pass {option('keep_zeros', True)} for distances, or else {option('keep_zeros', False)}."
    )


def _has_no_shortcut(matrix: Floats) -> bool:
    """Say whether, for the farthest pair, a detour through a third sample is not much shorter.

    Squared distances allow half the length. A network of a few strong links and many weak ones,
    whose weak rows all agree, fails this.
    """
    first, second = np.unravel_index(np.nanargmax(matrix), matrix.shape)
    detours = matrix[first] + matrix[second]
    detours = detours[~np.isnan(detours)]
    return len(detours) > 0 and bool(np.median(detours) >= 0.45 * matrix[first, second])


def _is_varied(matrix: Floats) -> bool:
    """Say whether the entries have at least three clearly different sizes.

    The leaves of a star have equal rows too, but only if its weights are all alike.
    """
    lengths = matrix[matrix > 0]
    if not len(lengths):
        return False
    least, most = lengths.min(), lengths.max()
    has_between = np.any((least < lengths) & (lengths < most))
    return bool(has_between and least < (1 - 2 * _AGREEMENT) * most)
