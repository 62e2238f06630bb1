"""Quote pieces of a file in a message."""

from collections.abc import Iterable

from mstdb.output import printable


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
