"""The errors that mstdb raises. Each message names a cause and, on a second line, a cure."""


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
    """The database cannot be reached, read or written, or holds damaged rows."""


class MissingExtraError(MstdbError, ImportError):
    """An optional dependency is not installed."""
