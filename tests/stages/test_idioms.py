"""Ways of saying things that have forms of their own. `staged` holds each form against brute force."""

from itertools import combinations, product

import pytest

from stages.capabilities import MIP, PB, SAT
from stages.ir.operators import mask
from stages.presolve import presolve
from stages.settings import Settings
from stages.tuning import Tuning
from tests.support.staging import helpers_of, operators_in, staged, unchecked
from tests.support.trials import model_of

TOGETHER = Tuning(family_members=2)
FLAGGED = Tuning(flagged_items=1)
XYZ = dict.fromkeys("xyz", "0..4")


def array(length, domain):
    return {"shape": [length], "domain": domain}


def clauses(variables, *constraints, **settings):
    return len(unchecked("clausify", variables, *constraints, can=SAT, presolve=True, **settings).clauses)


def test_the_diagonals_of_the_queens_are_found_behind_distances():
    rules = [f"abs(q[{i}] - q[{j}]) != {j - i}" for i, j in combinations(range(20), 2)]
    model = unchecked("presolve", {"q": array(20, "1..20")}, *rules, can=MIP)
    assert [node.op for node in model.constraints] == ["alldifferent"] * 2


@pytest.mark.parametrize("tuning", [Tuning(), TOGETHER], ids=["lone", "family"])
@pytest.mark.parametrize("limit", ["!= 2", "> 1", ">= 3", "< 2", "<= 1"])
def test_a_limit_on_a_distance_leaves_no_abs(limit, tuning):
    rules = [f"abs({pair}) {limit}" for pair in ("x - y", "y - z")]
    assert "abs" not in operators_in(staged("presolve", XYZ, *rules, can=SAT, tuning=tuning).with_members())


def test_a_distance_always_differs_from_a_negative_number():
    rules = ["abs(x - y) != -1", "abs(y - z) != 1"]
    assert staged("presolve", XYZ, *rules, can=SAT, tuning=TOGETHER).constraint_count == 2


@pytest.mark.parametrize(
    ("objective", "is_kept"),
    [("3 * (abs(x - y) <= 1) + (2 < abs(y - z))", False), ("(abs(x - y) <= 1) + 2 * (abs(x - y) > 2)", True)],
)
def test_a_soft_limit_on_a_distance_is_split_unless_the_distance_is_shared(objective, is_kept):
    model = staged("presolve", XYZ, objective={"minimize": objective}, can=SAT)
    assert bool(model.objective.contains & mask("abs")) == is_kept


@pytest.mark.parametrize("can", [SAT, PB, MIP])
@pytest.mark.parametrize("limit", ["> 1", "<= 1", "== 1", "== 3", "> 2"])
def test_nvalue_at_an_end_of_its_range_is_no_sum(limit, can):
    model = staged("decompose", XYZ, f"nvalue([x, y, z]) {limit}", can=can)
    assert "sum" not in operators_in(model)


@pytest.mark.parametrize("can", [SAT, MIP])
@pytest.mark.parametrize("limit", ["{} <= z", "{} >= z", "{} == z", "{0} <= z + 1 or {0} >= 2 * z"])
@pytest.mark.parametrize(
    "count",
    [
        "nvalue([x, y, x + 3, 2])",
        "nvalue([x, x, 4 - x, x + y, y > 1])",
        "nvalue_except([x, y, 2 * y], [0, 2, 9])",
        "nvalue_except([x, y], [0, 1, 2, 3, 4])",
    ],
)
def test_values_are_counted_by_flags(count, limit, can):
    staged("decompose", XYZ, limit.format(count), can=can, tuning=FLAGGED)


@pytest.mark.parametrize(("limit", "expected"), [("<= 3", 20), (">= 3", 5), ("== 3", 25)])
def test_flags_take_only_the_sides_that_are_needed(limit, expected):
    model = unchecked("decompose", {"a": array(4, "0..4")}, f"nvalue(a) {limit}", can=SAT, tuning=FLAGGED)
    assert len(model.clauses) == expected


def test_multiples_of_one_product_share_it():
    model = staged("decompose", XYZ, "(3 * x) * y + z >= 4", "x * (y * 2) - z <= 13", can=SAT)
    assert sum(not domain.boolean for domain in helpers_of(model)) == 1


def test_a_square_is_found_under_a_switch():
    variables = {"p": "bool", "x": "0..60", "r": "0..3600"}
    assert clauses(variables, "(p * x) * x == r") == clauses(variables, "p * (x * x) == r") < 1000


@pytest.mark.parametrize(
    "function",
    ["x * x", "x ** 2", "x * (x - 1)", "x * x * x", "x * (x - 1) // 2", "x * x % 7", "abs(x - 9) ** 2"],
)
def test_a_function_of_one_variable_takes_a_few_clauses_for_each_value(function):
    staged("decompose", XYZ, f"y == 1 or {function} > z", can=SAT)
    assert clauses({"x": "0..60", "p": "bool"}, f"p <-> {function} > 4") < 40 * 61


