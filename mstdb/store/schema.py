"""Which revision a database is at, and the way to the newest. Only migrating imports Alembic."""

import threading
from pathlib import Path

from sqlalchemy import Connection

from mstdb.errors import StoreError
from mstdb.option_names import command
from mstdb.store import models, views
from mstdb.store.backends.interface import Backend
from mstdb.store.models import METADATA, VERSION_TABLE

HEAD = models.HEAD
VIEWS = tuple(views.VIEWS)

_alembic_in_use = threading.Lock()  # it keeps the current connection in a global


def revision(backend: Backend, connection: Connection) -> str | None:
    """Return the database's revision, or None if it has no mstdb schema."""
    relations, found = backend.relations(connection), None
    if VERSION_TABLE in relations:
        found = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
    if found is None and relations >= {"last_ids", "mst_edges"}:
        raise StoreError(
            f"{backend.shown} has mstdb's tables, but {VERSION_TABLE} has lost their revision.\n"
            "Restore it from a backup."
        )
    return found


def is_older(found: str) -> bool:
    return found.isdigit() and found < HEAD


def check_current(backend: Backend, found: str) -> None:
    """Refuse a schema that is not the one this release reads and writes."""
    if is_older(found):
        raise StoreError(
            f"{backend.shown} has an older schema (revision {found}; this mstdb uses {HEAD}).\n"
            f"Run {command('db upgrade')}, which backs up a SQLite file first."
        )
    if found != HEAD:
        raise StoreError(
            f"{backend.shown} was written by a newer mstdb (revision {found}; this one knows "
            f"{HEAD}).\nUpgrade mstdb to open it."
        )


def check_names_free(backend: Backend, connection: Connection) -> None:
    """Refuse to create the schema where another project has a table of the same name."""
    if taken := backend.relations(connection) & {*METADATA.tables, *VIEWS}:
        raise StoreError(
            f"{backend.shown} has another project's tables under names that mstdb needs: "
            f"{', '.join(sorted(taken))}.\nUse another database, or on Postgres another schema "
            "(?options=-csearch_path=NAME)."
        )


def scripts() -> Path:
    from importlib.resources import files

    return Path(str(files("mstdb.migrations")))


def create(connection: Connection, revision: str | None = None) -> None:
    """Make the schema where there is none. The newest is made directly, which spares Alembic."""
    if (revision or HEAD) != models.HEAD:
        migrate(connection, revision)
        return
    METADATA.create_all(connection, checkfirst=False)
    for statement in (
        *(f"CREATE VIEW {name} AS {query}" for name, query in views.VIEWS.items()),
        f"CREATE TABLE IF NOT EXISTS {VERSION_TABLE} (version_num VARCHAR(32) NOT NULL, "
        f"CONSTRAINT {VERSION_TABLE}_pkc PRIMARY KEY (version_num))",
        f"INSERT INTO {VERSION_TABLE} VALUES ('{HEAD}')",
    ):
        connection.exec_driver_sql(statement)


def migrate(connection: Connection, revision: str | None = None) -> None:
    """Apply the missing revisions, by default all, inside the caller's locked transaction."""
    from alembic.command import upgrade
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(scripts()).replace("%", "%%"))
    with _alembic_in_use:
        upgrade(config, revision or HEAD)
