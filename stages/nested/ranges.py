"""What a comparison that must hold says of the expressions inside it.

    max(x - 3, 0) * max(x - 3, 0) + y ≤ 10, with y ≥ 0

bounds the product by 10, so the `max` by 3, and so x by 6. This is how a bound on an objective reaches its
parts. `presolve` narrows the variables by it, and `decompose` the results of functions.
"""

from collections.abc import Callable, Iterator
from math import isqrt

from stages.ir.bounds import Bounds
from stages.ir.expr import Expr
from stages.ir.linear_form import ROW_FORMS, Terms, leeway, linear_form
from stages.ir.operators import mask
from stages.ir.rows import DIFFERENT, EQUAL

Limit = tuple[Expr, int, int]  # a node, and the least and the greatest value that it may take
_FUNCTIONS = mask("min", "max", "abs", "mul", "div", "element", "ite")
# A chain such as wₜ = max(wₜ₋₁ + xₜ, 0), with a limit at each step, would be gone down once for each limit.
# So only a few comparisons are followed past so many levels.
_LEVELS, _MOST_DEEP = 24, 8


def has_inner_ranges(constraint: Expr) -> bool:
    """Only a comparison can tell, and of `y == f(x)` the rule for f makes as much."""
    return (
        constraint.depth > 2
        and bool(constraint.contains & _FUNCTIONS)
        and constraint.op in ROW_FORMS
        and ROW_FORMS[constraint.op][1] != DIFFERENT
    )


def _own_bounds(node: Expr) -> Bounds:
    return node.lo, node.hi


class Ranges:
    """The integer nodes that are kept to less than their bounds. An empty range means no solution."""

    def __init__(self, bounds_of: Callable[[Expr], Bounds] = _own_bounds) -> None:
        self.found: dict[Expr, Bounds] = {}
        self._bounds_of = bounds_of
        self._followed_deeply: set[Expr] = set()

    def learn(self, comparison: Expr) -> None:
        swapped, relation, strictness = ROW_FORMS[comparison.op]
        terms, constant = linear_form(comparison.args[swapped], comparison.args[not swapped])
        most = -constant - strictness
        waiting = list(self._of_terms(terms, most if relation == EQUAL else None, most))
        if comparison.depth > _LEVELS and len(self._followed_deeply) < _MOST_DEEP:
            self._followed_deeply.add(comparison)
        floor = 0 if comparison in self._followed_deeply else max(comparison.depth - _LEVELS, 0)
        opened = set()  # each once, or a node that many share could be opened exponentially often
        for node, least, most in waiting:  # grows on the way
            lo, hi = self._of(node)
            if (least > lo or most < hi) and not node.boolean:
                lo, hi = self.found[node] = max(lo, least), min(hi, most)
                if node.depth > floor and lo <= hi and node not in opened:
                    opened.add(node)
                    waiting += self._of_operands(node, lo, hi)

    def _of(self, node: Expr) -> Bounds:
        return self.found.get(node) or self._bounds_of(node)

    def _of_terms(self, terms: Terms, least: int | None, most: int) -> Iterator[Limit]:
        """From least ≤ Σ ≤ most, where the other terms may be at either end of their ranges."""
        ranges = [(node, weight, *self._of(node)) for node, weight in terms.items() if weight]
        lowest = sum([weight * (lo if weight > 0 else hi) for _, weight, lo, hi in ranges])
        spread = sum([abs(weight) * (hi - lo) for _, weight, lo, hi in ranges])
        up, down = most - lowest, spread if least is None else lowest + spread - least
        for node, weight, lo, hi in ranges:
            rise, fall = leeway(weight, up, down)
            if min(rise, fall) < hi - lo:
                yield node, hi - fall, lo + rise

    def _of_operands(self, node: Expr, lo: int, hi: int) -> Iterator[Limit]:
        op, args = node.op, node.args
        terms, constant = linear_form(node)
        if node not in terms:  # a sum, or a product with a constant
            yield from self._of_terms(terms, lo - constant, hi - constant)
        elif op == "max":
            yield from ((item, item.lo, hi) for item in args)
        elif op == "min":
            yield from ((item, lo, item.hi) for item in args)
        elif op == "abs":
            yield args[0], -hi, hi
        elif op == "div" and args[0].lo >= 0 and args[1].lo > 0:
            yield args[0], lo * args[1].lo, (hi + 1) * args[1].hi - 1
        elif op == "mul" and len(args) == 2:
            yield from self._of_factors(args[0], args[1], lo, hi)

    def _of_factors(self, a: Expr, b: Expr, lo: int, hi: int) -> Iterator[Limit]:
        if a is b and hi >= 0:
            yield a, -isqrt(hi), isqrt(hi)
        elif min(a.lo, b.lo) >= 0:
            for factor, other in ((a, b), (b, a)):
                least, most = self._of(other)
                yield factor, -(-lo // max(most, 1)), hi // least if least > 0 else factor.hi
