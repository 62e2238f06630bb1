"""Tables that are no network: coordinates, tables of nodes, prices, profiles, time series."""

import re
from collections.abc import Sequence

import numpy as np

from mstdb.formats.cells.numerals import counts_rows, is_fraction
from mstdb.formats.items import Ids
from mstdb.formats.layout.excerpt import FEWEST_LOCI, Excerpt, Rules, name_the_columns
from mstdb.formats.layout.names import (
    is_generic,
    is_tag_name,
    mentions_id,
    mentions_time,
    mentions_weight,
    named_pairs,
    words,
)
from mstdb.formats.source.text import NoNetworkError
from mstdb.option_names import command, option

_MEASURES = {"age", "degree", "size", "height", "population", "demand", "elevation", "count"}
_MEASURES |= {"freq", "frequency", "speed", "price", "amount", "total"}
_ATTRIBUTES = {"name", "label", "type", "group", "class", "cluster", "community", "category"}
_ATTRIBUTES |= {"module", "color", "colour", "sex", "gender", "level", "partition"}
# Words that name a node by its tie to the other end, as "manager" does beside "employee".
_RELATIVES = {"parent", "mother", "father", "manager", "boss", "supervisor", "advisor", "mentor"}
_RELATIVES |= {"neighbor", "neighbour", "friend", "partner", "spouse", "loser", "away", "callee"}
_RELATIVES |= {"cited", "follower", "followee", "predator", "successor", "predecessor"}
_POINT_ZERO = re.compile(r"(?<=\d)\.0+$")


class Ends:
    """The two columns that would be the ends, with their labels as node ids."""

    def __init__(self, table: Excerpt, indices: tuple[int, int], source: Ids, target: Ids) -> None:
        self.table, self.indices, self.source, self.target = table, indices, source, target
        self.names = list(map(table.name, indices))
        headings = [name for name in table.names or () if name]
        self.headings, self.headed = headings, bool(headings) and not is_generic(headings)
        numbers = (index for index in indices if not table.is_text(index))
        self.fractions = [index for index in numbers if any(map(is_fraction, table.cells(index)))]

        self.n_nodes = [len(np.unique(source)), len(np.unique(target))]
        self.unique = [count == len(source) for count in self.n_nodes]
        differ = source != target  # "Id" and "Label" are often the same
        # The share of one end's names that the other end has too, in another row.
        on_both_sides = np.intersect1d(source[differ], target[differ])
        self.shared = len(on_both_sides) / max(1, min(self.n_nodes))

    @property
    def lists_parents(self) -> bool:
        """Each row adds a new child to a parent that stands higher up, or is a root."""
        rows = np.arange(len(self.source))
        row_of = np.full(1 + max(self.source.max(), self.target.max()), -1)
        row_of[self.source] = rows
        return self.unique[0] and self.shared > 0.2 and bool((row_of[self.target] < rows).all())


# The verdict is None for a network, and else says what speaks against one. Its {0} and {1} are the
# columns that the rule returns, or else the ends.
TABLE_RULES: Rules[Ends, str | None] = Rules()
_rule = TABLE_RULES.add


def check_network(table: Excerpt, source: int, target: int, vouched_for: bool) -> None:
    """Refuse a table whose likeliest ends hold no edges.

    A user who names a column has `vouched_for` the network, so then only fractions count.
    """
    # A column of parents is often written as floats, so "2.0" must be the same as "2".
    cells = [_POINT_ZERO.sub("", cell) for index in (source, target) for cell in table.cells(index)]
    nodes: dict[str, int] = {}
    ids = np.array([nodes.setdefault(cell, len(nodes)) for cell in cells], np.int32)
    ends = Ends(table, (source, target), *ids.reshape(2, -1))
    reason = None if vouched_for and not ends.fractions else _objection(ends)
    # The first rows of a large sparse network repeat no node either.
    for more in table.more_ends(source, target) if reason else ():
        if not (reason := _objection(Ends(table, ends.indices, more.source, more.target))):
            return
    if reason:
        raise no_network(table, reason)


def no_network(table: Excerpt, reason: str) -> NoNetworkError:
    looks, hint = likeness(table) or (
        "a table of nodes",
        f"To describe the nodes of a graph with it, use {command('annotate nodes')}.",
    )
    return NoNetworkError(
        f"{table.origin} looks like {looks}, not like a network: {reason}.\n"
        f"{hint} If each row is an edge, {name_the_columns()}."
    )


