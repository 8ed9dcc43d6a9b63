import pytest

from formats.models import parse
from stages.ir.domain import Domain
from stages.ir.expr import FALSE
from stages.settings import Settings
from stages.tuning import Tuning
from stages.waterfall import run_stage
from tests.support.stage_solver import meaning_after_stage
from tests.support.staging import operators_in, staged, unchecked

XYZ = {"x": "0..9", "y": "0..9", "z": "0..9"}


def domain(model, name):
    return model.variables.domain(model.declared[name].first)


@pytest.mark.parametrize(
    ("constraints", "values"),
    [
        (["x + 3 <= y", "y + 4 <= z"], [0, 1, 2]),
        (["x != 4", "member(x, [3, 4, 5])"], [3, 5]),
        (["strictly_decreasing([z, y, x])", "z <= 4"], [0, 1, 2]),
        (["allequal([x, y, z])", "y < 5", "z > 2"], [3, 4]),
        (["max(x + 3, y + z) <= 5"], [0, 1, 2]),
        (["max(x + y, 2) == z", "y >= 3", "z <= 5"], [0, 1, 2]),
        (["min(x - 1, y) >= z", "z >= 7"], [8, 9]),
        (["z - 2 * abs(x - y) >= 7", "y == 4"], [3, 4, 5]),
        (["max(x, y) >= 8", "min(x, z) <= 1"], range(10)),
        (["max(x - 3, 0) * max(x - 3, 0) + y <= 10", "z == 0", "y <= 2"], range(7)),
        (["2 * abs(x - 5) + max(y, 4) + z <= 7"], [4, 5, 6]),
        (["(x + 1) * (y + 1) + z >= 95"], [8, 9]),
        (["x // 3 + min(y, z) >= 11"], [6, 7, 8, 9]),
        (["x * y + z == 75"], [8, 9]),
        (["x % 3 == 1"], [1, 4, 7]),
        (["table([x, y], [[1, 2], [5, 3], [7, 12]])", "y > 2"], [5]),
        (["[8, 2, 30, 6][y] == x", "y != 0"], [2, 6]),
        (["alldifferent([x, y, z])", "y == 1", "z == y + 1", "x < 4"], [0, 3]),
    ],
)
def test_domains_narrow_to_a_fixed_point(constraints, values):
    assert domain(staged("presolve", XYZ, *constraints), "x") == Domain.of(values)


def test_an_equal_variable_becomes_a_definition_and_passes_on_its_holes():
    model = staged("presolve", {"x": "0..9", "y": [1, 4, 7, 19]}, "y == 3 * x + 1")
    assert (list(model.definitions), domain(model, "x"), model.constraints) == (
        ["y"],
        Domain.of([0, 1, 2, 6]),
        [],
    )


def test_opposite_booleans_share_a_variable():
    model = staged("presolve", {"p": "bool", "q": "bool"}, "p <-> not q")
    assert (model.named("q").items[0].op, model.constraints) == ("not", [])


def test_entailed_constraints_go():
    assert staged("presolve", XYZ, "x <= 2", "y >= 5", "x < y or z == 3").constraints == []


def test_a_contradiction_leaves_one_false_constraint():
    assert staged("presolve", XYZ, "x < y", "y < z", "z < x").constraints == [FALSE]


def test_creeping_bounds_give_up():
    model = unchecked("presolve", {"x": "0..1000000000", "y": "0..1000000000"}, "x < y", "y < x")
    assert operators_in(model) == {"lt"}


def test_an_objective_variable_dissolves_into_its_terms():
    model = staged("presolve", {**XYZ, "z": "0..60"}, "z == 2 * x + 3 * y", objective={"maximize": "z"})
    assert (list(model.definitions), model.constraints, model.objective.op) == (["z"], [], "sum")


def test_an_objective_variable_stays_for_the_bound_that_it_gives():
    model = staged("presolve", {**XYZ, "z": "7..60"}, "z == 2 * x + 3 * y", objective={"minimize": "z"})
    assert not model.definitions


@pytest.mark.parametrize("members", [2, 40])
def test_a_disjunction_leaves_a_variable_the_values_of_its_parts(members):
    variables = {"x": {"shape": [2], "domain": "0..9"}, "p": "bool", "q": "bool"}
    rules = [f"(p and x[{k}] == {k}) or (x[{k}] == 4 and q) or x[{k}] == 7" for k in range(2)]
    model = staged("presolve", variables, *rules, tuning=Tuning(family_members=members))
    assert [list(model.variables.domain(n)) for n in model.declared["x"].numbers] == [[0, 4, 7], [1, 4, 7]]


