"""Tables from binary files and Python objects, and square matrices from anywhere."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy.io import savemat
from scipy.spatial.distance import pdist, squareform

from mstdb.errors import InputError
from mstdb.formats.options import ReadOptions
from mstdb.formats.reading import read_file, read_object

RANDOM = np.random.default_rng(5)
SERIES = RANDOM.uniform(1, 2, (6, 3)).round(6)
PRICES = pd.DataFrame(SERIES, pd.date_range("2020-01-30", periods=6), ["T", "KEY", "DAY"])
PAIRS = pdist(RANDOM.normal(size=(5, 2))).round(6)
MATRIX = squareform(PAIRS)


def read(obj, kind, **options):
    return read_object(obj, ReadOptions(kind=kind, **options))


@pytest.mark.parametrize("suffix", ["csv.gz", "xlsx", "parquet", "frame", "arrow"])
def test_a_frame_of_prices_survives_each_format(table, tmp_path, suffix):
    frame, path = PRICES[::-1], tmp_path / f"prices.{suffix}"
    writers = {"csv.gz": frame.to_csv, "xlsx": frame.to_excel, "parquet": frame.to_parquet}
    if suffix in writers:
        writers[suffix](path)
        found = table("prices", path)
    else:
        (found,) = read(frame if suffix == "frame" else pa.table(frame.reset_index()), "prices")
    assert found.labels == ["T", "KEY", "DAY"]
    assert found.columns == list(PRICES.index.strftime("%Y-%m-%d"))
    np.testing.assert_array_equal(found.observations.values, SERIES.T)


def test_a_second_level_of_columns_is_an_attribute():
    columns = pd.MultiIndex.from_arrays([list("abc"), list("uuv")], names=[None, "sector"])
    (found,) = read(PRICES.set_axis(columns, axis=1), "series")
    assert (found.labels, found.attributes) == (list("abc"), {"sector": list("uuv")})


def test_a_frames_index_labels_its_points():
    frame = pd.DataFrame({"x": [1, 2], "y": [3.5, 4], "n": pd.array([7, None])}, index=["p", "q"])
    (found,) = read(frame, "points")
    assert (found.labels, found.attributes) == (["p", "q"], {"n": [7, None]})
    assert found.observations.values.tolist() == [[1, 3.5], [2, 4]]


@pytest.mark.parametrize("wrap", [np.array, list, pd.DataFrame, lambda rows: np.array(rows, ">f4")])
def test_every_column_of_an_array_is_an_observation(wrap):
    rows = [[1, 7], [2, 5], [3, 9]]
    (found,) = read(wrap(rows), "points")
    assert (list(found.labels), found.observations.values.tolist()) == (["0", "1", "2"], rows)
    assert found.observations.values.dtype == np.float64


def test_the_callers_array_is_left_as_it_is():
    given = np.array([[1, -1, np.nan], [2, 3, 4], [np.inf, 3, 5], [2, 2, 2]])
    given.flags.writeable = False
    (found,) = read(given, "profiles", skip_invalid=True)
    assert found.observations.values.tolist() == [[1, 0, 0], [2, 3, 4], [0, 3, 5], [2, 2, 2]]
    assert np.isnan(read(given, "series", skip_invalid=True)[0].observations.values[0, 2])


def test_an_option_for_text_is_not_ignored_silently():
    assert any("header" in note for note in read(SERIES, "series", header=True)[0].notes)


def test_a_stacked_frame_is_the_long_form():
    (found,) = read(PRICES.stack().to_frame("price"), "prices")
    assert found.labels == list(PRICES.columns)
    np.testing.assert_array_equal(found.observations.values, SERIES.T)


def test_a_masked_value_is_a_gap():
    (found,) = read(np.ma.masked_equal([[1, 2], [9, 3], [4, 1]], 9), "series")
    np.testing.assert_array_equal(found.observations.values[0], [1, np.nan, 4])


@pytest.mark.parametrize("suffix", ["npy", "npz", "mat"])
@pytest.mark.parametrize("kind", ["series", "distances"])
def test_a_stack_gives_a_table_for_each_layer(tmp_path, suffix, kind):
    layer, expected = (SERIES, SERIES.T) if kind == "series" else (MATRIX, PAIRS)
    names = np.array(list("vwxyz")[: layer.shape[1]])
    stack, path = np.stack([layer, 2 * layer]), tmp_path / f"stack.{suffix}"
    if suffix == "mat":
        savemat(path, {"data": np.moveaxis(stack, 0, 2), "names": names.astype(object), "tr": 2})
    elif suffix == "npz":
        np.savez(path, data=stack, names=names)
    else:
        np.save(path, stack)
    _, second = read_file(path, ReadOptions(kind=kind)).networks
    np.testing.assert_array_equal(second.observations.values, 2 * expected)
    assert (second.part, second.labels[0]) == ("1", "0" if suffix == "npy" else "v")


def test_several_variables_or_sheets_are_a_question(table, tmp_path):
    np.savez(tmp_path / "a.npz", one=SERIES, two=2 * SERIES)
    with pytest.raises(InputError, match="--variable"):
        table("points", tmp_path / "a.npz")
    assert table("points", tmp_path / "a.npz", variable="two").observations.values[0, 0] > 2
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        PRICES.to_excel(book, sheet_name="one")
        (2 * PRICES).to_excel(book, sheet_name="two")
    with pytest.raises(InputError, match="--sheet"):
        table("prices", tmp_path / "a.xlsx")
    assert table("prices", tmp_path / "a.xlsx", sheet="two").observations.values[0, 0] > 2


@pytest.mark.parametrize(
    "matrix",
    [
        MATRIX,
        PAIRS,
        np.triu(MATRIX),
        np.tril(MATRIX),
        np.where(np.tri(5, dtype=bool), MATRIX, np.nan),
        MATRIX + np.tri(5) * 1e-9,
        pd.DataFrame(MATRIX, list("abcde"), list("abcde"))[list("edcba")],
    ],
)
def test_a_matrix_becomes_scipys_condensed_form(matrix):
    np.testing.assert_array_equal(read(matrix, "distances")[0].observations.values, PAIRS)


def test_a_matrix_of_several_bands_keeps_its_order_and_its_faults():
    pairs = np.arange(600 * 599 / 2)
    matrix = squareform(pairs)
    np.testing.assert_array_equal(read(matrix, "distances")[0].observations.values, pairs)
    matrix[590, 300] = 1
    with pytest.raises(
        InputError, match=r'pair of "300" and "590": the value is .* and 1 the other'
    ):
        read(matrix, "distances")


def test_a_matrix_in_text_keeps_its_zeros_and_gaps(table):
    found = table("distances", "snp-dists\ta\tb\tc\na\t0\t0\tNA\nb\t0\t0\t4\nc\tNA\t4\t0\n")
    assert found.labels == list("abc")
    np.testing.assert_array_equal(found.observations.values, [0, np.nan, 4])


@pytest.mark.parametrize(
    ("kind", "text", "mention"),
    [
        ("distances", "0,1,2\n1,0,3\n2,4,0\n", "3 one way and 4 the other"),
        ("distances", "0,1,2\n1,0,-1\n2,-1,0\n", "cannot be negative"),
        ("correlations", "1,0,0\n0,1,1.5\n0,1.5,1\n", "not a correlation"),
    ],
)
def test_a_bad_pair_is_named_or_left_without_a_value(table, kind, text, mention):
    with pytest.raises(InputError, match=f'pair of "1" and "2": the value is .*{mention}'):
        table(kind, text)
    values = table(kind, text, skip_invalid=True).observations.values
    assert np.isnan(values).tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("text", "mention"),
    [
        ("1,.5,.2\n.5,1,.1\n.2,.1,1\n", "--kind correlations"),
        ("a,b,km\nx,y,1\nx,z,2\ny,z,3\n", "edge list"),
        (",a,a\na,0,1\na,1,0\n", 'has the name "a"'),
    ],
)
def test_what_is_no_matrix_of_distances_is_refused(table, text, mention):
    with pytest.raises(InputError, match=mention):
        table("distances", text)


@pytest.mark.parametrize("obj", [[[1, 2], [3]], [], np.ones((2,) * 4), np.ones((3, 2), complex), 5])
def test_what_is_no_table_is_refused(obj):
    with pytest.raises(InputError):
        read(obj, "points")


def test_arrays_need_no_heavy_library():
    code = """if True:
        import sys, numpy
        from mstdb.engine.pairs.kinds import KINDS
        from mstdb.formats.reading import ReadOptions, read_object
        for kind in KINDS.keys() - {"sequences"}:
            matrix = numpy.ones((5, 5)) + (kind == "distances") * -numpy.eye(5)
            read_object(matrix, ReadOptions(kind=kind))
        print({"pyarrow", "pandas", "numba", "scipy"} & set(sys.modules))
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_sequences_that_are_no_fasta_are_not_read_as_a_table(table):
    with pytest.raises(InputError, match="is no FASTA file"):
        table("sequences", "LOCUS  AB1  20 bp DNA\nORIGIN\n 1 acgt acgt\n 9 acgt\n//\n")
