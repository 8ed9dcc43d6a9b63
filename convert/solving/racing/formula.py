"""One conversion of a model in a SAT solver, with its best solution. Costs are objectives to minimise."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from time import process_time
from zlib import crc32

import numpy as np
from pysat import solvers

from convert.solving.clause_files import ClauseFile
from convert.solving.racing.ceiling import Ceiling
from convert.solving.racing.neighbourhoods import Kind, Neighbourhoods
from convert.solving.racing.questions import Question
from convert.solving.with_pysat import literals_of, loaded, solve_near
from convert.solving.written import Written
from stages.ir.arrays import Array, integers

_USUAL_CLAUSES = 400_000
_FEWEST_CONFLICTS = 30
_FEWEST_FOR_LOCAL = 100  # variables: a smaller formula is solved sooner as a whole


class Formula:
    def __init__(self, written: Written, solver: str) -> None:
        began, file = process_time(), ClauseFile(written.path)
        self.written, self._seed = written, crc32(solver.encode())
        self.count = len(written.conversion.file.columns)
        self.solver = loaded(getattr(solvers, solver), file, self.count)
        soft = file.soft()
        self._weights = integers([weight for weight, _ in soft])
        self.cheap = np.array([literal for _, literal in soft], dtype=np.int64)
        self._offset = written.conversion.file.sign * written.conversion.file.offset
        if solver != "Cadical195":  # CaDiCaL never leaves set phases, and these may be far from a solution
            self.solver.set_phases(self.cheap.tolist())
        self._effort = min(_USUAL_CLAUSES / max(len(written.conversion.model.clauses), 1), 1)
        self.truth = np.zeros(0, dtype=bool)  # by column, in the last solution
        self._phases: list[int] = []
        self.whole = Question()
        self._asked: Question | None = None  # last, about this solution
        self._ceiling: Ceiling | None = None
        self._beaten: int | None = None  # every solution from now on is better than this
        self._centred = False
        self.seconds_to_make = written.seconds + process_time() - began

    def solve(self, assumptions: list[int], conflicts: float) -> bool | None:
        """A conflict takes longer on a large formula, so that gets fewer."""
        self.solver.conf_budget(max(int(conflicts * self._effort), _FEWEST_CONFLICTS))
        found: bool | None = self.solver.solve_limited(assumptions=assumptions)
        return found

    def take_solution(self) -> int:
        """Returns its cost in the file. That is the user's, or more if a helper variable has slack."""
        model = self.solver.get_model()
        self.truth = np.append([False], np.fromiter(model, np.int32, self.count) > 0)
        self._phases = model + self.cheap.tolist()
        self._asked, self._centred = None, False
        paid = self.truth[abs(self.cheap)] != (self.cheap > 0)
        return self._offset + sum(self._weights[paid].tolist())

    def demand_better_than(self, cost: int) -> None:
        if cost != self._beaten:
            self._beaten = cost
            self.solver.add_clause([self.at_most(cost - 1)])

    def at_most(self, cost: int) -> int:
        """A literal which implies that the cost is at most this. No later limit may be above the first."""
        self._ceiling = self._ceiling or Ceiling(self.written, self.solver, cost + 1)
        return self._ceiling.at_most(cost)

    def turn_to(self, question: Question) -> None:
        """Have the solver try the best solution's values first, unless it goes on with the same question."""
        if question is not self._asked:
            self._asked = question
            self.solver.set_phases(self._phases)

    @cached_property
    def _around(self) -> Neighbourhoods:
        return Neighbourhoods(self.written, self.cheap, self._seed)

    @cached_property
    def local(self) -> list[Question]:
        return [Question(kind) for kind in self._around.kinds] if self.count >= _FEWEST_FOR_LOCAL else []

    def pins(self, kind: Kind) -> tuple[Array, Array]:
        if not self._centred:
            self._centred = True
            self._around.centre_on(self.truth)
        return self._around.pins(kind)

    def user_values(self) -> dict[int, int]:
        return self.written.decoder.user_values(dict.fromkeys(np.flatnonzero(self.truth).tolist(), 1))

    def solve_near(self, values: Mapping[int, int]) -> bool:
        return solve_near(self.solver, literals_of(self.written.in_file(values, whole=False)))
