"""Linear rows in flat arrays: guard → Σ weight × variable (≤, = or ≠) bound."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from itertools import chain, pairwise
from math import prod
from operator import is_not
from typing import NamedTuple

import numpy as np

from stages.ir.arrays import Array, integers, offsets_of, ranges_from
from stages.ir.variables import ALWAYS

AT_MOST, EQUAL, DIFFERENT = 0, 1, 2
REIFIED = 4  # added to a relation: the guard holds exactly when the row does
_LONG = 200  # terms, from which copying a row as a whole beats an index for each term


class Cost(NamedTuple):
    """A linear objective over distinct variables, in the user's own sense."""

    variables: Array
    weights: Array
    constant: int


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class RowBlock:
    """`variables` and `weights` have an entry for each term, the others for each row.

    A term's variable may be a negative literal or a constant one, and may repeat, until
    `normalize` has seen the row. False is the row with no terms and a bound of -1.
    """

    lengths: Array
    variables: Array
    weights: Array  # exact: see `arrays`
    relations: Array
    bounds: Array  # exact
    guards: Array  # ALWAYS where there is none
    origins: Array

    def __len__(self) -> int:
        return len(self.lengths)

    @staticmethod
    def of(
        lengths: Array,
        variables: Array,
        weights: Array | int,
        relations: Array | int,
        bounds: Array | int,
        guards: Array | int,
        origins: Array | int,
    ) -> RowBlock:
        """Single values stand for all rows or terms."""
        count = len(lengths)
        return RowBlock(
            np.asarray(lengths, dtype=np.int64),
            np.asarray(variables, dtype=np.int32),
            _exact(weights, len(variables)),
            np.full(count, relations, dtype=np.int8),
            _exact(bounds, count),
            np.full(count, guards, dtype=np.int32),
            np.full(count, origins, dtype=np.int32),
        )

    @staticmethod
    def join(blocks: Sequence[RowBlock]) -> RowBlock:
        if len(blocks) == 1:
            return blocks[0]
        if not blocks:
            return RowBlock.of(np.zeros(0), np.zeros(0), 0, 0, 0, 0, 0)
        return RowBlock(
            *(np.concatenate([getattr(b, part.name) for b in blocks]) for part in fields(RowBlock))
        )

    def select(self, rows: Array) -> RowBlock:
        """The rows that a mask picks, or those at the given places."""
        if rows.dtype == bool:
            if rows.all():
                return self
            rows = rows.nonzero()[0]  # indexing by an irregular mask takes 7 times as long
        if not len(rows):
            return self.part(rows, rows)
        starts, lengths = offsets_of(self.lengths)[rows], self.lengths[rows]
        if lengths.sum() < _LONG * len(rows):
            return self.part(rows, ranges_from(starts, lengths))
        runs = list(map(slice, starts.tolist(), (starts + lengths).tolist()))
        variables, weights = (
            np.concatenate([terms[run] for run in runs]) for terms in (self.variables, self.weights)
        )
        return replace(self.part(rows, slice(0)), variables=variables, weights=weights)

    def with_term(self, variables: Array | Sequence[int], weights: Array | int) -> RowBlock:
        """Each row with one more term at its end."""
        ends = np.cumsum(self.lengths)
        wide_enough = self.weights.astype(np.result_type(self.weights, weights), copy=False)
        return replace(
            self,
            lengths=self.lengths + 1,
            variables=np.insert(self.variables, ends, variables),
            weights=np.insert(wide_enough, ends, weights),
        )

    def slices(self, size: int, lengths: Array | None = None) -> Iterator[RowBlock]:
        """Whole rows, about `size` terms at a time. `lengths` are those that the rows are about to have."""
        offsets = offsets_of(self.lengths)
        counted = offsets if lengths is None else offsets_of(lengths)
        cuts = [0, *np.searchsorted(counted[:-1], np.arange(size, counted[-1], size)).tolist(), len(self)]
        for start, end in pairwise(dict.fromkeys(cuts)):
            yield self.part(slice(start, end), slice(offsets[start], offsets[end]))

    def part(self, rows: Array | slice, terms: Array | slice) -> RowBlock:
        """Some rows, for a caller that knows where their terms are."""
        return RowBlock(
            self.lengths[rows],
            self.variables[terms],
            self.weights[terms],
            self.relations[rows],
            self.bounds[rows],
            self.guards[rows],
            self.origins[rows],
        )


Change = Callable[[RowBlock], RowBlock]
Lengths = Callable[[RowBlock], Array]


def _exact(values: Array | int, count: int) -> Array:
    if isinstance(values, int):
        return integers([values]).repeat(count)
    return values if values.dtype == object else values.astype(np.int64, copy=False)


