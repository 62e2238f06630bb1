"""Which columns are the ends of an edge, by their names and by their first cells."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Literal

from mstdb.feedback import shown_list
from mstdb.formats.cells.numerals import counts_rows, has_fractions, is_missing
from mstdb.formats.layout.excerpt import Excerpt, Rules, name_the_columns
from mstdb.formats.layout.names import (
    is_tag_name,
    is_weight_name,
    joined_words,
    loose_pairs,
    named_pairs,
    words,
)
from mstdb.formats.layout.no_network import other_reading

_MAX_RIVALS = 8
_MAX_TEXTS = 30
_UNNAMED = {"", "unnamed0"}
_INDICES = _UNNAMED | {"id", "index", "edge", "edgeid", "no", "objectid", "fid", "rowid"}


@dataclass(frozen=True)
class Roles(Excerpt):
    """The columns under a header, while the ends are being chosen."""

    names: Sequence[str]
    free: list[int] = field(kw_only=True)  # the columns that have no role yet
    given: list[int] = field(kw_only=True)  # the end that the user chose, if any

    def is_tag(self, index: int) -> bool:
        return is_tag_name(self.name(index))

    def may_be_ends(self, left: int, right: int) -> bool:
        """Two columns of numbers are likelier a node and a weight, if no other weight is left."""
        if self.is_text(left) or self.is_text(right):
            return self.is_text(left) and self.is_text(right)
        return self.has_weight_name or any(map(self.has_fractions, self.plain[:_MAX_RIVALS]))

    @cached_property
    def not_weights(self) -> list[int]:
        return [index for index in self.free if not is_weight_name(self.name(index))]

    @cached_property
    def plain(self) -> list[int]:
        """The columns that are neither a weight nor an index."""
        return [index for index in self.not_weights if not self._is_index(index)]

    @cached_property
    def nodes(self) -> list[int]:
        """The first of them that could hold nodes."""
        first = [index for index in self.plain[:_MAX_RIVALS] if any(self.cells(index))]
        return [index for index in first if not (self.is_tag(index) or self.has_fractions(index))]

    @cached_property
    def front_holds_names(self) -> bool:
        """The first two columns share names, and are neither copies nor flags like "yes"."""
        front = self.plain[:2]
        if len(front) < 2 or not all(map(self.is_text, front)) or not self.common_nodes(*front):
            return False
        left, right = map(self.filled, front)
        return left != right and len({*left, *right}) > 2

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        pairs = [pair for pair in named_pairs(self.names) if {*pair} <= {*self.free, *self.given}]
        sure = named_pairs(self.names, weak=False)
        return [
            pair
            for pair in pairs
            if pair in sure
            or min(pair) < 2
            or "node" in words(self.name(pair[0]))
            or not (self.front_holds_names or any(map(self.has_fractions, pair)))
        ]

    @cached_property
    def id_in_front(self) -> int | None:
        """An "id" that stands before a column and a weight, as in "id, friend, weight, year"."""
        first, second = self.plain[:2]
        front = (index for index in self.not_weights if index < first)
        ids = [index for index in front if joined_words(self.name(index)) not in _UNNAMED]
        return ids[-1] if ids and any(map(is_weight_name, self.names[first + 1 : second])) else None

    @cached_property
    def has_tag_in_front(self) -> bool:
        return len(self.nodes) > 1 and any(map(self.is_tag, self.plain[:2]))

    @cached_property
    def front(self) -> list[int]:
        """The first two columns, or those behind a tag if their cells fit."""
        nodes = self.nodes[:2]
        if self.has_tag_in_front and self.may_be_ends(*nodes):
            return nodes if self.common_nodes(*nodes) or self.plain[0] not in nodes else []
        return [] if self.has_tag_in_front and self.plain[0] not in nodes else self.plain[:2]

    def _is_index(self, index: int) -> bool:
        """Say whether a column only numbers the rows.

        An "id" that repeats is a node's. An unnamed index repeats where tables were joined.
        """
        name = joined_words(self.name(index))
        if name not in ("id", "index"):
            return name in _INDICES
        cells = self.cells(index)
        return len({*cells}) == len(cells)


# A rule holds if it returns columns: the ends, or those among which the user must choose.
END_RULES: Rules[Roles, Literal["take", "ask"]] = Rules()
_rule = END_RULES.add


def likely_ends(table: Excerpt, free: list[int], given: list[int]) -> list[int]:
    """Return the `free` columns that are the missing ends, or ask. `given` has the other end."""
    names = table.names or []
    roles = Roles(table.origin, names, table.numeric, table.cells, free=free, given=given)
    if (rule := END_RULES.first(roles)) is None:
        return []
    indices: list[int] = rule.holds(roles)
    if rule.verdict == "take":
        return [index for index in indices if index in free]
    listed = shown_list(map(table.name, sorted(set(indices))))
    raise table.question(
        f"it is unclear which columns are the ends of an edge: {listed}",
        f"If each row is an edge, {name_the_columns()}.{other_reading(table)}",
    )


@_rule("ask", "from_state,from_port,to_state,to_port / CA,a,CA,b / CA,b,CA,c")
def pairs_that_disagree(roles: Roles) -> list[int]:
    """A later pair of names tells apart nodes that the first pair would merge."""
    best, rival = _finest_pair(roles)
    return [*best, *rival] if rival else []


@_rule("take", "osmid,name,length,u,v / 901,Elm,4.5,11,12 / 902,Oak,2,12,13")
def named_pair(roles: Roles) -> list[int]:
    """Names that differ as "source" and "target" do, wherever they stand."""
    return _finest_pair(roles)[0]


@_rule("take", "link,name,from_node_,to_node_id / 1,Elm,11,12 / 2,Oak,12,13")
def loosely_named_pair(roles: Roles) -> list[int]:
    """Names that only start as a pair does count if their columns share nodes."""
    for pair in () if roles.given or roles.front_holds_names else loose_pairs(roles.names):
        fits = {*pair} <= {*roles.free} and not any(map(roles.has_fractions, pair))
        if fits and roles.common_nodes(*pair):
            return [*pair]
    return []


@_rule("ask", "id,id,parent,km / 1,2,1,5 / 2,3,1,6")
def two_ids_for_a_parent(roles: Roles) -> list[int]:
    """Of two columns with one name, either may be the child."""
    pairs = [] if roles.given else _parent_pairs(roles.names)
    indices = sorted({index for pair in pairs for index in pair})
    return indices if len({roles.name(index) for index in indices}) < len(indices) else []


@_rule("take", "id,name,parent_id,km / 2,Elm,1,3 / 3,Oak,2,4")
def id_and_its_parent(roles: Roles) -> list[int]:
    """A tree is often a table of nodes, in which each names its parent."""
    for pair in () if roles.given or roles.front_holds_names else _parent_pairs(roles.names):
        front = roles.plain[:2]
        rivals = len(front) == 2 and not {*front} & {*pair} and roles.common_nodes(*front)
        if {*pair} <= {*roles.free} and roles.common_nodes(*pair) and not rivals:
            return [*pair]
    return []


@_rule("take", "id,friend,weight / 1,2,5 / 2,3,6")
def no_other_columns(roles: Roles) -> list[int]:
    """Where too few columns are left, an "id" is a node, and "w" is the letter after "v"."""
    needed = 2 - len(roles.given)
    if len(roles.plain) >= needed:
        return roles.plain if roles.given else []
    ends = [p for p in roles.free if p in roles.not_weights or roles.name(p).lower() == "w"]
    return ends if len(ends) >= needed else []


@_rule("ask", "target,weight / a,1 / b,2")
def only_weights_left(roles: Roles) -> list[int]:
    """A column that is named like a weight is never taken for an end."""
    return roles.free if len(roles.plain) < 2 else []


@_rule("take", "id,friend,weight,year / 1,5,2,2001 / 2,7,3,2002")
def id_before_an_end_and_a_weight(roles: Roles) -> list[int]:
    """The ends stand side by side, and what follows the weight is a tag or of another type."""
    first, second = roles.plain[:2]
    unlike = roles.is_tag(second) or roles.is_text(first) != roles.is_text(second)
    return [roles.id_in_front, first] if roles.id_in_front is not None and unlike else []


@_rule("ask", "id,friend,weight,other / 1,5,2,7 / 2,7,3,8")
def id_among_three_columns_of_numbers(roles: Roles) -> list[int]:
    """Any two of them could be the ends."""
    if roles.id_in_front is None or roles.is_text(roles.plain[0]):
        return []
    return [roles.id_in_front, *roles.plain[:2]]


@_rule("ask", "drug,effect,protein,score / a,up,P1,5 / a,down,P2,6")
def tag_in_doubt(roles: Roles) -> list[int]:
    """A column such as "type" may be an end if the columns around it share no node."""
    return [] if roles.front else [*roles.plain[:2], *roles.nodes[:2]]


@_rule("ask", "person,dept,colleague,emails / a,HR,b,5 / b,IT,c,6")
def other_columns_share_the_nodes(roles: Roles) -> list[int]:
    """The first two columns share no node, or the first numbers the rows, but two others fit."""
    first, second = roles.front
    cells = roles.cells
    numbers_rows = counts_rows(cells(first)) and list(cells(first)[1:]) != list(cells(second)[:-1])
    if roles.common_nodes(first, second) and not numbers_rows:
        return []
    for pair in combinations(roles.nodes, 2):
        near = second in pair or (first in pair and roles.is_text(first))
        is_rival = near and [*pair] != roles.front and roles.may_be_ends(*pair)
        if is_rival and roles.common_nodes(*pair):
            return [first, second, *pair]
    # Farther away, numbers and flags such as "yes" and "no" coincide too easily.
    texts = [index for index in roles.plain[:_MAX_TEXTS] if roles.is_text(index)]
    for pair in combinations(texts, 2):
        if pair[1] == pair[0] + 1 and [*pair] != roles.front and _share_many(roles, *pair):
            return [first, second, *pair]
    return []


@_rule("take", "year,home,away,goals / 2020,a,b,3 / 2021,b,c,1")
def first_two_columns(roles: Roles) -> list[int]:
    """Most tables start with the ends, after an index or a tag."""
    return roles.front


def _finest_pair(roles: Roles) -> tuple[list[int], list[int]]:
    """Return the best named pair, and a rival that tells apart nodes which it would merge."""
    names, cells = roles.names, roles.cells
    pairs = [pair for pair in roles.pairs if {*roles.given} <= {*pair}] or roles.pairs[:1]
    if not pairs:
        return [], []
    best = pairs[0]
    name = words(names[best[0]])
    for other in pairs[1:_MAX_RIVALS] if len(name) > 1 else ():  # not "source" and "source_type"
        if {*best} & {*other}:
            continue
        ours, theirs = ([*cells(source), *cells(target)] for source, target in (best, other))
        matches = {match for match in zip(ours, theirs, strict=True) if not is_missing(match[1])}
        if not matches or has_fractions(theirs):
            continue
        splits, merges = (len({match[side] for match in matches}) < len(matches) for side in (0, 1))
        if splits and not (merges and {"node", "id"} & {*name}):
            return [*best], [*other]
        # Two nodes may share a name in rows that have not been seen, but not an id.
        has_ids = "id" in words(names[other[0]]) and not any(map(is_missing, theirs))
        if has_ids and not merges and {"name", "label"} & {*name}:
            best, name = other, words(names[other[0]])
    return [*best], []


def _share_many(roles: Roles, left: int, right: int) -> bool:
    rows = zip(roles.cells(left), roles.cells(right), strict=True)
    n_loops = sum(source == target for source, target in rows)
    return len(roles.common_nodes(left, right)) > 2 and 10 * n_loops < len(roles.cells(left))


def _parent_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """Find columns like "id" and "parent_id", or "node" and "parent", the likeliest first."""
    parts = list(map(words, names))
    return [
        (min(child, parent), max(child, parent))
        for parent, name in enumerate(parts)
        if name[:1] == ("parent",)
        for wanted in ([name[1:]] if name[1:] else [("node",), ("id",), ("name",)])
        for child, other in enumerate(parts)
        if other == wanted
    ]
