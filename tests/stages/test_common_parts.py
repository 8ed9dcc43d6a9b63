"""A long expression that many constraints use is written once. `staged` checks each model by brute force."""

import pytest

from stages import waterfall
from stages.capabilities import CP, MIP, SAT
from stages.settings import Settings
from stages.tuning import Tuning
from tests.support.brute_force import brute_force
from tests.support.stage_solver import meaning_after_stage
from tests.support.staging import helpers_of, staged, unchecked
from tests.support.trials import model_of

ALWAYS = Tuning(common_saving=1)
SMALL = {"x": {"shape": [3], "domain": "0..1"}, "y": "-1..2", "z": "0..2", "p": "bool"}
TOTAL = "(x[0] + x[1] - x[2])"


def tie_of(model):
    """How the helper, which is on one side of the last constraint, relates to its expression."""
    tie = model.constraints[-1]
    return "both" if tie.op == "eq" else "below" if tie.args[0].op == "var" else "above"


@pytest.mark.parametrize(
    ("uses", "tie"),
    [
        (["{} <= y", "p or 2 * {} < z"], "above"),
        (["{} >= y", "not ({} < z)"], "below"),
        (["-2 * {} <= y", "({} <= z) -> p"], "below"),
        (["max({}, z) <= y", "({} > 0) + z <= 2"], "above"),
        (["{} <= y", "{} >= z"], "both"),
        (["{} <= y", "p <-> {} <= z"], "both"),
        (["{} <= y", "{} * y <= z"], "both"),
        (["{} <= y", "abs({}) <= z"], "both"),
        (["{} <= y", "p or 2 // {} == z"], "both"),
        (["{} <= y", "{} < z", "alldifferent([{}, z])"], "both"),
    ],
)
def test_it_is_tied_in_the_directions_that_its_uses_need(uses, tie):
    model = staged("safen", SMALL, *[use.format(TOTAL) for use in uses], tuning=ALWAYS)
    assert tie_of(model) == tie


@pytest.mark.parametrize(("sense", "tie"), [("minimize", "above"), ("maximize", "both")])
def test_the_objective_is_a_use(sense, tie):
    model = staged("safen", SMALL, f"{TOTAL} <= y", objective={sense: f"{TOTAL} + z"}, tuning=ALWAYS)
    assert tie_of(model) == tie


def test_one_inside_another_gets_the_directions_of_both():
    outer = f"(z - {TOTAL})"
    uses = [f"{outer} <= y", f"p or {outer} <= 0", f"{TOTAL} <= y + 1"]
    model = staged("safen", SMALL, *uses, tuning=ALWAYS)
    assert len(helpers_of(model)) == 2
    assert tie_of(model) == "both"


def test_one_that_is_undefined_still_makes_its_comparisons_false():
    staged("safen", SMALL, "p or x[y] + z <= 1", "p or x[y] + z >= 1", tuning=ALWAYS)


def test_a_flag_turns_it_off_or_makes_it_exact():
    uses = [f"{TOTAL} <= y", f"{TOTAL} <= z"]
    assert not helpers_of(staged("safen", SMALL, *uses, tuning=ALWAYS, cse=False))
    assert tie_of(staged("safen", SMALL, *uses, tuning=ALWAYS, positive=False)) == "both"


@pytest.mark.parametrize("can", [SAT, MIP, CP], ids=["sat", "mip", "cp"])
@pytest.mark.parametrize(
    "part",
    ["sum(x) // 9", "sum(x) - 99", "max(x)", "count(x, t)", "nvalue(x)", "argmax(x)", "x[k]", "x[k + 1]"],
)
def test_twice_the_items_and_uses_give_twice_the_size(part, can):
    def size(n):
        variables = {name: {"shape": [n], "domain": "0..9"} for name in "xy"}
        rule = {"for": f"i in range({n})", "constraint": f"{part} <= y[i]"}
        model = unchecked("flatten", variables | {"t": "0..9", "k": f"0..{n - 1}"}, rule, can=can)
        return model.rows.size + model.clauses.size + len(model.constraints)

    assert size(120) < 2.2 * size(60)


def running_total(steps):
    """A stock that stays in 0..1, as definitions of which each adds to the one before."""
    stocks = {f"s{t}": f"s{t - 1} + change[{t}]" for t in range(1, steps)}
    model = {
        "variables": {"change": {"shape": [steps], "domain": "-1..1"}},
        "definitions": {"s0": "change[0]"},
    }
    model["definitions"] |= stocks
    return model_of(model | {"constraints": [f"0 <= {stock} <= 1" for stock in stocks]})


def test_a_long_running_total_gets_a_variable_at_each_step():
    def terms(steps):
        return waterfall.run(running_total(steps), Settings(can=MIP)).rows.size

    assert terms(2000) < 2.2 * terms(1000)


def test_those_variables_keep_its_solutions():
    model = running_total(7)
    named = waterfall.run_stage("safen", model, Settings(tuning=Tuning(common_saving=2)))
    assert helpers_of(named)
    assert meaning_after_stage(named) == brute_force(model)


@pytest.mark.parametrize("can", [SAT, MIP], ids=["sat", "mip"])
def test_the_greatest_of_each_prefix_goes_on_from_the_one_before(can):
    def size(n):
        rule = {"for": f"i in range(1, {n})", "constraint": "x[i] <= max(x[:i]) + 1"}
        model = unchecked("flatten", {"x": {"shape": [n], "domain": "0..9"}}, rule, can=can)
        return model.rows.size + model.clauses.size

    assert size(120) < 2.2 * size(60)
    rule = {"for": "i in range(1, 4)", "constraint": "x[i] <= max(x[:i]) + 1"}
    staged(
        "decompose", {"x": {"shape": [4], "domain": "0..2"}}, rule, can=can, tuning=Tuning(running_items=2)
    )


def test_a_divisor_keeps_the_hole_that_makes_it_safe():
    model = staged("safen", SMALL, "4 // (2 * y + 1) <= z", "2 * y + 1 != z", tuning=ALWAYS)
    assert [list(domain) for domain in helpers_of(model)] == [[-1, 1, 3, 5]]
