import bz2
import gzip
import io
import json
import pickle
import struct
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mstdb.errors import InputError, LimitError
from mstdb.formats.source import unpacking
from mstdb.limits import MAX_LABEL_LENGTH
from tests.formats.oracle import saved, workbook, zipped

HUGE = 10**11
LONG = "x" * (MAX_LABEL_LENGTH + 1)
MAT_HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
CAPPED = """
import json, resource, sys
import psutil
from mstdb.errors import LimitError
from mstdb.formats.files import declared
from mstdb.formats.files import matlab
from mstdb.formats.files import parquet
from mstdb.formats.reading import read_file

vars(psutil).pop("RLIMIT_AS", None)  # as under a Python built for an old Linux
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**30,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
messages = {}
for path in sys.argv[1:]:
    try:
        read_file(path)
    except LimitError as error:
        messages[path] = str(error)
print(json.dumps(messages))
"""


def element(kind, body):
    return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)


def mat_array(kind, shape, *parts):
    flags, sizes = struct.pack("<II", kind, 0), struct.pack("<2i", *shape)
    return element(14, b"".join([element(6, flags), element(5, sizes), element(1, b"a"), *parts]))


@pytest.mark.skipif(sys.platform != "linux", reason="needs caps on address space")
def test_huge_declarations_are_refused_under_a_cap_on_memory_and_time(tmp_path):
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    no_entries = element(5, b""), element(5, bytes(8)), element(9, b"")
    files = {
        "nodes.mtx": f"%%MatrixMarket matrix coordinate real general\n{HUGE} {HUGE} 0\n",
        "memory.mtx": f"%%MatrixMarket matrix coordinate real general\n{10**8} {10**8} 0\n",
        "dense.mtx": "%%MatrixMarket matrix array real general\n1000000 1000000\n1\n",
        "nodes.net": f"*Vertices {HUGE}\n",
        "labels.net": "*Vertices 20000000\n",
        "labels.npz": saved(
            np.savez, format="coo", shape=[2 * 10**7] * 2, data=[1], row=[0], col=[1]
        ),
        "dense.net": "*Vertices 100000\n*Matrix\n1\n",
        "edges.gr": f"p sp 2 {HUGE}\n",
        "nodes.graph": f"{HUGE} 1\n2\n1\n",
        "algs4.txt": f"{HUGE}\n0\n",
        "shape.npy": saved(np.lib.format.write_array_header_1_0, header),
        "shape.npz": saved(np.savez, format="coo", shape=[HUGE] * 2, data=[], row=[], col=[]),
        "sparse.mat": MAT_HEADER + mat_array(5, (2**31 - 1, 1), *no_entries),
        "endless.gz": gzip.compress(bytes(2**24)) * 2**10,
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    output = subprocess.check_output([sys.executable, "-c", CAPPED, *files], cwd=tmp_path)
    messages = json.loads(output)
    assert messages.keys() == files.keys()
    assert not [message for message in messages.values() if "does not fit" in message]


def swelling_files():
    zeros = bytes(2**23)
    book = zipfile.ZipFile(io.BytesIO(workbook(data=[("a", "b", 1)])))
    members = {name: book.read(name) for name in book.namelist()}
    column = pa.array(np.zeros(10**6, np.int64))
    return {
        "gzip": gzip.compress(zeros),
        "bzip2": bz2.compress(zeros),
        "layers": gzip.compress(gzip.compress(zeros)),
        "zip": zipped({"g.txt": zeros}),
        "zip with bzip2": zipped({"g.txt": zeros}, zipfile.ZIP_BZIP2),
        "many members": zipped({f"{i}.txt": "a b 1" + " " * 2**19 for i in range(20)}),
        "npz": saved(np.savez_compressed, a=np.zeros((1000, 1000))),
        "xlsx": zipped(members | {"xl/sharedStrings.xml": zeros}),
        "mat": MAT_HEADER + element(15, zlib.compress(zeros)),
        "parquet": saved(lambda file: pq.write_table(pa.table({"u": column, "v": column}), file)),
    }


def test_files_that_swell_out_of_all_proportion_are_refused(read_all, monkeypatch):
    monkeypatch.setattr(unpacking, "ALWAYS_ALLOWED", 2**20)
    for content in swelling_files().values():
        with pytest.raises(LimitError, match="unpacks to more than"):
            read_all(content)


def test_deep_nesting_is_refused(read):
    packed, cell = b"a b 1", element(14, b"")
    for _ in range(10):
        packed = gzip.compress(packed)
    for _ in range(200):
        cell = mat_array(1, (1, 1), cell)
    for content in (
        "graph [" + "a [" * 10**5,
        "<graphml>" + "<a>" * 10**5,
        packed,
        MAT_HEADER + cell,
    ):
        with pytest.raises(LimitError, match=r"deeper|times over"):
            read(content)


def test_a_label_past_the_limit_is_refused_in_every_kind_of_file(read):
    table = pa.table({"from": [LONG], "to": ["b"]})
    assert read(f"a,{LONG[1:]},1").labels == ["a", LONG[1:]]
    for content in (
        f"a,{LONG},1",
        f'graph [ node [ id 1 label "{LONG}" ] ]',
        f'*Vertices 1\n1 "{LONG}"',
        saved(lambda file: pq.write_table(table, file)),
    ):
        with pytest.raises(LimitError, match="10,001 characters"):
            read(content)


def test_xml_entities_are_never_expanded(read, tmp_path):
    (tmp_path / "other").write_text("other")
    book = zipfile.ZipFile(io.BytesIO(workbook(data=[("a", "b", 1)])))
    members = {name: book.read(name) for name in book.namelist()}
    for value in ('"text"', f'SYSTEM "{(tmp_path / "other").as_uri()}"'):
        doctype = f"<!DOCTYPE x [<!ENTITY e {value}>]>"
        sheet = doctype.encode() + members["xl/worksheets/sheet1.xml"]
        for content in (
            doctype + '<graphml><graph><node id="&e;"/></graph></graphml>',
            doctype + '<gexf><graph><nodes><node id="&e;"/></nodes></graph></gexf>',
            zipped(members | {"xl/worksheets/sheet1.xml": sheet}),
        ):
            with pytest.raises(InputError, match="never expanded"):
                read(content)


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(read, tmp_path):
    objects = np.array([Touch(tmp_path / "ran")])
    for content in (saved(np.save, objects), saved(np.savez, a=objects), pickle.dumps(objects)):
        with pytest.raises(InputError, match="pickle"):
            read(content, "g.npy")
    assert not (tmp_path / "ran").exists()
