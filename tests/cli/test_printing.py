import csv
import io
import itertools
import os
import pty
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from mstdb.cli import messages
from mstdb.cli.app import COMMANDS

import mstdb
from tests.conftest import SIX_NODES
from tests.processes import finished, started

LABELS = [
    "=1+1",
    "-3",
    "@x",
    "[bold]b[/bold]",
    "\x1b[2Jclear",
    "cr\rlf\n",
    'a,"b"',
    "東京",
    "$\\frac$",
]
NAME = "[red]=\x1b]0;title\x07'; --"


@pytest.fixture
def awkward(sqlite_cli):
    with mstdb.connect(sqlite_cli.address) as db:
        db.run_mst(db.add_graph(NAME, [0] * 8, range(1, 9), [-1.5] * 8, labels=LABELS))
    return sqlite_cli


def parsed(result):
    return list(csv.DictReader(io.StringIO(result.stdout_bytes.decode(), newline="")))


def test_no_control_character_reaches_a_terminal_and_markup_stays_text(awkward):
    commands = [
        "graphs",
        "runs",
        "show 1",
        "nodes 1",
        "explain 1",
        "ties 1",
        "alpha",
        "path 1 @x 東京",
    ]
    shown = "".join(awkward(*command.split()).output for command in commands)
    shown += awkward("run-mst", NAME + "?", code=1).output
    assert not re.search("[\x00-\x09\x0b-\x1f]", shown)
    assert "[bold]b[/bold]" in shown
    assert "\\x1b[2Jclear" in shown


def test_json_gives_labels_as_they_are(awkward):
    assert [row["node"] for row in awkward.json("nodes", 1)] == LABELS


def test_csv_protects_formulas_but_not_negative_numbers_and_says_so(awkward):
    result = awkward("nodes", 1, "--csv")
    assert [row["node"] for row in parsed(result)] == ["'=1+1", "-3", "'@x", *LABELS[3:]]
    assert "2 cells" in result.stderr
    assert {row["weight"] for row in parsed(awkward("ties", 1, "--csv"))} == {"-1.5"}
    result = awkward("nodes", 1, "--csv", "--raw")
    assert ([row["node"] for row in parsed(result)], result.stderr) == (LABELS, "")


def test_export_protects_labels_unless_raw(awkward):
    assert "--raw" in awkward("export", 1, "safe.csv").stderr
    awkward("export", 1, "raw.csv", "--raw")
    for file, label in (("safe.csv", "'=1+1"), ("raw.csv", "=1+1")):
        with open(file, newline="") as opened:
            assert list(csv.reader(opened))[1][0] == label


def test_export_writes_to_stdout(awkward):
    assert [row["target"] for row in parsed(awkward("export", 1, "-", "--raw"))] == LABELS[1:]


def test_a_closed_stdout_is_no_error(awkward):
    closing = ["bash", "-c", 'exec "$@" >&-', "bash"]
    assert finished("runs", "--db", awkward.address, prefix=closing) == ("", "")


def test_csv_and_json_hold_floats_exactly(sqlite_cli):
    sqlite_cli("ingest", SIX_NODES)
    assert float(parsed(sqlite_cli("run-mst", "six-nodes", "--csv"))[0]["alpha"]) == 11 / 30
    assert sqlite_cli.json("alpha")[0]["mean"] == 11 / 30
    assert len(sqlite_cli.json("explain", 1, "--limit", 2)) == 2


def test_csv_treats_a_cell_alike_whatever_else_its_column_holds(sqlite_cli):
    sqlite_cli("ingest", SIX_NODES)
    cells = {"9e999": "", "0.5": "0.5", "NULL": "", "' =x'": "' =x", "'-3'": "-3", "x'ff'": "ff"}
    for column in itertools.combinations_with_replacement(cells, 2):
        query = " UNION ALL ".join(f"SELECT 1, {cell}" for cell in column)
        lines = sqlite_cli("sql", query, "--csv").stdout.splitlines()
        assert lines[1:] == [f"1,{cells[cell]}" for cell in column]


