"""Families stay whole where they can, and give what their members would give one by one."""

import json

import pytest

import convert as cv
from convert.compiling.pipeline import convert_model, run_stage
from formats.models import model_text, parse
from stages.capabilities import MIP, PB, SAT
from stages.ir.domain import Domain
from stages.ir.errors import BadInput
from stages.tuning import Tuning
from tests.support.brute_force import brute_force
from tests.support.stage_solver import meaning_after_stage
from tests.support.staging import helpers_of, staged, unchecked
from tests.support.trials import model_of

TOGETHER, APART = Tuning(family_members=2), Tuning(family_members=10**9)
FOUR = {"x": {"shape": [4], "domain": "0..3"}}
PAIRS = [(i, j) for i in range(4) for j in range(i + 1, 4)]
WIDE = {"x": {"shape": [30], "domain": "0..9"}, "p": {"shape": [30], "domain": "bool"}}


def sizes(model):
    return sorted(family.size for family in model.families)


def test_constraints_of_one_shape_become_a_family():
    apart = [f"x[{i}] + {1 + i % 2} <= x[{j}] or x[{j}] < x[{i}]" for i, j in PAIRS]
    model = staged("presolve", FOUR, *apart, "x[0] + x[1] + x[2] != 4", tuning=TOGETHER)
    assert (sizes(model), len(model.constraints)) == ([6], 2)


def test_bounds_pass_along_a_family_and_back_from_a_lone_constraint():
    steps = [f"x[{i}] + {i + 1} <= x[{i + 1}]" for i in range(3)]
    variables = {"x": {"shape": [4], "domain": "0..8"}}
    model = staged("presolve", variables, *steps, "x[3] != 8", tuning=TOGETHER)
    domains = [model.variables.domain(number) for number in model.declared["x"].numbers]
    assert domains == [Domain.between(lo, lo + 1) for lo in (0, 1, 3, 6)]


def test_members_that_the_domains_decide_leave_their_family():
    rules = [f"x[{i}] == 3 -> x[{j}] < 2" for i, j in PAIRS]
    model = staged("presolve", FOUR, *rules, "x[0] == 3", tuning=TOGETHER)
    assert (model.constraints, model.variables.domain(model.declared["x"].first + 3).hi) == ([], 1)


def test_supports_pass_along_a_family_of_tables():
    steps = [f"table([x[{i}], x[{i + 1}]], [[0, 1], [1, 2], [2, 3], [3, 0]])" for i in range(3)]
    model = staged("presolve", FOUR, *steps, "x[3] < 2", tuning=TOGETHER)
    domains = [model.variables.domain(number) for number in model.declared["x"].numbers]
    assert domains == [Domain.of([(k + 1) % 4, (k + 2) % 4]) for k in range(4)]


def test_a_stage_file_holds_a_family_of_tables():
    rows = [[0, "*"], ["*", 0], [4, 5]]
    tables = [{"table": [[f"x[{i}]", f"x[{i + 1}]"], rows]} for i in range(29)]
    model = model_of({"variables": WIDE, "constraints": tables})
    for stage in ("safen", "negate", "presolve"):
        model = run_stage(stage, model, "cnf", {"tuning": TOGETHER})
    (before,), (after,) = model.families, parse(b"".join(model_text(model)).decode(), "json").families
    assert after.template.args[1] is before.template.args[1] and (after.columns == before.columns).all()


@pytest.mark.parametrize("total", ["p[i] + p[i + 1]", "count([p[i], p[i + 1]], 0)"])
def test_a_family_of_sums_dissolves_into_the_family_that_compares_them(total):
    variables = {"p": {"shape": [5], "domain": "0..1"}, "load": {"shape": [3], "domain": "0..2"}}
    looped = {"for": "i in range(3)", "constraint": f"load[i] == {total}"}
    uses = [f"(load[{i}] == 0) <-> (p[{i + 2}] == 1)" for i in range(3)]
    model = unchecked("presolve", variables, looped, *uses, tuning=TOGETHER)
    assert (sizes(model), len(model.constraints), list(model.definitions)) == ([3], 1, ["load"])
    sums = [f"load[{i}] == {total.replace('i', str(i))}" for i in range(3)]
    written_out = model_of({"variables": variables, "constraints": sums + uses})
    assert meaning_after_stage(model) == brute_force(written_out)


def test_a_function_is_decomposed_once_for_all_members():
    distances = [f"abs(x[{i}] - x[{j}]) != 2" for i, j in PAIRS]
    model = staged("decompose", FOUR, *distances, presolve=True, decompositions="cp", tuning=TOGETHER)
    assert set(sizes(model)) == {6} and len(model.families) == len(model.constraints)


