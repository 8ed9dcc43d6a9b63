"""Decimals, set variables, implied bounds and the JSON form, each against plain Python."""

import json
import operator
from fractions import Fraction
from itertools import combinations, product

import pytest

from formats.models import parse, read_model
from stages.evaluator import Evaluator
from stages.ir.layout import value_from
from stages.ir.walks import variables_under
from tests.support.brute_force import assignments
from tests.support.imported import expected, meaning, refusal

TWO = """var 0..3: a :: output_var; var 0..3: b :: output_var; var float: fa; var float: fb; var float: f;
constraint int2float(a, fa); constraint int2float(b, fb);"""
SMALL = [range(4)] * 2
TENTH = Fraction(1, 10)


@pytest.mark.parametrize(
    ("constraint", "cost"),
    [
        (
            "float_lin_eq([1.5, 2.25, -1.0], [fa, fb, f], -0.1)",
            lambda a, b: Fraction(6 * a + 9 * b, 4) + TENTH,
        ),
        (
            "float_lin_eq([0.30000000000000004, -1.0], [fa, f], 5.551115123125783e-17)",
            lambda a, b: 3 * a * TENTH,
        ),
        ("float_lin_eq([0.3333333333333333, -1.0], [fa, f], 0.0)", lambda a, b: Fraction(a, 3)),
        ("float_div(fa, 0.8, f)", lambda a, b: Fraction(5 * a, 4)),
        ("float_times(fa, fb, f)", operator.mul),
        ("float_plus(fa, 1e-1, f)", lambda a, b: a + TENTH),
        ("float_max(fa, 1.5, f)", lambda a, b: max(a, Fraction(3, 2))),
        ("cp_convert_if_then_else_float([false, true], [0.25, fb], f)", lambda a, b: b),
    ],
)
def test_a_decimal_objective_is_exact(constraint, cost):
    found = meaning(f"{TWO} constraint {constraint}; solve maximize f;", "fzn")
    assert found == {(a, b): cost(a, b) for a, b in product(*SMALL)}


@pytest.mark.parametrize("op", ["le", "lt", "eq", "ne"])
def test_a_decimal_comparison_is_exact(op):
    text = f"""{TWO} constraint float_eq(f, fa);
    constraint float_lin_{op}([0.1, 0.2], [f, fb], 0.3); solve satisfy;"""
    assert meaning(text, "fzn") == expected(SMALL, lambda a, b: getattr(operator, op)(a + 2 * b, 3))


def test_a_table_of_decimals_and_a_bound_with_noise():
    text = """var int: i :: output_var; var 0.1..0.7999999999999999: f;
    constraint array_float_element(i, [0.1, 0.8, 0.85], f); solve maximize f;"""
    assert meaning(text, "fzn") == {(1,): TENTH, (2,): 8 * TENTH}


@pytest.mark.parametrize(
    ("call", "holds"),
    [
        ("lin_eq([1.0, -0.989041095890411], [0.9809119909926817, 0.9917808219178083], -0.0)", True),
        ("lin_eq([1.0, -0.989041095890411], [0.9809119919926817, 0.9917808219178083], -0.0)", False),
        ("times(0.9917808219178083, 0.989041095890411, 0.9809119909926817)", True),
        ("lin_lt([1.0, -0.989041095890411], [0.9809119909926817, 0.9917808219178083], 0.0)", False),
        ("times(1.00000001, 1.00000001, 1.00000002)", False),
    ],
)
def test_floats_that_minizinc_has_fixed_agree_as_far_as_doubles_can(call, holds):
    assert (
        bool(meaning(f"var 0..1: a :: output_var; constraint float_{call}; solve satisfy;", "fzn")) == holds
    )


def test_a_float_that_integers_only_bound_is_refused():
    assert "`f` is a continuous" in refusal(f"{TWO} constraint float_le(f, fa); solve maximize f;", "fzn")


