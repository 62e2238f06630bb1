"""Square matrices of distances or correlations, which give the value of each pair."""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.engine.pairs.pair_edges import pair_ends
from mstdb.feedback import counted, shown
from mstdb.formats.cells.numerals import as_cell
from mstdb.formats.items import Floats, Mask, Matrix, Table
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.kinds.matrix import no_square
from mstdb.formats.options import fix_or_skip
from mstdb.limits import check_memory
from mstdb.numbered import Numbered
from mstdb.option_names import option

_ROUNDING = 1e-6  # single precision, or six printed digits
_NEARLY_1 = 0.1  # some programs divide by n, and others by n - 1
_STEADY = 0.002  # a diagonal that varies by more than this holds variances
_FEW = 3  # invalid pairs, or one in a thousand. More are no slip, and must not be skipped
_TILE = 256  # rows and columns at a time, which stay in the cache


def read_square(builder: TableBuilder, matrix: Matrix) -> Table:
    """Return the table of a matrix of distances or of correlations."""
    are_correlations = builder.kind.of_correlations
    labels, values, diagonal = _condensed(builder, matrix, 1.0 if are_correlations else None)
    if are_correlations:
        values, diagonal = _from_covariances(builder, values, diagonal)
    if len(values):
        check = _check_correlations if are_correlations else _check_distances
        check(builder, diagonal, values, labels)
    return builder.table(labels, values, ())


