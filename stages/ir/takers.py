"""Which items of an array can take which values, in time that follows the pairs that can."""

from collections.abc import Iterable, Sequence

from stages.ir.algebra import member
from stages.ir.domain import Domain
from stages.ir.expr import HAS_RISK, Expr, Exprs
from stages.ir.linear_form import domain_of


def takers_of(xs: Exprs, values: Iterable[int]) -> dict[int, list[int]]:
    """For each value, the places of the items that can take it."""
    takers: dict[int, list[int]] = {value: [] for value in values}
    wanted = Domain.of(takers)
    for place, domain in enumerate(map(domain_of, xs)):
        for value in wanted.within(domain.lo, domain.hi) & domain:
            takers[value].append(place)
    return takers


def counted_for(xs: Exprs, values: Sequence[int]) -> list[Exprs]:
    """For each value, the items that a `count` of it needs. An item that may be undefined is in all."""
    if any(x.contains & HAS_RISK for x in xs):
        return [xs] * len(values)
    takers = takers_of(xs, values)
    return [tuple(map(xs.__getitem__, takers[value])) for value in values]


def each_among(xs: Exprs, values: Iterable[int]) -> list[Expr]:
    """`member` for each item, which looks only at the values within its bounds."""
    wanted = Domain.of(values)
    return [member(x, wanted.within(x.lo, x.hi).members) for x in xs]
