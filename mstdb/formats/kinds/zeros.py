"""Whether the zeros of a dense matrix are distances between identical samples, or no edges."""

import numpy as np
from numpy.typing import NDArray

from mstdb.errors import InputError
from mstdb.formats.items import Floats
from mstdb.option_names import option

_AGREEMENT = 0.05  # of the largest entry; missing calls keep identical samples from equal rows
_MAX_PAIRS = 200  # of zeros whose rows are compared
_FEWEST_TO_ASK = 8  # nodes; the rows of a smaller matrix are often alike by chance


def zeros_are_distances(
    origin: str, values: Floats, present: NDArray[np.bool_], is_triangle: bool, declared: bool
) -> bool:
    """Say whether the values show a matrix of distances, or ask.

    `present` marks the finite entries off the diagonal, in a triangle without its padding.
    `declared` says that the file's format is meant for distances.
    """
    n = len(values)
    matrix = np.where(present, values, np.nan)
    if is_triangle:
        matrix = np.fmax(matrix, matrix.T)
    if declared:  # sparse tables of neighbours are laid out like PHYLIP's distances too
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
    return bool(
        least < (1 - 2 * _AGREEMENT) * most and np.any((least < lengths) & (lengths < most))
    )
