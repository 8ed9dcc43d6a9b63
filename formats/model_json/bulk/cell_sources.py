"""What the integers in a grid stand for: themselves, variables, or nodes that may not be built yet."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from stages.ir.arrays import Array, distinct
from stages.ir.errors import BadInput
from stages.ir.expr import FALSE, HAS_RISK, HAS_VARIABLE, TRUE, Expr, const
from stages.ir.variables import Variables


def objects(items: Iterable[object], shape: tuple[int, ...] = (-1,)) -> Array:
    return np.fromiter(items, dtype=object).reshape(shape)


class Source:
    has_variables = False
    has_risk = False  # that some cell is undefined

    def nodes(self, cells: Array) -> Array:
        """In the shape of the cells."""
        raise NotImplementedError

    def are_boolean(self, cells: Array) -> Array:
        flat = self.nodes(cells).ravel().tolist()
        return np.array([node.boolean for node in flat], dtype=bool).reshape(cells.shape)


class Constants(Source):
    def __init__(self, boolean: bool) -> None:
        self.boolean = boolean

    def nodes(self, cells: Array) -> Array:
        node = (FALSE, TRUE).__getitem__ if self.boolean else const
        return objects(map(node, cells.ravel().tolist()), cells.shape)

    def are_boolean(self, cells: Array) -> Array:
        return np.broadcast_to(self.boolean, cells.shape)


INTEGERS, TRUTHS = Constants(boolean=False), Constants(boolean=True)


class VariableNumbers(Source):
    has_variables = True

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._boolean = np.zeros(0, dtype=bool)
        self._nodes, self._known = np.empty(0, dtype=object), np.zeros(0, dtype=bool)  # by number

    def nodes(self, cells: Array) -> Array:
        if (more := self._variables.end - len(self._known)) > 0:
            more = max(more, len(self._known))
            self._nodes = np.append(self._nodes, np.empty(more, dtype=object))
            self._known = np.append(self._known, np.zeros(more, dtype=bool))
        new = distinct(cells[~self._known[cells]])
        self._nodes[new], self._known[new] = objects(self._variables.nodes(new.tolist())), True
        found: Array = self._nodes[cells]
        return found

    def are_boolean(self, cells: Array) -> Array:
        if len(self._boolean) < self._variables.end:
            table = self._variables.table()
            self._boolean = np.array([domain.boolean for domain in table.domains])[table.kinds]
        found: Array = self._boolean[cells]
        return found


class Pool(Source):
    """Any nodes, by their place in a list."""

    def __init__(self, items: Array) -> None:
        self._items = items
        bits = np.array([node.contains & (HAS_VARIABLE | HAS_RISK) for node in items.tolist()], dtype=np.int8)
        self.are_constant = bits & HAS_VARIABLE == 0
        self.has_risk = bool((bits & HAS_RISK).any())
        self.has_variables = not self.are_constant.all()
        self.is_mixed = self.has_variables and bool(self.are_constant.any())

    def nodes(self, cells: Array) -> Array:
        found: Array = self._items[cells]
        return found


class Words(Source):
    """Labels, which get their number only from the variable that they are compared with."""

    def __init__(self) -> None:
        self.spellings: list[str] = []
        self._codes: dict[str, int] = {}

    def nodes(self, cells: Array) -> Array:
        raise BadInput("a label cannot stand here", "compare it with a variable, as in `shift == 'off'`")

    def are_boolean(self, cells: Array) -> Array:
        return np.broadcast_to(False, cells.shape)

    def code(self, word: str) -> int:
        if word not in self._codes:
            self._codes[word] = len(self.spellings)
            self.spellings.append(word)
        return self._codes[word]


def constant_of(node: Expr) -> int | None:
    """None if it depends on a variable, or is undefined."""
    if node.op == "const":
        return node.lo
    if node.contains & HAS_VARIABLE:
        return None
    from stages.evaluator import evaluate

    return evaluate(node, {})
