"""Constructors that simplify, for expressions that are defined everywhere.

None of them builds a `not`, except before a variable or a global constraint. Those that Python's
operators on nodes stand for are defined beside the nodes, and are imported from here like the rest.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from math import prod
from typing import Any

from stages.ir.domain import Domain
from stages.ir.expr import (
    TRUE,
    ConstantArray,
    Expr,
    Var,
    all_of,
    any_of,
    as_expr,
    const,
    ite,
    le,
    lt,
    make,
    negation,
    times,
    total,
    truth,
    weighted,
    xor,
)

__all__ = [
    "absolute",
    "all_of",
    "any_of",
    "element",
    "eq",
    "iff",
    "implies",
    "ite",
    "le",
    "lt",
    "maximum",
    "member",
    "minimum",
    "ne",
    "negation",
    "product",
    "simplified",
    "times",
    "total",
    "truth",
    "weighted",
    "within",
    "xor",
]


def implies(a: Expr, b: Expr) -> Expr:
    return any_of((negation(a), b))


def iff(a: Expr, b: Expr) -> Expr:
    if a.op == "const":
        a, b = b, a
    if b.op == "const":
        return a if b is TRUE else negation(a)
    return TRUE if a is b else make("iff", (a, b))


def _known_equality(a: Expr, b: Expr) -> bool | None:
    if a.hi < b.lo or b.hi < a.lo:
        return False
    if a is b or a.lo == a.hi == b.lo == b.hi:
        return True
    if b.lo == b.hi and type(a) is Var and b.lo not in a.domain:
        return False
    return None


def eq(a: Expr, b: Expr | int) -> Expr:
    b = as_expr(b)
    known = _known_equality(a, b)
    return make("eq", (a, b)) if known is None else truth(known)


def ne(a: Expr, b: Expr | int) -> Expr:
    b = as_expr(b)
    known = _known_equality(a, b)
    return make("ne", (a, b)) if known is None else truth(not known)


def member(a: Expr, values: Iterable[int]) -> Expr:
    domain = a.domain if type(a) is Var else Domain.between(a.lo, a.hi)
    possible = domain.members_among(values)
    if len(possible) in (0, domain.size):
        return truth(bool(possible))
    return eq(a, possible[0]) if len(possible) == 1 else make("member", (a, tuple(possible)))


def within(a: Expr, lo: int, hi: int) -> Expr:
    return le(const(lo), a) & le(a, const(hi))


def product(items: Sequence[Expr]) -> Expr:
    """As a balanced tree of products of two."""
    if len(items) < 2:
        return items[0] if items else const(1)
    if len(items) == 2:
        return _regrouped(*items)
    return _regrouped(product(items[: len(items) // 2]), product(items[len(items) // 2 :]))


def _regrouped(a: Expr, b: Expr) -> Expr:
    """a × b, with constant factors outermost, and then 0/1 factors.

    `3x × y` and `5x × y` thus share one product, and `(p × x) × x` has a square in it.
    """
    if not (a.args or b.args) or a.lo == a.hi or b.lo == b.hi:
        return times(a, b)
    (f, x), (g, y) = _as_multiple(a), _as_multiple(b)
    if x is not a or y is not b:
        return weighted((f * g,), (_regrouped(x, y),))
    factors = [*_as_switched(a), *_as_switched(b)]
    if len(factors) == 2:
        return times(a, b)
    switches = [factor for factor in factors if _is_switch(factor)]
    return times(product(switches), product([factor for factor in factors if not _is_switch(factor)]))


def _as_multiple(node: Expr) -> tuple[int, Expr]:
    if node.op == "wsum" and len(node.args[0]) == 1:
        return node.args[0][0], node.args[1][0]
    if node.op == "mul" and len(node.args) == 2:
        for factor, other in (node.args, node.args[::-1]):
            if factor.op == "const":
                return factor.lo, other
    return 1, node


def _is_switch(node: Expr) -> bool:
    return node.lo == 0 and node.hi == 1


def _as_switched(node: Expr) -> Sequence[Expr]:
    """Its two factors if just one of them is 0/1, and else itself."""
    is_product = node.op == "mul" and len(node.args) == 2 and not _is_switch(node)
    return node.args if is_product and _is_switch(node.args[0]) != _is_switch(node.args[1]) else (node,)


def absolute(a: Expr) -> Expr:
    if a.lo >= 0:
        return a
    return -a if a.hi <= 0 else make("abs", (a,))


def maximum(items: Sequence[Expr]) -> Expr:
    floor = max(items, key=lambda item: item.lo)
    kept = dict.fromkeys([item for item in items if item is floor or item.hi > floor.lo])
    return floor if len(kept) == 1 else make("max", tuple(kept))


def minimum(items: Sequence[Expr]) -> Expr:
    ceiling = min(items, key=lambda item: item.hi)
    kept = dict.fromkeys([item for item in items if item is ceiling or item.lo < ceiling.hi])
    return ceiling if len(kept) == 1 else make("min", tuple(kept))


def _layer(items: Sequence[Expr], length: int, stride: int, place: int) -> Sequence[Expr]:
    """The items at one place of an axis of this length and stride."""
    if type(items) is ConstantArray:
        return ConstantArray.of(items.numbers.reshape(-1, length, stride)[:, place].ravel())
    starts = range(place * stride, len(items), length * stride)
    return [item for start in starts for item in items[start : start + stride]]


def element(items: Sequence[Expr], shape: Sequence[int], indices: Sequence[Expr]) -> Expr:
    """With the dimensions whose index is fixed taken out. The indices are in range."""
    for axis in reversed(range(len(shape))):
        index = indices[axis]
        if index.lo == index.hi:
            items = _layer(items, shape[axis], prod(shape[axis + 1 :]), index.lo)
            shape, indices = (*shape[:axis], *shape[axis + 1 :]), (*indices[:axis], *indices[axis + 1 :])
    if type(items) is ConstantArray:
        is_uniform = items.span[0] == items.span[1]
    else:
        items = items if isinstance(items, tuple) else tuple(items)
        is_uniform = all(item is items[0] for item in items)
    return items[0] if is_uniform else make("element", (items, tuple(shape), tuple(indices)))


_SIMPLIFIED: dict[str, Callable[[tuple[Any, ...]], Expr]] = {
    "not": lambda args: negation(args[0]),
    "and": all_of,
    "or": any_of,
    "xor": xor,
    "implies": lambda args: implies(args[0], args[1]),
    "iff": lambda args: iff(args[0], args[1]),
    "ite": lambda args: ite(*args),
    "eq": lambda args: eq(args[0], args[1]),
    "ne": lambda args: ne(args[0], args[1]),
    "le": lambda args: le(args[0], args[1]),
    "lt": lambda args: lt(args[0], args[1]),
    "ge": lambda args: le(args[1], args[0]),
    "gt": lambda args: lt(args[1], args[0]),
    "member": lambda args: member(*args),
    "sum": total,
    "sub": lambda args: weighted((1, -1), args),
    "neg": lambda args: weighted((-1,), args),
    "wsum": lambda args: weighted(*args),
    "mul": product,
    "abs": lambda args: absolute(*args),
    "min": minimum,
    "max": maximum,
    "element": lambda args: element(*args),
}


def simplified(op: str, args: tuple[Any, ...]) -> Expr:
    """What `make` would build, or something simpler that means the same."""
    rule = _SIMPLIFIED.get(op)
    node = rule(args) if rule else make(op, args)
    return const(node.lo) if node.lo == node.hi and not node.boolean else node
