"""Clauses in flat arrays: literals, with a 0 after each clause."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from stages.ir.arrays import Array, offsets_of
from stages.ir.variables import ALWAYS, NEVER

_BLOCK = 1 << 18  # literals; small blocks are joined up to this, and temporaries stay in the cache


class ClauseBlock(NamedTuple):
    literals: Array  # int32
    origins: Array  # int32, one for each clause

    @staticmethod
    def ragged(literals: Array, lengths: Array, origins: Array | int, head: Array | int) -> ClauseBlock:
        """Clause k is head[k] and the next lengths[k] literals."""
        offsets = offsets_of(lengths + 2)
        flat = np.zeros(offsets[-1], dtype=np.int32)
        body = np.ones(offsets[-1], dtype=bool)
        body[offsets[:-1]] = body[offsets[1:] - 1] = False
        flat[body] = literals
        flat[offsets[:-1]] = head
        return ClauseBlock(flat, np.full(len(lengths), origins, dtype=np.int32))

    @property
    def lengths(self) -> Array:
        lengths = np.flatnonzero(self.literals == 0)
        lengths[1:] -= lengths[:-1] + 1
        return lengths

    def slices(self, size: int) -> Iterator[ClauseBlock]:
        """Whole clauses, about `size` literals at a time."""
        ends = np.flatnonzero(self.literals == 0)
        lasts = np.searchsorted(ends, np.arange(size, len(self.literals), size)).tolist()
        start = first = 0
        for last in dict.fromkeys([*lasts, len(ends) - 1]) if len(ends) else ():
            stop = int(ends[last]) + 1
            yield ClauseBlock(self.literals[start:stop], self.origins[first : last + 1])
            start, first = stop, last + 1

    def select(self, kept: Array) -> ClauseBlock:
        """The clauses that a mask picks."""
        if kept.all():
            return self
        return ClauseBlock(self.literals.compress(kept.repeat(self.lengths + 1)), self.origins.compress(kept))

    def without_constants(self) -> ClauseBlock:
        """Without the false literals, and without the clauses that have a true one."""
        literals, origins = self
        keep = literals != NEVER
        true = (literals == ALWAYS).nonzero()[0]
        if len(true):
            ends = np.flatnonzero(literals == 0)
            open_clauses = np.ones(len(ends), dtype=bool)
            open_clauses[np.searchsorted(ends, true)] = False
            keep &= np.repeat(open_clauses, np.diff(ends, prepend=-1))
            origins = origins[open_clauses]
        dropped = len(keep) - np.count_nonzero(keep)
        if not dropped:
            return self
        # Indexing by a mask copies long runs fast, and is 7 times slower than `compress` on short ones.
        return ClauseBlock(literals[keep] if 50 * dropped < len(keep) else literals.compress(keep), origins)


class Clauses:
    """Stored clauses hold no constant; false is the empty clause. A literal may repeat."""

    def __init__(self) -> None:
        self.size = 0  # literals, not counting the single clauses still waiting
        self._blocks: list[ClauseBlock] = []
        self._small: list[ClauseBlock] = []
        self._small_size = 0
        self._literals: list[int] = []
        self._origins: list[int] = []

    def __len__(self) -> int:
        return sum(len(block.origins) for block in self.blocks())

    @staticmethod
    def of(blocks: Iterable[ClauseBlock]) -> Clauses:
        """From blocks that hold no constant."""
        clauses = Clauses()
        clauses._blocks = list(blocks)
        clauses.size = sum(len(block.literals) - len(block.origins) for block in clauses._blocks)
        return clauses

    def copy(self) -> Clauses:
        twin = Clauses.of(self.blocks())
        twin.size = self.size
        return twin

    def add(self, literals: Iterable[int], origin: int) -> None:
        self._literals += literals
        self._literals.append(0)
        self._origins.append(origin)

    def add_columns(self, columns: Iterable[Array | int], origins: Array | int) -> None:
        """A clause for each place in the columns, which are broadcast against each other."""
        columns = list(columns)
        shapes = {getattr(column, "shape", ()) for column in columns} - {()}
        shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
        literals = np.zeros((*shape, len(columns) + 1), dtype=np.int32)
        for place, column in enumerate(columns):
            literals[..., place] = column
        spread = np.empty(shape, dtype=np.int32)
        spread[...] = origins
        self.add_block(ClauseBlock(literals.ravel(), spread.ravel()))

    def add_ragged(
        self, literals: Array, lengths: Array, origins: Array | int, head: Array | int = NEVER
    ) -> None:
        self.add_block(ClauseBlock.ragged(literals, lengths, origins, head))

    def add_block(self, block: ClauseBlock) -> None:
        self.size += len(block.literals) - len(block.origins)
        if 4 * len(block.literals) >= _BLOCK:  # large enough to be kept as it is
            self._join_small()
            self._blocks.append(block.without_constants())
            return
        self._small.append(block)
        self._small_size += len(block.literals)
        if self._small_size >= _BLOCK:
            self._join_small()

    def blocks(self) -> list[ClauseBlock]:
        """All clauses. Those added one at a time since the last call come last."""
        if self._origins:
            self.add_block(ClauseBlock(np.array(self._literals, np.int32), np.array(self._origins, np.int32)))
            self._literals, self._origins = [], []
        self._join_small()
        return self._blocks

    def joined(self) -> ClauseBlock:
        return _join(self.blocks())

    def rename(self, literals_for: Callable[[Array], Array]) -> None:
        """Replace each literal by what the function gives for it, which must not be a constant."""
        for place, (literals, origins) in enumerate(self.blocks()):
            self._blocks[place] = ClauseBlock(literals_for(literals), origins)

    def _join_small(self) -> None:
        if self._small:
            self._blocks.append(_join(self._small).without_constants())
            self._small, self._small_size = [], 0


def _join(blocks: list[ClauseBlock]) -> ClauseBlock:
    if len(blocks) == 1:
        return blocks[0]
    nothing = [np.zeros(0, dtype=np.int32)]
    return ClauseBlock(
        np.concatenate([block.literals for block in blocks] or nothing, dtype=np.int32),
        np.concatenate([block.origins for block in blocks] or nothing, dtype=np.int32),
    )
