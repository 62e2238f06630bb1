"""The command that asks whether a graph's weights shape its tree."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ..command import Command
from ..options import GraphSeed, Jobs, Maximum, text
from ..printing import Printer
from .listing import columns_of

if TYPE_CHECKING:
    from mstdb import Database


def null_test(
    db: "Database",
    out: Printer,
    graph: Annotated[str, Argument(metavar="GRAPH", help="A graph's name.")],
    weights: Annotated[
        str | None, text("The scheme to test. [default: original, else product]", "SCHEME")
    ] = None,
    samples: Annotated[int, Option(metavar="K", help="Number of shuffles.")] = 999,
    maximum: Maximum = False,
    seed: GraphSeed = None,
    jobs: Jobs = None,
) -> None:
    """Ask whether a graph's weights shape its tree.

    Compares the tree with those of shuffled weights, estimates θ in <w> ~ (k_i k_j)^θ, and stores
    the result. A small p-value shows that the weights are not spread at random, but not why.

    Example: mstdb null-test flights --samples 999
    """
    test = db.null_test(graph, weights, samples=samples, seed=seed, maximum=maximum, jobs=jobs)
    out.answer(*(f"- {finding}" for finding in test.findings()))
    out.records(test.records(), " ".join(columns_of(test.measures[0])))


COMMANDS = [Command("null-test", null_test)]
