"""The error rates in docs/methods.md. Without --long, each case gets only its first trials."""

from pathlib import Path

import pytest
from scipy import stats

from benchmarks.error_rates import cases, table_row

METHODS = (Path(__file__).parents[2] / "docs" / "methods.md").read_text(encoding="utf-8")
CASES = {f"{case.data}: {case.finding}": case for case in cases()}


@pytest.mark.parametrize("name", CASES)
def test_a_verdict_is_right_as_often_as_promised(is_long, name):
    case = CASES[name]
    if is_long:
        count = case.measure(case.trials)
        assert case.least <= count / case.trials <= case.most
        assert table_row(case, count) in METHODS
        return
    if (case.least, case.most) == (0, 1) or "30 trees" in case.data:
        pytest.skip("only with --long")
    trials = case.trials // (10 if "exponent's" in case.finding else 4)
    # The bounds are rates, so a few trials may stray from them by chance.
    low, high = stats.binom.ppf([0.01, 0.99], trials, [case.least, case.most])
    assert low <= case.measure(trials) <= high
