"""How the library tells of its work: notes go to the logger "mstdb", progress to a display."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from mstdb.output import printable

log = logging.getLogger("mstdb")

_PLURALS = {"locus": "loci", "series": "series", "series of prices": "series of prices"}

Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]

display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextmanager
def progress(task: str, total: int | None) -> Iterator[Advance]:
    """Yield a function that adds finished units to `task`. The command line shows slow tasks."""
    show = display.get()
    if show is None:
        yield lambda done: None
    else:
        with show(task, total) as advance:
            yield advance


def counted(count: int, noun: str) -> str:
    """Return "1 edge" or "2,000 edges"."""
    return f"{count:,} {noun if count == 1 else _PLURALS.get(noun, f'{noun}s')}"


def all_of(parts: Iterable[str]) -> str:
    """Return "a, b and c"."""
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last


def shown(text: object) -> str:
    """Quote a piece of a file for a message: short, on one line, and harmless to a terminal."""
    text = str(text)
    text = text if len(text) <= 60 else f"{text[:57]}..."
    return f'"{printable(text.encode(errors="backslashreplace").decode())}"'


def shown_list(names: Iterable[object], most: int = 16) -> str:
    """Quote the first names of a list for a message."""
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + rest


class Doubt(str):
    """A note that a result may be wrong. It is logged as a warning, and other notes are not."""


def level_of(note: str) -> int:
    """Return the level at which to log a note."""
    return logging.WARNING if isinstance(note, Doubt) else logging.INFO
