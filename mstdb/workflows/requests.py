"""Turn what a user asks for into requests, each of which has exactly one answer."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from mstdb.engine.pairs.kinds import EDGES, KINDS
from mstdb.engine.parameters import check_seed
from mstdb.engine.scheme_names import LECTURE_SCHEMES, Scheme, parse_scheme, parse_schemes
from mstdb.errors import InputError
from mstdb.feedback import counted, log
from mstdb.option_names import option
from mstdb.output import printable
from mstdb.results import Graph, Run
from mstdb.store.catalogue import request_of
from mstdb.store.records import FILE_MODEL, ORIGINAL, NewGraph, Request

TIE_RULES = ("id", "random")
_REVERSING = ("inverse", "correlation")  # they make large weights small


@dataclass(frozen=True)
class RunOptions:
    """The options of `run-mst`. No scheme means each graph's default ones."""

    schemes: Sequence[str] = ()
    maximum: bool = False
    ties: str = "id"
    seed: int | None = None
    measures: bool = False

    def requests(self, graph: Graph | NewGraph) -> list[Request]:
        seed = chosen_seed(graph, self.seed)
        return make_requests(graph, self.schemes, maximum=self.maximum, ties=self.ties, seed=seed)


def chosen_seed(graph: Graph | NewGraph, seed: int | None) -> int:
    """Return the seed, by default the graph's own, so that a sweep's runs are found again."""
    return (graph.seed or 0) if seed is None else seed


def default_schemes(graph: Graph | NewGraph | None) -> tuple[str, ...]:
    """Return the schemes that a graph gets if none is named. None stands for a sweep's graphs."""
    if graph is None or graph.model != FILE_MODEL:
        return LECTURE_SCHEMES
    return (ORIGINAL,) if graph.kind == EDGES else (KINDS[graph.kind].default_scheme,)


def _check_scheme(graph: Graph | NewGraph | None, scheme: Scheme) -> None:
    """Refuse a scheme that has no meaning for the graph."""
    if graph is None or graph.model != FILE_MODEL:
        if scheme.needs_original:
            raise InputError(
                f"The scheme {scheme.name} needs a file's weights, and a generated graph has none."
                "\nChoose a scheme such as product, inverse-product or uniform."
            )
    elif graph.kind != EDGES and scheme.uses_degrees:
        raise InputError(
            f"The scheme {scheme.name} weighs an edge by the degrees of its ends. The graph of "
            f"a table of {graph.kind} joins every pair of nodes, so degrees say nothing there.\n"
            f"Choose a scheme such as {default_schemes(graph)[0]}."
        )


def make_requests(
    graph: Graph | NewGraph | None, schemes: Sequence[str], *, maximum: bool, ties: str, seed: int
) -> list[Request]:
    """Return one request for each distinct scheme, or for the default schemes of such a graph."""
    if ties not in TIE_RULES:
        raise InputError(f"There is no tie rule {ties!r}.\nChoose one of {', '.join(TIE_RULES)}.")
    seed = check_seed(seed)
    requests = []
    for scheme in parse_schemes(schemes or default_schemes(graph)):
        _check_scheme(graph, scheme)
        weight_seed = seed if scheme.is_random else None
        tie_seed = seed if ties == "random" else None
        requests.append(Request(scheme.name, weight_seed, bool(maximum), tie_seed))
    return requests


def warn_of_doubtful_runs(graphs: Sequence[Graph], runs: Sequence[Run]) -> None:
    """Warn of each choice that is probably not what the user meant."""
    by_id = {graph.graph_id: graph for graph in graphs}
    of_graph = defaultdict(list)
    for run in runs:
        of_graph[run.graph_id].append(request_of(run))
    for graph_id, requests in of_graph.items():
        warn_of_merged_weights(by_id[graph_id], requests)
    correlated = {
        graph.graph_id
        for graph in graphs
        if graph.kind != EDGES and KINDS[graph.kind].of_correlations
    }
    asked = {(run.scheme, run.objective, run.graph_id in correlated) for run in runs}
    if any(choice[:2] == ("correlation", "maximum") for choice in asked):
        warn_of_maximum_distances()
    if asked & {("original", "minimum", True), ("abs", "minimum", True)}:
        log.warning(
            "Warning: A minimum tree of correlations takes the lowest ones. To join what is most "
            "alike, add %s.",
            option("maximum", True),
        )
    # A graph with a weight has no α only if some weights are negative.
    if any(r.scheme == "inverse" and r.alpha is None and r.graph_weight for r in runs):
        log.warning(
            "Warning: Some weights are negative, and 1/w does not reverse weights of "
            "mixed signs. To prefer large weights, pass %s and %s.",
            *(option("weights", "original"), option("maximum", True)),
        )


def warn_of_maximum_distances() -> None:
    log.warning(
        "Warning: The scheme correlation gives distances, so a maximum tree joins the nodes that "
        "are least alike. To join the most alike, leave %s out.",
        option("maximum", True),
    )


def warn_of_merged_weights(graph: Graph, requests: Sequence[Request]) -> None:
    """Warn if a tree may prefer the large weights that merging has dropped."""
    if graph.duplicates != "min" or not graph.n_merged_differing:
        return
    at_risk = any(
        request.maximum or request.scheme in _REVERSING
        for request in requests
        if parse_scheme(request.scheme).needs_original
    )
    if at_risk:
        log.warning(
            'Warning: "%s" has %s whose duplicates differed in weight, and ingest kept the '
            "smallest. If the tree should prefer the file's large weights, ingest it under a new "
            "name with %s.",
            printable(graph.name),
            counted(graph.n_merged_differing, "edge"),
            option("duplicates", "max"),
        )
