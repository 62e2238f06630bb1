"""What the name of a column or an attribute says of its role."""

import re
from collections.abc import Sequence
from functools import lru_cache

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
    ("exporter", "importer"),
    ("reporter", "partner"),
    ("regulator", "regulated"),
    ("fnode", "tnode"),
    ("von", "nach"),
    ("quelle", "ziel"),
    ("origen", "destino"),
    ("origem", "destino"),
    ("init", "term"),
    ("upstream", "downstream"),
    ("start", "end"),
)
_WEAK_SIDES = (
    ("0", "1"),
    ("1", "2"),
    ("a", "b"),
    ("u", "v"),
    ("i", "j"),
    ("f", "t"),
    ("row", "col"),
    ("row", "column"),
)
_NODE_WORDS = {"node", "bus", "vertex", "junction", "station", "stop"}
_FUSED = re.compile(rf"(from|to|source|target|start|end|[abft])({'|'.join(sorted(_NODE_WORDS))})")
_ON_EARTH = {"lat", "latitude", "lon", "lng", "longitude"}
_NOT_NODES = _ON_EARTH | {"x", "y", "time", "date", "year", "valid"}
WEIGHT_NAMES = (
    {"weight", "weights", "edgeweight"},
    {"combinedscore"},
    {"w", "wt", "wgt", "value", "cost", "distance", "dist", "length", "score", "strength"}
    | {"similarity", "correlation", "corr", "gewicht", "poids", "peso"},
)
TIME_WORDS = {"timestamp", "date", "year", "datetime", "timeset"}
_AMOUNT_WORDS = {"weight", "cost", "distance", "dist", "length", "duration", "price", "capacity"}
_ID_WORDS = {"id", "ids", "key", "index", "idx", "suid", "uid", "fid", "osmid", "edgeid", "unnamed"}
_TAGS = TIME_WORDS | {"time", "month", "season", "rank", "layer", "sign", "effect"}
_TAGS |= {"type", "mode", "kind", "interaction", "relation", "relationship", "direction"}
_COORDINATES = _ON_EARTH | {"x", "y", "z", "long", "ra", "dec"}
_COORDINATES |= {"east", "north", "easting", "northing", "xcoord", "ycoord", "zcoord"}
_COORDINATE_WORDS = {"coord", "coords", "coordinate", "pos", "position", "deg", "mni", "point", "m"}
_INDEX = re.compile(r"|unnamed\d*|index|idx|level\d|row(names?|number|id)?|recno|obs|indexlevel\d")
_ID_ENDINGS = frozenset(("id", "code", "zip", "fips", "key", "uuid", "name", "identifier"))
_ID_NAMES = re.compile(
    r"(object|geo|geoname|f|sample|node|point|station|strain|subject)id|(zip|post|bar)code"
    r"|st|file(name)?|sample|(uber)?strain|isolate|genome|accession|taxon|label|node|no|nr|subject"
    r"|symbol|ticker|permno|gvkey|cusip|isin"
)
_TIME_NAMES = re.compile(
    r"t|tr|time(stamp|point|step|index|s|sec|ms)?|(trade|trading|observation)?(date|day)(time)?"
    r"|week|month|quarter|year|hour|minute|seconds?|period|step|frame|epoch|datum|zeit|fecha|jahr"
    r"|monat|weekday"
)
_GENERIC = re.compile(r"(?:v|x|var|col|column)?(\d{1,9})")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")


@lru_cache(2**12)
def words(name: str) -> tuple[str, ...]:
    return tuple(word.lower() for word in _WORD.findall(name))


def joined_words(name: str) -> str:
    return "".join(words(name))


def plain_name(label: str) -> str:
    """Undo what R and MATLAB do to column names: "New York" is "New.York", and "1" is "X1"."""
    return re.sub(r"^x(?=\d)", "", re.sub(r"[\W_]", "", label.casefold())) or label


def is_generic(names: Sequence[str]) -> bool:
    """Say whether names only count the columns, as 0, 1, 2 or V1, V2, V3 do."""
    numbers = [int(match[1]) for name in names if (match := _GENERIC.fullmatch(name.lower()))]
    return bool(names) and any(
        numbers == list(range(first, first + len(names))) for first in (0, 1)
    )


