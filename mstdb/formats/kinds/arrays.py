"""Find the network among named arrays: a matrix, a stack of matrices, or rows of edges."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.errors import InputError
from mstdb.formats.items import Network, Stack, chained, noted
from mstdb.formats.kinds.matrix_edges import from_dense, from_sparse
from mstdb.formats.options import ReadOptions
from mstdb.formats.quoting import shown, shown_list
from mstdb.option_names import option

# A NumPy array, a SciPy sparse matrix, a list of these, or a list of strings.
Variable = Any


def read_variables(
    origin: str, variables: Mapping[str, Variable], options: ReadOptions, format: str
) -> Sequence[Network]:
    candidates = [name for name, value in variables.items() if _order(value) > 1]
    if options.variable is not None:
        names = (
            [options.variable]
            if options.variable in variables
            else matching(candidates, options.variable)
        )
        if not names:
            raise InputError(
                f"{origin} has no matrix {shown(options.variable)}.\n"
                f"Pass {option('variable')} with one of {shown_list(candidates or variables)}."
            )
    elif "Problem.A" in candidates:  # the layout of the SuiteSparse collection
        names = ["Problem.A"]
    elif len(names := candidates or list(variables)) != 1:
        raise InputError(
            f"{origin} holds several matrices: {shown_list(candidates)}.\n"
            f"Choose one with {option('variable')}, "
            f"or take them all with {option('variable', '*')}."
            if candidates
            else f"{origin} holds no square matrix{' among ' * bool(names)}{shown_list(names)}.\n"
            "Save a matrix with one row and one column for each node."
        )

    def networks(name: str) -> Sequence[Network]:
        notes = [f"Took the variable {shown(name)}."]
        labels = (
            None
            if options.labels is not None
            else _labels(variables, _order(variables[name]), notes)
        )
        stack = read_array(
            f"{origin}, variable {shown(name)}", variables[name], options, format, labels
        )
        return noted(stack, *notes)

    return chained({name: networks(name) for name in names})


def matching(names: list[str], pattern: str) -> list[str]:
    """Return the name as it is spelled, or else all that match it as a pattern in any case."""
    if pattern in names:
        return [pattern]
    return [name for name in names if fnmatchcase(name.lower(), pattern.lower())]


def read_array(
    origin: str, value: Variable, options: ReadOptions, format: str, labels: list[str] | None = None
) -> Sequence[Network]:
    if isinstance(value, np.ndarray) and value.ndim > 2:
        value = np.squeeze(value) if value.size > 1 else value.reshape(-1, 1)
        if value.ndim == 3 and _order(value):
            value = np.moveaxis(value, stack_axis(value, format), 0)
            return _stack(origin, value, options, format, labels)
    if isinstance(value, list):
        if not _order(value):
            raise InputError(
                f"{origin} holds no square matrices.\nChoose another with {option('variable')}."
            )
        return _stack(origin, value, options, format, labels)
    if not isinstance(value, np.ndarray):
        return [from_sparse(origin, value, options, format, labels)]
    if _is_edge_rows(value, options):
        return [_from_edge_rows(origin, value, options)]
    return [from_dense(origin, value, options, format, labels)]


def _stack(
    origin: str, matrices: Variable, options: ReadOptions, format: str, labels: list[str] | None
) -> Stack[Network]:
    def build(index: int) -> Network:
        matrix = matrices[index]
        convert = from_dense if isinstance(matrix, np.ndarray) else from_sparse
        fitting = labels if labels and len(labels) == matrix.shape[0] else None
        network = convert(f"{origin}, matrix {index}", matrix, options, format, fitting)
        return replace(network, part=str(index) if len(matrices) > 1 else None)

    return Stack(len(matrices), build)


def _order(value: Variable) -> int:
    """Return the number of nodes of a matrix or a stack, and 0 for anything else."""
    if isinstance(value, list):
        flat = all(len(getattr(item, "shape", ())) == 2 for item in value)
        return min(map(_order, value), default=0) if flat else 0
    shape = [size for size in value.shape if size != 1]
    if value.dtype.kind not in "biufc" or len(shape) not in (2, 3) or 0 in shape:
        return 0
    return int(shape[1]) if shape.count(shape[1]) > 1 else 0


def stack_axis(stack: NDArray[Any], format: str) -> int:
    """NumPy's habit is to count matrices along the first axis, and MATLAB's along the last."""
    first, middle, last = stack.shape
    if not first == middle == last:
        return 0 if middle == last else 2
    habit = 2 if format == "mat" else 0
    for axis in (habit, 2 - habit):
        layers = np.moveaxis(stack, axis, 0)
        if all(np.allclose(layer, layer.T, equal_nan=True, atol=0) for layer in layers):
            return axis
    return habit


def _labels(variables: Mapping[str, Variable], n: int, notes: list[str]) -> list[str] | None:
    fitting = {
        name: value
        for name, value in variables.items()
        if isinstance(value, list)
        and len(value) == n > 0
        and all(isinstance(item, str) for item in value)
        if len(set(value)) > n / 2
    }
    if len(fitting) != 1:
        return None
    name, labels = fitting.popitem()
    notes.append(f"Took the labels from {shown(name)}.")
    return labels


def _is_edge_rows(value: NDArray[Any], options: ReadOptions) -> bool:
    if value.ndim != 2 or value.dtype.kind not in "iuf" or options.format == "matrix":
        return False
    if options.format == "edgelist" or options.source is not None:
        return True
    ends = value[:, :2]
    narrow = value.shape[1] in (2, 3) and value.shape[0] > 3
    return narrow and bool(np.all((ends >= 0) & (ends == np.trunc(ends))))


def _from_edge_rows(origin: str, rows: NDArray[Any], options: ReadOptions) -> Network:
    import pyarrow as pa

    from mstdb.formats.cells import arrow
    from mstdb.formats.kinds.frame_edges import Frame, read_frame

    width = rows.shape[1]
    rows = rows.astype(np.float64 if rows.dtype.kind == "f" else rows.dtype.newbyteorder("="))
    frame = Frame(
        list(map(str, range(width))),
        [True] * width,
        len(rows),
        lambda index: pa.chunked_array([arrow.from_numpy(rows[:, index])]),
    )
    network = read_frame(origin, frame, options, "table")
    return replace(network, notes=("Read each row of the array as an edge.", *network.notes))
