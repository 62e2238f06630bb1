"""What to do about each error of Postgres. The cause is always given in the server's own words."""

import re

import psycopg

from mstdb.option_names import command

_TIMEOUT = (
    "Nothing is half-written. If a timeout of the server ended it, raise that, as in: "
    "ALTER ROLE name SET {} = '1h'"
)
# By SQLSTATE, or by its first two characters, which name a class of errors.
_CURES = {
    "22P05": "The database's encoding cannot hold this text. Use a database in UTF-8, as made by: "
    "CREATE DATABASE name ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0",
    "25006": "This server or role only reads. To write, connect to the primary server; with "
    "several hosts, add ?target_session_attrs=read-write to the URL.",
    "25P03": _TIMEOUT.format("idle_in_transaction_session_timeout"),
    "25P04": _TIMEOUT.format("transaction_timeout"),
    "3F000": "No schema on the search path exists and is open to this role. Create the schema, or "
    "ask its owner to GRANT USAGE, CREATE on it.",
    "40": "Nothing is half-written: run the command again.",
    "42501": "Ask the owner to GRANT this right, or connect as a role that has it.",
    "53100": "Nothing is half-written: make room on the server, then run the command again.",
    "53": "The server has run short. Nothing is half-written: run the command again later.",
    "55P03": _TIMEOUT.format("lock_timeout"),
    "57014": _TIMEOUT.format("statement_timeout"),
    "XX": "The server reports damage or a fault of its own. Tell whoever runs it.",
}
_CHANGED_TABLES = ("23", "42P01", "42703")
# When the server closes the connection, some versions of the driver keep only its words.
_LAST_WORDS = {"idle-in-transaction timeout": "25P03", "due to transaction timeout": "25P04"}
# libpq gives no SQLSTATE for a refused connection, so only its words tell the causes apart.
_REFUSALS = {
    r'database ".*" does not exist': "Correct its name in the URL, or create it with `createdb`.",
    r'password|role ".*" does not exist': "Check the user in the URL, and the password there, in "
    "PGPASSWORD or in ~/.pgpass.",
    "too many|connection slots|no more connections": "Run fewer commands at once, or try later.",
    "startup parameter": "A pooler refuses this part of the URL. Set it for the role instead, as "
    "in: ALTER ROLE name SET search_path = schema",
    "pg_hba.conf|permission denied for database": "Ask whoever runs the server to let you in.",
}


def explain(error: Exception, shown: str, cause: str) -> str:
    state = getattr(error, "sqlstate", None) or ""
    if not state:
        state = next((code for words, code in _LAST_WORDS.items() if words in cause), "")
    if cure := _CURES.get(state) or _CURES.get(state[:2]):
        return f"{shown}: {cause}.\n{cure}"
    if state.startswith(_CHANGED_TABLES):
        cure = f"If another program changed the tables, {command('verify')} says how."
        return f"{shown}: {cause}.\n{cure}"
    if not state and isinstance(error, psycopg.ProgrammingError) and "connect" in cause:
        return f"{shown}: {cause}.\nCorrect the options in the URL."
    if isinstance(error, psycopg.OperationalError) and state[:2] in ("", "08", "57"):
        for words, cure in _REFUSALS.items():
            if re.search(words, cause):
                return f"Cannot connect to {shown}: {cause}.\n{cure}"
        return (
            f"Cannot reach {shown}, or lost the connection: {cause}.\n"
            "Check the server and the URL, then run the command again: nothing is half-written."
        )
    return f"{shown}: {cause}.\nNothing is half-written. The server's log may say more."
