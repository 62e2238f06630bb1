"""Turn a caller's lists and arrays into the arrays that kernels trust, or say what is wrong."""

import math
import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mstdb.engine.parameters import whole_number
from mstdb.engine.topology import NodeIds, Topology, Weights
from mstdb.errors import InputError
from mstdb.limits import check_size
from mstdb.output import printable

_EXACT_INTEGERS = 2**53


def checked_arrays(
    n_nodes: int, source: ArrayLike, target: ArrayLike, weight: ArrayLike
) -> tuple[Topology, Weights]:
    """Return the edges with valid node ids and finite weights, none of them rounded.

    An array that is already fit for a kernel is shared, not copied. None is changed.
    """
    n_nodes = whole_number(n_nodes, "The number of nodes", least=0)
    sources, targets = _vector(source, "source"), _vector(target, "target")
    weights = _vector(weight, "weight")
    if not len(sources) == len(targets) == len(weights):
        raise InputError(
            f"There are {len(sources):,} sources, {len(targets):,} targets and "
            f"{len(weights):,} weights.\nGive one of each for every edge."
        )
    check_size(n_nodes, len(weights))
    ends = _node_ids(sources, "source", n_nodes), _node_ids(targets, "target", n_nodes)
    return Topology(n_nodes, *ends), _weights(weights)


def sum_overflows(weight: Weights) -> bool:
    """Return whether the magnitudes of these finite weights add up to more than a float holds."""
    if len(weight) == 0 or max(-float(weight.min()), float(weight.max())) * len(weight) < 1e308:
        return False
    try:
        return math.isinf(math.fsum(np.abs(weight)))
    except OverflowError:
        return True


def _vector(values: Any, name: str) -> NDArray[Any]:
    """Return one dimension of numbers: of a numeric type, or else Python's own."""
    if hasattr(values, "mask") and np.ma.is_masked(values):
        masked = np.ma.getmaskarray(values).argmax()
        raise InputError(f"The {name} of edge {masked} is masked.\nFill it, or leave the edge out.")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        array = np.empty(())
    if array.ndim != 1:
        raise InputError(
            f"`{name}` is not a flat list of numbers.\nPass a list or an array, with one number "
            "for each edge."
        )
    kind, is_list = array.dtype.kind, isinstance(values, list | tuple)
    if kind == "f" and is_list and (np.abs(array, dtype=np.longdouble) >= _EXACT_INTEGERS).any():
        return np.array(values, object)  # NumPy rounds large integers that stand among floats
    if kind in ("biuf" if name == "weight" else "iuf"):
        return array
    for edge, value in enumerate(values if is_list else array):
        no_number = isinstance(value, bool | np.timedelta64)  # both pass for integers
        if no_number or not isinstance(value, numbers.Real | Decimal):
            raise _no_number(name, edge, value)
    return array.astype(object)


def _no_number(name: str, edge: int, value: object) -> InputError:
    cure = "Convert the weights to numbers." if name == "weight" else "Number the nodes from 0."
    shown = repr(str(value)) if isinstance(value, str) else printable(str(value))
    return InputError(f"The {name} of edge {edge} is {shown:.60}, which is not a number.\n{cure}")


def _for_kernels(array: NDArray[Any], dtype: type[np.generic]) -> NDArray[Any]:
    """Numba would compile each kernel again for a read-only, strided or unaligned array."""
    return array if array.dtype == dtype and array.flags.carray else array.astype(dtype)


def _floats(values: NDArray[Any], name: str) -> Weights:
    try:
        with np.errstate(over="ignore", under="ignore"):
            return _for_kernels(values, np.float64)
    except (OverflowError, ValueError):
        raise InputError(
            f"`{name}` holds a number that does not fit in a 64-bit float.\nRescale or remove it."
        ) from None


def _node_ids(ids: NDArray[Any], name: str, n_nodes: int) -> NodeIds:
    if ids.dtype.kind in "iu" and ids.dtype.isnative and ids.itemsize >= 4:
        # Read without a sign, a negative id is a huge one, so one pass finds both faults.
        valid = len(ids) == 0 or ids.view(f"u{ids.itemsize}").max() < n_nodes
    else:
        valid = False
    if not valid:
        values = _floats(ids, name)
        bad = ~((values >= 0) & (values < n_nodes) & (values == np.floor(values)))
        if bad.any():
            edge = int(bad.argmax())
            raise InputError(
                f"The {name} of edge {edge} is {ids[edge]}, which is not a node of a graph with "
                f"{n_nodes:,} nodes.\nUse whole numbers from 0, all below `n_nodes`."
            )
    return _for_kernels(ids, np.int32)


def _weights(values: NDArray[Any]) -> Weights:
    weight = _floats(values, "weight")
    if not np.isfinite(weight).all():
        edge = int(np.isfinite(weight).argmin())
        raise InputError(
            f"The weight of edge {edge} is {values[edge]}, which is not a finite 64-bit float.\n"
            "Give it a finite weight, or leave the edge out."
        )
    if (edge := _first_rounded(values, weight)) >= 0:
        raise InputError(
            f"The weight of edge {edge}, {values[edge]!s}, would be rounded as a 64-bit float, "
            "which could change the tree.\nUse ranks, or convert the weights to float64 yourself."
        )
    return weight


def _first_rounded(values: NDArray[Any], weight: Weights) -> int:
    """Return the first edge whose integer or extended weight no float64 equals, or −1."""
    if values.dtype.kind == "f":
        is_rounded = values.itemsize > 8 and (values != weight).any()
        return int(np.argmax(values != weight)) if is_rounded else -1
    for edge in np.flatnonzero(np.abs(weight) >= _EXACT_INTEGERS):
        if isinstance(values[edge], numbers.Integral) and int(values[edge]) != int(weight[edge]):
            return int(edge)
    return -1
