"""Immutable, hash-consed expressions: equal structure means the same object.

`make` builds exactly what it is told, so a file read back gives the same nodes. The Python
operators and the functions in `algebra` simplify, and are for expressions that `safen` has seen.
`==` stays identity, which keeps nodes cheap as keys.
"""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any

from stages.ir.domain import Domain
from stages.ir.operators import OPERATORS

HAS_VARIABLE = 1


class Expr:
    __slots__ = ("args", "boolean", "contains", "depth", "hi", "lo", "op")

    op: str  # an operator's name, "var" or "const"
    args: tuple[Any, ...]  # as the operator's kinds say
    boolean: bool
    lo: int
    hi: int
    contains: int  # the bits of every operator in it, so that a walk can skip what is not its business
    depth: int

    def __repr__(self) -> str:
        if self.op == "const":
            return str(bool(self.lo)).lower() if self.boolean else str(self.lo)
        return f"{self.op}{self.args}" if self.depth < 8 else f"{self.op}(...)"

    def __add__(self, other: Expr | int) -> Expr:
        return algebra.total((self, as_expr(other)))

    def __sub__(self, other: Expr | int) -> Expr:
        return algebra.weighted((1, -1), (self, as_expr(other)))

    def __rsub__(self, other: int) -> Expr:
        return const(other) - self

    def __neg__(self) -> Expr:
        return algebra.weighted((-1,), (self,))

    def __mul__(self, other: Expr | int) -> Expr:
        return algebra.times(self, as_expr(other))

    def __le__(self, other: Expr | int) -> Expr:
        return algebra.le(self, as_expr(other))

    def __lt__(self, other: Expr | int) -> Expr:
        return algebra.lt(self, as_expr(other))

    def __ge__(self, other: Expr | int) -> Expr:
        return algebra.le(as_expr(other), self)

    def __gt__(self, other: Expr | int) -> Expr:
        return algebra.lt(as_expr(other), self)

    def __and__(self, other: Expr) -> Expr:
        return algebra.all_of((self, other))

    def __or__(self, other: Expr) -> Expr:
        return algebra.any_of((self, other))

    def __invert__(self) -> Expr:
        return algebra.negation(self)

    __radd__ = __add__
    __rmul__ = __mul__


class Var(Expr):
    """Get one from `Variables.node`, which keeps it unique."""

    __slots__ = ("domain", "number")

    def __init__(self, number: int, domain: Domain) -> None:
        self.op = "var"
        self.args = ()
        self.boolean = domain.boolean
        self.lo = domain.lo
        self.hi = domain.hi
        self.contains = HAS_VARIABLE
        self.depth = 0
        self.number = number
        self.domain = domain

    def __repr__(self) -> str:
        return f"${self.number}"


class ConstantArray(tuple[Expr, ...]):
    """The items of an `element` when all are integer constants. Such data can run to millions of
    cells, so walks step over it whole."""

    values: list[int]
    _hash: int

    @staticmethod
    def of(values: list[int]) -> ConstantArray:
        try:
            array = ConstantArray(map(_CONSTANTS.__getitem__, values))
        except KeyError:
            array = ConstantArray(map(const, values))
        array.values, array._hash = values, tuple.__hash__(array)
        return array

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def span(self) -> tuple[int, int]:
        different = set(self.values)
        return min(different), max(different)


Exprs = Sequence[Expr]

_CONSTANTS: dict[int, Expr] = {}
_NODES: dict[str, dict[tuple[Any, ...], Expr]] = {name: {} for name in OPERATORS}


def _constant(value: int, boolean: bool) -> Expr:
    node = Expr()
    node.op, node.args, node.boolean = "const", (), boolean
    node.lo = node.hi = value
    node.contains = node.depth = 0
    return node


TRUE = _constant(1, boolean=True)
FALSE = _constant(0, boolean=True)


def const(value: int) -> Expr:
    """The integer constant; its value is its `lo`."""
    node = _CONSTANTS.get(value)
    if node is None:
        node = _CONSTANTS[value] = _constant(int(value), boolean=False)
    return node


# Only variables and constants are without arguments, so these are their neutral values.
for _op, _neutral in {"sum": const(0), "mul": const(1), "and": TRUE, "or": FALSE, "xor": FALSE}.items():
    _NODES[_op][()] = _neutral


def as_expr(value: Expr | int) -> Expr:
    return value if isinstance(value, Expr) else const(value)


