"""Content hashes: 128-bit XXH3 of little-endian bytes, the same on every machine.

They guard against accident, not forgery. SHA-256 would take a third of a sweep's time.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_128, xxh3_128_intdigest

from mstdb.engine.topology import EdgeIds, Topology, Weights
from mstdb.numbered import Numbered


def edges_hash(topology: Topology) -> str:
    """Hash the node count (64 bits), then every source, then every target (32 bits each)."""
    digest = xxh3_128(int(topology.n_nodes).to_bytes(8, "little"))
    digest.update(np.ascontiguousarray(topology.source, "<i4").data)
    digest.update(np.ascontiguousarray(topology.target, "<i4").data)
    return digest.hexdigest()


def weights_hash(weight: Weights) -> str:
    """Hash the weights in order of edge id. They hold no −0.0 once cleaned or weighed."""
    return xxh3_128(np.ascontiguousarray(weight, "<f8").data).hexdigest()


def tree_hash(edge_ids_ascending: EdgeIds) -> str:
    """Hash a forest's edge ids (32 bits each)."""
    return xxh3_128(np.ascontiguousarray(edge_ids_ascending, "<i4").data).hexdigest()


def forest_hash(edge_ids_ascending: NDArray[np.integer], forest: Topology, weight: Weights) -> str:
    """Hash a forest's edge ids (64 bits each), then its sources, targets and weights."""
    digest = xxh3_128(np.ascontiguousarray(edge_ids_ascending, "<i8").data)
    for array, kind in ((forest.source, "<i4"), (forest.target, "<i4"), (weight, "<f8")):
        digest.update(np.ascontiguousarray(array, kind).data)
    return digest.hexdigest()


def values_hash(values: NDArray[Any]) -> str:
    """Hash a table's type and shape as text, then its values row by row."""
    values = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    digest = xxh3_128(f"{values.dtype.str}{list(values.shape)}".encode())
    digest.update(values.reshape(-1).data)
    return digest.hexdigest()


def labels_hash(labels: Sequence[str]) -> str:
    """Hash the labels as UTF-8, each ended by a NUL, which no label holds."""
    if isinstance(labels, Numbered):
        return xxh3_128(b"".join(labels.ended_by_nul())).hexdigest()
    digest = xxh3_128("\0".join(labels).encode(errors="surrogatepass"))
    if len(labels):
        digest.update(b"\0")
    return digest.hexdigest()


def combined_hash(*hashes: str | None) -> str:
    """Hash several hashes in order. An absent one keeps its place."""
    return labels_hash([part or "" for part in hashes])


def rows_sum(rows: Iterable[Sequence[object]], start: str = "0", sign: int = 1) -> str:
    """Add up the hashes of rows, so that some can be added or taken away without the others."""
    total = sum(xxh3_128_intdigest(ascii(tuple(row)).encode()) for row in rows)
    return f"{(int(start, 16) + sign * total) % 2**128:x}"
