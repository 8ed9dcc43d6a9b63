"""What a small model means, found by trying every assignment with the evaluator."""

from itertools import permutations
from typing import NamedTuple

from stages.evaluator import Evaluator, broken, objective_value
from stages.ir.walks import variables_under

_MOST_VALUES = 200
_MOST_STEPS = 200_000


class TooLarge(Exception):
    pass


class Meaning(NamedTuple):
    """Each solution is the tuple of all output cells, with None for an undefined one."""

    solutions: frozenset
    optimum: int | None


def output_cells(model):
    return [item for name in model.output_names for item in model.named(name).items]


def brute_force(model):
    cells, solutions, objectives = output_cells(model), set(), []
    for values in assignments(model):
        evaluator = Evaluator(values)
        solutions.add(tuple([evaluator.value(cell) for cell in cells]))
        objectives.append(objective_value(model, values))
    best = (max if model.maximize else min)(objectives) if objectives and model.optimizes else None
    return Meaning(frozenset(solutions), best)


def assignments(model):
    """Every solution, as values by variable number. A constraint is tried as soon as it can be."""
    end = model.variables.end
    due = {number: [] for number in range(1, end)}
    for constraint in model.constraints:
        due[max((variable.number for variable in variables_under([constraint])), default=1)].append(
            constraint
        )
    unjudged = len(model.rows) or len(model.clauses) or model.encodings or model.objective is not None
    values, steps = {}, iter(range(_MOST_STEPS))

    def extend(last):
        if next(steps, None) is None:
            raise TooLarge
        if due[last] and not all(map(Evaluator(values).value, due[last])):
            return
        if last + 1 < end:
            for value in _candidates(model.variables.node(last + 1), due[last + 1], values):
                values[last + 1] = value
                yield from extend(last + 1)
        elif not (unjudged and broken(model, values)):
            yield dict(values)

    return extend(1)


def _candidates(variable, constraints, values):
    """A variable may be of any width if a constraint `variable == ...` gives its value."""
    for constraint in constraints:
        for side, other in permutations(constraint.args) if constraint.op == "eq" else ():
            if side is variable and variable not in variables_under([other]):
                value = Evaluator(values).value(other)
                return [value] if value is not None and value in variable.domain else []
    if variable.domain.size > _MOST_VALUES:
        raise TooLarge
    return variable.domain
