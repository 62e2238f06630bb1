"""What every network goes through after its reader: options, labels and limits."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace

import numpy as np

from mstdb.errors import InputError, LimitError
from mstdb.formats.labels import label_lines, relabelled
from mstdb.formats.network import Network, Stack, check_labels
from mstdb.formats.options import ReadOptions
from mstdb.limits import check_size

_COLUMNS = {"source", "target", "weight", "skip_invalid"}
_DELIMITED = {"separator", "header", "decimal", "skip_invalid"}
_DECLARED = {"labels", "decimal", "skip_invalid"}
_ARRAYS = {"labels", "keep_zeros", "skip_invalid"}
_ATTRIBUTES = {"weight", "skip_invalid"}
# Each format's name in a message, and the options that it has a use for.
_FORMATS = {
    "edgelist": ("an edge list", _COLUMNS | _DELIMITED),
    "matrix": ("a matrix", _ARRAYS | _DELIMITED),
    "algs4": ("an algs4 graph", _DECLARED),
    "sif": ("a SIF file", {"separator"}),
    "mtx": ("a Matrix Market file", _DECLARED | _ARRAYS),
    "pajek": ("a Pajek network", _DECLARED | _ARRAYS),
    "gml": ("a GML graph", _ATTRIBUTES),
    "graphml": ("a GraphML graph", _ATTRIBUTES),
    "gexf": ("a GEXF graph", _ATTRIBUTES),
    "dimacs": ("a DIMACS graph", _DECLARED),
    "metis": ("a METIS graph", {"labels"}),
    "parquet": ("a Parquet table", _COLUMNS),
    "npy": ("a NumPy file", _ARRAYS),
    "npz": ("a NumPy archive", _ARRAYS),
    "mat": ("a MATLAB file", _ARRAYS),
    "table": ("a table", _COLUMNS),
    "array": ("an array", _ARRAYS),
    "networkx": ("a NetworkX graph", _ATTRIBUTES),
}
_CHOOSING = {"source", "target", "weight", "labels", "sheet", "variable"}  # an error if unused


@contextmanager
def within_memory(what: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise LimitError(
            f"{what} does not fit in the free memory.\nUse a smaller input or a larger machine."
        ) from None


def finished(
    what: str, networks: Sequence[Network], options: ReadOptions, used: set[str]
) -> Sequence[Network]:
    """`used` names the options that the file's container has had a use for."""
    lines = None if options.labels is None else label_lines(options.labels)

    def build(place: int) -> Network:
        with within_memory(what):
            network = networks[place]
            kind, useful = _FORMATS[network.format]
            notes = [] if network.format in ("edgelist", "matrix", "array") else [f"Read {kind}."]
            notes += _unused(what, kind, options, useful | used | {"format", "unweighted"})
            if lines is not None:
                from_file = isinstance(options.labels, str | os.PathLike)
                network = relabelled(what, network, lines, from_file)
            notes += network.notes
            if options.unweighted:
                network = replace(network, weight=np.ones(len(network.source)))
                notes.append("Gave every edge weight 1, as --unweighted asks.")
            if not network.labels:
                raise InputError(f"{what} is empty: it has no nodes.\nGive a network with nodes.")
            check_size(len(network.labels), len(network.source), what)
            if network.format != "edgelist":  # whose rows have been checked, to name a line
                check_labels(network.labels, what)
            return replace(network, notes=tuple(notes))

    return [build(0)] if len(networks) == 1 else Stack(len(networks), build)


def _unused(what: str, kind: str, options: ReadOptions, useful: set[str]) -> Iterator[str]:
    for option in fields(options):
        if option.name not in useful and getattr(options, option.name) is not option.default:
            flag = "--" + option.name.replace("_", "-")
            if option.name in _CHOOSING:
                raise InputError(
                    f"{what} is {kind}, to which {flag} does not apply.\n"
                    f"Leave {flag} out, or pass --format if it is something else."
                )
            yield f"Ignored {flag}, which does not apply to {kind}."
