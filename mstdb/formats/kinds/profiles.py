"""Tables of allele profiles: which columns are loci."""

import re
from collections import Counter
from dataclasses import replace
from itertools import groupby, takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.feedback import shown, shown_list
from mstdb.formats.cells.alleles import GENOTYPE, NAMED, is_allele
from mstdb.formats.cells.columns import FEWEST_TO_TELL, TOP, Cells, NumberColumn
from mstdb.formats.cells.numerals import is_missing
from mstdb.formats.items import Table
from mstdb.formats.kinds.allele_codes import allele_codes, check_gap_codes
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.kinds.earlier import earlier_columns, in_earlier_order, new_columns, refuse_new
from mstdb.formats.kinds.outliers import check_first_column
from mstdb.formats.layout.names import is_generic, is_id_name, joined_words, words
from mstdb.option_names import option

# What PubMLST, EnteroBase and SeqSphere write beside the loci.
_NO_LOCUS = re.compile(
    r"(cg|r|wg|core)?st|sequencetype|st(complex|mlst|cgmlst)|cc|clonalcomplex|complextype|ct|ebg"
    r"|hc\d+.*|(mlst)?clade|lineage|cluster|serotype|serogroup|species|age(yr|mth)?|count|freq"
    r"|frequency|latitude|longitude|lincode|mlst|outbreak|patient|case|group|ward|pop(ulation)?"
)
_NO_LOCUS_WORDS = frozenset(("year", "month", "day", "date", "percent", "percentage", "missing"))
_GENE = re.compile(r"[a-z]{3}([A-Z]\d?)?_?")  # such as adk or gyrB
_WORD = re.compile(r"\D{5,}")  # such as coverage
# A padded number, or a long one that is not round.
_LOCUS_TAG = re.compile(r"(?<!\d)(0\d\d|(?!\d\d?00+(?!\d))\d{4})")
_SAMPLE_WORDS = frozenset(("sample", "strain", "isolate", "genome", "file", "st", "cgst", "name"))
_LOCUS_WORDS = frozenset(("gene", "genes", "locus", "loci", "marker", "markers"))
_MOST_EXTRAS = 12  # more columns than this at an edge are loci of another kind
_SAMPLE = 30


def read_profiles(builder: TableBuilder) -> Table:
    cells, options = builder.cells, builder.options
    indices = earlier_columns(builder) or builder.chosen
    label = builder.label_column(indices or ())
    indices = indices or _loci(builder, label)
    if not options.transpose:
        new = _like_alleles(cells, new_columns(builder, [label, *indices]))
        names = [cells.name(index) for index in sorted(new) if not cells.columns[index].is_blank]
        refuse_new(builder, [name for name in names if not _is_no_locus(name)])
    _check_one_scheme(builder, indices[0])
    labels = builder.describe_rows(label, indices)
    codes, alleles = allele_codes(builder, indices)
    if cells.names and not options.transpose:
        first, last = cells.title(indices[0]), cells.title(indices[-1])
        builder.notes.append(f"Took the loci from {first} to {last}.")
    builder.note_gaps(codes.size - int(np.count_nonzero(codes)), codes.size, builder.gap_codes)
    if options.missing is None and alleles is None and not options.earlier:
        check_gap_codes(builder, codes)
    if not (options.transpose or options.earlier) and options.id is None:
        _check_not_transposed(builder, codes, label)
    table = builder.table_of_rows(labels, indices, codes)
    if alleles and options.transpose:
        alleles = list(builder.only_kept(alleles))
    return in_earlier_order(builder, replace(table, alleles=alleles))


