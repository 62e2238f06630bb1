"""Output files that appear whole or not at all, and text that stays text in them."""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mstdb.errors import InputError

StrPath = str | os.PathLike[str]

_FORMULA_SIGNS = ("=", "+", "-", "@")
_CELL_BREAKS = ("\t", "\r")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` if the block succeeds, and vanishes if not."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".mstdb-{os.urandom(6).hex()}{target.suffix}")
    try:
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: its folder does not exist.\nCreate it first.")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(f"Cannot write {path}: it is no writable file.\nChoose another name.")
        if target.exists():
            with target.open("rb") as file:
                if file.read(16) == b"SQLite format 3\0":
                    raise InputError(
                        f"Cannot write {path}: it is a database.\nChoose another name."
                    )
        try:
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            if scratch.exists():
                scratch.unlink()
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}.\nChoose another place."
        ) from error


def may_hold_formula(text: str) -> bool:
    """Say whether `spreadsheet_safe` could change any part of the text."""
    return any(sign in text for sign in (*_FORMULA_SIGNS, *_CELL_BREAKS))


def spreadsheet_safe(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    risky = text.startswith(_CELL_BREAKS) or text.lstrip().startswith(_FORMULA_SIGNS)
    return f"'{text}" if risky and not _NUMBER.fullmatch(text) else text


def printable(text: str) -> str:
    """Spell out the characters that would steer a terminal or reorder a line, as in `\\x1b`."""
    if text.isprintable():
        return text
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)
