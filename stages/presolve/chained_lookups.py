"""A lookup whose index is looked up among constants goes by that lookup's own index.

    [x, y, z][[2, 0][i]]    becomes    [z, x][i]

That spares a variable between the two, and leaves only the cases that can be.
"""

from typing import Any

import numpy as np

from stages.ir.algebra import element, simplified
from stages.ir.arrays import Array, distinct, scaled
from stages.ir.expr import HAS_CHAINED_LOOKUP, ConstantArray, Expr
from stages.ir.linear_form import domain_of, linear_form
from stages.ir.model import Model
from stages.nested.rewrite import rewrite_all

_MOST_REPEATS = 2  # of an item, on average. With more, the variable between the two spares cases.


def join_lookups(model: Model) -> None:
    rewrite_all(model, _rebuilt, HAS_CHAINED_LOOKUP, always={"element"})


def _looked_up(index: Expr) -> tuple[Array, Expr] | None:
    """For an index that is a lookup of constants: those constants, and what picks among them."""
    terms, constant = linear_form(index)
    if len(terms) != 1:
        return None
    ((inner, weight),) = terms.items()
    if inner.op != "element" or type(inner.args[0]) is not ConstantArray or len(inner.args[1]) > 1:
        return None
    items, _, (j,) = inner.args
    reached = items.numbers[domain_of(j).values]
    if len(reached) > _MOST_REPEATS * len(distinct(reached)):
        return None
    return scaled(items.numbers[j.lo : j.hi + 1], weight, constant).astype(np.int64), j - j.lo


def _rebuilt(op: str, args: tuple[Any, ...]) -> Expr:
    if op != "element":
        return simplified(op, args)
    items, shape, indices = args
    for axis, found in enumerate(map(_looked_up, indices)):
        if found:
            places, index = found
            cells = np.arange(len(items)).reshape(shape).take(places, axis)
            items, shape = tuple([items[cell] for cell in cells.ravel().tolist()]), cells.shape
            indices = (*indices[:axis], index, *indices[axis + 1 :])
    return element(items, shape, indices)
