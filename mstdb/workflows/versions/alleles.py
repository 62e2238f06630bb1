"""Give the alleles of a later file the codes that they have in a stored graph."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median_low
from typing import Any

import numpy as np

from mstdb.analysis.tree.lasting_numbers import Integers, best_partners
from mstdb.engine.pairs.kinds import KINDS
from mstdb.engine.pairs.observations import Observations
from mstdb.errors import InputError
from mstdb.feedback import shown
from mstdb.formats.items import Table
from mstdb.option_names import command, option
from mstdb.results import Graph
from mstdb.results.presentation import distinct_names
from mstdb.store import allele_rows
from mstdb.store.connection import Transaction
from mstdb.store.records import PLAIN_ALLELES, Alleles

_LOCI_SAMPLED = 50


@dataclass(frozen=True, eq=False)
class Translation:
    table: Observations
    first: Alleles | None = None  # the dictionary, for a graph that had none
    further: Alleles | None = None  # the alleles that it has not met before


def translated(
    transaction: Transaction,
    graph: Graph,
    old: Observations,
    table: Table,
    whole: bool = False,
    same_rows: tuple[Integers, Integers] | None = None,
) -> Translation:
    """Return the file's values in the graph's codes. `same_rows` have one label in both tables."""
    if not KINDS[graph.kind].has_alleles:
        return Translation(table.observations)
    first, loci = None, distinct_names(table.columns)
    if (known := allele_rows.load(transaction, graph)) is None:
        if whole and same_rows is None:
            known = Alleles(0 if table.alleles else PLAIN_ALLELES, {})
        elif not _holds_ranks(old.values):
            known = Alleles(PLAIN_ALLELES, {})
        elif whole and same_rows is not None:
            known = _recovered(old, table, *same_rows)
        else:
            raise InputError(
                f"An earlier mstdb stored {shown(graph.name)} without the names of its alleles, so "
                "it cannot be compared with new profiles.\nGive it the whole table once, with "
                f"{command('update', graph.base_name, 'FILE', whole=True)}."
            )
        first = known
    if table.alleles is None and known.plain:
        return Translation(table.observations, first)
    if not whole:
        _check_same_spelling(graph, known, table)
    codes = np.empty(table.observations.values.shape, np.uint32, order="F")
    further: dict[str, list[str]] = {}
    for index, locus in enumerate(loci):
        column, names = table.observations.values[:, index], known.names.get(locus, ())
        code_of = {name: code for code, name in enumerate(names, known.plain + 1)}
        further[locus] = []
        new_code = np.zeros(int(column.max()) + 1, np.uint32)
        for code, name in _spellings(table, index).items():
            if known.plain and len(name) < 6 and name.isdecimal() and int(name) <= known.plain:
                new_code[code] = int(name)
            elif name in code_of:
                new_code[code] = code_of[name]
            else:
                further[locus].append(name)
                new_code[code] = known.plain + len(names) + len(further[locus])
        codes[:, index] = new_code[column]
    values = np.ascontiguousarray(codes, np.min_scalar_type(codes.max()))
    return Translation(
        replace(table.observations, values=values), first, Alleles(known.plain, further)
    )


def _spellings(table: Table, locus: int) -> Mapping[int, str]:
    """Return the allele of each code that the file has at a locus."""
    codes: list[int] = np.flatnonzero(np.bincount(table.observations.values[:, locus])).tolist()
    names = None if table.alleles is None else table.alleles[locus]
    return {code: str(code) if names is None else names[code - 1] for code in codes if code}


def _holds_ranks(codes: Any) -> bool:
    """Say whether each locus holds exactly 1 to k, as where release 1.1 replaced names by ranks."""
    return all(np.bincount(locus)[1:].all() for locus in codes.T)


def _recovered(old: Observations, table: Table, old_rows: Integers, rows: Integers) -> Alleles:
    """Return the names of stored ranks, from the rows that the file has too.

    A rank that stays unknown gets an empty name. The rows that have it count as changed or removed.
    """
    names = {}
    for index, locus in enumerate(distinct_names(table.columns)):
        ranks, codes = old.values[old_rows, index], table.observations.values[rows, index]
        called, spelled = (ranks > 0) & (codes > 0), _spellings(table, index)
        code_of = best_partners(codes[called], ranks[called])
        every_rank = range(1, int(old.values[:, index].max()) + 1)
        names[locus] = [spelled.get(code_of.get(rank, 0), "") for rank in every_rank]
    return Alleles(0, names)


def _check_same_spelling(graph: Graph, known: Alleles, table: Table) -> None:
    """Refuse hashes beside numbers, or hashes of another length. No allele would ever match."""
    sampled = list(enumerate(distinct_names(table.columns)))[:_LOCI_SAMPLED]
    given = [name for index, _ in sampled for name in _spellings(table, index).values()]
    stored = [name for _, locus in sampled for name in known.names.get(locus, ())[:20] if name]
    stored = ["1"] if known.plain else stored
    if given and stored and _style(given) != _style(stored):
        raise InputError(
            f"The alleles of {shown(graph.name)} are written like {shown(stored[0])}, and the new "
            f"ones like {shown(given[0])}, so none of them would match.\nExport them as "
            f"the first ones were, or give the whole table with {option('whole', True)}."
        )


def _style(names: Sequence[str]) -> int:
    """Return 0 for allele numbers, 1 for 32-bit hashes, and for longer hashes their length."""
    length = median_low(map(len, names))
    return 0 if length <= 6 else 1 if length <= 10 else length
