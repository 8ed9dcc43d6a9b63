"""CP-SAT's own files, solved with OR-Tools if that is installed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any

from convert.solving.job import Job
from formats.answering.answer import Answer, Values
from formats.cpsat.answer import read
from stages.ir.errors import SolverFailed

try:
    from ortools.sat.python import cp_model
except ImportError as error:
    raise SolverFailed(
        f"cpsat needs OR-Tools: {error}", "`pip install ortools`, or name a --solver"
    ) from None

_LONG_COEFFICIENT = re.compile(r"coeffs:\[[^\]]*\d{10}")
_BATCH = 1000  # solutions listed in one run
_REPEATS = 30  # in a row, after which a new run is quicker


def answers(job: Job) -> Iterator[Answer]:
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    if not hasattr(getattr(model, "proto", None), "parse_text_format"):
        raise SolverFailed("this version of OR-Tools is too old", "`pip install --upgrade ortools`")
    text = Path(job.path).read_text(encoding="utf-8")
    if not model.proto.parse_text_format(text):
        raise SolverFailed("OR-Tools cannot read the file")
    if _LONG_COEFFICIENT.search(text):  # past 2^31, this step of presolve can lose solutions in 9.15
        solver.parameters.presolve_inclusion_work_limit = 0
    solver.parameters.catch_sigint_signal = False
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.num_workers = job.cores or 0
    if job.apart is not None:
        yield from _every_solution(model, solver, job)
        return
    if tell := job.tell:
        solver.best_bound_callback = lambda bound: tell(Answer("unknown", bound=Decimal(bound)))
        solver.solve(model, _Listener(lambda values: tell(Answer("satisfiable", values))))
    else:
        solver.solve(model)
    yield read(str(solver.response_proto), job.columns)


def _every_solution(model: Any, solver: Any, job: Job) -> Iterator[Answer]:
    """List solutions in batches, and forbid each batch before the next run.

    In one run CP-SAT would also list all those that differ only in helper variables.
    """
    solver.parameters.enumerate_all_solutions, solver.parameters.num_workers = True, 1
    apart = job.apart or []
    while True:
        batch = _Batch(apart)
        solver.solve(model, _Listener(batch.take))
        yield from (Answer("satisfiable", values) for values in batch.found.values())
        if not batch.is_full or not apart:
            status = read(str(solver.response_proto), job.columns).status
            is_complete = batch.is_full or status in ("optimal", "unsatisfiable")
            yield Answer("unsatisfiable" if is_complete else "unknown")
            return
        variables = [model.get_int_var_from_proto_index(place - 1) for place in apart]
        model.add_forbidden_assignments(variables, list(batch.found))


class _Batch:
    def __init__(self, apart: list[int]) -> None:
        self.found: dict[tuple[int, ...], Values] = {}
        self.is_full = False
        self._apart, self._repeats = apart, 0

    def take(self, values: Values) -> bool:
        key = tuple([values[place] for place in self._apart])
        self._repeats = self._repeats + 1 if key in self.found else 0
        self.found[key] = values
        self.is_full |= len(self.found) >= _BATCH or self._repeats >= _REPEATS
        return self.is_full


class _Listener(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """`hear` stops the search by returning True."""

    def __init__(self, hear: Callable[[Values], bool | None]) -> None:
        super().__init__()
        self._hear = hear

    def on_solution_callback(self) -> None:
        if self._hear(dict(enumerate(self.response_proto.solution, 1))):
            self.stop_search()
