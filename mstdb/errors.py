"""The errors that mstdb raises. Each message names a cause and, on a second line, a cure."""

from mstdb.option_names import command


class MstdbError(Exception):
    """Root of every error that mstdb raises on purpose."""


class InputError(MstdbError, ValueError):
    """A file, an array or a parameter is wrong, or a question has no answer."""


class LimitError(InputError):
    """The input is past one of mstdb's limits, or past what memory can hold."""


class NotFoundError(MstdbError, LookupError):
    """No graph, run, experiment or node goes by that name."""


class ConflictError(MstdbError):
    """The name is taken by something else."""


class StoreError(MstdbError):
    """The database cannot be reached, read or written."""


class DamageError(StoreError):
    """Stored rows contradict their hashes or each other. The argument says how."""

    def __str__(self) -> str:
        return (
            f"The database is damaged: {self.args[0]}.\n"
            f"{command('verify')} names what is affected; delete that and store it again."
        )


class WorkerError(MstdbError):
    """A sweep's worker process or Dask cluster cannot do the work."""


class MissingExtraError(MstdbError, ImportError):
    """An optional dependency is not installed."""


def missing_extra(purpose: str, extra: str) -> MissingExtraError:
    """Return the error that names the command which installs an extra."""
    return MissingExtraError(
        f'{purpose} needs mstdb\'s extra "{extra}", which is not installed.\n'
        f'Install it with: pip install "mstdb[{extra}]" (in a checkout: pip install ".[{extra}]")'
    )
