"""A subtour of three nodes needs five in all, and few random models have one."""

import pytest

from tests.support.trials import Trial, check


@pytest.mark.parametrize("format", ["lp", "opb", "cnf", "smt2"])
@pytest.mark.parametrize("operator", ["circuit", "subcircuit"])
@pytest.mark.parametrize("thresholds", [{}, {"elimination_clauses": 0, "elimination_rows": 0}])
def test_five_nodes_have_no_subtour(operator, format, thresholds):
    model = {"variables": {"x": {"shape": [5], "domain": "0..4"}}, "constraints": [f"{operator}(x)"]}
    check(Trial(model, "solved", format, {}, None, thresholds))
