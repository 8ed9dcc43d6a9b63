"""Timing each side several times. They take turns, so that a slow spell of the machine hits them all."""

from collections.abc import Callable, Iterable

from benchmarks.plumbing.process import Run

Weighed = tuple[Run, int | None]  # a conversion, and the bytes that it wrote


def rank(conversion: Weighed) -> tuple[bool, float]:
    """One that failed comes last, however soon it stopped."""
    run, _ = conversion
    return not run.done, run.cpu


def fastest_of(runs: int, sides: Iterable[Callable[[], Weighed]]) -> list[Weighed]:
    """The best run of each side."""
    sides = list(sides)
    turns = [[side() for side in sides] for _ in range(runs)]
    return [min(own, key=rank) for own in zip(*turns, strict=True)]
