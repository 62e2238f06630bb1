"""Give each allele of a table of profiles a small code, block by block."""

import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mstdb.feedback import shown, shown_list
from mstdb.formats.cells.alleles import GENOTYPE, spelled_alleles
from mstdb.formats.cells.columns import Column, NumberColumn
from mstdb.formats.cells.grid import N_THREADS
from mstdb.formats.cells.numerals import parse_number
from mstdb.formats.items import Mask, Stack
from mstdb.formats.kinds.builder import TableBuilder
from mstdb.option_names import option

_LARGEST_CODE = 2**16 - 1
_SMALLEST_HASH = 10**7  # no caller's code for a failed call is as large
_MOST_REPEATS = 40
_NAME = re.compile(r"[A-Za-z]{1,2}|(?=.*\d)\w[\w.:*-]{0,5}\w")  # but no word, and no unsure call
_LOCI_AT_ONCE = 64  # whose calls are gathered from all blocks, to be ranked

Codes = NDArray[Any]


@dataclass(eq=False)
class _Calls:
    """Some rows. Their numbers are `cells` themselves, or else what `meanings` has for them."""

    cells: Codes
    meanings: Codes | None = None

    def numbers(self, columns: Any) -> Codes:
        cells = self.cells[:, columns]
        return cells if self.meanings is None else self.meanings.take(cells)


def allele_codes(
    builder: TableBuilder, indices: list[int]
) -> tuple[Codes, Sequence[Sequence[str]] | None]:
    """Return the allele numbers if all are small. Else return their ranks, and the alleles.

    This uses up the packed cells of a text, so the other columns must have been read before.
    """
    cells = builder.cells
    is_range = indices == list(range(indices[0], indices[-1] + 1))
    columns: Any = slice(indices[0], indices[-1] + 1) if is_range else indices
    names: list[str] | None = None
    if (numbers := _plain_numbers(builder, indices, columns)) is not None:
        blocks, columns = [_Calls(numbers)], slice(None)
    elif cells.packed:
        blocks = [_Calls(np.asarray(block.codes), block.ids) for block in cells.packed.blocks]
        names = _from_texts(builder, indices, blocks, columns, cells.packed.texts)
        cells.packed.blocks.clear()
    else:
        ids: dict[str, int] = {}
        texts = (cells.columns[index].texts() for index in indices)
        found = np.array([[ids.setdefault(text, len(ids)) for text in column] for column in texts])
        blocks, columns = [_Calls(found.T, np.arange(len(ids)))], slice(None)
        names = _from_texts(builder, indices, blocks, columns, list(ids))
    largest = max(int(np.max(b.cells if b.meanings is None else b.meanings)) for b in blocks)
    if names is None and largest <= _LARGEST_CODE:
        return _joined(blocks, columns, np.min_scalar_type(largest)), None
    if builder.options.transpose:
        numbers = _joined(blocks, columns, np.min_scalar_type(largest)).T
        ranks, alleles = _ranked([_Calls(numbers)], range(cells.n_rows), names)
        return ranks.T, alleles
    return _ranked(blocks, np.arange(blocks[0].cells.shape[1])[columns], names)


def _is_exact(column: Column) -> bool:
    """Say whether a column holds numbers that float64 does not round."""
    is_signed = isinstance(column, NumberColumn) and column.array.dtype.kind != "u"
    return is_signed and bool(np.nanmax(column.numbers()[0], initial=0) < 2**53)


def _plain_numbers(builder: TableBuilder, indices: list[int], columns: Any) -> Codes | None:
    """Return typed columns with 0 for no call, unless some numbers need the rules for text."""
    cells = builder.cells
    if cells.packed or builder.options.missing is not None:
        return None
    if cells.array is None and not all(_is_exact(cells.columns[index]) for index in indices):
        return None
    numbers = builder.numbers(indices)[0] if cells.array is None else cells.array[:, columns]
    if numbers.dtype.kind == "f":
        numbers = np.where(np.isnan(numbers), 0, numbers)
        if np.any(numbers > np.floor(numbers)) or np.isinf(numbers).any():
            return None
    least = numbers.min()
    return None if least < -_SMALLEST_HASH else np.maximum(numbers, 0) if least < 0 else numbers


