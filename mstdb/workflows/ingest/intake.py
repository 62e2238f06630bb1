"""Read the sources of one `ingest`, and name their graphs. Nothing here touches the store."""

import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.parameters import whole_number
from mstdb.errors import ConflictError, InputError
from mstdb.feedback import progress
from mstdb.formats.items import Item, Network, Table
from mstdb.formats.options import ReadOptions
from mstdb.option_names import option
from mstdb.store.records import PreparedGraph
from mstdb.workflows.ingest.graph_names import common_folder, names_by_folder
from mstdb.workflows.ingest.prepared_graphs import cut_windows, from_network, from_table
from mstdb.workflows.ingest.reading_notes import tell
from mstdb.workflows.poor_nodes import without_poor


@dataclass(frozen=True)
class IngestRequest:
    """What the user asks of `ingest`."""

    sources: Sequence[Any]
    options: ReadOptions
    name: str | None = None
    experiment: str | None = None
    duplicates: str = "min"
    window: int | None = None
    step: int | None = None
    single: bool = False  # whether to refuse a source with several graphs


@dataclass(frozen=True)
class Source:
    """One file or object, which may hold several networks or tables."""

    name: str | None
    items: Sequence[Item]
    file: str | None = None
    sha256: str | None = None


def read_source(given: Any, options: ReadOptions) -> Source:
    """Read a path, or an object from Python."""
    if not _is_path(given):
        from mstdb.formats.reading import read_object

        return Source(None, read_object(given, options))

    from mstdb.formats.reading import read_file

    content = read_file(given, options)
    return Source(content.name, content.networks, _shown(given), content.sha256)


def given_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return reading options as they are stored. A list of labels is left out: it is in `nodes`."""
    return {name: value for name, value in given.items() if name != "labels" or _is_path(value)}


class Intake:
    """Iterating reads the sources one by one. `experiment` is settled once the first is read."""

    def __init__(self, request: IngestRequest) -> None:
        if not request.sources:
            raise InputError("There is nothing to ingest.\nName at least one file.")
        self.request, self.experiment = request, request.experiment
        self.after_each_file: Callable[[], object] = lambda: None
        self._windows = _window_and_step(request)
        self._paths = [_shown(source) for source in request.sources if _is_path(source)]
        self._folders = names_by_folder(self._paths)

    def __iter__(self) -> Iterator[list[PreparedGraph]]:
        """Yield the graph of each network, or the graphs of each table."""
        hashes: dict[str, str] = {}
        notes: dict[str, Sequence[str]] = {}
        with progress("Reading", len(self.request.sources)) as advance:
            for place, given in enumerate(self.request.sources):
                for batch in self._graphs(self._read(given), place):
                    fresh = [prepared for prepared in batch if _is_new(prepared, hashes)]
                    notes |= {prepared.graph.name: prepared.notes for prepared in fresh}
                    if fresh:
                        yield fresh
                advance(1)
        tell(notes)

    def file_bytes(self) -> int:
        return sum(os.path.getsize(path) for path in self._paths if os.path.isfile(path))

    def _read(self, given: Any) -> Source:
        source = read_source(given, self.request.options)
        if source.file is None:
            return source
        self.after_each_file()
        return replace(source, name=self._folders.get(source.file, source.name))

    def _graphs(self, source: Source, place: int) -> Iterator[list[PreparedGraph]]:
        request, stem = self.request, self._stem(source, place)
        if request.single and len(source.items) > 1:
            raise InputError(
                f"{source.file or 'The array'} holds {len(source.items)} networks.\n"
                "Use `ingest_all`, which returns them all."
            )
        if self.experiment is None:
            self.experiment = self._default_experiment(source, stem)
        for index, item in enumerate(source.items):
            name = f"{stem}-{item.part or index}" if len(source.items) > 1 else stem
            origin = {
                "source_file": source.file,
                "source_sha256": source.sha256,
                "source_format": item.format,
                "source_options": self._given_options(item),
                "n_skipped": item.n_skipped,
                "ingested_as": stem,
            }
            if isinstance(item, Network):
                reading = json.dumps({"decided": item.decided})
                graphs = [from_network(name, item, request.duplicates, **origin, reading=reading)]
            else:
                graphs = self._table_graphs(name, item, origin)
            yield [replace(graph, date_order=request.options.date_order) for graph in graphs]

    def _table_graphs(self, name: str, whole: Table, origin: dict[str, Any]) -> list[PreparedGraph]:
        table = without_poor(whole, self.request.options.max_missing)
        reading: dict[str, Any] = {"decided": table.decided, "has_labels": table.has_labels}
        if table is not whole and KINDS[table.observations.kind].row == "time":
            reading["dropped"] = sorted(set(whole.labels) - set(table.labels))
        cuts = cut_windows(name, table.observations, *self._windows) if self._windows else ()
        return from_table(name, table, cuts, **origin, reading=json.dumps(reading))

    def _stem(self, source: Source, place: int) -> str:
        """Among several sources, a given name is a prefix."""
        name = self.request.name
        if name is not None:
            return name if len(self.request.sources) == 1 else f"{name}-{source.name or place}"
        if source.name is None:
            raise InputError("A graph from an object has no name.\nPass name=...")
        return source.name

    def _default_experiment(self, source: Source, stem: str) -> str | None:
        """A stack, a table's windows and several tables each form an experiment by themselves."""
        if len(self.request.sources) == 1:
            return stem if len(source.items) > 1 or self._windows else None
        if self.request.options.kind is None:
            return None
        return self.request.name or common_folder(self._paths)

    def _given_options(self, item: Item) -> str:
        given = given_options(self.request.options.given())
        if given.get("keep_zeros") is False and item.columns:
            del given["keep_zeros"]  # it means nothing to an edge list
        given |= zip(("window", "step"), self._windows or (), strict=False)
        return json.dumps(given, default=str)


def _window_and_step(request: IngestRequest) -> tuple[int, int] | None:
    if request.window is None:
        if request.step is not None:
            raise InputError(f"{option('step')} moves a window.\nPass {option('window')} too.")
        return None
    if request.options.kind is None or not KINDS[request.options.kind].has_windows:
        raise InputError(
            "Only series and prices have windows.\n"
            f"Pass {option('kind', 'series')} or {option('kind', 'prices')}."
        )
    length = whole_number(request.window, "The window", least=3)
    return length, length if request.step is None else whole_number(
        request.step, "The step", least=1
    )


def _is_new(prepared: PreparedGraph, hashes: dict[str, str]) -> bool:
    """The same graph may be named twice. Two different ones may not share a name."""
    graph = prepared.graph
    is_new = graph.name not in hashes
    if hashes.setdefault(graph.name, graph.content_hash) != graph.content_hash:
        raise ConflictError(
            f'Two of the inputs would both be named "{graph.name}".\n'
            f"Ingest them one by one, each with its own {option('name')}."
        )
    return is_new


def _is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def _shown(path: str | os.PathLike[str]) -> str:
    return os.fsencode(path).decode(errors="replace")
