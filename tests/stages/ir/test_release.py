"""A process that outlives its models gets their nodes back."""

import gc
import weakref

from stages.ir.domain import Domain
from stages.ir.expr import const, release_unused_nodes
from stages.ir.linear_form import view_of
from stages.ir.variables import Variables


def test_a_sum_goes_even_if_its_view_was_asked_for():
    x = Variables().new(Domain.between(0, 5))
    index = x + 1
    assert view_of(index) == (1, x, 1)
    watched = weakref.ref(index)
    del index
    for value in range(30_000):  # with few nodes, none is released
        const(10**12 + value)
    release_unused_nodes()
    gc.collect()
    assert watched() is None
