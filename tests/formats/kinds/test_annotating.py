import numpy as np
import pandas as pd
import pytest

import mstdb
from mstdb.errors import InputError

SECTORS = {"A": "Oil", "B": "Gas"}
FRAME = pd.DataFrame({"size": [3, 1.5], "ticker": ["B", "A"], "sector": ["Gas", "Oil"]})


@pytest.fixture
def sqlite(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with mstdb.connect("store.sqlite") as db:
        db.add_graph("g", [0, 1], [1, 2], labels=["A", "B", "C"])
        yield db


def stored(db, name, key="label", relation="node_attributes"):
    return dict(db.sql(f"SELECT {key}, value FROM {relation} WHERE name = '{name}'").rows)


def written(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, "utf-8")
    return tmp_path / "table.csv"


def test_rows_are_matched_by_the_column_of_labels(db, tmp_path):
    db.add_graph("g", [0, 1], [1, 2], labels=["A", "B", "C"])
    path = written(tmp_path, "Our firms\n\nsector;size;ticker\nGas;3;B\nOil;1,5;A\nTin;2;Z\n")
    found = db.annotate_nodes(path, "g")
    assert (found.id_column, found.attributes) == ("ticker", ("sector", "size"))
    assert (found.n_matched, found.unmatched, found.unused_rows) == (2, ("C",), ("Z",))
    assert stored(db, "sector") == SECTORS
    assert list(db.sql("SELECT sum(number) FROM node_attributes").rows) == [(4.5,)]
    assert db.verify().ok


@pytest.mark.parametrize(
    "table",
    [
        FRAME,
        FRAME.set_index("ticker"),
        FRAME.set_index("ticker")["sector"],
        FRAME.to_dict("list"),
        FRAME.to_dict("records"),
        FRAME.set_index("ticker").to_dict(),
        FRAME.set_index("ticker").to_dict("index"),
    ],
)
def test_frames_and_mappings_are_tables(sqlite, table):
    sqlite.annotate_nodes(table, "g")
    assert stored(sqlite, "sector") == SECTORS


@pytest.mark.parametrize("suffix", ["csv.gz", "csv.zip", "xlsx", "parquet", "npz", "npy"])
def test_each_format_is_a_table(sqlite, tmp_path, suffix):
    path = tmp_path / f"table.{suffix}"
    records = FRAME.to_records(index=False, column_dtypes={"ticker": "U3", "sector": "U3"})
    {
        "xlsx": FRAME.to_excel,
        "parquet": FRAME.to_parquet,
        "npy": lambda path: np.save(path, records),
        "npz": lambda path: np.savez(path, **{name: records[name] for name in FRAME}),
    }.get(suffix, FRAME.to_csv)(path)
    assert sqlite.annotate_nodes(path, "g").attributes == ("size", "sector")
    assert stored(sqlite, "sector") == SECTORS


def test_a_second_table_replaces_only_the_values_that_it_has(sqlite):
    sqlite.annotate_nodes({"sector": SECTORS}, "g")
    sqlite.annotate_nodes({"sector": {"B": "Tin", "C": 7}}, "g")
    assert stored(sqlite, "sector") == {"A": "Oil", "B": "Tin", "C": "7"}


def test_labels_match_in_another_case_or_without_their_zeros(sqlite):
    sqlite.add_graph("h", [0, 1, 2], [1, 2, 3], labels=["00501", "Rome", "ab", "Ab"])
    found = sqlite.annotate_nodes({"n": {501: 1, "ROME": 2, "AB": 3}}, "h")
    assert (stored(sqlite, "n"), found.unused_rows) == ({"00501": "1", "Rome": "2"}, ("AB",))


@pytest.mark.parametrize(
    ("text", "mention"),
    [
        ("id,sector\nX,Oil\n", 'no column matches the nodes, such as "A"'),
        ("id,sector\nA,Oil\nB,Gas\nA,Tin\n", 'line 2 and line 4 both describe "A".*"Oil".*"Tin"'),
        ("parent,child,n\nA,B,1\nB,A,2\n", "in different ways"),
        ("A,Oil\nB,Gas\n", "no header"),
        ("id\nA\nB\n", "no values"),
        (f"id,sector,note\nA,Oil,{'x' * 10_001}\n", "10,000 characters"),
    ],
)
def test_a_doubtful_table_changes_nothing(sqlite, tmp_path, text, mention):
    with pytest.raises(InputError, match=mention):
        sqlite.annotate_nodes(written(tmp_path, text), "g")
    assert not list(sqlite.sql("SELECT * FROM node_attributes").rows)


def test_an_atlas_that_counts_from_1_is_not_matched_one_off(sqlite):
    sqlite.ingest(np.eye(4, 2), "numbered", kind="points")
    atlas = {"index": [1, 2, 3, 4], "lobe": list("wxyz")}
    with pytest.raises(InputError, match="counts from 1, but the nodes count from 0"):
        sqlite.annotate_nodes(atlas, "numbered")
    sqlite.annotate_nodes(atlas, "numbered", id=0)
    assert stored(sqlite, "lobe") == dict(zip("0123", "wxyz", strict=True))


@pytest.mark.parametrize("sizes", [{"size": {0: 2, 1: 0, 2: 1}}, pd.Series([2, 0, 1], name="size")])
def test_keys_are_the_ids_though_the_values_match_too(sqlite, sizes):
    sqlite.ingest(np.eye(3, 2), "numbered", kind="points")
    sqlite.annotate_nodes(sizes, "numbered")
    assert stored(sqlite, "size") == {"0": "2", "1": "0", "2": "1"}


def test_nan_among_text_is_no_value(sqlite):
    sqlite.annotate_nodes({"sector": SECTORS | {"C": np.nan}}, "g")
    assert stored(sqlite, "sector") == SECTORS


def test_numbers_that_match_a_few_nodes_by_chance_are_no_ids(sqlite):
    sqlite.ingest(np.eye(6, 2), "numbered", kind="points")
    with pytest.raises(InputError, match="no column matches"):
        sqlite.annotate_nodes({"age": [3, 40, 51, 62], "sex": list("mfmf")}, "numbered")


@pytest.mark.parametrize(
    "ids",
    [
        ("sub-01", "sub-02"),
        ("Pitt_0050003_rois.1D", "Pitt_0050004_rois.1D"),
        ("Pitt_0050003", "Pitt_0050004"),
        (50003, 50004),
    ],
)
def test_graphs_match_by_their_files_and_folders(sqlite, tmp_path, ids):
    files = [tmp_path / f"sub-0{k}" / f"Pitt_005000{k + 2}_rois.1D" for k in (1, 2)]
    for k, file in enumerate(files):
        file.parent.mkdir()
        file.write_text(f"a b {k + 1}\n")
    first, second = sqlite.ingest_all(files, experiment="study")
    table = {"site": ["Pitt", "Pitt"], "subject": ids[::-1], "group": ["ill", "well"]}
    sqlite.annotate_graphs(table, "study")
    groups = stored(sqlite, "group", "graph", "graph_attributes")
    assert groups == {first.name: "well", second.name: "ill"}
    assert sqlite.annotate_nodes({"lobe": {"a": "left"}}, experiment="study").n_graphs == 2


def test_the_command_says_what_matched_and_what_did_not(sqlite_cli, tmp_path):
    sqlite_cli("ingest", "-", "--name", "g", input="A,B,1\nB,C,2\n")
    path = written(tmp_path, "ticker,sector\nA,Oil\nB,Gas\nZ,Tin\n")
    output = sqlite_cli("annotate", "nodes", path, "--graph", "g").output
    for sentence in ('Matched 2 of 3 nodes by the column "ticker"', '1 node: "C"', '1 id: "Z"'):
        assert sentence in output
    assert "--graph or --experiment" in sqlite_cli("annotate", "nodes", path, code=1).output


@pytest.mark.parametrize("text", ["a\0b", "a\ud800b"])
def test_a_nul_or_half_a_surrogate_pair_is_refused(sqlite, text):
    with pytest.raises(InputError, match="is not text"):
        sqlite.annotate_nodes({"sector": {"A": text, "B": "Gas"}}, "g")
    assert not stored(sqlite, "sector")
