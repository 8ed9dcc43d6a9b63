"""The faults are planted only outside CI, so a rewrite could leave one with no place for a long time."""

import pytest

from tests.planted_faults import FAULTS, ROOT


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_has_one_place_in_the_source(name):
    fault = FAULTS[name]
    assert (ROOT / "stages" / fault.path).read_text(encoding="utf-8").count(fault.right) == 1
