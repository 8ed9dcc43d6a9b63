"""Items in bins."""

from stages.catalogue.context import Context
from stages.catalogue.entry import decomposes, entry
from stages.catalogue.value_literals import Values, expect_tests, sum_by_value
from stages.ir.algebra import (
    all_of,
    eq,
    total,
    weighted,
    within,
)
from stages.ir.arrays import integers
from stages.ir.expr import Expr, Exprs
from stages.ir.operators import CONSTANTS, INTS
from stages.ir.takers import takers_of


def _in_some_bin(bins: Exprs, sizes: Values, loads: Exprs) -> Expr:
    return all_of([within(chosen, 0, len(loads) - 1) for chosen in bins]) & eq(total(loads), sum(sizes))


@entry(
    "bin_packing",
    "`load[b]` is the sum of the sizes put in bin `b`",
    bin=INTS,
    size=CONSTANTS,
    load=INTS,
    same_length=("bin", "size"),
)
def each_load(at: Context, bins: Exprs, sizes: Values, loads: Exprs) -> Expr:
    """A sum for each bin, and the total that they imply.

        Σᵢ sizeᵢ [binᵢ = b] = load_b;  Σ load = Σ size;  each binᵢ is a bin

    Size: n terms for each bin. Propagation: forward checking.
    """
    expect_tests(at, bins, len(loads))
    filled = [
        eq(weighted([sizes[i] for i in items], [at.equals(bins[i], b) for i in items]), loads[b])
        for b, items in takers_of(bins, range(len(loads))).items()
    ]
    return all_of([*filled, _in_some_bin(bins, sizes, loads)])


@decomposes("bin_packing", "linear", positive=True)
def a_row_for_each_bin(at: Context, bins: Exprs, sizes: Values, loads: Exprs) -> Expr | None:
    """The same sums, straight on value literals.

    Size: n terms for each bin. Propagation: forward checking.
    """
    if not bins or not loads or not at.can_count(bins, len(loads)):
        return None
    sum_by_value(at, bins, integers(sizes), range(len(loads)), loads)
    return _in_some_bin(bins, sizes, loads)
