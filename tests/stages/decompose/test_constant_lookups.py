"""Lists of constants with a shape, in every polarity. `staged` checks each against brute force."""

from itertools import accumulate
from random import Random

import pytest

from stages.capabilities import MIP, SAT
from stages.tuning import Tuning
from tests.support.staging import helpers_of, staged, unchecked

SHAPED = Tuning(shaped_values=2)
USES = ["{} == r", "{} <= r", "{} > r + 1", "{} == 2", "{} <= 2 * r - 3", "p or {} >= r", "p == ({} < r)"]
INDICES = [("0..5", "i"), ([0, 1, 4, 5], "i"), ("1..6", "6 - i"), ("0..2", "2 * i + 1"), ("-1..6", "i")]
TARIFF = "ite(x < 100, 0, ite(x < 300, x - 100, 5 * x - 1300))"


def shaped(rng):
    """Six items that rise or fall, or that are convex or concave."""
    sign = rng.choice([1, -1])
    steps = [rng.randint(0, 2) for _ in range(5)]
    if rng.random() < 0.5:
        steps = sorted(rng.randint(-2, 2) for _ in range(5))
    return list(accumulate([sign * step for step in steps], initial=rng.randint(0, 3)))


@pytest.mark.parametrize("can", [SAT, MIP], ids=["sat", "mip"])
@pytest.mark.parametrize("use", USES)
def test_a_shaped_list_keeps_its_solutions(use, can):
    rng = Random(use)
    for domain, index in INDICES * 2:
        lookup = f"{shaped(rng)}[{index}]"
        staged(
            "decompose", {"i": domain, "r": "-1..5", "p": "bool"}, use.format(lookup), can=can, tuning=SHAPED
        )


@pytest.mark.parametrize("can", [SAT, MIP], ids=["sat", "mip"])
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_shaped_list_keeps_its_optimum(sense, can):
    rng = Random(sense)
    for _ in range(10):
        objective = {sense: f"2 * {shaped(rng)}[i] - i"}
        staged("decompose", {"i": "0..5"}, "i != 3", objective=objective, can=can, tuning=SHAPED)


@pytest.mark.parametrize("can", [SAT, MIP], ids=["sat", "mip"])
@pytest.mark.parametrize("index", ["3 * a + b - 3", "8 - 3 * a + b", "a + b"])
def test_a_flattened_matrix_has_no_variable_for_its_index(index, can):
    variables = {"a": "1..2", "b": "0..2", "r": "0..9"}
    model = staged("decompose", variables, f"[4, 9, 0, 7, 7, 1, 3, 8][{index}] == r", can=can)
    assert all(helper.boolean for helper in helpers_of(model))


def test_a_convex_tariff_takes_no_literal_in_a_mip():
    model = unchecked("linearize", {"x": "0..999"}, objective={"minimize": f"{TARIFF} - 2 * x"}, can=MIP)
    assert [(helper.lo, helper.hi) for helper in helpers_of(model)] == [(0, 3695)] and len(model.rows) == 2


def test_a_tariff_takes_a_few_clauses_for_each_value():
    model = unchecked("clausify", {"x": "0..999", "r": "0..999"}, f"{TARIFF} <= r", can=SAT)
    assert len(model.clauses) < 3000