def _from_texts(
    builder: TableBuilder, indices: list[int], blocks: list[_Calls], columns: Any, texts: list[str]
) -> list[str] | None:
    """Turn the blocks' meanings from the ids of `texts` into numbers.

    Those are the allele numbers if all are small. Else return the alleles that they count from 1.
    """
    counts = np.zeros(len(texts), np.int64)
    for block in blocks:
        assert block.meanings is not None
        counts[block.meanings] += np.bincount(
            block.cells[:, columns].ravel(), minlength=len(block.meanings)
        )
    used = np.flatnonzero(counts)
    options, calls = builder.options, [texts[index] for index in used.tolist()]
    alleles, builder.decided["alleles"] = spelled_alleles(
        calls, counts[used], options.gap_codes, options.decided("alleles")
    )
    builder.gap_codes = [call for call, name in zip(calls, alleles, strict=True) if name == ""]
    signed = (code for code in builder.gap_codes if (parse_number(code) or 0) < -_SMALLEST_HASH)
    if options.missing is None and len(hashes := list(signed)) > 1:
        others = ",".join(code for code in builder.gap_codes if code and code[0] != "-")
        raise builder.error(
            f"numbers like {hashes[0]} seem to be hashes, but a negative number means no call",
            f"To read them as alleles, pass {option('missing', others)}.",
        )
    if unknown := [call for call, name in zip(calls, alleles, strict=True) if name is None]:
        is_unknown = np.zeros(len(texts), bool)
        is_unknown[used] = [name is None for name in alleles]
        invalid = np.concatenate([is_unknown[block.numbers(columns)] for block in blocks])
        if _are_named_alleles(builder, indices, invalid, unknown):
            builder.decided["alleles"] = "words"
            alleles = [calls[index] if name is None else name for index, name in enumerate(alleles)]
        else:
            builder.refuse_cells(invalid, indices, "is not an allele, or a code for a missing one")
    names = sorted(set(filter(None, alleles)), key=lambda name: (len(name), name))
    if options.missing is None and builder.decided["alleles"] != "numbers":
        _check_words(builder, names)
    are_small = all(
        name.isdecimal() and len(name) < 6 and 0 < int(name) <= _LARGEST_CODE for name in names
    )
    codes = {name: int(name) if are_small else rank for rank, name in enumerate(names, 1)}
    numbers = np.zeros(len(texts), np.uint16 if are_small else np.uint32)
    numbers[used] = [codes.get(name or "", 0) for name in alleles]
    for block in blocks:
        block.meanings = numbers[block.meanings]
    return None if are_small else names


def _are_named_alleles(
    builder: TableBuilder, indices: list[int], invalid: Mask, texts: list[str]
) -> bool:
    """Say whether texts among numbered alleles are names, such as B or 7-2, or ask."""
    loci = np.compress(invalid.any(axis=0), indices).tolist()
    are_many = len(texts) > 1 and invalid.sum() > max(3, 0.05 * len(invalid) * len(loci))
    if builder.options.skip_invalid or not (are_many and all(map(_NAME.fullmatch, texts))):
        return False
    if not builder.chosen:
        raise builder.question(loci, f"loci, since they hold {shown_list(texts, 3)}", indices)
    builder.doubt(
        f"Beside numbers, {shown_list(texts)} were read as alleles in {builder.cells.titles(loci)}."
    )
    return True


