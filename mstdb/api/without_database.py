"""`spanning_tree`, for those who want a table's tree and no database."""

import os
from typing import Any

from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.pair_forest import pair_forest
from mstdb.engine.scheme_names import parse_scheme
from mstdb.errors import InputError
from mstdb.feedback import counted, level_of, log
from mstdb.formats.items import Table
from mstdb.formats.options import ReadOptions
from mstdb.results import Edges
from mstdb.workflows.requests import warn_of_maximum_distances


def spanning_tree(
    table: Any,
    kind: str,
    *,
    metric: str | None = None,
    weights: str | None = None,
    maximum: bool = False,
    **reading: Any,
) -> Edges:
    """Return the exact spanning tree of the graph that joins every pair of a table's nodes.

    `table` is an array, a data frame or a file, and `kind` is "points", "profiles", "sequences",
    "series", "prices", "distances" or "correlations". `weights` names a scheme, such as
    "reachability:5". By default, correlations r become the distances √(2(1 − r)). A pair with no
    value is not an edge, so the result may be a forest. Among equal weights the first pair wins.
    It runs on all cores.

    >>> tree = spanning_tree([[0.0, 0.0], [3.0, 4.0], [3.0, 5.0]], "points")
    >>> tree.source.tolist(), tree.target.tolist(), tree.weight.tolist()
    ([0, 1], [1, 2], [5.0, 1.0])
    """
    if maximum not in (False, True):
        raise InputError(f"`maximum` cannot be {maximum!r}.\nPass True or False.")
    asked = None if weights is None else parse_scheme(weights).name
    found = _read(table, ReadOptions(kind=str(kind), metric=metric, **reading))
    for note in found.notes:
        log.log(level_of(note), "%s", note)
    observations = found.observations
    scheme = asked or KINDS[observations.kind].default_scheme
    if maximum and scheme == "correlation":
        warn_of_maximum_distances()
    forest = pair_forest(observations, scheme, maximum=bool(maximum))
    if (n_trees := observations.n_nodes - len(forest)) > 1:
        log.warning(
            "Some pairs have no value, so this is a forest of %s.", counted(n_trees, "tree")
        )
    return Edges(labels=found.labels, **vars(forest))


def _read(table: Any, options: ReadOptions) -> Table:
    if isinstance(table, str | os.PathLike):
        from mstdb.formats.reading import read_file

        items = read_file(table, options).networks
    else:
        from mstdb.formats.reading import read_object

        items = read_object(table, options)
    if len(items) > 1:
        raise InputError(f"This is a stack of {len(items):,} tables.\nPass them one at a time.")
    (found,) = items
    assert isinstance(found, Table)
    return found
