"""One operator applied to many arguments. Its nodes are built when they are asked for, if ever."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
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
from stages.ir.operators import PARTIAL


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
        sources = list(_sources(arguments))
        self.has_variables = any(source.has_variables for source in sources)
        self.has_risk = op in PARTIAL or any(source.has_risk for source in sources)

    def grid(self, shape: tuple[int, ...] = ()) -> Grid:
        return Grid(self, np.arange(self.count).reshape(self.count // prod(shape), *shape))

    @cached_property
    def _built(self) -> tuple[Array, Array]:
        return np.empty(self.count, dtype=object), np.zeros(self.count, dtype=bool)

    def nodes(self, cells: Array) -> Array:
        built, done = self._built
        missing = distinct(cells[~done[cells]])
        if len(missing):
            built[missing] = objects(map(make, repeat(self.op, len(missing)), self._all_args(missing)))
            done[missing] = True
        found: Array = built[cells]
        return found

    def are_boolean(self, cells: Array) -> Array:
        if self.op in ("ite", "element"):
            return super().are_boolean(cells)
        return np.broadcast_to(OPERATORS[self.op].bounds is None, cells.shape)

    @cached_property
    def sparse_terms(self) -> tuple[Array, Sequence[Grid]] | None:
        """The weights and items of a sum of expressions most of which are weighed with 0, and can go."""
        weights, items = self.arguments[0], self.arguments[-1]
        if self.op != "wsum" or not isinstance(weights, Integers) or not isinstance(items, Items):
            return None
        has_nodes = any(type(piece.source) is Batch for piece in items.pieces)
        is_sparse = has_nodes and 2 * np.count_nonzero(weights.cells) < weights.cells.size
        return (weights.cells, items.pieces) if is_sparse and not self.has_risk else None

    def _all_args(self, members: Array) -> Iterable[Any]:
        if self.sparse_terms:
            return _nonzero_terms(*self.sparse_terms, members)
        columns = [self._column(place, members) for place in range(len(self.arguments))]
        is_spread = OPERATORS[self.op].variadic and type(self.arguments[0]) is Items
        return columns[0] if is_spread else zip(*columns, strict=False)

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


def _sources(arguments: Sequence[Argument]) -> Iterator[Source]:
    for argument in arguments:
        if isinstance(argument, Items):
            yield from [piece.source for piece in argument.pieces]
        elif isinstance(argument, Grid):
            yield argument.source


def _nonzero_terms(weights: Array, pieces: Sequence[Grid], members: Array) -> list[Any]:
    """The arguments of each member's `wsum`."""
    weights = weights[members if len(weights) > 1 else np.zeros_like(members)]
    is_kept, items, start = weights != 0, np.empty(weights.shape, dtype=object), 0
    for piece in pieces:
        span = slice(start, start := start + piece.shape[0])
        kept = is_kept[:, span]
        items[:, span][kept] = piece.source.nodes(
            np.broadcast_to(piece.take(members).cells, kept.shape)[kept]
        )
    rows = zip(weights, items, is_kept, strict=True)
    return [(tuple(factors[kept].tolist()), tuple(nodes[kept].tolist())) for factors, nodes, kept in rows]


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
