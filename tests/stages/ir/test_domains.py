from random import Random

import pytest

from stages.ir.domain import Domain


@pytest.mark.parametrize("spread", [1, 3000], ids=["as bits", "as ranges"])
def test_common_values_are_those_of_sets(spread):
    rng = Random(spread)
    for _ in range(500):
        own, *others = (
            {spread * rng.randint(-6, 6) + rng.randint(0, 2) for _ in range(rng.randint(0, 7))}
            for _ in range(4)
        )
        domain = Domain.of(own)
        assert domain.size == len(own)
        assert domain.meets(Domain.of(others[0])) == bool(own & others[0])
        assert set(domain.among(map(Domain.of, others))) == own & set().union(*others)
