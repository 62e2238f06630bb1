import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mstdb.errors import InputError
from mstdb.formats.cells import grid
from mstdb.formats.export import Export
from mstdb.formats.kinds import edge_rows as entries
from mstdb.formats.writing import write_file
from tests.formats.oracle import edges

ODD_LABELS = [
    "07",
    "+1",
    "0",
    "1.0",
    "99999999",
    "123456789",
    "1:",
    "0x1",
    "",
    " a",
    "a ",
    '"a"',
    '"a b"',
    '"a,b"',
    '" a"',
    '"a""b"',
    'a"b',
    '"a\nb"',
]
ODD_LABELS += [
    '"',
    '""',
    "#",
    "#a",
    "%",
    "é",
    "\u00a0a",
    "\ufeffa",
    "a\x0cb",
    "9" * 19,
    "from",
    "{",
]
ODD_WEIGHTS = [
    "",
    "nan",
    "inf",
    "1e999",
    "1e-999",
    "+1",
    "-0",
    ".5",
    "5.",
    " 2",
    '"3"',
    "1,5",
    "0x1",
]
ODD_WEIGHTS += ["1_0", "1d2", "1e", "-", "1 2", "1.234", "1\t", "1 # x", "01", "\x0b1", '" 4"']


def mostly(plain, odd):
    return st.sampled_from(plain * (3 * len(odd) // len(plain) + 1) + odd)


LABELS = mostly(["1", "2", "3", "a", "5000000000"], ODD_LABELS)
WEIGHTS = mostly(["1", "0.1", "-2.5e-3"], ODD_WEIGHTS)
ENDINGS = mostly(["\n"], ["\r\n", "\r", "\n\n", " \n", "\n ", ",x\n", " x\n"])


def outcome(read, text, **options):
    try:
        network = read(text, **options)
    except InputError as error:
        return str(error)
    return network.labels, edges(network), network.weight.tobytes(), network.notes


@settings(max_examples=400)
@given(
    rows=st.lists(st.tuples(LABELS, LABELS, WEIGHTS, ENDINGS), max_size=8),
    separator=st.sampled_from([",", ";", "\t", " ", "  ", " \t"]),
    top=st.sampled_from(["", "from,to,weight\n", "from,to\n", "*Vertices 3\n*Edges\n"]),
    cell=st.sampled_from(["{}", "{}", "{}", "{{'weight': {}}}"]),
    block_bytes=st.sampled_from([1, 12, 1000]),
    options=st.fixed_dictionaries(
        {"skip_invalid": st.booleans(), "decimal": st.sampled_from([None, None, ","])}
    ),
)
def test_arrow_and_the_row_parser_agree(read, rows, separator, top, cell, block_bytes, options):
    width = 2 if top == "from,to\n" else 3
    text = top.replace(",", separator) + "".join(
        separator.join((source, target, cell.format(weight))[:width]) + ending
        for source, target, weight, ending in [("1", "2", "7", "\n")] * 6 + rows
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grid, "BLOCK_BYTES", block_bytes)
        patch.setattr(grid, "FEW_BYTES", 0)
        vectorised = outcome(read, text, **options)
    assert vectorised == outcome(read, text, **options)


@given(
    ends=st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), min_size=1, max_size=60),
    spell=st.sampled_from([str, lambda i: str(i * 10**15), "n{}".format, lambda i: "é" * (i + 1)]),
)
def test_nodes_are_numbered_by_first_appearance_across_blocks(read, ends, spell):
    rows = [(spell(source), spell(target), 1.0) for source, target in ends]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grid, "BLOCK_BYTES", 50)
        patch.setattr(grid, "FEW_BYTES", 0)
        network = read("from,to,w\n" + "".join("{},{},{}\n".format(*row) for row in rows))
    assert network.labels == list(dict.fromkeys(label for row in rows for label in row[:2]))
    assert edges(network) == rows


