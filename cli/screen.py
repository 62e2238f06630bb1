"""Text for people, fitted to the width of their terminal. A file or a pipe gets it uncut."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import Any, TextIO

_GAP = "  "
_NARROWEST_TEXT = 16
_MOST_ROWS_IN_PANELS = 50


def width_of(stream: TextIO) -> int | None:
    """Return the columns that $COLUMNS or the terminal allows, if either does."""
    with suppress(KeyError, ValueError):
        return max(int(os.environ["COLUMNS"]), 0) or None
    with suppress(OSError, ValueError):
        return os.get_terminal_size(stream.fileno()).columns or None
    return None


def has_scrolled(n_lines: int) -> bool:
    """Tell whether stdout is a terminal on which so many lines and a prompt do not fit."""
    with suppress(OSError, ValueError):
        return 0 < os.get_terminal_size(sys.stdout.fileno()).lines <= n_lines
    return False


def wrapped(text: str, stream: TextIO) -> str:
    """Break lines between words. The further lines of an item in a list are indented."""
    width, lines = width_of(stream), text.split("\n")
    if width is None or max(map(len, lines)) <= width:
        return text
    from textwrap import fill

    whole_words: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    return "\n".join(
        fill(line, width, subsequent_indent="  " * line.startswith("- "), **whole_words)
        for line in lines
    )


def cells_wide(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def table_lines(
    header: Sequence[str],
    first: Sequence[Sequence[str]],
    rest: Iterable[Sequence[str]],
    numeric: Sequence[bool],
    rule: bool,
) -> Iterator[str]:
    """Yield a table whose widths come from its first rows. Numbers are never cut.

    Where it is too wide, text wraps or loses its middle. If that is not enough, a short table goes
    on in further panels, and a long one says which columns it leaves out.
    """
    room = width_of(sys.stdout)
    widths = [max(map(cells_wide, column)) for column in zip(header, *first, strict=True)]
    panels = [list(range(len(header)))]
    if room is not None:
        floors = [
            width if is_number else min(width, max(_NARROWEST_TEXT, cells_wide(name)))
            for name, width, is_number in zip(header, widths, numeric, strict=True)
        ]
        panels = _panels(floors, room)
    for place, shown in enumerate(panels):
        if place and len(first) > _MOST_ROWS_IN_PANELS:
            left_out = ", ".join(header[at] for panel in panels[1:] for at in panel[1:])
            yield wrapped(f"Left out to fit: {left_out}. --csv has them.", sys.stdout)
            return
        fitted = {at: widths[at] for at in shown}
        while room is not None and sum(fitted.values()) + len(_GAP) * (len(shown) - 1) > room:
            loose = [at for at in shown if fitted[at] > floors[at]]
            if not loose:
                break
            fitted[max(loose, key=fitted.__getitem__)] -= 1
        cutting = {at for at in shown if fitted[at] < widths[at]}
        dashes = [["-" * fitted.get(at, 0) for at in range(len(header))]] if rule else []
        if place:
            yield ""
        for rows in ([header], dashes, first, rest):
            for row in rows:
                pieces = [
                    _pieces(row[at], fitted[at]) if at in cutting else [row[at]] for at in shown
                ]
                for cells in zip_longest(*pieces, fillvalue=""):
                    padded = (
                        _padded(cell, fitted[at], numeric[at])
                        for at, cell in zip(shown, cells, strict=True)
                    )
                    yield _GAP.join(padded).rstrip(" ")


def _panels(widths: Sequence[int], room: int) -> list[list[int]]:
    """Split the columns into groups that fit. Each group repeats the first column."""
    panels = [[0]]
    for at in range(1, len(widths)):
        needed = sum(widths[other] + len(_GAP) for other in panels[-1]) + widths[at]
        if needed > room and len(panels[-1]) > 1:
            panels.append([0])
        panels[-1].append(at)
    return panels


def _pieces(text: str, width: int) -> list[str]:
    if cells_wide(text) <= width:
        return [text]
    lines: list[str] = []
    for word in text.split(" "):
        word = without_middle(word, width)
        if lines and cells_wide(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines


def without_middle(word: str, width: int) -> str:
    """Names of one family differ at their ends, so both ends stay."""
    short, kept = word, min(width, len(word))
    while cells_wide(short) > width:
        kept -= 1
        short = f"{word[: kept // 2]}…{word[len(word) - (kept + 1) // 2 :]}"
    return short


def _padded(cell: str, width: int, to_the_right: bool) -> str:
    gap = " " * (width - cells_wide(cell))
    return gap + cell if to_the_right else cell + gap
