"""Colours for nodes: by category, number, date or cluster. Figures and the page share them."""

import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap, to_hex

from mstdb.attributes import Value, is_numeric
from mstdb.feedback import counted
from mstdb.figures.literal_text import shown
from mstdb.figures.numbers import number
from mstdb.figures.style import BLUE, GREEN, VERMILION
from mstdb.figures.tree.annotated import Dates, Numbering
from mstdb.figures.tree.relaxation import Floats, Indices

# Okabe and Ito's colours, and five that stay apart from them with each kind of colour blindness.
PALETTE = (
    *(BLUE, VERMILION, GREEN, "#e69f00", "#56b4e9", "#cc79a7"),
    *("#f0e442", "#112288", "#663311", "#aaff99", "#000000", "#554455"),
)
# Past the palette, the colours return on other shapes. Each is its corners, and a circle has none.
SHAPES: tuple[tuple[tuple[float, float], ...], ...] = (
    (),
    ((-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)),
    ((-1.2, -0.8), (1.2, -0.8), (0, 1.3)),
    ((-1.25, 0), (0, -1.25), (1.25, 0), (0, 1.25)),
    ((-1.2, 0.8), (0, -1.3), (1.2, 0.8)),
)
OTHER, MISSING = "#c8c8c8", "#ffffff"
STEPS = 64  # of a scale of numbers

_SCALE = tuple(map(to_hex, colormaps["viridis"](np.linspace(0, 1, STEPS))))
_SHADE = LinearSegmentedColormap.from_list("size", ["#56b4e9", BLUE, "#7b3294", VERMILION])
_SHADES = tuple(map(to_hex, _SHADE(np.linspace(0, 1, STEPS))))
_LONGEST_NAME = 40
_SYMBOLS = [(colour, shape) for shape in range(len(SHAPES)) for colour in PALETTE]


@dataclass(frozen=True, eq=False)
class Colouring:
    """Node `i` has the colour `colours[code[i]]`, and the shape `SHAPES[shapes[code[i]]]`."""

    title: str
    code: Indices
    colours: Sequence[str]
    shapes: Sequence[int]
    key: Sequence[tuple[int, str]] = ()  # codes, and what they stand for
    scale: tuple[str, str] | None = None  # the ends, where the first STEPS colours are a scale


def by_size(share: Floats) -> Colouring:
    """Shade nodes by their size, which the key to sizes explains."""
    return Colouring("", _steps(np.sqrt(share)), _SHADES, [0] * STEPS)


def has_categories(values: Collection[Value]) -> bool:
    """Say whether distinct values get a colour each: text, or a few whole numbers such as years."""
    if not is_numeric(values):
        return True
    return len(values) <= len(PALETTE) and not any(float(value or 0) % 1 for value in values)


def by_category(
    title: str, column: Sequence[Value], order: Sequence[Value], chosen: Mapping[Value, str]
) -> Colouring:
    """Give each value the colour and shape of its place in `order`, or the colour `chosen` for it.

    So a value looks the same in every figure that has this order. When all pairs of a colour and a
    shape are used, they start again. If two values of one figure are then alike, the later is grey.
    """
    counts = Counter(column)
    n_missing = counts.pop(None, 0)
    symbol_of = _symbols(order, counts.keys() - set(order), chosen)
    owners: dict[tuple[str, int], Value] = {}
    for value, symbol in symbol_of.items():
        if value in counts:
            owners.setdefault(symbol, value)
    named = list({*owners.values(), *chosen} & set(counts))
    is_rising = is_numeric(named)
    named.sort(key=lambda value: (0 if is_rising else -counts[value], value))
    key = [
        (code, f"{shown(str(value), _LONGEST_NAME)} ({counts[value]:,})")
        for code, value in enumerate(named)
    ]
    other, missing = len(named), len(named) + 1
    if rest := set(counts).difference(named):
        key.append((other, f"{counted(len(rest), 'other')} ({sum(counts[v] for v in rest):,})"))
    if n_missing:
        key.append((missing, f"no value ({n_missing:,})"))
    code_of = {value: code for code, value in enumerate(named)} | {None: missing}
    code = np.array([code_of.get(value, other) for value in column], dtype=np.intp)
    colours, shapes = zip(*map(symbol_of.__getitem__, named), (OTHER, 0), (MISSING, 0), strict=True)
    return Colouring(title, code, colours, shapes, key)


