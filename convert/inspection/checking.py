"""Checking a solution that a user brings: its shapes, its values, and what it claims."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from math import isclose
from typing import Any, NamedTuple

from convert.answers.judge import Judge, users_model
from convert.compiling.goal import bound_of
from convert.solution import Solution
from formats.reading.json_objects import without_repeats
from stages.evaluator import Evaluator
from stages.ir.errors import BadInput, CheckFailed, SolverFailed, counted
from stages.ir.expr import Expr, Var, const, make
from stages.ir.layout import cells_from
from stages.ir.limits import Limits
from stages.ir.model import OBJECTIVE, Model, Objective, cell_names
from stages.ir.objectives import ranked_objectives
from stages.ir.walks import variables_under
from stages.signature import suggestion

_NOT_BLANK = re.compile(r"[^ \t\n\r]")  # JSON has no other blanks
_FORM = 'write {"values": {"x": 3, ...}}, as `convert solve --json` does'


class Claim(NamedTuple):
    values: dict[str, Any]
    objective: float | list[float] | None = None
    broken: Any = None


def summary(model: Model) -> str:
    variables = sum(len(declaration.numbers) for declaration in model.declared.values())
    constraints = model.constraint_count
    goal = [f"an objective to {model.describe(OBJECTIVE)}"] if model.optimizes else []
    soft = [f"{len(model.preferences):,} more with a penalty"] if model.preferences else []
    return ", ".join((counted(variables, "variable"), counted(constraints, "constraint"), *soft, *goal))


def claims_in(text: str) -> Iterator[Claim]:
    """One solution, or one after another as `--all --json` prints them. Bare values will do too."""
    if not text.strip():
        raise BadInput("there is no solution in it", _FORM)
    decoder, place = json.JSONDecoder(object_pairs_hook=without_repeats), 0
    while start := _NOT_BLANK.search(text, place):
        try:
            data, place = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            raise BadInput(f"not JSON: {error.msg}", _FORM, place=f"line {error.lineno}") from None
        except (RecursionError, ValueError):
            raise BadInput("a value is nested too deeply, or has too many digits") from None
        yield _claim(data)


def _listed(objective: Any) -> list[Any]:
    return objective if isinstance(objective, list) else [objective]


def _claim(data: Any) -> Claim:
    if not isinstance(data, dict):
        raise BadInput("a solution is a JSON object", _FORM)
    if isinstance(data.get("values"), dict):
        objective = data.get("objective")
        if objective is not None and not (
            _listed(objective) and set(map(type, _listed(objective))) <= {int, float}
        ):
            raise BadInput("this is not a number, or a list of numbers", place="objective")
        return Claim(data["values"], objective, data.get("broken"))
    if isinstance(data.get("status"), str):
        raise BadInput(f"its status is {data['status']}, and it has no values to check")
    return Claim(data)


class Checker:
    """Checks solutions against a model, or against the source of a stage file."""

    def __init__(self, model: Model, limits: Limits | None = None) -> None:
        self._model = users_model(model, limits).with_members()
        self._judge = Judge(self._model, bound_of(model), faults_named=None)

    def check(self, claim: Claim) -> Solution:
        """Raises CheckFailed. Variables that are not output may be left out: a solver finds them."""
        model = self._model
        cells = self._cells(claim.values)
        values = {
            number: value
            for name in cells.keys() & model.declared.keys() - model.definitions.keys()
            for number, value in zip(model.declared[name].numbers, cells[name], strict=True)
            if value is not None
        }
        for name in cells.keys() & model.definitions.keys():  # such as an array of FlatZinc's variables
            for item, value in zip(model.named(name).items, cells[name], strict=True):
                if type(item) is Var and value is not None:
                    values.setdefault(item.number, value)
        if any(number not in values for declared in model.declared.values() for number in declared.numbers):
            values = self._completed(cells, values, claim.objective)
        solution = self._judge.reported(self._judge.solution(values))
        faults = [*self._wrong_definitions(cells, values), *_wrong_objective(claim.objective, solution)]
        if claim.broken is not None and sorted(map(str, _listed(claim.broken))) != sorted(
            solution.broken or ()
        ):
            faults.append(f"broken: is {json.dumps(solution.broken or [])}")
        if faults:
            raise CheckFailed("the solution claims what is not so", "\n  ".join(faults))
        return solution

    def _cells(self, given: dict[str, Any]) -> dict[str, list[int | None]]:
        model = self._model
        known = model.declared.keys() | model.definitions.keys()
        for name in given:
            if name not in known:
                raise BadInput(f"the model has no `{name}`", suggestion(name, known))
        given = {name: _in_a_row(model, name, value) for name, value in given.items()}
        cells = {name: _cells_of(value, model, name) for name, value in given.items()}
        whole = model.declared.keys() <= given.keys()
        missing = [name for name in model.output_names if name not in given and not whole]
        missing += [name for name in model.declared if None in cells.get(name, ())]
        if missing:
            raise CheckFailed(f"the solution has no value for {', '.join(missing[:20])}")
        return cells

    def _wrong_definitions(self, cells: dict[str, list[int | None]], values: dict[int, int]) -> Iterator[str]:
        value_of = Evaluator(values).value
        for name, (shape, items) in self._model.defined().items():
            for label, item, claimed in zip(
                cell_names(name, shape), items, cells.get(name, ()), strict=False
            ):
                if (value := value_of(item)) != claimed:
                    yield f"{label}: is {json.dumps(value)}, not {json.dumps(claimed)}"

    def _completed(
        self, cells: dict[str, list[int | None]], values: dict[int, int], objective: Any
    ) -> dict[int, int]:
        """Values for the other variables, which reach the claimed objective if any do."""
        self._refuse_what_is_already_broken(values)
        fixed = self._model.copy()
        for name, claimed in cells.items():
            for item, value in zip(fixed.named(name).items, claimed, strict=True):
                fixed.require(_has_value(item, value), OBJECTIVE)
        fixed.output = None
        found = None
        if objective is not None and fixed.optimizes:
            from stages.lift import lift

            exact = lift(fixed).copy()
            ranked = ranked_objectives(exact) or [Objective(exact.objective or const(0), scale=exact.scale)]
            for aim, amount in zip(ranked, _listed(objective), strict=False):
                exact.require(_has_value(aim.value, round(amount * aim.scale)), OBJECTIVE)
            found = _some_solution(exact)
        found = _some_solution(fixed) if found is None else found
        if found is None:
            others = ", ".join([name for name in fixed.declared if name not in cells][:10])
            raise CheckFailed(f"no values of the other variables ({others}) make this a solution")
        return found

    def _refuse_what_is_already_broken(self, values: dict[int, int]) -> None:
        """Name the broken constraints among those whose variables all have values.

        The solver that looks for the other values could only say that there are none.
        """
        model = self._model
        decided = Model(
            model.variables, model.declared, output=[], origin_names=model.origin_names, loops=model.loops
        )
        for constraint, origin in zip(model.constraints, model.origins, strict=True):
            if all(variable.number in values for variable in variables_under([constraint])):
                decided.require(constraint, origin)
        Judge(decided, faults_named=None).solution(values)


def _in_a_row(model: Model, name: str, value: Any) -> Any:
    """A set, an optional value or the like, as the cells that the model has for it."""
    try:
        return cells_from(model.layouts[name], value) if name in model.layouts else value
    except CheckFailed as error:
        raise error.at(name) from None


def _has_value(item: Expr, value: int | None) -> Expr:
    """The constraint `item == value`. None asks that it be undefined, and so differ from itself."""
    return make("not", (make("eq", (item, item)),)) if value is None else make("eq", (item, const(value)))


def _some_solution(model: Model) -> dict[int, int] | None:
    from convert.solving.search import solve

    solution = solve(replace(model, options={}), options={"satisfy": True})
    if solution.status == "unknown":
        raise SolverFailed("the solver could not decide whether the other variables have values")
    if solution.values is None:
        return None
    return {
        number: value or 0
        for name, declaration in model.declared.items()
        for number, value in zip(
            declaration.numbers, _cells_of(solution.values[name], model, name), strict=True
        )
    }


def _wrong_objective(claimed: Any, solution: Solution) -> Iterator[str]:
    actual = solution.objective
    pairs = list(zip_longest(_listed(claimed), _listed(actual)))
    if claimed is None or all(
        a == b or (a is not None and isinstance(b, float) and isclose(a, b)) for a, b in pairs
    ):
        return
    yield "objective: the model has none" if actual is None else f"objective: is {actual}, not {claimed}"


def _cells_of(value: Any, model: Model, name: str) -> list[int | None]:
    shape, level = model.named(name).shape, [value]
    for length in shape:
        if not all(isinstance(row, list) and len(row) == length for row in level):
            raise CheckFailed(f"this is not an array of shape {list(shape)}", place=name)
        level = [item for row in level for item in row]
    level = model.without_labels(name, level)
    for cell in level:
        if isinstance(cell, str) and name in model.value_labels:
            labels = ", ".join(model.value_labels[name])
            raise CheckFailed(
                f"{json.dumps(cell)[:40]} is not one of its labels", f"they are {labels}", place=name
            )
        if isinstance(cell, list):
            wanted = f"an array of shape {list(shape)}" if shape else "a single value"
            raise CheckFailed(f"this is not {wanted}", place=name)
        if not (cell is None or isinstance(cell, int) or (isinstance(cell, float) and cell.is_integer())):
            raise CheckFailed(f"{json.dumps(cell)[:40]} is not an integer or a Boolean", place=name)
    return [None if cell is None else int(cell) for cell in level]
