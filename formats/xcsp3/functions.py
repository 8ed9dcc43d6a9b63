"""The functions of <intension>, and the conditions that end most other constraints."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from formats.reading.nodes import all_of, any_of, equals
from formats.xcsp3.scope import Value
from stages.ir.errors import BadInput, counted
from stages.ir.expr import FALSE, TRUE, Expr, Exprs, const, make
from stages.nested.partial import PARTIAL_BITS
from stages.signature import suggestion

Builder = Callable[[tuple[Any, ...]], Any]

ZERO, ONE = const(0), const(1)
_LISTED = 4096  # a set with more values than this is tested range by range


def boolean(node: Expr) -> Expr:
    """XCSP3 takes 0 for false and 1 for true. PyCSP3 and ACE count any other value as true too."""
    if node.boolean:
        return node
    if node.op == "const":
        return TRUE if node.lo else FALSE
    return make("eq", (node, ONE)) if is_zero_or_one(node) else make("ne", (node, ZERO))


def is_zero_or_one(node: Expr) -> bool:
    return node.lo >= 0 and node.hi <= 1


def all_constant(items: Exprs) -> bool:
    return all(item.op == "const" for item in items)


def weighted_sum(weights: Exprs, items: Exprs) -> Expr:
    if all_constant(weights):
        return make("wsum", (tuple([weight.lo for weight in weights]), tuple(items)))
    return make("sum", products(weights, items))


def products(weights: Exprs, items: Exprs) -> tuple[Expr, ...]:
    return tuple([make("mul", pair) for pair in zip(weights, items, strict=True)])


def belongs(node: Expr, members: Value) -> Expr:
    if isinstance(members, Expr):
        raise BadInput("`in` and `notin` need a set or a range, not a single value")
    if isinstance(members, tuple):
        if all_constant(members):
            return make("member", (node, tuple(sorted({member.lo for member in members}))))
        return any_of([make("eq", (node, member)) for member in members])
    if len(members.ranges) != 1 and members.size <= _LISTED:
        return make("member", (node, members.members))
    return any_of([_between(node, lo, hi) for lo, hi in members.ranges])


def _between(node: Expr, lo: int, hi: int) -> Expr:
    if lo == hi:
        return equals(node, lo)
    return make("and", (make("ge", (node, const(lo))), make("le", (node, const(hi)))))


def is_outside(node: Expr, members: Value) -> Expr:
    """Like `ne`, this is false where the node is undefined."""
    outside = make("not", (belongs(node, members),))
    return make("and", (make("eq", (node, node)), outside)) if node.contains & PARTIAL_BITS else outside


class Condition(NamedTuple):
    """Such as (le,10) or (in,2..5)."""

    operator: str
    operand: Value

    def on(self, node: Expr) -> Expr:
        operator, operand = self
        if operator == "in":
            return belongs(node, operand)
        if operator == "notin":
            return is_outside(node, operand)
        if not isinstance(operand, Expr):
            raise BadInput(f"`{operator}` needs a single value, not a set or a range")
        return make(operator, (node, operand))


def _logic(op: str, operands: Exprs) -> Expr:
    return make(op, tuple([item if item.boolean else boolean(item) for item in operands]))


def _negation(operands: Exprs) -> Expr:
    (item,) = operands
    if item.op == "var":
        return make("eq", (item, ZERO))
    return make("not", (boolean(item),))


def _chain(op: str, operands: Exprs) -> Expr:
    return all_of([make(op, pair) for pair in pairwise(operands)])


class _Function(NamedTuple):
    least: int
    most: int | None
    build: Builder


def _same(op: str, least: int, most: int | None) -> _Function:
    return _Function(least, most, partial(make, op))


_FUNCTIONS = {
    **{name: _same(name, 1, 1) for name in ("neg", "abs")},
    **{name: _same(name, 2, 2) for name in ("sub", "div", "mod", "pow")},
    **{name: _same(name, 1, None) for name in ("mul", "min", "max")},
    **{name: _Function(2, None, partial(_chain, name)) for name in ("lt", "le", "gt", "ge")},
    **{name: _Function(1, None, partial(_logic, name)) for name in ("and", "or", "xor")},
    "add": _same("sum", 1, None),
    "sqr": _Function(1, 1, lambda xs: make("mul", (xs[0], xs[0]))),
    "dist": _Function(2, 2, lambda xs: make("abs", (make("sub", xs),))),
    "eq": _Function(2, None, lambda xs: make("allequal", (xs,))),
    "ne": _Function(2, None, lambda xs: make("alldifferent", (xs,))),
    "not": _Function(1, 1, _negation),
    "imp": _Function(2, 2, partial(_logic, "implies")),
    "iff": _Function(2, None, lambda xs: _chain("iff", [boolean(x) for x in xs])),
    "if": _Function(3, 3, lambda xs: make("ite", (boolean(xs[0]), xs[1], xs[2]))),
    "in": _Function(2, 2, lambda xs: belongs(xs[0], xs[1])),
    "notin": _Function(2, 2, lambda xs: is_outside(xs[0], xs[1])),
    "set": _Function(0, None, tuple),
}
_BINARY = {name: partial(make, name) for name in ("eq", "ne", "lt", "le", "gt", "ge")}
CONDITION_OPERATORS = (*_BINARY, "in", "notin")


def builder_of(name: str, count: int) -> Builder:
    """What builds this function from a tuple of so many operands."""
    if count == 2 and name in _BINARY:
        return _BINARY[name]
    if name not in _FUNCTIONS:
        raise BadInput(
            f"the function `{name[:40]}` is not part of XCSP3-core", suggestion(name[:40], _FUNCTIONS)
        )
    least, most, build = _FUNCTIONS[name]
    if count < least or (most is not None and count > most):
        wanted = f"{'' if most else 'at least '}{counted(least, 'argument')}"
        raise BadInput(f"`{name}` takes {wanted}, not {count}")
    return build


def same_length(**lists: Sequence[object]) -> None:
    if len(set(map(len, lists.values()))) > 1:
        lengths = ", ".join(f"<{tag}> has {len(items)}" for tag, items in lists.items())
        raise BadInput(f"the lists must be equally long: {lengths}")