def _loci(builder: TableBuilder, label: int | None) -> list[int]:
    """Return the columns of alleles. They stand side by side, with other columns around them."""
    cells = builder.cells
    indices = builder.free_columns([label])
    if cells.array is not None and not cells.names:
        return indices
    named = cells.names and not builder.options.transpose
    indices = [p for p in indices if not (named and joined_words(cells.name(p)) == "st")]
    # Rows without a label on top, such as those of chromosomes and positions, show no alleles.
    labels = [] if label is None else cells.columns[label].texts(_SAMPLE)
    first = next((row for row, text in enumerate(labels) if text), 0)
    alike = _like_alleles(cells.below(first) if first else cells, indices)
    has_pattern = named and not is_generic(cells.names or [])
    pattern = _name_pattern(cells, sorted(alike)) if has_pattern else None
    # A column that is named like the loci must not be lost, however odd its calls are.
    genes = {index for index in indices if _GENE.fullmatch(cells.name(index))}
    are_genes = len(genes & alike) > 2
    named_alike = {p for p in genes if are_genes and not cells.name(p).islower()}
    named_alike |= {p for p in indices if _name_shape(cells.name(p)) == pattern}
    tops = {p: "".join(cells.columns[p].texts(TOP)) for p in named_alike - alike}
    alike |= {index for index, top in tops.items() if re.search(r"\d", top)}
    # GenAlEx gives no name to the column of a locus's second allele.
    titled = (p for p in indices if named and (cells.name(p) or p == 0))
    alike -= {p for p in titled if _is_no_locus(cells.name(p))}
    runs = [list(run) for is_locus, run in groupby(indices, alike.__contains__) if is_locus]
    runs = [run for run in runs if not all(cells.columns[p].is_blank for p in run)]
    for run in runs:
        while cells.columns[run[-1]].is_blank and not cells.name(run[-1]):
            run.pop()  # each line ends in a separator
    if sum(map(len, runs)) < min(2, len(indices) or 1):
        raise builder.error(
            f"{'only one' if runs else 'no'} column holds allele numbers or hashes",
            f"Name the loci with {option('columns')}, or see {option('separator')}.",
        )
    longest = max(runs, key=len)
    others = [index for run in runs if run is not longest for index in run]
    if len(runs) > 2 and 2 * len(others) > len(longest):  # so that neither answer is likely
        raise builder.error(
            f"columns {cells.spelled(sorted(longest + others))} hold numbers, with others between",
            f"Name the loci with {option('columns')}, as in first:last.",
        )
    if others:
        every = [index for index in indices if runs[0][0] <= index <= runs[-1][-1]]
        raise builder.question(others, "loci, since other columns stand between", every)
    if named:
        _check_edges(builder, longest, pattern)
    check_first_column(builder, longest, in_order=False)
    if not pattern:  # else the names have shown which columns are loci
        _check_edge_values(builder, longest)
    return longest


