"""Run the revisions on the connection that mstdb hands over, or for the `alembic` command."""

from alembic import context
from sqlalchemy import Connection

from mstdb.store.connection import Store
from mstdb.store.models import METADATA, VERSION_TABLE


def _is_ours(name: str | None, kind: str, parents: object) -> bool:
    """Keep autogenerate from dropping other projects' tables."""
    return kind != "table" or name in METADATA.tables


def _is_for_this_database(item: object, *about: object) -> bool:
    """Keep autogenerate from adding an index that only the other kind of database gets."""
    only = getattr(item, "_ddl_if", None)
    return only is None or only.dialect == context.get_context().dialect.name


def _migrate(connection: Connection) -> None:
    context.configure(
        connection=connection,
        target_metadata=METADATA,
        version_table=VERSION_TABLE,
        include_name=_is_ours,
        include_object=_is_for_this_database,
        render_as_batch=True,
        transactional_ddl=True,
    )
    with context.begin_transaction():
        context.run_migrations()


if context.is_offline_mode():
    raise SystemExit("mstdb's migrations take a lock, so they need a database: leave out --sql.")
if handed := context.config.attributes.get("connection"):
    _migrate(handed)
else:
    with Store(context.get_x_argument(as_dictionary=True).get("db")) as store:  # noqa: SIM117
        with store.migrating() as locked:
            _migrate(locked)
