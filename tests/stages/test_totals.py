"""A limit on a total reaches its parts, and the total's own variable goes where nothing needs it."""

import json
from random import Random

import pytest

import convert
from stages import waterfall
from stages.capabilities import MIP, PB, SAT
from stages.ir.domain import Domain
from stages.ir.expr import FALSE
from stages.settings import Settings
from stages.tuning import Tuning
from tests.support.brute_force import brute_force
from tests.support.staging import helpers_of, operators_in, staged
from tests.support.trials import model_of

PARTS = {"x": "0..4", "y": "0..4", "w": "0..4"}


def test_a_total_on_the_side_of_its_terms_leaves_an_inequality():
    model = staged("presolve", {**PARTS, "z": "0..99"}, "2 * x + 3 * y + 5 * w - z == -1", "z <= 20")
    assert (list(model.definitions), [node.op for node in model.constraints]) == (["z"], ["le"])


@pytest.mark.parametrize("other", ["z >= 7", "z * x <= 30", "z != 11"])
def test_a_total_stays_if_it_has_two_limits_or_another_use(other):
    model = staged("presolve", {**PARTS, "z": "0..20"}, "2 * x + 3 * y + 5 * w - z == 1", other)
    assert not model.definitions


@pytest.mark.parametrize(
    "constraints",
    [
        ["z == x + 2 * y", "w == 1 or z == x + 2 * y"],
        ["x + 2 * y - z == 0", "w == 1 or x + 2 * y - z == 0"],
        ["x + 2 * y - z == 0", "x + 2 * y - z <= w"],
        ["z == x + 2 * y", "z == w + 2 * y", "w == x"],
        ["x + 2 * y - z == 0", "w + 2 * y - z == 0", "w == x"],
    ],
)
def test_a_total_whose_equation_comes_twice_loses_no_solution(constraints):
    assert staged("presolve", {**PARTS, "z": "0..9"}, *constraints).constraints != [FALSE]


@pytest.mark.parametrize(
    "fixing",
    ["bin_packing([x, y], [2, 1], [v, w])", "gcc([x, y], [0, 1], [v, w])", "inverse([x, y], [v, w])"],
)
def test_an_output_dissolves_if_a_global_fixes_its_parts_from_the_other_outputs(fixing):
    variables = {"x": "0..1", "y": "0..1", "v": "0..3", "w": "0..3", "z": "0..99"}
    data = {"variables": variables, "constraints": [fixing, "z == 5 * v + 2 * w"], "minimize": "z"}
    model = waterfall.run_stage("presolve", model_of(data | {"output": ["x", "y", "z"]}), Settings(SAT))
    assert "z" in model.definitions


def test_the_parts_of_an_objective_dissolve_after_it():
    variables = {**PARTS, "late": "0..9", "far": "0..9", "z": "0..99"}
    constraints = (
        "late == max(x - 2, 0)",
        "far == abs(y - w)",
        "3 * late + 2 * far - z == 0",
        "x + y - w >= 7",
    )
    model = staged("presolve", variables, *constraints, objective={"minimize": "z"})
    assert set(model.definitions) == {"late", "far", "z"}


def test_a_limit_on_a_distance_takes_no_disjunction():
    variables = {"x": "0..9", "y": "0..9", "z": "0..3"}
    model = staged("flatten", variables, "z == abs(x - y)", can=MIP, presolve=True)
    assert (len(model.clauses), len(model.rows)) == (0, 2)


@pytest.mark.parametrize(
    ("link", "goes"), [("y == x * x", True), ("y >= x * x", False)], ids=["fixed by x", "free"]
)
@pytest.mark.parametrize("members", [1, 40], ids=["in families", "alone"])
def test_an_output_goes_only_if_the_other_outputs_fix_it(link, goes, members):
    model = staged(
        "presolve",
        {"x": "-2..2", "y": "0..4", "z": "-9..9"},
        link,
        "y * x <= 5",
        "z == 3 * x + 2 * y + 3",
        objective={"output": ["x", "z"]},
        tuning=Tuning(family_members=members),
    )
    assert ("z" in model.definitions) == goes


@pytest.mark.parametrize(("can", "operators"), [(SAT, {"eq", "le"}), (MIP, {"eq"})])
def test_in_clauses_a_total_that_stays_has_its_limit_said_again(can, operators):
    constraint = "2 * x + 3 * y + 5 * w - z == 0"
    model = staged("presolve", {**PARTS, "z": "0..20"}, constraint, objective={"output": ["z"]}, can=can)
    assert operators_in(model) & {"eq", "le"} == operators


def test_a_result_has_only_the_values_that_the_limit_leaves_it():
    variables = {"x": "0..9", "y": "0..9", "w": "1..3"}
    model = staged("decompose", variables, "5 * max(x, y) + w <= 17", can=MIP)
    assert helpers_of(model) == [Domain.between(0, 3)]


def random_term(rng, depth):
    if not depth:
        return rng.choice(["x", "y", "w", "x", "y", str(rng.randint(1, 3))])
    a, b = random_term(rng, depth - 1), random_term(rng, rng.randrange(depth))
    forms = [f"max({a}, {b})", f"min({a}, {b})", f"abs({a} - {b})", f"({a} * {b})", f"({a} * {a})"]
    forms += [f"({a} // (y + 1))", f"(7 // (abs({a}) + 1))", f"({a} - 2 * {b})", f"ite(w >= 2, {a}, {b})"]
    return rng.choice(forms)


@pytest.mark.parametrize("seed", range(60))
def test_limits_inside_random_expressions_lose_no_solution(seed):
    rng = Random(seed)
    first, second = random_term(rng, 2), random_term(rng, 2)
    limit = (
        f"{first} + {rng.choice([-2, 1, 3])} * {second} {rng.choice(['<=', '>', '=='])} {rng.randint(-3, 9)}"
    )
    variables = {"x": "-2..2", "y": "0..3", "w": "1..3"}
    can, presolve = rng.choice([SAT, PB, MIP]), rng.random() < 0.5
    model = staged("decompose", variables, limit, f"w == 1 or {first} >= 1", can=can, presolve=presolve)
    assert not operators_in(model) & {"max", "min", "abs", "div"}


def random_totals(rng):
    """Each defined variable may use those before it, and any variable may be an output."""
    variables, constraints = {"x": "-1..2", "y": "0..2"}, []
    for name in "uvw":
        a, b, c = (rng.choice(list(variables)) for _ in range(3))
        forms = [f"{a} + 2 * {b} - {name} == 1", f"{name} - {a} + {b} - {c} == 0", f"{name} == {a} + 2 * {b}"]
        forms += [f"{name} == max({a}, {b} - 1)", f"{name} == abs({a} - {b})", f"{name} >= {a} * {b}"]
        constraints.append(rng.choice(forms))
        variables[name] = f"{rng.choice([-7, 0, 1])}..{rng.choice([2, 3, 7])}"
    output = rng.sample(list(variables), rng.randint(1, 4))
    return {"variables": variables, "constraints": constraints, "output": output}


@pytest.mark.filterwarnings("ignore:.*no solution")
@pytest.mark.parametrize("seed", range(40))
def test_dissolved_totals_lose_no_solution(seed, tmp_path):
    rng = Random(seed)
    document = random_totals(rng)
    (tmp_path / "model.json").write_text(json.dumps(document))
    found = convert.load(tmp_path / "model.json").solutions(rng.choice(["cnf", "lp"]))
    listed = [tuple(solution.values[name] for name in document["output"]) for solution in found]
    assert sorted(listed) == sorted(brute_force(model_of(document)).solutions)
