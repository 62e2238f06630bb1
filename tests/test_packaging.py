"""mstdb as users get it: installed from a wheel or a git URL, and run far from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import mstdb
from tests.conftest import ROOT, SIX_NODES
from tests.processes import bound_by_permissions

SOURCES = ("mstdb", "cli", "migrations", "tests", "docs", "pyproject.toml", "README.md")


def call(*command, code=0, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == code, done.stderr
    return done


def copy_of_the_sources(folder):
    folder.mkdir()
    for name in SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(
                ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        else:
            shutil.copy(ROOT / name, folder)
    return folder


def test_a_clean_install_runs_the_main_job_even_where_it_is_read_only(tmp_path):
    source, venv, work = (
        copy_of_the_sources(tmp_path / "source"),
        tmp_path / "venv",
        tmp_path / "work",
    )
    for git in ("init", "add .", "-c user.name=test -c user.email=test@localhost commit -m test"):
        call("git", *git.split(), cwd=source)
    call(sys.executable, "-m", "build", "--outdir", tmp_path, source)  # a wheel, by way of an sdist
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    assert {name.split("/")[0] for name in names} == {
        "mstdb",
        f"mstdb-{mstdb.__version__}.dist-info",
    }
    assert {"mstdb/py.typed", "mstdb/migrations/env.py"} <= names
    kept = (
        path
        for path in (source / "mstdb").rglob("*")
        if path.suffix in (".py", ".js", ".css", ".html")
    )
    assert {path.relative_to(source).as_posix() for path in kept} <= names

    call(sys.executable, "-m", "venv", "--without-pip", venv)
    pip = (sys.executable, "-m", "pip", "--python", venv)
    install = (*pip, "install", "--no-compile")
    call(*install, wheel)
    work.mkdir()
    shutil.copy(SIX_NODES, work)
    hidden = ("PYTHONPATH", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "MPLCONFIGDIR")
    environment = {key: value for key, value in os.environ.items() if key not in hidden}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # or each command compiles every library again

    def command(line, *prefix, **options):
        return call(
            *prefix, venv / "bin" / "mstdb", *line.split(), cwd=work, env=environment, **options
        )

    command("ingest six-nodes.csv")
    assert command("run-mst six-nodes").stderr == ""  # so small a graph needs no kernel
    assert "Compiling" in command("run-mst six-nodes --ties random").stderr
    assert command("run-mst six-nodes --ties random --maximum").stderr == ""
    command("report --out report.html")
    assert 'pip install "mstdb[postgres]"' in command("runs --db postgresql:///x", code=1).stderr
    sweep = "sweep s --nodes 9 --scheduler tcp://127.0.0.1:0"
    assert 'pip install "mstdb[dask]"' in command(sweep, code=1).stderr
    version = call(venv / "bin" / "python", "-m", "mstdb", "--version", cwd=work).stdout
    assert version == f"mstdb {mstdb.__version__}\n"

    call(*pip, "uninstall", "--yes", "mstdb")
    (packages,) = venv.glob("lib/*/site-packages")
    shutil.rmtree(packages / "mstdb", ignore_errors=True)  # the compiled kernels
    call(*install, f"git+{source.as_uri()}")
    (work / "mstdb.sqlite").unlink()
    environment["HOME"] = str(packages / "mstdb")  # no cache folder is writable either
    call("chmod", "-R", "a-w", packages / "mstdb")
    try:
        command("ingest six-nodes.csv", *bound_by_permissions())
        done = command("run-mst six-nodes --ties random --json", *bound_by_permissions())
        assert json.loads(done.stdout)[0]["tree_weight"] == 22
        assert "NUMBA_CACHE_DIR" in done.stderr
    finally:
        call("chmod", "-R", "u+w", packages / "mstdb")
        shutil.rmtree(venv)


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("mstdb run", ["run-mst", "runs"]),
        ("mstdb db u", ["upgrade"]),
        ("mstdb sweep --ke", ["--keep"]),
    ],
)
def test_the_shell_completes_commands_and_options(typed, offered):
    asking = {
        "_MSTDB_COMPLETE": "complete_bash",
        "COMP_WORDS": typed,
        "COMP_CWORD": str(typed.count(" ")),
    }
    assert call(sys.executable, "-m", "mstdb", env=os.environ | asking).stdout.split() == offered
