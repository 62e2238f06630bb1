"""`mstdb compile` leaves nothing for a later process to compile."""

import os
import subprocess
import sys

import pytest

from tests.conftest import ROOT

# Prints each kernel that `compile` neither calls nor builds into one that it calls.
LEFT_OUT = """
import importlib, pkgutil, numba, mstdb
from mstdb.api.compiling import compile_kernels
from mstdb.engine.kernel_cache import _ingredients

assert compile_kernels() == []
names = [module.name for module in pkgutil.walk_packages(mstdb.__path__, "mstdb.")]
modules = [importlib.import_module(n) for n in names if "migrations" not in n and "__" not in n]
kernels = [k for module in modules for k in vars(module).values() if numba.extending.is_jitted(k)]
assert len(kernels) > 50
reached = set()
for kernel in kernels:
    if kernel.signatures:
        list(_ingredients(kernel.py_func, reached))
print(*{f"{k.__module__}.{k.__name__}" for k in kernels if k.py_func not in reached}, end="")
"""
# Other calls than those of `compile`, which may need a kernel for other types.
USERS_WORK = """
from tests.released import record

for release in ("1.0", "1.1", "1.2"):
    record.results(record.client_of(release), f"{release}.sqlite")
"""


def python(folder, *arguments):
    """Run Python with `folder` as its only place for compiled code."""
    places = {name: str(folder) for name in ("NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME")}
    done = subprocess.run(
        [sys.executable, *arguments],
        env={**os.environ, **places, "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
@pytest.mark.timeout(1200)
def test_compile_reaches_every_kernel_with_the_types_that_users_need(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cache = tmp_path / "cache"
    done = python(cache, "-m", "mstdb", "compile")
    compiled = set(cache.rglob("*.nbc"))
    assert done.stdout == f"Compiled {len(compiled)} kernels. The code is kept under {cache}.\n"
    assert [path.name for path in tmp_path.iterdir()] == ["cache"]
    assert python(cache, "-c", LEFT_OUT).stdout == "", "add a call to mstdb/api/compiling.py"
    python(cache, "-c", USERS_WORK)
    assert set(cache.rglob("*.nbc")) == compiled


def test_compile_fails_if_the_code_cannot_be_kept(sqlite_cli, monkeypatch):
    from mstdb.engine import kernel_cache

    monkeypatch.setattr(kernel_cache, "NOT_KEPT", {"_sort_and_scan"})
    assert "NUMBA_CACHE_DIR" in sqlite_cli("compile", code=1).stderr
