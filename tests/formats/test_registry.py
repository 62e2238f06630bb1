import re

import numpy as np
import pytest

from mstdb.errors import InputError
from mstdb.formats.items import Network
from mstdb.formats.options import ReadOptions
from mstdb.formats.registry import FORMATS, Format, find_format, readable, writable
from mstdb.lazy import load


def read_chain(text, options):
    """Read "a 1 b 2 c": a path, with the weights between its nodes."""
    words = text.data.decode().split()
    ends = np.arange(len(words[::2]), dtype=np.int32)
    return [Network(words[::2], ends[:-1], ends[1:], np.array(words[1::2], float), "chain")]


def test_a_new_format_is_one_function_and_one_record(sqlite_cli, tmp_path, monkeypatch):
    record = Format("chain", "a chain", read_chain, extensions=("chn",))
    monkeypatch.setitem(FORMATS, "chain", record)
    (tmp_path / "one.chn").write_text("a 1 b 2.5 c")
    (tmp_path / "two.txt").write_text("a 4 b")
    assert "Read a chain." in sqlite_cli("ingest", "one.chn").stderr
    sqlite_cli("ingest", "two.txt", "--format", "chain")
    weights = [sqlite_cli.json("run-mst", name)[0]["tree_weight"] for name in ("one", "two")]
    assert weights == [3.5, 4]
    with pytest.raises(InputError, match="chain"):
        ReadOptions(format="chian")


def test_a_new_writer_is_found_by_its_extension(sqlite_cli, tmp_path, monkeypatch):
    record = Format("names", "a list", writer=lambda tree: tree.labels, extensions=("n",))
    monkeypatch.setitem(FORMATS, "names", record)
    (tmp_path / "g.txt").write_text("a b 1\nb c 2\n")
    sqlite_cli("ingest", "g.txt", "--run")
    sqlite_cli("export", "1", "tree.n")
    assert (tmp_path / "tree.n").read_text() == "abc"


@pytest.mark.parametrize("format", FORMATS.values(), ids=FORMATS)
def test_a_record_names_real_functions_and_shares_no_name(format):
    for function in filter(None, (format.reader, format.writer, format.confirms)):
        assert callable(load(function))
    for name in (format.name, *format.aliases, *format.extensions):
        assert find_format(name, [*readable(), *writable()]) is format


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "pionts"}, "points, profiles"),
        ({"kind": "points", "metric": "hamming"}, "euclidean, manhattan"),
        ({"metric": "cosine"}, "Pass --kind"),
        ({"id": 1}, "Pass --kind"),
        ({"transpose": True}, "Pass --kind"),
        ({"kind": "points", "source": "a"}, "--source applies to a network"),
        ({"kind": "distances", "keep_zeros": False}, "--no-keep-zeros applies to a network"),
    ],
)
def test_options_for_tables_and_for_networks_do_not_mix(read, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read("a b 1\n", **options)
