import re

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from mstdb.errors import InputError
from tests.formats.oracle import edges, pairs, said, saved, workbook

M = np.array([[0, 1.5, 0, 4], [1.5, 0, 2, -5], [0, 2, 0, 6], [4, -5, 6, 0]])
EDGES = [(0, 1, 1.5), (0, 3, 4), (1, 2, 2), (1, 3, -5), (2, 3, 6)]
FRAME = pd.DataFrame(M, list("abcd"), list("abcd"))


def by_position(network):
    return pairs(zip(network.source.tolist(), network.target.tolist(), network.weight, strict=True))


UNLABELLED = {
    "savetxt": saved(np.savetxt, M),
    "size first": saved(np.savetxt, M, header="4", comments=""),
    "shape first": saved(np.savetxt, M, header="4 4", comments=""),
    "commas": saved(np.savetxt, M, delimiter=","),
    "trailing separator": "0,1.5,0,4,\n1.5,0,2,-5,\n0,2,0,6,\n4,-5,6,0,\n",
    "other words for no edge": "1,1.5,-,4\n1.5,NA,2,-5\nNaN,2,inf,6\n4,-5,6,\n",
    "empty diagonal": ",1.5,,4\n1.5,,2,-5\n,2,,6\n4,-5,6,\n",
    "decimal commas": "Title;;;\n;;;\n0;1,5;0;4\n1,5;0;2;-5\n0;2;0;6\n4;-5;6;0\n;;;\n",
    "upper with zeros": saved(np.savetxt, np.triu(M)),
    "upper with blanks": ",1.5,0,4\n,,2,-5\n,,,6\n,,,\n",
    "upper without its last row": ",1.5,0,4\n,,2,-5\n,,,6\n",
    "lower with blanks": ",,,\n1.5,,,\n0,2,,\n4,-5,6,\n",
    "ragged lower": "0\n1.5 0\n0 2 0\n4 -5 6 0\n",
    "ragged lower without diagonal": "1.5\n0 2\n4 -5 6\n",
    "ragged upper": "1 1.5 0 4\n1 2 -5\n1 6\n1\n",
    "ragged upper without diagonal": "1.5 0 4\n2 -5\n6\n",
    "pandas": pd.DataFrame(M).to_csv(),
    "pandas without index": pd.DataFrame(M).to_csv(index=False),
    "npy": saved(np.save, M),
    "npy in Fortran order": saved(np.save, np.asfortranarray(M.astype(">f4"))),
    "npz": saved(np.savez_compressed, fc=M, tr=2.0, ages=np.arange(4)),
    "mat": saved(scipy.io.savemat, {"W": M, "xyz": np.ones((4, 3)), "note": "hello"}),
    "compressed mat": saved(scipy.io.savemat, {"s": {"t": {"W": M}}}, do_compression=True),
    "sparse mat": saved(scipy.io.savemat, {"Problem": {"A": sparse.csc_array(M), "Z": M}}),
    "xlsx": workbook(data=[[], *([None, *row] for row in M.tolist())]),
    "mtx array": saved(scipy.io.mmwrite, M),
    "general mtx array": saved(scipy.io.mmwrite, M, symmetry="general"),
    **{
        f"sparse {kind}": saved(sparse.save_npz, sparse.coo_array(M).asformat(kind))
        for kind in ("csr", "csc", "coo", "dia")
    },
}
LABELLED = {
    "pandas": FRAME.to_csv(),
    "title with commas": "Survey, May, 2024\n" + FRAME.to_csv(),
    "named corner": FRAME.to_csv(index_label="source", sep="\t"),
    "write.table": FRAME.to_csv(index_label=False, sep=" ", quoting=2),
    "printed": "Four regions\n" + FRAME.to_string(),
    "column names only": FRAME.to_csv(index=False),
    "row names only": FRAME.to_csv(header=False),
    "savetxt header": saved(np.savetxt, M, delimiter=",", header="a,b,c,d"),
    "columns in another order": FRAME[list("cadb")].to_csv(),
    "counted columns": FRAME.to_csv(header=["V1", "V2", "V3", "V4"]),
    "counted rows": FRAME.reset_index(drop=True).to_csv(),
    "lower": ",a,b,c,d\na,,,,\nb,1.5,,,\nc,0,2,,\nd,4,-5,6,\n",
    "ragged lower": "a\nb 1.5\nc 0 2\nd 4 -5 6\n",
    "labels last": FRAME.assign(name=FRAME.index).to_csv(index=False),
    "labels last, no header": FRAME.assign(name=FRAME.index).to_csv(index=False, header=False),
    "notes": FRAME.assign(notes=["new", "", "", "moved in May"]).to_csv(),
    "notes in front": FRAME.assign(zone=list("NNSS"))[["zone", *"abcd"]].to_csv(),
    "notes that are all empty": FRAME.assign(notes="").to_csv(),
    "notes, no labels on the rows": FRAME.assign(zone=list("NNSS")).to_csv(index=False),
    "notes in Parquet": FRAME.assign(zone=list("NNSS")).to_parquet(),
    "totals": pd.concat([FRAME, FRAME.sum().to_frame("All").T])
    .assign(All=lambda table: table.sum(axis=1))
    .to_csv(),
    "xlsx": saved(FRAME.to_excel),
    "parquet": FRAME.to_parquet(),
    "npz": saved(np.savez, fc=M, regions=list("abcd")),
    "mat": saved(scipy.io.savemat, {"W": M, "regions": np.array(list("abcd"), object)}),
}