@pytest.mark.parametrize("can", [SAT, PB, MIP])
@pytest.mark.parametrize("product", ["(x - y) ** 2", "(x + y) * (x + y - 1)", "(x + y) * (5 - x - y)"])
def test_factors_with_one_sum_take_one_variable_for_it(product, can):
    model = staged("decompose", XYZ, f"{product} + z == 7", can=can)
    integers = [helper for helper in helpers_of(model) if not helper.boolean]
    assert integers[0].size == 9 and len(integers) <= 2  # the sum, and the result


@pytest.mark.parametrize(("goal", "shape"), [("minimize", "(x - 2) ** 2"), ("maximize", "x * (4 - x)")])
def test_a_valley_that_is_pushed_down_takes_no_value_literals(goal, shape):
    model = staged("decompose", XYZ, objective={goal: shape}, can=SAT, tuning=Tuning(shaped_values=2))
    assert len(model.clauses) and not model.encodings.all().equals.any()


@pytest.mark.parametrize("can", [SAT, PB, MIP])
@pytest.mark.parametrize("excess", ["(x > y) * (x - y)", "ite(x <= y, 0, x - y)", "(x > 2) * (x - 2)"])
def test_an_excess_that_is_pushed_down_takes_no_boolean(excess, can):
    model = staged("flatten", XYZ, objective={"minimize": f"{excess} + z"}, can=can)
    assert [helper.boolean for helper in helpers_of(model)] == [False]


@pytest.mark.parametrize("distance", ["abs(x - y)", "(x - y) ** 2"])
def test_the_distance_of_two_bits_takes_one_boolean(distance):
    model = staged("flatten", dict.fromkeys("xy", "0..1"), objective={"maximize": distance}, can=MIP)
    assert [helper.boolean for helper in helpers_of(model)] == [True]


def test_a_switch_between_two_constants_has_two_values():
    offers = ", ".join(f"ite(b[{k}] == 1, {70 * k}, 999)" for k in range(10))
    assert (
        clauses({"b": array(10, "0..1"), "r": "0..999", "p": "bool"}, f"p or min({offers}) + r <= 500") < 2000
    )
    staged("decompose", XYZ, "min(ite(x > 1, 9, 1), 3 + 4 * (y == 2)) * ite(x < y, 2, -3) <= z", can=SAT)


SIGNS = ["== 0", "!= 0", "< 0", "<= 0", "> 0", ">= 0", ">= 1", "> -1"]


@pytest.mark.parametrize("tuning", [Tuning(), TOGETHER], ids=["lone", "family"])
@pytest.mark.parametrize(
    ("function", "tests"),
    [
        ("({0} - 2) * ({1} - {2})", SIGNS),
        ("-2 * ({0} * ({1} - 1)) * ({2} > 1)", SIGNS),
        ("(3 * {0} + {1}) // ({2} + 1)", ["== 2", "!= 0", "<= 1", "> 3"]),
        ("(3 * {0} - 2 * {1}) // ({2} + 1)", ["== 2", "== 0", "== -1", "<= 0", "< 0", "> -2"]),
        ("max({0}, {1} + 1, {2})", ["== 3", "!= 3", ">= 4", "< 3"]),
        ("min({0}, 3 - {1})", ["== 1", "> 1", "<= 0"]),
        ("abs({0} - {1})", ["== 2", "!= 1", "== 0", "> 2", "<= 1"]),
    ],
)
def test_a_function_that_is_only_tested_leaves_only_logic(function, tests, tuning):
    for test in tests:
        rules = [f"p <-> {function.format(*order)} {test}" for order in ("xyz", "yzx")]
        model = staged("presolve", XYZ | {"p": "bool"}, *rules, can=MIP, tuning=tuning).with_members()
        assert not any(node.contains & mask("mul", "div", "min", "max", "abs") for node in model.constraints)


@pytest.mark.parametrize(
    "rule", ["x * y >= 2 or z == 1", "x * y == 0 or x * y > z", "z == 1 or 9 // (x - 5) < -3"]
)
def test_a_test_that_needs_the_value_keeps_its_function(rule):
    assert operators_in(staged("presolve", XYZ, rule, can=MIP)) & {"mul", "div"}


def test_a_function_that_the_target_keeps_stays_whole():
    model = staged("decompose", XYZ, "max(x, y, z) >= 3", can=MIP, presolve=True, keep=frozenset({"max"}))
    assert "max" in operators_in(model)


def test_a_deeply_shared_distance_is_gone_through_once():
    steps = {f"d{k + 1}": f"abs(d{k} - min(d{k}, y))" for k in range(60)}
    model = model_of(
        {"variables": XYZ, "definitions": {"d0": "x"} | steps, "constraints": ["d60 != 1 or x == 0"]}
    )
    assert presolve(model, Settings(can=SAT)).has_any("abs")


def test_a_distance_on_two_variables_stays_for_their_table():
    assert "abs" in operators_in(staged("presolve", XYZ, "abs(x - y) == 1 or x == 0", can=SAT))


