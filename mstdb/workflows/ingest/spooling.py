"""Hold what has been read until all of it is known to be sound: in memory, or past that on disk.

So no file is parsed while the database is locked, and a thousand large files need no more memory
than a few.
"""

import pickle
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager

from mstdb.errors import LimitError
from mstdb.store.records import PreparedGraph

_BYTES_IN_MEMORY = 2**28
_BYTES_PER_NODE, _BYTES_PER_EDGE = 100, 16

Batch = list[PreparedGraph]


@contextmanager
def spooled(batches: Iterable[Batch]) -> Iterator[Callable[[], Iterator[Batch]]]:
    """Run through all the batches. Yield a function that gives them again, joined where small."""
    with ExitStack() as stack:
        held: Batch = []
        n_bytes, n_written, file = 0, 0, None
        for batch in batches:
            if n_bytes > _BYTES_IN_MEMORY:
                try:
                    file = file or stack.enter_context(tempfile.TemporaryFile())
                    pickle.dump(held, file, pickle.HIGHEST_PROTOCOL)
                    file.flush()
                except OSError as error:
                    raise LimitError(
                        f"Cannot keep the files that were read in {tempfile.gettempdir()}: "
                        f"{error.strerror}.\nSet TMPDIR to a larger disk, or ingest fewer files."
                    ) from None
                held, n_bytes, n_written = [], 0, n_written + 1
            held += batch
            n_bytes += _size(batch)

        def again() -> Iterator[Batch]:
            if file:
                file.seek(0)
                yield from (pickle.load(file) for _ in range(n_written))
            yield held

        yield again


def _size(batch: Batch) -> int:
    """Estimate the bytes of one network, or of one table with all its windows."""
    first = batch[0]
    shared = first.observations.values.nbytes if first.observations else 0
    rows = first.graph.n_edges * _BYTES_PER_EDGE if first.topology else 0
    each = rows + first.graph.n_nodes * _BYTES_PER_NODE
    return shared + len(batch) * each * (1 + len(first.runs))