@pytest.mark.parametrize("content", UNLABELLED.values(), ids=UNLABELLED)
def test_every_form_of_a_matrix_gives_each_edge_once(content, read):
    network = read(content)
    assert (len(network.labels), by_position(network)) == (4, EDGES)


@pytest.mark.parametrize("content", LABELLED.values(), ids=LABELLED)
def test_every_form_of_a_labelled_matrix_keeps_its_labels(content, read):
    network = read(content)
    assert (network.labels, by_position(network)) == (list("abcd"), EDGES)


@settings(max_examples=40)
@given(
    n=st.sampled_from([9, 13, 60, 205]),
    shape=st.sampled_from([np.triu, np.tril, np.asarray, lambda half: half + half.T]),
    names=st.sampled_from([None, "r{}".format, lambda i: 1000 + 7 * i]),
    gap=st.sampled_from(["", "NA", "0"]),
    marks=st.sampled_from([",.", "\t.", ";,"]),
    index=st.booleans(),
    scale=st.sampled_from([1, 8]),
)
def test_what_pandas_writes_is_read_entry_for_entry(
    read, n, shape, names, gap, marks, index, scale
):
    matrix = shape(np.random.default_rng(n).integers(0, 4, (n, n)) * (1 - np.eye(n)) / scale)
    labels = names and [names(i) for i in range(n)]
    text = pd.DataFrame(np.where(matrix, matrix, np.nan), labels, labels).to_csv(
        sep=marks[0],
        decimal=marks[1],
        na_rep=gap,
        index=index or bool(names),
        header=index or bool(names),
    )
    network = read(text)
    kept = np.triu(matrix) if (matrix == matrix.T).all() else matrix
    assert network.labels == [str(label) for label in labels or range(n)]
    assert by_position(network) == pairs(zip(*np.nonzero(kept), kept[kept != 0], strict=True))


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("0 1 2\n1 0 3\n2 3 0\n", "matrix"),
        ("1 0.5 0.2\n0.5 1 0.3\n0.2 0.3 1\n", "matrix"),
        ("a,b,c\n0,1,2\n4,0,3\n5,6,0\n", "matrix"),
        (",a,b\na,0,5\nb,5,0\n", "matrix"),
        ("1 5 6\n5 1 3\n6 3 1\n", "matrix"),
        ("0 1 4\n1 2 5\n0 2 7\n", "edgelist"),
        ("1 2 3\n2 3 4\n3 4 5\n", "edgelist"),
        ("0 1 0.5\n0 2 0.25\n1 2 0\n", "edgelist"),
        ("1 2\n2 3\n", "edgelist"),
        ("0 1\n1 2\n2 0\n", "edgelist"),
        ("u,v,w\n1,2,4\n2,3,5\n1,3,7\n", "edgelist"),
        ("a 1 4\nb 2 5\n", "edgelist"),
        ("1 2 4 9\n2 3 5 9\n1 3 7 9\n", "edgelist"),
        ("1 2 4 1300000000\n2 3 5 1300000001\n1 3 7 1300000002\n3 4 1 1300000003\n", "edgelist"),
        (",0,1,2\n0,1,2,4\n1,2,3,5\n2,1,3,7\n3,1,4,7\n", "edgelist"),
        ('"","V1","V2","V3"\n"1",1,2,4\n"2",2,3,5\n"3",1,3,7\n', "edgelist"),
    ],
)
def test_small_tables_are_told_apart(text, format, read):
    assert read(text).format == format


