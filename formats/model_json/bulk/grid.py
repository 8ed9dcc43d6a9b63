"""The value of an expression in every turn of a loop, as one numpy array.

A value is a node, an integer, a `Grid`, a `Scaled` value, or a list of values. Only a grid can
differ from turn to turn. In `for i in range(3)`, `i` is the grid of integers [0, 1, 2], and
`x[i]` the grid of the numbers of three variables. Lists remain for what is ragged or mixed.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import chain
from math import prod
from typing import Any

import numpy as np

from formats.model_json.bulk.cell_sources import INTEGERS, TRUTHS, Pool, Source, Words, constant_of, objects
from stages.ir.arrays import Array, integers, magnitude, widened
from stages.ir.errors import BadInput
from stages.ir.expr import Expr, as_expr, truth
from stages.ir.table import Table
from stages.signature import Reused, flattened, operand

Value = Any
FIRST = np.zeros(1, dtype=np.int64)


class TurnError(BadInput):
    """A fault in one turn of a loop. Any other error is there in all of them."""

    turn = 0

    @staticmethod
    def of(error: BadInput, turn: int) -> TurnError:
        found = TurnError(error.cause, error.remedy)
        found.turn = turn
        return found


class Split(Exception):
    """The turns differ in shape, so each class of them must be evaluated on its own."""

    def __init__(self, classes: Array) -> None:
        self.classes = classes


def same_in_all_turns(column: Array) -> int:
    if (column != column[0]).any():
        raise Split(column)
    return int(column[0])


class Grid:
    """A rectangular array for each turn, or one for all turns. Axis 0 of `cells` is the turn.

    With `rows`, turn k has `base[rows[k]]`, so a million turns can share a few long rows.
    """

    __slots__ = ("base", "rows", "source")
    __hash__ = None  # type: ignore[assignment]  # so that `make` refuses it

    def __init__(self, source: Source, base: Array, rows: Array | None = None) -> None:
        self.source, self.base, self.rows = source, base, rows

    @property
    def turns(self) -> int:
        return len(self.base if self.rows is None else self.rows)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.base.shape[1:])

    @property
    def size(self) -> int:
        return self.turns * prod(self.shape)

    @property
    def cells(self) -> Array:
        if self.rows is not None:
            self.base, self.rows = self.base[self.rows], None
        return self.base

    def take(self, turns: Array) -> Grid:
        if self.turns == 1:
            return self
        return Grid(self.source, self.base, turns if self.rows is None else self.rows[turns])

    def flat(self) -> Grid:
        return Grid(self.source, self.base.reshape(len(self.base), prod(self.shape)), self.rows)

    def nodes(self) -> Array:
        return self.source.nodes(self.cells)


class Scaled:
    """A value with decimals: `whole` divided by `scale`. It is never an item of a list."""

    __slots__ = ("scale", "whole")
    __hash__ = None  # type: ignore[assignment]

    def __init__(self, whole: Value, scale: int) -> None:
        self.whole, self.scale = whole, scale


class Named(Reused):
    """An array with a name. It may be used a million times, so it keeps what was made of it."""

    size: int  # its items, at all levels
    table: Table | None
    has_only_integers: bool  # as a data file mostly does; it saves two scans of every item
    groups: Any = None  # its rows by shape, if it is ragged

    @staticmethod
    def of(items: list[Any], size: int, has_only_integers: bool = False) -> Named:
        named = Named(items)
        named.size, named.table, named.has_only_integers = size, None, has_only_integers
        return named

    @cached_property
    def is_plain(self) -> bool:
        return self.has_only_integers or is_plain(list(self))

    @cached_property
    def grid(self) -> Grid | None:
        if self.has_only_integers:
            with suppress(ValueError, OverflowError):  # ragged, or past 64 bits
                cells = np.array([self], dtype=np.int64)
                return Grid(INTEGERS, widened(cells, magnitude(cells)))
        return as_grid(list(self))


def is_plain(value: Value) -> bool:
    """Whether it is made of nodes, integers and lists alone, which `signature.call` takes."""
    if type(value) is Named:
        return value.is_plain
    if not isinstance(value, list | tuple):
        return type(value) not in (Grid, Scaled)
    kinds = set(map(type, value))
    if Grid in kinds or Scaled in kinds:
        return False
    return kinds.isdisjoint((list, Named)) or False not in [is_plain(item) for item in value]


def grids_in(value: Value) -> list[Grid]:
    if type(value) is Scaled:
        return grids_in(value.whole)
    if is_plain(value):
        return []
    return [value] if type(value) is Grid else [grid for item in value for grid in grids_in(item)]


def turns_of(value: Value) -> int:
    return max([grid.turns for grid in grids_in(value)], default=1)


def taken(value: Value, turns: Array) -> Value:
    """The value in these turns."""
    if type(value) is Grid:
        return value.take(turns)
    if type(value) is Scaled:
        return Scaled(taken(value.whole, turns), value.scale)
    return value if type(value) is Named or is_plain(value) else [taken(item, turns) for item in value]


def in_turn(value: Value, turn: int) -> Value:
    """One turn's value, as nodes, integers and lists."""
    if type(value) is Grid:
        one = value.take(np.array([turn]))
        return (one.cells if one.source is INTEGERS else one.nodes()).tolist()[0]
    return value if is_plain(value) else [in_turn(item, turn) for item in value]