class Rows:
    """A model's rows: blocks of arrays, and those added one at a time, which wait in lists until read.

    The first `normal` of them are known to be in normal form, so that no stage checks them again.
    """

    def __init__(self, *blocks: RowBlock) -> None:
        self.size = sum(len(block.variables) for block in blocks)  # terms, not counting waiting rows
        self.normal = 0
        self._count = sum(map(len, blocks))
        self._blocks = list(blocks)
        self._variables: list[int] = []
        self._weights: list[int] = []
        self._heads: list[int] = []  # four for each waiting row: its length, relation, guard and origin
        self._bounds: list[int] = []

    def __len__(self) -> int:
        return len(self._bounds) + self._count

    def copy(self) -> Rows:
        twin = Rows(*self.blocks())
        twin.normal = self.normal
        return twin

    def add(
        self,
        variables: Sequence[int],
        weights: Iterable[int],
        relation: int,
        bound: int,
        guard: int,
        origin: int,
    ) -> None:
        self._variables += variables
        self._weights += weights
        self._heads += (len(variables), relation, guard, origin)
        self._bounds.append(bound)

    def add_columns(
        self,
        terms: Sequence[tuple[Array | int, Array | int]],
        relation: int,
        bounds: Array | int,
        guards: Array | int = ALWAYS,
        origins: Array | int = 0,
    ) -> None:
        """A row for each place in the (weights, variables) columns."""
        count = prod(np.broadcast_shapes(*set(map(np.shape, (guards, bounds, *chain.from_iterable(terms))))))
        weights = np.stack([_exact(weight, count) for weight, _ in terms], axis=1)
        variables = np.stack([np.full(count, variable) for _, variable in terms], axis=1)
        lengths = np.full(count, len(terms))
        self.add_block(
            RowBlock.of(lengths, variables.ravel(), weights.ravel(), relation, bounds, guards, origins)
        )

    def add_normal(self, block: RowBlock) -> None:
        if self.normal == len(self):
            self.normal += len(block)
        self.add_block(block)

    def add_block(self, block: RowBlock) -> None:
        self.size += len(block.variables)
        self._count += len(block)
        self._blocks.append(block)

    def blocks(self) -> list[RowBlock]:
        """All rows. Those added one at a time since the last call come last."""
        if self._bounds:
            lengths, relations, guards, origins = np.array(self._heads).reshape(-1, 4).T
            variables, weights = np.array(self._variables, dtype=np.int32), integers(self._weights)
            self.add_block(
                RowBlock.of(
                    lengths.copy(), variables, weights, relations, integers(self._bounds), guards, origins
                )
            )
            self._variables, self._weights, self._heads, self._bounds = [], [], [], []
        return self._blocks

    def joined(self) -> RowBlock:
        self._blocks = [RowBlock.join(self.blocks())]
        return self._blocks[0]

    def pieces(self, size: int) -> Iterator[RowBlock]:
        """All rows, about `size` terms at a time."""
        for block in _small_ones_joined(self.blocks()[:], size):
            yield from block.slices(size)

    def any(self, picks: Callable[[RowBlock], Array]) -> bool:
        return any(picks(block).any() for block in self.blocks())

    def rewrite(
        self, change: Change, size: int, normal_too: bool = True, grown: Lengths | None = None
    ) -> None:
        """Change the rows about `size` terms at a time, so that temporaries stay in the cache.

        `change` leaves normal rows normal. If it makes them longer, `grown` says how long.
        """
        normal, others = self._split()
        self._blocks = []  # so that each block is freed once it is changed
        if normal_too:
            normal = _rewritten(normal, change, size, grown)
        self._blocks = normal + _rewritten(others, change, size, grown)
        self.normal, self._count = sum(map(len, normal)), sum(map(len, self._blocks))
        self.size = sum(len(block.variables) for block in self._blocks)

    def _split(self) -> tuple[list[RowBlock], list[RowBlock]]:
        """The blocks that are known to be normal, and the others."""
        normal, others, left = [], [], self.normal
        for block in self.blocks():
            if 0 < left < len(block):
                terms = int(block.lengths[:left].sum())
                normal.append(block.part(slice(left), slice(terms)))
                others.append(block.part(slice(left, None), slice(terms, None)))
            else:
                (normal if left > 0 else others).append(block)
            left -= len(block)
        return normal, others

    def take_out(self, picks: Callable[[RowBlock], Array], size: int) -> RowBlock:
        """Remove the rows in the mask that `picks` gives, and return them."""
        taken = []

        def others(rows: RowBlock) -> RowBlock:
            picked = picks(rows)
            taken.append(rows.select(picked))
            return rows.select(~picked)

        if self.any(picks):
            self.rewrite(others, size)
        return RowBlock.join(taken)

    def rename(self, literals_for: Callable[[Array], Array]) -> None:
        """The function returns the array itself if it changes none of them."""
        start = 0
        for place, rows in enumerate(self.blocks()):
            variables = literals_for(rows.variables)
            self._blocks[place] = replace(rows, variables=variables, guards=literals_for(rows.guards))
            if variables is not rows.variables:
                self.normal = min(self.normal, start)
            start += len(rows)


def _rewritten(blocks: list[RowBlock], change: Change, size: int, grown: Lengths | None) -> list[RowBlock]:
    """Empties the list. A block of which `change` returns every piece as it was is kept, and not copied."""
    done: list[RowBlock] = []
    for block in _small_ones_joined(blocks, size):
        pieces = list(block.slices(size))
        if grown:
            pieces = [part for piece in pieces for part in piece.slices(size, grown(piece))]
        changed = list(map(change, pieces))
        done += changed if any(map(is_not, changed, pieces)) else [block]
    return done


def _small_ones_joined(blocks: list[RowBlock], size: int) -> Iterator[RowBlock]:
    """Empties the list, so that each block can be freed once it is used."""
    blocks.reverse()
    while blocks:
        small = [blocks.pop()]
        terms = len(small[0].variables)
        while blocks and (terms := terms + len(blocks[-1].variables)) <= size:
            small.append(blocks.pop())
        yield RowBlock.join(small)