def make(op: str, args: tuple[Any, ...]) -> Expr:
    """The node for well-formed arguments. `signature.call` is the form that checks them."""
    nodes = _NODES[op]
    node = nodes.get(args)
    if node is not None:
        return node
    operator = OPERATORS[op]
    node = Expr()
    node.op = op
    node.args = args
    contains, depth = operator.bit, 0
    if op == "mul" and len(args) == 2 and "const" in (args[0].op, args[1].op):
        contains = OPERATORS["wsum"].bit  # it is linear, so no stage need look for a product here
    elif op == "element" and type(args[0]) is not ConstantArray and all(map(_is_number, args[0])):
        node.args = args = (ConstantArray.of([item.lo for item in args[0]]), *args[1:])
    for operand in args if operator.plain else operands(node, data=False):
        contains |= operand.contains
        if operand.depth > depth:
            depth = operand.depth
    node.contains = contains
    node.depth = depth + 1
    if operator.bounds is None:
        node.boolean, node.lo, node.hi = True, 0, 1
    else:
        node.lo, node.hi = operator.bounds(*args)
        node.boolean = (op == "ite" and args[1].boolean and args[2].boolean) or (
            op == "element" and all(item.boolean for item in args[0])
        )
        if node.boolean:
            node.lo, node.hi = 0, 1
    nodes[args] = node
    return node


def is_truth(node: Expr) -> bool:
    """Whether it is a Boolean, or a 0/1 variable."""
    return node.boolean or (type(node) is Var and node.domain.binary)


def _is_number(node: Expr) -> bool:
    return node.op == "const" and not node.boolean


def operands(node: Expr, data: bool = True) -> Exprs:
    """The expressions directly under a node, in order; without `data`, none from a `ConstantArray`."""
    if not node.args or OPERATORS[node.op].plain:
        return node.args
    if not data and type(node.args[0]) is ConstantArray:
        return tuple(node.args[2])
    found: list[Expr] = []
    for place, nesting in OPERATORS[node.op].operand_places:
        if nesting == 1:
            found += node.args[place]
        elif nesting:
            for row in node.args[place]:
                found += row
        else:
            found.append(node.args[place])
    return found


def mapped_args(node: Expr, change: Callable[[Expr], Expr]) -> tuple[Any, ...]:
    """The node's arguments, with `change` applied to each operand but those of a `ConstantArray`."""
    operator = OPERATORS[node.op]
    if operator.plain:
        return tuple([change(operand) for operand in node.args])
    args = list(node.args)
    for place, nesting in operator.operand_places:
        if not nesting:
            args[place] = change(args[place])
        elif nesting == 2:
            args[place] = tuple([tuple([change(item) for item in row]) for row in args[place]])
        elif type(args[place]) is not ConstantArray:
            args[place] = tuple([change(item) for item in args[place]])
    return tuple(args)


def nodes_under(roots: Iterable[Expr], containing: int = -1) -> list[Expr]:
    """Each node once, operands first, leaving out those that contain none of the given bits."""
    seen: set[Expr] = set()
    order: list[Expr] = []
    path: list[Expr] = []
    stack = [iter(roots)]
    while stack:
        for node in stack[-1]:
            if node not in seen and (node.contains & containing or containing == -1):
                seen.add(node)
                if node.args:
                    path.append(node)
                    stack.append(iter(operands(node, data=containing == -1)))
                    break
                order.append(node)
        else:
            stack.pop()
            if path:
                order.append(path.pop())
    return order


def variables_under(roots: Iterable[Expr]) -> list[Var]:
    return [node for node in nodes_under(roots, HAS_VARIABLE) if isinstance(node, Var)]


def forget_unused_nodes() -> None:
    """Free the nodes that only the tables hold. For a process that outlives its models."""
    algebra.NEGATIONS.clear()
    everything = [node for nodes in _NODES.values() for node in nodes.values()]
    everything.sort(key=lambda node: node.depth)
    while everything:
        node = everything.pop()
        if sys.getrefcount(node) <= 3:  # the table, `node` and the argument
            del _NODES[node.op][node.args]
    for value in [value for value in _CONSTANTS if sys.getrefcount(_CONSTANTS[value]) <= 2]:
        del _CONSTANTS[value]


def count_nodes() -> int:
    return len(_CONSTANTS) + sum(map(len, _NODES.values()))


from stages.ir import algebra  # noqa: E402  (it builds on the names above)
