import gc
import itertools
import json
import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from mstdb.cli.app import build
from typer.testing import CliRunner

import mstdb
from mstdb.option_names import for_the_shell
from tests import postgres_server

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")
gc.set_threshold(200_000)  # as in the command: most objects here are imports, which never die

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
SIX_NODES = ROOT / "examples" / "six-nodes.csv"
_DATABASE_NUMBERS = itertools.count()


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run the long form of the slowest tests")
    parser.addoption(
        "--slow", action="store_true", help="also run the tests marked slow, as CI does"
    )


@pytest.hookimpl(tryfirst=True)  # before -m looks at the markers
def pytest_collection_modifyitems(config, items):
    for item in items:
        is_slow = item.get_closest_marker("slow") or (
            item.get_closest_marker("slow_on_postgres")
            and item.callspec.params["new_address"] == "postgres"
        )
        is_long = item.get_closest_marker("long")
        if not config.option.long and (is_long or (is_slow and not config.option.slow)):
            item.add_marker(pytest.mark.skip(f"runs with {'--long' if is_long else '--slow'}"))
        if is_slow or "is_long" in item.fixturenames:
            item.add_marker("long")  # for `make test-long` to find it
    # Start with the clean install, which takes minutes: else it ends the run alone.
    items.sort(key=lambda item: item.path.name != "test_packaging.py")


@pytest.fixture
def is_long(request):
    """Whether a test that has a short and a long form should take the long one."""
    return request.config.option.long


@pytest.fixture(autouse=True)
def no_settings_of_the_users(monkeypatch):
    for name in ("MSTDB_URL", "COLUMNS"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def flags():
    """Have messages name flags, as they do on the command line, and not Python's arguments."""
    with for_the_shell():
        yield


def lacking(what):
    """Skip a test that needs what this machine lacks. CI must have it all."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"This needs {what}.")


@pytest.fixture(scope="session")
def shared():
    """The folder of public data beside the checkout."""
    return SHARED if SHARED.is_dir() else lacking("the public data in ../shared")


@pytest.fixture(scope="session")
def postgres():
    """Start a real Postgres. Return its owner's connection, and a function from name to URL."""
    import psycopg

    programs = postgres_server.find_programs() or lacking("Postgres (`pg_ctl` on PATH)")
    unsafe = ("fsync=off", "full_page_writes=off", "wal_level=minimal", "max_wal_senders=0")
    with (
        postgres_server.running(programs, *unsafe, "autovacuum=off") as url,
        psycopg.connect(url("postgres"), autocommit=True) as admin,
    ):
        yield admin, url


@pytest.fixture
def new_postgres(postgres):
    """A function that gives the URL of a new database on Postgres."""
    (admin, url), names = postgres, []

    def create():
        names.append(f"test_{next(_DATABASE_NUMBERS)}")
        admin.execute(f"CREATE DATABASE {names[-1]}")
        return url(names[-1])

    yield create
    for name in names:  # files that have reached the disk take far longer to remove
        admin.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgres"])
def new_address(request, tmp_path):
    """A function that gives the address of an empty database: the test runs once on each kind."""
    if request.param == "postgres":
        return request.getfixturevalue("new_postgres")
    numbers = itertools.count()
    return lambda: str(tmp_path / f"store-{next(numbers)}.sqlite")


@pytest.fixture
def address(new_address):
    return new_address()


@pytest.fixture
def db(address):
    with mstdb.connect(address) as database:
        yield database


class Shell:
    """Runs `mstdb` commands in this process, on one database."""

    def __init__(self, address):
        self.address = address

    def __call__(self, *arguments, code=0, input=None):
        arguments = [str(argument) for argument in arguments]
        result = CliRunner().invoke(
            build(arguments),
            arguments,
            input=input,
            env={"MSTDB_URL": self.address},
            catch_exceptions=False,
        )
        assert result.exit_code == code, result.output
        return result

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").stdout)


@pytest.fixture
def cli(address, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Shell(address)


@pytest.fixture
def sqlite_cli(tmp_path, monkeypatch):
    """For behaviour in which the kind of database plays no part."""
    monkeypatch.chdir(tmp_path)
    return Shell(str(tmp_path / "mstdb.sqlite"))


@pytest.fixture(scope="module")
def browser():
    """A real Chromium, which asks nothing of the network."""
    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    path = os.environ.get("MSTDB_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if path is None:
        lacking("Chromium, on PATH or named by MSTDB_CHROMIUM")
    from playwright.sync_api import sync_playwright

    unwanted = ("gpu", "quic", "background-networking", "component-update", "sync")
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{feature}" for feature in unwanted)]
        chromium = playwright.chromium.launch(executable_path=path, args=flags)
        yield chromium
        chromium.close()
