"""Turn what a user asks for into requests, each of which has exactly one answer."""

from collections.abc import Sequence

from mstdb.engine.recipes import check_seed
from mstdb.engine.scheme_names import LECTURE_SCHEMES, parse_scheme
from mstdb.errors import InputError
from mstdb.feedback import counted, log
from mstdb.output import printable
from mstdb.results import Graph
from mstdb.store.records import FILE_MODEL, ORIGINAL, Request

TIE_RULES = ("id", "random")


def default_schemes(model: str) -> tuple[str, ...]:
    return (ORIGINAL,) if model == FILE_MODEL else LECTURE_SCHEMES


def chosen_seed(graph: Graph, seed: int | None) -> int:
    """A generated graph's own seed is the default, so that a sweep's runs are found again."""
    return (graph.seed or 0) if seed is None else seed


def make_requests(
    model: str, schemes: Sequence[str], *, maximum: bool, ties: str, seed: int
) -> list[Request]:
    """Return one request for each distinct scheme, or for the model's default schemes."""
    if ties not in TIE_RULES:
        raise InputError(f"There is no tie rule {ties!r}.\nChoose one of {', '.join(TIE_RULES)}.")
    seed = check_seed(seed)
    requests = []
    for scheme in dict.fromkeys(map(parse_scheme, schemes or default_schemes(model))):
        if scheme.needs_original and model != FILE_MODEL:
            raise InputError(
                f"The scheme {scheme.name} needs a file's weights, and a generated graph has none."
                "\nChoose a scheme such as product, inverse-product or uniform."
            )
        weight_seed = seed if scheme.is_random else None
        tie_seed = seed if ties == "random" else None
        requests.append(Request(scheme.name, weight_seed, bool(maximum), tie_seed))
    return requests


def warn_of_merged_weights(graph: Graph, requests: Sequence[Request]) -> None:
    """Warn where a tree may prefer the large weights that `--duplicates min` has dropped."""
    at_risk = any(r.maximum or r.scheme in ("inverse", "correlation") for r in requests)
    if at_risk and graph.duplicates == "min" and graph.n_merged_differing:
        log.warning(
            'Warning: "%s" has %s whose duplicates differed in weight, and ingest kept the '
            "smallest. If the tree should prefer the file's large weights, ingest it under a new "
            "name with --duplicates max.",
            printable(graph.name),
            counted(graph.n_merged_differing, "edge"),
        )
