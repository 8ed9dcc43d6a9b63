"""Limits that leave a sum of conditions only one end of its range."""

import numpy as np
import pytest

import convert as cv
from stages.capabilities import MIP, SAT, SMT
from tests.support.staging import operators_in, staged

VARIABLES = {"x": "0..3", "y": "0..3", "z": "-1..2", "p": "bool"}


@pytest.mark.parametrize("can", [SAT, MIP, SMT])
@pytest.mark.parametrize(
    "constraint",
    [
        "2 * (x == y) + (y == z) <= 0",
        "2 * (x == y) + (y == z) < 1",
        "0 == (x == y) + 3 * (y < z)",
        "3 <= (x != y) + 2 * (y != z)",
        "(x != y) - 2 * (y == z) > 0",
        "(x != y) - 2 * (y == z) == -2",
        "-((x == y) + (y == z)) >= 0",
        "p * (x == y) + x * y == 0",
        "p * (x == y) - x * y >= 1",
    ],
)
def test_the_sum_goes(constraint, can):
    model = staged("presolve", VARIABLES, constraint, can=can, presolve=True)
    assert not {"sum", "wsum", "sub", "neg", "mul"} & set(operators_in(model))


@pytest.mark.parametrize("relation", ["<", "<=", "==", "!=", ">=", ">"])
@pytest.mark.parametrize(
    ("value", "least", "greatest"),
    [
        ("(x == y)", 0, 1),
        ("abs(x - y) + 2 * (y == z)", 0, 5),
        ("max(x, z) - min(y, z)", -2, 4),
        ("x * z + (y < z)", -3, 7),
        ("-2 * abs(x * z) * p", -12, 0),
        ("(x < y) - (x < y) + p", -1, 2),
    ],
)
def test_solutions_stay_at_and_around_each_end(value, least, greatest, relation):
    for limit in (least, least + 1, greatest - 1, greatest):
        staged("presolve", VARIABLES, f"{value} {relation} {limit}", presolve=True)


def colouring(spelling, edges, colours):
    model = cv.Model()
    x = model.integer("x", 0, colours - 1, shape=len(edges))
    model.add(spelling(x.reshape(-1, 1), x, edges))
    return model


SPELLINGS = [
    lambda a, b, edges: edges * (a == b) == 0,
    lambda a, b, edges: (edges * (a == b)).sum() == 0,
    lambda a, b, edges: (a != b) >= edges,
    lambda a, b, edges: (a == b) <= 1 - edges,
]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_matrix_of_edges_gives_the_proper_colourings(spelling):
    edges = np.roll(np.eye(7, dtype=int), 1, axis=0)
    found = [solution.values["x"] for solution in colouring(spelling, edges, 3).solutions(via="cnf")]
    assert len(found) == 2**7 - 2 and all((np.roll(x, 1) != x).all() for x in found)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_complete_graph_becomes_an_alldifferent(spelling):
    shown = colouring(spelling, 1 - np.eye(12, dtype=int), 12).show("presolve", "lp")
    assert "alldifferent" in shown and "≠" not in shown
