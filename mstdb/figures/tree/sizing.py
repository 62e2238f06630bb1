"""Sizes for the marks that stand for nodes. A mark's area grows in step with its value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mstdb.attributes import Value, is_numeric
from mstdb.errors import InputError
from mstdb.figures.literal_text import shown
from mstdb.figures.tree.annotated import Dates
from mstdb.figures.tree.colouring import date_text, days_of, plain_number, spread
from mstdb.figures.tree.relaxation import Floats, Indices
from mstdb.option_names import option

_MOST_CATEGORIES = 8
_WIDEST_PIE = 12.0  # times the width of a single node


@dataclass(frozen=True, eq=False)
class Sizing:
    title: str
    share: Floats  # by mark: 0 for the smallest area, and 1 for the largest
    key: Sequence[tuple[float, str]]  # shares, and what they stand for
    ratio: float | None = None  # of the largest width to the smallest, where that has a meaning

    def widths(self, share: Floats, smallest: float, largest: float) -> Floats:
        largest = largest if self.ratio is None else smallest * self.ratio
        return np.sqrt(smallest**2 + (largest**2 - smallest**2) * share)


def alike(n_marks: int) -> Sizing:
    return Sizing("", np.zeros(n_marks), [])


def by_degree(title: str, degree: Indices, hub: int) -> Sizing:
    """Size by degree. Only a degree that is `hub` above the least can get the largest mark."""
    most = int(degree.max(initial=0))
    least = int(degree.min(initial=most))
    span = max(most - least, hub, len(degree) ** 0.4)
    key = [((k - least) / span, f"{k:,}") for k in _whole_steps(max(1, least), most)]
    return Sizing(title, (degree - least) / span, key)


def by_count(count: Indices) -> Sizing:
    """Size pies by the number of their nodes, in proportion unless some would be too wide."""
    most = int(count.max(initial=1))
    span = max(1, most - 1)
    rounds = [k * 10**power for power in range(6) for k in (1, 2, 5) if k * 10**power <= most]
    steps = rounds if len(rounds) <= 4 else sorted({1, *rounds[::-2][:3]})
    key = [((k - 1) / span, f"{k:,}") for k in steps]
    return Sizing("Nodes", (count - 1) / span, key, min(most**0.5, _WIDEST_PIE))


def by_values(title: str, column: Sequence[Value], mark: Indices) -> Sizing:
    """Size by a column. A mark of several nodes takes their mean; one with no value is smallest."""
    if is_numeric(column):
        return _by_number(title, np.array(column, dtype=float), mark, plain_number)
    if all(value is None for value in column):
        return alike(int(mark.max(initial=-1)) + 1)
    return _by_category(title, column, mark.max() + 1 < len(mark))


def by_date(title: str, dates: Dates, mark: Indices) -> Sizing:
    """Size by time: the later, the larger."""
    if np.isnat(dates).all():
        return alike(int(mark.max(initial=-1)) + 1)
    return _by_number(title, days_of(dates), mark, date_text)


def _by_number(title: str, values: Floats, mark: Indices, text: Callable[[float], str]) -> Sizing:
    n_marks = int(mark.max()) + 1
    merged = n_marks < len(mark)
    known = ~np.isnan(values)
    count = np.bincount(mark[known], minlength=n_marks)
    mean = np.bincount(mark[known], values[known] / count[mark[known]], n_marks)
    low, high = float(mean[count > 0].min()), float(mean[count > 0].max())
    middle = float(f"{low / 2 + high / 2:.2g}")
    middle = middle if (values[known] % 1).any() else float(round(middle))
    steps = np.unique([low, middle if low < middle < high else low, high])
    key = list(zip(spread(steps, low, high).tolist(), map(text, steps), strict=True))
    share = spread(np.where(count > 0, mean, low), low, high)
    return Sizing(f"{title} (mean)" if merged else title, share, key)


def _by_category(title: str, column: Sequence[Value], merged: bool) -> Sizing:
    names = sorted({str(value) for value in column if value is not None})
    if merged or len(names) > _MOST_CATEGORIES:
        reason = (
            "merged nodes may differ in it"
            if merged
            else f"it has {len(names):,} values, and sizes can show {_MOST_CATEGORIES}"
        )
        raise InputError(
            f'Cannot size nodes by the text "{title}": {reason}.\n'
            f"Show it with {option('color', title)} instead."
        )
    texts: list[Value] = [*([None] if None in column else []), *names]
    share = dict(zip(texts, (np.linspace(0, 1, len(texts)) ** 2).tolist(), strict=True))
    key = [(share[text], shown(str(text or "no value"), 40)) for text in texts]
    return Sizing(title, np.array([share[value] for value in column]), key)


def _whole_steps(least: int, most: int) -> list[int]:
    return sorted({round(k) for k in np.geomspace(least, most, 4).tolist()}) if most else []