def test_many_labels_are_numbered_as_a_dictionary_would(read, monkeypatch):
    numbers = np.random.default_rng(0).integers(0, 9000, 30_000).tolist()
    labels = [f"{'long ' * (number % 5)}label {number}" for number in numbers]
    rows = list(zip(labels[0::2], labels[1::2], [1.0] * 15_000, strict=True))
    text = "".join("{},{},{}\n".format(*row) for row in rows)
    monkeypatch.setattr(grid, "BLOCK_BYTES", 20_000)
    network = read(text)
    assert (network.labels, edges(network)) == (list(dict.fromkeys(labels)), rows)


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("source,target,weight\n", "{0},{1},0.5\n"),
        ("from;to;km\r\n", "São {0};São {1};0,5\r\n"),
        ("", "n{0}, n{1}, 0.5\n"),
        ("# Nodes: 9\n# FromNodeId\tToNodeId\n", "{0}\t{1}\r\n"),
        ("% sym posweighted\n", "{0} {1}\t0.5  99 \n"),
        ('"from" "to" "weight"\n', '"{0}" "n {0}" "n {1}" 0.5\n'),
        ('"","from","to","weight"\n', '"{0}","a, {0}","b ""{1}""",0.5\n'),
        ("", "{0} {1} {{'weight': 0.5}}\n"),
        ("", "{0} {1} {{}}\n"),
        ("%%MatrixMarket matrix coordinate real general\n%\n999 999 500\n", "{0} {1} 5e-1\n"),
        ("c roads\np sp 999 500\nc arcs\n", "a {0} {1} 5\n"),
        ("*Vertices 999\n*Edges\n", "   {0}   {1}  0.5\r\n"),
        ("*Vertices 999\n*Arcs\n", "{0} {1}\n"),
        ("999\n500\n", "{0} {1} 0.5\n"),
    ],
)
def test_clean_files_are_never_parsed_by_row(top, row, read, monkeypatch):
    monkeypatch.setattr(grid, "BLOCK_BYTES", 2000)
    monkeypatch.setattr(grid, "FEW_BYTES", 0)
    monkeypatch.setattr(entries._Collector, "by_row", lambda *_: pytest.fail("a row was parsed"))
    network = read(top + "".join(row.format(i, i + 1) for i in range(1, 501)))
    assert len(network.source) == 500


def test_reading_imports_no_library_that_it_does_not_need(tmp_path):
    ids = np.array([0], np.int32)
    for name in ("g.csv", "g.parquet", "g.mtx"):
        write_file(Export("g", ["a", "b"], ids, ids + 1, np.ones(1)), tmp_path / name)
    script = (
        "import sys; from mstdb.formats.reading import read_file\n"
        "for path in sys.argv[1:]: read_file(path)\n"
        "print(*{'pandas', 'numba', 'scipy', 'networkx', 'openpyxl'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, *tmp_path.iterdir()]
    assert subprocess.check_output(command, text=True).split() == []


def test_a_short_list_is_ingested_without_arrow(tmp_path):
    (tmp_path / "g.csv").write_text("".join(f"n{i},n{i // 2},{i}\n" for i in range(1, 3000)))
    script = (
        "import sys, mstdb\n"
        "with mstdb.connect('g.sqlite') as db: db.ingest('g.csv')\n"
        "print('pyarrow' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).strip() == b"False"


@pytest.mark.parametrize("spell", [str, "n{}".format])
@pytest.mark.parametrize("block_bytes", [1, 1000])
def test_the_target_may_stand_before_the_source(read, monkeypatch, spell, block_bytes):
    monkeypatch.setattr(grid, "BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(grid, "FEW_BYTES", 0)
    rows = [(spell(node), spell(node * 11), 0.5) for node in range(1, 5)]
    text = "target,weight,source\n" + "".join("{1},{2},{0}\n".format(*row) for row in rows)
    assert edges(read(text)) == rows
