"""A header that is written as a comment, as GrapeTree writes it."""

import pytest

import mstdb


@pytest.mark.parametrize("title", [(), ("Weekly report,,,", ",,,")])
@pytest.mark.parametrize("label", ["a", "#N/A", "#17b"])
def test_titles_above_it_and_a_marked_row_below_it_change_nothing(tmp_path, title, label):
    rows = (f"{label},1,2,3", "b,1,2,2", "c,3,3,3", "d,3,3,1")
    path, later = tmp_path / "first.csv", tmp_path / "later.csv"
    path.write_text("\n".join([*title, "#Name,L1,L2,L3", *rows]))
    later.write_text("Name,L3,L1,L2\nb,2,1,2\n")
    with mstdb.connect(tmp_path / "db.sqlite") as db:
        (run,) = db.ingest_and_run(path, "g", kind="profiles")
        assert list(db.tree(run).labels) == [label, "b", "c", "d"]
        assert db.update("g", later).unchanged == 1
