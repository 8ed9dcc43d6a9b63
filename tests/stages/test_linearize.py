"""Which equalities go onto value literals in a file of rows."""

import pytest

from convert.compiling.pipeline import convert_model, run_stage
from stages import waterfall
from stages.capabilities import MIP, SAT
from stages.ir.rows import AT_MOST, DIFFERENT, REIFIED
from stages.ir.variables import ALWAYS, NEVER
from stages.settings import Settings
from tests.support.stage_solver import meaning_after_stage
from tests.support.staging import rows_of, staged, unchecked
from tests.support.trials import model_of, through_file


def heaviest_in_inequalities(greatest):
    variables = {"x": f"0..{greatest}", "y": f"0..{greatest}", "p": "bool"}
    model = staged("linearize", variables, "p -> x == y", "p or alldifferent([x, y])", can=MIP)
    rows = [terms for terms, relation, *_ in rows_of(model) if relation == AT_MOST]
    return max(abs(weight) for terms in rows for weight in terms.values())


def test_a_guarded_equality_takes_a_big_m_only_on_many_values():
    assert (heaviest_in_inequalities(3), heaviest_in_inequalities(16)) == (1, 16)


@pytest.mark.parametrize("can", [SAT, MIP])
def test_rows_that_an_edit_left_out_of_normal_form_keep_their_meaning(can):
    """A stage file may have a negated literal in a row, a variable twice, or a weight of 0."""
    model = unchecked("flatten", {"x": "0..3", "y": "0..3", "p": "bool"}, can=can)
    x, y, p = (model.declared[name].first for name in "xyp")
    for variables, weights, bound in [([x, -p], [1, 1], 2), ([y, y], [1, 1], 2), ([x, y], [1, 0], 3)]:
        model.rows.add(variables, weights, DIFFERENT, bound, ALWAYS, 0)
    for bound in (5, 6, 7):
        model.rows.add([x, y, -p], [0, 0, 1], AT_MOST, bound, ALWAYS, 0)
    after = waterfall.run_stage("linearize", model, Settings(can))
    assert meaning_after_stage(after) == meaning_after_stage(model)


@pytest.mark.parametrize(
    ("format", "last"), [("lp", "linearize"), ("opb", "int2bool"), ("knf", "clausify"), ("fzn", "flatten")]
)
@pytest.mark.parametrize(
    "variables", [[2, -3, 4], [2, 2, 3], [ALWAYS, 2, 3]], ids=["not", "twice", "constant"]
)
def test_an_edit_after_the_last_stage_gives_the_file_of_the_row_that_it_means(format, last, variables):
    def text(stage):
        model = run_stage(stage, model_of({"variables": dict.fromkeys("pqs", "bool")}), format)
        model.rows.add(variables, [1, 1, 1], AT_MOST, 1, ALWAYS, 0)
        return b"".join(convert_model(through_file(model), format).file.chunks)

    assert text(last) == text("safen")


@pytest.mark.parametrize("format", ["cpsat", "fzn"])
@pytest.mark.parametrize("stage", ["safen", "flatten"])
@pytest.mark.parametrize(
    ("relation", "guard", "meant"),
    [
        (AT_MOST | REIFIED, ALWAYS, "x + 2 * y <= 4"),
        (AT_MOST | REIFIED, NEVER, "x + 2 * y > 4"),
        (DIFFERENT | REIFIED, ALWAYS, "x + 2 * y != 4"),
        (DIFFERENT | REIFIED, NEVER, "x + 2 * y == 4"),
        (AT_MOST, NEVER, "true"),
    ],
)
def test_a_row_with_a_constant_guard_gives_the_file_of_what_it_means(format, stage, relation, guard, meant):
    def text(model):
        return b"".join(convert_model(model, format, {"presolve": False}).file.chunks)

    variables = dict.fromkeys("xy", "0..3")
    model = run_stage("safen", model_of({"variables": variables}), format, {"presolve": False})
    model = run_stage(stage, model)
    model.rows.add([2, 3], [1, 2], relation, 4, guard, 0)
    assert text(through_file(model)) == text(model_of({"variables": variables, "constraints": [meant]}))
