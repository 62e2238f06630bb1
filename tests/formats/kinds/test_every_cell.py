"""Each cell of a table is accounted for, the user can say what it means, and the advice works."""

import gzip
import json
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mstdb.cli.app import build
from typer.testing import CliRunner

from mstdb import limits
from mstdb.errors import InputError, LimitError
from mstdb.feedback import Doubt
from mstdb.formats.cells import grid
from mstdb.formats.kinds.attributes import Targets
from mstdb.formats.options import ReadOptions
from mstdb.formats.reading import read_cells
from mstdb.formats.source import text as text_source
from tests.formats.oracle import edges, saved, workbook
from tests.formats.released import write_case

CASES = json.loads(Path(__file__).with_name("table-misreads.json").read_text(encoding="utf-8"))
# The first option that a message offers with its value, or a switch that stands alone.
ADVICE = re.compile(r"--(?:lines|exclude|missing|angles|id) (?:'[^']*'|[^\s]*[^\s.,])|--transpose")


def ingest(cli, case, *more):
    """Return the tree's row, or None if the file is refused, and what was said."""
    name = f"g{len(more)}"
    arguments = ["ingest", str(write_case(case)), "--name", name, *case["ingest"], *more]
    result = CliRunner().invoke(build(arguments), arguments, env={"MSTDB_URL": cli.address})
    assert isinstance(result.exception, SystemExit | None), result.exception
    said = " ".join(result.stderr.replace(case["file"], "").split())
    return None if result.exit_code else cli.json("run-mst", name)[0], said


def is_expected(run, case):
    return {key: run[key] for key in case["expect"]} == pytest.approx(case["expect"], rel=1e-8)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_table_is_read_rightly_or_its_message_leads_to_the_right_graph(sqlite_cli, case):
    run, said = ingest(sqlite_cli, case)
    if run and case["must"] != "warn":
        assert case["must"] != "stop" and is_expected(run, case), said
        return
    assert case["must"] != "read", said
    said = said.partition("Warning")[2] if run else said
    assert any(mention in said for mention in case["mentions"]), said
    assert "--skip-invalid" not in said
    if "expect" in case and (advice := ADVICE.search(said)):
        run, said = ingest(sqlite_cli, case, *shlex.split(advice[0]))
        assert run and is_expected(run, case), (advice[0], said)
    else:
        assert "settled_by" not in case, said


@pytest.mark.parametrize("case", [c for c in CASES if "settled_by" in c], ids=lambda c: c["file"])
def test_an_option_settles_each_doubt(sqlite_cli, case):
    run, said = ingest(sqlite_cli, case, *case["settled_by"])
    assert run and is_expected(run, case), said


COLUMNS = {
    "numbers": lambda row, column: f"{(row * 7 + column * 3) % 11 + 1}.25",
    "alleles": lambda row, column: str((row + column) % 3 + 1),
    "words": lambda row, column: "abc"[row % 3] + "x",
    "blank": lambda row, column: "",
}


@settings(max_examples=60)
@given(
    kind=st.sampled_from(["points", "profiles", "series", "prices"]),
    fills=st.lists(st.sampled_from(sorted(COLUMNS)), max_size=4),
    options=st.sampled_from([{}, {"transpose": True}, {"exclude": "2"}, {"columns": "2,3"}]),
    bad_row=st.booleans(),
)
def test_each_column_and_each_row_ends_somewhere(table, kind, fills, options, bad_row):
    fills = ["alleles" if kind == "profiles" else "numbers"] * 5 + fills
    names = ["name", *(f"c{index}" for index in range(len(fills)))]
    rows = [[f"r{r}", *(COLUMNS[fill](r, c) for c, fill in enumerate(fills))] for r in range(7)]
    text = "\n".join(map(",".join, [names, *rows, *[[*rows[0], "1", "2"]] * bad_row]))
    try:
        found = table(kind, text, skip_invalid=True, **options)
    except InputError:
        assert len(fills) > 5  # the plain table is never refused
        return
    assert sorted(name for group in found.roles.values() for name in group) == sorted(names)
    for role, group in found.roles.items():
        assert not role.startswith("left out") or all(n in " ".join(found.notes) for n in group)
    assert set(found.attributes) == set(found.roles.get("attributes", ()))
    assert sorted(found.observations.values.shape) == sorted([7, len(found.roles["values"])])
    assert found.n_skipped == bad_row or (kind == "profiles" and "numbers" in fills)


