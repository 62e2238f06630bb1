"""Output files that appear whole or not at all, and text that stays text in them."""

import os
import platform
import re
import shutil
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mstdb.errors import InputError

StrPath = str | os.PathLike[str]

_FORMULA_SIGNS = ("=", "+", "-", "@")
_CELL_BREAKS = ("\t", "\r")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_FLUSH_SECONDS = 0.2
_PARTIAL = re.compile(r".*\.partial-(?P<machine>[0-9a-f]{8})-(?P<pid>\d{1,9})-[0-9a-f]{8}")

_unfinished: set[Path] = set()


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` if the block succeeds, and vanishes if not."""
    target = Path(os.path.realpath(path))
    try:
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: its folder does not exist.\nCreate it first.")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError(
                f"Cannot write {path}: it is not a writable file.\nChoose another name."
            )
        if target.exists():
            with target.open("rb") as file:
                if file.read(16) == b"SQLite format 3\0":
                    raise InputError(
                        f"Cannot write {path}: it is a database.\nChoose another name."
                    )
        with scratch_beside(target) as scratch:
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}.\nChoose another place."
        ) from error


@contextmanager
def scratch_beside(target: Path) -> Iterator[Path]:
    """Yield a free path with the name of `target`, in a new folder beside it that then vanishes.

    A kill leaves the folder in plain sight. Its name says which process made it, so that the next
    write to the same place can tell that it is abandoned, and remove it.
    """
    machine = f"{zlib.crc32(os.fsencode(platform.node())):08x}"
    _remove_abandoned(target.parent, machine)
    folder = target.with_name(
        f"{target.name[:50]}.partial-{machine}-{os.getpid()}-{os.urandom(4).hex()}"
    )
    _unfinished.add(folder)
    try:
        folder.mkdir()
        yield folder / target.name
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        _unfinished.discard(folder)


@contextmanager
def flushed_meanwhile(path: Path) -> Iterator[None]:
    """Send a growing file to the disk as it grows, which leaves its last flush little to wait for.

    The file must be ours alone: closing it drops this process's locks on it.
    """
    done, errors = threading.Event(), []

    def flush() -> None:
        while not done.wait(_FLUSH_SECONDS):
            try:
                with suppress(FileNotFoundError), path.open("rb+") as file:
                    os.fsync(file.fileno())
            except OSError as error:
                errors.append(error)

    (flusher := threading.Thread(target=flush)).start()
    try:
        yield
    finally:
        done.set()
        flusher.join()
    if errors:  # the system may report a failed write only once
        raise errors[0]


def discard_unfinished() -> None:
    """Remove the files that this process is still writing, before it ends abruptly."""
    for folder in list(_unfinished):
        shutil.rmtree(folder, ignore_errors=True)


def _remove_abandoned(parent: Path, machine: str) -> None:
    with suppress(OSError):  # a folder may be writable and yet not readable
        for name in os.listdir(parent):
            if (made := _PARTIAL.fullmatch(name)) and made["machine"] == machine:
                import psutil

                if not psutil.pid_exists(int(made["pid"])):
                    shutil.rmtree(parent / name, ignore_errors=True)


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
