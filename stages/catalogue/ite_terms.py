"""Functions as nested `ite` terms, for solvers that take those: no new variable."""

from collections.abc import Callable, Sequence
from math import prod

from stages.catalogue.context import Context, size_of
from stages.catalogue.entry import decomposes
from stages.flat.room import Size
from stages.ir.algebra import ite, le
from stages.ir.expr import Expr, Exprs, const
from stages.ir.linear_form import domain_of


def _tournament(items: Exprs, winner: Callable[[Expr, Expr], Expr]) -> Expr:
    half = len(items) // 2
    return winner(_tournament(items[:half], winner), _tournament(items[half:], winner)) if half else items[0]


@decomposes("max", "terms")
def greatest(at: Context, *items: Expr) -> Expr:
    """A balanced tree of ite(a ≥ b, a, b).

    Size: n - 1 terms. Propagation: the solver's own.
    """
    return _tournament(items, lambda a, b: ite(a >= b, a, b))


@decomposes("min", "terms")
def least(at: Context, *items: Expr) -> Expr:
    """A balanced tree of ite(a ≤ b, a, b).

    Size: n - 1 terms. Propagation: the solver's own.
    """
    return _tournament(items, lambda a, b: ite(a <= b, a, b))


@decomposes("element", "terms")
def by_halving(at: Context, items: Exprs, shape: Sequence[int], indices: Exprs) -> Expr:
    """A binary search on the index: ite(i ≤ middle, the lower half, the upper half).

    Size: n - 1 terms, nested log n deep. Propagation: the solver's own.
    """
    widths = list(map(size_of, indices))
    # Each item is named and has an `ite`, and each value of an index has a test.
    at.expect(Size(literals=prod(widths), nodes=prod(widths) + sum(widths)))
    return _halved(items, shape, [(index, domain_of(index).members) for index in indices])


def _halved(items: Exprs, shape: Sequence[int], axes: Sequence[tuple[Expr, Sequence[int]]]) -> Expr:
    """Each axis has an index and its values."""
    (index, values), stride = axes[0], len(items) // shape[0]

    def among(first: int, last: int) -> Expr:
        if first < last:
            middle = (first + last) // 2
            left, right = among(first, middle), among(middle + 1, last)
            return left if left is right else ite(le(index, const(values[middle])), left, right)
        place = values[first]
        if len(shape) == 1:
            return items[place]
        return _halved(items[place * stride : (place + 1) * stride], shape[1:], axes[1:])

    return among(0, len(values) - 1)
