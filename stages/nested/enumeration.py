"""The value of a small expression for every assignment of its variables, all at once."""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, cast

import numpy as np

from stages.ir.algebra import element
from stages.ir.arrays import SAFE, Array
from stages.ir.domain import Domain
from stages.ir.expr import (
    ConstantArray,
    Expr,
    Var,
    mapped_args,
    operands,
    others_than,
)
from stages.ir.linear_form import domain_of
from stages.ir.operators import mask
from stages.tuning import Tuning


def _quotient(a: Array, b: Array) -> Any:
    return np.abs(a) // np.abs(b) * np.sign(a) * np.sign(b)


_ON_ARRAYS: dict[str, Callable[..., Any]] = {
    "not": np.logical_not,
    "and": lambda *items: reduce(np.logical_and, items),
    "or": lambda *items: reduce(np.logical_or, items),
    "xor": lambda *items: sum(items) % 2,
    "implies": np.less_equal,
    "iff": np.equal,
    "eq": np.equal,
    "ne": np.not_equal,
    "lt": np.less,
    "le": np.less_equal,
    "gt": np.greater,
    "ge": np.greater_equal,
    "member": lambda a, values: np.isin(a, [v for v in values if abs(v) < SAFE]),
    "ite": np.where,
    "sum": lambda *items: sum(items),
    "sub": np.subtract,
    "neg": np.negative,
    "wsum": lambda weights, items: sum(
        w % 2**64 * x.view(np.uint64) for w, x in zip(weights, items, strict=True)
    ),
    "mul": lambda *items: reduce(np.multiply, items, 1),
    "abs": np.abs,
    "min": lambda *items: reduce(np.minimum, items),
    "max": lambda *items: reduce(np.maximum, items),
    "div": _quotient,
    "mod": np.fmod,
    "pow": np.power,
}
_ON_TRUTHS = frozenset({"not", "and", "or", "implies", "iff"})
_OTHERS = others_than(*_ON_ARRAYS)
NONLINEAR = mask("mul", "abs", "min", "max", "div", "mod", "pow")


def scope_of(node: Expr, most: int, tuning: Tuning) -> list[Var] | None:
    """The node's variables, if it can be tabulated and has at most that many."""
    leaves = _leaves_of(node, most, tuning) if can_tabulate(node) else None
    return cast("list[Var] | None", leaves)


def _leaves_of(node: Expr, most: int, tuning: Tuning, whole: Expr | None = None) -> list[Expr] | None:
    """The variables, where the subexpression `whole` counts as one."""
    if node.depth - (whole.depth if whole else 0) > tuning.tabulated_nodes:
        return None
    leaves: dict[Expr, None] = {}
    stack, visits = [node], 0
    while stack:
        part = stack.pop()
        visits += 1
        if type(part) is Var or part is whole:
            leaves[part] = None
        elif part.op in _ON_ARRAYS and len(below := operands(part)) <= tuning.tabulated_nodes:
            stack += reversed(below)
        elif part.op != "const":
            return None
        if len(leaves) > most or visits > tuning.tabulated_nodes or part.hi >= SAFE or part.lo <= -SAFE:
            return None
    return list(leaves)


def as_lookup(node: Expr, most: int, tuning: Tuning, of: Expr | None = None) -> Expr | None:
    """A function of one variable, whose range has at most so many values, as a list of constants.

    It may be a function `of` a subexpression in place of a variable.
    """
    leaves = _leaves_of(node, 1, tuning, of)
    if not leaves or leaves[0].hi - leaves[0].lo >= most:
        return None
    x, domain = leaves[0], domain_of(leaves[0])
    values = tabulate(node, leaves, [domain])
    cells = np.full(x.hi - x.lo + 1, values[0])  # any value will do for a hole
    cells[domain.values - x.lo] = values
    items = ConstantArray.of(cells)
    return element(items, (len(items),), (x - x.lo,))


def tabulate(node: Expr, scope: Sequence[Expr], domains: Sequence[Domain]) -> Array:
    """The node's values, in an array with an axis for each variable of `scope_of(node)`.

    A partial sum may wrap around in 64 bits, but no node's value is that large, so the results are exact.
    """
    known: dict[Expr, Array] = {
        x: domain.values.reshape(-1, *[1] * (len(scope) - 1 - axis))
        for axis, (x, domain) in enumerate(zip(scope, domains, strict=True))
    }
    values, shape = _number(known, node), tuple([domain.size for domain in domains])
    return values if values.shape == shape else np.broadcast_to(values, shape)


def holds_where(condition: Expr, leaves: dict[Expr, Array]) -> Array:
    """The truth of a condition that `can_tabulate`, for arrays of its leaves' values, which are broadcast."""
    return np.broadcast_to(
        _value(leaves.copy(), condition), np.broadcast_shapes(*map(np.shape, leaves.values()))
    )


def can_tabulate(node: Expr) -> bool:
    return not node.contains & _OTHERS


def _value(known: dict[Expr, Array], node: Expr) -> Array:
    """Truth values stay in bytes while only logic is done with them."""
    value = known.get(node)
    if value is None:
        if node.op == "const":
            raw = np.array([node.lo])
        else:
            operand: Callable[..., Any] = _value if node.op in _ON_TRUTHS else _number
            raw = _ON_ARRAYS[node.op](*mapped_args(node, partial(operand, known)))
        value = known[node] = np.asarray(raw, dtype=bool if node.boolean else np.int64)
    return value


def _number(known: dict[Expr, Array], node: Expr) -> Array:
    return _value(known, node).astype(np.int64, copy=False)
