"""Telling which expressions say the same in another order, as `abs(x - y) * z` and `z * abs(y - x)` do."""

from collections.abc import Hashable, Sequence
from functools import cache
from typing import Any

from stages.ir.expr import ConstantArray, Expr, Exprs, mapped_args
from stages.ir.linear_form import ROW_FORMS, linear_form
from stages.ir.operators import SUMS
from stages.ir.rows import AT_MOST

_COMMUTATIVE = frozenset({"and", "or", "xor", "iff", "mul", "min", "max"})
_Form = tuple[int, tuple[tuple[int, int], ...]]  # a constant, and the meaning and weight of each term


class Meanings:
    """Expressions with one number always have the same value. That holds only after `safen`."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._known: dict[Expr, int] = {}
        self._is_symmetric = cache(_is_symmetric)

    def of(self, node: Expr) -> int:
        if node not in self._known:
            key = self._key(node) if node.args else node
            self._known[node] = self._numbers.setdefault(key, len(self._numbers))
        return self._known[node]

    def _key(self, node: Expr) -> Hashable:
        op, args = node.op, node.args
        if op in ROW_FORMS:
            swapped, relation, strictness = ROW_FORMS[op]
            form = self._form(*(args[::-1] if swapped else args))
            return relation, (form[0] + strictness, form[1]) if relation == AT_MOST else _unsigned(form)
        if op in SUMS:
            return "sum", self._form(node)
        if op == "abs" or _is_square(op, args):
            return op == "abs", "of size", _unsigned(self._form(args[0]))
        if op in _COMMUTATIVE:
            return op, *sorted([self.of(item) for item in args])
        if op == "element":
            indices = [self.of(index) for index in args[2]]
            return op, *args[:2], *(sorted(indices) if self._is_symmetric(*args[:2]) else indices)
        meaning_of: Any = self.of
        return op, mapped_args(node, meaning_of)

    def _form(self, plus: Expr, minus: Expr | None = None) -> _Form:
        terms, constant = linear_form(plus, minus)
        return constant, tuple(sorted([(self.of(term), weight) for term, weight in terms.items()]))


def _unsigned(form: _Form) -> _Form:
    """The same for a sum and its opposite."""
    constant, terms = form
    return max(form, (-constant, tuple([(term, -weight) for term, weight in terms])))


def _is_square(op: str, args: Exprs) -> bool:
    if op == "pow":
        return args[1].lo == args[1].hi == 2
    return op == "mul" and len(args) == 2 and args[0] is args[1]


def _is_symmetric(items: Exprs, shape: Sequence[int]) -> bool:
    if type(items) is not ConstantArray or len(shape) != 2 or shape[0] != shape[1]:
        return False
    matrix = items.numbers.reshape(shape)
    return bool((matrix == matrix.T).all())
