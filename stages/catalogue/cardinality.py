"""The global cardinality constraint: how often each value is taken."""

import numpy as np

from stages.catalogue.context import Context
from stages.catalogue.entry import decomposes, entry
from stages.catalogue.lookups import values_of
from stages.catalogue.value_literals import Values, expect_tests, sum_by_value
from stages.ir.algebra import (
    all_of,
    eq,
    total,
)
from stages.ir.expr import TRUE, Expr, Exprs, const, make
from stages.ir.operators import CONSTANTS, INTS
from stages.ir.takers import counted_for, each_among


@entry(
    "gcc",
    "`values[k]` occurs `counts[k]` times",
    X=INTS,
    values=CONSTANTS,
    counts=INTS,
    same_length=("values", "counts"),
)
def each_count(at: Context, xs: Exprs, values: Values, counts: Exprs) -> Expr:
    """A `count` for each value.

        count(X, vₖ) = countsₖ

    Size: a sum of n tests for each value. Propagation: forward checking.
    """
    expect_tests(at, xs, len(values))
    each = zip(counted_for(xs, values), values, counts, strict=True)
    return all_of([eq(make("count", (items, const(value))), times) for items, value, times in each])


@decomposes("gcc", "linear", positive=True)
def a_row_for_each_value(at: Context, xs: Exprs, values: Values, counts: Exprs) -> Expr | None:
    """The same sums straight on value literals, and the total that they imply.

        Σᵢ [xᵢ = vₖ] = countsₖ;  Σ counts ≤ n, or = n if X has no other value

    Size: a row for each value, n × d terms in all. Propagation: forward checking.
    """
    if not xs or not values or not at.can_count(xs, len(values)):
        return None
    sum_by_value(at, xs, np.ones(len(xs), dtype=np.int64), values, counts)
    if len(set(values)) < len(values):
        return TRUE
    covered = set(values).issuperset(values_of(xs))
    return eq(total(counts), len(xs)) if covered else total(counts) <= len(xs)


@entry(
    "gcc_closed",
    "`gcc`, and X takes no other value",
    X=INTS,
    values=CONSTANTS,
    counts=INTS,
    same_length=("values", "counts"),
)
def with_no_other_value(at: Context, xs: Exprs, values: Values, counts: Exprs) -> Expr:
    """`gcc`, and each item is among the values.

    Size: that of `gcc`, and n tests. Propagation: forward checking.
    """
    return all_of([*each_among(xs, values), make("gcc", (xs, values, counts))])
