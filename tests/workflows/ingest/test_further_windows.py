import numpy as np
import pandas as pd
import pytest

import mstdb

DAYS = pd.date_range("2024-01-01", periods=70, name="date")
PRICES = pd.DataFrame(np.random.default_rng(0).random((70, 5)) + 1, DAYS, [*"ABCDE"])
WINDOWS = {"kind": "prices", "window": 10, "step": 5}


def survival(db, experiment):
    return db.measure_table(experiment=experiment).to_frame()[["last", "survival"]]


@pytest.mark.parametrize(("first_row", "name"), [(0, "market"), (15, "market"), (0, "later")])
def test_a_longer_table_adds_only_its_new_windows(db, first_row, name):
    db.ingest_and_run([PRICES[:40]], "market", **WINDOWS)
    for stop in (55, 70, 70):
        db.ingest_and_run([PRICES[first_row:stop]], name, experiment="market", **WINDOWS)
    names = [graph.name for graph in db.graphs(experiment="market")]
    assert names == [f"market-w{place}" for place in range(12)]
    db.ingest_and_run([PRICES], "fresh", **WINDOWS)
    assert survival(db, "market").equals(survival(db, "fresh"))
    assert db.verify().ok


@pytest.mark.parametrize("name", ["market", "later"])
def test_revised_prices_are_refused_and_the_first_is_named(tmp_path, name):
    revised = PRICES.copy()
    revised.iloc[[12, 30], 2] = 7
    with mstdb.connect(tmp_path / "m.sqlite") as db:
        before = db.ingest_all([PRICES[:40]], "market", **WINDOWS)
        for table, cause in (
            (revised, '"C" at "2024-01-13"'),
            (PRICES.drop(DAYS[7]), "gained or lost times"),
            (PRICES[[*"BACDE"]], "another order"),
        ):
            with pytest.raises(mstdb.ConflictError, match=cause):
                db.ingest_all([table], name, experiment="market", **WINDOWS)
        assert db.graphs() == before
        db.ingest_all([PRICES[:40] ** 2], "another subject", experiment="market", **WINDOWS)
        assert len(db.graphs(experiment="market")) == 2 * len(before)
