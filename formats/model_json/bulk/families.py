"""From grids of Booleans to a model's constraints: as a family where that pays, and else as nodes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from formats.model_json.bulk.batch import Argument, Batch, Integers, Items, Shared
from formats.model_json.bulk.cell_sources import INTEGERS, TRUTHS, VariableNumbers
from formats.model_json.bulk.grid import FIRST, Grid
from stages.ir.arrays import Array, distinct
from stages.ir.errors import LimitExceeded
from stages.ir.expr import HAS_VARIABLE, Expr, Var, make
from stages.ir.families import DATA, INTEGER, LITERAL, Family, Slot
from stages.ir.model import Model
from stages.ir.operators import OPERATORS
from stages.ir.variables import ALWAYS, NEVER
from stages.ir.walks import nodes_under

_FEWEST_MEMBERS = 2
_MANY_MEMBERS = 64  # from here on, a slot costs less than a node's step for each member
_MOST_PARTS = 5_000  # of a template, which is walked as a tree
_LONG_LISTS = 4  # that a template with many members may hold beyond that
_SHORT = 16  # items or nodes: a longer part that members share must stay one node, not a copy in each


class _NoFamily(Exception):
    pass


def require_all(model: Model, pieces: Sequence[Grid], origins: Array) -> None:
    """Each piece has a row of Booleans for each origin."""
    for piece in pieces:
        members = Grid(piece.source, np.broadcast_to(piece.cells, (len(origins), *piece.shape)).ravel())
        each_origin = np.repeat(origins, piece.shape[0])
        try:
            model.require_family(
                _Template(members.turns).family(members, each_origin).refitted(model.variables)
            )
        except (_NoFamily, LimitExceeded):  # the bounds of a power over all members may be past the limit
            model.constraints += members.nodes().tolist()
            model.origins += each_origin.tolist()


class _Template:
    """Its slots get their bounds afterwards."""

    def __init__(self, members: int) -> None:
        self._members, self._parts, self._longest = members, 0, 0
        self._slots: list[Slot] = []
        self._columns: list[Array] = []

    def family(self, members: Grid, origins: Array) -> Family:
        if members.turns < _FEWEST_MEMBERS:
            raise _NoFamily
        template = self._node(members)
        if not self._slots:
            raise _NoFamily
        return Family(template, self._slots, np.array(self._columns, dtype=np.int64), origins)

    def _node(self, grid: Grid) -> Expr:
        """The grid has one cell for each member, or one for all."""
        self._parts += 1
        source, cells = grid.source, grid.cells
        if self._parts > _MOST_PARTS + _LONG_LISTS * self._longest or cells.dtype == object:
            raise _NoFamily
        if (cells == cells[0]).all():
            return _shared(source.nodes(cells[:1])[0])
        if type(source) is Batch:
            return self._applied(source, cells)
        if source is INTEGERS:
            return self._slot(DATA, cells)
        if source is TRUTHS:
            return self._slot(LITERAL, np.where(cells, ALWAYS, NEVER))
        is_boolean = source.are_boolean(cells)
        if is_boolean.any() != is_boolean.all():
            raise _NoFamily
        return self._slot(
            LITERAL if is_boolean[0] else INTEGER,
            cells if type(source) is VariableNumbers else _numbers(grid),
        )

    def _slot(self, kind: str, column: Array) -> Slot:
        self._slots.append(Slot(kind, 0, 1))
        self._columns.append(column)
        return self._slots[-1]

    def _applied(self, batch: Batch, members: Array) -> Expr:
        first = batch.arguments[0]
        if batch.op == "element":  # no stage takes it in a template, and its data may be long
            raise _NoFamily
        if batch.sparse_terms:  # each member has few terms, and others than the next
            raise _NoFamily
        if batch.op == "wsum" and isinstance(first, Integers) and len(first.cells) > 1:
            if first.cells.shape[1] > _SHORT and self._members < _MANY_MEMBERS:
                raise _NoFamily
            # Weights are no operands, so they cannot be slots.
            weights = self._items([Grid(INTEGERS, first.cells)], members)
            products = zip(weights, self._argument(batch.arguments[1], members), strict=True)
            return make("sum", tuple([make("mul", factors) for factors in products]))
        args = tuple([self._argument(argument, members) for argument in batch.arguments])
        return make(batch.op, args[0] if OPERATORS[batch.op].variadic and type(first) is Items else args)

    def _argument(self, argument: Argument, members: Array) -> Any:
        if isinstance(argument, Shared):
            return argument.value
        if isinstance(argument, Grid):
            return self._node(argument.take(members))
        if isinstance(argument, Items):
            return self._items(argument.pieces, members)
        if (argument.cells != argument.cells[FIRST]).any():
            raise _NoFamily
        return tuple(argument.cells[0].tolist()) if argument.cells.ndim > 1 else int(argument.cells[0])

    def _items(self, pieces: Sequence[Grid], members: Array) -> tuple[Expr, ...]:
        items: list[Expr] = []
        for piece in pieces:
            taken, (length,) = piece.take(members), piece.shape
            if self._members >= _MANY_MEMBERS:
                self._longest = max(self._longest, length)
            is_long = length > _SHORT
            if is_long and (
                length > max(_MOST_PARTS, self._longest)
                or taken.rows is None
                or len(distinct(taken.rows)) < self._members
            ):
                raise _NoFamily
            items += [
                self._node(Grid(piece.source, column)) for column in np.ascontiguousarray(taken.cells.T)
            ]
        return tuple(items)


def _shared(node: Expr) -> Expr:
    if (
        node.depth
        and node.contains & HAS_VARIABLE
        and (node.depth > _SHORT or len(nodes_under([node])) > _SHORT)
    ):
        raise _NoFamily
    return node


def _numbers(pooled: Grid) -> Array:
    nodes = pooled.nodes().tolist()
    if set(map(type, nodes)) != {Var}:
        raise _NoFamily
    return np.array([node.number for node in nodes])