@pytest.mark.parametrize("can", [SAT, PB, MIP])
def test_members_share_the_inner_pair_of_their_products(can):
    variables = {"x": {"shape": [6], "domain": "-1..1"}}
    factors = [f"x[{i}], x[{4 + i % 2}], x[{5 - i % 2}]" for i in range(4)]
    constraints = [f"mul({some}) != x[{(i + 1) % 4}]" for i, some in enumerate(factors)]
    one_by_one, together = (
        staged("decompose", variables, *constraints, can=can, presolve=True, tuning=tuning)
        for tuning in (APART, TOGETHER)
    )
    assert together.families and len(helpers_of(together)) <= len(helpers_of(one_by_one))


@pytest.mark.parametrize("format", ["cnf", "opb", "lp", "fzn"])
@pytest.mark.parametrize(
    "shape",
    [
        "x[{i}] + {k} <= x[{j}] or x[{j}] + 2 <= x[{i}]",
        "p[{i}] <-> (x[{j}] == {k})",
        "(p[{i}] and x[{i}] > {k}) -> (x[{j}] < 5 or not p[{j}])",
        "(x[{i}] < x[{j}]) + (x[{j}] < x[{i}]) + p[{i}] + p[{j}] <= 2",
        "{k} * x[{i}] - x[{j}] != 3",
        "max(x[{i}], x[{j}]) + p[{i}] <= 8",
        "negative_table([x[{i}], x[{j}]], [[0, 1], [2, 2], [3, 7]])",
    ],
)
def test_a_family_is_no_larger_than_its_members(shape, format):
    members = [shape.format(i=i, j=(i + step) % 30, k=1 + i % 3) for i in range(30) for step in (1, 29)]
    model = model_of({"variables": WIDE, "constraints": members})
    whole, apart = (convert_model(model, format, {"tuning": tuning}) for tuning in (TOGETHER, APART))
    assert whole.model.constraint_count <= apart.model.constraint_count
    assert len(whole.file.columns) <= len(apart.file.columns)


def stage_file():
    rules = [f"p[{i}] -> x[{i}] + {i % 4} <= x[{i + 1}]" for i in range(29)]
    model = model_of({"variables": WIDE, "constraints": rules})
    for stage in ("safen", "negate", "presolve"):
        model = run_stage(stage, model, "cnf", {"tuning": TOGETHER})
    return json.loads(b"".join(model_text(model)))


def test_a_stage_file_holds_a_family_as_it_is():
    data = stage_file()
    assert (data["constraints"], data["stage"]["version"]) == ([], 2)
    assert sizes(parse(json.dumps(data), "json")) == [29]


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("arguments", ["2 3"], "an argument for each slot"),
        ("slots", [["integer", 0, 3]] * 4, "does not fit the slot"),
        ("template", {"le": ["%0", "%9"]}, "expected a slot"),
        ("template", {"le": [{"div": ["%1", "%3"]}, 1]}, "no template that the stages write"),
        ("place", -1, "the place of a constraint"),
    ],
)
def test_a_damaged_family_is_refused(key, value, message):
    data = stage_file()
    data["stage"]["families"][0][key] = value
    with pytest.raises(BadInput, match=message):
        parse(json.dumps(data), "json")


def test_a_long_guarded_conjunction_becomes_more_members():
    banned = [(i, j, [i + j - 9, 9, (i + j) % 3, 3]) for i, j in PAIRS]
    rules = [f"x[{i}] > 1 -> " + " and ".join(f"x[{j}] != {v}" for v in values) for i, j, values in banned]
    model = staged("presolve", FOUR, *rules, tuning=TOGETHER)
    assert (sizes(model), model.families[0].template.depth) == ([12], 2)


@pytest.mark.parametrize("can", [SAT, MIP], ids=["SAT", "MIP"])
def test_members_on_two_variables_are_tabulated_whatever_their_domains(can):
    variables = {"a": [0, 2, 5, 9], "b": [1, 2, 4, 8], "c": [0, 1, 3], "d": [2, 7]}
    pairs = [("a", "b", 1), ("b", "c", 2), ("c", "d", 4), ("a", "d", 2), ("a", "c", 6)]
    rules = [f"abs({x} - {y}) == {gap} or {x} // 3 == {y} // 3" for x, y, gap in pairs]
    model = staged("decompose", variables, *rules, can=can, presolve=True, tuning=TOGETHER)
    assert not model.constraints and len(model.clauses)
    assert all(domain.boolean for domain in helpers_of(model))


@pytest.mark.parametrize("width", [33, 70])
def test_a_family_of_xors_may_have_more_items_than_numpy_broadcasts(width):
    model = cv.Model()
    bits = model.boolean("bits", 45 + width)
    model.add(cv.xor(bits[k : k + width]) for k in range(45))
    model.add(bits[:3])
    found = model.solve(via="lp").values["bits"]
    assert all(sum(found[k : k + width]) % 2 for k in range(45))
