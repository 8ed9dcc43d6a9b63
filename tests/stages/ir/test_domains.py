from random import Random

import numpy as np
import pytest

from stages.ir.domain import Domain
from stages.ir.table import STAR
from stages.nested.table_ranks import ranks_in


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
        value = rng.choice([*own, *others[0], 0])
        assert domain.without(value) == Domain.of(own - {value})


@pytest.mark.parametrize("count", [5, 500], ids=["by search", "by look-up"])
def test_ranks_are_places_among_the_members(count):
    members = [-7, -6, 0, 3, 4, 20]
    values = [STAR, -8, 21, *Random(count).choices(range(-9, 23), k=count)]
    ranks, inside = ranks_in(Domain.of(members), np.array(values))
    assert inside.tolist() == [value in members for value in values]
    assert ranks[inside].tolist() == [members.index(value) for value in values if value in members]
