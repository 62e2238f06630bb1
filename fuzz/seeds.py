"""Small sound files of every format, from which the fuzzer starts."""

import gzip
import io
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import scipy.io
import scipy.sparse

from mstdb.analysis.coordinates import named_coordinates
from mstdb.formats.export import Export
from mstdb.formats.registry import writable
from mstdb.formats.writing import write_file

_MATRIX = np.array([[0, 3, 7, 9], [3, 0, 4, 8], [7, 4, 0, 2.5], [9, 8, 2.5, 0]])
_EDGES = 'id,from,to,km\n1,a,b,1.5\n2,b,"c, d",2\n3,a,"c, d",4\n'
_TEXTS = {
    "csv": [_EDGES, "a;b;4,5;c;2\nb;c;1,25\n", "3 2\n1 2 5\n2 3 4\n"],
    "edgelist": [_EDGES, "# x\n1 2 {'weight': 0.5}\n2 3 {'weight': 2}\n", "(0, 1) (1, 1) 2\n"],
    "matrix": [",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n", "1\n0.5 1\n0.2 -0.3 1\n"],
    "algs4": ["3\n2\n0 1 .5\n1 2 2\n"],
    "dimacs": ["c x\np sp 3 2\na 1 2 5\na 2 3 1\n", "p min 2 1\nn 1 4\na 1 2 0 9 4\n"],
    "metis": ["3 1 011 2\n7 7 2 5\n7 7 1 5\n7 7\n"],
    "sif": ["a pp b c\nd\n", "a\t4.5\tb\n"],
    "mtx": ["%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n"],
    "pajek": [
        '*Network n\n*Vertices 3 1\n1 "a" 0.1 0.2 box ic Red\n*Matrix\n4 5\n*Arcslist\n1 2 3\n'
        "*Partition p\n*Vertices 3\n1\n1\n2\n"
    ],
    "gml": ['graph [ node [ id 1 graphics [ x 1 y 2 ] LabelGraphics [ text "&amp;" ] ] ]'],
    "graphml": [
        '<graphml><key id="k" attr.type="int"><default>1</default></key><graph><node id="a">'
        '<data key="d"><y:Geometry x="1"/><y:NodeLabel>b</y:NodeLabel></data><graph>'
        '<node id="c"/></graph></node><!-- x --><edge source="a" target="c"/></graph></graphml>'
    ],
    "geojson": [
        '{"crs":null,"features":[{"id":1,"properties":{"name":"a","x":[1]},'
        '"geometry":{"type":"Point","coordinates":[1,2,3]}},{"geometry":{"type":"Polygon"}},'
        '{"geometry":{"type":"MultiPoint","coordinates":[[4,5]]}}]}'
    ],
    "json": [
        '{"nodes":[{"name":"a","pos":[1,2]},{}],"links":[{"source":0,"target":1,"value":2}]}',
        '{"elements":[{"data":{"id":"a"},"position":{"x":1,"y":2}},'
        '{"data":{"source":"a","target":"a"}}]}',
    ],
    "phylip": ["3\na\nb 1\nc 2 0\n", " 2\nE. coli 1  0 1\nten_long_21\n  0\n"],
    "steinlib": [
        "SECTION Graph\nNodes 2\nEdges 1\nE 1 2 8\nEND\nSECTION Terminals\nT 1\nEND\n"
        "SECTION Coordinates\nDD 1 5 6\nEND\nEOF\n"
    ],
    "tntp": [
        "<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 1\n<END OF METADATA>\n"
        "~\tinit_node\tterm_node\tcapacity\tlength\t;\n\t1\t2\t9\t4\t;\n"
    ],
    "tsplib": [
        "NAME: a\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 3.3 4\nEOF\n",
        "DIMENSION: 3\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2 3\n"
        "DEMAND_SECTION\n1 0\n2 5\n3 1\n",
    ],
    "fasta": [
        ">a first\nACGTN\nac-u\n>b\nACCTNACRT\n\n>c\nNNNNNACGA\n",
        ">a\r\n..GT\r\n>b\r\nA.GA\r\n>c\r\nTTGA\r\n>d\r\nTTNA",
    ],
    "table": [
        "name,lat,lon,country\nA,51.5,-0.1,UK\nB,48.9,2.4,FR\nC,52.5,13.4,DE\n",
        "#Name\tST\tadk\tfumC\nS1\t1\t10\tINF-11\nS2\t2\tLNF\t4\nS3\t2\t6\t0\n",
        "date,A,B\n,Tech,Oil\n2020-01-02,7,1\n2020-01-03,8,\n2020-01-06,7,2\n2020-01-07,9,3\n",
        "symbol,date,price\n"
        + "".join(f"{s},{day}/01/2020,{day}.5\n" for s in "AB" for day in range(11, 16)),
    ],
}


def seeds() -> dict[str, list[bytes]]:
    """Return the files by the name of their format."""
    found = {name: [text.encode() for text in texts] for name, texts in _TEXTS.items()}
    for name, data in (*_exports(), *_binary_files()):
        found.setdefault(name, []).append(data)
    return found


def _exports() -> list[tuple[str, bytes]]:
    ends = np.arange(5, dtype=np.int32)
    attributes: dict[str, Any] = {"x": [1, 2, 3, 4.5, 5], "y": [0] * 5, "town": list("pq&rs")}
    tree = Export("t", list("abcde"), ends[1:], ends[:-1], ends[1:] / 4, attributes=attributes)
    tree = replace(tree, coordinates=named_coordinates(attributes))
    with tempfile.TemporaryDirectory() as folder:
        for format in writable():
            if format.reader:
                write_file(tree, Path(folder, format.name), format=format.name)
        return [(path.name, path.read_bytes()) for path in Path(folder).iterdir()]


def _saved(save: Callable[..., object], *arguments: object, **options: object) -> bytes:
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def _zipped(stream: io.BytesIO) -> None:
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("edges.csv", _EDGES)
        archive.writestr("README", "x")


def _binary_files() -> list[tuple[str, bytes]]:
    sparse, book = scipy.sparse.csc_matrix(_MATRIX), openpyxl.Workbook()
    for row in (("from", "to", "km"), ("a", "b", 1.5)):
        book.active.append(row)
    names = np.array(list("abcd"), object)
    return [
        ("npy", _saved(np.save, _MATRIX)),
        ("npz", _saved(np.savez, A=_MATRIX, names=names.astype(str))),
        ("npz", _saved(scipy.sparse.save_npz, sparse, compressed=False)),
        ("mat", _saved(scipy.io.savemat, {"A": sparse})),
        ("mat", _saved(scipy.io.savemat, {"s": {"A": _MATRIX, "names": names}})),
        ("xlsx", _saved(book.save)),
        ("packed", gzip.compress(_EDGES.encode())),
        ("packed", _saved(_zipped)),
    ]
