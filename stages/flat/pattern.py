"""Clauses and rows over numbered places, built once and stamped out for many constraints."""

from __future__ import annotations

import numpy as np

from stages.flat.room import Size
from stages.ir.arrays import Array, owners_of
from stages.ir.clauses import ClauseBlock, Clauses
from stages.ir.domain import BOOL
from stages.ir.model import Model
from stages.ir.rows import RowBlock, Rows
from stages.ir.variables import ALWAYS, NEVER
from stages.settings import Settings


class Pattern:
    """Places are numbered like variables: the inputs from 2 on, then the pattern's own Booleans."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.end = 2 + inputs
        self.clauses = Clauses()
        self.rows = Rows()

    def fresh(self, *shape: int) -> Array:
        count = 1
        for length in shape:
            count *= length
        self.end += count
        return np.arange(self.end - count, self.end, dtype=np.int32).reshape(shape)

    def one(self) -> int:
        self.end += 1
        return self.end - 1

    def clause(self, *literals: int) -> None:
        self.clauses.add(literals, 0)

    def each(self, *columns: Array | int) -> None:
        """A clause for each place in the columns."""
        self.clauses.add_columns(columns, 0)

    def ragged(self, literals: Array, lengths: Array, head: Array | int = NEVER) -> None:
        self.clauses.add_ragged(literals, lengths, 0, head)

    def guard_with(self, guard: int) -> None:
        """Make everything so far hold only if the guard does."""
        block = self.clauses.joined()
        self.clauses = Clauses()
        self.ragged(block.literals[block.literals != 0], block.lengths, -guard)
        if len(self.rows):
            self.rows.joined().guards[:] = guard

    def size(self) -> Size:
        """Of one copy."""
        literals = sum([len(block.literals) - len(block.origins) for block in self.clauses.blocks()])
        return (
            Size(literals, len(self.rows.joined().variables), len(self.rows))
            if len(self.rows)
            else Size(literals)
        )

    def stamp(self, model: Model, inputs: Array, origins: Array, settings: Settings) -> None:
        """Add a copy for each row of `inputs`, which gives the literals in the input places.

        The caller has reserved room for them.
        """
        blocks = self.clauses.blocks()
        rows = self.rows.joined() if len(self.rows) else None
        size = sum(len(block.literals) for block in blocks) + self.rows.size
        step = max(1, settings.tuning.batch_literals // (size + self.end))
        if step > 1:
            blocks = [self.clauses.joined()]
        for start in range(0, len(inputs), step):
            table = self._table(model, inputs[start : start + step])
            batch = origins[start : start + step].astype(np.int32)
            for block in blocks:
                literals = table.take(from_the_start(block.literals, table.shape[1]), axis=1).ravel()
                model.clauses.add_block(ClauseBlock(literals, batch.repeat(len(block.origins))))
            if rows is not None:
                model.rows.add_block(stamped_rows(rows, table, batch))

    def _table(self, model: Model, inputs: Array) -> Array:
        """Column p holds the literal in place p, and column -p its negation."""
        count, own = len(inputs), self.end - 2 - self.inputs
        table = np.empty((count, 2 * self.end - 1), dtype=np.int32)
        table[:, :2] = 0, ALWAYS
        table[:, 2 : 2 + self.inputs] = inputs
        first = model.variables.add(BOOL, count * own)
        table[:, 2 + self.inputs : self.end] = np.arange(first, first + count * own).reshape(count, own)
        table[:, self.end :] = -table[:, self.end - 1 : 0 : -1]
        return table


def stamped_rows(rows: RowBlock, table: Array, origins: Array) -> RowBlock:
    """Terms come in the order that is normal for the first copy. It mostly is for all, which saves a sort."""
    count, places = len(origins), from_the_start(rows.variables, table.shape[1])
    order = np.lexsort((np.abs(table[0].take(places)), owners_of(rows.lengths))) if count > 1 else slice(None)
    return RowBlock(
        np.tile(rows.lengths, count),
        table.take(places[order], axis=1).ravel(),
        np.tile(rows.weights[order], count),
        np.tile(rows.relations, count),
        np.tile(rows.bounds, count),
        table.take(rows.guards, axis=1).ravel(),
        origins.repeat(len(rows)),
    )


def from_the_start(places: Array, length: int) -> Array:
    """Indices with none negative. `take` tests each one's sign, and is three times as slow if those vary."""
    shifted: Array = places + (places < 0) * np.int32(length)
    return shifted
