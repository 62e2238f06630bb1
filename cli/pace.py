"""Estimate how long a task will still take, from how fast it has been going."""

import math
from collections import deque

_SLICE_SECONDS = 0.5
_FEWEST_SLICES, _MOST_SLICES = 4, 200
_STALL = 4  # a slice that is this many times slower than usual was held up, as by the compiler
_PATIENCE_SECONDS = 60  # after this long, the start no longer spoils a plain estimate


class Pace:
    """The speed of a task, in slices of time. Its start and its stalls are left out."""

    def __init__(self, total: int | None, now: float) -> None:
        self.total, self.done = total, 0
        self._started = self._now = now
        self._slice_start: tuple[int, float] | None = None
        self._slices: deque[tuple[int, float]] = deque(maxlen=_MOST_SLICES)

    def advance(self, units: int, now: float) -> None:
        """Note that these units were finished at this time."""
        self.done, self._now = self.done + units, now
        if not units:
            return
        if self._slice_start is not None:
            done, then = self._slice_start
            if now - then < _SLICE_SECONDS:
                return
            self._slices.append((self.done - done, now - then))
        self._slice_start = self.done, now

    @property
    def is_over(self) -> bool:
        return self.total is not None and 0 < self.total <= self.done

    def time_left(self) -> str | None:
        """Return words such as "about 2:05 left", or None while it is too early to tell."""
        if not self.total or not self.done:
            return None
        if len(self._slices) >= _FEWEST_SLICES:
            usual = sorted(units / time for units, time in self._slices)[len(self._slices) // 2]
            kept = [(units, time) for units, time in self._slices if units / time * _STALL > usual]
        elif self._now - self._started >= _PATIENCE_SECONDS:
            kept = [(self.done, self._now - self._started)]
        else:
            return None
        rate = sum(units for units, _ in kept) / sum(time for _, time in kept)
        minutes, seconds = divmod(math.ceil(max(self.total - self.done, 0) / rate), 60)
        hours, minutes = divmod(minutes, 60)
        return f"about {f'{hours}:{minutes:02}' if hours else minutes}:{seconds:02} left"
