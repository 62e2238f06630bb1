"""Run tasks on a Dask cluster. Workers need mstdb, but no way to the database."""

import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, Generic, TypeVar

from mstdb.errors import MstdbError, WorkerError, missing_extra
from mstdb.feedback import log
from mstdb.option_names import option
from mstdb.version import VERSION

try:
    import distributed
except ImportError:
    raise missing_extra(option("scheduler"), "dask") from None

Answer = TypeVar("Answer")

_CONNECT_SECONDS = 10
_ATTEMPTS = 3  # each of which outlives several workers, by Dask's own `allowed-failures`


@contextmanager
def dask_pool(address: str) -> Iterator["DaskPool"]:
    """Connect to the scheduler at this address. Leaving cancels the tasks that are not done."""
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask has no class of its own for a bad address or certificate
        raise WorkerError(
            f"Cannot reach a Dask scheduler at {address}: {_words(error)}.\n{_way_in(address)}"
        ) from None
    with client:
        yield DaskPool(client, address)


def _words(error: BaseException) -> str:
    first = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
    return f"{first} ({_words(error.__cause__)})" if error.__cause__ else first


def _way_in(address: str) -> str:
    if str(address).startswith(("tls://", "wss://")):
        return (
            "TLS needs the cluster's certificates: set distributed.comm.tls.ca-file, .client.cert "
            "and .client.key in Dask's configuration."
        )
    return "Start one with `dask scheduler`, and pass the address that it prints."


class DaskPool:
    """A Dask client that checks each worker as it appears."""

    def __init__(self, client: distributed.Client, address: str) -> None:
        self.client, self.address = client, address
        self._workers: dict[str, int] | None = None
        self._next_look = 0.0
        self.reasons_unused: set[str] = set()  # that the user has been told

    def share(self, value: object) -> Any:
        """Return a handle that tasks receive as `value`, which then travels once to each worker.

        The scheduler keeps a copy, so the value outlives any worker.
        """
        with self.explained(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(_unchanged, value, pure=False)

    def threads(self) -> int:
        """Return the workers' number of threads, at least 1. Warn once if there is no worker."""
        if time.monotonic() >= self._next_look:
            with self.explained():
                workers = self.client.nthreads()
                self._check([worker for worker in workers if worker not in (self._workers or ())])
            if not workers and self._workers != {}:
                log.warning("Waiting for a worker: start one with `dask worker %s`.", self.address)
            self._workers, self._next_look = workers, time.monotonic() + 1
        return max(1, sum((self._workers or {}).values()))

    def _check(self, workers: list[str]) -> None:
        found = (
            self.client.run(_version_probe(), workers=workers, on_error="ignore") if workers else {}
        )
        for worker, version in found.items():
            if version != VERSION:
                raise WorkerError(_other_version(f"The worker {worker}", version, VERSION))

    @contextmanager
    def explained(self) -> Iterator[None]:
        """Turn Dask's errors into a `WorkerError` that says what to do."""
        try:
            yield
        except (MstdbError, MemoryError, distributed.KilledWorker):
            raise
        except Exception as error:
            if self.client.status != "running" or isinstance(error, OSError | CancelledError):
                raise WorkerError(
                    f"Lost the Dask scheduler at {self.address}: {_words(error)}.\n"
                    "What was finished is stored: restart the cluster and run the command again."
                ) from None
            raise _failure(error) from error


def _failure(error: BaseException) -> WorkerError:
    return WorkerError(
        f"The Dask cluster failed with {type(error).__name__}: {_words(error)}.\n"
        "What was finished is stored. The logs of the scheduler and the workers may say more."
    )


class DaskTask(Generic[Answer]):
    """A call of `work` on some worker. `subject` names it if workers keep dying on it."""

    def __init__(
        self, pool: DaskPool, subject: str, work: Callable[..., Answer], *arguments: object
    ) -> None:
        self._pool, self._subject, self._call, self._attempts = pool, subject, (work, *arguments), 0
        self._submit()

    def _submit(self) -> None:
        self._attempts += 1
        with self._pool.explained():
            self._future = self._pool.client.submit(_run_checked, VERSION, *self._call, pure=False)

    def result(self, timeout: float) -> Answer:
        """Return the answer, or raise TimeoutError if it is not ready by then."""
        # Not `Future.result(timeout)`, which would also cut the download short, at every poll.
        try:
            with self._pool.explained(), suppress(TimeoutError):
                if isinstance(error := self._future.exception(timeout), OSError):  # a worker's own
                    raise _failure(error)
                answer: Answer = self._future.result()
                return answer
        except distributed.KilledWorker:
            if self._attempts == _ATTEMPTS:
                raise WorkerError(
                    f"Workers keep dying on {self._subject}.\n"
                    "Give them more memory, then run the command again."
                ) from None
            self._submit()
        raise TimeoutError


def _unchanged(value: Answer) -> Answer:
    return value


def _run_checked(version: str, work: Callable[..., Answer], *arguments: object) -> Answer:
    """Do the work, if this worker has the client's version. It may have joined only just now."""
    if version != VERSION:
        raise WorkerError(_other_version("A worker", VERSION, version))
    return work(*arguments)


def _version_probe() -> Callable[[], str | None]:
    """Return a local function, which travels by value and so runs where mstdb is absent too."""

    def probe() -> str | None:
        try:
            from mstdb.version import VERSION
        except ImportError:
            return None
        return VERSION

    return probe


def _other_version(worker: str, theirs: str | None, ours: str) -> str:
    return (
        f"{worker} has {f'mstdb version {theirs}' if theirs else 'no mstdb'}, and this is version "
        f"{ours}.\nInstall the same version on the scheduler and on every worker."
    )