def _check_words(builder: TableBuilder, names: list[str]) -> None:
    """Warn of two spellings of one genotype, and of an odd word that may mean no call."""
    turned = {name: GENOTYPE.sub(r"\3\2\1", name) for name in names if GENOTYPE.fullmatch(name)}
    if both := [name for name, other in turned.items() if name < other and other in turned]:
        builder.doubt(
            f"Genotypes such as {shown(both[0])} stand in both orders, and so count as different. "
            "If the order means nothing, sort the two alleles in each cell."
        )
    words = [name for name in names if name.isalpha()]
    zeros = [name for name in names if len(names) > 10 and not name.strip("0/|: -")]  # as in 0/0
    others = ([w for w in words if not usual(w)] for usual in ({*"ACGT"}.issuperset, str.isupper))
    for strays in (zeros, *(others if len(words) > 3 else ())):
        if len(strays) == 1:
            builder.doubt(
                f"{shown(strays[0])} was read as an allele, but is spelled unlike the others. "
                f"If it means no call, pass {builder.missing(strays)}."
            )
            return


def _joined(blocks: list[_Calls], columns: Any, dtype: np.dtype[Any]) -> Codes:
    """Return the numbers of all blocks as one array. Each block is let go once it is copied."""
    if len(blocks) == 1:
        return blocks.pop().numbers(columns).astype(dtype, copy=False)
    n_rows = sum(len(block.cells) for block in blocks)
    joined = np.empty((n_rows, blocks[0].cells[:1, columns].shape[1]), dtype)
    bounds = [0, *accumulate(len(block.cells) for block in blocks)]
    waiting = dict(enumerate(blocks))
    blocks.clear()

    def copy(index: int) -> None:
        joined[bounds[index] : bounds[index + 1]] = waiting.pop(index).numbers(columns)

    with ThreadPoolExecutor(N_THREADS) as pool:
        list(pool.map(copy, range(len(waiting))))
    return joined


def _ranked(
    blocks: list[_Calls], columns: Any, names: list[str] | None
) -> tuple[Codes, Sequence[Sequence[str]]]:
    """Return the rank of each call within its locus, and each locus's alleles in that order."""
    ranks = np.empty((sum(len(block.cells) for block in blocks), len(columns)), np.uint8)
    known: list[Codes] = []
    for start in range(0, len(columns), _LOCI_AT_ONCE):
        group = columns[start : start + _LOCI_AT_ONCE]
        loci = np.concatenate([block.numbers(group) for block in blocks]).T.copy()
        found = np.empty(loci.shape, np.uint32)
        for row, locus in enumerate(loci):
            known.append(np.unique(locus[locus > 0]))
            found[row] = np.searchsorted(known[-1], locus, "right")
        dtype = np.promote_types(ranks.dtype, np.min_scalar_type(found.max()))
        ranks = ranks.astype(dtype, copy=False)
        ranks[:, start : start + len(group)] = found.T

    def spelled(locus: int) -> list[str]:
        numbers = known[locus].tolist()
        return [names[number - 1] if names else str(int(number)) for number in numbers]

    return ranks, Stack(len(known), spelled)


def check_gap_codes(builder: TableBuilder, codes: NDArray[Any]) -> None:
    """Ask or warn if 0 may be an allele, among dosages or counts of repeats, or 99 may be none."""
    largest, is_small = int(codes.max()), codes.shape[1] <= 100
    gaps = list(filter(None, builder.gap_codes))
    is_nines = is_small and largest in (99, 999, 9999)
    if is_nines and codes[codes < largest].max(initial=0) <= _MOST_REPEATS:
        builder.doubt(
            f"{largest} was read as an allele, but is far above all others. If it means no call, "
            f"pass {builder.missing([str(largest)])}."
        )
    if largest > (_MOST_REPEATS if is_small else 2) or codes.all():
        return
    keep_zeros = option("missing", ",".join(code for code in gaps if code != "0"))
    if largest == 1:
        raise builder.error(
            "it holds only 0 and 1, and in a profile 0 means no call",
            f"For presence and absence, pass {keep_zeros}.",
        )
    # Typed numbers do not tell a 0 from a blank, so there only many gaps are a sign.
    if "0" in gaps if builder.gap_codes else np.mean(codes == 0) > 0.03:
        builder.doubt(
            "0 was read as no call. If it is an allele, as a count of repeats or a dosage can be, "
            f"pass {keep_zeros}."
        )