@pytest.mark.parametrize(
    ("constraint", "left"),
    [
        ("(x == 1 and y == 2) or y == 5 or x == 3", range(10)),
        ("(member(x, [1, 2, 8]) and (x == 2 or x == 8 and y > 3)) or (x == 5 and y == 1)", [2, 5, 8]),
        ("(x == 1 and y == 2) or (not (x == 3) and y == 4)", range(10)),
    ],
)
def test_only_what_every_part_says_counts(constraint, left):
    assert list(domain(staged("presolve", {"x": "0..9", "y": "0..9"}, constraint), "x")) == list(left)


def test_a_load_is_within_the_sizes_that_can_reach_its_bin():
    variables = {"a": "0..1", "b": "1..2", "x": "-1..2", "y": "0..4", "z": "0..4"}
    model = staged("presolve", variables, "bin_packing([a, b, 2], [1, 2, 1], [x, y, z])")
    assert [(domain(model, name).lo, domain(model, name).hi) for name in "xyz"] == [(0, 1), (0, 3), (1, 3)]


def test_a_lookup_prunes_also_as_a_term_of_an_equation():
    model = staged("presolve", {"x": "0..9", "i": "0..3"}, "x - [2, 7, 20, 4][i] == 1")
    assert (list(domain(model, "x")), list(domain(model, "i"))) == ([3, 5, 8], [0, 1, 3])


def test_dead_rows_leave_a_table():
    model = staged(
        "presolve", XYZ, "table([x, y], [[1, 2], [5, 3], [7, 12], [0, 4], [6, 6], [2, 20]])", "x > 1"
    )
    assert model.constraints[0].args[1].rows == [[5, 3], [6, 6]]


@pytest.mark.parametrize(
    ("format", "text", "left"),
    [
        ("cnf", "p cnf 4 4\n1 0\n-1 2 0\n-2 3 4 0\n1 3 0\n", {"x3": (0, 1), "x4": (0, 1)}),
        ("opb", "+3 a +1 b +1 c >= 4 ;\n", {"b": (0, 1), "c": (0, 1)}),
        ("opb", "+3 ~a +1 b +1 ~c >= 4 ;\n", {"b": (0, 1), "c": (0, 1)}),
        ("opb", "+4 a -3 b +4 ~c -3 c >= 7 ;\n+1 d +0 a +1 e +1 ~a >= 1 ;\n", {"d": (0, 1), "e": (0, 1)}),
        (
            "lp",
            "min\n x\nst\n x + 2 y <= 7\n y - x >= 2\nbounds\n x <= 9\n y <= 9\ngeneral\n x y\nend\n",
            {"x": (0, 1), "y": (2, 3)},
        ),
    ],
)
def test_the_rows_and_clauses_of_a_solver_file_narrow_domains(format, text, left):
    model = read = parse(text, format)
    for stage in ("safen", "negate", "presolve"):
        model = run_stage(stage, model, Settings())
    assert {name: (domain(model, name).lo, domain(model, name).hi) for name in model.declared} == left
    assert meaning_after_stage(model) == meaning_after_stage(run_stage("safen", read, Settings()))


@pytest.mark.parametrize("values", ["i % 2", "1"], ids=["own values", "one value"])
def test_a_family_of_disequalities_with_constants_becomes_holes(values):
    rule = {"for": "i in range(6)", "constraint": f"x[i % 3] != {values}"}
    variables = {"x": {"shape": [3], "domain": "0..3"}}
    model = staged("presolve", variables, rule, tuning=Tuning(family_members=2))
    assert not model.constraints
    assert set(domain(model, "x")) == ({0, 2, 3} if values == "1" else {2, 3})


def test_such_a_family_can_empty_a_domain():
    rule = {"for": "i in range(50)", "constraint": "x != i"}
    assert staged("presolve", XYZ, rule).constraints == [FALSE]


def test_one_limit_reaches_the_start_of_a_long_chain():
    chain = "x"
    for _ in range(40):
        chain = f"max({chain} + 1, y)"
    assert domain(staged("presolve", XYZ, f"{chain} <= 43"), "x").hi == 3
