"""`connect`, and the methods that look after a database as a whole."""

from collections.abc import Callable, Iterable
from typing import Self, Unpack

from mstdb.api.annotations import Annotations
from mstdb.api.arguments import (
    Filters,
    GraphLike,
    RunLike,
    run_ids,
    selection,
    several,
)
from mstdb.api.completion import with_keywords_spelled_out
from mstdb.api.pictures import Pictures
from mstdb.api.storing import Storing
from mstdb.api.study_methods import Studies
from mstdb.api.trees import Trees
from mstdb.api.versions import Versions
from mstdb.feedback import log
from mstdb.output import StrPath
from mstdb.results import Deletion, Graph, Status, Upgrade, Verification
from mstdb.store import schema
from mstdb.store.connection import Store


@with_keywords_spelled_out
class Database(Storing, Trees, Pictures, Studies, Annotations, Versions):
    """All that the commands do. Get one from `connect`; each call is its own transaction."""

    def __init__(self, address: StrPath | None = None) -> None:
        self._store = Store(address)

    def __repr__(self) -> str:
        return f"<mstdb.Database {self._store.shown}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections."""
        self._store.close()

    def verify(self, *, full: bool = False, **filters: Unpack[Filters]) -> Verification:
        """Check that the selected trees are optimal and undamaged. With no filter, check all data.

        Where all the pairs of a table would take minutes, it checks a sample, unless `full` is set.
        """
        from mstdb.workflows.verifying import verify

        return verify(self._store, selection(self._store, **filters), full)

    def delete(
        self,
        *,
        run: RunLike | Iterable[RunLike] | None = None,
        graph: GraphLike | Iterable[GraphLike] | None = None,
        experiment: str | Iterable[str] | None = None,
        confirm: Callable[[Deletion], bool] | None = None,
    ) -> Deletion | None:
        """Delete runs, graphs with their runs, or experiments with the graphs only they use.

        A graph's name means all its versions. "NAME@3" or a `Graph` means one, and deleting the
        newest undoes its update. `confirm` is first shown what would go. If it returns False,
        nothing does, and the result is None.
        """
        from mstdb.workflows.upkeep import delete

        runs = run_ids(self._store, several(run))
        graphs = [self.graph(g) if isinstance(g, Graph) else g for g in several(graph)]
        return delete(self._store, runs, graphs, several(experiment), confirm)

    def status(self) -> Status:
        """Return the schema's revision, the counts and the size."""
        from mstdb.store.status import status

        return status(self._store)

    def upgrade(self) -> Upgrade:
        """Bring the schema up to date. A SQLite file is backed up first."""
        before, backup = self._store.upgrade()
        if before is None:
            log.info("%s had no mstdb schema, and now has an empty one.", self._store.shown)
        return Upgrade(before=before, after=schema.HEAD, backup=str(backup) if backup else None)

    def copy(self, target: StrPath) -> Status:
        """Copy all of mstdb's data to a new database, with the same ids, and check every row."""
        from mstdb.workflows.upkeep import copy

        return copy(self._store, target)


def connect(address: StrPath | None = None) -> Database:
    """Open a SQLite file or a `postgresql://` URL: by default MSTDB_URL, else mstdb.sqlite here.

    Nothing is created until the first write.
    """
    return Database(address)
