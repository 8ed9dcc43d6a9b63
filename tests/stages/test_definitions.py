"""The names of variables that presolve replaces keep their values, also in a file, with no node for each."""

import numpy as np
import pytest

from formats.models import model_text, parse
from stages import waterfall
from stages.capabilities import SAT
from stages.ir.cells import Cells, Values
from stages.ir.expr import make
from stages.ir.families import LITERAL, Family, instantiated, leaves_for
from stages.ir.variables import ALWAYS, NEVER
from stages.ir.walks import variables_under
from stages.presolve import presolve
from stages.settings import Settings
from stages.tuning import Tuning
from tests.support.brute_force import brute_force
from tests.support.stage_solver import meaning_after_stage
from tests.support.trials import model_of

SETTINGS = Settings(SAT, tuning=Tuning(family_members=2))
VARIABLES = {
    "x": {"shape": [4], "domain": "0..2"},
    "p": {"shape": [3], "domain": "bool"},
    "load": {"shape": [2, 2], "domain": "-9..9"},
}
LOADS = ["load[0][0]", "load[0][1]", "load[1][1]"]
USES = [f"p[{i}] <-> {load} <= {i}" for i, load in enumerate(LOADS)] + ["load[1][0] == 3"]


def presolved(data):
    model = model_of(data)
    for name in ("safen", "negate", "presolve"):
        model = waterfall.run_stage(name, model, SETTINGS)
    return model


def assert_keeps_meaning(data, model):
    expected = brute_force(model_of(data).with_members())
    assert expected.solutions and meaning_after_stage(model) == expected
    assert meaning_after_stage(parse(b"".join(model_text(model)).decode(), "json")) == expected


def sums(spelling):
    return [f"{load} == " + spelling.format(i=i, j=i + 1, c=1 - i) for i, load in enumerate(LOADS)]


@pytest.mark.parametrize(
    "spelling",
    [
        "x[{i}] + x[{j}]",
        "x[{i}] - x[{j}] + ({c})",
        "x[{i}] - ({c} - 2) * x[{j}]",
        "x[{i}] + x[{j}] + (x[3] > {c})",
    ],
)
def test_a_family_of_sums_is_the_definition_of_its_array(spelling):
    data = {"variables": VARIABLES, "constraints": sums(spelling) + USES}
    model = presolved(data)
    assert isinstance(cells := model.definitions["load"], Cells) and cells.together
    assert_keeps_meaning(data, model)


def test_so_is_a_family_of_counts():
    counts = {"for": "i in range(3)", "constraint": "load[i] == count([x[i], x[i + 1]], i)"}
    variables = VARIABLES | {"load": {"shape": [3], "domain": "0..2"}}
    uses = [f"p[{i}] <-> load[{i}] <= {i % 2}" for i in range(3)]
    data = {"variables": variables, "constraints": [counts, *uses]}
    model = presolved(data)
    assert model.definitions["load"].together
    assert_keeps_meaning(data, model)


def test_a_file_has_each_kind_of_literal_that_a_family_may_hold():
    model = model_of({"variables": {"p": "bool", "q": "bool", "load": {"shape": [3], "domain": "0..2"}}})
    p, q, cells = model.declared["p"].first, model.declared["q"].first, model.declared.pop("load")
    columns = np.array([[p, -p, ALWAYS], [-q, NEVER, q]])
    slots = leaves_for([LITERAL, LITERAL], columns, model.variables)
    family = Family.of(make("sum", tuple(slots)), slots, columns, np.zeros(3))
    model.definitions["load"] = Cells(*cells, together=(Values(np.array(cells.numbers), family),))
    model.output = ["p", "q", "load"]
    found = brute_force(parse(b"".join(model_text(model)).decode(), "json")).solutions
    assert found == {(p, q, p + 1 - q, 1 - p, 1 + q) for p in (0, 1) for q in (0, 1)}


def test_a_sum_of_the_family_may_have_a_name_of_its_own_or_be_an_item_of_a_definition():
    variables = VARIABLES | {"more": "0..4"}
    constraints = [*sums("x[{i}] + x[{j}]"), *USES, "more == x[0] + x[3]", "p[0] <-> more <= 1"]
    data = {"variables": variables, "definitions": {"ends": "[load[0][0], more]"}, "constraints": constraints}
    data["output"] = ["x", "p", "load", "more", "ends"]
    model = presolved(data)
    assert "more" in model.definitions
    assert_keeps_meaning(data, model)


@pytest.mark.parametrize("later", ["x[1] == 2", "x[1] == 2 - x[3]", "x[1] <= 1"])
def test_a_variable_of_the_sums_may_be_replaced_later(later):
    data = {"variables": VARIABLES, "constraints": sums("x[{i}] + x[{j}]") + USES}
    model = presolved(data)
    addition = model_of({"variables": VARIABLES, "constraints": [later]})
    model.require(_moved(addition.constraints[0], model), 0)
    model = presolve(model, SETTINGS)
    assert_keeps_meaning(data | {"constraints": [*data["constraints"], later]}, model)


def _moved(constraint, model):
    """Onto this model's variables, which have the same numbers."""
    return instantiated(
        constraint, {x: model.variables.node(x.number) for x in variables_under([constraint])}
    )


def test_a_dissolved_variable_leaves_no_huge_domain_behind():
    variables = {"x": "0..2", "y": "0..2", "z": f"{-(10**30)}..{10**30}"}
    data = {"variables": variables, "constraints": [f"z == {10**20} * x + y"], "minimize": "z"}
    model = presolved(data)
    assert "z" in model.definitions and model.variables.table().hi.dtype == np.int64
    assert_keeps_meaning(data, model)
