"""What the lecture found and whether it holds, in plain words, from the verdicts on its claims."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from mstdb.lecture.claims import AGREES, DIFFERS, ROUGHLY, UNDECIDED, Claim


@dataclass(frozen=True)
class _Finding:
    statement: str
    claims: tuple[str, ...]  # the names of the claims that test it
    is_main: bool = False


@dataclass(frozen=True)
class _Type:
    heading: str
    scheme: str
    findings: tuple[_Finding, ...]


_TYPES = (
    _Type(
        "Type 1: edges between hubs are heavy. The scheme is product, k_i·k_j for degrees k.",
        "product",
        (
            _Finding("The hubs end up on the tree's outer branches", ("hub position",), True),
            _Finding("The tree's degrees fall off exponentially", ("P(k) shape",), True),
            _Finding("The tree's weights follow a power law", ("P(ω) shape", "exponent")),
            _Finding(
                "α, the tree's share of all weight, falls as the graph grows",
                ("α at large N",),
                True,
            ),
            _Finding("α falls as a power of the number of nodes", ("slope drift",)),
            _Finding("α is lower than for type 2", ("α vs type 2",)),
        ),
    ),
    _Type(
        "Type 2: edges between hubs are light. The scheme is inverse-product, 1/(k_i·k_j).",
        "inverse-product",
        (
            _Finding("The hubs form the tree's centre", ("hub position",), True),
            _Finding("The tree's degrees follow a power law", ("P(k) shape", "exponent"), True),
            _Finding("The tree's weights fall off exponentially", ("P(ω) shape",)),
            _Finding("α levels off as the graph grows", ("α at large N",), True),
        ),
    ),
)
# From the worst to the best. A finding is as good as the worst of its claims.
_OUTCOMES = {
    DIFFERS: "does not hold",
    UNDECIDED: "is undecided",
    ROUGHLY: "holds roughly",
    AGREES: "holds",
}


def conclusion(claims: Sequence[Claim]) -> list[str]:
    """Return paragraphs: the main result, the findings of each type as a list, and the tally."""
    paragraphs, main = [], []
    for one in _TYPES:
        lines = [one.heading]
        for finding in one.findings:
            own = [
                c.verdict for c in claims if c.scheme == one.scheme and c.claim in finding.claims
            ]
            lines.append(f"- {finding.statement}: this {_outcome(own)}.")
            main += own * finding.is_main
        paragraphs.append("\n".join(lines))
    answer = (
        f"The lecture's main result {_outcome(main)}: in a scale-free network, the way in which "
        "weights follow the degrees decides the shape of the minimum spanning tree."
    )
    return [answer, *paragraphs, " ".join([_tally(claims), *_causes(claims)])]


def _outcome(verdicts: Sequence[str]) -> str:
    return next(words for verdict, words in _OUTCOMES.items() if verdict in verdicts)


def _tally(claims: Sequence[Claim]) -> str:
    counts = Counter(claim.verdict for claim in claims)
    words = {
        AGREES: ("agrees", "agree"),
        ROUGHLY: ("holds roughly", "hold roughly"),
        DIFFERS: ("differs", "differ"),
        UNDECIDED: ("is undecided", "are undecided"),
    }
    *most, last = (f"{counts[v]} {forms[counts[v] > 1]}" for v, forms in words.items() if counts[v])
    parts = f"{', '.join(most)} and {last}" if most else last
    return f"Of {len(claims)} comparisons with the lecture, {parts}."


def _causes(claims: Sequence[Claim]) -> list[str]:
    """Return a sentence on each group of differences that have one cause."""
    differing = [claim for claim in claims if claim.verdict == DIFFERS]
    right_for_ratio = {c.claim for c in claims if (c.scheme, c.verdict) == ("ratio", AGREES)}
    of_weights = sum(c.figure == "5d" and c.claim == "P(ω) shape" for c in differing)
    of_scheme = sum(c.scheme == "inverse-product" and c.claim in right_for_ratio for c in differing)
    sentences = []
    if of_scheme:
        sentences.append(
            f"One cause explains {of_scheme} of the differences: the lecture's type 2 data were "
            "made with the scheme ratio, k_j/k_i, and not with the formula in its text. Under "
            "ratio, those values agree."
        )
    if of_weights:
        sentences.append(
            f"In {of_weights} of the differences, type 2's weights do not fall off exponentially."
        )
    return sentences