def _check_edge_values(builder: TableBuilder, loci: list[int]) -> None:
    """Warn of outermost columns that hold numbers beside letters, flags, or sorted groups."""
    cells = builder.cells

    def sort_of(index: int) -> str:
        column = cells.columns[index]
        top = {cell for cell in column.texts(TOP) if not is_missing(cell)}
        is_first = index == loci[0] and not cells.names and cells.n_rows >= FEWEST_TO_TELL
        if top == {"0", "1"} or (is_first and column.steps.min() == 0 < column.steps.max()):
            return "groups"
        return "numbers" if all(map(is_allele, top)) else "letters"

    usual = Counter(map(sort_of, loci[:: len(loci) // _SAMPLE + 1]))
    unlike = {"groups", "numbers"} if 2 * usual["letters"] > usual.total() else {"groups"}
    sides = loci[:_MOST_EXTRAS], loci[::-1][:_MOST_EXTRAS]
    odd = sorted({i for side in sides for i in takewhile(lambda i: sort_of(i) in unlike, side)})
    if odd and usual["groups"] <= len(odd) <= len(loci) / 3 and not builder.options.transpose:
        builder.doubt(
            f"Unlike the loci, {cells.titles(odd)} may hold codes, as for populations or for cases "
            f"and controls. To leave such columns out, pass {builder.excluding(odd)}."
        )


def _is_no_locus(name: str) -> bool:
    return (
        is_id_name(name)
        or bool(_NO_LOCUS.fullmatch(joined_words(name)))
        or bool(re.fullmatch(r"(ST|MLST|pct|perc)[ _.(]\D+", name))
        or not _NO_LOCUS_WORDS.isdisjoint(words(name))
    )


def _like_alleles(cells: Cells, indices: list[int]) -> set[int]:
    """Return the columns of allele numbers or hashes; or of letters and genotypes, if more."""
    numbered, letters, blank = set(), set(), set()
    for index in indices:
        column = cells.columns[index]
        if isinstance(column, NumberColumn) and column.array.dtype.kind != "f":
            numbered.add(index)
            continue
        top = {cell for cell in set(column.texts(_SAMPLE)) if not is_missing(cell)}
        top = top or {cell for cell in set(column.texts()) if not is_missing(cell)}
        if not top:
            blank.add(index)
        elif 2 * sum(map(is_allele, top)) >= len(top) and top != {"N", "Y"}:
            numbered.add(index)
        if top and all(len(cell.replace("/", "")) <= 2 or GENOTYPE.fullmatch(cell) for cell in top):
            letters.add(index)
    if named := {p for p in numbered if not cells.names and NAMED.fullmatch(cells.cell(0, p))}:
        return named  # the plain numbers beside them are sequence types
    return blank | (letters if len(letters - numbered) > len(numbered) else numbered)


def _name_shape(name: str) -> str:
    return re.sub(r"\d+", "0", name)


def _name_pattern(cells: Cells, indices: list[int]) -> str | None:
    """Return the shape that most loci's names have, such as "abc0" for abc1, abc2 and so on."""
    ((shape, count),) = Counter(_name_shape(cells.name(i)) for i in indices or [0]).most_common(1)
    return shape if count >= max(4, 0.6 * len(indices)) and "0" in shape else None


def _check_edges(builder: TableBuilder, loci: list[int], pattern: str | None) -> None:
    """Ask about the outermost columns, if they are named unlike the loci or hardly ever repeat."""
    cells, n = builder.cells, len(loci)

    def variety(index: int) -> float:
        return len(set(top := cells.columns[index].texts(TOP))) / len(top)

    def is_misnamed(index: int) -> bool:
        return bool(pattern) or (index in wordy and len(wordy) <= min(0.4 * n, n - 5))

    def is_odd(index: int) -> bool:
        name = cells.name(index)
        if _name_shape(name) == pattern or _LOCUS_TAG.search(name):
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


def _check_one_scheme(builder: TableBuilder, index: int) -> None:
    """Refuse a column whose cells name different loci, as adk(7) and arc(7) do.

    Two schemes may also name their loci alike. The program mlst gives the scheme in column 2.
    """
    if NAMED.fullmatch(first := builder.cells.cell(0, index)):
        for row, cell in enumerate(builder.cells.columns[index].texts()):
            if NAMED.fullmatch(cell) and cell.partition("(")[0] != first.partition("(")[0]:
                cause = f"{shown(cell)} stands below {shown(first)}, so the schemes differ"
                hint = "Such rows share no locus. Give each scheme a file of its own."
                raise builder.cells.error(row, cause, hint)
        is_from_mlst = index == 3 and not builder.cells.names
        if is_from_mlst and len(schemes := dict.fromkeys(builder.cells.columns[1].texts())) > 1:
            builder.doubt(
                f"Column 2 seems to name several schemes: {shown_list(schemes)}. Each numbers its "
                "alleles in its own way, so give each a file of its own."
            )


def _check_not_transposed(builder: TableBuilder, codes: NDArray[Any], label: int | None) -> None:
    """Warn or ask if the rows seem to be the loci.

    Related samples share alleles, so cells should agree down the columns, not along the rows.
    """
    name = "" if label is None else builder.cells.name(label)
    top = codes[:: len(codes) // TOP + 1, :TOP]
    if min(top.shape) < 3 or not builder.cells.names:
        return
    along, down = (np.mean((part[1:] == part[:-1]) & (part[1:] > 0)) for part in (top.T, top))
    is_named = not _LOCUS_WORDS.isdisjoint(words(name))
    if (is_named and along >= down) or along >= max(0.5, 2 * down):
        cause = "each row seems to be a locus, and each column a sample"
        hint = f"If so, pass {option('transpose', True)}."
        is_sure = is_named or (len(top) >= FEWEST_TO_TELL and _SAMPLE_WORDS.isdisjoint(words(name)))
        if is_sure and not builder.chosen:
            other = option("id", builder.decided["id"] or "0")
            raise builder.error(cause, f"{hint} Else pass {other}.")
        builder.doubt(f"{cause.capitalize()}. {hint}")