def _symbols(
    order: Sequence[Value], unlisted: Iterable[Value], chosen: Mapping[Value, str]
) -> dict[Value, tuple[str, int]]:
    """Return each value's colour and shape. If its colour is chosen for another, the two swap.

    The stored order has a limited length. A value beyond it gets its place from its own text.
    """
    places = {value: place for place, value in enumerate(order)}
    places |= {value: zlib.crc32(ascii(value).encode()) for value in sorted(unlisted, key=str)}
    usual = {value: _SYMBOLS[place % len(_SYMBOLS)] for value, place in places.items()}
    taken = {value: (colour, 0) for value, colour in chosen.items()}
    unused = [*(usual[value] for value in order if value in chosen), *reversed(_SYMBOLS)]
    spare = (symbol for symbol in dict.fromkeys(unused) if symbol not in taken.values())
    swaps = {symbol: next(spare) for symbol in _SYMBOLS if symbol in taken.values()}
    return {value: swaps.get(symbol, symbol) for value, symbol in usual.items()} | taken


def by_cluster(numbering: Numbering, chosen: Mapping[Value, str]) -> Colouring:
    """Colour clusters by their numbers, round and round the palette. Nodes on their own are grey.

    The largest cluster of each colour is in the key. The others of that colour are squares.
    """
    size, most = np.bincount(numbering.cluster, minlength=1), len(PALETTE)
    n_noise, size[0] = int(size[0]), 0
    colours, shapes = [*PALETTE, *PALETTE, OTHER, MISSING], [0] * most + [1] * most + [0, 1]
    alone, others = 2 * most, 2 * most + 1
    code_of = np.full(len(size), alone)
    key: list[tuple[int, str]] = []
    used = set(chosen.values())
    present = np.flatnonzero(size)
    for cluster in present[np.argsort(-size[present], kind="stable")].tolist():
        code = (cluster - 1) % most
        if cluster in chosen:
            code = len(colours)
            colours.append(chosen[cluster])
            shapes.append(0)
        elif size[cluster] == 1:
            continue
        elif colours[code] in used:
            code_of[cluster] = most + code
            continue
        code_of[cluster] = code
        used.add(colours[code])
        name = shown(numbering.names.get(cluster, ""), _LONGEST_NAME)
        key.append((code, f"{cluster} {name}".strip() + f" ({size[cluster]:,})"))
    if len(rest := size[(most <= code_of) & (code_of < alone)]):
        key.append((others, f"{counted(len(rest), 'other')} ({rest.sum():,})"))
    if n_alone := size[code_of == alone].sum():
        key.append((alone, f"single nodes ({n_alone:,})"))
    if n_noise:
        key.append((alone, f"noise ({n_noise:,})"))
    title = "Stable cluster (nodes)" if numbering.origin == "stable" else "Cluster (nodes)"
    return Colouring(title, code_of[numbering.cluster], colours, shapes, key)


def by_number(title: str, column: Sequence[Value]) -> Colouring:
    """Colour on a scale from the least number to the greatest."""
    values = np.array(column, dtype=float)
    return _on_scale(title, values, _number_ends, "no value")


def by_date(title: str, dates: Dates) -> Colouring:
    """Colour on a scale of time, from the first date to the last."""
    return _on_scale(title, days_of(dates), _date_ends, "no date")


def days_of(dates: Dates) -> Floats:
    """Return the days since 1970, and NaN for no date."""
    return np.where(np.isnat(dates), np.nan, dates.astype(np.int64))


def date_text(day: float) -> str:
    return str(np.datetime64(round(day), "D"))


def spread(values: Floats, low: float, high: float) -> Floats:
    """Return where each value lies between `low`, 0, and `high`, 1. Halving spares an overflow."""
    return (values / 2 - low / 2) / (high / 2 - low / 2 or 1.0)


def _on_scale(
    title: str, values: Floats, ends: Callable[[float, float], tuple[str, str]], no_value: str
) -> Colouring:
    missing = np.isnan(values)
    key = [(STEPS, f"{no_value} ({missing.sum():,})")] if missing.any() else []
    colours, shapes = [*_SCALE, MISSING], [0] * (STEPS + 1)
    if missing.all():
        return Colouring(title, np.full(len(values), STEPS), colours, shapes, key)
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    code = np.where(missing, STEPS, _steps(spread(np.where(missing, low, values), low, high)))
    if low == high:
        only = (0, f"{ends(low, high)[0]} ({np.count_nonzero(~missing):,})")
        return Colouring(title, code, colours, shapes, [only, *key])
    return Colouring(title, code, colours, shapes, key, ends(low, high))


def _date_ends(low: float, high: float) -> tuple[str, str]:
    return date_text(low), date_text(high)


def _number_ends(low: float, high: float) -> tuple[str, str]:
    digits = next((d for d in range(3, 17) if number(low, d) != number(high, d)), 3)
    return plain_number(low, digits), plain_number(high, digits)


def plain_number(value: float, digits: int = 3) -> str:
    """Return a number for a key. One of four digits has no comma, since it may be a year."""
    text = number(value, digits)
    return text.replace(",", "") if abs(value) < 10_000 else text


def _steps(share: Floats) -> Indices:
    return np.rint(share * (STEPS - 1)).astype(np.intp)
