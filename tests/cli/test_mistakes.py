import pytest

from tests import plain
from tests.conftest import SIX_NODES
from tests.processes import finished, under_limit

MISTAKES = {
    "ingest absent.csv": "absent.csv",
    "ingest . ": "Name the files in it",
    f"ingest {SIX_NODES.name} --format pdf": 'cannot be "pdf"',
    f"ingest {SIX_NODES.name} --weight cost": '"weight"',
    f"ingest {SIX_NODES.name} --unweighted": "read with other options",
    "run-mst six-node": 'Did you mean "six-nodes"',
    "run-mst six-nodes absent": '"absent"',
    "run-mst six-nodes --weights heavy": "inverse-product",
    "run-mst six-nodes --weights power:x": "power:2",
    "run-mst six-nodes --weights unit --weights correlation": "2 – 3",
    "run-mst six-nodes --weights uniform --seed -1": "seed",
    "run-mst --experiment absent": '"absent"',
    "generate lattice --nodes 9": "configuration",
    "generate ba --nodes 2": "at least 3 nodes",
    "generate ba --nodes 9 -m 0": "m cannot be 0",
    "generate ba --nodes 9 -p 0.5": "no parameter p",
    "generate er --nodes 9 -p 1.5": "probability",
    "generate configuration --nodes 9 --exponent 1": "exponent",
    "sweep s --nodes 9 --samples 0": "samples",
    "sweep s --nodes 9 --jobs 0": "jobs",
    "sweep s --nodes 9,1": "nodes",
    "sweep s --nodes 9 --weights original": "generated graph",
    "sql SELECT'\udcff'": "not valid text",
    "show one": '"one"',
    "show 7": "no run 7",
    "show 99999999999999999999": "no run",
    "alpha --weights unit": "No stored run",
    "alpha --plot alpha.docx": ".png",
    "alpha --plot absent/alpha.png": "folder",
    "export 1 tree.docx": "graphml",
    "draw 1 tree.txt": ".svg",
    "null-test six-nodes --samples 0": "samples",
    "clusters 1 -k 7": "from 1 to 6",
    "clusters 1 --threshold nan": "not a number",
}


def test_a_mistake_gets_cause_and_cure_and_changes_nothing(cli, address, tmp_path):
    (tmp_path / SIX_NODES.name).write_bytes(SIX_NODES.read_bytes())
    cli("ingest", SIX_NODES.name)
    cli("run-mst", "six-nodes")
    before = plain.dump(address)
    for command, mention in MISTAKES.items():
        result = cli(*command.split(), code=1)
        message = result.stderr.partition("Error: ")[2]
        assert mention in message, command
        assert (result.stdout, len(message.splitlines())) == ("", 2), command
    assert "Usage: " in cli("clusters", 1, code=2).stderr  # only a tracked run needs no cut
    assert plain.dump(address) == before


@pytest.mark.parametrize(
    "command",
    [
        *("run-mst", "delete", "clusters 1 -k 2 --threshold 3", "show"),
        *(
            "runs --csv --json",
            "runs --nodes ten",
            "generate ba --nodes 1.5",
            "explain 1 --limit -1",
        ),
        *("ingest a.csv --duplicates first", "sweep s --nodes 9 --keep all"),
        *("run-mst --experiment a --experiment=b", "alpha --experiment a --experiment b"),
        *("null-test g --weights min --weights max", "generate ba --nodes 5 --nodes 6"),
    ],
)
def test_wrong_usage_exits_with_two(sqlite_cli, command):
    assert "Usage: " in sqlite_cli(*command.split(), code=2).stderr


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("generate complete --nodes 3000000", "past the limit"),
        ("generate ba --nodes 1e11", "past the limit"),
        ("generate complete --nodes 20000", "GB of memory"),
        ("sweep s --nodes 10,200000000", "GB of memory"),
        ("sweep s --nodes 10 --samples 99999999999", "samples"),
        ("ingest huge.mtx", "past the limit"),
        ("ingest large.net", "GB of memory"),
    ],
)
def test_too_large_a_request_is_refused_under_a_cap_on_memory_and_time(tmp_path, command, cause):
    header = "%%MatrixMarket matrix coordinate real general\n"
    (tmp_path / "huge.mtx").write_text(f"{header}{10**11} {10**11} 1\n1 2 3\n")
    (tmp_path / "large.net").write_text(f"*Vertices {10**9}\n*Edges\n1 2 3\n")
    caps = [*under_limit("-v", 4 * 2**20), *under_limit("-t", 20)]
    _, err = finished(*command.split(), prefix=caps, cwd=tmp_path, code=1)
    assert cause in err
    assert not (tmp_path / "mstdb.sqlite").exists()


@pytest.mark.parametrize("command", ["report --out", "export 1 --format csv"])
def test_no_output_replaces_a_database(sqlite_cli, command):
    sqlite_cli("ingest", SIX_NODES)
    sqlite_cli("run-mst", "six-nodes")
    assert "is a database" in sqlite_cli(*command.split(), sqlite_cli.address, code=1).stderr
    assert sqlite_cli.json("verify") == []
