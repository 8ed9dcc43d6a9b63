"""Costs on literals of which at most one holds. `staged` holds each form against brute force."""

import pytest

from stages.capabilities import PB, SAT
from tests.support.staging import staged

VARIABLES = {"x": "0..3", "b": {"shape": [4], "domain": "0..1"}}
CHOICES = {
    "values": ("(x == {})", "sum(b) == 2"),
    "exactly one": ("b[{}]", "sum(b) == 1"),
    "at most one": ("b[{}]", "sum(b) <= 1"),
    "overlapping": ("b[{}]", "b[0] + b[1] + b[2] == 1 and b[1] + b[2] + b[3] <= 1"),
}


def with_costs(last, choice, costs, sense, can):
    literal, constraint = CHOICES[choice]
    goal = " + ".join(f"{cost} * {literal.format(place)}" for place, cost in enumerate(costs))
    return staged(last, VARIABLES, constraint, objective={sense: goal}, can=can)


@pytest.mark.parametrize(("can", "last"), [(SAT, "clausify"), (PB, "int2bool")])
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize(
    "costs", [(4, 9, 6, 9), (-3, 2, -1, -3), (0, 5, 0, 2), (7, 7, 7, 7), (-2, 0, 2**62, 1)]
)
@pytest.mark.parametrize("choice", CHOICES)
def test_each_solution_keeps_its_cost(choice, costs, sense, can, last):
    with_costs(last, choice, costs, sense, can)


@pytest.mark.parametrize("choice", ["values", "exactly one"])
@pytest.mark.parametrize(
    ("can", "sense", "weights", "constant"),
    [
        (SAT, "minimize", [2, 3], 4),
        (SAT, "maximize", [-3, -2], 9),
        (PB, "minimize", [5, 2, 5], 4),
        (PB, "maximize", [-5, -3], 9),
    ],
)
def test_the_best_cost_of_a_group_is_in_the_constant(choice, can, sense, weights, constant):
    cost = with_costs("linearize", choice, (4, 9, 6, 9), sense, can).cost
    assert (cost.weights.tolist(), cost.constant) == (weights, constant)


def test_a_group_that_may_stay_empty_is_bounded_by_its_best_profit():
    cost = with_costs("linearize", "at most one", (4, 9, 6, 9), "maximize", SAT).cost
    assert (cost.weights.tolist(), cost.constant) == ([-3, -2, -4], 9)
