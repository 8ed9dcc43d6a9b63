"""Telling which expressions differ only in their leaves, and reading those leaves into columns."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from operator import attrgetter

import numpy as np

from stages.columns.templates import COUNTS, TABLES
from stages.ir.arrays import Array, classes_of
from stages.ir.expr import Expr, Exprs, Var, make, operands, others_than
from stages.ir.families import (
    BOOLEAN_LEAF,
    CONSTANT_LEAF,
    DATA,
    INTEGER,
    LITERAL,
    SLOT_FOR,
    Slot,
    kind_of_variable,
)
from stages.ir.variables import ALWAYS, NEVER

UNFIT = len(SLOT_FOR)  # the shapes below it are the kinds of leaf
_SHAPELESS = COUNTS | {"member"}  # their arguments are lists
_PLACE_OF_ITEMS = {"wsum": 1, **dict.fromkeys(TABLES, 0)}  # their other argument is part of the shape
_ARGUMENTS, _LEAST = attrgetter("args"), attrgetter("lo")


def bits_outside(operators: frozenset[str]) -> int:
    """A node with none of these in `contains` has only those operators, and has a shape."""
    return others_than(*operators - _SHAPELESS)


class Shapes:
    """Numbers the shapes of expressions, a whole level of the trees at a time.

    `x + 1 <= y` and `z + 5 <= w` have one shape: the same operators over the same kinds of leaf. A shape
    with too many leaves is UNFIT.
    """

    def __init__(self, most_leaves: int) -> None:
        self._most_leaves = most_leaves
        self._numbers: dict[tuple[object, ...], int] = {}
        self._leaves = [*[1] * UNFIT, most_leaves + 1]  # by shape

    def of(self, nodes: Sequence[Expr]) -> Array:
        shapes: dict[Expr, int] = dict.fromkeys(nodes, UNFIT)
        alike: defaultdict[tuple[str, object], list[Expr]] = defaultdict(list)
        for node in shapes:
            if node.op == "wsum":
                alike["wsum", node.args[0]].append(node)
            elif node.op in TABLES:
                alike[node.op, node.args[1]].append(node)
            elif node.depth:
                alike[node.op, len(node.args)].append(node)
            elif type(node) is Var:
                shapes[node] = kind_of_variable(node)
            else:
                shapes[node] = BOOLEAN_LEAF if node.boolean else CONSTANT_LEAF
        groups = [
            (key, group) for key, group in alike.items() if len(operands(group[0])) <= self._most_leaves
        ]
        below = [list(chain.from_iterable(_operands_of(group))) for _, group in groups]
        found, start = self.of(list(chain.from_iterable(below))) if groups else np.zeros(0), 0
        for (key, group), parts in zip(groups, below, strict=True):
            matrix = found[start : start + len(parts)].reshape(len(group), -1)
            start += len(parts)
            classes, leaders = classes_of(matrix)
            numbers = np.array([self._number(key, line) for line in matrix[leaders].tolist()])
            shapes.update(zip(group, numbers[classes].tolist(), strict=True))
        return np.fromiter(map(shapes.__getitem__, nodes), np.int64, len(nodes))

    def _number(self, head: tuple[str, object], parts: list[int]) -> int:
        leaves = sum([self._leaves[part] for part in parts])
        if leaves > self._most_leaves:
            return UNFIT
        number = self._numbers.setdefault((*head, *parts), len(self._leaves))
        if number == len(self._leaves):
            self._leaves.append(leaves)
        return number


def _operands_of(nodes: Sequence[Expr]) -> list[tuple[Expr, ...]]:
    place = _PLACE_OF_ITEMS.get(nodes[0].op)
    return list(map(_ARGUMENTS, nodes)) if place is None else [node.args[place] for node in nodes]


def in_columns(lists: Sequence[Exprs]) -> tuple[list[Expr], list[Slot], Array]:
    """For equally long lists of nodes, each of one shape: their templates, the slots, and a line for each.

    The slots have no bounds yet. A constant past 64 bits raises OverflowError.
    """
    slots: list[Slot] = []
    lines: list[list[int]] = []

    def template_of(column: Exprs) -> Expr:
        first = column[0]
        if first.depth:
            parts = tuple([template_of(part) for part in zip(*_operands_of(column), strict=True)])
            place = _PLACE_OF_ITEMS.get(first.op)
            args = parts if place is None else (*first.args[:place], parts, *first.args[place + 1 :])
            return make(first.op, args)
        if first.boolean:
            lines.append([x.number if type(x) is Var else ALWAYS if x.lo else NEVER for x in column])
        else:
            lines.append(list(map(attrgetter("number") if type(first) is Var else _LEAST, column)))
        slots.append(Slot(LITERAL if first.boolean else INTEGER if type(first) is Var else DATA, 0, 1))
        return slots[-1]

    return list(map(template_of, lists)), slots, np.array(lines, dtype=np.int64)
