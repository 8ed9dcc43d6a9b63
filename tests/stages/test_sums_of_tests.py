"""Like comparisons in one sum are taken together, alone or in a template. `staged` checks the solutions."""

from random import Random

import pytest

from stages.capabilities import CP, MIP, SAT
from stages.tuning import Tuning
from tests.support.staging import helpers_of, staged

TOGETHER = Tuning(family_members=2, gathered_terms=2)
IN_SUMS_ONLY = Tuning(family_members=3, gathered_terms=2)  # there are too few constraints for a family
APART = Tuning(family_members=10**9)
DOMAINS = ["0..1", "0..1", "0..2", "-1..1", [0, 2, 3], 1, "bool"]
SHAPES = ["{} {} {}", "{} + 1 {} {}", "2 * {} {} 1 - {}", "{} {} 1", "({0} <= 0) {1} ({2} <= 0)"]
RELATIONS = ["<", "<=", "==", "!=", ">"]


def random_sums(rng):
    """Two constraints of one shape, and perhaps an objective."""
    kinds = rng.sample(DOMAINS, rng.choice([1, 1, 2]))
    variables = {f"x{k}": rng.choice(kinds) for k in range(5)}
    forms = [(rng.choice(SHAPES), rng.choice(RELATIONS)) for _ in range(rng.choice([1, 1, 2]))]
    terms = [(rng.choice([1, 1, 2, -1]), *rng.choice(forms)) for _ in range(rng.randint(4, 7))]

    def total():
        pairs = [rng.sample(list(variables), 2) for _ in terms]
        tests = (shape.format(x, op, y) for (_, shape, op), (x, y) in zip(terms, pairs, strict=True))
        return " + ".join(f"{weight} * ({test})" for (weight, *_), test in zip(terms, tests, strict=True))

    context, relation = rng.choice(["{}", "{}", "x0 == 0 or {}", "(x0 == 0) <-> ({})"]), rng.choice(RELATIONS)
    constraints = [context.format(f"{total()} {relation} {rng.randint(1, 3)}") for _ in range(2)]
    return variables, constraints, rng.choice([None, {"minimize": total()}, {"maximize": total()}])


@pytest.mark.parametrize("tuning", [TOGETHER, IN_SUMS_ONLY], ids=["as a family", "alone"])
@pytest.mark.parametrize("seed", range(40))
def test_random_sums_keep_their_solutions(seed, tuning):
    rng = Random(seed)
    variables, constraints, objective = random_sums(rng)
    can, presolve = rng.choice([CP, MIP, SAT]), rng.random() < 0.5
    staged("flatten", variables, *constraints, objective=objective, can=can, presolve=presolve, tuning=tuning)


@pytest.mark.parametrize("tuning", [TOGETHER, IN_SUMS_ONLY, APART], ids=["as a family", "alone", "apart"])
def test_a_comparison_has_one_literal_wherever_it_stands(tuning):
    rising = " + ".join(f"(x[{k}] < x[{k + 1}])" for k in range(4))
    falling = " + ".join(f"(x[{k + 1}] <= x[{k}])" for k in range(4))
    constraints = f"{rising} >= 1", f"{falling} >= 2", "(x[1] > x[0]) <-> (x[2] <= x[1])"
    model = staged("flatten", {"x": {"shape": [5], "domain": "0..2"}}, *constraints, can=MIP, tuning=tuning)
    assert len(helpers_of(model)) == 4


@pytest.mark.parametrize("can", [CP, MIP, SAT])
def test_ones_are_counted_with_no_test_of_a_0_1_variable(can):
    variables = {"p": {"shape": [3], "domain": "0..1"}, "q": "bool", "x": "0..2"}
    staged("flatten", variables, "count([p[0], p[1], q, x], 1) == 2", "count(p, 0) <= 1", can=can)
    (row,) = staged("decompose", variables, "count(p, 1) <= 1", can=can).constraints
    assert [item.op for item in row.args[0].args] == ["var"] * 3
