"""Match the rows of a table of attributes to nodes or graphs."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from mstdb.attributes import Value, check_attributes
from mstdb.errors import InputError
from mstdb.feedback import counted, shown, shown_list
from mstdb.formats.cells.columns import Cells
from mstdb.formats.layout.names import is_id_name, is_index_name, is_sorted_as_text
from mstdb.option_names import option

_INTEGER = re.compile(r"0*(\d+)(?:\.0)?")


class Targets:
    """The nodes or graphs that rows can describe, and the other names that they go by."""

    def __init__(
        self, noun: str, names: Sequence[str], aliases: Callable[[int], Iterable[str]] | None = None
    ) -> None:
        self.noun, self.names = noun, names
        self._exact = {name: index for index, name in enumerate(names)}
        self._stems = [(stem, index) for index, name in enumerate(names) for stem in _stems(name)]
        self._aliases: dict[str, set[int]] = defaultdict(set)
        self._loose: dict[str, set[int]] = defaultdict(set)
        for index, name in enumerate(names):
            self._loose[_loosely(name)].add(index)
            for alias in aliases(index) if aliases else ():
                self._aliases[_loosely(alias)].add(index)

    def fit_in_order(self, n_rows: int) -> bool:
        """Say whether so many rows can be given to the targets in their order."""
        is_by_shell = self.noun == "graph" and is_sorted_as_text(self.names)
        return n_rows == len(self.names) and not is_by_shell

    def __contains__(self, key: object) -> bool:
        return key in self._exact

    def match(self, keys: Sequence[str]) -> dict[str, Iterable[int]]:
        """Return the targets of each key that has any. Another spelling must leave no doubt."""
        found: dict[str, Iterable[int]] = {k: [self._exact[k]] for k in keys if k in self._exact}
        exact = set(found)
        for key in dict.fromkeys(keys):
            if key and key not in found:
                alike = self._loose.get(loose := _loosely(key), set())
                if len(alike) == 1 and self.names[min(alike)] not in exact:
                    found[key] = alike
                elif not alike and loose in self._aliases:
                    found[key] = self._aliases[loose]
        shortened = self._match_by_suffix([key for key in keys if key not in found], found)
        # Beside many whole matches, a longer name is likelier another sample.
        return found | shortened if len(shortened) > len(found) else found

    def _match_by_suffix(
        self, keys: list[str], found: Mapping[str, Iterable[int]]
    ) -> dict[str, Iterable[int]]:
        """Pair names like iso1.fasta and iso1, where each has only one such partner."""
        taken, unmatched = set(chain(*found.values())), set(keys)
        pairs = {
            (key, self._exact[stem]) for key in keys for stem in _stems(key) if stem in self._exact
        }
        pairs |= {(stem, index) for stem, index in self._stems if stem in unmatched}
        uses = Counter(chain(*pairs))
        return {
            key: [index]
            for key, index in pairs
            if uses[key] == uses[index] == 1 and index not in taken
        }


def _stems(name: str) -> list[str]:
    """Return a name without each of its suffixes. A mere number, as in iso1_2, is none."""
    return [name[: cut.start()] for cut in re.finditer(r"(?<=.)[._](?=[^\W\d_])", name)]


def _loosely(name: str) -> str:
    """Ignore case, and what a spreadsheet does to a code such as 00501."""
    name = unicodedata.normalize("NFKC", name).casefold().strip()
    return integer[1] if (integer := _INTEGER.fullmatch(name)) else name


@dataclass(frozen=True)
class Join:
    id_column: str | None
    rows: Mapping[int, int]  # by the place of a target, its row
    columns: Mapping[str, Sequence[Value]]  # a value for each row
    unused_rows: list[str]
    notes: list[str]


def join(
    cells: Cells,
    targets: Targets,
    id: str | int | None,
    chosen: str | Sequence[str | int] | None,
    header_assumed: bool,
) -> Join:
    """Find the column that names the targets, and each target's row."""
    indices = cells.find_all(chosen)
    if cells.wants_row_numbers(id):
        if not targets.fit_in_order(cells.n_rows):
            raise InputError(
                f"{cells.origin} has {counted(cells.n_rows, 'row')}, which may not fit the "
                f"{counted(len(targets.names), targets.noun)} in the order "
                f"{shown_list(targets.names)}.\nName a column of these names with {option('id')}."
            )
        rows = {row: row for row in range(cells.n_rows)}
        order = f"Gave the rows to the {targets.noun}s in this order: {shown_list(targets.names)}."
        return Join(None, rows, _attributes(cells, indices, None), [], [*cells.notes, order])
    key = _key_column(cells, targets, id)
    keys, columns = cells.columns[key].texts(), _attributes(cells, indices, key)
    if header_assumed:
        _check_header(cells, key, targets)
    _check_counting(cells, key, keys, targets)
    found, rows = targets.match(keys), {}
    for row, text in enumerate(keys):
        for target in found.get(text, ()):
            if (first := rows.setdefault(target, row)) != row:
                _check_agreement(cells, columns, first, row, targets.names[target])
    notes = list(cells.notes)
    if other := next((text for text in found if text not in targets), None):
        name = targets.names[min(found[other])]
        notes.append(f"Some ids match in another form, as {shown(other)} does {shown(name)}.")
    unused = [text for text in dict.fromkeys(keys) if text not in found]
    return Join(cells.name(key) or str(key + 1), rows, columns, unused, notes)


