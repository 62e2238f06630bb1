"""Tables of allele profiles: which columns are loci."""

import re
from dataclasses import replace
from itertools import groupby

import numpy as np

from mstdb.formats.cells.alleles import NAMED, is_allele
from mstdb.formats.cells.columns import Cells, NumberColumn
from mstdb.formats.cells.numerals import is_missing
from mstdb.formats.items import Table
from mstdb.formats.kinds.allele_codes import allele_codes
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.formats.kinds.earlier import earlier_columns, in_earlier_order, new_columns, refuse_new
from mstdb.formats.kinds.outliers import check_first_column
from mstdb.formats.kinds.profile_checks import (
    check_edges,
    check_gap_codes,
    check_not_transposed,
    check_one_scheme,
    name_pattern,
    name_shape,
)
from mstdb.formats.layout.names import is_generic, joined_words, words
from mstdb.formats.layout.roles import is_id_name
from mstdb.option_names import option

# What PubMLST, EnteroBase and SeqSphere write beside the loci.
_NO_LOCUS = re.compile(
    r"(cg|r|wg|core)?st|sequencetype|st(complex|mlst|cgmlst)|cc|clonalcomplex|complextype|ct|ebg"
    r"|hc\d+.*|(mlst)?clade|lineage|cluster|serotype|serogroup|species|age(yr|mth)?|count|freq"
    r"|frequency|latitude|longitude|lincode|mlst|outbreak|patient|case|group|ward|pop(ulation)?"
)
_NO_LOCUS_WORDS = frozenset(("year", "month", "day", "date", "percent", "percentage", "missing"))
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
    check_one_scheme(builder, indices[0])
    labels = builder.describe_rows(label, indices)
    codes, alleles = allele_codes(builder, indices)
    if cells.names and not options.transpose:
        first, last = cells.title(indices[0]), cells.title(indices[-1])
        builder.notes.append(f"Took the loci from {first} to {last}.")
    builder.note_gaps(codes.size - int(np.count_nonzero(codes)), codes.size, builder.gap_codes)
    if options.missing is None and alleles is None and not options.earlier:
        check_gap_codes(builder, indices, codes)
    if not (options.transpose or options.earlier or options.columns) and options.id is None:
        check_not_transposed(builder, codes, label)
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
    pattern = name_pattern(cells, sorted(alike)) if has_pattern else None
    like_named = (p for p in indices if p not in alike and name_shape(cells.name(p)) == pattern)
    alike |= {p for p in like_named if re.search(r"\d", "".join(cells.columns[p].texts(_SAMPLE)))}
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
    if len(runs) > 1:
        others = [index for run in runs if run is not longest for index in run]
        every = [index for index in indices if runs[0][0] <= index <= runs[-1][-1]]
        raise builder.question(others, "loci, since other columns stand between", every)
    if named:
        check_edges(builder, longest, pattern)
    check_first_column(builder, longest, in_order=False)
    return longest


def _is_no_locus(name: str) -> bool:
    return (
        is_id_name(name)
        or bool(_NO_LOCUS.fullmatch(joined_words(name)))
        or bool(re.fullmatch(r"(ST|MLST|pct|perc)[ _.(]\D+", name))
        or not _NO_LOCUS_WORDS.isdisjoint(words(name))
    )


def _like_alleles(cells: Cells, indices: list[int]) -> set[int]:
    """Return the columns of allele numbers or hashes; or those of letters, if they are more."""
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
        if top and all(len(cell.replace("/", "")) <= 2 for cell in top):  # as A, AG or 0/1
            letters.add(index)
    if named := {p for p in numbered if not cells.names and NAMED.fullmatch(cells.cell(0, p))}:
        return named  # the plain numbers beside them are sequence types
    return blank | (letters if len(letters - numbered) > len(numbered) else numbered)