def test_a_table_aligns_wide_characters_and_cuts_nothing(sqlite_cli):
    sqlite_cli("ingest", SIX_NODES)
    query = f"SELECT '東京' AS a, 1 AS n UNION ALL SELECT '{'x' * 200}', 1234567890123"
    lines = sqlite_cli("sql", query).stdout.splitlines()
    assert lines[2:] == ["東京" + " " * 210 + "1", "x" * 200 + "  1234567890123"]


def test_a_closed_pipe_is_no_error(address):
    with mstdb.connect(address) as db:
        db.run_mst(db.generate("ba", 20_000))
    for command in (["sql", "SELECT * FROM weighted_edges"], ["nodes", 1, "--csv"]):
        with started(*command, "--db", address) as process:
            assert process.stdout.readline()
            process.stdout.close()
            assert process.wait(60) == 0
            assert "rror" not in process.stderr.read()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_help_into_a_closed_pipe_is_no_error():
    gone, pipe = os.pipe()
    os.close(gone)
    assert finished("--help", stdout=pipe) == (None, "")
    os.close(pipe)


def test_a_full_disk_under_stdout_is_an_error(awkward):
    with open("/dev/full", "w") as full:
        assert "No space" in finished("runs", "--db", awkward.address, stdout=full, code=1)[1]


def test_progress_is_plain_lines_where_stderr_is_no_terminal(sqlite_cli, monkeypatch):
    monkeypatch.setattr(messages, "_QUIET_SECONDS", 0)
    result = sqlite_cli("sweep", "s", "--nodes", "10,20", "--samples", 2)
    assert re.search(r"^Sweeping 4 samples: 50%$", result.stderr, re.MULTILINE)
    assert not re.search("[\r\x1b]", result.stderr)
    assert "Sweeping" not in result.stdout


def test_the_time_left_comes_early_and_leaves_out_the_compiler(monkeypatch):
    clock, lines = SimpleNamespace(now=0.0), []
    monkeypatch.setattr(messages, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(messages, "tell", lambda line: lines.append((clock.now, line)))
    with messages._lines("Work", 80_000) as advance:
        for step in range(100):  # 8 units a second, but for 6 s and then 3 s of compiling
            clock.now += {0: 6, 3: 3}.get(step, 0.125)
            advance(1)
    assert lines[:2] == [(6, "Work: 0%"), (10.75, "Work: 0%, about 2:46:38 left")]
    assert len(lines) == 3


def test_progress_is_a_bar_with_the_time_left_on_a_terminal(tmp_path):
    ours, theirs = pty.openpty()
    sweep = "sweep s --nodes 2000 --samples 100000 --keep summary"
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with started(*sweep.split(), stderr=theirs, cwd=tmp_path, env=environment):
        os.close(theirs)
        shown = b""
        while not re.search(rb"about [\d:]+ left", shown):
            shown += os.read(ours, 4096)
    os.close(ours)
    assert b"\x1b[" in shown


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.name)
def test_help_has_an_example(sqlite_cli, command):
    assert f"Example: mstdb {command.name}" in sqlite_cli(*command.path, "--help").stdout


@pytest.mark.parametrize(
    ("command", "spared"),
    [
        ("--help", {"sqlalchemy", "numpy"}),
        ("runs", {"numpy", "alembic"}),
        ("alpha", {"numpy", "alembic", "matplotlib"}),
        (f"ingest {SIX_NODES.name} --run", {"numba", "pandas", "scipy", "alembic"}),
    ],
)
def test_a_command_imports_only_what_it_needs(awkward, command, spared):
    Path(SIX_NODES.name).write_bytes(SIX_NODES.read_bytes())
    python = [sys.executable, "-X", "importtime", "-m", "mstdb", *command.split()]
    trace = subprocess.run(python, capture_output=True, text=True, check=True).stderr
    imported = set(re.findall(r"\| +(\w+)$", trace, re.MULTILINE))
    assert "typer" in imported
    assert not imported & spared
