"""One operator applied to many arguments. Its nodes are built when they are asked for, if ever."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import repeat
from math import prod
from typing import Any, NamedTuple

import numpy as np

from formats.model_json.bulk.cell_sources import INTEGERS, Source, objects
from formats.model_json.bulk.grid import FIRST, Grid
from stages.catalogue import OPERATORS
from stages.ir.arrays import Array, distinct
from stages.ir.expr import ConstantArray, array_of, make


class Shared(NamedTuple):
    """An argument that is the same for all members, as a node holds it."""

    value: Any


class Items(NamedTuple):
    """An array of expressions: flat grids, end to end."""

    pieces: Sequence[Grid]


class Integers(NamedTuple):
    """A constant, or an array of constants."""

    cells: Array


Argument = Grid | Shared | Items | Integers


class Batch(Source):
    """Member k takes turn k of each argument. An operator of any number of arguments may get one `Items`."""

    def __init__(self, op: str, arguments: Sequence[Argument], count: int) -> None:
        self.op, self.arguments, self.count = op, arguments, count
        self.has_variables = any(map(_has_variables, arguments))

    def grid(self, shape: tuple[int, ...] = ()) -> Grid:
        return Grid(self, np.arange(self.count).reshape(self.count // prod(shape), *shape))

    @cached_property
    def _built(self) -> tuple[Array, Array]:
        return np.empty(self.count, dtype=object), np.zeros(self.count, dtype=bool)

    def nodes(self, cells: Array) -> Array:
        built, done = self._built
        missing = distinct(cells[~done[cells]])
        if len(missing):
            columns = [self._column(place, missing) for place in range(len(self.arguments))]
            is_spread = OPERATORS[self.op].variadic and type(self.arguments[0]) is Items
            all_args = columns[0] if is_spread else zip(*columns, strict=False)
            built[missing] = objects(map(make, repeat(self.op, len(missing)), all_args))
            done[missing] = True
        found: Array = built[cells]
        return found

    def are_boolean(self, cells: Array) -> Array:
        if self.op in ("ite", "element"):
            return super().are_boolean(cells)
        return np.broadcast_to(OPERATORS[self.op].bounds is None, cells.shape)

    def _column(self, place: int, members: Array) -> Iterable[Any]:
        argument = self.arguments[place]
        if isinstance(argument, Shared):
            return repeat(argument.value)
        if isinstance(argument, Grid):
            column = argument.take(members).nodes().tolist()
        elif isinstance(argument, Integers):
            column = argument.cells[members if len(argument.cells) > 1 else FIRST].tolist()
            column = list(map(tuple, column)) if argument.cells.ndim > 1 else column
        elif self.op == "element" and not place:
            column = _tables(argument.pieces[0].take(members))
        else:
            column = _tuples([piece.take(members) for piece in argument.pieces])
        return column if len(column) > 1 else repeat(column[0])


def _has_variables(argument: Argument) -> bool:
    if isinstance(argument, Items):
        return any(piece.source.has_variables for piece in argument.pieces)
    return isinstance(argument, Grid) and argument.source.has_variables


def _tuples(pieces: Sequence[Grid]) -> list[Any]:
    turns = max([piece.turns for piece in pieces], default=1)
    blocks = [np.broadcast_to(piece.nodes(), (turns, *piece.shape)) for piece in pieces]
    return list(map(tuple, np.concatenate(blocks, axis=1).tolist())) if pieces else [()]


def _tables(items: Grid) -> list[Any]:
    """What an `element` chooses from. Many members may look into one long row, so each is built once."""
    rows = np.arange(items.turns) if items.rows is None else items.rows
    different = distinct(rows)
    if items.source is INTEGERS:
        tables: list[Any] = [ConstantArray.of(items.base[row]) for row in different.tolist()]
    else:
        tables = list(map(array_of, _tuples([Grid(items.source, items.base[different])])))
    return [tables[place] for place in np.searchsorted(different, rows).tolist()]
