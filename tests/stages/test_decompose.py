"""Functions whose result is given by the comparison that they stand in."""

import pytest

from stages.capabilities import MIP, SAT
from stages.ir.operators import CORE
from tests.support.staging import operators_in, staged

VARIABLES = {"i": "0..1", "j": "0..2", "x": "-2..3", "y": "1..3"}
FUNCTIONS = [
    "[[5, 1, 6], [2, 7, 2]][i, j]",
    "[[5, x, 6], [2, 7, i]][i, j]",
    "[5, 1, 6][j]",
    "max(x, j)",
    "min(x, j + 2)",
    "abs(x - j)",
    "x * j",
    "x * x",
    "(x + 4) % (j + 2)",
    "(x - j - j + i) // 2",
    "ite(i == 1, x, j)",
]


@pytest.mark.parametrize("can", [SAT, MIP])
@pytest.mark.parametrize("relation", [">=", "<", "=="])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_one_sided_comparison_keeps_every_solution(function, relation, can):
    model = staged("decompose", VARIABLES, f"{function} {relation} y + y - 1", can=can)
    assert operators_in(model) <= CORE


@pytest.mark.parametrize("can", [SAT, MIP])
@pytest.mark.parametrize("step", [0, 1, 2], ids=["dense", "banded", "sparse"])
def test_values_are_counted_however_few_items_can_take_each(step, can):
    domains = [[k * step, k * step + 1] for k in range(6)] + [[1, 2]]
    variables = {"x": {"shape": [7], "domains": domains}, "n": "0..2"}
    staged("decompose", variables, "gcc(x, [2, 1, 40], [1, n, 0])", can=can)
    staged("decompose", variables, "alldifferent_except(x, [0])", can=can)
