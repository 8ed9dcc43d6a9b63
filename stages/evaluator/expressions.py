"""Values under the relational semantics.

An undefined integer (None) makes each integer around it undefined, and the nearest Boolean false.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from stages.evaluator.meanings import MEANINGS
from stages.ir.expr import ConstantArray, Expr, Exprs, Var, operands
from stages.ir.operators import OPERATORS, Kind


class Evaluator:
    """Evaluates each shared node once. `values` are by variable number; Booleans are 0 and 1."""

    def __init__(self, values: Mapping[int, int]) -> None:
        self._values = values
        self._known: dict[Expr, int | None] = {}
        self._arrays: dict[Exprs, list[Any] | None] = {}  # of lookups. None if an item is undefined.

    def value(self, root: Expr) -> int | None:
        known = self._known
        stack: list[tuple[Expr, Any]] = [(root, None)]
        while stack:
            node, under = stack.pop()
            if under is not None:
                known[node] = self._applied(node, [known[operand] for operand in under])
            elif node in known:
                continue
            elif type(node) is Var:
                known[node] = int(self._values[node.number])
            elif node.op == "const":
                known[node] = node.lo
            else:
                is_array_known = node.op == "element" and node.args[0] in self._arrays
                under = node.args[2] if is_array_known else operands(node, data=False)
                stack.append((node, under))
                stack += [(operand, None) for operand in under if operand not in known]
        return known[root]

    __call__ = value

    def _applied(self, node: Expr, values: list[int | None]) -> int | None:
        if node.op == "ite":
            return values[1] if values[0] else values[2]
        result = None
        if node.op == "element":
            result = self._picked(*node.args)
        elif None not in values:
            arguments = values if OPERATORS[node.op].plain else self._arguments(node)
            result = MEANINGS[node.op](*arguments)
        if result is None:
            return 0 if node.boolean else None
        return int(result)

    def _picked(self, items: Exprs, shape: Sequence[int], indices: Exprs) -> int | None:
        """Many lookups may have one long array, whose values are listed once."""
        known = self._known
        if items not in self._arrays:
            values = items.values if type(items) is ConstantArray else [known[item] for item in items]
            self._arrays[items] = None if None in values else values
        array, places = self._arrays[items], [known[index] for index in indices]
        return None if array is None or None in places else MEANINGS["element"](array, shape, places)

    def _arguments(self, node: Expr) -> list[Any]:
        known = self._known
        arguments = list(node.args)
        for place, kind in enumerate(OPERATORS[node.op].kinds):
            if kind is Kind.INTS or kind is Kind.BOOLS:
                arguments[place] = [known[item] for item in arguments[place]]
            elif kind is Kind.INT or kind is Kind.BOOL:
                arguments[place] = known[arguments[place]]
            elif kind is Kind.MATRIX:
                arguments[place] = [[known[item] for item in row] for row in arguments[place]]
        return arguments


def evaluate(node: Expr, values: Mapping[int, int]) -> int | None:
    return Evaluator(values).value(node)
