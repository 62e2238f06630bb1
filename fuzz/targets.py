"""What is fuzzed, from which inputs it starts, and what must hold for any input."""

import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

from fuzz.seeds import seeds
from mstdb.attributes import check_attributes
from mstdb.engine.alignments.packing import unpack
from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.observations import Observations
from mstdb.errors import InputError, MissingExtraError
from mstdb.formats.cells import grid
from mstdb.formats.items import Item, Network
from mstdb.formats.options import ReadOptions
from mstdb.formats.reading import read_file
from mstdb.formats.registry import readable

# An input's first byte picks further options.
_FOR_NETWORKS = ({}, {}, {"skip_invalid": True}, {"unweighted": True}, {"keep_zeros": True})
_FOR_TABLES = ({}, {}, {"skip_invalid": True}, {"transpose": True}, {"header": False}, {"id": 1})


@dataclass(frozen=True)
class Target:
    options: dict[str, Any]
    seeds: list[bytes]


@cache
def targets() -> dict[str, Target]:
    """Return a target for each format, for each kind of table, and for guessing the format."""
    known = seeds()
    found = {"guess": Target({}, [seed for group in known.values() for seed in group])}
    for format in readable():
        found[format.name] = Target({"format": format.name}, known.get(format.name, []))
    for kind in KINDS:
        found[kind] = Target({"kind": kind}, known["table"] + known["matrix"] + known["fasta"][:1])
    return found


def check(target: Target, data: bytes) -> None:
    """Any bytes give a clear error, or sound graphs."""
    further = _FOR_TABLES if "kind" in target.options else _FOR_NETWORKS
    options = ReadOptions(**target.options, **further[sum(data[:1]) % len(further)])
    path = Path(_folder().name, "input")
    path.write_bytes(data[1:])
    outcome = _outcome(path, options)
    with patch.object(grid, "FEW_BYTES", 0):
        assert _outcome(path, options) == outcome, "the bulk parser differs from the plain one"


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()


def _outcome(path: Path, options: ReadOptions) -> object:
    try:
        return list(map(_checked, read_file(path, options).networks[:20]))
    except (InputError, MissingExtraError) as error:
        cause, _, cure = str(error).partition("\n")
        assert cause and cure and "\n" not in cure, f"not a cause and a cure: {error!r}"
        return str(error)


def _checked(item: Item) -> object:
    n = len(item.labels)
    assert len(set(item.labels)) == n > 0, "labels repeat"
    assert all(len(column) == n for column in item.attributes.values())
    try:
        check_attributes(item.attributes)
    except InputError as error:
        raise AssertionError("an attribute cannot be stored") from error
    if not isinstance(item, Network):
        table = item.observations
        if item.format == "fasta":
            return _check_alignment(table, n)
        assert len(table.values) == (n if table.values.ndim == 2 else table.n_pairs)
        assert table.n_nodes == n and not np.isinf(table.values).any()
        assert table.kind != "points" or np.isfinite(table.values).all()
        return item.labels, table.values.tobytes(), repr(item.attributes), item.notes
    ends = np.stack((item.source, item.target))
    assert ends.dtype == np.int32 and 0 <= ends.min(initial=0) <= ends.max(initial=0) < n
    assert np.isfinite(item.weight).sum() == len(item.weight) == ends.shape[1]
    return item.labels, ends.tolist(), item.weight.tolist(), repr(item.attributes), item.notes


def _check_alignment(table: Observations, n_sequences: int) -> None:
    """Check what the kernels rely on: each list rises within the alignment, and none overlaps."""
    alignment = unpack(table)
    assert len(alignment.sequences) == n_sequences
    for row in range(n_sequences):
        own = alignment.sequences.take(np.array([row]))
        sites, bases = np.divmod(own.differences.items.astype(int), 4)
        ends = own.gaps.items.astype(int)
        assert len(ends) % 2 == 0 and ends.max(initial=0) <= table.n_columns
        assert (np.diff(sites) > 0).all() and (np.diff(ends) > 0).all()
        assert (alignment.reference[sites] != bases).all()
        assert (np.searchsorted(ends, sites, "right") % 2 == 0).all()