def test_options_read_what_pandas_reads_with_skiprows_usecols_and_na_values(table, tmp_path):
    text = (
        "1,2\nnotes\nday,A,B,junk,C\n1,2,n.d.,9,5\n2,-1,3,9,n.d.\n3,4,n.d.,8,7\n4,5,n.d.,7,-1\n9\n"
    )
    (tmp_path / "t.csv").write_text(text)
    kept, gaps = ["A", "B", "C"], ["n.d.", "-1"]
    expected = pd.read_csv(tmp_path / "t.csv", skiprows=2, nrows=4, usecols=kept, na_values=gaps)
    (tmp_path / "t.xlsx").write_bytes(workbook(a=[line.split(",") for line in text.splitlines()]))
    for name in ("t.csv", "t.xlsx"):
        found = table("series", tmp_path / name, lines="3-7", exclude="junk", missing="n.d.,-1")
        np.testing.assert_array_equal(found.observations.values, expected.T)
        assert any('"-1", "n.d."' in note for note in found.notes)


def test_lines_apply_to_a_network_and_messages_count_from_the_top(read):
    assert edges(read("x\n7\na b 1\nb c 2\nend of it\n", lines="3-4")) == [
        ("a", "b", 1),
        ("b", "c", 2),
    ]
    with pytest.raises(InputError, match="line 5"):
        read("x\n7\na b 1\nb c 2\nc d ?\n", lines="3-")
    with pytest.raises(InputError, match="nothing in those lines"):
        read("a b 1\n", lines="3-")


def test_max_jump_blanks_a_split_and_a_spike(table):
    prices = 50 * np.exp(np.random.default_rng(0).normal(0, 0.01, (30, 3)).cumsum(axis=0))
    prices[10:, 0] /= 2
    prices[20, 1] *= 100
    text = pd.DataFrame(prices, columns=list("ABC")).to_csv(index=False)
    assert any("--max-jump" in n for n in table("prices", text).notes if isinstance(n, Doubt))
    gaps = np.isnan(table("prices", text, max_jump=0.3).observations.values)
    assert np.argwhere(gaps).tolist() == [[0, 10], [1, 20]]


@pytest.mark.parametrize("options", [{}, {"id": 1}])
def test_a_matrix_gets_one_answer_about_its_decimal_mark(table, options):
    text = "\ta\tb\tc\na\t0\t950\t1.200\nb\t950\t0\t700\nc\t1.200\t700\t0\n"
    with pytest.raises(InputError, match="--decimal"):
        table("distances", text, **options)
    assert table("distances", text, decimal=",", **options).observations.values[1] == 1200


@pytest.mark.parametrize("gap", ["NA", "<NA>", "n.a.", "missing"])
def test_any_word_for_a_gap_leaves_a_column_of_ages_numbers(table, gap):
    found = table("points", f"x,y,age\n1,2,30\n3,4,{gap}\n5,6,41\n")
    assert found.attributes == {"age": [30, None, 41]}


def test_a_column_of_sample_ids_comes_before_a_first_column_of_counts(table):
    found = table("profiles", "#Missing values,Sample ID,adk,fum\n0,a,1,2\n0,b,1,3\n1,c,?,3\n")
    assert (found.labels, found.columns) == (list("abc"), ["adk", "fum"])


def test_days_without_a_year_are_not_taken_for_months(table):
    days = ["Jan-29", "Jan-30", "Jan-31", "Feb-01", "Feb-02"]
    text = "Date,A,B\n" + "".join(f"{day},{n + 1},{n % 2 + 1}\n" for n, day in enumerate(days))
    assert table("prices", text).columns == days


def test_an_option_without_effect_says_so(table):
    found = table("profiles", "s,adk,fum\na,1,2\nb,1,3\n", keep_zeros=True, angles="hours")
    assert sum(note.startswith("Ignored") for note in found.notes) == 2


def test_the_dry_run_gives_each_columns_role_and_the_tickers(sqlite_cli):
    Path("p.csv").write_text("Date,A,B,note\n" + "".join(f"2024-01-0{d},{d},2,x\n" for d in "1234"))
    Path("p.csv").write_text(Path("p.csv").read_text().replace("4,2,x", "4,3,y"))
    (row,) = sqlite_cli.json("ingest", "p.csv", "--kind", "prices", "--dry-run")
    assert row["columns"] == ["A", "B"]
    roles = {name: role.partition(":")[0] for name, role in row["roles"]}
    assert roles == {"Date": "times", "A": "values", "B": "values", "note": "left out"}


def test_names_match_without_their_suffix_only_where_that_is_clear():
    targets = Targets("node", ["iso1.fasta", "V_S0_L001", "W_S1", "W_S2", "iso2_2", "X"])
    found = targets.match(["iso1", "V", "W", "iso2", "X.fa"])
    assert found == {"iso1": [0], "V": [1], "X.fa": [5]}
    assert Targets("node", ["A", "B", "BRK.B"]).match(["A", "B", "BRK"]) == {"A": [0], "B": [1]}


