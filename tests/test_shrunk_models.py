"""Models that random trials once failed on, as the shrinker left them."""

import shutil

import pytest

from convert.compiling.pipeline import convert_model
from tests.support.random_options import solvable_formats
from tests.support.trials import Trial, check, model_of

MODELS = {
    "an empty sum is no variable": {
        "variables": {"p": "bool", "z": "0..1"},
        "constraints": ["z == argmax([sum(), p])", "alldifferent([mul(), p + 1, or()]) or and()"],
    },
    "a Boolean objective need not be true": {
        "variables": {"p": "bool", "i": "0..1"},
        "constraints": [],
        "minimize": "[p][i]",
    },
}


@pytest.mark.parametrize("format", solvable_formats())
@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("name", MODELS)
def test_the_model_is_solved_right(name, presolve, format):
    check(Trial(MODELS[name], "solved", format, {"presolve": presolve}, None, {}))


@pytest.mark.parametrize("format", solvable_formats())
def test_the_cases_of_lookups_reach_every_format_when_they_are_a_family(format):
    data = {
        "variables": {"a": "0..2", "b": "0..2"},
        "constraints": ["circuit([a, b, 1])"],
    }
    options = {"decompositions": "linear", "positive": False, "presolve": False}
    check(Trial(data, "solved", format, options, None, {"family_members": 2}))


@pytest.mark.parametrize("format", solvable_formats())
@pytest.mark.parametrize("presolve", [True, False])
def test_products_with_different_truth_constants_stay_linear(presolve, format):
    data = {
        "variables": {"x": "-1..2", "y": "-1..2"},
        "constraints": ["x * true <= 0", "y * false <= 0"],
    }
    check(Trial(data, "solved", format, {"presolve": presolve}, None, {"family_members": 2}))


def test_weights_that_only_add_up_past_32_bits_are_warned_of_in_flatzinc():
    constraint = "wsum([1500000001, 1400000003, 1300000007], p) == 1400000003"
    model = model_of({"variables": {"p": {"shape": [3], "domain": "bool"}}, "constraints": [constraint]})
    (warning,) = convert_model(model, "fzn", {"presolve": False}).file.warnings
    assert warning.startswith("constraints[0]: a sum of coefficients")


def test_a_literal_that_only_the_objective_uses_stays_tied_to_its_integer():
    model = {
        "variables": {"x": "0..3", "y": "4..7"},
        "constraints": [],
        "minimize": "nvalue_except([x, y], [3])",
    }
    check(Trial(model, "staged", "wcnf", {"decompositions": "linear"}, None, {}))


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_scip_keeps_the_optimum_under_indicator_rows(format):
    model = {
        "variables": {"q": {"shape": [3], "domain": "bool"}, "z": {"shape": [3], "domain": "bool"}},
        "constraints": [
            "z[1] or q[1] + q[2] != 0",
            "q[2] or wsum([-1, 1, 1], [z[2], z[2], q[1]]) != 0",
            "nvalue_except([z[1], z[2]], [1]) == 1",
        ],
        "minimize": "nvalue([q[2], z[2], q[1]])",
    }
    check(Trial(model, "solved", format, {"profile": "scip"}, None, {}))


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_scip_keeps_the_optimum_of_a_tour_under_indicator_rows(format):
    model = {
        "variables": {"a": "0..0", "b": "2..3", "c": "0..2", "d": [0, 1, 3], "p": "bool"},
        "constraints": ["p or circuit([d, 4, a, b, c])"],
        "minimize": "-2 * d + 2 * a - b - 2 * c",
    }
    check(
        Trial(
            model,
            "solved",
            format,
            {"categorical": False, "decompositions": "cp", "profile": "scip"},
            None,
            {},
        )
    )


def test_scip_keeps_the_optimum_where_it_finds_a_parity():
    model = {
        "variables": {"st": {"shape": [2], "domain": [1, 6]}, "free": {"shape": [3], "domain": [0, 3]}},
        "definitions": {"out": ["argmax([free[0], free[2], free[1], st[0]])"]},
        "constraints": ["free[1] <= st[0]"],
        "minimize": "free[2]",
        "output": ["out"],
    }
    check(Trial(model, "solved", "opb", {}, None, {}))


def test_cp_sat_keeps_all_solutions_with_coefficients_past_32_bits():
    pytest.importorskip("ortools")
    row = "525132403 * e - 2949186913 * p + 919458352 * x + 2343339010 * y >= 1001602284"
    variables = {"e": "1..5", "p": "bool", "x": "-2..0", "y": "0..2"}
    model = {"variables": variables, "constraints": ["nvalue([p, y, x]) == 3", row]}
    check(Trial(model, "solved", "cpsat", {}, None, {}))


@pytest.mark.skipif(not shutil.which("clasp"), reason="needs clasp")
def test_clasp_gets_no_equality_that_it_could_round():
    variables = {"y": {"shape": [2], "domain": "0..1"}}
    model = {"variables": variables, "constraints": ["subcircuit([1, [1, -1][y[0]] + 2, y[1]])"]}
    check(Trial(model, "binary", "opb", {}, "clasp", {}))


def test_a_reified_row_whose_guard_presolve_fixes_is_not_also_negated():
    pytest.importorskip("ortools")
    model = {"variables": {"x": [-1, 1], "y": [-1, 1]}, "constraints": ["x == y or false"], "maximize": False}
    check(Trial(model, "retargeted", "cpsat", {}, ["fzn", {}, 6], {}))


@pytest.mark.parametrize("function", ["2 ** {}", "7 % {}", "7 // ({} + 1)", "[3, 1, 2][{}]"])
@pytest.mark.parametrize("route", ["solved", "piped"])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_presolve_keeps_the_variable_that_makes_a_function_defined(function, route):
    constraint = function.format("max(x, -x * x)") + " <= y"
    check(
        Trial(
            {"variables": {"x": "-2..2", "y": "-1..2"}, "constraints": [constraint]},
            route,
            "cnf",
            {},
            None,
            {},
        )
    )


@pytest.mark.parametrize("function", ["[5, 3, 9, 1, 7, 2, 8][x + y]", "2 ** (x + y)"])
@pytest.mark.parametrize("comparison", ["==", "<=", ">="])
@pytest.mark.parametrize("tuning", [{}, {"shaped_values": 2}])
def test_a_lookup_at_a_sum_that_another_constraint_narrows(function, comparison, tuning):
    constraints = [f"{function} {comparison} r", "max(x + y, z) + z <= 4"]
    model = {"variables": {"x": "0..3", "y": "0..3", "z": "0..1", "r": "1..8"}, "constraints": constraints}
    check(Trial(model, "solved", "cnf", {}, None, tuning))


@pytest.mark.parametrize("comparison", ["==", "!=", "<="])
def test_a_short_lookup_of_constants_past_64_bits(comparison):
    lookups = f"[{2**70}, 3, {-(2**65)}, 3][x] {comparison} [3, {2**70}, 5][y]"
    check(
        Trial(
            {"variables": {"x": "0..3", "y": "0..2"}, "constraints": [lookups]}, "solved", "cnf", {}, None, {}
        )
    )