def settled(grid: Grid) -> Value:
    """The grid in its simplest form.

    Cells that are all constants become plain integers, and one value for all turns becomes a node.
    """
    if (
        type(grid.source) is Pool
        and grid.size
        and grid.source.is_mixed
        and grid.source.are_constant[grid.cells].all()
    ):
        source, cells = _of_nodes(grid.nodes().ravel().tolist())
        grid = Grid(source, cells.reshape(grid.cells.shape))
    is_single = grid.turns == 1 and not grid.shape and type(grid.source) is not Words
    return grid.nodes()[0] if is_single else grid


def as_grid(value: Value) -> Grid | None:
    """None for what no grid can hold: a ragged list, a "*", or labels beside numbers."""
    if type(value) is Grid:
        return value
    if type(value) is Named:
        return value.grid
    if not is_plain(value):
        grids = [as_grid(item) for item in value]
        return _stacked(grids) if all(grids) else None  # type: ignore[arg-type]
    shape, level = [1], [value]
    while not (kinds := set(map(type, level))).isdisjoint((list, Named)):
        if not kinds <= {list, Named} or len(set(map(len, level))) > 1:
            return None
        shape.append(len(level[0]))
        level = list(chain.from_iterable(level))
    if str in kinds:
        return None
    if bool in kinds:
        level = [truth(item) if type(item) is bool else item for item in level]
    source, cells = (INTEGERS, integers(level)) if kinds <= {int} else _of_nodes(list(map(as_expr, level)))
    return Grid(source, cells.reshape(shape))


def _of_nodes(nodes: list[Expr]) -> tuple[Source, Array]:
    pool = Pool(objects(nodes))
    if not pool.has_variables and len({node.boolean for node in nodes}) == 1:
        values: list[Any] = list(map(constant_of, nodes))
        if None not in values:
            return TRUTHS if nodes[0].boolean else INTEGERS, integers(values)
    return pool, np.arange(len(nodes))


def _stacked(grids: list[Grid]) -> Grid | None:
    united = with_one_source(grids) if len({grid.shape for grid in grids}) == 1 else None
    if united is None:
        return None
    shape = (max([grid.turns for grid in grids]), *grids[0].shape)
    cells = [grid.cells if grid.turns == shape[0] else np.broadcast_to(grid.cells, shape) for grid in united]
    return Grid(united[0].source, np.stack(cells, axis=1))


def with_one_source(grids: Sequence[Grid]) -> Sequence[Grid] | None:
    """The same values in cells that can be mixed. None if only some are labels."""
    if all(grid.source is grids[0].source for grid in grids):
        return grids
    if any(type(grid.source) is Words for grid in grids):
        return None
    pool = Pool(np.concatenate([grid.nodes().ravel() for grid in grids]))
    united, start = [], 0
    for grid in grids:
        united.append(Grid(pool, np.arange(start, start + grid.size).reshape(grid.cells.shape)))
        start += grid.size
    return united


def gathered(parts: Sequence[tuple[Array, Value]], turns: int) -> Grid | None:
    """One grid from each part's value in its turns. None if they differ in shape."""
    grids = list(filter(None, [as_grid(value) for _, value in parts]))
    if len(grids) < len(parts) or len({grid.shape for grid in grids}) > 1:
        return None
    united = with_one_source(grids)
    if united is None:
        return None
    cells = np.empty((turns, *grids[0].shape), dtype=np.result_type(*{grid.base.dtype for grid in united}))
    for (places, _), grid in zip(parts, united, strict=True):
        cells[places] = grid.cells
    return Grid(united[0].source, cells)


def rectangular(value: Value, user: str) -> Grid:
    grid = as_grid(value)
    if grid is None:
        pieces_of(value, user)  # which explains a "*"
        raise BadInput("the array is ragged: its rows differ in length")
    return grid


def pieces_of(value: Value, user: str) -> list[Grid]:
    """The items at all levels, in order, as flat grids."""
    if type(value) is not Grid and not is_plain(value):
        return [piece for item in value for piece in pieces_of(item, user)]
    grid = as_grid(value) or as_grid([operand(item, False, user) for item in flattened([value])])
    return [grid.flat()] if grid and grid.size else []


def single(value: Value, user: str) -> Grid:
    """One integer or Boolean for each turn."""
    grid = None if isinstance(value, list) else as_grid(value)
    if grid is None or grid.shape:
        raise BadInput(f"`{user}` needs an integer expression here, not an array")
    return grid


def require_booleans(grid: Grid, user: str) -> None:
    fit = grid.source.are_boolean(grid.cells)
    if not fit.all():
        error = BadInput(f"`{user}` needs a Boolean here, not an integer", "compare it, as in `x != 0`")
        raise TurnError.of(error, int(np.argwhere(~fit)[0, 0]))
