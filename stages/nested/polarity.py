"""Polarity: in which direction a helper variable must be tied to the expression that it stands for.

In positive context a greater value can only help. So the helper may be less than the expression, and never
more: in `p or x < y`, a literal b needs only b → x < y. In negative context it may be more, and never less:
in `max(x, y) <= 5`, a variable r needs only r ≥ x and r ≥ y. Elsewhere it needs BOTH.
"""

from collections.abc import Callable
from typing import Any

from stages.ir.algebra import eq
from stages.ir.expr import Expr, are_leaves, mapped_args

POSITIVE, NEGATIVE, BOTH = 1, 2, 3
OPPOSITE = (0, NEGATIVE, POSITIVE, BOTH)

_MONOTONE = frozenset({"and", "or", "sum", "min", "max"})
_DIRECTIONS = {
    **dict.fromkeys(("not", "neg"), (-1,)),
    **dict.fromkeys(("implies", "le", "lt"), (-1, 1)),
    **dict.fromkeys(("sub", "ge", "gt"), (1, -1)),
}


def weighted_by(weight: int, polarity: int) -> int:
    """The polarity of a term with this weight, in a sum of this polarity."""
    return polarity if weight > 0 else OPPOSITE[polarity]


def related(result: Expr, value: Expr, polarity: int) -> Expr:
    """As much of `result == value` as the polarity needs."""
    if polarity == BOTH:
        return eq(result, value)
    return result <= value if polarity == POSITIVE else result >= value


def polarized_args(node: Expr, polarity: int, walk: Callable[[Expr, int], Expr]) -> tuple[Any, ...]:
    """`mapped_args`, where `walk` is also told each operand's polarity. It must leave leaves as they are."""
    op, args = node.op, node.args
    if op in _MONOTONE:
        return tuple([walk(item, polarity) for item in args])
    if op in _DIRECTIONS:
        return tuple([walk(x, weighted_by(w, polarity)) for w, x in zip(_DIRECTIONS[op], args, strict=True)])
    if op == "wsum":
        return args[0], tuple([walk(x, weighted_by(w, polarity)) for w, x in zip(*args, strict=True)])
    if op == "ite":
        return walk(args[0], BOTH), walk(args[1], polarity), walk(args[2], polarity)
    if op == "element" and not are_leaves(args[0]):
        return (
            tuple([walk(x, polarity) for x in args[0]]),
            args[1],
            tuple([walk(i, BOTH) for i in args[2]]),
        )
    if op == "mul" and len(args) == 2 and "const" in (args[0].op, args[1].op):
        factor = args[args[1].op == "const"].lo
        return tuple([walk(item, polarity if factor > 0 else OPPOSITE[polarity]) for item in args])
    if op == "mul" and polarity == NEGATIVE and all(item.lo >= 0 for item in args):
        return tuple([walk(item, NEGATIVE) for item in args])  # larger factors give no smaller product
    return mapped_args(node, lambda operand: walk(operand, BOTH), leaves=False)