def likeness(table: Excerpt) -> tuple[str, str] | None:
    """Say which observations a table seems to hold, and how to read them."""
    points, series = option("kind", "points"), option("kind", "series")
    if table.coordinates:
        return "coordinates", f"To join the points by distance, pass {points}."
    dated = [index for index in table.indices[:3] if table.holds_dates(index)]
    if dated and set(table.numbers) - set(dated):
        hint = f"Pass {option('kind', 'prices')} for prices, or {series} for other values."
        return "values by date", hint
    if table.has_alleles:
        hint = f"Pass {option('kind', 'profiles')} for alleles, or {points} for other numbers."
        return "allele profiles or other whole numbers", hint
    measures = [p for p in table.numbers if not (table.names and mentions_id(table.name(p)))]
    if len(measures) > 1 and 2 * len(measures) >= len(table.indices):
        hint = f"Pass {points} if each row is a point, or {series} if each column is a time series."
        return "a table of measurements", hint
    return None


def other_reading(table: Excerpt) -> str:
    """Return sentences to add to a question about the ends, if the table may be no network."""
    found = likeness(table)
    return f" It could also be {found[0]}. {found[1]}" if found else ""


def _objection(ends: Ends) -> str | None:
    if (rule := TABLE_RULES.first(ends)) is None or rule.verdict is None:
        return None
    indices = found if isinstance(found := rule.holds(ends), list) else ends.indices
    return rule.verdict.format(*map(ends.table.title, indices))


@_rule("its first column is the time", "time,ch1,ch2 / 0,5,7 / 1,6,7 / 2,5,8 / 3,4,9")
def clock_in_front(ends: Ends) -> bool:
    """Channels are often named like a pair. But in a list of contacts, the times repeat."""
    table = ends.table
    if words(table.name(0)) not in (("time",), ("t",), ("step",), ("frame",)):
        return False
    named = table.has_weight_name or named_pairs(table.names or [], weak=False)
    is_clock = len(set(table.cells(0))) == len(table.cells(0)) > 2
    return is_clock and not named and len(table.numbers) == len(table.indices)


@_rule(
    "each row has a name or a date of its own, and then only numbers",
    "day,A,B / 2020-01-02,74,12 / 2020-01-03,73,12 / 2020-01-04,74,11",
)
def observations_named_like_a_pair(ends: Ends) -> bool:
    """Stocks "A" and "B" share no values, and "gene1" and "gene2" are no pair beside "gene3"."""
    table, names = ends.table, ends.table.names or []
    if ends.indices != (1, 2) or not table.name(0) or not {*table.indices[1:]} <= {*table.numbers}:
        return False
    if len({*table.cells(0)}) < len(table.cells(0)) or any(map(mentions_weight, names)):
        return False
    if _continues(names, ends.names[1], "3"):
        return 0 not in table.numbers
    letters = [name.lower() for name in ends.names] == ["a", "b"]
    apart = ends.shared <= 0.2 and len(ends.source) > 2
    return letters and apart and (table.holds_dates(0) or (len(names) == 3 and all(ends.unique)))


@_rule(None, "gene1,gene2 / a,b / c,d / e,f")
def ends_named_as_a_pair(ends: Ends) -> bool:
    """The header knows best. But "locus1" and "locus2" are no pair beside "locus4"."""
    names = ends.table.names or []
    if ends.indices in named_pairs(names, weak=False):
        return True
    paired = ends.indices in named_pairs(names) or any(map(_is_relative_name, ends.names))
    if not paired or ends.fractions or not ends.headed or _continues(names, ends.names[1], "4"):
        return False
    return not any(map(ends.table.holds_dates, ends.indices))


@_rule("its columns include a position", "id,x,y / 1,1,2 / 2,2,3 / 3,3,1")
def coordinates(ends: Ends) -> bool:
    """Whole coordinates overlap as nodes do. Only a bare "x" and "y" may name the ends."""
    table = ends.table
    if not set(ends.indices) & set(table.coordinates):
        return False
    plain = [name.lower() for name in ends.names] == ["x", "y"] and len(table.coordinates) == 2
    if not plain or ends.fractions:
        return True
    has_id = any(map(table.name, range(ends.indices[0])))
    scattered = ends.shared < 0.5 and max(ends.n_nodes) > max(2, 0.7 * len(ends.source))
    return not table.has_weight_name and (has_id or scattered)


@_rule("{0} holds fractions, which name no nodes", "mass,length,t / 1.5,2,3 / 2.5,2,4")
def fractions(ends: Ends) -> list[int]:
    """Only a bare list of two or three columns may have nodes like 1.1, at both its ends."""
    bare = not ends.table.names and len(ends.table.numeric) <= 3
    return ends.fractions if not bare or (len(ends.source) >= 5 and ends.shared < 0.5) else []


@_rule(None, "a b 1 / c d 2 / e f 3 / g h 4")
def too_few_rows_to_judge(ends: Ends) -> bool:
    """In a few edges, no node need repeat."""
    return len(ends.source) < 3 and not dates(ends) if ends.headed else len(ends.source) < 5


