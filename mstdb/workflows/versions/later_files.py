"""Read a further file of a stored graph, in the way in which its first file was read."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from mstdb.engine.pairs.kinds import EDGES, KINDS
from mstdb.errors import InputError
from mstdb.feedback import shown
from mstdb.formats.items import NO_WEIGHTS, Item, Network, Table
from mstdb.formats.options import FLAGS, EarlierFile, ReadOptions
from mstdb.option_names import option
from mstdb.output import printable
from mstdb.results import Graph
from mstdb.store import fetching, observation_rows
from mstdb.store.attribute_rows import node_attribute_names
from mstdb.store.connection import Transaction
from mstdb.workflows.ingest.intake import Source, read_source
from mstdb.workflows.loading import load_labels


@dataclass(frozen=True)
class Precedent:
    """What a graph remembers of how it was read."""

    graph: Graph
    options: Mapping[str, Any]  # those that the user gave
    earlier: EarlierFile
    may_lack_labels: bool = False  # release 1.1 stored it, and its labels count from 0

    def remembered(self, **changes: Any) -> str:
        """Return the text for the column `reading` of `graphs`."""
        own = {name: getattr(self.earlier, name) for name in ("decided", "has_labels", "dropped")}
        if self.may_lack_labels:
            del own["has_labels"]
        return json.dumps({"options": self.options, **own, **changes}, default=str)


@dataclass(frozen=True, eq=False)
class LaterFile:
    source: Source
    item: Item
    options: ReadOptions

    @property
    def table(self) -> Table:
        assert isinstance(self.item, Table)
        return self.item


def precedent_of(transaction: Transaction, graph: Graph) -> Precedent:
    """Return what was stored with the graph. For one of release 1.1, its rows have to tell."""
    stored = json.loads(fetching.description(transaction, graph).reading or "{}")
    kind = KINDS.get(graph.kind)
    columns: Sequence[str] = ()
    if kind and kind.row:
        is_wide = kind.row == "time"
        columns = (load_labels if is_wide else observation_rows.column_names)(transaction, graph)
    is_numbered = False
    if kind and "has_labels" not in stored:
        labels = load_labels(transaction, graph)
        is_numbered = labels[0] == "0" and all(map(str.isdecimal, labels))
    earlier = EarlierFile(
        columns=columns,
        has_labels=stored.get("has_labels", True),
        attributes=node_attribute_names(transaction, graph.graph_id),
        decided=stored.get("decided", {}),
        dropped=stored.get("dropped", []),
    )
    options = stored.get("options", json.loads(graph.source_options or "{}"))
    return Precedent(graph, options, earlier, is_numbered)


def own_options(kind: str, reading: Mapping[str, Any]) -> ReadOptions:
    """Return the options that are given now. The kind is the graph's, unless they name one."""
    return ReadOptions(
        **{**reading, "kind": reading.get("kind") or (None if kind == EDGES else kind)}
    )


def read_later(
    given: Any, precedent: Precedent, reading: Mapping[str, Any], *, whole: bool = False
) -> LaterFile:
    """Read a path or an object. A `whole` one may have other columns, so it is read afresh."""
    graph, earlier = precedent.graph, precedent.earlier
    own = own_options(graph.kind, reading)
    for name in ("kind",) if whole else ("kind", "metric"):
        if getattr(own, name) not in (None, getattr(graph, name)):
            raise InputError(
                f'"{printable(graph.name)}" has the {name} {getattr(graph, name)}, which '
                f"{option(name, getattr(own, name))} cannot change.\n"
                "Ingest the file under a new name."
            )
    if whole:
        return _read(given, _overridden(inherited(precedent.options, {}), own))
    lasting = inherited(precedent.options, earlier.decided) | {"metric": graph.metric}
    lasting.pop("columns", None)  # they are found by their names
    options = replace(_overridden(lasting, own), earlier=earlier)
    if precedent.may_lack_labels:
        with suppress(InputError):
            if all(map(str.isdecimal, (numbered := _read(given, options)).item.labels)):
                return numbered
        options = replace(options, earlier=replace(earlier, has_labels=False))
    return _read(given, options)


def inherited(stored: Mapping[str, Any], decided: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of a graph's stored options that a later file takes over.

    An option that `decided` repeats is left out, because `decided` has columns by their names.
    """
    lasting = (name for name in stored if name in FLAGS and not FLAGS[name].one_file)
    return {name: stored[name] for name in lasting if decided.get(name) is None}


def _overridden(lasting: dict[str, Any], own: ReadOptions) -> ReadOptions:
    """Return the inherited options, with those that are given now in their place."""
    given = own.given()
    if given.keys() & {"weight", "unweighted"}:  # which rule each other out
        lasting = {
            key: value for key, value in lasting.items() if key not in ("weight", "unweighted")
        }
    return ReadOptions(**lasting | given)


def _read(given: Any, options: ReadOptions) -> LaterFile:
    source = read_source(given, options)
    origin = source.file or "The object"
    if len(source.items) != 1:
        raise InputError(
            f"{origin} holds {len(source.items):,} networks or tables.\n"
            f"Choose one, with {option('variable')} or {option('sheet')}."
        )
    if isinstance(item := source.items[0], Network):
        _check_weights_as_before(str(origin), item, options)
    return LaterFile(source, item, options)


def _check_weights_as_before(origin: str, network: Network, options: ReadOptions) -> None:
    """Refuse a later file that has weights where the first had none, or the other way round."""
    if not options.earlier or "weight" not in options.earlier.decided or options.weight:
        return
    before, now = options.decided("weight"), network.decided.get("weight")
    if before is None and now is not None:
        raise InputError(
            f"{origin} has weights in {shown(now)}, but the graph's first file had none.\n"
            f"Pass {option('weight', now)} to use them, or else {option('unweighted', True)}."
        )
    if before is not None and NO_WEIGHTS in network.notes:
        raise InputError(
            f"{origin} has no weights, but the graph's first file had them in {shown(before)}.\n"
            f"Add them, or pass {option('unweighted', True)} to give these edges weight 1."
        )
