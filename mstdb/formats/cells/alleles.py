"""How allele callers spell an allele, and a locus without a call."""

import re
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from mstdb.formats.cells.numerals import is_missing

# Zero, negative numbers, chewBBACA's codes, BIGSdb's "N", and SeqSphere's "? (not found)".
_NO_CALL = re.compile(
    r"0+(\.0*)?|-\d+(\.0*)?|LNF|NIPH(EM)?|PLOT[35]?|LOTSC|ALM|ASM|PAMA|PLNF|N|nan|NaN|\? ?\(.*\)"
)
_NUMBER = re.compile(r"(?:INF-)?(\*?)0*(\d+)(?:\.0*)?", re.ASCII)
_UNSURE = re.compile(r"~\d+|\d+\?|\d+(?:[,;] ?\d+)+")  # a novel, a partial, or several alleles
NAMED = re.compile(r"[\w.-]+\((.+)\)")  # the program mlst writes aroE(12)
_HASH = re.compile(r"(?=.*\d)[0-9a-fA-F]{8,128}|[0-9a-f-]{36}")


def allele(cell: str) -> str | None:
    """Return an allele's one spelling, "" for no call, or None for other text.

    >>> allele("INF-12"), allele("12.0"), allele("LNF"), allele("Ireland")
    ('12', '12', '', None)
    """
    cell = named[1] if (named := NAMED.fullmatch(cell)) else cell
    if is_missing(cell) or _NO_CALL.fullmatch(cell):
        return ""
    if number := _NUMBER.fullmatch(cell):
        return number[1] + number[2]
    return cell.lower() if _HASH.fullmatch(cell) else None


@lru_cache(2**12)
def is_allele(cell: str) -> bool:
    """Say whether a cell is an allele, an unsure call, or a caller's code for none."""
    call = named[1] if (named := NAMED.fullmatch(cell)) else cell
    return not is_missing(cell) and (allele(call) is not None or bool(_UNSURE.fullmatch(call)))


def spelled_alleles(texts: list[str], counts: NDArray[np.int64]) -> list[str | None]:
    """Return `allele` of each text, which stands in `counts` cells.

    If most calls are other text, the alleles are words or letters, such as the bases at some sites.
    """
    alleles = list(map(allele, texts))
    if counts[[name is None for name in alleles]].sum() <= counts[list(map(bool, alleles))].sum():
        return alleles
    if all(len(text) < 2 and text in "acgtnACGTN-?" for text in texts):
        texts = [text.upper() for text in texts]
    return [text if (name := allele(text)) is None else name for text in texts]
