"""Time several ways to do one job, turn by turn, and print their ratios."""

import statistics
import time
from collections.abc import Callable, Mapping
from typing import Any


def race(
    sides: Mapping[str, Callable[[], Any]],
    rounds: int = 5,
    before: Callable[[], object] = lambda: None,
    warm_up: bool = True,
    calls: int = 1,
) -> tuple[dict[str, list[float]], dict[str, Any]]:
    """Return each side's seconds a call, by round, and its last answer. `before` is not timed."""
    seconds: dict[str, list[float]] = {name: [] for name in sides}
    answers = {}
    for round_ in range(-warm_up, rounds):
        for name, work in sides.items():
            before()
            answers[name] = None  # freeing the last answer is no part of this one
            start = time.perf_counter()
            for _ in range(calls):
                answers[name] = work()
            if round_ >= 0:
                seconds[name].append((time.perf_counter() - start) / calls)
    return seconds, answers


def report(work: str, seconds: Mapping[str, list[float]], must: float, threads: str) -> None:
    """Print how many times as fast as its fastest peer the side "mstdb" is."""
    peer = min(set(seconds) - {"mstdb"}, key=lambda name: statistics.median(seconds[name]))
    ratios = [theirs / ours for theirs, ours in zip(seconds[peer], seconds["mstdb"], strict=True)]
    ratio = statistics.median(ratios)
    times = ", ".join(f"{name} {statistics.median(s):.4g} s" for name, s in seconds.items())
    print(
        f"{work}: {ratio:.2f}× {peer} ({min(ratios):.2f} to {max(ratios):.2f}), "
        f"must reach {must:.2g}×: {verdict(ratio >= must)}\n    {times}; threads: {threads}",
        flush=True,
    )


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