@pytest.mark.parametrize("gap", ["", "-", "NA"])
def test_the_first_row_of_a_hollow_symmetric_matrix_is_no_header(gap, read):
    network = read("_,4,3,5\n4,_,2,2\n3,2,_,1\n5,2,1,_\n".replace("_", gap))
    assert network.weight.tolist() == [4, 3, 5, 2, 2, 1]


def test_numbers_that_could_be_labels_or_weights_ask_for_the_header(read):
    text = ",3,4,6\n3,,2,2\n4,2,,1\n6,2,1,\n"
    with pytest.raises(InputError, match="--no-header if this row holds weights, or else"):
        read(text)
    assert read(text, header=True).labels == ["3", "4", "6"]
    assert read(text, header=False).labels == ["0", "1", "2", "3"]


def test_a_square_table_that_could_be_either_asks_for_the_format(read):
    text = "1 2 4 9\n2 3 5 9\n1 3 7 9\n3 4 1 9\n"
    with pytest.raises(InputError, match="--format matrix or --format edgelist"):
        read(text)
    assert [len(read(text, format=name).weight) for name in ("edgelist", "matrix")] == [4, 12]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.savetxt, M[:3]), "no square matrix"),
        (FRAME[:3].to_csv(), "3 rows and 4 columns"),
        (FRAME.to_csv().replace("6.0,0.0", "6.O,0.0"), 'line 5: "6.O" is not a number'),
        (FRAME.to_csv().replace("c,0.0,", "c,"), "line 4: the row has 3 values"),
        (",a,b,c,d\na,0,1,1,1\nb,2,0,1,1\nd,3,1,0,1\nx,4,1,1,0\n", "name different nodes"),
        (saved(np.savetxt, np.arange(100).reshape(5, 20), "%d"), "no square matrix"),
        (saved(np.save, np.ones((9, 5))), "(9, 5)"),
        (";a;b;c\na;0;950;1.200\nb;950;0;7\nc;1.200;7;0\n", "--decimal"),
        (saved(np.save, M * 1j), "not real numbers"),
        (saved(np.savez, fc=M, sc=M), '"fc", "sc"'),
        (saved(scipy.io.savemat, {"x": np.arange(5)}), "no square matrix"),
        (saved(sparse.save_npz, sparse.csr_array([[0, np.nan], [0, 0]])), "[0, 1] is nan"),
    ],
    ids=lambda value: value if len(value) < 35 else "",
)
def test_a_faulty_matrix_is_refused(content, message, read):
    with pytest.raises(InputError, match=re.escape(message)):
        read(content)


def test_zeros_are_edges_on_request_but_a_triangle_of_padding_is_not(read):
    for matrix in (M, np.triu(M), np.tril(M)):
        network = read(saved(np.savetxt, matrix), keep_zeros=True)
        assert by_position(network) == sorted([*EDGES, (0, 2, 0)])


def test_an_asymmetric_matrix_gives_both_entries_and_says_so(read):
    network = read(",a,b,c\na,0,1,0\nb,2,0,3\nc,0,0,0\n")
    assert edges(network) == [("a", "b", 1), ("b", "a", 2), ("b", "c", 3)]
    assert "asymmetric" in said(network)


def test_rounding_does_not_make_a_matrix_asymmetric(read):
    matrix = M.copy()
    matrix[0, 1] = np.nextafter(1.5, 2)
    network = read(saved(np.save, matrix))
    assert by_position(network) == EDGES
    assert "rounding" in said(network)


