"""The objective of an LP or MPS file, or its several objectives."""

from fractions import Fraction
from itertools import groupby
from math import gcd, lcm

from formats.reading.boolean_program import merged_cost, weighted_sum
from formats.reading.messages import error_at, quoted
from formats.reading.nodes import shifted
from formats.reading.program import COST, Goal, Program, Scaled
from formats.reading.program_constraints import nodes_of
from stages.ir.model import Model, Objective
from stages.ir.objectives import set_objectives


def set_objective(program: Program, model: Model, scaled: Scaled) -> None:
    if program.goals:
        ranked = sorted(program.goals, key=lambda goal: -goal.priority)
        levels = [list(goals) for _, goals in groupby(ranked, key=lambda goal: goal.priority)]
        objectives = [_blended(program, model, scaled, goals) for goals in levels]
        for goals, objective in zip(levels[:-1], objectives, strict=False):
            _check_tolerances(program, goals, objective)
        set_objectives(model, objectives)
        return
    columns, weights = scaled.columns[scaled.span(COST)], scaled.weights[scaled.span(COST)]
    constant = program.constants.get(COST, 0)
    if (columns >= len(program.names)).any():
        set_objectives(model, [_blended(program, model, scaled, [Goal(COST, 0)])])
    elif constant or weights.any():  # zeros are how these formats ask for any solution
        model.scale, model.maximize = scaled.factor(COST), program.maximize
        model.cost = merged_cost(columns + 2, weights, int(constant * model.scale))


def _blended(program: Program, model: Model, scaled: Scaled, goals: list[Goal]) -> Objective:
    """The weighted sum of the goals."""
    shares = [Fraction(goal.weight, scaled.factor(goal.row)) for goal in goals]
    scale = lcm(*[share.denominator for share in shares])
    totals: dict[int, int] = {}
    for goal, share in zip(goals, shares, strict=True):
        span, times = scaled.span(goal.row), int(share * scale)
        for column, weight in zip(scaled.columns[span].tolist(), scaled.weights[span].tolist(), strict=True):
            totals[column] = totals.get(column, 0) + weight * times
    constant = int(scale * sum([goal.weight * program.constants.get(goal.row, 0) for goal in goals]))
    common = gcd(scale, constant, *totals.values())
    weights = {column: weight // common for column, weight in totals.items() if weight}
    total = weighted_sum(list(weights.values()), nodes_of(program, model, list(weights)))
    return Objective(shifted(total, constant // common), program.maximize, scale // common)


def _check_tolerances(program: Program, goals: list[Goal], objective: Objective) -> None:
    """A tolerance lets an objective give way to later ones. The solvers' defaults are too small to matter."""
    reach = max(abs(objective.value.lo), abs(objective.value.hi))
    for goal in goals:
        if goal.absolute_tolerance * objective.scale >= 1 or goal.relative_tolerance * reach >= 1:
            subject = f"the objective {quoted(program.row_names[goal.row])}"
            if goal.absolute_tolerance > Fraction(1, 10**6) or goal.relative_tolerance > Fraction(1, 10**4):
                raise error_at(
                    goal.line,
                    f"{subject} may give way to later ones, and only strict priorities are read",
                    "set its AbsTol and RelTol to 0",
                )
            program.warn(goal.line, f"{subject} is optimized exactly, without its small tolerances")
