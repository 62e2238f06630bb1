"""The cache of compiled kernels, tried in real processes on two small modules of their own."""

import os
import re
import subprocess
import sys

import pytest

from tests.conftest import ROOT
from tests.processes import bound_by_permissions

CALLEE = """
from mstdb.engine.jit import kernel
STEP = {step}
@kernel
def scaled(x):
    return {factor} * x
"""
CALLER = """
from callee import STEP, scaled
from mstdb.engine.jit import inner, kernel
@inner
def stepped(x):
    return scaled(x) + STEP
@kernel
def answer(x):
    return stepped(x)
"""
PROGRAM = """
import logging, sys
logging.basicConfig(level=logging.INFO)
{before}
from caller import answer
print(answer({argument}), "scipy.linalg" in sys.modules)
"""


class Project:
    def __init__(self, folder):
        self.folder = folder
        self.write(factor=2, step=1)
        (folder / "caller.py").write_text(CALLER)

    def write(self, **values):
        (self.folder / "callee.py").write_text(CALLEE.format(**values))

    def start(self, argument=10, before="", prefix=(), **variables):
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        return subprocess.Popen(
            [*prefix, sys.executable, "-B", "-c", PROGRAM.format(argument=argument, before=before)],
            cwd=self.folder,
            env={**environment, "PYTHONPATH": str(ROOT), **variables},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, **options):
        """Return the answer, and how often the process said that it compiles."""
        self.output, self.notes = self.start(**options).communicate()
        assert self.output, self.notes
        return self.output.split()[0], self.notes.count("Compiling")


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def test_a_kernel_compiles_once_until_a_callee_in_another_file_changes(project):
    assert project.run() == ("21", 1)
    assert project.run() == ("21", 0)
    assert project.output.split()[1] == "False", "loading a kernel imported scipy.linalg"
    project.write(factor=3, step=2)
    assert project.run() == ("32", 1)


def test_processes_may_compile_at_once_and_damaged_files_are_mended(project):
    processes = [project.start(argument) for argument in (10, 0.25, 10)]
    assert [process.communicate()[0].split()[0] for process in processes] == ["21", "1.5", "21"]
    assert project.run(argument=0.25) == ("1.5", 0)
    for path in project.folder.rglob("*.nbc"):
        content = bytearray(path.read_bytes())
        content[len(content) // 3] ^= 1
        path.write_bytes(content if "caller" in path.name else content[:100])
    assert project.run() == ("21", 1)
    assert project.run() == ("21", 0)


def test_kernels_run_where_no_cache_folder_can_be_made(project):
    in_the_way = project.folder / "__pycache__"
    in_the_way.touch()
    assert project.run(HOME=str(in_the_way), XDG_CACHE_HOME=str(in_the_way)) == ("21", 1)
    assert "NUMBA_CACHE_DIR" in project.notes


@pytest.mark.parametrize("chosen", [False, True], ids=["beside the source", "NUMBA_CACHE_DIR"])
def test_code_in_a_read_only_folder_is_used_and_new_code_goes_elsewhere(project, chosen):
    image = project.folder / ("compiled" if chosen else "__pycache__")
    settings = {"NUMBA_CACHE_DIR": str(image)} if chosen else {}
    assert project.run(**settings) == ("21", 1)
    subprocess.check_call(["chmod", "-R", "a-w", image])
    settings |= {"prefix": bound_by_permissions(), "XDG_CACHE_HOME": str(project.folder / "home")}
    assert project.run(**settings) == ("21", 0)
    assert project.run(argument=0.25, **settings) == ("1.5", 1)
    assert project.run(argument=0.25, **settings) == ("1.5", 0)
    if not chosen:  # and where nothing at all is writable
        assert project.run(**settings | {"XDG_CACHE_HOME": str(image)}) == ("21", 0)


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.caching.CompileResultCacheImpl",
        "del numba.core.runtime.rtsys",
        "numba.core.caching.CompileResultCacheImpl.reduce = None",
    ],
)
def test_kernels_run_with_a_note_if_numba_moves_its_internals(project, change):
    # Numba's own modules must find the names first, as they would in their new place.
    before = f"import numba; numba.njit(lambda: 0)(); {change}"
    assert project.run(before=before)[0] == "21"
    assert project.notes.count("cannot keep compiled code") == 1


def test_only_the_cache_imports_numbas_internals():
    # Numba's own guide to extending it uses `cgutils`.
    inside = re.compile(r"(from|import) numba\.(core|cpython|np|misc)\b(?! import cgutils\n)")
    found = [p.name for p in (ROOT / "mstdb").rglob("*.py") if inside.search(p.read_text("utf-8"))]
    assert found == ["kernel_cache.py"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_kernels_run_on_a_full_disk_and_leave_nothing_half_written(project):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert project.run(before=limit) == ("21", 1)
    assert list((project.folder / "__pycache__").iterdir()) == []


@pytest.mark.parametrize(
    ("modules", "heavy"),
    [("recipes scheme_names bins", "numpy"), ("topology hashing checks cleaning", "numba")],
)
def test_light_modules_do_not_import_heavy_libraries(modules, heavy):
    imports = ", ".join(f"mstdb.engine.{module}" for module in modules.split())
    program = f"import sys, {imports}; print({heavy!r} in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], cwd=ROOT).strip() == b"False"
