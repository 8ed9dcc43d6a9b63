"""Which equalities go onto value literals in a file of rows."""

import pytest

from stages import waterfall
from stages.capabilities import MIP, SAT
from stages.ir.rows import AT_MOST, DIFFERENT
from stages.ir.variables import ALWAYS
from stages.settings import Settings
from tests.support.stage_solver import meaning_after_stage
from tests.support.staging import rows_of, staged, unchecked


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
