"""The shell commands that make a selection of runs again, in a new database."""

import json
import shlex
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from mstdb.engine.parameter_lists import expanded, merged
from mstdb.option_names import flag_words
from mstdb.results import Graph, NullTest
from mstdb.store import catalogue, fetching, overview, tracked_clusters
from mstdb.store.connection import Transaction
from mstdb.store.graph_attribute_rows import graph_attributes
from mstdb.store.overview import Swept
from mstdb.store.records import FILE_MODEL, Request
from mstdb.store.selection import Selection
from mstdb.workflows.studies.consensus import SOURCE_FORMAT as CONSENSUS

MOST_SINGLE_RUNS = 1000

_NAMED_IN_A_FILTER = 50
_PLACEHOLDER = "unit"  # a sweep makes no graph without a run


@dataclass
class Provenance:
    """`graphs` are those that come from no sweep. `caveats` say where the commands fall short."""

    graphs: list[Graph] = field(default_factory=list)
    commands: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)

    def add(self, command: str, options: Iterable[str], *arguments: str) -> None:
        line = _line(command, options, *arguments)
        if line not in self.commands:  # one file may hold many of the graphs
            self.commands.append(line)


def _line(command: str, options: Iterable[str], *arguments: str) -> str:
    if any(argument.startswith("-") and argument != "-" for argument in arguments):
        words = [*options, "--", *arguments]
    else:
        words = [*arguments, *options]
    return " ".join(["mstdb", command, *map(quoted, words)])


def quoted(word: str) -> str:
    """Quote for a shell, in a form that a page can show and a clipboard can carry."""
    if word.isprintable():
        return shlex.quote(word)
    plain = (
        char
        if char.isprintable() and char not in "'\\"
        else "".join(f"\\x{byte:02x}" for byte in char.encode(errors="surrogateescape"))
        for char in word
    )
    return f"$'{''.join(plain)}'"


def provenance(
    transaction: Transaction, selection: Selection, tests: Sequence[NullTest]
) -> Provenance:
    """The database's address is left out: it may be private, and the commands start a new one."""
    found = Provenance(commands=["export MSTDB_URL=repeated.sqlite"])
    _add_singles(found, transaction, selection)
    cells = overview.swept(transaction, selection)
    exact = _add_sweeps(found, cells, overview.sweep_names(transaction), selection.experiment)
    for test in tests:
        options = _options(
            weights=test.scheme,
            maximum=test.objective == "maximum",
            samples=test.samples,
            seed=test.seed,
        )
        found.add("null-test", options, test.graph)
    filters = _options(experiment=selection.experiment)
    if not exact:
        filters += _narrowing(found, transaction, selection)
    found.add("report", [*filters, "--out", "repeated.html"])
    return found


def _add_singles(found: Provenance, transaction: Transaction, selection: Selection) -> None:
    runs = overview.singles(transaction, selection, MOST_SINGLE_RUNS + 1)
    if len(runs) > MOST_SINGLE_RUNS:
        del runs[MOST_SINGLE_RUNS:]
        found.caveats.append(f"Outside sweeps, they cover only the first {len(runs):,} runs.")
    found.graphs = [
        catalogue.graph(transaction, name) for name in dict.fromkeys(run[0] for run in runs)
    ]
    versions = _versions_up_to(transaction, found.graphs)
    for graph in dict.fromkeys(versions[graph.base_name][0] for graph in found.graphs):
        if graph.model != FILE_MODEL:
            options = _options(
                nodes=graph.n_nodes,
                **json.loads(graph.parameters),
                seed=graph.seed,
                name=graph.name,
            )
            found.add("generate", options, graph.model)
        elif graph.source_file is not None and graph.graph_version == 1:
            name = fetching.description(transaction, graph).ingested_as or graph.base_name
            given = json.loads(graph.source_options or "{}")
            duplicates = None if graph.duplicates == "min" else graph.duplicates
            options = _options(
                name=name, **given, duplicates=duplicates, experiment=selection.experiment
            )
            for key in (key for key, value in given.items() if value is False):
                options += flag_words(key, False)
            found.add("ingest", options, graph.source_file)
    for history in versions.values():
        _add_updates(found, transaction, history)
    ingested = [
        graph
        for history in versions.values()
        for graph in history
        if graph.model == FILE_MODEL and (graph.graph_version == 1 or graph.source_format)
    ]
    sources = {graph.source_file for graph in ingested if graph.source_format != CONSENSUS}
    if any(graph.source_format == CONSENSUS for graph in ingested):
        found.caveats.append("A consensus graph must first be stored again, by `mstdb consensus`.")
    if any(graph_attributes(transaction, [graph.graph_id for graph in ingested]).values()):
        found.caveats.append("Attributes that came from `mstdb annotate` must be added again.")
    if None in sources:
        found.caveats.append(
            "Graphs that came from Python must first be stored again, under the same names."
        )
    if "-" in sources:
        found.caveats.append("Where the file is “-”, give the same data on standard input.")
    by_request = defaultdict(list)
    for name, request, measured in runs:
        by_request[request, measured].append(name)
    for (request, measured), graphs in by_request.items():
        found.add("run-mst", _request_options(request, measured), *graphs)


