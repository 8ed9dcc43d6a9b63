"""Operators on grids: item by item with broadcasting, or on whole arrays in each turn."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod

import numpy as np

from formats.model_json.bulk.batch import Argument, Batch, Integers, Items, Shared
from formats.model_json.bulk.cell_sources import INTEGERS, Constants, Pool, objects
from formats.model_json.bulk.folding import constants, folded, folded_over, side_by_side
from formats.model_json.bulk.grid import (
    Grid,
    TurnError,
    Value,
    in_turn,
    pieces_of,
    rectangular,
    require_booleans,
    settled,
    single,
    turns_of,
)
from stages.catalogue import OPERATORS
from stages.ir.arrays import Array
from stages.ir.errors import BadInput
from stages.ir.expr import TRUE, Expr
from stages.ir.limits import Limits
from stages.ir.operators import Kind
from stages.signature import call

_WITH_ROWS = (Kind.MATRIX, Kind.ROWS, Kind.TRANSITIONS)


def check_size(items: int, limits: Limits) -> None:
    limits.check("output", items, "items in the arrays of one expression")


def has_variables(value: Value) -> bool:
    return any(piece.source.has_variables for piece in pieces_of(value, "an array"))


def itemwise(op: str, args: Sequence[Value], limits: Limits) -> Value:
    """An operator on single items, spread over arrays as numpy does."""
    operator = OPERATORS[op]
    if not operator.variadic and len(args) != len(operator.kinds):
        call(op, [TRUE] * len(args))  # which says how many it takes
    grids = [rectangular(value, op) for value in args]
    try:
        shape = np.broadcast_shapes(*{grid.shape for grid in grids})
    except ValueError:
        shapes = " and ".join([str(list(grid.shape)) for grid in grids if grid.shape])
        raise BadInput(f"arrays of the shapes {shapes} do not go together") from None
    turns = max([grid.turns for grid in grids])
    check_size(turns * prod(shape), limits)
    if not prod(shape):
        return Grid(INTEGERS, np.zeros((1, *shape), dtype=np.int64))
    for place, grid in enumerate(grids):
        if operator.kinds[0 if operator.variadic else place] is Kind.BOOL:
            require_booleans(grid, op)
    grids = [_with_rank(grid, len(shape)) for grid in grids]
    if result := folded(op, grids):
        return settled(result)
    arguments = [_spread(grid, (turns, *shape)) for grid in (_factors(grids) if op == "mul" else grids)]
    return settled(Batch(op, arguments, turns * prod(shape)).grid(shape))


def _with_rank(grid: Grid, rank: int) -> Grid:
    padding = [1] * (rank - len(grid.shape))
    return Grid(grid.source, grid.cells.reshape(grid.turns, *padding, *grid.shape))


def _spread(grid: Grid, shape: tuple[int, ...]) -> Grid:
    """With a turn for each item of each turn."""
    return Grid(grid.source, (grid.cells if grid.size == 1 else np.broadcast_to(grid.cells, shape)).ravel())


def _factors(grids: list[Grid]) -> list[Grid]:
    """With all constants as one factor, the first."""
    factors = [factor for grid in grids for factor in _weight_and_item(grid) or [grid]]
    weights = [factor for factor in factors if type(factor.source) is Constants]
    others = [factor for factor in factors if type(factor.source) is not Constants]
    weight = folded("mul", weights) if weights else None
    return [weight, *others] if weight else others


def _weight_and_item(grid: Grid) -> list[Grid] | None:
    """A product's constant factor, and the rest."""
    batch = grid.source
    if type(batch) is not Batch or batch.op != "mul" or len(batch.arguments) < 2:
        return None
    weight, *rest = batch.arguments
    item = rest[0] if len(rest) == 1 else Batch("mul", rest, batch.count).grid()
    if not (isinstance(weight, Grid) and isinstance(item, Grid) and weight.source is INTEGERS):
        return None
    return [
        Grid(factor.source, np.broadcast_to(factor.cells, batch.count)[grid.cells])
        for factor in (weight, item)
    ]


def over_items(op: str, args: Sequence[Value]) -> Value:
    """An operator that takes any number of items, on all that are in its arguments."""
    pieces = [piece for value in args for piece in pieces_of(value, op)]
    if not pieces:
        return call(op, [])
    if OPERATORS[op].kinds[0] is Kind.BOOL:
        for piece in pieces:
            require_booleans(piece, op)
    if result := folded_over(op, pieces):
        return settled(result)
    turns = max([piece.turns for piece in pieces])
    products = [_weight_and_item(piece) for piece in pieces] if op == "sum" else []
    if not any(products):
        return settled(Batch(op, [Items(pieces)], turns).grid())
    terms = [factors or [_ones(piece), piece] for factors, piece in zip(products, pieces, strict=True)]
    weights = side_by_side([weight.cells for weight, _ in terms])
    return settled(Batch("wsum", [Integers(weights), Items([item for _, item in terms])], turns).grid())


def _ones(like: Grid) -> Grid:
    return Grid(INTEGERS, np.ones((1, *like.shape), dtype=np.int64))


def in_each_turn(op: str, args: Sequence[Value], build: Callable[[list[Value]], Expr]) -> Value:
    """An operator on whole arrays, such as a global constraint, in each turn.

    `build` checks and builds the first turn's node. The other turns have the same shapes, so they need no
    check.
    """
    turns = turns_of(args)
    first = build([in_turn(value, 0) for value in args])
    if turns == 1:
        return first
    if op == "element":
        return element(rectangular(args[0], op), [single(index, op) for index in args[1:]]).grid()
    arguments: list[Argument] = []
    for value, kind, held in zip(args, OPERATORS[op].kinds, first.args, strict=True):
        if kind in _WITH_ROWS and (kind is Kind.MATRIX or turns_of(value) > 1):
            return _one_by_one(args, turns, build)
        arguments.append(Shared(held) if kind in _WITH_ROWS else _argument(value, kind, op))
    return Batch(op, arguments, turns).grid()


def element(items: Grid, indices: Sequence[Grid]) -> Batch:
    if not items.size:
        raise BadInput("`element` of an empty array has no value")
    arguments: list[Argument] = [
        Items([items.flat()]),
        Shared(items.shape),
        Items([index.flat() for index in indices]),
    ]
    return Batch("element", arguments, max([grid.turns for grid in (items, *indices)]))


def _argument(value: Value, kind: Kind, op: str) -> Argument:
    if kind is Kind.CONSTANT:
        return Integers(constants(single(value, op), op))
    pieces = pieces_of(value, op)
    if kind is Kind.CONSTANTS:
        blocks: list[Array] = [constants(piece, op) for piece in pieces]
        return Integers(side_by_side(blocks)) if blocks else Shared(())
    if kind in (Kind.BOOL, Kind.BOOLS):
        for piece in pieces:
            require_booleans(piece, op)
    return Items(pieces) if kind in (Kind.INTS, Kind.BOOLS) else single(value, op)


def _one_by_one(args: Sequence[Value], turns: int, build: Callable[[list[Value]], Expr]) -> Grid:
    """Rows that differ from turn to turn must each be checked."""
    nodes = []
    for turn in range(turns):
        try:
            nodes.append(build([in_turn(value, turn) for value in args]))
        except BadInput as error:
            raise TurnError.of(error, turn) from None
    return Grid(Pool(objects(nodes)), np.arange(turns))
