"""Whether release 1.1 read each known file, and the `content_hash` that it gave.

The tests that ingest these files compare their results with the record. To record it again, run
this file with release 1.1 first on PYTHONPATH.
"""

import json
import os
import tempfile
from functools import cache
from pathlib import Path

from mstdb.cli.app import build
from typer.testing import CliRunner

FOLDER = Path(__file__).parent
RECORD = FOLDER / "released-1.1.json"


def key(file, flags=()):
    return " ".join([str(file), *flags])


def ingested_hash(path, flags, address):
    """Ingest a file, and return its graph's hash, or None if it is refused."""
    arguments = ["ingest", str(path), *flags, "--json"]
    result = CliRunner().invoke(build(arguments), arguments, env={"MSTDB_URL": str(address)})
    assert isinstance(result.exception, SystemExit | None), result.exception
    return None if result.exit_code else json.loads(result.stdout)[0]["content_hash"]


@cache
def released():
    return json.loads(RECORD.read_text(encoding="utf-8"))


def write_case(case, folder=Path()):
    """Write the file of a small case into the working folder, or another."""
    if "python" in case:
        exec(case["python"], {})
    else:
        (folder / case["file"]).write_bytes(case["text"].encode(case.get("encoding", "utf-8")))
    return folder / case["file"]


def listed_files(shared):
    """Yield the public files whose `expected.json` gives their options, with those options."""
    for folder in ("networks", "files", "tables"):
        for entry in json.loads((shared / folder / "expected.json").read_text(encoding="utf-8")):
            yield f"{folder}/{entry['file']}", entry.get("ingest", [])


def other_files(shared):
    """Yield the remaining public data files, with the options that read them."""
    listed = {file for file, _ in listed_files(shared)}
    for path in sorted(shared.glob("*/**/*")):
        file = path.relative_to(shared).as_posix()
        is_data = path.suffix not in ("", ".json", ".md", ".py", ".pyc", ".tex", ".fas")
        if path.is_file() and is_data and file not in listed:
            series = (
                ["--kind", "series", "--transpose"] if path.parent.parent.name == "subjects" else []
            )
            yield file, ["--kind", "profiles"] if ".profile" in file else series


def record(shared):
    hashes = {}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for file, flags in [*listed_files(shared), *other_files(shared)]:
            hashes[key(file, flags)] = ingested_hash(shared / file, flags, f"{len(hashes)}.sqlite")
        for name in ("edge-cases", "misreads"):
            for case in json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8")):
                path, flags = write_case(case), case.get("ingest", [])
                hashes[case["why"]] = ingested_hash(path, flags, f"{len(hashes)}.sqlite")
    RECORD.write_text(json.dumps(hashes, indent=0, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    record(FOLDER.parents[2].resolve() / "shared")
