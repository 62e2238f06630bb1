"""`delete` and `db copy`."""

from collections.abc import Callable, Sequence

from mstdb.errors import ConflictError, InputError
from mstdb.option_names import option
from mstdb.output import StrPath
from mstdb.results import Deletion, Graph, Status
from mstdb.store import copying, deleting
from mstdb.store.connection import Store
from mstdb.store.status import status


def delete(
    store: Store,
    runs: Sequence[int],
    graphs: Sequence[str | Graph],
    experiments: Sequence[str],
    confirm: Callable[[Deletion], bool] | None,
) -> Deletion | None:
    """Delete in one transaction; return None if `confirm` declines. No lock is held as it asks."""
    if not (runs or graphs or experiments):
        raise InputError(
            f"Nothing is named to delete.\n"
            f"Pass {option('run')}, {option('graph')} or {option('experiment')}."
        )
    with store.reading() as transaction:
        shown = deleting.plan(transaction, runs, graphs, experiments)
    store.check_writable()
    if confirm and not confirm(shown.summary):
        return None
    with store.writing() as transaction:
        current = deleting.plan(transaction, runs, graphs, experiments)
        if confirm and current != shown:
            raise ConflictError(
                "The database has changed since the question, so nothing was deleted.\n"
                "Run the command again."
            )
        deleting.carry_out(transaction, current)
    return current.summary


def copy(store: Store, address: StrPath) -> Status:
    with Store(address) as target:
        copying.copy(store, target)
        return status(target)
