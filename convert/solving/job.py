"""What a solver is asked, and by when."""

from __future__ import annotations

from collections.abc import Callable
from math import inf
from time import monotonic
from typing import NamedTuple

from formats.answering.answer import Answer, Columns, Values


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self.limited = seconds is not None
        self._end = inf if seconds is None else monotonic() + seconds

    @property
    def left(self) -> float:
        return max(self._end - monotonic(), 0.0)

    @property
    def passed(self) -> bool:
        return not self.left


class Pace:
    """Limits how often news such as a better bound is sent: a few times a second."""

    _SECONDS = 0.2

    def __init__(self) -> None:
        self._next = Deadline(0)

    def is_due(self) -> bool:
        due = self._next.passed
        if due:
            self._next = Deadline(self._SECONDS)
        return due


class Job(NamedTuple):
    """A solver answers it with better and better solutions; its last answer is its verdict.

    With `apart`, it answers with a solution for each assignment of those variables, and then
    with "unsatisfiable".
    """

    path: str
    format: str
    columns: Columns
    deadline: Deadline
    library: str = ""  # the bundled solver to use, if no program is
    apart: list[int] | None = None
    may_be_stopped: bool = False  # so early solutions are worth some time
    tell: Callable[[Answer], None] | None = None  # for answers from inside a solver's callback
    start: Values | None = None  # of some variables, to try first
    cores: int | None = None  # for a solver with threads, if the user has said
    brief: bool = False  # it gives up after a small effort, and nothing has to stop it
    eager: bool = False  # good solutions matter more than a short proof


class Tightening:
    """The limits to try on a cost, for a solver that can only say whether one can be met.

    Steps double while they succeed, and halve the gap once one has failed, so a range of 10^9
    takes some sixty calls and the hard refutations come last.
    """

    def __init__(self, best: int) -> None:
        self.best = best
        self.floor: int | None = None  # no cost is lower
        self._step = 1

    @property
    def finished(self) -> bool:
        return self.floor is not None and self.floor >= self.best

    @property
    def limit(self) -> int:
        return self.best - self._step if self.floor is None else (self.floor + self.best - 1) // 2

    def met(self, cost: int) -> None:
        self.best = cost
        self._step *= 2

    def refuted(self) -> None:
        self.floor = self.limit + 1
