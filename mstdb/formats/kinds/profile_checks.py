"""Signs in the data that a table of profiles has been misread."""

import re
from collections import Counter
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.feedback import shown, shown_list
from mstdb.formats.cells.alleles import NAMED
from mstdb.formats.cells.columns import TOP, Cells
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.layout.names import words
from mstdb.formats.layout.roles import FEWEST_TO_TELL
from mstdb.option_names import option

_GENE = re.compile(r"[a-z]{3}([A-Z]\d?)?_?")  # such as adk or gyrB
_WORD = re.compile(r"\D{5,}")  # such as coverage
# A padded number, or a long one that is not round.
_LOCUS_TAG = re.compile(r"(?<!\d)(0\d\d|(?!\d\d?00+(?!\d))\d{4})")
_SAMPLE_WORDS = frozenset(("sample", "strain", "isolate", "genome", "file", "st", "cgst", "name"))
_LOCUS_WORDS = frozenset(("gene", "genes", "locus", "loci", "marker", "markers"))
_MOST_EXTRAS = 12  # more columns than this at an edge are loci of another kind
_MOST_REPEATS = 40


def name_shape(name: str) -> str:
    return re.sub(r"\d+", "0", name)


def name_pattern(cells: Cells, indices: list[int]) -> str | None:
    """Return the shape that most loci's names have, such as "abc0" for abc1, abc2 and so on."""
    ((shape, count),) = Counter(name_shape(cells.name(i)) for i in indices or [0]).most_common(1)
    return shape if count >= max(4, 0.6 * len(indices)) and "0" in shape else None


def check_edges(builder: TableBuilder, loci: list[int], pattern: str | None) -> None:
    """Ask about the outermost columns, if they are named unlike the loci or hardly ever repeat."""
    cells, n = builder.cells, len(loci)

    def variety(index: int) -> float:
        return len(set(top := cells.columns[index].texts(TOP))) / len(top)

    def is_misnamed(index: int) -> bool:
        return bool(pattern) or (index in wordy and len(wordy) <= min(0.4 * n, n - 5))

    def is_odd(index: int) -> bool:
        name = cells.name(index)
        if name_shape(name) == pattern or _LOCUS_TAG.search(name):
            return False
        if _GENE.fullmatch(name) and (n_genes > 2 or not name.islower()):
            return False
        return is_misnamed(index) or (cells.n_rows > 5 and variety(index) >= 0.9 and usual <= 0.6)

    wordy = {index for index in loci if any(map(_WORD.fullmatch, words(cells.name(index))))}
    n_genes = sum(bool(_GENE.fullmatch(cells.name(index))) for index in loci)
    usual = np.median([variety(index) for index in loci[:: len(loci) // 30 + 1]])
    front, back = (list(takewhile(is_odd, side[: _MOST_EXTRAS + 1])) for side in (loci, loci[::-1]))
    odd = sorted({i for side in (front, back) if len(side) <= _MOST_EXTRAS for i in side})
    is_only_first = odd == [0] and not is_misnamed(0)  # it may hold the labels
    if 0 < len(odd) < n and not is_only_first and not _tell_types_apart(cells, odd, loci):
        why = "the loci are named otherwise" if any(map(is_misnamed, odd)) else "few values repeat"
        raise builder.question(odd, f"loci, since {why}", loci)


def _tell_types_apart(cells: Cells, odd: list[int], loci: list[int]) -> bool:
    """Say whether the rows are sequence types, of which some differ only in the `odd` columns."""
    others = (cells.columns[index].texts() for index in loci if index not in odd)
    return cells.name(0) == "ST" and len(set(zip(*others, strict=True))) < cells.n_rows


def check_one_scheme(builder: TableBuilder, index: int) -> None:
    """Refuse a column whose cells name different loci, as adk(7) and arc(7) do.

    Two schemes may also name their loci alike. The program mlst gives the scheme in column 2.
    """
    if NAMED.fullmatch(first := builder.cells.cell(0, index)):
        for row, cell in enumerate(builder.cells.columns[index].texts()):
            if NAMED.fullmatch(cell) and cell.partition("(")[0] != first.partition("(")[0]:
                raise builder.cells.error(
                    row,
                    f"{shown(cell)} stands below {shown(first)}, so the rows are of different "
                    "schemes",
                    "Such rows share no locus. Give each scheme a file of its own.",
                )
        is_from_mlst = index == 3 and not builder.cells.names
        if is_from_mlst and len(schemes := dict.fromkeys(builder.cells.columns[1].texts())) > 1:
            builder.doubt(
                f"Column 2 seems to name several schemes: {shown_list(schemes)}. Each numbers its "
                "alleles in its own way, so give each a file of its own."
            )


def check_gap_codes(builder: TableBuilder, loci: list[int], codes: NDArray[Any]) -> None:
    """Ask or warn if 0 may be an allele, among dosages or counts of repeats, or 99 may be none."""
    largest, is_small = int(codes.max()), codes.shape[1] <= 100
    gaps = list(filter(None, builder.gap_codes))
    is_nines = is_small and largest in (99, 999, 9999)
    if is_nines and codes[codes < largest].max(initial=0) <= _MOST_REPEATS:
        builder.doubt(
            f"{largest} was read as an allele, but is far above all others. If it means no call, "
            f"pass {option('missing', ','.join([*gaps, str(largest)]))}."
        )
    if largest > (_MOST_REPEATS if is_small else 2) or codes.all():
        return
    keep_zeros = option("missing", ",".join(code for code in gaps if code != "0"))
    if largest == 1:
        raise builder.error(
            "it holds only 0 and 1, and in a profile 0 means no call",
            f"For presence and absence, pass {keep_zeros}.",
        )
    edges = () if builder.options.transpose or builder.chosen or largest == 2 else (0, -1)
    if flags := [loci[edge] for edge in edges if set(codes[:, edge]) == {0, 1}]:
        builder.doubt(
            f"There is only 0 and 1 in {builder.cells.titles(flags)}, as for cases and controls. "
            f"If that is no locus, pass {builder.excluding(flags)}."
        )
    # Typed numbers do not tell a 0 from a blank, so there only many gaps are a sign.
    if "0" in gaps if builder.gap_codes else np.mean(codes == 0) > 0.03:
        builder.doubt(
            "0 was read as no call. If it is an allele, as a count of repeats or a dosage can be, "
            f"pass {keep_zeros}."
        )


def check_not_transposed(builder: TableBuilder, codes: NDArray[Any], label: int | None) -> None:
    """Warn or ask if the rows seem to be the loci.

    Related samples share alleles, so cells should agree down the columns, not along the rows.
    """
    name = "" if label is None else builder.cells.name(label)
    top = codes[:: len(codes) // TOP + 1, :TOP]
    if min(top.shape) < 3 or not builder.cells.names:
        return
    along, down = (
        float(np.mean((part[1:] == part[:-1]) & (part[1:] > 0))) for part in (top.T, top)
    )
    is_named = not _LOCUS_WORDS.isdisjoint(words(name))
    if (is_named and along >= down) or along >= max(0.5, 2 * down):
        cause = "each row seems to be a locus, and each column a sample"
        hint = f"If so, pass {option('transpose', True)}."
        if is_named or (len(top) >= FEWEST_TO_TELL and _SAMPLE_WORDS.isdisjoint(words(name))):
            raise builder.error(
                cause, f"{hint} Else pass {option('id', builder.decided['id'] or '0')}."
            )
        builder.doubt(f"{cause.capitalize()}. {hint}")
