"""Building a node from what a user wrote, with every argument checked.

Errors carry no place: the reader that called knows it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from stages.catalogue import OPERATORS
from stages.ir.errors import BadInput, LimitExceeded, counted
from stages.ir.expr import FALSE, HAS_VARIABLE, TRUE, ConstantArray, Expr, Exprs, Var, array_of, const, make
from stages.ir.operators import Kind
from stages.ir.table import STAR, Table

_NEEDS_ITEMS = frozenset({"min", "max", "element"})


def suggestion(word: str, known: Iterable[str]) -> str:
    from difflib import get_close_matches

    # One wrong letter of two leaves a likeness of a half.
    nearest = get_close_matches(word, list(known), n=1, cutoff=0.5 if len(word) == 2 else 0.6)
    return f"did you mean `{nearest[0]}`?" if nearest else ""


class Reused(list[Any]):
    """A nested list that no longer changes. However many lookups take it, it is gone through once."""

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return shape_of(self)

    @cached_property
    def items(self) -> Exprs:
        """As an `element` holds them."""
        leaves: list[Any] = self
        for _ in self.shape[1:]:
            leaves = list(chain.from_iterable(leaves))
        is_data = set(map(type, leaves)) == {int}
        return ConstantArray.of(leaves) if is_data else array_of(_array(leaves, False, "element"))


def call(name: str, arguments: Sequence[Any]) -> Expr:
    """An operator applied to nodes, ints, bools and nested lists or tuples of them.

    Rows may also be a `Table`, and may hold "*".
    """
    operator = OPERATORS.get(name)
    if operator is None:
        raise BadInput(f"unknown operator `{name}`", suggestion(name, OPERATORS))
    args: tuple[Any, ...]
    if operator.variadic:
        args = _array(arguments, operator.kinds[0] is Kind.BOOL, name)
    elif name == "element":
        args = _element_args(arguments)
    elif len(arguments) != len(operator.kinds):
        count = len(operator.kinds)
        raise BadInput(
            f"`{name}` takes {counted(count, 'argument')}, not {len(arguments)}",
            f"write {name}({', '.join(operator.parameters)})",
        )
    elif operator.plain:
        kinds = operator.kinds
        args = tuple([operand(item, kinds[k] is Kind.BOOL, name) for k, item in enumerate(arguments)])
    else:
        args = tuple([_argument(item, operator.kinds[k], name) for k, item in enumerate(arguments)])
        args = _with_shapes_checked(name, args)
    if name in _NEEDS_ITEMS and not (args and args[0]):
        raise BadInput(f"`{name}` of an empty array has no value")
    return make(name, args)


def operand(value: Any, boolean: bool, user: str) -> Expr:
    """One expression, for the operator or section called `user`."""
    if isinstance(value, Expr):
        node = value
    elif isinstance(value, bool):
        node = TRUE if value else FALSE
    elif isinstance(value, int):
        node = const(value)
    else:
        found = "an array" if isinstance(value, list | tuple | Table) else repr(value)
        raise BadInput(f"`{user}` needs {(Kind.BOOL if boolean else Kind.INT).value} here, not {found}")
    if boolean and not node.boolean:
        raise BadInput(f"`{user}` needs a Boolean here, not an integer", "compare it, as in `x != 0`")
    return node


def flattened(array: Sequence[Any]) -> list[Any]:
    """The leaves of nested lists, in row-major order."""
    leaves = []
    stack = [iter(array)]
    while stack:
        for item in stack[-1]:
            if isinstance(item, (list, tuple)):
                stack.append(iter(item))
                break
            leaves.append(item)
        else:
            stack.pop()
    return leaves


def shape_of(array: Any) -> tuple[int, ...]:
    """The lengths of a rectangular nested list; () for a single item."""
    shape = []
    level = [array]
    while any(issubclass(kind, list | tuple) for kind in set(map(type, level))):
        if any(not isinstance(item, list | tuple) or len(item) != len(level[0]) for item in level):
            raise BadInput("the array is ragged: its rows differ in length")
        shape.append(len(level[0]))
        level = list(chain.from_iterable(level))
    return tuple(shape)


def constant_value(value: Any, user: str) -> int:
    if isinstance(value, int):
        return int(value)
    node = operand(value, False, user)
    if node.op == "const":
        return node.lo
    if node.contains & HAS_VARIABLE:
        raise BadInput(f"`{user}` needs a constant here, not something that depends on a variable")
    from stages.evaluator import evaluate

    result = evaluate(node, {})
    if result is None:
        raise BadInput(f"`{user}` needs a constant here, and this one is undefined")
    return int(result)


def _array(items: Sequence[Any], boolean: bool, user: str) -> tuple[Expr, ...]:
    if not boolean and set(map(type, items)) <= {Var, Expr}:
        return tuple(items)
    return tuple([operand(item, boolean, user) for item in flattened(items)])


def _argument(value: Any, kind: Kind, user: str) -> Any:
    if kind is Kind.INT or kind is Kind.BOOL:
        return operand(value, kind is Kind.BOOL, user)
    if kind is Kind.CONSTANT:
        return constant_value(value, user)
    if isinstance(value, Table) and kind in (Kind.ROWS, Kind.TRANSITIONS):
        return value
    if not isinstance(value, list | tuple):
        raise BadInput(f"`{user}` needs {kind.value} here, not a single value")
    if kind is Kind.INTS or kind is Kind.BOOLS:
        return _array(value, kind is Kind.BOOLS, user)
    if kind is Kind.CONSTANTS:
        items = value if set(map(type, value)) == {int} else flattened(value)
        return tuple([item if type(item) is int else constant_value(item, user) for item in items])
    if not all(isinstance(row, list | tuple) for row in value):
        raise BadInput(f"`{user}` needs {kind.value} here, not a flat array")
    rows = [_array(row, False, user) for row in value] if kind is Kind.MATRIX else value
    for place, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise BadInput(f"`{user}` is ragged: row {place} has length {len(row)}, row 0 has {len(rows[0])}")
    return tuple(rows) if kind is Kind.MATRIX else _table(rows, kind is Kind.ROWS, user)


def _table(rows: Sequence[Sequence[Any]], stars: bool, user: str) -> Table:
    cells = [cell for row in rows for cell in row]
    written_stars = 0
    if set(map(type, cells)) - {int}:
        written_stars = cells.count("*") if stars else 0
        cells = [STAR if stars and cell == "*" else constant_value(cell, user) for cell in cells]
    if cells and (max(cells) >= 2**63 or min(cells) < STAR or cells.count(STAR) > written_stars):
        raise LimitExceeded(f"a cell of `{user}` does not fit in 64 bits")
    return Table(np.array(cells, dtype=np.int64).reshape(len(rows), len(rows[0]) if rows else 0))


def _element_args(arguments: Sequence[Any]) -> tuple[Any, ...]:
    if len(arguments) < 2 or not isinstance(arguments[0], list | tuple):
        raise BadInput("`element` takes an array and its indices", "write element(A, i, ...)")
    array = arguments[0] if isinstance(arguments[0], Reused) else Reused(arguments[0])
    indices = tuple([operand(index, False, "element") for index in arguments[1:]])
    if len(indices) != len(array.shape):
        given, needed = counted(len(indices), "index", "indices"), counted(len(array.shape), "dimension")
        raise BadInput(f"`element` has {given} for an array of {needed}")
    return array.items, array.shape, indices


def _with_shapes_checked(name: str, args: tuple[Any, ...]) -> tuple[Any, ...]:
    operator = OPERATORS[name]
    places = operator.same_length
    if len({len(args[place]) for place in places}) > 1:
        lengths = ", ".join(f"{operator.parameters[place]} has {len(args[place])}" for place in places)
        raise BadInput(f"`{name}` needs arrays of one length: {lengths}")
    if len(args) > 1 and isinstance(args[1], Table):
        width = len(args[0]) if operator.kinds[1] is Kind.ROWS else 3
        if not len(args[1]):
            return args[0], Table(np.zeros((0, width), dtype=np.int64)), *args[2:]
        if args[1].cells.shape[1] != width:
            raise BadInput(f"the rows of `{name}` have length {args[1].cells.shape[1]}, and need {width}")
    if operator.check:
        operator.check(*args)
    return args