def solutions(text):
    model = parse(f"{text} solve satisfy;", "fzn")
    return sorted(
        [
            value_from(model.layouts.get(name), map(Evaluator(values).value, model.named(name).items))
            for name in model.output
        ]
        for values in assignments(model)
    )


def subsets(*values):
    return [list(some) for size in range(len(values) + 1) for some in combinations(values, size)]


SETS = "var set of 1..3: s :: output_var; var set of {0, 2, 3}: t :: output_var;"
SET_CASES = {
    "set_eq(s, t)": operator.eq,
    "set_ne(s, t)": operator.ne,
    "set_lt(s, t)": operator.lt,
    "set_le(s, t)": operator.le,
    "set_le_reif(t, {2}, false)": lambda s, t: t > [2],
    "set_subset(s, t)": lambda s, t: set(s) <= set(t),
    "set_superset(s, t)": lambda s, t: set(s) >= set(t),
    "set_union(s, t, 1..3)": lambda s, t: {*s, *t} == {1, 2, 3},
    "set_intersect(s, t, {2})": lambda s, t: set(s) & set(t) == {2},
    "set_diff(s, {1}, t)": lambda s, t: set(s) - {1} == set(t),
    "set_symdiff(s, t, {0, 1})": lambda s, t: set(s) ^ set(t) == {0, 1},
    "set_card(s, 2)": lambda s, t: len(s) == 2,
    "set_in_reif(2, t, false)": lambda s, t: 2 not in t,
    "set_in_imp(2, t, true)": lambda s, t: 2 in t,
    "set_in(3, s)": lambda s, t: 3 in s,
    "set_in(1, t)": lambda s, t: False,
    "array_var_set_element(2, [{3}, s], t)": operator.eq,
}


@pytest.mark.parametrize("call", SET_CASES)
def test_set_variables(call):
    wanted = [[s, t] for s, t in product(subsets(1, 2, 3), subsets(0, 2, 3)) if SET_CASES[call](s, t)]
    assert solutions(f"{SETS} constraint {call};") == sorted(wanted)


def test_a_constant_in_a_set_is_that_members_own_boolean():
    text = "var set of 1..50: s :: output_var; var bool: p; var bool: q;"
    text += "constraint set_in_reif(3, s, p); constraint set_in_reif(7, s, q); constraint bool_xor(p, q);"
    model = parse(text + "solve satisfy;", "fzn")
    three, seven = (model.named(f"s has {value}").items[0] for value in (3, 7))
    assert set(variables_under(model.constraints)) == {three, seven}


@pytest.mark.parametrize(
    "constraints",
    [
        "fzn_table_int([a, b, c], [1, -2, 0, 3, 4, 0])",
        "fzn_regular([a, b, c], 2, 2, [1, 2, 0, 2], 1, {2})",
        "fzn_mdd([a, b, c], 3, [1, 2, 3], 3, [1, 2, 3], [{-1, 2}, {0}, 3..4], [2, 3, 0])",
        "cp_convert_circuit(0, [a, b, c])",
        "fzn_subcircuit([a, b, c])",
        "cp_convert_inverse([a, b], 0, [c, 3], 2)",
        "ortools_inverse([a, b], [c, 3], 2, 0)",
        "fzn_global_cardinality_closed([a, b], [-1, 2], [c, 1])",
        "fzn_bin_packing_load([a, b], [c, 1], [1, 2])",
        "array_var_int_element(a, [2, -1], b); constraint int_abs(c, b)",
        "cp_convert_element2d(a, b, [1, 2, 3, 4], 2, 0, -1, c)",
        "fzn_increasing_int([0, a, b, c, 2])",
        "fzn_sort([a, b, c], [1, 1, 3])",
        "int_max(a, b, 2); constraint int_min(a, b, 0); constraint fzn_member_int([a, b], c)",
        "fzn_table_int([a], [-2, 2]); constraint int_times(a, a, b); constraint int_le(c, b); "
        "constraint int_le(a, c)",
    ],
)
def test_bounds_follow_from_globals(constraints):
    def over(kind):
        variables = "".join(f"var {kind}: {name} :: output_var;" for name in "abc")
        return meaning(f"{variables} constraint {constraints}; solve satisfy;", "fzn")

    assert over("int") == over("-3..5") != {}


