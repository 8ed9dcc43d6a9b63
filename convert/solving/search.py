"""The ways to an optimum and to all solutions, for any format and solver."""

from __future__ import annotations

import os
import shutil
from collections.abc import Callable, Generator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from convert.answers.decoding import Warn, counterparts, ignore
from convert.answers.judge import Judge, users_model
from convert.answers.start import Start
from convert.compiling.goal import bound_of, with_goal
from convert.compiling.pipeline import prepared, with_source
from convert.options import Options, without
from convert.solution import Solution
from convert.solving import bundled
from convert.solving.first_format import default_format
from convert.solving.job import Deadline
from convert.solving.priorities import has_several, in_turn
from convert.solving.route import Route
from convert.solving.standing import Finding, Standing
from convert.solving.written import Task
from convert.targets.profiles import PROFILES
from convert.targets.target import formats_read_by
from stages.ir.errors import BadInput, CheckFailed
from stages.ir.expr import const, make
from stages.ir.model import OBJECTIVE, Model
from stages.lift import restart
from stages.satisfaction import without_objective

if TYPE_CHECKING:
    from convert.targets.programs import Command

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

# Standard FlatZinc, but refused past Gecode's integers.
_DEFAULT_PROFILES = {"fzn": {"name": "Gecode", "largest_integer": PROFILES["gecode"]["largest_integer"]}}
_CP_SAT = ("cp-sat", "cpsat", "ortools")  # pip installs no program of any of these names


