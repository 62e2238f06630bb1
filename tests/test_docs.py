"""The docs' commands, queries and code run, and their output and tables match the product.

Commands in `sh` blocks are run. Those in `shell` blocks need the reader's own files or machines.
"""

import re
import runpy
import shlex
import shutil
from glob import glob
from pathlib import Path

import pytest

import mstdb
from mstdb import limits
from tests import plain
from tests.conftest import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def blocks(page, language):
    return re.findall(f"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def run_commands(cli, page):
    shutil.copytree(ROOT / "examples", "examples")
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    shown = ""
    for line in lines:
        if line.startswith("python examples/"):
            runpy.run_path(line.split()[1], run_name="__main__")
        elif line.startswith("mstdb "):
            words = shlex.split(line, comments=True)[1:]
            shown += cli(*(each for word in words for each in sorted(glob(word)) or [word])).stdout
    assert shown
    assert_shows(shown, page)
    return shown


def assert_shows(printed, page):
    """A page's `text` blocks are real output, with … for what they leave out."""
    printed = " ".join(printed.split())
    for block in blocks(page, "text"):
        for part in block.split("…"):
            assert " ".join(part.split()) in printed


@pytest.mark.slow_on_postgres
def test_the_tutorial_runs_and_the_schemas_queries_find_rows(cli, address):
    run_commands(cli, DOCS / "tutorial.md")
    assert "Maputo" in Path("cities-report.html").read_text()

    queries = blocks(DOCS / "schema.md", "sql")[0].split("\n\n")
    assert len(queries) == 12
    for query in queries:
        assert len(cli.json("sql", query.partition("\n")[2])) == len(plain.sql(address, query)) > 0
    for relation, columns in re.findall(
        r"^\| `(\w+)` \| .* \| (`.*`) \|$", (DOCS / "schema.md").read_text(), re.M
    ):
        listed = re.findall(r"\w+", columns)
        found = cli("sql", f"SELECT * FROM {relation} LIMIT 0", "--csv").stdout.strip().split(",")
        assert [name for name in found if name in listed or relation != "graphs"] == listed


@pytest.mark.slow_on_postgres
def test_the_weekly_routine_prints_what_its_page_shows(cli, address):
    run_commands(cli, DOCS / "weekly.md")
    for query in blocks(DOCS / "schema.md", "sql")[1].split("\n\n"):
        assert len(cli.json("sql", query.partition("\n")[2])) == len(plain.sql(address, query)) > 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("attributes", "ensembles", "exports", "margins"),
        *("models", "pictures", "stable-clusters", "studies"),
    ],
)
def test_a_pages_commands_print_what_it_shows(sqlite_cli, name):
    run_commands(sqlite_cli, DOCS / f"{name}.md")


def test_the_readmes_commands_print_what_it_shows(sqlite_cli):
    run_commands(sqlite_cli, ROOT / "README.md")


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", DOCS / "python.md"], ids=lambda page: page.name
)
def test_python_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    (code,) = blocks(page, "python")
    exec(code, {})
    assert 0 < float(capsys.readouterr().out.split()[0]) < 1


@pytest.mark.parametrize("name", ["commands.md", "python.md", "models.md"])
def test_the_generated_pages_are_current(name):
    page = DOCS / name
    made = runpy.run_path(str(DOCS / "generate.py"))["pages"]()[page]
    if name != "commands.md":
        assert page.read_text() == made, "run `make docs`"
        return
    # Typer's releases differ in layout, in how they show a type, and in whether arguments get help.
    flags, words = r"--[a-z][a-z-]+", r"\b(?!integer|default)[a-z_]{6,}\b"
    assert set(re.findall(flags, made)) == set(re.findall(flags, page.read_text())), (
        "run `make docs`"
    )
    assert set(re.findall(words, made)) <= set(re.findall(words, page.read_text())), (
        "run `make docs`"
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_stated_limits_are_the_real_ones():
    stated = (DOCS / "guarantees.md").read_text()
    for limit in ("NODES", "EDGES", "LABEL_LENGTH", "NAME_LENGTH", "NESTING", "SAMPLES"):
        assert f"| {getattr(limits, f'MAX_{limit}'):,} " in stated
    assert f"| {limits.MAX_UNPACKED_BYTES >> 30} GiB" in stated


def test_every_public_name_loads_and_has_a_docstring():
    for name in set(mstdb.__all__) - {"__version__"}:
        assert not getattr(mstdb, name).__doc__.startswith(f"{name}("), name
        assert not name.endswith("Error") or issubclass(getattr(mstdb, name), mstdb.MstdbError)


def test_the_example_network_has_true_distances():
    (line,) = (
        row
        for row in (ROOT / "examples/cities.csv").read_text().splitlines()
        if "London,Paris" in row
    )
    assert float(line.split(",")[2]) == pytest.approx(344, abs=5)
