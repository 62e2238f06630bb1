"""A program written against a release keeps working. Names, fields and keys may only be added.

Each `released/X.Y.0.json` is what `released/record.py` printed under that release. Never edit one.
"""

import inspect
import json
from pathlib import Path

import pytest

from tests.released import record

RECORDS = {
    path.stem: json.loads(path.read_text())
    for path in sorted(Path(record.__file__).parent.glob("*.json"))
}
NO_DEFAULT = repr(inspect.Parameter.empty)


@pytest.fixture(params=RECORDS)
def release(request):
    return request.param


def differences(released, now, where=""):
    """Yield each place where `now` lacks or changes something of `released`."""
    if isinstance(released, dict) and isinstance(now, dict):
        for key, value in released.items():
            if key in now:
                yield from differences(value, now[key], f"{where}/{key}")
            else:
                yield f"{where}/{key} is gone"
    elif isinstance(released, list) and isinstance(now, list) and len(released) == len(now):
        for place, pair in enumerate(zip(released, now, strict=True)):
            yield from differences(*pair, f"{where}/{place}")
    elif isinstance(released, float) and isinstance(now, float):
        # Fits go through each machine's own logarithm and an optimiser.
        if now != pytest.approx(released, rel=1e-5 if "fit" in where else 1e-11, abs=1e-14):
            yield f"{where} was {released}, and is {now}"
    elif released != now:
        yield f"{where} was {released!r}, and is {now!r}"


def test_the_comparison_sees_losses_and_changes_but_allows_additions():
    released = {"a": [1, {"b": 0.5}], "c": "x"}
    assert not list(differences(released, {"a": [1, {"b": 0.5, "new": 1}], "c": "x", "d": 0}))
    assert len(list(differences(released, {"a": [1, {"b": 0.51}]}))) == 2


def test_public_names_fields_and_errors_stay(release):
    released, now = RECORDS[release]["python"], record.python_interface()
    assert set(released["names"]) <= set(now["names"])
    for name, fields in released["fields"].items():
        assert now["fields"][name][: len(fields)] == fields, name
    for name, bases in released["bases"].items():
        assert set(bases) <= set(now["bases"][name]), name
    for name, members in released.get("members", {}).items():
        assert set(members) <= set(now["members"][name]), name


def test_every_released_call_still_binds(release):
    functions = record.python_interface()["functions"]
    for name, released in RECORDS[release]["python"]["functions"].items():
        now = {parameter["name"]: parameter for parameter in functions[name]}
        positional = [p["name"] for p in released if p["kind"].startswith("POSITIONAL")]
        assert list(now)[: len(positional)] == positional, name
        for old in released:
            new = now.pop(old["name"])
            assert new["kind"] in (old["kind"], "POSITIONAL_OR_KEYWORD"), (name, old)
            assert old["default"] in (new["default"], NO_DEFAULT), (name, old)
        required = [
            p for p in now.values() if p["default"] == NO_DEFAULT and "VAR" not in p["kind"]
        ]
        assert not required, name


def test_commands_keep_their_arguments_and_flags(release):
    now = record.command_interface()
    for name, released in RECORDS[release]["command_line"].items():
        assert now[name]["arguments"] == released["arguments"], name
        assert set(released["flags"]) <= set(now[name]["flags"]), name
        assert set(now[name]["required"]) <= set(released["required"]), name
        assert released.get("values_taken", {}).items() <= now[name]["values_taken"].items(), name


def test_a_client_gets_the_released_values_keys_and_columns(
    release, address, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    client = record.client_of(release)
    released = record.plain(RECORDS[release], client.CORRECTED)
    now = record.results(client, address)
    broken = [
        *differences(released["library"], now["library"], "library"),
        *differences(released.get("rows", {}), now["rows"], "SQL"),
    ]
    for line, then in released["commands"].items():
        keys, keys_now = then.pop("csv"), now["commands"][line]["csv"]
        broken += differences(then, now["commands"][line], line)
        if line.startswith("compare"):  # a row for each run: the keys of the other runs come last
            keys_now = [key for key in keys_now if key in keys]
        broken += differences(keys, keys_now[: len(keys)], f"{line}/CSV header")
    for name, columns in released["relations"].items():
        broken += differences(columns, now["relations"][name][: len(columns)], f"{name}/columns")
    assert not broken, "\n".join(broken[:40])