BRANCHES = """var 0..2: y :: output_var; var bool: c :: output_var; var bool: p; var bool: q; var bool: r;
constraint int_eq_reif(x, 5, p); constraint int_lin_eq_reif([2, 3], [x, y], -2, q);
constraint bool_clause([p], [c]);"""


@pytest.mark.parametrize(
    "otherwise",
    [
        "bool_clause([q, c], [])",
        "array_bool_or([q, p], true)",
        "bool_not(c, r); constraint bool_clause_reif([q], [r], true)",
        "array_bool_and([q, true], r); constraint bool_clause([r, c], [])",
    ],
)
def test_bounds_follow_from_every_branch(otherwise):
    def over(kind):
        return meaning(
            f"var {kind}: x :: output_var; {BRANCHES} constraint {otherwise}; solve satisfy;", "fzn"
        )

    assert over("int") == over("-9..9")
    assert {x for x, _, _ in over("int")} == {-4, -1, 5}


def test_a_branch_that_says_nothing_leaves_a_variable_open():
    assert "no lower or upper bound" in refusal(f"var int: x; {BRANCHES} solve satisfy;", "fzn")


def test_a_reified_table_bounds_nothing():
    text = "var int: a; var bool: p; constraint fzn_table_int_reif([a], [1, 2], p); solve satisfy;"
    assert "no lower or upper bound" in refusal(text, "fzn")


DOCUMENT = {
    "variables": {
        "a": {"type": "int", "domain": [[0, 1], [3, 3]]},
        "b": {"type": "int", "domain": [[0, 3]]},
        "p": {"type": "bool", "introduced": True},
        "f": {"type": "float", "domain": [[0.0, 9.5]]},
    },
    "arrays": {
        "m": {
            "a": ["a", "b"],
            "ann": [{"id": "output_array", "args": [[{"set": [[1, 1]]}, {"set": [[0, 1]]}]]}],
        }
    },
    "constraints": [
        {"id": "set_in_reif", "args": ["b", {"set": [[1, 2]]}, "p"], "defines": "p"},
        {"id": "bool_clause", "args": [["p", False], []]},
        {"id": "int2float", "args": ["a", "f"]},
    ],
    "output": ["m"],
    "solve": {"method": "maximize", "objective": "f"},
    "version": "1.0",
}


@pytest.mark.parametrize("name", ["flat.fzn.json", "flat.json", "flat"])
def test_the_json_form_is_known_by_name_or_content(name, tmp_path):
    (tmp_path / name).write_text(json.dumps(DOCUMENT))
    model = read_model(tmp_path / name)
    assert model.named("m").shape == (1, 2)
    assert meaning(model.source.text, model.source.format) == {(a, b): a for a in (0, 1, 3) for b in (1, 2)}


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"constraints": [{"id": "int_le", "args": ["a", "z"]}]}, "constraints[0]: `z` is not a declared"),
        (
            {"constraints": [{"id": "int2float", "args": ["a", "f"]}, {"id": "no", "args": []}]},
            "constraints[1]: unknown",
        ),
        ({"constraints": [{"args": []}]}, "constraints[0]: it has no 'id'"),
        ({"variables": {"a": 3}}, "variables.a: this is not in FlatZinc's JSON form"),
        ({"solve": {"method": "best"}}, "solve: the method is"),
    ],
)
def test_a_fault_in_the_json_form_is_placed(change, said):
    assert said in refusal(json.dumps(DOCUMENT | change), "fzn")