def _condensed(
    builder: TableBuilder, found: Matrix, typical: float | None
) -> tuple[Sequence[str], Floats, Floats]:
    """Return the labels, the value of each pair, and the diagonal.

    The matrix is square, one triangle, or SciPy's condensed form as one column. Differences far
    below the `typical` value are rounding.
    """
    is_row = len(found.values) == 1  # as MATLAB's pdist gives it
    matrix = found.values.T if is_row else found.values
    n, width = matrix.shape
    check_memory(12 * n * width, found.origin)
    if width == 1 and n > 1 and (side := (1 + math.isqrt(1 + 8 * n)) // 2) * (side - 1) == 2 * n:
        builder.notes.append("Read the values as the pairs in SciPy's condensed order.")
        return Numbered(range(side)), matrix[:, 0].astype(np.float64), np.zeros(side)
    if n != width:
        raise no_square(found.origin, n, width)
    labels = builder.distinct(found.labels, range(n)) if found.labels else Numbered(range(n))
    return labels, _pairs(builder, matrix, labels, typical), matrix.diagonal().astype(np.float64)


def _triangle(matrix: NDArray[Any]) -> Floats:
    """Return the upper triangle in condensed order."""
    return np.concatenate([row[i + 1 :] for i, row in enumerate(np.asarray(matrix))], dtype=float)


def _mirrors(matrix: NDArray[Any], tolerance: float) -> bool:
    """Say quickly that a matrix without gaps is symmetric, tile by tile."""
    bands = [slice(start, start + _TILE) for start in range(0, len(matrix), _TILE)]
    tiles = combinations_with_replacement(bands, 2)
    differences = (np.subtract(matrix[tile], matrix.T[tile], dtype=float) for tile in tiles)
    return all(np.abs(difference).max() <= tolerance for difference in differences)


def _pairs(
    builder: TableBuilder, matrix: NDArray[Any], labels: Sequence[str], typical: float | None
) -> Floats:
    """Return the upper triangle, or the lower one if only that is filled."""
    upper = _triangle(matrix)
    sample = np.abs(upper[:: len(upper) // 500 + 1])
    sample = np.sort(sample[np.isfinite(sample) & (sample > 0)])
    typical = typical or float(sample[len(sample) // 2 :][:1].sum())
    with np.errstate(invalid="ignore", over="ignore"):
        if _mirrors(matrix, _ROUNDING * typical):
            return upper
        lower = _triangle(matrix.T)
        for name, half, other in (("upper", upper, lower), ("lower", lower, upper)):
            padding = np.isnan(other).all() or (not other.any() and np.nan_to_num(half).any())
            if padding:
                builder.notes.append(f"Only the {name} triangle is filled.")
                return half
        close = np.abs(upper - lower) <= _ROUNDING * (typical + np.minimum(abs(upper), abs(lower)))
    if n_lone := int(np.count_nonzero(lone := np.isnan(upper) != np.isnan(lower))):
        pairs = counted(n_lone, "pair")
        builder.notes.append(f"Took {pairs} from the one side that gives a value.")
        upper[lone] = lower[lone] = np.fmax(upper, lower)[lone]
    differ = ~(close | lone) & (np.isfinite(upper) | np.isfinite(lower))
    hint = f"To merge the two values, leave out {option('kind')}. If one triangle holds something "
    hint += "else, clear it. Else make the matrix symmetric"
    cause = "is {:.9g} one way and {:.9g} the other"
    _refuse(builder, labels, differ, (upper, lower), cause, hint)
    return upper


def _from_covariances(
    builder: TableBuilder, values: Floats, diagonal: Floats
) -> tuple[Floats, Floats]:
    """Return the correlations and their diagonal, if the diagonal holds variances that fit."""
    are_variances = np.all((diagonal > 0) & np.isfinite(diagonal))
    is_near_1 = np.all(np.abs(diagonal - 1) <= _NEARLY_1)
    if not are_variances or np.ptp(diagonal) <= (_STEADY if is_near_1 else 0):
        return values, diagonal
    scaled = values / _triangle(np.outer(spread := np.sqrt(diagonal), spread))
    if np.any(np.abs(scaled) > 1 + _ROUNDING):
        return values, diagonal
    builder.notes.append(
        "The diagonal is not 1, so the values were read as covariances, and scaled to correlations."
    )
    return scaled, np.ones(len(diagonal))


def _check_correlations(
    builder: TableBuilder, diagonal: Floats, values: Floats, labels: Sequence[str]
) -> None:
    hint = f"For Fisher's z or percentages, leave out {option('kind')}. Else"
    if np.any(odd := (diagonal > _ROUNDING) & (np.abs(diagonal - 1) > _NEARLY_1)):
        raise builder.error(
            f"its diagonal holds {diagonal[odd][0]:.6g}, but a series has the correlation 1 with "
            "itself",
            f"{hint} set the diagonal to 1.",
        )
    if np.fmin.reduce(values) < -1 or np.fmax.reduce(values) > 1:
        invalid = np.abs(values) > 1 + _ROUNDING
        cause = "is {:.9g}, which is not a correlation from -1 to 1"
        _refuse(builder, labels, invalid, (values,), cause, f"{hint} fix the value")
        np.clip(values, -1, 1, out=values)


def _check_distances(
    builder: TableBuilder, diagonal: Floats, values: Floats, labels: Sequence[str]
) -> None:
    least, most = np.fmin.reduce(values), np.fmax.reduce(values)
    is_filled = np.any(np.abs(diagonal) > _ROUNDING) and np.isfinite(diagonal).all()
    is_largest = is_filled and np.all(diagonal >= most)
    if is_largest and np.allclose(diagonal, 1):
        raise builder.error(
            "its diagonal is 1 and no value is larger, so it holds similarities, not distances",
            f"Pass {option('kind', 'correlations')}. If just the diagonal is off, set it to 0.",
        )
    if is_largest or (70 < least < most <= 100 and len(values) > 5):  # as identities in percent
        sign = "The diagonal holds the largest values" if is_largest else "All values are 70 to 100"
        builder.doubt(
            f"{sign}. If these are similarities, ask for the maximum tree with "
            f"{option('maximum', True)}."
        )
    is_open = least == 0 and builder.options.missing is None and len(values) > 5
    if is_open and (share := np.count_nonzero(values == 0) / len(values)) > 0.5:
        builder.doubt(
            f"{share:.0%} of the distances are 0, which joins identical nodes. If 0 stands for "
            f"a far or unknown pair, pass {option('missing', '0')}."
        )
    if most == np.inf:
        values[values == np.inf] = np.nan
    if least < 0:
        invalid = values < -_ROUNDING * max(np.fmax.reduce(values), 0)
        hint = f"For other weights, leave out {option('kind')}. Else fix the value"
        if is_code := bool(np.all(values[invalid] == least)) and least % 1 == 0:
            hint = f"If it stands for no distance, pass {builder.missing([as_cell(least)])}. {hint}"
        cause = "is {:.9g}, and a distance cannot be negative"
        _refuse(builder, labels, invalid, (values,), cause, hint, may_skip=not is_code)


def _refuse(
    builder: TableBuilder,
    labels: Sequence[str],
    invalid: Mask,
    sides: Sequence[Floats],
    cause: str,
    hint: str,
    may_skip: bool = True,
) -> None:
    """Stop at the first invalid pair, or with `skip_invalid` leave them all without a value.

    `cause` takes the pair's value on each of the `sides`. The first side is the one that is kept.
    """
    if not (count := int(np.count_nonzero(invalid))):
        return
    ends = pair_ends(len(labels), [pair := int(np.argmax(invalid))])
    names = " and ".join(shown(labels[end[0]]) for end in ends)
    fault = f"pair of {names}: the value {cause.format(*(side[pair] for side in sides))}"
    are_few = count <= max(_FEW, len(invalid) / 1000) and 2 * count < len(invalid)
    hint = fix_or_skip(hint, "pairs") if may_skip and are_few else f"{hint}."
    builder.refuse(fault + f" ({count:,} pairs are like it)" * (count > 1), count, "pair", hint)
    sides[0][invalid] = np.nan