class Search:
    """`interruptible` keeps a bundled solver in a child process, so that Ctrl-C is heard at once.

    `start` has values by name, as a solution does. `cores` is how many solvers may run at a time.
    """

    def __init__(
        self,
        model: Model,
        via: str | None = None,
        options: Options | None = None,
        solver: str | None = None,
        time_limit: float | None = None,
        warn: Warn = ignore,
        interruptible: bool = False,
        *,
        start: Mapping[str, Any] | None = None,
        cores: int | None = None,
    ) -> None:
        if time_limit is not None and not time_limit >= 0:
            raise BadInput(f"{time_limit} is not a number of seconds", place="--time-limit")
        if cores is not None and not (type(cores) is int and cores > 0):
            raise BadInput(f"{cores!r} is not a number of cores", place="--cores")
        options = without(options or Options())
        self._another = partial(Search, options=options.copy(), solver=solver, cores=cores)
        if solver in _CP_SAT and via in (None, "cpsat") and not shutil.which(solver):
            via, solver = "cpsat", None
        self._command = _command(solver)
        self._any_format = not (via or solver or "profile" in options or model.options.get("for"))
        self._format = via or self._default_format(with_goal(model, options), options)
        remembers_profile = "profile" in model.options and model.options.get("for") in (None, self._format)
        if "profile" not in options and not remembers_profile:
            profiles = self._command.program.profiles if self._command else _DEFAULT_PROFILES
            options["profile"] = profiles.get(self._format)
        self._model, target = prepared(with_source(model), self._format, options)
        self._options = without(options, "bound", "satisfy")
        users = users_model(model, target.settings.limits)
        self._judge = Judge(users, bound_of(self._model))
        self._time_limit = time_limit
        self._may_be_stopped = interruptible or time_limit is not None
        self._warn = warn
        self._warned: set[str] = set()
        self._cores = cores
        self._given_start = start
        self._start = Start(users, {}) if start is None else Start.of(users, start, warn)
        self._standing = Standing(self._judge, self._model.optimizes)
        self._route = Route(
            target,
            self._command,
            self._options,
            self._judge,
            self._start.values,
            time_limit,
            self._may_be_stopped,
            cores,
            self._warn_once,
        )
        self._other_routes: list[str] = []  # of a race, or of the search for one of several objectives

    @property
    def routes(self) -> list[str]:
        """For a display: all who work on the model, each as its format and its solver."""
        return [self._route.name] if self._route.name else self._other_routes

    @property
    def finder(self) -> str:
        """The route that found the best solution so far."""
        return self._standing.finder or "".join(self.routes[:1])

    def best(self, on_solution: Callable[[Solution], object] | None = None) -> Solution:
        """The best that the solver finds in time, checked against the user's model.

        `on_solution` gets each better solution, and ends the search by returning True.
        """
        last = Solution("unknown")
        with closing(self.improving()) as steps:
            for step in steps:
                is_better, last = is_news(step, last), step
                if is_better and on_solution and on_solution(step) is True:
                    break
        return last

    def improving(self) -> Generator[Solution, None, None]:
        """What is known, each time that grows. It starts with "unknown", and ends with the verdict."""
        yield Solution("unknown")
        if has_several(self._model, self._options):
            steps = in_turn(self._judge, self._for_one_objective, self._time_limit, self._given_start)
        else:
            steps = self._optimizing()
        with closing(steps):
            yield from map(self._judge.reported, steps)

    def _for_one_objective(
        self, model: Model, seconds: float | None, start: Mapping[str, Any] | None
    ) -> Generator[Solution, None, None]:
        via = None if self._any_format else self._format
        search = self._another(
            model,
            via,
            time_limit=seconds,
            warn=self._warn_once,
            interruptible=self._may_be_stopped,
            start=start,
        )
        with closing(search.improving()) as steps:
            for step in steps:
                self._other_routes, self._standing = search.routes, search._standing
                yield step

    def every(self) -> Generator[Solution, None, None]:
        """Each assignment of the output names once, whatever its objective. May end in `OutOfTime`."""
        model = without_objective(self._model) if self._model.optimizes else self._model
        seen: set[str] = set()
        with closing(self._route.every(model)) as solutions:
            for solution in solutions:
                if (key := repr(solution.values)) not in seen:
                    seen.add(key)
                    yield self._judge.reported(solution)

    def _default_format(self, model: Model, options: Options) -> str:
        if "profile" in options:
            return formats_read_by(options["profile"])[0]
        made_for, command = str(model.options.get("for", "")), self._command
        if command is None:
            return made_for or default_format(model)
        suits = made_for in command.program.formats or (made_for and not command.known)
        return made_for if suits else command.program.formats[0]

    def _optimizing(self) -> Generator[Solution, None, None]:
        self._standing = Standing(self._judge, self._model.optimizes, self._start_if_it_holds())
        if self._standing.best:
            yield self._standing.solution
            if not self._model.optimizes:
                return
        methods = self._any_format or (self._format == "wcnf" and self._model.optimizes and not self._command)
        if methods and hasattr(os, "fork"):
            yield from self._racing()
        else:
            yield from self._on_one_route()

    def _start_if_it_holds(self) -> Finding | None:
        start = self._start
        if start.values and start.is_complete:
            try:
                return Finding(self._judge.solution(start.values), start.values)
            except CheckFailed as error:
                fault = (error.remedy or error.cause).splitlines()[0]
                self._warn(f"the start does not hold ({fault}), so it only guides the search")
        return None

    def _racing(self) -> Generator[Solution, None, None]:
        from convert.solving.racing import lineup
        from convert.solving.racing.race import Race

        with TemporaryDirectory(prefix="convert-") as folder:
            task = Task(self._model, self._judge, self._options, folder, self._start.values)
            first = lineup.first_file(task, self._format, self._any_format, self._warn_once)
            for warning in bundled.warnings_for(first.conversion, bundled.library_for(first.conversion)):
                self._warn_once(warning)
            runners = lineup.runners(task, first, self._any_format)
            self._other_routes = [runner.name for runner in runners]
            race = Race(runners, self._standing, folder, self._warn_once)
            if not self._may_be_stopped and lineup.is_small(first):
                yield from race.sprint()
            yield from race.run(Deadline(self._time_limit), self._cores)

    def _on_one_route(self) -> Generator[Solution, None, None]:
        """An answer may be only a bound, or worse than the start. The best solution then stands."""
        standing, start = self._standing, self._start
        if start.values and not start.is_complete:
            fixed = without_objective(self._with_start_fixed())
            for step in self._route.solving(fixed, self._judge):
                if step.values is not None:
                    standing.take("the start", Finding(replace(step, status="satisfiable", bound=None)))
                    yield standing.solution
            if standing.best and not self._model.optimizes:
                return
        best = standing.best.solution if standing.best else None
        with closing(self._route.optimizing(self._model, best)) as steps:
            for step in steps:
                standing.take(self._route.name, Finding(step))
                yield standing.solution

    def _with_start_fixed(self) -> Model:
        model, values = restart(self._model).copy(), self._start.values
        for number, cell in counterparts(self._judge.model, model):
            if number in values:
                model.require(make("eq", (cell, const(values[number]))), OBJECTIVE)
        return model

    def _warn_once(self, warning: str) -> None:
        if warning not in self._warned:
            self._warned.add(warning)
            self._warn(warning)


def is_news(step: Solution, earlier: Solution | None) -> bool:
    """Whether a step of `improving` has a better solution than an earlier one, and not only a bound."""
    if step.values is None:
        return False
    return earlier is None or earlier.values is None or step.objective != earlier.objective


def _in_one_call(
    search: Callable[_Arguments, Search], run: Callable[[Search], _Result]
) -> Callable[_Arguments, _Result]:
    return lambda *arguments, **keywords: run(search(*arguments, **keywords))


solve = _in_one_call(Search, Search.best)
all_solutions = _in_one_call(Search, Search.every)


def _command(text: str | None) -> Command | None:
    if text is None:
        return None
    from convert.targets.programs import Command

    return Command(text)
