"""Orders on items and on arrays."""

from collections.abc import Sequence
from itertools import pairwise
from math import prod

from stages.catalogue.context import Context
from stages.catalogue.entry import decomposes, entry
from stages.catalogue.value_literals import expect_tests
from stages.ir.algebra import all_of, implies, truth, weighted
from stages.ir.expr import FALSE, Expr, Exprs, make
from stages.ir.operators import CONSTANTS, INTS, MATRIX
from stages.ir.takers import takers_of


@entry("increasing", "no item is less than the one before", X=INTS)
def never_falls(at: Context, xs: Exprs) -> Expr:
    """x₁ ≤ x₂ ∧ x₂ ≤ x₃ ∧ …

    Size: n - 1 comparisons. Propagation: domain consistent.
    """
    return all_of([x <= y for x, y in pairwise(xs)])


@entry("decreasing", "no item is greater than the one before", X=INTS)
def never_rises(at: Context, xs: Exprs) -> Expr:
    """x₁ ≥ x₂ ∧ x₂ ≥ x₃ ∧ …

    Size: n - 1 comparisons. Propagation: domain consistent.
    """
    return all_of([x >= y for x, y in pairwise(xs)])


@entry("strictly_increasing", "each item is greater than the one before", X=INTS)
def always_rises(at: Context, xs: Exprs) -> Expr:
    """x₁ < x₂ ∧ x₂ < x₃ ∧ …

    Size: n - 1 comparisons. Propagation: domain consistent.
    """
    return all_of([x < y for x, y in pairwise(xs)])


@entry("strictly_decreasing", "each item is less than the one before", X=INTS)
def always_falls(at: Context, xs: Exprs) -> Expr:
    """x₁ > x₂ ∧ x₂ > x₃ ∧ …

    Size: n - 1 comparisons. Propagation: domain consistent.
    """
    return all_of([x > y for x, y in pairwise(xs)])


def _lexicographic(xs: Exprs, ys: Exprs, if_equal: bool) -> Expr:
    rest = truth(if_equal)
    for x, y in zip(reversed(xs), reversed(ys), strict=True):
        rest = x < y if rest is FALSE else (x <= y) & ((x < y) | rest)
    return rest


@entry("lex_less", "X comes before Y in lexicographic order", X=INTS, Y=INTS, same_length=("X", "Y"))
def comes_before(at: Context, xs: Exprs, ys: Exprs) -> Expr:
    """x₁ ≤ y₁ ∧ (x₁ < y₁ ∨ the same of the rest), where an empty rest is false.

    Size: 2n comparisons. Propagation: domain consistent.
    """
    return _lexicographic(xs, ys, if_equal=False)


@entry("lex_less_eq", "X comes before Y, or equals it", X=INTS, Y=INTS, same_length=("X", "Y"))
def comes_no_later(at: Context, xs: Exprs, ys: Exprs) -> Expr:
    """x₁ ≤ y₁ ∧ (x₁ < y₁ ∨ the same of the rest), where an empty rest is true.

    Size: 2n comparisons. Propagation: domain consistent.
    """
    return _lexicographic(xs, ys, if_equal=True)


def _packed(at: Context, xs: Exprs, ys: Exprs) -> tuple[list[Expr], list[Expr]]:
    """Both arrays, with each run of neighbours as the digits of one number."""
    radices = [max(x.hi - y.lo, y.hi - x.lo, 1) + 1 for x, y in zip(xs, ys, strict=True)]
    numbers: tuple[list[Expr], list[Expr]] = [], []
    start = 0
    for end in range(1, len(xs) + 1):
        if end == len(xs) or prod(radices[start : end + 1]) > at.tuning.packed_values:
            weights = [prod(radices[place + 1 : end]) for place in range(start, end)]
            for packed, items in zip(numbers, (xs, ys), strict=True):
                packed.append(weighted(weights, items[start:end]))
            start = end
    return numbers


@decomposes("lex_less", "rows")
def number_is_less(at: Context, xs: Exprs, ys: Exprs) -> Expr | None:
    """Small neighbours are compared as one number, which needs no Boolean for where they first differ.

        [x₁, x₂] before [y₁, y₂], over 0..2    becomes    3 x₁ + x₂ < 3 y₁ + y₂

    Size: 2 comparisons for each number. Propagation: checking.
    """
    return _lexicographic(*_packed(at, xs, ys), if_equal=False) if at.can.relaxation else None


@decomposes("lex_less_eq", "rows")
def number_is_no_more(at: Context, xs: Exprs, ys: Exprs) -> Expr | None:
    """As `number_is_less`, where equal arrays pass too.

    Size: 2 comparisons for each number. Propagation: checking.
    """
    return _lexicographic(*_packed(at, xs, ys), if_equal=True) if at.can.relaxation else None


@entry("lex_chain_less", "each row comes before the next", rows=MATRIX)
def each_before_the_next(at: Context, rows: Sequence[Exprs]) -> Expr:
    """`lex_less` of each row and the next.

    Size: 2 comparisons for each item. Propagation: forward checking.
    """
    return all_of([make("lex_less", pair) for pair in pairwise(rows)])


@entry("lex_chain_less_eq", "each row comes before the next, or equals it", rows=MATRIX)
def each_no_later_than_the_next(at: Context, rows: Sequence[Exprs]) -> Expr:
    """`lex_less_eq` of each row and the next.

    Size: 2 comparisons for each item. Propagation: forward checking.
    """
    return all_of([make("lex_less_eq", pair) for pair in pairwise(rows)])


@entry("precedence", "each value first occurs after the one before it has", X=INTS, values=CONSTANTS)
def seen_before(at: Context, xs: Exprs, values: Sequence[int]) -> Expr:
    """For each value v and the next, w: an item is w only if an earlier one is v.

        [xₖ = w] → seenₖ₋₁;  seenₖ = seenₖ₋₁ ∨ [xₖ = v]

    Size: 2 clauses for each item and value. Propagation: forward checking.
    """
    expect_tests(at, xs, len(values), nodes_each=3)
    conditions, takers = [], takers_of(xs, values)
    for earlier, later in pairwise(values):
        seen = FALSE
        for x in map(xs.__getitem__, sorted({*takers[earlier], *takers[later]})):
            conditions.append(implies(at.equals(x, later), seen))
            seen |= at.equals(x, earlier)
    return all_of(conditions)
