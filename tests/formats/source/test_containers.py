import bz2
import datetime
import gzip
import io
import lzma
import random
import tarfile
import zipfile
from decimal import Decimal

import pandas as pd
import pytest

from mstdb.errors import InputError
from mstdb.formats.source.unpacking import open_source
from tests.formats.oracle import edges, said, workbook, zipped

TEXT = b"a b 1.5\nb c 2\n"
EDGES = [("a", "b", 1.5), ("b", "c", 2)]
SHEET = [("From", "To", "km"), *EDGES]


def tarred(members):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return stream.getvalue()


PACKED = {
    "gzip": gzip.compress(TEXT),
    "gzip in two parts": gzip.compress(TEXT[:5]) + gzip.compress(TEXT[5:]),
    "bzip2": bz2.compress(TEXT),
    "xz": lzma.compress(TEXT),
    "zip": zipped(
        {"g.txt": TEXT, "README.txt": "x y", "__MACOSX/._g.txt": "\0", ".DS_Store": "\0"}
    ),
    "zip with bzip2": zipped({"g.txt": TEXT}, zipfile.ZIP_BZIP2),
    "zip with lzma": zipped({"g.txt": TEXT}, zipfile.ZIP_LZMA),
    "zip with a description": zipped({"g.edges": TEXT, "g.txt": "The file g.edges has two edges"}),
    "zip with a node table": zipped(
        {"nodes.csv": "id,x\na,1", "edges.csv.gz": gzip.compress(TEXT)}
    ),
    "KONECT": bz2.compress(tarred({"g/meta.g": b"x: y", "g/out.g": TEXT, "g/README.g": b"x"})),
    "SuiteSparse": gzip.compress(
        tarred(
            {"g/g_coord.mtx": b"%%MatrixMarket matrix array real general\n3 2\n", "g/g.mtx": TEXT}
        )
    ),
}


@pytest.mark.parametrize("content", PACKED.values(), ids=PACKED)
def test_packed_files_are_opened_whatever_their_name(content, read):
    assert edges(read(content, "download")) == EDGES


def test_an_archive_of_several_networks_gives_each_or_the_chosen_one(read_all):
    content = zipped({"d/two.txt": "x y 2", "d/one.txt": "x y 1"})
    assert [(n.part, n.weight[0]) for n in read_all(content)] == [("one", 1), ("two", 2)]
    assert [(n.part, n.weight[0]) for n in read_all(content, variable="two.txt")] == [(None, 2)]


def test_a_fault_inside_an_archive_names_the_member(read):
    with pytest.raises(InputError, match=r'g\.zip, "e\.txt", line 2'):
        read(zipped({"e.txt": "a b 1\nb c x\n"}), "g.zip")


def test_a_sheet_follows_the_rules_for_text(read):
    rows = [["Links"], [], ["From", "To", "km"], [7, "007", 0.1 + 0.25], [" a, b ", 7.0, 1e-30]]
    assert edges(read(workbook(data=rows))) == [("7", "007", 0.35), ("a, b", "7", 1e-30)]


def test_the_sheet_is_found_or_asked_for(read, read_all):
    nodes = [("Id", "Label"), ("a", "A")]
    assert edges(read(workbook(notes=[["Made in May"]], data=SHEET, blank=[]))) == EDGES
    assert '"Edges"' in said(read(workbook(Nodes=nodes, Edges=SHEET)))
    content = workbook(May=SHEET[:2], June=SHEET)
    with pytest.raises(InputError, match=r'"May", "June".*\n.*--sheet'):
        read(content)
    assert edges(read(content, sheet="june")) == edges(read(content, sheet=2)) == EDGES
    assert [network.part for network in read_all(content, sheet="*")] == ["May", "June"]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (datetime.date(2024, 5, 1), "row 4: the weight"),
        ("#DIV/0!", "row 4: the weight"),
        ("=1+1", "never calculated"),
    ],
)
def test_a_cell_that_is_no_number_is_no_weight(cell, message, read):
    with pytest.raises(InputError, match=message):
        read(workbook(data=[*SHEET, ("c", "d", cell)]))


@pytest.mark.parametrize(
    "convert",
    [
        lambda table: table,
        lambda table: table.set_axis([5, 9]),
        lambda table: table.astype({"from": "category", "km": "float32"}),
        lambda table: table.assign(km=[Decimal("1.5"), Decimal(2)], tags=[[1], [2]]),
        lambda table: table.set_index(["from", "to"]),
    ],
)
def test_parquet_tables_of_any_types_are_read(convert, read):
    table = convert(pd.DataFrame(EDGES, columns=["from", "to", "km"]))
    assert edges(read(table.to_parquet(row_group_size=1))) == EDGES


def test_nulls_in_parquet_are_named_or_skipped(read):
    content = pd.DataFrame({"u": [1, None, 3], "v": [2, 2, 1], "w": [5, 6, None]}).to_parquet()
    with pytest.raises(InputError, match="row 2: the source is missing"):
        read(content)
    network = read(content, skip_invalid=True)
    assert (edges(network), network.n_skipped) == ([("1", "2", 5)], 2)


def test_a_large_file_is_read_whole(tmp_path):
    content = random.Random(0).randbytes(20_000_003)
    (tmp_path / "large").write_bytes(content)
    assert open_source(tmp_path / "large").data == content