def named_pairs(names: Sequence[str], weak: bool = True) -> list[tuple[int, int]]:
    """Find columns whose names differ only as "source" and "target" do, the likeliest first."""
    indices: dict[tuple[str, ...], int] = {}
    for index, heading in enumerate(names):
        if not heading.isdigit():
            indices.setdefault(_side_words(heading), index)
    pairs = []
    for rank, (left, right) in enumerate(_SIDES + _WEAK_SIDES if weak else _SIDES):
        doubtful = rank >= len(_SIDES) - 1
        for name, index in indices.items():
            if left not in name or _NOT_NODES.intersection(name):
                continue
            partner = indices.get(tuple(right if word == left else word for word in name))
            if partner is not None and (not doubtful or _may_name_nodes(name, min(index, partner))):
                pairs.append((doubtful or len(name) > 1, index, partner))
    return [pair[1:] for pair in sorted(pairs)]


def loose_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """Find columns like "from_node_" and "to_node_id", whose names were cut or differ otherwise."""
    starts: dict[str, list[int]] = {}
    for index, name in enumerate(map(_side_words, names)):
        if name and not _NOT_NODES.intersection(name):
            starts.setdefault(name[0], []).append(index)
    return [
        (starts[left][0], starts[right][0])
        for left, right in _SIDES[:-1]
        if {left, right} <= {*starts}
    ]


def _side_words(name: str) -> tuple[str, ...]:
    """Split "fromnode" and "fbus" too."""
    parts: list[str] = []
    for word in words(name):
        parts += fused.groups() if (fused := _FUSED.fullmatch(word)) else [word]
    return tuple(parts)


def _may_name_nodes(name: tuple[str, ...], index: int) -> bool:
    """Far to the right, "start" and "end" or "a" and "b" are seldom nodes; "score1" never is."""
    if any(word in WEIGHT_NAMES[2] | WEIGHT_NAMES[0] for word in name):
        return False
    return index < 2 or name in (("u",), ("i",)) or not _NODE_WORDS.isdisjoint(name)


def named_ends(names: Sequence[str], weak: bool = True) -> tuple[int, int] | None:
    return next(iter(named_pairs(names, weak)), None)


def is_weight_name(name: str) -> bool:
    return any(joined_words(name) in names for names in WEIGHT_NAMES)


def mentions_weight(name: str) -> bool:
    """Say whether a name is like "length_km" or "travel_time"."""
    parts = words(name)
    return (
        is_weight_name(name) or not _AMOUNT_WORDS.isdisjoint(parts) or parts == ("travel", "time")
    )


def mentions_id(name: str) -> bool:
    parts = words(name)
    return not parts or not _ID_WORDS.isdisjoint(parts) or parts in (("edge",), ("no",), ("nr",))


def mentions_time(name: str) -> bool:
    return not TIME_WORDS.isdisjoint(words(name)) and "per" not in words(name)


def is_tag_name(name: str) -> bool:
    """Say whether a name describes an edge, as "edge_type" does; "cell_type" may well be a node."""
    *rest, last = words(name) or ("",)
    return last in TIME_WORDS or (last in _TAGS and {*rest} <= _TAGS | {"edge", "link"})


def coordinate_columns(names: Sequence[str]) -> list[int]:
    """Return the places of names like "x", "pos_x", "y1" or "stop_lat", if they give two axes."""
    axes = {}
    for index, name in enumerate(names):
        core = [word for word in words(name) if not (word in _COORDINATE_WORDS or word.isdigit())]
        if core and core[-1] in _COORDINATES and (len(core) == 1 or core[-1] in _ON_EARTH):
            axes[index] = core[-1]
    return list(axes) if len(set(axes.values())) > 1 else []


def is_index_name(name: str) -> bool:
    """Say whether a name is what pandas and R write above row numbers."""
    return bool(_INDEX.fullmatch(joined_words(name)))


def is_id_name(name: str) -> bool:
    return (
        is_index_name(name)
        or not _ID_ENDINGS.isdisjoint(words(name)[-1:])
        or words(name)[:1] == ("id",)
        or bool(_ID_NAMES.fullmatch(joined_words(name)))
    )


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAMES.fullmatch(joined_words(name)))


def is_sorted_as_text(names: Sequence[str]) -> bool:
    """Say whether sub-10 comes before sub-2, as a shell lists files and no person would."""
    padded = [re.sub(r"\d+", lambda number: number[0].zfill(20), name) for name in names]
    return list(names) == sorted(names) and padded != sorted(padded)
