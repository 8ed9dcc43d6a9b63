"""The constraints from which a stage has proved that there is no solution.

No stage keeps reasons, since that would slow down every conversion. Once the result is known to be false,
the stages run again: on ever more constraints around the one that failed, until they fail again, and then on
ever fewer of those. This may take about three times as long as the stages took, and two seconds more.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from math import inf
from time import monotonic

import numpy as np

from convert.inspection.explain.parts import Parts
from convert.solution import OutOfTime
from stages import waterfall
from stages.ir.arrays import Array
from stages.ir.errors import ConvertError
from stages.ir.model import Model
from stages.ir.walks import variables_under
from stages.nested.unsatisfiable import false_origin
from stages.settings import Settings

_SPARE_SECONDS = 2.0


class Refutation:
    """`stage` is the first of the stages to find that there is no solution, if any does."""

    def __init__(self, parts: Parts, settings: Settings, stages: Sequence[str], seconds: float = inf) -> None:
        start = monotonic()
        self._parts, self._settings, self._stages = parts, settings, stages
        self.stage: str | None
        self.stage, self._origin = self._failure(parts.model) or (None, 0)
        self._stages = stages[: stages.index(self.stage) + 1] if self.stage else ()
        self._end = start + min(3 * (monotonic() - start) + _SPARE_SECONDS, seconds)

    def culprits(self) -> Array | None:
        """Parts that the stages refute; None if no such set was found in time."""
        smallest = None
        with suppress(OutOfTime):
            for chosen in self._shrinking(self._enough_around(self._origin)) if self.stage else ():
                smallest = np.array(chosen, dtype=np.int64)
        return smallest

    def _failure(self, model: Model) -> tuple[str, int] | None:
        """The stage, and the origin at which it failed."""
        # Without names to keep, a run on a few constraints costs little however large the model is.
        model = replace(model, declared={}, definitions={}, output=[], shown=None)
        with suppress(ConvertError):
            for stage in self._stages:
                model = waterfall.run_stage(stage, model, self._settings)
                if (origin := false_origin(model)) is not None:
                    return stage, origin
        return None

    def _check_time(self) -> None:
        if monotonic() > self._end:
            raise OutOfTime

    def _is_refuted(self, chosen: list[int]) -> bool:
        self._check_time()
        with_given = np.concatenate((self._parts.given, np.array(chosen, dtype=np.int64)))
        return self._failure(self._parts.only(with_given)) is not None

    def _enough_around(self, origin: int) -> list[int]:
        nearest = self._by_distance(origin)
        chosen = list(islice(nearest, 1))
        while not self._is_refuted(chosen) and (more := list(islice(nearest, 3 * len(chosen)))):
            chosen += more
        return chosen

    def _by_distance(self, origin: int) -> Iterator[int]:
        """The user's parts: those of the origin, those that share a variable with them, and so on."""
        parts = self._parts
        order = np.flatnonzero(parts.origins == origin).tolist()
        yield from order if origin >= 0 else ()
        scopes, users = [], defaultdict(list)
        for part in range(len(parts)):
            self._check_time()
            scopes.append(variables_under([parts.statements.node(part)]))
            for variable in scopes[-1]:
                users[variable].append(part)
        seen = set(order)
        for part in order:  # grows on the way
            for variable in scopes[part]:
                reached = [user for user in users.pop(variable, ()) if user not in seen]
                seen.update(reached)
                order += reached
                yield from (user for user in reached if parts.origins[user] >= 0)
        yield from (part for part in parts.own.tolist() if part not in seen)

    def _shrinking(self, chosen: list[int]) -> Iterator[list[int]]:
        """Runs of names are left out with all their parts, the farthest first, and then runs half as long."""
        yield chosen
        by_name = defaultdict(list)
        for part in chosen:
            by_name[self._parts.name(part)].append(part)
        named = list(by_name.values())
        length = len(named)
        while length:
            for end in range(len(named), 0, -length):
                rest = named[: max(end - length, 0)] + named[end:]
                if self._is_refuted(fewer := list(chain.from_iterable(rest))):
                    named = rest
                    yield fewer
            length //= 2