def _versions_up_to(transaction: Transaction, graphs: Sequence[Graph]) -> dict[str, list[Graph]]:
    """Return, by base name, each graph's stored versions up to the latest one among these."""
    found = {}
    for graph in sorted(graphs, key=lambda graph: graph.graph_version):
        stored = catalogue.versions(transaction, graph) if graph.graph_version > 1 else [graph]
        found[graph.base_name] = [v for v in stored if v.graph_version <= graph.graph_version]
    return found


def _add_updates(found: Provenance, transaction: Transaction, versions: Sequence[Graph]) -> None:
    newest = versions[-1]
    for version in versions:
        if version.graph_version > 1:
            given = json.loads(version.source_options or "{}")
            options = [word for label in given.pop("remove", ()) for word in ("--remove", label)]
            options += [
                w for ends in given.pop("remove_edge", ()) for w in ("--remove-edge", *ends)
            ]
            options += [w for key, v in given.items() if v is False for w in flag_words(key, False)]
            files = [version.source_file] if version.source_file else []
            line = _line("update", [*options, *_options(**given)], version.base_name, *files)
            found.commands.append(line)  # a file of the same name may come each week
    if len(versions) < newest.graph_version:
        found.caveats.append(
            f"They lack the deleted versions of “{newest.base_name}”, so the graph may differ."
        )
    if tracked_clusters.tracked_run(transaction, newest.graph_id):
        found.caveats.append("They do not track clusters, whose numbers depend on when that began.")


def _add_sweeps(
    found: Provenance,
    cells: Sequence[Swept],
    names: dict[tuple[str, str, int], str],
    experiment: str | None,
) -> bool:
    """Add the sweeps, and return whether they make no run beyond the selected ones."""
    families = defaultdict(list)
    swept = merged(cell.parameters for cell in cells) if experiment and cells else None
    for cell in cells:
        families[cell.model, swept or cell.parameters, cell.seed].append(cell)
    exact = all(cell.runs == cell.samples for cell in cells)
    if swept:  # one command runs every combination of its parameters alike
        kinds = {(cell.n_nodes, cell.request, cell.samples) for cell in cells}
        exact &= len(cells) == len(kinds) * len(expanded(swept))
    for place, ((model, parameters, seed), family) in enumerate(families.items(), 1):
        name = experiment or names.get((model, parameters, seed), f"repeated-{place}")
        # A sweep draws weights and ties from its own seed. Other seeds came from `run-mst`.
        own = [c for c in family if c.request.draws_only_from(seed)]
        later = [cell for cell in family if cell not in own]
        for cell in later:
            if not any(c.n_nodes == cell.n_nodes and c.samples >= cell.samples for c in own):
                own.append(replace(cell, request=Request(_PLACEHOLDER, None, False, None)))
                exact = False
        sizes, schemes = defaultdict(list), defaultdict(list)
        for cell in own:
            sizes[cell.request, cell.samples, cell.measured].append(cell.n_nodes)
        for (request, samples, measured), nodes in sizes.items():
            shared = (
                ",".join(map(str, sorted(set(nodes)))),
                samples,
                request.maximum,
                request.ties,
                measured,
            )
            schemes[shared].append(request.scheme)
        for (listed, samples, maximum, ties, measured), weights in schemes.items():
            options = _options(
                model=model,
                **{
                    name: ",".join(map(str, value)) if isinstance(value, list) else value
                    for name, value in json.loads(parameters).items()
                },
                nodes=listed,
                samples=samples,
                weights=",".join(weights),
                maximum=maximum,
                ties=None if ties == "id" else ties,
                seed=seed,
                measures=measured,
                keep="summary",
            )
            found.add("sweep", options, name)
        for cell in later:
            options = _request_options(cell.request, cell.measured)
            if cell.runs == 1 and experiment is None:
                found.add("run-mst", options, cell.a_graph)
            else:
                found.add("run-mst", _options(experiment=name) + options)
                exact = False
    return exact


def _narrowing(found: Provenance, transaction: Transaction, selection: Selection) -> list[str]:
    """Return filters that hide most of what the sweeps make beyond the selected runs."""
    found.caveats.append("The sweeps may also make runs that this page leaves out.")
    runs = overview.first_runs(transaction, selection, _NAMED_IN_A_FILTER + 1)
    graphs, weights = selection.graphs, selection.weights
    if len(runs) <= _NAMED_IN_A_FILTER:
        graphs = tuple(dict.fromkeys(run.graph for run in runs))
        weights = tuple(dict.fromkeys(run.scheme for run in runs))
    nodes = ",".join(map(str, selection.nodes))
    filters = [word for graph in graphs for word in _options(graph=graph)]
    return filters + _options(
        weights=",".join(weights) or None,
        nodes=nodes or None,
        objective=selection.objective,
        ties=selection.ties,
    )


def _request_options(request: Request, measured: bool) -> list[str]:
    return _options(
        weights=request.scheme,
        maximum=request.maximum,
        ties=None if request.tie_seed is None else request.ties,
        seed=request.weight_seed if request.tie_seed is None else request.tie_seed,
        measures=measured,
    )


def _options(**values: object) -> list[str]:
    words = []
    for name, value in values.items():
        if isinstance(value, list):
            value = ",".join(map(str, value))
        if value is not None and value is not False:
            words += flag_words(name, "tab" if (name, value) == ("separator", "\t") else value)
    return words