def _key_column(cells: Cells, targets: Targets, id: str | int | None) -> int:
    """Return the column that matches the most, and ask if two are equally good."""
    indices = list(range(len(cells.columns)))
    if id is not None:
        indices = [cells.find(id, "id")]
    keys = {index: cells.columns[index].texts() for index in indices}
    found = {index: targets.match(keys[index]) for index in indices}

    def merit(index: int) -> tuple[int, bool]:
        name, count = cells.name(index), len(found[index])
        # Ages and counts match a few numbered nodes by chance.
        by_chance = 2 * count < min(cells.n_rows, len(targets.names))
        by_chance &= cells.columns[index].is_numeric and not is_id_name(name)
        if by_chance and id is None:
            return 0, False
        return count, is_id_name(name) and not is_index_name(name)

    best = max(indices, key=merit)
    if not merit(best)[0]:
        where = "no column matches" if id is None else f"{cells.title(best)} matches none of"
        in_order = f" {_in_order(targets)}" if targets.fit_in_order(cells.n_rows) else ""
        raise InputError(
            f"{cells.origin}: {where} the {targets.noun}s, such as "
            f"{shown_list(targets.names[:3])}.\nGive a column of these names, and choose it with "
            f"{option('id')}.{in_order}"
        )
    # Row numbers and ranks match numbered nodes by chance, and may match more than the true ids.
    may_be_chance = cells.columns[best].is_numeric and not merit(best)[1]

    def is_rival(index: int) -> bool:
        count, is_named_id = merit(index)
        beside_index = is_index_name(cells.name(best)) and len(set(keys[index])) == cells.n_rows
        return merit(index) == merit(best) or (
            may_be_chance and count > 0 and (is_named_id or beside_index)
        )

    rivals = list(filter(is_rival, indices))
    if len({tuple(tuple(found[p].get(key, ())) for key in keys[p]) for p in rivals}) > 1:
        cause = f"{cells.titles(rivals)} match the {targets.noun}s, but in different ways"
        raise cells.question(cause, f"Choose one with {option('id')}.")
    return best


def _check_header(cells: Cells, key: int, targets: Targets) -> None:
    name = cells.name(key)
    if cells.packed and name in targets and not is_id_name(name):
        raise InputError(
            f"{cells.origin} may have no header: {shown(name)} in its first row is a "
            f"{targets.noun}.\nAdd a row that names the columns, or pass {option('header', False)} "
            f"or {option('header', True)}."
        )


def _check_counting(cells: Cells, key: int, keys: list[str], targets: Targets) -> None:
    """Refuse ids that count from 1 for nodes that count from 0, or the reverse.

    An atlas counts from 1 and an array from 0, so each row would go to the wrong node.
    """
    ids, names = set(keys), set(targets.names)
    is_one_off = len(keys) == len(names) and ids ^ names == {"0", str(len(keys))}
    if is_one_off and ids | names == set(map(str, range(len(keys) + 1))):
        raise InputError(
            f"{cells.origin}: {cells.title(key)} counts from {min(map(int, ids))}, but the "
            f"{targets.noun}s count from {min(map(int, names))}.\n{_in_order(targets)}"
        )


def _in_order(targets: Targets) -> str:
    return (
        f"Only if the rows are in the order of the {targets.noun}s, pass {option('id', 0)}: "
        f"nothing checks that, and in another order each {targets.noun} gets wrong values."
    )


def _attributes(cells: Cells, chosen: list[int] | None, key: int | None) -> dict[str, list[Value]]:
    columns: dict[str, list[Value]] = {}
    for index in chosen or range(len(cells.columns)):
        name = cells.name(index)
        if not chosen and (index == key or (cells.names and not index and not name)):
            continue
        values = cells.values(index)
        if any(value is not None for value in values):
            columns[name if name and name not in columns else cells.spare_name(index)] = values
    if not columns:
        raise InputError(
            f"{cells.origin} has no values beside its ids.\n"
            f"Give a column for each attribute, or see {option('separator')}."
        )
    check_attributes(columns)
    return columns


def _check_agreement(
    cells: Cells, columns: Mapping[str, Sequence[Value]], first: int, second: int, target: str
) -> None:
    for name, values in columns.items():
        if values[first] != values[second]:
            one, other = (
                "blank" if values[r] is None else shown(values[r]) for r in (first, second)
            )
            raise InputError(
                f"{cells.origin}: {cells.row_name(first)} and {cells.row_name(second)} both "
                f"describe {shown(target)}, but its {shown(name)} is {one} in one and {other} in "
                "the other.\nKeep one of the rows, or leave the column out with "
                f"{option('columns')}."
            )


def as_columns(table: Any, targets: Targets) -> tuple[object, int | None]:
    """Make a table of a series or a mapping of mappings.

    Also return the number of the column that its keys went to, if it had keys.
    """
    if getattr(table, "ndim", None) == 1 and hasattr(table, "reset_index"):
        return table.to_frame(table.name or "value").reset_index(allow_duplicates=True), 1
    if not isinstance(table, Mapping) or not table:
        return table, None
    if not all(hasattr(inner, "items") for inner in table.values()):
        if all(isinstance(v, str) or not isinstance(v, Iterable) for v in table.values()):
            raise InputError(
                "The mapping does not say which attribute its values are.\n"
                'Put it under a name, as in {"sector": mapping}.'
            )
        return table, None
    outer = {str(key): {str(k): v for k, v in inner.items()} for key, inner in table.items()}
    inner = list(dict.fromkeys(key for row in outer.values() for key in row))
    if len(targets.match(inner)) > len(targets.match(list(outer))):
        return {"": inner} | {name: list(map(row.get, inner)) for name, row in outer.items()}, 1
    columns = {name: [row.get(name) for row in outer.values()] for name in inner}
    return {"": list(outer)} | columns, 1
