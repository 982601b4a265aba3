"""Time contenders in turn in one process, so that the machine's drift touches all alike."""

import statistics
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, NamedTuple

_ROUNDS = 21
_SECONDS_PER_TURN = 0.03


@dataclass(frozen=True)
class Contender:
    """`run` does `share` of the work: a slow peer is timed on a part, and its time scaled up."""

    name: str
    run: Callable[[], Any]
    error: Callable[[Any], float] | None = None
    share: float = 1.0
    setting: Callable[[], AbstractContextManager[Any]] = nullcontext  # around its turns, untimed


class Result(NamedTuple):
    name: str
    seconds: float  # an option
    error: float | None


results: dict[str, list[Result]] = {}
"""Every race so far, by its title."""


def median_seconds(contenders: Sequence[Contender], rounds: int = _ROUNDS) -> list[float]:
    repeats = []
    for contender in contenders:
        _seconds(contender, 1)  # load tables and warm caches
        repeats.append(max(1, int(_SECONDS_PER_TURN / _seconds(contender, 1))))
    turns = [
        [
            _seconds(each, count) / each.share
            for each, count in zip(contenders, repeats, strict=True)
        ]
        for _ in range(rounds)
    ]
    return [statistics.median(times) for times in zip(*turns, strict=True)]


def race(
    title: str, contenders: Sequence[Contender], options: int = 1, rounds: int = _ROUNDS
) -> None:
    """Print each contender's time, its ratio to the first one's, and its largest error."""
    seconds = median_seconds(contenders, rounds)
    print(f"\n{title}\n  {'':34}{'time':>11}{'each':>12}{'ratio':>9}{'error':>10}")
    for contender, taken in zip(contenders, seconds, strict=True):
        with contender.setting():
            largest = contender.error(contender.run()) if contender.error else None
        results.setdefault(title, []).append(Result(contender.name, taken / options, largest))
        error = "" if largest is None else f"{largest:.1e}"
        print(
            f"  {contender.name:34}{duration(taken):>11}{duration(taken / options):>12}"
            f"{taken / seconds[0]:>9.2f}{error:>10}",
            flush=True,
        )


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def _seconds(contender: Contender, count: int) -> float:
    run = contender.run
    with contender.setting():
        start = time.perf_counter()
        for _ in range(count):
            run()
        return (time.perf_counter() - start) / count