@pytest.mark.parametrize("count", [3, 4])
def test_a_stack_gives_one_graph_for_each_matrix(count, read_all):
    layers = [M * (place + 1) for place in range(count)]
    cells = np.empty(count, object)
    cells[:] = layers
    for content in (
        saved(np.save, np.stack(layers)),
        saved(np.save, np.dstack(layers)),
        saved(scipy.io.savemat, {"W": np.dstack(layers)}),
        saved(scipy.io.savemat, {"W": cells}),
        saved(scipy.io.savemat, {"s": np.array([(layer,) for layer in layers], [("W", object)])}),
    ):
        found = [(n.part, n.labels[0], n.weight[0]) for n in read_all(content, labels=list("abcd"))]
        assert found == [(str(place), "a", 1.5 * (place + 1)) for place in range(count)]


def test_variables_are_chosen_by_name_or_pattern(read_all):
    content = saved(np.savez, fc=M, sc=2 * M)
    assert [(n.part, n.weight[0]) for n in read_all(content, variable="SC")] == [(None, 3)]
    assert [(n.part, n.weight[0]) for n in read_all(content, variable="*")] == [
        ("fc", 1.5),
        ("sc", 3),
    ]


def test_narrow_arrays_of_ids_are_rows_of_edges(read):
    assert edges(read(saved(np.save, np.array(EDGES)))) == [
        (str(s), str(t), w) for s, t, w in EDGES
    ]


@pytest.mark.parametrize("dtype", ["f8", "f4", "i1", "u2", "i8", "bool"])
@pytest.mark.parametrize("store", [np.asarray, sparse.csc_array])
def test_matlab_files_read_as_scipy_wrote_them(dtype, store, read):
    matrix = np.random.default_rng(1).integers(0, 3, (7, 7)).astype(dtype)
    np.fill_diagonal(matrix, 0)
    expected = [(str(i), str(j), float(matrix[i, j])) for i, j in np.argwhere(matrix)]
    for version in "45":
        content = saved(scipy.io.savemat, {"W": store(matrix)}, format=version)
        assert edges(read(content, "m.mat")) == expected


def test_matlab_7_3_files_are_read_with_their_axes_reversed(read, tmp_path):
    columns = sparse.csc_array(M)
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        file["dense"] = np.triu(M).T
        file["thin/data"], file["thin/ir"], file["thin/jc"] = (
            columns.data,
            columns.indices,
            columns.indptr,
        )
        file["thin"].attrs["MATLAB_sparse"] = 4
        for name in "abcd":
            file[f"#refs#/{name}"] = np.array([[ord(name)]], "u2")
            file[f"#refs#/{name}"].attrs["MATLAB_class"] = np.bytes_("char")
        file["names"] = np.array([[file[f"#refs#/{name}"].ref for name in "abcd"]], h5py.ref_dtype)
    content = b"MATLAB 7.3 MAT-file".ljust(128) + (tmp_path / "new.mat").read_bytes()[128:]
    for variable in ("dense", "thin"):
        network = read(content, variable=variable)
        assert edges(network) == [("abcd"[s], "abcd"[t], w) for s, t, w in EDGES]


@pytest.mark.parametrize(
    "text",
    [
        "a\nb\nc\nd\n",
        "\ufeffa,b,c,d\r\n",
        '"x"\n"a"\n"b"\n"c"\n"d"\n',
        "1 a\n2 b\n3 c\n4 d\n",
        "id,x,name\n7,0,a\n8,0,b\n3,0,c\n2,0,d\n",
    ],
)
def test_a_file_of_labels_names_the_nodes(text, read, tmp_path):
    (tmp_path / "labels").write_text(text, encoding="utf-8")
    assert read(UNLABELLED["npy"], labels=tmp_path / "labels").labels == list("abcd")


def test_labels_must_match_the_nodes_in_number_and_are_made_distinct(read):
    with pytest.raises(InputError, match="4 nodes, but --labels gives 3"):
        read(UNLABELLED["npy"], labels=list("abc"))
    assert read(UNLABELLED["npy"], labels=list("abca")).labels == ["a (0)", "b", "c", "a (3)"]
