"""Record what the installed mstdb offers, and what its release's client gets from it.

To pin release X.Y.0, write `client_X_Y.py` for all that it added, and under that release run
`python -m tests.released.record > tests/released/X.Y.0.json`. A client has:

    library_results(db)   writes its files, works through the library, and returns the results
    COMMAND_LINES         commands to run after that, with --json and with --csv
    RELATIONS             the public tables and views to read at the end
    CORRECTED             keys whose values were wrong in the release; empty when it is recorded
"""

import csv
import dataclasses
import importlib
import inspect
import io
import json
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir
from pathlib import Path

import numpy as np
import typer
from mstdb.cli.app import build
from typer.testing import CliRunner

import mstdb

# Clocks, sizes, versions and prose.
UNPINNED = {
    *("created_at", "load_seconds", "solve_seconds", "store_seconds", "bytes", "database"),
    *("version", "revision", "before", "after", "result_hash", "verdict"),
}


def client_of(release):
    major, minor = release.split(".")[:2]
    return importlib.import_module(f"tests.released.client_{major}_{minor}")


def parameters(function):
    return [
        {"name": p.name, "kind": p.kind.name, "default": repr(p.default)}
        for p in inspect.signature(function).parameters.values()
    ]


def python_interface():
    found = {
        "functions": {},
        "fields": {},
        "bases": {},
        "members": {},
        "names": sorted(mstdb.__all__),
    }
    for name in mstdb.__all__:
        item = getattr(mstdb, name)
        if inspect.isfunction(item):
            found["functions"][name] = parameters(item)
        elif dataclasses.is_dataclass(item):
            found["fields"][name] = [field.name for field in dataclasses.fields(item)]
            found["functions"][name] = parameters(item)
            found["members"][name] = [member for member in dir(item) if member[0] != "_"]
        if inspect.isclass(item) and issubclass(item, Exception):
            found["bases"][name] = sorted(base.__name__ for base in item.__mro__)
    for name, method in inspect.getmembers(mstdb.Database, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            found["functions"][f"Database.{name}"] = parameters(method)
    return found


def command_interface(group=None, prefix=""):
    found = {}
    for name, command in (group or typer.main.get_command(build())).commands.items():
        if hasattr(command, "commands"):
            found |= command_interface(command, f"{name} ")
            continue
        found[prefix + name] = {
            "arguments": [p.nargs for p in command.params if p.param_type_name == "argument"],
            "required": sorted(
                p.opts[0] for p in command.params if p.required and p.opts[0][0] == "-"
            ),
            "flags": sorted(
                flag
                for p in command.params
                if p.param_type_name == "option"
                for flag in (*p.opts, *p.secondary_opts)
            ),
            "values_taken": {
                flag: 0 if p.is_flag else p.nargs
                for p in command.params
                if p.param_type_name == "option"
                for flag in p.opts
            },
        }
    return found


def plain(value, unpinned):
    """Reduce a result to what JSON holds, with None as the value of each `unpinned` key."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {k: None if k in unpinned else plain(item, unpinned) for k, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), unpinned)
    if isinstance(value, Sequence | Iterator) and not isinstance(value, str):
        return [plain(item, unpinned) for item in value]
    return None if value != value else value


def csv_cell(text):
    """Return a fraction as a float, whose last digits may differ between machines."""
    try:
        return float(text) if "." in text else text
    except ValueError:
        return text


def command_result(line, address):
    def printed(style):
        arguments = [*line.split(), style, "--db", address]
        result = CliRunner().invoke(build(arguments), arguments, catch_exceptions=False)
        assert result.exit_code == 0, f"{line}: {result.output}"
        return result.stdout

    as_json, rows = json.loads(printed("--json")), csv.DictReader(io.StringIO(printed("--csv")))
    first_rows = [{key: csv_cell(text) for key, text in row.items()} for row in rows][:3]
    return {"json": as_json, "csv": rows.fieldnames, "csv_rows": first_rows}


def relation_rows(db, name, columns):
    """Return the rows in the order of these columns, as a list for each column."""
    keys = [column for column in columns if column not in UNPINNED]
    rows = sorted(
        db.sql(f"SELECT {', '.join(keys)} FROM {name}"),
        key=lambda row: [(value is None, value) for value in row],
    )
    return {key: [row[place] for row in rows] for place, key in enumerate(keys)}


def results(client, address):
    """Run the client in the current folder, on an empty database."""
    with mstdb.connect(address) as db:
        unpinned = UNPINNED | client.CORRECTED
        found = {"library": plain(client.library_results(db), unpinned)}
        found["commands"] = {line: command_result(line, address) for line in client.COMMAND_LINES}
        found["relations"], found["rows"] = {}, {}
        for name in client.RELATIONS:
            empty = db.sql(f"SELECT * FROM {name} LIMIT 0")
            found["relations"][name] = [*empty.columns, *empty]
            found["rows"][name] = relation_rows(db, name, empty.columns)
    return json.loads(json.dumps(plain(found, unpinned)))


if __name__ == "__main__":
    print(f"Recording mstdb {mstdb.__version__} in {Path(mstdb.__file__).parent}", file=sys.stderr)
    record = {"python": python_interface(), "command_line": command_interface()}
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        record |= results(client_of(mstdb.__version__), "client.sqlite")
    sections = (
        f"{json.dumps(section)}: {{\n"
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for section, part in record.items()
    )
    sys.stdout.write("{\n" + ",\n".join(sections) + "\n}\n")
