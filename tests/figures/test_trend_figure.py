import warnings
from datetime import datetime, timedelta

import pytest

from mstdb.figures.studies.trend_figure import trend_figure
from mstdb.results.many_trees import TrendPoint

SERIES = {
    "measure": "tree_weight",
    "against": "last",
    "runs": 1,
    "mean": 1.0,
    "stderr": None,
    "model": "file",
    "parameters": "{}",
    "objective": "minimum",
    "ties": "id",
    **dict.fromkeys(("scheme", "n_nodes", "experiment", "group")),
}


# Most of these lie just under 5 of one unit of time, where the next unit would need too many ticks.
@pytest.mark.parametrize("days", [0, 4 / 1440, 4 / 24, 4, 110, 1500, 40_000])
def test_any_span_of_dates_gets_ticks_without_a_warning(days):
    first = datetime(2020, 1, 1)
    dates = [first, first + timedelta(days)]
    points = [TrendPoint(**SERIES, x=date.isoformat()) for date in dates]
    with warnings.catch_warnings(action="error", category=UserWarning):
        ticks = trend_figure(points, joined=True).axes[0].get_xticks()
    assert 2 <= len(ticks) <= 10
