"""The cause and the cure of each error of SQLite."""

import errno
import sqlite3
import sys
from pathlib import Path

from mstdb.option_names import command

_ELSEWHERE = "Keep the database on a local disk, or use Postgres."


def code(error: Exception) -> int:
    """Return SQLite's primary result code."""
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def explain(error: Exception, shown: str, folder: Path) -> str:
    name = getattr(error, "sqlite_errorname", "")
    may_be_locks = code(error) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_IOERR)
    if may_be_locks and (name.endswith("LOCK") or lacks_locks(folder)):
        return f"The file system that holds {shown} cannot lock files.\n{_ELSEWHERE}"
    if name == "SQLITE_IOERR_SHMMAP":
        return f"SQLite cannot map the index of {shown} into memory ({error}).\n{_ELSEWHERE}"
    match code(error):
        case sqlite3.SQLITE_NOTADB:
            return f"{shown} is not a database.\nName another file."
        case sqlite3.SQLITE_READONLY:
            return read_only(shown)
        case sqlite3.SQLITE_CORRUPT:
            return f"{shown} is damaged ({error}).\nRestore it from a backup."
        case sqlite3.SQLITE_CANTOPEN:
            return (
                f"Cannot open {shown}, or the log beside it.\n"
                "Check the path, its permissions and the room on its disk."
            )
        case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_PROTOCOL:
            return (
                f"Another program keeps {shown} locked ({error}).\n"
                "Close that program, then run the command again."
            )
        case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
            return (
                f"The disk that holds {shown} is full or failing ({error}).\n"
                "Nothing is half-written: make room, then run the command again."
            )
    return (
        f"{shown}: {error} (SQLite {sqlite3.sqlite_version}).\nNothing is half-written. "
        f"If another program changed the tables, {command('verify')} says how."
    )


def read_only(shown: str) -> str:
    return (
        f"{shown} or its folder is read-only, so nothing can be stored in it.\n"
        "Queries still work. To write, change the permissions or work on a copy."
    )


def lacks_locks(folder: Path) -> bool:
    """Try a lock, since SQLite reports some file systems that have none as merely busy."""
    if sys.platform == "win32":
        return False
    import fcntl
    import tempfile

    try:
        # Never the database itself: closing any handle on a file drops the process's locks on it.
        with tempfile.TemporaryFile(dir=folder) as file:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
    return False
