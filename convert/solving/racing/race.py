"""Several ways to solve one model, each in a process of its own, until one of them settles it.

If there are more runners than cores, they take turns: each gets time in proportion to its share,
and whoever has the best solution or bound gets more. So the model itself decides which route it is given.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from functools import partial
from time import monotonic
from typing import NamedTuple

from convert.answers.decoding import Warn
from convert.solution import Solution
from convert.solving.children import Child, ready
from convert.solving.job import Deadline
from convert.solving.standing import Board, Finding, Standing
from formats.io.cores import usable_cores
from stages.ir.errors import CheckFailed, ConvertError, SolverFailed

_HEAD_START = 0.1  # seconds that the first runner has to itself, which is all that an easy model takes
_TURN = 0.1
_REWARD = 3  # the factor on the share of the runner that found the best solution, or the best bound


class Link(NamedTuple):
    """What a runner has of the race."""

    board: Board
    tell: Callable[[Finding], None] | None = None  # for findings from inside a solver's callback
    brief: bool = False  # as for a `Job`


class Runner(NamedTuple):
    name: str  # its format and its method
    share: float
    run: Callable[[Link], Iterator[Finding]]


class Race:
    """Its generators yield what is known whenever that grows, and end once that settles the model."""

    def __init__(self, runners: Sequence[Runner], standing: Standing, folder: str, warn: Warn) -> None:
        self._runners = {runner.name: runner for runner in runners}
        self._standing, self._board, self._warn = standing, Board(folder), warn
        self._told = standing.solution
        self._children: dict[str, Child[Finding]] = {}
        self._used = dict.fromkeys(self._runners, 0.0)  # by those still in the race: seconds over share
        self._failure: ConvertError | None = None
        self._head_start = _HEAD_START
        if standing.best:
            self._board.post(standing.best)

    def sprint(self) -> Iterator[Solution]:
        """The first runner alone and briefly, in this process. An easy model then needs no other."""
        name, self._head_start = next(iter(self._runners)), 0
        with suppress(SolverFailed):  # it will fail again in the race, where others can take over
            for finding in self._runners[name].run(Link(self._board, brief=True)):
                yield from self._take(name, finding)

    def run(self, deadline: Deadline, cores: int | None) -> Generator[Solution, None, None]:
        alone = Deadline(self._head_start)
        try:
            while self._used and not deadline.passed and not self._standing.is_settled:
                turn = sorted(self._used, key=self._used.__getitem__)[: cores or usable_cores()]
                if not alone.passed:
                    turn = list(self._used)[:1]
                yield from self._turn(turn, Deadline(min(_TURN, deadline.left)))
        finally:
            for child in self._children.values():
                child.end()
        if self._failure and not self._used and not self._standing.is_settled:
            if self._standing.best is None:
                raise self._failure
            self._warn(f"the search ended early: {self._failure.cause}")

    def _turn(self, turn: list[str], end: Deadline) -> Iterator[Solution]:
        began = monotonic()
        for name in turn:
            if name not in self._children:
                self._children[name] = Child(partial(_work, self._runners[name], self._board))
                self._children[name].start()
        while not end.passed and self._used.keys() >= set(turn) and not self._standing.is_settled:
            for name, child in self._children.items():
                child.pause(name not in turn)
            speaking = ready(self._children.values(), end.left)
            for name in [name for name, child in self._children.items() if child in speaking]:
                if name in self._used and not self._standing.is_settled:
                    yield from self._hear(name)
        for name in self._used.keys() & turn:
            self._used[name] += (monotonic() - began) / self._share(name)

    def _share(self, name: str) -> float:
        standing = self._standing
        leads = name in (standing.finder, standing.prover)
        return self._runners[name].share * (_REWARD if leads else 1)

    def _hear(self, name: str) -> Iterator[Solution]:
        try:
            finding = self._children[name].receive()
        except CheckFailed:
            raise
        except ConvertError as error:  # the others may do without it
            self._failure, finding = self._failure or error, None
        if finding is None:
            self._retire(name)
        else:
            yield from self._take(name, finding)

    def _take(self, name: str, finding: Finding) -> Iterator[Solution]:
        standing = self._standing
        standing.take(name, finding)
        if standing.best is finding and not standing.is_settled:
            self._board.post(finding)
        for wrong in standing.contradicted():
            self._warn(f"{wrong} ruled out a solution that holds, so its claims are disregarded")
            standing.disregard(wrong)
            self._retire(wrong)
        now = standing.solution
        if (now.status, now.objective, now.bound) != (
            self._told.status,
            self._told.objective,
            self._told.bound,
        ):
            self._told = now
            yield now

    def _retire(self, name: str) -> None:
        self._used.pop(name, None)
        if name in self._children:
            self._children[name].end()
            del self._children[name]


def _work(runner: Runner, board: Board, tell: Callable[[Finding], None]) -> Iterator[Finding]:
    return runner.run(Link(board, tell))
