"""A row for each member of a family. The matrices have a line for each term, and a column for each row."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from stages.columns.members import Comparison
from stages.ir.arrays import Array
from stages.ir.rows import AT_MOST, DIFFERENT, EQUAL, RowBlock
from stages.ir.variables import ALWAYS, NEVER


class RowColumns(NamedTuple):
    numbers: Array
    weights: Array  # 0 where a row lacks that term
    relations: Array
    bounds: Array
    origins: Array

    @staticmethod
    def of(comparison: Comparison, origins: Array, chosen: Array) -> RowColumns:
        """The rows of the chosen members.

        An equation or disequality at one end of its sum's range becomes an inequality: over 0/1 variables, x
        + y = 0 is x + y ≤ 0, and x + y ≠ 0 is x + y ≥ 1.
        """
        relations = np.full(len(origins), comparison.relation)
        rows = RowColumns(comparison.numbers, comparison.weights, relations, comparison.bounds, origins)
        if comparison.relation != AT_MOST:
            least, greatest = (
                rows.bounds == ends.sum(axis=0) for ends in (comparison.lows, comparison.highs)
            )
            at_end, is_equal = least | greatest, comparison.relation == EQUAL
            signs = np.where(at_end & (least != is_equal), -1, 1)
            bounds = signs * rows.bounds - (at_end & (not is_equal))
            rows = RowColumns(
                rows.numbers, signs * rows.weights, np.where(at_end, AT_MOST, relations), bounds, origins
            )
        return rows.only(chosen)

    def only(self, chosen: Array) -> RowColumns:
        return self if chosen.all() else RowColumns(*(part.compress(chosen, axis=-1) for part in self))

    def opposite(self, chosen: Array | bool) -> RowColumns:
        """With the chosen rows negated."""
        if chosen is False:
            return self
        ordered = self.relations == AT_MOST
        turned = ordered & chosen
        return self._replace(
            weights=np.where(turned, -self.weights, self.weights),
            bounds=np.where(turned, -self.bounds - 1, self.bounds),
            relations=np.where(~ordered & chosen, EQUAL + DIFFERENT - self.relations, self.relations),
        )

    def canonical(self) -> tuple[RowColumns, Array]:
        """The one row that stands for all that are equivalent or opposite, and -1 where it is opposite.

        It is the form that `numbers.Row.canonical` gives a lone row, so that the two kinds are shared.
        """
        absent = self.weights == 0
        order = np.argsort(np.where(absent, 2**31, self.numbers), axis=0, kind="stable")
        numbers, weights = (
            np.take_along_axis(part, order, axis=0) for part in (self.numbers * ~absent, self.weights)
        )
        ordered = self.relations == AT_MOST
        factors = np.gcd.reduce(np.abs(weights), axis=0) * np.where(~ordered & (weights[0] < 0), -1, 1)
        factors = np.where(ordered | (self.bounds % factors == 0), factors, 1)
        rows = self._replace(numbers=numbers, weights=weights // factors, bounds=self.bounds // factors)
        turned = (self.relations == DIFFERENT) | (ordered & (weights[0] < 0))
        return rows.opposite(turned), np.where(turned, -1, 1)

    def keys(self) -> list[Hashable]:
        """Each row as a tuple that equals the `numbers.Row` with the same terms."""
        numbers, weights = (list(zip(*part.tolist(), strict=True)) for part in (self.numbers, self.weights))
        lengths = np.count_nonzero(self.weights, axis=0)
        for place in np.flatnonzero(lengths < len(self.weights)).tolist():
            numbers[place], weights[place] = (
                numbers[place][: lengths[place]],
                weights[place][: lengths[place]],
            )
        return list(zip(numbers, weights, self.relations.tolist(), self.bounds.tolist(), strict=True))

    def as_literals(self) -> Array:
        """The literal that each row amounts to. Each has just one term, which is a Boolean."""
        literals = (self.numbers * (self.weights != 0)).sum(axis=0)
        if_false, if_true = (self._holds_at(total) for total in (0, self.weights.sum(axis=0)))
        return np.where(
            if_true == if_false, np.where(if_true, ALWAYS, NEVER), np.where(if_true, literals, -literals)
        )

    def _holds_at(self, total: Array | int) -> Array:
        return np.where(
            self.relations == AT_MOST,
            total <= self.bounds,
            (total == self.bounds) == (self.relations == EQUAL),
        )

    def block(self, guards: Array | int, flags: int = 0) -> RowBlock:
        present = self.weights.T != 0
        terms = self.numbers.T[present], self.weights.T[present]
        return RowBlock.of(
            present.sum(axis=1), *terms, self.relations | flags, self.bounds, guards, self.origins
        )
