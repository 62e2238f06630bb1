"""Solve a sweep's batches on a Dask cluster. Workers need mstdb, but no way to the database."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress

from mstdb.errors import MstdbError, WorkerError, missing_extra
from mstdb.feedback import log
from mstdb.option_names import option
from mstdb.store.records import PreparedGraph
from mstdb.version import VERSION
from mstdb.workflows.sweep.batches import Batch, solve_batch
from mstdb.workflows.sweep.pools import Solved, in_order

try:
    import distributed
except ImportError:
    raise missing_extra(option("scheduler"), "dask") from None

_CONNECT_SECONDS = 10
_ATTEMPTS = 3  # each of which outlives several workers, by Dask's own `allowed-failures`


@contextmanager
def on_cluster(batches: Iterable[Batch], address: str) -> Iterator[Iterator[Solved | None]]:
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask has no class of its own for a bad address or certificate
        raise WorkerError(
            f"Cannot reach a Dask scheduler at {address}: {_words(error)}.\n{_way_in(address)}"
        ) from None
    with client:
        cluster = _Cluster(client, address)
        yield in_order(batches, lambda batch: _Task(cluster, batch), cluster.threads)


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


class _Cluster:
    """A client that checks each worker as it appears."""

    def __init__(self, client: distributed.Client, address: str) -> None:
        self.client, self.address = client, address
        self._workers: dict[str, int] | None = None
        self._next_look = 0.0

    def threads(self) -> int:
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
        try:
            yield
        except (MstdbError, MemoryError, distributed.KilledWorker):
            raise
        except Exception as error:
            if self.client.status != "running" or isinstance(error, OSError | CancelledError):
                raise WorkerError(
                    f"Lost the Dask scheduler at {self.address}: {_words(error)}.\n"
                    "Finished samples are stored: restart the cluster and run the command again."
                ) from None
            raise _failure(error) from error


def _failure(error: BaseException) -> WorkerError:
    return WorkerError(
        f"The Dask cluster failed with {type(error).__name__}: {_words(error)}.\n"
        "Finished samples are stored. The logs of the scheduler and the workers may say more."
    )


class _Task:
    def __init__(self, cluster: _Cluster, batch: Batch) -> None:
        self._cluster, self._batch, self._attempts = cluster, batch, 0
        self._submit()

    def _submit(self) -> None:
        self._attempts += 1
        with self._cluster.explained():
            self._future = self._cluster.client.submit(
                solve_remotely, VERSION, self._batch, pure=False
            )

    def result(self, timeout: float) -> list[PreparedGraph]:
        # Not `Future.result(timeout)`, which would also cut the download short, at every poll.
        try:
            with self._cluster.explained(), suppress(TimeoutError):
                if isinstance(error := self._future.exception(timeout), OSError):  # a worker's own
                    raise _failure(error)
                return list(self._future.result())
        except distributed.KilledWorker:
            if self._attempts == _ATTEMPTS:
                raise WorkerError(
                    f"Workers keep dying on the sample {self._batch.samples[0][0].name}.\n"
                    "Give them more memory, then run the command again."
                ) from None
            self._submit()
        raise TimeoutError


def solve_remotely(version: str, batch: Batch) -> list[PreparedGraph]:
    """Check again on the worker, which may have joined since the client last looked."""
    if version != VERSION:
        raise WorkerError(_other_version("A worker", VERSION, version))
    return solve_batch(batch)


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
