"""Users' text in figures: shown as written, never read as mathtext or TeX."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from matplotlib import font_manager, rcParams

from mstdb.output import printable

_WIDE_COVERAGE = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Hiragino Sans",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
)
_FONT_LOGGERS = ("matplotlib.font_manager", "fontTools")


def shown(text: str, limit: int) -> str:
    """Return one line of at most `limit` characters that any font and any SVG can hold."""
    line = printable(text).encode("utf-8", "backslashreplace").decode()
    line = line.replace("\ufffe", "\\ufffe").replace("\uffff", "\\uffff")
    if len(line) <= limit:
        return line
    tail = limit // 3  # names in a series tend to differ at their end
    # A part of a number would read as another number.
    while tail < 2 * limit // 3 and line[-tail - 1 : 1 - tail or None].isdecimal():
        tail += 1
    return f"{line[: limit - tail - 1]}…{line[-tail:]}"


def literal() -> dict[str, Any]:
    """Return the properties of a Matplotlib text that shows what a user wrote."""
    return {
        "parse_math": False,
        "usetex": False,
        "fontfamily": [*rcParams["font.family"], *_fallback_fonts()],
    }


@cache
def _fallback_fonts() -> tuple[str, ...]:
    installed = set(font_manager.get_font_names())
    return tuple(name for name in _WIDE_COVERAGE if name in installed)


@contextmanager
def missing_glyphs() -> Iterator[set[str]]:
    """Hold back the libraries' warnings about fonts, and collect the glyphs that no font has.

    They also warn when a font lacks a weight or has an odd table, which no user can act on.
    """
    missing: set[str] = set()
    with warnings.catch_warnings(record=True) as caught, ExitStack() as restoring:
        for logger in map(logging.getLogger, _FONT_LOGGERS):
            restoring.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.ERROR)
        warnings.filterwarnings("always", "Glyph .* missing from")
        warnings.filterwarnings("ignore", "Matplotlib currently does not support")
        yield missing
    for warning in caught:
        if str(warning.message).startswith("Glyph "):
            missing.add(str(warning.message).split()[1])
        else:
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
