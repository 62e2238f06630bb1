"""How allele callers spell an allele, and a locus without a call."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from mstdb.formats.cells.numerals import is_missing

# Zero, negative numbers, chewBBACA's codes, BIGSdb's "N", and SeqSphere's "? (not found)".
_NO_CALL = re.compile(
    r"0+(\.0*)?|-\d+(\.0*)?|LNF|NIPH(EM)?|PLOT[35]?|LOTSC|ALM|ASM|PAMA|PLNF|N|nan|NaN|\? ?\(.*\)"
    r"|[-?.]+|\.[/|]\."  # and genotypes such as -- and ./.
)
_NUMBER = re.compile(r"(?:INF-)?([*-]?)0*(\d+)(?:\.0*)?", re.ASCII)
_UNSURE = re.compile(r"~\d+|\d+\?|\d+(?:[,;] ?\d+)+")  # a novel, a partial, or several alleles
_FRACTION = re.compile(r"(\d{1,3}\.[1-9])0*", re.ASCII)  # part of a repeat, as in MLVA
_EXPONENT = re.compile(r"\d(\.\d+)?[eE]\+0[0-3]", re.ASCII)  # a larger one may have lost digits
_BASES, _UNCLEAR_BASES = frozenset("ACGTU"), frozenset("NRYSWKMBDHVX*~")
NAMED = re.compile(r"[\w.-]+\((.+)\)")  # the program mlst writes aroE(12)
GENOTYPE = re.compile(r"(\d{1,3}|[ACGT])([/: ]+|(?<=\D))(\d{1,3}|[ACGT])")  # as 141/145, or AG
_HASH = re.compile(r"[0-9a-fA-F]{8,128}|[0-9a-f-]{36}")


def allele(cell: str, codes: Collection[str] | None = None) -> str | None:
    """Return an allele's one spelling, "" for no call, or None for other text.

    `codes` are those for no call, in place of the usual ones.

    >>> allele("INF-12"), allele("12.0"), allele("LNF"), allele("Ireland")
    ('12', '12', '', None)
    """
    call = named[1] if (named := NAMED.fullmatch(cell)) else cell
    call = f"{float(call):g}" if _EXPONENT.fullmatch(call) else call
    is_code = _NO_CALL.fullmatch(call) if codes is None else call in codes or cell in codes
    if is_code or is_missing(call) or call in ("nan", "NaN"):
        return ""
    if number := _NUMBER.fullmatch(call):
        return "" if (name := number[1] + number[2]) in (codes or ()) else name
    if fraction := _FRACTION.fullmatch(call):
        return fraction[1]
    return call.lower() if _HASH.fullmatch(call) else None


@lru_cache(2**12)
def is_allele(cell: str) -> bool:
    """Say whether a cell is an allele, an unsure call, or a caller's code for none."""
    call = named[1] if (named := NAMED.fullmatch(cell)) else cell
    if _FRACTION.fullmatch(call):  # other fractions are likelier measurements
        return call.endswith(".5")
    return not is_missing(cell) and (allele(call) is not None or bool(_UNSURE.fullmatch(call)))


def spelled_alleles(
    texts: list[str], counts: NDArray[np.int64], codes: list[str] | None, known_as: str | None
) -> tuple[list[str | None], str]:
    """Return `allele` of each text, which stands in `counts` cells, and what the alleles are.

    They are "numbers" (or hashes), "bases" or "words", as most calls show unless that is known.
    """

    def share(holds: Iterable[bool]) -> float:
        return float(counts[list(holds)].sum() / max(1, counts[[a != "" for a in alleles]].sum()))

    alleles = [allele(text, codes) for text in texts]
    if known_as == "numbers" or share(name is None for name in alleles) <= 0.5:
        if share("." in (name or "") for name in alleles) > 0.5 and not known_as:  # measurements
            alleles = [None if "." in (name or "") else name for name in alleles]
        return alleles, known_as or "numbers"
    letters = {text.upper() for text, name in zip(texts, alleles, strict=True) if name != ""}
    are_bases = letters <= _BASES | _UNCLEAR_BASES and (
        letters <= {*"ACGTN"}
        or (len(letters & _BASES) > 2 and share(t.upper() in _BASES for t in texts) > 0.7)
    )
    if not (known_as == "bases" if known_as else are_bases):
        gap = "NN" if codes is None and set("".join(letters)) <= {*"ACGTN"} else ""  # beside AG
        words = (text if name is None else name for text, name in zip(texts, alleles, strict=True))
        return ["" if word == gap else word for word in words], "words"
    gaps = _UNCLEAR_BASES if codes is None else {code.upper() for code in codes}
    uppers = zip((text.upper().replace("U", "T") for text in texts), alleles, strict=True)
    return ["" if name == "" or text in gaps else text for text, name in uppers], "bases"
