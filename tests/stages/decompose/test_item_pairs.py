"""The pairs of a global's items become families. `staged` checks each model by brute force."""

import pytest

from stages.capabilities import CP, MIP, SAT
from stages.tuning import Tuning
from tests.support.staging import staged, unchecked

TOGETHER, APART = Tuning(family_members=2, family_pairs=1), Tuning(family_pairs=10**9)
VARIABLES = {"x": {"shape": [4], "domains": ["0..2", "0..4", "2..4", [0, 3]]}, "d": "0..1", "p": "bool"}
HUGE = 2**70


@pytest.mark.parametrize("can", [SAT, MIP, CP], ids=["sat", "mip", "cp"])
@pytest.mark.parametrize(
    "constraint",
    [
        "no_overlap(x, [2, 1, 1, 1])",
        "no_overlap([x[0], x[1], x[2], x[3], x[0] + 1], [1, d, d, d + 1, 1])",
        "no_overlap_optional(x, [2, 2, 1, 1], [p, not p, p, true])",
        "no_overlap_2d(x, [d, d, d, 0], [2, 2, 2, 2], [1, 1, 1, 1])",
        "cumulative(x, [1, 2, 1, 1], [2, 2, 2, 2], 3)",
        "alldifferent([x[0], x[1], x[2], x[3] + 1, 4 - d])",
        "alldifferent([2 * x[0], 2 * x[1] + 1, x[1] + d, x[2] + d, x[3] + d])",
        "alldifferent_except([x[0], x[1], x[2], x[3], x[3]], [0])",
    ],
)
def test_they_mean_what_they_do_as_nodes(constraint, can):
    model = staged("decompose", VARIABLES, constraint, can=can, tuning=TOGETHER, decompositions="cp")
    assert model.families


@pytest.mark.parametrize(
    "constraint",
    [
        "p or no_overlap(x, [2, 1, 1, 1])",
        "alldifferent_except(x, [0, 2])",
        f"alldifferent([x[0] + {HUGE}, x[1] + {HUGE}, x[2] + {HUGE}])",
    ],
    ids=["under logic", "with a list", "past 64 bits"],
)
def test_some_stay_nodes(constraint):
    model = staged("decompose", VARIABLES, constraint, can=CP, tuning=TOGETHER)
    assert all(family.size < 3 for family in model.families)


def test_an_order_that_the_domains_rule_out_takes_no_literal():
    starts = {"s": {"shape": [30], "domains": [f"{k}..{k + 9}" for k in range(30)]}}
    rule = f"no_overlap(s, {[1 + k % 7 for k in range(30)]})"
    together, apart = (unchecked("flatten", starts, rule, can=SAT, tuning=t) for t in (TOGETHER, APART))
    assert (together.variables.end, len(together.rows)) == (apart.variables.end, len(apart.rows))
