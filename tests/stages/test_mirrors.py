"""Loops over all ordered pairs, which may state each thing twice."""

import pytest

from stages.capabilities import CP, MIP, SAT
from stages.ir.linear_form import linear_form
from stages.tuning import Tuning
from tests.support.staging import staged

VARIABLES = {"x": {"shape": [4], "domain": "0..3"}}
PAIRS = "for i in range(4) for j in range(4) if i != j"
SYMMETRIC = [[0, 3, 1, 2], [3, 1, 4, 0], [1, 4, 2, 5], [2, 0, 5, 3]]
LOPSIDED = [[0, 3, 1, 2], [3, 1, 4, 0], [1, 4, 2, 5], [2, 1, 5, 3]]


@pytest.mark.parametrize(
    ("term", "left"),
    [
        ("abs(x[i] - x[j])", 6),
        ("x[i] * x[j]", 6),
        ("(x[i] - x[j]) ** 2", 6),
        ("mul(i + 2, x[i], x[j])", 6),
        ("max(x[i] + i, x[j] + j)", 6),
        ("(x[i] > 1 and x[j] > 1)", 6),
        (f"{SYMMETRIC}[x[i], x[j]]", 6),
        (f"{LOPSIDED}[x[i], x[j]]", 12),
        ("abs(x[i] - x[j] + 1)", 12),
        ("(x[i] - x[j]) ** 3", 12),
        ("(x[i] < x[j])", 12),
        ("max(x[i] + 1, x[j])", 12),
    ],
)
def test_terms_merge_just_if_they_say_the_same(term, left):
    objective = {"maximize": f"sum((1 + i + 2 * j) * {term} {PAIRS})"}
    model = staged("presolve", VARIABLES, objective=objective, can=CP)
    assert len(linear_form(model.objective)[0]) == left


def test_terms_merge_across_the_sums_of_several_constraints():
    rows = "all(sum(abs(x[i] - x[j]) for j in range(4) if j != i) <= 4 + i for i in range(4))"
    model = staged("presolve", VARIABLES, rows, can=CP, tuning=Tuning(mirrored_terms=3))
    assert len({term for node in model.constraints for term in linear_form(node.args[0])[0]}) == 6


@pytest.mark.parametrize("family_members", [2, 100])
@pytest.mark.parametrize(
    ("rule", "left"),
    [
        ("x[i] != x[j]", 6),
        ("x[i] * x[j] <= 4", 6),
        ("x[i] + x[j] >= 1 + (i + j) % 2", 6),
        ("x[i] + x[j] >= 1 + (i < j)", 12),
        ("x[i] + 2 * x[j] != 4", 12),
        ("x[i] > 1 -> x[j] > 0", 12),
    ],
)
def test_constraints_are_dropped_just_if_they_say_the_same(rule, left, family_members):
    tuning = Tuning(family_members=family_members)
    model = staged("presolve", VARIABLES, f"all({rule} {PAIRS})", can=CP, tuning=tuning)
    assert model.constraint_count == left


def test_the_data_of_a_family_changes_places_too():
    rule = "all(s[i] + i + 1 <= s[j] or s[j] + j + 1 <= s[i] for i in 0..2 for j in 0..2 if i != j)"
    variables, tuning = {"s": {"shape": [3], "domain": "0..6"}}, Tuning(family_members=2)
    assert staged("presolve", variables, rule, can=CP, tuning=tuning).constraint_count == 3
    assert staged("presolve", variables, rule, can=CP, tuning=tuning, cse=False).constraint_count == 6


def products_in(model):
    return [term for term in linear_form(model.objective)[0] if term.op == "mul"]


@pytest.mark.parametrize("domain", ["bool", "-1..1"])
@pytest.mark.parametrize("factor", ["x[i]", "(1 - x[i])", "(3 * x[i] - 1)"])
def test_a_quadratic_form_gets_a_product_for_each_pair(domain, factor):
    variables = {"x": {"shape": [4], "domain": domain}}
    objective = {"minimize": f"sum({factor} * (sum({LOPSIDED}[i] * x) - 5) for i in range(4))"}
    model = staged("presolve", variables, objective=objective, can=SAT, tuning=Tuning(mirrored_terms=4))
    squares = 3 * (domain != "bool")
    assert [term.depth for term in products_in(model)] == [1] * (6 + squares)


@pytest.mark.parametrize(("others", "pairs"), [("range(i)", 1500), ("range(4)", 5)])
def test_a_form_on_integers_stays_if_its_pairs_come_once_or_are_too_many(others, pairs):
    objective = {"minimize": f"sum(x[i] * sum(x[j] for j in {others}) for i in range(4))"}
    tuning = Tuning(mirrored_terms=2, multiplied_pairs=pairs)
    assert len(products_in(staged("presolve", VARIABLES, objective=objective, can=MIP, tuning=tuning))) <= 4


@pytest.mark.parametrize(("domain", "products"), [("1..3", 6), ([0, 40], 2)])
def test_a_narrow_variable_gets_a_product_with_each_boolean_of_a_sum(domain, products):
    variables = {"x": {"shape": [2], "domain": domain}, "b": {"shape": [3], "domain": "bool"}}
    objective = {"minimize": "x[0] * (2 - sum([1, 2, 3] * b)) + x[1] * sum([4, -1, 2] * b)"}
    model = staged("presolve", variables, objective=objective, can=MIP, tuning=Tuning(mirrored_terms=2))
    assert len(products_in(model)) == products