def test_a_test_for_a_divisor_takes_no_remainder():
    staged("decompose", XYZ, "x % 2 == 0 or y // 2 == 1 or z % 3 > 0", can=SAT)
    tests = " + ".join(f"(n % {divisor} == 0)" for divisor in range(2, 100))
    assert clauses({"n": "1..1000"}, f"{tests} >= 20") < 15_000


def test_a_given_remainder_is_one_row():
    assert len(staged("flatten", XYZ, "(x + 3 * y + z) % 7 == 2", can=MIP).rows) == 1


@pytest.mark.parametrize(("can", "last"), [(MIP, "linearize"), (PB, "int2bool"), (SAT, "clausify")])
def test_evenly_spaced_values_take_nothing_for_each_hole(can, last):
    def size(values):
        variables = {"x": list(range(-3, 5 * values, 5)), "y": "0..99999", "z": "0..99999"}
        model = unchecked(last, variables, "x + y == 3 * z", can=can)
        return len(model.rows) + len(model.clauses)

    assert size(10_000) < 2 * size(100)
    few = {"x": [-3, 2, 7, 12, 17], "y": "0..3"}
    encoding = "auto" if can is MIP else "log"
    staged(
        last, few, "x + y >= 4 or x == -3", can=can, int_encoding=encoding, tuning=Tuning(strided_values=2)
    )


def test_the_end_of_a_box_is_added_up_once():
    def boxes(count, last):
        variables = {"x": array(count, f"0..{last}"), "w": array(count, "1..2" if count < 4 else "1..6")}
        pairs = combinations(range(count), 2)
        return variables, *[f"x[{i}] + w[{i}] <= x[{j}] or x[{j}] + w[{j}] <= x[{i}]" for i, j in pairs]

    assert clauses(*boxes(12, 30)) < 0.5 * clauses(*boxes(12, 30), tuning=Tuning(pair_uses=99))
    model = staged("linearize", *boxes(3, 3), can=SAT, tuning=Tuning(pair_uses=2))
    assert sorted(model.rows.joined().lengths.tolist()) == [2] * 6 + [3] * 3


def test_a_lookup_that_is_only_tested_has_no_result():
    staged("decompose", XYZ | {"i": "0..2"}, "x == 1 or [x, y, z][i] == 3", can=SAT, presolve=True)
    variables = {"a": array(20, "0..19"), "i": "0..19", "p": "bool"}
    one, two = (clauses(variables, rule) for rule in ("p or a[i] == 3", "p or a[i] == 3 or a[i] + i == 5"))
    assert one < 0.7 * two


@pytest.mark.parametrize(
    ("rule", "most"), [("s or a[i]", 4), ("a[i] -> s", 4), ("s <-> a[i]", 10)], ids=["+", "-", "both"]
)
def test_a_lookup_of_truths_is_plain_clauses_in_each_polarity(rule, most):
    variables = {"a": array(4, "bool"), "i": "0..3", "s": "bool"}
    assert len(staged("flatten", variables, rule, can=SAT).clauses) <= most


@pytest.mark.parametrize(
    ("rule", "most"), [("s or {}", 1), ("{} -> s", 2), ("s <-> {}", 3)], ids=["+", "-", "both"]
)
def test_a_lookup_of_constant_truths_is_a_test_of_its_index(rule, most):
    lookup = "[false, true, false, false, false, true, false, false][i]"
    assert len(staged("flatten", {"i": "0..7", "s": "bool"}, rule.format(lookup), can=SAT).clauses) <= most


def test_a_wide_table_that_no_diagram_shortens_takes_selectors_in_rows():
    words = list(product(range(2), repeat=5))
    rows = [
        [sum(word[k] << place for place, k in enumerate(c)) for c in product(range(5), repeat=2)]
        for word in words
    ]
    model = unchecked("decompose", {"x": array(25, "0..3")}, {"table": ["x", rows]}, can=PB)
    assert (len(model.clauses), len(model.rows)) == (0, 1 + 25 * 4)


@pytest.mark.parametrize("can", [SAT, PB, MIP])
@pytest.mark.parametrize(
    ("chained", "joined"),
    [
        ("[x, y, 1, 0][[3, 0, 1][i]]", "[0, x, y][i]"),
        ("[x, y, 1, 0][4 - [1, 4, 3][i]]", "[0, x, y][i]"),
        ("[2, 0, 1][[2, 1, 0][[1, 2, 0][i]]]", "[0, 2, 1][i]"),
        ("[[x, 0], [1, y], [2, 2]][[1, 0, 2][i], j]", "[[1, y], [x, 0], [2, 2]][i, j]"),
    ],
)
def test_a_lookup_at_a_looked_up_constant_is_one_lookup(chained, joined, can):
    variables = dict.fromkeys("xyzi", "0..2") | {"j": "0..1"}
    one, other = (staged("presolve", variables, f"{form} + x != z", can=can) for form in (chained, joined))
    assert list(map(str, one.constraints)) == list(map(str, other.constraints))
