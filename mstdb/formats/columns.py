"""Which columns are the ends of an edge, and which column or attribute is its weight."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from mstdb.errors import InputError
from mstdb.formats.network import NO_WEIGHTS, listed, shown
from mstdb.formats.numerals import parse_count
from mstdb.formats.options import ReadOptions

# The words that tell two ends apart, as in "FromNodeId" and "ToNodeId". The plainest come first.
_SIDES = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("source", "dest"),
    ("source", "sink"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("orig", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
    ("parent", "child"),
    ("tail", "head"),
    ("bait", "prey"),
    ("pre", "post"),
    ("von", "nach"),
    ("quelle", "ziel"),
    ("origen", "destino"),
    ("start", "end"),
)
_WEAK_SIDES = (("1", "2"), ("a", "b"), ("u", "v"), ("i", "j"), ("row", "col"), ("row", "column"))
_NOT_NODES = {
    "time",
    "date",
    "year",
    "valid",
    "lat",
    "lon",
    "lng",
    "latitude",
    "longitude",
    "x",
    "y",
}
_WEIGHT_NAMES = (
    {"weight", "weights", "edgeweight"},
    {"combinedscore"},
    {"w", "wt", "wgt", "value", "cost", "distance", "dist", "length", "score", "strength"}
    | {"similarity", "correlation", "corr", "gewicht", "poids", "peso"},
)
_ID_WORDS = {"id", "ids", "key", "index", "idx", "suid", "uid", "fid", "osmid", "edgeid", "unnamed"}
_TIME_WORDS = {"timestamp", "date", "year", "datetime", "timeset"}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")


@dataclass(frozen=True)
class Columns:
    source: int
    target: int
    weight: int | None


def words(name: str) -> tuple[str, ...]:
    return tuple(word.lower() for word in _WORD.findall(name))


def named_ends(names: Sequence[str], weak: bool = True) -> tuple[int, int] | None:
    """Find two columns whose names differ only as "source" and "target" do."""
    places: dict[tuple[str, ...], int] = {}
    for place, heading in enumerate(names):
        if not heading.isdigit():
            places.setdefault(words(heading), place)
    pairs = []
    for rank, (left, right) in enumerate(_SIDES + _WEAK_SIDES if weak else _SIDES):
        for name, place in places.items():
            partner = places.get(tuple(right if word == left else word for word in name))
            if left in name and partner is not None and not _NOT_NODES.intersection(name):
                doubtful = rank >= len(_SIDES) - 1
                # "start" and "end", or "score1" and "score2", far to the right are seldom nodes.
                if not doubtful or min(place, partner) < 2 or "node" in name:
                    pairs.append((doubtful or len(name) > 1, place, partner))
    return min(pairs)[1:] if pairs else None


def is_weight_name(name: str) -> bool:
    return any("".join(words(name)) in names for names in _WEIGHT_NAMES)


def is_id_name(name: str) -> bool:
    parts = words(name)
    return not parts or not _ID_WORDS.isdisjoint(parts) or parts in (("edge",), ("no",), ("nr",))


def choose_columns(
    what: str,
    names: Sequence[str] | None,
    numeric: Sequence[bool],
    options: ReadOptions,
    notes: list[str],
    margin: int = 0,
) -> Columns:
    """Assign the roles. `names` is None without a header; the first `margin` columns are empty."""
    width = len(numeric)
    source, target, weight = (
        None if wanted is None else _find(what, names, width, wanted, flag)
        for wanted, flag in (
            (options.source, "--source"),
            (options.target, "--target"),
            (options.weight, "--weight"),
        )
    )
    given = [place for place in (source, target, weight) if place is not None]
    if len(set(given)) < len(given):
        raise InputError(
            f"{what}: --source, --target and --weight name the same column twice.\n"
            "Give each a column of its own."
        )
    free = [place for place in range(margin, width) if place not in given]
    if source is None or target is None:
        ends = free if names is None else _likely_ends(names, free, (source, target))
        if len(ends) < (source is None) + (target is None):
            raise InputError(
                f"{what} has too few columns for the two ends of an edge.\n"
                "Pass --separator if the columns were not told apart."
            )
        source, ends = (ends[0], ends[1:]) if source is None else (source, ends)
        target = ends[0] if target is None else target
        free = [place for place in free if place not in (source, target)]
    if weight is None and not options.unweighted:
        if names is None:
            weight = next((place for place in free if place >= 2), None)
        else:
            others = [names[place] for place in free]
            chosen = choose_weight(what, others, [numeric[place] for place in free], "column")
            weight = None if chosen is None else free[chosen]
    columns = Columns(source, target, weight)
    notes.extend(_describe(columns, names, width, options))
    return columns


def choose_weight(
    what: str, names: Sequence[str], numeric: Sequence[bool], noun: str
) -> int | None:
    """Take the one that is named like a weight, else the only numeric one that is no id."""
    places = range(len(names))
    plain = ["".join(words(name)) for name in names]
    outright = [place for place in places if plain[place] in _WEIGHT_NAMES[0]]
    measures = [
        place
        for place in places
        if numeric[place]
        and not is_id_name(names[place])
        and _TIME_WORDS.isdisjoint(words(names[place]))
        and plain[place] not in ("intree", "label")
    ]
    for candidates in (
        outright,
        *([place for place in measures if plain[place] in tier] for tier in _WEIGHT_NAMES[1:]),
        [place for place in measures if "weight" in words(names[place])],
        measures,
        # A column of "12 km" is a faulty weight, not a reason to call the graph unweighted.
        [place for place in places if noun == "column" and is_weight_name(names[place])],
    ):
        if len(candidates) > 1:
            raise InputError(
                f"{what}: several {noun}s could be the weight: "
                f"{listed(names[place] for place in candidates)}.\n"
                "Choose one with --weight, or pass --unweighted."
            )
        if candidates:
            return candidates[0]
    return None


def find_name(names: Sequence[str], wanted: str) -> list[int]:
    """Return the places of a name as it is spelled, or else in any case."""
    exact = [place for place, name in enumerate(names) if name == wanted]
    loose = wanted.strip().lstrip("#").casefold()
    return exact or [
        place for place, name in enumerate(names) if name.strip().lstrip("#").casefold() == loose
    ]


def _find(what: str, names: Sequence[str] | None, width: int, wanted: str | int, flag: str) -> int:
    places = find_name(names, wanted) if names and isinstance(wanted, str) else []
    if len(places) == 1:
        return places[0]
    if not places and 1 <= (number := parse_count(str(wanted)) or 0) <= width:
        return number - 1
    cure = f"one of {listed(names)}, or " if names else ""
    raise InputError(
        f"{what} has {'more than one' if places else 'no'} column {shown(wanted)}"
        f"{'' if names else ' and no header'}.\n"
        f"Pass {flag} with {cure}a number from 1 to {width}."
    )


def _likely_ends(
    names: Sequence[str], free: list[int], given: tuple[int | None, int | None]
) -> list[int]:
    pair = named_ends(names) or ()
    if pair and all(place in free or place in given for place in pair):
        return [place for place in pair if place in free]
    # An index or an edge id in front is no end; "user_id" may be one.
    indices = {(), ("id",), ("index",), ("unnamed", "0"), ("edge",), ("edge", "id"), ("no",)}
    ends = [
        place
        for place in free
        if words(names[place]) not in indices and not is_weight_name(names[place])
    ]
    return ends if len(ends) >= given.count(None) else free


def _describe(
    columns: Columns, names: Sequence[str] | None, width: int, options: ReadOptions
) -> list[str]:
    roles = {columns.source: "source", columns.target: "target", columns.weight: "weight"}
    taken = ", ".join(
        f"{shown(names[place]) if names else f'column {place + 1}'} as {role}"
        for place, role in roles.items()
        if place is not None
    )
    ignored = f", and ignored {width - len(roles.keys() - {None})} more"
    notes = [f"Took {taken}{ignored if width > len(roles.keys() - {None}) else ''}."]
    return [*notes, NO_WEIGHTS] if columns.weight is None and not options.unweighted else notes
