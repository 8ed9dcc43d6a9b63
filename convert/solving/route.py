"""One format and one solver, asked once or many times."""

from __future__ import annotations

import os
from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from convert.answers.decoding import Decoder, Warn, counterparts
from convert.answers.judge import Judge
from convert.answers.mapfile import columns_apart, is_nonlinear
from convert.options import Options
from convert.solution import OutOfTime, Solution
from convert.solving import bundled
from convert.solving.job import Deadline, Job, Tightening
from convert.solving.written import Task
from convert.targets.target import Target
from formats.answering.answer import Answer
from stages.ir.expr import const, make
from stages.ir.model import OBJECTIVE, Model
from stages.ir.walks import variables_under
from stages.lift import restart
from stages.satisfaction import with_bound, without_objective

if TYPE_CHECKING:
    from convert.targets.programs import Command

Steps = Generator[Solution, None, None]


@dataclass
class Route:
    """All its runs share one time limit, whose clock starts with the first."""

    target: Target
    command: Command | None  # None for the solver that we have for the format
    options: Options
    judge: Judge
    start: Mapping[int, int]  # values of some of the user's variables, to try first
    time_limit: float | None
    may_be_stopped: bool
    cores: int | None
    warn: Warn
    name: str = field(default="", init=False)  # its format and its solver, once that runs
    _deadline: Deadline | None = field(default=None, init=False)

    def optimizing(self, model: Model, best: Solution | None) -> Steps:
        """Better and better solutions, and then the verdict. `best` is one that is known to hold."""
        if model.optimizes and not self._proves_optima(model):
            return self._tightening(model, best)
        return self.solving(model, self.judge)

    def every(self, model: Model) -> Steps:
        """Each solution at least once. May end in `OutOfTime`."""
        return self._excluding(model) if self.command else self._enumerating(model)

    def solving(self, model: Model, judge: Judge) -> Steps:
        """What one run of the solver gives."""
        with closing(self._answers(model, judge)) as answers:
            for decoder, answer in answers:
                yield decoder.solution(answer)

    def _proves_optima(self, model: Model) -> bool:
        """SMT-LIB has no word for an optimum. `sat` means one only from Z3, and only on linear terms."""
        if self.command is None or self.target.format != "smt2":
            return self.target.holds_objective
        optimizes = self.target.holds_objective and self.command.program.optimizes_smt
        return optimizes and not is_nonlinear(model)

    def _verdict_on(self, model: Model, judge: Judge) -> Generator[Solution, None, Solution]:
        """Yields the solutions found on the way."""
        verdict = Solution("unknown")
        with closing(self.solving(model, judge)) as steps:
            for verdict in steps:
                if verdict.values is not None:
                    yield verdict
        return verdict

    def _tightening(self, model: Model, best: Solution | None) -> Steps:
        """The optimum from a solver that only decides, by asking for better and better solutions."""
        if best is None:
            best = yield from self._verdict_on(without_objective(model), self.judge)
        if best.objective is None:
            yield best
            return
        sign = -1 if model.maximize else 1
        search = Tightening(sign * int(best.objective))
        while not search.finished:
            limit = sign * search.limit
            found = yield from self._verdict_on(with_bound(model, limit), self.judge.demanding(limit))
            if found.status == "unknown":
                return
            if found.objective is None:
                search.refuted()
            else:
                best = found
                search.met(sign * int(found.objective))
            yield replace(best, bound=None if search.floor is None else sign * search.floor)
        yield replace(best, status="optimal")

    def _enumerating(self, model: Model) -> Steps:
        with closing(self._answers(model, self.judge, every=True)) as answers:
            for decoder, answer in answers:
                if answer.status == "unsatisfiable":
                    return
                if answer.values is not None:
                    yield decoder.solution(answer)
        raise OutOfTime

    def _excluding(self, model: Model) -> Steps:
        """With a program that finds one solution: rule that one out, and ask again."""
        users = self.judge.model
        outputs = [item for name in users.output_names for item in users.named(name).items]
        telling = {variable.number for variable in variables_under(outputs)}
        model = restart(model).copy()
        while True:
            steps = list(self._answers(model, self.judge))
            if not steps:
                raise OutOfTime
            decoder, answer = steps[-1]
            solution = decoder.solution(answer)
            if solution.status == "unsatisfiable":
                return
            if solution.values is None:
                raise OutOfTime
            yield solution
            values = decoder.user_values(answer.values or answer.doubtful or {})
            differences = [
                make("ne", (cell, const(values[n]))) for n, cell in counterparts(users, model) if n in telling
            ]
            model.require(make("or", tuple(differences)), OBJECTIVE)

    def _answers(
        self, model: Model, judge: Judge, every: bool = False
    ) -> Generator[tuple[Decoder, Answer], None, None]:
        """Write the model's file, and run the solver on it."""
        if self._deadline and self._deadline.passed:
            return
        with TemporaryDirectory(prefix="convert-") as folder:
            task = Task(model, judge, self.options, folder, {} if every else self.start)
            written = task.write(self.target.format, self.warn)
            library = "" if self.command else bundled.library_for(written.conversion)
            for warning in bundled.warnings_for(written.conversion, library):
                self.warn(warning)
            program = os.path.basename(self.command.words[0]) if self.command else "fzn-gecode"
            self.name = f"{self.target.format}: {bundled.NAMES.get(library) or program}"
            self._deadline = self._deadline or Deadline(self.time_limit)
            job = written.job(library, task.start)._replace(
                deadline=self._deadline,
                apart=columns_apart(written.conversion.model, written.conversion.file) if every else None,
                may_be_stopped=self.may_be_stopped,
                cores=self.cores,
            )
            with closing(self._run(job)) as answers:
                for answer in answers:
                    yield written.decoder, answer

    def _run(self, job: Job) -> Generator[Answer, None, None]:
        if job.library:
            return bundled.answers(job)
        from convert.solving import external

        return external.answers(self.command or external.gecode(job.apart is not None), job)
