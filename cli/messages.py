"""Notes and progress on stderr: a bar on a terminal, plain lines anywhere else."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from mstdb.feedback import Advance, display, log
from mstdb.output import printable

from .pace import Pace
from .process import tell

_QUIET_SECONDS = 1.0  # work that is over by then shows no progress
_LINE_SECONDS = 10.0
_FRAMES_PER_SECOND = 4


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def showing_feedback() -> Iterator[None]:
    handler, level = _Notes(), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    # Matplotlib tells of its font cache while it is imported, which is of no use to our users.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    token = display.set(_bar if sys.stderr.isatty() else _lines)
    try:
        yield
    finally:
        display.reset(token)
        log.setLevel(level)
        log.removeHandler(handler)


@contextmanager
def _lines(task: str, total: int | None) -> Iterator[Advance]:
    """Show progress as a line now and then. The first estimate comes as soon as there is one."""
    pace, due = Pace(total, time.monotonic()), time.monotonic() + _QUIET_SECONDS
    has_estimated = False

    def advance(units: int) -> None:
        nonlocal due, has_estimated
        pace.advance(units, now := time.monotonic())
        if not pace.done or pace.is_over or (now < due and has_estimated):
            return
        left = pace.time_left()
        if now < due and left is None:
            return
        due, has_estimated = now + _LINE_SECONDS, left is not None
        so_far = f"{pace.done / total:.0%}" if total else f"{pace.done:,} so far"
        tell(f"{task}: {so_far}, {left}" if left else f"{task}: {so_far}")

    yield advance


@contextmanager
def _bar(task: str, total: int | None) -> Iterator[Advance]:
    """Show progress as a bar, once the task has turned out to be slow."""
    pace, due = Pace(total, time.monotonic()), time.monotonic() + _QUIET_SECONDS
    redraw = None

    def advance(units: int) -> None:
        nonlocal redraw, due
        pace.advance(units, now := time.monotonic())
        if now >= due and not pace.is_over:
            redraw = redraw or stack.enter_context(_rich_bar(task, pace))
            redraw()
            due = now + 1 / _FRAMES_PER_SECOND

    with ExitStack() as stack:
        yield advance


@contextmanager
def _rich_bar(task: str, pace: Pace) -> Iterator[Callable[[], None]]:
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.fields[left]}"),
        console=Console(file=sys.stderr, markup=False),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=_FRAMES_PER_SECOND,
    ) as bar:
        key = bar.add_task(printable(task), total=pace.total, completed=pace.done, left="")
        yield lambda: bar.update(key, completed=pace.done, left=pace.time_left() or "")
