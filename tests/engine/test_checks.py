from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from mstdb.engine.checks import checked_arrays, sum_overflows
from mstdb.engine.kruskal import kruskal
from mstdb.errors import InputError, LimitError

GOOD = {"n_nodes": 3, "source": [0, 1], "target": [1, 2], "weight": [1, 2]}


def read_only(values):
    array = np.array(values, np.int32)
    array.flags.writeable = False
    return array


@pytest.mark.parametrize(
    "convert",
    [
        list,
        tuple,
        read_only,
        pd.Series,
        np.ma.array,
        lambda values: pd.Series(values, index=[7, 3], dtype="Int64"),
        lambda values: range(values[0], values[1] + 1),
        lambda values: [Decimal(values[0]), Fraction(values[1])],
        lambda values: np.repeat(np.array(values, np.int32), 2)[::2],
        lambda values: np.array(values[::-1], float)[::-1],
        lambda values: np.frombuffer(bytearray(1) + np.array(values, float).tobytes(), offset=1),
        *(
            lambda values, dtype=dtype: np.array(values, dtype)
            for dtype in ("i1", "u2", ">i4", "u8", "f2", "f4", ">f8", np.longdouble, object)
        ),
    ],
)
def test_any_kind_of_list_becomes_an_array_fit_for_kernels(convert):
    topology, weight = checked_arrays(3, convert([0, 1]), convert([1, 2]), convert([1, 2]))
    found = (topology.source, topology.target, weight)
    assert [array.tolist() for array in found] == [[0, 1], [1, 2], [1, 2]]
    assert [array.dtype for array in found] == [np.int32, np.int32, np.float64]
    assert all(type(array) is np.ndarray and array.flags.carray for array in found)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"n_nodes": -1}, "number of nodes cannot be -1"),
        ({"n_nodes": 2.5}, "number of nodes cannot be 2.5"),
        ({"n_nodes": True}, "number of nodes cannot be True"),
        ({"n_nodes": "3"}, "number of nodes cannot be '3'"),
        ({"source": [0]}, "1 sources, 2 targets and 2 weights"),
        ({"source": [0, -1]}, "source of edge 1 is -1"),
        ({"source": np.array([0, -1], np.int32)}, "source of edge 1 is -1"),
        ({"n_nodes": 300, "source": np.array([0, -1], np.int8)}, "source of edge 1 is -1"),
        ({"target": [3, 1]}, "target of edge 0 is 3"),
        ({"target": [1, 2**32 + 1]}, "target of edge 1 is 4294967297"),
        ({"target": [1, 2**80]}, "target of edge 1"),
        ({"target": [1, 1.5]}, "target of edge 1 is 1.5"),
        ({"target": [1, np.nan]}, "target of edge 1 is nan"),
        ({"target": np.array([True, False])}, "target of edge 0 is True"),
        ({"target": [1, "2"]}, "target of edge 1 is '2'"),
        ({"target": [[1], [2]]}, "`target` is not a flat list"),
        ({"target": [1, [2]]}, "`target` is not a flat list"),
        ({"target": iter([1, 2])}, "`target` is not a flat list"),
        ({"weight": None}, "`weight` is not a flat list"),
        ({"weight": [1, np.nan]}, "weight of edge 1 is nan"),
        ({"weight": [-np.inf, 1]}, "weight of edge 0 is -inf"),
        ({"weight": [1, None]}, "weight of edge 1 is None"),
        ({"weight": [1, 2j]}, "weight of edge 1 is 2j"),
        ({"weight": np.array([1, 2], complex)}, "weight of edge 0"),
        ({"weight": np.array(["1", "2"])}, "weight of edge 0 is '1'"),
        ({"weight": np.array([1, 2], "m8[s]")}, "weight of edge 0 is 1 seconds"),
        ({"weight": pd.Series([1, None], dtype="Int64")}, "weight of edge 1"),
        ({"weight": np.ma.array([1, 2], mask=[0, 1])}, "weight of edge 1 is masked"),
        ({"weight": [1, 10**400]}, "not fit in a 64-bit float"),
        ({"weight": np.array([2**53, 2**53 + 1])}, "edge 1, 9007199254740993, would be rounded"),
        ({"weight": [0.5, 2**53 + 1]}, "edge 1, 9007199254740993, would be rounded"),
        ({"weight": [-1, 2**64 - 1]}, "would be rounded"),
        ({"weight": np.array([1, -(2**63) + 1])}, "would be rounded"),
    ],
)
def test_bad_input_is_refused_with_its_place_and_a_cure(change, message):
    with pytest.raises(InputError, match=message) as error:
        checked_arrays(**{**GOOD, **change})
    assert len(str(error.value).splitlines()) == 2


@pytest.mark.parametrize("dtype", [np.int32, np.int64])
@pytest.mark.parametrize("edge", [0, 63, 64, 100])
def test_one_fault_anywhere_in_plain_arrays_never_reaches_the_kernel(dtype, edge):
    def path():
        nodes = np.arange(101, dtype=dtype)
        return {"source": nodes, "target": nodes + 1, "weight": np.ones(101)}

    assert kruskal(102, **path()).tolist() == list(range(101))
    ids = [-1, 102, np.iinfo(dtype).min, np.iinfo(dtype).max // 2 + 2]
    for name, values in {"source": ids, "target": ids, "weight": [np.nan, np.inf, -np.inf]}.items():
        for value in values:
            arrays = path()
            arrays[name][edge] = value
            with pytest.raises(InputError, match=f"{name} of edge {edge} is {value}"):
                kruskal(102, **arrays)
        with pytest.raises(InputError, match="one of each"):
            kruskal(102, **{**path(), name: path()[name][:edge]})


@pytest.mark.parametrize(("n_nodes", "shape"), [(-1, 0), (10**30, 0), (1, ()), (1, (1, 1))])
def test_plain_arrays_of_a_wrong_size_or_shape_are_refused(n_nodes, shape):
    with pytest.raises(InputError):
        kruskal(n_nodes, np.zeros(shape, int), np.zeros(shape, int), np.zeros(shape))


@pytest.mark.skipif(np.finfo(np.longdouble).nmant <= 52, reason="no extended precision here")
def test_extended_weights_that_would_collapse_are_refused():
    with pytest.raises(InputError, match="would be rounded"):
        checked_arrays(**{**GOOD, "weight": 1 + np.array([0, 2.0**-60], np.longdouble)})


@pytest.mark.parametrize("weight", [[2**62, -(2**63)], [2**100, 0.5], [True, False]])
def test_weights_that_a_float_holds_exactly_pass(weight):
    assert checked_arrays(**{**GOOD, "weight": weight})[1].tolist() == weight


def test_too_many_nodes_are_refused_before_any_allocation():
    with pytest.raises(LimitError):
        checked_arrays(10**11, [], [], [])


@pytest.mark.parametrize(
    ("weight", "overflows"),
    [
        ([], False),
        ([np.finfo(float).max, 1], False),
        ([1e308, -1e308], True),
        ([1e306] * 200, True),
    ],
)
def test_overflow_is_judged_by_the_sum_of_magnitudes(weight, overflows):
    assert sum_overflows(np.array(weight, float)) == overflows