@_rule("{0} holds dates", "firm,day,eur / A,2020-01,5 / A,2020-02,6 / B,2020-01,7")
def dates(ends: Ends) -> list[int]:
    """A long table of prices repeats its symbols and its dates, as two modes of nodes would."""
    return list(filter(ends.table.holds_dates, ends.indices)) if ends.shared <= 0.2 else []


@_rule("{0} is named like a property of a node", "node,group / 0,1 / 1,0 / 2,1")
def property_as_an_end(ends: Ends) -> list[int]:
    """Small numbers, such as groups or degrees, look like the parents in a list of children."""
    may_be_chance = ends.shared <= 0.1 or ends.indices[1] in ends.table.numbers
    if ends.unique[0] and may_be_chance and _is_attribute_name(ends.names[1]):
        return [ends.indices[1]]
    numbers = [index for index in ends.indices if index in ends.table.numbers]
    return [index for index in numbers if _is_measure_name(ends.table.name(index))]


@_rule(
    "it has many columns of numbers, and none is named like an end or a weight",
    "ST,adk,fum,gyr,icd,mdh / 1,1,1,2,1,1 / 2,1,3,2,1,1 / 3,2,1,1,1,4",
)
def many_columns_of_numbers(ends: Ends) -> bool:
    """Alleles are small numbers too. Without a header, a path or a list of parents is exempt."""
    table = ends.table
    if len(table.numbers) <= FEWEST_LOCI or ends.indices[1] not in table.numbers:
        return False
    if table.names:
        names = [table.name(index) for index in table.numbers]
        n_ids = sum(mentions_id(name) or mentions_time(name) for name in names[2:])
        return len(names) - n_ids > FEWEST_LOCI and not any(map(mentions_weight, table.names))
    return table.has_alleles and ends.unique[0] and not (_is_path(ends) or ends.lists_parents)


@_rule(None, "hub a 1 / hub b 2 / hub c 3 / hub d 4 / hub e 5")
def star(ends: Ends) -> bool:
    """One node is in every row. In a wide table, a constant second column is an attribute."""
    if any(map(is_tag_name, ends.names)):
        return False
    plain = not ends.headed or (len(ends.headings) <= 3 and not _is_measure_name(ends.headings[-1]))
    return ends.n_nodes[0] == 1 or (ends.n_nodes[1] == 1 and plain)


@_rule(None, "depot,shop,distance_km / A,p,5 / A,q,3 / B,r,4")
def third_column_relates_the_two(ends: Ends) -> bool:
    """A distance or a similarity belongs to a pair, even if each shop has only one depot."""
    return len(ends.headings) == 3 and _describes_a_pair(ends.headings[2]) and not all(ends.unique)


@_rule(
    "{0} and {1} share almost no name, and one of them never repeats",
    "gene,protein,n / a,P1,5 / b,P2,3 / c,P3,4",
)
def one_row_for_each_name(ends: Ends) -> bool:
    """In a two-mode network both ends repeat, and in a list of children most parents are listed."""
    table = ends.table
    if ends.indices[1] not in table.numbers:
        return any(ends.unique) and ends.shared <= 0.1
    # Numbers also coincide by chance, above all with the numbers of the rows.
    is_index = ends.unique[0] and counts_rows(table.cells(ends.indices[0]))
    n_roots = round((1 - ends.shared) * ends.n_nodes[1])
    most = 0.75 if is_index and n_roots > 1 and not ends.lists_parents else 0.2
    return any(ends.unique) and ends.shared <= most


def _continues(names: Sequence[str], name: str, number: str) -> bool:
    """Say whether `names` hold `name` with another number in it."""
    later = tuple(number if word.isdigit() else word for word in words(name))
    return later != words(name) and later in map(words, names)


def _is_path(ends: Ends) -> bool:
    return bool(np.mean(ends.source[1:] == ends.target[:-1]) > 0.5)


def _is_measure_name(name: str) -> bool:
    """Say whether a name is like "age" or "node_degree", whose numbers are never nodes."""
    return not _MEASURES.isdisjoint(words(name)[-1:])


def _is_attribute_name(name: str) -> bool:
    """Say whether a name is like "group" or "modularity_class", but not like "parent_name"."""
    parts = words(name)
    return not _ATTRIBUTES.isdisjoint(parts[-1:]) and (len(parts) == 1 or parts[-1] != "name")


def _is_relative_name(name: str) -> bool:
    """Say whether a name is like "manager" or "parent_id", but not like "mother_tongue"."""
    parts = [word for word in words(name) if word not in ("id", "name", "node")]
    return bool(parts) and (parts[-1] in _RELATIVES or parts[0] == "parent")


def _describes_a_pair(name: str) -> bool:
    return not {"distance", "dist", "similarity", "correlation"}.isdisjoint(words(name))