def test_a_stray_far_cell_of_a_sheet_is_named(table, tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "y"], [1, 2], [3, 4]):
        book.active.append(row)
    book.active["XFD900"] = "oops"
    (tmp_path / "t.xlsx").write_bytes(saved(book.save))
    with pytest.raises(InputError, match="XFD900"):
        table("points", tmp_path / "t.xlsx")


def test_too_many_attributes_are_refused_from_the_header_alone(tmp_path):
    names = ",".join(f"a{index}" for index in range(limits.MAX_ATTRIBUTES + 2))
    (tmp_path / "t.csv").write_text(f'{names}\n{names}x\n"a quote that the reader never meets\n')
    with pytest.raises(LimitError, match="past the limit"):
        read_cells(tmp_path / "t.csv", ReadOptions())


def test_a_cell_that_is_not_text_is_refused():
    with pytest.raises(InputError, match="surrogate"):
        read_cells({"id": ["a"], "note": ["\ud800"]}, ReadOptions())


@pytest.mark.parametrize("spell", [str, lambda allele: f"{allele * 77777:012x}ff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_table_read_in_pieces_is_the_one_that_was_written(
    table, tmp_path, monkeypatch, spell, encoding
):
    alleles = np.random.default_rng(0).integers(1, 400, (9000, 3)) // [1, 50, 200] + 1
    labels = [f"é\n{row}" if row % 7 == 0 else f"s{row}" for row in range(len(alleles))]
    frame = pd.DataFrame(alleles, labels, ["adk", "fum", "gyr"]).map(spell)
    path, text = tmp_path / "t.csv.gz", frame.to_csv(index_label="name")
    path.write_bytes(gzip.compress(text.encode(encoding)))
    monkeypatch.setattr(text_source, "PIECE_BYTES", 2**14)
    monkeypatch.setattr(grid, "BLOCK_BYTES", 2**12)
    found = table("profiles", path, id="name")
    codes = found.observations.values
    assert found.labels == labels
    for locus, name in enumerate(frame):
        known = found.alleles[locus] if found.alleles else range(1, 999)
        assert [str(known[code - 1]) for code in codes[:, locus]] == frame[name].tolist()
    path.write_bytes(gzip.compress(f"{text}last,1,2,3,4\n".encode(encoding)))
    with pytest.raises(InputError, match=f"line {text.count(chr(10)) + 1}: "):
        table("profiles", path, id="name")


@pytest.mark.parametrize(
    ("kind", "text", "advice"),
    [
        ("points", "4,low,mid,high\n" + "1.5,2,3,4,5,6\n" * 4, "--lines 2-"),
        ("profiles", "4,2,1,,,\n,,A,,,\nInd,Pop,1,2,3,4\n1,1,1,2,1,2\n2,1,1,2,2,2\n", "--lines 3-"),
        (
            "prices",
            "A,B,C,change\n" + "".join(f"5,6,7,{n - 3.5}\n" for n in range(12)),
            "--exclude",
        ),
    ],
)
def test_a_wrong_layout_gets_the_option_that_mends_it(table, kind, text, advice):
    with pytest.raises(InputError, match=advice):
        table(kind, text)


@pytest.mark.parametrize(
    ("kind", "text", "advice"),
    [
        ("profiles", "2 3 9 2\nm1\nm2\nm3\n" + "1 101 102 103 104\n" * 9, "--lines"),
        ("distances", "0,1,2,3\n4,0,5,6\n7,8,0,9\n2,3,4,0\n", "6 pairs are like it"),
        ("distances", "".join(f"g,n{row},.5{',2' * 25}\n" for row in range(25)), "--columns"),
    ],
)
def test_many_faults_get_no_offer_to_skip_them(table, kind, text, advice):
    with pytest.raises(InputError, match=advice) as raised:
        table(kind, text)
    assert "--skip-invalid" not in str(raised.value)


GENES, TAGS = (
    ["adk", "fumC", "gyrB", "icd", "mdh", "purA", "recA"],
    [f"lmo{n:04}" for n in range(9)],
)


@pytest.mark.parametrize(
    ("names", "odd"),
    [
        ([*TAGS, *GENES], None),
        ([*GENES, "porA_VR1"], None),
        ([*TAGS, "SEN1234"], None),
        ([*GENES, "SNP_cluster"], "SNP_cluster"),
        (["run", *TAGS], "run"),
        ([*TAGS, "cgc_1000", "cgc_10"], "cgc_1000,cgc_10"),
    ],
)
def test_a_column_at_the_edge_of_the_loci_is_judged_by_the_names_of_the_others(table, names, odd):
    alleles = np.random.default_rng(0).integers(1, 4, (12, len(names)))
    text = pd.DataFrame(alleles, columns=names).to_csv(index_label="sample")
    if odd:
        with pytest.raises(InputError, match=f"--exclude {odd}"):
            table("profiles", text)
    assert table("profiles", text, exclude=odd).columns == [
        n for n in names if n not in (odd or "")
    ]
