"""Notes and progress on stderr: a bar on a terminal, plain lines anywhere else."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from mstdb.feedback import Advance, display, log
from mstdb.output import printable

from .process import tell

_QUIET_SECONDS = 1.0  # work that is over by then shows no progress
_LINE_SECONDS = 10.0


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
    started = time.monotonic()
    done, due = 0, started + _QUIET_SECONDS

    def advance(units: int) -> None:
        nonlocal done, due
        done += units
        now = time.monotonic()
        if now < due or not done or (total and done >= total):
            return
        due = now + _LINE_SECONDS
        if total and now - started < _LINE_SECONDS and done < total / 4:
            tell(f"{task}: {done / total:.0%}")  # start-up would swamp an estimate
        elif total:
            minutes, seconds = divmod(round((now - started) * (total - done) / done), 60)
            tell(f"{task}: {done / total:.0%}, about {minutes}:{seconds:02} left")
        else:
            tell(f"{task}: {done:,} so far")

    yield advance


@contextmanager
def _bar(task: str, total: int | None) -> Iterator[Advance]:
    due = time.monotonic() + _QUIET_SECONDS
    done, show = 0, None

    def advance(units: int) -> None:
        nonlocal done, show
        done += units
        if show:
            show(units)
        elif time.monotonic() >= due and not (total and done >= total):
            show = stack.enter_context(_rich_bar(task, total, done))

    with ExitStack() as stack:
        yield advance


@contextmanager
def _rich_bar(task: str, total: int | None, done: int) -> Iterator[Advance]:
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("left"),
        console=Console(file=sys.stderr, markup=False),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    ) as bar:
        key = bar.add_task(printable(task), total=total, completed=done)
        yield lambda units: bar.advance(key, units)
